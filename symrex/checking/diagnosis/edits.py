"""The small edits that need nothing but the line and its symbols, each named for the slip that it undoes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting, earlier
from symrex.algebra.written.terms import INFINITY, NOW, ONE, TWO, Index, Relation, Term, make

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
    "order": "matrices in the wrong order",
}


@dataclass(frozen=True)
class Edit:
    """`old` is the part that the slip is in, and `size` how much had to be written to mend it."""

    kind: str
    old: Term
    relation: Relation
    size: int = 1


class Site(NamedTuple):
    """A part of a relation, with the way to put another in its place."""

    term: Term
    put: Callable[[Term], Relation]
    parent: "Site | None" = None
    position: int = 0
    seen: Index | None = None
    is_enclosed: bool = False  # by something that is not arithmetic

    @property
    def is_summand(self) -> bool:
        return self.parent is None or self.parent.term.op in (
            "add",
            "expect",
            "sum",
            "integral",
            "apply",
            "call",
        )

    @property
    def is_exponent(self) -> bool:
        parent = self.parent
        return parent is not None and (
            (parent.term.op == "power" and self.position == 1) or parent.is_exponent
        )

    def edit(self, kind: str, new: Term, size: int = 1, old: Term | None = None) -> Edit:
        return Edit(kind, old or self.term, self.put(new), size)


def is_arithmetic(term: Term, is_certain: bool) -> bool:
    if term.op == "expect":
        return is_certain and bool(term.indices)
    return term.op in ("add", "negate", "multiply", "divide", "power") or (
        term.op == "call" and term.data in ("log", "exp", "sqrt")
    )


def _rebuilt(term: Term, position: int, new: Term) -> Term:
    parts = [*term.parts[:position], new, *term.parts[position + 1 :]]
    if term.op == "covariance" and term.parts[0] is term.parts[1]:
        parts = [new, new]
    build = {
        "add": terms.add,
        "negate": terms.negate,
        "multiply": terms.multiply,
        "divide": terms.divide,
        "power": terms.power,
    }
    return build[term.op](*parts) if term.op in build else term.with_parts(parts)  # type: ignore[operator]


def _put_within(site: Site, position: int, new: Term) -> Relation:
    return site.put(_rebuilt(site.term, position, new))


def sites_of(relation: Relation, is_certain: bool, has_fixed_left: bool) -> list[Site]:
    """The right side first, since that is where the work is done."""

    def within(site: Site) -> Iterator[Site]:
        yield site
        term = site.term
        seen = earlier(term.data, site.seen) if term.op == "expect" and term.indices else site.seen
        is_enclosed = site.is_enclosed or not is_arithmetic(term, is_certain)
        count = (
            0
            if terms.is_opaque(term) or term.op in ("derivative", "optimum")
            else 1
            if term.op in terms.BINDERS
            else None
        )
        for position, part in enumerate(
            dict.fromkeys(term.parts) if term.op == "covariance" else term.parts[:count]
        ):
            put = partial(_put_within, site, position)
            yield from within(Site(part, put, site, position, seen, is_enclosed))

    right = Site(relation.right, lambda new: relation._replace(right=new))
    left = Site(relation.left, lambda new: relation._replace(left=new), position=1)
    return [*within(right), *(() if has_fixed_left else within(left))]


def opposite(term: Term) -> Term:
    if term.op != "add":
        return terms.negate(term)
    parts = [terms.negate(part) for part in term.parts]
    return terms.add(
        *(sorted(parts, key=lambda part: part.op == "negate") if len(parts) == 2 else parts)
    )


def inverse(term: Term) -> Term:
    return terms.divide(*term.parts[::-1]) if term.op == "divide" else terms.divide(ONE, term)


def plus(term: Term, step: int) -> Term:
    *rest, last = terms.summands(term)
    whole = terms.as_index(last)
    if whole is not None and not whole.parts:
        return terms.add(*rest, terms.number(whole.offset + step))
    return terms.add(term, terms.number(step))


def _has_root(term: Term) -> bool:
    return any(part.data == "sqrt" for part in terms.find(term, "call"))


def _of_symbol(setting: Setting, site: Site) -> Iterator[Edit]:
    term = site.term
    for place, index in enumerate(term.indices):
        others = [index.plus(1), index.plus(-1)]
        others += [index.plus(n) for n in (2, -2) if abs(index.offset + n) == 1]
        others += [
            Index(index.offset, index.parts[:n] + index.parts[n + 1 :])
            for n in range(len(index.parts))
            if len(index.parts) > 1
        ]
        for other in others:
            yield site.edit(
                "index",
                term.with_indices((*term.indices[:place], other, *term.indices[place + 1 :])),
            )
    for seen in (NOW, NOW.plus(-1)) if site.seen is None and term.op == "symbol" else ():
        is_variable = setting.date(term) is not None and not setting.is_shock(term)
        if is_variable and not setting.is_known(term, seen):
            yield site.edit("expectation", terms.expect(seen, term))


def own_edits(setting: Setting, site: Site) -> Iterator[Edit]:
    term, parts = site.term, site.term.parts
    if (
        site.is_summand
        or (site.parent and site.parent.term.op in ("power", "divide") and term.op != "number")
        or site.is_exponent
    ):
        is_root = _has_root(term) and not setting.is_dated(term) and term.op in ("call", "negate")
        yield site.edit("root" if is_root and site.parent else "sign", opposite(term))
    if (term.op == "number" and not term.data[1]) or (
        site.parent and site.parent.term.op == "power" and site.position
    ):
        is_counted = site.is_exponent and any(
            letter in "tjkisnhT"
            for letter in (
                term
                if site.parent and site.parent.term.op == "power"
                else (site.parent or site).term
            ).letters
        )
        changed = (plus(term, step) for step in (1, -1))
        yield from (
            site.edit("index" if is_counted else "number", new)
            for new in changed
            if new is not terms.ZERO
        )
    for seen in (
        (NOW, NOW.plus(-1))
        if site.parent is None and term.op != "symbol" and "expect" not in term.ops
        else ()
    ):
        if not all(setting.is_known(symbol, seen) for symbol in term.symbols):
            yield site.edit("expectation", terms.expect(seen, term))
    match term.op:
        case "symbol" | "apply":
            yield from _of_symbol(setting, site)
            if term.op == "symbol":
                yield site.edit("number", terms.power(term, TWO))
            else:
                for by in (
                    (term.data[2][:-1], (*term.data[2], 0))
                    if len(parts) == 1 and not terms.is_opaque(term)
                    else ()
                ):
                    yield site.edit("symbol", make("apply", (*term.data[:2], by), *parts))
        case "add":
            for n, part in enumerate(parts):
                yield site.edit(
                    "term", terms.add(*parts[:n], *parts[n + 1 :]), 1 + part.size // 8, part
                )
                if len(parts) == 2 and part is ONE and parts[1].op == "negate":
                    yield site.edit("factor", parts[1].parts[0])
                if (
                    part.op == "negate" and part.parts[0].op == "add"
                ):  # a minus that reached only the first term
                    first, *rest = part.parts[0].parts
                    yield site.edit(
                        "sign",
                        terms.add(*parts[:n], terms.negate(first), *rest, *parts[n + 1 :]),
                        old=part,
                    )
        case "multiply":
            for n, part in enumerate(parts):
                yield site.edit(
                    "factor", terms.multiply(*parts[:n], *parts[n + 1 :]), 1 + part.size // 6, part
                )
                if n and setting.is_matrix(part) and setting.is_matrix(parts[n - 1]):
                    yield site.edit(
                        "order",
                        terms.multiply(*parts[: n - 1], part, parts[n - 1], *parts[n + 1 :]),
                    )
        case "divide":
            yield site.edit("factor", parts[0], 1 + parts[1].size // 6, parts[1])
            yield site.edit("factor", terms.divide(ONE, parts[1]), 1 + parts[0].size // 3, parts[0])
            yield site.edit("factor", terms.divide(*parts[::-1]))
        case "power":
            yield site.edit("number", parts[0])
            yield site.edit("number", terms.power(parts[0], inverse(parts[1])))
        case "transpose":
            yield site.edit("order", parts[0])
        case "expect" if term.indices:
            yield from (
                site.edit("information", term.with_indices([term.data.plus(n)])) for n in (1, -1)
            )
            yield site.edit("information", parts[0])
        case "sum" | "product":
            body, first, last = parts
            for step in (1, -1) if not terms.is_opaque(first) else ():
                yield site.edit("index", term.with_parts((body, plus(first, step), last)))
                if last is not INFINITY:
                    yield site.edit("index", term.with_parts((body, first, plus(last, step))))


def borrowed_edits(site: Site, symbols: Sequence[Term], factors: Sequence[Term]) -> Iterator[Edit]:
    """For a part whose value cannot be worked back from the whole, each symbol and factor is tried."""
    term = site.term
    if term.op == "symbol":
        for other in symbols:
            if other.name != term.name and len(other.indices) == len(term.indices):
                yield site.edit(
                    "symbol",
                    terms.symbol(
                        other.name,
                        *(term.indices if all(i.parts for i in term.indices) else other.indices),
                    ),
                )
        yield site.edit("factor", terms.subtract(ONE, term), 2)
    if site.is_summand and term.op != "add" and not site.is_exponent:
        for factor in factors:
            yield site.edit("factor", terms.multiply(factor, term), factor.size)
