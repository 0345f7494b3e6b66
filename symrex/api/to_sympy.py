"""Trees and scalars as SymPy expressions. Every name becomes a plain Symbol."""

import sympy

from symrex.algebra import tree
from symrex.algebra.functions import SMOOTH
from symrex.algebra.tree import Node
from symrex.notation.printing import dated_at

_FUNCTIONS = {name: getattr(sympy, name, None) for name in SMOOTH} | {
    "abs": sympy.Abs,
    "sign": sympy.sign,
    "max": sympy.Max,
    "min": sympy.Min,
    "at_least": lambda x, y: sympy.Heaviside(x - y, 1),
    "normcdf": lambda x: (1 + sympy.erf(x / sympy.sqrt(2))) / 2,
    "normpdf": lambda x: sympy.exp(-(x**2) / 2) / sympy.sqrt(2 * sympy.pi),
}
_RELATIONS = {
    "=": sympy.Eq,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    "!=": sympy.Ne,
}


def to_sympy(node: Node) -> sympy.Basic:
    """x_{t-1} becomes x[t - 1], and E_t x_{t+1} becomes E(t, x[t + 1])."""
    match node:
        case tree.Number(value):
            return sympy.Rational(value.numerator, value.denominator)
        case tree.Infinity():
            return sympy.oo
        case tree.Symbol(name) | tree.Operator(name):
            return sympy.Symbol(str(name))
        case tree.Variable(name, date):
            return sympy.IndexedBase(str(name))[to_sympy(dated_at(date))]
        case tree.Element(name, index):
            return sympy.IndexedBase(str(name))[to_sympy(index)]
        case tree.Add(terms):
            return sympy.Add(*map(to_sympy, terms))
        case tree.Negate(body):
            return sympy.Mul(-1, to_sympy(body))
        case tree.Multiply(factors):
            return sympy.Mul(*map(to_sympy, factors))
        case tree.Divide(top, bottom):
            return to_sympy(top) / to_sympy(bottom)
        case tree.Power(base, exponent):
            return sympy.Pow(to_sympy(base), to_sympy(exponent))
        case tree.Call(function, arguments):
            return (_FUNCTIONS.get(function) or sympy.Function(str(function)))(
                *map(to_sympy, arguments)
            )
        case tree.Expect(date, body):
            return sympy.Function("E")(to_sympy(dated_at(date)), to_sympy(body))
        case tree.Sum(index, first, last, body):
            return sympy.Sum(
                to_sympy(body), (sympy.Symbol(str(index)), to_sympy(first), to_sympy(last))
            )
        case tree.Integral(index, first, last, body):
            limits = (sympy.Symbol(str(index)), to_sympy(first), to_sympy(last))
            return sympy.Integral(to_sympy(body), limits)
        case tree.Relation(sides, signs):
            parts = list(map(to_sympy, sides))
            return sympy.And(
                *(
                    _RELATIONS[s](a, b, evaluate=False)
                    for s, a, b in zip(signs, parts, parts[1:], strict=False)
                )
            )
    raise TypeError(f"cannot convert {node!r}")
