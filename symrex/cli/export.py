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
            help=".mod for Dynare; .py, .m or .jl for the closed form as a function; .ipynb for a"
            " notebook in SymPy.",
        ),
    ],
    settings: common.SetOption = None,
    sympy: Annotated[
        bool,
        typer.Option(
            "--sympy",
            help="Write a .py script in which SymPy alone derives and verifies the result.",
        ),
    ] = False,
) -> None:
    """Write the model for Dynare, its closed form as a function, or its derivation for SymPy."""
    with common.reporting_errors(as_json=False):
        common.refuse_to_overwrite(model, output, (".mod", ".py", ".m", ".jl", ".ipynb"))
        values = common.parse_settings(settings)
        common.note(f"Wrote {symrex.export(model, output, values=values, sympy=sympy)}")
