"""Iterate: x = a x' + f, where x' is x one period away, holds over any number of periods."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from symrex.algebra.proving import ring
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.written import terms
from symrex.algebra.written.terms import INFINITY, NOW, ONE, TIME, ZERO, Index, Relation, Term, make
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves.shift import occurrences

HORIZON = "h~"
_NEAREST = 10


class Recursion(NamedTuple):
    """subject = ratio * E_t (the subject, `step` periods on) + forcing. The subject is dated t."""

    subject: Term
    step: int
    ratio: Term
    forcing: Term
    is_expected: bool

    def later(self, term: Term, periods: Index) -> Term:
        moved = terms.shifted(term, Index().plus(periods, self.step))
        return terms.expect(NOW, moved) if self.is_expected else moved

    def over(self, count: Index | None) -> Relation:
        """With no count it runs for ever, and the last term is taken to vanish."""
        letter = "n~"
        weight = terms.power(self.ratio, terms.symbol(letter))
        body = terms.multiply(weight, self.later(self.forcing, Index.of(letter)))
        last = INFINITY if count is None else terms.index_term(count.plus(-1))
        total = make("sum", letter, body, ZERO, last) if self.forcing is not ZERO else ZERO
        if count is not None:
            weight = terms.power(self.ratio, terms.index_term(count))
            total = terms.add(terms.multiply(weight, self.later(self.subject, count)), total)
        return terms.equation(self.subject, total)


@lru_cache(maxsize=1024)  # a line stays in view for many later ones
def recursions(algebra: Algebra, relation: Relation) -> tuple[Recursion, ...]:
    return tuple(_recursions(algebra, relation))


def _recursions(algebra: Algebra, relation: Relation) -> Iterator[Recursion]:
    setting, gap = algebra.setting, relation.gap
    if (
        not gap.ops.isdisjoint(("sum", "integral", "limit", "derivative", "covariance"))
        or algebra.join_words
    ):
        return
    dated = [s for s in gap.symbols if (date := setting.date(s)) and date.parts == NOW.parts]
    subjects = [
        s for s in dated if not setting.is_shock(s) and sum(o.name == s.name for o in dated) == 2
    ]
    subjects += [terms.call("log", s) for s in subjects if "call" in gap.ops]
    if relation.left.op == "add" and len({s.name for s in relation.left.symbols}) < len(
        relation.left.symbols
    ):
        subjects.append(relation.left)  # a difference
    for written in subjects:
        offset = max(date.offset for s in written.symbols if (date := setting.date(s)) is not None)
        subject, moved = terms.shifted(written, -offset), terms.shifted(gap, -offset)
        for step, is_expected in ((-1, False), (1, True), (1, False)):
            blank = Recursion(subject, step, ONE, ZERO, is_expected)
            with suppress(ZeroDivisionError):
                if found := _fitted(algebra, moved, blank):
                    yield found
                    break


def _coefficient(algebra: Algebra, poly: ring.Poly, dated: ring.Monomial) -> ring.Poly:
    found = []
    for monomial, size in poly.items():
        outer, inner = algebra.split(monomial, lambda atom: algebra.setting.is_dated(atom.term))
        found += [ring.scaled(outer, size)] if dated in inner else []
    return ring.total(found)


def _fitted(algebra: Algebra, gap: Term, blank: Recursion) -> Recursion | None:
    poly, own = algebra.form(gap), algebra.form(blank.subject)
    other = algebra.form(blank.later(blank.subject, Index(1)))

    def coefficient(of: ring.Poly, without: ring.Poly) -> ring.Poly:
        monomial = next((m for m in of if m not in without), None)
        return (
            {}
            if monomial is None
            else ring.scaled(_coefficient(algebra, poly, monomial), 1 / of[monomial])
        )

    first, second = coefficient(own, other), coefficient(other, own)
    if not first or not second:
        return None
    inverse = algebra.whole_power(first, -1)
    rest = ring.add(
        ring.add(poly, algebra.multiply(first, own), -1), algebra.multiply(second, other), -1
    )
    ratio, forcing = (
        algebra.reduced(ring.scaled(algebra.multiply(p, inverse), -1)) for p in (second, rest)
    )
    names = {s.name for s in blank.subject.symbols if algebra.setting.date(s)}
    if any(s.name in names for s in algebra.term(forcing).symbols):
        return None
    return blank._replace(ratio=algebra.term(ratio), forcing=algebra.term(forcing))


def _has_endless_sum(term: Term) -> bool:
    return any(part.parts[2] is INFINITY for part in terms.find(term, "sum"))


def iterated(task: Task, facts: Sequence[Fact]) -> list[Fact]:
    """Each recursion over a number of periods that is left open, which a shift then fills in."""
    setting = task.setting
    whole = terms.add(task.goal.gap, *(fact.relation.gap for fact in facts[:4]))
    dates = [d for own, _ in occurrences(setting, whole) if (d := setting.date(own)) is not None]
    gaps = [
        date.plus(other, -1)
        for date in dict.fromkeys(dates)
        for other in (*dict.fromkeys(dates), NOW)
    ]
    if not any(gap.parts or gap.offset > 3 for gap in gaps) and "sum" not in whole.ops:
        return []
    found: list[Fact] = []
    for fact in [fact for fact in facts if fact.is_general and TIME in fact.relation.gap.letters][
        : 2 * _NEAREST
    ]:
        for recursion in recursions(task.algebra, fact.relation):
            found += _over_the_goal(task, fact, recursion)
        found += _factored(task, fact)
    return found


def _over_the_goal(task: Task, fact: Fact, recursion: Recursion) -> Iterator[Fact]:
    setting, goal = task.setting, task.goal.gap
    names = {s.name for s in recursion.subject.symbols}
    if recursion.step < 0:  # from t to any later date
        ahead = recursion.over(Index.of(HORIZON)).map(
            lambda side: terms.shifted(side, Index.of(HORIZON))
        )
        yield fact.giving(ahead, "iterate", 0.3)
    elif recursion.is_expected and not setting.is_dated(recursion.forcing):
        count = Index.of(HORIZON)
        later, whole = recursion.later(recursion.subject, count), recursion.over(count)
        rest = terms.subtract(whole.left, terms.substitute(whole.right, {later: ZERO}))
        value = terms.divide(
            terms.folded(rest), terms.power(recursion.ratio, terms.index_term(count))
        )
        yield fact.giving(terms.equation(later, value), "iterate", 0.3)
    sums = terms.find(goal, "sum")
    steps = {
        d.multiple(p.data) for p in sums for s in p.symbols if (d := setting.date(s)) is not None
    }
    if recursion.step > 0 and not recursion.is_expected and 1 not in steps:
        return
    dates = list(
        dict.fromkeys(
            d for s in goal.symbols if s.name in names and (d := setting.date(s)) is not None
        )
    )
    for start in dates:
        for end in dates:
            count = Index().plus(end.plus(start, -1), recursion.step)
            is_free = all(letter in goal.letters for letter, _ in (*count.parts, *start.parts))
            if is_free and (
                count.plus(-3).is_positive or (count.parts and count.plus(9).is_positive)
            ):
                relation = recursion.over(count).map(partial(terms.reindex, changes={TIME: start}))
                yield replace(fact.giving(relation, "iterate", -0.5), is_general=False)
    stated = task.statement.head or task.statement.whole
    outside = terms.rewrite(stated, lambda part: ONE if part.op == "sum" else None)
    is_subject = any(symbol.name in names for symbol in outside.symbols)
    if _has_endless_sum(goal) and is_subject and not (recursion.step < 0 and 1 in steps):
        yield from endless(task, fact, recursion)


def _factored(task: Task, fact: Fact) -> Iterator[Fact]:
    """A second-order equation as a recursion in y_t - a y_{t-1}, with the a and the ratio of the goal.

    What is left of y in the forcing term vanishes if those two are the roots.
    """
    algebra, goal = task.algebra, task.statement.from_head or task.goal
    own = goal.left
    if own.op != "symbol" or task.setting.date(own) != NOW or not _has_endless_sum(goal.right):
        return
    past, ahead = terms.shifted(own, -1), terms.expect(NOW, terms.shifted(own, 1))
    if (
        past not in goal.right.symbols
        or not {past, ahead.parts[0]} <= fact.relation.gap.symbols.keys()
        or "sum" in fact.relation.gap.ops
    ):
        return
    total = terms.find(goal.right, "sum")[0]
    weights = total.parts[0]
    weights = terms.rewrite(
        weights,
        lambda part: (
            ONE if part.op in ("symbol", "expect") and task.setting.is_dated(part) else None
        ),
    )
    with suppress(ZeroDivisionError):
        ratio = algebra.term(
            algebra.form(
                terms.divide(terms.reindex(weights, {total.data: Index.of(total.data, 1)}), weights)
            )
        )
        root = algebra.term(
            _coefficient(algebra, algebra.form(goal.right), next(iter(algebra.form(past))))
        )
        lead = algebra.term(
            _coefficient(algebra, algebra.form(fact.relation.gap), next(iter(algebra.form(ahead))))
        )
        subject = terms.subtract(own, terms.multiply(root, past))
        blank = Recursion(subject, 1, ratio, ZERO, True)
        rest = terms.subtract(subject, terms.multiply(ratio, blank.later(subject, Index(1))))
        forcing = algebra.form(
            terms.add(rest, terms.divide(terms.multiply(ratio, fact.relation.gap), lead))
        )
        if total.data not in ratio.letters:
            yield from endless(task, fact, blank._replace(forcing=algebra.term(forcing)))


def endless(task: Task, fact: Fact, recursion: Recursion) -> Iterator[Fact]:
    # A law of motion that is turned forward would make today a sum of the shocks to come.
    shocks = filter(task.setting.is_shock, recursion.forcing.symbols)
    is_turned = any((task.setting.date(shock) or NOW).offset > 0 for shock in shocks)
    if recursion.forcing is not ZERO and (not is_turned or "sum" in task.statement.whole.ops):
        count = Index.of("n")
        last = terms.multiply(
            terms.power(recursion.ratio, terms.symbol("n")),
            recursion.later(recursion.subject, count),
        )
        condition = f"{task.latex(last)} goes to 0 as $n$ grows"
        yield fact.giving(recursion.over(None), "iterate", 0.3, condition)


def solved_forward(task: Task, facts: Sequence[Fact]) -> list[Fact]:
    """For a goal that has the sum closed already: each forward recursion of one of its variables."""
    names = {symbol.name for symbol in task.goal.gap.symbols}
    found: list[Fact] = []
    for fact in [fact for fact in facts if fact.is_general and TIME in fact.relation.gap.letters][
        :_NEAREST
    ]:
        for recursion in recursions(task.algebra, fact.relation):
            if (
                recursion.step > 0
                and recursion.is_expected
                and any(s.name in names for s in recursion.subject.symbols)
            ):
                found += endless(task, fact, recursion)
    return found


def attempts(task: Task) -> Iterator[Attempt]:
    if (
        task.setting.is_dated(task.goal.gap)
        and (not _has_endless_sum(task.goal.gap))
        and (sums := solved_forward(task, task.facts))
    ):
        whole = replace(task, goal=sums[0].relation)
        used = {fact.sources for fact in sums}
        facts = [
            *(replace(f, cost=f.cost - 1) for f in sums),
            *iterated(whole, [f for f in task.facts if f.sources not in used]),
            *task.facts,
        ]
        yield Attempt("iterate", facts, "by summing forward or backward", needs="iterate")
