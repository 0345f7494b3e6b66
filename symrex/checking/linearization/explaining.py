"""Puts each finding about a hand equation into a line of the report."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node
from symrex.checking.linearization.fitting import Fit, Fitter
from symrex.checking.linearization.formulas import Symbols
from symrex.checking.linearization.hand import Hand
from symrex.checking.linearization.reference import Instance, Terms
from symrex.checking.linearization.slips import Repair, WrongValue
from symrex.checking.linearization.writing import Notation, in_digits
from symrex.checking.results import Line, Slip, Verdict
from symrex.errors import Place
from symrex.model.model import Model
from symrex.model.optimization import typical_sign

_DESCRIPTIONS = {
    "sign": "a wrong sign",
    "index": "a wrong date",
    "term": "a term that does not belong",
    "coefficient": "a wrong coefficient",
}


def lines_named(places: Iterable[Place | None]) -> str:
    numbers = sorted({place.line for place in places if place and place.line})
    *most, last = list(map(str, numbers)) or [""]
    return f"lines {', '.join(most)} and {last}" if most else last and f"line {last}"


class Explainer:
    def __init__(self, hand: Hand) -> None:
        self.hand = hand
        self.symbols, self.notation = Symbols(hand), Notation(hand.model)
        self.text, self.tidy = self.notation.text, Tidier(typical_sign, has_decimals=True)

    @staticmethod
    def formula_text(node: Node, model: Model) -> str:
        return Notation(model).text(node)

    def line(self, row: int, verdict: Verdict, reason: str) -> Line:
        relation = self.hand.relations[row]
        place = relation.place or Place(self.hand.model.text.source)
        return Line(place, self.text(relation), verdict, reason)

    def _source(self, support: Sequence[Instance]) -> str:
        named = lines_named(i.place for i in support if i.place and i.place.source != "--match")
        return f"the model's {named}" if named else "the model"

    def right(self, row: int, fitter: Fitter, fit: Fit) -> Line:
        form = self.hand.reduced(self.hand.forms[row])
        rounding = ", up to rounding" * fit.is_rounded
        if fitter.is_on_solution:
            reason = f"It holds in numbers on the model's stable solution{rounding}."
            return replace(self.line(row, "checked", reason), how="on the stable solution")
        support = fitter.support(form)
        if not fit.is_rounded and self.symbols.proves(form, support, fitter):
            line = self.line(
                row, "proved", f"It follows to first order from {self._source(support)}."
            )
        else:
            reason = (
                f"At these values it agrees to first order with {self._source(support)}{rounding}."
            )
            line = self.line(row, "checked", reason)
        resting = dict.fromkeys(a.process.name for i in support if not i.place for a in i.slopes)
        return replace(
            line,
            how="to first order",
            moves=("linearize",),
            sources=self._definitions(row),
            conditions=tuple(
                f"{name} starts at rest, where no shock moves it." for name in resting
            ),
        )

    def _definitions(self, row: int) -> tuple[int, ...]:
        places = (self.hand.relations[other].place for other in self.hand.definitions_in(row))
        return tuple(sorted(place.line for place in places if place))

    def _right_formulas(
        self, repair: Repair, fitter: Fitter
    ) -> tuple[dict[Dated, Scalar], list[Instance]]:
        reduced = self.hand.reduced
        kept, free = reduced(repair.form), [reduced(Form.of(atom)) for atom in repair.free]
        support = fitter.support(repair.form, repair.free)
        found = self.symbols.weights(kept, free, support, fitter) if free and support else None
        return dict(zip(repair.free, found or (), strict=False)), support

    def wrong(self, row: int, repair: Repair | None, fitter: Fitter) -> Line:
        if not repair:
            return self._beyond_repair(row, fitter)
        formulas, support = self._right_formulas(repair, fitter)
        line = self._repaired(
            row, repair, formulas, fitter, f"It does not follow from {self._source(support)}"
        )
        if others := self.hand.definitions_in(row):
            named = lines_named(self.hand.relations[other].place for other in others)
            doubt = (
                f"This takes {named} as right, which the model cannot confirm. --match would tell."
            )
            return replace(line, sources=self._definitions(row), readings=(doubt,))
        return line

    def wrong_definition(
        self, row: int, repair: Repair, users: Sequence[int], fitter: Fitter
    ) -> Line:
        named = lines_named(self.hand.relations[other].place for other in users)
        return self._repaired(row, repair, {}, fitter, f"With {named} it contradicts the model")

    def _repaired(
        self, row: int, repair: Repair, formulas: dict[Dated, Scalar], fitter: Fitter, opening: str
    ) -> Line:
        hand, notation = self.hand, self.notation
        relation, old = hand.relations[row], hand.forms[row]
        before, after = (hand.numbers(form, fitter.changes) for form in (old, repair.form))
        after |= repair.free
        on_right = hand.form(tree.equation(relation.right, tree.ZERO))
        on_left = hand.form(tree.equation(relation.left, tree.ZERO))
        if (
            repair.shift
            and repair.part in list(tree.walk(relation.left))
            and not on_left.keys() <= after.keys()
        ):
            on_left = repair.form.only(lambda atom: atom not in on_right)
        sides: tuple[dict[Dated, Node], ...] = ({}, {})
        findings = []
        for atom in before | after:
            is_left = (
                atom in on_left and (atom not in on_right or atom == old.atoms[0])
            ) or not on_right
            sign = 1 if is_left else -1
            was, now = sign * before.get(atom, 0), sign * after.get(atom, 0)
            if atom not in repair.free:
                formula: Node | None = self.tidy(repair.form.coefficient(atom) * sign)
            else:
                formula = (
                    self.symbols.written(formulas[atom] * sign, now) if atom in formulas else None
                )
            if abs(now) > 1e-10:
                sides[not is_left][atom] = formula or in_digits(now)
            if not np.isclose(was, now, 1e-7, 1e-10) and not repair.shift:
                name, right = self.text(notation.variable(atom)), notation.with_value(formula, now)
                stated = notation.with_value(self.tidy(old.coefficient(atom) * sign), was)
                findings.append(
                    f"The coefficient on {name} is {stated}, and should be {right}."
                    if atom in before
                    else f"{name} should be there, with the coefficient {right}."
                )
        if repair.shift and repair.part:
            meant = tree.shifted(repair.part, tree.Date(repair.shift))
            findings.append(f"{self.text(repair.part)} should be {self.text(meant)}.")
        is_missing = repair.kind == "term" and bool(repair.free)
        description = "a missing term" if is_missing else _DESCRIPTIONS[repair.kind]
        if len(findings) > 1 and not repair.part:
            description = "several wrong coefficients"
        line = self.line(row, "wrong", f"{opening}: {description}.")
        term = self.text(repair.part) if repair.part else line.text
        place = _place_of(repair.part) or line.place
        slip = Slip(
            repair.kind, description, term, place, notation.equation(*sides), tuple(findings)
        )
        return replace(line, slip=slip)

    def _beyond_repair(self, row: int, fitter: Fitter) -> Line:
        """With the model's nearest equation, which may hold variables that the file lacks."""
        hand, reference = self.hand, self.hand.reference
        terms = fitter.terms(hand.reduced(hand.forms[row]))
        names = {atom.process.name for atom in terms}

        def overlap(instance: Instance) -> float:
            own = {atom.process.name for atom in instance.slopes}
            return len(own & names) / len(own | names)

        nearest = max(reference.rows, key=overlap)
        is_sure = bool(fitter.consequences.stable_paths) and not hand.definitions_in(row)
        reason = (
            "It does not hold on the model's solution, and no change of its coefficients mends it."
            if is_sure
            else "It was not found to follow from the model."
        )
        hint = f"The model's closest equation is on {lines_named([nearest.place])}."
        return replace(
            self.line(row, "wrong" if is_sure else "undecided", reason), readings=(hint,)
        )

    def wrong_value(self, wrong: WrongValue, fitter: Fitter) -> Line:
        hand, name = self.hand, wrong.name
        item, known = hand.calibration.assigned.get(name), hand.reference.calibration.values
        now = self.notation.with_value(
            hand.calibration.formula(name), hand.calibration.values[name]
        )
        is_models = name in known and np.isclose(known[name], wrong.value)
        formula = (
            hand.reference.calibration.formula(name)
            if is_models
            else self._formula_for(wrong, fitter)
        )
        right = self.notation.with_value(formula, wrong.value)
        if wrong.meaning and not is_models:
            kind, what = "steady state", "ratio" if wrong.meaning[1] else "value"
            description = f"a wrong steady-state {what}"
            meant = self.text(self.symbols.level_or_ratio(wrong.meaning))
            right = right if right.startswith(f"{meant} =") else f"{meant} = {right}"
        else:
            kind, description = (
                "value",
                "a value other than the model's" if is_models else "a wrong parameter",
            )
        users = lines_named(hand.relations[row].place for row in wrong.rows)
        place = (item and item.place) or self.line(wrong.rows[0], "wrong", "").place
        text = f"{name} = {self.text(item.value) if item else now}"
        correction = f"{name} = {self.text(formula or in_digits(wrong.value))}"
        finding = f"{name} is {now}, and should be {right}."
        slip = Slip(kind, description, name, place, correction, (finding,))
        return Line(
            place, text, "wrong", f"This is {description}, which spoils {users}.", slip=slip
        )

    def _formula_for(self, wrong: WrongValue, fitter: Fitter) -> Node | None:
        symbols, name = self.symbols, wrong.name
        if wrong.meaning:
            ratio = symbols.steady.powers.read(symbols.level_or_ratio(wrong.meaning))
            return symbols.written(
                symbols.steady.expanded(ratio), wrong.value, may_be_shorter=False
            )
        form = self.hand.reduced(self.hand.forms[wrong.rows[0]])
        others = self.hand.calibration.behind(form.names - {name})
        try:
            rest = form.substitute({name: 0})
            slope = form.substitute({name: 1}) - rest
        except ZeroDivisionError:
            return None
        if name in others or rest + slope * Scalar.of(name) != form:
            return None
        mended = replace(fitter, changes={**fitter.changes, name: wrong.value})
        found = symbols.weights(rest, [slope], mended.support(form), mended)
        return symbols.written(found[0], wrong.value) if found else None

    def only_expected(self, row: int) -> Line:
        relation = self.hand.relations[row]
        earlier = tree.shifted(_without_expectations(relation), tree.Date(-1))
        reason = (
            "Dated a period ahead, it holds only in expectation, so the solution is not unique."
        )
        line = self.line(row, "wrong", reason)
        return replace(
            line, slip=Slip("index", "a wrong date", line.text, line.place, self.text(earlier))
        )

    def repeated(self, rows: Sequence[int], fitter: Fitter) -> list[int]:
        """The first equation that is a combination of earlier ones, after those."""
        terms: list[Terms] = [fitter.terms(self.hand.reduced(self.hand.forms[row])) for row in rows]
        atoms = list(dict.fromkeys(atom for own in terms for atom in own))
        vectors = np.array([[own.get(atom, 0) for atom in atoms] for own in terms])
        vectors /= np.linalg.norm(vectors, axis=1)[:, None]
        for count in range(1, len(rows)):
            weights = np.linalg.lstsq(vectors[:count].T, vectors[count], rcond=None)[0]
            if np.linalg.norm(weights @ vectors[:count] - vectors[count]) < 1e-7:
                return [
                    *(row for row, w in zip(rows, weights, strict=False) if abs(w) > 1e-7),
                    rows[count],
                ]
        return []


def _without_expectations(node: Node) -> Node:
    return tree.rewrite(node, lambda part: part.body if isinstance(part, tree.Expect) else None)


def _place_of(node: Node | None) -> Place | None:
    places: Iterator[Place | None] = (part.place for part in tree.walk(node or tree.ZERO))
    return min(filter(None, places), key=lambda place: (place.line, place.column), default=None)
