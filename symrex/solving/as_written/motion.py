"""The paths that a solution gives the user's variables, on each branch of an event tree."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Protocol
from zlib import crc32

import numpy as np

from symrex.algebra.names import Name
from symrex.algebra.tree import TIME
from symrex.algebra.worlds.chance import FAR_PAST, Value
from symrex.algebra.worlds.solved import Dates, Paths, SolvedWorld
from symrex.model.model import Model
from symrex_numeric.results import Array

_NOISE_FLOOR = 1e-3  # of the largest response, so that a variable at rest has a size too


class Motion(ABC):
    """Each surprise is the same random mix of all shocks. One more pair starts from a random state."""

    sizes: dict[Name, float]  # each variable's largest deviation

    def __init__(self, values: Mapping[Name, Fraction], dates: Sequence[int]) -> None:
        self.constants = {name: float(value) for name, value in values.items()}
        self.surprises = np.array([*np.repeat([FAR_PAST, *dates], 2), -FAR_PAST])
        self.signs = np.array([1, -1] * (len(dates) + 1) + [0])

    @abstractmethod
    def deviation(self, name: Name, dates: Dates) -> Array:
        """To first order, from the path with no surprise."""

    @abstractmethod
    def level(self, name: Name, dates: Dates, deviation: Value = 0j) -> Value: ...

    @abstractmethod
    def unit(self, name: Name) -> float:
        """The size of the variable's level, to which a small change must be small."""

    def share(self, name: Name) -> float:
        return self.sizes[name] / self.unit(name)

    def noise(self, name: Name, dates: Dates, draw: int) -> Array:
        """Of the size of the variable's deviations, but in no pattern: what a wrong solution is like."""
        size = self.sizes.get(name, 0.0) + _NOISE_FLOOR * (max(self.sizes.values()) or 1.0)
        phase = crc32(f"{name} {draw}".encode()) % 6283 / 1000
        wave = np.cos(phase + (phase + 1) * np.atleast_2d(dates) ** 2.0)
        return np.asarray(size * wave * np.abs(self.signs))

    def world(self, paths: Paths) -> SolvedWorld:
        def at_rest(_: SolvedWorld, name: Name, dates: Dates) -> Value:
            return self.level(name, dates)

        return SolvedWorld(self.constants, self.surprises, paths, at_rest, {TIME: 0})


class Candidate(Protocol):
    """A solution to be tested, at the parameters in `values`."""

    @property
    def model(self) -> Model: ...

    @property
    def values(self) -> Mapping[Name, Fraction]: ...

    @property
    def error(self) -> float:
        """An estimate of its rounding error."""

    @property
    def reach(self) -> tuple[int, int]:
        """The longest lag and the longest lead."""

    def motion(self, dates: Sequence[int]) -> Motion:
        """With a surprise at each of the dates."""
