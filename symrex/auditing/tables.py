"""Reads responses, rules and matrices from text tables, as people and spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from symrex.errors import InputError, Place
from symrex.notation.files import read_text

_DELIMITERS = "\t;|, "
_SHOCK, _HORIZON = "shock", "horizon"
_OTHER_HEADINGS = {"shocks": _SHOCK, "horizons": _HORIZON, "period": _HORIZON, "periods": _HORIZON}


class Row(NamedTuple):
    line: int
    cells: list[str]


def rows_of(path: Path) -> list[Row]:
    """With no empty row and no comment. The delimiter is the first that splits most of the rows."""
    text = re.sub(r"\Asep=.(?=\n)", "", unicodedata.normalize("NFC", read_text(path)[0]))

    def split(delimiter: str) -> list[Row]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = (Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
        return [row for row in rows if any(row.cells) and not row.cells[0].startswith("#")]

    options = (split(delimiter) for delimiter in _DELIMITERS if delimiter in text)
    fitting = (rows for rows in options if 2 * sum(len(r.cells) > 1 for r in rows) > len(rows))
    return next(fitting, None) or split(";")


def number(cell: str) -> float:
    """A comma can stand in a cell only as a decimal comma. Accountants bracket what is negative."""
    cell = cell.lstrip("'").replace("−", "-").replace(",", ".")
    if match := re.fullmatch(r"\((.*)\)|(.*)-", cell):
        return -float(match[1] or match[2])
    return float(cell)


def _is_number(cell: str) -> bool:
    try:
        number(cell)
    except ValueError:
        return False
    return True


def _heading(cell: str) -> str:
    word = cell.lower()
    return word if word in (_SHOCK, _HORIZON) else _OTHER_HEADINGS.get(word, cell)


def read_table(path: Path) -> dict[str, Any]:
    """Responses, as `symrex solve` writes them; or rules, with a row for each variable."""
    rows = rows_of(path)
    for top, row in enumerate(rows):
        if {_SHOCK, _HORIZON} <= set(header := list(map(_heading, row.cells))):
            table = _Table(path, Row(row.line, header), rows[top + 1 :], header.index(_SHOCK))
            return {"irf": _responses(table), "notices": table.notices}
    top = next((n for n, row in enumerate(rows) if any("(-1)" in c for c in row.cells)), 0)
    if len(rows) < top + 2:
        raise InputError("The table has no rows under its headings.")
    labels = next(n for n, cell in enumerate(rows[top + 1].cells) if cell)
    table = _Table(path, rows[top], rows[top + 1 :], labels)
    rules: dict[str, dict[str, float]] = {}
    for line, name, numbers in table.records():
        if rules.setdefault(name, numbers) != numbers:
            raise InputError(f"{name} has a second row, with other numbers.", table.place(line))
    return {"rules": rules, "notices": table.notices}


class _Table:
    """The column `labels` names each row. One that holds no number at all is passed over."""

    def __init__(self, path: Path, header: Row, rows: list[Row], labels: int) -> None:
        self.path, self.labels = path, labels
        width = len(header.cells)
        headings = [cell.lower() for cell in header.cells]
        self.rows = [
            Row(row.line, row.cells + [""] * (width - len(row.cells)))
            for row in rows
            if [_heading(cell).lower() for cell in row.cells] != headings
        ]
        named = [(n, name) for n, name in enumerate(header.cells) if name and n != labels]
        self.columns: dict[str, int] = {}
        for n, name in named:
            if not any(_is_number(row.cells[n]) for row in self.rows):
                continue
            first = self.columns.setdefault(name, n)
            if any(row.cells[first] != row.cells[n] for row in self.rows):
                cause = f"Two columns are headed {name}, with different numbers."
                raise InputError(cause, self.place(header.line))
        idle = [name for _, name in named if name not in self.columns]
        self.notices = [f"No numbers stand under {', '.join(idle)}."] * bool(idle)

    def place(self, line: int) -> Place:
        return Place(str(self.path), line)

    def records(self) -> Iterator[tuple[int, str, dict[str, float]]]:
        """A row with no number is a note. A label that is left out is that of the row above."""
        label = ""
        for line, cells in self.rows:
            wrong = [name for name, n in self.columns.items() if not _is_number(cells[n])]
            if len(wrong) == len(self.columns):
                continue
            if wrong:
                found = cells[self.columns[wrong[0]]]
                what = f"'{found[:40]}' is not a number" if found else "the cell is empty"
                raise InputError(f"Under {wrong[0]}, {what}.", self.place(line))
            if not (label := cells[self.labels] or label):
                raise InputError("This row names no shock or variable.", self.place(line))
            yield line, label, {name: number(cells[n]) for name, n in self.columns.items()}


def _responses(table: _Table) -> dict[str, dict[str, list[float]]]:
    if _HORIZON not in table.columns:
        raise InputError("The table has no rows with a number under horizon.")
    found: dict[str, dict[float, tuple[int, dict[str, float]]]] = {}
    for line, shock, numbers in table.records():
        horizon = numbers.pop(_HORIZON)
        earlier, first = found.setdefault(shock, {}).setdefault(horizon, (line, numbers))
        if first != numbers:
            cause = f"Line {earlier} has horizon {horizon:g} of {shock} too, with other numbers."
            raise InputError(cause, table.place(line), "Remove one of the two rows.")
    start = 1 if min(min(rows) for rows in found.values()) == 1 else 0
    table.notices += ["The horizons start at 1, which is taken to be the impact."] * start
    responses = {}
    for shock, rows in found.items():
        for expected, horizon in enumerate(sorted(rows), start):
            if horizon != expected:
                cause = f"{shock} has horizon {horizon:g} where {expected} comes next."
                raise InputError(cause, table.place(rows[horizon][0]))
        ordered = [rows[horizon][1] for horizon in sorted(rows)]
        responses[shock] = {name: [row[name] for row in ordered] for name in ordered[0]}
    return responses
