"""The section on the steady state."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.scalar import Scalar
from symrex.deriving.nonlinear.function_section import write_implicit
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.notices import write_notice
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number, decimal
from symrex.errors import LimitError
from symrex.solving.steady.closed_steady import SteadyState
from symrex.solving.steady.elimination import aggregated
from symrex.solving.steady.first_order import open_level_notices


def write_branches(sheet: Worksheet, steady: SteadyState, equations: Sequence[Step]) -> list[Step]:
    """The equations again, with each max, abs or comparison on one branch."""
    branches, steps = steady.branches, list(equations)
    if not branches.conditions and not branches.ties:
        return steps
    sheet.new_paragraph()
    if branches.conditions:
        sheet.say("At the steady state, and so for small shocks,")
    for condition in branches.conditions:
        sheet.state(condition, "condition")
    if branches.ties:
        sheet.say(
            "The branches of {} meet at the steady state, and give the same slopes there, so"
            " either will do to first order.",
            list(dict.fromkeys(branches.ties)),
        )
    changed = [n for n, e in enumerate(steady.model.equations) if e.relation != steps[n].relation]
    sheet.say("Then {} {}", [steps[n] for n in changed], by_number(changed, "is", "are"))
    for row in changed:
        steps[row] = sheet.state(steady.model.equations[row].relation, "definition")
    return steps


def _shortest(steady: SteadyState, value: Scalar) -> Scalar:
    """With the earlier results put in, if that is no longer."""
    earlier = {
        found.name: found.value for found in takewhile(lambda f: f.value is not value, steady.found)
    }
    with suppress(LimitError, ZeroDivisionError), limits.time_budget(0.2):
        if (full := steady.powers.expanded(value, earlier)).weight < 150:
            return min(full, value, key=steady.write.size)
    return value


def _as_typed(steady: SteadyState, equation: Step) -> tree.Relation:
    return tree.equation(*map(steady.in_levels, equation.relation.sides))


def write_steady_state(
    sheet: Worksheet, steady: SteadyState, equations: Sequence[Step]
) -> list[Step]:
    write, model = steady.write, steady.model
    if steady.is_whole or steady.found or steady.taken:
        sheet.section("The steady state")
        bar = next(iter(steady.bars.values()))
        sheet.say(
            "Hold each variable at a constant value, such as {}{}.",
            write(Scalar.of(bar)),
            ", and each innovation at zero" * bool(model.shocks),
        )
    steps: list[Step] = []
    if taken := [tree.equation(write(Scalar.of(bar)), write(v)) for bar, v in steady.taken.items()]:
        sheet.say("Take {}.", taken)
    if steady.found:
        sheet.say("Substituting each result into the next," if len(steady.found) > 2 else "Then")
    for found in steady.found:
        relation = tree.equation(
            write(Scalar.of(found.name)), write(_shortest(steady, found.value))
        )
        if aggregated(found.value):  # its weights are best left as they were typed
            relation = min(relation, _as_typed(steady, equations[found.row]), key=tree.size)
        gap = steady.powers.read(relation.left) - steady.powers.read(relation.right)
        steps.append(sheet.conclude(relation, steady.is_zero(gap), [equations[found.row], *steps]))
        steps[-1].sources = tuple(sheet.visible([equations[found.row]]))
    if not steady.levels:
        return steps
    unsolved = [
        write(Scalar.of(steady.bars[name]))
        for name in model.variables
        if steady.bars[name] in steady.open and name not in steady.levels.free
    ]
    rows = sheet.visible(equations[row] for row in steady.unused_rows)
    how = "the file's own formulas" if steady.levels.is_given else "Newton's method"
    if implicit := write_implicit(sheet, steady, equations, unsolved):
        steps += implicit
    elif unsolved and not rows:
        sheet.say("The level of {} is from {}.", unsolved, how)
    elif unsolved:
        sheet.say(
            "No closed form was found for {}, which {} {} determine.{}",
            unsolved,
            rows,
            "must",
            f" The numbers are from {how}." * steady.has_values,
        )
    elif rows:
        sheet.say(
            "{} then {} at the given values, though not for all values.",
            rows,
            by_number(rows, "holds", "hold"),
        )
    is_free = bool(steady.levels.free) and not rows and not model.text.is_dynare
    if is_free:
        free = [
            write(Scalar.of(steady.bars[n]))
            for n in model.variables
            if steady.bars[n] in steady.open
        ]
        sheet.say("The equations leave {} free.", free)
    for notice in open_level_notices(
        model, replace(steady.levels, free=()) if is_free else steady.levels
    ):
        write_notice(sheet, notice)
    if steady.has_values:
        levels = steady.levels.values
        shown = (
            tree.Relation((write(Scalar.of(bar)), decimal(levels[name])), ("~",))
            for name, bar in steady.bars.items()
            if (bar not in steady.short or steady.short[bar].names)
            and not (is_free and name in steady.levels.free)
        )
        if numbers := list(shown):
            sheet.say("{} {}.", sheet.at_values, numbers)
    elif not all(
        model.parameters.sign(steady.expanded(Scalar.of(steady.bars[n]))) for n in steady.logged
    ):
        sheet.say("Each value is taken to have the sign that it has at typical parameters.")
    if steady.unmet:
        sheet.check("The steady state satisfies the model", "undecided", "the file says nocheck")
    elif not rows:
        sheet.check("The steady state satisfies the model", "proved", "exact algebra")
    elif steady.has_values:
        sheet.check("The steady state satisfies the model", "checked numerically", how)
    return steps
