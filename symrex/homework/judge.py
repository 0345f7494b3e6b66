"""Goes through a document's relations, and gives each its verdict."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.tree import TIME, Date, Node, Relation, Variable
from symrex.homework import cues
from symrex.homework.diagnosis import carried_from, first_repair, is_trivial
from symrex.homework.entries import Entry, Verdict
from symrex.homework.ledger import Ledger
from symrex.homework.lines import Line, Part
from symrex.homework.matrices import entrywise, worked_out
from symrex.homework.optimality import Matcher, conditions_of
from symrex.homework.premises import Admissions
from symrex.homework.proving import Proof, direct_proof, is_characteristic, is_other_root
from symrex.homework.rewriting import rewritten
from symrex.homework.slips import KINDS, Edit, edits, renamed
from symrex.homework.testing import FAILURES, Finding, reason_for, seems_true, test, witness_values
from symrex.homework.theory import Premise, Setting, Theory, where
from symrex.homework.vocabulary import Vocabulary, names_in, variables_in, without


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


class Judge:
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
        if kind := _objective_kind(line):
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
            if found := self.as_optimality(line, relation):
                return found
            self.take_definitions_after(position, relation)
            if any(self.ledger.new_in(relation)):
                return self.with_new_symbols(line, relation)
        return self.as_step(line, relation)

    def read(self, relation: Relation) -> Relation:
        return replace(
            relation,
            sides=tuple(
                rewritten(side, self.words, self.ledger.functions) for side in relation.sides
            ),
        )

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

    def taint(self, line: Line, relation: Relation) -> None:
        whole = (
            relation
            if line.head is None
            else self.read(replace(relation, sides=(line.head, relation.right)))
        )
        gap = residual(whole)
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

    def as_optimality(self, line: Line, relation: Relation) -> Entry | None:
        """A first-order condition is proved from the problem, and is a premise from then on."""
        if (
            not self.objective
            or not tree.is_dated(relation)
            or line.cue == "premise"
            or (line.head is not None and relation.right != tree.ZERO)
        ):
            return None
        source, objective, controls = self.objective
        theory = self.ledger.theory
        constraints = [
            p.line.relation
            for p in theory.of_kind("equation")
            if p.line
            and p.line.relation
            and p not in self.lemmas
            and self.entries[p.line].verdict == "given"
        ]
        if self.words.deviations.keys() & set(names_in(relation)) or theory.of_kind("guess"):
            return None
        with suppress(*FAILURES), limits.time_budget(self.seconds / 10):
            if direct_proof(theory, residual(relation)):
                return None
        try:
            known = conditions_of(
                rewritten(objective, self.words, self.ledger.functions),
                controls,
                constraints,
                self.words,
            )
            matcher = Matcher(Theory(self.words, Setting(tuple(theory.of_kind("scalar")))), known)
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
            and (edit := self.repair(line, lambda r: bool(matcher(residual(r)))))
        ):
            found = matcher(residual(self.read(edit.relation)))
        if not found:
            return None
        self.ledger.add(
            Premise("equation", residual(self.read(edit.relation) if edit else relation), line)
        )
        if edit:
            return self.wrong(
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

    def with_new_symbols(self, line: Line, relation: Relation) -> Entry:
        dated, undated = self.ledger.new_in(relation)
        gap = residual(relation)
        with suppress(*FAILURES):
            if line.cue != "guess" and (
                proof := direct_proof(self.ledger.theory, gap, relation.signs == ("~",))
            ):
                return self.proved(line, proof)
        if found := self.as_polynomial(line, relation, undated):
            return found
        if edit := self.stray_symbol(line, relation, [*dated, *undated]):
            return self.wrong(line, relation, edit, f"{edit.old.name} appears nowhere else.")  # type: ignore[attr-defined]
        # Algebra in symbols of its own is no premise if it is all but an identity.
        is_algebra = (
            not tree.is_dated(gap)
            and line.cue not in ("premise", "guess")
            and min(map(tree.size, relation.sides)) > 3
        )
        if is_algebra and set(undated) <= set(names_in(relation.left)) & set(
            names_in(relation.right)
        ):
            return self.as_step(line, relation)
        if (
            line.head is not None
            and self.slips
            and self.slips[-1].line
            and self.slips[-1].line.group == line.group
        ):
            self.taint(line, relation)
        return entry(line, "given", self.admissions.admit(line, relation))

    def stray_symbol(self, line: Line, relation: Relation, new: Sequence[Name]) -> Edit | None:
        if (
            len(new) != 1
            or self.words.counts[new[0]] > 1 + (line.head is not None or self.is_chained(line))
            or line.cue in ("premise", "guess")
        ):
            return None
        (name,) = new
        old = next(p for p in tree.walk(relation) if getattr(p, "name", None) == name)
        if old in relation.sides:
            return None
        others = [
            other
            for other, is_dated in sorted(self.ledger.seen)
            if is_dated == isinstance(old, Variable)
        ]
        found = test(self.ledger.theory, renamed(relation, name, others[0])) if others else None
        assert line.relation
        candidates = (Edit("stray", old, renamed(line.relation, name, other)) for other in others)
        if found is None:
            return None
        return first_repair(
            candidates,
            lambda r: (
                seems_true(found.theory, self.read(r))
                and bool(test(found.theory, self.read(r)).proof)
            ),
            self.seconds / 3,
        )

    def is_chained(self, line: Line) -> bool:
        later = self.lines[self.positions[line] + 1 :][:1]
        return any(other.head is not None for other in later)

    def as_polynomial(
        self, line: Line, relation: Relation, undated: Sequence[Name]
    ) -> Entry | None:
        """An equation in one new unknown may be the model's characteristic equation."""
        gap, ledger = residual(relation), self.ledger
        dummies = [
            *undated,
            *(
                n
                for n in names_in(gap)
                if n in ledger.dummies
                or (n in ledger.auxiliary and ledger.theory.relations.is_free(n))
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
                edit = self.repair(
                    line,
                    lambda r: (
                        is_characteristic(theory, residual(r), dummy)
                        and theory.views.scalar(residual(r)).numerator.degree(dummy) >= degree
                    ),
                )
            if is_right or edit:
                premise = Premise(
                    "scalar", residual(self.read(edit.relation)) if edit else gap, line, (dummy,)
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
                    return self.wrong(line, relation, edit, "Its roots are not those of the model.")
                return self.proved(line, Proof("exactly", theory.of_kind("equation")))
        return None

    def findings(self, line: Line, relation: Relation) -> Iterator[Finding]:
        """Its readings: as written, with the other sign of a plus-or-minus, and from the chain's first side."""
        yield test(self.ledger.theory, relation)
        for variant in line.variants:
            yield test(self.ledger.theory, self.read(variant))
        if line.head is not None:
            yield test(
                self.ledger.theory, self.read(replace(relation, sides=(line.head, relation.right)))
            )

    def as_step(self, line: Line, relation: Relation) -> Entry:
        ledger, gap = self.ledger, residual(relation)
        if tree.Symbol(TIME) in tree.walk(without(gap, tree.Sum)):
            return entry(line, "undecided", "Not decided: it holds the date itself.")
        if (line.head is None or isinstance(line.head, tree.Call)) and (
            found := self.as_polynomial(line, relation, [])
        ):
            return found
        if line.directive != "claim" and self.admissions.is_value(line, relation):
            return entry(line, "given", self.admissions.admit(line, relation))
        previous = self.lines[self.positions[line] - 1]
        is_after_slip = line.head is not None and self.entries[previous].verdict in (
            "wrong",
            "carried",
        )
        findings = []
        for found_here in self.findings(line, relation):
            findings.append(found_here)
            ledger.adopt(found_here.theory)
            if not found_here.proof:
                continue
            if is_after_slip and len(findings) == 1:
                self.taint(line, relation)
                return self.carried(line, self.slips[-2])
            if unstable := self.as_unstable_root(line, relation, found_here):
                return unstable
            self.lemmas.append(Premise("equation" if tree.is_dated(gap) else "scalar", gap, line))
            return self.proved(line, found_here.proof)
        is_false = all(found.is_false for found in findings)
        if line.directive != "claim" and self.admissions.is_announced(line, relation):
            return entry(line, "given", self.admissions.admit(line, relation))
        if line.directive != "claim" and self.admissions.is_remark(
            line, relation, self.entries.get(previous)
        ):
            return entry(
                line, "given", "A remark or a special case, which later lines do not rely on."
            )
        if hidden := self.admissions.hidden_reason(relation):
            return entry(line, "undecided", f"Not decided: {hidden}.")
        with suppress(*FAILURES), limits.time_budget(self.seconds / 3):
            if slip := carried_from(
                ledger.theory,
                (
                    relation
                    if line.head is None
                    else self.read(replace(relation, sides=(line.head, relation.right)))
                ),
                self.slips,
                self.lemmas,
            ):
                self.taint(line, relation)
                return self.carried(line, slip)
        may_be_premise = line.directive != "claim" and self.admissions.may_be_premise(
            line, relation, line.section in self.has_stepped
        )
        if not is_false:
            if may_be_premise and not self.has_stepped:
                return entry(line, "given", self.admissions.admit(line, relation))
            return entry(
                line,
                "undecided",
                f"Not decided: {next(f.reason for f in findings if not f.is_false)}.",
            )
        if other := self.other_reading(line, relation):
            return other
        theory = ledger.theory
        edit = self.repair(
            line,
            lambda r: seems_true(theory, r) and bool(test(theory, r).proof),
            allow_trivial=not may_be_premise or not tree.is_dated(gap),
        )
        if not edit and may_be_premise:
            return entry(line, "given", self.admissions.admit(line, relation))
        if not edit and not line.is_display and line.cue != "step":
            return entry(
                line,
                "undecided",
                "Not decided: it does not follow, but the text may not mean it as a step.",
            )
        if not edit and self.admissions.is_doubtful:
            return entry(
                line,
                "undecided",
                "Not decided: it does not follow from the premises that were read, but one was not"
                " read.",
            )
        return self.wrong(line, relation, edit)

    def carried(self, line: Line, slip: Premise) -> Entry:
        lines = (slip.line.place.line,) if slip.line else ()
        return replace(
            entry(line, "carried", f"It follows from {where(slip)}, and carries on its slip."),
            sources=lines,
        )

    def as_unstable_root(self, line: Line, relation: Relation, found: Finding) -> Entry | None:
        """A true root, but the text calls it the stable one, or gives the next root the same formula."""
        is_choice = found.proof and found.proof.how == "for one choice of root"
        if not is_choice or not isinstance(relation.left, tree.Symbol) or line.variants:
            return None
        later = [other.relation for other in self.lines[self.positions[line] + 1 :][:1]]
        is_repeated = any(
            r and r.right == relation.right and r.left != relation.left for r in later
        )
        if not is_repeated and not _calls_it_stable(line):
            return None
        theory = found.theory.settled

        def modulus(node: Node) -> float:
            return abs(complex(theory.relations.point(theory.views.scalar(node))))

        for edit in (e for e in edits(relation, [], []) if e.kind == "root"):
            small, large = modulus(edit.relation.right), modulus(relation.right)
            if small < large if is_repeated else small < 1 < large:
                self.ledger.adopt(
                    theory.but(choices={**theory.setting.choices, relation.left.name: 0})
                )
                return self.wrong(line, relation, edit, "This is the other root.")
        return None

    def other_reading(self, line: Line, relation: Relation) -> Entry | None:
        """Where another plausible reading makes the line right, it is not wrong."""
        theory, words = self.ledger.theory, self.words
        with suppress(*FAILURES):
            is_guessed = any(
                getattr(relation.left, "name", "") in p.unknowns for p in theory.of_kind("guess")
            )
            is_open = (
                is_guessed and cues.says(cues.OTHER_ROOT, line.lead) and not _calls_it_stable(line)
            )
            if is_open and all(is_other_root(theory, side) for side in relation.sides):
                return self.proved(
                    line, Proof("for one choice of root", theory.of_kind("equation"))
                )
        fresh = [
            n
            for n in names_in(relation)
            if n in words.deviations and (n, True) not in self.ledger.seen
        ]
        for names in (
            []
            if words.says_logs or not fresh
            else [*([name] for name in fresh), list(words.deviations)]
        ):
            before, words.in_levels = words.in_levels, words.in_levels | set(names)
            found = test(theory.but(), relation)
            if found.proof:
                self.ledger.adopt(found.theory)
                return replace(
                    self.proved(line, found.proof),
                    readings=(
                        (
                            f"{', '.join(names)} is read as a difference from the steady state, not"
                            " a log difference."
                        ),
                    ),
                )
            words.in_levels = before
        return None


def _calls_it_stable(line: Line) -> bool:
    return cues.says(cues.STABLE, line.lead) and not cues.says(
        "unstable|roots\\b|other|either", line.lead
    )


def _objective_kind(line: Line) -> str:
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
