"""An earlier formula with the numbers put in, however far back its symbols were defined."""

from symrex.algebra.written import terms
from symrex.algebra.written.terms import Relation, Term
from symrex.checking.facts import Fact, is_value
from symrex.checking.ledger import Ledger
from symrex.checking.rounding import decimals_in

_DEEPEST, _LARGEST, _LINES_BACK = 8, 3000, 8


def in_numbers(ledger: Ledger, goal: Relation) -> Fact | None:
    """For a goal with decimals, the latest formula for its left side, if every constant has a value."""
    if goal.left.op != "symbol" or not decimals_in(goal.right):
        return None
    formula = next((f for f in _giving(ledger, goal.left) if not _is_rounded(ledger, f)), None)
    if formula is None:
        return None
    value, sources = formula.relation.right, dict.fromkeys(formula.sources)
    for _ in range(_DEEPEST):
        constants = [
            symbol
            for symbol in value.symbols
            if ledger.script.setting.date(symbol) is None and symbol not in goal.right.symbols
        ]
        if not constants:
            return Fact(terms.equation(goal.left, value), tuple(sources))
        found = {symbol: _best(ledger, symbol) for symbol in constants}
        if not all(found.values()) or value.size > _LARGEST:
            return None
        value = terms.substitute(value, {s: f.relation.right for s, f in found.items() if f})
        sources.update((n, None) for fact in found.values() if fact for n in fact.sources)
    return None


def _giving(ledger: Ledger, symbol: Term) -> list[Fact]:
    """The latest first, and none that rests on a slip."""
    return [
        entry.fact
        for number in reversed(ledger.by_subject.get(symbol.name, ())[-_LINES_BACK:])
        if not ledger.is_retired(number)
        for entry in ledger.entries[number]
        if entry.slip is None
        and entry.fact.relation.left is symbol
        and symbol not in entry.fact.relation.right.symbols
    ]


def _is_rounded(ledger: Ledger, fact: Fact) -> bool:
    return not ledger.rounded.isdisjoint(decimals_in(fact.relation.right))


def _best(ledger: Ledger, symbol: Term) -> Fact | None:
    """An exact value or formula comes before a rounded value."""
    facts = _giving(ledger, symbol)
    exact = (fact for fact in facts if not _is_rounded(ledger, fact))
    return next(exact, None) or next((fact for fact in facts if is_value(fact.relation)), None)
