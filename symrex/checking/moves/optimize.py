"""Optimize: a first-order or envelope condition of a problem that the document states."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from symrex.algebra.proving.elimination import essence
from symrex.algebra.written import terms
from symrex.algebra.written.calculus import NoClosedForm
from symrex.algebra.written.terms import NOW, ONE, TIME, ZERO, Index, Spelling, Term
from symrex.algebra.written.variations import variation
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves.problems import Problem, discount_of, lifetime_sum, problems
from symrex.checking.reading.statements import Statement
from symrex.notation.written.habits import PARAMETERS

_MOST_CONTROLS = 14
_MULTIPLIERS = ("\\lambda", "\\mu", "\\xi", "\\theta")
_TAKEN_AS_GIVEN = (*"rRwWpPqQyYTG", "\\tau", "\\pi", "\\Pi")


class Slope(NamedTuple):
    control: Term
    value: Term
    evidence: tuple[terms.Relation, ...]


def _may_be_chosen(problem: Problem, symbol: Term) -> bool:
    """Where the document does not say: no exponent is, nor a price or an income in one constraint."""
    body, name = problem.body, symbol.name
    exponents = (power.parts[1] for power in terms.find(body, "power"))
    if any(symbol in exponent.symbols for exponent in exponents) or "bar" in name.accents:
        return False
    if name.base in PARAMETERS and not any(index.parts for index in symbol.indices):
        return False
    total = lifetime_sum(body)
    whole = terms.add(*(p for p in terms.summands(body) if not lifetime_sum(p)))
    flows = [f for f in terms.factors(total.parts[0]) if f.op == "add"] if total else []
    parts = [p for own in (whole, *flows) for p in terms.summands(own)]
    holding = [p for p in parts if any(s.name == name for s in p.symbols)]
    is_in_one_constraint = len(holding) == 1 and any(
        f.op == "symbol" and f.name.base in _MULTIPLIERS for f in terms.factors(holding[0])
    )
    is_a_stock = sum(s.name == name for s in body.symbols) > 1  # it stands at two dates
    return is_a_stock or not (name.base in _TAKEN_AS_GIVEN and is_in_one_constraint)


def _controls(task: Task, problem: Problem) -> list[Term]:
    """One symbol for each thing that may be chosen. In a sum over time it is the latest of its dates."""
    setting, total = task.setting, lifetime_sum(problem.body)
    bound = {part.data for part in terms.find(problem.body, *terms.BINDERS)}
    found: dict[object, Term] = {}
    for symbol in problem.body.symbols:
        name = symbol.name
        if (
            (not symbol.indices and name.base in (*bound, TIME))
            or setting.is_shock(symbol)
            or terms.is_opaque(symbol)
        ):
            continue
        if not (problem.is_chosen(symbol) if problem.chosen else _may_be_chosen(problem, symbol)):
            continue
        if total is None or total.data not in symbol.letters:
            is_wanted = (
                symbol in task.goal.gap.symbols
                or symbol.indices
                or problem.chosen
                or setting.is_variable(symbol)
            )
            if is_wanted or name.base in _MULTIPLIERS:
                found[symbol] = symbol
            continue
        own = (
            symbol
            if total.data == TIME
            else terms.reindex(symbol, {total.data: Index() if TIME in symbol.letters else NOW})
        )
        if name not in found or any(
            a.plus(b, -1).is_positive
            for a, b in zip(own.indices, found[name].indices, strict=False)
        ):
            found[name] = own
    names = {symbol.name for symbol in task.goal.gap.symbols}
    return sorted(
        found.values(), key=lambda symbol: symbol.name not in names and "~" not in symbol.name.base
    )[:_MOST_CONTROLS]


def _slope(task: Task, problem: Problem, control: Term) -> Slope | None:
    with suppress(NoClosedForm, ZeroDivisionError):
        value = variation(problem.body, control)
        evidence: tuple[terms.Relation, ...] = ()
        if (
            problem.body.ops.isdisjoint(("integral", "expect", "derivative", "optimum"))
            and problem.body.size < 90
            and "sum" not in problem.body.ops
        ):
            evidence = (terms.equation(terms.derivative(problem.body, control), value),)
        if problem.is_risky:
            date = task.setting.date(control)
            others = [
                own
                for s in value.symbols
                if (own := task.setting.date(s)) and date and own.parts == date.parts
            ]
            is_today = date is None or date.multiple(TIME) or not others
            value = terms.expect(NOW if is_today else min(others), value)
        return Slope(control, value, evidence)
    return None


def _fact(problem: Problem, relation: terms.Relation, slope: Slope, cost: float) -> Fact:
    return Fact(
        relation, problem.sources, cost, ("optimize",), (), problem.is_general, None, slope.evidence
    )


def _is_a_trade_off(task: Task, slope: Term) -> bool:
    """The derivative by a price, or by anything else that is not chosen, is one product and cannot vanish."""
    with suppress(ZeroDivisionError):
        row = essence(task.algebra, task.algebra.form(task.setting.certain(slope)))[0]
        return len(row) > 1 and any(map(task.setting.is_variable, task.algebra.term(row).symbols))
    return False


def _written_out(task: Task) -> Iterator[Fact]:
    """A derivative of a Lagrangian that a line has worked out is meant to be zero."""
    for fact in task.facts[:10]:
        left, right = fact.relation.left, fact.relation.right
        if (
            left.op == "derivative"
            and left.parts[0].op == "symbol"
            and _letter(left.parts[0].name) == "L"
            and right.size > 4
            and not left.parts[0].indices
        ):
            yield fact.giving(terms.equation(right), "optimize")


def _stationarity(task: Task, problem: Problem, cost: float) -> Iterator[Fact]:
    statement = task.statement
    marked = {s.name for part in (statement.lead, statement.head) if part for s in part.symbols}
    for control in _controls(task, problem):
        if (slope := _slope(task, problem, control)) is None or slope.value is ZERO:
            continue
        right = ZERO
        if control in problem.states:
            if (costate := problem.states[control]) is None:
                continue
            right = terms.subtract(
                terms.multiply(problem.rate, costate), terms.derivative(costate, terms.symbol(TIME))
            )
        elif control in problem.states.values():
            right = terms.derivative(
                next(k for k, v in problem.states.items() if v is control), terms.symbol(TIME)
            )
        if control in problem.states or _is_a_trade_off(task, terms.subtract(slope.value, right)):
            yield _fact(
                problem, terms.equation(slope.value, right), slope, cost - (control.name in marked)
            )
    if (head := problem.head) is not None and head.op == "apply" and problem.is_value:
        for place, state in enumerate(head.parts):
            if state.op == "symbol" and (slope := _slope(task, problem, state)) is not None:
                partial = terms.make("apply", (head.name, head.indices, (place,)), *head.parts)
                yield _fact(problem, terms.equation(partial, slope.value), slope, cost)


def conditions(task: Task) -> list[Fact]:
    """Of the nearest problem."""
    return [fact for problem in problems(task)[:1] for fact in _stationarity(task, problem, 3.0)]


def _is_of(problem: Problem, body: Term) -> bool:
    if body.op not in ("symbol", "apply"):
        return False
    if problem.head is not None and _letter(problem.head.name) == _letter(body.name):
        return True
    return (
        body.name.base not in {s.name.base for s in problem.body.symbols}
        and _letter(body.name) in "LHUVJ"
    )


def _letter(name: Spelling) -> str:
    return name.base.rstrip("}")[-1]


def _ends_in_zero(task: Task) -> bool:
    statements: Sequence[Statement] = task.script.statements
    last = task.statement
    while last.number + 1 < len(statements) and statements[last.number + 1].before == last.number:
        last = statements[last.number + 1]
    return any(ZERO in (relation.left, relation.right) for relation in last.relations)


def _derivatives(
    problem: Problem, values: Sequence[tuple[Term, Slope]], factors: Sequence[Term]
) -> list[Fact]:
    """Each derivative as it is written, times its factor, is the slope."""
    return [
        replace(
            _fact(problem, terms.equation(terms.multiply(factor, written), slope.value), slope, -2),
            is_general=False,
        )
        for (written, slope), factor in zip(values, factors, strict=True)
    ]


def attempts(task: Task) -> Iterator[Attempt]:
    written = terms.find(task.goal.gap, "derivative")
    if not written and (facts := list(_written_out(task))):
        yield Attempt("optimize", [*facts, *task.facts], needs="optimize", most_facts=12)
    for problem in problems(task):
        slopes = [
            slope
            for slope in written
            if _is_of(problem, slope.parts[0]) and slope.parts[1] is not terms.symbol(TIME)
        ]
        if not slopes:
            facts = list(_stationarity(task, problem, 0.3))
            if facts:
                yield Attempt("optimize", [*facts, *task.facts], needs="optimize", most_facts=16)
            continue
        values = [
            (own, slope)
            for own in slopes
            if (slope := _slope(task, problem, _as_in(problem, own.parts[1])))
        ]
        if len(values) < len(slopes):
            continue
        others = [
            fact
            for fact in task.facts
            if not any(own in terms.walk(fact.relation.gap) for own in slopes)
        ]
        is_zero = _ends_in_zero(task) or any(
            ZERO in (f.relation.left, f.relation.right) for f in task.facts[:2] if f not in others
        )
        discounts = [discount_of(problem.body, slope.control) for _, slope in values]
        for factors in dict.fromkeys(((ONE,) * len(values), tuple(discounts))):
            remark = ("the derivative is divided by the discount factor",) * (set(factors) != {ONE})
            yield Attempt(
                "optimize",
                [*_derivatives(problem, values, factors), *others],
                needs="optimize",
                conditions=remark,
                most_facts=12,
            )
        facts = _derivatives(problem, values, [ONE] * len(values))
        if is_zero:
            facts += (
                replace(_fact(problem, terms.equation(slope.value), slope, -1), is_general=False)
                for _, slope in values
            )
            yield Attempt("optimize", [*facts, *others], needs="optimize", most_facts=12)
        if problem.states or len(problem.sources) > 1:  # the other conditions give the multipliers
            yield Attempt(
                "optimize",
                [*facts, *_stationarity(task, problem, 0.3), *others],
                needs="optimize",
                most_facts=12,
            )


def _as_in(problem: Problem, variable: Term) -> Term:
    """A derivative by c is by c_t, where the objective has only that."""
    twins = [s for s in problem.body.symbols if s.name == variable.name]
    return (
        twins[0]
        if len(twins) == 1 and not variable.indices and lifetime_sum(problem.body) is None
        else variable
    )
