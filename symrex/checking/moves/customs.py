"""Definitions that the field takes for granted. Each is reported as a condition of the proof that uses it."""

from collections.abc import Iterator

from symrex.algebra.written import terms
from symrex.algebra.written.terms import NOW, ONE, Relation, Spelling, Term
from symrex.checking.facts import Fact, Task

_COST = 2.5


def _at(base: str, offset: int = 0) -> Term:
    return terms.symbol(base, NOW.plus(offset))


_GROWTH_OF_PRICES = terms.divide(_at("P"), _at("P", -1))
_CUSTOMS = (
    terms.equation(_at("\\pi"), terms.subtract(_at("p"), _at("p", -1))),
    terms.equation(_at("\\pi"), terms.subtract(_GROWTH_OF_PRICES, ONE)),
    terms.equation(_at("\\Pi"), _GROWTH_OF_PRICES),
)


def _names(term: Term) -> set[Spelling]:
    return {symbol.name for symbol in term.symbols if len(symbol.indices) == 1}


def _is_defined(task: Task, custom: Relation) -> bool:
    """By any line that holds its symbols and no others."""
    names = {symbol.name for symbol in custom.gap.symbols}
    return any({s.name for s in fact.relation.gap.symbols} == names for fact in task.facts)


def usual_definitions(task: Task) -> Iterator[Fact]:
    if task.script.is_strict:
        return
    own = _names(task.goal.gap)
    near = own.union(*(_names(fact.relation.gap) for fact in task.facts[:3]))
    for custom in _CUSTOMS:
        names = _names(custom.gap)
        if names <= near and not names.isdisjoint(own) and not _is_defined(task, custom):
            condition = f"{task.latex(custom.left)} is {task.latex(custom.right)}"
            yield Fact(custom, (), _COST, conditions=(condition,))
