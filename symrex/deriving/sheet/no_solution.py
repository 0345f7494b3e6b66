"""Explains why a model has many stable solutions, or none."""

from dataclasses import replace

from symrex.deriving.sheet.notices import write_notice
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number, counted, in_words
from symrex.solving.numerical.hints import DOUBTFUL_CURE


def explain_verdict(work: Work) -> None:
    """Write the roots of each block at fault, and the verdict."""
    sheet, writer, closed = work.sheet, work.writer, work.closed
    regime = closed.regime
    at_fault = [block for block in regime.blocks if regime.spare(block)]
    sheet.new_paragraph()
    for block in at_fault or [block for block in regime.blocks if not block.is_backward]:
        work.roots(block)
        states = [writer.atom(state) for state in block.states]
        stable = counted(regime.spare(block) + len(states), "stable root")
        named = sentence(" ({})", states) if states else ""
        sheet.say(
            "The model has {} for {}{}."
            if len(regime.blocks) == 1
            else "This part of the model has {} for {}{}.",
            stable,
            counted(len(states), "lagged state"),
            named,
        )
    sheet.section("The verdict")
    reference = regime.reference
    spare = reference.stable - reference.states
    gap = f"there {by_number(abs(spare), 'is', 'are')} {in_words(abs(spare))}"
    if closed.verdict == "indeterminate":
        sheet.say(
            "The model is indeterminate: it has infinitely many stable solutions. A unique one"
            " needs as many stable roots as lagged states, and {} too many. A stable path that no"
            " initial condition pins down can be added to any solution, and beliefs that have"
            " nothing to do with fundamentals can move it.",
            gap,
        )
    elif spare < 0:
        sheet.say(
            "The model has no stable solution. One needs as many stable roots as lagged states, and"
            " {} too few. From almost any initial condition, every path that obeys the equations"
            " explodes.",
            gap,
        )
    else:
        sheet.say(
            "The model has no stable solution. There are enough stable roots, but the rank"
            " condition fails: the stable paths do not reach every initial condition, so some"
            " lagged state explodes whatever the forward-looking variables do."
        )
    if reference.rank_digits:
        sheet.check(
            "The rank condition fails", "checked numerically", f"{reference.rank_digits} digits"
        )
    if hint := replace(regime, system=closed.reduction.original).hint:
        write_notice(sheet, hint.partition(DOUBTFUL_CURE)[0])
