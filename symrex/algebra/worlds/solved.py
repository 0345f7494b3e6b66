"""A world in which a model's variables follow given paths, for testing the model as it was typed.

The event tree has one surprise on each branch, and the branches come in pairs of opposite sign. That
is enough for whatever is to hold to first order. Values are complex, so that a small imaginary step
carries an exact derivative. Their last two axes run over trials and branches, and each sum puts an
axis for its index in front.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.evaluation import Floats
from symrex.algebra.functions import PIECEWISE
from symrex.algebra.names import Name
from symrex.algebra.tree import TIME, Date, Node
from symrex.algebra.unknown import Function
from symrex.algebra.unknown_formulas import formula_at
from symrex.algebra.worlds.chance import Undefined, Value
from symrex.algebra.worlds.lag_series import lag_weights

Dates = Any  # a whole number, or an array of them that broadcasts with values
Paths = Callable[["SolvedWorld", Name, Dates], Value]
_LENGTHS = (128, 1024, 16384)
_MOST_ENTRIES = 2**15  # of the indices of nested sums together


@dataclass(frozen=True)
class SolvedWorld:
    """`surprises` has the date of each branch's surprise. `paths` gives the variables' values."""

    constants: Mapping[Name, float]
    surprises: np.ndarray
    paths: Paths
    at_rest: Paths
    indices: Mapping[str, Dates] = field(default_factory=dict)
    # An expectation formed before this date is taken over these paths instead.
    settled: tuple[int, Paths] | None = None

    def at(self, date: Dates, index: str = TIME) -> "SolvedWorld":
        return replace(self, indices={**self.indices, index: date})

    def date(self, date: Date) -> Dates:
        moved = (times * self.indices.get(index, 0) for index, times in date.drift)
        return self.indices[TIME] + date.offset + sum(moved)

    def expect(self, value: Value, date: Dates) -> Value:
        if np.shape(value)[-1:] in ((), (1,)):
            return value
        is_open = self.surprises > date
        mean = (value * is_open).sum(axis=-1, keepdims=True) / is_open.sum(axis=-1, keepdims=True)
        return np.where(is_open, mean, value)

    def value(self, node: Node) -> Value:
        match node:
            case tree.Number(number):
                return np.complex128(number)
            case tree.Symbol(name):
                return np.complex128(1) * (self.indices if name.is_index else self.constants)[name]
            case tree.Variable(name, date):
                return self.paths(self, name, self.date(date))
            case tree.Add(terms):
                return sum(map(self.value, terms))
            case tree.Negate(body):
                return -self.value(body)
            case tree.Multiply() | tree.Divide():
                return self._product(node)
            case tree.Power(base, exponent):
                return self.value(base) ** self.value(exponent)
            case tree.Difference(body):
                return self.value(body) - self.at(self.indices[TIME] - 1).value(body)
            case tree.Expect(date, body):
                return self._expectation(self.date(date), body)
            case tree.Call(function, (body,)) if function == STEADY:
                return replace(self, paths=self.at_rest).value(body)
            case tree.Call(Function() as unknown, arguments):
                return self.value(formula_at(unknown, arguments))
            case tree.Call(function, arguments):
                return _call(function, list(map(self.value, arguments)))
            case tree.Sum():
                return self._sum(node)
        raise Undefined

    def _expectation(self, date: Dates, body: Node) -> Value:
        if self.settled and np.all(date < self.settled[0]):
            return self.expect(replace(self, paths=self.settled[1]).value(body), date)
        return self.expect(self.value(body), date)

    def _product(self, node: Node) -> Value:
        factors = _signed_factors(node, 1)
        operators = [(f, n) for f, n in factors if _is_operator(f)]
        others = [(f, n) for f, n in factors if not _is_operator(f)]

        def product(world: SolvedWorld) -> Value:
            return reduce(mul, (world.value(f) ** n for f, n in others), np.complex128(1))

        if not operators:
            return product(self)

        def lagged(counts: np.ndarray) -> Value:
            first, weights = lag_weights(operators, lambda part: self.value(part).real, len(counts))
            moved = self.at(self.indices[TIME] - first - counts)
            return weights.reshape(counts.shape) * product(moved)

        return self._endless(lagged)

    def _counts(self, length: int) -> np.ndarray:
        shape = np.broadcast_shapes((1, 1), *map(np.shape, self.indices.values()))
        if length * np.prod(shape) > _MOST_ENTRIES:
            raise Undefined
        limits.spend()
        return np.arange(length).reshape(length, *[1] * len(shape))

    def _sum(self, node: tree.Sum) -> Value:
        first = np.rint(self.value(node.first).real).astype(int)

        def terms(counts: np.ndarray) -> Value:
            return self.at(first + counts, node.index).value(node.body) + 0 * counts

        if isinstance(node.last, tree.Infinity):
            return self._endless(terms)
        lengths = np.rint(self.value(node.last).real).astype(int) - first + 1
        counts = self._counts(max(0, np.max(lengths)))
        return np.where(counts < lengths, terms(counts), 0).sum(axis=0)

    def _endless(self, terms: Callable[[np.ndarray], Value]) -> Value:
        for length in _LENGTHS:
            found = terms(self._counts(length))
            sizes = (np.abs(found.real), np.abs(found.imag))
            if all(size[-length // 8 :].max() <= 1e-13 * size.max() for size in sizes):
                return found.sum(axis=0)
        raise Undefined


def _signed_factors(node: Node, power: int) -> list[tuple[Node, int]]:
    if isinstance(node, tree.Multiply):
        return [pair for factor in node.factors for pair in _signed_factors(factor, power)]
    if isinstance(node, tree.Divide):
        return _signed_factors(node.top, power) + _signed_factors(node.bottom, -power)
    return [(node, power)]


def _is_operator(node: Node) -> bool:
    if isinstance(node, tree.Symbol | tree.Variable | tree.Number):
        return False
    return not tree.is_dated(node) and any(isinstance(p, tree.Operator) for p in tree.walk(node))


def _call(function: str, arguments: list[Value]) -> Value:
    """A function with corners is taken on the piece where the real parts lie."""
    if function not in PIECEWISE:
        name = Name("x")
        call = tree.Call(function, (tree.Symbol(name),))
        return Floats({name: np.asarray(arguments[0], complex)})(call)
    real = PIECEWISE[function](*(argument.real for argument in arguments))
    if function == "abs":
        return arguments[0] * np.sign(arguments[0].real)
    if function in ("max", "min"):
        first, second = arguments
        is_tie = np.isclose(first.real, second.real, rtol=1e-9, atol=1e-12)
        return np.where(is_tie, (first + second) / 2, np.where(real == first.real, first, second))
    return real + 0j
