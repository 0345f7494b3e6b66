"""The checks that close every derivation."""

from collections.abc import Sequence
from math import ceil, log10

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.unknown_formulas import formula_at
from symrex.deriving.sheet.document import Check
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import counted, uncapitalized
from symrex.solving.as_written.findings import Finding
from symrex.solving.closed_form.crosscheck import TOLERANCE, Comparison, CrossCheck
from symrex.solving.closed_form.solution import ClosedForm


def write_check_summary(sheet: Worksheet) -> None:
    """A sentence for each standing; or the whole table, if a check has failed."""
    checks = sheet.document.checks
    if proved := sum(step.status == "proved" for step in sheet.document.steps):
        count = f"{proved} steps" if proved > 1 else "1 step"
        checks.insert(0, Check("Each step follows from earlier ones", "proved", count))
    if any(check.standing == "failed" for check in checks):
        rows = ((c.claim, c.standing, c.detail) for c in checks)
        sheet.table("pll", ("Claim", "Standing", ""), rows)
        return
    for standing in ("proved", "checked numerically", "undecided"):
        own = [check for check in checks if check.standing == standing]
        gaps = [float(c.detail[4:]) for c in own if c.detail.startswith("gap ")]
        size = sentence(", to within {}", _power_above(max(gaps))) if gaps else ""
        claims = [
            uncapitalized(c.claim) + f" ({c.detail})" * (standing == "undecided" and c.detail > "")
            for c in own
        ]
        if own:
            sheet.say("{}{}: {}.", standing.capitalize(), size, "; ".join(_joined(claims)))
    if any(check.standing == "checked numerically" for check in checks):
        _write_stand_ins(sheet)


def _write_stand_ins(sheet: Worksheet) -> None:
    """The formulas that give unknown functions their numbers."""
    for is_drawn in (False, True):
        formulas = []
        for family in (f for f in sheet.model.text.functions if f.is_drawn == is_drawn):
            letters = [tree.Symbol(n if n[0].isalpha() else Name(f"x{n}")) for n in family.labels]
            own = family.member()
            formulas.append(tree.equation(tree.Call(own, tuple(letters)), formula_at(own, letters)))
        if formulas:
            how = "The checks in numbers use the example" if is_drawn else "Numbers are for"
            sheet.say("{}{} {}.", how, "s" * (is_drawn and len(formulas) > 1), formulas)


def _power_above(gap: float) -> tree.Node:
    return tree.Power(tree.number(10), tree.number(ceil(log10(gap))))


def _joined(claims: list[str]) -> list[str]:
    """Claims that differ only in where they were tested become one."""
    places: dict[str, list[str]] = {}
    for claim in dict.fromkeys(claims):
        head, at, place = claim.partition(" at ")
        places.setdefault(head, []).append(at + place)
    return [head + " and".join(ends) for head, ends in places.items()]


def write_checks(
    sheet: Worksheet, closed: ClosedForm, result: CrossCheck, findings: Sequence[Finding] = ()
) -> None:
    record_comparisons(sheet, closed, result)
    sheet.section("Checks")
    if result.at_values and result.at_values.is_limit:
        sheet.say(
            "At the given values the formulas are of the form 0/0, so their limit was checked."
        )
    record_findings(sheet, findings)
    write_check_summary(sheet)
    for caveat in sheet.caveats:
        sheet.say(caveat)


def record_comparisons(sheet: Worksheet, closed: ClosedForm, result: CrossCheck) -> None:
    checks = sheet.document.checks
    subject = "Same responses" if _has_counterpart(closed) else "Same verdict"
    if result.at_values:
        checks.append(
            _numeric_check(f"{subject} as QZ at the given values", [result.at_values], closed)
        )
    if result.at_random:
        where = counted(len(result.at_random), "random point")
        checks.append(_numeric_check(f"{subject} as QZ at {where}", result.at_random, closed))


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
