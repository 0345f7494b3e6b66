"""A numeric solution as a document, so that every output format can show it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symrex.algebra.forms import Dated, Process
from symrex.deriving.nonlinear.second_order import write_quadratic_terms
from symrex.deriving.sheet.document import Document
from symrex.deriving.sheet.tables import wide_table
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import atom_tree, complex_decimal, counted, decimal
from symrex.solving.numerical.quadratic import Quadratic
from symrex.solving.numerical.statistics import Statistics

_HORIZONS = 8
_MOST_VARIABLES, _MOST_SHOCKS = 60, 12  # past these, tables are for programs to read


def numeric_document(
    statistics: Statistics,
    quadratic: Quadratic | None,
    precise: Mapping[str, Any],
    correct_digits: Mapping[str, int | str],
) -> Document:
    numbers = statistics.numbers
    system, solution = numbers.system, numbers.solution
    sheet = Worksheet(system.model, system.model.title)
    sheet.section("The verdict")
    verdicts = {
        "unique": "The model has a unique stable solution",
        "indeterminate": "The model is indeterminate, with infinitely many stable solutions",
        "none": "The model has no stable solution",
    }
    if numbers.verdict == solution.verdict:
        count = (
            f"{counted(solution.stable, 'stable root')} for"
            f" {counted(solution.states, 'lagged state')}"
        )
        fails_rank = numbers.verdict == "none" and solution.stable >= solution.states
        sheet.say(
            "{}: {}{}.",
            verdicts[numbers.verdict],
            count,
            ", but the rank condition fails" if fails_rank else "",
        )
    else:
        sheet.say("{}.", verdicts[numbers.verdict])
    for notice in filter(None, (numbers.hint, *system.notices, *numbers.notices)):
        sheet.say("{}", notice)
    # Of many roots, those next to the unit circle are the ones that decide the verdict.
    near = range(max(0, solution.stable - 8), min(len(solution.roots), solution.stable + 8))
    kinds = ("unstable", "stable") if numbers.verdict == solution.verdict else ("discarded", "kept")
    if near:
        rows = (
            (
                complex_decimal(solution.roots[n], _digits(solution.roots[n])),
                decimal(abs(solution.roots[n]), _digits(solution.roots[n])),
                kinds[n < solution.stable],
            )
            for n in near
        )
        sheet.table("rrl", ("Root", "Modulus", ""), rows)
    if len(correct_digits) > 1:
        sheet.section("The methods compared")
        sheet.table(
            "lp",
            ("Method", "Correct digits"),
            (
                (name, d if isinstance(d, int) else f"none: {d}")
                for name, d in correct_digits.items()
            ),
        )
    if precise:
        _write_precise(sheet, precise)
    elif solution.P is not None:
        _write_solution(sheet, statistics)
    if quadratic:
        sheet.section("Second-order terms")
        write_quadratic_terms(sheet, quadratic)
    return sheet.document


def _digits(root: complex) -> int:
    """Enough to tell a root near the unit circle from one on it."""
    gap = abs(abs(root) - 1)
    return next((n for n in range(6, 14) if gap > 10.0 ** (1 - n)), 6)


def _write_precise(sheet: Worksheet, tables: Mapping[str, Any]) -> None:
    sheet.section("Decision rules")
    sheet.say(
        "The root count is certified, and each coefficient's relative error is below {}. --json has"
        " the responses too.",
        f"{tables['error_bound']:.0e}",
    )
    if tables["zero_bound"]:
        sheet.say(
            "Some numbers could not be told from zero. They are below {} in modulus, and are shown"
            " as 0 or left out.",
            tables["zero_bound"],
        )
    for name, rule in tables["rules"].items():
        more = [
            ("steady state", tables["steady_state"][name]),
            ("variance", tables["variance"][name]),
        ]
        sheet.table(
            "lr", (name, ""), ((term, text or "–") for term, text in (*rule.items(), *more))
        )


def _write_solution(sheet: Worksheet, statistics: Statistics) -> None:
    numbers = statistics.numbers
    solution, matrices, model = numbers.solution, numbers.matrices, numbers.system.model
    assert solution.P is not None and solution.Q is not None and solution.constant is not None
    shown = statistics.positions[:_MOST_VARIABLES]
    variables = [atom_tree(Dated(matrices.columns[n].process)) for n in shown]
    shocks = [atom_tree(Dated(Process(name))) for name in matrices.shocks]
    sheet.section("Decision rules")
    sheet.say("Each column gives a variable's coefficients.")
    if len(statistics.positions) > _MOST_VARIABLES or len(shocks) > _MOST_SHOCKS:
        sheet.say(
            "The tables stop at {} variables, and the responses at {} shocks; --json has them all.",
            _MOST_VARIABLES,
            _MOST_SHOCKS,
        )
    if model.exogenous:
        sheet.say("Unspecified processes are taken to be white noise.")
    terms: list[tuple[object, np.ndarray]] = (
        [("constant", solution.constant)] if solution.constant.any() else []
    )
    for n in np.flatnonzero(solution.P.any(axis=0)):
        process, lead, lag = matrices.columns[n]
        terms.append(
            (
                atom_tree(Dated(process, lead - lag - 1, -lag - 1 if lead else None)),
                solution.P[:, n],
            )
        )
    terms += list(zip(shocks, solution.Q.T, strict=True))
    wide_table(
        sheet,
        "",
        variables,
        [(label, values[shown]) for label, values in terms if values[shown].any()],
    )
    sheet.section("Moments")
    if statistics.smoothing:
        sheet.say(
            "These are of the cycle that an HP filter with smoothing {} leaves.",
            decimal(statistics.smoothing, 9),
        )
    moments = statistics.moments
    rows = [
        ("steady state", statistics.steady_state),
        ("standard deviation", moments.std),
        ("variance", moments.variance),
    ]
    wide_table(
        sheet,
        "",
        variables,
        [
            *rows,
            *((f"autocorrelation {n + 1}", r) for n, r in enumerate(moments.autocorrelation[:2])),
        ],
    )
    if np.isnan(moments.variance).any():
        sheet.say("A dash marks what does not exist, as for a variable with a unit root.")
    if len(variables) > 1 and not np.isnan(moments.correlation).all():
        wide_table(
            sheet, "Correlation", variables, list(zip(variables, moments.correlation, strict=False))
        )
    if len(shocks) > 1 and not np.isnan(statistics.variance_shares).all():
        wide_table(
            sheet,
            "Share of variance",
            variables,
            list(zip(shocks, statistics.variance_shares.T, strict=True)),
        )
        if model.correlations:
            sheet.say(
                "What correlated shocks have in common goes to the one that is declared first."
            )
    if shocks:
        sheet.section("Responses")
    for position, shock in enumerate(shocks[:_MOST_SHOCKS]):
        sheet.say("After a unit innovation in {}:", shock)
        wide_table(
            sheet,
            "Horizon",
            variables,
            list(enumerate(statistics.responses[:_HORIZONS, :, position])),
        )
