"""First-order conditions, judged against the problem that they come from."""

import re
from contextlib import suppress
from dataclasses import replace

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.tree import Relation, Variable
from symrex.homework import cues
from symrex.homework.entries import Entry
from symrex.homework.lines import Line
from symrex.homework.optimality import Matcher, conditions_of
from symrex.homework.proving import direct_proof
from symrex.homework.record import Record, entry
from symrex.homework.rewriting import rewritten
from symrex.homework.testing import FAILURES
from symrex.homework.theory import Premise, Setting, Theory
from symrex.homework.vocabulary import names_in


def as_optimality(record: Record, line: Line, relation: Relation) -> Entry | None:
    """A first-order condition is proved from the problem, and is a premise from then on."""
    if (
        not record.objective
        or not tree.is_dated(relation)
        or line.cue == "premise"
        or (line.head is not None and relation.right != tree.ZERO)
    ):
        return None
    source, objective, controls = record.objective
    theory = record.ledger.theory
    constraints = [
        p.line.relation
        for p in theory.of_kind("equation")
        if p.line
        and p.line.relation
        and p not in record.lemmas
        and record.entries[p.line].verdict == "given"
    ]
    if record.words.deviations.keys() & set(names_in(relation)) or theory.of_kind("guess"):
        return None
    with suppress(*FAILURES), limits.time_budget(record.seconds / 10):
        if direct_proof(theory, residual(relation)):
            return None
    try:
        known = conditions_of(
            rewritten(objective, record.words, record.ledger.functions),
            controls,
            constraints,
            record.words,
        )
        matcher = Matcher(Theory(record.words, Setting(tuple(theory.of_kind("scalar")))), known)
        found, edit = matcher(residual(relation)), None
    except FAILURES:
        return None
    is_announced = cues.says(cues.OPTIMALITY, line.lead) and not cues.says(
        "substitut|combin|eliminat|us(e|ing)", line.lead
    )
    if (
        not found
        and known
        and is_announced
        and (edit := record.repair(line, lambda r: bool(matcher(residual(r)))))
    ):
        found = matcher(residual(record.read(edit.relation)))
    if not found:
        return None
    record.ledger.add(
        Premise("equation", residual(record.read(edit.relation) if edit else relation), line)
    )
    if edit:
        return record.wrong(
            line,
            relation,
            edit,
            f"It is not the first-order condition for {found.control.name}.",
        )
    return replace(
        entry(
            line,
            "proved",
            f"It is the first-order condition for {found.control.name} of line"
            f" {source.place.line}.",
        ),
        how="exactly",
        sources=(source.place.line,),
    )


def objective_kind(line: Line) -> str:
    assert line.relation
    if (
        line.head is not None
        or not isinstance(line.relation.left, tree.Symbol | Variable | tree.Operator)
        or tree.size(line.relation.right) < 4
    ):
        return ""
    if cues.says("lagrang", line.lead) or r"\mathcal{L}" in line.text[:14]:
        return "Lagrangian"
    return "objective" if re.search(r"(?i)(?:maximi|minimi)[sz]es?\W*$", line.lead) else ""
