"""A line that is stated for k >= 1 holds if it does with k + 1 for k."""

from collections.abc import Iterator
from functools import partial

from symrex.algebra.written import terms
from symrex.algebra.written.terms import TIME, Index, Term
from symrex.checking.facts import Attempt, Task
from symrex.checking.moves import rearrange


def attempts(task: Task) -> Iterator[Attempt]:
    number = task.statement.number
    neighbours = task.script.statements[max(number - 1, 0) : number + 2]
    for bound in (r for other in neighbours for r in other.relations if r.sign in (">", ">=")):
        if (bound.left.op, bound.right.op) != ("symbol", "number"):
            continue
        letter, least = bound.left.name.base, int(bound.right.value) + (bound.sign == ">")
        dates = (index for symbol in task.goal.gap.symbols for index in symbol.indices)
        if least > 0 and letter != TIME and any(index.multiple(letter) for index in dates):
            view = partial(_moved_on, letter, least)
            condition = f"${letter} \\geq {least}$"
            yield Attempt(
                "", rearrange.usable(task), view=view, conditions=(condition,), may_blame=False
            )


def _moved_on(letter: str, steps: int, term: Term) -> Term:
    return terms.reindex(term, {letter: Index(steps, ((letter, 1),))})
