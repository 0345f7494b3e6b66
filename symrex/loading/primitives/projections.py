"""The weights of an estimate from a few signals, which may themselves move with those weights."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.linear import cramer, determinant
from symrex.algebra.names import Name, subscripted
from symrex.algebra.points import Point
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Given, Node, Variable
from symrex.errors import InputError, LimitError
from symrex.loading.primitives.weights import Weights
from symrex.loading.primitives.witnesses import tried_at
from symrex.model.estimates import Estimates, Projection
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.solving.closed_form.covariation import Covariation, in_parameters
from symrex.solving.closed_form.solution import closed_form
from symrex.solving.numerical.observed import Observed
from symrex_numeric.newton import damped_newton, finite_differences
from symrex_numeric.results import Array

_MOST_SIGNALS = 8
_SECONDS = 5.0


def projection_of(given: Given, weights: Weights) -> Projection:
    pasts = [s for s in given.signals if isinstance(s, Variable) and weights.is_the_past(s)]
    signals = [signal for signal in given.signals if signal not in pasts]
    if len(pasts) > 1 or not 0 < len(signals) <= _MOST_SIGNALS:
        raise InputError(
            f"An expectation is given one information set at most, and 1 to {_MOST_SIGNALS} signals.",
            given.place,
        )

    def expected(node: Node) -> Node:
        return tree.Expect(pasts[0].date, node) if pasts else weights.mean(node)

    def surprise(node: Node) -> Node:
        return tree.subtract(node, expected(node))

    letter = weights.letter("theta omega w kappa chi xi nu zeta")
    names = (
        [subscripted(letter, n + 1) for n in range(len(signals))]
        if len(signals) > 1
        else [Name(letter)]
    )
    terms = (
        tree.multiply(tree.Symbol(n), surprise(s)) for n, s in zip(names, signals, strict=True)
    )
    rule = tree.add(expected(given.body), *terms)
    return Projection(given, rule, surprise(given.body), list(map(surprise, signals)), names)


def regression_gap(
    observed: Observed, projections: list[Projection], values: dict[Name, Fraction]
) -> Array:
    """Each weight less the coefficient of a regression on the model's own responses. NaN if there is none."""
    moments, gaps, start = observed.covariances(values), [], 0
    point = observed.model.parameters.point(values)
    for projection in projections:
        own = slice(start + 1, start := start + 1 + len(projection.signals))
        ours = np.array([float(point(Scalar.of(name))) for name in projection.weights])
        if moments is None or np.linalg.cond(moments[own, own]) > 1e11:
            gaps.append(ours * np.nan)
        else:
            gaps.append(ours - np.linalg.solve(moments[own, own], moments[own, own.start - 1]))
    return np.concatenate(gaps)


def observed_in(model: Model, projections: list[Projection]) -> Observed:
    return Observed(model, [node for p in projections for node in (p.target, *p.signals)])


class Weighing:
    """In the `trial` model the weights are free parameters."""

    def __init__(self, weights: Weights, trial: Model, estimates: Estimates) -> None:
        self.weights, self.estimates, self.projections = weights, estimates, estimates.projections
        self.trial = replace(trial, predetermined=weights.base.predetermined)
        self.names = [name for projection in self.projections for name in projection.weights]

    def solved(self) -> Estimates:
        self._in_numbers()
        with suppress(LimitError, ZeroDivisionError), limits.time_budget(_SECONDS):
            if found := self._in_symbols():
                return found
        return self.estimates

    def _at(self, point: Point, x: Array) -> dict[Name, Fraction]:
        return point.values | dict(zip(self.names, map(Fraction, x), strict=True))

    def _in_numbers(self) -> None:
        """Agents who learn from the data reach a fixed point, which Newton's method then sharpens."""
        observed = observed_in(self.trial, self.projections)
        for point in self.weights.points:

            def gap(x: Array, point: Point = point) -> Array:
                with suppress(InputError):
                    return regression_gap(observed, self.projections, self._at(point, x))
                return x * np.nan

            x = np.full(len(self.names), 0.3 / len(self.names))
            for _ in range(8):
                if not np.isfinite(step := gap(x)).all() or not gap(x - step).round(12).any():
                    x = x - np.nan_to_num(step)
                    break
                x = x - step / 2
            if not np.abs(gap(x)).max() < 1e-13:
                x = damped_newton(gap, lambda at, f=gap: finite_differences(f, at), x, 25)  # type: ignore[misc]
            if np.abs(gap(x)).max() < 1e-9:
                self.weights.point = point
                self.weights.numbers |= dict(zip(self.names, x.round(14), strict=True))
                return
        raise InputError(
            "No weights on these signals were found. The model must have a unique solution, in which"
            " the signals and their target are stationary, and no signal repeats the others.",
            self.projections[0].given.place,
            "With a unit root, condition on the past too, as in E[p_t | q_t, I_{t-1}].",
        )

    def _in_symbols(self) -> Estimates | None:
        weights = self.weights
        values = self._at(weights.point, np.array([weights.numbers[name] for name in self.names]))
        near = {
            n: Fraction(v).limit_denominator(10**6) or Fraction(1, 97)
            for n, v in values.items()
            if n in self.names
        }
        closed = closed_form(linear_system(tried_at(self.trial, Point(values | near))))
        if closed.selection != "unique":
            return None
        rules = in_parameters(closed)
        on, form = Covariation(rules, weights.spreads), self.trial.normalizer().form
        equations = []
        for projection in self.projections:
            target, signals = form(projection.target), list(map(form, projection.signals))
            gram = [[on.covariance(a, b) for b in signals] for a in signals]
            joint = [on.covariance(target, signal) for signal in signals]
            below = determinant(gram)
            equations += [
                Scalar.of(n) - top / below
                for n, top in zip(projection.weights, cramer(gram, joint), strict=True)
            ]
        if any(e.names & closed.glossary.entries.keys() for e in equations):
            return None
        rules = {
            v: rule for v, rule in rules.items() if rule.names.isdisjoint(closed.glossary.entries)
        }
        fixed_points = []
        if not weights.solve(equations, self.names):
            tidy = weights.tidier()
            fixed_points = [
                tree.equation(tree.Symbol(name), tidy(Scalar.of(name) - gap))
                for name, gap in zip(self.names, equations, strict=True)
            ]
        return replace(self.estimates, rules=rules, fixed_points=fixed_points)
