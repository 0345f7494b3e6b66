"""The solution of a problem that has no dynamics: the levels that meet its conditions."""

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.nonlinear.bounds_section import write_regime
from symrex.deriving.sheet.check_section import record_findings
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import decimal
from symrex.model.model import Model
from symrex.solving.as_written.findings import findings_in_region
from symrex.solving.steady.closed_steady import SteadyState

_LONGEST = 400


def write_static_solution(sheet: Worksheet, steps: list[Step], typed: Model) -> Preface:
    steady = SteadyState(sheet.model)
    variables: dict[Node, Node] = {
        steady.write(Scalar.of(bar)): tree.Variable(n) for n, bar in steady.bars.items()
    }
    levels = {
        n: steady.powers.expanded(Scalar.of(bar), steady.values) for n, bar in steady.bars.items()
    }
    known = {
        n: v for n, v in levels.items() if v.names.isdisjoint(steady.open) and v.weight < _LONGEST
    }
    sheet.section("The solution")
    if known:
        sheet.say("Together {} give", sheet.visible(steps))
    with sheet.boxed():
        rules = [
            sheet.conclude(
                relation, steady.is_zero(steady.at_rest(residual(relation))), steps
            ).relation
            for relation in (
                tree.equation(tree.Variable(n), steady.write(v)) for n, v in known.items()
            )
        ]
    if unknown := [tree.Variable(name) for name in levels if name not in known]:
        sheet.say(
            "No closed form was found for {}, which {} must determine.",
            unknown,
            sheet.visible(steps),
        )
    if steady.has_values and steady.levels:
        numbers = (
            Relation((tree.Variable(n), decimal(steady.levels.values[n])), ("~",))
            for n, v in levels.items()
            if v.names
        )
        if shown := list(numbers):
            sheet.say("{} {}.", sheet.at_values, shown)
    regime = write_regime(sheet, steady, is_static=True)
    sheet.document.rewrite(variables.get)
    record_findings(sheet, findings_in_region(typed, sheet.model.parameters.hints))
    exact = {r.left.name: r.right for r in rules if isinstance(r.left, tree.Variable)}
    return Preface(sheet.document, {"exact": exact, **regime}, equations=rules)
