"""The solution of a linear model by the generalized Schur (QZ) decomposition."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symrex_numeric import lapack
from symrex_numeric.results import (
    UNIT_TOLERANCE,
    Array,
    SingularSystemError,
    Solution,
    Verdict,
    as_matrices,
)

_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class StableSubspace:
    """An orthonormal basis of the bounded paths of F x_{t+1} = G x_t, and all finite roots."""

    basis: Array
    roots: NDArray[np.complex128]

    def verdict(self, states: int) -> Verdict:
        """A solution exists if bounded paths start from every state, and is unique if only one does."""
        count = self.basis.shape[1]
        if count < states:
            return "none"
        if states and lapack.singular_values(self.basis[:states])[
            states - 1
        ] < 1e3 * _EPSILON * len(self.basis):
            return "none"
        return "unique" if count == states else "indeterminate"


def stable_subspace(F: Array, G: Array, boundary: float) -> StableSubspace:
    def is_stable(alpha: NDArray[np.complex128], beta: Array) -> NDArray[np.bool_]:
        return np.abs(alpha) <= boundary * np.abs(beta)

    try:
        _, _, alpha, beta, _, Z = lapack.ordered_qz(G, F, is_stable)
    except ValueError as error:
        raise SingularSystemError("the roots are too ill-conditioned to be ordered") from error
    tiny = 100 * _EPSILON * len(F) * max(np.abs(F).max(), np.abs(G).max())
    if np.any((np.abs(alpha) <= tiny) & (np.abs(beta) <= tiny)):
        raise SingularSystemError("the equations are not independent")
    finite = np.abs(beta) > 1e-12 * np.abs(alpha)
    roots = alpha[finite] / beta[finite]
    ordered = roots[np.lexsort((roots.imag, np.round(np.abs(roots), 10)))]
    return StableSubspace(Z[:, : int(is_stable(alpha, beta).sum())], ordered)


def equilibrate(*matrices: Array) -> tuple[Array, Array]:
    """Row and column scales, all powers of two, that bring the entries near one.

    They minimize the spread of the entries' logarithms, so units of measurement drop out.
    """
    with np.errstate(divide="ignore"):
        logs = np.log2(np.abs(np.stack(matrices)))
    present = np.isfinite(logs)
    logs = np.where(present, logs, 0.0)
    sums, counts = logs.sum(axis=0), present.sum(axis=0)
    rows, columns = np.zeros(sums.shape[0]), np.zeros(sums.shape[1])
    for _ in range(20):
        rows = -(sums.sum(axis=1) + counts @ columns) / np.maximum(counts.sum(axis=1), 1)
        columns = -(sums.sum(axis=0) + rows @ counts) / np.maximum(counts.sum(axis=0), 1)
    return np.exp2(np.round(rows)), np.exp2(np.round(columns))


def equilibrate_largest(*matrices: Array) -> tuple[Array, Array]:
    """Scales that bring each row's and column's largest entry near one, by Ruiz's iteration.

    Entries that are mere rounding noise, as in a numeric Jacobian, do not sway them.
    """
    sizes = np.abs(np.stack(matrices)).max(axis=0)
    rows, columns = np.ones(sizes.shape[0]), np.ones(sizes.shape[1])
    for _ in range(12):
        scaled = rows[:, None] * sizes * columns
        for scales, largest in ((rows, scaled.max(axis=1)), (columns, scaled.max(axis=0))):
            scales /= np.sqrt(np.where(largest > 0, largest, 1))
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))


def _without_static_columns(F: Array, G: Array) -> tuple[Array, Array]:
    """The combinations of the equations that are free of the variables whose columns in F are zero."""
    kept = F.any(axis=0)
    from scipy import linalg  # slow to import, and seldom needed

    Q, R, _ = linalg.qr(G[:, ~kept], pivoting=True)
    if abs(np.diag(R)[-1]) <= _EPSILON * abs(R[0, 0]):
        raise SingularSystemError("the equations are not independent")
    rest = Q[:, (~kept).sum() :].T
    return rest @ F[:, kept], rest @ G[:, kept]


def solve_qz(
    A: ArrayLike,
    B: ArrayLike,
    C: ArrayLike,
    D: ArrayLike,
    constant: ArrayLike | None = None,
    boundary: float = 1 + UNIT_TOLERANCE,
    scaling: Callable[..., tuple[Array, Array]] = equilibrate,
    is_compact: bool = False,
) -> Solution:
    """Solve A E_t z_{t+1} + B z_t + C z_{t-1} + D e_t + constant = 0.

    A, B and C are n by n, and D is n by the number of innovations. The result is
    z_t = c + P z_{t-1} + Q e_t with every root of P at most `boundary` in modulus.
    `is_compact` first eliminates the variables that have no lead, which is quicker for large models.
    """
    A, B, C, D = as_matrices(A, B, C, D)
    n = len(B)
    forcing = np.column_stack([D, np.zeros(n) if constant is None else np.asarray(constant, float)])
    rows, columns = scaling(A, B, C)
    A, B, C = (rows[:, None] * matrix * columns for matrix in (A, B, C))
    forcing = rows[:, None] * forcing

    # With x_t = (lagged states, z_t) the model is first order: F E_t x_{t+1} = G x_t.
    states = np.flatnonzero(C.any(axis=0))
    k = len(states)
    F = lapack.diagonal_blocks(np.eye(k), A) if k else A
    G = np.block([[np.zeros((k, k)), np.eye(n)[states]], [-C[:, states], -B]])
    ahead = np.flatnonzero(A.any(axis=0))
    is_compact = is_compact and k + len(ahead) > 0 and len(ahead) < n
    if is_compact:
        F, G = _without_static_columns(F, G)
    subspace = stable_subspace(F, G, boundary)
    verdict, stable = subspace.verdict(k), subspace.basis.shape[1]
    if verdict != "unique":
        return Solution(verdict, subspace.roots, stable, k)

    P = np.zeros((n, n))
    found = np.linalg.solve(subspace.basis[:k].T, subspace.basis[k:].T).T
    P[np.ix_(ahead if is_compact else np.arange(n), states)] = found
    try:
        if is_compact:
            P[:] = -np.linalg.solve(A @ P + B, C)
        Q = -np.linalg.solve(A @ P + B, forcing[:, :-1])
        c = -np.linalg.solve(A @ P + A + B, forcing[:, -1]) if forcing[:, -1].any() else np.zeros(n)
    except np.linalg.LinAlgError as error:
        raise SingularSystemError("the response to the innovations is not determined") from error
    P = columns[:, None] * P / columns
    return Solution(verdict, subspace.roots, stable, k, P, columns[:, None] * Q, columns * c)
