"""Every function in terms of sqrt, exp and log, for formats that have no others."""

from collections.abc import Container
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.tree import ONE, Node, add, divide, multiply, negate, number, power, subtract

_PI_DIGITS = "3.14159265358979323846"
_PI = tree.Number(Fraction(_PI_DIGITS), _PI_DIGITS)
_TWO = number(2)


def _of(function: str, *arguments: Node) -> Node:
    return tree.Call(function, arguments)


_I = _of("sqrt", number(-1))


def elementary(node: Node, kept: Container[str] = ()) -> Node:
    """The tree with no functions but sqrt, exp, log and those that are `kept`.

    Each change is an identity, or with pi or the error function is good to 1e-16.
    """

    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Call) and part.function not in kept:
            simpler = _in_simpler_functions(part)
            return simpler and tree.rewrite(simpler, rule)
        return None

    has_calls = any(isinstance(part, tree.Call) for part in tree.walk(node))
    return tree.rewrite(node, rule) if has_calls else node


def _in_simpler_functions(call: tree.Call) -> Node | None:
    if call.function in ("sqrt", "exp", "log"):
        return None
    x, y = call.arguments[0], call.arguments[-1]
    up, down, turned = _of("exp", x), _of("exp", negate(x)), multiply(_I, x)
    gap = _of("abs", subtract(x, y))
    # Adding a number that rounding ignores keeps sign(0) from dividing by zero.
    speck = tree.Number(Fraction(1, 10**300), "1e-300")
    side = _of("sign", subtract(x, y))
    forms = {
        "abs": _of("sqrt", power(x, 2)),
        "sign": divide(x, add(_of("abs", x), speck)),
        "max": divide(add(x, y, gap), _TWO),
        "min": divide(add(x, y, negate(gap)), _TWO),
        "at_least": add(ONE, divide(multiply(side, subtract(ONE, side)), _TWO)),
        "sinh": divide(subtract(up, down), _TWO),
        "cosh": divide(add(up, down), _TWO),
        "tanh": divide(subtract(up, down), add(up, down)),
        "asinh": _of("log", add(x, _of("sqrt", add(power(x, 2), ONE)))),
        "acosh": _of("log", add(x, _of("sqrt", subtract(power(x, 2), ONE)))),
        "atanh": divide(_of("log", divide(add(ONE, x), subtract(ONE, x))), _TWO),
        "sin": divide(_of("sinh", turned), _I),
        "cos": _of("cosh", turned),
        "tan": divide(_of("tanh", turned), _I),
        "asin": divide(_of("log", add(turned, _of("sqrt", subtract(ONE, power(x, 2))))), _I),
        "acos": subtract(divide(_PI, _TWO), _of("asin", x)),
        "atan": divide(_of("atanh", turned), _I),
        "normpdf": divide(
            _of("exp", negate(divide(power(x, 2), _TWO))), _of("sqrt", multiply(_TWO, _PI))
        ),
        "normcdf": divide(_of("erfc", negate(divide(x, _of("sqrt", _TWO)))), _TWO),
        "erf": subtract(ONE, _of("erfc", x)),
        "erfc": _complementary_error(x),
    }
    return forms.get(call.function)


def _complementary_error(x: Node) -> Node:
    """The midpoint rule, with steps of 1/2, for the integral of exp(-t^2)/(t^2 + x^2) over all t,
    and the residue at its poles. The rule's own error is about exp(-4 pi^2)."""
    terms = (
        divide(
            _of("exp", number(Fraction(-k * k, 16))),
            add(number(k * k), multiply(number(16), power(x, 2))),
        )
        for k in range(1, 25, 2)
    )
    rule = multiply(number(16), x, _of("exp", negate(power(x, 2))), add(*terms))
    residue = divide(_TWO, add(ONE, _of("exp", multiply(number(4), _PI, x))))
    return add(divide(rule, _PI), residue)
