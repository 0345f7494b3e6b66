"""The second-order terms of a model, from the exact Hessians of its equations."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import Argument, gradient, residual
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError, LimitError
from symrex.model.model import Model
from symrex.solving.numerical.statistics import Statistics
from symrex.solving.steady.first_order import Approximation
from symrex.solving.steady.kinks import check_curvature
from symrex_numeric.second_order import SecondOrder, second_order

_MOST_VARIABLES = 60


@dataclass(frozen=True)
class Quadratic:
    """`states` are the lagged variables and then the shocks, each with its name in JSON."""

    variables: list[tree.Variable]
    states: dict[str, tree.Variable]
    terms: SecondOrder

    def products(self) -> dict[tuple[str, str], np.ndarray]:
        """Each product's coefficient in every rule: half the curvature for a square."""
        pairs = combinations_with_replacement(enumerate(self.states), 2)
        curvature = self.terms.curvature
        clean = np.where(np.abs(curvature) > 1e-12 * np.abs(curvature).max(initial=0), curvature, 0)
        return {(a, b): clean[:, i, j] / (1 + (i == j)) for (i, a), (j, b) in pairs}

    def by_name(self) -> dict[str, dict[str, float]]:
        columns = {"1": self.terms.risk / 2} | {
            f"{a}*{b}": c for (a, b), c in self.products().items()
        }
        return {
            str(v.name): {term: float(c[n]) for term, c in columns.items()}
            for n, v in enumerate(self.variables)
        }


def quadratic_terms(around: Approximation, statistics: Statistics) -> Quadratic:
    check_curvature(around.ties)
    model, levels = around.model, around.levels.values
    names, shocks, size = list(model.variables), list(model.shocks), len(model.variables)
    if size > _MOST_VARIABLES or model.exogenous:
        raise LimitError(
            f"Second-order terms are for up to {_MOST_VARIABLES} variables, each with its process."
        )
    value = Floats({name: float(level) for name, level in levels.items()})
    width = 3 * size + len(shocks)
    jacobian, hessian = np.zeros((size, width)), np.zeros((size, width, width))

    def unit(name: Name) -> float:
        return float(levels[name]) if name in around.logged else 1.0

    for row, equation in enumerate(model.equations):
        whole = under_one_expectation(residual(equation.relation), model)
        slopes = gradient(whole)
        moved = (
            0
            if model.text.is_dynare
            else max((x.offset for x in slopes if x.name in shocks), default=0)
        )
        dates = {x: x.offset - (x.name in model.predetermined) - max(moved, 0) for x in slopes}
        if any(abs(date) > 1 or (date and x.name in shocks) for x, date in dates.items()):
            raise LimitError(
                "Second-order terms need leads and lags of one period at most, and current shocks.",
                equation.relation.place,
                "Give the longer ones variables of their own.",
            )
        column: dict[Argument, int] = {
            x: (
                3 * size + shocks.index(x.name)
                if x.name in shocks
                else (1 - date) * size + names.index(x.name)
            )
            for x, date in dates.items()
        }
        for x, slope in slopes.items():
            first = value(slope) * unit(x.name)
            jacobian[row, column[x]] += first
            hessian[row, column[x], column[x]] += first * (x.name in around.logged)
            for y, second in gradient(slope).items():
                hessian[row, column[x], column[y]] += value(second) * unit(x.name) * unit(y.name)
        if not np.isfinite(hessian[row]).all():
            cause = "At the steady state this equation has no second derivatives."
            raise InputError(cause, equation.relation.place)
    P, Q, _ = statistics.rules
    own = statistics.positions
    lagged = np.flatnonzero(
        jacobian[:, 2 * size : 3 * size].any(axis=0)
        | hessian[:, 2 * size : 3 * size].any(axis=(0, 2))
    ).tolist()
    terms = second_order(
        jacobian, hessian, P[np.ix_(own, own)], Q[own], lagged, statistics.shock_covariance
    )

    def dated(name: Name, offset: int) -> tree.Variable:
        return tree.Variable(name, Date(offset + (name in model.predetermined)))

    states = {f"{names[n]}(-1)": dated(names[n], -1) for n in lagged} | {
        str(s): dated(s, 0) for s in shocks
    }
    return Quadratic([dated(name, 0) for name in names], states, terms)


def under_one_expectation(node: Node, model: Model) -> Node:
    """The equation without its E_t, which must enter linearly to be moved to the front."""

    def marked(part: Node) -> Node | None:
        if isinstance(part, tree.Expect):
            return tree.Variable(Name("#E" if part.information == Date() else "#old"))
        return None

    slopes = gradient(tree.rewrite(node, marked))
    outer = slopes.get(Argument(Name("#E")), tree.ZERO)
    is_random = any(
        x.name == "#E" or x.offset > (x.name in model.predetermined) for x in gradient(outer)
    )
    if is_random or Argument(Name("#old")) in slopes:
        raise LimitError(
            "Second-order terms need each expectation to be E_t, and to enter linearly.",
            node.place,
            "Give the expectation a variable of its own.",
        )

    def bare(part: Node) -> Node | None:
        return tree.rewrite(part.body, bare) if isinstance(part, tree.Expect) else None

    return tree.rewrite(node, bare)
