"""What a document has established so far, and where to look it up."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from symrex.algebra.written.terms import ZERO, Relation, Spelling, Term
from symrex.checking.facts import Fact, is_value
from symrex.checking.reading.statements import Script, Statement
from symrex.checking.rounding import decimals_in


class Entry(NamedTuple):
    fact: Fact
    slip: int | None = None  # the wrong line that it rests on
    mends: bool = False  # it is the correction of a wrong line


def root(name: Spelling) -> tuple[str, tuple[str, ...]]:
    """What a level, its steady state and its deviation have in common."""
    return name.base.lower(), tuple(
        label for label in (*name.below, *name.above) if label not in ("ss", "*")
    )


def facts_of(statement: Statement, relations: Sequence[Relation] | None = None) -> Iterator[Fact]:
    for relation in statement.relations if relations is None else relations:
        if not statement.is_either and "infinity" not in (relation.left.op, relation.right.op):
            is_particular = is_value(relation) and not any(
                i.parts and not i.offset for s in relation.gap.symbols for i in s.indices
            )
            yield Fact(relation, (statement.number,), is_general=not is_particular)


class Ledger:
    """What the document has established so far."""

    def __init__(self, script: Script) -> None:
        self.script = script
        self.entries: dict[int, list[Entry]] = {}
        self.given: set[int] = set()
        self.introduced: dict[int, frozenset[Spelling]] = {}
        self.replaced: dict[int, int] = {}  # from a wrong line to the line that it misrepresents
        self.rounded: frozenset[Term] = frozenset()
        self.exact: frozenset[Term] = frozenset()
        self.styles: frozenset[str] = frozenset()
        self.origins: dict[int, frozenset[int]] = {}  # the premises behind each result
        self.of_one_date: set[Term] = (
            set()
        )  # undated names for dated formulas, which cannot be shifted
        self.retired: set[int] = set()
        self.undecided: set[int] = set()
        self.revised = 0
        self.pinned: list[int] = []  # the teacher's model
        self.seen: set[Spelling] = set()
        self.order: dict[int, int] = {}  # counts only the statements that say something
        self.recent: list[int] = []
        self.by_root: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
        self.by_subject: dict[object, list[int]] = defaultdict(list)
        self.by_label: dict[str, list[int]] = defaultdict(list)
        self.objectives: list[int] = []

    def enter(self, statement: Statement) -> frozenset[Spelling]:
        """Returns the names that it is the first to use."""
        self.introduced[statement.number] = frozenset(statement.names.keys() - self.seen)
        return self.introduced[statement.number]

    def record(
        self, statement: Statement, entries: Sequence[Entry], is_given: bool, sources: Sequence[int]
    ) -> None:
        number = statement.number
        self.origins[number] = (
            frozenset(sources).union(*(self.origins.get(n, ()) for n in sources)) & self.given
        )
        if is_given:
            self._retire_rivals(statement)
        self.seen.update(statement.names)
        for relation in statement.relations:
            left = relation.left
            is_undated = left.op == "symbol" and not any(index.parts for index in left.indices)
            is_new = is_undated and (
                (not left.indices and left.name in self.introduced[number])
                or left.name.base in ("LHS", "RHS")
            )
            if is_new and self.script.setting.is_dated(relation.right) and not left.name.is_greek:
                self.of_one_date.add(left)
        self.entries[number] = [
            entry
            if self.of_one_date.isdisjoint(entry.fact.relation.gap.symbols)
            else entry._replace(fact=replace(entry.fact, is_general=False))
            for entry in entries
        ]
        decimals = frozenset(decimals_in(statement.whole))
        if is_given:
            self.given.add(number)
            self.exact |= decimals - self.rounded
        else:
            self.rounded |= decimals - self.exact
        if not statement.scope:
            self.pinned.append(number)
        if not entries and statement.objective is None:
            return
        self.order[number] = len(self.recent)
        self.recent.append(number)
        if (
            statement.objective is not None
            or "optimum" in statement.whole.ops
            or _is_lagrangian(statement)
        ):
            self.objectives.append(number)
        for own in dict.fromkeys(map(root, statement.names)):
            self.by_root[own].append(number)
        for name in dict.fromkeys(subject_of(entry.fact.relation) for entry in entries):
            if name is not None:
                self.by_subject[name].append(number)
                self.by_subject[root(name)].append(number)
        for label in statement.labels:
            self.by_label[label].append(number)

    def _retire_rivals(self, statement: Statement) -> None:
        """A premise replaces another version of itself from an earlier part, with all that came of that."""
        setting = self.script.setting

        def variables(other: Statement) -> set[Spelling]:
            return {
                s.name
                for s in other.whole.symbols
                if setting.date(s) is not None and not setting.is_shock(s)
            }

        for relation in filter(is_value, statement.relations):
            for number in self.by_subject.get(subject_of(relation) or Spelling(""), ())[-12:]:
                if any(
                    is_value(r) and r.left is relation.left and r.right is not relation.right
                    for r in self.script.statements[number].relations
                ):
                    self.retired.add(number)
                    self.revised = statement.number
        for relation in (
            r
            for r in statement.relations
            if r.left.op == "symbol" and r.sign == "=" and setting.date(r.left) and not is_value(r)
        ):
            for other in (
                self.script.statements[n]
                for n in self.by_subject.get(relation.left.name, ())[-8:]
                if n in self.given
            ):
                is_alike = variables(other) <= variables(statement) or variables(
                    other
                ) >= variables(statement)
                is_apart = (
                    other.scope != statement.scope[: len(other.scope)] and not statement.is_inline
                )
                # A guess or a solution has no forecast of its variable, and leaves the model standing.
                is_solved = "expect" in other.whole.ops and "expect" not in relation.gap.ops
                if (
                    is_alike
                    and is_apart
                    and not (is_solved or statement.prose.says("guess|conjectur"))
                    and other.relations
                    and other.relations[0].left is relation.left
                    and other.relations[0] != relation
                ):
                    self.retired.add(other.number)

    def is_retired(self, number: int) -> bool:
        return number in self.retired or not self.retired.isdisjoint(self.origins.get(number, ()))

    def cited(self, statement: Statement) -> list[int]:
        return [number for label in statement.cites for number in self.by_label.get(label, ())[-4:]]

    def distance(self, number: int) -> int:
        return len(self.recent) - 1 - self.order.get(number, len(self.recent) - 1)


def subject_of(relation: Relation) -> Spelling | None:
    for side in (relation.left, relation.right) if relation.is_equation else ():
        while side.op in ("expect", "derivative", "covariance", "power") or (
            side.op == "call" and side.data == "log"
        ):
            side = side.parts[0]
        if side.op in ("symbol", "apply"):
            return side.name
    return None


def _is_lagrangian(statement: Statement) -> bool:
    head = statement.head or next((relation.left for relation in statement.relations), ZERO)
    is_named = head.op in ("symbol", "apply") and head.name.base.startswith(
        ("\\math", "\\pounds", "L", "H", "\\L", "\\cal")
    )
    return is_named and statement.whole.size > 14
