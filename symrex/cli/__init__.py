"""The `symrex` command. Each file here is one thin command over the public functions."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from symrex.cli import audit, check, derive, examples, export, linearize, solve

app = typer.Typer(
    help="Closed-form solutions of rational-expectations models, proved and checked against QZ.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("derive")(derive.command)
app.command("solve")(solve.command)
app.command("check")(check.command)
app.command("audit")(audit.command)
app.command("linearize")(linearize.command)
app.command("export")(export.command)
app.command("examples")(examples.command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"symrex {version('symrex')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # The matrices are small, and on a busy machine BLAS threads wait for each other for seconds.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A fifth of a short run otherwise goes to scanning imported modules, and to freeing them at the end.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    # Quoted equations may start with a minus sign; a blank in front keeps them from being an option.
    words = [
        f" {word}" if word[:1] == "-" and word[:2] != "--" and "=" in word and "_" in word else word
        for word in sys.argv[1:]
    ]
    app(words, prog_name="symrex")
