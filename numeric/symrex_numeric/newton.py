"""Damped Newton iteration, and finite differences to check a Jacobian."""

from collections.abc import Callable

import numpy as np

from symrex_numeric.results import Array

Function = Callable[[Array], Array]


def least_step(jacobian: Array) -> Function:
    """Solves J x = r. Where J is singular, as with a unit root, it gives the shortest x."""
    rows = np.abs(jacobian).max(axis=1, initial=0)
    rows[rows == 0] = 1
    scaled = jacobian / rows[:, None]
    columns = np.abs(scaled).max(axis=0, initial=0)
    columns[columns == 0] = 1
    inverse = np.linalg.pinv(np.asarray_chkfinite(scaled / columns), 1e-13)
    return lambda residual: inverse @ (residual / rows) / columns


def damped_newton(
    function: Function, jacobian: Function, start: Array, steps: int = 60, longest: float = np.inf
) -> Array:
    """The last iterate, which the caller must test. A step is halved until the next one is shorter."""
    x, residual = start, function(start)
    for _ in range(steps):
        slopes = jacobian(x)
        if not (np.isfinite(residual).all() and np.isfinite(slopes).all() and residual.any()):
            break
        solve = least_step(slopes)
        step, scale = solve(residual), 1 + np.abs(x)
        length = np.linalg.norm(step / scale)
        if length < 1e-15:
            break
        share = min(1, longest / np.abs(step).max())
        while True:
            trial = function(x - share * step)
            if np.isfinite(trial).all() and np.linalg.norm(solve(trial) / scale) < length:
                break
            if (share := share / 2) < 1e-7 or length < 1e-11:
                return x
        x, residual = x - share * step, trial
    return x


def finite_differences(function: Function, x: Array, step: float = 1e-6) -> Array:
    """The Jacobian by central differences."""
    shifts = np.diag(step * np.where(x == 0, 1, np.abs(x)))
    return np.column_stack([(function(x + h) - function(x - h)) / (2 * h.sum()) for h in shifts])
