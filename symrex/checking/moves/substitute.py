"""Substitute: a line may be used under a sum, an integral or a moment, and in a product of matrices."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

from symrex.algebra.proving.elimination import isolated, pivots
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Index, Relation, Term
from symrex.checking.facts import Fact, Task
from symrex.checking.moves.iterate import HORIZON
from symrex.checking.moves.shift import Changes, is_in_range, unified
from symrex.checking.reading.statements import names_in

_MOST = 10


def _core(term: Term) -> Term | None:
    """The symbol that a subject is about: x in x, E_t x or log x."""
    while term.op == "expect" or (term.op == "call" and term.data == "log"):
        term = term.parts[0]
    return term if term.op == "symbol" else None


@lru_cache(maxsize=1024)
def solved_forms(algebra: Algebra, relation: Relation) -> list[tuple[Term, Term, float]]:
    """Each subject with its value, and with how far that is from the way that the line is written."""
    found: dict[Term, tuple[Term, float]] = {}
    for subject, value, cost in (
        (relation.left, relation.right, 0.0),
        (relation.right, relation.left, 0.5),
    ):
        if subject.op != "call" and _core(subject) and subject not in terms.walk(value):
            found.setdefault(subject, (value, cost))
    with suppress(ZeroDivisionError):
        poly = algebra.form(relation.gap)
        for pivot in pivots(algebra, poly) if len(poly) < 12 else ():
            atom = algebra.atoms[pivot.atom]
            is_scaled = atom.kind == "word" or not algebra.join_words
            if (
                pivot.is_deep
                and is_scaled
                and _core(atom.term)
                and (atom.term not in found)
                and ((solution := isolated(algebra, pivot)) is not None)
            ):
                subject, value = atom.term, algebra.term(solution)
                if atom.kind == "log":
                    subject, value = subject.parts[0], terms.call("exp", value)
                found.setdefault(
                    subject,
                    (
                        value,
                        0.6
                        if atom.term in relation.left.symbols
                        or atom.term in terms.walk(relation.left)
                        else 1.5,
                    ),
                )
    # A law of motion is not run backward.
    latest = _core(relation.left)
    return [
        (subject, value, cost)
        for subject, (value, cost) in found.items()
        if cost < 0.55
        or (value.symbols and not (latest and any(s.name == latest.name for s in subject.symbols)))
    ]


def is_enclosing(term: Term) -> bool:
    if term.op == "expect":
        return term.data is None or isinstance(term.data, str) or term.parts[0].op != "symbol"
    return term.op in ("sum", "product", "integral", "limit", "multiply", "transpose", "power")


def _at_first_term(kernel: Term, changes: Changes) -> Changes:
    """The values that a line's indices take where a sum starts."""
    first = terms.as_index(kernel.parts[1]) if kernel.op in ("sum", "product") else None
    if first is None:
        return changes
    values = {kernel.data: Index.of(kernel.data), **dict(changes)}
    return tuple((letter, value.moved({kernel.data: first})) for letter, value in values.items())


@lru_cache(maxsize=4096)
def _rewritten(
    algebra: Algebra,
    kernel: Term,
    relation: Relation,
    is_general: bool,
    floors: tuple[tuple[str, int], ...],
) -> list[tuple[Term, float]]:
    body = kernel.parts[0] if kernel.op in terms.BINDERS else kernel
    inner = [part for part in dict.fromkeys(terms.walk(body)) if part is not kernel and _core(part)]
    found = []
    if body is not kernel and is_general and relation.left.op == "derivative":
        for letter in relation.left.letters.keys() - {terms.TIME}:
            old, new = (
                terms.reindex(side, {letter: Index.of(kernel.data)}) for side in relation.sides
            )
            if old in terms.walk(body):
                changed = terms.substitute(body, {old: new})
                found.append((kernel.with_parts((changed, *kernel.parts[1:])), 0.0))
    for subject, value, cost in solved_forms(algebra, relation):
        if (
            body is not kernel
            and not value.symbols
            and any(subject in end.symbols for end in kernel.parts[1:])
        ):
            found.append(
                (
                    kernel.with_parts(
                        (
                            body,
                            *(terms.substitute(end, {subject: value}) for end in kernel.parts[1:]),
                        )
                    ),
                    -1.0,
                )
            )
        core = _core(subject)
        assert core
        if cost > 0.55 and (
            not core.indices or HORIZON in relation.gap.letters or "sum" in value.ops
        ):
            continue
        table = {}
        for part in (p for p in inner if p.op == "symbol" and p.name == core.name):
            changes = unified(core.indices, part.indices)
            if changes is None or (changes and not is_general) or algebra.setting.is_shock(part):
                continue
            if floors and not is_in_range(floors, _at_first_term(kernel, changes)):
                continue
            own, new = (terms.reindex(term, dict(changes)) for term in (subject, value))
            is_short = (
                HORIZON in relation.gap.letters and not dict(changes).get(HORIZON, Index()).parts
            )
            if own in inner and not is_short:
                table[own] = new
        is_recursive = any(s.name == core.name for s in value.symbols)
        for chosen in (
            [{old: new} for old, new in table.items()] if is_recursive else [table] * bool(table)
        ):
            changed = terms.substitute(body, chosen)
            found.append(
                (
                    kernel.with_parts((changed, *kernel.parts[1:]))
                    if body is not kernel
                    else changed,
                    cost,
                )
            )
    return found


def with_known_ends(facts: Sequence[Fact]) -> Iterator[Fact]:
    """A sum up to N is written out once N has a value."""
    values = {fact.relation.left: fact for fact in reversed(facts) if fact.is_value}
    for fact in facts[:_MOST] if values else ():
        for end in dict.fromkeys(part.parts[2] for part in terms.find(fact.relation.gap, "sum")):
            if (value := values.get(end)) and (count := terms.as_index(value.relation.right)):
                relation = fact.relation.map(partial(_with_value, end=end, count=count))
                sources = (*fact.sources, *value.sources)
                yield replace(fact.giving(relation, "substitute"), sources=sources)


def _with_value(term: Term, end: Term, count: Index) -> Term:
    term = terms.substitute(term, {end: terms.index_term(count)})
    return terms.reindex(term, {end.name.base: count})


def rewritings(task: Task, facts: Sequence[Fact], kernel: Term) -> Iterator[Fact]:
    if not is_enclosing(kernel):
        return
    names = {symbol.name for symbol in kernel.symbols}
    around = names_in(
        terms.add(kernel, task.goal.gap, *(fact.relation.gap for fact in facts[:2]))
    ).keys()
    found: list[Fact] = []
    for fact in (fact for fact in facts if not names.isdisjoint(names_in(fact.relation.gap))):
        if len(found) >= _MOST:
            break
        for whole, cost in _rewritten(
            task.algebra, kernel, fact.relation, fact.is_general, fact.floors
        ):
            if cost < 0.55 or (fact.cost < 4 and names_in(whole).keys() <= around):
                found.append(
                    replace(
                        fact.giving(terms.equation(kernel, whole), "substitute", cost + 0.3),
                        is_general=False,
                    )
                )
    yield from found
