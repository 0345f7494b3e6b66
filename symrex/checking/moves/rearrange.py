"""Identity, rearrange, substitute: the line follows by algebra from a few others, or from none."""

from collections.abc import Iterator
from dataclasses import replace

from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves import customs, iterate, substitute


def usable(task: Task) -> list[Fact]:
    """The equations in view, with the constraints that may bind and the recursions run on."""
    facts = [
        *task.facts,
        *iterate.iterated(task, task.facts),
        *substitute.with_known_ends(task.facts),
    ]
    facts += customs.usual_definitions(task)
    for fact in () if task.script.is_strict else task.orders:
        relation = fact.relation
        if (
            relation.sign in ("<=", ">=")
            and len(relation.gap.symbols) > 2
            and task.given.issuperset(fact.sources)
        ):
            line = task.script.statements[fact.sources[0]].place.line
            facts.append(
                replace(
                    fact,
                    relation=relation._replace(sign="="),
                    cost=fact.cost + 1,
                    conditions=(f"the constraint on line {line} binds",),
                )
            )
    return facts


def at_length(task: Task) -> Iterator[Attempt]:
    facts = [replace(fact, cost=0.4 * fact.cost) for fact in usable(task)]
    yield Attempt("", facts, is_certain="covariance" not in task.goal.gap.ops, most_facts=36)


def attempts(task: Task) -> Iterator[Attempt]:
    if "covariance" not in task.goal.gap.ops:
        yield Attempt("", usable(task))
