"""The basic method for lagged expectations: treat them as given, solve for them, and substitute."""

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form
from symrex.algebra.linear import determinant
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.forward_sums import (
    cannot_sum,
    equations_to_solve_forward,
    memory,
    write_forward_solution,
    write_scalar_equation,
)
from symrex.deriving.sheet.old_expectations import substitute_expectations
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.backward import solve_for_current
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "The basic method"


def misfit(closed: ClosedForm, stage: Stage) -> str:
    block = stage.block
    if not memory(block):
        return "it is for expectations dated before t, and this model has none"
    current = [
        [form.coefficient(Dated(variable)) for variable in block.variables] for form in block.forms
    ]
    if not closed.glossary.generic.is_nonzero(determinant(current)):
        return (
            "the equations cannot be solved for the current values with the expectations held fixed"
        )
    return cannot_sum(closed, stage)


def solve(work: Work, stage: Stage) -> None:
    sheet, writer, block = work.sheet, work.writer, stage.block
    equations = work.equations_of(block)

    work.sheet.new_paragraph()
    current = solve_for_current(block, list(block.forms), work.glossary)
    solved = equations
    if [Form.of(Dated(v)) - rule for v, rule in current.items()] != list(block.forms):
        sheet.say("Solve {} for the current values:", sheet.visible(equations))
        solved = [
            sheet.deduce(writer.grouped_rule(v, writer.ordered(rule)), equations)
            for v, rule in current.items()
        ]

    work.sheet.new_paragraph()
    forecasts: list[Step] = []
    if forward := equations_to_solve_forward(stage, work.glossary):
        work.roots(block).write_choice()
        for equation in forward:
            collected = write_scalar_equation(work, stage, equation)
            sheet.say("Each forecast depends on later ones. Iterate forward and impose stability:")
            forecasts.append(write_forward_solution(work, stage, equation, collected))
    else:
        if any(work.glossary.root_names(factor) for factor in block.factors):
            work.roots(block)
        forecasts = _oldest_first(work, stage)
        premises = [*forecasts, *equations, *work.inputs_of(stage)]
        work.finish(stage, premises, "Putting {} into {} gives", forecasts, solved)
        return
    substitute_expectations(work, stage, forecasts, solved)


def _oldest_first(work: Work, stage: Stage) -> list[Step]:
    """Each date's expectations, from the equations as seen from that date and the older ones."""
    sheet, writer, block = work.sheet, work.writer, stage.block
    equations, law = work.equations_of(block), stage.law.extended(stage.rules)
    atoms = dict.fromkeys(a for form in block.forms for a in block.own_atoms(form) if a.information)
    found: list[Step] = []
    for date in sorted({atom.information or 0 for atom in atoms}):
        sheet.say("Take expectations of {} at {}:", sheet.visible(equations), writer.date(date))
        seen = [
            sheet.deduce(
                writer.equation(*(sheet.form(side).expected(date) for side in step.relation.sides)),
                [step],
            )
            for step in equations
        ]
        premises = [*seen, *found, *equations, *work.inputs_of(stage)]
        cited = sheet.visible([*found, *work.inputs_of(stage)])
        sheet.say(*(("With {}, this gives", cited) if cited else ("So",)))
        for atom in sorted((a for a in atoms if a.information == date), key=lambda a: a.date):
            value = writer.grouped(work.short(law.reduce(Form.of(atom))))
            found.append(work.deduce(tree.equation(writer.atom(atom), value), premises))
        work.where()
    return found
