"""Pairs the two files' variables, by name and then by their equations, and settles their units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from math import isclose

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form
from symrex.algebra.names import Name
from symrex.checking.linearization.hand import Hand
from symrex.checking.linearization.names import by_name
from symrex.checking.linearization.reference import Consequences, Paths
from symrex.checking.linearization.units import (
    EXACT,
    Choice,
    Unit,
    best_units,
    choices,
    shock_units,
    units_of,
)
from symrex.errors import InputError

_ROUGH = 0.01  # the gap that rounded numbers can leave, while the units are being chosen


@dataclass(frozen=True)
class Pairing:
    """`open_units` has the other options for each variable whose unit no right equation shows."""

    units: dict[Name, Unit]
    open_units: dict[Name, list[Unit]]
    inferred: set[Name]
    consequences: Consequences


def in_levels(terms: Mapping[Dated, float], units: Mapping[Name, Unit]) -> dict[Dated, float]:
    """Coefficients on the hand variables, as coefficients on the model's deviations in levels."""
    found: dict[Dated, float] = {}
    for atom, coefficient in terms.items():
        unit = units[atom.process.name]
        key = model_atom(atom, unit)
        found[key] = found.get(key, 0) + coefficient * unit.scale
    return found


def model_atom(atom: Dated, unit: Unit) -> Dated:
    return atom._replace(process=atom.process._replace(name=unit.name))


def spread_ratio(hand: Hand, own: Name, other: Name) -> float:
    theirs = hand.reference.typed.standard_deviation(other)
    return float(hand.model.standard_deviation(own) / theirs) if theirs else 0.0


def pair(hand: Hand, told: Mapping[Name, Name]) -> Pairing:
    return _Search(hand, told).run()


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one.lower(), other.lower()).ratio()


class _Search:
    def __init__(self, hand: Hand, told: Mapping[Name, Name]) -> None:
        self.hand, self.reference, self.told = hand, hand.reference, told
        reference, shocks = hand.reference, hand.model.shocks
        self.pairs = dict(told)
        for own, others in ((hand.variables, reference.variables), (shocks, reference.shocks)):
            self.pairs |= by_name([n for n in own if n not in told], self._spare(others))
        self._pair_shocks()
        if self.pairs.keys() <= set(shocks):
            raise InputError(
                "No variable of this file has the name of one in the model.",
                hand.relations[0].place,
                "Pair them with --match, as in --match chat=C.",
            )
        self.inferred: set[Name] = set()
        self._options: dict[tuple[Name, Name], list[Unit]] = {}
        self.consequences = self._consequences(hand.forms)

    def _pair_shocks(self) -> None:
        """By the variables that they move, and the last two with each other."""
        hand, reference = self.hand, self.reference
        theirs = [{atom.process.name for atom in row.slopes} for row in reference.rows]
        for name in (name for name in hand.model.shocks if name not in self.pairs):
            own = (hand.names_in(form) for form in hand.forms if name in hand.names_in(form))
            moved = [{self.pairs.get(other) for other in names if other != name} for names in own]
            spare = self._spare(reference.shocks)
            found = [s for s in spare if any(s in row and row - {s} in moved for row in theirs)]
            self.pairs |= {name: found[0]} if len(found) == 1 else {}
        lone = [name for name in hand.model.shocks if name not in self.pairs]
        if len(lone) == len(spare := self._spare(reference.shocks)) == 1:
            self.pairs[lone[0]] = spare[0]

    def _spare(self, names: Sequence[Name]) -> list[Name]:
        return [name for name in names if name not in self.pairs.values()]

    def _consequences(self, forms: Sequence[Form]) -> Consequences:
        atoms = (a for form in forms for a in form.atoms if isinstance(a, Dated))
        return Consequences(self.reference, atoms)

    def run(self) -> Pairing:
        hand = self.hand
        while self._infer_one():
            self._pair_shocks()
        hand.define([name for name in hand.variables if name not in self.pairs])
        forms = [hand.reduced(form) for form in hand.forms]
        if hand.definitions:
            self.consequences = self._consequences(forms)
        found = [self._choices(form, self.pairs, may_be_stable=True) for form in forms]
        options = {name: self.options(name, other) for name, other in self.pairs.items()}
        units = best_units(options, found)
        shown = {
            name
            for by_equation in found
            for choice in by_equation
            if choice.units.items() <= units.items()
            for name in choice.units
        }
        open_units = {name: options[name] for name in units if name not in shown}
        is_in_percent = self._is_all_in_percent(units)
        units |= self._left_out()
        if is_in_percent:
            units = {name: unit.in_percent() for name, unit in units.items()}
            open_units = {n: [u.in_percent() for u in us] for n, us in open_units.items()}
        return Pairing(units, open_units, self.inferred, self.consequences)

    def _left_out(self) -> dict[Name, Unit]:
        """The model's names that the file lacks. One of them may be a missing term."""
        hand, reference = self.hand, self.reference
        units = [shock_units(name, 1)[0] for name in self._spare(reference.shocks)]
        units += [units_of(name, reference)[0] for name in self._spare(reference.variables)]
        return {u.name: u for u in units if u.name not in (*hand.variables, *hand.model.shocks)}

    def _is_all_in_percent(self, units: Mapping[Name, Unit]) -> bool:
        """Linear equations cannot show that. The sizes of the shocks do."""
        shocks = [name for name in self.hand.model.shocks if name in units]
        ratios = [spread_ratio(self.hand, n, units[n].name) / units[n].scale for n in shocks]
        is_mixed = any("percent" in unit.kind for unit in units.values())
        return bool(ratios) and not is_mixed and all(isclose(ratio, 100) for ratio in ratios)

    def options(self, name: Name, other: Name) -> list[Unit]:
        if (name, other) not in self._options:
            self._options[name, other] = (
                shock_units(other, spread_ratio(self.hand, name, other))
                if other in self.reference.shocks
                else units_of(other, self.reference, self.reference.model.is_linear)
            )
        return self._options[name, other]

    def _choices(
        self, form: Form, pairs: Mapping[Name, Name], may_be_stable: bool = False
    ) -> list[Choice]:
        names = self.hand.names_in(form)
        if not names or not pairs.keys() >= set(names) or len(self.hand.numbers(form)) < len(form):
            return []
        found = self._choices_on(self.consequences.paths, form, pairs)
        stable = self.consequences.stable_paths if may_be_stable and not found else None
        return self._choices_on(stable, form, pairs) if stable else found

    def _choices_on(self, paths: Paths, form: Form, pairs: Mapping[Name, Name]) -> list[Choice]:
        hand = self.hand
        numbers, names = hand.numbers(form), hand.names_in(form)
        parts = {
            name: in_levels(
                {a: c for a, c in numbers.items() if a.process.name == name},
                {name: Unit(pairs[name], "", tree.ONE, 1, 0)},
            )
            for name in names
        }
        is_rounded = hand.typed_numbers(form) or any(
            abs(c.denominator.top.content()) > 9 for c in form.values()
        )
        return choices(
            {name: paths.gap(part) for name, part in parts.items()},
            {name: paths.length(part) for name, part in parts.items()},
            {name: self.options(name, pairs[name]) for name in names},
            _ROUGH if is_rounded else EXACT,
        )

    def _holding(self, name: Name, pairs: Mapping[Name, Name]) -> float:
        """Two terms alone are in proportion too easily, unless the names are alike as well."""
        fewest = 2 if _likeness(name, pairs[name]) > 0.6 else 3
        forms = (f for f in self.hand.forms if name in self.hand.names_in(f) and len(f) >= fewest)
        return sum(max((c.merit for c in self._choices(form, pairs)), default=0) for form in forms)

    def _infer_one(self) -> bool:
        """Pair a variable with the one that makes its equations hold. A name gives way only to two."""
        hand, reference = self.hand, self.reference
        for name in sorted((*hand.variables, *hand.model.shocks), key=self.pairs.__contains__):
            is_named = name in self.pairs
            if name in (*self.told, *self.inferred) or (
                is_named and self._holding(name, self.pairs)
            ):
                continue
            spare = self._spare(
                reference.shocks if name in hand.model.shocks else reference.variables
            )
            scores = {
                other: (
                    self._holding(name, self.pairs | {name: other}),
                    _likeness(name, other),
                )
                for other in spare
            }
            best = max(scores, key=scores.__getitem__, default=None)
            if best and scores[best][0] > is_named:
                self.pairs[name] = best
                self.inferred.add(name)
                return True
        return False
