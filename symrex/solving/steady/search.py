"""The steady state in numbers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import at_rest, gradient
from symrex.algebra.evaluation import Floats, Fractions
from symrex.algebra.names import Name
from symrex.algebra.points import Point
from symrex.algebra.tree import Node
from symrex.errors import InputError
from symrex.model.model import Model
from symrex_numeric.newton import damped_newton, least_step
from symrex_numeric.results import Array

_SOLVED = 1e-11  # a residual, relative to the equation's terms
_ACCEPTED = 1e-5  # what Dynare lets a file's own steady state leave over, roughly
_RESTARTS = 8


class NoSteadyStateError(InputError):
    """None was found; there may be none."""


@dataclass(frozen=True)
class Levels:
    """`values` also has the shocks and the parameters. A fine solution is good to its `bits`."""

    values: dict[Name, Fraction]
    is_given: bool
    is_fine: bool
    is_exact: bool
    free: tuple[Name, ...]  # levels that a unit root leaves open, which keep their starting values


class _Static:
    """Equations at rest, each as a list of terms that add up to zero."""

    def __init__(
        self, rows: Sequence[list[Node]], names: Sequence[Name], known: dict[Name, Any]
    ) -> None:
        self.rows, self.names, self.known = rows, names, known

    @cached_property
    def slopes(self) -> list[list[list[tuple[int, Node]]]]:
        column = {name: n for n, name in enumerate(self.names)}
        return [
            [
                [(column[x.name], s) for x, s in gradient(term).items() if x.name in column]
                for term in row
            ]
            for row in self.rows
        ]

    def at(self, x: Array) -> Floats:
        return Floats(self.known | dict(zip(self.names, x, strict=True)))

    def terms(self, x: Array) -> list[Array]:
        value = self.at(x)
        return [np.array(list(map(value, row))) for row in self.rows]

    def errors(self, x: Array, floor: float = 1e-30) -> Array:
        """Relative to the terms, so that a path to infinity does not pass for a solution."""
        with np.errstate(all="ignore"):
            found = np.array(
                [
                    abs(t.sum()) / max(np.abs(t).sum(), floor) if len(t) > 1 else abs(t.sum())
                    for t in self.terms(x)
                ]
            )
        return np.where(np.isfinite(found), found, np.inf)

    def jacobian(self, x: Array, weights: Sequence[Array] | None = None) -> Array:
        value, result = self.at(x), np.zeros((len(self.rows), len(x)))
        for i, row in enumerate(self.slopes):
            for n, term in enumerate(row):
                for j, slope in term:
                    result[i, j] += value(slope) * (1 if weights is None else weights[i][n])
        return result

    def newton(self, start: Array, in_logs: NDArray[np.bool_], as_ratios: bool) -> Array:
        """With `as_ratios` an equation is the log of its positive terms over its negative ones,
        which makes products linear."""

        def level(u: Array) -> Array:
            return np.where(in_logs, np.exp(u), u)

        def sides(terms: Array) -> tuple[Any, Any] | None:
            up, down = terms[terms > 0].sum(), -terms[terms < 0].sum()
            return (up, down) if as_ratios and up * down > 0 and np.isfinite(terms).all() else None

        def function(u: Array) -> Array:
            limits.spend()
            return np.array(
                [np.log(s[0] / s[1]) if (s := sides(t)) else t.sum() for t in self.terms(level(u))]
            )

        def jacobian(u: Array) -> Array:
            x = level(u)
            weights = [
                1 / np.where(t > 0, *s) if (s := sides(t)) else np.ones(len(t))
                for t in self.terms(x)
            ]
            return self.jacobian(x, weights) * np.where(in_logs, x, 1)

        with np.errstate(all="ignore"):
            first = np.where(in_logs, np.log(np.abs(start)), start)
            x = level(
                damped_newton(function, jacobian, first, longest=2 if in_logs.any() else np.inf)
            )
        cleaned = np.where(np.abs(x) < 1e-13, 0, x)
        return cleaned if self.errors(cleaned).max() <= max(self.errors(x).max(), _SOLVED) else x

    def is_solved(self, x: Array) -> bool:
        """Terms that cancel inside a bracket leave rounding noise, which has no size to be held against."""
        floor = 1e-3 if np.abs(x).max(initial=0) < 1e3 else 1e-30
        return bool(np.abs(x).max(initial=0) < 1e12 and self.errors(x, floor).max() < _SOLVED)


def _terms(relation: tree.Relation) -> list[Node]:
    left, right = (tree.terms_of(at_rest(side)) for side in relation.sides)
    return [term for term in (*left, *map(tree.negate, right)) if term != tree.ZERO] or [tree.ZERO]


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
    equations = [model.static_equations.get(n, e) for n, e in enumerate(model.equations)]
    names, is_dynare = model.variables, model.text.is_dynare
    exact = parameter_values(model, point) | {
        n: model.starts.get(n, Fraction(0)) for n in model.shocks
    }
    exact |= {name: model.starts.get(name, Fraction(1)) for name in model.exogenous}
    whole = _Static(
        [_terms(e.relation) for e in equations], names, {n: float(v) for n, v in exact.items()}
    )
    x = np.array([float(model.starts.get(name, 0 if model.is_linear else 1)) for name in names])
    is_given = is_dynare and bool(
        model.trusts_steady_state
        or whole.errors(x, 1).max() < 1e-14
        or (model.text.has_steady_state and whole.errors(x, 1).max() < _ACCEPTED)
    )
    if not is_given:
        x = _search(whole, x, is_dynare or model.is_linear, equations)
    levels = {
        name: model.starts.get(name, Fraction(0)) if is_given else Fraction(v)
        for name, v in zip(names, x, strict=True)
    }
    slopes = whole.jacobian(x) if bits or not is_dynare else None
    if slopes is None or not np.isfinite(slopes).all():
        return Levels(exact | levels, is_given, False, False, ())
    solve = least_step(slopes)
    reached = np.diag(np.column_stack([solve(column) for column in slopes.T]))
    free = tuple(name for name, share in zip(names, reached, strict=True) if share < 1 - 1e-6)
    is_fine = is_exact = False
    if bits:
        levels, is_fine, is_exact = _refined(
            whole, exact, levels, solve, bits, may_move=not is_given
        )
    return Levels(exact | levels, is_given, is_fine, is_exact and point.is_exact, free)


def _refined(
    whole: _Static,
    known: Mapping[Name, Fraction],
    levels: dict[Name, Fraction],
    solve: Any,
    bits: int,
    may_move: bool,
) -> tuple[dict[Name, Fraction], bool, bool]:
    """Exact residuals with a floating-point Jacobian gain a dozen digits a step."""

    def residuals(trial: Mapping[Name, Fraction]) -> tuple[list[Fraction], bool]:
        value = Fractions({**known, **trial}, bits)
        return [sum(map(value, row), Fraction(0)) for row in whole.rows], value.is_exact

    target, before = Fraction(1, 2 ** (bits - 40)), None
    try:
        while (size := max(map(abs, (gaps := residuals(levels)[0])))) > target:
            if not may_move or (before and size > before / 100):
                return levels, False, False
            step = solve(np.array([float(gap / size) for gap in gaps]))
            levels = {
                n: v - Fraction(d) * size for (n, v), d in zip(levels.items(), step, strict=True)
            }
            levels, before = (
                {n: Fraction(round(v * 4**bits), 4**bits) for n, v in levels.items()},
                size,
            )
        simple = {n: v.limit_denominator(10**15) for n, v in levels.items()}
        levels = {
            n: simple[n] if abs(v - simple[n]) < target * 2**30 else v for n, v in levels.items()
        }
        gaps, is_exact = residuals(levels)
    except ZeroDivisionError:
        return levels, False, False
    return levels, True, is_exact and not any(gaps)


def _blocks(whole: _Static) -> Iterator[tuple[list[int], list[int]]]:
    """Groups of equations that can be solved one after another."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and seldom needed

    size = len(whole.names)
    pattern = np.zeros((size, size), bool)
    for i, row in enumerate(whole.slopes):
        pattern[i, [j for term in row for j, _ in term]] = True
    rows = csgraph.maximum_bipartite_matching(csr_array(pattern))
    if (rows < 0).any():
        yield list(range(size)), list(range(size))
        return
    _, labels = csgraph.connected_components(csr_array(pattern[rows]), connection="strong")
    waiting = np.ones(size, bool)
    while waiting.any():
        for label in np.unique(labels[waiting]):
            own = labels == label
            if not pattern[rows[own]][:, waiting & ~own].any():
                waiting &= ~own
                yield rows[own].tolist(), np.flatnonzero(own).tolist()


def _search(whole: _Static, start: Array, trusts_start: bool, equations: Sequence[Any]) -> Array:
    nowhere = np.zeros(len(start), bool)
    if trusts_start and whole.is_solved(x := whole.newton(start, nowhere, False)):
        return x
    x, failed = start.copy(), None
    for rows, columns in _blocks(whole):
        known = whole.known | dict(zip(whole.names, x, strict=True))
        block = _Static([whole.rows[r] for r in rows], [whole.names[c] for c in columns], known)
        if (found := _solve_block(block, x[columns], trusts_start)) is None:
            failed = rows[int(block.errors(x[columns]).argmax())]
            break
        x[columns] = found
    # Blocks mislead where a variable drops out at rest, as consumption does from its Euler equation.
    if failed is not None and (found := _solve_block(whole, x, trusts_start)) is not None:
        return found
    if failed is not None:
        fix = (
            "Give starting values on a 'start:' line, or in a .mod file's initval block; or remove"
            " a trend."
        )
        raise NoSteadyStateError(
            "No steady state was found: Newton's method could not satisfy this equation.",
            equations[failed].relation.place,
            fix,
        )
    return x


def _must_be_positive(block: _Static) -> NDArray[np.bool_]:
    bases = (
        (
            part.base
            if isinstance(part, tree.Power)
            else part.bottom
            if isinstance(part, tree.Divide)
            else part.arguments[0]
        )
        for row in block.rows
        for term in row
        for part in tree.walk(term)
        if isinstance(part, tree.Power | tree.Divide)
        or (isinstance(part, tree.Call) and part.function in ("log", "sqrt"))
    )
    factors = (
        f
        for base in bases
        for side in ((base.top, base.bottom) if isinstance(base, tree.Divide) else (base,))
        for f in tree.factors_of(side)
    )
    names = {factor.name for factor in factors if isinstance(factor, tree.Variable)}
    return np.array([name in names for name in block.names])


def _solve_block(block: _Static, start: Array, trusts_start: bool) -> Array | None:
    rng, positive = np.random.default_rng(0), _must_be_positive(block)
    plain = (np.zeros(len(start), bool), False)
    ways = [(np.ones(len(start), bool), True), (positive, True), (positive, False), plain]
    if trusts_start or not positive.any():
        ways.insert(0, ways.pop())
    for attempt in range(_RESTARTS if len(start) < 60 else 1):
        for in_logs, as_ratios in ways:
            guess = np.where((start == 0) & (in_logs | bool(attempt)), 1, start)
            if attempt:
                guess = guess * (0.3 if attempt == 1 else rng.uniform(0.05, 1.5, len(start)))
            x = block.newton(guess, in_logs, as_ratios)
            if block.is_solved(x) and not (positive & (np.abs(x) < 1e-9)).any():
                return x
        if not attempt and block.is_solved(x := block.newton(start, *plain)) and trusts_start:
            return x
    return x if block.is_solved(x := block.newton(start, *plain)) else None
