"""symrex audit"""

from contextlib import redirect_stdout
from pathlib import Path
from sys import stderr
from typing import Annotated

import typer

import symrex
from symrex.cli import common
from symrex.errors import InputError

_BATTERY = "A solver on the battery"


def command(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="The model that was solved.")
    ] = None,
    solution: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SOLUTION]", help="Dynare's _results.mat, or a .mat, .npz, .json or .csv file."
        ),
    ] = None,
    digits: Annotated[int, typer.Option(help="Fewer correct digits than this is a failure.")] = 8,
    variables: Annotated[
        str, typer.Option(metavar="A,B", help="The names of the matrices' rows, in order.")
    ] = "",
    solver: Annotated[
        str | None,
        typer.Option(
            metavar="SOLVER",
            rich_help_panel=_BATTERY,
            help="Run module:function, or a .m file under Octave, on problems with known answers.",
        ),
    ] = None,
    convention: Annotated[
        str | None,
        typer.Option(
            rich_help_panel=_BATTERY,
            help="abcd, klein, sims or sgu. By default, from its arguments.",
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(rich_help_panel=_BATTERY, help="The seed of the generated problems.")
    ] = 0,
    seconds: Annotated[
        float, typer.Option(rich_help_panel=_BATTERY, help="The time allowed for one problem.")
    ] = 10,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", rich_help_panel=_BATTERY, help="Draw digits against conditioning."
        ),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", rich_help_panel=_BATTERY, help="Write the battery as .json or .mat."
        ),
    ] = None,
    output: common.OutputOption = None,
    settings: common.SetOption = None,
    logs: common.LogsOption = False,
    as_json: common.JsonOption = False,
) -> None:
    """Grade another solver, or its result, against the exact solution."""
    with common.reporting_errors(as_json):
        if sum(map(bool, (model, solver, export))) != 1 or bool(model) != bool(solution):
            raise InputError("Give a model and a solution, or --solver, or --export.")
        for source in (model, solution, solver):
            common.refuse_to_overwrite(str(source), output)
        if export:
            common.note(f"Wrote {symrex.export_battery(export, seed=seed)}")
            return
        result: symrex.Audit | symrex.Scorecard
        if model and solution:
            result = symrex.audit(
                model,
                solution,
                values=common.parse_settings(settings),
                logs=logs,
                digits=digits,
                variables=variables,
            )
        else:
            with redirect_stdout(stderr):  # the user's module may print as it is imported
                result = symrex.audit_solver(
                    solver or "", convention=convention, digits=digits, seed=seed, seconds=seconds
                )
            if plot:
                common.note(f"Wrote {result.plot(plot)}")
        common.deliver(result, output, as_json)
    if not result.passed:
        is_undecided = isinstance(result, symrex.Scorecard) and not any(
            problem["fault"] and problem["graded"] for problem in result.problems
        )
        raise typer.Exit(common.UNDECIDED if is_undecided else common.WRONG)
