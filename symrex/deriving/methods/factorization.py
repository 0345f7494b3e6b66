"""Factorization: write the equation as a polynomial in the lead operator F, and invert its unstable factors."""

from symrex.algebra import tree
from symrex.algebra.tree import Date
from symrex.deriving.sheet.forward_sums import (
    cannot_sum,
    equations_to_solve_forward,
    write_forward_solution,
    write_scalar_equation,
)
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Factorization"
_F = tree.Operator("F")


def misfit(closed: ClosedForm, stage: Stage) -> str:
    if any(atom.information for form in stage.block.forms for atom in form.atoms):
        return "it needs every expectation to be dated t"
    if not equations_to_solve_forward(stage, closed.glossary):
        return "there is no unstable root to solve forward"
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
            "Let {} move a variable one period ahead and leave the date of the expectation alone."
            " The roots factor the left side:",
            _F,
        )
        forecast = tree.Expect(Date(), writer.variable(equation.variable, equation.date))
        factors = (
            tree.subtract(_F, writer.tidy.as_factor(root))
            for root in (*equation.stable, *equation.unstable)
        )
        right = writer.form(work.short(equation.right / equation.lead))
        factored = sheet.deduce(
            tree.equation(tree.multiply(*factors, forecast), right), [collected]
        )
        root = tree.Symbol(work.roots(stage.block).unknown)
        inverse = tree.Divide(tree.ONE, tree.subtract(tree.ONE, tree.Divide(_F, root)))
        sheet.say(
            "For an unstable root, {} is a convergent series in {}. Divide by each such factor:",
            inverse,
            _F,
        )
        solved.append(write_forward_solution(work, stage, equation, factored))
    work.accept(stage, solved)
