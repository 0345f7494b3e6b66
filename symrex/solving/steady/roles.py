"""The parts of a model with one stock: its drivers, its Euler equation, and what holds within a period."""

from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.calculus import gradient, residual
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Variable
from symrex.errors import InputError
from symrex.model.model import Model


@dataclass(frozen=True)
class Roles:
    """`drivers` has the row of each, in an order in which they can be worked out."""

    drivers: dict[Name, int]
    euler: int
    static: list[int]
    stock: Variable  # as it is inherited
    chosen: list[Variable]  # all that is set at t, the new stock first


def dates_used(model: Model) -> list[set[tuple[Name, int]]]:
    """For each equation, its variables, each with the date at which it is set."""
    return [
        {
            (x.name, x.offset - (x.name in model.predetermined))
            for x in gradient(residual(e.relation))
        }
        for e in model.equations
    ]


def drivers_of(model: Model) -> dict[Name, int]:
    """The row of each variable that moves by itself, in an order in which they can be worked out."""
    dates = dates_used(model)
    drivers: dict[Name, int] = {}
    for _ in model.variables:
        for row, used in enumerate(dates):
            others = {name for name, _ in used} - {*drivers, *model.shocks, *model.exogenous}
            has_expectation = any(
                isinstance(p, tree.Expect) for p in tree.walk(model.equations[row].relation)
            )
            is_pushed = any(name in model.shocks for name, _ in used) or all(
                date == 0 for _, date in used
            )
            if len(others) == 1 and is_pushed and not has_expectation:
                drivers[others.pop()] = row
    return drivers


def roles_of(model: Model, purpose: str) -> Roles:
    def misfit(reason: str) -> InputError:
        return InputError(
            f"{purpose} does not fit this model: {reason}.",
            fix="The linear approximation needs no option.",
        )

    dates, drivers = dates_used(model), drivers_of(model)
    rows = [row for row in range(len(dates)) if row not in drivers.values()]
    own = [name for name in model.variables if name not in drivers]
    eulers = [row for row in rows if any(date > 0 for _, date in dates[row])]
    lags = {(name, date) for row in rows for name, date in dates[row] if date < 0 and name in own}
    if len(eulers) != 1 or any(date > 1 for _, date in dates[eulers[0]]):
        raise misfit("it needs exactly one equation with an expectation, one period ahead")
    if len(lags) != 1 or min(lags)[1] != -1:
        raise misfit("it needs exactly one stock that is carried over from the period before")
    stock = min(lags)[0]
    chosen = [
        Variable(name, Date(int(name in model.predetermined)))
        for name in sorted(own, key=lambda n: n != stock)
    ]
    static = [row for row in rows if row not in eulers]
    return Roles(
        drivers, eulers[0], static, Variable(stock, Date(chosen[0].date.offset - 1)), chosen
    )
