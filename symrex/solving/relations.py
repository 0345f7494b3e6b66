"""One linear relation among chosen terms, from the fewest equations. The model need not be closed.

Which equations and dates are needed is decided in floating point at a random point. The weights
are then found exactly, and the worksheet proves the result.
"""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, islice

import numpy as np

from symrex import limits
from symrex.algebra.forms import Atom, Dated, Form
from symrex.algebra.points import Point
from symrex.algebra.scalar import ONE, ZERO, Scalar
from symrex.errors import InputError
from symrex.model.parameters import Parameters
from symrex_numeric.results import Array

_MOST_SUBSETS = 2_000
_MOST_TRIED = 16
_FARTHEST = 6
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Instance:
    """An equation `shift` periods on, as expected at `view` if that is given."""

    row: int
    shift: int
    view: int | None
    form: Form


@dataclass(frozen=True)
class Combination:
    """target - constant - the terms times their coefficients is the weighted sum of the instances."""

    coefficients: list[Scalar]
    constant: Scalar
    parts: list[tuple[Instance, Scalar]]


def generic_point(parameters: Parameters) -> Point:
    rng, free = random.Random(0), replace(parameters, values={})
    starts = (p for daring in range(3) for p in free.typical_points(rng, daring, 200))
    near = (p for start in starts for p in free.points_near(start, rng, Fraction(1, 50), 5))
    if (point := next(near, None)) is None:
        raise InputError("No parameter values were found that meet the assumptions.")
    return point


class RelationSearch:
    def __init__(
        self, forms: Sequence[Form], target: Form, terms: Sequence[Form], point: Point
    ) -> None:
        self.target, self.terms, self._point = target, list(terms), point
        self.instances = list(_instances(forms, [target, *terms]))
        everything = [target, *terms, *(instance.form for instance in self.instances)]
        atoms = dict.fromkeys([None, *(atom for form in everything for atom in form)])
        self._position = {atom: n for n, atom in enumerate(atoms)}
        self._vectors = [self._vector(instance.form) for instance in self.instances]
        self._goal = self._vector(target)
        self._rows = list(range(len(forms)))

    def _vector(self, form: Form) -> Array:
        vector = np.zeros(len(self._position))
        for atom, coefficient in form.items():
            vector[self._position[atom]] = self._point(coefficient)
        return vector / (np.abs(vector).max() or 1)

    def _spans(self, chosen: Iterable[int], terms: Sequence[Form]) -> bool:
        limits.spend()
        columns = [*(self._vectors[n] for n in chosen), *map(self._vector, (*terms, Form.of(None)))]
        matrix = np.column_stack(columns)
        weights = np.linalg.lstsq(matrix, self._goal, rcond=1e-12)[0]
        return bool(np.abs(matrix @ weights - self._goal).max() < _TOLERANCE)

    def _of_rows(self, rows: Iterable[int]) -> list[int]:
        chosen = set(rows)
        return [n for n, instance in enumerate(self.instances) if instance.row in chosen]

    def _fewest_rows(self, terms: Sequence[Form]) -> list[int]:
        """If there are too many smaller sets to try, one from which no equation can be spared."""

        def serves(rows: Iterable[int]) -> bool:
            return self._spans(self._of_rows(rows), terms)

        needed = [row for row in self._rows if not serves(r for r in self._rows if r != row)]
        enough = list(self._rows)
        for row in reversed(self._rows):
            if row not in needed and serves(r for r in enough if r != row):
                enough.remove(row)
        optional = [row for row in self._rows if row not in needed]
        sizes = range(len(enough) - len(needed))
        smaller = (subset for size in sizes for subset in combinations(optional, size))
        for subset in islice(smaller, _MOST_SUBSETS):
            if serves(rows := sorted([*needed, *subset])):
                return rows
        return enough

    def _sparse(self, terms: Sequence[Form]) -> tuple[list[int], list[Form]] | None:
        """The instances and the terms that are left when nothing can be spared."""
        if not self._spans(self._of_rows(self._rows), terms):
            return None
        rows = self._fewest_rows(terms)
        chosen, used = self._of_rows(rows), list(terms)
        for position in reversed(list(chosen)):
            if self._spans((n for n in chosen if n != position), terms):
                chosen.remove(position)
        for term in reversed(terms):
            if self._spans(chosen, others := [other for other in used if other is not term]):
                used = others
        return chosen, used

    def combination(self) -> Combination | None:
        if (found := self._sparse(self.terms)) is None:
            return None
        chosen, used = found
        instances = [self.instances[n] for n in chosen]
        columns = [*used, Form.of(None), *(instance.form for instance in instances)]
        if (
            weights := weights_of(self.target, columns, lambda s: abs(self._point(s)) > 1e-30)
        ) is None:
            return None
        by_term = {id(term): weight for term, weight in zip(used, weights, strict=False)}
        return Combination(
            [by_term.get(id(term), ZERO) for term in self.terms],
            weights[len(used)],
            list(zip(instances, weights[len(used) + 1 :], strict=True)),
        )

    def missing(self) -> list[Dated]:
        """The fewest further terms with which there is a relation; none if no terms would do."""
        near = (i.form for i in self.instances if abs(i.shift) <= 1)
        atoms = dict.fromkeys(a for form in near for a in form.atoms if isinstance(a, Dated))
        candidates = [atom for atom in atoms if atom not in self.target]
        everything = self._of_rows(self._rows)

        def with_atoms(extra: Iterable[Dated]) -> list[Form]:
            return [*self.terms, *map(Form.of, extra)]

        options = []
        for size in (1, 2):
            groups = islice(combinations(candidates, size), _MOST_SUBSETS // 2)
            for group in islice(
                (g for g in groups if self._spans(everything, with_atoms(g))), _MOST_TRIED
            ):
                chosen, used = self._sparse(with_atoms(group)) or ([], [])
                idle = sum(all(term is not other for other in used) for term in self.terms)
                rows = {self.instances[n].row for n in chosen}
                options.append(((idle, size, len(rows), len(chosen)), list(group)))
            if any(not merit[0] for merit, _ in options):
                break
        if options:
            return min(options, key=lambda option: option[0])[1]
        if not self._spans(everything, with_atoms(candidates)):
            return []
        for atom in reversed(list(candidates)):
            if self._spans(everything, with_atoms(a for a in candidates if a != atom)):
                candidates.remove(atom)
        return candidates


def _instances(forms: Sequence[Form], wanted: Sequence[Form]) -> Iterator[Instance]:
    """Those that are known at t, nearest first."""
    atoms = [atom for form in (*forms, *wanted) for atom in form.atoms]
    dates = [abs(atom.date) for form in wanted for atom in form.atoms if isinstance(atom, Dated)]
    reach = min(_FARTHEST, max([1, *dates]) + 1)
    views = sorted({atom.information for atom in atoms if (atom.information or 0) < 0}, key=abs)  # type: ignore[arg-type]
    for shift in sorted(range(-reach, reach + 1), key=lambda n: (abs(n), n < 0)):
        for row, form in enumerate(forms):
            seen: list[Form] = []
            for view in (0 if shift > 0 else None, *views):
                if (moved := form.shifted(shift, view)) and moved not in seen:
                    seen.append(moved)
                    yield Instance(row, shift, view, moved)


def weights_of(
    target: Form, columns: Sequence[Form], is_nonzero: Callable[[Scalar], bool]
) -> list[Scalar] | None:
    """Weights on the columns that give the target, by elimination."""

    def present(form: Form) -> list[Atom]:
        return [atom for atom in form if is_nonzero(form[atom])]

    pivots: list[tuple[Atom, Form, list[Scalar]]] = []

    def reduced(form: Form, weights: list[Scalar]) -> tuple[Form, list[Scalar]]:
        for atom, row, own in pivots:
            if atom in form:
                share = form[atom] / row[atom]
                form, weights = (
                    form - row * share,
                    [w - o * share for w, o in zip(weights, own, strict=True)],
                )
        return form, weights

    for position, column in enumerate(columns):
        form, weights = reduced(column, [ONE * (n == position) for n in range(len(columns))])
        if atoms := present(form):
            pivots.append((min(atoms, key=lambda a: (a is None, form[a].weight)), form, weights))
    rest, weights = reduced(target, [ZERO] * len(columns))
    return None if present(rest) else [-weight for weight in weights]
