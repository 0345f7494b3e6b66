"""The last steps of the methods for lagged expectations: solve for the expectations, and substitute."""

from symrex.algebra.forms import Form
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.forward_sums import memory
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.solution import Stage


def substitute_expectations(
    work: Work, stage: Stage, forecasts: list[Step], solved: list[Step] | None = None
) -> None:
    """`forecasts` pin the expectations down; `solved` has the variables in terms of them."""
    sheet, block = work.sheet, stage.block
    if not memory(block):
        work.accept(stage, forecasts)
        return
    work.where()
    equations = solved or work.equations_of(block)
    premises = [*forecasts, *work.equations_of(block), *work.inputs_of(stage)]
    law = stage.law.extended(stage.rules)
    atoms = dict.fromkeys(
        atom for form in block.forms for atom in block.own_atoms(form) if atom.information
    )
    sheet.say(
        "With {}, {} the expectations:",
        sheet.visible(work.equations_of(block)),
        "this fixes" if len(forecasts) == 1 else "these fix",
    )
    oldest_first = sorted(atoms, key=lambda atom: (atom.information, atom.date))
    expectations = [
        work.deduce(work.writer.equation(Form.of(a), work.short(law.reduce(Form.of(a)))), premises)
        for a in oldest_first
    ]
    work.where()
    work.sheet.new_paragraph()
    work.finish(
        stage,
        [*expectations, *premises],
        "Putting {} into {} gives",
        expectations,
        sheet.visible(equations),
    )
