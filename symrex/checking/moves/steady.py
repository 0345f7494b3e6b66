"""Steady state: dates and shocks are dropped, and a bar, a star or a bare letter names what is left."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial

from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import TIME, ZERO, Spelling, Term
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves import match, optimize
from symrex.checking.reading.statements import Script

_MARKS = ("ss", "*", "s.s", "opt", "\\infty")


def plain(name: Spelling) -> Spelling:
    def kept(labels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(label for label in labels if label not in _MARKS)

    return Spelling(
        name.base, tuple(a for a in name.accents if a != "bar"), kept(name.below), kept(name.above)
    )


def distinct(setting: Setting, wholes: Iterable[Term]) -> frozenset[Spelling]:
    """Marked names that stand beside the bare ones, as Y* does beside Y if it is another country's."""
    found: set[Spelling] = set()
    for whole in wholes:
        for symbol in whole.symbols:
            if (bare := plain(symbol.name)) != symbol.name:
                twins = (
                    s for s in whole.symbols if plain(s.name) == bare and s.name != symbol.name
                )
                if any(bool(setting.date(twin)) == bool(setting.date(symbol)) for twin in twins):
                    found.add(symbol.name)
    return frozenset(found)


def settled(setting: Setting, kept: frozenset[Spelling], term: Term) -> Term:
    def rule(part: Term) -> Term | None:
        if part.op == "expect" and setting.is_dated(part):
            return terms.rewrite(part.parts[0], rule)
        if part.op == "derivative" and part.parts[1] is terms.symbol(TIME):
            return ZERO
        if part.op != "symbol":
            return None
        if setting.is_shock(part):
            return ZERO
        indices = (
            i
            for n, i in enumerate(part.indices)
            if not i.parts or not ((part.name, n) in setting.dated or i.multiple(TIME))
        )
        return terms.symbol(part.name if part.name in kept else plain(part.name), *indices)

    return terms.rewrite(term, rule)


def _unmarked(kept: frozenset[Spelling], term: Term) -> Term:
    def rule(part: Term) -> Term | None:
        if part.op not in ("symbol", "apply") or part.name in kept or "*" not in part.name.above:
            return None
        return terms.make(part.op, (plain(part.name), *part.data[1:]), *part.parts)

    return terms.rewrite_upward(term, rule)


def _viewed(facts: Iterable[Fact], view: Callable[[Term], Term], move: str) -> Iterator[Fact]:
    for fact in facts:
        if "covariance" not in fact.relation.gap.ops:
            relation = fact.relation.map(view)
            yield fact if relation == fact.relation else fact.giving(relation, move, 0.2)


@lru_cache(maxsize=2)
def _foreign(script: Script) -> frozenset[Spelling]:
    """Starred names that stand beside the bare ones in a sum, or that one display gives in turn."""
    subjects: dict[int, list[Term]] = defaultdict(list)
    for statement in script.statements:
        if not statement.is_implied and statement.head is None:
            subjects[statement.display] += (
                r.left for r in statement.relations if r.left.op == "symbol" and (r.right.size < 40)
            )
    sums = (
        part
        for s in script.statements
        for part in terms.find(s.whole, "add")
        if part is not s.whole and not any(p.op == "negate" for p in part.parts)
    )
    pairs = (
        terms.add(*own)
        for own in subjects.values()
        if len(dict.fromkeys(own)) > 1 and len(own) == len(dict.fromkeys(own))
    )
    return frozenset(
        name for name in distinct(script.setting, [*sums, *pairs]) if "*" in name.above
    )


def at_rest(task: Task, fact: Fact, view: Callable[[Term], Term]) -> Iterator[Fact]:
    """A process that only a shock moves is at zero, or its log is."""
    moving = {
        s.name
        for s in fact.relation.gap.symbols
        if task.setting.date(s) and not task.setting.is_shock(s)
    }
    gap = fact.relation.gap
    is_plain = gap.ops.isdisjoint(("derivative", "limit", "covariance", "optimum"))
    if len(moving) == 1 and is_plain and any(map(task.setting.is_shock, gap.symbols)):
        left = view(fact.relation.left)
        level, value = (
            (left.parts[0], terms.ONE) if left.op == "call" and left.data == "log" else (left, ZERO)
        )
        with suppress(ZeroDivisionError):
            if level.op == "symbol" and task.algebra.is_zero(
                task.algebra.form(terms.substitute(view(fact.relation.gap), {level: value}))
            ):
                yield fact.giving(terms.equation(level, value), "steady state")


def has_hats(term: Term) -> bool:
    return any(symbol.name.accents[-1:] == ("hat",) for symbol in term.symbols)


def _is_in_deviations(setting: Setting, gap: Term) -> bool:
    """Those are zero in the steady state, so they cannot be cancelled there."""
    return has_hats(gap) and setting.is_dated(gap) and setting.is_linear(gap)


def attempts(task: Task) -> Iterator[Attempt]:
    setting, goal = task.setting, task.goal.gap
    if not goal.symbols or (
        not goal.ops.isdisjoint(("covariance", "expect")) and not task.statement.is_dated
    ):
        return
    kept = distinct(setting, [goal]) | _foreign(task.script)
    is_numbered = any(
        (date := setting.date(s)) is not None and not date.parts for s in goal.symbols
    )
    is_steady = (
        not (task.statement.is_dated and setting.is_dated(goal))
        and not is_numbered
        and not setting.matrices
        and "derivative" not in goal.ops
    )
    view = partial(settled, setting, kept) if is_steady else partial(_unmarked, kept)
    names = {symbol.name for symbol in view(goal).symbols}
    related = [f for f in task.facts if any(plain(s.name) in names for s in f.relation.gap.symbols)]
    changed = [f.relation.gap for f in related[:12] if view(f.relation.gap) is not f.relation.gap]
    if view(goal) is goal and not changed:
        return
    if task.script.is_strict and view(goal) is goal:
        return
    is_dated = is_steady and any(map(setting.is_dated, changed))
    usable = [f for f in task.facts if not match.is_guess(task, f)]
    if is_steady and not has_hats(goal):
        usable = [f for f in usable if not _is_in_deviations(setting, f.relation.gap)]
    move = "steady state" if is_dated else ""
    facts = list(_viewed([*usable, *optimize.conditions(task)], view, move))
    facts += (own for fact in task.facts for own in at_rest(task, fact, view) if is_dated)
    yield Attempt(
        "" if is_dated else "rename", facts, "in the steady state" if is_dated else "exactly", view
    )
