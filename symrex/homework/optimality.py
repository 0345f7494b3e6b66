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


def conditions_of(
    objective: Node, controls: Sequence[Node], constraints: Sequence[Relation], words: Vocabulary
) -> list[Optimality]:
    """With no controls named, as for a Lagrangian, each variable is tried as one."""
    chosen = [
        Variable(c.name, Date(int(c.name in words.stocks or c.date.offset > 0)))
        for c in controls
        if isinstance(c, Variable) and not c.date.drift
    ]
    every = [
        Variable(name, Date(int(name in words.stocks)))
        for name in dict.fromkeys(v.name for v in variables_in(objective))
    ]
    found = []
    for group in [chosen] if chosen else [[variable] for variable in every]:
        problem = Problem(
            objective, False, list(group), list(map(Equation, constraints)) if chosen else []
        )
        stocks = [tree.Symbol(name) for name in words.stocks]
        try:
            (optimum,) = with_conditions(ModelText("", problems=[problem], predetermined=stocks))[1]
        except (InputError, ZeroDivisionError):
            continue
        found += [
            Optimality(control, residual(relation))
            for control, relation in optimum.equations.items()
        ]
        found += [Optimality(c.control, residual(c.relation)) for c in optimum.conditions]
    return found


class Matcher:
    """Finds the condition that a gap is a multiple of, by a factor that cannot vanish."""

    def __init__(self, theory: Theory, conditions: Sequence[Optimality]) -> None:
        self.relations = theory.relations
        self.powers = Powers(theory.relations.sign, theory.words.shocks, theory.words.stocks)
        self.known = [(condition, self._read(condition.gap)) for condition in conditions]

    def _read(self, node: Node) -> Scalar:
        return self.powers.expected(self.powers.read(node), 0)

    def __call__(self, gap: Node) -> Optimality | None:
        claim = self._read(gap)
        for condition, known in self.known if len(claim.top) > 1 else ():
            ratio = claim / known if known else known
            if any(not self.relations.is_free(name) for name in claim.names ^ known.names):
                ratio = self.relations.expanded(ratio)
            if ratio and all(
                len(f.top) == 1 or not any("@" in n for n in f.names) for f, _ in ratio.factors()[1]
            ):
                return condition
        return None
