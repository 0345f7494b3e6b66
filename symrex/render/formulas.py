"""Formulas for JSON, whose readers know no functions but sqrt, exp and log."""

from collections.abc import Iterable
from typing import Any

from symrex.algebra import tree
from symrex.algebra.functions import is_known
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.notation.printing import python

_IN_PLACE = ("sqrt", "exp", "log", "abs")


class Formulas:
    """Gives each call of another function a name, with an entry of `where` that spells it out."""

    def __init__(self) -> None:
        self._names: dict[Node, Name] = {}
        self._waiting: list[dict[str, Any]] = []

    def __call__(self, node: Node) -> str:
        return python(tree.rewrite(node, self._named))

    def where(self, entries: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
        """The entries, which must be made one by one, each after the calls that it is first to use."""
        listed = []
        for entry in entries:
            listed += [*self.new_entries(), entry]
        return listed

    def new_entries(self) -> list[dict[str, Any]]:
        entries, self._waiting = self._waiting, []
        return entries

    def _named(self, node: Node) -> Node | None:
        if not isinstance(node, tree.Call) or node.function in _IN_PLACE or tree.is_dated(node):
            return None
        if not is_known(node.function, len(node.arguments)):
            return None
        if node not in self._names:
            arguments = tuple(tree.rewrite(part, self._named) for part in node.arguments)
            self._names[node] = Name(f"{node.function}_call_{len(self._names) + 1}")
            self._waiting.append(
                {
                    "name": self._names[node],
                    "expr": python(tree.Call(node.function, arguments)),
                    "function": node.function,
                    "arguments": list(map(python, arguments)),
                }
            )
        return tree.Symbol(self._names[node])
