"""symrex examples"""

import json
from typing import Annotated

import typer

import symrex
from symrex.cli import common


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="The example to render. With none, list them; with -o, render all.",
        ),
    ] = None,
    output: common.OutputOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """List the worked examples, render one, or render all of them as a book."""
    with common.reporting_errors(as_json):
        if name is None and output is None:
            _list(as_json)
            return
        common.check_output(output)
        with common.progress(
            "Working the examples", len(symrex.examples()) if name is None else 0
        ) as advance:
            book = symrex.book(name, progress=advance)
        if name is None:
            common.note("Drawing the figures and setting the pages")
        common.deliver(book, output, as_json)
    if not book.passed:
        raise typer.Exit(common.WRONG)


def _list(as_json: bool) -> None:
    from symrex.api.worked_examples import example_models

    groups = {"examples": symrex.examples(), "models": example_models()}
    if as_json:
        print(json.dumps(groups, indent=1))
        return
    headings = (
        "Worked examples (symrex examples NAME; all as a book: symrex examples -o book.pdf)",
        "Built-in models (symrex derive NAME)",
    )
    for heading, titles in zip(headings, groups.values(), strict=True):
        common.show(
            f"{heading}\n"
            + "".join(f"  {name:<26}{title}\n" for name, title in titles.items())
            + "\n"
        )
