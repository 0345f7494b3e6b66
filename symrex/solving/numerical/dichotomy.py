"""A ball around the invariant subspace of a matrix's eigenvalues in the left half-plane.

The subspace is found without error bounds, by the sign function. A fixed-point argument then proves
that the true one is near, and that it has the right eigenvalues. So the balls grow only once.
"""

from collections.abc import Sequence

import numpy as np
from flint import arb, arb_mat, ctx

from symrex import limits
from symrex.algebra.points import precision


class Undecided(ArithmeticError):
    """The balls are too wide to tell."""


def identity(size: int) -> arb_mat:
    matrix = arb_mat(size, size)
    for n in range(size):
        matrix[n, n] = 1
    return matrix


def picked(matrix: arb_mat, rows: Sequence[int], columns: Sequence[int]) -> arb_mat:
    return arb_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def widened(matrix: arb_mat, radius: arb) -> arb_mat:
    rows, columns = matrix.nrows(), matrix.ncols()
    return matrix + arb_mat(rows, columns, [arb(0, radius.upper())] * (rows * columns))


def norm(matrix: arb_mat) -> arb:
    """An upper bound on the largest sum of moduli in a row."""
    with precision(30, at_least=False):
        sums = [sum(map(abs, row), arb(0)) for row in matrix.tolist()]
        if not all(total.is_finite() for total in sums):
            raise Undecided
        return max((total.upper() for total in sums), default=arb(0))


def solution_of(matrix: arb_mat, right: arb_mat) -> arb_mat:
    limits.spend()
    if not right.ncols() or not right.nrows():
        return right
    try:
        return matrix.solve(right, algorithm="precond")
    except ZeroDivisionError:
        raise Undecided from None


def generic(rows: int, columns: int) -> arb_mat:
    """A matrix in general position. Nothing is proved from its being so."""
    entries = np.random.default_rng(0).integers(-(2**40), 2**40, rows * columns)
    return arb_mat(rows, columns, entries.tolist())


def left_subspace(matrix: arb_mat) -> arb_mat:
    """Columns that span it. It also proves that no eigenvalue is on the imaginary axis."""
    size = matrix.nrows()
    if not size:
        return matrix
    projector = (identity(size) - _sign(matrix.mid())) / 2
    count = round(float(projector.trace()))
    if not 0 <= count <= size:
        raise Undecided
    basis, pivots = _echelon((projector * generic(size, count)).mid())
    others = [row for row in range(size) if row not in pivots]
    graph = _enclosed(matrix, pivots, others, picked(basis, others, range(count)))
    rows = dict(zip(pivots + others, identity(count).tolist() + graph.tolist(), strict=False))
    return arb_mat(size, count, [entry for n in range(size) for entry in rows.get(n, ())])


def _sign(matrix: arb_mat) -> arb_mat:
    one, change = identity(matrix.nrows()), arb(1)
    for _ in range(60 + ctx.prec // 4):
        limits.spend()
        try:
            inverse = matrix.solve(one, algorithm="approx")
        except ZeroDivisionError:
            break
        size = norm(matrix)
        # Scaling brings far eigenvalues in at once, and would only disturb the last steps.
        scale = _scale(matrix, inverse) if change > 0.01 else arb(1)
        matrix, before = ((matrix * scale + inverse / scale) / 2).mid(), matrix
        change, earlier = norm(matrix - before) / size, change
        if change * size < arb(2) ** (-ctx.prec // 2) or (earlier < 1e-20 and change > earlier / 2):
            return matrix
    raise Undecided


def _scale(matrix: arb_mat, inverse: arb_mat) -> arb:
    """About the factor that makes the determinant one. Norms would mislead at a repeated root."""
    logs = []
    for one in (matrix, inverse):
        entries = np.array(list(map(float, one.entries()))).reshape(one.nrows(), -1)
        logs.append(np.linalg.slogdet(np.nan_to_num(entries))[1] / len(entries))
    if np.isfinite(logs).all() and abs(sum(logs)) < 0.1:
        return arb(float(np.exp(-logs[0])))
    determinant = abs(matrix.det().mid())
    return (1 / determinant).root(matrix.nrows()).mid() if determinant > 0 else arb(1)


def _echelon(basis: arb_mat) -> tuple[arb_mat, list[int]]:
    """The same span, with the identity in the rows that suit best."""
    rows, columns = range(basis.nrows()), range(basis.ncols())
    pivots: list[int] = []
    for column in columns:
        limits.spend()
        pivot = max((i for i in rows if i not in pivots), key=lambda i: abs(basis[i, column]))
        if not basis[pivot, column] != 0:
            raise Undecided
        across = picked(basis, [pivot], columns)
        across[0, column] -= 1
        basis = (basis - picked(basis, rows, [column]) / basis[pivot, column] * across).mid()
        pivots.append(pivot)
    return basis, pivots


def _enclosed(matrix: arb_mat, pivots: list[int], others: list[int], X: arb_mat) -> arb_mat:
    """A ball around X that holds a solution of S21 + S22 X = X (S11 + S12 X).

    With L = S11 + S12 X and R = S22 - X S12, the correction E solves R E - E L = E S12 E - residual.
    That is E - U E V = 2 (R + I)^-1 (residual - E S12 E) (L - I)^-1, for the Cayley transforms U
    and V. Their powers die out just if L has its eigenvalues on the left and R on the right.
    """
    S11, S12, S21, S22 = (picked(matrix, a, b) for a in (pivots, others) for b in (pivots, others))
    inner, outer = identity(len(pivots)), identity(len(others))
    residual = norm(S21 + S22 * X - X * (S11 + S12 * X))
    radius = (residual**2).root(3).upper() if residual > 0 else arb(0)
    near = widened(X, radius)  # the bounds hold all over it, so also at the true solution
    left = solution_of(S11 + S12 * near - inner, inner)
    right = solution_of(S22 - near * S12 + outer, outer)
    gain = 2 * norm(left) * norm(right) * _sum_of_powers(outer - 2 * right, inner + 2 * left)
    error = 2 * gain * residual
    if not (error <= radius and 2 * gain * norm(S12) * error < 1):
        raise Undecided
    return widened(X, error)


def _sum_of_powers(U: arb_mat, V: arb_mat) -> arb:
    """A bound on the sum over j of |U^j| |V^j|, once the powers of each are seen to die out."""
    total = arb(1)
    for _ in range(ctx.prec):
        limits.spend()
        first, second = norm(U), norm(V)
        if first < 0.5 and second < 0.5:
            return 2 * total
        total *= 1 + first * second
        if not total < arb(2) ** ctx.prec:
            break
        U, V = U * U, V * V
    raise Undecided
