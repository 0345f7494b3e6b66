"""Settles whether an equation for a future variable holds in expectation or in every state."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

from symrex.algebra import tree
from symrex.algebra.tree import Variable
from symrex.errors import InputError, LimitError
from symrex.model.model import Model
from symrex.model.timing import (
    has_stock_letter,
    in_every_state,
    known_from,
    moved_by,
    on_line,
    outermost,
    unknown_at,
)
from symrex.notation.text import Equation
from symrex.solving.numerical.numbers import solved
from symrex.solving.samples import samples

Laws = dict[Equation, Variable]  # equations, each with the future variable that it seems to set
_SAMPLES = 5
_MOST_READINGS = 64


def with_timing_settled(model: Model) -> Model:
    """Expectation is the reading by default. It gives way if only the other has a unique solution."""
    laws = dict(_laws(model)) if len(model.equations) == len(model.variables) else {}
    if not laws or _is_determinate(model):
        return model
    for size in range(len(laws), 0, -1):
        subsets = list(islice(combinations(laws.items(), size), _MOST_READINGS + 1))
        if len(subsets) > _MOST_READINGS:
            break
        if fits := [dict(s) for s in subsets if _is_determinate(_statewise(model, dict(s)))]:
            return _best(model, fits)
    return model


def _laws(model: Model) -> Iterator[tuple[Equation, Variable]]:
    typed = model.typed.equations if model.typed else ()
    for equation in (e for e in model.equations if e in typed):
        later = unknown_at(equation.relation, model.predetermined)
        is_moved = any(isinstance(p, Variable) and p.name in model.shocks for p in later)
        own = moved_by(equation.relation)
        if own and own in later and own.name in model.variables and not is_moved:
            yield equation, own


def _is_determinate(model: Model) -> bool:
    """At its values, or at most of a few typical ones."""
    votes = []
    for sample in samples(model, _SAMPLES):
        try:
            numbers = solved(sample)[0]
            votes.append(numbers.solution.P is not None)
        except LimitError:
            raise
        except InputError:  # it is reported when the model is solved in earnest
            votes.append(False)
        if max(votes.count(True), votes.count(False)) > _SAMPLES / 2:
            break
    return votes.count(True) > len(votes) / 2


def _best(model: Model, readings: Sequence[Laws]) -> Model:
    """Counting roots cannot tell capital from consumption, but their equations and names often can."""

    def merit(laws: Laws) -> tuple[int, int]:
        backward = sum(set(unknown_at(e.relation, ())) == {own} for e, own in laws.items())
        return backward, sum(has_stock_letter(own.name) for own in laws.values())

    best = [laws for laws in readings if merit(laws) == max(map(merit, readings))]
    if len(best) == 1:
        return _statewise(model, best[0])
    options = " or ".join(
        f"'predetermined: {', '.join(own.name for own in laws.values())}'" for laws in best[:3]
    )
    notice = f"The equations do not say what is known a period ahead; {options} would settle it."
    return replace(model, notices=(*model.notices, notice))


def _statewise(model: Model, laws: Laws) -> Model:
    stocks = dict.fromkeys(model.predetermined)
    for _ in laws:
        for equation, own in laws.items():
            others = (part for part in outermost(equation.relation) if part != own)
            if own.date.offset == 1 and all(known_from(part, stocks) <= 0 for part in others):
                stocks[own.name] = None
    equations = tuple(in_every_state(e, stocks) if e in laws else e for e in model.equations)
    notices = [
        f"The equation{on_line(equation.relation.place)} is read as holding in every state, since"
        f" in expectation there is no unique solution. So {own.name} "
        + (
            "is realized at its own date, and the equation is used at an earlier date than typed."
            if unknown_at(equation.relation, stocks)
            else "is predetermined."
        )
        for equation, own in laws.items()
    ]
    return replace(
        model,
        equations=equations,
        predetermined=tuple(stocks),
        statewise=model.statewise | {equation.relation for equation in laws},
        notices=(*model.notices, *notices),
        text=replace(
            model.text, equations=list(equations), predetermined=list(map(tree.Symbol, stocks))
        ),
    )
