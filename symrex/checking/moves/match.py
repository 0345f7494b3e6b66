"""Match: under a guess, a line holds for all values of the states, so its coefficients agree."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from symrex.algebra.proving import ring
from symrex.algebra.proving.ring import Monomial, Poly
from symrex.algebra.written import terms
from symrex.algebra.written.terms import TIME, Spelling, Term
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves.functions import values_of
from symrex.checking.moves.shift import unified

_LINES, _ROUNDS, _LARGEST = 14, 12, 500


def _offset(task: Task, symbol: Term) -> int | None:
    date = task.setting.date(symbol)
    return date.offset if date is not None and date.parts == ((TIME, 1),) else None


def _is_rule(task: Task, fact: Fact) -> bool:
    """Whether it gives a variable in terms of the past and of other variables."""
    left, right = fact.relation.left, fact.relation.right
    if (
        left.op != "symbol"
        or (own := _offset(task, left)) is None
        or "sum" in right.ops
        or not fact.is_general
    ):
        return False
    others = [(s, _offset(task, s)) for s in right.symbols if task.setting.date(s) is not None]
    return all(n is not None and n <= own - (s.name == left.name) for s, n in others)


def is_guess(task: Task, fact: Fact) -> bool:
    """A premise that gives a known variable, or a value function, by way of new constants."""
    left, new = (
        fact.relation.left,
        task.introduced.get(fact.sources[0], frozenset()) if fact.sources else frozenset(),
    )
    if (
        not fact.sources
        or not task.given.issuperset(fact.sources)
        or not (left.op == "apply" or _is_rule(task, fact))
    ):
        return False
    has_constants = any(
        s.name in new and task.setting.date(s) is None for s in fact.relation.right.symbols
    )
    is_cued = task.script.statements[fact.sources[0]].prose.says("guess|conjectur")
    return (
        (has_constants or is_cued)
        and left.name not in new
        and "optimum" not in fact.relation.right.ops
    )


def _reduced(task: Task, term: Term, rules: Mapping[Spelling, Fact], used: list[Fact]) -> Term:
    """With every variable that has a rule carried back to the earliest date in the line."""
    algebra = task.algebra
    for _ in range(_ROUNDS):
        term = algebra.term(algebra.form(term))
        offsets = {s: n for s in term.symbols if (n := _offset(task, s)) is not None}
        table = {}
        for symbol, offset in offsets.items():
            if (rule := rules.get(symbol.name)) is None:
                continue
            head, value = rule.relation.left, rule.relation.right
            lags = [
                (_offset(task, head) or 0) - (_offset(task, s) or 0)
                for s in value.symbols
                if s.name == head.name
            ]
            kin = [n for s, n in offsets.items() if s.name == symbol.name]
            is_unknown = any(symbol in part.symbols for part in terms.find(term, "expect"))
            has_shock = any(
                task.setting.is_shock(s)
                and s.name in (o.name for o in value.symbols)
                and n <= offset
                for s, n in offsets.items()
            )
            if lags and offset - max(lags) < min(kin) and not is_unknown and not has_shock:
                continue
            if (changes := unified(head.indices, symbol.indices)) is not None:
                table[symbol] = terms.reindex(value, dict(changes))
                used.append(rule)
        if not table:
            return term
        if term.size > _LARGEST:
            break
        term = terms.substitute(term, table)
    return terms.ZERO  # the rules go round in a circle


def _coefficients(task: Task, term: Term, states: set[Spelling]) -> list[Term]:
    algebra, setting = task.algebra, task.setting
    poly = algebra.form(term)
    dated = [symbol for symbol in algebra.term(poly).symbols if setting.date(symbol) is not None]
    if "sum" in term.ops or any(s.name not in states and not setting.is_shock(s) for s in dated):
        return []
    heads = (
        f.relation.left for f in task.facts if f.relation.left.op == "apply" and is_guess(task, f)
    )
    arguments = {part for head in heads for part in head.parts}
    groups: dict[Monomial, Poly] = {}
    for monomial, coefficient in algebra.expanded(poly).items():
        outer, inner = algebra.split(
            monomial, lambda atom: any(s in dated or s in arguments for s in atom.term.symbols)
        )
        key = next(iter(inner))
        groups[key] = ring.add(groups.get(key, {}), outer, coefficient)
    return [algebra.term(group) for group in groups.values() if group] if any(groups) else []


def attempts(task: Task) -> Iterator[Attempt]:
    setting = task.setting
    guesses = [fact for fact in task.facts if is_guess(task, fact) and fact.cost < 5]
    if (
        setting.matrices
        or len([s for s in task.goal.gap.symbols if setting.date(s) is not None]) > 0
    ):
        return
    rules: dict[Spelling, Fact] = {}
    for fact in (*guesses, *(f for f in task.facts if task.given.issuperset(f.sources))):
        if _is_rule(task, fact):
            rules.setdefault(fact.relation.left.name, fact)
    states = {
        s.name
        for g in guesses
        for s in g.relation.right.symbols
        if setting.date(s) is not None or s in g.relation.left.parts
    }
    states |= {
        s.name
        for name in list(states)
        if name in rules
        for s in rules[name].relation.right.symbols
        if setting.date(s) is not None
    }
    found: list[Fact] = []
    for fact in [f for f in task.facts if f not in guesses and "optimum" not in f.relation.gap.ops][
        :_LINES
    ]:
        relation, used = fact.relation, [fact]
        both = {
            s.name
            for s in relation.left.symbols
            if s in relation.right.symbols and setting.date(s) is not None
        }
        # A result with the same variables on both sides shows its guess by itself.
        is_direct = fact.cost <= 2 and not task.given.issuperset(fact.sources)
        with suppress(ZeroDivisionError):
            coefficients: list[Term] = []
            if guesses:
                gap = relation.gap
                for call in terms.find(gap, "apply"):
                    for value in list(values_of(task, guesses, call))[:1]:
                        gap = terms.substitute(gap, {call: value.relation.right})
                        used.append(value)
                own = {name: rule for name, rule in rules.items() if rule is not fact}
                coefficients = _coefficients(task, _reduced(task, gap, own, used), states)
                used += guesses[:1]
            if not coefficients and both and is_direct and not task.script.is_strict:
                coefficients, used = _coefficients(task, relation.gap, both), [fact]
            sources = tuple(dict.fromkeys(number for one in used for number in one.sources))
            found += (
                Fact(terms.equation(coefficient), sources, fact.cost - 0.5, ("match",))
                for coefficient in coefficients
            )
    if found:
        undated = [fact for fact in task.facts if not setting.is_dated(fact.relation.gap)]
        yield Attempt("match", [*found, *undated], needs="match")
