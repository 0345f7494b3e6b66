"""The responses and covariances of linear expressions in a model's variables, from QZ."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Process
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node
from symrex.model.matrices import Column, at_point, matrix_form
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.notation.text import Equation
from symrex.solving.numerical.floating import by_qz
from symrex_numeric.moments import steady_state
from symrex_numeric.results import Array, Solution

_DOUBLINGS = 15
_FADED = 1e-11


class Observed:
    """Each of the `nodes` becomes one more variable, at dates early enough for all to be known."""

    def __init__(self, model: Model, nodes: Sequence[Node]) -> None:
        atoms = (atom for node in nodes for atom in model.normalizer().form(node).atoms)
        lead = max([0, *(a.date for a in atoms if isinstance(a, Dated) and a.information is None)])
        names = [Name(f"#seen{n}") for n in range(len(nodes))]
        equations = (
            Equation(tree.equation(tree.Variable(name), tree.shifted(node, Date(-lead))))
            for name, node in zip(names, nodes, strict=True)
        )
        self.model = model
        self.system = linear_system(
            replace(
                model,
                equations=(*model.equations, *equations),
                variables=(*model.variables, *names),
            )
        )
        self.matrices = matrix_form(self.system)
        self.rows = [self.matrices.columns.index(Column(Process(name))) for name in names]

    def _solution(self, values: Mapping[Name, Fraction]) -> Solution | None:
        matrices = at_point(self.matrices, self.model.parameters.point(values), self.system)
        return by_qz(matrices, self.model.stable_radius or Fraction(1))

    def means(self, values: Mapping[Name, Fraction]) -> Array:
        """Of a model that has a unique solution. A level that a unit root leaves open is zero."""
        solution = self._solution(values)
        assert solution and solution.P is not None and solution.constant is not None
        return np.nan_to_num(steady_state(solution.P, solution.constant))[self.rows]

    def responses(
        self, values: Mapping[Name, Fraction], discount: float = 1.0, fading: int | None = None
    ) -> Array | None:
        """By node, horizon and shock, to one standard deviation, times the root of the discounting.

        They run until the first `fading` nodes, or all, have died out. None if they never do, or if the
        model has no unique solution.
        """
        point = self.model.parameters.point(values)
        solution = self._solution(values)
        if solution is None or solution.P is None or solution.Q is None:
            return None
        sizes = (self.model.standard_deviation_name(shock) for shock in self.matrices.shocks)
        known = point.values | {name: point(value) for name, value in point.definitions.items()}
        paths = (solution.Q * [float(known.get(size, 1)) for size in sizes])[:, None, :]
        power = solution.P * np.sqrt(discount)
        for count in range(_DOUBLINGS):
            later = np.einsum("ij,jhk->ihk", power, paths)
            paths, power = np.concatenate([paths, later], axis=1), power @ power
            tail = np.abs(later[self.rows[:fading]]).max(initial=0)
            if count > 3 and tail <= _FADED * np.abs(paths[self.rows][:, :32]).max(initial=0):
                return np.asarray(paths[self.rows])
        return None

    def covariances(self, values: Mapping[Name, Fraction], discount: float = 1.0) -> Array | None:
        """With a discount, the average over the dates of a run from rest, weighted by it."""
        paths = self.responses(values, discount)
        return None if paths is None else np.einsum("ihk,jhk->ij", paths, paths)
