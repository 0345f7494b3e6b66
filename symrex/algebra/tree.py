"""Expressions as they are written.

The parser builds these trees, the renderers print them, and the prover reads them, so what is
printed is exactly what was proved. Unlike a SymPy expression, a tree keeps its order and brackets.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import NamedTuple

from symrex.algebra.names import Name
from symrex.errors import Place

TIME = Name("t", is_index=True)

# The symbolic part of a date, such as the k in t + k + 1: sorted (index, multiple) pairs.
Drift = tuple[tuple[Name, int], ...]


def add_drifts(first: Drift, second: Drift, times: int = 1) -> Drift:
    total = dict(first)
    for index, multiple in second:
        total[index] = total.get(index, 0) + times * multiple
    return tuple(sorted(item for item in total.items() if item[1]))


class Date(NamedTuple):
    """The date t + drift + offset."""

    offset: int = 0
    drift: Drift = ()

    def plus(self, other: "Date", times: int = 1) -> "Date":
        return Date(self.offset + times * other.offset, add_drifts(self.drift, other.drift, times))


@dataclass(frozen=True)
class Node:
    place: Place | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Number(Node):
    value: Fraction
    text: str = field(default="", compare=False)  # as typed, so that 0.99 does not print as 99/100


@dataclass(frozen=True)
class Infinity(Node):
    pass


@dataclass(frozen=True)
class Symbol(Node):
    name: Name


@dataclass(frozen=True)
class Element(Node):
    """One of a sequence of constants, such as pi_{i+1}."""

    name: Name
    index: Node


@dataclass(frozen=True)
class Variable(Node):
    name: Name
    date: Date = field(default=Date())


@dataclass(frozen=True)
class Add(Node):
    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Negate(Node):
    body: Node


@dataclass(frozen=True)
class Multiply(Node):
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Divide(Node):
    top: Node
    bottom: Node


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Call(Node):
    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Expect(Node):
    information: Date
    body: Node


@dataclass(frozen=True)
class Sum(Node):
    index: Name
    first: Node
    last: Node
    body: Node


@dataclass(frozen=True)
class Integral(Node):
    """Over a continuum of goods or agents."""

    index: Name
    first: Node
    last: Node
    body: Node


@dataclass(frozen=True)
class Given(Node):
    """E[body | signals], or given all their past too. With no signal it is an E with no date."""

    body: Node
    signals: tuple[Node, ...] = ()
    is_history: bool = False


@dataclass(frozen=True)
class Best(Node):
    """The largest or smallest value over the controls."""

    is_minimum: bool
    controls: tuple[Node, ...]
    body: Node


@dataclass(frozen=True)
class Limit(Node):
    """The limit as the index goes to infinity."""

    index: Name
    body: Node


@dataclass(frozen=True)
class Difference(Node):
    body: Node


@dataclass(frozen=True)
class Operator(Node):
    """L lags a variable and its information. F leads, and B lags, the variable alone."""

    letter: str


@dataclass(frozen=True)
class Matrix(Node):
    rows: tuple[tuple[Node, ...], ...]


@dataclass(frozen=True)
class Relation(Node):
    """Two or more sides joined by =, <, <=, >, >= or !=."""

    sides: tuple[Node, ...]
    signs: tuple[str, ...] = ("=",)

    @property
    def left(self) -> Node:
        return self.sides[0]

    @property
    def right(self) -> Node:
        return self.sides[-1]


def number(value: int | Fraction) -> Node:
    value = Fraction(value)
    if value < 0:
        return Negate(number(-value))
    if value.denominator > 1:
        return Divide(number(value.numerator), number(value.denominator))
    return Number(value)


ZERO, ONE = number(0), number(1)


def equation(*sides: Node) -> Relation:
    return Relation(sides, ("=",) * (len(sides) - 1))


def negate(node: Node) -> Node:
    if node == ZERO:
        return node
    return node.body if isinstance(node, Negate) else Negate(node)


def add(*terms: Node) -> Node:
    flat = [part for term in terms for part in terms_of(term) if part != ZERO]
    return Add(tuple(flat)) if len(flat) > 1 else next(iter(flat), ZERO)


def subtract(first: Node, second: Node) -> Node:
    return add(first, negate(second))


def multiply(*factors: Node) -> Node:
    """A product with its sign in front and no factors of one."""
    flat: list[Node] = []
    negative = False
    for factor in factors:
        if isinstance(factor, Negate):
            negative, factor = not negative, factor.body
        if factor == ZERO:
            return ZERO
        flat += [part for part in factors_of(factor) if part != ONE]
    product = Multiply(tuple(flat)) if len(flat) > 1 else next(iter(flat), ONE)
    return Negate(product) if negative else product


def divide(top: Node, bottom: Node) -> Node:
    if isinstance(top, Negate):
        return negate(divide(top.body, bottom))
    if isinstance(bottom, Negate):
        return negate(divide(top, bottom.body))
    return top if bottom == ONE or top == ZERO else Divide(top, bottom)


def power(base: Node, exponent: Node | int) -> Node:
    exponent = number(exponent) if isinstance(exponent, int) else exponent
    if exponent == ZERO or base == ONE:
        return ONE
    return base if exponent == ONE else Power(base, exponent)


def terms_of(node: Node) -> tuple[Node, ...]:
    return node.terms if isinstance(node, Add) else (node,)


def factors_of(node: Node) -> tuple[Node, ...]:
    return node.factors if isinstance(node, Multiply) else (node,)


def children(node: Node) -> Iterator[Node]:
    return iter(_parts_of(node))


def _parts_of(node: Node) -> Sequence[Node]:
    kind = type(node)  # the commonest kinds first, since every search passes through here
    if kind is Symbol or kind is Number or kind is Variable:
        return ()
    return [found for part in vars(node).values() for found in _nodes_in(part)]


def _nodes_in(part: object) -> Sequence[Node]:
    if type(part) is tuple:
        return (
            part if part and isinstance(part[0], Node) else [n for p in part for n in _nodes_in(p)]
        )
    return (part,) if isinstance(part, Node) else ()


def walk(node: Node) -> Iterator[Node]:
    """The node and everything below it, in reading order."""
    stack = [node]
    while stack:
        current = stack.pop()
        yield current
        stack += _parts_of(current)[::-1]


def map_children(node: Node, change: Callable[[Node], Node]) -> Node:
    def changed(part: object) -> object:
        if isinstance(part, Node):
            return change(part)
        return tuple(map(changed, part)) if type(part) is tuple else part

    parts = {item.name: changed(getattr(node, item.name)) for item in fields(node)}
    return replace(node, **parts)  # type: ignore[arg-type]


def rewrite(node: Node, rule: Callable[[Node], Node | None]) -> Node:
    """Replace each outermost part for which the rule gives a result."""
    result = rule(node)
    return map_children(node, lambda child: rewrite(child, rule)) if result is None else result


def outcome(node: Node) -> Node | None:
    """A rule for `rewrite` where nothing is random, so that a forecast is the outcome."""
    if isinstance(node, Expect):
        return rewrite(node.body, outcome)
    if isinstance(node, Multiply) and Expect in map(type, node.factors):
        return multiply(*(rewrite(factor, outcome) for factor in node.factors))
    return None


def is_dated(node: Node) -> bool:
    return any(isinstance(part, Variable) for part in walk(node))


def shifted(node: Node, by: Date, information_too: bool = True) -> Node:
    """Move every variable, and normally every expectation, `by` periods ahead."""
    if isinstance(node, Variable):
        return replace(node, date=node.date.plus(by))
    if isinstance(node, Expect) and information_too:
        node = replace(node, information=node.information.plus(by))
    return map_children(node, lambda child: shifted(child, by, information_too))


def size(node: Node) -> float:
    """Roughly the number of symbols a reader must take in; a bracket counts for a little."""
    known = vars(node)  # the search for short forms asks about the same parts again and again
    if "_size" not in known:
        known["_size"] = _size(node)
    result: float = known["_size"]
    return result


def _size(node: Node) -> float:
    match node:
        case Add(terms):
            # 1 - x is read at a glance, while other differences make the reader track a sign.
            is_complement = len(terms) == 2 and terms[0] == ONE and size(terms[1]) < 5.5
            minuses = sum(isinstance(term, Negate) for term in terms)
            minuses = 0 if is_complement else min(minuses, len(terms) - minuses)
            return 0.4 + 0.3 * minuses + sum(map(size, terms))
        case Multiply(factors):
            return sum(map(size, factors))
        case Negate(body):
            return size(body)
        case Divide(top, bottom):
            return 0.2 + size(top) + size(bottom)
        case Power(base, exponent):
            return size(base) + 0.5 * size(exponent)
        case Number(value):
            return 0.5 if value == 1 else 0.9 + 0.1 * len(str(value))
        case Symbol() | Variable():
            return 1.0
    return 1 + sum(map(size, children(node)))
