"""A point at which some equations hold, found one equation at a time.

Each atom that is not arithmetic is a free number. Steps of least length keep the point generic, so
that whatever else holds there is likely to follow from the equations.
"""

import math
from collections.abc import Sequence

import numpy as np

from symrex.algebra.proving import ring
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import Poly, Symbolic

Slopes = dict[int, float]
_STEPS = 14
FAULTS = (ZeroDivisionError, OverflowError, ValueError)


class Point:
    def __init__(self, algebra: Algebra) -> None:
        self.algebra, self.atoms = algebra, algebra.atoms
        self.values: dict[int, float] = {}
        self.positive: set[int] = set()
        self.fixed: set[int] = set()  # shocks, which no equation among variables may restrict
        self.stiff: set[int] = set()  # parameters
        self.work = 0

    def unknowns(self, poly: Poly, found: dict[int, bool] | None = None) -> dict[int, bool]:
        """Each with whether it must be positive. So must a bracket under a root, which is one more unknown."""
        found = {} if found is None else found
        for monomial in poly:
            for number, exponent in monomial:
                is_base = isinstance(exponent, Symbolic) and not self.algebra.is_counter(
                    exponent.poly
                )
                if isinstance(exponent, Symbolic):
                    self.unknowns(exponent.poly, found)
                atom = self.atoms[number]
                if atom.kind == "log":
                    ((number, _),) = next(iter(atom.parts[0]))
                    atom, is_base = self.atoms[number], True
                if atom.kind in ("bracket", "abs"):
                    self.unknowns(atom.parts[0], found)
                    if is_base and atom.kind == "bracket" and atom.term.symbols:
                        found[number] = True
                elif atom.kind == "log":
                    self.unknowns(ring.single(number), found)
                elif atom.kind != "e":
                    found[number] = found.get(number, False) or is_base
        return found

    def _atom(self, number: int) -> tuple[float, Slopes]:
        if number in self.values:
            return self.values[number], {number: 1.0}
        atom = self.atoms[number]
        if atom.kind == "e":
            return math.e, {}
        if atom.kind not in ("bracket", "abs", "log"):
            return atom.value, {}
        value, _, slopes = self.measure(atom.parts[0])
        if atom.kind == "bracket":
            return value, slopes
        factor = math.copysign(1, value) if atom.kind == "abs" else 1 / value
        return abs(value) if atom.kind == "abs" else math.log(abs(value)), {
            a: s * factor for a, s in slopes.items()
        }

    def measure(self, poly: Poly) -> tuple[float, float, Slopes]:
        """Its value, the size of its terms, and its slopes."""
        total = size = 0.0
        slopes: Slopes = {}
        values = self.values
        self.work += len(poly)
        for monomial, coefficient in poly.items():
            product = float(coefficient)
            rates: list[tuple[int, float]] = []  # slopes as shares of the product
            for number, exponent in monomial:
                if type(exponent) is int and number in values:
                    base = values[number] or 1e-30
                    product *= base**exponent
                    rates.append((number, exponent / base))
                    continue
                base, own = self._atom(number)
                base = base or 1e-30
                power: float = exponent  # type: ignore[assignment]
                if isinstance(exponent, Symbolic):
                    power, _, moving = self.measure(exponent.poly)
                    rates += [(a, s * math.log(abs(base))) for a, s in moving.items()]
                    product *= abs(base) ** power
                else:
                    product *= base**exponent
                rates += [(a, s * power / base) for a, s in own.items()]
            total, size = total + product, size + abs(product)
            for number, rate in rates:
                slopes[number] = slopes.get(number, 0.0) + rate * product
        if not math.isfinite(size):
            raise OverflowError
        return total, size, slopes

    def holds(self, poly: Poly, tolerance: float = 1e-8) -> bool:
        value, size, _ = self.measure(poly)
        return abs(value) <= tolerance * size + 1e-13

    def _ease(self, number: int) -> float:
        """How readily it moves."""
        value = self.values[number]
        size = value if number in self.positive else abs(value) + 0.2
        return 1e-9 if number in self.fixed else size * 0.15 if number in self.stiff else size

    def _move(self, numbers: Sequence[int], steps: Sequence[float]) -> None:
        values = self.values
        # A positive unknown moves in logs, and no step of one goes far.
        reach = max(
            (abs(s / values[n]) for n, s in zip(numbers, steps, strict=True) if n in self.positive),
            default=0.0,
        )
        share = min(1.0, 1.5 / reach) if reach else 1.0
        for number, step in zip(numbers, steps, strict=True):
            if number in self.positive:
                values[number] *= math.exp(share * step / values[number])
            else:
                values[number] += share * step

    def solve_one(self, poly: Poly, movable: Sequence[int]) -> bool:
        for _ in range(_STEPS):
            value, size, slopes = self.measure(poly)
            if abs(value) <= 1e-13 * size + 1e-15:
                return True
            eased = [slopes.get(number, 0.0) * self._ease(number) ** 2 for number in movable]
            length = sum(step * slopes.get(n, 0.0) for n, step in zip(movable, eased, strict=True))
            if length < 1e-12 * value**2:
                return False
            self._move(movable, [-value * step / length for step in eased])
        return False

    def jacobian(
        self, polys: Sequence[Poly], numbers: Sequence[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The residuals, and their slopes in these unknowns. Each row is scaled to length one."""
        columns = {number: (n, self._ease(number)) for n, number in enumerate(numbers)}
        rows, residuals = [], []
        for poly in polys:
            value, _, slopes = self.measure(poly)
            row = [0.0] * len(columns)
            for number, slope in slopes.items():
                if number in columns:
                    column, ease = columns[number]
                    row[column] = slope * ease
            length = math.hypot(*row) or 1e-100
            if not math.isfinite(length + value / length):
                raise OverflowError
            rows.append(row)
            residuals.append((value, length))
        scales = np.array(residuals)
        return scales[:, 0] / scales[:, 1], np.array(rows) / scales[:, 1:]

    def solve_all(self, polys: Sequence[Poly]) -> bool:
        numbers, stalls = list(self.values), 0
        for count in range(_STEPS):
            residuals, table = self.jacobian(polys, numbers)
            worst = float(np.abs(residuals).max())
            if worst < 1e-11:
                return True
            if worst > 1e6 or (count > 7 and worst > 1e-3):
                return False
            step = np.linalg.lstsq(table, -residuals, rcond=1e-9)[0]
            stalls += bool(np.abs(table @ step + residuals).max() > 0.3 * worst)
            if stalls > 1:
                return False
            step *= min(1.0, 6 / (np.abs(step).max() + 1e-300))
            self._move(
                numbers, [s * self._ease(n) for n, s in zip(numbers, step.tolist(), strict=True)]
            )
        return False
