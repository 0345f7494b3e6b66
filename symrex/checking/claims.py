"""A claim is wrong if it fails in any world of all its premises, so it needs no correction to be called so."""

from collections.abc import Iterator

from symrex.algebra.written import terms
from symrex.algebra.written.terms import NOW, TIME, Term
from symrex.checking import referee, rounding
from symrex.checking.facts import Fact, Task
from symrex.checking.findings import Finding
from symrex.checking.moves import solve
from symrex.checking.moves.shift import instance
from symrex.checking.referee import Witness

_WIDEST = 7  # periods


def is_held_to_a_model(task: Task) -> bool:
    """Whether the line gives a variable of the teacher's model, which leaves it no freedom."""
    own = {
        name
        for statement in task.script.statements
        if not statement.scope
        for name in statement.names
    }
    left, right = task.goal.left, task.goal.right
    is_about = left.op == "symbol" and left.name in own and task.setting.date(left) is not None
    is_linear = all(
        solve.is_linear(task.setting, r.gap)
        for s in task.script.statements
        if not s.scope
        for r in s.relations
        if r.is_equation
    )
    new = task.introduced.get(task.statement.number, frozenset())
    is_guess = any(
        s.name in new and s in (f for p in terms.summands(right) for f in terms.factors(p))
        for s in right.symbols
    )
    return (
        is_about
        and is_linear
        and not is_guess
        and all(s.name in own for s in right.symbols if task.setting.date(s))
    )


def _offsets(task: Task, term: Term) -> list[int] | None:
    dates = [date for symbol in term.symbols if (date := task.setting.date(symbol)) is not None]
    dates += [index for part in terms.find(term, "expect", "covariance") for index in part.indices]
    return (
        [date.offset for date in dates] if all(date.parts == NOW.parts for date in dates) else None
    )


def _over_the_window(task: Task, laws: list[Fact]) -> Iterator[Fact]:
    """Every instance that touches the goal's dates."""
    own = _offsets(task, task.goal.gap) or [0]
    for law in laws:
        offsets = _offsets(task, law.relation.gap)
        if not offsets or not law.is_general:
            yield law
            continue
        for step in range(min(own) - max(offsets), max(own) - min(offsets) + 1):
            if max(offsets) + step <= max(own) or "expect" in law.relation.gap.ops or len(laws) > 1:
                yield instance(law, ((TIME, NOW.plus(step)),) if step else (), None)


def counterexample(finding: Finding) -> Witness | None:
    task = finding.task
    setting, goal = task.setting, task.goal
    if goal.sign == "~" and goal.gap.symbols and not rounding.decimals_in(goal.right):
        return None
    if any(terms.is_opaque(part) for part in terms.walk(goal.gap)) or "derivative" in goal.gap.ops:
        return None
    if not {"large", "zero"}.isdisjoint(finding.obstacles):
        return None
    laws = [fact for fact in task.facts if not fact.moves]
    names = {symbol.name for fact in laws for symbol in fact.relation.gap.symbols}
    is_renamed = any(
        t.attempt.move in ("linearize", "rename") or t.attempt.how == "in the steady state"
        for t in finding.trials
        if t.attempt.move != "linearize" or any(s.name not in names for s in goal.gap.symbols)
    )
    dated = [fact for fact in laws if setting.is_dated(fact.relation.gap)]
    if is_renamed or (
        dated
        and not setting.is_dated(goal.gap)
        and not names.isdisjoint(s.name for s in goal.gap.symbols)
        and len(dated) > 1
    ):
        return None
    trials = {trial.attempt.move: trial for trial in finding.trials if trial.sieve}
    extra: list[Fact] = []
    if "solve" in trials:
        laws = [fact for fact in trials["solve"].attempt.facts if "iterate" not in fact.moves]
    elif "iterate" in trials:
        extra = [
            fact
            for fact in trials["iterate"].attempt.facts
            if fact.conditions and fact.moves == ("iterate",)
        ]
    elif (
        solve.looks_ahead(setting, [fact.relation for fact in dated])
        and max(_offsets(task, goal.gap) or [0]) <= 0
        and "expect" not in goal.gap.ops
    ):
        return None  # it may hold on a stable solution that was not found
    governed = {
        s.name
        for fact in dated
        if not any(fact.sources == e.sources for e in extra)
        for s in fact.relation.gap.symbols
        if setting.date(s)
    }
    whole = terms.add(goal.gap, *(fact.relation.gap for fact in (*laws, *extra)))
    far = [
        p
        for p in terms.find(whole, "sum", "limit", "product")
        if not governed.isdisjoint(s.name for s in p.symbols)
    ]
    offsets = _offsets(task, goal.gap)
    is_open = offsets is None and not governed.isdisjoint(s.name for s in goal.gap.symbols)
    if far or is_open or (offsets and max(offsets) - min(offsets) > _WIDEST):
        return None
    is_stationary = any(
        p.data is None and any(setting.date(s) and not setting.is_shock(s) for s in p.symbols)
        for p in terms.find(whole, "expect", "covariance")
    )
    if is_stationary and any(
        len(set(_offsets(task, fact.relation.gap) or ())) > 1 for fact in dated
    ):
        return None
    facts = [*(laws if is_stationary else _over_the_window(task, laws)), *extra]
    facts += [
        fact
        for fact in (trials["moments"].attempt.facts if "moments" in trials else ())
        if not fact.sources
    ]
    found = referee.counterexample(task, goal, facts)
    if found and rounding.inexact(task, goal) and any(trial.obstacle for trial in finding.trials):
        return None
    return found
