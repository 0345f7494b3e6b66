"""The Lucas critique: how the reduced form moves when the parameters of a rule change."""

import random
from cmath import isfinite
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.forms import Form, Process, Series
from symrex.algebra.names import Look, Name
from symrex.algebra.points import Point, Valuation, precision
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.analyses.responses import own_variables
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.plots import Curve, Panel
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import complex_decimal, decimal
from symrex.errors import InputError
from symrex.solving.blocks import drivers_among
from symrex.solving.closed_form.crosscheck import compare_at
from symrex.solving.closed_form.glossary import Definition, RootOf
from symrex.solving.closed_form.simulation import Response, numeric_rules


def _primed(name: Name) -> Name:
    return Name(f"{name}_new", replace(name.look, above=(*name.look.above, Look("'"))))


def _new_point(work: Work, changes: Mapping[Name, Fraction | None], base: Point) -> Point:
    """A parameter with no new value gets one nearby, for the checks."""
    regime = work.closed.regime
    near = next(regime.points_near(random.Random(7), Fraction(1, 20), 60), regime.point)
    values = {
        name: near.values[name] if value is None else value for name, value in changes.items()
    }
    return regime.system.model.parameters.point({**base.values, **values})


def write_critique(work: Work, changes: Mapping[Name, Fraction | None]) -> None:
    sheet, writer, glossary, closed = work.sheet, work.writer, work.glossary, work.closed
    regime = closed.regime
    point = _new_point(work, changes, regime.point)
    try:
        is_same_regime = regime.counts_at(point) == regime.counts
    except ZeroDivisionError:
        is_same_regime = False
    if not is_same_regime:
        fix = "Derive the model at the new values with --set to see what happens there."
        raise InputError(
            "At the new values the count of stable roots changes, so the old formulas no longer"
            " apply.",
            fix=fix,
        )
    after = glossary.valuation(point)

    # Whatever depends on a changed parameter gets a primed twin.
    scalars = [
        s
        for rule in closed.rules.values()
        for atom, c in rule.items()
        for s in (c, getattr(atom, "ratio", c))
    ]
    composites = [
        Definition(name, value) for name, value in closed.system.model.parameters.defined.items()
    ]
    needed = glossary.needed_by(scalars)
    roots = [
        e
        for e in glossary.entries.values()
        if isinstance(e, RootOf) and any(getattr(n, "factor", None) == e.factor for n in needed)
    ]
    twins = {name: _primed(name) for name in changes}
    entries = []
    candidates: list[Definition | RootOf] = [*composites, *roots]
    for entry in candidates + [e for e in needed if isinstance(e, Definition)]:
        parts = [entry.value] if isinstance(entry, Definition) else entry.factor.coefficients
        if any(part.names & twins.keys() for part in parts):
            twins[entry.name] = _primed(entry.name)
            entries.append(entry)
    values = {name: Scalar.of(twin) for name, twin in twins.items()}
    generic = glossary.valuation(_new_point(work, changes, glossary.generic.point))
    for name, twin in twins.items():
        for valuation in filter(None, (glossary.generic, sheet.facts.witness)):
            valuation.assign(twin, generic(Scalar.of(name)))

    def renamed(node: Node) -> Node:
        return tree.rewrite(
            node,
            lambda part: (
                tree.Symbol(twins[part.name])
                if isinstance(part, tree.Symbol) and part.name in twins
                else None
            ),
        )

    def relation_after(relation: Relation) -> Relation:
        return replace(relation, sides=tuple(map(renamed, relation.sides)))

    sheet.section("A change of rule")
    sheet.say(
        "Let {} change to {}, for good, and let everyone know it.",
        list(changes),
        [twins[name] for name in changes],
    )
    with sheet.shown_if(False):
        for entry in entries:
            if isinstance(entry, Definition):
                sheet.define(twins[entry.name], renamed(work.formula(entry)))
            elif entry.rank == 0:
                names = [twins[name] for name in glossary.root_names(entry.factor)]
                sheet.facts.add_roots(
                    names, [c.substitute(values) for c in entry.factor.coefficients]
                )
        equations = [
            sheet.state(relation_after(step.relation), "assumption") for step in work.equations
        ]
        rules = {
            v: sheet.state(relation_after(step.relation), "definition")
            for v, step in work.rules.items()
        }
    drivers = [v for block in drivers_among(regime.blocks, regime.system) for v in block.variables]
    moved = [
        v
        for v in own_variables(work)
        if v not in drivers and closed.rules[v].substitute(values) != closed.rules[v]
    ]
    if not moved:
        sheet.say(
            "No coefficient of the solution depends on the change, so the old reduced form stays"
            " right."
        )
        work.results["critique"] = {"bias": {}}
        return
    if not any(stage.modes for stage in closed.stages):  # else it is the old solution, renamed
        for equation in equations:
            sheet.require(equation, list(rules.values()))
        for step in rules.values():
            step.status, step.premises = "proved", tuple(equations)
    sheet.say("The solution becomes")
    sheet.show(rules[v] for v in moved)
    if entries:
        sheet.say("where a prime marks the same formula or root at the new parameters.")
    sheet.say(
        "Someone who keeps the old reduced form gets each coefficient wrong by the new one less the"
        " old:"
    )
    bias: dict[Process, Form] = {}
    biases: list[Name] = []
    for variable in moved:
        rule = closed.rules[variable]
        bias[variable] = Form(
            (a, c.substitute(values) - c)
            for a, c in rule.items()
            if not isinstance(a, Series) or not a.ratio.names & twins.keys()
        )
        for atom, gap in bias[variable].items():
            old = writer.tidy(rule[atom])
            sides = [tree.subtract(renamed(old), old)]
            if (
                gap.weight < 200
                and not gap.names & glossary.entries.keys()
                and writer.tidy.size(gap) < 1.6 * tree.size(sides[0])
            ):
                sides.append(writer.tidy(gap))
            name = glossary.fresh(
                "Delta D Xi", variable.name, *([atom.process.name] if atom else [0]), taken=biases
            )
            biases.append(name)
            with sheet.shown_if(len(sides) == 1):
                definition = sheet.define(name, sides[0])
            if len(sides) > 1:
                sheet.deduce(tree.equation(tree.Symbol(name), *sides), [definition])
    work.results["critique"] = {
        "bias": {v.name: form for v, form in bias.items()},
        "new_names": twins,
    }
    comparison = compare_at(closed, closed.rules, point)
    record_gap(
        sheet,
        "Same responses as QZ under the new rule",
        min(comparison.difference, comparison.settled or 1.0),
    )
    if regime.is_given and None not in changes.values():
        _write_numbers(work, changes, bias, after)


def _write_numbers(
    work: Work, changes: Mapping[Name, Fraction | None], bias: dict[Process, Form], after: Valuation
) -> None:
    sheet, writer, rules = work.sheet, work.writer, work.closed.rules
    before = work.glossary.given
    moves = [
        sentence("{} goes from {} to {}", n, decimal(before.point.values[n], 8), decimal(v or 0, 8))
        for n, v in changes.items()
    ]
    sheet.say("When {}:", moves)
    rows = []
    for variable, form in bias.items():
        for atom in form:
            old, new = (complex(valuation(rules[variable][atom])) for valuation in (before, after))
            numbers = (old, new, new - old, old / new if abs(new) > 1e-30 else complex("nan"))
            rows.append(
                (
                    writer.variable(variable),
                    writer.atom(atom),
                    *(complex_decimal(n) if isfinite(n) else "–" for n in numbers),
                )
            )
    sheet.table("llrrrr", ("Variable", "On", "Old", "New", "Bias", "Old/new"), rows)
    old_rules, new_rules = numeric_rules(rules, before), numeric_rules(rules, after)
    model = work.closed.system.model
    if old_rules is None or new_rules is None or not model.shocks:
        return
    mistaken = {v: (old_rules if v in bias else new_rules)[v] for v in rules}
    panels = []
    with precision():
        for shock in model.shocks[:2]:
            right, wrong = Response(new_rules, shock), Response(mistaken, shock)
            for variable in list(bias)[:3]:
                paths = (
                    [complex(path.value(variable, n)).real for n in range(20)]
                    for path in (right, wrong)
                )
                curves = [
                    Curve(range(20), next(paths), "new reduced form"),
                    Curve(range(20), next(paths), "old reduced form", "dashed"),
                ]
                panels.append(
                    Panel(
                        curves,
                        (writer.variable(variable), " after ", tree.Variable(shock)),
                        "horizon",
                    )
                )
    sheet.figure(panels, "Responses under the new rule, and what the old reduced form predicts.")
