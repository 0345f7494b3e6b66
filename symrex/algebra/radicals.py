"""The roots of a quadratic, with every square taken out from under the radical."""

from collections.abc import Callable, Sequence

from flint import fmpz

from symrex.algebra.names import Name
from symrex.algebra.scalar import ONE, Scalar, call, product


def square_part(value: Scalar, sign: Callable[[Scalar], int | None]) -> Scalar:
    """The largest positive scalar whose square divides the value, among factors of known sign."""
    number, factors = value.factors()
    whole = abs(number.numerator) * number.denominator
    root = product(Scalar.of(int(p) ** (int(n) // 2)) for p, n in fmpz(whole).factor_smooth(16))
    pairs = ((factor, int(count / 2)) for factor, count in factors if abs(count) > 1)
    outside = product((f * s) ** n for f, n in pairs if (s := sign(f)))
    return outside * root / number.denominator if whole else ONE


def quadratic_roots(coefficients: Sequence[Scalar], outside: Scalar) -> list[Scalar]:
    """With the radical subtracted, and then added. `outside` is taken out from under it."""
    c, b, a = coefficients
    radical = call("sqrt", (b * b - 4 * a * c) / outside**2)
    return [in_radical((-b + outside * radical * side) / (2 * a), radical) for side in (-1, 1)]


def in_radical(value: Scalar, radical: Scalar) -> Scalar:
    """Beside sqrt(phi), phi is a square, and (1 + phi - 2 sqrt(phi))/(1 - phi) cancels."""
    if len(radical.used) != 1 or isinstance(kernel := radical.used[0], Name):
        return value
    inside = kernel.arguments[0]
    for name in inside.used:
        if isinstance(name, Name) and name not in (rest := inside / Scalar.of(name)).names:
            cancelled = value.replace({name: radical**2 / rest})
            if all(factor.degree(kernel) <= 1 for factor, _ in cancelled.factors()[1]):
                return cancelled
    return value
