"""Holds each proof against a world before it is reported, and finds the witnesses of slips."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from symrex.algebra.proving import ring
from symrex.algebra.proving.elimination import Provisos
from symrex.algebra.proving.signs import Region
from symrex.algebra.worlds.building import Request, has_idle_term, outcome, witness, worlds
from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, Relation, Term
from symrex.checking.facts import Fact, Task, is_value

FAULT = "refuted"  # the prover and a world disagree, which is a fault of one of them
_REACH = 3  # periods
Witness = list[tuple[Term, float]]


class Refuted(Exception):
    """A proof fails in a world."""


class Ruling(NamedTuple):
    conditions: tuple[str, ...] = ()
    obstacle: str = ""
    divergent: Term | None = None


def assumptions(task: Task) -> list[Relation]:
    """What the premises say of the parameters."""
    stated = (fact.relation for fact in task.orders if task.given.issuperset(fact.sources))
    return [
        relation
        for relation in stated
        if not task.setting.is_dated(relation.gap)
        and relation != task.goal
        and relation.gap.ops.isdisjoint(("apply", "derivative", "limit"))
    ]


def _premises(facts: Iterable[Fact]) -> list[Relation]:
    return list(dict.fromkeys(fact.stronger or fact.relation for fact in facts))


def ratios(task: Task, relations: Iterable[Relation]) -> list[Term]:
    return list(
        dict.fromkeys(r for relation in relations for r in task.algebra.convergence(relation.gap))
    )


def diverges(task: Task, ratio: Term) -> bool | None:
    """None if the assumptions leave it open."""
    algebra = task.algebra
    region = Region(algebra, assumptions(task))
    with suppress(ZeroDivisionError):
        above, below = (
            region.sign(ring.add(algebra.form(ratio), ring.constant(n))) for n in (-1, 1)
        )
        if (above and above.direction >= 0) or (below and below.direction <= 0):
            return True
        if above and below and above.is_strict and below.is_strict:
            return False
    return None


def ruling(
    task: Task,
    goal: Relation,
    facts: Sequence[Fact],
    provisos: Provisos,
    hints: Mapping[Term, float],
    tolerance: float = 0.0,
    may_vanish: bool = True,
) -> Ruling:
    """Unless terms `may_vanish`, a world in which one does shows nothing about its coefficient."""
    algebra, is_strict = task.algebra, task.script.is_strict
    region = Region(algebra, assumptions(task))
    conditions, bounds = [], []
    for ratio in ratios(task, [goal, *(fact.relation for fact in facts)]):
        verdict = diverges(task, ratio)
        if verdict:
            is_own = ratio in ratios(task, [goal]) or (
                any("substitute" in f.moves and ratio in ratios(task, [f.relation]) for f in facts)
                and "sum" in goal.gap.ops
            )
            return Ruling(obstacle="divergent", divergent=ratio if is_own else None)
        if ratio.symbols:
            bounds.append(
                Relation(terms.call("abs", ratio), "<", terms.number(ONE.value * 17 / 20, 2))
            )
        if verdict is None:
            conditions.append(f"{task.latex(terms.call('abs', ratio))} is below 1")
    for poly in provisos.positive:
        if not ((sign := region.sign(poly)) and sign.direction > 0):
            if is_strict:
                return Ruling(obstacle="sign")
            conditions.append(f"{task.latex(algebra.term(poly))} is positive")
    divisors = _divisors(task, provisos)
    if _has_a_zero(task, [d for d in divisors if _has_digits(d)]):
        return Ruling(obstacle="vacuous")
    conditions += [
        f"{task.latex(d)} is not zero"
        for d in divisors
        if d.size < 25 and d.op == "add" and not region.sign(algebra.form(d))
    ][:3]

    premises = _premises(facts)
    stated = (
        assumptions(task)
        if is_strict
        or provisos.positive
        or any(p.data in ("abs", "sqrt") for p in terms.find(goal.gap, "call"))
        else []
    )
    if is_strict:  # a claim must also make sense where all its premises hold
        premises += [
            f.relation
            for f in task.facts
            if not f.moves
            and f.relation not in premises
            and not task.setting.is_dated(f.relation.gap)
        ]
    request = Request(task.setting, premises, [*stated, *bounds], hints, divisors)
    results: list[str] = []
    watched = [] if may_vanish else _inner_sums(task, goal)
    for world in worlds(request, [goal.gap], tries=5):
        results.append(outcome(world, goal, tolerance))
        is_idle = any(has_idle_term(world, parts) for parts in watched)
        if results[-1] == "holds" and is_idle:
            results[-1] = "vacuous"
        if results[-1] == "holds":
            break
    if "holds" not in results:
        return Ruling(
            obstacle="vacuous"
            if "vacuous" in results
            else FAULT
            if "fails" in results
            else "unrefereed"
        )
    for identity in dict.fromkeys(identity for fact in facts for identity in fact.evidence):
        found = [
            outcome(w, identity)
            for w in worlds(Request(task.setting, [], (), hints), [identity.gap], tries=1)
        ]
        if "fails" in found:
            return Ruling(obstacle=FAULT)
    if is_strict and not tolerance and counterexample(task, goal, facts, nonzero=divisors, tries=0):
        return Ruling(obstacle="sign")
    return Ruling(tuple(conditions))


def _inner_sums(task: Task, goal: Relation) -> list[list[Term]]:
    """The terms of each sum, but for those that may well be zero."""
    outer = terms.rewrite(
        terms.make("negate", None, goal.gap),
        lambda part: ONE if part.op in (*terms.BINDERS, "expect", "covariance") else None,
    )
    whole = set(terms.walk(goal.gap))
    # A bracket that is zero hides its coefficient, and a base that is one hides its exponent.
    is_open = all(side.symbols for side in goal.sides)
    tops = (goal.gap, *goal.sides)
    hiding = [own for own in terms.find(outer, "add") if own not in tops]
    hiding += [
        terms.subtract(own.parts[0], ONE)
        for own in terms.find(outer, "power")
        if own.parts[1].symbols
    ]
    hidden = [
        [own]
        for own in hiding
        if is_open and whole.issuperset(own.parts[:1]) and task.algebra.form(own)
    ]
    return hidden + [
        [
            part
            for part in own.parts
            if part in whole
            and task.algebra.form(part)
            and not any(map(task.setting.is_shock, part.symbols))
        ]
        for own in terms.find(outer, "add")
        if own is not goal.gap or all(side.symbols for side in goal.sides)
    ]


def _divisors(task: Task, provisos: Provisos) -> list[Term]:
    algebra = task.algebra
    found = (
        factor
        for poly in provisos.nonzero
        if len(poly) < 30
        for factor, _ in algebra.factored(poly).factors
    )
    singles = (p for p in provisos.nonzero if len(p) == 1 and task.script.is_strict)
    written = (algebra.term(poly) for poly in (*found, *singles))
    return [
        term
        for term in dict.fromkeys(written)
        if term.symbols
        and not any(
            s.name.base.endswith(("~", *"0123456789")) and "~" in s.name.base for s in term.symbols
        )
    ]


def _has_digits(term: Term) -> bool:
    numbers = (part.value for part in terms.find(term, "number"))
    return any(max(abs(number.numerator), number.denominator) > 4 for number in numbers)


def _has_a_zero(task: Task, divisors: Sequence[Term]) -> bool:
    """Whether one is about zero at the stated values, as the gap between a formula and its digits is."""
    earlier = task.script.statements[: task.statement.number] if divisors else ()
    stated = (r for statement in earlier for r in statement.relations if is_value(r))
    values = {r.left: r.right for r in stated if r.left.op == "symbol"}
    for divisor in (d for d in divisors if d.op == "add" and d.symbols.keys() <= values.keys()):
        with suppress(ZeroDivisionError):
            parts = [terms.folded(terms.substitute(p, values)) for p in terms.summands(divisor)]
            numbers = [ring.as_constant(task.algebra.form(part)) for part in parts]
            known = [number for number in numbers if number is not None]
            if len(known) == len(parts) and 1000 * abs(sum(known)) < max(map(abs, known)):
                return True
    return False


def _other_bounds(task: Task, goal: Relation, premises: Sequence[Relation]) -> list[Relation]:
    """The given inequalities about variables and functions, at each date at which they bear on these."""
    symbols = {symbol for relation in (goal, *premises) for symbol in relation.gap.symbols}
    taken = [goal, *assumptions(task)]
    given = (f.relation for f in task.orders if task.given.issuperset(f.sources))
    moved = (
        relation.map(partial(terms.shifted, periods=step))
        for relation in given
        if relation not in taken
        for step in range(-_REACH, _REACH + 1)
    )
    return [r for r in dict.fromkeys(moved) if r != goal and r.gap.symbols.keys() <= symbols]


def counterexample(
    task: Task,
    goal: Relation,
    facts: Sequence[Fact],
    hints: Mapping[Term, float] | None = None,
    nonzero: Sequence[Term] = (),
    tries: int = 4,
) -> Witness | None:
    """Values that satisfy the facts and the assumptions, and not the goal."""
    premises, stated = _premises(facts), assumptions(task)
    if (
        goal.is_equation and not task.script.is_strict
    ):  # a document's other inequalities may be cases
        stated = [
            relation
            for relation in stated
            if len(relation.gap.symbols) == 1 or ("call" in goal.gap.ops and relation.gap.size < 7)
        ]
    if not goal.is_equation:
        premises += _other_bounds(task, goal, premises)
    convergent = [r for r in ratios(task, [goal, *premises]) if r.symbols]
    bounds = [
        Relation(terms.call("abs", r), "<", terms.number(ONE.value * 17 / 20, 2))
        for r in convergent
    ]
    request = Request(task.setting, premises, [*stated, *bounds], hints or {}, nonzero)
    is_signed = not goal.is_equation or not goal.gap.ops.isdisjoint(("call", "power"))
    wide = (
        (40 if not goal.is_equation else 10)
        if (task.script.is_strict or not goal.is_equation)
        and is_signed
        and goal.gap.symbols
        and "sum" not in goal.gap.ops
        else 0
    )
    if (
        stated
        and goal.is_equation
        and not task.script.is_strict
        and not any(worlds(replace(request, premises=[]), [goal.gap], 2))
    ):
        request = replace(request, assumptions=bounds)  # they were cases that exclude each other
    for count, is_wide in ((tries, False), (wide, True)):
        for world in worlds(request, [goal.gap], count, is_wide):
            if outcome(world, goal) == "fails":
                return witness(world, goal)
    return None
