"""Order: an inequality follows from the assumptions, or from another by a monotone operation."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from symrex.algebra.proving.elimination import Eliminator
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import Poly
from symrex.algebra.proving.signs import Region, Sign
from symrex.algebra.worlds.building import Request, outcome, worlds
from symrex.algebra.written import terms
from symrex.algebra.written.terms import ZERO, Relation, Term
from symrex.checking import referee
from symrex.checking.facts import Attempt, Fact, Proof, Task

_ROOM = terms.symbol("room~")  # by how much the supporting inequality holds
_FLIPPED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}


def flipped(relation: Relation) -> Relation:
    return relation._replace(sign=_FLIPPED.get(relation.sign, relation.sign))


def boundary(task: Task) -> Attempt:
    """Where the supporting inequality is an equality, so is the goal. That is how its edits are sifted."""
    edges = [replace(f, relation=f.relation._replace(sign="=")) for f in supporting(task)[:1]]
    return Attempt(
        "order", [*edges, *task.facts], split=lambda goal: [goal._replace(sign="=")], most_facts=8
    )


def supporting(task: Task) -> list[Fact]:
    symbols = task.goal.gap.symbols.keys()
    return [
        f
        for f in task.orders
        if f.relation.sign != "!="
        and len(f.relation.gap.symbols) > 1
        and symbols & f.relation.gap.symbols.keys()
    ][:3]


def _monotone(task: Task, fact: Fact, region: Region) -> Iterator[Fact]:
    yield fact
    relation, goal = fact.relation, task.goal.gap
    if ZERO in (relation.left, relation.right):
        return
    for name, inverse in (("log", "exp"), ("exp", "log")):
        calls = (
            {part.data for part in terms.find(goal, "call")},
            {part.data for part in terms.find(relation.gap, "call")},
        )
        if name in calls[0] or inverse in calls[1]:
            yield replace(fact, relation=relation.map(partial(terms.call, name)))
    exponents = [p.parts[1] for p in terms.find(goal, "power")] + [
        terms.divide(terms.ONE, p.parts[1]) for p in terms.find(relation.gap, "power")
    ]
    for exponent in list(dict.fromkeys(exponents))[:3]:
        small = relation.left if relation.sign[0] == "<" else relation.right
        signs = [
            region.sign(task.algebra.form(part), part is small and not task.script.is_strict)
            for part in (exponent, small)
        ]
        if signs[0] and signs[1] and signs[1].direction > 0:
            raised = relation.map(partial(terms.power, exponent=exponent))
            yield replace(fact, relation=raised if signs[0].direction > 0 else flipped(raised))


def _equations(task: Task, start: Term) -> Iterator[list[Fact]]:
    yield []
    chosen: list[Fact] = []
    wanted = dict(start.symbols)
    foreign = {"sum", "integral", "expect", "optimum"} - ({"expect"} & start.ops)
    for fact in [f for f in task.facts if f.relation.gap.ops.isdisjoint(foreign)][:12] * 2:
        left = fact.relation.left
        is_about = (
            left in wanted
            or left in terms.find(start, "derivative", "apply", "power", "divide")
            or fact.relation.right in wanted
        )
        if (
            fact not in chosen
            and len(chosen) < 4
            and (is_about or (fact.cost < 1 and not chosen))
            and all(left is not f.relation.left for f in chosen)
        ):
            chosen.append(fact)
            wanted |= fact.relation.gap.symbols
            yield list(chosen)


def _is_by_the_room(algebra: Algebra, excess: Poly, sign: Sign) -> bool:
    """A factor may be taken as positive, as people do when they divide by it. A term may not."""
    has_room = _ROOM in algebra.term(excess).symbols
    rest = terms.substitute(algebra.term(excess), {_ROOM: ZERO})
    return has_room and (not sign.taken_positive or algebra.is_zero(algebra.form(rest)))


def _signed(
    task: Task,
    stated: Sequence[Relation],
    line: Fact | None,
    equations: Sequence[Fact],
    may_assume: bool,
) -> Sign | None:
    algebra, goal = task.algebra, task.goal
    rows = [algebra.form(fact.relation.gap) for fact in equations]
    if line is not None:
        rows.append(algebra.form(terms.subtract(line.relation.excess, _ROOM)))
        stated = [*stated, Relation(_ROOM, ">" if len(line.relation.sign) == 1 else ">=", ZERO)]
    region = Region(algebra, stated)
    found: list[Sign] = []

    def is_done(excess: Poly) -> bool:
        excess = algebra.without_bars(
            excess, lambda inner: own.direction if (own := region.sign(inner)) else None
        )
        sign = region.sign(excess, may_assume)
        if (
            sign
            and (
                sign.is_strict
                if goal.sign == "!="
                else sign.direction >= 0 and (sign.is_strict or len(goal.sign) == 2)
            )
            and (line is None or _is_by_the_room(algebra, excess, sign))
        ):
            found.append(sign)
        return bool(found)

    kept = frozenset(next(iter(algebra.form(_ROOM)))[0][:1])
    with suppress(ZeroDivisionError):
        Eliminator(algebra, is_done, kept=kept).prove(algebra.form(goal.excess), rows)
    return next(iter(found), None)


def prove(task: Task, may_assume: bool) -> Proof | None:
    """With `may_assume`, a symbol with no assumption is taken as positive, and the proof says so."""
    premises = [f for f in task.orders if f.relation != task.goal or task.is_claim]
    stated = [
        f for f in premises if task.given.issuperset(f.sources) or len(f.relation.gap.symbols) == 1
    ]
    region = Region(
        task.algebra, [fact.relation for fact in stated if len(fact.relation.gap.symbols) < 3]
    )
    lines = [own for fact in supporting(task) for own in _monotone(task, fact, region)]
    for line in (None, *lines):
        others = [f for f in stated if line is None or f.sources != line.sources]
        start = terms.add(task.goal.gap, line.relation.gap if line else ZERO)
        for equations in _equations(task, start):
            is_lenient = not task.script.is_strict and (line is not None or may_assume)
            sign = _signed(task, [f.relation for f in others], line, equations, is_lenient)
            if sign is None or any(
                task.goal.gap.symbols.keys() == {symbol} for symbol in sign.taken_positive
            ):
                continue
            whole = terms.add(start, *(fact.relation.gap for fact in equations))
            used = [f for f in others if f.relation.gap.symbols.keys() <= whole.symbols.keys()]
            facts = (*filter(None, [line]), *equations, *used)
            positive = list(dict.fromkeys(sign.taken_positive))
            bounds = [
                *(f.relation for f in used),
                *(Relation(symbol, ">", ZERO) for symbol in positive),
            ]
            request = Request(
                task.setting, [f.relation for f in facts[: len(facts) - len(used)]], bounds
            )
            # Values of the usual size may not satisfy a bound such as k > 1 + c.
            found = list(worlds(request, [task.goal.gap], 4)) or worlds(
                request, [task.goal.gap], 24, True
            )
            results = {outcome(world, task.goal) for world in found}
            if "holds" in results and "fails" not in results:
                remarks = (
                    [f"{', '.join(map(task.latex, positive))} > 0".replace("$ > 0", " > 0$")]
                    if positive
                    else []
                )
                return Proof(facts, "order", conditions=tuple(remarks))
            if "fails" in results:
                raise referee.Refuted
    return None
