"""What economists mean by the usual names: typical values, and the ranges that go without saying."""

from fractions import Fraction

from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.signs import Inequality

# Where a letter has several uses, the first value that the model admits is taken.
_VALUES = {
    "alpha": "0.33 1.5",
    "beta": "0.99",
    "gamma": "2 0.5",
    "delta": "0.025",
    "epsilon": "6",
    "varepsilon": "6",
    "eta": "2 0.5",
    "theta": "0.75 2",
    "kappa": "0.1",
    "rho": "0.9 0.8 0.5",
    "sigma": "2 0.5",
    "phi": "1.5 0.5",
    "varphi": "1.5 0.5",
    "g": "0.02",
    "n": "0.01",
    "r": "0.04",
    "R": "1.01",
}
_RESPONSES = {"pi": "1.5", "p": "1.5", "y": "0.125", "x": "0.125"}  # of a rule, by subscript
_RULE_LETTERS = ("phi", "varphi", "psi", "gamma", "alpha", "a")
_SHARES = ("alpha", "beta", "delta", "theta", "rho")


def typical_values(name: Name) -> list[Fraction]:
    look = name.look
    is_response = look.base in _RULE_LETTERS and len(look.below) == 1
    text = _RESPONSES.get(look.below[0].base) if is_response else None
    return list(map(Fraction, (text or _VALUES.get(look.base, "")).split()))


def customary_bounds(name: Name, value: Fraction) -> list[Inequality]:
    """The side of zero that the value is on; and for a share, that it is below one."""
    symbol = Scalar.of(name)
    is_share = 0 < value < 1 and name.look.base in _SHARES
    sign = Inequality(-symbol if value < 0 else symbol, strict=bool(value))
    return [sign, *[Inequality(1 - symbol)] * is_share]
