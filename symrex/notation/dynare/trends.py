"""Dynare's detrending: trend_var and deflator."""

from collections.abc import Container
from dataclasses import dataclass, field

from symrex.algebra import tree
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError


@dataclass(frozen=True)
class Trend:
    formula: Node
    is_additive: bool

    def applied(self, node: Node, offset: int, is_undone: bool = False) -> Node:
        moved = tree.shifted(self.formula, Date(offset))
        if self.is_additive:
            return tree.subtract(node, moved) if is_undone else tree.add(node, moved)
        return tree.divide(node, moved) if is_undone else tree.multiply(node, moved)


@dataclass
class Trends:
    growth: dict[str, Trend] = field(default_factory=dict)  # of each trend variable
    deflators: dict[str, Trend] = field(default_factory=dict)  # of each variable that has a trend

    def removed(self, node: Node, predetermined: Container[str]) -> Node:
        """Each variable becomes its detrended self times its deflator, with today's trend as 1."""
        if not self.growth and not self.deflators:
            return node
        for trend in (*self.growth.values(), *self.deflators.values()):
            for part in tree.walk(trend.formula):
                if isinstance(part, tree.Variable) and part.name in predetermined:
                    cause = "symrex does not read a predetermined variable inside a trend."
                    raise InputError(cause, part.place)
        # A deflator may hold variables that were declared earlier and have deflators too.
        for name in reversed(self.deflators):
            node = self._deflated(node, name, name in predetermined)
        return tree.rewrite(node, self._as_growth)

    def _deflated(self, node: Node, name: str, is_predetermined: bool) -> Node:
        def rule(part: Node) -> Node | None:
            if isinstance(part, tree.Variable) and part.name == name:
                return self.deflators[name].applied(part, part.date.offset - is_predetermined)
            return None

        return tree.rewrite(node, rule)

    def _as_growth(self, part: Node) -> Node | None:
        if isinstance(part, tree.Difference):
            earlier = tree.shifted(part.body, Date(-1))
            return tree.rewrite(tree.subtract(part.body, earlier), self._as_growth)
        if not isinstance(part, tree.Variable) or part.name not in self.growth:
            return None
        trend, offset = self.growth[part.name], part.date.offset
        level = tree.ZERO if trend.is_additive else tree.ONE
        for date in range(min(offset, 0) + 1, max(offset, 0) + 1):
            level = trend.applied(level, date, is_undone=offset < 0)
        return level
