"""Rewrites the numbers of a formula as decimals, for a model that was typed with them."""

from collections.abc import Iterable
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node

_MOST_PLACES = 12
_LARGE = 8
_MOST_DIGITS = 7  # of a decimal that replaces a number inside a formula

Weighted = tuple[Fraction, Node]


def exact_decimal(value: Fraction) -> Node | None:
    """None if it does not end."""
    if value.denominator == 1:
        return tree.number(value)
    for places in range(1, _MOST_PLACES + 1):
        if (scaled := abs(value) * 10**places).denominator == 1:
            digits = str(scaled.numerator).rjust(places + 1, "0")
            written = tree.Number(abs(value), f"{digits[:-places]}.{digits[-places:]}")
            return tree.Negate(written) if value < 0 else written
    return None


def in_decimals(node: Node) -> Node:
    """5/(2 (10 - 9 rho)) becomes 0.25/(1 - 0.9 rho)."""
    weight, body = _weighted(node)
    if isinstance(body, tree.Add) and all(_is_short(weight * c) for c, _ in _terms(body)):
        terms = [_times(weight * c, term) for c, term in _terms(body)]
        if not isinstance(terms[0], tree.Negate):
            return tree.add(*terms)
    return _times(weight, body)


def decimal_unit(scalars: Iterable[Scalar]) -> Fraction:
    """What to divide an equation by, where clearing its decimals has left large whole numbers."""
    numbers = [
        Fraction(count, int(scalar.bottom.content()))
        for scalar in scalars
        for count, _ in scalar.monomials()
    ]
    return _unit(numbers, _LARGE)


def _unit(numbers: list[Fraction], large: int) -> Fraction:
    """The largest of them that leaves short decimals."""
    sizes = sorted(set(map(abs, numbers)), reverse=True)
    units = (u for u in sizes if sizes[0] > large and all(_is_short(n / u) for n in numbers))
    return next(units, Fraction(1))


def _is_short(value: Fraction) -> bool:
    written = exact_decimal(abs(value))
    digits = (written.text or str(value)) if isinstance(written, tree.Number) else ""
    return 0 < len(digits.replace(".", "").strip("-0")) <= _MOST_DIGITS


def _times(weight: Fraction, body: Node) -> Node:
    top, bottom = (body.top, body.bottom) if isinstance(body, tree.Divide) else (body, tree.ONE)
    if _is_short(weight):
        return tree.divide(tree.multiply(exact_decimal(weight) or tree.ONE, top), bottom)
    if bottom == tree.ONE and tree.Power in map(type, tree.walk(top)):
        return tree.multiply(tree.number(weight), top)
    above, below = tree.number(weight.numerator), tree.number(weight.denominator)
    return tree.divide(tree.multiply(above, top), tree.multiply(below, bottom))


def _terms(node: Node) -> list[Weighted]:
    return list(map(_weighted, tree.terms_of(node)))


def _weighted(node: Node) -> Weighted:
    """A number, and what it multiplies."""
    match node:
        case tree.Number(value):
            return value, tree.ONE
        case tree.Negate(body):
            weight, rest = _weighted(body)
            return -weight, rest
        case tree.Multiply(factors):
            weight, body = Fraction(1), tree.ONE
            for own, factor in map(_weighted, factors):
                weight, body = weight * own, tree.multiply(body, factor)
            return weight, body
        case tree.Divide(top, bottom):
            (above, top), (below, bottom) = _weighted(top), _weighted(bottom)
            return above / below, tree.divide(top, bottom)
        case tree.Power(base, tree.Number(count)) if count.denominator == 1:
            weight, rest = _weighted(base)
            return weight**count.numerator, tree.power(rest, count.numerator)
        case tree.Add():
            return _scaled_sum(_terms(node))
    return Fraction(1), node


def _scaled_sum(terms: list[Weighted]) -> Weighted:
    scale = _unit([weight for weight, _ in terms], 3)
    return scale, tree.add(*(_times(weight / scale, term) for weight, term in terms))
