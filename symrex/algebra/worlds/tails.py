"""The value of a sum with no end, from its first terms."""

import math
from collections.abc import Iterable

import numpy as np

from symrex.algebra.worlds.chance import Diverges, Undefined, Value
from symrex.algebra.worlds.squares import Square, entries


def _geometric_tail(first: Value, second: Value, third: Value) -> Value | None:
    """What follows three terms that have one ratio."""
    if isinstance(third, Square) or not np.all(first * second):
        return None
    ratio = third / second
    if np.abs(ratio - second / first).max() > 1e-11:
        return None
    if np.abs(ratio).max() >= 1:
        raise Diverges
    return third * ratio / (1 - ratio)


def endless_sum(parts: Iterable[Value], irregular: int) -> Value:
    """The first terms, as many as are `irregular`, say nothing about the rest."""
    total: Value = np.float64(0)
    latest: list[Value] = []
    sizes: list[float] = []
    small = 0
    for part in parts:
        total, latest = total + part, [*latest[-2:], part]
        sizes.append(max(float(np.abs(entry).max()) for entry in entries(part)))
        if not math.isfinite(sizes[-1]):
            raise Undefined
        small = small + 1 if sizes[-1] <= 1e-11 * max(sizes) else 0
        if len(sizes) > irregular + 3:
            if small > 2:
                return total
            if (tail := _geometric_tail(*latest)) is not None:
                return total + tail
        if len(sizes) % 40 == 0 and max(sizes[-10:]) > 0.6 * max(sizes[-30:-20]):
            raise Diverges if max(sizes[-10:]) >= max(sizes[-30:-20]) else Undefined
    raise Undefined
