"""A numeric solution as a document, so that every output format can show it."""

from collections.abc import Iterator, Sequence

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Process
from symrex.derivation.document import Document
from symrex.derivation.worksheet import Worksheet
from symrex.derivation.writing import atom_tree, complex_decimal, counted, decimal
from symrex.solver.hints import timing_hint
from symrex.solver.statistics import Statistics

_COLUMNS = 6
_HORIZONS = 8


def numeric_document(statistics: Statistics) -> Document:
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
    for notice in filter(
        None, (timing_hint(system, solution.verdict), *system.notices, *numbers.notices)
    ):
        sheet.say("{}", notice)
    # Of many roots, those next to the unit circle are the ones that decide the verdict.
    near = range(max(0, solution.stable - 8), min(len(solution.roots), solution.stable + 8))
    if near:
        rows = (
            (
                complex_decimal(solution.roots[n], 6),
                decimal(abs(solution.roots[n]), 6),
                "stable" if n < solution.stable else "unstable",
            )
            for n in near
        )
        sheet.table("rrl", ("Root", "Modulus", ""), rows)
    if solution.P is not None:
        _write_solution(sheet, statistics)
    return sheet.document


def _write_solution(sheet: Worksheet, statistics: Statistics) -> None:
    numbers = statistics.numbers
    solution, matrices, model = numbers.solution, numbers.matrices, numbers.system.model
    assert solution.P is not None and solution.Q is not None and solution.constant is not None
    shown = statistics.positions
    variables = [atom_tree(Dated(matrices.columns[n].process)) for n in shown]
    shocks = [atom_tree(Dated(Process(name))) for name in matrices.shocks]
    sheet.section("Decision rules")
    sheet.say("Each column gives a variable's coefficients.")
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
    _wide_table(sheet, "", variables, [(label, values[shown]) for label, values in terms])
    sheet.section("Moments")
    moments = statistics.moments
    rows = [
        ("steady state", statistics.steady_state),
        ("standard deviation", moments.std),
        ("variance", moments.variance),
    ]
    _wide_table(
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
        _wide_table(
            sheet, "Correlation", variables, list(zip(variables, moments.correlation, strict=True))
        )
    if shocks:
        sheet.section("Responses")
    for position, shock in enumerate(shocks):
        sheet.say("After a unit innovation in {}:", shock)
        _wide_table(
            sheet,
            "Horizon",
            variables,
            list(enumerate(statistics.responses[:_HORIZONS, :, position])),
        )


def _wide_table(
    sheet: Worksheet,
    corner: str,
    heads: Sequence[tree.Node],
    rows: Sequence[tuple[object, np.ndarray]],
) -> None:
    def cells(values: np.ndarray) -> Iterator[object]:
        return (decimal(value, 6) if np.isfinite(value) else "–" for value in values)

    for start in range(0, len(heads), _COLUMNS):
        part = slice(start, start + _COLUMNS)
        body = ((label, *cells(values[part])) for label, values in rows)
        sheet.table("l" + "r" * len(heads[part]), (corner, *heads[part]), body)
