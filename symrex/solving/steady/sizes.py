"""How large the parts are that a value was made from, which is what its error must be held against."""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY, outer_slopes
from symrex.algebra.evaluation import Floats
from symrex.algebra.tree import Node

ROUNDING = float(np.finfo(float).eps)


class Sizes:
    """If every name and number is off by a small share, a tree is off by that share of its size.

    So 1 - beta R has size 3 even where it is zero, and 1/x has a small size wherever it is small.
    """

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self.value = Floats(values)

    def __call__(self, node: Node) -> float:
        with np.errstate(all="ignore"):
            return float(self._size(node))

    def _size(self, node: Node) -> Any:
        own = abs(self.value(node))
        match node:
            case tree.Add(terms):
                return sum(map(self._size, terms))
            case tree.Negate(body) | tree.Expect(_, body):
                return self._size(body)
            case tree.Call(function, (body,)) if function == STEADY:
                return self._size(body)
            case tree.Difference(body):
                return 2 * self._size(body)
            case tree.Multiply(factors):
                sizes = list(map(self._size, factors))
                blurred = [
                    abs(self.value(f)) + ROUNDING * s for f, s in zip(factors, sizes, strict=True)
                ]
                return sum(s * prod(blurred[:n] + blurred[n + 1 :]) for n, s in enumerate(sizes))
            case tree.Divide(top, bottom):
                return (self._size(top) + own * self._size(bottom)) / abs(self.value(bottom))
            case tree.Power(base, exponent):
                level, power = abs(self.value(base)), self.value(exponent)
                slope = abs(power) * level ** (power - 1)
                return own + _finite(slope * self._size(base))
            case tree.Call(_, arguments):
                pairs = zip(outer_slopes(node), arguments, strict=True)
                return own + sum(_finite(abs(self.value(s)) * self._size(x)) for s, x in pairs)
        return own


def _finite(size: Any) -> Any:
    """An infinite slope, as of a root at zero, must not excuse every error."""
    return size if np.isfinite(size) else 0.0
