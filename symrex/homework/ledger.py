"""The premises that a document has laid down so far, and the symbols that it has brought in."""

import re
from collections.abc import Iterable
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation, Variable
from symrex.homework.lines import Line
from symrex.homework.theory import Premise, Setting, Theory
from symrex.homework.vocabulary import Vocabulary, names_in, variables_in


def subject_of(node: Node) -> Name | None:
    return next((variable.name for variable in variables_in(node)), None)


class Ledger:
    """`auxiliary` names came in with a step, and wait for a condition. Nothing is known of `opaque` ones."""

    def __init__(self, words: Vocabulary) -> None:
        self.words = words
        self.setting = Setting(())
        self._theory: Theory | None = None
        self.seen: set[tuple[Name, bool]] = set()
        self.auxiliary: set[Name] = set()
        self.opaque: dict[Name, Line] = {}
        self.functions: dict[str, tuple[tuple[Node, ...], Node]] = {}
        self.last_step_group = -1  # the display of the latest line that was derived
        self.matrices: dict[str, Node] = {}
        self.dummies: set[Name] = set()  # the unknowns of characteristic equations
        self.added: set[Name] = set()  # processes brought in after the steps began, such as bubbles
        self.polynomials: dict[Name, Premise] = {}

    @property
    def theory(self) -> Theory:
        self._theory = self._theory or Theory(self.words, self.setting)
        return self._theory

    def adopt(self, theory: Theory) -> None:
        """Keep its seed, its choice of roots, and the solution that it has worked out."""
        if theory.setting.premises == self.setting.premises and not theory.setting.uses_values:
            self._theory, self.setting = theory, theory.setting

    def _become(self, premises: Iterable[Premise]) -> None:
        self.setting, self._theory = replace(self.setting, premises=tuple(premises)), None

    def add(self, premise: Premise) -> None:
        self._become((*self.setting.premises, premise))

    def see(self, node: Node) -> None:
        self.seen |= _symbols(node)

    def new_in(self, relation: Relation) -> tuple[list[Name], list[Name]]:
        """The dated and the undated names that nothing before has brought in, even by implication."""
        words = self.words
        known = {name for name, is_dated in self.seen if is_dated}
        known |= {hat for hat, level in words.deviations.items() if level in known}
        known |= {level for hat, level in words.deviations.items() if hat in known}
        implied = {words.spread(name) for name in known & words.shocks}
        if words.speaks_of_rest:
            implied |= {words.steady[name] for name in known if name in words.steady}
        implied |= {
            Name(f"{p.name}_{n}")
            for g in self.setting.premises
            for p in tree.walk(g.gap)
            if isinstance(p, tree.Element)
            for n in range(4)
        }
        fresh = [
            (n, d)
            for n in names_in(relation)
            for d in (True, False)
            if (n, d) in _symbols(relation) - self.seen
        ]
        return [n for n, d in fresh if d and n not in known], [
            n for n, d in fresh if not d and n not in implied
        ]

    def name_roots(self, relation: Relation) -> None:
        """mu_1, mu_2, ... are the roots of the latest polynomial in mu."""
        for name in self.new_in(relation)[1]:
            numbered = re.fullmatch(r"(.+)_(\d)", name)
            if (
                numbered
                and (name, False) not in self.seen
                and (source := self.polynomials.pop(Name(numbered[1]), None))
            ):
                dummy = source.unknowns[0]
                count = self.theory.views.scalar(source.gap).numerator.degree(dummy)
                numbers = [n for n in range(1, 10) if (f"{dummy}_{n}", False) not in self.seen][
                    :count
                ]
                family = [
                    self.words.undated.get(Name(f"{dummy}_{n}"), Name(f"{dummy}_{n}"))
                    for n in numbers
                ]
                self.seen |= {(root, False) for root in family}
                self._become(p for p in self.setting.premises if p is not source)
                self.add(replace(source, kind="roots", unknowns=(dummy, *family)))

    def withdraw(self, old: Iterable[Premise]) -> None:
        """With an equation go its guesses and roots, and all that uses their names."""
        gone = set(old)
        if any(premise.kind == "equation" for premise in gone):
            gone |= {
                p
                for p in self.setting.premises
                if p.kind in ("guess", "roots") or self.auxiliary.intersection(p.unknowns)
            }
        names = {
            name
            for premise in gone
            if premise.kind in ("guess", "roots")
            for name in premise.unknowns
        }
        for premise in self.setting.premises:
            if premise.kind != "equation" and not names.isdisjoint(names_in(premise.gap)):
                gone.add(premise)
                names |= set(premise.unknowns[:1])
        self.seen -= {(name, False) for name in names}
        self.setting = replace(
            self.setting, choices={n: k for n, k in self.setting.choices.items() if n not in names}
        )
        self._become(p for p in self.setting.premises if p not in gone)


def _symbols(node: Node) -> set[tuple[Name, bool]]:
    parts = (p for p in tree.walk(node) if isinstance(p, Variable | tree.Symbol | tree.Element))
    return {(p.name, isinstance(p, Variable)) for p in parts if not p.name.is_index}
