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
from symrex.algebra.scalar import Kernel, Scalar, product
from symrex.algebra.tree import Node, Relation
from symrex.algebra.unknown import calls_in
from symrex.algebra.unknown_formulas import with_formulas
from symrex.deriving.nonlinear.linear_section import LinearSection
from symrex.deriving.nonlinear.linearizing import Group, Linearized
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.writing import decimal
from symrex.model.model import Model
from symrex.model.parameters import Parameters, symbols_in
from symrex.model.system import linear_system
from symrex.notation.text import Assignment, Equation
from symrex.solving.steady.closed_steady import SteadyState
from symrex.solving.steady.elasticities import function_of
from symrex_numeric.newton import finite_differences
from symrex_numeric.results import Array

_LONGEST_DEFINITION = 26
_SHORT_RATIO = 6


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
    found |= {name: steady.write(values[name]) for name in order.static_order()}
    return _in_formulas(found | {e.name: e.formula for e in steady.slopes.all}, steady)


def _in_formulas(definitions: dict[Name, Node], steady: SteadyState) -> dict[Name, Node]:
    """What needs an unknown function has no formula, and counts as a parameter."""
    if not any(family.is_drawn for family in steady.model.text.functions):
        return {name: with_formulas(value) for name, value in definitions.items()}
    kept: dict[Name, Node] = {}
    for name, value in definitions.items():
        levels = symbols_in([value]).keys() & steady.bars.values()
        if not calls_in(value) and levels <= kept.keys():
            kept[name] = value
    return kept


def linear_model(
    section: LinearSection, sources: Sequence[Step]
) -> tuple[Model, dict[Name, Node], list[Step]]:
    """The model, the meaning of each name that the nonlinear one lacks, and a step for each equation."""
    linearizer, sheet = section.linearizer, section.sheet
    steady, write, model = linearizer.steady, linearizer.write, linearizer.steady.model
    equations = list(map(linearizer.equation, sources))
    names = _Names(steady)
    groups = [[list(map(names.named, side)) for side in equation.sides] for equation in equations]
    relations = [
        replace(linearizer.relation(sides), place=old.relation.place)
        for sides, old in zip(groups, model.equations, strict=True)
    ]
    meanings = {name: write(weight) for weight, name in names.by_weight.items()}

    def spelled_out(relation: Relation) -> Relation:
        found = {tree.Symbol(name): meaning for name, meaning in meanings.items()}
        return tree.equation(*(tree.rewrite(side, found.get) for side in relation.sides))  # type: ignore[arg-type]

    shown = [e for e in equations if not is_aside(e, model)]
    premises = dict(zip((e.source for e in shown), section.expand_together(shown), strict=True))
    steps = []
    for equation, relation in zip(equations, relations, strict=True):
        premise = premises.get(equation.source, equation.source)
        is_proved = linearizer.holds(equation, spelled_out(relation))
        with sheet.shown_if(equation.source in premises):
            steps.append(section.conclude(relation, premise, is_proved))
        steps[-1].sources, steps[-1].is_numbered = tuple(sheet.visible([premise])), True
    closed_forms = _write_names(section, names.by_weight, steps)
    levels = {
        name: tree.Symbol(name) for name in symbols_in(relations) if name in steady.bars.values()
    }
    parameters = _parameters(steady, relations, meanings | levels, closed_forms)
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
        reserved=frozenset([*model.letters, *(e.name.look.base for e in steady.slopes.all)]),
    )
    if steady.has_values or (steady.levels and model.text.functions):
        record_gap(
            sheet,
            "The linear coefficients equal finite differences",
            _gap_to_differences(steady, linear),
            1e-5,
        )
    # The linear model dates its equations, and writes E where it is meant.
    stated = linear_system(linear).stated
    linear = replace(linear, equations=stated)
    for step, timed in zip(steps, stated, strict=True):
        step.relation = timed.relation
    composites = {item.name: item.value for item in model.parameters.definitions}
    return linear, composites | _in_formulas(steady_definitions(steady) | meanings, steady), steps


def is_aside(equation: Linearized, model: Model) -> bool:
    """Whether it only turns a gross rate back into the net rate."""
    right = equation.source.relation.right
    return equation.source.status == "definition" and right in (
        tree.add(tree.ONE, tree.Variable(name)) for name in model.asides
    )


class _Names:
    """Names for the coefficients that hold steady-state values. A single value keeps its bar."""

    def __init__(self, steady: SteadyState) -> None:
        self.steady, taken = steady, steady.model.letters | {e.name for e in steady.slopes.all}
        self.by_weight: dict[Scalar, Name] = {}
        self._bases: list[Name] = []
        self._owner = {bar: name for name, bar in steady.bars.items()}
        self._share_letter = unused_letter(("s", "omega", "w"), taken)
        self._letter = unused_letter(("a", "c", "b", "m", "d"), taken | {self._share_letter})

    def _in_base_levels(self, weight: Scalar) -> Scalar:
        """Levels in a short ratio are written with one of them, or the solver would not see the tie."""
        steady = self.steady
        for bar in (name for name in self._owner if name in weight.names):
            for base in self._bases:
                ratio = steady.expanded(Scalar.of(bar) / Scalar.of(base))
                if _is_rational(ratio) and steady.write.size(ratio) <= _SHORT_RATIO:
                    weight = steady.powers.substitute(weight, {bar: ratio * Scalar.of(base)})
                    break
            else:
                self._bases.append(bar)
        return weight

    def named(self, group: Group) -> Group:
        steady = self.steady
        if not _is_level(group.weight):
            return group
        whole = (
            group.weight
            if _is_rational(steady.expanded(group.weight))
            else self._in_base_levels(group.weight)
        )
        weight = product(f**n for f, n in whole.factors()[1] if _is_level(f))
        if weight.is_one or (
            len(weight.used) == 1
            and weight.used[0] in self._owner
            and not _is_rational(steady.expanded(weight))
        ):
            return Group(whole, group.slopes)
        weight *= steady.powers.sign(weight) or 1
        if weight**-1 in self.by_weight:
            return Group(whole / weight / Scalar.of(self.by_weight[weight**-1]), group.slopes)
        parts = [
            self._owner.get(Name(side.used[0]))
            if len(side.used) == 1 and side == Scalar.of(side.used[0])
            else None
            for side in (weight.numerator, weight.denominator)
        ]
        count = sum(name.look.base == self._letter for name in self.by_weight.values())
        fresh = (
            subscripted(self._share_letter, *filter(None, parts))
            if all(parts)
            else subscripted(self._letter, count + 1)
        )
        name = self.by_weight.setdefault(weight, fresh)
        if steady.witness:
            steady.witness.assign(name, steady.witness(weight))
        return Group(whole / weight * Scalar.of(name), group.slopes)


def _is_level(value: Scalar) -> bool:
    return any(name.stands_for for name in value.names) or any(map(function_of, value.used))


def _is_rational(value: Scalar) -> bool:
    return not any(isinstance(g, Kernel) or g.stands_for for g in value.used)


def _write_names(
    section: LinearSection, names: dict[Scalar, Name], steps: list[Step]
) -> list[Assignment]:
    """Returns those that have a short formula in the parameters."""
    sheet, steady, write = section.sheet, section.steady, section.steady.write
    in_sight = symbols_in(step.relation for step in steps if step in sheet.shown_steps())
    if any(name in in_sight for name in names.values()):
        sheet.say("where")
    closed_forms = []
    for weight, name in names.items():
        value, sides = steady.expanded(weight), [tree.Symbol(name), write(weight)]
        with sheet.shown_if(name in in_sight):
            if (
                _is_rational(value)
                and value.weight < 150
                and write.size(value) <= _LONGEST_DEFINITION
            ):
                closed_forms.append(Assignment(name, write(value)))
                is_equal = steady.is_zero(steady.powers.read(tree.subtract(sides[1], write(value))))
                sheet.conclude(tree.equation(*sides, write(value)), is_equal, section.steady_steps)
            else:
                sheet.state(tree.equation(*sides), "definition")
    if steady.levels and steady.has_values and not steady.unused_rows:
        held = {n for step in steps for n in symbols_in([step.relation])}.union(
            *(w.names for w in names)
        )
        depends = frozenset().union(*(steady.expanded(Scalar.of(name)).names for name in held))
        if free := [n for n in steady.levels.free if steady.bars[n] in depends]:
            levels = [
                tree.Relation(
                    (write(Scalar.of(steady.bars[n])), decimal(steady.levels.values[n])), ("~",)
                )
                for n in free
            ]
            sheet.say("The numbers below are for {}, which a 'start:' line can change.", levels)
    return closed_forms


def _parameters(
    steady: SteadyState,
    relations: Sequence[Node],
    meanings: dict[Name, Node],
    closed_forms: list[Assignment],
) -> Parameters:
    """A coefficient with no short formula is a parameter of its own, with the value that it has."""
    old, slopes = steady.model.parameters, steady.slopes.all
    meanings = {e.name: e.formula for e in slopes} | meanings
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
    hints: dict[Name, Fraction] = {}
    if steady.levels:
        levels = steady.levels.values
        known = levels | {bar: levels[name] for name, bar in steady.bars.items()}
        value = Fractions(known)
        known |= {e.name: value(e.formula) for e in slopes}
        numbers: dict[Name, Fraction] = {
            name: value(meanings[name]) for name in free if name in meanings
        }
        if steady.has_values:
            values |= numbers
            is_exact = is_exact and (not numbers or (value.is_exact and steady.levels.is_exact))
        else:
            hints = {
                name: Fraction(float(v)).limit_denominator(10**9) for name, v in numbers.items()
            }
            hints |= {name: levels[name] for name in old.unset}
    positive = [e.name for e in slopes if e.is_signed]
    levels_above_zero = {bar for name, bar in steady.bars.items() if name in steady.logged}
    for name, meaning in meanings.items() if slopes else ():  # a share of one level in another
        parts = list(tree.children(meaning)) if isinstance(meaning, tree.Divide) else [meaning]
        positive += [name] * all(getattr(p, "name", None) in levels_above_zero for p in parts)
    signs = (Relation((tree.Symbol(name), tree.ZERO), (">",)) for name in positive)
    assumptions = tuple(
        r for r in (*old.assumptions, *signs) if symbols_in([r]).keys() <= {*free, *defined}
    )
    return Parameters(free, tuple(definitions), assumptions, values, is_exact, hints)


def _gap_to_differences(steady: SteadyState, linear: Model) -> float:
    """The largest angle between a linear equation and the numeric slope of its nonlinear one."""
    assert steady.levels
    levels = {name: float(value) for name, value in steady.levels.values.items()}
    point = linear.parameters.point(linear.parameters.hints)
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
