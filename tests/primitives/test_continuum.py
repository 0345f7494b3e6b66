"""Demand over a continuum, against the formulas of Dixit and Stiglitz."""

import numpy as np
import pytest
import sympy

import symrex
from helpers import expression
from symrex.algebra.names import Name
from symrex.algebra.tree import equation, number
from symrex.loading.models import load_model
from symrex.solving.as_written.continuum import gap_to_an_optimum

BUDGET = """
maximize: (int_0^1 c(i)^rho di)^(1/rho)
choose: c(i)
subject to: int_0^1 p(i) c(i) di = M
"""
FINAL = """
maximize: P Y - int_0^1 P(j) Y(j) dj
choose: Y(j)
subject to: Y = (int_0^1 Y(j)^(1/(1 + mu)) dj)^(1 + mu)
"""
WEIGHTED = r"""
minimize: \int_0^N w_i n_i di
choose: n_i
subject to: (\int_0^N a_i n_i^\rho di)^{1/\rho} \geq L
"""
LOGS = """
minimize: int_0^1 w(i) n(i) di
choose: n(i)
subject to: log(L) = int_0^1 log(n(i)) di
"""


@pytest.mark.parametrize(
    ("model", "demand"),
    [
        (BUDGET, "(p_i/p)**(1/(rho - 1))*c"),
        (FINAL, "(P_j/P)**(-(1 + mu)/mu)*Y"),
        (WEIGHTED, "(a_i*w/w_i)**(1/(1 - rho))*L"),
        (LOGS, "w*L/w_i"),
    ],
)
def test_the_demand_curve(model, demand):
    derivation = symrex.derive(model)
    ours, theirs = derivation.equations[0].rhs, expression(demand)
    symbols = sorted(ours.free_symbols | theirs.free_symbols, key=str)
    point = dict(zip(symbols, np.linspace(0.3, 0.8, len(symbols)), strict=True))
    assert float(ours.subs(point)) == pytest.approx(float(theirs.subs(point)))
    assert derivation.passed


def test_the_aggregate_is_income_over_the_index():
    assert sympy.Eq(expression("c"), expression("M/p")) in symrex.derive(BUDGET).equations


def test_a_convex_aggregate_has_no_interior_maximum():
    assert not symrex.derive(BUDGET + "values: rho = 2, M = 1").passed


def test_the_check_sees_a_wrong_demand():
    (continuum,) = load_model(LOGS, is_symbolic=True).text.continua
    control, level = continuum.problem.controls[0], number(1)
    gap, _ = gap_to_an_optimum(
        continuum.problem.objective,
        [continuum.problem.constraints[0].relation],
        [],
        [equation(control, level)],
        control.name,
        Name("i"),
        {},
    )
    assert gap > 0.01


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (BUDGET.replace("c(i)^rho", "(c(i)^rho + c(i)^2)"), "cannot be solved"),
        (BUDGET.replace("choose: c(i)", "choose: c(i), M"), "one thing for each member"),
        ("Y_t = int_0^1 Y_t(i) di", "An integral is read only"),
        (WEIGHTED.replace(r"\geq", r"\leq"), "does not bind"),
    ],
)
def test_refusals(model, words):
    with pytest.raises(symrex.InputError, match=words):
        symrex.derive(model)


def test_there_is_nothing_to_solve_in_numbers():
    with pytest.raises(symrex.InputError, match="no dynamics"):
        symrex.solve(BUDGET)
