"""Ways from a starting point toward a steady state. Each gives its last iterate, to be tested."""

from typing import Any

import numpy as np

from symrex.solving.steady.static import Mask, Static
from symrex_numeric.newton import damped_newton
from symrex_numeric.results import Array

_TRUST_REGION_STEPS = 200
_WIDENING = 1.4142


def newton(
    static: Static, start: Array, in_logs: Mask | None = None, as_ratios: bool = False
) -> Array:
    """The unknowns `in_logs` must start above zero, and stay there.

    With `as_ratios` an equation is the log of its positive terms over its negative ones, which
    makes products linear.
    """
    logged = np.zeros(len(start), bool) if in_logs is None else in_logs

    def level(u: Array) -> Array:
        return np.where(logged, np.exp(u), u)

    def sides(terms: Array) -> tuple[Any, Any] | None:
        if not as_ratios:
            return None
        up, down = terms[terms > 0].sum(), -terms[terms < 0].sum()
        return (up, down) if up * down > 0 and np.isfinite(terms).all() else None

    def function(u: Array) -> Array:
        if static.effort.left < 0:
            return np.full(len(static.rows), np.nan)
        return np.array(
            [np.log(s[0] / s[1]) if (s := sides(t)) else t.sum() for t in static.terms(level(u))]
        )

    def jacobian(u: Array) -> Array:
        x, weights = level(u), None
        if as_ratios:
            weights = [
                1 / np.where(t > 0, *s) if (s := sides(t)) else np.ones(len(t))
                for t in static.terms(x)
            ]
        return static.jacobian(x, weights) * np.where(logged, x, 1)

    with np.errstate(all="ignore"):
        first = np.where(logged, np.log(start), start)
        return level(
            damped_newton(function, jacobian, first, longest=2 if logged.any() else np.inf)
        )


def trust_region(static: Static, start: Array) -> Array:
    """Powell's dogleg method, with each unknown scaled by the length of its column, as in MINPACK.

    Dynare's default solver is this method too, so of several steady states both tend to one.
    """
    x, gaps = start, static.residuals(start)
    slopes, scales, radius = None, np.zeros(len(x)), 0.0
    with np.errstate(all="ignore"):
        for count in range(_TRUST_REGION_STEPS):
            slopes = static.jacobian(x) if slopes is None else slopes
            misfit = float(gaps @ gaps)
            if not (0 < misfit < np.inf and np.isfinite(slopes).all()) or static.effort.left < 0:
                break
            lengths = np.linalg.norm(slopes, axis=0)
            scales = np.fmax(scales, lengths) if count else np.where(lengths, lengths, 1)
            reach = max(float(np.linalg.norm(scales * x)), 1)
            step = _dogleg(slopes, gaps, scales, radius if count else reach)
            length = float(np.linalg.norm(scales * step))
            if not length > 1e-13 * reach:
                break
            radius = radius if count else length
            trial, foreseen = static.residuals(x + step), gaps + slopes @ step
            hoped = float(misfit - foreseen @ foreseen)
            gain = float(misfit - trial @ trial) / hoped if hoped > 0 else 0.0
            if not gain >= 0.1:
                radius /= 2
            elif gain >= 0.5:
                radius = max(_WIDENING * length, radius if abs(gain - 1) > 0.1 else 0)
            if gain >= 1e-4:
                x, gaps, slopes = x + step, trial, None
    return x


def _dogleg(slopes: Array, gaps: Array, scales: Array, radius: float) -> Array:
    """Down the gradient to the lowest point, then toward Newton's step, as far as the radius."""
    from scipy import linalg  # slow to import, and seldom needed

    full: Array = -linalg.lstsq(slopes, gaps, cond=1e-15, lapack_driver="gelsy")[0] * scales
    if np.linalg.norm(full) <= radius:
        return full / scales
    downhill = -(gaps @ slopes) / scales
    lowest = downhill * (downhill @ downhill) / np.sum((slopes @ (downhill / scales)) ** 2)
    if not np.linalg.norm(lowest) < radius:
        return np.asarray(lowest * radius / np.linalg.norm(lowest) / scales)
    rest = full - lowest
    a, b, c = rest @ rest, lowest @ rest, lowest @ lowest - radius**2
    return np.asarray((lowest + rest * -c / (b + np.sqrt(b * b - a * c))) / scales)
