"""Finds the equations that keep a variable moving for ever, and what grows along with it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isclose
from typing import Any

import numpy as np

from symrex.algebra.calculus import gradient, residual
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.solving.steady.static import Row, Static, matching
from symrex.solving.steady.strategies import Search
from symrex_numeric.newton import damped_newton, finite_differences
from symrex_numeric.results import Array

_MOST_SUSPECTS = 12
_DRAWS = 12


@dataclass(frozen=True)
class Trend:
    """The level of `name` drops out of this equation at rest, and what is left does not hold.

    `values` has the other names there. The variable then moves by a constant `factor` or `step`
    each period, or in another way.
    """

    row: Row
    name: Name
    values: Mapping[Name, Any]
    factor: float | None
    step: float | None


def trends(whole: Static, start: Array) -> list[Trend]:
    """Those that need the fewest other equations come first, as a law of technology does."""
    whole = whole.afresh(1 / 4)
    guess = np.where(start == 0, 1, start)
    suspects = [
        (row, column, needs)
        for row, column in _dropping_out(whole)
        if (needs := _needed(whole, row, column)) is not None
    ]
    found: list[Trend] = []
    for row, column, (rows, columns) in sorted(suspects, key=lambda s: len(s[2][0]))[
        :_MOST_SUSPECTS
    ]:
        if any(t.row is whole.rows[r] for t in found for r in (row, *rows)):
            continue
        trend = _trend(whole, row, column, (rows, columns), guess)
        if not trend or not _is_lasting(trend, whole, row, column, bool(start[column])):
            continue
        if whole.pattern[rows, column].any():  # the level may act through the other equations
            further = np.where(np.arange(len(guess)) == column, 1.5 * guess, guess)
            other = _trend(whole, row, column, (rows, columns), further)
            if not other or not _has_same_pace(trend, other):
                continue
        found.append(trend)
    return found


def _trend(
    whole: Static, row: int, column: int, needed: tuple[list[int], list[int]], start: Array
) -> Trend | None:
    """None if the equation holds once the others that it needs do, or if they cannot be solved."""
    (rows, columns), x = needed, start.copy()
    if rows:
        others = whole.part(rows, columns, x)
        levels = Search(others, x[columns], np.zeros(len(columns), bool)).nearest()
        if levels is None:
            return None
        x[columns] = levels
    if not whole.tolerance < whole.part([row], [column], x).errors(x[[column]])[0] < np.inf:
        return None
    own, name, values = whole.rows[row], whole.names[column], whole.values(x)
    return Trend(own, name, values, _pace(own, name, values, True), _pace(own, name, values, False))


def _has_same_pace(one: Trend, other: Trend) -> bool:
    if one.factor and other.factor:
        return isclose(one.factor - 1, other.factor - 1, rel_tol=1e-5)
    return bool(one.step and other.step and isclose(one.step, other.step, rel_tol=1e-5))


def _is_lasting(trend: Trend, whole: Static, row: int, column: int, starts_away: bool) -> bool:
    """z = rho z(-1) + e has no steady state away from zero either, but zero is the one meant."""
    own = whole.part([row], [column], np.array([trend.values[name] for name in whole.names]))
    cannot_be_zero = bool(whole.cannot_be_zero()[column])
    if not own.is_met(np.zeros(1)):
        zero, one, two = (own.residuals(np.array([level]))[0] for level in (0.0, 1.0, 2.0))
        return bool(np.isclose(one, two, 1e-9, 0) or (trend.factor and not np.isfinite(zero)))
    at_zero = Floats(own.values(np.zeros(1)))
    slopes = gradient(residual(trend.row.relation))
    if any(at_zero(slope) for x, slope in slopes.items() if x.name != trend.name):
        is_backward = min(x.offset for x in slopes if x.name == trend.name) < 0
        return (trend.factor or 0) > 1 and (cannot_be_zero or (starts_away and is_backward))
    return bool(trend.factor) and (starts_away or cannot_be_zero)


def _dropping_out(whole: Static) -> Iterator[tuple[int, int]]:
    """Each equation and variable whose level only scales the equation at rest, if it does that."""
    rng = np.random.default_rng(0)
    for n, row in enumerate(whole.rows):
        dates = {x[:2] for x in gradient(residual(row.relation))}
        names = sorted(row.names & set(whole.names))
        for name in names:
            if sum(own == name for own, _ in dates) < 2:
                continue
            ratios = []
            for _ in range(_DRAWS):
                values = whole.known | dict(
                    zip(names, rng.uniform(0.2, 0.9, len(names)), strict=True)
                )
                one, other = (
                    sum(map(Floats(values | {name: values[name] * scale}), row.terms))
                    for scale in (1, 1.1)
                )
                if one and np.isfinite([one, other]).all():
                    ratios.append(other / one)
            if len(ratios) > 2 and np.ptp(ratios) < 1e-7:
                yield n, whole.names.index(name)


def _needed(whole: Static, row: int, column: int) -> tuple[list[int], list[int]] | None:
    """The other equations that fix the rest of this one's variables, and their unknowns."""
    pattern = whole.pattern.copy()
    pattern[:, column] = False
    columns = np.flatnonzero(pattern[row]).tolist()
    pattern[row] = False
    owners = matching(pattern)
    for unknown in columns:
        if owners[unknown] < 0:
            return None
        columns += [
            n for n in np.flatnonzero(pattern[owners[unknown]]).tolist() if n not in columns
        ]
    return owners[columns].tolist(), columns


def _pace(row: Row, name: Name, values: Mapping[Name, Any], is_factor: bool) -> float | None:
    """The factor or the step from each period to the next, if it is the same at any level."""
    gap = residual(row.relation)
    dates = {x.offset for x in gradient(gap) if x.name == name}

    def from_level(level: float) -> float:
        def function(u: Array) -> Array:
            path = {
                (name, t): level * np.exp(u[0] * t) if is_factor else level + u[0] * t
                for t in dates
            }
            return np.array([Floats({**values, **path})(gap)])

        with np.errstate(all="ignore"):
            u = damped_newton(function, lambda u: finite_differences(function, u), np.zeros(1))
            is_root = abs(function(u)[0]) < 1e-6 * abs(function(np.zeros(1))[0])
        return float(u[0]) if is_root else np.nan

    pace = from_level(1)
    if not abs(from_level(3) - pace) < 1e-5 * abs(pace):
        return None
    return float(np.exp(pace)) if is_factor else pace


def growth_powers(whole: Static, growing: list[Name]) -> dict[Name, Array] | None:
    """For each variable and each trend, the power p such that the model stays the same when the
    trend is scaled by s and the variable by s^p. None if no ratios take the trends out.

    By Euler's theorem, the sum of p x times the slope in x is then a multiple of each residual.
    """
    rng, size = np.random.default_rng(0), len(whole.names)
    column = {name: n for n, name in enumerate(whole.names)}
    conditions = []
    for row in whole.rows:
        gap = residual(row.relation)
        slopes = {x: s for x, s in gradient(gap).items() if x.name in column}
        samples = np.zeros((_DRAWS + 4 * len(slopes), size + 1))
        centres = {x.name: rng.uniform(0.1, 0.9, len(samples)) for x in slopes}
        at = {x[:2]: centres[x.name] * rng.uniform(0.9, 1.1, len(samples)) for x in slopes}
        value = Floats({**whole.known, **centres, **at})
        for x, slope in slopes.items():
            samples[:, column[x.name]] += at[x[:2]] * value(slope)
        samples[:, -1] = value(gap)
        samples = samples[np.isfinite(samples).all(axis=1) & samples.any(axis=1)]
        samples /= np.abs(samples).max(axis=1, keepdims=True)
        sums, gaps = samples[:, :-1], samples[:, -1:]
        conditions.append(sums - gaps @ np.linalg.pinv(gaps) @ sums if len(samples) else sums)
    pins = np.eye(size)[[column[name] for name in growing]]
    matrix = np.vstack([pins, *conditions])
    wanted = np.eye(len(matrix), len(growing))
    powers = np.linalg.lstsq(matrix, wanted)[0]
    if np.abs(matrix @ powers - wanted).max() > 1e-8:
        return None
    return {n: p for n, p in zip(whole.names, powers.round(6), strict=True) if p.any()}
