"""The numbers at which a script makes its numeric checks."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

from symrex.algebra.balls import independent_rows
from symrex.algebra.names import Name
from symrex.algebra.points import Point, Valuation
from symrex.algebra.scalar import Scalar
from symrex.errors import InputError
from symrex.exporting.lecture.paths import Lemma
from symrex.exporting.lecture.statement import Statement
from symrex.solving.closed_form.glossary import RootOf

_MARGIN = 1e-3


def usable_values(statement: Statement, lemmas: Sequence[Lemma]) -> tuple[dict[Name, float], bool]:
    """The regime's values, or nearby ones if a formula is 0/0 there; and whether they were moved."""
    regime = statement.closed.regime
    parameters = regime.system.model.parameters
    for is_moved, point in enumerate((regime.point, regime.generic_point)):
        for digits in (4, 17) if is_moved else (17,):
            values = {n: float(f"{float(point.values[n]):.{digits}g}") for n in parameters.names}
            written = parameters.point({n: Fraction(repr(v)) for n, v in values.items()})
            if _is_usable(statement, lemmas, written, bool(is_moved)):
                return values, bool(is_moved)
    raise InputError(
        "The closed form divides by zero at these values and near them, so a script could not check"
        " it against QZ.",
        fix="Give other values with --set.",
    )


def _is_usable(statement: Statement, lemmas: Sequence[Lemma], point: Point, is_moved: bool) -> bool:
    glossary, regime = statement.closed.glossary, statement.closed.regime
    try:
        if is_moved and regime.counts_at(point) != regime.counts:
            return False
        value = glossary.valuation(point)
        parts = [part for rule in statement.closed.rules.values() for part in rule.values()]
        parts += [Scalar.of(name) for name in statement.entries if name in glossary.entries]
        parts += [atom.ratio**-1 for atom in statement.sums]
        parts += [c for lemma in lemmas for form in lemma.alike.values() for c in form.values()]
        return (
            all(value(part).is_finite() for part in parts)
            and _has_simple_roots(statement, value)
            and all(_spans(lemma, value) for lemma in lemmas)
        )
    except ZeroDivisionError:
        return False


def _has_simple_roots(statement: Statement, value: Valuation) -> bool:
    for factor in {e.factor for e in statement.entries.values() if isinstance(e, RootOf)}:
        roots = [value(Scalar.of(name)) for name in statement.closed.glossary.root_names(factor)]
        if not all(abs(one - other) > 1e-6 for one, other in combinations(roots, 2)):
            return False
    return True


def _spans(lemma: Lemma, value: Valuation) -> bool:
    states = lemma.stage.block.states
    rows = [[value(mode.values[state]) for state in states] for mode in lemma.stage.modes]
    return len(independent_rows(rows)) == len(states)


def cutoff(statement: Statement) -> float:
    """A modulus that parts the stable roots from the others, with room for rounding on both sides."""
    regime = statement.closed.regime
    radius = float(regime.radius)
    if radius < 1 and any(None in form for form in statement.system.forms):
        raise InputError(
            "A script cannot check a model with constants under a qz_criterium below one.",
            fix="Remove the option, or write the model in deviations.",
        )
    outside = [abs(root.value) for root in regime.reference.roots if not root.is_stable]
    # Floating point moves a root that is repeated m times by the m-th root of its precision.
    repeats = 1 + sum(abs(abs(root.value) - radius) < _MARGIN for root in regime.reference.roots)
    bound = min(
        [
            radius + max(_MARGIN, 1e-12 ** (1 / repeats)),
            *((radius + modulus) / 2 for modulus in outside),
        ]
    )
    return next(
        r for n in range(3, 18) if abs((r := round(bound, n)) - bound) <= (bound - radius) / 2
    )
