"""Judges a line that brings in a symbol: a premise, an identity, or a slip of the pen."""

from collections.abc import Sequence
from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.tree import Relation, Variable
from symrex.homework.diagnosis import first_repair
from symrex.homework.entries import Entry
from symrex.homework.lines import Line
from symrex.homework.proving import direct_proof
from symrex.homework.record import Record, entry
from symrex.homework.roots import as_polynomial
from symrex.homework.slips import Edit, renamed
from symrex.homework.steps import as_step
from symrex.homework.testing import FAILURES, seems_true, test
from symrex.homework.vocabulary import names_in


def with_new_symbols(record: Record, line: Line, relation: Relation) -> Entry:
    dated, undated = record.ledger.new_in(relation)
    gap = residual(relation)
    with suppress(*FAILURES):
        if line.cue != "guess" and (
            proof := direct_proof(record.ledger.theory, gap, relation.signs == ("~",))
        ):
            return record.proved(line, proof)
    if found := as_polynomial(record, line, relation, undated):
        return found
    if edit := _stray_symbol(record, line, relation, [*dated, *undated]):
        return record.wrong(line, relation, edit, f"{edit.old.name} appears nowhere else.")  # type: ignore[attr-defined]
    # Algebra in symbols of its own is no premise if it is all but an identity.
    is_algebra = (
        not tree.is_dated(gap)
        and line.cue not in ("premise", "guess")
        and min(map(tree.size, relation.sides)) > 3
    )
    if is_algebra and set(undated) <= set(names_in(relation.left)) & set(names_in(relation.right)):
        return as_step(record, line, relation)
    if (
        line.head is not None
        and record.slips
        and record.slips[-1].line
        and record.slips[-1].line.group == line.group
    ):
        record.taint(line, relation)
    return entry(line, "given", record.admissions.admit(line, relation))


def _stray_symbol(
    record: Record, line: Line, relation: Relation, new: Sequence[Name]
) -> Edit | None:
    if (
        len(new) != 1
        or record.words.counts[new[0]] > 1 + (line.head is not None or _is_chained(record, line))
        or line.cue in ("premise", "guess")
    ):
        return None
    (name,) = new
    old = next(p for p in tree.walk(relation) if getattr(p, "name", None) == name)
    if old in relation.sides:
        return None
    others = [
        other
        for other, is_dated in sorted(record.ledger.seen)
        if is_dated == isinstance(old, Variable)
    ]
    found = test(record.ledger.theory, renamed(relation, name, others[0])) if others else None
    assert line.relation
    candidates = (Edit("stray", old, renamed(line.relation, name, other)) for other in others)
    if found is None:
        return None
    return first_repair(
        candidates,
        lambda r: (
            seems_true(found.theory, record.read(r))
            and bool(test(found.theory, record.read(r)).proof)
        ),
        record.seconds / 3,
    )


def _is_chained(record: Record, line: Line) -> bool:
    later = record.lines[record.positions[line] + 1 :][:1]
    return any(other.head is not None for other in later)
