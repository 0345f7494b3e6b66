"""A solution in the parameters alone, for SymPy to differentiate and for mpmath to evaluate."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import mpmath
import sympy

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.deriving.sheet.result import Derived
from symrex.errors import InputError

E = sympy.Function("E")
_GUARD_DIGITS = 20


def _ranked(rank: int, *coefficients: Any) -> Any:
    """By modulus and then by imaginary part. The moduli of a conjugate pair count as equal."""
    roots = mpmath.polyroots(coefficients, maxsteps=500, extraprec=4 * mpmath.mp.prec)
    places = mpmath.mpf(10) ** (mpmath.mp.dps - 4)
    return sorted(roots, key=lambda r: (mpmath.nint(abs(r) * places), mpmath.im(r)))[int(rank)]


class Root(sympy.Function):  # type: ignore[misc]
    """Root(rank, *coefficients) of a polynomial, whose coefficients run from the highest power."""

    @staticmethod
    def _imp_(rank: int, *coefficients: Any) -> complex | float:
        root = complex(_ranked(rank, *map(complex, coefficients)))
        return root if abs(root.imag) > 1e-14 * abs(root) else root.real

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        """By the implicit function theorem."""
        rising = self.args[:0:-1]
        slope = sum(n * c * self ** (n - 1) for n, c in enumerate(rising) if n)
        return -(self ** (len(self.args) - argindex)) / slope

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        with mpmath.workprec(prec + 20):
            coefficients = (c._to_mpmath(prec + 20) for c in self.args[1:])
            return sympy.Expr._from_mpmath(_ranked(self.args[0], *coefficients), prec)


def written_out(where: Mapping[str, Any]) -> dict[sympy.Symbol, sympy.Expr]:
    """Each name in the parameters alone."""
    found: dict[sympy.Symbol, sympy.Expr] = {}
    for name, value in where.items():
        found[sympy.Symbol(name)] = _formula(value).xreplace(found)
    return found


def _formula(entry: Any) -> sympy.Expr:
    return entry if isinstance(entry, sympy.Basic) else Root(entry.rank, *entry.coefficients)


def point_of(
    derived: Derived, where: Mapping[str, Any], asked: Mapping[Name, Fraction], digits: int
) -> dict[sympy.Symbol, sympy.Expr]:
    """The values of the parameters and of the names in `where`, if the formulas hold there."""
    regime = derived.closed.regime
    parameters = regime.system.model.parameters
    own = {name: value for name, value in parameters.values.items() if name not in where}
    used = {str(symbol) for entry in where.values() for symbol in _formula(entry).free_symbols}
    if strange := [n for n in asked if n in where or n not in {*used, *own, *parameters.names}]:
        raise InputError(f"{strange[0]} is no parameter of these formulas.")
    is_moved = any(own.get(name) != value for name, value in asked.items())
    if is_moved and any(n.stands_for and _is_rounded(v) for n, v in derived.definitions.items()):
        cause = "The steady state has no closed form, and is known only at the model's own values."
        raise InputError(cause, fix="Derive the model again with these values.")
    point = {
        sympy.Symbol(n): sympy.Rational(v.numerator, v.denominator)
        for n, v in (own | dict(asked)).items()
    }
    # One at a time, since written out they may be too large to evaluate.
    for name, entry in where.items():
        point[sympy.Symbol(name)] = (
            _formula(entry).xreplace(point).evalf(digits + 2 * _GUARD_DIGITS).expand()
        )
    levels = {
        name: Fraction(str(in_mpmath(sympy.Symbol(name), point, 30)))
        for name in parameters.names
        if name in where
    }
    if is_moved:
        known = regime.point.values | dict(asked) | levels
        moved = replace(regime, point=parameters.point(known))
        factors = (factor for block in regime.blocks for factor in block.factors)
        if any(moved.stable(factor) != regime.stable(factor) for factor in factors):
            cause = "At these values other roots are stable, so the formulas are not the solution."
            raise InputError(cause, fix="Derive the model again with these values.")
    return point


def _is_rounded(value: tree.Node) -> bool:
    parts = list(tree.walk(value))
    return tree.Symbol not in map(type, parts) and any(getattr(part, "text", "") for part in parts)


def in_mpmath(formula: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], digits: int) -> Any:
    """Real, unless its imaginary part shows in these digits."""
    number = formula.xreplace(values)
    if number.free_symbols:
        names = ", ".join(sorted(map(str, number.free_symbols)))
        raise InputError(f"No value is given for {names}.")
    number = number.evalf(digits + _GUARD_DIGITS)
    if not number.is_finite:
        raise InputError("At these values a formula divides by zero.")
    with mpmath.workdps(digits):
        real, imaginary = (mpmath.mpf(str(part)) for part in number.as_real_imag())
        is_real = abs(imaginary) <= max(abs(real), 1) * mpmath.mpf(10) ** -(digits + 2)
        return real if is_real else mpmath.mpc(real, imaginary)
