"""Holds a closed form against QZ, at the given values and at random points of the region."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np
from flint import acb

import symrex_numeric
from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.points import Point, Valuation, precision
from symrex.model.matrices import Matrices, at_point, matrix_form
from symrex.solver.closed_form import ClosedForm
from symrex.solver.numbers import by_qz
from symrex.solver.reference import reference_solution
from symrex_numeric import Solution
from symrex_numeric.results import Array

TOLERANCE = 1e-8
RANDOM_POINTS = 5
_HORIZONS = 12
# The test process of an unspecified driver: news about several future dates, in no pattern.
_NEWS = tuple(Fraction(n, 10) for n in (7, -4, 10, 3, -9, 6))


@dataclass(frozen=True)
class Comparison:
    """The outcome at one point."""

    difference: float  # between the closed form and QZ; infinite if their verdicts differ
    settled: float | None = None  # between the closed form and high precision, if that was needed
    is_limit: bool = False  # the formulas are 0/0 at the point itself, so their limit was used

    @property
    def passed(self) -> bool:
        return min(self.difference, np.inf if self.settled is None else self.settled) <= TOLERANCE


@dataclass(frozen=True)
class CrossCheck:
    at_values: Comparison | None
    at_random: tuple[Comparison, ...]

    @property
    def passed(self) -> bool:
        return all(c.passed for c in (self.at_values, *self.at_random) if c)


def cross_check(closed: ClosedForm, rules: Mapping[Process, Form] | None = None) -> CrossCheck:
    regime = closed.regime
    rules = closed.rules if rules is None else rules
    points = [] if regime.is_given else [regime.point]
    rng = random.Random(2)
    for spread in (
        (Fraction(1, 2), Fraction(1, 10), Fraction(1, 1000))
        if regime.system.model.parameters.names
        else ()
    ):
        points += islice(regime.points_near(rng, spread, 12), RANDOM_POINTS - len(points))
    at_values = _compare(closed, rules, regime.point) if regime.is_given else None
    return CrossCheck(at_values, tuple(_compare(closed, rules, point) for point in points))


def _compare(closed: ClosedForm, rules: Mapping[Process, Form], point: Point) -> Comparison:
    regime = closed.regime
    original = closed.reduction.original
    matrices = at_point(matrix_form(original, _NEWS), point, original)
    numeric = _numeric_rules(rules, closed.glossary.valuation(point))
    is_limit = numeric is None and point is regime.point
    if is_limit and (near := regime.point_near(Fraction(1, 10**30))):
        numeric = _numeric_rules(rules, closed.glossary.valuation(near))

    def against(solution: Solution | None) -> float:
        if solution is None or solution.verdict != ("unique" if rules else closed.verdict):
            return np.inf
        if not rules:
            return 0.0
        with precision():  # near a repeated root the formulas subtract huge terms
            return np.inf if numeric is None else _difference(numeric, solution, matrices)

    difference = against(by_qz(matrices, regime.radius))
    if difference <= TOLERANCE:
        return Comparison(difference, is_limit=is_limit)
    exact = reference_solution(matrices, regime.radius, point.is_exact)
    return Comparison(difference, against(exact.rounded()), is_limit)


# For each variable: (atom, coefficient, the ratio if the atom is a sum).
_NumericRules = dict[Process, list[tuple[Atom, acb, acb]]]


def _numeric_rules(rules: Mapping[Process, Form], valuation: Valuation) -> _NumericRules | None:
    result: _NumericRules = {}
    for variable, rule in rules.items():
        result[variable] = []
        for atom, coefficient in rule.items():
            balls = [
                valuation(coefficient),
                valuation(atom.ratio if isinstance(atom, Series) else coefficient),
            ]
            if not all(ball.is_finite() and ball.rad() < 1e-14 for ball in balls):
                return None
            result[variable].append((atom, balls[0], balls[1]))
    return result


def _difference(rules: _NumericRules, solution: Solution, matrices: Matrices[Fraction]) -> float:
    """The largest gap in any response, and in the path that the constants alone produce."""
    assert solution.P is not None and solution.Q is not None and solution.constant is not None
    column = {c.process: n for n, c in enumerate(matrices.columns) if not c.lead and not c.lag}
    depth = max(
        [0, *(-a.date for terms in rules.values() for a, _, _ in terms if isinstance(a, Dated))]
    )
    horizons = _HORIZONS + depth + max(c.lag for c in matrices.columns)
    responses = symrex_numeric.impulse_responses(solution.P, solution.Q, horizons)
    gaps = [0.0]
    for position, shock in enumerate(matrices.shocks):
        path = _Path(rules, shock)
        ours = np.array([[complex(path.value(v, date)) for v in rules] for date in range(horizons)])
        gaps.append(_gap(ours, responses[:, [column[v] for v in rules], position]))
    if matrices.parts["constant"] or any(
        atom is None for terms in rules.values() for atom, _, _ in terms
    ):
        levels = symrex_numeric.impulse_responses(solution.P, solution.constant[:, None], horizons)[
            :, :, 0
        ].cumsum(axis=0)

        def level(atom: Atom) -> float:
            if atom is None:
                return 1.0
            return (
                float(levels[atom.date - 1, column[atom.process]])
                if isinstance(atom, Dated) and atom.process in rules
                else 0.0
            )

        ours = np.array(
            [sum(complex(c) * level(atom) for atom, c, _ in terms) for terms in rules.values()]
        )
        gaps.append(_gap(ours, levels[-1, [column[v] for v in rules]]))
    return max(gaps)


def _gap(ours: Array, theirs: Array) -> float:
    gap = float(np.abs(ours - theirs).max() / max(np.abs(theirs).max(), 1e-3))
    return gap if np.isfinite(gap) else np.inf


class _Path:
    """The closed form's response to one unit innovation at date 0."""

    def __init__(self, rules: _NumericRules, shock: str) -> None:
        self.rules = rules
        self.shock = shock
        self.known: dict[tuple[Process, int], acb] = {}

    def value(self, process: Process, date: int) -> acb:
        if date < 0:
            return 0
        if process not in self.rules:
            news = (1,) if process.is_shock else _NEWS
            return float(news[date]) if process.name == self.shock and date < len(news) else 0
        if (process, date) not in self.known:
            terms = self.rules[process]
            self.known[process, date] = sum(c * self._atom(a, r, date) for a, c, r in terms if a)
        return self.known[process, date]

    def _atom(self, atom: Dated | Series, ratio: acb, date: int) -> acb:
        if atom.information is not None and date + atom.information < 0:
            return 0  # nobody saw the innovation coming
        if isinstance(atom, Dated):
            return self.value(atom.process, date + atom.date)
        power = atom.weight.degree(COUNTER)
        return sum(
            k**power * ratio**k * self.value(atom.process, date + k) for k in range(len(_NEWS))
        )
