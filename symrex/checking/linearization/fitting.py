"""Tests a hand equation in numbers, allowing for rounding, and for coefficients that are left free."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.optimize import lsq_linear

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node, Relation
from symrex.checking.linearization.hand import Hand
from symrex.checking.linearization.pairing import in_levels
from symrex.checking.linearization.reference import Array, Consequences, Instance, Paths
from symrex.checking.linearization.units import EXACT, Unit


@dataclass(frozen=True)
class Fit:
    weights: list[float]  # of the free directions
    is_rounded: bool


def with_part(relation: Relation, part: Node, new: Node) -> Relation:
    """That very part is replaced, and not those that look like it."""
    sides = (tree.rewrite(side, lambda n: new if n is part else None) for side in relation.sides)
    return replace(relation, sides=tuple(sides))


@dataclass(frozen=True)
class Fitter:
    """The hand equations on some paths, in some units, with some parameters at other values."""

    hand: Hand
    consequences: Consequences
    paths: Paths
    units: Mapping[Name, Unit]
    changes: Mapping[Name, float]

    def terms(self, form: Form, more: Mapping[Name, float] | None = None) -> dict[Dated, float]:
        """Of a reduced form."""
        return in_levels(self.hand.numbers(form, {**self.changes, **(more or {})}), self.units)

    def gap(self, form: Form, more: Mapping[Name, float] | None = None) -> Array:
        return self.paths.gap(self.terms(form, more))

    @property
    def is_on_solution(self) -> bool:
        return self.paths is not self.consequences.paths

    def support(self, form: Form, free: Mapping[Dated, float] | None = None) -> list[Instance]:
        """The model's equations behind a form that holds once the free terms are added."""
        added = Form((atom, Scalar.of(Fraction(weight))) for atom, weight in (free or {}).items())
        terms = self.terms(self.hand.reduced(form + added))
        return [] if self.is_on_solution else self.consequences.support(terms)

    def fit(self, row: int, form: Form, free: Sequence[Form] = ()) -> Fit | None:
        """Whether the reduced form holds, once some multiple of each free one is added."""
        limits.spend()
        terms = self.terms(form)
        gap, columns = self.paths.gap(terms), [self.gap(direction) for direction in free]
        bar = EXACT * self.paths.length(terms)
        weights = np.linalg.lstsq(np.array(columns).T, -gap, rcond=1e-9)[0] if free else np.zeros(0)
        rest = gap + weights @ np.array(columns) if free else gap
        if np.linalg.norm(rest) <= bar:
            return Fit(list(weights), False)
        if np.linalg.norm(rest) > 0.1 * self.paths.length(terms):
            return None
        if not (rounding := self._rounding(row, form, gap)):
            return None
        # A little more than the room, since the coefficients are not linear in the numbers.
        room = np.array([np.inf] * len(columns) + [1.05] * len(rounding))
        matrix = np.array([*columns, *rounding]).T
        best = lsq_linear(matrix / bar, -gap / bar, (-room, room), "bvls")
        slack = 1 + 0.02 * max(float(np.linalg.norm(column)) for column in rounding) / bar
        return Fit(list(best.x[: len(free)]), True) if np.linalg.norm(best.fun) <= slack else None

    def _rounding(self, row: int, form: Form, gap: Array) -> list[Array]:
        """How far the gap moves with half a unit in the last digit of each typed number."""
        hand, relation = self.hand, self.hand.relations[row]
        values = hand.calibration.values
        moves = [
            self.gap(form, {name: values[name] + room}) - gap
            for name, room in hand.typed_numbers(form).items()
            if name not in self.changes
        ]
        for part in tree.walk(relation):
            if isinstance(part, tree.Number) and (room := hand.rounding_of(part.value)):
                nudged = with_part(relation, part, tree.Number(part.value + Fraction(room)))
                moves.append(self.gap(hand.reduced(hand.form(nudged) - hand.forms[row])))
        return [move for move in moves if move.any()]
