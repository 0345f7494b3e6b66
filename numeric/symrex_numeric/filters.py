"""The Hodrick-Prescott filter, on data and on a model's moments."""

import numpy as np
from numpy.typing import ArrayLike

from symrex_numeric.results import Array

_FREQUENCIES = 512


def hp_filter(data: ArrayLike, smoothing: float = 1600) -> Array:
    """The cycle of each column."""
    series = np.asarray(data, dtype=float)
    count = len(series)
    if count < 3:
        return np.zeros_like(series)
    ones = np.ones(count - 2)
    bands = np.zeros((3, count))
    for offset, weights in enumerate(([1, 4, 1], [-2, -2], [1])):
        bands[offset, : count - offset] = smoothing * np.convolve(ones, weights)
    bands[0] += 1
    from scipy import linalg  # slow to import, and seldom needed

    return np.asarray(series - linalg.solveh_banded(bands, series, lower=True))


def hp_autocovariances(P: Array, impact: Array, smoothing: float, lags: int) -> tuple[Array, Array]:
    """The filtered autocovariances of z_t = P z_{t-1} + impact e_t, and the variance due to each e.

    The spectrum is averaged over midpoints, which keeps clear of a unit root at frequency zero.
    """
    from scipy import linalg

    states = np.flatnonzero(P.any(axis=0))
    T, U = (
        linalg.schur(P[np.ix_(states, states)], output="complex")
        if len(states)
        else (np.zeros((0, 0)),) * 2
    )
    # A root close to the circle makes a narrow peak; the filter removes only the one at zero.
    roots = np.diag(T)
    closest = np.abs(1 - np.abs(roots[np.abs(np.angle(roots)) > 1e-3])).min(initial=1)
    count = int(np.clip(max(10 / max(closest, 1e-9), 40 * smoothing**0.25), _FREQUENCIES, 20_000))
    angles = np.pi * (np.arange(count) + 0.5) / count
    rough = 16 * smoothing * np.sin(angles / 2) ** 4
    loading, pushes = P[:, states] @ U, U.conj().T @ impact[states]
    transfer = np.empty((count, *impact.shape), complex)
    for n, turn in enumerate(np.exp(1j * angles)):
        inner = (
            linalg.solve_triangular(turn * np.eye(len(T)) - T, pushes, check_finite=False)
            if pushes.size
            else pushes
        )
        transfer[n] = (impact + loading @ inner) * rough[n] / (1 + rough[n])
    flat = transfer.transpose(1, 0, 2).reshape(len(P), -1)
    turns = (np.repeat(np.exp(1j * lag * angles), impact.shape[1]) for lag in range(lags + 1))
    covariances = np.array([((flat * turn) @ flat.conj().T).real / count for turn in turns])
    return covariances, (np.abs(transfer) ** 2).mean(axis=0)
