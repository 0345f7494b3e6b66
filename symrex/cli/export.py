"""symrex export"""

from pathlib import Path
from typing import Annotated

import typer

import symrex
from symrex.cli import common


def command(
    model: common.ModelArgument,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help=".mod for Dynare; or .py, .m or .jl for the closed form as a function.",
        ),
    ],
    settings: common.SetOption = None,
) -> None:
    """Write the model for Dynare, or its closed form as a function."""
    with common.reporting_errors(as_json=False):
        common.refuse_to_overwrite(model, output, (".mod", ".py", ".m", ".jl"))
        common.note(f"Wrote {symrex.export(model, output, values=common.parse_settings(settings))}")
