"""Works out matrices that are written in full, entry by entry."""

from collections.abc import Callable
from typing import TypeAlias

from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, ZERO, Relation, Term

Grid: TypeAlias = list[list[Term]]
Lookup: TypeAlias = Callable[[Term], Term | None]  # from a name to the matrix that it stands for
_IDENTITY = ("I", "\\mathbf{I}", "\\mathbb{I}")
_LARGEST = 6


class _Misfit(Exception):
    pass


def entrywise(relation: Relation, lookup: Lookup) -> list[Relation] | None:
    """None if the shapes do not fit, as when a letter stands for a matrix that is not given."""
    try:
        left, right = (_value(side, lookup) for side in (relation.left, relation.right))
        if isinstance(left, Term) and isinstance(right, Term):
            return [Relation(left, relation.sign, right)]
        left, right = _alike(left, right)
    except _Misfit:
        return None
    pairs = (pair for rows in zip(left, right, strict=True) for pair in zip(*rows, strict=True))
    return [Relation(first, relation.sign, second) for first, second in pairs]


def _alike(first: Term | Grid, second: Term | Grid) -> tuple[Grid, Grid]:
    def spread(term: Term | Grid, other: Term | Grid) -> Grid:
        if not isinstance(term, Term):
            return term
        assert not isinstance(other, Term)
        unit = next((s for s in term.symbols if s.name.base in _IDENTITY), None)
        if term is not ZERO and (unit is None or len(other) != len(other[0])):
            raise _Misfit
        size = terms.substitute(term, {unit: ONE}) if unit else ZERO
        return [[size if i == j else ZERO for j in range(len(other[0]))] for i in range(len(other))]

    one, two = spread(first, second), spread(second, first)
    if (len(one), len(one[0])) != (len(two), len(two[0])):
        raise _Misfit
    return one, two


def _plus(first: Term | Grid, second: Term | Grid) -> Term | Grid:
    if isinstance(first, Term) and isinstance(second, Term):
        return terms.add(first, second)
    return [list(map(terms.add, *rows)) for rows in zip(*_alike(first, second), strict=True)]


def _each(grid: Grid, change: Callable[[Term], Term]) -> Grid:
    return [[change(entry) for entry in row] for row in grid]


def _times(first: Term | Grid, second: Term | Grid) -> Term | Grid:
    def product(a: Term, b: Term) -> Term:
        return ZERO if ZERO in (a, b) else terms.multiply(a, b)

    if isinstance(first, Term):
        return (
            terms.multiply(first, second)
            if isinstance(second, Term)
            else _each(second, lambda e: product(first, e))
        )
    if isinstance(second, Term):
        if any(s.name.base.startswith("\\mathbf") for s in second.symbols):
            raise _Misfit
        return _each(first, lambda entry: product(entry, second))
    if len(first[0]) != len(second):
        raise _Misfit
    columns = list(zip(*second, strict=True))
    grid = [[terms.add(*map(product, row, column)) for column in columns] for row in first]
    return grid if len(grid) * len(columns) > 1 else grid[0][0]


def _minor(grid: Grid, row: int, column: int) -> Term:
    rest = [[e for j, e in enumerate(own) if j != column] for i, own in enumerate(grid) if i != row]
    value = _determinant(rest) if rest else ONE
    return terms.negate(value) if (row + column) % 2 else value


def _determinant(grid: Grid) -> Term:
    if len(grid) != len(grid[0]) or len(grid) > 4:
        raise _Misfit
    return terms.add(
        *(terms.multiply(e, _minor(grid, 0, j)) for j, e in enumerate(grid[0]) if e is not ZERO)
    )


def _power(grid: Grid, exponent: Term | Grid) -> Term | Grid:
    times = terms.as_index(exponent) if isinstance(exponent, Term) else None
    if times is None or times.parts or not 0 < abs(times.offset) < 4:
        raise _Misfit
    if times.offset < 0:
        size, whole = range(len(grid)), _determinant(grid)
        grid = [[terms.divide(_minor(grid, j, i), whole) for j in size] for i in size]
    result: Term | Grid = grid
    for _ in range(abs(times.offset) - 1):
        result = _times(result, grid)
    return result


def _value(term: Term, lookup: Lookup) -> Term | Grid:
    if term.op == "symbol" and (named := lookup(term)) is not None:
        return _value(named, lambda _: None)
    parts = [_value(part, lookup) for part in term.parts]
    scalars = [part for part in parts if isinstance(part, Term)]
    if term.op == "matrix":
        if len(scalars) < len(parts) or len(parts) > _LARGEST**2:
            raise _Misfit
        return [scalars[n : n + term.data] for n in range(0, len(scalars), term.data)]
    if len(scalars) == len(parts):
        return term.with_parts(scalars)
    first, *rest = parts
    if term.op in ("add", "multiply"):
        for part in rest:
            first = (_plus if term.op == "add" else _times)(first, part)
        return first
    if isinstance(first, Term):
        raise _Misfit
    if term.op == "power":
        return _power(first, rest[0])
    if term.op == "transpose":
        return [list(column) for column in zip(*first, strict=True)]
    if term.op == "call" and term.data == "det":
        return _determinant(first)
    if (
        term.op == "apply"
        and term.name.base.lower() in ("tr", "trace")
        and len(first) == len(first[0])
    ):
        return terms.add(*(row[n] for n, row in enumerate(first)))
    if term.op in ("negate", "divide", "expect", "derivative") and len(scalars) == len(rest):
        return _each(first, lambda entry: term.with_parts((entry, *scalars)))
    raise _Misfit
