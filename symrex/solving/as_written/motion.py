"""The paths that a solution gives the user's variables, on each branch of an event tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from zlib import crc32

import numpy as np

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import TIME
from symrex.algebra.worlds.chance import FAR_PAST, Value
from symrex.algebra.worlds.solved import Dates, Paths, SolvedWorld
from symrex.model.matrices import Matrices
from symrex.model.model import Model
from symrex_numeric import Solution
from symrex_numeric.results import Array

_NOISE_FLOOR = 1e-3  # of the largest response, so that a variable at rest has a size too


@dataclass(frozen=True)
class Candidate:
    """A solution to be tested. With `is_expanded` it is in deviations from the levels in `values`."""

    model: Model
    matrices: Matrices[Fraction]
    solution: Solution
    values: Mapping[Name, Fraction]
    is_expanded: bool = False
    logged: frozenset[Name] = frozenset()
    error: float = 0.0

    @property
    def reach(self) -> tuple[int, int]:
        """The longest lag and the longest lead."""
        columns = self.matrices.columns
        return max(c.lag for c in columns) + 1, max(c.lead for c in columns) + 1


class Motion:
    """Each surprise is the same random mix of all shocks. One more pair starts from a random state."""

    def __init__(self, candidate: Candidate, dates: Sequence[int]) -> None:
        self.candidate = candidate
        P, Q, constant = candidate.solution.P, candidate.solution.Q, candidate.solution.constant
        assert P is not None and Q is not None and constant is not None
        self._P, self._constant = P, constant
        self.constants = {name: float(value) for name, value in candidate.values.items()}
        self._columns = {
            c.process.name: n
            for n, c in enumerate(candidate.matrices.columns)
            if not c.lead and not c.lag and not c.process.is_shock
        }
        self._start = min(dates) - candidate.reach[0] - 1
        self.surprises = np.array([*np.repeat([FAR_PAST, *dates], 2), -FAR_PAST])
        self._signs = np.array([1, -1] * (len(dates) + 1) + [0])
        rng = np.random.default_rng(0)
        sizes = np.abs(Q).max(axis=0, initial=0)
        mix = rng.uniform(0.5, 1, len(sizes)) / np.where(sizes > 0, sizes, 1)
        self._mix = dict(zip(candidate.matrices.shocks, mix, strict=True))
        state = rng.uniform(0.5, 1, len(P)) * (not _remembers_for_ever(candidate.model))
        # By age: the path that the constants make, the response, and the return from that state.
        self._runs = np.array([[constant, Q @ mix, P @ state]])
        self._near = self._aged(max(dates) + candidate.reach[1] - self._start)[:, 1:]
        self._largest = float(np.abs(self._near).max()) or 1.0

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
        return np.atleast_2d(dates - (name in self.candidate.model.predetermined))

    def deviation(self, name: Name, dates: Dates) -> Array:
        own = self._own(name, dates)
        response = self._run(1, name, own - np.maximum(self.surprises, self._start))
        settling = self._run(2, name, own - self._start)
        return np.asarray(np.where(self.surprises == FAR_PAST, settling, response) * self._signs)

    def noise(self, name: Name, dates: Dates, draw: int) -> Array:
        """Of the size of the variable's deviations, but in no pattern: what a wrong solution is like."""
        column = self._columns.get(name)
        size = (
            self._mix.get(name, 0.0) if column is None else np.abs(self._near[:, :, column]).max()
        )
        phase = crc32(f"{name} {draw}".encode()) % 6283 / 1000
        wave = np.cos(phase + (phase + 1) * np.atleast_2d(dates) ** 2.0)
        return np.asarray((size + _NOISE_FLOOR * self._largest) * wave * np.abs(self._signs))

    def level(self, name: Name, dates: Dates, deviation: Value = 0j) -> Value:
        if name not in self._columns and name not in self._mix:
            return 1 + deviation  # it stands in an objective, and in none of the conditions
        if not self.candidate.is_expanded:
            return self._run(0, name, self._own(name, dates) - self._start) + deviation
        rest = self.constants[name]
        return rest * np.exp(deviation) if name in self.candidate.logged else rest + deviation

    def unit(self, name: Name) -> float:
        """The size of the variable's level, to which a small change must be small."""
        rest = abs(self.constants[name]) if self.candidate.is_expanded else 0.0
        return rest if rest > 1e-9 else 1.0

    @property
    def largest_share(self) -> float:
        """The largest deviation of any variable, as a share of its level."""
        model, sizes = self.candidate.model, np.abs(self._near).max(axis=(0, 1))
        shares = [
            sizes[self._columns[name]] / (1 if name in self.candidate.logged else self.unit(name))
            for name in (*model.variables, *model.exogenous)
        ]
        return float(max([*shares, *self._mix.values()])) or 1.0

    def world(self, paths: Paths) -> SolvedWorld:
        def at_rest(_: SolvedWorld, name: Name, dates: Dates) -> Value:
            return self.level(name, dates)

        return SolvedWorld(self.constants, self.surprises, paths, at_rest, {TIME: 0})


def _remembers_for_ever(model: Model) -> bool:
    """A sum over the whole past is a state too, so the states cannot be set freely."""
    return not model.text.is_dynare and any(
        isinstance(part, tree.Operator)
        or (isinstance(part, tree.Sum) and isinstance(part.last, tree.Infinity))
        for equation in model.equations
        for part in tree.walk(equation.relation)
    )
