"""Forward substitution: iterate y_t = a E_t y_{t+1} + x_t, and rule out a bubble."""

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, dated
from symrex.algebra.scalar import Scalar
from symrex.deriving.sheet.forward_sums import (
    cannot_sum,
    forcing,
    is_first_order,
    solved_forward,
    with_sums_closed,
)
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import below_one
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Forward substitution"


def misfit(closed: ClosedForm, stage: Stage) -> str:
    if not is_first_order(stage, lags=0):
        return "it needs one equation in one variable, with one lead, no lag and no old expectation"
    return cannot_sum(closed, stage)


def solve(work: Work, stage: Stage) -> None:
    sheet, writer, block = work.sheet, work.writer, stage.block
    (y,), (equation,) = block.variables, work.equations_of(block)
    right = block.forms[0].solved_for(Dated(y))
    a, driving = right[Dated(y, 1, 0)], writer.ordered(forcing(block, right))

    work.sheet.new_paragraph()
    if sheet.residual(equation) != dated(y) - right:
        sheet.say("Solve {} for {}:", sheet.visible([equation]), writer.variable(y))
        equation = sheet.deduce(writer.rule(y, dated(y, 1, 0) * a + driving), [equation])
    if sheet.model.is_certain:
        sheet.say("One period later, {} reads", equation)
    else:
        sheet.say(
            "Move {} one period ahead and take expectations at {}. By the law of iterated"
            " expectations,",
            equation,
            tree.TIME,
        )
    ahead = dated(y, 2, 0) * a + driving.shifted(1, 0)
    sheet.deduce(writer.equation(dated(y, 1, 0), ahead), [equation])

    steps = work.index("steps")
    remainder = tree.multiply(
        writer.tidy.whole_power(a, Scalar.of(steps)), writer.atom(Dated(y, 0, 0, ((steps, 1),)))
    )
    last = tree.subtract(tree.Symbol(steps), tree.ONE)
    sheet.say("Put this into {}, and repeat. After {} steps,", equation, steps)
    finite = tree.equation(
        writer.variable(y), tree.add(writer.sum_of(driving, a, 0, last), remainder)
    )
    sheet.deduce(finite, [equation], "finite", ratios=[(a, 0)])

    limit = tree.equation(tree.Limit(steps, remainder), tree.ZERO)
    with sheet.shown_if(False):
        sheet.state(limit, "assumption")
    sheet.say(
        "With {} and no bubble, the last term vanishes as {} grows. That leaves",
        below_one(writer.tidy(a)),
        steps,
    )
    summed = solved_forward(
        work, tree.equation(writer.variable(y), writer.sum_of(driving, a, 0)), equation, [a], 0
    )
    closed = with_sums_closed(work, stage, summed, Form.of(Dated(y)))
    work.accept(stage, [closed])
    if work.rules[y] is closed and not work.is_result_shown:
        sheet.withhold(closed)
