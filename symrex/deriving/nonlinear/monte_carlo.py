"""Simulates an exact solution: as a check on it, and for the sample moments of its growth rates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import gradient, residual
from symrex.algebra.evaluation import Floats
from symrex.algebra.isolation import isolated
from symrex.algebra.names import Name
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Variable
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.plots import Curve, Panel
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.optimization import typical_sign
from symrex.solving.steady.roles import Roles
from symrex.solving.steady.search import parameter_values, steady_levels
from symrex_numeric.results import Array

_PERIODS, _SAMPLES, _MARGIN = 200, 5000, 4


def driver_laws(model: Model, drivers: Mapping[Name, int]) -> dict[Variable, Node]:
    """Each driver at t, from its equation."""
    powers, laws = Powers(typical_sign), {}
    for name, row in drivers.items():
        gap = residual(model.equations[row].relation)
        latest = max(x.offset for x in gradient(gap) if x.name == name)
        value = isolated(
            powers, powers.read(tree.shifted(gap, Date(-latest))), dated_name(Variable(name))
        )
        if value is None:
            raise InputError(
                f"This equation cannot be solved for {name}, so it cannot be simulated.",
                model.equations[row].relation.place,
            )
        laws[Variable(name)] = PowerWriter(Tidier())(value)
    return laws


class _Paths:
    """Entry [t, s] of a path is its value at date t in sample s, dated as the user dates it."""

    def __init__(self, model: Model, roles: Roles, rules: Mapping[Variable, Node]) -> None:
        point = model.parameters.given_point()
        self.constants = {name: float(v) for name, v in parameter_values(model, point).items()}
        drivers = replace(
            model,
            equations=tuple(model.equations[row] for row in roles.drivers.values()),
            variables=tuple(roles.drivers),
        )
        rest = steady_levels(drivers, point).values if roles.drivers else {}
        laws = driver_laws(model, roles.drivers) | dict(rules)
        self.start = _MARGIN + max(
            -x.offset for law in (Variable(Name("")), *laws.values()) for x in gradient(law)
        )
        shape = (self.start + _PERIODS + _MARGIN, _SAMPLES)
        self.paths = {
            n: np.full(shape, float(rest.get(n, model.starts.get(n, 1)))) for n in model.variables
        }
        rng = np.random.default_rng(0)
        self.paths |= {
            n: float(model.standard_deviation(n)) * rng.standard_normal(shape) for n in model.shocks
        }
        for date in range(self.start, shape[0] - 1):
            for variable, law in laws.items():
                self.paths[variable.name][date + variable.date.offset] = self.at(law, date)

    def at(self, node: Node, date: int) -> Any:
        dated = {
            (v.name, v.date.offset): self.paths[v.name][date + v.date.offset]
            for v in tree.walk(node)
            if isinstance(v, Variable)
        }
        return Floats({**self.constants, **dated})(node)

    def sample(self, variable: Variable) -> Array:
        return self.paths[variable.name][self.start : self.start + _PERIODS]


def write_monte_carlo(
    sheet: Worksheet, roles: Roles, rules: Mapping[Variable, Node], growing: Sequence[Variable]
) -> dict[str, object]:
    model = sheet.model
    paths, date = _Paths(model, roles, rules), 20
    gaps = []
    for equation in model.equations:
        left, right = (paths.at(side, paths.start + date) for side in equation.relation.sides)
        gaps.append(np.max(np.abs(left - right) / (1 + np.abs(left))))
    record_gap(sheet, "The equations hold along simulated paths", float(np.max(gaps)))
    if not growing or not model.shocks:
        return {}
    with np.errstate(all="ignore"):
        rates = {v: 100 * np.diff(np.log(paths.sample(v)), axis=0) for v in growing}
    rates = {
        variable: rate
        for variable, rate in rates.items()
        if np.isfinite(rate).all() and rate.std() > 1e-12
    }
    if not rates:
        return {}
    # The largest flow, which is output as a rule, is the one that the others are set against.
    flows = [variable for variable in rates if variable != roles.stock] or list(rates)
    first = max(flows, key=lambda variable: paths.sample(variable)[0].mean())
    order = sorted(rates, key=lambda variable: variable != first)
    table = {
        "mean": [rates[v].mean() for v in order],
        "std": [rates[v].std(axis=0, ddof=1).mean() for v in order],
        "correlation": [_correlation(rates[v], rates[first]) for v in order],
        "autocorrelation": [_correlation(rates[v][1:], rates[v][:-1]) for v in order],
    }
    heads = [tree.Difference(tree.Call("log", (variable,))) for variable in order]
    labels = ("mean", "standard deviation", ("correlation with ", heads[0]), "autocorrelation")
    sheet.section("Monte Carlo")
    sheet.say(
        "Growth rates in percent, at the given values. Each entry is the average over {} seeded"
        " samples of {} periods, with normal innovations.",
        f"{_SAMPLES:,}",
        _PERIODS,
    )
    cells = (
        [label, *(f"{x:.2f}".replace("-", "−") for x in row)]
        for label, row in zip(labels, table.values(), strict=True)
    )
    sheet.table("l" + "r" * len(order), ("", *heads), cells)
    panels = (
        Panel(
            [Curve(range(_PERIODS), np.log(paths.sample(v)[:, 0]).tolist())],
            tree.Call("log", (v,)),
            "t",
        )
        for v in order
    )
    sheet.figure(panels, "One of the samples.")
    return {
        "monte_carlo": {
            key: {v.name: float(x) for v, x in zip(order, row, strict=True)}
            for key, row in table.items()
        }
    }


def _correlation(one: Array, other: Array) -> float:
    a, b = one - one.mean(axis=0), other - other.mean(axis=0)
    return float(((a * b).sum(axis=0) / np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))).mean())
