"""What the checker says of planted cases."""

import traceback
from collections import Counter, defaultdict
from typing import NamedTuple

import symrex
from planting.cases import Case, case


class Result(NamedTuple):
    case: Case
    right: str
    slip: str
    faults: tuple[str, ...]


def _judged(text, line, forbidden):
    """The verdict on the step, and what is false in the report."""
    try:
        lines = symrex.check(text).lines
    except Exception:  # one crash must not end a run of thousands
        return "crashed", traceback.format_exc(limit=-3)
    verdict = next((own["verdict"] for own in lines if own["line"] == line), "missing")
    if any(own["verdict"] == "wrong" and own["line"] != line for own in lines):
        return verdict, "A premise is called wrong"
    return verdict, f"The step is {verdict}" if verdict in (forbidden, "missing") else ""


def result(seed, number):
    own = case(seed, number)
    verdicts, faults = [], []
    for name, text, forbidden in (("right", own.right, "wrong"), (own.kind, own.slip, "proved")):
        verdict, fault = _judged(text, own.line, forbidden)
        verdicts.append(verdict)
        if fault:
            faults.append(f"Seed {seed}, case {number} ({own.move}, {name}). {fault}:\n{text}")
    return Result(own, *verdicts, tuple(faults))


def tally(results):
    """By move, and for all moves."""
    counts = defaultdict(Counter)
    whole = Counter()
    for own in results:
        found = Counter(
            cases=1,
            proved=int(own.right == "proved"),
            caught=int(own.slip == "wrong"),
            false_wrong=int(own.right == "wrong"),
            false_proved=int(own.slip == "proved"),
            unconfirmed=len(own.case.unconfirmed),
        )
        counts[own.case.move].update(found)
        whole.update(found)
    return {**counts, "all": whole}
