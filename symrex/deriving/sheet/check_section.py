"""The table of checks that closes every derivation."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.deriving.sheet.document import Check
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number, counted, decimal
from symrex.solving.as_written.findings import Finding
from symrex.solving.closed_form.crosscheck import TOLERANCE, Comparison, CrossCheck
from symrex.solving.closed_form.solution import ClosedForm


def write_check_table(sheet: Worksheet) -> None:
    checks = sheet.document.checks
    if proved := sum(step.status == "proved" for step in sheet.document.steps):
        count = f"{proved} steps" if proved > 1 else "1 step"
        checks.insert(0, Check("Each step follows from earlier ones", "proved", count))
    sheet.table("pll", ("Claim", "Standing", ""), ((c.claim, c.standing, c.detail) for c in checks))


def write_checks(
    sheet: Worksheet, closed: ClosedForm, result: CrossCheck, findings: Sequence[Finding] = ()
) -> None:
    checks = sheet.document.checks
    subject = "Same responses" if _has_counterpart(closed) else "Same verdict"
    if result.at_values:
        checks.append(
            _numeric_check(f"{subject} as QZ at the given values", [result.at_values], closed)
        )
    if result.at_random:
        where = counted(len(result.at_random), "random point")
        checks.append(_numeric_check(f"{subject} as QZ at {where}", result.at_random, closed))
    sheet.section("Checks")
    parameters = closed.system.model.parameters
    if values := [
        (name, value)
        for name, value in parameters.values.items()
        if name in (*parameters.names, *closed.glossary.spreads.values())
    ]:
        shown = [
            tree.equation(
                tree.Symbol(name),
                decimal(
                    value, 15 if value.denominator % 10 == 0 and value.denominator < 10**17 else 6
                ),
            )
            for name, value in values
        ]
        sheet.say(by_number(shown, "The given value is {}.", "The given values are {}."), shown)
    if result.at_values and result.at_values.is_limit:
        sheet.say("At those values the formulas are of the form 0/0, so their limit was checked.")
    if _has_counterpart(closed) and closed.system.model.exogenous:
        sheet.say("For QZ, each unspecified process was given news about six dates.")
    record_findings(sheet, findings)
    write_check_table(sheet)


def record_findings(sheet: Worksheet, findings: Sequence[Finding]) -> None:
    for finding in findings:
        is_measured = finding.standing != "undecided"
        sheet.check(finding.claim, finding.standing, _gap(finding.gap) * is_measured)
        if finding.fault:
            sheet.say("{}", finding.fault)


def _numeric_check(claim: str, comparisons: Sequence[Comparison], closed: ClosedForm) -> Check:
    worst = max(comparison.difference for comparison in comparisons)
    gap = "verdicts differ" if worst == float("inf") else _gap(worst)
    if not all(comparison.passed for comparison in comparisons):
        return Check(claim, "failed", gap)
    if settled := [c.settled for c in comparisons if c.settled is not None]:
        lost = "QZ misjudges the roots" if worst == float("inf") else f"QZ is off by {worst:.0e}"
        return Check(
            f"{claim.replace('QZ', 'high precision')} ({lost})",
            "checked numerically",
            _gap(max(settled)),
        )
    return Check(claim, "checked numerically", gap if _has_counterpart(closed) else "")


def _has_counterpart(closed: ClosedForm) -> bool:
    return bool(closed.stages) and not closed.regime.keeps_smallest


def record_gap(sheet: Worksheet, claim: str, gap: float, tolerance: float = TOLERANCE) -> None:
    sheet.check(claim, "checked numerically" if gap <= tolerance else "failed", _gap(gap))


def _gap(size: float) -> str:
    return f"gap {size:.0e}" if size > 1e-30 else "no gap"
