"""Quasi-differencing: find lambda so that v_t = y_t - lambda y_{t-1} obeys a first-order equation."""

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
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Quasi-differencing"


def misfit(closed: ClosedForm, stage: Stage) -> str:
    if not is_first_order(stage, lags=1):
        return (
            "it needs one equation in one variable, with one lead, one lag and no old expectation"
        )
    return cannot_sum(closed, stage)


def solve(work: Work, stage: Stage) -> None:
    sheet, writer, block, tidy = work.sheet, work.writer, stage.block, work.writer.tidy
    (y,), (equation,) = block.variables, work.equations_of(block)
    form = block.forms[0] * (work.glossary.generic.sign(block.forms[0].coefficient(Dated(y))) or 1)
    lag, now, lead = (form.coefficient(atom) for atom in (Dated(y, -1), Dated(y), Dated(y, 1, 0)))
    driving = -writer.ordered(forcing(block, form))
    v = work.fresh_process("v u w")
    name = work.glossary.function_name("lambda kappa nu xi", numbered=False)
    weight = Scalar.of(name)

    work.sheet.new_paragraph()
    sheet.say("For a number {} yet to be chosen, let", name)
    definition = sheet.state(writer.rule(v, dated(y) - dated(y, -1) * weight), "definition")
    sheet.say("In terms of {}, {} reads", writer.variable(v), sheet.visible([equation]))
    on_lag = tree.multiply(
        tidy.polynomial(-(lead * weight**2 + now * weight + lag), name), writer.variable(y, -1)
    )
    right = tree.add(writer.form(dated(v, 1, 0) * -lead + driving), on_lag)
    rewritten = sheet.deduce(
        tree.equation(writer.term(Dated(v), now + lead * weight), right), [equation, definition]
    )
    sheet.say("The lag drops out if {} is a root of its coefficient.", name)
    roots = work.roots(block)
    roots.write_choice()
    stable, unstable = (
        r
        for f in sorted(block.factors, key=work.closed.regime.stable, reverse=True)
        for r in work.glossary.roots(f)
    )

    work.sheet.new_paragraph()
    sheet.say("So set")
    sheet.define(name, tidy(stable))
    sheet.say(
        "Then {} is first order, and its weight on the future is the inverse of the other root:",
        rewritten,
    )
    ratio, driving = unstable**-1, work.short(driving / (now + lead * stable))
    first_order = sheet.deduce(writer.rule(v, dated(v, 1, 0) * ratio + driving), [rewritten])
    sheet.say("Its bounded solution is")
    summed = solved_forward(
        work,
        tree.equation(writer.variable(v), writer.sum_of(driving, ratio, 0)),
        first_order,
        [ratio],
        0,
    )
    closed = with_sums_closed(
        work, stage, summed, Form.of(Dated(y)) - dated(y, -1) * stable, writer.variable(v)
    )
    work.finish(stage, [closed, definition, *work.inputs_of(stage)], "Undoing {} gives", definition)
