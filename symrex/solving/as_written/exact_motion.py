"""The paths of a solution in exact nonlinear rules, which may have no steady state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Variable
from symrex.algebra.worlds.chance import FAR_PAST, Value
from symrex.algebra.worlds.solved import Dates
from symrex.model.model import Model
from symrex.model.problems.substitution import variables_in
from symrex.solving.as_written.motion import Motion
from symrex_numeric.results import Array

_STEP = 1e-30  # imaginary, so that it carries the first-order deviations


@dataclass(frozen=True)
class ExactRules:
    """`laws` give each variable that is set at t, in an order in which they can be worked out."""

    model: Model
    laws: Mapping[Variable, Node]
    values: Mapping[Name, Fraction]
    error: float = 0.0

    @property
    def reach(self) -> tuple[int, int]:
        offsets = [v.date.offset for v in variables_in(*(e.relation for e in self.model.equations))]
        return 1 - min(0, *offsets), 1 + max(0, *offsets)

    def motion(self, dates: Sequence[int]) -> Motion:
        return _ExactMotion(self, dates)


class _ExactMotion(Motion):
    def __init__(self, rules: ExactRules, dates: Sequence[int]) -> None:
        super().__init__(rules.values, dates)
        model, margin = rules.model, 2 * sum(rules.reach)
        first, last = min(dates) - margin, 3 * (max(dates) + margin)
        self._first, rng = first - margin, np.random.default_rng(0)
        days = np.arange(self._first, last + 2)[:, None]
        steps = 1j * _STEP * self.signs
        self._paths: dict[Name, Value] = {}
        for name in (*model.variables, *model.exogenous, *model.shocks):
            is_moved = self.surprises == (FAR_PAST + 0 * days if name in model.variables else days)
            start = float(model.starts.get(name, name not in model.shocks))
            self._paths[name] = start + steps * is_moved * rng.uniform(0.5, 1)
        world = self.world(lambda _, name, date: self._paths[name][date - self._first])
        with np.errstate(all="ignore"):
            for date in range(first, last):
                for variable, law in rules.laws.items():
                    row = date + variable.date.offset - self._first
                    self._paths[variable.name][row] = world.at(date).value(law)
        near = np.array(dates)[:, None, None]
        self.sizes = {n: float(np.abs(self.deviation(n, near)).max()) for n in self._paths}

    def _at(self, name: Name, dates: Dates) -> Value:
        if name not in self._paths:
            return np.ones((1, 1))  # it stands in an objective, and in none of the conditions
        path = self._paths[name]
        rows = np.clip(np.atleast_2d(dates) - self._first, 0, len(path) - 1)
        return path[rows, np.arange(path.shape[1])]

    def deviation(self, name: Name, dates: Dates) -> Array:
        return np.asarray(self._at(name, dates).imag / _STEP * np.abs(self.signs))

    def level(self, name: Name, dates: Dates, deviation: Value = 0j) -> Value:
        return self._at(name, dates).real + deviation

    def unit(self, name: Name) -> float:
        size = float(np.abs(self._at(name, 0)).max())
        return size if size > 1e-9 else 1.0
