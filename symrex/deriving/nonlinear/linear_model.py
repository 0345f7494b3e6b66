"""Turns linearized equations into a model for the linear solver, with names for their long coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from graphlib import TopologicalSorter

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY, gradient, residual
from symrex.algebra.evaluation import Floats, Fractions
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.scalar import Kernel, Scalar
from symrex.algebra.tree import Node
from symrex.deriving.nonlinear.linearizing import Group, Linearized, Linearizer
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.writing import decimal
from symrex.model.model import Model
from symrex.model.parameters import Parameters, symbols_in
from symrex.notation.rex import Assignment, Equation
from symrex.solving.steady.closed_steady import SteadyState
from symrex_numeric.newton import finite_differences
from symrex_numeric.results import Array

_LONGEST_DEFINITION = 26


def steady_definitions(steady: SteadyState) -> dict[Name, Node]:
    """Each steady-state value from the parameters and earlier ones; a number if it has no formula."""
    ratios = {
        name: value for name, value in steady.values.items() if name not in steady.bars.values()
    }
    values = {
        n: steady.powers.expanded(v, ratios) for n, v in steady.values.items() if n not in ratios
    }
    order = TopologicalSorter({name: value.names & values.keys() for name, value in values.items()})
    found: dict[Name, Node] = {}
    if steady.levels and steady.has_values:
        found = {
            bar: decimal(steady.levels.values[n], 17)
            for n, bar in steady.bars.items()
            if bar in steady.open
        }
    return found | {name: steady.write(values[name]) for name in order.static_order()}


def linear_model(
    linearizer: Linearizer, equations: Sequence[Linearized]
) -> tuple[Model, dict[Name, Node]]:
    """The model, and the meaning of each name that it has and the nonlinear one does not."""
    steady, sheet, write = linearizer.steady, linearizer.sheet, linearizer.write
    model, owner = steady.model, {bar: name for name, bar in steady.bars.items()}
    share_letter = unused_letter(("s", "omega", "w"), model.letters)
    letter = unused_letter(("a", "c", "b", "m", "d"), model.letters | {share_letter})
    names: dict[Scalar, Name] = {}

    def named(group: Group) -> Group:
        if group.weight.names.isdisjoint(owner) and "/" not in "".join(group.weight.names):
            return group
        sign = steady.powers.sign(group.weight) or 1
        weight = group.weight * sign
        parts = [
            owner.get(Name(side.used[0]))
            if len(side.used) == 1 and side == Scalar.of(side.used[0])
            else None
            for side in (weight.numerator, weight.denominator)
        ]
        count = sum(name.look.base == letter for name in names.values())
        fresh = (
            subscripted(share_letter, *filter(None, parts))
            if all(parts)
            else subscripted(letter, count + 1)
        )
        return Group(Scalar.of(names.setdefault(weight, fresh)) * sign, group.slopes)

    groups = [[list(map(named, side)) for side in equation.sides] for equation in equations]
    for weight, name in names.items():
        assert steady.witness
        steady.witness.assign(name, steady.witness(weight))
    relations = [
        tree.Relation(tuple(map(linearizer.side, sides)), place=old.relation.place)
        for sides, old in zip(groups, model.equations, strict=True)
    ]
    meanings = {name: write(weight) for weight, name in names.items()}
    closed_forms: list[Assignment] = []
    if names:
        sheet.new_paragraph()
        sheet.say("Name the coefficients that hold steady-state values:")
    for weight, name in names.items():
        sheet.state(tree.equation(tree.Symbol(name), meanings[name]), "definition")
        value = steady.expanded(weight)
        is_rational = value.names.isdisjoint(owner) and not any(
            isinstance(g, Kernel) for g in value.used
        )
        if is_rational and value.weight < 150 and write.size(value) <= _LONGEST_DEFINITION:
            closed_forms.append(Assignment(name, write(value)))
    parameters = _parameters(steady, relations, meanings, closed_forms)
    deviations = linearizer.expander.deviations
    linear = replace(
        model,
        equations=tuple(
            Equation(r, e.comment if len(e.comment) < 29 else "")
            for r, e in zip(relations, model.equations, strict=True)
        ),
        variables=tuple(deviations[name] for name in model.variables),
        exogenous=tuple(deviations[name] for name in model.exogenous),
        predetermined=tuple(deviations[name] for name in model.predetermined),
        parameters=parameters,
        notices=(),
        meanings={},
        origins={deviations[name]: name for name in model.variables},
        is_restated=True,
        reserved=frozenset(model.letters),
    )
    if steady.has_values:
        record_gap(
            sheet,
            "The linear coefficients equal finite differences",
            _gap_to_differences(steady, linear),
            1e-5,
        )
    composites = {item.name: item.value for item in model.parameters.definitions}
    return linear, composites | steady_definitions(steady) | meanings


def _parameters(
    steady: SteadyState,
    relations: Sequence[Node],
    meanings: dict[Name, Node],
    closed_forms: list[Assignment],
) -> Parameters:
    """A coefficient with no short formula is a parameter of its own, with the value that it has."""
    old = steady.model.parameters
    used = symbols_in(relations)
    definitions: list[Assignment] = []
    for item in reversed([*old.definitions, *closed_forms]):
        if item.name in used:
            definitions.insert(0, item)
            used |= symbols_in([item.value])
    defined = {item.name for item in definitions}
    free = {
        name: old.names.get(name)
        for name in (*old.names, *meanings)
        if name in used and name not in defined
    }
    values, is_exact = dict(old.values), old.are_exact
    if steady.levels and steady.has_values:
        levels = steady.levels.values
        value = Fractions(levels | {bar: levels[name] for name, bar in steady.bars.items()})
        numbers: dict[Name, Fraction] = {
            name: value(meanings[name]) for name in free if name in meanings
        }
        values, is_exact = (
            values | numbers,
            is_exact and (not numbers or (value.is_exact and steady.levels.is_exact)),
        )
    assumptions = tuple(r for r in old.assumptions if symbols_in([r]).keys() <= {*free, *defined})
    return Parameters(free, tuple(definitions), assumptions, values, is_exact)


def _gap_to_differences(steady: SteadyState, linear: Model) -> float:
    """The largest angle between a linear equation and the numeric slope of its nonlinear one."""
    assert steady.levels
    levels = {name: float(value) for name, value in steady.levels.values.items()}
    point = linear.parameters.point()
    coefficient = Floats(point.values | {name: point(v) for name, v in point.definitions.items()})

    def held(part: Node) -> Node | None:
        is_held = isinstance(part, tree.Call) and part.function == STEADY
        return tree.Number(Fraction(Floats(levels)(part))) if is_held else None

    worst = 0.0
    for old, new in zip(steady.model.equations, linear.equations, strict=True):
        node = tree.rewrite(residual(old.relation), held)
        keys = list(
            {
                x[:2]
                for x in gradient(node)
                if x.information is None or x.name not in linear.shocks or x.offset <= x.information
            }
        )

        def function(x: Array, node: Node = node, keys: list[tuple[Name, int]] = keys) -> Array:
            return np.array([Floats({**levels, **dict(zip(keys, x, strict=True))})(node)])

        at = np.array([levels[name] for name, _ in keys])
        numeric = finite_differences(function, at)[0] * np.where(
            [name in steady.logged for name, _ in keys], at, 1
        )
        slopes = gradient(residual(new.relation))
        symbolic = np.array(
            [sum(coefficient(s) for x, s in slopes.items() if x[:2] == key) for key in keys], float
        )
        one, other = numeric / np.linalg.norm(numeric), symbolic / np.linalg.norm(symbolic)
        worst = max(worst, min(float(np.abs(one - other * sign).max()) for sign in (1, -1)))
    return worst
