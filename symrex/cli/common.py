"""Options and behaviour that the commands share."""

import json
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symrex import limits
from symrex.errors import InputError, Place, ProofError, SymrexError, TexMissingError
from symrex.notation.files import spare

if TYPE_CHECKING:
    from symrex.api.printable import Printable

WRONG, UNUSABLE, UNDECIDED = 1, 2, 3
_PATIENCE_SECONDS, _REMINDER_SECONDS = 3, 10

ModelArgument = Annotated[
    str,
    typer.Argument(
        metavar="MODEL",
        help="A .rex or .mod file, the name of an example, or equations in quotes, separated by ';'.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter's value. May repeat."),
]
OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write a .tex, .pdf, .md, .html, .json or .txt file."
    ),
]
LogsOption = Annotated[
    bool, typer.Option("--logs", help="Put a .mod file's positive variables in log deviations.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def parse_settings(settings: list[str] | None, option: str = "--set") -> dict[str, str]:
    values = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(
                f"'{setting}' gives no value.", Place(option), f"Write {option} name=value."
            )
        values[name.strip()] = value
    return values


def refuse_to_overwrite(source: str, output: Path | None, also: tuple[str, ...] = ()) -> None:
    check_output(output, also)
    if output:
        spare([source], output)


class _Stages:
    """Says what is under way, once a command has kept its user waiting."""

    def __init__(self) -> None:
        self.start = self.said_at = time.monotonic()
        self.said = ""

    def __call__(self, doing: str, is_long: bool) -> None:
        now = time.monotonic()
        pause = _REMINDER_SECONDS if doing == self.said else _PATIENCE_SECONDS
        if now - self.said_at > pause or (is_long and doing != self.said):
            note(f"[{now - self.start:.0f} s] {doing} ...")
            self.said, self.said_at = doing, now


@contextmanager
def reporting_errors(as_json: bool) -> Iterator[None]:
    """Show progress, and turn an error into a message that quotes its line and the exit status."""
    try:
        with limits.reporting_to(_Stages()):
            yield
    except SymrexError as error:
        place = error.place
        lines = [f"{place}: error: {error.cause}" if place else f"error: {error.cause}"]
        if place and place.text:
            start = max(0, place.column - 60)
            quoted = "".join(c if c.isprintable() else " " for c in place.text[start : start + 110])
            lines += [f"    {quoted}", " " * (3 + place.column - start) + "^"]
        note("\n".join([*lines, *filter(None, [error.fix])]))
        if as_json:
            where = (
                {"file": place.source, "line": place.line or None, "column": place.column or None}
                if place
                else {}
            )
            print(json.dumps({"error": {"cause": error.cause, "fix": error.fix, **where}}))
        raise typer.Exit(WRONG if isinstance(error, ProofError) else UNUSABLE) from None


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[str], None]]:
    """A bar on a terminal, a line an item elsewhere, and nothing for a total of zero."""
    if not total or not sys.stderr.isatty():
        done = count(1)
        yield lambda item: note(f"[{next(done)}/{total}] {item}") if total else None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(description, total=total)
        yield lambda _: bar.advance(task)


def check_output(output: Path | None, also: tuple[str, ...] = ()) -> None:
    """Refuse an unusable output path before the work, not after it."""
    from symrex.api.printable import FORMATS
    from symrex.render.output import checked_suffix

    if output:
        checked_suffix(output, (*FORMATS, *also))
        if not output.parent.is_dir():
            raise InputError("The folder for the output does not exist.", Place(str(output.parent)))


def note(message: str) -> None:
    print(message, file=sys.stderr)


def show(text: str) -> None:
    encoding = sys.stdout.encoding or "ascii"
    sys.stdout.write(text.encode(encoding, errors="backslashreplace").decode(encoding))


def deliver(
    result: "Printable", output: Path | None, as_json: bool, fragment: bool = False
) -> None:
    for remark in result._remarks:
        note(f"warning: {remark}")
    if output:
        try:
            note(f"Wrote {result.save(output, fragment)}")
        except TexMissingError as error:
            note(str(error))
    if as_json:
        print(result.to_json())
    elif fragment and not output:
        show(result.to_latex(fragment=True))
    elif not output:
        is_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
        columns = max(50, min(shutil.get_terminal_size((89, 24)).columns - 1, 100))
        show(result.to_text(columns, ascii_only=not is_unicode))
