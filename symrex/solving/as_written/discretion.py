"""The rules of an agent who cannot commit, from the typed objective and constraints alone."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.evaluation import Floats
from symrex.algebra.forms import Form
from symrex.algebra.names import Name
from symrex.algebra.points import Point
from symrex.errors import InputError
from symrex.model.matrices import Column, at_point, matrix_form
from symrex.model.model import Model
from symrex.model.optimization import Optimum
from symrex.model.problems.substitution import names_in
from symrex.model.system import linear_system
from symrex.solving.as_written.linear_motion import LinearRules
from symrex_numeric.discretion import backward_induction
from symrex_numeric.moments import impulse_responses
from symrex_numeric.results import Array

_HORIZONS = 12


class Markov(NamedTuple):
    """z_t = P z_{t-1} + Q e_t, with the entry of z that each variable has."""

    entries: dict[Name, int]
    P: Array
    Q: Array


def _entries(columns: list[Column]) -> dict[Name, int]:
    plain = ((n, c.process) for n, c in enumerate(columns) if c == Column(c.process))
    return {process.name: n for n, process in plain if not process.is_shock}


def markov_rules(model: Model, optimum: Optimum, values: Mapping[Name, Fraction]) -> Markov:
    """`values` has the parameters, the composite ones too."""
    place = optimum.problem.objective.place
    chosen = {condition.control.name for condition in optimum.conditions}
    others = (model.typed or model.text).equations
    if len(model.optima) > 1 or any(chosen.intersection(names_in(e.relation)) for e in others):
        raise InputError(
            "Under discretion with a state there is one problem, and every equation that holds one"
            " of its controls is among its constraints.",
            place,
        )
    own = {multiplier.name for multiplier in optimum.multipliers}
    system = linear_system(
        replace(
            model,
            equations=model.equations[len(optimum.equations) :],
            variables=tuple(name for name in model.variables if name not in own),
        )
    )
    free = len(system.variables) - len(system.forms)
    system = replace(system, forms=(*[Form()] * free, *system.forms))
    matrices = at_point(matrix_form(system), Point(values), system)
    entries = _entries(matrices.columns)
    size, value = len(matrices.columns), Floats(values)

    def entry(name: Name, offset: int) -> int:
        lag = (name in model.predetermined) - offset
        if name in matrices.shocks and name not in entries and not lag:
            return 2 * size + matrices.shocks.index(name)
        if name not in entries or lag not in (0, 1):
            raise InputError(f"Under discretion the payoff cannot hold {name} at this date.", place)
        return entries[name] + lag * size

    weights = np.zeros((2 * size + len(matrices.shocks),) * 2)
    for x, slope in gradient(optimum.stated_payoff).items():
        for y, bend in gradient(slope).items():
            weights[entry(*x[:2]), entry(*y[:2])] += value(bend)
    A, B, C, D = (matrices.array(part)[free:] for part in "ABCD")
    try:
        rules = backward_induction(A, B, C, D, weights, float(value(optimum.discount)))
    except ArithmeticError:
        raise InputError(
            "Backward induction does not settle on a discretionary policy at these values.", place
        ) from None
    return Markov(entries, *rules)


def gap_to_markov_rules(rules: LinearRules, optimum: Optimum) -> float:
    markov = markov_rules(rules.model, optimum, rules.values)
    P, Q = rules.solution.P, rules.solution.Q
    assert P is not None and Q is not None
    own = _entries(rules.matrices.columns)
    names = [name for name in markov.entries if name in rules.model.variables]
    ours = impulse_responses(P, Q, _HORIZONS)[:, [own[name] for name in names]]
    theirs = impulse_responses(markov.P, markov.Q, _HORIZONS)[
        :, [markov.entries[name] for name in names]
    ]
    return float(np.abs(ours - theirs).max(initial=0) / (np.abs(theirs).max(initial=0) or 1))


def has_states(optimum: Optimum, model: Model) -> bool:
    chosen = {condition.control.name for condition in optimum.conditions}
    return any(
        x.name in chosen and x.offset < (x.name in model.predetermined)
        for x in gradient(optimum.period)
    )


def one_period(optimum: Optimum) -> Optimum:
    """With no state, each date's choice is that of an agent who cares for that date alone."""
    objective = replace(optimum.stated_payoff, place=optimum.problem.objective.place)
    return replace(
        optimum, problem=replace(optimum.problem, objective=objective), discount=tree.ZERO
    )
