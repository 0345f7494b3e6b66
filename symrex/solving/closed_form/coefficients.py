"""Solves linear equations for undetermined coefficients, keeping every formula short."""

from collections.abc import Sequence
from math import prod

from symrex.algebra.balls import independent_rows
from symrex.algebra.linear import Grid, cramer, determinant
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar, total
from symrex.algebra.tidy import factored_size
from symrex.solving.blocks import triangular_order
from symrex.solving.closed_form.glossary import Glossary
from symrex.solving.closed_form.shorten import shorten

_LONG_FORMULA = 48  # printed size above which the parts of a formula get names
_LONG_PART = 7
_HEAVY = 450  # a weight that no grouping would bring down to a printable size
_EXPLICIT_PRODUCTS = 50_000


class RankFailure(Exception):
    """The matching conditions have no solution, or many."""


def solve_for(
    unknowns: Sequence[Name],
    equations: Sequence[Scalar],
    glossary: Glossary,
    label: Name | None = None,
) -> None:
    """Define each unknown so that every equation is zero. There may be more equations than unknowns.

    Which of them are independent is decided in ball arithmetic; the proof checks them all later.
    """
    if not unknowns:
        return
    zeros = dict.fromkeys(unknowns, ZERO)
    rows = []
    for equation in sorted(
        filter(None, equations), key=lambda e: (len(e.names & zeros.keys()), e.weight)
    ):
        slopes = [equation.coefficients(u)[1] if equation.degree(u) else ZERO for u in unknowns]
        rows.append([*map(glossary.or_zero, slopes), -equation.substitute(zeros)])
    balls = [[glossary.generic(entry) for entry in row] for row in rows]
    chosen = [rows[n] for n in independent_rows((row[:-1] for row in balls), len(unknowns))]
    if len(chosen) < len(unknowns) or len(independent_rows(balls)) > len(unknowns):
        raise RankFailure
    for members, columns in triangular_order(
        [[j for j, entry in enumerate(row[:-1]) if entry] for row in chosen]
    ):
        matrix = [[chosen[i][j] for j in columns] for i in members]
        known = [(j, Scalar.of(u)) for j, u in enumerate(unknowns) if j not in columns]
        right = [chosen[i][-1] - total(chosen[i][j] * u for j, u in known) for i in members]
        is_small = len(matrix) <= 2 and all(
            entry.weight < _HEAVY for row in matrix for entry in row
        )
        glossary.pivots.append(determinant(matrix) if is_small else None)
        _solve_square([unknowns[j] for j in columns], matrix, right, glossary, label)


def _solve_square(
    unknowns: list[Name],
    matrix: Grid,
    right: Sequence[Scalar],
    glossary: Glossary,
    label: Name | None,
) -> None:
    values = _explicit(matrix, right, glossary)
    if values is None and len(unknowns) > 3:
        _eliminate_one(unknowns, matrix, right, glossary, label)
        return
    if values is None:
        matrix = [[abbreviated(entry, glossary) for entry in row] for row in matrix]
        values = _by_cramer(matrix, [abbreviated(entry, glossary) for entry in right])
    for unknown, value in zip(
        unknowns, _with_denominators_named(values, glossary, label), strict=True
    ):
        glossary.define(unknown, value)


def _by_cramer(matrix: Grid, right: Sequence[Scalar]) -> list[Scalar]:
    divisor = determinant(matrix)
    return [numerator / divisor for numerator in cramer(matrix, right)]


def _explicit(matrix: Grid, right: Sequence[Scalar], glossary: Glossary) -> list[Scalar] | None:
    """The solution with no new names, if it is short.

    Earlier coefficients are written out if that costs little.
    """
    written_out = [list(map(glossary.written_out, row)) for row in (*matrix, right)]
    variants = [(written_out[:-1], written_out[-1], 0.0)]
    if written_out != [*map(list, matrix), list(right)]:
        variants.append(([list(row) for row in matrix], list(right), 12.0))
    best: tuple[float, list[Scalar]] | None = None
    for rows, sides, handicap in variants:
        terms = (
            sum(len(e.top) * len(e.bottom) for e in (*row, side))
            for row, side in zip(rows, sides, strict=True)
        )
        if len(rows) > 6 or prod(terms) > _EXPLICIT_PRODUCTS:
            continue
        values = [glossary.or_zero(value) for value in _by_cramer(rows, sides)]
        if all(
            value.weight <= _HEAVY and factored_size(value) <= 2 * _LONG_FORMULA for value in values
        ):
            values = [shorten(value, glossary) for value in values]
            longest = max(map(glossary.tidy.size, values))
            if longest <= _LONG_FORMULA and (best is None or longest + handicap < best[0]):
                best = longest + handicap, values
            if longest <= 20:
                break
    return best[1] if best else None


def abbreviated(entry: Scalar, glossary: Glossary) -> Scalar:
    entry = glossary.or_zero(entry)
    is_long = len(entry.top) > 1 and (
        entry.weight > _HEAVY or glossary.tidy.size(entry) > _LONG_PART / 2
    )
    return glossary.abbreviation(entry, "entry") if is_long else entry


def _with_plain_denominator(value: Scalar, glossary: Glossary) -> Scalar:
    """With earlier coefficients written out, it may be just the gap between two roots."""
    below = value.denominator
    if below.weight > _HEAVY or (plain := glossary.in_parameters(below)).weight > _HEAVY:
        return value
    is_shorter = (
        plain != below
        and plain.names.isdisjoint(glossary.entries)
        and glossary.tidy.size(plain) < glossary.tidy.size(below) - 3
    )
    return value * below / plain if is_shorter else value


def _with_denominators_named(
    values: list[Scalar], glossary: Glossary, label: Name | None
) -> list[Scalar]:
    """A long factor below the line gets a name if several coefficients share it."""
    values = [_with_plain_denominator(value, glossary) for value in values]
    below = [dict(value.denominator.factors()[1]) for value in values]
    shared = {f for factors in below for f in factors if sum(f in others for others in below) > 1}
    for factor in sorted(shared, key=str):
        if factor.weight > _HEAVY or glossary.tidy.size(factor) > _LONG_PART:
            name = glossary.abbreviation(factor, "denominator", *([label] if label else []))
            values = [
                v * (factor / name) ** counts.get(factor, 0)
                for v, counts in zip(values, below, strict=True)
            ]
    return values


def _eliminate_one(
    unknowns: list[Name],
    matrix: Grid,
    right: Sequence[Scalar],
    glossary: Glossary,
    label: Name | None,
) -> None:
    """One step of Gaussian elimination, on the pivot that disturbs the fewest entries."""
    size = range(len(unknowns))

    def cost(position: tuple[int, int]) -> tuple[bool, int, int]:
        i, j = position
        touched = (sum(map(bool, matrix[i])) - 1) * (sum(bool(row[j]) for row in matrix) - 1)
        return not glossary.given.is_nonzero(matrix[i][j]), touched, matrix[i][j].weight

    i, j = min(
        ((i, j) for i in size for j in size if glossary.generic.is_nonzero(matrix[i][j])), key=cost
    )
    pivot_row = [abbreviated(entry, glossary) for entry in (*matrix[i], right[i])]
    rest = []
    for row in ([*matrix[n], right[n]] for n in size if n != i):
        share = abbreviated(row[j], glossary) / pivot_row[j]
        pairs = enumerate(zip(row, pivot_row, strict=True))
        rest.append(
            [
                glossary.or_zero((abbreviated(a, glossary) if share and b else a) - share * b)
                for n, (a, b) in pairs
                if n != j
            ]
        )
    others = [unknowns[n] for n in size if n != j]
    _solve_square(others, [row[:-1] for row in rest], [row[-1] for row in rest], glossary, label)
    known = total(pivot_row[n] * Scalar.of(unknowns[n]) for n in size if n != j)
    glossary.define(unknowns[j], glossary.or_zero((pivot_row[-1] - known) / pivot_row[j]))
