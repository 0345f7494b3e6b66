"""The smallest change that makes a failed equation hold: in a parameter, a date or some coefficients."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import combinations, islice, product
from math import isclose

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.checking.linearization.fitting import Fitter, with_part
from symrex.checking.linearization.names import steady_meaning
from symrex.checking.linearization.reference import Array

_MOST_SUBSETS = 400
_MOST_COMPARED = 12
_NEWTON_STEPS = 25


@dataclass(frozen=True)
class Repair:
    """`form` with these multiples of the `free` atoms holds. `part` is what was written wrongly."""

    kind: str
    form: Form
    free: dict[Dated, float]
    part: Node | None = None
    shift: int = 0


@dataclass(frozen=True)
class WrongValue:
    name: Name
    value: float
    rows: list[int]  # the equations that it mends
    meaning: tuple[Name, Name | None] | None  # the steady-state level or ratio that it should be


def _atoms(form: Form) -> list[Dated]:
    return [atom for atom in form.atoms if isinstance(atom, Dated)]


class Mender:
    """Looks for a repair of one equation, with the definitions that it rests on taken as right."""

    def __init__(self, fitter: Fitter, row: int) -> None:
        self.fitter, self.hand, self.row = fitter, fitter.hand, row
        self.relation, self.form = self.hand.relations[row], self.hand.forms[row]
        self.numbers = self.hand.numbers(self.form, fitter.changes)

    def _freed(self, kind: str, atoms: Sequence[Dated], part: Node | None = None) -> Repair | None:
        kept = self.form.only(lambda atom: atom not in atoms)
        reduced = self.hand.reduced
        fit = kept and self.fitter.fit(
            self.row, reduced(kept), [reduced(Form.of(a)) for a in atoms]
        )
        return Repair(kind, kept, dict(zip(atoms, fit.weights, strict=True)), part) if fit else None

    def one_edit(self) -> Repair | None:
        """Of several that work, the one that people are likeliest to need."""
        found = [*self._dates(), *self._factors()]
        order = ("sign", "index", "term", "coefficient")
        lead = self.form.atoms[0]
        found.sort(key=lambda r: (lead in r.free, order.index(r.kind), len(r.free)))
        return found[0] if found else self._plainest(self._missing_terms())

    def _plainest(self, repairs: Iterable[Repair | None]) -> Repair | None:
        """Of those that keep every term, the one that rests on the fewest of the model's equations."""
        kept = (r for r in repairs if r and all(abs(c) > 1e-9 for c in r.free.values()))
        return min(
            islice(kept, _MOST_COMPARED),
            key=lambda repair: len(self.fitter.support(repair.form, repair.free)),
            default=None,
        )

    def _dates(self) -> Iterator[Repair]:
        """One date of a variable, or all of them, a period or two off."""
        variables = [part for part in tree.walk(self.relation) if isinstance(part, tree.Variable)]
        groups = [[part] for part in variables]
        groups += [
            [p for p in variables if p.name == name] for name in self.hand.names_in(self.form)
        ]
        for shift in (1, -1, 2, -2):
            for group in filter(None, groups):
                relation = self.relation
                for part in group:
                    relation = with_part(relation, part, tree.shifted(part, tree.Date(shift)))
                form = self.hand.form(relation).expected(0)
                reduced = self.hand.reduced(form)
                if (
                    len(form) > 1
                    and self._is_in_view(reduced)
                    and self.fitter.fit(self.row, reduced)
                ):
                    yield Repair("index", form, {}, group[0], shift)

    def _is_in_view(self, form: Form) -> bool:
        return self.fitter.terms(form).keys() <= self.fitter.paths.position.keys()

    def parts(self) -> Iterator[tuple[Node, Form]]:
        """Each term and each bracket that holds a variable, with what it adds to the equation."""
        for side in self.relation.sides:
            for part in filter(tree.is_dated, tree.walk(side)):
                without = self.hand.form(with_part(self.relation, part, tree.ZERO))
                if without and (own := self.form - without):
                    yield part, own

    def _factors(self) -> Iterator[Repair]:
        reduced = self.hand.reduced
        seen: list[Form] = []
        for part, own in (
            *self.parts(),
            *((None, Form.of(a, self.form[a])) for a in _atoms(self.form)),
        ):
            if own in seen or not (rest := self.form - own):
                continue
            seen.append(own)
            if fit := self.fitter.fit(self.row, reduced(rest), [reduced(own)]):
                (factor,) = fit.weights
                close = 0.02 if fit.is_rounded else 1e-6
                kind = (
                    "sign"
                    if abs(factor + 1) < close
                    else "term"
                    if abs(factor) < 1e-7
                    else "coefficient"
                )
                numbers = self.hand.numbers(own, self.fitter.changes)
                free = {a: self.numbers.get(a, 0) + (factor - 1) * c for a, c in numbers.items()}
                if kind == "coefficient":
                    yield Repair(kind, self.form.only(lambda a: a not in own), free, part)  # noqa: B023
                else:
                    yield Repair(kind, rest - own if kind == "sign" else rest, {}, part)

    def _absent(self) -> list[Dated]:
        """The terms that could be missing, those of the equation's own variables first."""
        present, shocks = self.hand.names_in(self.form), self.hand.reference.shocks
        units = self.fitter.units
        names = sorted(
            (*self.hand.variables, *(n for n in units if n not in self.hand.variables)),
            key=lambda n: n not in present,
        )
        atoms = (
            atom
            for date in (0, -1, 1)
            for name in names
            for atom in _atoms(
                dated(Process(name, name in units and units[name].name in shocks), date, 0)
            )
        )
        return [
            atom
            for atom in atoms
            if not self.numbers.get(atom) and self._is_known(self.hand.reduced(Form.of(atom)))
        ]

    def _is_known(self, form: Form) -> bool:
        return set(self.hand.names_in(form)) <= self.fitter.units.keys() and self._is_in_view(form)

    def _missing_terms(self) -> Iterator[Repair]:
        return filter(None, (self._freed("term", [atom]) for atom in self._absent()))

    def edits_for(self, user: int) -> Iterator[tuple[Repair, Form]]:
        """Of a definition: each factor at the value that brings the `user` row closest to holding."""
        hand, fitter = self.hand, self.fitter
        for part, own in self.parts():

            def edited(factor: float, own: Form = own) -> Form:
                return self.form + own * (Fraction(factor) - 1)

            def gap(factor: float) -> Array:
                return fitter.gap(hand.reduced(hand.forms[user], {self.row: edited(factor)}))

            if (factor := _closest(gap, 1.0, may_turn=True)) is None:
                continue
            if isclose(factor, -1, rel_tol=1e-6):
                yield Repair("sign", edited(-1), {}, part), edited(-1)
            else:
                numbers = hand.numbers(edited(factor), fitter.changes)
                free = {atom: numbers.get(atom, 0) for atom in _atoms(own)}
                kept = self.form.only(lambda atom: atom not in free)  # noqa: B023
                yield Repair("coefficient", kept, free, part), edited(factor)

    def several_edits(self) -> Repair | None:
        """The fewest coefficients that must change or be added, with the first one kept."""
        others, absent = _atoms(self.form)[1:], self._absent()
        families = [
            *(combinations(others, size) for size in range(2, len(others) + 1)),
            combinations(absent, 2),
            ((*others, atom) for atom in absent if len(others) == 1),
        ]
        for family in sorted((list(islice(f, _MOST_SUBSETS)) for f in families), key=_length):
            if repair := self._plainest(self._freed("coefficient", atoms) for atoms in family):
                return repair
        return self._freed("coefficient", others) if others else None


def _length(family: Sequence[Sequence[Dated]]) -> int:
    return len(family[0]) if family else 0


def wrong_value(
    fitter: Fitter, holding: Sequence[int], failing: Sequence[int]
) -> WrongValue | None:
    """A parameter that mends failed equations at another value, breaks none, and is the likely cause."""
    hand = fitter.hand
    forms = {row: hand.reduced(hand.forms[row]) for row in (*holding, *failing)}
    behind = {row: hand.calibration.behind(form.names) for row, form in forms.items()}
    suspects = set().union(*(behind[row] for row in failing)) - fitter.changes.keys()
    found = []
    for name in sorted(suspects - hand.borrowed.keys()):
        if hand.is_shared(name):
            continue
        rows = [row for row in failing if name in behind[row]]
        for value in _values_to_try(fitter, name, [forms[row] for row in rows]):
            trial = replace(fitter, changes={**fitter.changes, name: value})
            try:
                mended = [row for row in rows if trial.fit(row, forms[row])]
                is_harmless = all(trial.fit(r, forms[r]) for r in holding if name in behind[r])
            except (ZeroDivisionError, ValueError, OverflowError):
                continue
            if mended and is_harmless:
                found.append(WrongValue(name, value, mended, _meaning(fitter, name, value)))
                break
    likely = [wrong for wrong in found if _is_the_cause(fitter, wrong)]
    known = hand.reference.calibration.values
    return max(
        likely,
        key=lambda w: (len(w.rows), isclose(known.get(w.name, np.inf), w.value), bool(w.meaning)),
        default=None,
    )


def _values_to_try(fitter: Fitter, name: Name, forms: Sequence[Form]) -> Iterator[float]:
    hand = fitter.hand
    if name in hand.reference.calibration.values:
        yield hand.reference.calibration.values[name]
    if meaning := steady_meaning(name, hand.reference.variables):
        yield hand.steady_value(meaning)
    for form, may_turn in product(forms, (False, True)):
        gap = partial(_gap_at, fitter, form, name)
        if (value := _closest(gap, hand.calibration.values[name], may_turn)) is not None:
            yield value


def _gap_at(fitter: Fitter, form: Form, name: Name, value: float) -> Array:
    return fitter.gap(form, {name: value})


def _closest(gap: Callable[[float], Array], value: float, may_turn: bool) -> float | None:
    """Gauss-Newton. Unless it `may_turn`, the value keeps its sign, as a base of a power must."""
    try:
        for _ in range(_NEWTON_STEPS):
            here, nudge = gap(value), 1e-6 * (abs(value) or 1)
            slope = (gap(value + nudge) - here) / nudge
            if not slope.any():
                return None
            step = -float(slope @ here / (slope @ slope))
            if abs(step) <= 1e-11 * abs(value):
                return value
            value += step if may_turn or (value + step) * value > 0 else -value / 2
    except (ArithmeticError, KeyError, ValueError):
        return None
    return value


def _meaning(fitter: Fitter, name: Name, value: float) -> tuple[Name, Name | None] | None:
    """The steady-state level or ratio with this value: the one that the name suggests, or any."""
    hand, variables = fitter.hand, fitter.hand.reference.variables
    suggested = steady_meaning(name, variables)
    if suggested and isclose(hand.steady_value(suggested), value, rel_tol=1e-6):
        return suggested
    others = ((top, bottom) for bottom in (None, *variables) for top in variables)
    if suggested or isclose(abs(value), 1) or abs(value) < 1e-9:
        return None
    return next((m for m in others if isclose(hand.steady_value(m), value, rel_tol=1e-7)), None)


def _is_the_cause(fitter: Fitter, wrong: WrongValue) -> bool:
    """A parameter that is used once could be blamed for any slip beside it."""
    hand, name = fitter.hand, wrong.name
    now = hand.calibration.values[name]
    if _meaning(fitter, name, now):
        return False
    if wrong.meaning or len(wrong.rows) > 1:
        return True
    if isclose(hand.reference.calibration.values.get(name, np.inf), wrong.value):
        return True
    repair = Mender(fitter, wrong.rows[0]).one_edit()
    if not repair:
        return True
    if repair.kind != "coefficient" or not repair.part:
        return False
    factors = [factor for factor in _factors_of(repair.part) if not tree.is_dated(factor)]
    return factors == [tree.Symbol(name)] and not _is_other_parameter(fitter, wrong.value)


def _factors_of(node: Node) -> tuple[Node, ...]:
    return _factors_of(node.body) if isinstance(node, tree.Negate) else tree.factors_of(node)


def _is_other_parameter(fitter: Fitter, value: float) -> bool:
    """Then the equation names the wrong one."""
    return any(isclose(value, other) for other in fitter.hand.calibration.values.values())
