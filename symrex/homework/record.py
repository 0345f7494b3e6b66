"""What has been decided so far about a document, and how each verdict is worded."""

from collections.abc import Callable
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.tree import Node, Relation
from symrex.homework.diagnosis import first_repair, is_trivial
from symrex.homework.entries import Entry, Verdict
from symrex.homework.ledger import Ledger
from symrex.homework.lines import Line, Part
from symrex.homework.premises import Admissions
from symrex.homework.proving import Proof
from symrex.homework.rewriting import rewritten
from symrex.homework.slips import KINDS, Edit, edits
from symrex.homework.testing import witness_values
from symrex.homework.theory import Premise, where
from symrex.homework.vocabulary import Vocabulary, names_in, variables_in


def entry(line: Line, verdict: Verdict, reason: str) -> Entry:
    place = line.place
    return Entry(
        place.source,
        place.line,
        place.column,
        line.text,
        verdict,
        reason,
        readings=tuple(line.readings),
        relation=line.relation,
    )


class Record:
    """`seconds` is the budget of one line. With `is_fixed` premises, the document cannot replace them."""

    def __init__(
        self, part: Part, words: Vocabulary, seconds: float, is_fixed: bool = False
    ) -> None:
        self.positions = {line: position for position, line in enumerate(part.lines)}
        self.lines, self.mentions, self.words, self.seconds = (
            part.lines,
            part.mentions,
            words,
            seconds,
        )
        self.ledger = Ledger(words)
        self.admissions = Admissions(self.ledger, is_fixed)
        self.entries: dict[Line, Entry] = {}
        self.slips: list[Premise] = []
        self.lemmas: list[Premise] = []
        self.recent: list[Node] = []
        self.objective: tuple[Line, Node, list[Node]] | None = None
        self.has_stepped: set[int] = set()  # the sections in which something has been derived

    def read(self, relation: Relation) -> Relation:
        return replace(
            relation,
            sides=tuple(
                rewritten(side, self.words, self.ledger.functions) for side in relation.sides
            ),
        )

    def from_head(self, line: Line, relation: Relation) -> Relation:
        """A link of a chain, restated from the chain's first side."""
        if line.head is None:
            return relation
        return self.read(replace(relation, sides=(line.head, relation.right)))

    def proved(self, line: Line, proof: Proof) -> Entry:
        lines = sorted({p.line.place.line for p in proof.sources if p.line and p.line is not line})
        names = [f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"] * bool(lines)
        names += ["the model"] * any(p.line is None for p in proof.sources)
        reason = (
            f"It follows from {' and '.join(names)}, {proof.how}."
            if names
            else f"It is an identity{', to first order' * (proof.how == 'to first order')}."
        )
        return replace(entry(line, "proved", reason), how=proof.how, sources=tuple(lines))

    def wrong(self, line: Line, relation: Relation, edit: Edit | None, reason: str = "") -> Entry:
        theory = self.ledger.theory
        self.taint(line, relation)
        cause = f" The slip is {KINDS[edit.kind]}." if edit else ""
        if (
            edit
            and line.head is not None
            and line.relation
            and edit.relation.left == line.relation.left
        ):
            edit = replace(
                edit, relation=replace(edit.relation, sides=(line.head, edit.relation.right))
            )
        reason = reason or "It fails at values that satisfy the premises."
        return replace(
            entry(line, "wrong", reason + cause),
            slip=edit,
            witness=witness_values(theory, relation),
        )

    def carried(self, line: Line, slip: Premise) -> Entry:
        lines = (slip.line.place.line,) if slip.line else ()
        return replace(
            entry(line, "carried", f"It follows from {where(slip)}, and carries on its slip."),
            sources=lines,
        )

    def taint(self, line: Line, relation: Relation) -> None:
        gap = residual(self.from_head(line, relation))
        self.slips.append(
            Premise("equation" if tree.is_dated(gap) else "scalar", gap, line, tuple(names_in(gap)))
        )

    def repair(
        self, line: Line, passes: Callable[[Relation], bool], allow_trivial: bool = True
    ) -> Edit | None:
        assert line.relation
        theory, left = self.ledger.theory, line.relation.left
        premises = [p.gap for p in reversed(theory.premises) if p.kind != "bound"]
        names = [
            self.words.deviations[v.name]
            for v in variables_in(line.relation)
            if v.name in self.words.deviations
        ]
        weights = [w for name in dict.fromkeys(names) if "#" not in (w := self.words.steady[name])]

        def mends(edited: Relation) -> bool:
            relation = self.read(edited)
            return (
                passes(relation)
                and (allow_trivial or not is_trivial(theory, relation))
                and (edited.left != edited.right or edited.left == left)
            )

        candidates = edits(
            line.relation,
            [*self.recent, *premises[:8]],
            weights,
            first_side=int(line.head is not None),
        )
        return first_repair(candidates, mends, self.seconds / 3)
