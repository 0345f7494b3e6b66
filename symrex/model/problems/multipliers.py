"""Takes the multipliers out of the first-order conditions, where a condition gives one."""

from dataclasses import replace
from typing import TypeVar, cast

from symrex.algebra import tree
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.tree import Node, Relation, Variable
from symrex.model.problems.conditions import Condition
from symrex.model.problems.substitution import variables_in, with_variable

Part = TypeVar("Part", bound=Node)
Eliminated = dict[Variable, tuple[Condition, Node]]


def without_multipliers(
    powers: Powers,
    write: PowerWriter,
    conditions: list[Condition],
    multipliers: list[Variable],
    idle: list[Variable],
) -> tuple[Eliminated, dict[Variable, Relation]]:
    """Solve for each from the shortest condition of its own date that is linear in it."""
    left = {c.control: with_zeros(c.relation, idle) for c in conditions}
    found: Eliminated = {}
    for multiplier in multipliers:
        options = [
            (value, condition)
            for condition in conditions
            if condition.control in left and condition.date == multiplier.date.offset
            if (value := _solved(powers, write, left[condition.control], multiplier)) is not None
        ]
        if options and len(left) > 1:
            value, condition = min(options, key=lambda option: tree.size(option[0]))
            del left[condition.control]
            found = {m: (c, with_variable(v, multiplier, value)) for m, (c, v) in found.items()}
            found[multiplier] = condition, value
            left = {
                control: replace(
                    r, sides=tuple(_merged(with_variable(s, multiplier, value)) for s in r.sides)
                )
                for control, r in left.items()
            }
    return found, left


def with_zeros(node: Part, idle: list[Variable]) -> Part:
    """Without the terms of the variables that are zero at every date."""
    names = {multiplier.name for multiplier in idle}

    def rule(part: Node) -> Node:
        if isinstance(part, Variable):
            return tree.ZERO if part.name in names else part
        new = tree.map_children(part, rule)
        match new:
            case tree.Add(terms):
                return tree.add(*terms)
            case tree.Multiply(factors):
                return tree.multiply(*factors)
            case tree.Negate(tree.ZERO) | tree.Expect(_, tree.ZERO) | tree.Divide(tree.ZERO):
                return tree.ZERO
        return new

    is_changed = any(variable.name in names for variable in variables_in(node))
    return cast(Part, rule(node)) if is_changed else node


def _solved(
    powers: Powers, write: PowerWriter, relation: Relation, multiplier: Variable
) -> Node | None:
    own = {variable for variable in variables_in(relation) if variable.name == multiplier.name}
    if own != {multiplier} or any(
        isinstance(part, tree.Expect | tree.Sum) for part in tree.walk(relation)
    ):
        return None
    read, now = powers.read, dated_name(multiplier)
    gap = (read(relation.left) - read(relation.right)).numerator
    if gap.degree(now) != 1:
        return None
    rest, slope = gap.coefficients(now)
    return write(-rest / slope)


def _merged(node: Node) -> Node:
    """A factor 1/x goes under the rest of its product: (1/C) w is w/C."""

    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Multiply) and not any(
            isinstance(f, tree.Expect) for f in part.factors
        ):
            below = {
                f: f.bottom
                for f in part.factors
                if isinstance(f, tree.Divide) and f.top == tree.ONE
            }
            if len(below) == 1:
                return tree.Divide(
                    tree.multiply(*(f for f in part.factors if f not in below)), *below.values()
                )
        return None

    return tree.rewrite(node, rule)
