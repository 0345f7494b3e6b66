"""What an agent who cannot commit still moves: the forecasts, through the states that it leaves."""

from collections.abc import Collection

from symrex.algebra import tree
from symrex.algebra.calculus import degree, gradient
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.tree import Date, Variable
from symrex.errors import InputError
from symrex.model.problems.conditions import Reactions
from symrex.model.problems.posing import Posed


def reactions_in(problem: Posed, stocks: Collection[Name], taken: set[str]) -> Reactions:
    """A name for each pair of a control that is forecast and a control that is a state."""
    controls = {c.name: Variable(c.name, Date(int(c.name in stocks))) for c in problem.controls}
    payoff = problem.horizon.payoff
    uses = [
        (controls[x.name], x.offset - controls[x.name].date.offset, x.information)
        for node in (payoff, *(side for relation in problem.binding for side in relation.sides))
        for x in gradient(node)
        if x.name in controls
    ]
    states = dict.fromkeys(control for control, lead, _ in uses if lead < 0)
    forecasts = dict.fromkeys(control for control, lead, _ in uses if lead > 0)
    is_expected = any(known is not None and known < 0 for *_, known in uses)
    if not problem.plans or not states or not (forecasts or is_expected):
        return {}
    place = problem.problem.objective.place
    if is_expected or any(abs(lead) > 1 for _, lead, _ in uses):
        raise InputError(
            "Under discretion with a state, a control may be dated t-1, t or t+1, and forecast at t.",
            place,
            "Give each longer lead or lag a variable of its own.",
        )
    slopes = gradient(payoff).values()
    if problem.problem.bounds or max(map(degree, (*slopes, *problem.binding))) > 1:
        raise InputError(
            "Discretion with a state is supported for a quadratic objective and linear constraints.",
            place,
        )
    if any(isinstance(part, tree.Expect) for part in tree.walk(payoff)):
        raise InputError("Under discretion with a state, the payoff may hold no forecast.", place)
    taken.add(letter := unused_letter(("h", "H", "g", "d"), taken))
    pairs = [(forecast, state) for forecast in forecasts for state in states]
    if len(pairs) == 1:
        return {pairs[0]: Name(letter)}
    return {pair: subscripted(letter, pair[0].name, pair[1].name) for pair in pairs}
