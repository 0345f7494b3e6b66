"""The derivatives of a Lagrangian, with expectations and sums kept in their places."""

from collections.abc import Callable, Collection, Iterator

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node, Variable
from symrex.model.timing import unknown_at


class Slopes:
    """For an agent who `plans`, a choice moves the expectations that were formed of it earlier."""

    def __init__(self, stocks: Collection[Name], plans: bool, tidy: Callable[[Node], Node]) -> None:
        self.stocks, self.plans, self.tidy = stocks, plans, tidy

    def of(self, node: Node, name: Name) -> list[tuple[int, Node]]:
        """For each date of the variable, what a change of it in one state is worth in that state."""
        found: dict[int, list[Node]] = {}
        for offset, slope in self._pulled(node, name, tree.ONE):
            found.setdefault(offset, []).append(slope)
        return [(offset, tree.add(*slopes)) for offset, slopes in found.items()]

    def _pulled(self, node: Node, name: Name, weight: Node) -> Iterator[tuple[int, Node]]:
        covers = Covers(_is_opaque)
        for argument, slope in gradient(covers.on(node)).items():
            worth = tree.multiply(weight, covers.off(slope))
            match covers.parts.get(argument.name):
                case None if argument.name == name:
                    yield argument.offset, worth
                case tree.Expect(date, body) if self.plans or date.offset >= 0:
                    # E is its own adjoint: its weight counts only as far as it is known then.
                    is_known = not unknown_at(worth, self.stocks, date.offset)
                    yield from self._pulled(
                        body, name, worth if is_known else tree.Expect(date, worth)
                    )
                case tree.Sum(index, first, last, body):
                    for offset, term in self.of(body, name):
                        term = self._summand(term)
                        is_negative = isinstance(term, tree.Negate)
                        whole = tree.Sum(
                            index, first, last, tree.negate(term) if is_negative else term
                        )
                        yield (
                            offset,
                            tree.multiply(tree.negate(worth) if is_negative else worth, whole),
                        )

    def _summand(self, term: Node) -> Node:
        """Its weights stay as they were typed, in front."""
        sign = tree.Negate(tree.ONE) if isinstance(term, tree.Negate) else tree.ONE
        factors = tree.factors_of(tree.multiply(sign, term))
        weights = [f for f in factors if not tree.is_dated(f) and _is_counted(f)]
        rest = self.tidy(tree.multiply(sign, *(f for f in factors if f not in weights)))
        numbers = [f for f in tree.factors_of(rest) if isinstance(f, tree.Number)]
        others = [f for f in tree.factors_of(rest) if f not in numbers]
        return tree.multiply(*numbers, *weights, *others)


def _is_counted(node: Node) -> bool:
    return any(isinstance(part, tree.Symbol) and part.name.is_index for part in tree.walk(node))


def _is_opaque(node: Node) -> bool:
    if isinstance(node, Variable):
        return bool(node.date.drift)
    return isinstance(node, tree.Expect | tree.Sum) and tree.is_dated(node)


def is_dated_sum(node: Node) -> bool:
    return isinstance(node, tree.Sum) and tree.is_dated(node)


class Covers:
    """Hides parts of a tree behind variables that are not yet known, and brings them back."""

    def __init__(self, is_hidden: Callable[[Node], bool]) -> None:
        self.is_hidden = is_hidden
        self.parts: dict[Name, Node] = {}

    def on(self, node: Node) -> Node:
        return tree.rewrite(node, self._cover)

    def off(self, node: Node) -> Node:
        return tree.rewrite(
            node, lambda part: self.parts.get(part.name) if isinstance(part, Variable) else None
        )

    def _cover(self, part: Node) -> Node | None:
        if not self.is_hidden(part):
            return None
        known = (name for name, other in self.parts.items() if other == part)
        name = next(known, Name(f"#{len(self.parts)}"))
        self.parts[name] = part
        return Variable(name, Date(1))
