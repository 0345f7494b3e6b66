"""Algebra with integrals over a continuum: each is linear in a few basic ones, which count as symbols."""

from collections.abc import Callable, Mapping

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.names import Name
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node
from symrex.deriving.primitives.matching import by_function
from symrex.notation.primitives.integrals import integrals_in, is_member

_MARK = tree.Variable(Name("#moved"))


def slope_in(node: Node, part: Node) -> Node:
    """The derivative in one part, with all else held fixed."""
    slopes = gradient(tree.rewrite(node, lambda p: _MARK if p == part else None))
    slope = tree.add(*(found for x, found in slopes.items() if x.name == _MARK.name))
    return tree.rewrite(slope, lambda p: part if p == _MARK else None)


class Integrals:
    """`known` has the basic integrals that an index stands for."""

    def __init__(self, index: Name, sign: Callable[[Scalar], int]) -> None:
        self.index, self.powers, self.write = index, Powers(sign), PowerWriter(Tidier(sign))
        self.integrands: dict[Name, Scalar] = {}
        self.known: dict[Name, Scalar] = {}

    def members(self, scalar: Scalar) -> list[Name]:
        return sorted(
            n for n in scalar.names if n not in self.integrands and is_member(n, self.index)
        )

    def read(self, node: Node, inside: Mapping[Name, Scalar] | None = None) -> Scalar:
        """With the values `inside` put in under the integrals too."""
        values = {
            Name(f"#{n}"): self._integrated(part, inside or {})
            for n, part in enumerate(integrals_in(node))
        }
        marks: dict[Node, Node] = dict(
            zip(integrals_in(node), map(tree.Symbol, values), strict=True)
        )
        covered = self.powers.read(tree.rewrite(node, marks.get))
        return self.powers.expanded(covered, {**values, **(inside or {}), **self.known})

    def _integrated(self, integral: tree.Integral, inside: Mapping[Name, Scalar]) -> Scalar:
        body = self.powers.expanded(self.powers.read(integral.body), inside)
        (groups,) = by_function([body], self.members(body))
        return total(weight * self._basic(part, integral) for part, weight in groups.items())

    def _basic(self, part: Scalar, like: tree.Integral) -> Scalar:
        first, last = map(self.powers.read, (like.first, like.last))
        if part.is_one:
            return last - first
        name = Name(f"integral({part}, {first}, {last})")
        name.stands_for = tree.Integral(like.index, like.first, like.last, self.write(part))
        self.integrands.setdefault(name, part)
        return Scalar.of(name)

    def slope(self, node: Node, member: Node) -> Node:
        """In one member, for each unit of its weight: the chain rule through each integral."""
        pairs = (
            (slope_in(node, p), slope_in(p.body, member)) for p in dict.fromkeys(integrals_in(node))
        )
        return tree.add(*(tree.multiply(outer, inner) for outer, inner in pairs))
