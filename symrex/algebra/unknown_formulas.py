"""The formulas that stand in for unknown functions, and for their derivatives, where numbers are needed."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.algebra.calculus import Argument, gradient
from symrex.algebra.tree import Node
from symrex.algebra.unknown import Function


def _formula(function: Function) -> Node:
    family = function.family
    if function.orders not in family.formulas:
        *earlier, last = function.places
        slopes = gradient(_formula(family.member(*earlier)))
        family.formulas[function.orders] = slopes.get(Argument(family.slots[last].name), tree.ZERO)
    return family.formulas[function.orders]


def formula_at(function: Function, arguments: Sequence[Node]) -> Node:
    given = dict[Node, Node](zip(function.family.slots, arguments, strict=True))
    return tree.rewrite(_formula(function), given.get)


def with_formulas(node: Node) -> Node:
    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Call) and isinstance(part.function, Function):
            return formula_at(part.function, [with_formulas(a) for a in part.arguments])
        return None

    return tree.rewrite(node, rule)
