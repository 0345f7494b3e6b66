"""Terms: formulas from documents, in their written order.

A model's tree has one index, the date. A document has several, and functions, integrals and
derivatives besides. Equal terms are one object, so comparing and caching them costs nothing.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, NamedTuple
from weakref import WeakValueDictionary


class Index(NamedTuple):
    """A whole number plus multiples of letters, such as t + j - 1."""

    offset: int = 0
    parts: tuple[tuple[str, int], ...] = ()

    @staticmethod
    def of(letter: str, offset: int = 0) -> "Index":
        return Index(offset, ((letter, 1),))

    def plus(self, other: "Index | int", times: int = 1) -> "Index":
        if isinstance(other, int):
            return Index(self.offset + times * other, self.parts)
        if not other.parts:
            return Index(self.offset + times * other.offset, self.parts)
        if times == -1 and self.parts == other.parts:
            return Index(self.offset - other.offset)
        total = dict(self.parts)
        for letter, multiple in other.parts:
            total[letter] = total.get(letter, 0) + times * multiple
        parts = tuple(sorted(item for item in total.items() if item[1]))
        return Index(self.offset + times * other.offset, parts)

    def multiple(self, letter: str) -> int:
        for own, multiple in self.parts:
            if own == letter:
                return multiple
        return 0

    def moved(self, changes: Mapping[str, "Index"]) -> "Index":
        if not self.parts or not changes:
            return self
        if len(self.parts) == 1 and self.parts[0][1] == 1:  # nearly every date
            new = changes.get(self.parts[0][0])
            return self if new is None else Index(self.offset + new.offset, new.parts)
        result = Index(self.offset, tuple(p for p in self.parts if p[0] not in changes))
        for letter, multiple in self.parts:
            if letter in changes:
                result = result.plus(changes[letter], multiple)
        return result

    # Letters stand for whole numbers that are not negative.
    @property
    def is_at_most_zero(self) -> bool:
        return self.offset <= 0 and all(n < 0 for _, n in self.parts)

    @property
    def is_positive(self) -> bool:
        return self.offset > 0 and all(n > 0 for _, n in self.parts)


class Spelling(NamedTuple):
    """A name without its indices. Every part is LaTeX."""

    base: str
    accents: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    above: tuple[str, ...] = ()

    @property
    def is_greek(self) -> bool:
        return self.base.startswith("\\") and self.base[1:2].islower() and "{" not in self.base


Op = Literal[
    "number",  # data: (value, decimal places)
    "infinity",
    "symbol",  # data: (spelling, indices)
    "add",
    "negate",
    "multiply",
    "divide",
    "power",
    "call",  # data: the name of a known function
    "apply",  # data: (spelling, indices, the places of the arguments differentiated by)
    "expect",  # data: the date of the information, None for none, or a text for any other set
    "covariance",  # data: as for "expect"
    "sum",  # data: the bound letter; parts: body, first, last
    "product",
    "integral",
    "limit",  # data: the bound letter; parts: body, destination
    "derivative",  # parts: body, variable, and the symbols that move with the variable
    "optimum",  # data: "max" or "min"; parts: body, controls
    "matrix",  # data: the number of columns
    "transpose",
    "dots",
]
BINDERS = frozenset(("sum", "product", "integral", "limit"))
Information = Index | str | None


class Term:
    """`symbols` and `letters` are in reading order, which keeps every search repeatable."""

    __slots__ = ("__weakref__", "data", "letters", "op", "ops", "parts", "size", "symbols")

    def __init__(self, op: Op, data: Any, parts: tuple["Term", ...]) -> None:
        self.op, self.data, self.parts = op, data, parts
        self.size: int = 1 + sum(part.size for part in parts)
        self.ops: frozenset[str] = frozenset((op,)).union(*(part.ops for part in parts))
        self.symbols: dict[Term, None] = {self: None} if op == "symbol" else {}
        # What may stand for a whole number here and is not bound: bare letters, and those of indices.
        self.letters: dict[str, None] = {}
        for position, part in enumerate(parts):
            self.symbols.update(part.symbols)
            self.letters.update(part.letters)
            if not position and op in BINDERS:
                self.letters.pop(data, None)
        for index in self.indices:
            self.letters.update((letter, None) for letter, _ in index.parts)
        if op == "symbol" and not data[1] and not any(data[0][1:]):
            self.letters[data[0].base] = None

    @property
    def name(self) -> Spelling:
        name: Spelling = self.data[0]
        return name

    @property
    def indices(self) -> tuple[Index, ...]:
        if self.op in ("symbol", "apply"):
            indices: tuple[Index, ...] = self.data[1]
            return indices
        return (self.data,) if isinstance(self.data, Index) else ()

    @property
    def value(self) -> Fraction:
        value: Fraction = self.data[0]
        return value

    def with_parts(self, parts: Iterable["Term"]) -> "Term":
        parts = tuple(parts)
        return self if parts == self.parts else make(self.op, self.data, *parts)

    def with_indices(self, indices: Iterable[Index]) -> "Term":
        if self.op in ("symbol", "apply"):
            return make(self.op, (self.name, tuple(indices), *self.data[2:]), *self.parts)
        return make(self.op, next(iter(indices), self.data), *self.parts)

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(repr, (self.data, *self.parts)))})"


_TERMS: "WeakValueDictionary[tuple[Any, ...], Term]" = WeakValueDictionary()


def make(op: Op, data: Any = None, *parts: Term) -> Term:
    key = op, data, parts
    term = _TERMS.get(key)
    if term is None:
        term = _TERMS[key] = Term(op, data, parts)
    return term


@lru_cache(maxsize=4096)
def number(value: int | Fraction, places: int = 0) -> Term:
    if value < 0:
        return make("negate", None, number(-value, places))
    if value.denominator > 1 and not places:
        return make("divide", None, number(value.numerator), number(value.denominator))
    return make("number", (Fraction(value), places))


@lru_cache(maxsize=8192)
def symbol(name: Spelling | str, *indices: Index) -> Term:
    return make("symbol", (Spelling(name) if isinstance(name, str) else name, indices))


ZERO, ONE, TWO, INFINITY = number(0), number(1), number(2), make("infinity")
OPAQUE = "opaque"
TIME = "t"
NOW = Index.of(TIME)


def summands(term: Term) -> tuple[Term, ...]:
    return term.parts if term.op == "add" else (term,)


def factors(term: Term) -> tuple[Term, ...]:
    return term.parts if term.op == "multiply" else (term,)


def add(*terms: Term) -> Term:
    kept = [term for term in terms if term is not ZERO]
    return make("add", None, *kept) if len(kept) > 1 else next(iter(kept), ZERO)


def negate(term: Term) -> Term:
    if term is ZERO:
        return term
    return term.parts[0] if term.op == "negate" else make("negate", None, term)


@lru_cache(maxsize=16384)  # which also keeps the gaps of relations alive
def subtract(first: Term, second: Term) -> Term:
    return add(first, negate(second))


def multiply(*terms: Term) -> Term:
    kept: list[Term] = []
    is_negative = False
    for term in terms:
        if term.op == "negate":
            is_negative, term = not is_negative, term.parts[0]
        kept += [part for part in factors(term) if part is not ONE]
    product = make("multiply", None, *kept) if len(kept) > 1 else next(iter(kept), ONE)
    return negate(product) if is_negative else product


def divide(top: Term, bottom: Term) -> Term:
    return top if bottom is ONE else make("divide", None, top, bottom)


def power(base: Term, exponent: Term) -> Term:
    return base if exponent is ONE else make("power", None, base, exponent)


def call(function: str, *arguments: Term) -> Term:
    return make("call", function, *arguments)


def expect(information: Information, body: Term) -> Term:
    return make("expect", information, body)


def derivative(body: Term, variable: Term, *moving: Term) -> Term:
    return make("derivative", None, body, variable, *moving)


def opaque(name: str, *arguments: Term) -> Term:
    """A construct with no known meaning: some function of what stands in it."""
    spelling = Spelling(name, (OPAQUE,))
    return make("apply", (spelling, (), ()), *arguments) if arguments else symbol(spelling)


def is_opaque(term: Term) -> bool:
    return term.op in ("symbol", "apply") and OPAQUE in term.name.accents


def index_term(index: Index) -> Term:
    parts = sorted(index.parts, key=lambda part: (part[1] < 0, part[0] != TIME))
    letters = (multiply(number(multiple), symbol(letter)) for letter, multiple in parts)
    return add(*letters, number(index.offset))


def as_index(term: Term) -> Index | None:
    if term.op == "number":
        return Index(int(term.value)) if not term.data[1] else None
    if term.op == "symbol":
        return Index.of(term.name.base) if term is symbol(term.name.base) else None
    parts = [as_index(part) for part in term.parts]
    found = [part for part in parts if part is not None]
    if len(found) < len(parts):
        return None
    if term.op in ("add", "negate"):
        total = Index()
        for part in found:
            total = total.plus(part, 1 if term.op == "add" else -1)
        return total
    if term.op == "multiply" and len(found) == 2 and not found[0].parts:
        return Index().plus(found[1], found[0].offset)
    return None


def walk(term: Term) -> Iterator[Term]:
    stack = [term]
    while stack:
        current = stack.pop()
        yield current
        stack += reversed(current.parts)


def find(term: Term, *ops: str) -> list[Term]:
    return [] if term.ops.isdisjoint(ops) else list(_found(term, ops))


@lru_cache(maxsize=8192)
def _found(term: Term, ops: tuple[str, ...]) -> tuple[Term, ...]:
    found, stack = [], [term]
    while stack:
        if not (current := stack.pop()).ops.isdisjoint(ops):
            found += [current] * (current.op in ops)
            stack += reversed(current.parts)
    return tuple(found)


def rewrite(term: Term, rule: Callable[[Term], Term | None]) -> Term:
    """Replace each outermost part for which the rule gives a result."""
    result = rule(term)
    if result is not None or not term.parts:
        return result or term
    return term.with_parts(rewrite(part, rule) for part in term.parts)


def rewrite_upward(term: Term, rule: Callable[[Term], Term | None]) -> Term:
    """Offer each part to the rule, after its own parts."""
    term = term.with_parts(rewrite_upward(part, rule) for part in term.parts)
    return rule(term) or term


def substitute(term: Term, changes: Mapping[Term, Term]) -> Term:
    """Put equals for equals. That is unsound under a derivative or a limit, which stay as they are."""

    needed = (
        {s for old in changes for s in old.symbols}
        if all(old.symbols for old in changes)
        else set()
    )

    def rule(part: Term) -> Term | None:
        if part in changes:
            return changes[part]
        if part.op in ("derivative", "limit") or (needed and needed.isdisjoint(part.symbols)):
            return part
        if part.op in BINDERS and any(
            part.data in old.letters or part.data in new.letters for old, new in changes.items()
        ):
            spare = f"{part.data}~"
            body = reindex(part.parts[0], {part.data: Index.of(spare)})
            parts = [substitute(inner, changes) for inner in (body, *part.parts[1:])]
            return part if parts == [body, *part.parts[1:]] else make(part.op, spare, *parts)
        return None

    return rewrite(term, rule)


def folded(term: Term) -> Term:
    """Without the parts that a zero makes idle."""

    def rule(part: Term) -> Term | None:
        if part.op in ("add", "negate"):
            return add(*part.parts) if part.op == "add" else negate(part.parts[0])
        if part.op == "multiply":
            return ZERO if ZERO in part.parts else multiply(*part.parts)
        if part.parts[:1] == (ZERO,) and part.op in (
            "divide",
            "expect",
            "sum",
            "integral",
            "derivative",
        ):
            return ZERO
        return ONE if part is call("exp", ZERO) else None

    return rewrite_upward(term, rule)


def reindex(term: Term, changes: Mapping[str, Index]) -> Term:
    """Give free letters other values, in indices and outside them."""
    if term.letters.keys().isdisjoint(changes):
        return term
    return _reindexed(term, tuple(item for item in changes.items() if item[0] in term.letters))


@lru_cache(maxsize=32768)
def _reindexed(term: Term, items: tuple[tuple[str, Index], ...]) -> Term:
    changes = dict(items)
    if term.op == "symbol" and not term.indices:
        return index_term(changes[term.name.base])
    if term.op == "derivative" and not term.parts[1].indices:
        # d/dt is one operator at every date.
        body, variable, *moving = term.parts
        return derivative(reindex(body, changes), variable, *(reindex(m, changes) for m in moving))
    if term.op in BINDERS:
        letter, body = term.data, term.parts[0]
        inner = {old: new for old, new in changes.items() if old != letter and old in body.letters}
        if any(new.multiple(letter) for new in inner.values()):
            while letter in body.letters or any(new.multiple(letter) for new in inner.values()):
                letter += "~"
            inner[term.data] = Index.of(letter)
        limits = (reindex(part, changes) for part in term.parts[1:])
        return make(term.op, letter, reindex(body, inner), *limits)
    moved = term.with_parts(reindex(part, changes) for part in term.parts)
    return moved.with_indices(i.moved(changes) for i in term.indices) if term.indices else moved


def shifted(term: Term, periods: Index | int) -> Term:
    return reindex(term, {TIME: NOW.plus(periods)})


def index_letters(term: Term) -> dict[str, None]:
    """The free letters that stand in an index or in the limit of a sum, and so are whole numbers."""
    found: dict[str, None] = {}
    for part in walk(term):
        limits = part.parts[1:] if part.op in ("sum", "product") else ()
        for index in (*part.indices, *filter(None, map(as_index, limits))):
            found.update((letter, None) for letter, _ in index.parts if letter in term.letters)
    return found


class Relation(NamedTuple):
    """The sign is one of = ~ < <= > >= !=, where ~ is "approximately"."""

    left: Term
    sign: str
    right: Term

    @property
    def sides(self) -> tuple[Term, Term]:
        return self.left, self.right

    @property
    def gap(self) -> Term:
        return subtract(self.left, self.right)

    @property
    def is_equation(self) -> bool:
        return self.sign in ("=", "~")

    @property
    def excess(self) -> Term:
        """What an inequality says is positive."""
        return subtract(self.right, self.left) if self.sign[0] == "<" else self.gap

    def map(self, change: Callable[[Term], Term]) -> "Relation":
        return Relation(change(self.left), self.sign, change(self.right))


def equation(left: Term, right: Term = ZERO) -> Relation:
    return Relation(left, "=", right)
