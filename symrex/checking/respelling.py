"""Reads a document's symbols as the teacher's model has them, where only the subscripts differ."""

import re
from collections.abc import Iterable
from dataclasses import replace

from symrex.algebra.written import terms
from symrex.algebra.written.terms import TIME, Index, Spelling, Term
from symrex.checking.reading.script import changed
from symrex.checking.reading.statements import Script

Key = tuple[str, tuple[str, ...], tuple[str, ...], str]


def _is_date(index: Index) -> bool:
    return bool(index.multiple(TIME))


def _text(index: Index) -> str | None:
    if not index.parts:
        return str(index.offset)
    (letter, multiple), *rest = index.parts
    return None if rest or multiple != 1 or index.offset else letter


def _key(name: Spelling, labels: Iterable[str]) -> Key:
    """The same for e_1, e1 and e,1."""
    return name.base, name.accents, name.above, re.sub(r"[\\{}_, ]", "", "".join(labels))


def _keys(symbol: Term) -> list[Key]:
    """A spelling does not say whether its labels stood before its indices or after."""
    texts = [_text(index) for index in symbol.indices if not _is_date(index)]
    if None in texts:
        return []
    own, labels = list(filter(None, texts)), list(symbol.name.below)
    return [_key(symbol.name, order) for order in (labels + own, own + labels)]


def respelled(script: Script, members: Iterable[Spelling]) -> Script:
    """`members` are the names that run over a continuum. The model has that index last."""
    members = set(members)
    known = {s for p in script.statements if not p.scope for s in p.whole.symbols}
    names = {symbol.name for symbol in known}
    fixed = [s for s in known if s.name not in members]
    by_key = {key: s for s in fixed for key in _keys(s) if key[-1]}

    def as_member(symbol: Term) -> Term | None:
        name, indices = symbol.name, symbol.indices
        bare = name._replace(below=name.below[:-1])
        if name not in names and bare in members and len(name.below[-1]) == 1:
            return terms.symbol(bare, *indices, Index.of(name.below[-1]))
        if name in members and len(indices) == 2 and _is_date(indices[1]):
            return terms.symbol(name, *indices[::-1])
        return None

    def rule(part: Term, bound: frozenset[str]) -> Term | None:
        if part.op != "symbol":
            return None
        if member := as_member(part):
            return member
        dates = list(filter(_is_date, part.indices))
        for own in (by_key[key] for key in _keys(part) if key in by_key):
            others = [index for index in own.indices if not _is_date(index)]
            if own.name != part.name and bound.isdisjoint(set(part.letters) - {TIME}):
                return terms.symbol(own.name, *others, *dates)
        return None

    def change(term: Term) -> Term:
        bound = frozenset(part.data for part in terms.find(term, *terms.BINDERS))
        return terms.rewrite(term, lambda part: rule(part, bound))

    return replace(
        script, statements=[changed(s, change) if s.scope else s for s in script.statements]
    )
