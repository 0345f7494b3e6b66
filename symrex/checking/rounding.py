"""Decimals in a result are right if the true value rounds, or is cut, to them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import arb, fmpq

from symrex.algebra.proving import ring
from symrex.algebra.proving.elimination import Eliminator, Provisos
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import Monomial, Poly
from symrex.algebra.worlds.chance import Undefined
from symrex.algebra.worlds.constants import ball
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Relation, Term
from symrex.checking.facts import Fact, Task


def decimals_in(term: Term) -> list[Term]:
    return [part for part in terms.find(term, "number") if part.data[1] and part.value]


def inexact(task: Task, goal: Relation, others: Iterable[Relation] = ()) -> list[Term]:
    """The goal's own results, and the earlier results that it or the others repeat."""
    left = decimals_in(goal.left)
    is_input = not goal.left.symbols and goal.left.op != "number"
    own = [
        d
        for d in (*decimals_in(goal.right), *left)
        if not (is_input and d in left) and not (d in left and d in decimals_in(goal.right))
    ]
    repeated = (
        d for relation in (goal, *others) for d in decimals_in(relation.gap) if d in task.rounded
    )
    return list(dict.fromkeys([*(d for d in own if d not in task.exact), *repeated]))


def may_explain(goal: Relation, facts: Iterable[Fact]) -> bool:
    """A line without decimals is off by rounding only if numbers alone were put into it."""
    return bool(decimals_in(goal.gap)) or all(
        fact.is_value or decimals_in(fact.relation.gap) for fact in facts
    )


def _interval(decimal: Term) -> arb:
    unit = Fraction(1, 10 ** decimal.data[1])
    middle, radius = decimal.value + unit / 4, unit * Fraction(3, 4)
    # The upper end is left out: 0.3 is not cut to 0.2.
    middle, radius = middle - unit / 10**6, radius - unit / 10**7
    return arb(fmpq(middle.numerator, middle.denominator), float(radius))


def prove_rounded(
    algebra: Algebra, goal: Relation, facts: Sequence[Relation], decimals: Sequence[Term]
) -> Provisos | None:
    names = {decimal: terms.symbol(f"decimal~{n}") for n, decimal in enumerate(decimals)}
    balls = {name: _interval(decimal) for decimal, name in names.items()}
    kept = frozenset(next(iter(algebra.form(name)))[0][0] for name in balls)

    def loosened(relation: Relation) -> Poly:
        def rule(part: Term) -> Term | None:
            if part.op == "power" and part.parts[0].symbols:  # an exponent stays as it is
                return part.with_parts((terms.rewrite(part.parts[0], rule), part.parts[1]))
            return names.get(part)

        return algebra.form(terms.rewrite(relation.gap, rule))

    def may_vanish(remainder: Poly) -> bool:
        groups: dict[Monomial, Poly] = {}
        is_number = algebra.term(remainder).symbols.keys() <= balls.keys()
        for monomial, coefficient in (
            remainder if is_number or len(remainder) < 2 else algebra.cleared(remainder)[1]
        ).items():
            outer, inner = algebra.split(
                monomial, lambda atom: not atom.term.symbols.keys() <= balls.keys()
            )
            key = next(iter(inner))
            groups[key] = ring.add(groups.get(key, {}), outer, coefficient)
        try:
            values = [ball(algebra.term(group), balls) for group in groups.values()]
        except Undefined:
            return False
        return all(value.is_finite() and value.contains(0) for value in values)

    return Eliminator(algebra, may_vanish, kept=kept).prove(
        loosened(goal), [loosened(fact) for fact in facts]
    )
