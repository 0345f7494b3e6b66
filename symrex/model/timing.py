"""What an equation's dates say about when things are known."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.errors import Place
from symrex.notation.text import Equation

_STOCK_LETTERS = "kab"  # capital, assets and bonds


def outermost(node: Node) -> Iterator[Variable | tree.Expect]:
    """The variables that stand under no E, and the expectations that stand under no other."""
    if isinstance(node, Variable | tree.Expect):
        yield node
    else:
        for child in tree.children(node):
            yield from outermost(child)


def unknown_at(node: Node, stocks: Collection[Name], date: int = 0) -> list[Variable | tree.Expect]:
    """The parts that are not yet known at t + date."""
    return [part for part in outermost(node) if known_from(part, stocks) > date]


def known_from(part: Variable | tree.Expect, stocks: Collection[Name]) -> float:
    date = part.date if isinstance(part, Variable) else part.information
    if any(times > 0 for _, times in date.drift):
        return float("inf")
    return date.offset - (isinstance(part, Variable) and part.name in stocks)


def has_stock_letter(name: Name) -> bool:
    return name.look.base.lower() in list(_STOCK_LETTERS)


def left_variable(relation: Relation) -> Variable | None:
    """The variable that the left side stands for: x, a x, 1 + x or log(x)."""
    left = relation.left
    if isinstance(left, tree.Call) and left.function == "log":
        left = left.arguments[0]
    parts = list(outermost(left))
    is_alone = len(parts) == 1 and degree(left) == 1
    is_plain = not any(isinstance(p, tree.Operator | tree.Difference) for p in tree.walk(left))
    return parts[0] if is_alone and is_plain and isinstance(parts[0], Variable) else None


def moved_by(relation: Relation) -> Variable | None:
    """The future variable whose law of motion the equation looks like.

    That is the one on the left. Any other must be named as stocks are, since y_t = a y_{t+1} + x_t
    has the shape of a budget too.
    """
    left = left_variable(relation)
    if left and left.date.offset > 0 and not left.date.drift:
        return left
    parts = list(outermost(relation))
    if any(isinstance(part, tree.Expect) for part in parts):
        return None
    stocks = {
        part: None
        for part in unknown_at(relation, ())
        if isinstance(part, Variable) and part.date == Date(1) and has_stock_letter(part.name)
    }
    is_alone = len(stocks) == 1 and set(unknown_at(relation, ())) == stocks.keys()
    return next(iter(stocks)) if is_alone else None


def in_every_state(equation: Equation, stocks: Collection[Name]) -> Equation:
    """Dated so that its latest part is known at t, which leaves no room for an expectation."""
    latest = max((known_from(part, stocks) for part in outermost(equation.relation)), default=0)
    if not 0 < latest < float("inf"):
        return equation
    moved = tree.shifted(equation.relation, Date(-int(latest)))
    assert isinstance(moved, Relation)
    return replace(equation, relation=moved, moved_from=equation.moved_from or equation.relation)


def holds_a_surprise(relation: Relation) -> bool:
    """Whether a future variable stands beside its own expectation, so that it cannot mean that."""
    parts = unknown_at(relation, ())
    expected = {
        inner
        for part in outermost(relation)
        if isinstance(part, tree.Expect) and part not in parts
        for inner in tree.walk(part.body)
    }
    return not expected.isdisjoint(part for part in parts if isinstance(part, Variable))


def on_line(place: Place | None) -> str:
    return f" on line {place.line}" if place and place.line else ""
