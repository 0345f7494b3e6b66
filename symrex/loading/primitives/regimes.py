"""Finds which inequality constraints bind at the steady state."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice

from symrex import limits
from symrex.algebra.calculus import at_rest
from symrex.algebra.evaluation import Floats
from symrex.algebra.points import Point
from symrex.errors import InputError
from symrex.loading.primitives.witnesses import trial_points, tried_at
from symrex.loading.timing import with_timing_settled
from symrex.model.model import Model, build_model
from symrex.model.problems.substitution import variables_in
from symrex.model.timing import on_line
from symrex.notation.text import Assignment, Equation, ModelText
from symrex.solving.steady.search import steady_levels
from symrex.solving.steady.sums import with_recursive_sums

_MOST_REGIMES = 32
_SECONDS = 1.5
_NOTHING = 1e-8


def in_its_regime(text: ModelText, overrides: Sequence[Assignment], is_whole: bool | None) -> Model:
    """The first regime that meets the Kuhn-Tucker conditions. With no steady state, the likeliest."""
    regimes = list(_regimes(text, overrides, is_whole))
    if regimes[0].is_open_ended:
        return regimes[0]
    objection = None
    for count, point in enumerate(trial_points(regimes[0])):
        if count == 2 and not objection:  # a search that finds no steady state is slow
            break
        for model in (m for m in regimes if len(m.equations) == len(m.variables)):
            try:
                with limits.time_budget(_SECONDS):
                    fault = _fault(model, point)
            except InputError:  # it has no steady state
                limits.spend()
                continue
            if not fault:
                return with_timing_settled(tried_at(model, point))
            objection = objection or fault
    if objection:
        raise objection
    return with_timing_settled(regimes[0])


def _regimes(
    text: ModelText, overrides: Sequence[Assignment], is_whole: bool | None
) -> Iterator[Model]:
    """A bound on one variable is slack as a rule, as are both ends of a range. A budget binds."""
    bounds = [bound for problem in text.problems for bound in problem.bounds]
    places = [bound.relation.place for bound in bounds]
    usual = frozenset(
        bound
        for bound in bounds
        if len(variables_in(bound.relation)) == 1
        or (bound.relation.place and places.count(bound.relation.place) > 1)
    )
    changes = (c for count in range(len(bounds) + 1) for c in combinations(bounds, count))

    def regime(slack: frozenset[Equation]) -> Model:
        problems = [replace(p, slack=slack.intersection(p.bounds)) for p in text.problems]
        return build_model(replace(text, problems=problems), overrides, is_whole)

    yield regime(usual)
    for change in islice(changes, 1, _MOST_REGIMES):
        with suppress(InputError):
            yield regime(usual.symmetric_difference(change))


def _fault(model: Model, point: Point) -> InputError | None:
    """Why the regime's steady state is not one of the problem."""
    values = steady_levels(with_recursive_sums(model)[0], point).values
    value = Floats(dict.fromkeys(_unused(model), 1) | values)
    for optimum in model.optima:
        for bound in optimum.prices:
            is_slack, place = bound in optimum.problem.slack, bound.relation.place
            room = value(at_rest(bound.room if is_slack else optimum.price(bound)))
            if abs(room) <= _NOTHING:
                return InputError(
                    f"At the steady state the constraint{on_line(place)} only just binds, so whether"
                    " it does depends on the sign of a shock, and no linear solution holds.",
                    place,
                    "Change a value, or write the constraint with '=' or leave it out.",
                )
            if not room > 0:
                why = (
                    "is violated if it is ignored"
                    if is_slack
                    else "has a negative multiplier if it binds"
                )
                return InputError(
                    "No steady state was found that meets the Kuhn-Tucker conditions: the constraint"
                    f"{on_line(place)} {why}, and no other regime fits.",
                    place,
                )
    return None


def _unused(model: Model) -> list[str]:
    """The variables that only a slack constraint holds."""
    bounds = (bound.relation for optimum in model.optima for bound in optimum.problem.slack)
    return [variable.name for variable in variables_in(*bounds)]
