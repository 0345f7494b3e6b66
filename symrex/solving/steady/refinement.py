"""From a steady state in floating point to one in high precision."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from symrex.algebra.evaluation import Fractions
from symrex.algebra.names import Name
from symrex.errors import LimitError
from symrex.solving.steady.static import Static
from symrex_numeric.newton import Function


def refined(
    static: Static,
    known: Mapping[Name, Fraction],
    levels: dict[Name, Fraction],
    solve: Function,
    bits: int,
    may_move: bool = True,
) -> tuple[dict[Name, Fraction], bool, bool]:
    """The levels, whether they are good to `bits`, and whether they are exact.

    Exact residuals with a floating-point Jacobian gain a dozen digits a step.
    """
    sizes = static.sizes(np.array([float(level) for level in levels.values()]))
    # Small equations are held to their own size, so that none passes by its units alone.
    units = [Fraction(size) if 1e-300 < size < 1 else Fraction(1) for size in sizes]

    def residuals(trial: Mapping[Name, Fraction]) -> tuple[list[Fraction], bool]:
        value = Fractions({**known, **trial}, bits)
        gaps = [sum(map(value, row.terms), Fraction(0)) for row in static.rows]
        return list(map(Fraction, gaps)), value.is_exact

    def worst(gaps: list[Fraction]) -> Fraction:
        return max(abs(gap) / unit for gap, unit in zip(gaps, units, strict=True))

    first, target, before = levels, Fraction(1, 2 ** (bits - 40)), None
    try:
        while (size := worst(gaps := residuals(levels)[0])) > target:
            if not may_move:
                return levels, False, False
            if before and size > before / 100:
                # Newton's method is slow at a repeated root, which is a plain number as a rule.
                levels = {n: v.limit_denominator(10**4) for n, v in first.items()}
                is_near = all(abs(levels[n] - v) <= abs(v) / 10**4 for n, v in first.items())
                if not is_near or worst(residuals(levels)[0]) > target:
                    return first, False, False
                break
            step = solve(np.array([float(gap / size) for gap in gaps]))
            moved = (v - Fraction(d) * size for v, d in zip(levels.values(), step, strict=True))
            rounded = (Fraction(round(v * 4**bits), 4**bits) for v in moved)
            levels, before = dict(zip(levels, rounded, strict=True)), size
        simple = {n: v.limit_denominator(10**15) for n, v in levels.items()}
        levels = {
            n: simple[n] if abs(v - simple[n]) < target * 2**30 else v for n, v in levels.items()
        }
        gaps, is_exact = residuals(levels)
    except (ZeroDivisionError, OverflowError):
        return first, False, False
    except LimitError:  # a value beyond all bounds, unless the time is up
        static.effort.spend(0)
        return first, False, False
    return levels, True, is_exact and not any(gaps)
