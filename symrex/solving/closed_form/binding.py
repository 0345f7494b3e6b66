"""Conditions as a textbook states them: only those that bind, solved for the parameters of policy."""

from collections.abc import Sequence
from dataclasses import dataclass

from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, product
from symrex.algebra.signs import Inequality
from symrex.model.parameters import Parameters
from symrex.model.system import LinearSystem

_LARGEST_TRADE = 250


def without_known_factors(positive: Scalar, parameters: Parameters) -> Scalar:
    """A scalar of the same sign, wherever it is not zero."""
    number, factors = positive.factors()
    odd = (factor for factor, count in factors if count % 2)
    parts = (Scalar.of(sign) if (sign := parameters.sign(f)) else f for f in odd)
    return product(parts) * ((number > 0) - (number < 0))


def binding(positives: Sequence[Scalar], parameters: Parameters) -> tuple[list[Scalar], list[Name]]:
    """Those that neither custom nor the others imply, and the names whose customs that draws on."""
    customary, cited = parameters.customary, set[Name]()
    kept: dict[Scalar, None] = {}
    for positive in positives:
        strict, loose = (without_known_factors(positive, p) for p in (parameters, customary))
        if loose != strict or any(count % 2 == 0 for _, count in positive.factors()[1]):
            cited |= parameters.facts().expanded(positive / loose).names
        kept |= {} if loose.is_one else {loose: None}
    for positive in sorted(kept, key=lambda scalar: -scalar.weight):
        others = [
            p for p in kept if p != positive and len(p.top) * len(positive.top) <= _LARGEST_TRADE
        ]
        for region in (parameters.region, customary.region) if others else ():
            if region.with_more(map(Inequality, others)).sign(positive) == 1:
                used = (parameters.facts().expanded(p).names for p in (positive, *others))
                cited.update(*used if region is customary.region else ())
                del kept[positive]
                break
    return list(kept), [name for name in parameters.customs if name in cited]


@dataclass(frozen=True)
class Threshold:
    """The weighted sum of the names is above, or else below, the bound."""

    weights: dict[Name, Scalar]
    bound: Scalar
    is_above: bool


def policy_coefficients(system: LinearSystem) -> list[list[Name]]:
    """For each equation that may be a rule, the parameters that no other one holds."""
    own = [form.only(lambda atom: atom is not None).names for form in system.forms]
    found = []
    for row, form in enumerate(system.forms):
        others = frozenset().union(*own[:row], *own[row + 1 :])
        subject = form.atoms[0].process
        is_rule = all(atom.information is None for atom in form.atoms if atom.process == subject)
        names = [name for name in system.model.parameters.names if name in own[row] - others]
        found += [names] if is_rule and names else []
    return found


def threshold(
    positive: Scalar, rules: Sequence[Sequence[Name]], parameters: Parameters
) -> Threshold | None:
    """The condition solved for a rule's coefficients, the first of which gets the weight one."""
    by_fit = sorted(rules, key=lambda names: len(positive.names.intersection(names)))
    for rule in reversed(by_fit):
        rest, slopes = positive, {}
        for name in rule:
            if rest.degree(name) == 1 and name not in rest.denominator.names:
                rest, slopes[name] = rest.coefficients(name)
        parts = (rest, *slopes.values())
        if not slopes or any(part.names.intersection(rule) for part in parts):
            continue
        lead = min(slopes.values(), key=lambda slope: (rest / slope).weight)
        if sign := parameters.sign(lead):
            weights = {name: slope / lead for name, slope in slopes.items()}
            return Threshold(weights, -rest / lead, sign > 0)
    return None
