"""Tables of numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from symrex.algebra import tree
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import decimal

_COLUMNS = 5


def wide_table(
    sheet: Worksheet,
    corner: str,
    heads: Sequence[tree.Node],
    rows: Sequence[tuple[object, np.ndarray]],
) -> None:
    def cells(values: np.ndarray) -> Iterator[object]:
        return (decimal(value, 6) if np.isfinite(value) else "–" for value in values)

    for start in range(0, len(heads), _COLUMNS):
        part = slice(start, min(start + _COLUMNS, len(heads)))
        body = ((label, *cells(values[part])) for label, values in rows)
        sheet.table("l" + "r" * len(heads[part]), (corner, *heads[part]), body)
