"""A planner's problem solved on a grid by value-function iteration, against its linear rule."""

from typing import Any

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import gradient, residual
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Variable
from symrex.deriving.sheet.plots import Curve, Panel
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import decimal
from symrex.errors import InputError
from symrex.model.optimization import typical_sign
from symrex.solving.numerical.statistics import Statistics
from symrex.solving.steady.elimination import Elimination
from symrex.solving.steady.first_order import Approximation
from symrex.solving.steady.roles import Roles, roles_of
from symrex_numeric.results import Array
from symrex_numeric.value_iteration import equal_probability_chain, value_iteration

_STATES, _POINTS, _WIDTH = 7, 501, 0.25
_PURPOSE = "Value-function iteration"


def _misfit(reason: str) -> InputError:
    return InputError(f"{_PURPOSE} does not fit this model: {reason}.")


def write_global_solution(
    sheet: Worksheet, around: Approximation, statistics: Statistics
) -> dict[str, object]:
    model, levels = around.model, {name: float(v) for name, v in around.levels.values.items()}
    roles = roles_of(model, _PURPOSE)
    if len(model.optima) != 1 or not set(model.optima[0].given) <= roles.drivers.keys():
        raise _misfit("it needs one 'maximize:' problem that takes only the driver as given")
    if len(roles.drivers) != 1 or len(model.shocks) != 1 or roles.stock.name not in around.logged:
        raise _misfit(
            "it needs one driver with one shock, and a stock with a positive steady state"
        )
    (driver,), stock, optimum = roles.drivers, roles.stock.name, model.optima[0]
    P, Q, _ = statistics.rules
    k, a = (statistics.positions[statistics.names.index(name)] for name in (stock, driver))
    discount = float(Floats(levels)(optimum.discount))
    if np.count_nonzero(P[a]) > bool(P[a, a]) or not abs(P[a, a]) < 1 or not 0 < discount < 1:
        raise _misfit(
            "the driver must be a stationary first-order autoregression, and the discount factor"
            " below one"
        )
    shifts, chances = equal_probability_chain(P[a, a], abs(statistics.impact[a, 0]), _STATES)
    states = levels[driver] * np.exp(shifts) if driver in around.logged else levels[driver] + shifts
    grid = levels[stock] * np.exp(np.linspace(-_WIDTH, _WIDTH, _POINTS))
    payoff = _payoffs(around, roles, levels | {driver: states[:, None, None]}, grid)
    _, choice, rounds = value_iteration(
        payoff * (-1 if optimum.problem.is_minimum else 1), chances, discount
    )
    best = grid[choice]
    linear = (
        levels[stock]
        * (grid / levels[stock]) ** P[k, k]
        * np.exp(Q[k, 0] / Q[a, 0] * shifts)[:, None]
    )
    inner = slice(_POINTS // 4, -_POINTS // 4)
    gap = float(np.abs(np.log(best / linear))[:, inner].max())

    value = Name(unused_letter("VWJ", model.letters))
    now, later = (
        tree.Call(value, (tree.shifted(roles.stock, Date(n)), Variable(driver, Date(n))))
        for n in (0, 1)
    )
    sheet.section("The global solution")
    sheet.say(
        "The value {} is the best that {} can be made. Iterate on it, with {} values of {} within"
        " {}% of its steady state in logs, and {} equally likely values of {}.",
        now,
        tree.add(optimum.payoff, tree.multiply(optimum.discount, tree.Expect(Date(), later))),
        _POINTS,
        roles.stock,
        round(100 * _WIDTH),
        _STATES,
        Variable(driver),
    )
    sheet.say(
        "It converges in {} rounds. Over the inner half of the grid, the log-linear rule is within"
        " {}% of the best choice; the grid's step is {}%.",
        rounds,
        decimal(100 * gap, 2),
        decimal(200 * _WIDTH / (_POINTS - 1), 2),
    )
    if ((choice == 0) | (choice == _POINTS - 1))[:, inner].any():
        sheet.say("Some choices lie on the edge of the grid, so they are only bounds.")
    panels = [
        Panel(
            [
                Curve(grid.tolist(), (best[n] - grid).tolist(), "value iteration"),
                Curve(grid.tolist(), (linear[n] - grid).tolist(), "log-linear", "dashed"),
            ],
            tree.equation(Variable(driver), decimal(states[n], 3)),
            roles.stock,
            tree.subtract(roles.chosen[0], roles.stock) if not n else "",
        )
        for n in (0, _STATES // 2, _STATES - 1)
    ]
    sheet.figure(
        panels, "The change in the stock at the lowest, middle and highest value of the driver."
    )
    return {"stock": grid.tolist(), "driver": states.tolist(), "choice": best.tolist(), "gap": gap}


def _payoffs(around: Approximation, roles: Roles, known: dict[Any, Any], grid: Array) -> Array:
    """For each state, old stock and new stock, with all else set by the period's own equations."""
    model, powers, write = around.model, Powers(typical_sign), PowerWriter(Tidier())
    others = {dated_name(variable): variable for variable in roles.chosen[1:]}
    equations = {row: powers.read(residual(model.equations[row].relation)) for row in roles.static}
    search = Elimination(powers, write, equations, list(others))
    search.run()
    if len(search.open) > 1:
        raise _misfit("given the old and new stock, more than one choice has no closed form")
    stock = roles.stock
    values = known | {
        (stock.name, stock.date.offset): grid[:, None],
        (stock.name, stock.date.offset + 1): grid[None, :],
    }
    shape = (_STATES, _POINTS, _POINTS)
    for name in search.open:  # such as hours, found at every point at once by Newton's method
        condition, own = write(next(iter(search.pending.values()))), others[name].name
        slope = tree.add(*(s for x, s in gradient(condition).items() if x.name == own))
        x = np.full(shape, known[own])
        for _ in range(8):
            at = Floats(values | {own: x})
            with np.errstate(all="ignore"):
                step = np.clip(at(condition) / at(slope), -np.abs(x) / 2, np.abs(x) / 2)
            x = x - step
        values[own] = np.where(np.abs(step) < 1e-6 * np.abs(x), x, np.nan)
    for name, variable in others.items():
        if name not in search.open:
            values[variable.name] = Floats(values)(
                write(powers.expanded(search.values[name], search.values))
            )
    payoff = np.broadcast_to(Floats(values)(model.optima[0].payoff), shape)
    for part in tree.walk(
        model.optima[0].payoff
    ):  # a power of negative consumption may still be a number
        if (
            isinstance(part, tree.Power)
            and tree.is_dated(part.base)
            and not isinstance(part.exponent, tree.Number)
        ):
            payoff = np.where(Floats(values)(part.base) > 0, payoff, np.nan)
        if isinstance(part, Variable) and part.name in around.logged:
            payoff = np.where(Floats(values)(part) > 0, payoff, np.nan)
    return payoff
