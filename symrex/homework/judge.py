"""Goes through a document's relations, and gives each its verdict."""

import re
from collections.abc import Iterator
from dataclasses import replace

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Relation, Variable
from symrex.homework import cues
from symrex.homework.conditions import as_optimality, objective_kind
from symrex.homework.entries import Entry
from symrex.homework.lines import Line
from symrex.homework.matrices import entrywise, worked_out
from symrex.homework.newcomers import with_new_symbols
from symrex.homework.record import Record, entry
from symrex.homework.steps import as_step
from symrex.homework.testing import FAILURES, reason_for
from symrex.homework.vocabulary import names_in


class Judge(Record):
    def run(self) -> list[Entry]:
        for position in range(len(self.lines)):
            self.take(position)
        return [self.entries[line] for line in self.lines]

    def take(self, position: int) -> None:
        line = self.lines[position]
        if line in self.entries:
            return
        self.entries[line] = entry(line, "undecided", "")
        try:
            with limits.time_budget(self.seconds):
                found = self.judge(line, position)
        except (*FAILURES, ValueError) as error:
            found = entry(line, "undecided", f"Not decided: {reason_for(error)}.")
        except Exception as error:  # one odd line must not cost a student the rest of the report
            found = entry(
                line,
                "undecided",
                f"Not decided: symrex met a fault of its own ({type(error).__name__}).",
            )
        if line.relation:
            if found.verdict == "undecided":
                self.ledger.opaque |= dict.fromkeys(
                    (n for names in self.ledger.new_in(line.relation) for n in names), line
                )
            is_identity = found.reason.startswith("It is an identity")
            if not is_identity and not (found.slip and found.slip.kind == "stray"):
                self.ledger.see(line.relation)
            self.recent = [line.relation, *self.recent[:3]]
            notes = (
                self.words.readings.pop(name)
                for name in names_in(line.relation)
                if name in self.words.readings
            )
            found = replace(found, readings=(*found.readings, *notes))
        if (
            found.verdict in ("proved", "wrong", "carried")
            and line.relation
            and line.relation.signs[0] in "=~"
        ):
            self.has_stepped.add(line.section)
            self.ledger.last_step_group = line.group
        self.entries[line] = found

    def judge(self, line: Line, position: int) -> Entry:
        if line.objective is not None:
            self.objective = line, line.objective, line.controls
            return entry(line, "given", "The objective.")
        if line.relation is None:
            if not line.problem:
                return entry(line, "given", "A distribution or a range.")
            self.ledger.opaque |= dict.fromkeys(self.unseen_in(line.text), line)
            self.admissions.is_doubtful = self.admissions.is_doubtful or line.cue != "step"
            return entry(line, "unread", line.problem)
        if line.directive == "skip":
            return entry(line, "undecided", "Skipped, as the comment asks.")
        if reason := self.admissions.as_notation(line):
            return entry(line, "given", reason)
        if kind := objective_kind(line):
            controls = (
                []
                if kind == "Lagrangian"
                else [v for text, nodes in self.mentions if cues.says("choos", text) for v in nodes]
            )
            self.objective = line, line.relation.right, controls
            self.ledger.see(line.relation.right)
            line.relation = None
            return entry(line, "given", f"The {kind}.")
        for n, other in enumerate(self.lines[position + 1 : position + 4], position + 1):
            match other.relation:  # a matrix may be used just before it is written out
                case Relation((tree.Symbol(name), tree.Matrix())) if name in names_in(
                    line.relation.right
                ):
                    self.take(n)
        left, right = line.relation.sides
        if (
            isinstance(left, tree.Symbol | Variable)
            and left.name not in self.ledger.matrices
            and isinstance(value := worked_out(right, self.ledger.matrices), tree.Matrix)
        ):
            self.ledger.matrices[left.name] = (
                tree.shifted(value, Date().plus(left.date, -1))
                if isinstance(left, Variable)
                else value
            )
            line.relation = None
            return entry(line, "given", "The definition of a matrix.")
        first, *others = entrywise(line.relation, self.ledger.matrices)
        if not others:
            line.relation = first
            line.head = line.head and worked_out(line.head, self.ledger.matrices)
            return self.judge_scalar(line, position)
        found = []
        for line.relation in (first, *others):
            line.head = None
            found.append(self.judge_scalar(line, position))
            self.ledger.see(line.relation)
        return min(
            found,
            key=lambda e: ("wrong", "undecided", "carried", "given", "proved").index(e.verdict),
        )

    def unseen_in(self, text: str) -> Iterator[Name]:
        """The names that a line which could not be read may have brought in."""
        bare = re.sub(r"[\\{}\s]", "", text)
        for name in (*self.words.dated, *self.words.undated):
            is_seen = (name, True) in self.ledger.seen or (name, False) in self.ledger.seen
            spelling = (
                name.look.base
                + "_" * bool(name.look.below)
                + "".join(part.base for part in name.look.below)
            )
            if (
                not is_seen
                and name.look.accent in text
                and spelling in bare
                and re.search(rf"(?<![A-Za-z]){re.escape(name.look.base)}(?![A-Za-z])", text)
            ):
                yield name

    def judge_scalar(self, line: Line, position: int) -> Entry:
        assert line.relation
        relation = self.read(line.relation)
        self.ledger.name_roots(relation)
        if relation.signs[0] not in "=~":
            verdict, reason = self.admissions.inequality(line, relation)
            return entry(line, verdict, reason)
        if line.directive == "given":
            return entry(line, "given", self.admissions.admit(line, relation))
        if line.directive != "claim":
            if found := as_optimality(self, line, relation):
                return found
            self.take_definitions_after(position, relation)
            if any(self.ledger.new_in(relation)):
                return with_new_symbols(self, line, relation)
        return as_step(self, line, relation)

    def take_definitions_after(self, position: int, relation: Relation) -> None:
        """'..., where A = ...' says what A is before the line is judged."""
        line = self.lines[position]
        wanted = set(self.ledger.new_in(relation)[1]) - {getattr(relation.left, "name", None)}
        later = []
        for n, other in (
            enumerate(self.lines[position + 1 : position + 60], position + 1)
            if wanted and line.cue != "guess"
            else ()
        ):
            if other.section != line.section or (
                other.group != line.group and cues.says("match|so\\b|hence", other.lead)
            ):
                break
            name = (
                other.relation.left.name
                if other.relation and isinstance(other.relation.left, tree.Symbol)
                else None
            )
            if (
                name
                and other.head is None
                and cues.says("where|with\\b|composite", other.lead)
                and other.relation
                and not tree.is_dated(other.relation)
            ):
                later.append((n, name, other.group))
        groups = {group for _, name, group in later if name in wanted}
        for n, name, group in later:
            if group in groups and (name, False) not in self.ledger.seen:
                self.take(n)
