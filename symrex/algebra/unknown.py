"""Functions that a model names without a formula, such as u and f, and their derivatives."""

from dataclasses import dataclass, field, replace
from typing import Self

from symrex.algebra import tree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Node

Orders = tuple[int, ...]  # how often a function is differentiated in each argument


@dataclass(eq=False)
class Family:
    """A function with all its derivatives. `labels` name its arguments, as c and n do in u_c and u_n.

    `formulas` are in the `slots`. They stand in for the function wherever a number is needed, and
    never in the algebra. `pins` are values that the user states, such as S'(1) = 0.
    """

    name: Name
    labels: tuple[Name, ...]
    signs: dict[Orders, int] = field(default_factory=dict)
    pins: dict[tuple[Orders, tuple[Node, ...]], Node] = field(default_factory=dict)
    formulas: dict[Orders, Node] = field(default_factory=dict)
    is_drawn: bool = True  # whether the formula is symrex's choice

    @property
    def slots(self) -> list[tree.Variable]:
        return [tree.Variable(Name(f"#{n}")) for n in range(len(self.labels))]

    def member(self, *places: int) -> "Function":
        """The derivative in the arguments at these places."""
        return Function(self, tuple(places.count(n) for n in range(len(self.labels))))

    def stand_in(self, formula: Node) -> None:
        self.formulas = {self.member().orders: formula}


class Function(Name):
    family: Family
    orders: Orders

    def __new__(cls, family: Family, orders: Orders) -> Self:
        name, look = family.name, family.name.look
        labels = [label for label, n in zip(family.labels, orders, strict=True) for _ in range(n)]
        if len(orders) == 1:
            text, look = (
                name + "'" * orders[0],
                replace(look, above=(*look.above, *[Look("'")] * orders[0])),
            )
        else:
            text = name + "_" * bool(labels) + "".join(labels)
            look = replace(look, below=(*look.below, *(label.look for label in labels)))
        function = super().__new__(cls, text, look)
        function.family, function.orders = family, orders
        return function

    def slope(self, place: int) -> "Function":
        return Function(self.family, tuple(n + (k == place) for k, n in enumerate(self.orders)))

    @property
    def places(self) -> list[int]:
        return [place for place, n in enumerate(self.orders) for _ in range(n)]


def calls_in(*nodes: Node) -> list[tuple[Function, tuple[Node, ...]]]:
    parts = (part for node in nodes for part in tree.walk(node))
    return [
        (part.function, part.arguments)
        for part in parts
        if isinstance(part, tree.Call) and isinstance(part.function, Function)
    ]
