"""symrex derive"""

from typing import Annotated

import typer

import symrex
from symrex import limits
from symrex.cli import common


def command(
    model: common.ModelArgument,
    output: common.OutputOption = None,
    settings: common.SetOption = None,
    symbolic: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="Keep only these parameters as symbols; put in the others' values."
        ),
    ] = None,
    fragment: Annotated[
        bool,
        typer.Option(
            "--fragment", help="Give LaTeX with no preamble, to put in your own document."
        ),
    ] = False,
    seconds: Annotated[
        float, typer.Option(help="Stop if the algebra takes longer than this.")
    ] = limits.SECONDS,
    as_json: common.JsonOption = False,
) -> None:
    """Derive the closed form step by step, prove each step, and check it against QZ."""
    with common.reporting_errors(as_json):
        common.refuse_to_overwrite(model, output)
        derivation = symrex.derive(
            model, values=common.parse_settings(settings), symbolic=symbolic, seconds=seconds
        )
        common.deliver(derivation, output, as_json, fragment)
    if not derivation.passed:
        common.note("error: the closed form and the numeric solution disagree; see the checks.")
        raise typer.Exit(common.WRONG)
