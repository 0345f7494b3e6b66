"""Optimal rules, discretion and commitment, against their textbook formulas."""

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import symrex
from helpers import assert_same, dynare_text, evaluate_where

STABILIZER = """
shocks: u, v
y_t = a y_{t-1} + g_t + u_t
s_t = y_t + v_t
g_t = -f y_{t-1}
"""


def test_the_best_feedback_takes_out_all_persistence():
    derivation = symrex.derive(STABILIZER, minimize="Var(y_t)", over="f")
    assert_same(derivation, derivation.results["optimum"]["f"], "a")
    assert_same(derivation, derivation.results["least_loss"], "sigma_u**2")


def test_a_weighted_sum_has_the_riccati_feedback():
    derivation = symrex.derive(STABILIZER, minimize="Var(y) + w Var(g_t)", over="f")
    found = evaluate_where((report := derivation.to_dict()), {"a": 0.8, "w": 2})
    theirs = minimize_scalar(
        lambda f: (1 + 2 * f**2) / (1 - (0.8 - f) ** 2), bounds=(0, 1), options={"xatol": 1e-9}
    )
    assert found(report["results"]["optimum"]["f"]) == pytest.approx(theirs.x)
    assert derivation.passed


def test_two_coefficients():
    model = "shocks: u, v, w\ny_t = u_t + v_t - a (u_t + w_t) - b v_t"
    derivation = symrex.derive(model, minimize="Var(y_t)", over="a, b")
    assert_same(
        derivation, derivation.results["optimum"]["a"], "sigma_u**2/(sigma_u**2 + sigma_w**2)"
    )
    assert_same(derivation, derivation.results["optimum"]["b"], "1")


def test_a_loss_that_falls_for_ever_has_no_optimum():
    model = "assume: phi > 0\ny_t = eps_t - i_t\ni_t = phi y_t"
    derivation = symrex.derive(model, minimize="Var(y_t)", over="phi")
    assert derivation.results["optimum"] == {}
    assert derivation.results["least_loss"] == 0


def test_a_maximum_is_not_taken_for_a_minimum():
    derivation = symrex.derive("y_t = a eps_t", minimize="-Var(y_t)", over="a")
    assert derivation.results["optimum"] == {}


@pytest.mark.parametrize(
    ("loss", "over", "words"),
    [
        ("Var(y_t)^2", "f", "weighted sum"),
        ("y_t", "f", "weighted sum"),
        ("Var(q_t)", "f", "no variable q"),
        ("Var(y_t", "f", "not closed"),
        ("Var(y_t)", "h", "no free parameter h"),
        ("Var(y_t)", (), "needs both"),
    ],
)
def test_refusals(loss, over, words):
    with pytest.raises(symrex.InputError, match=words):
        symrex.derive(STABILIZER, minimize=loss, over=over)


BANK = """
minimize: E_0 sum_{t=0}^inf beta^t (pi_t^2 + w (x_t - k)^2)
choose: pi_t, x_t
subject to: pi_t = beta E_t pi_{t+1} + kappa x_t + eps_t
"""


def test_discretion_has_an_inflation_bias():
    derivation = symrex.derive(BANK + "policy: discretion")
    assert_same(derivation, derivation.solution["pi"]["1"], "w*kappa*k/(kappa**2 + w*(1 - beta))")
    assert_same(derivation, derivation.solution["pi"]["eps"], "w/(kappa**2 + w)")
    assert derivation.passed


@pytest.mark.parametrize("policy", ["discretion", "commitment"])
def test_the_two_losses(policy):
    beta, kappa, w = 0.9, 0.3, 0.5
    derivation = symrex.derive(BANK.replace(" - k)", ")") + f"policy: {policy}", show="discretion")
    report = derivation.to_dict()
    found = evaluate_where(report, {"beta": beta, "kappa": kappa, "w": w, "sigma_eps": 1})
    root = min(np.roots([beta, -(1 + beta + kappa**2 / w), 1]))
    prices = root ** np.arange(1, 400)
    losses = np.diff(prices, prepend=0) ** 2 + (kappa * prices) ** 2 / w
    assert found(report["results"]["losses"]["commitment"]) == pytest.approx(
        losses @ beta ** np.arange(399)
    )
    assert found(report["results"]["losses"]["discretion"]) == pytest.approx(w / (w + kappa**2))
    assert derivation.passed


def persistence_under_discretion(beta, kappa, w, back, ahead):
    """With pi = h pi(-1), the targeting rule and the Phillips curve leave one equation in h."""

    def gap(h):
        return h * (1 - ahead * h) - back + kappa**2 / w * h / (1 - ahead * h - beta * back * h)

    return brentq(gap, 0, back / (1 - ahead))


def test_discretion_with_a_state():
    model = (
        "minimize: E_0 sum_{t=0}^inf 0.95^t (pi_t^2 + 0.5 x_t^2)\nchoose: pi_t, x_t\n"
        "subject to: pi_t = 0.3 E_t pi_{t+1} + 0.5 pi_{t-1} + 0.2 x_t + eps_t\npolicy: discretion"
    )
    h = persistence_under_discretion(0.95, 0.2, 0.5, 0.5, 0.3)
    assert symrex.solve(model).rules["pi"]["pi(-1)"] == pytest.approx(h)
    assert symrex.derive(model).passed


def test_dynares_discretion():
    text = dynare_text(
        "p x",
        "p = 0.3*p(+1) + 0.5*p(-1) + 0.2*x + e;",
        after="planner_objective p^2 + 0.5*x^2;\ndiscretionary_policy(instruments=(x), planner_discount=0.95);",
    )
    h = persistence_under_discretion(0.95, 0.2, 0.5, 0.5, 0.3)
    assert symrex.solve(text).rules["p"]["p(-1)"] == pytest.approx(h)


def test_dynares_discount_factor_is_taken_where_it_is_named():
    text = dynare_text(
        "p x",
        "p = 0.9*p(+1) + 0.3*x + e;",
        "parameters b; b = 0.9;",
        "planner_objective p^2 + 0.5*x^2;\nramsey_model(planner_discount=b);\nb = 0.2;\nstoch_simul;",
    )
    root = min(np.roots([0.9, -(1.9 + 0.09 / 0.5), 1]))
    assert symrex.solve(text).irf["e"]["p"][0] == pytest.approx(root)


def test_a_nonlinear_planner_in_dynare():
    text = dynare_text(
        "c k",
        "c + k = exp(e)*k(-1)^0.3;",
        after="initval; c = 0.5; k = 0.2; end;\n"
        "planner_objective log(c);\nramsey_model(planner_discount=0.9);\nsteady;\nstoch_simul(order=1);",
    )
    solution = symrex.solve(text)
    assert solution.steady_state["k"] == pytest.approx(0.27 ** (1 / 0.7))
    assert solution.rules["k"]["k(-1)"] == pytest.approx(0.3)
