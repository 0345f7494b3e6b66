"""The inequalities in the parameters that keep each factor's roots where the regime has them."""

from dataclasses import dataclass

from symrex.algebra.decimals import decimal_unit
from symrex.algebra.scalar import ONE, Scalar, product
from symrex.model.parameters import Parameters
from symrex.solving.blocks import Factor
from symrex.solving.closed_form.glossary import Glossary


@dataclass(frozen=True)
class SignCondition:
    """`value` has this sign. It is the polynomial at `at`, if that is given."""

    value: Scalar
    sign: int
    is_strict: bool
    is_proved: bool
    at: int | None = None

    def simplified(self, parameters: Parameters) -> Scalar:
        """A positive expression that says the same, without the factors of known sign."""
        number, factors = (self.value * self.sign).factors()
        signed = ((factor, count, parameters.sign(factor)) for factor, count in factors)
        parts = (Scalar.of(s ** abs(n)) if s else f ** (2 - n % 2) for f, n, s in signed)
        return product(parts) * (1 if number > 0 else -1)


def scaled(factor: Factor, glossary: Glossary) -> Factor:
    """The multiple of a factor that is shortest to print, with a positive leading coefficient."""
    lead = factor.coefficients[-1]
    divisors = [Scalar.of(decimal_unit(factor.coefficients)) * (glossary.generic.sign(lead) or 1)]
    parameters = glossary.regime.system.model.parameters
    # Dividing by something that may change sign would split the region in two for no reason.
    if (
        factor.degree == 2
        and glossary.given.is_nonzero(lead)
        and (len(lead.top) == 1 or parameters.sign(lead))
    ):
        divisors.append(lead)
    options = [
        Factor(tuple(c / d for c in factor.coefficients), factor.multiplicity) for d in divisors
    ]
    if len(options) == 1 or max(c.weight for c in factor.coefficients) > 200:
        return options[0]
    return min(options, key=lambda option: sum(map(glossary.tidy.size, option.coefficients)))


def sign_conditions(factor: Factor, glossary: Glossary) -> list[SignCondition] | None:
    """Signs that together fix the number of stable roots, or None where there is no short test."""
    if factor.degree > 2 or glossary.regime.radius != 1:
        return None
    parameters = glossary.regime.system.model.parameters
    stable = glossary.regime.inside(factor)
    tests: list[tuple[Scalar, int | None]]
    if factor.degree == 1:
        root = factor.rational_root
        small = root if stable else root**-1
        tests = [(1 - small, None), (1 + small, None)]
    else:
        shown = scaled(factor, glossary)
        tests = [(shown.at(ONE), 1), (shown.at(-ONE), -1)]
        if stable != 1:  # the product of the roots then tells inside from outside
            constant, _, lead = shown.coefficients
            larger, smaller = (lead, constant) if stable else (constant, lead)
            tests.append((larger - smaller, None))
    conditions = []
    for value, at in tests:
        if value:
            sign = glossary.generic.sign(value) or 1
            is_strict = glossary.given.is_nonzero(value)
            conditions.append(
                SignCondition(value, sign, is_strict, parameters.sign(value) == sign, at)
            )
    return conditions


def is_settled_by_assumptions(factor: Factor, glossary: Glossary) -> bool:
    """Whether the number of stable roots is proved to be the same for all admissible values."""
    if not any(coefficient.names for coefficient in factor.coefficients):
        return True
    conditions = sign_conditions(factor, glossary)
    return conditions is not None and all(condition.is_proved for condition in conditions)
