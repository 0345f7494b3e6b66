"""Holds a step and its slip against worlds, with no help from the prover."""

from dataclasses import replace

from symrex.algebra.worlds.building import Request, outcome, worlds
from symrex.algebra.written import terms
from symrex.checking.reading.script import read
from symrex.notation.documents.passage import Passage
from symrex.notation.excerpt import Document


class Unconfirmed(Exception):
    """The right step has no world, or fails in one: a fault of the shape, the reader or the worlds."""


def script_of(formulas):
    lines = Document("<planted>", "\n".join(formulas)).whole().split("\n")
    return read([Passage("display", line) for line in lines])


def is_slip(shape, slip, shock):
    """Whether it fails in a world of the premises. The step itself must hold in all that are tried."""
    truths = shape.premises if shape.truths is None else shape.truths
    # The premises are read too, since they settle what the letters stand for.
    # The last line names the shock, and makes a raised a or b a power and not a label.
    habits = f"{shock}_t = 2^{{a + b}}"
    groups = (shape.premises, truths, shape.bounds, [shape.step], [slip], [habits])
    script = script_of([formula for group in groups for formula in group])
    owners = [n for n, group in enumerate(groups) for _ in group]
    found = [[] for _ in groups]
    for statement in script.statements:
        found[owners[statement.place.line - 1]] += statement.relations
    _, facts, bounds, steps, slips, (named,) = found
    if len(steps) != 1 or len(facts) < len(truths):
        raise Unconfirmed("it is not read")
    if len(slips) != 1:
        return False
    (step,), (wrong,) = steps, slips
    shocks = frozenset([named.left.name])
    setting = replace(script.setting, matrices=script.matrices, shocks=shocks)
    instances = [
        fact.map(lambda t, n=n: terms.shifted(t, n)) for n in shape.shifts for fact in facts
    ]
    request = Request(setting, list(dict.fromkeys(instances)), bounds)
    is_order, is_held = not step.is_equation, False
    for is_wide in (False, True)[: 1 + is_order]:
        for world in worlds(request, [step.gap, wrong.gap], 12 if is_wide else 6, is_wide):
            result = outcome(world, step, shape.tolerance)
            if result == "fails":
                raise Unconfirmed("it fails in a world")
            if result == "holds":
                is_held, result = True, outcome(world, wrong, shape.tolerance)
                if result == "fails" or not is_order:
                    return result == "fails"
    if not is_held:
        raise Unconfirmed("it has no world")
    return False
