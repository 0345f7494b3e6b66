"""A numeric solution's responses or simulated path, as CSV and as a figure."""

import csv
import io
from collections.abc import Iterable, Sequence

import numpy as np

from symrex.algebra import tree
from symrex.deriving.sheet.document import Figure
from symrex.deriving.sheet.plots import Curve, Panel
from symrex.errors import InputError
from symrex.solving.numerical.statistics import Statistics
from symrex_numeric.results import Array

_MOST_PANELS = 30


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [
            (
                f"'{cell}"
                if isinstance(cell, str) and cell.lstrip(" ")[:1] in tuple("=+-@\t\r")
                else cell
            )
            for cell in row
        ]
        for row in rows
    )
    return output.getvalue()


def _require_solution(statistics: Statistics) -> None:
    if statistics.numbers.solution.P is None:
        raise InputError(
            f"The verdict is '{statistics.numbers.verdict}', so there are no responses to write."
        )


def numeric_csv(statistics: Statistics, path: Array | None) -> str:
    _require_solution(statistics)
    if path is not None:
        return csv_text(
            [["period", *statistics.names], *([n, *row] for n, row in enumerate(path.tolist(), 1))]
        )
    rows = (
        [shock, horizon, *row]
        for n, shock in enumerate(statistics.numbers.matrices.shocks)
        for horizon, row in enumerate(statistics.responses[:, :, n].tolist())
    )
    return csv_text([["shock", "horizon", *statistics.names], *rows])


def numeric_figure(statistics: Statistics, path: Array | None) -> Figure:
    """Responses are to one standard deviation. Shocks with none are left out, unless all are so."""
    _require_solution(statistics)
    shocks, spreads = (
        statistics.numbers.matrices.shocks,
        np.sqrt(np.diag(statistics.shock_covariance)),
    )
    spreads = spreads if spreads.any() else np.ones(len(shocks))
    panels = []
    for n, name in enumerate(statistics.names[:_MOST_PANELS]):
        if path is None:
            paths = (statistics.responses[:, n] * spreads).T.tolist()
            curves = [
                Curve(range(len(p)), p, tree.Symbol(s))
                for p, s, size in zip(paths, shocks, spreads, strict=True)
                if size
            ]
        else:
            curves = [Curve(range(1, len(path) + 1), path[:, n].tolist())]
        panels.append(Panel(curves, tree.Symbol(name), "horizon" if path is None else "period"))
    return Figure(tuple(panels), ())
