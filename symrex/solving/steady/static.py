"""A model's equations at rest, as a function of its levels in floating point."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import STEADY, at_rest, gradient
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.algebra.unknown import Function
from symrex.model.model import Model
from symrex.solving.graphs import matched_columns, strong_components
from symrex.solving.steady.compiled import Compiled, Compiler
from symrex.solving.steady.sizes import Sizes
from symrex_numeric.results import Array

Mask = NDArray[np.bool_]
SOLVED = 1e-11  # a residual, as a share of its equation's size
_PASSES = 1500  # over a large model, which is some 200 steps of Newton's method


class Row:
    """One equation, as terms that add up to zero at rest.

    The terms keep their dates. So a slope that cancels between dates, as that of c(+1)/c does, can
    be told from one that is small.
    """

    def __init__(self, relation: tree.Relation, compiler: Compiler) -> None:
        self.relation, self._compiler = relation, compiler
        left, right = map(tree.terms_of, relation.sides)
        self.terms = _without_opposites([*left, *map(tree.negate, right)])
        parts = list(tree.walk(relation))
        self.weight = len(parts)
        self.names = {part.name for part in parts if isinstance(part, tree.Variable)}

    @cached_property
    def compiled(self) -> list[Compiled]:
        return list(map(self._compiler, self.terms))

    @cached_property
    def slopes(self) -> list[tuple[int, Name, Compiled]]:
        """For each term, by number, its slope in each variable at each date."""
        return [
            (n, x.name, self._compiler(slope))
            for n, term in enumerate(self.terms)
            for x, slope in gradient(tree.rewrite(term, _released)).items()
        ]

    @cached_property
    def divisors_and_bases(self) -> tuple[set[Name], set[Name]]:
        """The variables that cannot be zero in it, and those with a whole power."""
        found: tuple[set[Name], set[Name]] = set(), set()
        for part in tree.walk(self.relation):
            match part:
                case tree.Power(base, tree.Number(value)) if value.denominator == 1:
                    found[1].update(_factor_names(base))
                case tree.Call(Function() as function, arguments) if not function.family.pins:
                    found[0].update(name for node in arguments for name in _factor_names(node))
                case (
                    tree.Power(base, _) | tree.Divide(_, base) | tree.Call("log" | "sqrt", (base,))
                ):
                    found[0].update(_factor_names(base))
        return found


def _factor_names(node: Node) -> Iterator[Name]:
    for side in (node.top, node.bottom) if isinstance(node, tree.Divide) else (node,):
        yield from (f.name for f in tree.factors_of(side) if isinstance(f, tree.Variable))


def _released(node: Node) -> Node | None:
    """steady_state(x) moves with x at rest. It gets a date that no equation has."""
    if isinstance(node, tree.Call) and node.function == STEADY:
        return tree.shifted(at_rest(node), tree.Date(-10 * limits.DATE))
    return None


def _without_opposites(terms: list[Node]) -> list[Node]:
    """x - x(-1) is nothing at rest, and must not hide a drift beside it, however large x is.

    Such a pair leaves zero times itself, since log(x) - log(x(-1)) still needs a positive x.
    """
    kept: list[Node] = []
    waiting: dict[Node, int] = {}
    for term in terms:
        resting = at_rest(term)
        if (n := waiting.pop(tree.negate(resting), None)) is not None:
            kept[n] = tree.Multiply((tree.ZERO, term))
        elif resting != tree.ZERO:
            waiting[resting] = len(kept)
            kept.append(term)
    return kept or [tree.ZERO]


class Effort:
    """Counts the parts of trees that were evaluated, so that a search ends alike on any machine."""

    def __init__(self, rows: Sequence[Row], share: float = 1) -> None:
        weight = sum(row.weight for row in rows)
        self.left = share * (limits.STEADY_STATE_EFFORT + _PASSES * weight)

    def spend(self, parts: int) -> None:
        limits.spend()
        self.left -= parts


@dataclass(frozen=True)
class Static:
    """`known` has a value for every other name, and `exact` has those that are not rounded."""

    rows: Sequence[Row]
    names: Sequence[Name]
    known: dict[Name, Any]
    exact: Mapping[Name, Fraction]
    effort: Effort
    tolerance: float = SOLVED

    def afresh(self, share: float) -> "Static":
        """For further work after a search, with a share of the effort that a search may take."""
        return replace(self, effort=Effort(self.rows, share))

    def part(self, rows: Sequence[int], columns: Sequence[int], x: Array) -> "Static":
        """Some equations in some unknowns, with the others held at `x`."""
        return replace(
            self,
            rows=[self.rows[r] for r in rows],
            names=[self.names[c] for c in columns],
            known=self.values(x),
        )

    def values(self, x: Array) -> dict[Name, Any]:
        return self.known | dict(zip(self.names, x, strict=True))

    @cached_property
    def _weight(self) -> int:
        return 300 + sum(row.weight for row in self.rows)

    def terms(self, x: Array) -> list[Array]:
        self.effort.spend(self._weight)
        levels = self.values(x)
        with np.errstate(all="ignore"):
            return [np.array([term(levels) for term in row.compiled]) for row in self.rows]

    def residuals(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array([terms.sum() for terms in self.terms(x)])

    def sizes(self, x: Array) -> Array:
        self.effort.spend(20 * self._weight)
        size = Sizes(self.values(x))
        return np.array([sum(map(size, row.terms)) for row in self.rows])

    def errors(self, x: Array) -> Array:
        """Each residual as a share of its equation's size, so that no choice of units passes."""
        residuals = np.abs(self.residuals(x))
        with np.errstate(all="ignore"):
            sizes = self.sizes(x)
            shares = np.where(residuals == 0, 0, residuals / sizes)
        return np.where(np.isfinite(shares) & np.isfinite(sizes), shares, np.inf)

    def is_met(self, x: Array) -> bool:
        return bool(self.errors(x).max(initial=0) <= self.tolerance)

    def jacobian(self, x: Array, weights: Sequence[Array] | None = None) -> Array:
        """With a weight on each term. What is left where slopes cancel is set to zero."""
        # Whoever asks for it goes on to factor it.
        self.effort.spend(3 * self._weight + len(x) ** 3 // 2000)
        levels, column = self.values(x), {name: n for n, name in enumerate(self.names)}
        result, bulk = np.zeros((2, len(self.rows), len(x)))
        with np.errstate(all="ignore"):
            for i, row in enumerate(self.rows):
                for n, name, slope in row.slopes:
                    if name in column:
                        part = slope(levels) * (1 if weights is None else weights[i][n])
                        result[i, column[name]] += part
                        bulk[i, column[name]] += abs(part)
            return np.where(np.abs(result) < 10 * self.tolerance * bulk, 0, result)

    @cached_property
    def pattern(self) -> Mask:
        """Which equation holds which unknown."""
        rows = [[name in row.names for name in self.names] for row in self.rows]
        return np.array(rows, bool).reshape(len(self.rows), len(self.names))

    def cannot_be_zero(self, or_is_raised: bool = False) -> Mask:
        found = (row.divisors_and_bases[: 1 + or_is_raised] for row in self.rows)
        names = set[Name]().union(*(part for parts in found for part in parts))
        return np.array([name in names for name in self.names], bool)


def static_system(model: Model, exact: Mapping[Name, Fraction]) -> Static:
    equations = (model.static_equations.get(n, e) for n, e in enumerate(model.equations))
    known = {name: np.float64(value) for name, value in exact.items()}
    compiler = Compiler(known)
    rows = [Row(equation.relation, compiler) for equation in equations]
    return Static(rows, model.variables, known, exact, Effort(rows))


def matching(pattern: Mask) -> NDArray[np.int_]:
    """An equation for each unknown, or -1 where none is left."""
    rows = np.full(pattern.shape[1], -1)
    for row, column in enumerate(matched_columns(_columns_of(pattern))):
        if column >= 0:
            rows[column] = row
    return rows


def _columns_of(pattern: Mask) -> list[list[int]]:
    return [np.flatnonzero(row).tolist() for row in pattern]


def blocks(pattern: Mask) -> Iterator[tuple[list[int], list[int]]]:
    """Groups of equations, with their unknowns, that can be solved one after another."""
    rows = matching(pattern)
    if (rows < 0).any() or len(rows) != len(pattern):
        yield list(range(len(pattern))), list(range(len(rows)))
        return
    labels = np.array(strong_components(_columns_of(pattern[rows])))
    waiting = np.ones(len(rows), bool)
    while waiting.any():
        for label in np.unique(labels[waiting]):
            own = labels == label
            if not pattern[rows[own]][:, waiting & ~own].any():
                waiting &= ~own
                yield rows[own].tolist(), np.flatnonzero(own).tolist()
