"""Writes a backward-looking rule in the lags of fewer variables, as a reduced form is."""

from symrex.algebra.forms import Dated, Form, Process
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.work import Work


def with_fewer_lags(work: Work, variable: Process) -> tuple[Form, list[Step]] | None:
    """The rule with each lag that an equation merely defines substituted out, and those equations.

    They are taken to have held in the past too, so this is for the page and not for the JSON.
    """
    closed = work.closed
    stage = next((s for s in closed.stages if variable in s.rules), None)
    if stage is None:
        return None
    if not stage.block.is_backward:
        return _in_current_state(work, variable)
    rule, used = closed.rules[variable], list[Step]()

    def variables(form: Form) -> set[Process]:
        return {atom.process for atom in form.atoms if atom.process in closed.rules}

    for step in work.stated:
        form = work.sheet.residual(step)
        if not form.atoms or not all(
            isinstance(a, Dated) and a.information is None for a in form.atoms
        ):
            continue
        subject = form.atoms[0]
        own = (a for a in rule.atoms if isinstance(a, Dated) and a.process == subject.process)
        lags = [a for a in own if a.date < 0]
        is_defined = [a for a in form.atoms if a.process == subject.process] == [
            Dated(subject.process)
        ]
        if not lags or not is_defined or subject.process.is_shock:
            continue
        value = form.solved_for(subject)
        option = rule + Form.total((value.shifted(a.date) - Form.of(a)) * rule[a] for a in lags)
        if variables(option) < variables(rule):
            rule, used = work.short(option), [*used, step]
    return (rule, used) if used else None


def _in_current_state(work: Work, variable: Process) -> tuple[Form, list[Step]] | None:
    """A rule that is a multiple of a state's typed law of motion answers to that state alone."""
    rules = work.closed.rules
    own = rules[variable]
    for state in (a.process for a in own.atoms if a.process in rules and a.process != variable):
        law = Form.of(Dated(state)) - rules[state]
        typed = [step for step in work.stated if work.sheet.residual(step) == law]
        if (
            typed
            and len(own) > 1
            and own.keys() == rules[state].keys()
            and not state.is_predetermined
        ):
            weight = own[own.atoms[0]] / rules[state][own.atoms[0]]
            if work.sheet.facts.vanishes(own - rules[state] * weight):
                return work.short(Form.of(Dated(state), weight)), typed
    return None
