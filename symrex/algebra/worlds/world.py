"""The value of a term in a world.

A dated variable has a value at each node of an event tree, and E averages over branches. An unknown
function is a smooth one, a continuum is a few firms, and a matrix is two by two. Every free value
is an entry of one vector, which `building` adjusts until the premises hold.
"""

import math
import random
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from symrex.algebra.worlds.chance import FAR_PAST, Diverges, Stationary, Tree, Undefined, Value
from symrex.algebra.worlds.squares import Square, entries
from symrex.algebra.worlds.tails import endless_sum
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import TIME, Index, Term

TODAY = 5
_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
}
_WAVES, _FIRMS, _QUADRATURE = 12, 3, 40
_MOST_TERMS, _MOST_WORK = 700, 400_000
_STEP = 2e-3
_STENCIL = ((-2, 1 / 12), (-1, -2 / 3), (1, 2 / 3), (2, -1 / 12))
_legendre = cache(np.polynomial.legendre.leggauss)


class Nudge(NamedTuple):
    """A small step in one variable, which some others follow."""

    variable: Any
    step: Value
    followers: frozenset[Any]


class Place(NamedTuple):
    """The values of bound letters, as labels and as numbers, and the steps of derivatives."""

    labels: Mapping[str, float]
    numbers: Mapping[str, Value]
    nudges: tuple[Nudge, ...] = ()

    def with_letter(self, letter: str, label: float, number: Value) -> "Place":
        return Place({**self.labels, letter: label}, {**self.numbers, letter: number}, self.nudges)


class World:
    def __init__(
        self,
        setting: Setting,
        chance: Tree | Stationary,
        letters: Mapping[str, int],
        start: Callable[[Term], float],
        rng: random.Random,
        window: tuple[int, int] = (FAR_PAST, -FAR_PAST),
        fading: float = 1.0,
    ) -> None:
        """Beyond the `window` of dates a variable only fades, so that sums end in a geometric tail."""
        self.fading = fading
        self.setting, self.chance, self.start, self.rng = setting, chance, start, rng
        self.window, self.reach = window, min(window[1] - window[0], 40)
        self.top = Place(letters, {letter: np.float64(n) for letter, n in letters.items()})
        self.free: list[float] = []
        self.stiffness: list[float] = []  # how reluctantly each entry moves
        self.trials: np.ndarray | None = None  # rows to use in place of the first entries of `free`
        self.work = 0
        self._slots: dict[Any, int] = {}
        self._sources: dict[Any, int] = {}
        self._waves: dict[Any, tuple[np.ndarray, np.ndarray]] = {}
        self._cells: dict[Any, Value] = {}

    def use(self, trials: np.ndarray | None) -> None:
        self.trials, self._cells = trials, {}

    def _unknowns(
        self, key: Any, count: int, centre: float, spread: float, stiffness: float = 1.0
    ) -> Value:
        if key not in self._slots:
            self._slots[key] = len(self.free)
            size = spread * (abs(centre) or 1)
            self.free += [centre + size * self.rng.uniform(-1, 1) for _ in range(count)]
            self.stiffness += [stiffness] * count
        first = self._slots[key]
        if self.trials is not None and first + count <= self.trials.shape[1]:
            return self.trials[:, first : first + count]
        if count == 1:
            return np.float64(self.free[first])
        return np.array([self.free[first : first + count]])

    def _label(self, index: Index, place: Place) -> float:
        labels = place.labels
        return index.offset + sum(n * labels.get(letter, 2) for letter, n in index.parts)

    def _key(self, symbol: Term, place: Place) -> Any:
        if not symbol.indices:
            return symbol.name, ()
        return symbol.name, tuple(self._label(index, place) for index in symbol.indices)

    def _symbol(self, symbol: Term, place: Place, slopes: tuple[Any, ...] = ()) -> Value:
        key = self._key(symbol, place)
        if place.nudges:
            *earlier, (variable, step, followers) = place.nudges
            before = place._replace(nudges=tuple(earlier))
            value = self._symbol(symbol, before, slopes)
            if key == variable:
                return value if slopes else value + step
            if key in followers:
                slopes = tuple(sorted((*slopes, variable), key=repr))
                return value + step * self._symbol(symbol, before, slopes)
            return value
        if (
            not slopes
            and (not symbol.indices)
            and (not any(symbol.name[1:]))
            and ((number := place.numbers.get(symbol.name.base)) is not None)
        ):
            return number
        if (key, slopes) not in self._cells:
            if self.setting.is_matrix(symbol):
                parts = (self._cell(symbol, place, (key, slopes, n), n) for n in range(4))
                self._cells[key, slopes] = Square(tuple(parts))
            else:
                self._cells[key, slopes] = self._cell(symbol, place, (key, slopes, None), None)
        return self._cells[key, slopes]

    def _cell(self, symbol: Term, place: Place, key: Any, entry: int | None) -> Value:
        known = self.setting.known_at(symbol)
        centre = self.start(symbol) if not key[1] else self.rng.uniform(0.3, 0.9)
        if entry is not None:
            centre = self.rng.uniform(0.3, 0.9) * (1 if entry in (0, 3) else 0.3)
        if known is None:
            stiffness = 1.0 if key[1] else 3.0 if self.setting.is_variable(symbol) else 10.0
            return self._unknowns(key, 1, centre, 0.0, stiffness)
        date = math.ceil(self._label(known, place))
        where = self.setting.date_place(symbol)
        process = symbol.name, tuple(n for k, n in enumerate(key[0][1]) if k != where), *key[1:]
        if self.setting.is_shock(symbol) and (drawn := self._shock(process, date)) is not None:
            return drawn
        if isinstance(self.chance, Stationary):
            return self.chance.variable(date, lambda *shape: self._unknowns(process, *shape), 1.0)
        if not place.labels.keys() <= self.top.labels.keys():
            centre *= self.rng.uniform(0.8, 1.2)
        if where is not None and not self.window[0] <= date <= self.window[1]:
            edge = self.window[date > self.window[1]]
            value = self.chance.variable(
                edge, lambda *shape: self._unknowns((process, edge), *shape), centre
            )
            return value * self.fading ** abs(date - edge)
        return self.chance.variable(date, lambda *shape: self._unknowns(key, *shape), centre)

    def _shock(self, process: Any, date: int) -> Value | None:
        """Shocks of one date may be correlated, until a premise says otherwise."""
        own = self._sources.setdefault(process, len(self._sources))
        draws = [self.chance.shock(source, date) for source in range(own + 1)]
        if draws[0] is None:
            return None
        return sum(
            self._unknowns(("loading", own, n), 1, 0.5 if n == own else 0.15, 0.3, 30.0) * draw
            for n, draw in enumerate(draws)
        )

    def value(self, term: Term, place: Place | None = None) -> Value:
        place = place or self.top
        op, parts = term.op, term.parts
        self.work += 1
        if op == "symbol":
            return self._symbol(term, place)
        if op == "number":
            return np.float64(term.value)
        if op in ("add", "multiply"):
            result = self.value(parts[0], place)
            for part in parts[1:]:
                other = self.value(part, place)
                result = result + other if op == "add" else result * other
            return result
        if op == "negate":
            return -self.value(parts[0], place)
        if op == "divide":
            return self.value(parts[0], place) / self.value(parts[1], place)
        if op == "power":
            base, exponent = (self.value(part, place) for part in parts)
            if isinstance(exponent, Square):
                raise Undefined
            return (
                base.raised(np.ravel(exponent)[0]) if isinstance(base, Square) else base**exponent
            )
        if self.work > _MOST_WORK:
            raise Undefined
        return self._other(term, place)

    def _other(self, term: Term, place: Place) -> Value:
        op, parts = term.op, term.parts
        if op in ("sum", "product"):
            return self._sum(term, place)
        if op == "integral":
            return self._integral(term, place)
        if op == "limit":
            return self._limit(term, place)
        if op == "derivative":
            body, variable, *moving = parts
            while body.op == "derivative":
                body, *_ = body.parts
            followers = [*moving, body] if body.op == "symbol" else moving
            key, keys = self._key(variable, place), (self._key(f, place) for f in followers)
            nudge, result = Nudge(key, 0.0, frozenset(keys)), 0.0
            size = _STEP * 3 ** len(place.nudges)
            for steps, weight in _STENCIL:
                nudges = (*place.nudges, nudge._replace(step=steps * size))
                result = (
                    self.value(parts[0], place._replace(nudges=nudges)) * (weight / size) + result
                )
            return result
        if op == "infinity":
            return np.float64(math.inf)
        if op in ("matrix", "dots"):
            raise Undefined
        values = [self.value(part, place) for part in parts[: 1 if op == "optimum" else None]]
        if op == "transpose":
            return values[0].transposed if isinstance(values[0], Square) else values[0]
        if op == "expect":
            return self._expect(values[0], term, place)
        if op == "covariance":
            first, second = (value + -self._expect(value, term, place) for value in values)
            return self._expect(first * second, term, place)
        if op == "call" and term.data in _FUNCTIONS and not isinstance(values[0], Square):
            return _FUNCTIONS[term.data](values[0])
        if op == "call" and term.data in ("max", "min") and len(values) == 2:
            return (np.maximum if term.data == "max" else np.minimum)(*values)
        arguments = [entry for value in values for entry in entries(value)]
        if op == "apply":
            return self._unknown_function(self._key(term, place), arguments, term.data[2])
        return self._unknown_function(term.data, arguments, ())

    def _expect(self, value: Value, term: Term, place: Place) -> Value:
        if isinstance(value, Square):
            return Square(tuple(self._expect(entry, term, place) for entry in value.entries))
        if isinstance(term.data, Index):
            return self.chance.expect(value, math.floor(self._label(term.data, place)))
        if term.data is not None and self.chance.size > 1:
            # Of any other information, all that is known is that it weighs the scenarios.
            tilt = self._unknowns(term.data, self.chance.size, 1.0, 0.5)
            return self.chance.expect(value * tilt, FAR_PAST) / self.chance.expect(tilt, FAR_PAST)
        return self.chance.expect(value, FAR_PAST)

    def _unknown_function(self, name: Any, arguments: list[Value], by: tuple[int, ...]) -> Value:
        """Waves around an increasing function, so that both it and its slopes start out positive."""
        key = name, len(arguments)
        if key not in self._waves:
            rows = [[self.rng.uniform(-2.5, 2.5) for _ in arguments] for _ in range(_WAVES)]
            phases = [self.rng.uniform(0, 6.28) for _ in range(_WAVES)]
            self._waves[key] = np.array(rows), np.array(phases)
        speeds, offsets = self._waves[key]
        weights = self._unknowns(("function", key), _WAVES + 1, 0.0, 0.04, 0.3)
        points = [np.asarray(argument)[..., None] for argument in arguments]
        angles = (
            offsets + len(by) * math.pi / 2 + sum(speeds[:, n] * x for n, x in enumerate(points))
        )
        sizes = weights[:, None, 1:] * math.prod((speeds[:, n] for n in by), start=1)
        trend = 1 + weights[:, :1] + sum(arguments) if not by else float(len(by) == 1)
        return trend + (sizes * np.cos(angles)).sum(axis=-1)

    def _end(self, term: Term, place: Place) -> float:
        value = float(np.ravel(self.value(term, place._replace(nudges=())))[0])
        if math.isnan(value):
            raise Undefined
        return value

    def _sum(self, term: Term, place: Place) -> Value:
        first, last = (self._end(part, place) for part in term.parts[1:])
        if math.isinf(first):
            raise Undefined
        if first != int(first) or (math.isfinite(last) and last != int(last)):
            first, last = 1, _FIRMS  # a sum over a set
        if last > first + _MOST_TERMS and (math.isfinite(last) or term.op == "product"):
            raise Undefined
        counts = range(int(first), int(min(last, first + _MOST_TERMS)) + 1)
        parts = (
            self.value(term.parts[0], place.with_letter(term.data, n, np.float64(n)))
            for n in counts
        )
        if term.op == "product":
            return math.prod(parts, start=np.float64(1))
        return endless_sum(parts, self.reach) if math.isinf(last) else sum(parts, np.float64(0))

    def _integral(self, term: Term, place: Place) -> Value:
        body, letter = term.parts[0], term.data
        first, last = (self.value(part, place) for part in term.parts[1:])
        is_smooth = any(s.name.base == letter and not s.indices for s in body.symbols)
        nodes, weights = _legendre(_QUADRATURE if is_smooth else _FIRMS)
        result: Value = 0.0
        for n, (node, weight) in enumerate(zip((nodes + 1) / 2, weights / 2, strict=True)):
            if np.all(np.isinf(last)):
                point, width = first + 4 * node / (1 - node), 4 / (1 - node) ** 2
            else:
                point, width = first + (last - first) * node, last - first
            # Firms are labelled apart from all dates and from the firm that a free index names.
            label = (n - 0.5 - _QUADRATURE) if letter == TIME else 100 + n + 50 * is_smooth
            result = (
                self.value(body, place.with_letter(letter, label, point)) * (weight * width)
                + result
            )
        return result

    def _limit(self, term: Term, place: Place) -> Value:
        body, goal = term.parts
        if (
            self.setting.is_dated(body)
            or "apply" in body.ops
            or any(s.indices for s in body.symbols)
        ):
            letters = tuple(place.labels.get(letter) for letter in term.letters)
            return self._unknowns((term, letters), 1, 0.8, 0.3)
        end = self.value(goal, place)
        is_far = np.all(np.isinf(end))
        points = (
            np.sign(end) * np.array([[200, 400], [1e9, 2e9]])
            if is_far
            else [[end + 1e-5, end + 5e-6]]
        )
        for pair in points:
            far, near = (self.value(body, place.with_letter(term.data, 0, x)) for x in pair)
            if np.all(np.abs(far + -near) < 1e-4 * (1 + np.abs(near))):
                return 2 * near - far if not is_far or pair[0] > 1e3 else near
        raise Diverges
