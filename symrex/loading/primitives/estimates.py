"""Puts a linear rule in the place of each expectation that is conditional on signals."""

from collections.abc import Sequence
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.tree import Given, Relation
from symrex.errors import InputError
from symrex.loading.primitives.filters import Filtering
from symrex.loading.primitives.projections import Weighing, projection_of
from symrex.loading.primitives.weights import Weights, with_rules
from symrex.loading.primitives.witnesses import tried_at, with_implied
from symrex.loading.timing import with_timing_settled
from symrex.model.estimates import Estimates
from symrex.model.model import Model, build_model
from symrex.model.parameters import symbols_in
from symrex.notation.text import Assignment, Equation, ModelText


def with_estimates(text: ModelText, overrides: Sequence[Assignment], is_symbolic: bool) -> Model:
    givens = list(dict.fromkeys(part for part in text.parts() if isinstance(part, Given)))
    _check_is_supported(text, givens)
    weights = Weights(text, overrides, givens, is_symbolic)
    is_filtered = givens[0].is_history
    filters = Filtering(weights, givens).filters() if is_filtered else []
    projections = [projection_of(given, weights) for given in givens if not is_filtered]
    estimates = Estimates(text, projections, filters, weights.formulas)
    plain = with_rules(text, estimates.by_expectation)
    # An equation that only names an estimate gives way to that estimate's recursion.
    own = {relation.left: relation for found in filters for relation in found.recursions}
    equations = [
        replace(e, relation=replace(own.pop(e.relation.left), place=e.relation.place))
        if e.relation.left == e.relation.right and e.relation.left in own
        else e
        for e in plain.equations
    ]
    place = givens[0].place
    plain.equations = [*equations, *(Equation(replace(r, place=place)) for r in own.values())]
    if projections:
        estimates = Weighing(weights, build_model(plain, overrides), estimates).solved()
    return replace(_with_weights(plain, weights), estimates=estimates)


def _check_is_supported(text: ModelText, givens: list[Given]) -> None:
    for given in givens:
        inner = (part for node in (given.body, *given.signals) for part in tree.walk(node))
        if nested := next((part for part in inner if isinstance(part, Given | tree.Sum)), None):
            cause = "An estimate of an estimate, or of a sum over dates, is not supported."
            raise InputError(cause, nested.place, "Give the inner one a variable of its own.")
        if given.is_history != givens[0].is_history:
            raise InputError(
                "A model has expectations given a few signals, or given their history, but not both.",
                given.place,
            )
    if text.problems:
        raise InputError(
            "An expectation given signals cannot stand beside a problem.",
            givens[0].place,
            "Write its first-order condition, with the expectation in it.",
        )
    if any(degree(formula) > 1 for formula in text.formulas()):
        cause = "An expectation given signals needs a linear model."
        raise InputError(cause, givens[0].place, "Write the model in logs.")
    if text.exogenous:
        cause = f"To weigh signals, {text.exogenous[0].name} needs a process."
        raise InputError(
            cause, text.exogenous[0].place, "Give it an equation, or list it as a shock."
        )


def _with_weights(plain: ModelText, weights: Weights) -> Model:
    """A shock's size is a parameter here. For numbers it is one, unless it has a value."""
    used = symbols_in(weights.formulas.values())
    sizes = [name for name in weights.open_sizes if name in used]
    signs = (Relation((tree.Symbol(name), tree.ZERO), (">",)) for name in sizes)
    definitions = (Assignment(name, formula) for name, formula in weights.formulas.items())
    ones = (Assignment(name, tree.ONE) for name in sizes if not weights.is_symbolic)
    text = replace(
        plain,
        definitions=[*plain.definitions, *definitions],
        assumptions=[*plain.assumptions, *(s for s in signs if s not in plain.assumptions)],
        values=[*plain.values, *ones],
    )
    model = build_model(text, weights.overrides)
    numbers = {
        n: x
        for n, x in weights.numbers.items()
        if n not in weights.formulas and n in model.parameters.names
    }
    if numbers:
        model = with_implied(model, weights.point, numbers, "The weights on the signals are")
    else:
        model = tried_at(model, weights.point)
    return with_timing_settled(model)
