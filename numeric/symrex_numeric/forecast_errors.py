"""Sims's solver, with Lubik and Schorfheide's sunspot solutions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symrex_numeric import lapack
from symrex_numeric.qz import equilibrate
from symrex_numeric.results import UNIT_TOLERANCE, Array, SingularSystemError, Verdict, as_matrices

_SMALL = 1e-9


@dataclass(frozen=True)
class SimsSolution:
    """y_t = G1 y_{t-1} + C + impact z_t + sunspots (M z_t + xi_t), for any M and any sunspot xi.

    `sunspots` has a column for each degree of indeterminacy. With no solution the matrices are None.
    """

    exists: bool
    is_unique: bool
    roots: NDArray[np.complex128]
    G1: Array | None = None
    C: Array | None = None
    impact: Array | None = None
    sunspots: Array | None = None

    @property
    def verdict(self) -> Verdict:
        return "none" if not self.exists else "unique" if self.is_unique else "indeterminate"


def sims(
    g0: ArrayLike,
    g1: ArrayLike,
    c: ArrayLike,
    psi: ArrayLike,
    pi: ArrayLike,
    boundary: float = 1 + UNIT_TOLERANCE,
) -> SimsSolution:
    """Solve g0 y_t = g1 y_{t-1} + c + psi z_t + pi eta_t, where eta holds the forecast errors.

    As in Sims, a solution exists if the forecast errors can offset each shock's push on the
    unstable roots. For belief shocks, append pi's columns to psi.
    """
    now, before = as_matrices(g0, g1)
    size = len(now)
    rows, columns = equilibrate(now, before)
    constant, pushes, errors = (
        rows[:, None] * np.asarray(m, float).reshape(size, -1) for m in (c, psi, pi)
    )
    now, before = (rows[:, None] * matrix * columns for matrix in (now, before))

    def is_stable(alpha: NDArray[np.complex128], beta: Array) -> NDArray[np.bool_]:
        return np.abs(alpha) <= boundary * np.abs(beta)

    try:
        T, S, alpha, beta, Q, Z = lapack.ordered_qz(before, now, is_stable)
    except ValueError as error:
        raise SingularSystemError("the roots are too ill-conditioned to be ordered") from error
    if (
        np.hypot(abs(alpha), abs(beta)) < 1e-13 * max(np.abs(now).max(), np.abs(before).max())
    ).any():
        raise SingularSystemError("the equations are not independent: they have coincident zeros")
    finite = np.abs(beta) > 1e-12 * np.abs(alpha)
    roots = np.array(sorted(alpha[finite] / beta[finite], key=abs), complex)
    k = int(is_stable(alpha, beta).sum())
    units = np.linalg.norm(errors, axis=0)
    errors = Q.T @ errors / np.where(units, units, 1)
    pushes, constant = Q.T @ pushes, Q.T @ constant
    U, values, Vt = np.linalg.svd(errors[k:])
    rank = int((values > _SMALL).sum())
    offset = Vt[:rank].T @ (U[:, :rank].T / values[:rank, None])  # the errors that undo a push
    left_over = np.abs(U[:, rank:].T @ pushes[k:]).max(axis=0, initial=0)
    exists = bool((left_over <= _SMALL * np.linalg.norm(pushes, axis=0)).all())
    free = errors[:k] @ Vt[rank:].T
    directions, strengths, _ = np.linalg.svd(free, full_matrices=False)
    free = directions[:, strengths > _SMALL]
    if not exists:
        return SimsSolution(False, not free.size, roots)

    # Take from the stable rows the multiple of the unstable ones that removes the forecast errors.
    mix = np.hstack([np.eye(k), -errors[:k] @ offset])
    left = np.vstack([mix @ S, np.eye(size)[k:]])
    try:
        level = np.linalg.solve((S - T)[k:, k:], constant[k:])
    except np.linalg.LinAlgError as error:
        raise SingularSystemError("a root of one was left out, so there is no constant") from error

    def in_variables(stable_rows: Array, unstable_rows: Array | None = None) -> Array:
        below = (
            np.zeros((size - k, stable_rows.shape[1])) if unstable_rows is None else unstable_rows
        )
        return np.asarray(
            columns[:, None] * (Z @ np.linalg.solve(left, np.vstack([stable_rows, below])))
        )

    G1 = in_variables(mix @ T) @ Z.T / columns
    return SimsSolution(
        True,
        not free.size,
        roots,
        G1,
        in_variables(mix @ constant, level)[:, 0],
        in_variables(mix @ pushes),
        in_variables(free),
    )
