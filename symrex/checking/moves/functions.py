"""A function that a line defines can be applied, and differentiated, at any argument."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from symrex.algebra.proving.elimination import isolated, pivots
from symrex.algebra.written import calculus, terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import ONE, Relation, Term
from symrex.checking.facts import Fact, Task
from symrex.checking.moves.shift import unified


def is_of_the_model(task: Task, fact: Fact) -> bool:
    """A teacher's equation holds along the solution, and not at every value of an argument."""
    return any(not task.script.statements[number].scope for number in fact.sources)


def _definition(task: Task, fact: Fact, wanted: Term) -> tuple[Term, Term] | None:
    """The function at its own letters, and its formula there."""
    relation, algebra = fact.relation, task.algebra
    uses = [u for u in dict.fromkeys(terms.find(relation.gap, "apply")) if u.name == wanted.name]
    if (
        len(uses) != 1
        or len((head := uses[0]).parts) != len(wanted.parts)
        or "optimum" in relation.gap.ops
    ):
        return None
    if (
        len({part for part in head.parts if part.op == "symbol"}) < len(head.parts)
        or _remaining(head, wanted) is None
    ):
        return None
    if head in (relation.left, relation.right):
        formula = relation.right if head is relation.left else relation.left
    else:
        found = (
            p
            for p in pivots(algebra, algebra.form(relation.gap))
            if algebra.atoms[p.atom].term is head
        )
        pivot = next((p for p in found if p.is_deep and set(p.powers) == {0, 1}), None)
        if pivot is None or (value := isolated(algebra, pivot)) is None:
            return None
        formula = algebra.term(value)
    # An equation that holds at one point, such as u'(c) = p, defines nothing.
    others = [s for s in formula.symbols if s not in head.parts]
    letters = {part.name.base for part in head.parts}
    is_stated = task.given.issuperset(fact.sources)
    if any(s.name.base in letters for s in others) or not all(
        part in formula.symbols for part in head.parts
    ):
        return None
    is_plain = not any(map(task.setting.is_variable, others)) and "apply" not in formula.ops
    if is_of_the_model(task, fact) and (fact.moves or not is_plain or head is not relation.left):
        return None
    if not is_plain and (head.data[2] or not (is_stated or not task.setting.is_dated(formula))):
        return None
    return head, formula


def _remaining(head: Term, wanted: Term) -> list[int] | None:
    """The arguments by which `head` must still be differentiated."""
    places = list(wanted.data[2])
    for place in head.data[2]:
        if place not in places:
            return None
        places.remove(place)
    return places


def abbreviations(setting: Setting, relations: Sequence[Relation]) -> list[Fact]:
    """F_K with no arguments is the derivative of F(K, L) at its usual ones."""
    calls = [
        call
        for relation in relations
        for call in terms.find(relation.gap, "apply")
        if not call.name.below
    ]
    found: dict[Term, Fact] = {}
    for symbol in (
        dict.fromkeys(s for relation in relations[:8] for s in relation.gap.symbols if s.name.below)
        if calls
        else ()
    ):
        for call in (
            c
            for c in calls
            if c.name.base == symbol.name.base and all(part.op == "symbol" for part in c.parts)
        ):
            letters = [part.name.base.lower() for part in call.parts]
            wanted = re.findall(r"\\[a-z]+|\w", "".join(symbol.name.below).lower())
            if wanted and set(wanted) <= set(letters) and symbol not in found:
                slope = terms.make(
                    "apply",
                    (call.name, call.indices, tuple(sorted(map(letters.index, wanted)))),
                    *call.parts,
                )
                date = next(filter(None, map(setting.date, call.parts)), None)
                if symbol.indices and date is not None and date.parts == terms.NOW.parts:
                    slope = terms.shifted(slope, symbol.indices[-1].plus(date, -1))
                found[symbol] = Fact(
                    terms.equation(symbol, slope), (), 0.5, is_general=bool(symbol.indices)
                )
    return list(found.values())


def values_of(task: Task, facts: Sequence[Fact], wanted: Term) -> Iterator[Fact]:
    if wanted.op != "apply" or terms.is_opaque(wanted):
        return
    count = 0
    for fact in facts:
        if (
            "apply" not in fact.relation.gap.ops
            or (found := _definition(task, fact, wanted)) is None
        ):
            continue
        head, formula = found
        if (changes := unified(head.indices, wanted.indices)) is None:
            continue
        with suppress(calculus.NoClosedForm):
            evidence = []
            for place in _remaining(head, wanted) or ():
                slope = calculus.differential(formula, {head.parts[place]: ONE}.get)
                evidence.append(terms.equation(terms.derivative(formula, head.parts[place]), slope))
                formula = slope
            spares = {part: terms.symbol(f"argument~{n}") for n, part in enumerate(head.parts)}
            general = terms.reindex(terms.substitute(formula, spares), dict(changes))
            value = terms.substitute(general, dict(zip(spares.values(), wanted.parts, strict=True)))
            if wanted is not head:
                own = fact.giving(
                    terms.equation(wanted, value), "differentiate" if evidence else "substitute"
                )
                yield Fact(
                    own.relation,
                    own.sources,
                    min(own.cost, 1.5) + count,
                    own.moves,
                    own.conditions,
                    False,
                    None,
                    tuple(evidence),
                )
                count += 1
        if count == 2:
            return
