"""Trees as nested functions, for a search that evaluates the same ones thousands of times."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from symrex.algebra import tree
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.algebra.unknown import Function
from symrex.algebra.unknown_formulas import formula_at

# The levels must be NumPy's floats, which give NaN where Python's would raise an error.
Compiled: TypeAlias = Callable[[Mapping[Name, Any]], Any]
_Part: TypeAlias = "Compiled | np.float64"
_LONGEST_CHAIN = 8


class Compiler:
    """For values at rest. What holds no variable is worked out at once."""

    def __init__(self, parameters: Mapping[Name, Any]) -> None:
        self._constant = Floats(parameters)

    def __call__(self, node: Node) -> Compiled:
        with np.errstate(all="ignore"):
            return _as_function(self._part(node))

    def _part(self, node: Node) -> _Part:
        match node:
            case tree.Variable(name):
                return operator.itemgetter(name)
            case tree.Add(terms) if len(terms) > _LONGEST_CHAIN:
                parts = [_as_function(self._part(term)) for term in terms]
                return lambda levels: sum([part(levels) for part in parts])
            case tree.Add(terms) if terms:
                return self._joined(operator.add, *terms)
            case tree.Multiply(factors):
                return self._joined(operator.mul, *factors)
            case tree.Negate(body):
                return _combined(operator.mul, np.float64(-1), self._part(body))
            case tree.Divide(top, bottom):
                return self._joined(operator.truediv, top, bottom)
            case tree.Power(base, exponent):
                return self._joined(operator.pow, base, exponent)
            case tree.Expect(_, body):
                return self._part(body)
            case tree.Call(Function() as unknown, arguments):
                return self._part(formula_at(unknown, arguments))
            case tree.Call("exp" | "log" | "sqrt" as name, (argument,)):
                function, inner = getattr(np, name), self._part(argument)
                return (
                    (lambda levels: function(inner(levels))) if callable(inner) else function(inner)
                )
        if tree.is_dated(node):
            return lambda levels: Floats(levels)(node)
        return np.float64(self._constant(node))

    def _joined(self, operation: Callable[[Any, Any], Any], *nodes: Node) -> _Part:
        return reduce(lambda a, b: _combined(operation, a, b), map(self._part, nodes))


def _as_function(part: _Part) -> Compiled:
    return part if callable(part) else lambda _: part


def _combined(operation: Callable[[Any, Any], Any], first: Any, second: Any) -> _Part:
    if callable(first) and callable(second):
        return lambda levels: operation(first(levels), second(levels))
    if callable(first):
        return lambda levels: operation(first(levels), second)
    if callable(second):
        return lambda levels: operation(first, second(levels))
    return np.float64(operation(first, second))
