"""Tells premises from steps, and enters each premise in the ledger."""

import re
from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.signs import Inequality
from symrex.algebra.tree import TIME, Relation, Variable
from symrex.homework import cues
from symrex.homework.entries import Entry, Verdict
from symrex.homework.ledger import Ledger, subject_of
from symrex.homework.lines import MOMENTS, Line
from symrex.homework.proving import needs_solution
from symrex.homework.relations import Undecidable
from symrex.homework.testing import FAILURES
from symrex.homework.theory import Premise, where
from symrex.homework.vocabulary import names_in, number_in, variables_in
from symrex.model.parameters import inequalities
from symrex.notation.lexer import FUNCTIONS


class Admissions:
    """`is_doubtful` once a line that may have been a premise could not be read."""

    def __init__(self, ledger: Ledger, is_fixed: bool) -> None:
        self.ledger, self.words, self.is_fixed = ledger, ledger.words, is_fixed
        self.is_doubtful = False
        self._group = -1  # the display of the latest premise

    def as_notation(self, line: Line) -> str:
        """Why the line only sets up notation, or nothing if it does more."""
        assert line.relation
        left, right = line.relation.sides
        names = names_in(line.relation)
        if not names or (left == tree.Symbol(TIME) or getattr(left, "name", Name("")).is_index):
            return (
                ""
                if not names
                and tree.size(line.relation) > 4
                and TIME not in [getattr(p, "name", "") for p in tree.walk(line.relation)]
                else "A range of an index."
            )
        if (
            isinstance(left, tree.Symbol)
            and left.name in "ijkhnsT"
            and not line.is_display
            and line.relation.signs[0] != "="
            and number_in(right) is not None
        ):
            return "A range of an index."
        if any(
            isinstance(side, tree.Limit) and other == tree.ZERO
            for side, other in ((left, right), (right, left))
        ):
            return "A condition that rules out bubbles."
        is_own = (
            isinstance(left, tree.Call)
            and left.function not in (*FUNCTIONS.values(), *MOMENTS)
            and "prime" not in left.function
        )
        if (
            is_own
            and isinstance(left, tree.Call)
            and line.head is None
            and line.relation.signs == ("=",)
        ):
            is_slots = all(
                isinstance(a, tree.Symbol | Variable | tree.Operator) for a in left.arguments
            )
            if (
                is_slots
                and set(left.arguments) <= set(tree.walk(right))
                and (
                    left.function not in self.ledger.functions
                    or line.cue != "step"
                    or cues.says(cues.ROOTS, line.lead)
                )
            ):
                self.ledger.functions[left.function] = left.arguments, right
                line.relation, line.is_definition = None, True
                return "The definition of a function."
        if isinstance(left, Variable) and left.name in self.words.deviations and line.head is None:
            level = self.words.deviations[left.name]
            if (
                [v.name for v in variables_in(right)] == [level]
                and line.cue != "step"
                and (left.name, True) not in self.ledger.seen
            ):
                is_generic = self.words.counts[level] == 1
                own = set(self.words.deviations) if is_generic else {left.name}
                has_log = any(
                    isinstance(part, tree.Call | tree.Divide) for part in tree.walk(right)
                )
                self.words.in_levels = (
                    self.words.in_levels - own if has_log else self.words.in_levels | own
                )
                self.words.says_logs = True
                self.ledger.withdraw([])  # the premises now read differently
                return "The definition of a deviation."
        return ""

    def is_value(self, line: Line, relation: Relation) -> bool:
        """A number for a name that nothing determines."""
        if (
            not isinstance(relation.left, tree.Symbol)
            or number_in(relation.right) is None
            or relation.signs != ("=",)
            or line.head is not None
        ):
            return False
        if (
            not line.is_display
            and cues.says("given values?|calibrat", line.lead)
            and line.cue != "step"
        ):
            return True
        theory = self.ledger.theory
        return not needs_solution(theory, relation) and theory.relations.is_free(relation.left.name)

    def is_announced(self, line: Line, relation: Relation) -> bool:
        """Whether the text itself makes the line a premise."""
        if self.is_fixed and tree.is_dated(relation):
            return False
        if (
            not line.is_display
            and line.head is None
            and not tree.is_dated(relation)
            and cues.says(cues.CONDITIONAL, line.lead[-40:])
        ):
            return True
        if (
            not tree.is_dated(relation)
            and line.head is None
            and any(map(self._is_waiting, names_in(relation)))
        ):
            return True
        return (
            line.cue in ("premise", "guess")
            and line.head is None
            and (line.group == self._group or line.is_definition or not self._is_late_row(line))
        )

    def is_remark(self, line: Line, relation: Relation, before: Entry | None) -> bool:
        """A case that the text only entertains, or the end of a chain that was stated and not derived."""
        if line.head is None:
            return not line.is_display and cues.says(cues.HYPOTHETICAL, line.lead[-80:])
        is_plain = number_in(relation.right) is not None or isinstance(relation.right, tree.Symbol)
        return (
            is_plain
            and before is not None
            and before.verdict == "given"
            and cues.cue_of(line.lead) != "step"
        )

    def _is_late_row(self, line: Line) -> bool:
        """The words before a display announce its first rows, and not those after a step."""
        return self.ledger.last_step_group == line.group

    def _is_waiting(self, name: Name) -> bool:
        return name in self.ledger.auxiliary and self.ledger.theory.relations.is_free(name)

    def may_be_premise(self, line: Line, relation: Relation, has_stepped: bool) -> bool:
        """With no word either way: a model that is not closed may take one more equation."""
        theory, gap = self.ledger.theory, residual(relation)
        if line.head is not None or line.is_implied or self.is_fixed:
            return False
        if not tree.is_dated(gap):
            is_primitive = not needs_solution(theory, gap) and all(
                theory.relations.is_free(n) for n in names_in(gap)
            )
            return is_primitive and min(map(tree.size, relation.sides)) < 4
        if line.cue == "step" and self.ledger.last_step_group >= 0 and line.group != self._group:
            return False
        with suppress(*FAILURES):
            if theory.is_open_to(gap):
                if line.group == self._group or self.ledger.last_step_group < 0:
                    return line.cue != "step" or line.group == self._group
                # Once steps have begun, a premise is about a variable that nothing determines yet.
                is_plain = not any(
                    isinstance(p, tree.Expect | tree.Sum | tree.Operator) for p in tree.walk(gap)
                )
                return subject_of(gap) not in theory.determined or (
                    is_plain and len(variables_in(gap)) == 2 and tree.size(gap) < 3
                )
        # A new question may start with a new model in the old symbols.
        return (
            not has_stepped
            and line.cue != "step"
            and self.ledger.last_step_group >= 0
            and cues.says(
                "model|economy|process|rule|question|problem|exercise",
                f"{line.lead} {line.heading}",
            )
            and not cues.says("solution|answer", f"{line.lead} {line.heading}")
        )

    def hidden_reason(self, relation: Relation) -> str:
        theory = self.ledger.theory
        names = names_in(relation)
        if tree.is_dated(relation):
            names += [name for premise in theory.of_kind("equation") for name in premise.unknowns]
        names += [
            n
            for name in names
            for n in theory.relations.reach(theory.views.scalar(tree.Symbol(name)))
        ]
        for name in names:
            if (
                name in self.ledger.added
                and not set(names_in(relation)) & self.words.dated.keys() <= self.ledger.added
                and self._is_apart(name)
            ):
                return (
                    f"it adds {name} to a solution, and other solutions than the stable one are not"
                    " followed"
                )
            if line := self.ledger.opaque.get(name):
                return f"{name} comes from line {line.place.line}, which was not settled"
            if (
                re.fullmatch(r"(.+)_(-?\d+|T)", name)
                and name.rpartition("_")[0] in self.words.dated
                and name in names_in(relation)
                and not any(name in names_in(p.gap) for p in theory.premises)
            ):
                return f"{name} is a value at one date, which is not followed"
        return ""

    def _is_apart(self, name: Name) -> bool:
        """No premise ties the process to the model's variables."""
        own = (p for p in self.ledger.theory.of_kind("equation") if name in names_in(p.gap))
        return all(
            v.name in self.ledger.added for premise in own for v in variables_in(premise.gap)
        )

    def admit(self, line: Line, relation: Relation) -> str:
        """Enter it, and say what kind of premise it is."""
        self._group = line.group
        return (
            self._admit_dated(line, relation)
            if tree.is_dated(without_moments(relation))
            else self._admit_undated(line, relation)
        )

    def _admit_undated(self, line: Line, relation: Relation) -> str:
        ledger, gap = self.ledger, residual(relation)
        new = ledger.new_in(relation)[1]
        lone = [side.name for side in relation.sides if isinstance(side, tree.Symbol)]
        is_value = bool(lone) and number_in(relation.right) is not None
        if relation.signs == ("~",):
            ledger.opaque |= dict.fromkeys(new, line)
            return "An approximate value."
        if (is_value and not self._is_waiting(lone[0])) or (
            not line.is_display and cues.says(cues.CONDITIONAL, line.lead[-40:])
        ):
            ledger.withdraw(
                [
                    p
                    for p in ledger.setting.premises
                    if p.kind == "value" and p.unknowns[:1] == tuple(lone[:1])
                ]
            )
            ledger.add(Premise("value", gap, line, tuple(lone or names_in(gap))))
            return "A value." if is_value else "A special case."
        old = [
            p
            for p in ledger.setting.premises
            if p.kind == "scalar" and lone and p.unknowns[:1] == (lone[0],)
        ]
        ledger.withdraw(old)
        ledger.opaque = {name: source for name, source in ledger.opaque.items() if name not in lone}
        waiting = list(filter(self._is_waiting, names_in(gap)))
        unknowns = tuple(
            dict.fromkeys(
                [
                    *(n for n in names_in(gap) if n.startswith("#sd")),
                    *(n for n in lone if n in new),
                    *waiting,
                    *lone,
                    *reversed(new),
                ]
            )
        )
        premise = Premise("scalar", gap, line, unknowns)
        ledger.add(premise)
        ledger.auxiliary |= set() if lone else set(new)
        if unknowns and not lone and cues.says(cues.ROOTS, line.lead):
            ledger.polynomials[unknowns[0]] = premise
            ledger.dummies.add(unknowns[0])
        return (
            f"A definition, in place of {where(old[0])}."
            if old
            else "A definition."
            if lone
            else "A condition."
        )

    def _admit_dated(self, line: Line, relation: Relation) -> str:
        ledger, gap = self.ledger, residual(relation)
        dated, undated = ledger.new_in(relation)
        theory, is_open = ledger.theory, True
        with suppress(*FAILURES):
            is_open = theory.is_open_to(gap)
        subject = subject_of(relation)
        forecast = {
            v.name
            for p in theory.of_kind("equation")
            for e in tree.walk(p.gap)
            if isinstance(e, tree.Expect)
            for v in variables_in(e)
        }
        is_own_law = any(
            p.line
            and p.line.relation
            and p.line.relation.left == relation.left
            and not any(isinstance(e, tree.Expect) for e in tree.walk(p.gap))
            for p in theory.of_kind("equation")
        )
        is_guess = (
            line.cue == "guess"
            or (line.cue == "step" and ledger.last_step_group >= 0)
            or (
                not is_open
                and (
                    self.is_fixed
                    or line.cue != "premise"
                    or (
                        not is_own_law
                        and subject in forecast
                        and not any(isinstance(p, tree.Expect) for p in tree.walk(gap))
                    )
                )
            )
        )
        if is_guess and undated and not [name for name in dated if name not in self.words.shocks]:
            if line.cue == "guess":
                ledger.withdraw(
                    [
                        p
                        for p in theory.of_kind("guess")
                        if subject_of(p.gap) == subject and set(p.unknowns) & set(names_in(gap))
                    ]
                )
            ledger.add(Premise("guess", gap, line, tuple(undated)))
            return "A guess." if line.cue == "guess" else "It brings in new coefficients."
        old: list[Premise] = []
        is_restated = (
            is_own_law
            and line.cue == "premise"
            and isinstance(relation.left, Variable)
            and line.group
            not in [
                p.line.group
                for p in theory.of_kind("equation")
                if p.line and subject_of(p.gap) == subject
            ]
        )
        if not is_open or (is_restated and cues.says("now|instead|alternativ|next", line.lead)):
            own = set(names_in(gap))
            rivals = [
                p for p in theory.of_kind("equation") if p.line and p.line.group != line.group
            ]
            old = sorted(
                rivals,
                key=lambda p: (subject_of(p.gap) != subject, -len(own & set(names_in(p.gap)))),
            )[:1]
            ledger.withdraw(old)
        if (
            ledger.last_step_group >= 0
            and dated
            and line.cue != "guess"
            and isinstance(relation.left, Variable)
            and relation.left.name in dated
            and len(dated) == 1
        ):
            ledger.auxiliary |= set(undated)
        if ledger.last_step_group >= 0 and all(v.name in dated for v in variables_in(gap)):
            ledger.added |= set(dated)
        ledger.add(Premise("equation", gap, line))
        if old:
            return f"A premise, in place of {where(old[0])}."
        return (
            f"It brings in {', '.join([*dated, *undated][:6])}."
            if dated or undated
            else "A premise: the model was not yet closed."
        )

    def inequality(self, line: Line, relation: Relation) -> tuple[Verdict, str]:
        ledger = self.ledger
        if tree.is_dated(relation) or any(
            isinstance(p, tree.Call) and p.function not in FUNCTIONS.values()
            for p in tree.walk(relation)
        ):
            return (
                ("given", "A restriction.")
                if line.head is None
                else ("undecided", "Not decided: an inequality in variables or functions.")
            )
        theory = ledger.theory
        parts: list[Inequality] = []
        with suppress(*FAILURES):
            parts = list(inequalities(relation))
        if parts and all(
            theory.region.sign(part.positive) == 1
            or theory.region.sign(theory.relations.expanded(part.positive)) == 1
            for part in parts
        ):
            return "proved", "It follows from the assumptions."
        is_claim = line.head is not None or line.directive == "claim"
        if is_claim:
            with suppress(Undecidable):
                settled = theory.settled
                point = (
                    settled.solution[0].relations
                    if needs_solution(settled, relation)
                    else settled.relations
                ).point
                is_bounded = all(
                    n in theory.relations.bounds or not point.relations.is_free(n)
                    for part in parts
                    for n in point.relations.reach(part.positive)
                )
                if (
                    is_bounded
                    and not settled.gaps
                    and any(point.sign(part.positive) < 0 for part in parts)
                ):
                    return "wrong", "It fails at values that satisfy the assumptions."
            return "undecided", "Not decided: the assumptions do not prove this inequality."
        if (
            line.cue == "step"
            and not cues.says(r"since|because|as\b|with\b|where|if\b", line.lead[-30:])
        ) or (line.is_display and cues.says(cues.CONDITIONAL, line.lead)):
            return "given", "A condition, which later lines do not rely on."
        if not needs_solution(theory, relation):
            before = ledger.setting.premises
            ledger.add(bound := Premise("bound", relation, line))
            if not ledger.theory.is_satisfiable():
                names = set(names_in(relation))
                ledger.withdraw(
                    [p for p in before if p.kind == "bound" and names & set(names_in(p.gap))]
                )
                ledger.withdraw([] if ledger.theory.is_satisfiable() else [bound])
        return "given", "An assumption."


def without_moments(node: tree.Node) -> tree.Node:
    return tree.rewrite(
        node, lambda p: tree.ONE if isinstance(p, tree.Call) and p.function in MOMENTS else None
    )
