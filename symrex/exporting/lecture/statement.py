"""What a script states: the model, the guess, and the closed form that it is to verify."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.scalar import Scalar
from symrex.model.system import LinearSystem
from symrex.notation.text import Assignment
from symrex.solving.closed_form.glossary import Definition, RootOf
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.solution import ClosedForm

Entry = Definition | RootOf


@dataclass(frozen=True)
class Statement:
    """The `guess` of a driver is its law of motion. `entries` give every other coefficient a value."""

    closed: ClosedForm
    guess: dict[Process, Form]
    unknowns: list[Name]
    entries: dict[Name, Entry]

    @property
    def system(self) -> LinearSystem:
        """As it was stated, before any variable was substituted out."""
        return self.closed.reduction.original

    @property
    def defined(self) -> tuple[Assignment, ...]:
        return self.system.model.parameters.definitions

    @property
    def kept(self) -> list[Process]:
        """The drivers whose current value is a state."""
        return [v for v in self.guess if v in self.closed.law.kept]

    @property
    def vanishing(self) -> list[Process]:
        """The variables that are zero at every date, and so are no states."""
        in_use = {atom.process for rule in self.guess.values() for atom in rule.atoms}
        return [v for v, rule in self.guess.items() if not rule and v not in in_use]

    @cached_property
    def laws(self) -> list[int]:
        """The rows that hold only once a driver's own law is put in for its current value."""
        glossary, law = self.closed.glossary, LawOfMotion(self.closed.rules, self.kept)
        return [
            row
            for row, form in enumerate(self.system.forms)
            if any(
                not glossary.seems_zero(condition)
                for atom, condition in law.reduce(form).items()
                if atom and atom.process in self.kept
            )
        ]

    @cached_property
    def matching(self) -> dict[tuple[int, Atom], Scalar]:
        """The conditions that the script will find, by row and state."""
        usual, full = LawOfMotion(self.guess, self.kept), LawOfMotion(self.guess)
        return {
            (row, atom): condition
            for row, form in enumerate(self.system.forms)
            for atom, condition in (full if row in self.laws else usual).reduce(form).items()
        }

    @cached_property
    def sums(self) -> dict[Series, Name]:
        """A name for each forward sum of an unspecified process, as expected at t."""
        found = dict.fromkeys(
            sum_today(atom, power)
            for rule in self.guess.values()
            for atom in rule
            if isinstance(atom, Series)
            for power in range(atom.weight.degree(COUNTER) + 1)
        )
        taken = self.system.letters | {name.look.base for name in self.entries}
        letter = unused_letter("SFWZ", taken)
        return {atom: subscripted(letter, n) for n, atom in enumerate(found, 1)}

    @property
    def atoms(self) -> list[Dated | Series]:
        return [a for form in (*self.system.forms, *self.guess.values()) for a in form.atoms]


def sum_today(atom: Series, power: int | None = None) -> Series:
    weight = atom.weight if power is None else Scalar.of(COUNTER) ** power
    return atom._replace(information=0, weight=weight)


def statement_of(closed: ClosedForm, also_needed: Sequence[Scalar] = ()) -> Statement:
    """The coefficients are those of `derive`, under the names that its guess gave them."""
    glossary, rules = closed.glossary, closed.rules
    guessed = {v: rule for stage in closed.stages for v, rule in stage.guess.items()}
    ratios = [a.ratio for rule in rules.values() for a in rule if isinstance(a, Series)]
    values = [value for rule in rules.values() for value in rule.values()]
    used = glossary.needed_by([*ratios, *values, *also_needed])
    entries: dict[Name, Entry] = {entry.name: entry for entry in used}
    unknowns: list[Name] = []

    def unknown(variable: Process, atom: Atom, label: list[Name | int]) -> Scalar:
        value = rules[variable].coefficient(atom)
        name = min(guessed.get(variable, Form()).coefficient(atom).names, default=None)
        if name is None or (name in entries and not _can_hold(name, value, entries)):
            name = glossary.fresh("coefficient", variable.name, *label, taken=unknowns)
        if value != Scalar.of(name):
            entries[name] = Definition(name, value)
        unknowns.append(name)
        return Scalar.of(name)

    in_use = {atom.process for rule in rules.values() for atom in rule.atoms}
    guess = {}
    for variable, rule in rules.items():
        if variable in glossary.drivers or not rule:
            guess[variable] = rule
            continue
        # A state that turns out not to matter stays in the guess, unless it is itself zero.
        idle = (
            atom
            for atom in guessed.get(variable, ())
            if not isinstance(atom, Series)
            and (not atom or atom.process in in_use or rules.get(atom.process, True))
        )
        labels = _labels(list(dict.fromkeys([*rule, *idle])))
        guess[variable] = Form((a, unknown(variable, a, label)) for a, label in labels.items())
    needed = {name for rule in guess.values() for name in rule.names}
    needed |= {name for scalar in also_needed for name in scalar.names}
    return Statement(closed, guess, unknowns, _in_use(closed, entries, needed))


def _labels(atoms: list[Atom]) -> dict[Atom, list[Name | int]]:
    uses, seen = Counter(atom.process for atom in atoms if atom), Counter[Process]()
    labels: dict[Atom, list[Name | int]] = {}
    for atom in atoms:
        if atom is None:
            labels[atom] = [0]
        else:
            seen[atom.process] += 1
            labels[atom] = [atom.process.name, *[seen[atom.process]] * (uses[atom.process] > 1)]
    return labels


def _can_hold(name: Name, value: Scalar, entries: dict[Name, Entry]) -> bool:
    """Whether the value may stand in the place of the name's entry, which later ones use."""
    order = list(entries)
    return value == Scalar.of(name) or value.names.isdisjoint(order[order.index(name) :])


def _in_use(closed: ClosedForm, entries: dict[Name, Entry], needed: set[Name]) -> dict[Name, Entry]:
    """The entries after the names for long coefficients, and without those that nothing uses."""
    composites = closed.system.model.parameters.defined
    whole: dict[Name, Entry] = {
        item.name: Definition(item.name, composites[item.name])
        for item in closed.reduction.composites
    }
    whole |= entries
    for entry in reversed(whole.values()):
        if entry.name in needed:
            parts = [entry.value] if isinstance(entry, Definition) else entry.factor.coefficients
            needed.update(*(part.names for part in parts))
    return {name: entry for name, entry in whole.items() if name in needed}
