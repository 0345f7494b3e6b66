"""Means, variances, covariances and autocorrelations in closed form."""

from itertools import combinations

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Relation
from symrex.deriving.analyses.referee import Referee, relative_gap
from symrex.deriving.analyses.responses import own_variables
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
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number
from symrex.solving.closed_form.sequences import in_horizon, solved
from symrex.solving.closed_form.shorten import shorten

_MOST_PAIRED = 4


def write_moments(work: Work, moments: SecondMoments) -> None:
    sheet, writer = work.sheet, work.writer
    sheet.section("Moments")
    everyone = own_variables(work)
    variables = [v for v in everyone if is_stationary(work.closed, dated(v))]
    if others := [writer.variable(v) for v in everyone if v not in variables]:
        sheet.say(
            "{} {} on a root that is not inside the unit circle, so no moments are derived for {}.",
            others,
            by_number(others, "depends", "depend"),
            by_number(others, "it", "them"),
        )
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

    def write(left: tree.Node, scalar: Scalar, number: float) -> Scalar:
        value = moments.value(scalar)
        work.deduce(tree.equation(left, writer.tidy(value)), [])
        ours.append(referee.value(value))
        theirs.append(number)
        return value

    sheet.say(
        "Solving these linear equations gives"
        if isinstance(sheet.document.items[-1], Display)
        else "The covariances obey linear equations, whose solution is"
    )
    results = work.results
    results["variance"] = {
        v.name: write(writer.tidy(s), s, numeric[0, at[v], at[v]]) for v, s in variances.items()
    }
    for (v, w), scalar in pairs.items():
        results.setdefault("covariance", {}).setdefault(v.name, {})[w.name] = write(
            writer.tidy(scalar), scalar, numeric[0, at[v], at[w]]
        )
    work.where()
    gap = relative_gap(ours, theirs)
    ours, theirs = [], []
    if varying := [v for v in variables if work.glossary.generic.is_nonzero(variances[v])]:
        sheet.say("The first {}", by_number(varying, "autocorrelation is", "autocorrelations are"))
    for v in varying:
        left = tree.Divide(writer.tidy(lagged[v]), writer.tidy(variances[v]))
        ratio = write(
            left, lagged[v] / variances[v], numeric[1, at[v], at[v]] / numeric[0, at[v], at[v]]
        )
        results.setdefault("autocorrelation", {})[v.name] = ratio
    work.where()
    gap = max(
        gap,
        relative_gap([1.0, *ours], [1.0, *theirs]),
        _write_autocovariances(work, moments, varying, referee),
    )
    _write_means(work, variables, referee)
    record_gap(sheet, "Same moments as a numeric Lyapunov solve", gap)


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
        if value.weight > 6000 or writer.tidy.size(value) > 60:
            continue
        name_roots(work, sequence)
        with sheet.shown_if(False):
            forecast = write_formula(work, sequence)
        if start != first:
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
    return max(gaps)
