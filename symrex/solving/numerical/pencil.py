"""A model at its values, on the paths z_t = v x^t: a matrix of polynomials in x and 1/x."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import acb, acb_mat, arb, fmpq_poly, fmpz_mat
from numpy.typing import NDArray

from symrex import limits
from symrex.algebra.forms import Process
from symrex.algebra.names import Name
from symrex.algebra.points import enclosure, from_ball, precision
from symrex.algebra.rounded import Rounded, size_of
from symrex.model.matrices import Matrices
from symrex.solving.blocks import UnpairedError, triangular_order
from symrex.solving.roots import Root, locate_roots

Entries = dict[tuple[int, int], dict[int, Fraction]]  # by row and column, then by the power of x
_POWERS = {"A": 1, "B": 0, "C": -1}
_EXACT_WORK = 3e9  # word operations of an exact determinant: a second or two


class SingularPencilError(ValueError):
    """The determinant is zero for every x, or cannot be told from zero."""


@dataclass(frozen=True, eq=False)
class Part:
    """A square block. `entries` counts its rows and columns from zero."""

    rows: list[int]
    columns: list[int]
    entries: Entries

    @cached_property
    def is_exact(self) -> bool:
        return not any(isinstance(c, Rounded) for e in self.entries.values() for c in e.values())

    @cached_property
    def spans(self) -> list[tuple[int, int]]:
        """Each column's lowest and highest power."""
        powers: list[list[int]] = [[] for _ in self.columns]
        for (_, column), entry in self.entries.items():
            powers[column] += entry
        return [(min(found, default=0), max(found, default=0)) for found in powers]

    @property
    def lags(self) -> int:
        """The power of x that makes the determinant a polynomial."""
        return -sum(low for low, _ in self.spans)

    @property
    def degree(self) -> int:
        return sum(high - low for low, high in self.spans)

    def at(self, x: complex) -> NDArray[np.complex128]:
        result = np.zeros((len(self.rows), len(self.columns)), complex)
        for position, entry in self.entries.items():
            result[position] = sum(float(c) * x**power for power, c in entry.items())
        return result

    def determinant(self, bits: int) -> list[Fraction]:
        """Lowest power first. It is exact if the entries are, and if that is quick."""
        if len(self.rows) == 1:
            entry = self.entries.get((0, 0), {})
            return [entry.get(n - self.lags, Fraction(0)) for n in range(self.degree + 1)]
        if self.is_exact:
            scales, lengths = [1] * len(self.rows), [0.0] * len(self.rows)
            for (row, _), entry in self.entries.items():
                scales[row] = math.lcm(scales[row], *(c.denominator for c in entry.values()))
                lengths[row] = max(lengths[row], *map(size_of, entry.values()))
            words = (sum(map(size_of, scales)) + sum(lengths) + 8 * self.degree) / 60 + 1
            if (self.degree + 1) * words * (len(self.rows) ** 3 + 20 * words) < _EXACT_WORK:
                return self._exact_determinant(scales)
        return self._ball_determinant(bits)

    def _terms(self) -> Iterator[tuple[int, int, int, Fraction]]:
        for (row, column), entry in self.entries.items():
            for power, value in entry.items():
                yield row, column, power - self.spans[column][0], value

    def _exact_determinant(self, scales: list[int]) -> list[Fraction]:
        """Up to a factor, by Newton's interpolation of determinants of whole numbers."""
        terms = [(i, j, power, int(value * scales[i])) for i, j, power, value in self._terms()]
        result, vanishing = fmpq_poly([]), fmpq_poly([1])
        for x in range(-(self.degree // 2), self.degree - self.degree // 2 + 1):
            limits.spend()
            matrix = fmpz_mat(len(self.rows), len(self.rows))
            for i, j, power, value in terms:
                matrix[i, j] += value * x**power
            result += vanishing * ((matrix.det() - result(x)) / vanishing(x))
            vanishing *= fmpq_poly([-x, 1])
        return [Fraction(int(c)) for c in result.numer().coeffs()]

    def _on_circle(self, count: int, steps: Iterable[int], bits: int) -> list[acb]:
        """The determinant, up to a factor, at some of the roots of unity of order `count`."""
        rows, columns = balancing(
            len(self.rows), ((i, j, value) for i, j, _, value in self._terms())
        )
        with precision(bits + 64):
            turns = [(acb(-2 * n) / count).exp_pi_i() for n in range(count)]
            terms = [
                (i, j, power, enclosure(value) * arb((1, rows[i] + columns[j])))
                for i, j, power, value in self._terms()
            ]
            values = []
            for n in steps:
                limits.spend()
                matrix = acb_mat(len(self.rows), len(self.rows))
                for i, j, power, value in terms:
                    matrix[i, j] += value * turns[n * power % count]
                values.append(matrix.det())
        return values

    def is_singular(self, bits: int) -> bool:
        """Whether balls cannot tell the determinant from zero at two points in no special place."""
        return all(value.contains(0) for value in self._on_circle(1009, (177, 368), bits))

    def _ball_determinant(self, bits: int) -> list[Fraction]:
        count = self.degree + 1
        values = self._on_circle(count, range(count // 2 + 1), bits)
        with precision(bits + 64):
            values += [values[count - n].conjugate() for n in range(len(values), count)]
            return [from_ball(c.real) for c in acb.dft(values, inverse=True)]

    def roots(self, radius: Fraction, bits: int) -> list[Root]:
        """Those of the determinant, which start with the roots at zero."""
        coefficients = self.determinant(bits)
        if all(enclosure(c).contains(0) for c in coefficients):
            raise SingularPencilError
        return locate_roots(coefficients, radius, bits=bits)


class Pencil:
    """Its rows are the equations, and its columns the variables. Long leads and lags are powers."""

    def __init__(self, matrices: Matrices[Fraction]) -> None:
        self.matrices = matrices
        self.variables = [
            c.process for c in matrices.columns if not (c.lead or c.lag or c.process.is_shock)
        ]
        self.size = len(self.variables)
        position = {process: n for n, process in enumerate(self.variables)}
        self.entries: Entries = {}
        self.shocks: list[set[Name]] = [set() for _ in self.variables]  # those in each row
        for part, step in _POWERS.items():
            for (row, column), value in matrices.parts[part].items():
                process, lead, lag = matrices.columns[column]
                if row < self.size and process.is_shock:
                    self.shocks[row].add(process.name)
                elif row < self.size:
                    entry = self.entries.setdefault((row, position[process]), {})
                    entry[lead - lag + step] = entry.get(lead - lag + step, 0) + value
        for row, column in matrices.parts["D"]:
            if row < self.size:
                self.shocks[row].add(matrices.shocks[column])

    @cached_property
    def whole(self) -> Part:
        return Part(list(range(self.size)), list(range(self.size)), self.entries)

    @cached_property
    def _pattern(self) -> list[set[int]]:
        pattern: list[set[int]] = [set() for _ in self.variables]
        for row, column in self.entries:
            pattern[row].add(column)
        return pattern

    @cached_property
    def parts(self) -> list[Part]:
        """The smallest blocks that can be solved one after another."""
        try:
            order = triangular_order(self._pattern)
        except UnpairedError:
            raise SingularPencilError from None
        found = []
        for rows, columns in order:
            place = {column: j for j, column in enumerate(columns)}
            entries = {
                (i, place[column]): self.entries[row, column]
                for i, row in enumerate(rows)
                for column in self._pattern[row] & place.keys()
            }
            found.append(Part(rows, columns, entries))
        return found

    @cached_property
    def upstream(self) -> dict[Part, set[Part]]:
        """Each block with all that its equations depend on."""
        home = {column: part for part in self.parts for column in part.columns}
        found: dict[Part, set[Part]] = {}
        for part in self.parts:
            inputs = {home[column] for row in part.rows for column in self._pattern[row]} - {part}
            found[part] = {part}.union(*(found[other] for other in inputs))
        return found

    def sources(self, surplus: dict[Part, int]) -> dict[Process, set[Name]]:
        """For a variable whose equations have a solution with no others, all that can move it."""
        found: dict[Process, set[Name]] = {}
        for part, group in self.upstream.items():
            if not sum(surplus[other] for other in group):
                names = {self.variables[j].name for other in group for j in other.columns}
                names = names.union(*(self.shocks[i] for other in group for i in other.rows))
                found |= {self.variables[j]: names for j in part.columns}
        return found

    def lacks_roots_upstream(self, surplus: dict[Part, int]) -> bool:
        """Whether some equations that need no others have no stable solution on their own."""
        short = [self.upstream[part] for part in self.parts if surplus[part] < 0]
        groups = (*short, set[Part]().union(*short))
        return any(sum(surplus[part] for part in group) < 0 for group in groups)


def balancing(size: int, entries: Iterable[tuple[int, int, Fraction]]) -> tuple[list[int], ...]:
    """Powers of two for the rows and the columns that take units of measurement out.

    They minimize the squares of the entries' logarithms.
    """
    normal, sums = 1e-9 * np.eye(2 * size), np.zeros(2 * size)
    for row, column, value in entries:
        if value:
            pair = [row, size + column]
            normal[np.ix_(pair, pair)] += 1
            sums[pair] -= size_of(value)
    powers = [round(power) for power in np.linalg.solve(normal, sums).tolist()]
    return powers[:size], powers[size:]
