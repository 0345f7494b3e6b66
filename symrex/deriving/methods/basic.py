"""The basic method for lagged expectations: treat them as given, solve for them, and substitute."""

from symrex.algebra.forms import Dated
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

    work.heading("Expectations taken as given")
    sheet.say("Solve {} for the current values:", sheet.visible(equations))
    current = solve_for_current(block, list(block.forms), work.glossary)
    solved = [
        sheet.deduce(writer.grouped_rule(v, writer.ordered(rule)), equations)
        for v, rule in current.items()
    ]

    work.heading("Solving for the expectations")
    forecasts: list[Step] = []
    if forward := equations_to_solve_forward(stage, work.glossary):
        work.roots(block).write_choice()
        for equation in forward:
            collected = write_scalar_equation(work, stage, equation)
            sheet.say("Each forecast depends on later ones. Iterate forward and impose stability:")
            forecasts.append(write_forward_solution(work, stage, equation, collected))
    else:
        oldest = -memory(block)
        if any(not factor.is_zero_root for factor in block.factors):
            work.roots(block)
        sheet.say("Take expectations of {} at {}:", sheet.visible(equations), writer.date(oldest))
        for step in equations:
            left, right = (sheet.form(side).expected(oldest) for side in step.relation.sides)
            forecasts.append(sheet.deduce(writer.equation(left, right), [step]))
    substitute_expectations(work, stage, forecasts, solved)
