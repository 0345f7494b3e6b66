"""Differentiate: both sides of a line, by a symbol or by time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symrex.algebra.written import terms
from symrex.algebra.written.terms import TIME, Relation, Term
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves.functions import is_of_the_model

_LINES = 4


def _by(fact: Fact, variable: Term, moving: Sequence[Term], cost: float) -> Fact:
    def side(term: Term) -> Term:
        return terms.derivative(
            term, variable, *(s for s in moving if s in term.symbols and s is not term)
        )

    return fact.giving(fact.relation.map(side), "differentiate", cost)


def _core(slope: Term) -> Term:
    return _core(slope.parts[0]) if slope.op == "derivative" else slope


def _variables(slope: Term) -> list[Term]:
    return [*_variables(slope.parts[0]), slope.parts[1]] if slope.op == "derivative" else []


def _by_time(task: Task) -> Iterator[Attempt]:
    time, goal = terms.symbol(TIME), task.goal.gap
    found = []
    for fact in task.facts[:20]:
        gap = fact.relation.gap
        moving = [s for s in gap.symbols if any(index.multiple(TIME) for index in s.indices)]
        if (
            moving
            and gap.size < 60
            and gap.ops.isdisjoint(("limit", "optimum", "integral"))
            and not fact.is_value
        ):
            is_again = "derivative" in gap.ops
            if not is_again or any(
                slope.parts[0].op == "derivative" for slope in terms.find(goal, "derivative")
            ):
                found.append(_by(fact, time, moving, 0.1))
    if found:
        yield Attempt("differentiate", [*task.facts, *found], needs="differentiate")


def _dependents(task: Task, variable: Term, slopes: Sequence[Term]) -> list[Term]:
    """The symbols that the lines in view give in terms of the variable, however indirectly."""
    found = dict.fromkeys(
        [
            variable,
            *(s for slope in slopes for s in _core(slope).symbols if _core(slope).op == "symbol"),
        ]
    )
    for _ in range(3):
        for fact in task.facts[:14]:
            left, right = fact.relation.left, fact.relation.right
            if left.op == "symbol" and not found.keys().isdisjoint(right.symbols):
                found[left] = None
    return [symbol for symbol in found if symbol is not variable]


def _by_symbol(task: Task, slopes: Sequence[Term]) -> Iterator[Attempt]:
    deepest = max(slopes, key=lambda slope: len(_variables(slope)))
    variables = _variables(deepest)
    own = [_core(slope) for slope in slopes if _core(slope).op == "symbol"]
    own += [s for slope in slopes for s in slope.parts[2:]]
    lines = [
        f
        for f in task.facts
        if not f.is_value and not f.relation.gap.symbols.keys().isdisjoint(own)
    ]

    def derived(fact: Fact, moving: Sequence[Term]) -> Iterator[Fact]:
        done = max(
            (len(_variables(slope)) for slope in terms.find(fact.relation.gap, "derivative")),
            default=0,
        )
        for variable in variables[done:]:
            fact = _by(fact, variable, moving, -0.3)
            yield fact

    # One line with all else held fixed, as in a partial derivative.
    direct = [f for f in lines if any(v in f.relation.gap.symbols for v in variables)] or lines[:1]
    direct.sort(key=lambda fact: fact.relation.left not in own)
    for fact in direct[:_LINES]:
        if found := list(derived(fact, own)):
            yield Attempt(
                "differentiate",
                [*(replace(f, cost=-1) for f in found), *task.facts],
                needs="differentiate",
                most_facts=12,
            )
    moving = _dependents(task, variables[-1], slopes)
    system = [
        f
        for f in task.facts[:14]
        if not f.is_value and not f.relation.gap.symbols.keys().isdisjoint(moving)
    ]
    if len(system) > 1:
        yield Attempt(
            "differentiate",
            [*(d for f in system for d in derived(f, moving)), *task.facts],
            needs="differentiate",
        )


def _of_identities(task: Task) -> Iterator[Attempt]:
    """A line that holds for every value of a function's argument."""
    wanted = {part.name for part in terms.find(task.goal.gap, "apply") if part.data[2]}
    for fact in task.facts[:6] if wanted else ():
        for side in (fact.relation.left, fact.relation.right):
            if (
                side.op == "apply"
                and side.name in wanted
                and not side.data[2]
                and "optimum" not in fact.relation.gap.ops
                and not is_of_the_model(task, fact)
            ):
                found = [_by(fact, part, (), -1) for part in side.parts if part.op == "symbol"]
                if found and len(terms.find(fact.relation.gap, "apply")) > 1:
                    yield Attempt(
                        "differentiate", [*found, *task.facts], needs="differentiate", most_facts=10
                    )
                    return


def _of_changes(task: Task) -> Iterator[Attempt]:
    """Small changes, written as dY or with a Delta, in the symbols of one line."""
    changes = {}
    for symbol in task.goal.gap.symbols:
        name = symbol.name
        if name.accents[-1:] == ("Delta",):
            changes[terms.symbol(name._replace(accents=name.accents[:-1]), *symbol.indices)] = (
                symbol
            )
        elif len(name.base) == 2 and name.base[0] == "d":
            changes[terms.symbol(name._replace(base=name.base[1]), *symbol.indices)] = symbol
    if len(changes) > 1:
        step = terms.symbol("step~")
        moved = {
            level: terms.add(level, terms.multiply(step, change))
            for level, change in changes.items()
        }
        found = []
        for fact in (
            f for f in task.facts[:12] if sum(s in changes for s in f.relation.gap.symbols) > 1
        ):
            slopes = fact.relation.map(
                lambda side: terms.derivative(terms.substitute(side, moved), step)
            )
            found.append(fact.giving(slopes, "differentiate", -1))
        if found:
            start = Fact(terms.equation(step), (), -2.0, is_general=False)
            yield Attempt(
                "differentiate",
                [start, *found, *task.facts],
                "to first order",
                needs="differentiate",
            )


def attempts(task: Task) -> Iterator[Attempt]:
    goal: Relation = task.goal
    slopes = terms.find(goal.gap, "derivative")
    if any(slope.parts[1] is terms.symbol(TIME) for slope in slopes):
        yield from _by_time(task)
    if others := [slope for slope in slopes if slope.parts[1] is not terms.symbol(TIME)]:
        yield from _by_symbol(task, others)
    yield from _of_identities(task)
    yield from _of_changes(task)
