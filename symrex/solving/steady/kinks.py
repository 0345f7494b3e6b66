"""Puts each max, abs or comparison on the branch that holds at the steady state, or refuses a kink."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY, gradient, residual
from symrex.algebra.functions import PIECEWISE
from symrex.algebra.names import Name
from symrex.algebra.tree import ONE, ZERO, Node, Relation
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.solving.steady.sizes import Sizes

_TIED = 1e-9  # a gap, as a share of its size
_MOST_TIES = 6
_Switch = tuple[Node, Node]  # a branch turns on which of the two is larger


@dataclass(frozen=True)
class Branches:
    """`model` is the original wherever `conditions` hold.

    At `ties` two branches meet with the same slopes, as those of max(0, x)^2 do, and one is taken.
    """

    model: Model
    conditions: tuple[Relation, ...] = ()
    ties: tuple[tree.Call, ...] = ()


def smooth_branches(model: Model, levels: Mapping[Name, Any]) -> Branches:
    """A level that is not known is NaN, and what depends on it stays as it is."""
    if model.is_linear:
        return Branches(model)
    size = Sizes({name: float(level) for name, level in levels.items()})
    equations, conditions, ties = [], [], list[tree.Call]()
    for equation in model.equations:
        chooser = _Chooser(size, equation.relation)
        relation = chooser.resolved()
        if chooser.ties:
            chooser.compare_branches()
        _check_edges(relation, size)
        equations.append(replace(equation, relation=relation))
        conditions += chooser.conditions
        ties += chooser.ties.values()
    smooth = replace(model, equations=tuple(equations))
    return Branches(smooth, tuple(dict.fromkeys(conditions)), tuple(ties))


def check_curvature(ties: tuple[tree.Call, ...]) -> None:
    for call in ties:
        raise InputError(
            f"At the steady state {_spoken(call)} changes branch, so the model has a first-order"
            " approximation, but symrex can give no second-order one.",
            call.place,
        )


class _Chooser:
    def __init__(self, size: Sizes, relation: Relation) -> None:
        self.size, self.relation = size, relation
        self.conditions: list[Relation] = []
        self.ties: dict[_Switch, tree.Call] = {}
        self._taken: dict[_Switch, bool] = {}

    def resolved(self) -> Relation:
        if not any(map(_is_piecewise, tree.walk(self.relation))):
            return self.relation
        sides = tuple(tree.rewrite(side, self._branch) for side in self.relation.sides)
        return replace(self.relation, sides=sides)

    def _branch(self, node: Node) -> Node | None:
        if isinstance(node, tree.Call) and node.function == STEADY:
            return node
        if not _is_piecewise(node) or not gradient(node):
            return _tidied(node, self._branch)
        assert isinstance(node, tree.Call)
        left, right = (*node.arguments, ZERO)[:2]
        gap = tree.subtract(left, right)
        if np.isnan(value := self.size.value(gap)):
            return None
        if abs(value) > _TIED * self.size(gap):
            is_above = value > 0
            self.conditions.append(Relation((left, right), (">" if is_above else "<",)))
        elif (right, left) in self.ties:
            is_above = not self._taken.get((right, left), True)
        else:
            self.ties.setdefault(
                (left, right), replace(node, place=node.place or self.relation.place)
            )
            is_above = self._taken.get((left, right), True)
        above, below = {
            "abs": (left, tree.negate(left)),
            "sign": (ONE, tree.number(-1)),
            "max": (left, right),
            "min": (right, left),
            "at_least": (ONE, ZERO),
        }[node.function]
        return tree.rewrite(above if is_above else below, self._branch)

    def compare_branches(self) -> None:
        """Every choice at the ties must give the equation's own value there, and the same slopes."""
        value, call = self.size.value, next(iter(self.ties.values()))
        whole, count = residual(self.relation), 0
        first = gradient(residual(self.resolved()))
        while count < len(self.ties):  # a branch may hold a tie that the others do not
            if (count := len(self.ties)) > _MOST_TIES:
                raise _kink(call, "is at a kink")
            for choices in product((True, False), repeat=count):
                self._taken = dict(zip(self.ties, choices, strict=False))
                gap = residual(self.resolved())
                if not abs(value(gap) - value(whole)) <= 10 * _TIED * self.size(gap):
                    jumps = (c for c in self.ties.values() if c.function in ("sign", "at_least"))
                    raise _kink(next(jumps, call), "jumps")
                slopes = gradient(gap)
                for x in first | slopes:
                    change = tree.Add((first.get(x, ZERO), tree.negate(slopes.get(x, ZERO))))
                    if not abs(value(change)) <= 10 * _TIED * self.size(change):
                        raise _kink(call, "is at a kink")


def _tidied(node: Node, rule: Callable[[Node], Node | None]) -> Node | None:
    """A sum or product without the zeros and ones that comparisons leave in it."""
    if not any(map(_is_piecewise, tree.walk(node))):
        return node
    match node:
        case tree.Add(terms):
            parts = [tree.rewrite(term, rule) for term in terms]
            return ZERO if parts == [ONE, tree.Negate(ONE)] else tree.add(*parts)
        case tree.Multiply(factors):
            return tree.multiply(*(tree.rewrite(factor, rule) for factor in factors))
        case tree.Negate(body):
            return tree.negate(tree.rewrite(body, rule))
    return None


def _is_piecewise(node: Node) -> bool:
    return isinstance(node, tree.Call) and node.function in PIECEWISE


def _check_edges(relation: Relation, size: Sizes) -> None:
    """Rounding leaves a steady state just beside the point where a slope is infinite, not on it."""
    for node in tree.walk(relation):
        match node:
            case tree.Call("sqrt" | "log", (edge,)):
                what = "is taken of zero"
            case tree.Power(edge, exponent) if size.value(exponent) < 1:
                what = "has a base of zero"
            case tree.Divide(_, edge):
                what = "has a divisor of zero"
            case tree.Call("asin" | "acos" | "acosh" | "atanh", (argument,)):
                edge, what = (
                    tree.subtract(ONE, tree.power(argument, 2)),
                    "is at the end of its domain",
                )
            case _:
                continue
        if abs(size.value(edge)) <= _TIED / 1000 * size(edge) and gradient(edge):
            raise _kink(replace(node, place=node.place or relation.place), what, edge)


def _spoken(node: Node) -> str:
    if isinstance(node, tree.Call):
        return "a comparison" if node.function == "at_least" else node.function
    return "a power" if isinstance(node, tree.Power) else "a fraction"


def _kink(node: Node, what: str, inside: Node | None = None) -> InputError:
    names = ", ".join(dict.fromkeys(x.name for x in gradient(inside or node)))
    subject = "it" if _is_piecewise(node) else _spoken(node)
    return InputError(
        f"At the steady state this equation has no derivative in {names}: {subject} {what} there.",
        node.place,
        "No linear approximation exists at such a point. Write the branch that is meant, or choose"
        " a steady state away from it."
        if _is_piecewise(node)
        else "No linear approximation exists at such a point. If another steady state is meant,"
        " give starting values near it.",
    )
