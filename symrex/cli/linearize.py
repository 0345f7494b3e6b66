"""symrex linearize"""

import typer

import symrex
from symrex.cli import common


def command(
    model: common.ModelArgument,
    output: common.OutputOption = None,
    settings: common.SetOption = None,
    logs: common.LogsOption = False,
    as_json: common.JsonOption = False,
) -> None:
    """Log-linearize one equation or a whole model step by step, without solving it."""
    with common.reporting_errors(as_json):
        common.refuse_to_overwrite(model, output)
        derivation = symrex.linearize(model, values=common.parse_settings(settings), logs=logs)
        common.deliver(derivation, output, as_json)
    if not derivation.passed:
        raise typer.Exit(common.WRONG)
