"""Roots: a formula with a square root solves a quadratic, and two roots have its sum and product."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from symrex.algebra.proving.elimination import pivots
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Index, Relation, Term
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves import match
from symrex.checking.reading.statements import Statement


def _radicals(term: Term) -> list[Term]:
    def is_radical(part: Term) -> bool:
        if part.op == "call":
            return bool(part.data == "sqrt")
        return part.parts[0].op == "add" and part.parts[1] is terms.divide(terms.ONE, terms.TWO)

    return [part for part in dict.fromkeys(terms.find(term, "call", "power")) if is_radical(part)]


def conjugate(relation: Relation) -> Relation | None:
    found = _radicals(relation.gap)
    if len(found) != 1:
        return None
    return relation.map(lambda side: terms.substitute(side, {found[0]: terms.negate(found[0])}))


def _either(view: "partial[Term]", goal: Relation) -> list[Relation]:
    goal = goal.map(view)
    other = conjugate(goal)
    return [] if other is None else [terms.equation(terms.multiply(goal.gap, other.gap))]


def _bare(symbol: Term) -> Term:
    """The letter of which it is one value, as lambda is of lambda_1."""
    return (
        terms.symbol(symbol.name.base, *(index for index in symbol.indices if index.parts))
        if not symbol.name.accents
        else symbol
    )


def _renamed(table: dict[Term, Term], term: Term) -> Term:
    return terms.substitute(term, table)


def _is_same_root(goal: Relation, other: Relation) -> bool:
    """Once lambda_1 has taken one root, that choice is not open to lambda_2."""
    are_names = goal.left.op == other.left.op == "symbol" and goal.left is not other.left
    return are_names and goal.right is other.right and _bare(goal.left) is _bare(other.left)


def _vieta(task: Task) -> Iterator[Fact]:
    algebra, goal = task.algebra, task.goal.gap
    near = terms.add(goal, *(fact.relation.gap for fact in task.facts[:4]))
    pairs: dict[Term, list[Term]] = {}
    for symbol in (
        s
        for s in near.symbols
        if s.indices in ((Index(1),), (Index(2),)) or s.name.below in (("+",), ("-",))
    ):
        pairs.setdefault(_bare(symbol), []).append(symbol)
    for fact in task.facts[:16] if any(len(pair) == 2 for pair in pairs.values()) else ():
        for letter, pair in pairs.items():
            if (
                len(pair) != 2
                or letter not in fact.relation.gap.symbols
                or task.setting.is_dated(fact.relation.gap)
            ):
                continue
            for pivot in pivots(algebra, algebra.cleared(algebra.form(fact.relation.gap))[1]):
                if algebra.atoms[pivot.atom].term is letter and set(pivot.powers) == {0, 1, 2}:
                    c, b, a = (algebra.term(pivot.powers[n]) for n in range(3))
                    both = " and ".join(map(task.latex, pair))
                    remark = f"{both} are the two values of {task.latex(letter)}"
                    yield fact.giving(
                        terms.equation(terms.multiply(a, terms.add(*pair)), terms.negate(b)),
                        "root",
                        -1,
                        remark,
                    )
                    yield fact.giving(
                        terms.equation(terms.multiply(a, *pair), c), "root", -1, remark
                    )


def attempts(task: Task) -> Iterator[Attempt]:
    goal = task.goal
    if task.setting.is_dated(goal.gap) and not _radicals(goal.gap):
        return
    if sums := list(_vieta(task)):
        yield Attempt("root", [*sums, *task.facts], needs="root")
    named = _formula_of_a_root(task)
    written = {goal.right: named.relation.right} if named else {}
    if (
        conjugate(goal.map(partial(_renamed, written))) is None
        or task.is_claim
        or task.statement.head is not None
    ):
        return
    if any(_is_same_root(goal, fact.relation) for fact in task.facts[:3]):
        return
    facts = [
        *task.facts,
        *(fact for attempt in match.attempts(task) for fact in attempt.facts if fact.moves),
    ]
    facts = [
        replace(fact, moves=(*fact.moves, "root"))
        for fact in facts
        if not _radicals(fact.relation.gap)
    ]
    known = {symbol for fact in facts for symbol in fact.relation.gap.symbols}
    letters = tuple((s, _bare(s)) for s in goal.left.symbols if _bare(s) in known - {s})
    tables = [(), letters]
    lefts = (f.relation.left for f in task.facts[:3] if conjugate(f.relation))
    is_second = goal.left.op == "symbol" and any(
        left.op == "symbol" and _bare(left) is _bare(goal.left) for left in lefts
    )
    if is_second or names_a_root(task.statement):
        polynomials = (f.relation.left for f in facts if f.relation.left.op == "apply")
        tables += [((goal.left, head.parts[0]),) for head in islice(polynomials, 1)]
    for table in dict.fromkeys(tables):
        view = partial(_renamed, dict(table) | written)
        yield Attempt(
            "root",
            facts,
            "for one choice of root",
            view,
            partial(_either, view),
            needs="root",
            may_blame=not named,
        )


def names_a_root(statement: Statement) -> bool:
    """Whether the prose presents its formula as a root, under a name of its own."""
    return statement.prose.says("roots?\\b") and any(
        relation.left.op == "symbol" and conjugate(relation) for relation in statement.relations[:1]
    )


def _formula_of_a_root(task: Task) -> Fact | None:
    """Of the root that a coefficient is set equal to, unless that one is known to be unstable."""
    name = task.goal.right
    if task.goal.left.op != "symbol" or name.op != "symbol":
        return None
    own = [fact for fact in (*task.facts, *task.orders) if name in fact.relation.sides]
    for relation in (fact.relation for fact in own):
        bound = relation.right if relation.left is name else relation.left
        is_above = relation.is_equation or (relation.sign[0] == ">") == (relation.left is name)
        if is_above and bound.op == "number" and bound.value >= 1:
            return None
    return next((f for f in own if f.relation.left is name and conjugate(f.relation)), None)
