"""The same combinations in symbols: a proof of a right equation, and the formula for a coefficient."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from math import isclose

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.evaluation import Floats
from symrex.algebra.forms import Dated, Form
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar
from symrex.algebra.tree import Node
from symrex.checking.linearization.calibration import Calibration
from symrex.checking.linearization.fitting import Fitter
from symrex.checking.linearization.hand import Hand
from symrex.checking.linearization.pairing import model_atom
from symrex.checking.linearization.reference import Instance
from symrex.errors import InputError
from symrex.solving.steady.closed_steady import SteadyState

_SECONDS = 3.0
_LONGEST = 45  # symbols in a formula that is worth showing

Row = list[tuple[Scalar, float]]  # each entry in symbols and in numbers, which choose the pivots


class Symbols:
    """Both files' coefficients, in the model's parameters and steady-state values."""

    def __init__(self, hand: Hand) -> None:
        self.hand, self.reference = hand, hand.reference
        self._meanings: dict[Name, Scalar] = {}

    @cached_property
    def steady(self) -> SteadyState:
        return SteadyState(self.reference.model)

    def at_rest(self, node: Node) -> Scalar:
        def written_out(part: Node) -> Node | None:
            return (
                self.reference.aliases.get(part.name) if isinstance(part, tree.Variable) else None
            )

        return self.steady.shortened(self.steady.at_rest(tree.rewrite(node, written_out)))

    def level_or_ratio(self, meaning: tuple[Name, Name | None]) -> Node:
        top, bottom = (tree.Symbol(self.steady.bars[n]) if n else tree.ONE for n in meaning)
        return tree.divide(top, bottom)

    def _meaning(self, name: Name) -> Scalar:
        if name not in self._meanings:
            self._meanings[name] = self._looked_up(name)
        return self._meanings[name]

    def _looked_up(self, name: Name) -> Scalar:
        hand, known = self.hand, self.reference.calibration.values
        value = hand.calibration.values[name]
        if name in hand.borrowed:
            return self.steady.powers.read(self.level_or_ratio(hand.borrowed[name]))
        if hand.is_shared(name):
            return Scalar.of(next(other for other in known if other == name))
        if formula := hand.calibration.formula(name):
            return self._in_model_names(self.steady.powers.read(self._spelled_out(formula)))
        twins = [
            n for n, v in known.items() if isclose(v, value) and n not in hand.calibration.values
        ]
        return Scalar.of(twins[0] if len(twins) == 1 else Fraction(repr(value)))

    def _spelled_out(self, node: Node) -> Node:
        """Powers are read last, where the signs of their bases are known."""

        def rule(part: Node) -> Node | None:
            if isinstance(part, tree.Symbol) and not self.hand.is_shared(part.name):
                formula = self.hand.calibration.formula(part.name)
                return formula and self._spelled_out(formula)
            return None

        return tree.rewrite(node, rule)

    def _in_model_names(self, scalar: Scalar) -> Scalar:
        return self.steady.powers.substitute(scalar, {n: self._meaning(n) for n in scalar.names})

    def _is_zero(self, scalar: Scalar) -> bool:
        steady = self.steady
        if steady.is_zero(scalar):
            return True
        formulas = self._worked_out(self.reference.calibration)
        return bool(formulas) and steady.powers.is_zero(
            steady.powers.expanded(scalar, steady.values | formulas)
        )

    def _worked_out(self, calibration: Calibration) -> dict[Name, Scalar]:
        formulas = ((name, calibration.formula(name)) for name in calibration.assigned)
        return {name: self.steady.powers.read(node) for name, node in formulas if node}

    def _column(self, form: Form, fitter: Fitter) -> dict[Dated, tuple[Scalar, float]]:
        numbers, scalars = fitter.terms(form), dict[Dated, Scalar]()
        for atom in form.atoms:
            assert isinstance(atom, Dated)
            unit = fitter.units[atom.process.name]
            scalar = self._in_model_names(form[atom]) * self.at_rest(unit.factor)
            key = model_atom(atom, unit)
            scalars[key] = scalars.get(key, ZERO) + scalar
        return {atom: (scalar, numbers[atom]) for atom, scalar in scalars.items()}

    def _eliminated(
        self, form: Form, free: Sequence[Form], support: Sequence[Instance], fitter: Fitter
    ) -> tuple[list[Row], list[Row]] | None:
        """Gauss-Jordan on the weights of the instances and the free forms: pivot rows, and the rest."""
        columns = [
            {a: (self.at_rest(i.slopes[a]), c) for a, c in self.reference.numbers(i).items()}
            for i in support
        ]
        columns += [self._column(part, fitter) for part in (*free, form)]
        atoms = dict.fromkeys(atom for column in columns for atom in column)
        rows = [[column.get(atom, (ZERO, 0.0)) for column in columns] for atom in atoms]
        pivots: list[Row] = []
        for n in range(len(columns) - 1):
            largest = max((abs(row[n][1]) for row in rows), default=0)
            able = [row for row in rows if abs(row[n][1]) > 1e-9 * largest]
            if not able:
                return None
            pivot = min(able, key=lambda row: (bool(row[-1][0]), sum(s.weight for s, _ in row)))
            rows = [row for row in rows if row is not pivot]
            pivot = [(s / pivot[n][0], x / pivot[n][1]) for s, x in pivot]
            rows, pivots = ([_cleared(row, pivot, n) for row in part] for part in (rows, pivots))
            pivots.append(pivot)
        return pivots, rows

    def proves(self, form: Form, support: Sequence[Instance], fitter: Fitter) -> bool:
        with suppress(InputError, ZeroDivisionError):
            self.steady  # noqa: B018 (it has a time limit of its own)
            with limits.time_budget(_SECONDS):
                found = self._eliminated(form, (), support, fitter)
                return bool(found and all(self._is_zero(row[-1][0]) for row in found[1]))
        return False

    def weights(
        self, form: Form, free: Sequence[Form], support: Sequence[Instance], fitter: Fitter
    ) -> list[Scalar] | None:
        """The multiples of the free forms that make the form a combination of the instances."""
        with suppress(InputError, ZeroDivisionError):
            self.steady  # noqa: B018
            with limits.time_budget(_SECONDS):
                if found := self._eliminated(form, free, support, fitter):
                    return [-row[-1][0] for row in found[0][len(support) :]]
        return None

    def written(self, scalar: Scalar, value: float, may_be_shorter: bool = True) -> Node | None:
        """The shortest formula, if it is short and has this value."""
        with suppress(InputError, ZeroDivisionError), limits.time_budget(_SECONDS):
            equals = self._equals(scalar) if may_be_shorter else [scalar]
            options = [option for option in equals if option.weight < 400]
            best = min(map(self.steady.write, options), key=tree.size, default=None)
            if best and tree.size(best) <= _LONGEST and self._has_value(best, value):
                return best
        return None

    def _equals(self, scalar: Scalar) -> Iterator[Scalar]:
        steady = self.steady
        yield scalar
        yield steady.expanded(scalar)
        for name in sorted(scalar.names & steady.values.keys()):
            yield steady.powers.substitute(scalar, {name: steady.values[name]})
            yield steady.powers.substitute(scalar, {name: steady.expanded(Scalar.of(name))})

    def _has_value(self, node: Node, value: float) -> bool:
        reference = self.reference
        values: Mapping[Name, float] = reference.calibration.values | reference.levels
        bars = {bar: values[name] for name, bar in self.steady.bars.items()}
        return isclose(float(Floats({**values, **bars})(node)), value, rel_tol=2e-2, abs_tol=1e-9)


def _cleared(row: Row, pivot: Row, column: int) -> Row:
    scalar, number = row[column]
    if not scalar:
        return row
    return [(s - scalar * p, x - number * y) for (s, x), (p, y) in zip(row, pivot, strict=True)]
