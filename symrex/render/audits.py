"""An audit and a scorecard as documents, and the battery as data."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from symrex.auditing.battery import Case
from symrex.auditing.grading import CAUSES, Grade
from symrex.auditing.trials import Trial
from symrex.deriving.sheet.document import Document, Figure, Heading, Paragraph, Table
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.plots import Curve, Panel


def _table(alignment: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    return Table(
        alignment,
        tuple((cell,) for cell in header),
        tuple(tuple((str(cell),) for cell in row) for row in rows),
    )


def audit_document(grade: Grade, title: str, bar: int) -> Document:
    rows: list[Sequence[object]] = [("verdict", grade.verdict, grade.their_verdict)]
    texts = [
        f"{grade.digits} digits are correct, against a bar of {bar}."
        if grade.worst
        else "The verdicts agree."
        if grade.digits
        else ""
    ]
    if worst := grade.worst:
        what = (
            f"response of {worst.variable} to {worst.shock} at horizon {worst.horizon}"
            if worst.shock
            else f"steady state of {worst.variable}"
        )
        rows.append((what, f"{worst.expected:.15g}", f"{worst.found:.15g}"))
        texts.append(f"The worst entry, below, has a relative error of {worst.error:.1e}.")
    if grade.residual is not None:
        texts.append(f"The largest relative residual of the equations is {grade.residual:.1e}.")
    closing = [
        *(
            [f"Likely cause: {CAUSES[grade.cause][0].lower()}{CAUSES[grade.cause][1:]}"]
            if grade.cause
            else ()
        ),
        *grade.notices,
    ]
    items = [
        Heading("Audit"),
        Paragraph((" ".join(texts),)),
        _table("prr", ("", "Reference", "Audited"), rows),
        *(Paragraph((text,)) for text in closing),
    ]
    return Document(title, items)  # type: ignore[arg-type]


def digits_figure(trials: Sequence[Trial]) -> Figure:
    graded = [trial for trial in trials if trial.condition and trial.digits is not None]
    sizes = [float(np.log10(trial.condition or 1)) for trial in graded]
    ends = [0.0, max(sizes, default=1) + 0.5]
    curves = []  # in the order of the colours, of which the second is red
    for label, is_pass in (("passed", True), ("failed", False)):
        if points := [
            (x, t.digits or 0)
            for x, t in zip(sizes, graded, strict=True)
            if (not t.fault) == is_pass
        ]:
            curves.append(Curve([x for x, _ in points], [y for _, y in points], label, "points"))
    curves.append(Curve(ends, [16 - end for end in ends], "limit of double precision", "dashed"))
    return Figure(
        (Panel(curves, "", "log10 of the condition number", "correct digits"),),
        sentence("Correct digits against conditioning."),
    )


def scorecard_document(trials: Sequence[Trial], title: str, notices: Sequence[str]) -> Document:
    rows = (
        (
            t.name,
            t.verdict,
            f"{t.condition:.0e}" if t.condition else "",
            "" if t.digits is None else t.digits,
            t.fault or "passed",
        )
        for t in trials
    )
    passed = sum(not trial.fault for trial in trials)
    summary = f"It passes {passed} of {len(trials)} problems."
    if left := sum(not trial.graded for trial in trials):
        summary += (
            f" {left} {'is' if left == 1 else 'are'} not graded, since the fault may be Octave's and"
            " not the solver's."
        )
    table = _table("llrrp", ("Problem", "Verdict", "Condition", "Digits", "Result"), rows)
    return Document(
        title,
        [
            Heading("Scorecard"),
            table,
            Paragraph((summary,)),
            *(Paragraph((notice,)) for notice in notices),
            digits_figure(trials),
        ],
    )


def battery_records(cases: Iterable[Case]) -> list[dict[str, Any]]:
    records = []
    for case in cases:
        problem, answer = case.problem, case.answer
        record: dict[str, Any] = {
            "name": case.name,
            "verdict": answer.verdict,
            "condition": case.condition or np.zeros(0),
            **vars(problem),
        }
        exact = {"P": answer.P, "Q": answer.Q, "c": answer.constant}
        record |= {name: np.zeros(0) if value is None else value for name, value in exact.items()}
        record |= zip(("klein_a", "klein_b", "klein_states"), problem.as_klein(), strict=True)
        records.append(
            record
            | dict(
                zip(
                    ("sims_g0", "sims_g1", "sims_c", "sims_psi", "sims_pi"),
                    problem.as_sims(),
                    strict=True,
                )
            )
        )
    return records
