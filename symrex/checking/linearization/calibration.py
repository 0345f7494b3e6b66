"""A file's parameters with the formulas that gave them their values, so that one can be changed."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import isclose, isfinite

from symrex.algebra import tree
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.model.model import Model
from symrex.model.parameters import symbols_in
from symrex.notation.text import Assignment

_MOST_TYPED_DIGITS = 8  # a longer number is as good as exact


class Calibration:
    """`assigned` is in order of use, and has only the formulas that give the final values."""

    def __init__(self, model: Model) -> None:
        given = {name: float(value) for name, value in model.parameters.values.items()}
        self.assigned: dict[Name, Assignment] = {}
        self.values = dict(given)
        last = {item.name: item for item in (*model.calibration, *model.parameters.definitions)}
        waiting = {
            name: item for name, item in last.items() if name not in symbols_in([item.value])
        }
        while ready := [i for i in waiting.values() if waiting.keys().isdisjoint(_uses(i))]:
            for item in ready:
                del waiting[item.name]
                if not _uses(item) <= self.values.keys():
                    continue
                value = float(Floats(self.values)(item.value))
                if isfinite(value) and isclose(value, given.get(item.name, value), rel_tol=1e-11):
                    self.assigned[item.name] = item
                    self.values.setdefault(item.name, value)

    def formula(self, name: Name) -> Node | None:
        """None for a number that was typed, or worked out in a way that is not followed."""
        item = self.assigned.get(name)
        if not item or tree.Number in (type(item.value), type(tree.negate(item.value))):
            return None
        return item.value

    def behind(self, names: frozenset[Name] | set[Name]) -> set[Name]:
        """The names, and all that their formulas use."""
        found = set(names)
        for name, item in reversed(self.assigned.items()):
            found |= _uses(item) if name in found else set()
        return found

    def with_changes(self, changes: Mapping[Name, float]) -> dict[Name, float]:
        values, moved = self.values | dict(changes), set(changes)
        for name, item in self.assigned.items():
            if name not in changes and not moved.isdisjoint(_uses(item)):
                values[name] = float(Floats(values)(item.value))
                moved.add(name)
        return values


def _uses(item: Assignment) -> set[Name]:
    return set(symbols_in([item.value]))


def last_digit(value: float | Fraction) -> float:
    """The worth of the last digit of a number that may have been rounded, and otherwise zero."""
    _, digits, exponent = Decimal(repr(float(value))).normalize().as_tuple()
    assert isinstance(exponent, int)
    return 10.0**exponent if exponent < 0 and 2 <= len(digits) <= _MOST_TYPED_DIGITS else 0.0
