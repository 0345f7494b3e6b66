"""Iterative solvers of the matrix quadratic: Binder and Pesaran's, and cyclic reduction."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from symrex_numeric.results import UNIT_TOLERANCE, Array, SingularSystemError, Verdict, as_matrices


@dataclass(frozen=True)
class Iterated:
    """z_t = P z_{t-1} + Q x_t. The matrices are None unless the verdict is unique."""

    verdict: Verdict
    steps: int
    P: Array | None = None
    Q: Array | None = None


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(matrix, right), float)
    except np.linalg.LinAlgError as error:
        raise SingularSystemError("the iteration met a singular matrix") from error


def _checked(
    A: Array, B: Array, C: Array, D: Array, persistence: Array | None, P: Array, steps: int
) -> Iterated:
    """An iteration can stop at any solvent, so the roots on both sides are looked at."""
    now = A @ P + B
    if (
        not np.isfinite(P).all()
        or np.abs(now @ P + C).max() > 1e-7 * (np.abs(now) @ np.abs(P) + np.abs(C)).max()
    ):
        raise SingularSystemError("the iteration did not converge")
    forward, impact = -_solve(now, A), -_solve(now, D)
    if np.abs(np.linalg.eigvals(P)).max() > 1 + UNIT_TOLERANCE:
        return Iterated("none", steps)
    if np.abs(np.linalg.eigvals(forward)).max() >= 1 / (1 + UNIT_TOLERANCE):
        return Iterated("indeterminate", steps)
    if persistence is not None:  # Q = impact + forward Q persistence
        whole = np.eye(impact.size) - np.kron(persistence.T, forward)
        impact = _solve(whole, impact.ravel("F")).reshape(impact.shape, order="F")
    return Iterated("unique", steps, P, impact)


def binder_pesaran(
    A: ArrayLike, B: ArrayLike, H: ArrayLike, D: ArrayLike | None = None, steps: int = 20_000
) -> Iterated:
    """Solve z_t = A z_{t-1} + B E_t z_{t+1} + H x_t, with E_t x_{t+1} = D x_t.

    It starts from zero: from the identity it can stop at an unstable root.
    """
    lag, lead, forcing = as_matrices(A, B, H)
    identity, C, count = np.eye(len(lag)), np.zeros_like(lag), 0
    with np.errstate(all="ignore"):
        for count in range(1, steps + 1):  # noqa: B007
            C, before = _solve(identity - lead @ C, lag), C
            if not np.abs(C - before).max() > 4e-16 * np.abs(C).max():
                break
        return _checked(
            -lead, identity, -lag, -forcing, None if D is None else as_matrices(D)[0], C, count
        )


def cyclic_reduction(A: ArrayLike, B: ArrayLike, C: ArrayLike, D: ArrayLike) -> Iterated:
    """Solve A E_t z_{t+1} + B z_t + C z_{t-1} + D e_t = 0. Each step drops every other date."""
    given = as_matrices(A, B, C, D)
    lead, now, lag, first = given[0], given[1], given[2], given[1]
    count = 0
    with np.errstate(all="ignore"):
        for count in range(1, 65):  # noqa: B007
            ahead, back = np.hsplit(_solve(now, np.hstack([lead, lag])), 2)
            change = lead @ back
            first, now, lead, lag = (
                first - change,
                now - change - lag @ ahead,
                -lead @ ahead,
                -lag @ back,
            )
            if not np.abs(change).max() > 1e-17 * np.abs(first).max() or not (
                lead.any() and lag.any()
            ):
                break
            balance = np.sqrt(np.abs(lag).max() / np.abs(lead).max())  # keeps both from overflowing
            lead, lag = lead * balance, lag / balance
        return _checked(
            given[0], given[1], given[2], given[3], None, -_solve(first, given[2]), count
        )
