"""Whether the point where an iteration stopped is a steady state.

A small residual does not show it: that of x = x(-1) + 1/x(-1) is as small as one likes, far
enough out. The equations must also hold the point in place.
"""

from fractions import Fraction

import numpy as np

from symrex.algebra.points import BITS
from symrex.solving.steady.iterations import newton
from symrex.solving.steady.refinement import refined
from symrex.solving.steady.sizes import ROUNDING
from symrex.solving.steady.static import Static
from symrex_numeric import lapack
from symrex_numeric.newton import least_step
from symrex_numeric.results import Array

_HELD = 1e-6  # how far an unknown may be from the root, as a share of itself
_LARGEST = 1e100


def pseudo_inverse(slopes: Array) -> Array:
    solve = least_step(slopes)
    return np.column_stack([solve(unit) for unit in np.eye(len(slopes))])


def without_noise(static: Static, x: Array, is_noise: np.ndarray | bool = False) -> Array:
    """With zero for what rounding left of zero, unless the equations need it as it is."""
    for small in ((np.abs(x) < 1e-13) | is_noise, is_noise):
        if (small & (x != 0)).any():
            cleaned = np.where(small, 0.0, x)
            if static.errors(cleaned).max() <= max(static.errors(x).max(), static.tolerance):
                return cleaned
    return x


def settled(static: Static, x: Array, start: Array) -> Array | None:
    """The steady state at which an iteration from `start` has ended, or None if it is not one."""
    if not np.abs(x).max(initial=0) < _LARGEST or not np.isfinite(static.residuals(x)).all():
        return None
    slopes = static.jacobian(x)
    if not np.isfinite(slopes).all():  # at the edge of a function's domain
        x = without_noise(static, x)
        return x if static.is_met(x) else None
    inverse = pseudo_inverse(slopes)
    if not static.is_met(x):  # an iteration ends on a tiny step, which matters to a tiny level
        step = inverse @ static.residuals(x)
        x = x - step if (np.abs(step) < 1e-12 * (1 + np.abs(x))).all() else x
    noise = ROUNDING * static.sizes(x)
    doubt = np.abs(inverse) @ (np.abs(static.residuals(x)) + noise)
    x = without_noise(
        static, x, (np.abs(x) <= 4 * doubt) & (np.abs(x) < 1e-6 * (1 + np.abs(start)))
    )
    if not static.is_met(x):
        return None
    loose = np.eye(len(x)) - inverse @ slopes
    count = round(float(np.trace(loose)))
    is_held = (doubt <= max(_HELD, static.tolerance) * np.abs(x)) | (x == 0)
    is_free = count and holds_nearer(static, x) and _holds_at_start(static, x, start, loose, count)
    if is_held.all() and (is_free or not count):
        return x
    return x if _holds_precisely(static, x, slopes) else None


def holds_nearer(static: Static, x: Array) -> bool:
    """An equation that no level moves must hold at small levels too, where no scale hides a drift."""
    if np.abs(x).max(initial=0) <= 1:
        return True
    errors = static.errors(x.clip(-1, 1))[~static.jacobian(x).any(axis=1)]
    return bool((errors[np.isfinite(errors)] <= static.tolerance).all())


def _holds_at_start(static: Static, x: Array, start: Array, loose: Array, count: int) -> bool:
    """A unit root leaves levels free, which may then be where they started. A drift does not."""
    pinned = lapack.pivot_order(loose.T)[:count]
    others = [n for n in range(len(x)) if n not in pinned]
    back = x.copy()
    back[pinned] = start[pinned]
    if others and not static.is_met(back):
        part = static.part(range(len(static.rows)), others, back)
        back[others] = without_noise(part, newton(part, x[others]))
    return static.is_met(back)


def _holds_precisely(static: Static, x: Array, slopes: Array) -> bool:
    known = {name: static.exact.get(name, Fraction(v)) for name, v in static.known.items()}
    levels = dict(zip(static.names, map(Fraction, x), strict=True))
    static.effort.spend(300 * sum(row.weight for row in static.rows))
    found, is_fine, _ = refined(static, known, levels, least_step(slopes), BITS)
    return is_fine and np.allclose([float(v) for v in found.values()], x, 1e-3, 1e-9)
