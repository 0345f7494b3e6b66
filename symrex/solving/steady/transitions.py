"""A nonlinear model with one stock and no shocks: its loci, and its paths to the steady state."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from scipy.optimize import root

from symrex.algebra.calculus import residual
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.algebra.tree import Variable
from symrex.model.model import Model
from symrex.model.problems.substitution import variables_in
from symrex.solving.steady.roles import Roles
from symrex_numeric.results import Array

_TOLERANCE = 1e-7
_POINTS = 40


class Transitions:
    """`levels` has the steady state and the parameters. Arrays have a row for each of `names`."""

    def __init__(self, model: Model, roles: Roles, levels: Mapping[Name, Fraction]) -> None:
        self.roles, self._predetermined = roles, model.predetermined
        self._levels = {name: float(value) for name, value in levels.items()}
        self.names = [variable.name for variable in roles.chosen]
        self.rest = np.array([self._levels[name] for name in self.names])
        self._units = np.where(np.abs(self.rest) > 1e-9, np.abs(self.rest), 1)[:, None]
        self._static = [residual(model.equations[row].relation) for row in roles.static]
        self._euler = residual(model.equations[roles.euler].relation)
        ahead = (v.name for v in variables_in(self._euler) if self._date(v) > 0)
        self.jump = next((self.names.index(n) for n in ahead if n in self.names[1:]), 1)

    def _date(self, variable: Variable) -> int:
        return variable.date.offset - (variable.name in self._predetermined)

    def _gaps(self, before: Array, now: Array, after: Array) -> Array:
        """The static equations, and then the Euler equation, at each date."""
        dated = {
            (name, date + (name in self._predetermined)): values[row]
            for date, values in ((-1, before), (0, now), (1, after))
            for row, name in enumerate(self.names)
        }
        value = Floats({**self._levels, **dated})
        with np.errstate(all="ignore"):
            gaps = [value(node) + 0 * now[0] for node in (*self._static, self._euler)]
        return np.asarray(np.nan_to_num(np.real(gaps), nan=1e6))

    def path(self, start: float, decay: float) -> Array | None:
        """From this stock, ending in decay at the stable root. Column 0 is the date before."""
        length = int(np.clip(np.log(1e-4) / np.log(max(abs(decay), 0.1)), 20, 200))
        first = np.append(start, self.rest[1:])[:, None]
        rest = self.rest[:, None]

        def whole(unknown: Array) -> Array:
            deviations = self._units * unknown.reshape(len(rest), -1)
            return np.hstack([first, rest + deviations, rest + decay * deviations[:, -1:]])

        def gaps(unknown: Array) -> Array:
            path = whole(unknown)
            return self._gaps(path[:, :-2], path[:, 1:-1], path[:, 2:]).ravel()

        guess = np.zeros((len(rest), length))
        guess[0] = (start - rest[0]) / self._units[0] * decay ** np.arange(1, length + 1)
        found = root(gaps, guess.ravel())
        return whole(found.x)[:, :-1] if np.abs(gaps(found.x)).max() < _TOLERANCE else None

    def locus(self, row: int, window: tuple[float, float, float, float]) -> Array:
        """The pairs of stock and jump at which one variable stays where it is, as two rows."""
        count = len(self.names)

        def gaps(point: Array, axis: int, at: float) -> Array:
            stock, now, after = point[0], point[1 : count + 1, None], point[count + 1 :, None]
            before = np.append(stock, self.rest[1:])[:, None]
            today, tomorrow = self._gaps(before, now, after), self._gaps(now, after, after)
            fixed = (stock, now[self.jump, 0])[axis] - at
            if row:
                return np.array(
                    [*today[:, 0], *tomorrow[:-1, 0], after[row, 0] - now[row, 0], fixed]
                )
            return np.array([*today[:-1, 0], *(after - now)[:, 0], now[0, 0] - stock, fixed])

        def traced(axis: int) -> Array:
            halves = []
            for end in window[2 * axis : 2 * axis + 2]:
                point, half = np.array([self.rest[0], *self.rest, *self.rest]), []
                for at in np.linspace(self.rest[axis and self.jump], end, _POINTS):
                    point = root(gaps, point, args=(axis, at)).x
                    if np.abs(gaps(point, axis, at)).max() > _TOLERANCE:
                        break
                    half.append((point[0], point[1 + self.jump]))
                halves.append(half)
            return np.array([*reversed(halves[0]), *halves[1]]).reshape(-1, 2).T

        def seen(line: Array) -> int:
            left, right, bottom, top = window
            return int(
                (
                    (left <= line[0]) & (line[0] <= right) & (bottom <= line[1]) & (line[1] <= top)
                ).sum()
            )

        return max(map(traced, (0, 1)), key=seen)  # a steep line is traced from bottom to top
