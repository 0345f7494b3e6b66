"""Holds a closed form against QZ, at the given values and at random points of the region."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import numpy as np

import symrex_numeric
from symrex.algebra.forms import Atom, Dated, Form, Process
from symrex.algebra.points import Point, precision
from symrex.model.matrices import Matrices, at_point, matrix_form
from symrex.solving.closed_form.simulation import NEWS, NumericRules, Response, numeric_rules
from symrex.solving.closed_form.solution import ClosedForm
from symrex.solving.numerical.floating import by_qz
from symrex.solving.numerical.reference import reference_solution
from symrex_numeric import Solution
from symrex_numeric.results import Array

TOLERANCE = 1e-8
RANDOM_POINTS = 5
_HORIZONS = 12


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


def cross_check(closed: ClosedForm) -> CrossCheck:
    regime = closed.regime
    # QZ has no counterpart of a solution that leaves stable roots out; it checks the verdict.
    rules = {} if regime.keeps_smallest else closed.rules
    points = [] if regime.is_given else [regime.point]
    rng = random.Random(2)
    for spread in (
        (Fraction(1, 2), Fraction(1, 10), Fraction(1, 1000))
        if regime.system.model.parameters.names and not regime.has_special_verdict
        else ()
    ):
        points += islice(regime.points_near(rng, spread, 12), RANDOM_POINTS - len(points))
    at_values = compare_at(closed, rules, regime.point) if regime.is_given else None
    return CrossCheck(at_values, tuple(compare_at(closed, rules, point) for point in points))


def compare_at(closed: ClosedForm, rules: Mapping[Process, Form], point: Point) -> Comparison:
    regime = closed.regime
    original = closed.reduction.original
    matrices = at_point(matrix_form(original, NEWS), point, original)
    numeric = numeric_rules(rules, closed.glossary.valuation(point))
    is_limit = numeric is None and point is regime.point
    if is_limit and (near := regime.point_near(Fraction(1, 10**30))):
        numeric = numeric_rules(rules, closed.glossary.valuation(near))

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
    exact = reference_solution(matrices, regime.radius)
    return Comparison(difference, against(exact.rounded()), is_limit)


def _difference(rules: NumericRules, solution: Solution, matrices: Matrices[Fraction]) -> float:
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
        path = Response(rules, shock)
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
