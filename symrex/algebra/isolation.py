"""Solves one nonlinear equation for one name, where undoing powers and logarithms is enough."""

from symrex.algebra.names import Name
from symrex.algebra.power_writing import bases_of, exponent_of_e
from symrex.algebra.powers import Powers, grouped_by, kernel_of, names_of
from symrex.algebra.scalar import ONE, ZERO, Kernel, Scalar, product


def vanishing_factors(scalar: Scalar) -> list[Scalar]:
    """The factors of the numerator that can be zero; a power or an exponential cannot."""
    factors = (factor for factor, count in scalar.factors()[1] if count > 0)
    return [f for f in factors if getattr(kernel_of(f), "function", "") not in ("power", "exp")]


def _by_powers(poly: Scalar, name: Name) -> dict[Scalar, Scalar]:
    """Two terms such as c^a (W - c) and (W - c)^a c, which look like more when they are multiplied out."""
    powers = [
        g for g in poly.used if isinstance(g, Kernel) and g.function == "power" and name in g.names
    ]
    found = {}
    of_sums = [g for g in powers if len(g.arguments[0].top) > 1]
    options = (grouped_by(poly, chosen.__contains__) for chosen in (powers, of_sums))
    for key, weight in next((groups for groups in options if len(groups) == 2), {}).items():
        own = product(factor**n for factor, n in weight.factors()[1] if name in factor.names)
        found[key * own] = weight / own
    return found


def isolated(powers: Powers, poly: Scalar, name: Name) -> Scalar | None:
    """A value of the name at which the polynomial is zero, if it has two terms in that name."""
    groups = grouped_by(poly.numerator, lambda generator: name in names_of(generator))
    if len(groups) == 1:
        (only,) = groups
        kernel = kernel_of(only)
        if kernel and kernel.function == "log":
            return isolated(powers, kernel.arguments[0] - 1, name)
        return ZERO if only == Scalar.of(name) else None
    if len(groups) > 2:
        groups = _by_powers(poly.numerator, name)
    if len(groups) != 2:
        return None
    (first, first_weight), (second, second_weight) = groups.items()
    value = -second_weight / first_weight
    exponents = bases_of(first / second)[1]
    if growth := exponent_of_e(exponents):
        return None if exponents else _solved(powers, growth, powers.log(value), name)
    if len(exponents) == 2:  # one power of a quotient, as (X/(1 + X))^sigma is
        (above, exponent), (below, opposite) = exponents.items()
        if exponent == -opposite and exponent.constant is None and name not in exponent.names:
            return isolated(powers, above - below * powers.raised(value, ONE / exponent), name)
        if len(below.top) > 1 or len(above.top) > 1:  # free the sum from its power
            (inner, own), (outer, other) = sorted(exponents.items(), key=lambda e: -len(e[0].top))
            if own.constant is None and name not in own.names | other.names and len(outer.top) == 1:
                root = powers.raised(value / powers.raised(outer, other), ONE / own)
                return isolated(powers, inner - root, name)
    if len(exponents) != 1:
        return None
    ((base, exponent),) = exponents.items()
    if name in exponent.names:
        return (
            None
            if name in base.names
            else _solved(powers, exponent, powers.log(value) / powers.log(base), name)
        )
    value = powers.raised(value, ONE / exponent)
    kernel = kernel_of(base)
    if kernel is None:
        return _solved(powers, base, value, name)
    return (
        _solved(powers, kernel.arguments[0], powers.exp(value), name)
        if kernel.function == "log"
        else None
    )


def _solved(powers: Powers, side: Scalar, value: Scalar, name: Name) -> Scalar | None:
    return value if side == Scalar.of(name) else isolated(powers, side - value, name)
