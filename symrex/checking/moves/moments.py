"""Moments: means, variances and covariances of a line, with the usual names for those of shocks."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, TWO, ZERO, Index, Term, make
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves import rearrange
from symrex.checking.reading.statements import names_in


def _covariance(first: Term, second: Term) -> Term:
    return make("covariance", None, first, second)


def _convention(relation: terms.Relation, condition: str, cost: float = 0.5) -> Fact:
    return Fact(relation, (), cost, (), (condition,))


def _spreads(task: Task, shocks: list[Term], whole: Term) -> Iterator[Fact]:
    stated = [f.relation.gap for f in task.facts if task.given.issuperset(f.sources)]
    laws = [
        gap
        for gap in stated
        if gap.ops.isdisjoint(("covariance", "expect")) and task.setting.is_dated(gap)
    ]
    moments = [
        gap
        for gap in stated
        if gap not in laws
        and any(
            p.op == "covariance" or p.parts[0].op in ("power", "multiply")
            for p in terms.find(gap, "covariance", "expect")
            if all(task.setting.is_shock(s) for s in p.symbols)
        )
    ]
    for shock in shocks:
        if any(
            {s.name for s in gap.symbols if task.setting.is_shock(s)} == {shock.name}
            for gap in moments
        ):
            continue
        letters = (shock.name.base, *shock.name.below, *shock.name.above)
        sigmas = [
            s for s in whole.symbols if s.name.base == "\\sigma" and task.setting.date(s) is None
        ]
        own = [
            s
            for s in sigmas
            if any(
                label.replace("var", "") in (x.replace("var", "") for x in letters)
                for label in s.name.below
            )
        ]
        own = own or [
            s for s in sigmas if not s.name.below and len(shocks) == 1 and not task.script.is_strict
        ]
        variance = _covariance(shock, shock)
        if own and not any(own[0] in law.symbols for law in laws):
            yield _convention(
                terms.equation(variance, terms.power(own[0], TWO)),
                f"{task.latex(own[0])} is the standard deviation of {task.latex(shock)}",
            )
        elif not task.script.is_strict and not any(
            shock.name == s.name for p in terms.find(task.goal.gap, "covariance") for s in p.symbols
        ):
            yield _convention(
                terms.equation(variance, ONE), f"{task.latex(shock)} has variance 1", 1.5
            )


def _independence(task: Task, sources: list[Term], whole: Term) -> Iterator[Fact]:
    written = [
        {s.name for s in part.symbols}
        for part in terms.find(whole, "covariance")
        if part.parts[0] is not part.parts[1]
    ]
    for first, second in combinations(sources[:5], 2):
        if {first.name, second.name} not in written:
            yield _convention(
                terms.equation(_covariance(first, second), ZERO),
                f"{task.latex(first)} and {task.latex(second)} are uncorrelated",
            )


def _autocovariances(task: Task, whole: Term) -> Iterator[Fact]:
    def lag(symbol: Term) -> Index | None:
        return (
            symbol.indices[0]
            if symbol.name.base == "\\gamma"
            and len(symbol.indices) == 1
            and not task.setting.date(symbol)
            else None
        )

    laws = (
        f.relation
        for f in task.facts
        if task.given.issuperset(f.sources) and f.relation.left.op == "symbol"
    )
    process = next(
        (
            r.left
            for r in laws
            if task.setting.date(r.left) and any(map(task.setting.is_shock, r.right.symbols))
        ),
        None,
    )
    defined = any(
        lag(f.relation.left) is not None
        and any(f.relation.left.name == s.name for s in task.goal.right.symbols)
        and not f.relation.right.ops.isdisjoint(("covariance", "expect"))
        and task.given.issuperset(f.sources)
        for f in task.facts
        if f.relation.left.op == "symbol"
    )
    gamma = next(
        (
            symbol
            for symbol in (*task.goal.right.symbols, *whole.symbols)
            if lag(symbol) is not None
        ),
        None,
    )
    # Where the line has the means of products of one variable, those are what gamma stands for.
    products = (
        p
        for p in terms.find(task.goal.gap, "expect")
        if p.data is None and not task.setting.is_linear(p.parts[0])
    )
    named = {task.setting.today(s) for p in products for s in p.symbols if task.setting.date(s)}
    is_own = len(named) == 1 and (process is None or task.setting.today(process) not in named)
    process = (
        next(iter(named)) if is_own and not any(map(task.setting.is_shock, named)) else process
    )
    if process is not None and gamma is not None and not defined:
        today, horizon = task.setting.today(process), Index.of("h")
        pair = today, terms.shifted(today, Index().plus(horizon, -1))
        moment = terms.expect(None, terms.multiply(*pair)) if is_own else _covariance(*pair)
        relation = terms.equation(gamma.with_indices([horizon]), moment)
        remark = f"{task.latex(relation.left)} is {task.latex(relation.right)}"
        for symbol in (s for s in whole.symbols if lag(s) is not None):
            own = relation.map(partial(terms.reindex, changes={"h": symbol.indices[0]}))
            yield replace(_convention(own, remark, 0.0), is_general=False)


def _lognormal(task: Task, whole: Term) -> Iterator[Fact]:
    for part in dict.fromkeys(terms.find(whole, "expect")):
        body = part.parts[0]
        if body.op == "call" and body.data == "exp":
            inner = body.parts[0]
            half = terms.divide(make("covariance", part.data, inner, inner), TWO)
            value = terms.call("exp", terms.add(terms.expect(part.data, inner), half))
            yield _convention(terms.equation(part, value), f"{task.latex(inner)} is normal")


def _has_risk(task: Task, term: Term) -> bool:
    if "covariance" in term.ops:
        return True
    for part in terms.find(term, "expect"):
        inner = terms.find(part, "power", "call", "multiply")
        if not part.indices or any(
            sum(map(task.setting.is_dated, p.parts)) > (p.op == "multiply") for p in inner
        ):
            return True
    return False


def _near(task: Task, count: int = 3) -> Term:
    return terms.add(task.goal.gap, *(fact.relation.gap for fact in task.facts[:count]))


def _shocks(task: Task) -> list[Term]:
    setting = task.setting
    return list(
        dict.fromkeys(setting.today(s) for s in _near(task, 20).symbols if setting.is_shock(s))
    )


def conventions(task: Task) -> list[Fact]:
    """What documents take for granted. Each is reported as a condition of the proof that uses it."""
    setting, near, shocks = task.setting, _near(task), _shocks(task)
    facts = [*_spreads(task, shocks, near), *_autocovariances(task, near)]
    if not task.script.is_strict:
        alone = [
            p.parts[0]
            for p in terms.find(task.goal.right, "covariance")
            if p.parts[0].op == "symbol"
        ]
        primitive = [
            s
            for s in alone
            if s.name not in names_in(task.goal.left)
            and not setting.is_shock(s)
            and (not setting.date(s) or not task.statement.is_dated)
        ]
        facts += _independence(task, list(dict.fromkeys([*shocks, *primitive])), near)
    if setting.is_normal and "covariance" in task.goal.gap.ops:
        facts += _lognormal(task, near)
    return facts


def _halves(task: Task) -> tuple[Term, ...]:
    """The term of the lognormal formula that is most often left out."""
    symbols = [s for s in _near(task).symbols if task.setting.date(s) is None and s.name.is_greek]
    squares = [terms.power(symbol, TWO) for symbol in symbols]
    spreads = [square for square in squares if square.parts[0].name.base == "\\sigma"]
    products = [
        terms.multiply(other, spread) for spread in spreads for other in (ONE, *symbols, *squares)
    ]
    return tuple(terms.divide(product, TWO) for product in products)


def attempts(task: Task) -> Iterator[Attempt]:
    goal, near = task.goal.gap, _near(task)
    has_gamma = any(s.name.base == "\\gamma" and s.indices for s in goal.symbols)
    has_sigma = any(s.name.base == "\\sigma" for s in goal.symbols)
    is_plain = (
        all(part.indices for part in terms.find(near, "expect")) and "covariance" not in near.ops
    )
    if not (_has_risk(task, goal) or has_gamma or (has_sigma and _has_risk(task, near))):
        return
    if is_plain and not _shocks(task):
        return
    exponentials = (
        p for e in terms.find(near, "expect") for p in terms.find(e, "call") if p.data == "exp"
    )
    remarks = ("the shocks are normal",) * (task.setting.is_normal and any(exponentials))
    facts = [*rearrange.usable(task), *conventions(task)]
    yield Attempt(
        "moments",
        facts,
        is_certain=False,
        conditions=remarks,
        most_facts=34,
        pieces=_halves(task) if remarks else (),
    )
