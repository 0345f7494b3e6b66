"""Value iteration within a family of functions, with each maximum found by Newton's method."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from symrex_numeric.results import Array

_STEP = 1e-30  # imaginary, so that nothing cancels
_ROUNDS = 80
_MOST_DOUBLINGS = 14
_MOST_GROWING = 10  # rounds in a row in which the discounted sum diverges
_NEWTON_STEPS = 60

Objective = Callable[[Any], Any]  # from one row of choices for each state to one value for each


class Fitted(NamedTuple):
    """`miss` is how far the last iterate is from the family, relative to its size."""

    coefficients: Array
    choices: Array
    miss: float
    has_converged: bool


def _slopes(function: Objective, at: Array) -> Array:
    """In each entry of the last axis."""
    return np.stack([function(at + 1j * _STEP * e).imag / _STEP for e in np.eye(at.shape[-1])], -1)


def _shape(objective: Objective, x: Array) -> tuple[Array, Array, Array]:
    """The slopes and bends at each state, and whether it is a real, concave place."""
    slopes, sizes = _slopes(objective, x), 1e-7 * (np.abs(x) + 1e-3)
    columns = (
        (_slopes(objective, x + sizes * e) - slopes) / (sizes @ e)[:, None]
        for e in np.eye(x.shape[1])
    )
    bends = np.stack(list(columns), -1)
    is_real = np.isfinite(objective(x)) & np.isfinite(bends).all(axis=(1, 2))
    bends[~is_real] = 0
    return slopes, bends, is_real & (np.linalg.eigvalsh(bends + bends.swapaxes(1, 2))[:, -1] < 0)


def local_maximum(objective: Objective, x: Array) -> Array | None:
    """Steps stay where the objective is concave, so that none jumps over a pole."""
    slopes, bends, is_fit = _shape(objective, x)
    for _ in range(_NEWTON_STEPS if is_fit.all() else 0):
        step = -np.linalg.solve(bends, slopes[..., None])[..., 0]
        if (np.abs(step) <= 1e-11 * (np.abs(x) + 1e-3)).all():
            return np.asarray(x + step)
        floor = (value := objective(x)) - 1e-12 * (1 + np.abs(value))
        for _ in range(40):
            slopes, bends, is_fit = _shape(objective, x + step)
            if (is_fit := is_fit & (objective(x + step) >= floor)).all():
                break
            step[~is_fit] /= 2
        else:
            return None
        x = x + step
    return None


def fitted_iteration(
    value: Callable[[Any], Any],
    right: Callable[[Any, Any], Any],
    coefficients: Array,
    starts: Iterable[Array],
) -> Fitted | None:
    """Fits value(new) to the maximum of right(old, choices) at each state, until new is old.

    Between two maximizations the choices are held for ever more periods, which is far cheaper.
    None if the first right side has no interior maximum near any of the starting choices.
    """
    with np.errstate(all="ignore"):
        maxima = (local_maximum(lambda x: right(coefficients, x), start) for start in starts)
        if (choices := next((x for x in maxima if x is not None), None)) is None:
            return None
        doublings = growing = 0
        for _ in range(_ROUNDS):
            gap = right(coefficients, choices) - value(coefficients)
            basis = _slopes(value, coefficients)
            ahead = _slopes(lambda theta, x=choices: right(theta, x), coefficients)  # type: ignore[misc]
            if not np.isfinite([basis, ahead]).all():
                break
            sizes = np.abs(basis).max(axis=0) + 1e-300
            fit = np.linalg.pinv(basis / sizes) / sizes[:, None]
            step, carried = fit @ gap, fit @ ahead
            miss = float(np.abs(gap).max() / (np.abs(value(coefficients)).max() + 1e-300))
            radius = np.abs(np.linalg.eigvals(carried)).max()
            if np.abs(basis @ step).max() <= 1e-13 * np.abs(value(coefficients)).max():
                return Fitted(coefficients, choices, miss, bool(radius < 1))
            if (growing := (growing + 1) * (radius >= 1)) > _MOST_GROWING:
                break
            for _ in range(doublings if radius < 1 else min(doublings, 2)):
                step, carried = step + carried @ step, carried @ carried
            for halvings in range(12):
                new = coefficients + step / 2**halvings
                if (best := local_maximum(lambda x, at=new: right(at, x), choices)) is not None:  # type: ignore[misc]
                    break
            else:
                break
            coefficients, choices = new, best
            doublings = 0 if halvings else min(doublings + 1, _MOST_DOUBLINGS)
        return Fitted(coefficients, choices, np.inf, False)
