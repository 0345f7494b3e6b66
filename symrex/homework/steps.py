"""Judges a line that claims to follow from the earlier ones."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.tree import TIME, Relation
from symrex.homework import cues
from symrex.homework.diagnosis import carried_from
from symrex.homework.entries import Entry
from symrex.homework.lines import Line
from symrex.homework.proving import Proof, is_other_root
from symrex.homework.record import Record, entry
from symrex.homework.roots import as_polynomial, as_unstable_root, calls_it_stable
from symrex.homework.testing import FAILURES, Finding, seems_true, test
from symrex.homework.theory import Premise
from symrex.homework.vocabulary import names_in, without


def as_step(record: Record, line: Line, relation: Relation) -> Entry:
    ledger, gap = record.ledger, residual(relation)
    if tree.Symbol(TIME) in tree.walk(without(gap, tree.Sum)):
        return entry(line, "undecided", "Not decided: it holds the date itself.")
    if (line.head is None or isinstance(line.head, tree.Call)) and (
        found := as_polynomial(record, line, relation, [])
    ):
        return found
    if line.directive != "claim" and record.admissions.is_value(line, relation):
        return entry(line, "given", record.admissions.admit(line, relation))
    previous = record.lines[record.positions[line] - 1]
    is_after_slip = line.head is not None and record.entries[previous].verdict in (
        "wrong",
        "carried",
    )
    findings = []
    for found_here in _findings(record, line, relation):
        findings.append(found_here)
        ledger.adopt(found_here.theory)
        if not found_here.proof:
            continue
        if is_after_slip and len(findings) == 1:
            record.taint(line, relation)
            return record.carried(line, record.slips[-2])
        if unstable := as_unstable_root(record, line, relation, found_here):
            return unstable
        record.lemmas.append(Premise("equation" if tree.is_dated(gap) else "scalar", gap, line))
        return record.proved(line, found_here.proof)
    is_false = all(found.is_false for found in findings)
    if line.directive != "claim" and record.admissions.is_announced(line, relation):
        return entry(line, "given", record.admissions.admit(line, relation))
    if line.directive != "claim" and record.admissions.is_remark(
        line, relation, record.entries.get(previous)
    ):
        return entry(line, "given", "A remark or a special case, which later lines do not rely on.")
    if hidden := record.admissions.hidden_reason(relation):
        return entry(line, "undecided", f"Not decided: {hidden}.")
    with suppress(*FAILURES), limits.time_budget(record.seconds / 3):
        if slip := carried_from(
            ledger.theory,
            record.from_head(line, relation),
            record.slips,
            record.lemmas,
        ):
            record.taint(line, relation)
            return record.carried(line, slip)
    may_be_premise = line.directive != "claim" and record.admissions.may_be_premise(
        line, relation, line.section in record.has_stepped
    )
    if not is_false:
        if may_be_premise and not record.has_stepped:
            return entry(line, "given", record.admissions.admit(line, relation))
        return entry(
            line,
            "undecided",
            f"Not decided: {next(f.reason for f in findings if not f.is_false)}.",
        )
    if other := _other_reading(record, line, relation):
        return other
    theory = ledger.theory
    edit = record.repair(
        line,
        lambda r: seems_true(theory, r) and bool(test(theory, r).proof),
        allow_trivial=not may_be_premise or not tree.is_dated(gap),
    )
    if not edit and may_be_premise:
        return entry(line, "given", record.admissions.admit(line, relation))
    if not edit and not line.is_display and line.cue != "step":
        return entry(
            line,
            "undecided",
            "Not decided: it does not follow, but the text may not mean it as a step.",
        )
    if not edit and record.admissions.is_doubtful:
        return entry(
            line,
            "undecided",
            "Not decided: it does not follow from the premises that were read, but one was not"
            " read.",
        )
    return record.wrong(line, relation, edit)


def _findings(record: Record, line: Line, relation: Relation) -> Iterator[Finding]:
    """Its readings: as written, with the other sign of a plus-or-minus, and from the chain's first side."""
    yield test(record.ledger.theory, relation)
    for variant in line.variants:
        yield test(record.ledger.theory, record.read(variant))
    if line.head is not None:
        yield test(record.ledger.theory, record.from_head(line, relation))


def _other_reading(record: Record, line: Line, relation: Relation) -> Entry | None:
    """Where another plausible reading makes the line right, it is not wrong."""
    theory, words = record.ledger.theory, record.words
    with suppress(*FAILURES):
        is_guessed = any(
            getattr(relation.left, "name", "") in p.unknowns for p in theory.of_kind("guess")
        )
        is_open = is_guessed and cues.says(cues.OTHER_ROOT, line.lead) and not calls_it_stable(line)
        if is_open and all(is_other_root(theory, side) for side in relation.sides):
            return record.proved(line, Proof("for one choice of root", theory.of_kind("equation")))
    fresh = [
        n
        for n in names_in(relation)
        if n in words.deviations and (n, True) not in record.ledger.seen
    ]
    for names in (
        []
        if words.says_logs or not fresh
        else [*([name] for name in fresh), list(words.deviations)]
    ):
        before, words.in_levels = words.in_levels, words.in_levels | set(names)
        found = test(theory.but(), relation)
        if found.proof:
            record.ledger.adopt(found.theory)
            return replace(
                record.proved(line, found.proof),
                readings=(
                    (
                        f"{', '.join(names)} is read as a difference from the steady state, not"
                        " a log difference."
                    ),
                ),
            )
        words.in_levels = before
    return None
