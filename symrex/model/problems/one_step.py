"""A Bellman equation's right side as a function of today's states, the free choices and the news."""

from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.calculus import degree, gradient, residual
from symrex.algebra.isolation import isolated
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.optimization import Optimum, typical_sign
from symrex.model.problems.recursion import later
from symrex.model.problems.substitution import names_in, variables_in
from symrex.notation.text import Bellman

_LONGEST_CHAIN = 12


@dataclass(frozen=True)
class OneStep:
    """`set_by` has what the `used` equations give, and `ahead` tomorrow's value of each state.

    `news` is what is still random: tomorrow's innovations, and variables that have no law.
    """

    bellman: Bellman
    free: list[Variable]
    set_by: dict[Variable, Node]
    used: list[Relation]
    payoff: Node
    ahead: dict[Variable, Node]
    news: list[Variable]

    def written_out(self, node: Node) -> Node:
        return with_values(node, self.set_by)

    def tomorrow(self, value: Node) -> Node:
        return with_values(value, self.ahead)

    @property
    def is_linear_quadratic(self) -> bool:
        slopes = [*gradient(self.payoff).values(), *self.ahead.values()]
        return degree(self.payoff) == 2 and max(map(degree, slopes)) < 2


def with_values(node: Node, values: dict[Variable, Node]) -> Node:
    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Multiply):
            return tree.multiply(*(tree.rewrite(factor, rule) for factor in part.factors))
        return values.get(part) if isinstance(part, Variable) else None

    return tree.rewrite(node, rule)


def one_step(model: Model, optimum: Optimum) -> OneStep:
    assert optimum.recursion
    problem = optimum.recursion.problem
    bellman = problem.bellman
    powers, write = Powers(typical_sign), PowerWriter(Tidier(typical_sign))
    set_by: dict[Variable, Node] = {}
    used: list[Relation] = []

    def solve(relation: Relation, options: list[Variable]) -> bool:
        gap = powers.read(with_values(residual(relation), set_by))
        for variable in (v for v in options if v not in set_by and dated_name(v) in gap.names):
            if relation.left == variable and variable not in variables_in(relation.right):
                value = with_values(relation.right, set_by)
            elif (root := isolated(powers, gap, dated_name(variable))) is not None:
                value = write(root)
            else:
                continue
            set_by.update({v: with_values(old, {variable: value}) for v, old in set_by.items()})
            set_by[variable] = value
            return True
        return False

    for constraint in optimum.problem.in_force:
        if not solve(constraint.relation, [*problem.followers, *problem.decided]):
            raise InputError(
                "To try a guess, this constraint must be solved for one of the choices.",
                constraint.relation.place,
            )
        used.append(optimum.problem.bounds.get(constraint, constraint.relation))
    known = [*bellman.states, *problem.decided]
    laws = [e.moved_from or e.relation for e in (model.typed or model.text).equations]
    for _ in range(_LONGEST_CHAIN):
        nodes = [
            with_values(node, set_by) for node in (bellman.payoff, *map(later, bellman.states))
        ]
        others = [v for v in dict.fromkeys(variables_in(*nodes)) if v not in known]
        found = ((v, *law) for v in others if v.name not in model.shocks for law in _laws(v, laws))
        if not (law := next((law for v, law, moved in found if solve(moved, [v])), None)):
            break
        used.append(law)
    for variable in others:
        is_lawless = variable.name in model.shocks or variable.name not in names_in(*laws)
        if variable.date != Date(1) or not is_lawless or variable in variables_in(nodes[0]):
            raise InputError(
                f"The right side depends on {variable.name}, which is not among the states.",
                variable.place or bellman.relation.place,
                f"List it among the arguments of {bellman.value.name}, and give it a law of motion.",
            )
    free = [variable for variable in problem.decided if variable not in set_by]
    ahead = dict(zip(bellman.states, nodes[1:], strict=True))
    return OneStep(bellman, free, set_by, list(dict.fromkeys(used)), nodes[0], ahead, others)


def _laws(variable: Variable, laws: list[Relation]) -> list[tuple[Relation, Relation]]:
    """Those that have it on the left, each also at the date at which it is their latest value."""
    found = []
    for law in (law for law in laws if variable.name in names_in(law.left)):
        last = max(v.date.offset for v in variables_in(law) if v.name == variable.name)
        moved = tree.shifted(law, Date(variable.date.offset - last))
        assert isinstance(moved, Relation)
        found += [(law, moved)] * (tree.Expect not in map(type, tree.walk(law)))
    return found


def quadratic_guess(step: OneStep, is_minimum: bool, letters: set[str]) -> Relation:
    """With no more terms than the problem calls for, and signed so that its P is positive."""
    states, read = step.bellman.states, Powers(typical_sign).read
    zeros: dict[Variable, Node] = dict.fromkeys([*states, *step.free, *step.news], tree.ZERO)
    tilts = [*gradient(step.payoff).values(), *step.ahead.values()]
    is_tilted = any(read(with_values(node, zeros)) for node in tilts)
    square = unused_letter("PAMK", letters)
    line = unused_letter("QBpw", {*letters, square})
    level = unused_letter("dDCv", {*letters, square, line})

    def named(letter: str, *parts: Variable) -> Node:
        labels = (state.name for state in parts)
        return tree.Symbol(subscripted(letter, *labels) if len(states) > 1 else Name(letter))

    two, terms = tree.number(2), list[Node]()
    for n, state in enumerate(states):
        terms.append(tree.multiply(named(square, state, state), tree.power(state, 2)))
        terms += [tree.multiply(two, named(square, state, z), state, z) for z in states[n + 1 :]]
    terms += [tree.multiply(two, named(line, state), state) for state in states if is_tilted]
    if is_tilted or step.news or read(with_values(step.payoff, zeros)):
        terms.append(tree.Symbol(Name(level)))
    signed = terms if is_minimum else map(tree.negate, terms)
    return tree.equation(step.bellman.relation.left, tree.add(*signed))
