"""The matrix approach of Blanchard and Kahn: diagonalize, and solve the unstable rows forward."""

from symrex.algebra import tree
from symrex.algebra.forms import Form, dated
from symrex.algebra.linear import cofactors
from symrex.algebra.scalar import ONE, Scalar
from symrex.algebra.tree import Date
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.forward_sums import cannot_sum, solved_forward, with_sums_closed
from symrex.deriving.sheet.matrix_writing import (
    define_matrix,
    define_vector,
    inverse,
    matrix_tree,
    times,
)
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number, counted
from symrex.solving.blocks import ROOT
from symrex.solving.closed_form.first_order import first_order
from symrex.solving.closed_form.modes import common_factor
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "The matrix approach"


def misfit(closed: ClosedForm, stage: Stage) -> str:
    if any(atom.information for form in stage.block.forms for atom in form.atoms):
        return "it needs every expectation to be dated t"
    if first_order(stage.block) is None:
        return "the matrix on next period's variables has no inverse"
    return cannot_sum(closed, stage)


def solve(work: Work, stage: Stage) -> None:
    sheet, writer, block, glossary = work.sheet, work.writer, stage.block, work.glossary
    system = first_order(block)
    assert system
    undo = inverse(system.lead)
    transition = times(undo, system.now)
    driving = [
        Form.total(form * weight for form, weight in zip(system.driving, row, strict=True))
        for row in undo
    ]
    terms = list(writer.ordered(Form((atom, ONE) for form in driving for atom in form)))
    state = [Form.of(entry).expected(0) for entry in system.entries]

    work.sheet.new_paragraph()
    sheet.say("Stack the variables, with the predetermined ones last:")
    S, W = define_vector(work, "S Y Z", state), define_matrix(work, "M W Gamma", transition)
    right = tree.multiply(W, S)
    if terms:
        X, N = (
            define_vector(work, "X V R", list(map(Form.of, terms))),
            define_matrix(work, "N R Psi", [[f.coefficient(a) for a in terms] for f in driving]),
        )
        right = tree.add(right, tree.multiply(N, X))
    work.where()
    equations = work.equations_of(block)
    sheet.say("Then {} {}", sheet.visible(equations), by_number(equations, "reads", "read"))
    stacked = sheet.deduce(
        tree.equation(tree.Expect(Date(), tree.shifted(S, Date(1))), right), equations
    )

    work.sheet.new_paragraph()
    sheet.say("The eigenvalues of {} are the roots of the model.", W)
    work.roots(block)
    unstable = [
        root for f in block.factors for root in glossary.roots(f)[glossary.regime.stable(f) :]
    ]
    sheet.say(
        "There {} {} and {}, as Blanchard and Kahn's condition requires.",
        by_number(unstable, "is", "are"),
        counted(len(unstable), "unstable eigenvalue"),
        counted(len(unstable), "variable") + " that can jump",
    )
    restrictions: list[Step] = []
    for root in unstable:
        work.sheet.new_paragraph()
        row = _left_eigenvector(work, transition, root)
        written = matrix_tree(work, [row])
        sheet.say("A left eigenvector for {} is given by", writer.tidy(root))
        sheet.deduce(
            tree.equation(
                tree.multiply(written, W), tree.multiply(writer.tidy.as_factor(root), written)
            )
        )
        work.where()
        combined = work.short(
            Form.total(form * weight for form, weight in zip(state, row, strict=True))
        )
        pushed = work.short(
            Form.total(form * weight for form, weight in zip(driving, row, strict=True)) / -root
        )
        u = work.fresh_process("u v w")._replace(
            name=glossary.function_name("u v w", numbered=len(unstable) > 1)
        )
        sheet.say("Multiply {} by it. The combination", stacked)
        definition = sheet.state(writer.rule(u, combined), "definition")
        sheet.say("then obeys an equation of its own,")
        alone = work.deduce(writer.rule(u, dated(u, 1, 0) / root + pushed), [stacked, definition])
        sheet.say("whose bounded solution is")
        summed = solved_forward(
            work,
            tree.equation(writer.variable(u), writer.sum_of(pushed, root**-1, 0)),
            alone,
            [root**-1],
            0,
        )
        restrictions += [
            definition,
            with_sums_closed(work, stage, summed, combined, writer.variable(u)),
        ]
    premises = [*restrictions, stacked, *work.inputs_of(stage)]
    work.finish(
        stage,
        premises,
        "This ties the variables that can jump to the predetermined ones. With {}, it gives",
        stacked,
    )


def _left_eigenvector(work: Work, matrix: list[list[Scalar]], root: Scalar) -> list[Scalar]:
    """The simplest row of the adjugate of matrix - root I that is not zero."""
    x = Scalar.of(ROOT)
    transposed = [
        [matrix[j][i] - x * (i == j) for j in range(len(matrix))] for i in range(len(matrix))
    ]
    rows = (cofactors(transposed, n) for n in range(len(matrix)))
    at_root = ([entry.substitute({ROOT: root}) for entry in row] for row in rows)
    usable = [row for row in at_root if any(map(work.glossary.generic.is_nonzero, row))]
    row = min(
        ([entry / common_factor(row, ONE) for entry in row] for row in usable),
        key=lambda row: sum(e.weight for e in row),
    )
    return [entry * (work.glossary.generic.sign(next(filter(None, row))) or 1) for entry in row]
