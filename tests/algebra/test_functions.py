"""Every function has the same value and slope in each arithmetic and each output format."""

import cmath
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import acb

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.evaluation import Floats, Fractions
from symrex.algebra.functions import PIECEWISE, SMOOTH, function_ball, is_known
from symrex.algebra.names import Name
from symrex.api.to_sympy import to_sympy
from symrex.notation.printing import python

REFERENCE = {name: getattr(mpmath, name, None) for name in SMOOTH} | {
    "normcdf": mpmath.ncdf,
    "normpdf": mpmath.npdf,
    "abs": abs,
    "sign": mpmath.sign,
    "max": lambda x: max(x, 0.5),
    "min": lambda x: min(x, 0.5),
    "at_least": lambda x: mpmath.mpf(x >= 0.5),
}
POINTS = [Fraction(n, 10) for n in (-61, -17, -3, 0, 4, 5, 9, 23)]
CASES = [
    (function, x)
    for function in (*SMOOTH, *PIECEWISE)
    for x in POINTS
    if mpmath.im(value := REFERENCE[function](float(x))) == 0 and mpmath.isfinite(value)
]


def applied(function, argument):
    second = () if is_known(function, 1) else (tree.number(Fraction(1, 2)),)
    return tree.Call(function, (argument, *second))


@pytest.mark.parametrize("function", [*SMOOTH, *PIECEWISE])
def test_values(function):
    node = applied(function, tree.Symbol(Name("x")))
    elementary = {"sqrt": cmath.sqrt, "exp": cmath.exp, "log": cmath.log}
    for x in (x for name, x in CASES if name == function):
        balls = [acb(float(x)), acb(0.5)][: len(node.arguments)]
        found = {
            "floats": Floats({"x": x})(node),
            "fractions": float(Fractions({"x": x})(node)),
            "sympy": float(to_sympy(node).subs(sympy.Symbol("x"), sympy.Rational(x))),
            "json": eval(python(node), {"__builtins__": {}, "x": float(x), **elementary}),
            "ball": complex(function_ball(function, *balls)),
        }
        expected = float(REFERENCE[function](float(x)))
        assert found == pytest.approx(dict.fromkeys(found, expected), rel=1e-13, abs=1e-15), x


@pytest.mark.parametrize("function", [*SMOOTH, *PIECEWISE])
def test_slopes(function):
    (slope,) = gradient(applied(function, tree.Variable(Name("x")))).values()
    for x in (x for name, x in CASES if name == function and x not in (0, 0.5)):
        expected = float(mpmath.diff(REFERENCE[function], float(x)))
        assert Floats({"x": x})(slope) == pytest.approx(expected, abs=1e-13), x
