"""Forecasts on any information date, and the properties of their errors."""

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tree import Date, Node, Relation
from symrex.deriving.analyses.responses import gap_of
from symrex.deriving.analyses.second_moments import SecondMoments
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.horizons import name_roots, sequence_of, write_formula, write_recurrence
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError
from symrex.notation.printing import plain
from symrex.solving.closed_form.motion import LawOfMotion


def write_forecasts(work: Work, moments: SecondMoments, wanted: tuple[Node, ...]) -> None:
    work.sheet.section("Forecasts")
    gaps = []
    for position, node in enumerate(wanted):
        node = (
            node if isinstance(node, tree.Expect) else tree.Expect(Date(), node, place=node.place)
        )
        outcome = work.sheet.form(node.body)
        drifts = {atom.drift for atom in outcome.atoms}
        if (
            node.information.drift
            or len(drifts) != 1
            or not all(isinstance(a, Dated) and a.information is None for a in outcome.atoms)
        ):
            raise InputError(
                "This is not a forecast that can be derived.",
                node.place,
                "Write one such as E_{t-2} x_t or E_t x_{t+h}.",
            )
        if position:
            work.sheet.new_paragraph()
        if drifts.pop():
            gaps.append(_write_at_horizon(work, moments, node, outcome))
        else:
            gaps.append(_write_at_date(work, moments, node, outcome, wanted))
    if not work.closed.system.model.exogenous:
        record_gap(work.sheet, "Same forecasts as QZ", max(gaps))


def _write_at_horizon(
    work: Work, moments: SecondMoments, node: tree.Expect, outcome: Form
) -> float:
    (index, multiple), *others = outcome.atoms[0].drift
    if others or multiple != 1 or node.information.offset or work.closed.system.model.exogenous:
        raise InputError(
            "A forecast at any horizon has the form E_t x_{t+h}, in a model with specified"
            " drivers.",
            node.place,
        )
    subject = Form((atom and atom._replace(drift=()), c) for atom, c in outcome.items())
    sequence = sequence_of(work, subject, index, is_response=False)
    if sequence.formula is None:
        work.sheet.say(
            "The forecasts have too many roots to be written out. They obey the recurrence"
        )
        step = write_recurrence(work, sequence)
        work.where()
        return gap_of(work, [step])
    name_roots(work, sequence)
    work.sheet.say(
        "Iterating on the solution gives, for {},",
        Relation((tree.Symbol(index), tree.number(sequence.start)), (">=",)),
    )
    step = write_formula(work, sequence)
    work.where()
    work.results.setdefault("forecast", {})[plain(node)] = sequence.formula
    return gap_of(work, [step], index, sequence.start)


def _write_at_date(
    work: Work, moments: SecondMoments, node: tree.Expect, outcome: Form, wanted: tuple[Node, ...]
) -> float:
    sheet, writer, rules = work.sheet, work.writer, work.closed.rules
    known, premises = node.information.offset, work.inputs(outcome)
    law = LawOfMotion(rules, rules)

    def forecast(date: int) -> Form:
        """In all that is known then; or in the states alone, if terms cancel there."""
        seen = law.reduce(outcome.shifted(-date, 0))
        in_states = work.closed.law.reduce(seen).map(work.glossary.or_zero)
        return work.short(min(seen, in_states, key=len).shifted(date))

    def by_rule(atom: object) -> Form:
        assert isinstance(atom, Dated)
        return (
            rules[atom.process].shifted(atom.date, known)
            if atom.process in rules and atom.date > known
            else Form.of(atom).expected(known)
        )

    value = forecast(known)
    sheet.say(
        "Substitute from {} until only what is known at {} is left:",
        sheet.visible(premises),
        writer.date(known),
    )
    one_step = outcome.expand(by_rule)
    sides = (
        [one_step, value]
        if one_step.keys() != value.keys() and tree.size(writer.form(one_step)) < 25
        else [value]
    )
    with sheet.boxed():
        steps = [work.deduce(tree.equation(node, *map(writer.form, sides)), premises)]
    work.where()
    work.results.setdefault("forecast", {})[plain(node)] = value
    error = work.short(LawOfMotion(rules).news(outcome, known))
    if work.closed.system.model.exogenous:
        return 0.0
    if error:
        left = tree.subtract(node.body, node)
        sheet.say("The error holds only innovations that came later:")
        steps.append(work.deduce(tree.equation(left, writer.form(error)), premises))
        with sheet.shown_if(False):
            sheet.deduce(tree.equation(tree.Expect(node.information, left), tree.ZERO), [steps[-1]])
        variance = moments.of(error, error)
        shown = min([writer.tidy(variance), *_as_squares(work, error, variance)], key=tree.size)
        if "forecast_error_variance" in work.results:
            sheet.say("Its variance is {}.", shown)
        else:
            sheet.say(
                "So it has mean zero, and is uncorrelated with all that was known at {}, earlier"
                " errors included. Adding a known term can therefore only raise the error's"
                " variance, which is {}.",
                writer.date(known),
                shown,
            )
        work.results.setdefault("forecast_error_variance", {})[plain(node)] = variance
    # The law of iterated projections ties it to the same forecast from a period before.
    is_tied = tree.Expect(Date(known - 1), node.body) in wanted
    if value and is_tied and tree.size(earlier := writer.form(forecast(known - 1))) < 40:
        sheet.say("A period earlier, the forecast of this forecast was that of the outcome itself:")
        before = Date(known - 1)
        steps.append(
            work.deduce(
                tree.equation(tree.Expect(before, node), tree.Expect(before, node.body), earlier),
                premises,
            )
        )
    work.where()
    return gap_of(work, steps)


def _as_squares(work: Work, error: Form, variance: Scalar) -> list[Node]:
    """The error's weights squared, if it is made of one shock, whose dates are uncorrelated."""
    squares = total(weight**2 for weight in error.values())
    if len({atom.process for atom in error.atoms}) > 1 or len((variance / squares).top) > 1:
        return []
    terms = sorted((work.writer.tidy(weight**2) for weight in error.values()), key=tree.size)
    return [tree.multiply(tree.add(*terms), work.writer.tidy(variance / squares))]
