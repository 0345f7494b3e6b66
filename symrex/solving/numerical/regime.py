"""Which roots are stable: chosen by the values, or else by the assumptions."""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice

from symrex.algebra.forms import Series
from symrex.algebra.points import Point
from symrex.algebra.scalar import Scalar
from symrex.errors import InputError
from symrex.model.matrices import at_point, matrix_form
from symrex.model.system import LinearSystem
from symrex.solving.blocks import Block, Factor, drivers_among
from symrex.solving.numerical.hints import failure_hint
from symrex.solving.numerical.refereed import reference_of, stable_radius
from symrex.solving.numerical.reference import Reference
from symrex.solving.roots import Root, locate_roots

_SAMPLES = 40
_QUICK_BITS = 64


def roots_at(factor: Factor, point: Point, radius: Fraction, bits: int | None = None) -> list[Root]:
    """The factor's roots. Where its leading coefficient is zero, those at infinity are left out."""
    coefficients = [point(coefficient) for coefficient in factor.coefficients]
    return locate_roots(coefficients, radius, point.is_exact, *([bits] if bits else []))


@dataclass(frozen=True)
class Regime:
    """The parameter values at which each factor has as many stable roots as it has at `point`.

    A root is stable up to `radius`, which differs from one for a growing driver or a terminal
    condition. With `keeps_smallest`, each block instead keeps as many roots as it has states.
    """

    system: LinearSystem
    blocks: tuple[Block, ...]
    point: Point
    radius: Fraction = Fraction(1)
    keeps_smallest: bool = False

    @property
    def is_given(self) -> bool:
        """Whether the user gave every value, so that nothing was sampled."""
        return not self.system.model.parameters.unset

    def has_values_for(self, scalars: Iterable[Scalar]) -> bool:
        parameters = self.system.model.parameters
        facts, unset = parameters.facts(), parameters.unset
        return not unset or all(facts.expanded(s).names.isdisjoint(unset) for s in scalars)

    @cached_property
    def _roots(self) -> dict[tuple[object, ...], list[Root]]:
        return {}

    def roots(self, factor: Factor) -> list[Root]:
        if factor.coefficients not in self._roots:
            self._roots[factor.coefficients] = roots_at(factor, self.point, self.radius)
        return self._roots[factor.coefficients]

    def inside(self, factor: Factor) -> int:
        """How many of the factor's roots are within the radius."""
        return sum(root.is_stable for root in self.roots(factor))

    def spare(self, block: Block) -> int:
        """Roots within the radius less lagged states, whichever roots are kept."""
        return sum(self.inside(f) * f.multiplicity for f in block.factors) - len(block.states)

    def stable(self, factor: Factor) -> int:
        """How many of the factor's roots the solution keeps."""
        return self._kept(factor, self.roots)

    def _kept(self, factor: Factor, roots_of: Callable[[Factor], list[Root]]) -> int:
        block = next((b for b in self.blocks if any(f is factor for f in b.factors)), None)
        if not self.keeps_smallest or block is None:
            return sum(root.is_stable for root in roots_of(factor))
        moduli = sorted(abs(r.value) for f in block.factors for r in roots_of(f) * f.multiplicity)
        limit = [*moduli, float("inf")][min(len(block.states), len(moduli))] * (1 - 1e-12)
        return sum(abs(root.value) < limit for root in roots_of(factor))

    def surplus(self, block: Block) -> int:
        """Stable roots less lagged states: zero in a block that has one stable solution."""
        return sum(self.stable(f) * f.multiplicity for f in block.factors) - len(block.states)

    @cached_property
    def counts(self) -> tuple[int, ...]:
        return self.counts_at(self.point)

    def counts_at(self, point: Point) -> tuple[int, ...]:
        roots_of = partial(roots_at, point=point, radius=self.radius, bits=_QUICK_BITS)
        factors = [factor for block in self.blocks for factor in block.factors]
        inside = tuple(sum(root.is_stable for root in roots_of(factor)) for factor in factors)
        return inside + tuple(self._kept(f, roots_of) for f in factors if self.keeps_smallest)

    @cached_property
    def reference(self) -> Reference:
        """The verdict, which needs the rank condition as well as the count."""
        matrices = at_point(matrix_form(self.system), self.point, self.system)
        return reference_of(self.system, matrices, self.radius)

    @property
    def hint(self) -> str:
        """On the cause of the verdict, if that is not unique."""
        point = self.system.model.parameters.point(self.point.values)
        return failure_hint(self.system, point, replace(self, point=point).reference.rounded())

    @cached_property
    def has_special_verdict(self) -> bool:
        """Whether the rank condition fails at these values, but not at others with the same roots."""
        reference = self.reference
        if reference.verdict != "none" or reference.stable < reference.states:
            return False
        return replace(self, point=self.generic_point).reference.verdict != "none"

    def points_near(self, rng: random.Random, spread: Fraction, draws: int) -> Iterator[Point]:
        """Random points of this regime, in general position."""
        for point in self.system.model.parameters.points_near(self.point, rng, spread, draws):
            if _is_usable(self.system, point) and self.counts_at(point) == self.counts:
                yield point

    def point_near(self, spread: Fraction) -> Point | None:
        return next(self.points_near(random.Random(1), spread, 40), None)

    @cached_property
    def generic_point(self) -> Point:
        """A point where only what is zero for all parameter values is zero."""
        found = (self.point_near(Fraction(1, 10**digits)) for digits in (2, 5, 12))
        return next(filter(None, found), self.point)

    @property
    def exploding_drivers(self) -> list[Block]:
        return [
            block for block in drivers_among(self.blocks, self.system) if self.surplus(block) < 0
        ]

    def allowing_growth(self) -> "Regime | None":
        """The regime in which nothing grows faster than the fastest driver, if it has a solution."""
        drivers = self.exploding_drivers
        if not drivers or all(block.is_backward for block in self.blocks):
            return None
        growth = max(abs(r.value) for b in drivers for f in b.factors for r in self.roots(f))
        terminal = self.with_terminal_condition()
        kept = [abs(r.value) for r in terminal.reference.roots if r.is_stable] if terminal else []
        return terminal if kept and kept[-1] <= growth * (1 + 1e-9) else None

    def with_terminal_condition(self) -> "Regime | None":
        """The regime that a far-off terminal condition selects: the smallest roots, one a state."""
        reference = self.reference
        moduli = [0.0, *sorted(abs(root.value) for root in reference.roots)]
        if len(moduli) <= reference.states:
            return None
        kept = moduli[reference.states]
        beyond = [*moduli, 2 * kept + 1][reference.states + 1]
        if beyond <= kept * (1 + 1e-9):
            return None
        # Halfway to the next root leaves floating point, and nearby values, room on both sides.
        terminal = replace(self, radius=Fraction((kept + beyond) / 2))
        return terminal if terminal.reference.verdict == "unique" else None


def _is_usable(system: LinearSystem, point: Point) -> bool:
    """Whether every coefficient is a real number and every sum converges."""
    try:
        for form in system.forms:
            for coefficient in form.values():
                point(coefficient)
        return not _diverging(system, point)
    except ZeroDivisionError:
        return False


def _diverging(system: LinearSystem, point: Point) -> list[Series]:
    sums = (
        atom for helper in system.helpers for atom in helper.meaning if isinstance(atom, Series)
    )
    return [atom for atom in sums if abs(point(atom.ratio)) >= 1]


def check_sums_converge(system: LinearSystem, point: Point) -> None:
    for atom in _diverging(system, point):
        normalizer = system.model.normalizer()
        rows = (
            n
            for n, e in enumerate(system.stated)
            if any(isinstance(a, Series) for a in normalizer.residual(e.relation))
        )
        cause = (
            f"The weights of the sum over {atom.process.name} do not die out: their ratio is"
            f" {float(point(atom.ratio)):g}."
        )
        raise InputError(
            cause, system.place(next(rows, 0)), "An infinite sum needs a ratio below 1 in modulus."
        )


def choose_regime(system: LinearSystem, blocks: Sequence[Block]) -> Regime:
    """With values, theirs. Without, the commonest one with a unique solution among typical values."""
    parameters = system.model.parameters
    if not parameters.unset:
        point = parameters.point()
        at_point(matrix_form(system), point, system)  # raises where a coefficient has no value
        check_sums_converge(system, point)
        return _with_own_radius(Regime(system, tuple(blocks), point))
    if parameters.hints and _is_usable(system, point := parameters.point(parameters.hints)):
        hinted = Regime(system, tuple(blocks), point)
        if hinted.reference.verdict == "unique":
            return hinted
    seen: list[Regime] = []
    for daring in range(3):
        drawn = parameters.typical_points(random.Random(daring), daring, draws=10 * _SAMPLES)
        usable = islice((point for point in drawn if _is_usable(system, point)), _SAMPLES)
        seen += [Regime(system, tuple(blocks), point) for point in usable]
        if any(not any(_surpluses(regime)) for regime in seen):
            break
    if not seen:
        place = parameters.assumptions[0].place if parameters.assumptions else system.place(0)
        fix = "Check them for a contradiction, or give admissible numbers on a 'values:' line."
        raise InputError("No parameter values were found that meet the assumptions.", place, fix)
    frequency = Counter(regime.counts for regime in seen)

    def merit(regime: Regime) -> tuple[bool, bool, int]:
        surpluses = _surpluses(regime)
        return not any(surpluses), sum(surpluses) == 0, frequency[regime.counts]

    ranked = sorted(seen, key=merit, reverse=True)
    return _at_usual_values(
        next((r for r in ranked[:5] if r.reference.verdict == "unique"), ranked[0])
    )


def _at_usual_values(regime: Regime) -> Regime:
    """Figures are drawn at the regime's point, and formulas take their signs from it."""
    system = regime.system

    def sides(point: Point) -> list[str]:
        factors = (factor for block in regime.blocks for factor in block.factors)
        return [
            root.side for f in factors for root in roots_at(f, point, regime.radius, _QUICK_BITS)
        ]

    own = sides(regime.point)
    point = system.model.parameters.usual_point(
        regime.point, lambda p: _is_usable(system, p) and sides(p) == own
    )
    moved = regime if point is regime.point else replace(regime, point=point)
    with suppress(InputError):  # round values can make a system singular
        if moved.reference.verdict == regime.reference.verdict:
            return moved
    return regime


def _with_own_radius(regime: Regime) -> Regime:
    reference = regime.reference
    radius = stable_radius(regime.system.model, reference.roots, reference.states)
    return regime if radius == 1 else replace(regime, radius=radius)


def _surpluses(regime: Regime) -> list[int]:
    counts = iter(regime.counts)
    return [
        sum(next(counts) * f.multiplicity for f in b.factors) - len(b.states) for b in regime.blocks
    ]
