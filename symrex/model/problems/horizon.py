"""Whether an agent plans for ever or chooses once, and the payoff of one period in a plan."""

from collections.abc import Callable
from typing import NamedTuple

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer, with_index
from symrex.algebra.scalar import Scalar
from symrex.algebra.sums import as_date
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import TIME, Date, Node
from symrex.errors import InputError
from symrex.model.problems.substitution import variables_in
from symrex.model.timing import outermost

_FORM = "Write it as sum_{t=0}^inf beta^t (...), with the payoff in brackets."


class Horizon(NamedTuple):
    """With a discount of zero the agent chooses once, and the payoff is the whole objective."""

    discount: Node
    payoff: Node
    notices: tuple[str, ...] = ()


def horizon_of(objective: Node, chosen: set[Name]) -> Horizon:
    sums = [part for part in tree.walk(objective) if isinstance(part, tree.Sum)]
    uses = [
        (variable, whole.index == TIME or bool(variable.date.drift))
        for whole in sums
        for variable in variables_in(whole)
        if variable.name in chosen
    ]
    staying = [variable for variable, moves in uses if not moves]
    moving = [variable for variable, moves in uses if moves]
    if staying and moving:
        other = "it also" if moving[0].name == staying[0].name else moving[0].name
        raise InputError(
            f"{staying[0].name} is chosen once and stays in force, but {other} moves with the dates"
            " of the sum. A problem with choices of both kinds is not supported.",
            staying[0].place,
            "Choose only what stays in force, and define the rest for each date of the sum, as in"
            " 'subject to: Y_{t+k} = (Pstar_t/P_{t+k})^(-epsilon) C_{t+k}'.",
        )
    if not staying and any(isinstance(whole.last, tree.Infinity) for whole in sums):
        return _discounted(objective)
    if moving:
        raise InputError(
            f"{moving[0].name} is chosen at each date of a finite horizon. Its rule would change as"
            " the end nears, which is not supported.",
            sums[0].place,
            "Give each age a name of its own, as in 'choose: c1_t, c2_{t+1}', or sum to infinity.",
        )
    parts = list(outermost(objective))
    if parts and all(isinstance(p, tree.Expect) and p.information.offset < 0 for p in parts):
        raise InputError(
            "The objective is an expectation formed before t, so nothing chosen at t can move it.",
            objective.place,
            "For a choice made a period ahead, write E_t and 'choose: p_{t+1}'. For one made after"
            " the shocks, leave the expectation out.",
        )
    notices = (
        f"{name} is one choice, which stays in force at every date of the sum."
        for name in dict.fromkeys(variable.name for variable in staying)
    )
    return Horizon(tree.ZERO, objective, tuple(notices))


def _on_factors(node: Node, change: Callable[[Node, int], Node], power: int = 1) -> Node:
    """The product with each factor changed, and without the agent's own expectation around it."""
    match node:
        case tree.Multiply(factors):
            return tree.multiply(*(_on_factors(factor, change, power) for factor in factors))
        case tree.Divide(top, bottom):
            return tree.divide(_on_factors(top, change, power), _on_factors(bottom, change, -power))
        case tree.Negate(body):
            return tree.negate(_on_factors(body, change, power))
        case tree.Expect(date, body) if date.offset >= 0 or _has_sum(body):
            return _on_factors(body, change, power)
    return change(node, power)


def _has_sum(node: Node) -> bool:
    return any(isinstance(part, tree.Sum) for part in tree.walk(node))


def _discounted(objective: Node) -> Horizon:
    indices: list[Name] = []
    discounts: list[tuple[Node, int]] = []

    def is_counted(node: Node) -> bool:
        return tree.Symbol(indices[0]) in tree.walk(node)

    def without_weight(factor: Node, power: int) -> Node:
        if not isinstance(factor, tree.Power) or not is_counted(factor.exponent):
            return factor
        index, exponent = indices[0], Normalizer().scalar(factor.exponent)
        rate = exponent.substitute({index: Scalar.of(index) + 1}) - exponent
        if index in rate.names or tree.is_dated(factor):
            raise InputError("The discount factor must be constant.", factor.place, _FORM)
        side = -1 if rate == -1 else 1
        discounts.append((tree.power(factor.base, Tidier()(rate * side)), power * side))
        return tree.ONE

    def summand(factor: Node, power: int) -> Node:
        if not isinstance(factor, tree.Sum) or not tree.is_dated(factor):
            return factor
        indices.append(index := factor.index)
        if power < 0 or len(indices) > 1 or not isinstance(factor.last, tree.Infinity):
            indices.append(index)
            return factor
        first = as_date(Normalizer().scalar(factor.first))
        counted = first.plus(Date(0, ((index, 1),)))
        body = factor.body if index == TIME else with_index(factor.body, index, counted)
        return _on_factors(body, without_weight)

    whole = _on_factors(objective, summand)
    if len(indices) != 1:
        raise InputError(
            "The objective is not one discounted sum from 0 to infinity.", objective.place, _FORM
        )
    if not discounts or is_counted(whole):
        raise InputError("The payoffs are not discounted geometrically.", objective.place, _FORM)
    above, below = (tree.multiply(*(d for d, n in discounts if n == side)) for side in (1, -1))
    discount = tree.divide(above, below)
    if indices[0] == TIME:
        return Horizon(discount, whole)
    moving = _without_known_factors(whole)
    notice = "A factor of the objective that is known at t is left out, as no choice depends on it."
    payoff = with_index(tree.rewrite(moving, _without_own_expectation), indices[0], Date())
    return Horizon(discount, payoff, (notice,) * (moving != whole))


def _without_own_expectation(node: Node) -> Node | None:
    if isinstance(node, tree.Expect) and node.information == Date():
        return tree.rewrite(node.body, _without_own_expectation)
    return None


def _without_known_factors(payoff: Node) -> Node:
    """The C_t of a discount factor C_t/C_{t+k} only scales the objective."""

    def change(factor: Node, _: int) -> Node:
        drifts = {bool(variable.date.drift) for variable in variables_in(factor)}
        if False not in drifts:
            return factor
        if True not in drifts:
            return tree.ONE
        if isinstance(factor, tree.Power) and not tree.is_dated(factor.exponent):
            return tree.power(_on_factors(factor.base, change), factor.exponent)
        fixed = next(variable for variable in variables_in(factor) if not variable.date.drift)
        raise InputError(
            f"The payoff of each later date depends on {fixed.name} at t, so plans made at"
            " different dates disagree. That is not supported.",
            fixed.place,
            "Date it with the sum's index too, if that is what is meant.",
        )

    is_moving = all(variable.date.drift for variable in variables_in(payoff))
    return payoff if is_moving else _on_factors(payoff, change)
