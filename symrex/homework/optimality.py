"""The first-order conditions that a written problem or Lagrangian has."""

from collections.abc import Sequence
from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.errors import InputError
from symrex.homework.theory import Theory
from symrex.homework.vocabulary import Vocabulary, variables_in
from symrex.model.optimization import with_conditions
from symrex.notation.rex import Equation, ModelText, Problem


@dataclass(frozen=True)
class Optimality:
    control: Variable
    gap: Node


def conditions_of(objective: Node, controls: Sequence[Node], constraints: Sequence[Relation], words: Vocabulary) -> list[Optimality]:
    """With no controls named, as for a Lagrangian, each variable is tried as one."""
    chosen = [Variable(c.name, Date(int(c.name in words.stocks or c.date.offset > 0))) for c in controls if isinstance(c, Variable) and not c.date.drift]
    every = [Variable(name, Date(int(name in words.stocks))) for name in dict.fromkeys(v.name for v in variables_in(objective))]
    found = []
    for group in [chosen] if chosen else [[variable] for variable in every]:
        problem = Problem(objective, False, list(group), list(map(Equation, constraints)) if chosen else [])
        stocks = [tree.Symbol(name) for name in words.stocks]
        try:
            (optimum,) = with_conditions(ModelText("", problems=[problem], predetermined=stocks))[1]
        except (InputError, ZeroDivisionError):
            continue
        found += [Optimality(control, residual(relation)) for control, relation in optimum.equations.items()]
        found += [Optimality(c.control, residual(c.relation)) for c in optimum.conditions]
    return found


def matching(theory: Theory, gap: Node, conditions: Sequence[Optimality]) -> Optimality | None:
    """The condition that the gap is a multiple of, by a factor that cannot vanish."""
    words = theory.words
    powers = Powers(theory.relations.sign, words.shocks, words.stocks)

    def read(node: Node) -> Scalar:
        return powers.expected(theory.relations.expanded(powers.read(node)), 0)

    claim = read(gap)
    for condition in conditions if claim else ():
        if known := read(condition.gap):
            factors = (claim / known).factors()[1]
            if all(len(f.top) == 1 or not any("@" in name for name in f.names) for f, _ in factors) and len(claim.top) > 1:
                return condition
    return None
