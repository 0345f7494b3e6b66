"""The paths of a solution z_t = P z_{t-1} + Q e_t + constant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.worlds.chance import FAR_PAST, Value
from symrex.algebra.worlds.solved import Dates
from symrex.model.matrices import Matrices
from symrex.model.model import Model
from symrex.solving.as_written.motion import Motion
from symrex_numeric import Solution
from symrex_numeric.results import Array


@dataclass(frozen=True)
class LinearRules:
    """With `is_expanded` they are in deviations from the levels in `values`."""

    model: Model
    matrices: Matrices[Fraction]
    solution: Solution
    values: Mapping[Name, Fraction]
    is_expanded: bool = False
    logged: frozenset[Name] = frozenset()
    error: float = 0.0

    @property
    def reach(self) -> tuple[int, int]:
        columns = self.matrices.columns
        return max(c.lag for c in columns) + 1, max(c.lead for c in columns) + 1

    def motion(self, dates: Sequence[int]) -> Motion:
        return _LinearMotion(self, dates)


class _LinearMotion(Motion):
    def __init__(self, rules: LinearRules, dates: Sequence[int]) -> None:
        super().__init__(rules.values, dates)
        P, Q, constant = rules.solution.P, rules.solution.Q, rules.solution.constant
        assert P is not None and Q is not None and constant is not None
        self._rules, self._P, self._constant = rules, P, constant
        own = {*rules.model.variables, *rules.model.exogenous}
        self._columns = {
            c.process.name: n
            for n, c in enumerate(rules.matrices.columns)
            if not c.lead and not c.lag and not c.process.is_shock and c.process.name in own
        }
        self._start = min(dates) - rules.reach[0] - 1
        rng = np.random.default_rng(0)
        impacts = np.abs(Q).max(axis=0, initial=0)
        mix = rng.uniform(0.5, 1, len(impacts)) / np.where(impacts > 0, impacts, 1)
        self._mix = dict(zip(rules.matrices.shocks, mix, strict=True))
        state = rng.uniform(0.5, 1, len(P)) * (not _remembers_for_ever(rules.model))
        # By age: the path that the constants make, the response, and the return from that state.
        self._runs = np.array([[constant, Q @ mix, P @ state]])
        near = np.abs(self._aged(max(dates) + rules.reach[1] - self._start)[:, 1:]).max(axis=(0, 1))
        self.sizes = self._mix | {name: float(near[n]) for name, n in self._columns.items()}

    def _aged(self, age: int) -> Array:
        if age >= len(self._runs):
            later = [self._runs[-1]]
            for _ in range(age + 1 - len(self._runs)):
                later.append(later[-1] @ self._P.T)
                later[-1][0] += self._constant
            self._runs = np.concatenate([self._runs, later[1:]])
        return self._runs[: age + 1]

    def _run(self, kind: int, name: Name, ages: Array) -> Array:
        if name not in self._columns:
            return np.asarray((ages == 0) * (self._mix.get(name, 0.0) if kind == 1 else 0.0))
        run = self._aged(max(0, int(np.max(ages))))[:, kind, self._columns[name]]
        return np.where(ages >= 0, run[np.maximum(ages, 0)], 0.0)

    def _own(self, name: Name, dates: Dates) -> Array:
        """A solution dates a stock by when it is chosen."""
        return np.atleast_2d(dates - (name in self._rules.model.predetermined))

    def deviation(self, name: Name, dates: Dates) -> Array:
        own = self._own(name, dates)
        response = self._run(1, name, own - np.maximum(self.surprises, self._start))
        settling = self._run(2, name, own - self._start)
        return np.asarray(np.where(self.surprises == FAR_PAST, settling, response) * self.signs)

    def level(self, name: Name, dates: Dates, deviation: Value = 0j) -> Value:
        if name not in self.sizes:
            return 1 + deviation  # it stands in an objective, and in none of the conditions
        if not self._rules.is_expanded:
            return self._run(0, name, self._own(name, dates) - self._start) + deviation
        rest = self.constants[name]
        return rest * np.exp(deviation) if name in self._rules.logged else rest + deviation

    def unit(self, name: Name) -> float:
        rest = abs(self.constants.get(name, 0.0)) if self._rules.is_expanded else 0.0
        return rest if rest > 1e-9 else 1.0

    def share(self, name: Name) -> float:
        return self.sizes[name] if name in self._rules.logged else super().share(name)


def _remembers_for_ever(model: Model) -> bool:
    """A sum over the whole past is a state too, so the states cannot be set freely."""
    return not model.text.is_dynare and any(
        isinstance(part, tree.Operator)
        or (isinstance(part, tree.Sum) and isinstance(part.last, tree.Infinity))
        for equation in model.equations
        for part in tree.walk(equation.relation)
    )
