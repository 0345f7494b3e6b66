"""Shift, expect: a line holds at every date, and so does its expectation at any date."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting, earlier, is_within
from symrex.algebra.written.terms import TIME, Index, Relation, Spelling, Term
from symrex.checking.facts import Fact

Changes = tuple[tuple[str, Index], ...]


class Key(NamedTuple):
    """A symbol as it is seen from some date. Bound letters count as zero."""

    name: Spelling
    indices: tuple[Index, ...]
    seen: Index | None = None


def occurrences(
    setting: Setting, term: Term, seen: Index | None = None
) -> Iterator[tuple[Term, Index | None]]:
    """Each symbol, with the date of the E that it stands under if it is not known by then."""
    if term.op in ("symbol", "apply"):
        yield (
            term,
            None if seen is None or term.op == "apply" or setting.is_known(term, seen) else seen,
        )
    if term.op == "expect" and isinstance(term.data, Index):
        seen = earlier(term.data, seen)
    for part in term.parts:
        yield from occurrences(setting, part, seen)


@lru_cache(maxsize=4096)
def keys_of(setting: Setting, term: Term) -> tuple[Key, ...]:
    """An unconditional moment has no date, so its symbols count as undated. A forecast shock is zero."""
    bound = {
        part.data: Index()
        for part in terms.find(term, *terms.BINDERS)
        if part.data not in term.letters
    }
    moments = [part for part in terms.find(term, "expect", "covariance") if part.data is None]
    found = [Key(symbol.name, ()) for part in moments for symbol in part.symbols]
    squared = (
        part
        for part in terms.find(term, "expect", "covariance")
        if part.op == "covariance" or not setting.is_linear(part)
    )
    found += [Key(s.name, ()) for part in squared for s in part.symbols if setting.is_shock(s)]
    for own, seen in occurrences(
        setting, terms.substitute(term, dict.fromkeys(moments, terms.ONE)) if moments else term
    ):
        if (own.indices or own.name.base not in bound) and not (
            seen and own.op == "symbol" and setting.is_shock(own)
        ):
            indices = tuple(index.moved(bound) for index in own.indices)
            is_near = (
                any(len(index.parts) > 1 and index.multiple(TIME) for index in own.indices)
                and indices != own.indices
            )
            found.append(Key(own.name, indices, None if is_near else seen))
    return tuple(dict.fromkeys(found))


@lru_cache(maxsize=4096)
def unified(own: tuple[Index, ...], wanted: tuple[Index, ...]) -> Changes | None:
    """The values of the letters of `own` that make it `wanted`."""
    if len(own) != len(wanted):
        return None
    changes: dict[str, Index] = {}
    for index, target in zip(own, wanted, strict=True):
        if index.moved(changes) == target:
            if len(index.parts) == 1 and len(own) > 1:
                changes.setdefault(index.parts[0][0], Index.of(index.parts[0][0]))
            continue
        free = [
            (letter, n)
            for letter, n in index.parts
            if abs(n) == 1 and letter not in changes and letter != "T"
        ]
        if not free:
            return None
        # In x_{t+j} it is the horizon that takes a value, unless the date itself has moved.
        letter, sign = max(
            free,
            key=lambda part: (part[0] != TIME) != bool(target.multiple(part[0]) and len(free) > 1),
        )
        value = Index().plus(target.plus(index.moved({**changes, letter: Index()}), -1), sign)
        if letter != TIME and len(index.parts) > 1 and not Index().plus(value, -1).is_at_most_zero:
            return None
        changes[letter] = value
    return tuple((letter, value) for letter, value in changes.items() if value != Index.of(letter))


def is_in_range(floors: tuple[tuple[str, int], ...], changes: Changes) -> bool:
    """A line that is stated for i >= 1 says nothing of i = 0."""
    values = dict(changes)
    return all(
        letter not in values or bool(values[letter].parts) or values[letter].offset >= least
        for letter, least in floors
    )


def moved_keys(
    setting: Setting, keys: tuple[Key, ...], changes: Changes, seen: Index | None
) -> frozenset[Key]:
    table = dict(changes)

    def moved(key: Key) -> Key:
        if not key.indices:
            return key
        indices = tuple(index.moved(table) for index in key.indices) if table else key.indices
        own = key.seen.moved(table) if key.seen else None
        own = earlier(own, seen) if own else seen
        if own is not None and is_within(setting.known_at(terms.symbol(key.name, *indices)), own):
            own = None
        return Key(key.name, indices, own)

    return frozenset(
        key for key in map(moved, keys) if not (key.seen and key.name in setting.shocks)
    )


def instance(fact: Fact, changes: Changes, seen: Index | None) -> Fact:
    if changes:
        relation = fact.relation.map(lambda side: terms.reindex(side, dict(changes)))
        fact = fact.giving(relation, "shift")
    if seen is not None:
        stronger = fact.relation
        weaker = Relation(
            terms.expect(seen, stronger.left), stronger.sign, terms.expect(seen, stronger.right)
        )
        fact = replace(fact.giving(weaker, "expect"), stronger=stronger)
    return fact
