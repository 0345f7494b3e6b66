"""The values of trees: in floating point, over whole arrays at once, or in fractions."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from operator import mul
from typing import Any

import numpy as np
from flint import arb

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.functions import PIECEWISE, exact_value, function_ball, is_known
from symrex.algebra.points import is_whole, rounded_call
from symrex.algebra.rounded import Rounded, may_be_zero, working_bits
from symrex.algebra.tree import Node
from symrex.algebra.unknown import Function
from symrex.algebra.unknown_formulas import formula_at
from symrex.errors import InputError


class Floats:
    """Evaluates trees. `values` has a name's value, or under (name, offset) its value at one date.

    What is not a real number comes out as NaN.
    """

    def __init__(self, values: Mapping[Any, Any]) -> None:
        self.values = values
        # Derivatives share their parts. Each entry keeps its node alive, so no id is used twice.
        self._known: dict[int, tuple[Node, Any]] = {}

    def __call__(self, node: Node) -> Any:
        with np.errstate(all="ignore"):
            return self._value(node)

    def _value(self, node: Node) -> Any:
        match node:
            case tree.Symbol(name):
                return self._named(name, node)
            case tree.Variable(name, date):
                dated = self.values.get((name, date.offset))
                return self._named(name, node) if dated is None else dated
            case tree.Number(value):
                return self._number(value)
        if id(node) not in self._known:
            self._known[id(node)] = node, self._compound(node)
        return self._known[id(node)][1]

    def _compound(self, node: Node) -> Any:
        match node:
            case tree.Add(terms):
                return sum(map(self._value, terms))
            case tree.Multiply(factors):
                return reduce(mul, map(self._value, factors))
            case tree.Negate(body):
                return -self._value(body)
            case tree.Divide(top, bottom):
                return self._value(top) / self._value(bottom)
            case tree.Power(base, exponent):
                return self._power(self._value(base), self._value(exponent))
            case tree.Expect(_, body):
                return self._value(body)
            case tree.Difference(body):
                return self._value(body) - self._value(tree.shifted(body, tree.Date(-1)))
            case tree.Call(Function() as function, arguments):
                return self._value(formula_at(function, arguments))
            case tree.Call(function, arguments):
                parts = list(map(self._value, arguments))
                if function == STEADY:
                    return parts[0]
                if not is_known(function, len(parts)):
                    raise InputError(f"The function {function} is not known here.", node.place)
                if function in PIECEWISE:
                    return self._number(PIECEWISE[function](*parts))
                return self._smooth(function, parts[0])
        raise InputError("This has no numeric value.", node.place)

    def _named(self, name: str, node: Node) -> Any:
        if name not in self.values:
            raise InputError(f"{name} has no value.", node.place, f"Pass --set {name}=...")
        return self._number(self.values[name])

    def _number(self, value: Any) -> Any:
        return value if isinstance(value, np.ndarray) else np.float64(value)

    def _power(self, base: Any, exponent: Any) -> Any:
        return np.float64(1) * base**exponent

    def _smooth(self, function: str, x: Any) -> Any:
        if function in ("normcdf", "erf", "erfc"):
            from scipy import special  # slow to import, and seldom needed

            return getattr(special, "ndtr" if function == "normcdf" else function)(x)
        if function == "normpdf":
            return np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
        return getattr(np, function.replace("a", "arc", 1) if function[0] == "a" else function)(x)


class Fractions(Floats):
    """Exact where it can be, and otherwise rounded to `bits`. Raises ZeroDivisionError for NaN."""

    def __init__(self, values: Mapping[Any, Any], bits: int | None = None) -> None:
        super().__init__(values)
        self.bits = bits or working_bits()
        self.is_exact = True

    def _number(self, value: Any) -> Any:
        return value

    def _compound(self, node: Node) -> Any:
        value = super()._compound(node)
        value = value if isinstance(value, Fraction) else Fraction(int(value))
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > 4 * self.bits:
            return self._rounded(lambda x: x, value)
        return value

    def _power(self, base: Any, exponent: Any) -> Any:
        if is_whole(exponent) and abs(exponent) <= limits.EXPONENT:
            return base**exponent.numerator
        if isinstance(base, Rounded):
            if may_be_zero(base) and exponent > 0:
                return Rounded(Fraction(0), (base.error + 2) * float(exponent))
        elif base == 1 or (not base and exponent > 0):
            return base
        return self._rounded(lambda x, y: x**y, base, exponent)

    def _smooth(self, function: str, x: Any) -> Any:
        exact = None if isinstance(x, Rounded) else exact_value(function, x)
        return self._rounded(partial(function_ball, function), x) if exact is None else exact

    def _rounded(self, function: Callable[..., arb], *arguments: Fraction) -> Fraction:
        value = rounded_call(function, arguments, self.bits)
        self.is_exact = self.is_exact and not isinstance(value, Rounded)
        if value and not Fraction(1, 10**300) < abs(value) < 10**300:
            raise ZeroDivisionError("beyond floating point")
        return value
