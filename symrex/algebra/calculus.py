"""Derivatives of trees with respect to their dated variables."""

from typing import NamedTuple

from symrex.algebra import tree
from symrex.algebra.forms import earliest
from symrex.algebra.names import Name
from symrex.algebra.tree import ONE, ZERO, Date, Node, add, divide, multiply, negate, subtract
from symrex.algebra.unknown import Function
from symrex.errors import InputError

STEADY = "steady_state"  # the call that marks an expression as held at its steady state


class Argument(NamedTuple):
    """A dated variable, with the date of the expectation that it stands under, if any."""

    name: Name
    offset: int = 0
    information: int | None = None


Gradient = dict[Argument, Node]


def gradient(node: Node, information: int | None = None) -> Gradient:
    """Every partial derivative that is not plainly zero. E passes derivatives through."""
    match node:
        case tree.Variable(name, date):
            return {Argument(name, date.offset, information): ONE}
        case tree.Add(terms):
            return _chain([(ONE, gradient(term, information)) for term in terms])
        case tree.Negate(body):
            return {x: negate(d) for x, d in gradient(body, information).items()}
        case tree.Multiply(factors):
            parts = enumerate(gradient(factor, information) for factor in factors)
            return _chain([(multiply(*factors[:n], *factors[n + 1 :]), d) for n, d in parts if d])
        case tree.Divide(top, bottom):
            outer = (divide(ONE, bottom), negate(divide(node, bottom)))
            inner = (gradient(top, information), gradient(bottom, information))
            return _chain(list(zip(outer, inner, strict=True)))
        case tree.Power(base, exponent):
            lowered = multiply(exponent, tree.power(base, _less_one(exponent)))
            growth = multiply(node, tree.Call("log", (base,)))
            return _chain(
                [(lowered, gradient(base, information)), (growth, gradient(exponent, information))]
            )
        case tree.Expect(date, body):
            return gradient(body, earliest(date.offset, information))
        case tree.Difference(body):
            return gradient(subtract(body, tree.shifted(body, Date(-1))), information)
        case tree.Call(function, arguments) if function != STEADY:
            inner_parts = [gradient(argument, information) for argument in arguments]
            if any(inner_parts):
                return _chain(list(zip(outer_slopes(node), inner_parts, strict=True)))
    return {}


def _less_one(exponent: Node) -> Node:
    if isinstance(exponent, tree.Number) and exponent.value.denominator == 1:
        return tree.number(exponent.value - 1)
    return subtract(exponent, ONE)


def _chain(parts: list[tuple[Node, Gradient]]) -> Gradient:
    terms: dict[Argument, list[Node]] = {}
    for outer, inner in parts:
        for argument, slope in inner.items():
            terms.setdefault(argument, []).append(slope if outer is ONE else multiply(outer, slope))
    return {x: found[0] if len(found) == 1 else add(*found) for x, found in terms.items()}


def outer_slopes(node: tree.Call) -> list[Node]:
    """The function's slope in each of its arguments."""
    if isinstance(unknown := node.function, Function):
        return [tree.Call(unknown.slope(n), node.arguments) for n in range(len(node.arguments))]
    x, last = node.arguments[0], node.arguments[-1]

    def of(function: str, *arguments: Node) -> Node:
        return tree.Call(function, arguments or (x,))

    two = tree.number(2)
    square = tree.power(x, 2)
    # 2 exp(-x^2)/sqrt(pi), without pi, which is an ordinary name
    bell = multiply(two, of("sqrt", two), of("normpdf", multiply(of("sqrt", two), x)))
    # At a tie each side gets half, which is right wherever the whole expression has a slope.
    lead = subtract(x, last) if node.function == "max" else subtract(last, x)
    is_first = divide(add(ONE, of("sign", lead)), two)
    slopes: dict[str, list[Node]] = {
        "exp": [node],
        "log": [divide(ONE, x)],
        "sqrt": [divide(ONE, multiply(two, node))],
        "abs": [of("sign")],
        "sin": [of("cos")],
        "cos": [negate(of("sin"))],
        "tan": [add(ONE, tree.power(node, 2))],
        "asin": [divide(ONE, of("sqrt", subtract(ONE, square)))],
        "acos": [negate(divide(ONE, of("sqrt", subtract(ONE, square))))],
        "atan": [divide(ONE, add(ONE, square))],
        "sinh": [of("cosh")],
        "cosh": [of("sinh")],
        "tanh": [subtract(ONE, tree.power(node, 2))],
        "asinh": [divide(ONE, of("sqrt", add(ONE, square)))],
        "acosh": [divide(ONE, of("sqrt", subtract(square, ONE)))],
        "atanh": [divide(ONE, subtract(ONE, square))],
        "erf": [bell],
        "erfc": [negate(bell)],
        "normcdf": [of("normpdf")],
        "normpdf": [negate(multiply(x, node))],
        "max": [is_first, subtract(ONE, is_first)],
        "min": [is_first, subtract(ONE, is_first)],
        "sign": [ZERO],
        "at_least": [ZERO, ZERO],
    }
    if node.function not in slopes:
        raise InputError(f"The function {node.function} is not known here.", node.place)
    return slopes[node.function]


def residual(relation: tree.Relation) -> Node:
    return tree.Add((relation.left, tree.Negate(relation.right)), place=relation.place)


def at_rest(node: Node) -> Node:
    """The tree with every date the same, as in a steady state."""

    def rule(part: Node) -> Node | None:
        match part:
            case tree.Variable(name):
                return tree.Variable(name, place=part.place)
            case tree.Expect(_, body):
                return at_rest(body)
            case tree.Call(function, (body,)) if function == STEADY:
                return at_rest(body)
            case tree.Difference():
                return ZERO
        return None

    return tree.rewrite(node, rule)


def degree(node: Node) -> int:
    """0 for a constant, 1 if the tree is linear in its dated variables, and 2 otherwise."""
    match node:
        case tree.Variable():
            return 1
        case tree.Multiply(factors):
            return min(2, sum(map(degree, factors)))
        case tree.Divide(top, bottom):
            return 2 if degree(bottom) else degree(top)
        case tree.Power() | tree.Call():
            return 2 * any(map(degree, tree.children(node)))
    return max(map(degree, tree.children(node)), default=0)
