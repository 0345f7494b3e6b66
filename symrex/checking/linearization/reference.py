"""The first-order expansion of the model, and the linear relations that follow from it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space, orth
from scipy.optimize import linprog

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import Argument, gradient, residual
from symrex.algebra.evaluation import Floats
from symrex.algebra.forms import Dated, Process, dated, earliest
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.checking.linearization.calibration import Calibration
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.solving.numerical.numbers import solved
from symrex.solving.numerical.statistics import Statistics
from symrex.solving.steady.first_order import approximation

Array = NDArray[np.float64]
Terms = Mapping[Dated, float]  # coefficients on deviations in levels

_HORIZONS = 40
_MARGIN = 2  # periods beyond the dates in view at which the equations are used
NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class Instance:
    """An equation at one date, perhaps in expectation. With no place, "this variable never moves"."""

    place: Place | None
    shift: int
    slopes: dict[Dated, Node]


def moved(atom: Dated, by: int, seen_from: int) -> Dated | None:
    """None for an innovation that is not yet known."""
    own = None if atom.information is None else atom.information + by
    found = dated(atom.process, atom.date + by, earliest(own, seen_from)).atoms
    return found[0] if found and isinstance(found[0], Dated) else None


class Reference:
    """`aliases` are further variables, each a formula in the model's own."""

    def __init__(self, model: Model, aliases: Mapping[Name, Node]) -> None:
        around = approximation(model, None)
        self.typed, self.model, self.aliases = model, around.model, aliases
        self.calibration = Calibration(model)
        self.levels = {name: float(value) for name, value in around.levels.values.items()}
        self.levels |= {name: float(Floats(self.levels)(node)) for name, node in aliases.items()}
        self.value = Floats(self.levels)
        self.variables = [*model.variables, *model.exogenous]
        self.shocks = list(model.shocks)
        relations = [equation.relation for equation in self.model.equations]
        self.rows = [Instance(r.place, 0, self._slopes(residual(r))) for r in relations]
        for name, node in aliases.items():
            slopes = self._slopes(tree.subtract(tree.Variable(name), node))
            if not np.isfinite([self.levels[name], *map(self.value, slopes.values())]).all():
                raise InputError("This has no slope at the steady state.", node.place)
            self.rows.append(Instance(node.place or Place("--match"), 0, slopes))

    def process(self, name: Name) -> Process:
        return Process(name, name in self.shocks)

    def _slopes(self, node: Node) -> dict[Dated, Node]:
        found = gradient(node)
        # Outside Dynare, an equation with a future innovation holds in every state.
        surprises = (x.offset for x in found if x.name in self.shocks and x.information is None)
        now = 0 if self.model.text.is_dynare else max([0, *surprises])
        slopes: dict[Dated, Node] = {}
        for argument, slope in found.items():
            if atom := moved(self._atom(argument), -now, 0):
                slopes[atom] = tree.add(slopes.get(atom, tree.ZERO), slope)
        return slopes

    def _atom(self, argument: Argument) -> Dated:
        date = argument.offset - (argument.name in self.model.predetermined)
        return Dated(self.process(argument.name), date, argument.information)

    def size(self, name: Name) -> float:
        """The unit in which a variable's moves compare with those of the others."""
        level = abs(self.levels.get(name, 0))
        return level if level > 0.1 else 1.0

    def numbers(self, instance: Instance) -> dict[Dated, float]:
        return {atom: float(self.value(slope)) for atom, slope in instance.slopes.items()}

    @cached_property
    def responses(self) -> dict[Name, Array] | None:
        """By horizon and shock, in levels. None if the solution is not unique."""
        try:
            numbers, around = solved(self.typed, always_approximate=True)
        except InputError:
            return None
        if numbers.verdict != "unique" or not around or self.typed.exogenous:
            return None
        statistics = Statistics(numbers, _HORIZONS, levels=around.levels.values)
        paths = {
            name: statistics.responses[:, n] * (self.levels[name] if name in around.logged else 1)
            for n, name in enumerate(statistics.names)
        }
        count = len(numbers.matrices.shocks)
        for n, shock in enumerate(numbers.matrices.shocks):
            paths[shock] = np.outer(np.eye(_HORIZONS)[0], np.eye(count)[n])
        for name, row in zip(self.aliases, self.rows[len(self.model.equations) :], strict=True):
            others = ((a, c) for a, c in self.numbers(row).items() if a.process.name != name)
            paths[name] = -sum(
                (c * _after_shocks(paths[a.process.name], a, range(_HORIZONS)) for a, c in others),
                np.zeros((_HORIZONS, count)),
            )
        return paths if count else None

    @cached_property
    def still(self) -> list[Name]:
        """What no shock moves, such as price dispersion around zero inflation."""
        sizes = {n: np.abs(p).max() / self.size(n) for n, p in (self.responses or {}).items()}
        largest = max((size for name, size in sizes.items() if name not in self.shocks), default=0)
        return [name for name in self.variables if sizes.get(name, 1) < NOISE * largest]


def _after_shocks(path: Array, atom: Dated, ages: range) -> Array:
    """The atom's value when an innovation came each of these many periods ago."""
    result = np.zeros((len(ages), path.shape[1]))
    for row, age in enumerate(ages):
        if 0 <= age + atom.date < len(path) and age + (atom.information or 0) >= 0:
            result[row] = path[age + atom.date]
    return result


class Paths:
    """A basis of the paths that the model allows. A relation follows if it is zero on all of them."""

    def __init__(self, reference: Reference, atoms: Iterable[Dated], basis: Array) -> None:
        self.reference, self.basis = reference, basis
        self.position = {atom: n for n, atom in enumerate(atoms)}

    def row(self, atom: Dated) -> Array:
        """The atom's deviation in levels on each path."""
        return self.basis[self.position[atom]] * self.reference.size(atom.process.name)  # type: ignore[no-any-return]

    def gap(self, terms: Terms) -> Array:
        return sum((c * self.row(a) for a, c in terms.items()), np.zeros(self.basis.shape[1]))

    def length(self, terms: Terms) -> float:
        sizes = [c * self.reference.size(a.process.name) for a, c in terms.items()]
        return float(np.linalg.norm(sizes)) or 1.0


class Consequences:
    """The model's equations at all the dates near those of `in_view`."""

    def __init__(self, reference: Reference, in_view: Iterable[Dated]) -> None:
        self.reference, seen = reference, list(in_view)
        dates = [-1, 1, *(atom.date for atom in seen)]
        self.shifts = range(min(dates) - _MARGIN, max(dates) + _MARGIN + 1)
        self.views = sorted({0, *(a.information for a in seen if a.information is not None)})
        resting = [
            Instance(None, 0, {Dated(reference.process(name)): tree.ONE})
            for name in reference.still
        ]
        self.instances = [i for row in (*reference.rows, *resting) for i in self._at_dates(row)]
        names = (*reference.variables, *reference.aliases, *reference.shocks)
        grid = (
            moved(Dated(reference.process(name)), date, view)
            for name in names
            for date in self.shifts
            for view in self.views
        )
        used = (atom for instance in self.instances for atom in instance.slopes)
        self.atoms = list(dict.fromkeys([*used, *filter(None, grid)]))
        limits.spend(len(self.atoms) ** 2)
        self._position = {atom: n for n, atom in enumerate(self.atoms)}
        rows = np.array([self._vector(reference.numbers(i)) for i in self.instances])
        self._lengths = np.linalg.norm(rows, axis=1)
        self._lengths[self._lengths == 0] = 1
        self._matrix = rows / self._lengths[:, None]
        self.paths = Paths(reference, self.atoms, null_space(self._matrix, NOISE))

    def _at_dates(self, row: Instance) -> list[Instance]:
        found: dict[object, Instance] = {}
        for shift in self.shifts:
            for view in self.views:
                slopes: dict[Dated, Node] = {}
                for atom, slope in row.slopes.items():
                    if later := moved(atom, shift, view):
                        slopes[later] = tree.add(slopes.get(later, tree.ZERO), slope)
                found[shift, tuple(slopes)] = Instance(row.place, shift, slopes)
        return list(found.values())

    def _vector(self, terms: Terms) -> Array:
        vector = np.zeros(len(self.atoms))
        for atom, coefficient in terms.items():
            vector[self._position[atom]] = coefficient * self.reference.size(atom.process.name)
        return vector

    @cached_property
    def stable_paths(self) -> Paths | None:
        """Those that shocks bring about on the stable solution."""
        if not (responses := self.reference.responses):
            return None
        size, nothing = self.reference.size, np.zeros_like(next(iter(responses.values())))
        ages = range(_HORIZONS // 2)
        if any(atom.date + len(ages) > _HORIZONS for atom in self.atoms):
            return None
        names = (atom.process.name for atom in self.atoms)
        rows = [
            _after_shocks(responses.get(name, nothing), atom, ages).ravel() / size(name)
            for name, atom in zip(names, self.atoms, strict=True)
        ]
        return Paths(self.reference, self.atoms, orth(np.array(rows), 1e-7))

    def support(self, terms: Terms) -> list[Instance]:
        """Few instances of which the relation is a combination."""
        target = self._vector(terms)
        target -= self.paths.basis @ (self.paths.basis.T @ target)
        costs = np.array([1 + 0.1 * abs(instance.shift) for instance in self.instances])
        both_signs = np.hstack([self._matrix.T, -self._matrix.T])
        best = linprog(
            np.tile(costs, 2), A_eq=both_signs, b_eq=target / (np.linalg.norm(target) or 1)
        )
        if not best.success:
            return []
        weights = np.abs(best.x[: len(costs)] - best.x[len(costs) :])
        return [i for i, weight in zip(self.instances, weights, strict=True) if weight > 1e-7]
