"""Certified roots of polynomials with rational or rounded coefficients, placed against a circle."""

from collections.abc import Sequence
from fractions import Fraction
from math import comb
from typing import Literal, NamedTuple

from flint import acb, acb_poly, arb, fmpq_poly

from symrex import limits
from symrex.algebra.points import BITS, enclosure, midpoint, precision, to_fmpq
from symrex.algebra.rounded import PrecisionError, Rounded, distrusted, error_of, may_be_zero
from symrex.errors import LimitError

Side = Literal["inside", "on", "outside"]
_WIDEST_DOUBT = 1e-25  # a root that rounding leaves this near the circle is taken to be on it


class Root(NamedTuple):
    """Of a polynomial with rounded coefficients, `ball` holds the root of the rounded one, and a
    root on the circle is one that cannot be told from it."""

    ball: acb
    side: Side
    is_certain: bool = True

    @property
    def is_stable(self) -> bool:
        return self.side != "outside"

    @property
    def value(self) -> complex:
        return complex(self.ball)


def locate_roots(
    coefficients: Sequence[Fraction],
    radius: Fraction = Fraction(1),
    is_exact: bool = True,
    bits: int = BITS,
) -> list[Root]:
    """All roots, repeated ones repeated, by modulus and then by imaginary part.

    Coefficients are lowest power first. Unless `is_exact`, long ones are taken to be rounded.
    """
    given = coefficients if is_exact else list(map(distrusted, coefficients))
    scaled = [c * radius**power for power, c in enumerate(given)]
    is_rounded = any(isinstance(c, Rounded) for c in scaled)
    roots = _of_rounded(scaled, bits) if is_rounded else _of_exact(scaled, bits)
    known = int(min(-max(map(error_of, scaled), default=0), limits.ROUNDING_BITS))
    if known > bits and not all(root.is_certain for root in roots):
        roots = _of_rounded(scaled, known + 64)  # the doubt may be from the precision used here
    with precision(bits):
        stretch = arb(to_fmpq(radius))
        return in_order([r if radius == 1 else r._replace(ball=r.ball * stretch) for r in roots])


def in_order(roots: Sequence[Root]) -> list[Root]:
    def order(root: Root) -> tuple[bool, bool, int, Fraction, Fraction]:
        modulus = round(midpoint(abs(root.ball)) * 2**200)
        parts = midpoint(root.ball.imag), midpoint(root.ball.real)
        return not root.is_stable, root.side == "on", modulus, *parts

    with precision():
        return sorted(roots, key=order)


def _of_exact(coefficients: Sequence[Fraction], bits: int) -> list[Root]:
    roots = []
    for factor, count in fmpq_poly(list(map(to_fmpq, coefficients))).numer().factor()[1]:
        working = bits
        while True:
            limits.spend()
            with precision(working):
                balls = [ball for ball, _ in factor.complex_roots()]
                sides = [_side(ball, balls, factor.coeffs()) for ball in balls]
            if all(sides):
                roots += [Root(b, s) for b, s in zip(balls, sides, strict=True) if s] * count
                break
            if (working := 2 * working) > limits.WORKING_BITS:
                raise LimitError("A root is too near the unit circle to tell its side.")
    return roots


def _side(ball: acb, balls: list[acb], coefficients: list[int]) -> Side | None:
    modulus = abs(ball)
    if modulus < 1:
        return "inside"
    if modulus > 1:
        return "outside"
    if len(coefficients) == 2:
        return "on" if abs(coefficients[0]) == abs(coefficients[1]) else None
    # An irreducible polynomial with a root on the circle reads the same backwards. Then the
    # mirror image of a root is a root too, and if it can only be this one, it is on the circle.
    mirror = 1 / ball.conjugate()
    is_own_mirror = sum(mirror.overlaps(other) for other in balls) == 1 and mirror.overlaps(ball)
    return "on" if coefficients == coefficients[::-1] and is_own_mirror else None


def _of_rounded(given: Sequence[Fraction], bits: int) -> list[Root]:
    """Rounding would scatter repeated roots at zero, infinity and one, so those go first."""
    coefficients, roots = list(given), []
    while coefficients and may_be_zero(coefficients[-1]):
        coefficients.pop()
    for place in (0, 1, -1):
        while len(coefficients) > 1 and may_be_zero((parts := _divided(coefficients, place))[0]):
            is_certain = not place or not isinstance(parts[0], Rounded)
            roots.append(Root(acb(place), "on" if place else "inside", is_certain))
            coefficients = parts[1:]
    if len(coefficients) < 2:
        return roots
    limits.spend()
    with precision(bits):
        found = fmpq_poly(list(map(to_fmpq, coefficients))).numer().complex_roots()
        whole = acb_poly([acb(enclosure(c)) for c in coefficients])
        for ball, count in found:
            gap = abs(ball) - 1
            if abs(gap) > (doubt := _reach(whole, ball, abs(gap))):
                roots += [Root(ball, "inside" if gap < 0 else "outside")] * count
            elif doubt < max(_WIDEST_DOUBT, 2.0 ** (-bits / 8)):
                roots += [Root(ball, "on", is_certain=False)] * count
            else:
                raise PrecisionError("Rounding hides which side of the unit circle a root is on.")
    return roots


def _divided(coefficients: list[Fraction], root: int) -> list[Fraction]:
    """The remainder on division by x - root, and then the quotient."""
    parts = [coefficients[-1]]
    for coefficient in coefficients[-2::-1]:
        parts.append(coefficient + parts[-1] * root)
    return parts[::-1]


def _reach(polynomial: acb_poly, point: acb, enough: arb) -> arb:
    """Every polynomial in the ball has a root this near the point, by its Taylor coefficients."""
    degree, value = polynomial.degree(), abs(polynomial(point)).upper()
    best, taylor = arb("inf"), polynomial
    for order in range(1, degree + 1):
        taylor = taylor.derivative() * (1 / acb(order))
        if (slope := abs(taylor(point)).lower()) > 0:
            reach = (comb(degree, order) * value / slope).root(order) if value > 0 else value
            best = min(best, 2 * reach.upper())
        if best < enough:
            break
    return best
