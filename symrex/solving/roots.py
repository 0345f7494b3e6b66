"""Certified roots of polynomials with rational coefficients, placed against a circle."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from flint import acb, arb, fmpq_poly

from symrex.algebra.points import BITS, midpoint, precision, to_fmpq

Side = Literal["inside", "on", "outside"]
_ROUNDING = Fraction(1, 2**100)  # how near the circle counts as on it, once a value was rounded


class Root(NamedTuple):
    ball: acb
    side: Side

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

    Coefficients are lowest power first. Each root's side of the circle is certain.
    """
    scaled = fmpq_poly([to_fmpq(c * radius**power) for power, c in enumerate(coefficients)])
    roots = []
    for factor, count in scaled.numer().factor()[1]:
        working = bits
        while True:
            with precision(working):
                balls = [ball for ball, _ in factor.complex_roots()]
                sides = [_side(ball, balls, factor.coeffs(), is_exact) for ball in balls]
                if all(sides):
                    stretch = arb(to_fmpq(radius))
                    roots += [
                        Root(b * stretch, s) for b, s in zip(balls, sides, strict=True) if s
                    ] * count
                    break
            working *= 2
    with precision(bits):
        return sorted(roots, key=_order)


def _side(ball: acb, balls: list[acb], coefficients: list[int], is_exact: bool) -> Side | None:
    modulus = abs(ball)
    if not is_exact and abs(midpoint(modulus) - 1) < _ROUNDING:
        return "on"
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


def _order(root: Root) -> tuple[bool, int, Fraction, Fraction]:
    modulus = round(midpoint(abs(root.ball)) * 2**200)
    return not root.is_stable, modulus, midpoint(root.ball.imag), midpoint(root.ball.real)
