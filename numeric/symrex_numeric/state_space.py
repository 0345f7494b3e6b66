"""Solvers in terms of states and controls: Klein's, Schmitt-Grohé and Uribe's, and Blanchard and Kahn's."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symrex_numeric import lapack
from symrex_numeric.qz import StableSubspace, equilibrate, stable_subspace
from symrex_numeric.results import UNIT_TOLERANCE, Array, SingularSystemError, Verdict, as_matrices


@dataclass(frozen=True)
class StateSpace:
    """controls_t = f states_t + n drivers_t, and E_t states_{t+1} = p states_t + l drivers_t.

    The matrices are None unless the verdict is unique.
    """

    verdict: Verdict
    roots: NDArray[np.complex128]
    f: Array | None = None
    p: Array | None = None
    n: Array | None = None
    l: Array | None = None  # noqa: E741


def _rules(
    a: Array,
    b: Array,
    subspace: StableSubspace,
    states: int,
    c: ArrayLike | None,
    phi: ArrayLike | None,
) -> StateSpace:
    if (verdict := subspace.verdict(states)) != "unique":
        return StateSpace(verdict, subspace.roots)
    f = np.asarray(
        np.linalg.solve(subspace.basis[:states].T, subspace.basis[states:].T).T.real, float
    )
    paths = np.vstack([np.eye(states), f])
    p = np.asarray(np.linalg.lstsq(a @ paths, b @ paths, rcond=None)[0], float)
    if c is None:
        return StateSpace(verdict, subspace.roots, f, p)
    (forcing,) = as_matrices(c)
    width = forcing.shape[1]
    (persistence,) = as_matrices(np.zeros((width, width)) if phi is None else phi)
    # a (paths l + [0; n] phi) = b [0; n] + c is linear in l and n.
    now = np.hstack([a @ paths, -b[:, states:]])
    later = np.hstack([np.zeros((len(a), states)), a[:, states:]])
    whole = np.kron(np.eye(width), now) + np.kron(persistence.T, later)
    loadings = np.linalg.solve(whole, forcing.ravel("F")).reshape(forcing.shape, order="F")
    return StateSpace(verdict, subspace.roots, f, p, loadings[states:], loadings[:states])


def klein(
    a: ArrayLike,
    b: ArrayLike,
    states: int,
    c: ArrayLike | None = None,
    phi: ArrayLike | None = None,
) -> StateSpace:
    """Solve a E_t x_{t+1} = b x_t + c z_t, with E_t z_{t+1} = phi z_t. The states come first in x."""
    lead, now = as_matrices(a, b)
    rows, columns = equilibrate(lead, now)
    scaled = stable_subspace(
        rows[:, None] * lead * columns, rows[:, None] * now * columns, 1 + UNIT_TOLERANCE
    )
    if (verdict := scaled.verdict(states)) != "unique":
        return StateSpace(verdict, scaled.roots)
    found = _rules(
        rows[:, None] * lead * columns,
        rows[:, None] * now * columns,
        scaled,
        states,
        None if c is None else rows[:, None] * as_matrices(c)[0],
        phi,
    )
    own, others = columns[:states], columns[states:]
    assert found.f is not None and found.p is not None
    loadings = (
        ()
        if found.n is None or found.l is None
        else (others[:, None] * found.n, own[:, None] * found.l)
    )
    return StateSpace(
        verdict,
        found.roots,
        others[:, None] * found.f / own,
        own[:, None] * found.p / own,
        *loadings,
    )


def schmitt_grohe_uribe(fy: ArrayLike, fx: ArrayLike, fyp: ArrayLike, fxp: ArrayLike) -> StateSpace:
    """For E_t f(y', y, x', x) = 0, from its four derivatives. gx is the result's f, and hx its p."""
    on_y, on_x, on_next_y, on_next_x = as_matrices(fy, fx, fyp, fxp)
    return klein(np.hstack([on_next_x, on_next_y]), -np.hstack([on_x, on_y]), on_x.shape[1])


def blanchard_kahn(
    a: ArrayLike,
    b: ArrayLike,
    states: int,
    c: ArrayLike | None = None,
    phi: ArrayLike | None = None,
) -> StateSpace:
    """The same problem as Klein's, by eigenvectors. A row of zeros in `a` is a measurement equation.

    Raises SingularSystemError where the stable roots have too few eigenvectors.
    """
    lead, now = as_matrices(a, b)
    from scipy import linalg  # slow to import, and seldom needed

    (alpha, beta), vectors = linalg.eig(now, lead, homogeneous_eigvals=True)
    if (np.hypot(abs(alpha), abs(beta)) < 1e-14 * max(np.abs(lead).max(), np.abs(now).max())).any():
        raise SingularSystemError("the equations are not independent")
    finite = np.abs(beta) > 1e-12 * np.abs(alpha)
    stable = vectors[:, np.abs(alpha) <= (1 + UNIT_TOLERANCE) * np.abs(beta)]
    stable = stable / np.linalg.norm(stable, axis=0)
    if stable.size and lapack.singular_values(stable)[-1] < 1e-12:
        raise SingularSystemError("a repeated root has too few eigenvectors")
    roots = np.array(sorted(alpha[finite] / beta[finite], key=abs), complex)
    return _rules(
        lead,
        now,
        StableSubspace(np.linalg.qr(stable)[0] if stable.size else stable, roots),
        states,
        c,
        phi,
    )
