"""Explains why a model has many stable solutions, or none."""

from collections.abc import Sequence

from symrex.derivation.document import Step
from symrex.derivation.root_section import RootSection
from symrex.derivation.worksheet import Worksheet
from symrex.derivation.writing import Writer, by_number, counted, in_words
from symrex.solver.blocks import Factor
from symrex.solver.closed_form import ClosedForm
from symrex.solver.hints import timing_hint


def explain_verdict(
    sheet: Worksheet, writer: Writer, closed: ClosedForm, equations: Sequence[Step]
) -> dict[Factor, Step]:
    """Write the roots of each block at fault, and the verdict. Returns the polynomials shown."""
    regime = closed.regime
    at_fault = [block for block in regime.blocks if regime.surplus(block)]
    polynomials: dict[Factor, Step] = {}
    sheet.section("The roots")
    for block in at_fault or [block for block in regime.blocks if not block.is_backward]:
        roots = RootSection(sheet, writer, block, [equations[row] for row in block.rows])
        roots.write_polynomials()
        roots.write_roots()
        roots.write_locations()
        polynomials |= roots.polynomials
        states = [writer.atom(state) for state in block.states]
        stable = counted(regime.surplus(block) + len(states), "stable root")
        listed = (" (", *_listed(states), ")") if states else ""
        sheet.say("That makes {} for {}{}.", stable, counted(len(states), "lagged state"), listed)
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
    if hint := timing_hint(closed.system, closed.verdict):
        sheet.say("{}", hint)
    return polynomials


def _listed(items: Sequence[object]) -> tuple[object, ...]:
    return tuple(run for item in items for run in (", ", item))[1:]
