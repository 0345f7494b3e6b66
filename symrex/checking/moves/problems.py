"""The problems of choice that stand before a line, each as one function with no constraints."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from symrex.algebra.written import terms
from symrex.algebra.written.calculus import NoClosedForm
from symrex.algebra.written.terms import NOW, ONE, TIME, ZERO, Index, Relation, Spelling, Term
from symrex.algebra.written.variations import variation
from symrex.checking.facts import Task
from symrex.checking.reading.statements import Statement, names_in

_LAGRANGIANS = re.compile(
    r"L|H|\\math\w+\{[LH]\}|\\pounds|\\ell|\\(?!Lambda)(cal)?[LH]\w*|\\Lambda"
)
_OBJECTIVES = ("U", "V", "J", "W", "\\Pi", "\\pi", "D")
_MOST_PROBLEMS = 4


@dataclass(frozen=True)
class Problem:
    body: Term
    sources: tuple[int, ...]
    head: Term | None = None
    chosen: tuple[Term, ...] = ()  # empty if the document does not say
    is_risky: bool = False  # an E stood before its sum
    is_value: bool = False  # its head is the value of the problem, as in a Bellman equation
    is_general: bool = True
    states: dict[Term, Term | None] = field(
        default_factory=dict
    )  # of a Hamiltonian, with their costates
    rate: Term = ZERO  # of discount, if the Hamiltonian is in current value

    def is_chosen(self, symbol: Term) -> bool:
        if symbol in self.chosen or "~" in symbol.name.base:
            return True
        is_path = (
            "sum" in self.body.ops
            or "integral" in self.body.ops
            or not any(s in self.body.symbols for s in self.chosen if s.name == symbol.name)
        )
        return is_path and any(own.name == symbol.name for own in self.chosen)


def lifetime_sum(body: Term) -> Term | None:
    for part in terms.find(body, "sum"):
        first, last = (terms.as_index(end) for end in part.parts[1:])
        is_short = first is not None and last is not None and not last.plus(first, -1).parts
        if not is_short and any(
            i.multiple(part.data) and (i.multiple(TIME) or part.data in "st")
            for s in part.symbols
            for i in s.indices
        ):
            return part
    return None


def _discount(total: Term) -> Term:
    parts = terms.factors(terms.summands(total.parts[0])[0])
    found = [
        p
        for p in parts[:-1]
        if total.data in p.letters
        and (
            (p.op in ("power", "product", "call") and not any(s.indices for s in p.symbols))
            or p.op == "product"
            or (p.op == "symbol" and len(p.indices) > 1)
        )
    ]
    if not found and parts[0].op == "divide":
        found = [
            terms.divide(ONE, p)
            for p in terms.factors(parts[0].parts[1])
            if total.data in p.letters and not any(s.indices for s in p.symbols)
        ]
    return terms.multiply(*found)


def discount_of(body: Term, control: Term) -> Term:
    """In the period in which the control is chosen."""
    total = lifetime_sum(body)
    if total is None or not control.indices:
        return ONE
    own = [
        s for s in total.symbols if s.name == control.name and s.indices and total.data in s.letters
    ]
    values = [control.indices[-1].plus(s.indices[-1].moved({total.data: Index()}), -1) for s in own]
    return terms.reindex(_discount(total), {total.data: min(values)}) if values else ONE


def _spread(term: Term) -> Term:
    """With short sums written out."""

    def rule(part: Term) -> Term | None:
        first, last = (
            (terms.as_index(end) for end in part.parts[1:]) if part.op == "sum" else (None, None)
        )
        if (
            first is None
            or last is None
            or (count := last.plus(first, -1)).parts
            or count.offset > 5
        ):
            return None
        return terms.add(
            *(
                terms.reindex(part.parts[0], {part.data: first.plus(n)})
                for n in range(count.offset + 1)
            )
        )

    return terms.rewrite_upward(term, rule)


def _stated(task: Task, statement: Statement) -> Problem | None:
    relation = statement.from_head or next(iter(statement.relations), None)
    head, body = (
        (relation.left, relation.right) if relation and relation.is_equation else (None, None)
    )
    body = statement.objective or body
    if body is None or (head is not None and head.op not in ("symbol", "apply")):
        return None
    optima = terms.find(body, "optimum")
    if (
        head is not None
        and not optima
        and not (_LAGRANGIANS.fullmatch(head.name.base) or head.name.base in _OBJECTIVES)
    ):
        return None
    if (
        head is not None
        and not optima
        and body.op != "add"
        and body.ops.isdisjoint(("sum", "integral"))
        and "{" not in head.name.base
    ):
        return None
    if head is not None and not optima and head.name.base == "\\pi" and head.name in names_in(body):
        return None  # a Phillips curve, and no profit
    chosen = optima[0].parts[1:] if optima else ()
    body = _spread(
        terms.rewrite_upward(body, lambda part: part.parts[0] if part.op == "optimum" else None)
    )
    is_risky = lifetime_sum(body) is not None and "expect" in body.ops
    if is_risky:
        body = terms.rewrite_upward(
            body, lambda part: part.parts[0] if part.op == "expect" else None
        )
    if body.size < 6 or (
        statement.kind == "expression" and body.ops.isdisjoint(("sum", "integral"))
    ):
        return None
    is_value = (
        bool(optima)
        and head is not None
        and statement.kind == "relation"
        and optima[0].data != "argmax"
    )
    dates = {date for symbol in body.symbols if (date := task.setting.date(symbol)) is not None}
    is_general = is_value or lifetime_sum(body) is not None or len(dates) < 2
    return Problem(body, (statement.number,), head, chosen, is_risky, is_value, is_general)


def _constraints(task: Task, statement: Statement) -> tuple[list[Statement], list[Statement]]:
    """The premises that follow the objective, and those that lead up to it."""

    def is_constraint(other: Statement) -> bool:
        is_stated = (
            other.number in task.given
            or (
                other.display == statement.display and other.before is None and not other.is_implied
            )
            or other.prose.says(r"subject to|s\.t\.")
        )
        if other.kind != "relation" or not is_stated or len(other.relations) != 1:
            return False
        gap = other.relations[0].gap
        return (
            len(gap.symbols) > 1
            and not other.is_caption
            and "limit" not in gap.ops
            and _stated(task, other) is None
            and other.relations[0].left.op != "apply"
        )

    ordered = sorted(task.nearby, key=lambda other: other.number)
    after: list[Statement] = []
    for other in (o for o in ordered if o.number > statement.number):
        if other.display > statement.display + 6 or (
            not other.is_inline and other.kind == "relation" and not is_constraint(other)
        ):
            break
        if is_constraint(other) and (
            other.display == statement.display or not after or other.display == after[-1].display
        ):
            after.append(other)
    before = [
        o
        for o in ordered
        if statement.number - 12 < o.number < statement.number and is_constraint(o)
    ]
    return after[:5], before[-4:]


def _constrained(task: Task, problem: Problem, constraints: Sequence[Statement]) -> Problem:
    total, body, chosen = lifetime_sum(problem.body), problem.body, list(problem.chosen)
    flow = next((p for p in terms.find(body, "integral") if p.data == TIME), None)
    states: dict[Term, Term | None] = {}
    if flow is not None:
        body = flow.parts[0]
    for statement in constraints:
        relation = statement.relations[0]
        gap = relation.gap
        is_dated = TIME in gap.letters and problem.is_general
        is_periodic = (
            total is not None and "sum" not in gap.ops and (is_dated or total.data in gap.letters)
        )
        multiplier = terms.symbol(
            Spelling("\\mu~", below=(str(statement.number),)),
            *[NOW] * (is_periodic or (is_dated and total is None)),
        )
        if flow is not None and relation.left.op == "derivative":
            states[relation.left.parts[0]], gap = multiplier, relation.right
            chosen += [relation.left.parts[0]] * bool(chosen)
        addition = terms.multiply(multiplier, gap)
        if total is not None and is_periodic:
            dates = (
                d for s in total.symbols if total.data in s.letters and (d := task.setting.date(s))
            )
            date = next(dates, Index.of(total.data))._replace(offset=0)
            addition = terms.multiply(
                terms.reindex(multiplier, {TIME: date}),
                gap
                if total.data in gap.letters and total.data != TIME
                else terms.reindex(gap, {TIME: date}),
            )
            addition = total.with_parts(
                (terms.multiply(_discount(total), addition), *total.parts[1:])
            )
        body = terms.add(body, addition)
        if chosen:  # what a constraint moves is chosen too
            dated = [s for s in gap.symbols if task.setting.date(s) is not None]
            later = [
                s for s in dated if any(o.name == s.name and s.indices > o.indices for o in dated)
            ]
            chosen += [*later, *[relation.left] * (relation.left.op == "symbol" and not later)]
    sources = (*problem.sources, *(statement.number for statement in constraints))
    return replace(problem, body=body, sources=sources, chosen=tuple(chosen), states=states)


def _as_hamiltonian(task: Task, problem: Problem) -> Iterator[Problem]:
    laws: list[Relation] = [
        f.relation
        for f in task.facts
        if f.relation.left.op == "derivative" and task.given.issuperset(f.sources)
    ]
    states: dict[Term, Term | None] = {}
    for law in laws:
        state = law.left.parts[0]
        if state.op != "symbol" or state in states or law.left.parts[1] is not terms.symbol(TIME):
            continue
        for costate in (s for s in problem.body.symbols if s not in law.gap.symbols):
            with suppress(NoClosedForm, ZeroDivisionError):
                slope = variation(problem.body, costate)
                if task.algebra.is_zero(task.algebra.form(terms.subtract(slope, law.right))):
                    states[state] = costate
    if not states:
        return
    rate = ZERO
    if not any(
        TIME in part.letters and not task.setting.is_dated(part)
        for part in terms.find(problem.body, "call")
    ):
        discounts = (
            part
            for other in task.nearby
            for part in terms.find(other.whole, "call")
            if part.data == "exp"
        )
        exponent = next(
            (
                p.parts[0]
                for p in discounts
                if terms.symbol(TIME) in p.symbols and p.parts[0].op == "negate"
            ),
            None,
        )
        rate = (
            terms.negate(variation(exponent, terms.symbol(TIME)))
            if exponent
            else terms.symbol("\\rho")
        )
    yield replace(problem, states=states, rate=rate)


def problems(task: Task) -> list[Problem]:
    """Nearest first."""
    found: list[Problem] = []
    names = names_in(task.goal.gap).keys() | task.statement.names.keys()
    for statement in task.nearby:
        if len(found) >= _MOST_PROBLEMS or (
            statement.number == task.statement.before and "derivative" not in task.goal.gap.ops
        ):
            continue
        if (
            len(names & statement.names.keys())
            < min(2, len(names)) - ("derivative" in task.goal.gap.ops)
            or (problem := _stated(task, statement)) is None
        ):
            continue
        is_whole = problem.head is not None and bool(_LAGRANGIANS.fullmatch(problem.head.name.base))
        if is_whole and statement.kind == "relation":
            found += list(_as_hamiltonian(task, problem)) or [problem]
            continue
        if (
            statement.kind != "objective"
            and not problem.is_value
            and task.statement.number - statement.number > 8
        ):
            continue
        after, before = _constraints(task, statement)
        related = [
            other
            for other in before
            if not other.names.keys().isdisjoint(
                s.name
                for s in problem.chosen or problem.body.symbols
                if task.setting.is_variable(s)
            )
        ]
        found += [_constrained(task, problem, after)] if after else []
        found.append(problem)
        found += [_constrained(task, problem, related)] if related and not after else []
    return found[:_MOST_PROBLEMS]
