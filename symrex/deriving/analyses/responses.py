"""Responses at any horizon, the ARMA form, and whether adaptive expectations are rational."""

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Date, Relation
from symrex.deriving.analyses.referee import Referee
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.horizons import name_roots, sequence_of, write_formula, write_recurrence
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.shorten import shorten


def own_variables(work: Work) -> list[Process]:
    return [v for v in work.closed.system.variables if v.name in work.closed.system.model.variables]


def gap_of(work: Work, steps: list[Step], horizon: Name | None = None, first: int = 0) -> float:
    referee = Referee(work.closed, work.glossary.generic)
    values = [{horizon: first + n} for n in (0, 1, 2, 7)] if horizon else [{}]
    return max(
        (referee.gap(work.sheet.residual(step), at) for step in steps for at in values), default=0.0
    )


def write_responses(work: Work) -> None:
    sheet, writer = work.sheet, work.writer
    h = work.index("horizon")
    sheet.section("Responses")
    sequences = {v: sequence_of(work, dated(v), h, is_response=True) for v in own_variables(work)}
    for sequence in sequences.values():
        name_roots(work, sequence)
    sheet.say(
        "The response at horizon {} is the revision that today's innovations cause in the forecast"
        " for {}. Forecasts obey a difference equation in the roots that are kept, so each response"
        " is a sum of their powers.",
        h,
        tree.add(tree.Symbol(tree.TIME), tree.Symbol(h)),
    )
    gaps, results, needs_lead_in = [0.0], work.results.setdefault("irf", {}), True
    for variable, sequence in sequences.items():
        recurrence = sequence.recurrence
        is_solved = sequence.formula is not None
        early = range(
            sequence.start if is_solved else recurrence.start + len(recurrence.coefficients) - 1
        )
        # Without a formula, later responses are given from the earlier ones.
        values = [work.short(sequence.at(n)) for n in (early if is_solved else early[:1])]
        if values:
            sheet.say("For {}, at first", variable.name)
        steps = [
            work.deduce(
                writer.equation(sequence.left_side(Date(n)), value), work.inputs(dated(variable))
            )
            for n, value in enumerate(values)
        ]
        gaps.append(gap_of(work, steps))
        if is_solved:
            from_when = Relation((tree.Symbol(h), tree.number(sequence.start)), (">=",))
            if values:
                sheet.say("and for {}", from_when)
            elif needs_lead_in:
                sheet.say("For {},", from_when)
            gaps.append(gap_of(work, [write_formula(work, sequence)], h, sequence.start))
        else:
            sheet.say(
                "Later ones have too many roots to be written out. They follow from the solution,"
                " and then from the recurrence of the forecasts,"
            )
            gaps.append(gap_of(work, [write_recurrence(work, sequence)]))
        needs_lead_in = bool(values)
        for shock in (
            Dated(Process(name, is_shock=True)) for name in work.closed.system.model.shocks
        ):
            formula = sequence.formula.coefficient(shock) if sequence.formula is not None else None
            entry = {
                "first": [value.coefficient(shock) for value in values],
                "from": len(values),
                "formula": formula,
                "horizon": str(h),
            }
            results.setdefault(shock.process.name, {})[variable.name] = entry
    work.where()
    record_gap(sheet, "The formula for the responses agrees with QZ at several horizons", max(gaps))


def own_past(work: Work, variable: Process) -> Form:
    """Its ARMA form: the recurrence of its forecasts, with the forecast errors put back."""
    sequence = sequence_of(work, dated(variable), work.index("horizon"), is_response=True)
    recurrence = sequence.recurrence
    depth = recurrence.start + len(recurrence.coefficients) - 1
    own = Form.total(
        dated(variable, -n) * c for n, c in enumerate(reversed(recurrence.coefficients))
    )
    errors = LawOfMotion(work.closed.rules).news(own, -depth)
    right = work.short(Form.of(None, sequence.constant) + dated(variable) - own + errors)
    return work.writer.ordered(right, variable)


def write_arma(work: Work) -> None:
    sheet, writer = work.sheet, work.writer
    sheet.section("Each variable on its own past")
    sheet.say(
        "A variable's forecasts obey a difference equation. So the variable obeys it too, up to its"
        " recent forecast errors:"
    )
    steps = []
    for variable in own_variables(work):
        right = own_past(work, variable)
        steps.append(work.deduce(writer.rule(variable, right), work.inputs(dated(variable))))
        work.results.setdefault("arma", {})[variable.name] = right
    work.where()
    record_gap(sheet, "The ARMA forms hold on the QZ solution", gap_of(work, steps))


def write_adaptive(work: Work) -> None:
    """Adaptive expectations are rational if each forecast moves by a fixed share of the last error."""
    sheet, writer, motion = work.sheet, work.writer, LawOfMotion(work.closed.rules)
    sheet.section("Are adaptive expectations rational?")
    sheet.say(
        "The rational forecast is made with every variable and every innovation observed up to its"
        " date. With fewer of them in view, the answer may differ."
    )
    steps: list[Step] = []
    others, results = [], work.results.setdefault("adaptive", {})
    for variable in own_variables(work):
        error = dated(variable) - dated(variable, 0, -1)
        revision = dated(variable, 1, 0) - dated(variable, 0, -1)
        impact, after = (
            motion.news(form, -1)
            for form in (dated(variable), motion.reduce(dated(variable, 1, 0)))
        )
        shock = next(
            (atom for atom in impact if work.glossary.generic.is_nonzero(impact[atom])), None
        )
        share = (
            shorten(
                work.glossary.written_out(after.coefficient(shock) / impact[shock]), work.glossary
            )
            if shock
            else Scalar.of(0)
        )
        premises = work.inputs(dated(variable))
        work.introduce([share])
        referee = Referee(work.closed, work.glossary.generic)
        results[variable.name] = (
            share if share and referee.gap(revision - error * share) < 1e-9 else None
        )
        if results[variable.name] is None:
            others.append(variable.name)
            continue
        if not steps:
            sheet.say(
                "The rational forecast moves by a fixed share of its last error, just as an"
                " adaptive one does:"
            )
        right = writer.tidy.times(share, writer.form(error))
        steps.append(work.deduce(tree.equation(writer.form(revision), right), premises))
    work.where()
    if others:
        sheet.say(
            "For {} the revision of the forecast is not proportional to the last error, so no"
            " adaptive scheme is rational with that information.",
            others,
        )
        sheet.check(
            "No adaptive scheme fits " + ", ".join(others),
            "checked numerically",
            "at a random point",
        )
    if steps:
        record_gap(sheet, "The adaptive schemes hold on the QZ solution", gap_of(work, steps))
