"""symrex solve"""

from pathlib import Path
from typing import Annotated

import typer

import symrex
from symrex.cli import common


def command(
    model: common.ModelArgument,
    output: common.OutputOption = None,
    settings: common.SetOption = None,
    logs: common.LogsOption = False,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="qz, klein, sims, blanchard-kahn, binder-pesaran, cyclic-reduction, or all.",
        ),
    ] = None,
    digits: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The reference solution to N digits, with a certified root count."
        ),
    ] = None,
    horizons: Annotated[
        int, typer.Option(help="How many periods of each response to compute.")
    ] = 40,
    hp: Annotated[
        float | None,
        typer.Option(metavar="LAMBDA", help="Give the moments after an HP filter, such as 1600."),
    ] = None,
    order: Annotated[
        int, typer.Option(help="2 adds the second-order terms and the risk correction.")
    ] = 1,
    simulate: Annotated[
        int,
        typer.Option(metavar="PERIODS", help="Simulate a path, for --json, --plot or a .csv file."),
    ] = 0,
    seed: Annotated[int, typer.Option(help="The seed of the simulation.")] = 0,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw the responses, or the simulation, as .png, .pdf or .svg."
        ),
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Solve numerically: the verdict, decision rules, responses and moments."""
    with common.reporting_errors(as_json):
        common.refuse_to_overwrite(model, output, (".csv",))
        solution = symrex.solve(
            model,
            values=common.parse_settings(settings),
            logs=logs,
            method=method,
            digits=digits,
            horizons=horizons,
            hp=hp,
            order=order,
            simulate=simulate,
            seed=seed,
        )
        if plot:
            common.note(f"Wrote {solution.plot(plot)}")
        common.deliver(solution, output, as_json)
