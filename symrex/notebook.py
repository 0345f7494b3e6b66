"""The cell magic %%symrex. Its first line is read by the command of the same name as its job."""

import inspect
import io
import keyword
import shlex
from contextlib import redirect_stderr, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from IPython.core.magic import no_var_expand

import symrex
from symrex.errors import InputError, Place, SymrexError, TexMissingError

_JOBS = ("derive", "solve", "linearize", "check")
_FIRST_LINE = Place("<cell>", 1)


class CellError(Exception):
    """It stops "Run All" as any error does, but IPython shows its text in place of a traceback."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


def register(shell: Any) -> None:
    def symrex(line: str, cell: str) -> None:
        """%%symrex [derive|solve|linearize|check] [--as NAME] [options]

        The cell holds a model, as in a .rex file, or the algebra to check. The options are those
        of the command, and --help lists them. --as keeps the result in a variable.
        """
        try:
            _run(shell, line, cell)
        except SymrexError as error:
            raise CellError(_message(error)) from None

    # IPython would otherwise evaluate the braces of "E_t x_{t+1}" in the first line as Python.
    shell.register_magic_function(no_var_expand(symrex), "cell")


def _run(shell: Any, line: str, cell: str) -> None:
    from symrex.cli import common

    job, name, words = _first_line(line)
    if (options := _options(job, words)) is None:
        return
    output = options.pop("output", None)
    as_json, fragment = options.pop("as_json", False), options.pop("fragment", False)
    figure = options.pop("plot", None) if job == "solve" else None
    common.check_output(output and Path(output), (".csv",) * (job == "solve"))
    options["values"] = common.parse_settings(options.pop("settings", None))
    if "match" in options:
        options["match"] = common.parse_settings(options["match"], "--match")
    if "change" in options:
        changes = (item.partition("=") for item in options["change"])
        options["change"] = {parameter: value or None for parameter, _, value in changes}
    function = getattr(symrex, job)
    if unused := [key for key in options if key not in inspect.signature(function).parameters]:
        raise InputError(
            f"--{unused[0].replace('_', '-')} does not apply to a cell.",
            _FIRST_LINE,
            "Write the equations below this line.",
        )
    # With a line in front, the cell is never taken for a file's name, and its lines keep their numbers.
    result = function(f"\n{cell}", **options)
    if name:
        shell.user_ns[name] = result
    for remark in getattr(result, "_remarks", ()):
        common.note(f"warning: {remark}".replace("<model>", _FIRST_LINE.source))
    if figure:
        print(f"Wrote {result.plot(figure)}")
    if output:
        try:
            print(f"Wrote {result.save(output, fragment) if fragment else result.save(output)}")
        except TexMissingError as error:
            common.note(str(error))
    if as_json or (fragment and not output):
        print(result.to_json() if as_json else result.to_latex(fragment=True))
    else:
        _show(shell, result)
    if not getattr(result, "passed", True):
        raise CellError("error: the result failed a numerical check; see the checks.")


def _show(shell: Any, result: Any) -> None:
    """Typeset in a notebook, and in full as text in a terminal."""
    from symrex.render.cells import framed

    forms = {"text/plain": result.to_text().replace("<text>", _FIRST_LINE.source)}
    if isinstance(result, symrex.Report):
        forms["text/html"] = framed(result.to_html().replace("&lt;text&gt;", "This cell"))
    else:
        forms["text/markdown"] = result._repr_markdown_()
    shell.display_pub.publish(forms)


def _first_line(line: str) -> tuple[str, str, list[str]]:
    """The job, the variable to keep its result in, and the words that are left."""
    try:
        words = shlex.split(line)
    except ValueError as error:
        raise InputError(
            f"The options cannot be read: {str(error).lower()}.", _FIRST_LINE
        ) from None
    job = words.pop(0) if words and not words[0].startswith("-") else "derive"
    if job not in _JOBS:
        raise InputError(
            f"'{job}' is not a job.",
            _FIRST_LINE,
            f"Write one of {', '.join(_JOBS)}, and the model below this line.",
        )
    for position, word in enumerate(words):
        option, equals, name = word.partition("=")
        if option == "--as":
            end = position + (1 if equals else 2)
            name = name or "".join(words[position + 1 : end])
            if not name.isidentifier() or keyword.iskeyword(name):
                raise InputError("--as needs the name of a Python variable.", _FIRST_LINE)
            return job, name, words[:position] + words[end:]
    return job, "", words


def _options(job: str, words: list[str]) -> dict[str, Any] | None:
    """Those that were given, by the names of the command's parameters; None after --help."""
    import typer

    from symrex.cli import app

    group: Any = typer.main.get_command(app)
    command = group.commands[job]
    command.params = [part for part in command.params if part.param_type_name == "option"]
    try:
        context = command.make_context(f"%%symrex {job}", words, allow_extra_args=True)
    except typer.Exit:
        return None
    except Exception as error:  # Typer has its own copy of Click's errors in some versions only
        if not hasattr(error, "format_message"):
            raise
        raise InputError(
            error.format_message(), _FIRST_LINE, f"%%symrex {job} --help lists the options."
        ) from None
    if context.args:
        raise InputError(
            f"'{context.args[0]}' belongs to no option.",
            _FIRST_LINE,
            "Put the job first, quotes around a value with blanks, and the model below this line.",
        )
    return {
        name: value
        for name, value in context.params.items()
        if context.get_parameter_source(name).name == "COMMANDLINE"
    }


def _message(error: SymrexError) -> str:
    """As the command prints it, with the line quoted."""
    import typer

    from symrex.cli import common

    if error.place and error.place.source in ("<model>", "<text>"):
        error.place = replace(error.place, source=_FIRST_LINE.source)
    with (
        redirect_stderr(io.StringIO()) as text,
        suppress(typer.Exit),
        common.reporting_errors(False),
    ):
        raise error
    return text.getvalue().rstrip()
