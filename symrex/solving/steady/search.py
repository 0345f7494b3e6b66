"""The steady state in numbers."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from symrex import limits
from symrex.algebra.names import Name
from symrex.algebra.points import Point
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.solving.steady.acceptance import holds_nearer, pseudo_inverse, without_noise
from symrex.solving.steady.blame import NoSteadyStateError, failure, trend_error
from symrex.solving.steady.refinement import refined
from symrex.solving.steady.static import SOLVED, Static, static_system
from symrex.solving.steady.strategies import Search
from symrex_numeric.newton import least_step
from symrex_numeric.results import Array

__all__ = ["Levels", "NoSteadyStateError", "parameter_values", "steady_levels"]

_LOOSE = 1e-5  # what Dynare lets a steady state leave over, roughly


@dataclass(frozen=True)
class Levels:
    """`values` also has the shocks and the parameters. A fine solution is good to its `bits`."""

    values: dict[Name, Fraction]
    is_given: bool
    is_fine: bool
    is_exact: bool
    free: tuple[Name, ...]  # levels that a unit root leaves open, which keep their starting values
    unmet: tuple[int, ...] = ()  # the rows that do not hold, where a .mod file may leave them so


def parameter_values(model: Model, point: Point) -> dict[Name, Fraction]:
    try:
        return point.values | {name: point(value) for name, value in point.definitions.items()}
    except ZeroDivisionError:
        raise InputError(
            "A composite parameter is not a real number at these values.",
            model.parameters.definitions[0].place,
        ) from None


def steady_levels(model: Model, point: Point, bits: int | None = None) -> Levels:
    """With `bits`, Newton's result is refined to that precision."""
    names, is_dynare = model.variables, model.text.is_dynare
    usual = Fraction(0 if model.is_linear else 1)
    exact = parameter_values(model, point) | {
        n: model.starts.get(n, Fraction(0)) for n in model.shocks
    }
    exact |= {name: model.starts.get(name, usual) for name in model.exogenous}
    whole = static_system(model, exact)
    starts = {n: model.starts.get(n, usual) for n in names}
    start = np.array([float(value) for value in starts.values()])
    x = without_noise(whole, start) if is_dynare else start
    is_given = is_dynare and _is_kept(model, whole, x)
    if is_given:
        levels = {
            n: v if kept else Fraction(0) for (n, v), kept in zip(starts.items(), x, strict=True)
        }
    else:
        with limits.stage("searching for the steady state"):
            x = _found(model, whole, start)
        levels = dict(zip(names, map(Fraction, x), strict=True))
    may_miss = model.trusts_steady_state or (is_dynare and not is_given)
    unmet = tuple(np.flatnonzero(whole.errors(x) > 100 * SOLVED).tolist()) if may_miss else ()
    slopes = whole.jacobian(x) if bits or not is_given else None
    if slopes is None or not np.isfinite(slopes).all():
        return Levels(exact | levels, is_given, False, False, (), unmet)
    reached = np.diag(pseudo_inverse(slopes) @ slopes)
    free = tuple(name for name, share in zip(names, reached, strict=True) if share < 1 - 1e-6)
    is_fine = is_exact = False
    if bits:
        levels, is_fine, is_exact = refined(
            whole, exact, levels, least_step(slopes), bits, may_move=not is_given
        )
    return Levels(exact | levels, is_given, is_fine, is_exact and point.is_exact, free, unmet)


def _is_kept(model: Model, whole: Static, x: Array) -> bool:
    """Whether a .mod file's own values are its steady state."""
    if model.trusts_steady_state:
        return True
    errors = whole.errors(x)
    if model.text.has_steady_state:
        # A level that should be zero and is merely tiny leaves its equation nothing else to be held against.
        errors = np.fmin(errors, whole.errors(np.where(np.abs(x) < 1e-9, 0, x)))
    limit = _LOOSE if model.text.has_steady_state else 1e-14
    return bool(errors.max() <= limit) and holds_nearer(
        replace(whole, tolerance=max(limit, SOLVED)), x
    )


def _found(model: Model, whole: Static, start: Array) -> Array:
    is_dynare = model.text.is_dynare
    search = Search(whole, start, np.array([name in model.starts for name in whole.names]))
    x = search.as_dynare(model.is_linear) if is_dynare or model.is_linear else search.nearest()
    if x is None and is_dynare:  # such as with beta (1 + r) = 1, to the digits that were typed
        loose = replace(whole.afresh(1 / 4), tolerance=_LOOSE)
        x = replace(search, whole=loose).as_dynare(model.is_linear)
    if x is None:
        raise trend_error(model, whole, start) or failure(model, search)
    # A variable that grows is at rest only at zero, where the model has no derivative as a rule.
    has_collapsed = ((x == 0) & (start != 0)).any() and not np.isfinite(whole.jacobian(x)).all()
    if has_collapsed and (error := trend_error(model, whole, start)):
        raise error
    return x
