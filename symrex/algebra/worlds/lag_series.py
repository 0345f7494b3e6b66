"""The weights that a rational function of the lag operator puts on each lag."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.polynomial import Polynomial

from symrex.algebra import tree
from symrex.algebra.tree import Node
from symrex.algebra.worlds.chance import Undefined

_Ratio = tuple[Polynomial, Polynomial]
_ONE = Polynomial([1.0])


def lag_weights(
    factors: Sequence[tuple[Node, int]], number: Callable[[Node], float], count: int
) -> tuple[int, np.ndarray]:
    """The first lag, and `count` weights from it on, for a product of whole powers."""
    top, bottom = reduce(_times, (_raised(_ratio(f, number), n) for f, n in factors))
    lowest = int(np.flatnonzero(bottom.coef)[0])
    divisor = bottom.coef[lowest:]
    if len(top.coef) > count // 2:
        return 0, np.full(count, np.nan)  # a longer run is needed
    weights = np.pad(top.coef, (0, count - len(top.coef))) / divisor[0]
    for lag in range(1, count if len(divisor) > 1 else 0):
        earlier = weights[max(0, lag - len(divisor) + 1) : lag][::-1]
        weights[lag] -= earlier @ divisor[1 : len(earlier) + 1] / divisor[0]
    return -lowest, weights


def _times(one: _Ratio, other: _Ratio) -> _Ratio:
    return one[0] * other[0], one[1] * other[1]


def _plus(one: _Ratio, other: _Ratio) -> _Ratio:
    return one[0] * other[1] + other[0] * one[1], one[1] * other[1]


def _raised(ratio: _Ratio, power: int) -> _Ratio:
    return reduce(_times, [ratio if power > 0 else ratio[::-1]] * abs(power), (_ONE, _ONE))


def _ratio(node: Node, number: Callable[[Node], float]) -> _Ratio:
    if not any(isinstance(part, tree.Operator) for part in tree.walk(node)):
        return Polynomial([number(node)]), _ONE
    match node:
        case tree.Operator("L"):
            return Polynomial([0.0, 1.0]), _ONE
        case tree.Add(terms):
            return reduce(_plus, (_ratio(term, number) for term in terms))
        case tree.Multiply(factors):
            return reduce(_times, (_ratio(factor, number) for factor in factors))
        case tree.Negate(body):
            return _times((-_ONE, _ONE), _ratio(body, number))
        case tree.Divide(top, bottom):
            return _times(_ratio(top, number), _raised(_ratio(bottom, number), -1))
        case tree.Power(base, exponent):
            return _raised(_ratio(base, number), round(number(exponent)))
    raise Undefined
