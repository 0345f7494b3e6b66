"""Means, variances, covariances and autocorrelations in closed form."""

from itertools import combinations

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Relation
from symrex.deriving.analyses.referee import Referee, relative_gap
from symrex.deriving.analyses.responses import own_past, own_variables
from symrex.deriving.analyses.second_moments import SecondMoments, TooManyCovariances
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Display
from symrex.deriving.sheet.horizons import (
    is_stationary,
    means,
    name_roots,
    sequence_of,
    write_formula,
)
from symrex.deriving.sheet.inference import by_covariance
from symrex.deriving.sheet.numbers_beside import write_numbers
from symrex.deriving.sheet.root_formulas import with_radicals
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number
from symrex.solving.blocks import ROOT
from symrex.solving.closed_form.sequences import in_horizon, solved
from symrex.solving.closed_form.shorten import shorten

_MOST_PAIRED = 4
_LONGEST_RATIO = 25


def write_moments(work: Work, moments: SecondMoments) -> None:
    sheet, writer = work.sheet, work.writer
    sheet.section("Moments")
    everyone = own_variables(work)
    variables = [
        v
        for v in everyone
        if is_stationary(work.closed, dated(v)) or _roots_cancel(work, moments, v)
    ]
    if others := [writer.variable(v) for v in everyone if v not in variables]:
        sheet.say(
            "There are no moments for {}, which {} a root that is not inside the unit circle.",
            others,
            by_number(others, "has", "have"),
        )
    if cancelled := list(moments.own_rules):
        sheet.say(
            "That root cancels in {}, for the solution gives", list(map(writer.variable, cancelled))
        )
        sheet.show(step for _, step in moments.own_rules.values())
        work.where()
    if not variables:
        return
    if spreads := work.glossary.spreads:
        sheet.say(
            "Write {} for the standard {} of {}.",
            list(spreads.values()),
            by_number(spreads, "deviation", "deviations"),
            [tree.Variable(s) for s in spreads],
        )
    if work.closed.selection == "sunspot":
        sheet.say("Take the sunspot to be uncorrelated with the other innovations.")
    variances = {v: moments.variance(v) for v in variables}
    pairs = {
        p: moments.of(*map(dated, p))
        for p in combinations(variables, 2)
        if len(variables) <= _MOST_PAIRED
    }
    lagged = {v: moments.of(dated(v), dated(v, -1)) for v in variables}
    try:
        moments.find(variances.values(), is_shown=True)
    except TooManyCovariances:
        sheet.say(
            "These linear equations determine the moments, but their solution is too long to be of"
            " use. Keep fewer parameters as symbols to have it written out."
        )
        return
    moments.find([*pairs.values(), *lagged.values()])
    referee = Referee(work.closed, work.glossary.generic)
    numeric, at = referee.moments.autocovariance, referee.column
    ours: list[float] = []
    theirs: list[float] = []

    def write(left: tree.Node, scalar: Scalar, number: float, is_wanted: bool = True) -> Scalar:
        value = moments.value(scalar)
        relation = tree.equation(left, writer.tidy(value))
        with sheet.shown_if(
            relation.left != relation.right
            and (is_wanted or (bool(value) and tree.size(relation) < _LONGEST_RATIO))
        ):
            step = work.deduce(relation, [])
        if (simple := with_radicals(value, work.glossary)) is not None:
            step.relation = tree.equation(*relation.sides, writer.tidy(simple))
        ours.append(referee.value(value))
        theirs.append(number)
        return value

    sheet.say(
        "Solving these linear equations gives"
        if isinstance(sheet.document.items[-1], Display)
        else "Innovations are uncorrelated with one another and with the past. So the solution gives"
    )
    results = work.results
    first = len(sheet.document.steps)
    with sheet.boxed():
        results["variance"] = {
            v.name: write(writer.tidy(s), s, numeric[0, at[v], at[v]]) for v, s in variances.items()
        }
    for (v, w), scalar in pairs.items():
        results.setdefault("covariance", {}).setdefault(v.name, {})[w.name] = write(
            writer.tidy(scalar), scalar, numeric[0, at[v], at[w]]
        )
    written = [s.relation for s in sheet.document.steps[first:] if s in sheet.shown_steps()]
    work.where()
    if set(work.glossary.spreads.values()) <= sheet.model.parameters.values.keys():
        write_numbers(sheet, written, work.glossary.given)
    gap = relative_gap(ours, theirs)
    ours, theirs = [], []
    varying = [v for v in variables if work.glossary.generic.is_nonzero(variances[v])]
    start = sheet.position()
    sheet.say("At the first lag,")
    for v in varying:
        left = tree.Divide(writer.tidy(lagged[v]), writer.tidy(variances[v]))
        number = numeric[1, at[v], at[v]] / numeric[0, at[v], at[v]]
        ratio = write(left, lagged[v] / variances[v], number, is_wanted=False)
        results.setdefault("autocorrelation", {})[v.name] = ratio
    if not isinstance(sheet.document.items[-1], Display):
        del sheet.document.items[start:]
    work.where()
    gap = max(
        gap,
        relative_gap([1.0, *ours], [1.0, *theirs]),
        _write_autocovariances(work, moments, varying, referee),
    )
    _write_means(work, variables, referee)
    record_gap(sheet, "Same moments as a numeric Lyapunov solve", gap)


def _roots_cancel(work: Work, moments: SecondMoments, variable: Process) -> bool:
    """A gap between two variables with one unit root is stationary, as its own past shows."""
    glossary = work.glossary
    pieces = sequence_of(work, dated(variable), work.index("horizon"), True).recurrence.pieces
    for piece in pieces:
        coefficients = [complex(glossary.given(c)) for c in piece.polynomial.coefficients(ROOT)]
        if (
            not np.isfinite(coefficients).all()
            or np.abs(np.roots(coefficients[::-1])).max() > 1 - 1e-9
        ):
            return False
    rule = own_past(work, variable)
    with work.sheet.shown_if(False):
        step = work.deduce(work.writer.rule(variable, rule), work.inputs(dated(variable)))
    moments.own_rules[variable] = rule, step
    return True


def _write_means(work: Work, variables: list[Process], referee: Referee) -> None:
    found = means(work.closed)
    work.results["mean"] = {v.name: found[v] for v in variables if v in found}
    shown = [v for v in variables if found.get(v) and work.writer.tidy.size(found[v]) < 25]
    if shown:
        tidy = work.writer.tidy
        work.sheet.say(
            "The {} of {} {} {}.",
            by_number(shown, "mean", "means"),
            list(map(work.writer.variable, shown)),
            by_number(shown, "is", "are"),
            [tidy(found[v]) for v in shown],
        )
        record_gap(
            work.sheet,
            "Same means as QZ",
            relative_gap([referee.value(found[v]) for v in shown], list(map(referee.mean, shown))),
        )


def _write_autocovariances(
    work: Work, moments: SecondMoments, variables: list[Process], referee: Referee
) -> float:
    """A variable has the same covariance with its forecast as with the outcome."""
    sheet, writer, h = work.sheet, work.writer, work.index("horizon")
    gaps, start = [0.0], None
    white: list[tree.Node] = []
    for variable in variables:
        sequence = sequence_of(work, dated(variable), h, is_response=False)
        if sequence.formula is None:
            continue
        now = dated(variable)
        moments.find([moments.of(sequence.formula, now)])
        pieces, first = solved(sequence.recurrence, work.closed) or ([], 0)
        parts = [
            (root, power, Form.of(None, moments.value(moments.of(form, now))))
            for root, power, form in pieces
        ]
        if len(parts) == 1 and not first:  # then the weight is the variance itself
            parts = [(*parts[0][:2], Form.of(None, moments.variance(variable)))]
        value = in_horizon(parts, h).coefficient(None)
        if (
            len(parts) > 1
            and (variance := moments.expanded(moments.variance(variable))) is not None
        ):
            shares = [
                (
                    root,
                    power,
                    form.map(
                        lambda c: shorten((moments.expanded(c) or c) / variance, work.glossary)
                    ),
                )
                for root, power, form in parts
            ]
            value = min(
                value,
                in_horizon(shares, h).coefficient(None) * moments.variance(variable),
                key=lambda s: s.weight,
            )
        if value.weight > 6000 or writer.tidy.size(value) > 60 + 10 * len(work.glossary.spreads):
            continue
        name_roots(work, sequence)
        with sheet.shown_if(False):
            forecast = write_formula(work, sequence)
        is_white = first == 1 and not value
        white += [writer.variable(variable)] * is_white
        if start != first and not is_white:
            condition = Relation((tree.Symbol(h), tree.number(start := first)), (">=",))
            sheet.say(
                "The covariance with {} is that with its forecast. So at any lag {},",
                writer.atom(Dated(variable, drift=((h, 1),))),
                condition,
            )
        relation = tree.equation(
            writer.tidy(moments.of(now.shifted(0, 0, ((h, 1),)), now)), writer.tidy(value)
        )
        work.introduce_for(relation)
        with sheet.shown_if(not is_white):
            by_covariance(sheet, moments.of, relation, [(forecast, now)])
        work.results.setdefault("autocovariance", {})[variable.name] = {
            "from": first,
            "formula": value,
            "horizon": str(h),
        }
        lags, at = range(min(first, 8), 9), referee.column[variable]
        scale = referee.moments.autocovariance[0, at, at]
        gaps.append(
            relative_gap(
                [scale, *(referee.value(value, {h: n}) for n in lags)],
                [scale, *referee.moments.autocovariance[lags, at, at]],
            )
            if first <= 8
            else 0
        )
    work.where()
    if white:
        sheet.say("There is no serial correlation in {}.", white)
    return max(gaps)
