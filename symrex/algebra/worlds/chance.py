"""The randomness of a world. A random value is an array whose last axis runs over scenarios."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Value = Any  # a number, or an array of shape (trials, scenarios) in which either may be 1
Unknowns = Callable[[int, float, float], Value]  # from a count, a centre and a spread

FAR_PAST = -(10**6)
_NORMAL_NODES = (1, 14, 10, 6)  # for each normal shock, by how many of them a stage has


class Undefined(Exception):
    """The term has no value in this world."""


class Diverges(Undefined):
    pass


class Tree:
    """An event tree. It branches just after each date of `boundaries`."""

    def __init__(self, boundaries: Sequence[int], shocks: Sequence[int], is_normal: bool) -> None:
        """`shocks` counts, for each boundary, the shocks that must be told apart after it."""
        self.boundaries = list(boundaries)
        self._patterns: list[np.ndarray] = []
        self._weights: list[np.ndarray] = []
        self._taken: list[dict[object, int]] = [{} for _ in boundaries]
        self._drawn: dict[tuple[int, int], Value | None] = {}
        for count in shocks:
            if is_normal and 0 < count < len(_NORMAL_NODES):
                nodes, weights = np.polynomial.hermite_e.hermegauss(_NORMAL_NODES[count])
                grids = np.meshgrid(*[nodes] * count, indexing="ij")
                self._patterns.append(np.array([grid.ravel() for grid in grids]))
                whole = np.prod(np.meshgrid(*[weights] * count, indexing="ij"), axis=0).ravel()
            else:
                # The rows of a Hadamard matrix have mean zero and are uncorrelated.
                signs = np.ones((1, 1))
                while len(signs) <= max(count, 1):
                    signs = np.block([[signs, signs], [signs, -signs]])
                self._patterns.append(signs[1:])
                whole = np.ones(len(signs))
            self._weights.append(whole / whole.sum())
        self.shape = tuple(len(weights) for weights in self._weights)
        self.size = math.prod(self.shape)
        if self.size > 1024:
            raise Undefined

    def _stages(self, date: int) -> int:
        return sum(boundary < date for boundary in self.boundaries)

    def variable(self, date: int, unknowns: Unknowns, centre: float) -> Value:
        nodes = math.prod(self.shape[: self._stages(date)])
        values = unknowns(nodes, centre, 0.15 * (nodes > 1))
        return values if nodes == 1 else np.repeat(values, self.size // nodes, axis=-1)

    def shock(self, source: int, date: int) -> Value | None:
        """Mean zero and variance one. None if it was drawn before the first branching."""
        if (source, date) not in self._drawn:
            self._drawn[source, date] = self._draw(source, date)
        return self._drawn[source, date]

    def _draw(self, source: int, date: int) -> Value | None:
        stage = self._stages(date) - 1
        if stage < 0:
            return None
        taken, patterns = self._taken[stage], self._patterns[stage]
        row = patterns[taken.setdefault((source, date), len(taken)) % len(patterns)]
        shape = [1] * len(self.shape)
        shape[stage] = len(row)
        return np.broadcast_to(row.reshape(shape), self.shape).reshape(1, self.size)

    def expect(self, value: Value, date: int) -> Value:
        if np.ndim(value) < 2 or value.shape[1] == 1:
            return value
        whole = value.reshape(len(value), *self.shape)
        for stage in range(self._stages(date), len(self.shape)):
            weights = self._weights[stage].reshape(-1, *[1] * (len(self.shape) - stage - 1))
            whole = (whole * weights).sum(axis=stage + 1, keepdims=True)
        return np.broadcast_to(whole, (len(value), *self.shape)).reshape(len(value), self.size)


class Stationary:
    """For unconditional moments: every variable is a short moving average of the shocks.

    In each scenario one shock at one date is plus or minus a constant and the rest are zero. That
    gives the first three moments of white noise exactly.
    """

    LAGS = 6

    def __init__(self, sources: int, first: int, last: int) -> None:
        self.sources, self.first, self.last = sources, first, last
        self.size = 2 * sources * (last - first + 1)

    def shock(self, source: int, date: int) -> Value:
        row = np.zeros((1, self.size))
        if self.first <= date <= self.last:
            place = 2 * ((date - self.first) * self.sources + source % self.sources)
            row[0, place : place + 2] = np.array([1, -1]) * math.sqrt(self.size / 2)
        return row

    def variable(self, date: int, unknowns: Unknowns, centre: float) -> Value:
        values = unknowns(1 + self.sources * self.LAGS, 0.0, 0.3)
        rows = [
            self.shock(s, date - lag)[0] for s in range(self.sources) for lag in range(self.LAGS)
        ]
        return centre + values[:, :1] + values[:, 1:] @ np.array(rows)

    def expect(self, value: Value, date: int) -> Value:
        if np.ndim(value) < 2 or value.shape[1] == 1:
            return value
        known = 2 * self.sources * min(max(date - self.first + 1, 0), self.last - self.first + 1)
        result = value.copy()
        if known < self.size:
            result[:, known:] = value[:, known:].mean(axis=1, keepdims=True)
        return result
