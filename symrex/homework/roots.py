"""Characteristic equations, and the choice between their roots."""

from collections.abc import Sequence
from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.homework import cues
from symrex.homework.entries import Entry
from symrex.homework.lines import Line
from symrex.homework.proving import Proof, is_characteristic
from symrex.homework.record import Record
from symrex.homework.slips import edits
from symrex.homework.testing import FAILURES, Finding
from symrex.homework.theory import Premise
from symrex.homework.vocabulary import names_in


def as_polynomial(
    record: Record, line: Line, relation: Relation, undated: Sequence[Name]
) -> Entry | None:
    """An equation in one new unknown may be the model's characteristic equation."""
    gap, ledger = residual(relation), record.ledger
    dummies = [
        *undated,
        *(
            n
            for n in names_in(gap)
            if n in ledger.dummies or (n in ledger.auxiliary and ledger.theory.relations.is_free(n))
        ),
    ]
    if (
        tree.is_dated(gap)
        or len(dummies) != 1
        or tree.Symbol(dummies[0]) in relation.sides
        or not ledger.theory.of_kind("equation")
    ):
        return None
    (dummy,), edit = dummies, None
    with suppress(*FAILURES, ValueError):
        theory = ledger.theory.settled
        ledger.adopt(theory)
        if theory.views.scalar(gap).numerator.degree(dummy) < 2 and not cues.says(
            cues.ROOTS, line.lead
        ):
            return None
        is_right = is_characteristic(theory, gap, dummy)
        if not is_right and line.cue != "premise":
            degree = theory.views.scalar(gap).numerator.degree(dummy)
            edit = record.repair(
                line,
                lambda r: (
                    is_characteristic(theory, residual(r), dummy)
                    and theory.views.scalar(residual(r)).numerator.degree(dummy) >= degree
                ),
            )
        if is_right or edit:
            premise = Premise(
                "scalar", residual(record.read(edit.relation)) if edit else gap, line, (dummy,)
            )
            ledger.withdraw(
                [
                    p
                    for p in ledger.setting.premises
                    if p.kind == "scalar" and p.unknowns[:1] == (dummy,)
                ]
            )
            ledger.add(premise)
            ledger.dummies.add(dummy)
            ledger.polynomials[dummy] = premise
            if edit:
                return record.wrong(line, relation, edit, "Its roots are not those of the model.")
            return record.proved(line, Proof("exactly", theory.of_kind("equation")))
    return None


def as_unstable_root(
    record: Record, line: Line, relation: Relation, found: Finding
) -> Entry | None:
    """A true root, but the text calls it the stable one, or gives the next root the same formula."""
    is_choice = found.proof and found.proof.how == "for one choice of root"
    if not is_choice or not isinstance(relation.left, tree.Symbol) or line.variants:
        return None
    later = [other.relation for other in record.lines[record.positions[line] + 1 :][:1]]
    is_repeated = any(r and r.right == relation.right and r.left != relation.left for r in later)
    if not is_repeated and not calls_it_stable(line):
        return None
    theory = found.theory.settled

    def modulus(node: Node) -> float:
        return abs(complex(theory.relations.point(theory.views.scalar(node))))

    for edit in (e for e in edits(relation, [], []) if e.kind == "root"):
        small, large = modulus(edit.relation.right), modulus(relation.right)
        if small < large if is_repeated else small < 1 < large:
            record.ledger.adopt(
                theory.but(choices={**theory.setting.choices, relation.left.name: 0})
            )
            return record.wrong(line, relation, edit, "This is the other root.")
    return None


def calls_it_stable(line: Line) -> bool:
    return cues.says(cues.STABLE, line.lead) and not cues.says(
        "unstable|roots\\b|other|either", line.lead
    )
