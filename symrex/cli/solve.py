"""symrex solve"""

from typing import Annotated

import typer

import symrex
from symrex.cli import common


def command(
    model: common.ModelArgument,
    output: common.OutputOption = None,
    settings: common.SetOption = None,
    horizons: Annotated[
        int, typer.Option(help="How many periods of each response to compute.")
    ] = 40,
    as_json: common.JsonOption = False,
) -> None:
    """Solve numerically: the verdict, decision rules, responses and moments."""
    with common.reporting_errors(as_json):
        common.refuse_to_overwrite(model, output)
        solution = symrex.solve(model, values=common.parse_settings(settings), horizons=horizons)
        common.deliver(solution, output, as_json)
