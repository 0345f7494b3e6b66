"""The line follows from just the lines that its prose names, where more of them would only clash."""

from collections.abc import Iterator

from symrex.checking.facts import Attempt, Fact, Task


def attempts(task: Task) -> Iterator[Attempt]:
    """Under a guess the model restricts the coefficients, so that the sieve may turn away a fact
    that was cited in favour of one that was not."""
    if task.in_numbers:
        yield Attempt("", [task.in_numbers], may_blame=False)
    statements, goal = task.script.statements, task.goal
    cited = [
        fact
        for fact in task.facts
        if any(set(statements[n].labels) & set(task.statement.cites) for n in fact.sources)
    ]
    if not cited or "covariance" in goal.gap.ops:
        return
    last = next((other.display for other in task.nearby if not other.is_inline), None)
    facts = [
        fact
        for fact in task.facts
        if fact in cited or any(statements[n].display == last for n in fact.sources)
    ]
    yield Attempt("", [*facts, *_laws(task, facts)], may_blame=False)


def _laws(task: Task, facts: list[Fact]) -> Iterator[Fact]:
    """For each variable that must drop out, the nearest line that gives it."""
    is_dated = task.setting.date
    wanted = {s.name for fact in facts for s in fact.relation.gap.symbols if is_dated(s)}
    wanted -= {s.name for s in task.goal.gap.symbols}
    wanted -= {fact.relation.left.name for fact in facts if _is_rule(fact)}
    for fact in filter(_is_rule, task.facts):
        if fact.relation.left.name in wanted:
            wanted.remove(fact.relation.left.name)
            yield fact


def _is_rule(fact: Fact) -> bool:
    return fact.relation.left.op == "symbol" and "expect" not in fact.relation.right.ops
