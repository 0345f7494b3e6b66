"""A guess at a value function, with the numbers and the writers that its algebra leans on."""

from contextlib import suppress
from fractions import Fraction

from flint import acb

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import gradient, residual
from symrex.algebra.names import Name
from symrex.algebra.points import Point, Valuation
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation, Variable
from symrex.deriving.primitives.matching import (
    Means,
    by_function,
    with_logs_joined,
)
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import positive_first
from symrex.errors import InputError, LimitError
from symrex.loading.primitives.witnesses import trial_points
from symrex.model.model import Model
from symrex.model.parameters import symbols_in
from symrex.model.problems.one_step import OneStep, one_step, quadratic_guess
from symrex.solving.as_written.values import FITS, ValueIteration
from symrex.solving.steady.elimination import Elimination
from symrex.solving.steady.search import parameter_values
from symrex_numeric.fitted_iteration import Fitted

_SMALL_SHOCK = Fraction(1, 5)
_SECONDS = 3  # for one point


def guess_for(model: Model) -> tuple[OneStep, Relation] | None:
    """The user's guess; or a quadratic, if the problem is linear-quadratic."""
    bellman, optimum = model.text.bellman, model.optima[0]
    assert bellman
    if bellman.guess and (model.text.functions or len(model.optima) > 1):
        raise InputError(
            "A guess is tried for one agent, whose payoff and constraints have formulas.",
            bellman.guess.place,
        )
    if bellman.guess:
        return one_step(model, optimum), bellman.guess
    with suppress(InputError):
        if not model.text.functions and (step := one_step(model, optimum)).is_linear_quadratic:
            return step, quadratic_guess(step, optimum.problem.is_minimum, model.letters)
    return None


def _points(model: Model) -> list[Point]:
    """The second has periods that are ten times as long, at which the iteration converges faster."""
    first, *rest = trial_points(model)
    parameters, values = model.parameters, first.values
    near_one = (n for n in parameters.unset if n in values and 0 < abs(values[n] - 1) < 0.03)
    longer = {name: 1 + 10 * (values[name] - 1) for name in near_one}
    second = [parameters.point(values | longer)] if longer and not parameters.has_hints else []
    return [first, *filter(parameters.admits, second), *rest]


class Trial:
    """Value iteration runs first. It picks the root that is meant, and checks the formulas.

    `found` has the coefficients that the form of the guess fixes before any are matched.
    """

    def __init__(self, sheet: Worksheet, step: OneStep, guess: Relation) -> None:
        model = sheet.model
        self.sheet, self.step, self.guess, self.model = sheet, step, guess, model
        self.spreads = {name: model.standard_deviation_name(name) for name in model.shocks}
        self.known = {*model.parameters.names, *model.parameters.defined, *self.spreads.values()}
        self.unknowns = [name for name in symbols_in([guess.right]) if name not in self.known]
        if strays := [
            v
            for v in gradient(guess.right)
            if Variable(v.name, tree.Date(v.offset)) not in step.ahead
        ]:
            raise InputError(
                f"The guess holds {strays[0].name}, which is not a state.", guess.place
            )
        if not step.free or not self.unknowns:
            what = (
                "a coefficient to solve for"
                if step.free
                else "a choice that the constraints leave free"
            )
            raise InputError(f"A guess needs {what}.", guess.place or step.bellman.relation.place)
        self.states = list(map(dated_name, step.ahead))
        self.values, self.iteration, self.fitted = self._iterated()
        numbers = {
            **dict(zip(self.unknowns, self.fitted.coefficients, strict=True)),
            **dict(zip(self.states, self.iteration.states[0], strict=True)),
            **dict(zip(map(dated_name, step.free), self.fitted.choices[0], strict=True)),
            **{dated_name(v): 0.01 if v.name in self.spreads else 1 for v in step.news},
        }
        self.witness = Valuation(Point(self.values | {n: Fraction(x) for n, x in numbers.items()}))
        self.powers = Powers(self.witness.sign)
        tidy = Tidier(
            self.witness.sign, self.unknowns.__contains__, has_decimals=model.has_decimals
        )
        self.write = PowerWriter(tidy)
        self.means = Means(
            self.powers,
            self.write,
            step.news,
            self.spreads,
            self.known,
            model.letters | set(self.unknowns),
            self._learn,
        )
        self.found: dict[Name, Scalar] = {}
        shown = {s.relation: s for s in sheet.shown_steps()}
        self.bellman, self.used = (
            shown[step.bellman.relation],
            [shown[r] for r in step.used if r in shown],
        )

    @property
    def fits(self) -> bool:
        return self.fitted.has_converged and self.fitted.miss < FITS

    @property
    def has_values(self) -> bool:
        parameters = self.model.parameters
        sizes = {self.spreads.get(v.name) for v in self.step.news}
        return not parameters.unset and sizes <= parameters.values.keys()

    def _iterated(self) -> tuple[dict[Name, Fraction], ValueIteration, Fitted]:
        tries = []
        for point in _points(self.model):
            values = dict.fromkeys(self.spreads.values(), _SMALL_SHOCK) | parameter_values(
                self.model, point
            )
            spreads = {shock: values[name] for shock, name in self.spreads.items()}
            is_minimum = self.model.optima[0].problem.is_minimum
            iteration = ValueIteration(
                self.step, self.guess.right, self.unknowns, values, spreads, is_minimum
            )
            fitted = None
            with suppress(LimitError), limits.time_budget(_SECONDS):
                fitted = iteration.run()
            limits.spend()
            if fitted:
                tries.append((values, iteration, fitted))
                if fitted.has_converged:
                    return tries[-1]
        if not tries:
            raise InputError(
                "With this guess, no coefficients were found for which the right side has an interior"
                " optimum.",
                self.guess.place or self.step.bellman.relation.place,
            )
        return tries[0]

    def _learn(self, name: Name, random: Node) -> None:
        self.witness.assign(name, acb(value := float(self.iteration.mean(random)[0])))
        self.iteration.known[name] = value
        self.known.add(name)

    def holds(self, relation: Relation, values: dict[Name, Scalar]) -> bool:
        return self.powers.is_zero(
            self.powers.expanded(self.powers.read(residual(relation)), values)
        )

    def tidy(self, scalar: Scalar) -> Node:
        return with_logs_joined(self.write, scalar)

    def by_terms(self, scalar: Scalar) -> Node:
        """One term for each function of the states and the choices."""
        (groups,) = by_function([scalar], [*self.states, *map(dated_name, self.step.free)])
        terms = (
            self.tidy(c) if key.is_one else tree.multiply(self.as_factor(c), self.write(key))
            for key, c in sorted(groups.items(), key=lambda pair: self.rank(pair[0]))
        )
        return positive_first(tree.add(*terms))

    def rank(self, function: Scalar) -> tuple[object, ...]:
        """Squares come first and the constant last, and otherwise the order is that of the states."""
        order = -sum(map(function.degree, self.states))
        return (
            function.is_one,
            min(order, -1),
            [state not in function.names for state in self.states],
        )

    def as_factor(self, scalar: Scalar) -> Node:
        written = self.tidy(scalar)
        is_negative = isinstance(written, tree.Add) and self.witness.sign(scalar) < 0
        return tree.negate(self.tidy(-scalar)) if is_negative else written

    def rule(self, value: Scalar) -> Node:
        return min(self.by_terms(value), self.write(value), key=tree.size)

    def solved(self, equations: list[Scalar], unknowns: list[Name]) -> Elimination:
        search = Elimination(
            self.powers,
            self.write,
            dict(enumerate(equations)),
            unknowns,
            self.witness,
            keeps_stocks=True,
        )
        search.run()
        return search
