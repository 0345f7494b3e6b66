"""MATLAB's values, any part of which may be unknown, and how they are joined and indexed.

A number is a 1 by 1 matrix. A truth value is a `bool` entry, since it indexes as a mask.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrex.errors import InputError, Place

LARGEST = 20_000  # entries of a matrix, or letters of a text


@dataclass(frozen=True)
class Unknown:
    """`why` goes on from "The value depends on this line, ". With no place, it was never set."""

    place: Place | None
    why: str = "which only MATLAB could work out"

    def error(self, what: str, fix: str) -> InputError:
        return InputError(f"{what} depends on this line, {self.why}.", self.place, fix)


Entry = Fraction | Unknown
Matrix = NDArray[Any]


@dataclass(frozen=True)
class Cell:
    items: Matrix


@dataclass(frozen=True)
class Struct:
    """`rest` is what any other field holds, if the struct was once unknown as a whole."""

    fields: Mapping[str, "Value"]
    rest: Unknown | None = None


Value = Matrix | str | Cell | Struct | Unknown
Index = Value | slice  # a slice stands for the colon


def column(entries: Iterable[Any]) -> Matrix:
    return np.fromiter(entries, object).reshape(-1, 1)


def number(value: Any) -> Matrix:
    return column([Fraction(value) if type(value) is int else value])


def filled(shape: Sequence[int], entry: Any) -> Matrix:
    if len(shape) != 2 or max(*shape, shape[0] * shape[1]) > LARGEST:
        raise ValueError("too large")
    return np.full(shape, entry, object)


def numeric(value: Any) -> Matrix:
    if not isinstance(value, np.ndarray):
        raise TypeError("not numbers")
    return value


def plain(entry: Any) -> Entry:
    return entry if isinstance(entry, Fraction | Unknown) else Fraction(int(entry))


def wholes(value: Any) -> list[int]:
    """The entries, column by column, if each is a known whole number."""
    entries = list(map(plain, numeric(value).ravel("F")))
    found = [int(x) for x in entries if isinstance(x, Fraction) and x.denominator == 1]
    if len(found) < len(entries):
        raise ValueError("not whole numbers")
    return found


def texts(value: Any) -> list[str]:
    found = list(value.items.ravel("F")) if isinstance(value, Cell) else [value]
    if not all(isinstance(item, str) for item in found):
        raise TypeError("not text")
    return found


def text(value: Any) -> str:
    (only,) = texts(value)
    return only


def grid(value: Any) -> Matrix:
    """What an index picks from."""
    if isinstance(value, str):
        return column(value).T
    return value.items if isinstance(value, Cell) else numeric(value)


def size_of(value: Value) -> int:
    if isinstance(value, Struct | Unknown):
        return 1
    return len(value) if isinstance(value, str) else grid(value).size


def concatenated(rows: Sequence[Sequence[Value]], is_cell: bool) -> Value:
    parts = [part for row in rows for part in row]
    if sum(map(size_of, parts)) > LARGEST:
        raise ValueError("too large")
    if not is_cell and len(rows) == 1 and all(isinstance(part, str) for part in parts):
        return "".join(map(text, parts))
    has_cells = is_cell or any(isinstance(part, Cell) for part in parts)

    def block(part: Value) -> Matrix:
        if isinstance(part, Cell) and not is_cell:
            return part.items
        is_empty = isinstance(part, np.ndarray) and not part.size and not is_cell
        return column([part]) if has_cells and not is_empty else numeric(part)

    blocks = ([b for b in map(block, row) if b.size] for row in rows)
    stacked = [np.hstack(row) for row in blocks if row]
    whole = np.vstack(stacked) if stacked else filled((0, 0), None)
    return Cell(whole) if has_cells else whole


def _positions(index: Index, length: int) -> list[int]:
    if isinstance(index, slice):
        return list(range(length))
    entries = numeric(index).ravel("F")
    if all(isinstance(entry, bool) for entry in entries):
        return [n for n, entry in enumerate(entries) if entry]
    found = [n - 1 for n in wholes(index)]
    if min(found) < 0:
        raise IndexError("indices start at 1")
    return found


def picked(value: Value, indices: Sequence[Index], has_braces: bool) -> Value:
    source = grid(value)
    if len(indices) == 1:
        (index,) = indices
        found = source.ravel("F")[_positions(index, source.size)].reshape(-1, 1)
        if not isinstance(index, slice):
            like = source if min(source.shape) == 1 and source.size > 1 else numeric(index)
            if min(like.shape) > 1:
                raise ValueError("a matrix as an index")
            found = found.T if like.shape[0] == 1 else found
    else:
        rows, columns = (_positions(*pair) for pair in zip(indices, source.shape, strict=True))
        found = filled((len(rows), len(columns)), None)
        found[:] = source[np.ix_(rows, columns)]
    if has_braces and not isinstance(value, Cell):
        raise TypeError("not a cell array")
    if has_braces:
        only: Value = found.item()
        return only
    if isinstance(value, str):
        return "".join(found.flat)
    return Cell(found) if isinstance(value, Cell) else found


def replaced(value: Value | None, indices: Sequence[Index], has_braces: bool, new: Value) -> Value:
    """A copy with the indexed entries set. It grows as MATLAB's do, with zeros."""
    if isinstance(value, str) or (value is not None and has_braces != isinstance(value, Cell)):
        raise TypeError("not followed")
    old = filled((0, 0), None) if value is None else grid(value)
    if len(indices) == 1:
        places = _positions(indices[0], old.size)
        longest = max([old.size, *(n + 1 for n in places)])
        if longest > old.size and min(old.shape) > 1:
            raise IndexError("a matrix cannot grow by one index")
        grown = (longest, 1) if old.shape[0] > 1 else (1, longest)
        shape = old.shape if longest == old.size else grown
        where = np.unravel_index(np.array(places, int), shape, order="F")
    else:
        rows, columns = (_positions(*pair) for pair in zip(indices, old.shape, strict=True))
        shape = (max(old.shape[0], max(rows) + 1), max(old.shape[1], max(columns) + 1))
        where = np.ix_(rows, columns)
    result = old.copy()
    if shape != old.shape:
        result = filled(shape, Unknown(None) if has_braces else Fraction(0))
        result[: old.shape[0], : old.shape[1]] = old
    entries = column([new]) if has_braces or isinstance(new, Unknown) else numeric(new)
    if not has_braces and old.size and not isinstance(old.flat[0], bool):
        entries = np.frompyfunc(plain, 1, 1)(entries)  # a truth value among numbers is a number
    wanted = () if entries.size == 1 else result[where].shape
    result[where] = entries.reshape(wanted, order="F")
    return Cell(result) if has_braces else result
