"""Sums, products, integrals and limits in normal form.

A sum is split over its terms, and each is moved and peeled until it starts where its latest date
is plain t + j. Sums that are equal by reindexing then have one form.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from symrex import limits
from symrex.algebra.proving import ring
from symrex.algebra.proving.ring import Monomial, Poly
from symrex.algebra.written import calculus, terms
from symrex.algebra.written.terms import INFINITY, ONE, ZERO, Index, Term, make

if TYPE_CHECKING:
    from symrex.algebra.proving.normal import Algebra

_MOST_PEELED = 12


def form(algebra: "Algebra", term: Term) -> Poly:
    body, *ends = term.parts
    # The letter is named by its height, so that nested sums never share one.
    letter = f"j{_height(term)}"
    first, last = (terms.as_index(end) for end in (ends[0], ends[-1]))
    if term.op in ("sum", "product") and first is not None:
        count = None if last is None else last.plus(first, -1).plus(1)
        if count is not None and not count.parts and count.offset <= limits.FINITE_SUM_TERMS:
            steps = (terms.reindex(body, {term.data: first.plus(n)}) for n in range(count.offset))
            return algebra.form((terms.add if term.op == "sum" else terms.multiply)(*steps))
        if count is not None or ends[1] is INFINITY:
            body = terms.reindex(body, {term.data: first.plus(Index.of(letter))})
            body = body if count is None else _oriented(body, letter, count)
            if term.op == "product":
                return _product(algebra, letter, body, count)
            return _linear(
                algebra, term, letter, body, lambda b: _sum(algebra, term, letter, b, count)
            )
    body = terms.reindex(body, {term.data: Index.of(letter)})
    if term.op == "limit" and algebra.setting.is_dated(body):
        return algebra.leaf(make("limit", letter, body, *ends))
    if term.op == "product":
        return algebra.leaf(make("product", letter, algebra.term(algebra.form(body)), *ends))
    if term.op == "limit" and ends[0] is not INFINITY:
        whole = make("limit", letter, body, *ends)
        return (
            algebra.leaf(whole)
            if (found := calculus.closed(whole)) is None
            else algebra.form(found)
        )
    ends = [algebra.term(algebra.form(end)) if end is not INFINITY else end for end in ends]
    return _linear(algebra, term, letter, body, lambda b: _other(algebra, term, letter, b, ends))


def _oriented(body: Term, letter: str, count: Index) -> Term:
    """A finite sum may run either way. It runs so that its dates do not mention its length."""

    def mentions(term: Term) -> int:
        indices = (
            index for symbol in term.symbols for index in symbol.indices if index.multiple(letter)
        )
        return sum(bool(index.multiple(own)) for index in indices for own, _ in count.parts)

    backward = terms.reindex(body, {letter: count.plus(Index.of(letter, 1), -1)})
    return backward if mentions(backward) < mentions(body) else body


def _height(term: Term) -> int:
    return (term.op in terms.BINDERS) + max(map(_height, term.parts), default=0)


def _linear(
    algebra: "Algebra", term: Term, letter: str, body: Term, each: Callable[[Term], Poly]
) -> Poly:
    algebra.ratios[term] = []
    results = []
    for monomial, coefficient in algebra.form(body).items():
        outer, inner = algebra.split(monomial, lambda atom: letter in atom.term.letters)
        results.append(ring.scaled(algebra.multiply(outer, each(algebra.term(inner))), coefficient))
    return ring.total(results)


def _at(algebra: "Algebra", body: Term, letter: str, index: Index) -> Poly:
    return algebra.form(terms.reindex(body, {letter: index}))


def _ratio(algebra: "Algebra", body: Term, letter: str) -> Poly | None:
    """From one term to the next, if it is always the same."""
    following = _at(algebra, body, letter, Index.of(letter, 1))
    if len(following) != 1 or algebra.setting.is_matrix(body):
        return None
    ratio = algebra.multiply(following, algebra.whole_power(algebra.form(body), -1))
    return None if letter in algebra.term(ratio).letters else ratio


def _offset(body: Term, letter: str) -> int:
    """How far the letter must move for the furthest date that holds it to have no constant."""
    indices = [i for part in terms.walk(body) for i in part.indices if abs(i.multiple(letter)) == 1]
    return max((index.offset * index.multiple(letter) for index in indices), default=0)


def _sum(algebra: "Algebra", whole: Term, letter: str, body: Term, count: Index | None) -> Poly:
    """Of one product, from 0, with `count` terms or with no end."""
    following = Index.of(letter, 1)
    if letter not in body.letters and count is not None:
        return algebra.form(terms.index_term(count))
    for start in range(1, 4):  # a forecast of shocks is zero from some horizon on
        if "expect" in body.ops and not _at(algebra, body, letter, Index.of(letter, start)):
            return ring.total(_at(algebra, body, letter, Index(n)) for n in range(start))
    if letter in body.letters and (ratio := _ratio(algebra, body, letter)) is not None:
        head = _at(algebra, body, letter, Index())
        if count is None:
            algebra.ratios[whole].append(algebra.term(ratio))
        else:
            head = ring.add(head, _at(algebra, body, letter, count), -1)
        return algebra.multiply(
            head, algebra.whole_power(ring.add(ring.constant(1), ratio, -1), -1)
        )
    last = INFINITY if count is None else terms.index_term(count.plus(-1))
    if not any(index.multiple(letter) for part in terms.walk(body) for index in part.indices):
        return _elementary(algebra, whole, letter, body, last)
    offset = _offset(body, letter)
    extra = 0 if count is None else count.offset + offset
    if max(abs(offset), abs(extra)) > _MOST_PEELED:
        return algebra.leaf(make("sum", letter, body, ZERO, last))
    # The sum runs from `offset` in the moved letter; the kernel runs from 0 to a plain end.
    moved = terms.reindex(body, {letter: following.plus(-1 - offset)})
    plain = None if count is None else count.plus(-count.offset)
    last = INFINITY if plain is None else terms.index_term(plain.plus(-1))
    result: Poly = {}
    for monomial, coefficient in algebra.form(moved).items():
        outer, inner = algebra.split(monomial, lambda atom: letter in atom.term.letters)
        kernel = algebra.leaf(make("sum", letter, algebra.term(inner), ZERO, last))
        result = ring.add(result, algebra.multiply(outer, kernel), coefficient)
    edges = [(Index(), offset, -1)] + ([] if plain is None else [(plain, extra, 1)])
    for edge, steps, sign in edges:
        for n in range(min(steps, 0), max(steps, 0)):
            peeled = _at(algebra, moved, letter, edge.plus(n))
            result = ring.add(result, peeled, sign if steps > 0 else -sign)
    return result


def _elementary(algebra: "Algebra", whole: Term, letter: str, body: Term, last: Term) -> Poly:
    """A power of the letter times a geometric term. SymPy is given one symbol for the ratio."""
    counter, unknown = terms.symbol(letter), terms.symbol("ratio~")
    (monomial,) = algebra.form(body)

    def is_weight(part: tuple[int, ring.Exponent]) -> bool:
        return letter in algebra.atoms[part[0]].term.letters

    def product(parts: Monomial) -> Term:
        return algebra.term({parts: ring.constant(1)[()]})

    weight = product(tuple(filter(is_weight, monomial)))
    rest = product(tuple(part for part in monomial if not is_weight(part)))
    ratio = ring.constant(1) if rest is ONE else _ratio(algebra, rest, letter)
    if ratio is not None and weight.size < 8:
        shape = weight if rest is ONE else terms.multiply(weight, terms.power(unknown, counter))
        if (found := calculus.closed(make("sum", letter, shape, ZERO, last))) is not None:
            if last is INFINITY and rest is not ONE:
                algebra.ratios[whole].append(algebra.term(ratio))
            value = algebra.form(terms.substitute(found, {unknown: algebra.term(ratio)}))
            return algebra.multiply(_at(algebra, rest, letter, Index()), value)
    return algebra.leaf(make("sum", letter, body, ZERO, last))


def _product(algebra: "Algebra", letter: str, body: Term, count: Index | None) -> Poly:
    """The product of exponentials is the exponential of a sum, and so for every positive factor."""
    if count is None:
        return algebra.leaf(
            make("product", letter, algebra.term(algebra.form(body)), ZERO, INFINITY)
        )
    logs = make("sum", letter, terms.call("log", body), ZERO, terms.index_term(count.plus(-1)))
    return algebra.exp(algebra.form(logs))


def _other(algebra: "Algebra", whole: Term, letter: str, body: Term, ends: list[Term]) -> Poly:
    """Of one product: an integral, a limit at infinity, or a sum over a set."""
    kernel = make(whole.op, letter, body, *ends)
    if whole.op == "sum":
        return algebra.leaf(kernel)
    if letter not in body.letters:
        if whole.op == "limit":
            return ring.constant(1)
        if INFINITY not in ends:
            return algebra.form(terms.subtract(ends[1], ends[0]))
    ratio = _ratio(algebra, body, letter) if letter in body.letters else None
    if ratio is not None and not algebra.setting.is_dated(body):
        if ends[-1] is INFINITY:
            algebra.ratios[whole].append(algebra.term(ratio))
        if whole.op == "limit":
            return {}
        # An exponential is its own derivative, times the log of its ratio.
        top, bottom = (
            ZERO if end is INFINITY else terms.substitute(body, {terms.symbol(letter): end})
            for end in reversed(ends)
        )
        rate = terms.call("log", algebra.term(ratio))
        return algebra.form(terms.divide(terms.subtract(top, bottom), rate))
    found = calculus.closed(kernel) if body.size < 12 else None
    return algebra.leaf(kernel) if found is None else algebra.form(found)
