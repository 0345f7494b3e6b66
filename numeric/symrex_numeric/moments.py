"""Responses and moments of z_t = c + P z_{t-1} + Q e_t."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symrex_numeric import lapack
from symrex_numeric.results import UNIT_TOLERANCE, Array

# By default, a root of greater modulus than this counts as a unit root.
PERSISTENT = 1 - UNIT_TOLERANCE


def impulse_responses(P: Array, Q: Array, horizons: int) -> Array:
    """Entry [h, i, j] is the response of variable i, h periods after a unit innovation j."""
    responses = np.empty((horizons, *Q.shape))
    for horizon in range(horizons):
        responses[horizon] = P @ responses[horizon - 1] if horizon else Q
    return responses


def steady_state(P: Array, constant: Array, persistent: float = PERSISTENT) -> Array:
    """The fixed point. It is NaN for a variable that drifts, or whose level a unit root leaves free."""
    part = stationary_part(P, constant[:, None], persistent, drop_unexcited=False)
    level = constant + part.loading @ np.linalg.solve(
        np.eye(len(part.T)) - part.T, part.impact[:, 0]
    )
    return np.where(part.is_stationary, level, np.nan)


@dataclass(frozen=True)
class StationaryPart:
    """z_t = loading w_{t-1} + Q e_t and w_t = T w_{t-1} + impact e_t, for the stationary z."""

    loading: Array
    T: Array
    impact: Array
    is_stationary: NDArray[np.bool_]


def stationary_part(
    P: Array, Q: Array, persistent: float = PERSISTENT, drop_unexcited: bool = True
) -> StationaryPart:
    """Split off the unit roots, and find the variables that they do not reach."""
    states = np.flatnonzero(P.any(axis=0))
    if not len(states):
        return StationaryPart(P[:, states], np.zeros((0, 0)), Q[states], np.ones(len(P), bool))
    T, U, m = lapack.ordered_schur(
        P[np.ix_(states, states)], lambda re, im: np.hypot(re, im) > persistent
    )
    loading, impact = P[:, states] @ U, U.T @ Q[states]
    if 0 < m < len(T):  # make the two groups of roots independent
        X = lapack.triangular_sylvester(T[:m, :m], -T[m:, m:], -T[:m, m:])
        loading[:, m:] += loading[:, :m] @ X
        impact[:m] -= X @ impact[m:]
    reach = impact[:m] if drop_unexcited else np.eye(m)
    scale = (
        1e-9 * max(np.abs(P).max(), 1) * (np.abs(impact).max(initial=0) if drop_unexcited else 1)
    )
    is_stationary = np.ones(len(P), bool)
    for _ in range(m):
        is_stationary &= np.abs(loading[:, :m] @ reach).max(axis=1, initial=0) <= scale
        reach = T[:m, :m] @ reach
    return StationaryPart(loading[:, m:], T[m:, m:], impact[m:], is_stationary)


@dataclass(frozen=True)
class Moments:
    """Entry [j, i, k] of `autocovariance` is Cov(z_{i,t}, z_{k,t-j}); NaN where it does not exist."""

    autocovariance: Array

    @property
    def variance(self) -> Array:
        return np.diag(self.autocovariance[0]).clip(min=0)

    @property
    def std(self) -> Array:
        return np.sqrt(self.variance)

    @property
    def varying_std(self) -> Array:
        """Rounding leaves a constant variable a tiny variance, whose correlations mean nothing."""
        std = self.std
        return np.where(std > 1e-11 * np.nanmax(std, initial=0), std, np.nan)

    @property
    def correlation(self) -> Array:
        scales = np.outer(self.varying_std, self.varying_std)
        return np.asarray(self.autocovariance[0] / scales).clip(-1, 1)

    @property
    def autocorrelation(self) -> Array:
        """Entry [j, i] is the correlation of variable i with itself j + 1 periods earlier."""
        return np.diagonal(self.autocovariance[1:], axis1=1, axis2=2) / self.varying_std**2


def _doubled(T: Array) -> list[Array]:
    """T, T^2, T^4, ..., until the last is negligible."""
    powers = [T]
    while np.abs(powers[-1]).max(initial=0) > 1e-9 and len(powers) < 60:
        powers.append(powers[-1] @ powers[-1])
    return powers


def _state_covariance(T: Array, R: Array) -> Array:
    """Summed by doubling. The bilinear method would lose a root near -1 altogether."""
    factor = _summed(R, _doubled(T))
    return factor @ factor.T


def _summed(factor: Array, powers: list[Array]) -> Array:
    """A factor of the covariance, which so stays positive."""
    for power in powers if factor.any() else ():
        factor = np.hstack([factor, power @ factor])
        if factor.shape[1] > len(factor):
            factor = np.asarray(np.linalg.qr(factor.T, mode="r")).T
    return factor


def moments(
    P: Array, Q: Array, shock_covariance: Array, lags: int = 5, persistent: float = PERSISTENT
) -> Moments:
    """Unconditional moments, from the Lyapunov equation of the stationary part."""
    values, vectors = np.linalg.eigh(shock_covariance)
    Q = Q @ (vectors * np.sqrt(np.maximum(values, 0)))
    part = stationary_part(P, Q, persistent)
    H, T, R = part.loading, part.T, part.impact
    states = _state_covariance(T, R)
    result = [H @ states @ H.T + Q @ Q.T]
    cross = T @ states @ H.T + R @ Q.T  # Cov(w_t, z_t)
    for _ in range(lags):
        result.append(H @ cross)
        cross = T @ cross
    exists = np.outer(part.is_stationary, part.is_stationary)
    return Moments(np.where(exists, np.array(result), np.nan))


def triangular_root(covariance: Array) -> Array:
    """Cholesky's factor, also where a shock has no variance of its own."""
    root, rest = np.zeros_like(covariance), covariance.copy()
    for n in range(len(rest)):
        if rest[n, n] > 1e-14 * covariance[n, n]:
            root[n:, n] = rest[n:, n] / np.sqrt(rest[n, n])
            rest -= np.outer(root[:, n], root[:, n])
    return root


def variances_by_shock(P: Array, impact: Array, persistent: float = PERSISTENT) -> Array:
    """Entry [i, j] is the variance that innovation j gives variable i, summed by doubling."""
    part = stationary_part(P, impact, persistent)
    powers, result = _doubled(part.T), impact**2
    for shock, push in enumerate(part.impact.T):
        result[:, shock] += ((part.loading @ _summed(push[:, None], powers)) ** 2).sum(axis=1)
    return result


def simulate(
    P: Array, Q: Array, constant: Array, periods: int, seed: int = 0, start: Array | None = None
) -> Array:
    """A path with standard normal innovations: entry [t, i] is variable i at date t."""
    pushes = np.random.default_rng(seed).standard_normal((periods, Q.shape[1])) @ Q.T + constant
    path = np.empty((periods, len(P)))
    state = np.zeros(len(P)) if start is None else start
    for date in range(periods):
        state = path[date] = P @ state + pushes[date]
    return path
