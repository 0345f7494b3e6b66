"""symrex derive"""

from typing import Annotated

import typer

import symrex
from symrex import limits
from symrex.cli import common

_MORE = "Further results"

_WITHOUT_ONE_SOLUTION = {"indeterminate": "is indeterminate", "none": "has no stable solution"}


def command(
    model: common.ModelArgument,
    output: common.OutputOption = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help=(
                "undetermined, forward, backward, factorization, quasi-differencing, basic,"
                " sargent, muth, lucas, matrix, binder-pesaran, exact, or all."
            ),
        ),
    ] = None,
    for_: Annotated[
        str | None,
        typer.Option(
            "--for", metavar="X", help="Derive only the relation that gives X in the terms of --in."
        ),
    ] = None,
    in_: Annotated[
        list[str] | None,
        typer.Option("--in", metavar="TERMS", help="The terms, such as 'E_t pi_{t+1}, mc_t'."),
    ] = None,
    brief: Annotated[
        bool, typer.Option("--brief", help="Give only the model, the key steps and the result.")
    ] = False,
    show: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TOPICS",
            rich_help_panel=_MORE,
            help="Any of determinacy, irf, moments, arma, adaptive, bubbles, second-order, global,"
            " and discretion or commitment.",
        ),
    ] = None,
    plot: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIGURES",
            rich_help_panel=_MORE,
            help="Any of irf, paths, phase, roots, region.",
        ),
    ] = None,
    region: Annotated[
        str,
        typer.Option(
            metavar="A,B",
            rich_help_panel=_MORE,
            help="Draw the region of determinacy in two parameters.",
        ),
    ] = "",
    forecast: Annotated[
        list[str] | None,
        typer.Option(
            metavar="EXPR",
            rich_help_panel=_MORE,
            help="Derive a forecast, such as 'E_{t-2} x_t' or 'E_t x_{t+h}'.",
        ),
    ] = None,
    project: Annotated[
        str | None,
        typer.Option(
            metavar="EXPR",
            rich_help_panel=_MORE,
            help="Project this on the signals of --on, or on a bounded --memory.",
        ),
    ] = None,
    on: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SIGNALS", rich_help_panel=_MORE, help="The signals, such as 'x_t, x_{t-1}'."
        ),
    ] = None,
    memory: Annotated[
        str | None,
        typer.Option(
            metavar="K", rich_help_panel=_MORE, help="Recall only the innovations from t-K to t."
        ),
    ] = None,
    announce: Annotated[
        str | None,
        typer.Option(
            metavar="LEVEL",
            rich_help_panel=_MORE,
            help="An announced change in a level: 'd', or 'd: 1 -> 2'.",
        ),
    ] = None,
    ahead: Annotated[
        int,
        typer.Option(
            rich_help_panel=_MORE,
            help="Periods from the announcement to the change, in the figure.",
        ),
    ] = 5,
    change: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=VALUE]",
            rich_help_panel=_MORE,
            help="The Lucas critique: change a rule's parameter. May repeat.",
        ),
    ] = None,
    minimize: Annotated[
        str | None,
        typer.Option(
            metavar="LOSS",
            rich_help_panel=_MORE,
            help="A weighted sum of variances, such as 'Var(y_t)', to minimize by --over.",
        ),
    ] = None,
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B", rich_help_panel=_MORE, help="The rule's coefficients to choose."
        ),
    ] = None,
    settings: common.SetOption = None,
    logs: common.LogsOption = False,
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
        changes = {
            name: value or None for name, _, value in (item.partition("=") for item in change or ())
        }
        derivation = symrex.derive(
            model,
            method=method,
            show=show or (),
            plot=plot or (),
            region=region,
            forecast=forecast or (),
            project=project,
            on=on or (),
            memory=memory,
            announce=announce,
            ahead=ahead,
            change=changes,
            values=common.parse_settings(settings),
            logs=logs,
            symbolic=symbolic,
            seconds=seconds,
            for_=for_,
            in_=in_ or (),
            brief=brief,
            minimize=minimize,
            over=over or (),
        )
        common.deliver(derivation, output, as_json, fragment)
    if output and (finding := _WITHOUT_ONE_SOLUTION.get(derivation.verdict or "")):
        common.note(f"The model {finding}. The sheet says why.")
    if not derivation.passed:
        common.note("error: the solution failed a numerical check; see the checks.")
        raise typer.Exit(common.WRONG)
