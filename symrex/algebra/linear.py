"""Determinants and adjugates of small matrices of scalars."""

from collections.abc import Sequence

from symrex.algebra.scalar import ONE, ZERO, Scalar

Grid = Sequence[Sequence[Scalar]]


def determinant(matrix: Grid) -> Scalar:
    """By minors, each computed once. With no division, sparse symbolic entries stay small."""
    generators = tuple(sorted({g for row in matrix for entry in row for g in entry.used}))
    # Sparse rows go first, which keeps the number of live minors low.
    order = sorted(range(len(matrix)), key=lambda i: [not entry for entry in matrix[i]])
    swaps = sum(a > b for position, a in enumerate(order) for b in order[position + 1 :])
    minors = {0: ONE}  # by the set of columns used, as bits
    for row in order:
        entries = [(j, entry.over(generators)) for j, entry in enumerate(matrix[row]) if entry]
        wider: dict[int, Scalar] = {}
        for columns, minor in minors.items():
            for column, entry in entries:
                if not columns >> column & 1:
                    term = minor * (-entry if (columns >> column).bit_count() % 2 else entry)
                    wider[columns | 1 << column] = wider.get(columns | 1 << column, ZERO) + term
        minors = {columns: minor for columns, minor in wider.items() if minor}
    result = next(iter(minors.values()), ZERO)
    return -result if swaps % 2 else result


def cofactors(matrix: Grid, row: int) -> list[Scalar]:
    """A column of the adjugate: every other row of the matrix sends it to zero."""
    others = [entries for position, entries in enumerate(matrix) if position != row]
    return [
        determinant([[*entries[:j], *entries[j + 1 :]] for entries in others]) * (-1) ** (row + j)
        for j in range(len(matrix))
    ]


def cramer(matrix: Grid, right: Sequence[Scalar]) -> list[Scalar]:
    """The numerators of the solution; the denominator of each is the determinant."""
    return [
        determinant([[*row[:j], b, *row[j + 1 :]] for row, b in zip(matrix, right, strict=True)])
        for j in range(len(matrix))
    ]


def remainder(dividend: Sequence[Scalar], divisor: Sequence[Scalar]) -> list[Scalar]:
    """Polynomial remainder. Coefficients are lowest power first."""
    degree = len(divisor) - 1
    rest = [*dividend, *[ZERO] * (degree - len(dividend))]
    while len(rest) > degree:
        quotient = rest.pop() / divisor[-1]
        for power in range(degree):
            rest[len(rest) - degree + power] -= quotient * divisor[power]
    return rest
