"""Bounds on the error of a steady state that Newton's method found."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from symrex.algebra.calculus import at_rest, gradient, residual
from symrex.algebra.evaluation import Floats, Fractions
from symrex.algebra.names import Name
from symrex.algebra.rounded import Rounded, error_of, size_of
from symrex.algebra.tree import Node
from symrex.model.model import Model
from symrex.solving.blocks import UnpairedError, triangular_order
from symrex.solving.steady.search import Levels
from symrex_numeric.newton import least_step
from symrex_numeric.results import Array

Slopes = list[dict[int, Node]]
_MARGIN = 24  # bits; where nothing can be proved, the estimate is widened by this much


def with_radii(model: Model, levels: Levels, bits: int) -> tuple[Levels, bool]:
    """The levels with their errors, and whether Krawczyk's test proves a steady state within them.

    It cannot where the steady state is not isolated, as with a unit root.
    """
    if levels.is_exact or levels.is_given or not levels.is_fine:
        return levels, True
    names = model.variables
    column = {name: n for n, name in enumerate(names)}
    equations = (model.static_equations.get(n, e) for n, e in enumerate(model.equations))
    rows = [at_rest(residual(equation.relation)) for equation in equations]
    slopes = [{column[x.name]: s for x, s in gradient(r).items() if x.name in column} for r in rows]
    centre = levels.values | {name: Fraction(levels.values[name]) for name in names}
    gaps = np.array([max(size_of(g), error_of(g)) + 1 for g in map(Fractions(centre, bits), rows)])
    if (largest := gaps.max()) == -np.inf:
        return levels, True
    moved = _downstream(slopes, set(np.flatnonzero(gaps > -np.inf).tolist()))
    jacobian = _jacobian(slopes, Floats({name: float(v) for name, v in centre.items()}))
    solve = least_step(np.nan_to_num(jacobian))
    inverse = np.column_stack([solve(unit) for unit in np.eye(len(names))])
    # In units of 2^largest, which is far below floating point's range.
    steps = np.abs(inverse) @ np.exp2(np.maximum(gaps - largest, -200))
    sizes = np.array([abs(float(centre[name])) for name in names])
    sizes = np.where(sizes > 1e-40, sizes, 1)
    radii = sizes * max(4 * (steps / sizes).max(), 1e-30)

    def boxed(margin: int) -> dict[Name, Fraction]:
        errors = np.log2(radii) + largest + margin
        return centre | {names[n]: Rounded(centre[names[n]], float(errors[n])) for n in moved}

    try:
        jacobian = _jacobian(slopes, Fractions(boxed(0), bits))
    except ZeroDivisionError:
        jacobian = np.full_like(jacobian, np.nan)
    rounding = (len(names) + 4) * 2.0**-52 * np.abs(inverse) @ np.abs(jacobian)
    shrinking = np.abs(np.eye(len(names)) - inverse @ jacobian) + rounding
    is_proved = bool((shrinking @ radii < radii / 2).all())
    return replace(levels, values=boxed(0 if is_proved else _MARGIN)), is_proved


def _jacobian(slopes: Slopes, value: Floats) -> Array:
    """NaN where a slope is not known to the last bit, of itself or of its row."""
    result = np.zeros((len(slopes), len(slopes)))
    for i, row in enumerate(slopes):
        found = {j: value(slope) for j, slope in row.items()}
        scale = np.log2(max([abs(float(entry)) for entry in found.values()], default=0) or 1)
        for j, entry in found.items():
            result[i, j] = float(entry) if error_of(entry) < scale - 150 else np.nan
    return result


def _downstream(slopes: Slopes, inexact: set[int]) -> set[int]:
    """The variables that those equations reach. The others, such as a shock's mean, stay exact."""
    try:
        blocks = triangular_order(slopes)
    except UnpairedError:
        return set(range(len(slopes)))
    moved: set[int] = set()
    for rows, columns in blocks:
        if any(row in inexact or moved & slopes[row].keys() for row in rows):
            moved.update(columns)
    return moved
