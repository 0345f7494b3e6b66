"""What the rules of plausibility share."""

from collections import Counter
from contextlib import suppress

from symrex.algebra.written import terms
from symrex.algebra.written.terms import ZERO, Relation, Term
from symrex.checking.diagnosis.edits import Edit
from symrex.checking.diagnosis.mending import Mending
from symrex.checking.facts import Fact, Task
from symrex.checking.reading.statements import Statement

LONG = 14  # a line of this size does not resemble another by chance


def are_alike(task: Task, first: Relation, second: Relation) -> bool:
    """Whether they have the same two sides."""

    def equal(a: Term, b: Term) -> bool:
        if a is b or a.symbols.keys() != b.symbols.keys():
            return a is b
        return task.algebra.is_zero(task.algebra.form(terms.subtract(a, b)))

    with suppress(ZeroDivisionError):
        pairs = (second.sides, second.sides[::-1])
        return any(equal(first.left, a) and equal(first.right, b) for a, b in pairs)
    return False


def sources_of(task: Task, mending: Mending) -> list[Statement]:
    return [task.script.statements[number] for number in mending.proof.sources]


def is_foreign(task: Task, fact: Fact, depth: int | None = None) -> bool:
    scopes = (task.script.statements[number].scope[:depth] for number in fact.sources)
    return any(scope != task.statement.scope[: len(scope)] for scope in scopes)


def is_numerical_line(statement: Statement) -> bool:
    return any(
        not side.symbols
        for relation in statement.relations
        for side in relation.sides
        if side is not ZERO
    )


def changed_symbols(task: Task, edit: Edit) -> set[Term]:
    before, after = (Counter(terms.walk(r.gap)) for r in (task.goal, edit.relation))
    return {part for part in (before - after) + (after - before) if part.op == "symbol"}
