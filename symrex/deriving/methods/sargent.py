"""Sargent's operator B lags a variable but not its expectation's date. Throw forward roots forward."""

from symrex.algebra import tree
from symrex.algebra.scalar import product
from symrex.algebra.tree import Date
from symrex.deriving.sheet.forward_sums import (
    cannot_sum,
    equations_to_solve_forward,
    write_forward_solution,
    write_scalar_equation,
)
from symrex.deriving.sheet.old_expectations import substitute_expectations
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Sargent's forward operator"
_B = tree.Operator("B")
_FORWARD = tree.Power(_B, tree.number(-1))


def misfit(closed: ClosedForm, stage: Stage) -> str:
    if not equations_to_solve_forward(stage, closed.glossary):
        return "there is no forward root"
    return cannot_sum(closed, stage)


def solve(work: Work, stage: Stage) -> None:
    sheet, writer = work.sheet, work.writer
    if stage.block not in work.root_sections:
        work.sheet.new_paragraph()
        work.roots(stage.block).write_choice()
    solved = []
    for equation in equations_to_solve_forward(stage, work.glossary):
        work.sheet.new_paragraph()
        collected = write_scalar_equation(work, stage, equation)
        sheet.say(
            "Let {} lag a variable and leave the date of the expectation alone. Write each unstable"
            " root as a forward factor, and each stable one as a backward factor:",
            _B,
        )
        forward = (
            tree.subtract(tree.ONE, writer.tidy.times(root**-1, _FORWARD))
            for root in equation.unstable
        )
        backward = (
            tree.subtract(tree.ONE, writer.tidy.times(root, _B)) for root in equation.stable
        )
        variable = writer.variable(equation.variable, equation.date + len(equation.stable))
        left = tree.multiply(*forward, *backward, tree.Expect(Date(equation.information), variable))
        scale = equation.lead * product(-root for root in equation.unstable)
        factored = sheet.deduce(
            tree.equation(left, writer.form(work.short(equation.right / scale))), [collected]
        )
        sheet.say(
            "Expand the inverse of each forward factor as a series in {}. With stability imposed,",
            _FORWARD,
        )
        solved.append(write_forward_solution(work, stage, equation, factored))
    substitute_expectations(work, stage, solved)
