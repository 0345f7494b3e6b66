"""Draws concrete functions that meet what is assumed of unknown ones, for the checks in numbers."""

from fractions import Fraction
from functools import cache
from itertools import islice, product
from math import factorial

import numpy as np

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import at_rest, degree
from symrex.algebra.evaluation import Floats
from symrex.algebra.tree import Node
from symrex.algebra.unknown import Family, Function, calls_in
from symrex.algebra.unknown_formulas import formula_at
from symrex.errors import InputError, LimitError
from symrex.loading.primitives.witnesses import trial_points, tried_at
from symrex.model.model import Model
from symrex.model.parameters import symbols_in
from symrex.model.problems.substitution import names_in
from symrex.notation.excerpt import excerpt_of
from symrex.notation.parser import parse
from symrex.notation.survey import family_spelling
from symrex.notation.text import ModelText
from symrex.notation.words import Scope
from symrex.solving.as_written.findings import findings
from symrex.solving.numerical.numbers import solved
from symrex.solving.numerical.regularity import check_nonlinear
from symrex.solving.samples import samples
from symrex.solving.steady.knife_edges import knife_edge
from symrex.solving.steady.search import NoSteadyStateError

# Each has the signs of its slope and its bend. None is a pure power, whose elasticities are tied.
_OUTPUT = (1, -1, "x^0.36 + log(1 + x)/20")
_UTILITY = (1, -1, "log(x) - 1/x")
_COST = (1, 1, "x^2/2 + x^3/10")
_TOIL = (-1, -1, "-x^2/2 - x^3/10")
_FALLING = (-1, 1, "1/x + exp(-x)")
_THROUGH_ZERO = (
    (1, -1, "2 + x/10 - exp(-x/2)"),
    (1, 1, "exp(x/2) - 1"),
    (-1, 1, "exp(-x) - x/2"),
    (-1, -1, "2 - exp(x/2)"),
)
_SUBSTITUTES = "(0.35 x^(-0.2) + 0.65 y^(-0.2))^(-5)"
_COST_LETTERS = ("v", "c", "C", "S", "phi", "Phi", "varphi", "psi", "Psi", "chi", "kappa")
_HOURS = ("n", "h", "l")
_MOST_DRAWS = 12
_MOST_FAILURES = 8
_SECONDS = 2.0


@cache
def _parsed(text: str) -> Node:
    return parse(excerpt_of(text, "<stand-in>"), Scope(parameters={"x", "y"}))[0]


def _at(text: str, *arguments: Node) -> Node:
    given = dict(zip("xy", arguments, strict=False))
    return tree.rewrite(
        _parsed(text), lambda part: given[part.name] if isinstance(part, tree.Symbol) else None
    )


def _zero_places(family: Family, text: ModelText) -> set[int]:
    """The arguments that rest at zero, as an innovation or a plain autoregression does."""
    names = {part.name for part in text.parts() if isinstance(part, tree.Variable)}
    declared = text.shocks and {symbol.name for symbol in text.shocks}
    zeros = set(declared or (name for name in names if family_spelling(name).startswith("eps")))
    for relation in (e.relation for e in text.equations if degree(e.relation) < 2):
        is_homogeneous = all(
            map(tree.is_dated, (t for s in relation.sides for t in tree.terms_of(s)))
        )
        if is_homogeneous and len(own := set(names_in(relation)) - zeros) == 1:
            zeros |= own
    return {
        place
        for function, arguments in calls_in(*text.formulas())
        for place, argument in enumerate(arguments)
        if function.family is family
        and isinstance(argument, tree.Variable)
        and argument.name in zeros
    }


def _shapes(family: Family, place: int, is_at_zero: bool) -> list[Node]:
    """In one argument, with those first that the names suggest."""
    base, usual = family.name.look.base, [_OUTPUT, _UTILITY, _COST, _TOIL]
    if base in ("u", "U"):
        is_hours = place > 0 and family.labels[place].look.base.lower() in _HOURS
        usual.insert(0, _TOIL if is_hours else _UTILITY)
    elif base in _COST_LETTERS:
        usual.insert(0, _COST)
    wanted = [family.signs.get(family.member(*[place] * n).orders) for n in (1, 2)]
    if base in ("u", "U", "f", "F") and not place and not any(wanted):
        wanted[0] = 1  # utility and output rise with their first argument, unless the user says not
    return [
        _at(text, family.slots[place])
        for *signs, text in dict.fromkeys((*[*usual, _FALLING] * (not is_at_zero), *_THROUGH_ZERO))
        if all(sign in (None, own) for sign, own in zip(wanted, signs, strict=True))
    ]


def _through_pins(family: Family) -> list[Node]:
    """Cubics that have the stated values at the first point that is named."""
    if not family.pins or len(family.labels) > 1:
        return []
    point = next(iter(family.pins))[1]
    away = tree.subtract(family.slots[0], point[0])
    options = []
    for bend in (1, -1):
        terms = []
        for order, usual in enumerate(Fraction(n, 10) for n in (10, 10, 13 * bend, 4)):
            sign = family.signs.get((order,))
            slope = family.pins.get(
                ((order,), point), tree.number(abs(usual) * sign if sign else usual)
            )
            terms.append(
                tree.divide(
                    tree.multiply(slope, tree.power(away, order)), tree.number(factorial(order))
                )
            )
        options.append(tree.add(*terms))
    return options


def _has_pins(family: Family, formula: Node) -> bool:
    trial = Family(family.name, family.labels)
    trial.stand_in(formula)
    for (orders, point), value in family.pins.items():
        if tree.Infinity() in (part for node in (*point, value) for part in tree.walk(node)):
            continue  # a limit, which says nothing of the steady state
        letters = symbols_in([*point, value, formula])
        number = Floats({name: 0.3 + 0.07 * n for n, name in enumerate(letters)})
        if not np.isclose(number(formula_at(Function(trial, orders), point)), number(value)):
            return False
    return True


def candidates(family: Family, text: ModelText) -> list[Node]:
    slots, zeros = family.slots, _zero_places(family, text)
    shapes = [_shapes(family, place, place in zeros) for place in range(len(slots))]
    formulas = [tree.add(*parts) for parts in islice(product(*shapes), _MOST_DRAWS)]
    if len(slots) > 1:
        sign = family.signs.get(family.member(0, 1).orders, 1)
        logs = (tree.Call("log", (tree.add(tree.ONE, slot),)) for slot in slots)
        link = tree.multiply(tree.number(Fraction(sign, 20)), *logs)
        formulas = [tree.add(formula, link) for formula in formulas]
    if len(slots) == 2 and not zeros and family.name.look.base not in ("u", "U", *_COST_LETTERS):
        formulas.insert(0, _at(_SUBSTITUTES, *slots))
    found = [f for f in dict.fromkeys([*formulas, *_through_pins(family)]) if _has_pins(family, f)]
    if not found:
        raise InputError(
            f"No example of {family.name} was found that has the stated values, for the check in numbers.",
            fix=f"Give one on a 'values:' line, as in 'values: {family.name}(x) = ...'.",
        )
    return found


def _merit(model: Model) -> int:
    """0 with no steady state at which the signs are as assumed; more for each test that is passed."""
    sample = next(samples(model, 1))
    numbers, around = solved(sample, always_approximate=True)
    assert around
    value = Floats(around.levels.values)
    for function, arguments in calls_in(*(at_rest(e.relation) for e in around.model.equations)):
        for orders, sign in function.family.signs.items():
            if not value(formula_at(Function(function.family, orders), arguments)) * sign > 0:
                return 0
        zeros = {n for n, part in enumerate(arguments) if abs(value(part)) < 1e-9}
        if zeros - _zero_places(function.family, model.text) and not function.family.pins:
            return 1  # a corner, as k = 0 is in a growth model
    if numbers.solution.P is None:
        return 2
    return 3 + all(f.standing != "failed" for f in findings(sample, numbers, around))


def with_functions_drawn(model: Model) -> Model:
    """The families keep the formulas, and the model the values, under which it behaves best."""
    drawn = [family for family in model.text.functions if family.is_drawn]
    if not drawn or len(model.equations) != len(model.variables):
        return model
    options = [list(enumerate(candidates(family, model.text))) for family in drawn]
    draws = sorted(product(*options), key=lambda draw: sum(rank for rank, _ in draw))
    ties = [tie for e in model.equations if (tie := knife_edge(e.relation, model.parameters))]
    points = [point for point in trial_points(model)[:2] if not any(map(point, ties))]
    best, chosen, failures = 0, None, 0
    for draw, point in product(draws[:_MOST_DRAWS], points):
        for family, (_, formula) in zip(drawn, draw, strict=True):
            family.stand_in(formula)
        try:
            with limits.time_budget(_SECONDS):
                merit = _merit(tried := tried_at(model, point))
        except InputError as error:
            limits.spend()
            failures += _MOST_FAILURES // 2 if isinstance(error, LimitError) else 1
            merit = 0
        if merit > best:
            best, chosen = merit, (draw, tried)
        if best == 4 or failures >= _MOST_FAILURES:  # a search that finds no steady state is slow
            break
    for family, (_, formula) in zip(drawn, chosen[0] if chosen else draws[0], strict=True):
        family.stand_in(formula)
    if chosen:
        return chosen[1]
    if points and failures < _MOST_FAILURES:
        check_nonlinear(model)
    raise NoSteadyStateError(
        f"No example of {drawn[0].name} was found under which the model has a regular steady state with"
        " the assumed signs.",
        model.equations[0].relation.place,
        f"Give one on a 'values:' line, as in 'values: {drawn[0].name}(x) = ...'.",
    )
