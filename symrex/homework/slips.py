"""The small edits that turn a line into another, each named for the slip that it would undo."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node, Relation, Variable

KINDS = {
    "sign": "a wrong sign",
    "root": "the unstable root",
    "index": "an index that is off by one",
    "information": "the wrong information date",
    "expectation": "a dropped E",
    "factor": "a dropped or extra factor",
    "weight": "a missing steady-state weight",
    "term": "a dropped or extra term",
    "symbol": "a wrong symbol",
    "stray": "a symbol that appears only once",
    "number": "a wrong number or power",
}


@dataclass(frozen=True)
class Edit:
    """`old` is the part that the slip is in."""

    kind: str
    old: Node
    relation: Relation


Rebuild = Callable[[Node], Node]


def _parts(node: Node, rebuild: Rebuild) -> Iterator[tuple[Node, Rebuild]]:
    """Each part, with a function that gives the whole with another in its place."""
    yield node, rebuild
    for position, child in enumerate(list(tree.children(node))):

        def put(new: Node, position: int = position) -> Node:
            counter = iter(range(10**6))
            return rebuild(
                tree.map_children(node, lambda old: new if next(counter) == position else old)
            )

        yield from _parts(child, put)


def _has_root(node: Node) -> bool:
    return any(isinstance(part, tree.Call) and part.function == "sqrt" for part in tree.walk(node))


def _changes(part: Node) -> Iterator[tuple[str, Node, Node]]:
    """Those that need nothing from outside the line."""
    match part:
        case tree.Add(terms):
            for n, term in enumerate(terms):
                yield (
                    "root" if _has_root(term) and not tree.is_dated(term) else "sign",
                    term,
                    tree.Add((*terms[:n], tree.negate(term), *terms[n + 1 :])),
                )
            yield "sign", part, tree.add(*map(tree.negate, terms))
            for n, term in enumerate(terms):
                yield "term", term, tree.add(*terms[:n], *terms[n + 1 :])
        case tree.Negate(body):
            yield "sign", part, body
        case Variable(_, date):
            for step in (1, -1):
                yield "index", part, replace(part, date=date.plus(Date(step)))
            for known in (0, -1):
                if date.offset > known or date.drift:
                    yield "expectation", part, tree.Expect(Date(known), part)
        case tree.Expect(date, body):
            for step in (1, -1):
                yield "information", part, replace(part, information=date.plus(Date(step)))
            yield "information", part, body
        case tree.Sum():
            for step in (1, -1):
                yield "index", part, replace(part, first=_plus(part.first, step))
                if not isinstance(part.last, tree.Infinity):
                    yield "index", part, replace(part, last=_plus(part.last, step))
        case tree.Power(base, exponent):
            is_counted = any(
                isinstance(p, tree.Symbol) and p.name.is_index for p in tree.walk(exponent)
            )
            for step in (1, -1):
                yield (
                    "index" if is_counted else "number",
                    part,
                    tree.power(base, _plus(exponent, step)),
                )
            yield "sign", part, tree.Power(base, tree.negate(exponent))
        case tree.Multiply(factors):
            for n, factor in enumerate(factors):
                if not tree.is_dated(factor):
                    yield "factor", factor, tree.multiply(*factors[:n], *factors[n + 1 :])
        case tree.Divide(top, bottom):
            yield "factor", bottom, top
            if not tree.is_dated(top):
                yield "factor", top, tree.Divide(tree.ONE, bottom)
                yield "factor", part, tree.divide(bottom, top)
        case tree.Number(value) if value.denominator == 1:
            for other in {value + 1, value - 1, value * 2, value / 2}:
                yield "number", part, tree.number(other)
        case tree.Symbol(name) if not name.is_index:
            yield "number", part, tree.power(part, 2)
            yield "factor", part, tree.subtract(tree.ONE, part)


def _plus(node: Node, step: int) -> Node:
    *terms, last = tree.terms_of(node)
    number = last.body if isinstance(last, tree.Negate) else last
    if isinstance(number, tree.Number):
        return tree.add(
            *terms, tree.number((number.value if number is last else -number.value) + step)
        )
    return tree.add(node, tree.number(step))


def renamed(relation: Relation, old: Name, new: Name) -> Relation:
    def rule(part: Node) -> Node | None:
        return (
            replace(part, name=new)
            if isinstance(part, tree.Symbol | Variable) and part.name == old
            else None
        )

    return replace(relation, sides=tuple(tree.rewrite(side, rule) for side in relation.sides))


def edits(
    relation: Relation, context: Sequence[Node], weights: Sequence[Name], first_side: int = 0
) -> Iterator[Edit]:
    """Plainer slips come first. A missing factor or term is sought in the `context`."""

    def with_side(position: int, new: Node) -> Node:
        return replace(
            relation, sides=(*relation.sides[:position], new, *relation.sides[position + 1 :])
        )

    sides = reversed(range(first_side, 2))
    places = [pair for n in sides for pair in _parts(relation.sides[n], partial(with_side, n))]

    def edit(kind: str, old: Node, whole: Node) -> Edit:
        assert isinstance(whole, Relation)
        return Edit(kind, old, whole)

    own = [edit(kind, old, put(new)) for part, put in places for kind, old, new in _changes(part)]
    own.append(
        edit(
            "sign",
            relation.right,
            replace(relation, sides=(relation.left, tree.negate(relation.right))),
        )
    )
    yield from sorted(
        own, key=lambda e: (e.relation.left != relation.left, list(KINDS).index(e.kind))
    )
    around = [part for node in (relation, *context) for part in tree.walk(node)]
    symbols = [
        p for p in dict.fromkeys(around) if isinstance(p, tree.Symbol) and not p.name.is_index
    ]
    variables = list(dict.fromkeys(p.name for p in around if isinstance(p, Variable)))
    brackets = [
        p
        for p in dict.fromkeys(around)
        if isinstance(p, tree.Add | tree.Divide) and not tree.is_dated(p) and tree.size(p) < 7
    ]
    sums = [
        (part, put) for part, put in places if isinstance(part, tree.Add) or part in relation.sides
    ]
    for factor in dict.fromkeys([*map(tree.Symbol, weights), *symbols, *brackets]):
        kind = (
            "weight"
            if any(getattr(p, "name", "") in weights for p in tree.walk(factor))
            else "factor"
        )
        for part, put in sums:
            terms = tree.terms_of(part)
            for n, term in enumerate(terms):
                for new in (tree.multiply(factor, term), tree.divide(term, factor)):
                    yield edit(kind, term, put(tree.add(*terms[:n], new, *terms[n + 1 :])))
            if len(terms) > 1 and part in relation.sides:
                yield edit(kind, part, put(tree.Multiply((factor, part))))
    for part, put in places:
        if isinstance(part, tree.Symbol) and not part.name.is_index:
            yield from (edit("symbol", part, put(other)) for other in symbols if other != part)
        elif isinstance(part, Variable):
            yield from (
                edit("symbol", part, put(replace(part, name=name)))
                for name in variables
                if name != part.name
            )
    lost = dict.fromkeys(
        [*(term for p in around if isinstance(p, tree.Add) for term in p.terms), tree.ONE]
    )
    for term in lost:
        for part, put in sums:
            if tree.is_dated(term) <= (tree.is_dated(part) or part in relation.sides):
                yield from (
                    edit("term", part, put(tree.add(part, t))) for t in (term, tree.negate(term))
                )
