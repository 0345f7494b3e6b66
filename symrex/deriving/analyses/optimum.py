"""The coefficients of a rule that minimize a weighted sum of variances."""

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.linear import determinant
from symrex.algebra.names import Look, Name, subscripted
from symrex.algebra.points import Point, Valuation
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, terms_in
from symrex.algebra.radicals import root_nearest
from symrex.algebra.scalar import ZERO, Kernel, Scalar, total
from symrex.algebra.signs import Inequality
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation
from symrex.deriving.analyses.projection import realized
from symrex.deriving.analyses.referee import relative_gap
from symrex.deriving.analyses.request import Loss
from symrex.deriving.analyses.second_moments import SecondMoments
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number, decimal, positive_first
from symrex.errors import InputError, LimitError, Place
from symrex.solving.numerical.observed import Observed
from symrex.solving.steady.elimination import Elimination
from symrex_numeric.newton import damped_newton, finite_differences
from symrex_numeric.results import Array

_LONGEST = 70  # symbols in a formula that is worth showing
_HEAVIEST = 2_000_000
_HEAVIEST_LOSS = 1500
_SECONDS = 4.0
_FAR = 1e4
_STARTS = 12
_PROBES = 24
_OTHER_POINTS = 10


def slope_of(scalar: Scalar, name: Name) -> Scalar:
    """Of a rational function of the name."""

    def of(poly: Scalar) -> Scalar:
        terms = enumerate(poly.coefficients(name))
        return total(c * power * Scalar.of(name) ** (power - 1) for power, c in terms if power)

    top, bottom = scalar.numerator, scalar.denominator
    return (of(top) * bottom - top * of(bottom)) / bottom**2


def _by_terms(value: Scalar, tidy: Tidier) -> Node:
    """Over one product, the terms may stand apart, as in alpha s/t - c."""
    options = [tidy(value)]
    if len(value.bottom) == 1 and len(value.top) < 4:
        options.append(positive_first(tree.add(*(tidy(term * n) for n, term in terms_in(value)))))
    return min(options, key=tree.size)


class BestRule:
    """Numbers at the regime's point choose among the stationary points, and check the formula."""

    def __init__(self, work: Work, moments: SecondMoments, loss: Loss) -> None:
        self.work, self.sheet, self.moments, self.loss = work, work.sheet, moments, loss
        model = self.model = work.closed.reduction.original.model
        self.over, parameters = list(loss.over), model.parameters
        names = frozenset().union(*(weight.names for weight in loss.terms.values()))
        self.new = sorted(names - {*parameters.names, *parameters.defined, *parameters.values})
        work.glossary.reserve(self.new)
        is_given = parameters.values.keys() >= set(parameters.names) - set(self.over)
        self.has_numbers = is_given and not self.new
        sizes = dict.fromkeys(model.open_sizes, Fraction(1))
        self.values = (
            sizes | dict.fromkeys(self.new, Fraction(1, 2)) | work.closed.regime.point.values
        )
        self.where = "At the given values" if self.has_numbers else "At typical values"
        self.observed = Observed(
            model, [a for m in loss.terms for a in (m.arguments[0], m.arguments[-1])]
        )
        self.letter = Name(work.glossary.letter("L J W Lambda"))

    def _point(self, x: Array) -> Point:
        return self.model.parameters.point(
            self.values | dict(zip(self.over, map(Fraction, x), strict=True))
        )

    def _by_qz(self, x: Array) -> float:
        """Infinite where the assumptions fail, or the model has no unique stationary solution."""
        with suppress(InputError, ZeroDivisionError):
            point = self._point(x)
            found = (
                self.observed.covariances(point.values)
                if self.model.parameters.admits(point)
                else None
            )
            if found is not None:
                weights = enumerate(self.loss.terms.values())
                return float(sum(float(point(w)) * found[2 * n, 2 * n + 1] for n, w in weights))
        return np.inf

    def _number(self, scalar: Scalar, x: Array) -> float:
        with suppress(ZeroDivisionError, OverflowError, ValueError):
            return float(self._point(x)(scalar))
        return np.nan

    @property
    def _start(self) -> Array:
        return np.array([float(self.values[name]) for name in self.over])

    def write(self) -> None:
        sheet = self.sheet
        sheet.section("The optimal rule")
        sheet.say("Choose {} to minimize", self.over)
        definition = sheet.state(
            tree.equation(tree.Symbol(self.letter), self.loss.written), "definition"
        )
        self.work.results["optimum"] = {}
        found = None
        with suppress(LimitError), limits.time_budget(_SECONDS):
            found = self._formula(definition)
        if found is None:
            self._in_numbers()
            return
        loss, source = found
        if idle := [name for name in self.over if name not in loss.names]:
            sheet.say("The loss does not depend on {}.", idle)
            self.over = [name for name in self.over if name not in idle]
        if not self.over:
            return
        slopes = [slope_of(loss, name) for name in self.over]
        bends = [[slope_of(slope, name) for name in self.over] for slope in slopes]
        conditions = self._write_conditions(slopes, source)
        usual = self.values
        for values in self._other_values():
            self.values = values
            if (
                best := min(self._minima(slopes, bends), key=self._by_qz, default=None)
            ) is not None:
                self._write_minimum(best, loss, slopes, bends, conditions)
                return
        self.values = usual
        self._write_no_minimum(loss, slopes)

    def _other_values(self) -> Iterator[dict[Name, Fraction]]:
        """Whether the best rule is a determinate one may depend on what has no value."""
        yield (usual := self.values)
        rng, parameters = random.Random(0), self.model.parameters
        for point in parameters.typical_points(rng, 0, _OTHER_POINTS * (not self.has_numbers)):
            sizes = {
                n: Fraction(rng.choice((1, 3, 10, 30)), 10)
                for n in (*self.new, *self.model.open_sizes)
            }
            yield usual | point.values | sizes | {name: usual[name] for name in self.loss.over}

    def _formula(self, definition: Step) -> tuple[Scalar, Step] | None:
        """The loss in the parameters, if it is rational in those that are chosen."""
        work, sheet, glossary = self.work, self.sheet, self.work.glossary
        forms = {
            m: [realized(work, a) for a in (m.arguments[0], m.arguments[-1])]
            for m in self.loss.terms
        }
        wanted = {moment: self.moments.of(*pair) for moment, pair in forms.items()}
        with sheet.shown_if(False):
            self.moments.find(wanted.values())
        values = {}
        for moment, scalar in wanted.items():
            if (value := self.moments.expanded(scalar)) is None:
                return None
            values[moment] = self.model.parameters.facts().expanded(
                glossary.in_parameters(value, _HEAVIEST)
            )
        weights = {m: self.model.parameters.facts().expanded(w) for m, w in self.loss.terms.items()}
        loss = total(weights[moment] * value for moment, value in values.items())
        kernels = (g for g in loss.used if isinstance(g, Kernel))
        if (
            loss.weight > _HEAVIEST_LOSS
            or loss.names & glossary.entries.keys()
            or any(k.names.intersection(self.over) for k in kernels)
        ):
            return None
        spreads = [name for name in glossary.spreads.values() if name in loss.names]
        sheet.say(
            "With {} for the {} of the innovations, the solution gives",
            spreads,
            by_number(spreads, "standard deviation", "standard deviations"),
        )
        steps = []
        for moment, value in values.items():
            is_short = value.weight < 300 and work.writer.tidy.size(value) <= _LONGEST
            relation = tree.equation(
                moment, work.writer.tidy(value if is_short else self.moments.value(wanted[moment]))
            )
            work.introduce_for(relation.right)
            is_proved = sheet.facts.is_zero(sheet.scalar(relation.right) - wanted[moment])
            steps.append(sheet.conclude(relation, is_proved, [definition, *work.rules.values()]))
        work.where()
        return loss, steps[0]

    def _derivative(self, *names: Name) -> Node:
        if len(self.loss.over) > 1:
            return tree.Symbol(subscripted(self.letter, *names))
        look = replace(self.letter.look, above=(Look("'"),) * len(names))
        return tree.Call(Name(self.letter + "'" * len(names), look), (tree.Symbol(names[0]),))

    def _tidier(self, x: Array) -> Tidier:
        return Tidier(
            Valuation(self._point(x)).sign,
            self.over.__contains__,
            has_decimals=self.model.has_decimals,
        )

    def _write_conditions(self, slopes: list[Scalar], source: Step) -> list[Step]:
        sheet, tidy, steps = self.sheet, self._tidier(self._start), []
        is_short = all(slope.weight < 600 and tidy.size(slope) <= _LONGEST for slope in slopes)
        if len(self.loss.over) > 1:
            sheet.say("A subscript marks a derivative.")
        sheet.say("The first-order {}", by_number(slopes, "condition is", "conditions are"))
        for name, slope in zip(self.over, slopes, strict=True):
            relation = tree.equation(
                self._derivative(name), *[tidy(slope) for _ in range(is_short)], tree.ZERO
            )
            if is_short:
                steps.append(
                    sheet.conclude(relation, sheet.scalar(relation.sides[1]) == slope, [source])
                )
            else:
                steps.append(sheet.state(relation, "criterion"))
        return steps

    def _minima(self, slopes: list[Scalar], bends: list[list[Scalar]]) -> Iterator[Array]:
        def gaps(x: Array) -> Array:
            return np.array([self._number(slope.numerator, x) for slope in slopes])

        if len(slopes) == 1:
            parts = slopes[0].numerator.coefficients(self.over[0])
            roots = np.roots([self._number(part, self._start) for part in parts[::-1]])
            starts = [np.array([root.real]) for root in roots if abs(root.imag) < 1e-9]
        else:
            draws = np.random.default_rng(0).uniform(-3, 5, (_STARTS, len(slopes)))
            starts = [self._start, *draws]
        for start in starts:
            x = damped_newton(gaps, lambda at: finite_differences(gaps, at), start, 30).round(13)
            matrix = np.array([[self._number(bend, x) for bend in row] for row in bends])
            if np.isfinite(matrix).all() and np.abs(x).max() < _FAR and self._by_qz(x) < np.inf:
                sizes = np.linalg.eigvalsh(matrix)
                is_flat = max(abs(self._number(slope, x)) for slope in slopes) < 1e-7 * sizes[-1]
                if is_flat and sizes[0] > -1e-8 * sizes[-1]:
                    yield x

    def _write_no_minimum(self, loss: Scalar, slopes: list[Scalar]) -> None:
        sheet = self.sheet
        sheet.say(
            "{} {} minimum at which the model has a unique solution and the assumptions hold.",
            self.where,
            "that gives no" if len(slopes) == 1 else "a search finds no",
        )
        sign = np.sign(self._number(slopes[0], self._start))
        if len(slopes) > 1 or not sign:
            return
        name = self.over[0]
        sheet.say("The loss falls as {} {}.", name, "falls" if sign > 0 else "rises")
        tops, bottoms = (part.coefficients(name) for part in (loss.numerator, loss.denominator))
        if len(tops) <= len(bottoms) and self._by_qz(self._start - sign * _FAR) < self._by_qz(
            self._start
        ):
            limit = tops[-1] / bottoms[-1] if len(tops) == len(bottoms) else ZERO
            sheet.say(
                "Far out it tends to {}, so no finite coefficient is best.",
                self._tidier(self._start)(limit),
            )
            self.work.results["least_loss"] = limit

    def _write_minimum(
        self,
        x: Array,
        loss: Scalar,
        slopes: list[Scalar],
        bends: list[list[Scalar]],
        conditions: list[Step],
    ) -> None:
        sheet, witness, tidy = self.sheet, Valuation(self._point(x)), self._tidier(x)
        powers = Powers(witness.sign)
        equations = {row: slope.numerator for row, slope in enumerate(slopes)}
        search = Elimination(
            powers, PowerWriter(tidy), equations, self.over, witness, keeps_stocks=True
        )
        search.run()
        values = {
            name: powers.expanded(value, search.values) for name, value in search.values.items()
        }
        if (
            not values
            or max(v.weight for v in values.values()) > 300
            or not all(powers.is_zero(powers.expanded(e, values)) for e in equations.values())
        ):
            sheet.say("No short formula was found for its solution.")
            self._write_numbers(x)
            return
        rows = {found.name: equations[found.row] for found in search.found}
        formulas = {
            name: root[1]
            if (root := root_nearest(rows[name], name, value, witness, tidy))
            else _by_terms(value, tidy)
            for name, value in sorted(values.items(), key=lambda pair: self.over.index(pair[0]))
        }
        printed = {name: powers.read(formula) for name, formula in formulas.items()}
        is_proved = all(powers.is_zero(powers.expanded(e, printed)) for e in equations.values())
        sheet.say(
            *(("Any {} will do, with", search.open) if search.open else ("So the best rule has",))
        )
        with sheet.boxed():
            steps = [
                sheet.conclude(tree.equation(tree.Symbol(name), formula), is_proved, conditions)
                for name, formula in formulas.items()
            ]
        self.work.results["optimum"] = formulas
        if not self.has_numbers and any(stage.guess for stage in self.work.closed.stages):
            sheet.say("That holds wherever the model has a unique solution under this rule.")
        self._write_second_order(powers, tidy, bends, printed, steps)
        least = powers.expanded(loss, printed)
        self.work.results["least_loss"] = least
        if least.weight < 300 and tidy.size(least) <= _LONGEST:
            sheet.say("The loss is then")
            relation = tree.equation(tree.Symbol(self.letter), tidy(least))
            sheet.conclude(relation, powers.is_zero(powers.read(relation.right) - least), steps)
        exact = np.array(
            [self._number(printed.get(name, Scalar.of(name)), x) for name in self.over]
        )
        if self.has_numbers and not search.open:
            self._say_numbers(exact)
        record_gap(
            sheet,
            "Same least loss as QZ",
            relative_gap([self._number(least, x)], [self._by_qz(exact)]),
            1e-7,
        )
        self._probe(exact)

    def _write_second_order(
        self,
        powers: Powers,
        tidy: Tidier,
        bends: list[list[Scalar]],
        values: Mapping[Name, Scalar],
        steps: list[Step],
    ) -> None:
        sheet, own = self.sheet, [n for n, name in enumerate(self.over) if name in values]
        at = [[powers.expanded(bends[i][j], values) for j in own] for i in own]
        names = [self.over[n] for n in own]
        positive = (
            Inequality(Scalar.of(name))
            for name in (*self.work.glossary.spreads.values(), *self.new)
        )
        region = self.model.parameters.region.with_more(positive)
        lefts = [self._derivative(names[0], names[0])]
        if len(names) == 2:
            square = tree.power(self._derivative(*names), 2)
            lefts.append(
                tree.subtract(tree.multiply(lefts[0], self._derivative(names[1], names[1])), square)
            )
        minors = [determinant([row[:size] for row in at[:size]]) for size in range(1, len(own) + 1)]
        if len(own) > 2 or any(m.weight > 600 or tidy.size(m) > _LONGEST for m in minors):
            bend = by_number(
                own,
                "second derivative is positive",
                "matrix of second derivatives is positive definite",
            )
            sheet.say("{} the {} there.", self.where, bend)
            sheet.check("The second-order condition", "checked numerically")
            return
        sheet.say("There the second-order {}", by_number(minors, "condition is", "conditions are"))
        are_proved = all(region.sign(minor) == 1 for minor in minors)
        for left, minor in zip(lefts, minors, strict=True):
            relation = Relation((left, tidy(minor), tree.ZERO), ("=", ">"))
            if are_proved:
                sheet.conclude(
                    relation, powers.is_zero(powers.read(relation.sides[1]) - minor), steps
                )
            else:
                sheet.state(relation, "condition")
        sheet.check("The second-order condition", "proved" if are_proved else "checked numerically")

    def _probe(self, x: Array) -> None:
        """Near the optimum, and far from it."""
        rng = np.random.default_rng(0)
        moves = (
            rng.normal(size=(_PROBES, len(x)))
            * np.geomspace(1e-3, 30, _PROBES)[:, None]
            * (1 + np.abs(x))
        )
        best = self._by_qz(x)
        gains = [best - self._by_qz(x + move) > 1e-9 * (abs(best) + 1e-6) for move in moves]
        claim = "No other coefficients that were tried give a lower loss"
        if any(gains[: _PROBES // 6]):
            self.sheet.check(claim, "failed")
        elif any(gains):
            self.sheet.say(
                "{} this is only a local minimum: some rules far from it do better.", self.where
            )
        else:
            self.sheet.check(claim, "checked numerically")

    def _in_numbers(self) -> None:
        from scipy.optimize import minimize  # slow to import

        if not self.has_numbers:
            raise InputError(
                "The loss is no short, rational function of what is chosen, so its minimum is found only"
                " in numbers.",
                Place("--minimize"),
                "Give a value to every other parameter and weight.",
            )
        self.sheet.say(
            "The loss is no short, rational function of {}, so its minimum is found in numbers.",
            self.over,
        )
        options = {"xatol": 1e-7, "fatol": 1e-13, "maxfev": 400 * len(self.over)}
        with np.errstate(all="ignore"):
            x = minimize(self._by_qz, self._start, method="Nelder-Mead", options=options).x
        steps = 1e-3 * np.vstack([np.eye(len(x)), -np.eye(len(x))]) * (1 + np.abs(x))
        if np.abs(x).max() > _FAR or not all(
            self._by_qz(x) <= self._by_qz(x + s) < np.inf for s in steps
        ):
            self.sheet.say(
                "The search runs off to infinity, or to the edge of the region with a unique solution,"
                " and finds no minimum."
            )
            return
        self._write_numbers(x)

    def _write_numbers(self, x: Array) -> None:
        if self.has_numbers:
            self._say_numbers(x)
            self.work.results["optimum"] = {
                n: decimal(v, 7) for n, v in zip(self.over, x, strict=True)
            }
            self._probe(x)
        else:
            self.sheet.say("With a value for every other parameter, symrex works it out.")

    def _say_numbers(self, x: Array) -> None:
        pairs = (*zip(self.over, x, strict=True), (self.letter, self._by_qz(x)))
        shown = [Relation((tree.Symbol(name), decimal(value)), ("~",)) for name, value in pairs]
        ones = ", and innovations of size one," * bool(self.model.open_sizes)
        self.sheet.say(
            "At the other parameters' values{} the minimum is at {}, with {}.",
            ones,
            shown[:-1],
            shown[-1],
        )
