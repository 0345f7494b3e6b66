"""Tests a relation in numbers, along responses that obey a model which need not be closed."""

from collections.abc import Iterator, Sequence

import numpy as np

from symrex.algebra.forms import COUNTER, Dated, Form, Process, Series
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import Scalar
from symrex_numeric.results import Array

_MARGIN = 6  # horizons beyond the farthest lead or lag


def relation_gap(equations: Sequence[Form], relation: Form, value: Valuation) -> float | None:
    """Its largest residual, relative to its terms, or None if no response moves them.

    News comes at horizon 0. The paths are a random choice among all those that the equations allow.
    """
    atoms = [atom for form in (*equations, relation) for atom in form.atoms]
    processes = list(dict.fromkeys(atom.process for atom in atoms))
    dates = [d for a in atoms for d in (getattr(a, "date", 0), a.information or 0)]
    reach = max(map(abs, dates))
    length = 4 * reach + 2 * _MARGIN

    def rows(form: Form, last: int) -> Array:
        found = np.zeros((last + reach, len(processes), length))
        for atom in form.atoms:
            for horizon in range(-reach, last):
                for date, weight in _dates(atom, horizon, length):
                    entry = horizon + reach, processes.index(atom.process), date
                    found[entry] += complex(value(form[atom] * weight)).real
        return found.reshape(last + reach, -1)

    table = np.vstack([rows(form, length - reach) for form in equations])
    _, sizes, directions = np.linalg.svd(table)
    free = directions[int((sizes > 1e-10 * sizes[0]).sum()) :]
    paths = np.random.default_rng(0).normal(size=len(free)) @ free
    own = rows(relation, _MARGIN)
    size = float((np.abs(own) @ np.abs(paths)).max())
    return float(np.abs(own @ paths).max()) / size if size > 1e-6 else None


def _dates(atom: Dated | Series, horizon: int, length: int) -> Iterator[tuple[int, Scalar]]:
    """The points of a path that the atom draws on, with their weights."""
    if atom.information is not None and horizon + atom.information < 0:
        return
    if isinstance(atom, Dated):
        if _moves(atom.process, horizon + atom.date, length):
            yield horizon + atom.date, Scalar.of(1)
        return
    for count in range(2 * length):
        if _moves(atom.process, date := horizon + atom.step * count, length):
            yield date, atom.ratio**count * atom.weight.substitute({COUNTER: count})


def _moves(process: Process, date: int, length: int) -> bool:
    return 0 <= date < (1 if process.is_shock else length)
