"""Unknown functions: a closed form in elasticities must hold for every function that has them."""

import pytest

import symrex
from helpers import assert_same, responses_from_json

PLAN = """
maximize: E_0 sum_{t=0}^inf beta^t u(c_t)
choose: c_t, k_{t+1}
subject to: c_t + k_{t+1} = A_t f(k_t) + (1 - delta) k_t
log(A_t) = rho log(A_{t-1}) + eps_t
"""
VALUES = {"beta": 0.96, "delta": 0.1, "rho": 0.8}


def test_the_closed_form_is_that_of_a_concrete_economy():
    report = symrex.derive(PLAN).to_dict()
    assert set(report["results"]["elasticities"]) == {"sigma", "alpha", "eta"}
    ours = responses_from_json(report, VALUES | {"sigma": 3, "alpha": 0.3, "eta": 0.7}, "eps")
    concrete = PLAN.replace("u(c_t)", "(-c_t^(-2)/2)").replace("f(k_t)", "k_t^0.3")
    theirs = symrex.solve(concrete, values=VALUES).irf["eps"]
    for name in ("c", "k"):
        assert ours[name] == pytest.approx(theirs[name][:8])


def test_solow_converges_at_one_less_the_share_times_depreciation():
    derivation = symrex.derive("k_{t+1} = s f(k_t) + (1 - delta) k_t")
    assert_same(derivation, derivation.solution["k"]["k(-1)"], "1 - (1 - alpha)*delta")
    assert derivation.passed


def test_the_steady_state_is_an_implicit_equation():
    assert "f'(k̄) = (1 − β (1 − δ))/β" in symrex.derive(PLAN).to_text()


@pytest.mark.parametrize("key", ["values", "define"])
def test_a_formula_gives_numbers(key):
    formulas = f"{key}: u(c) = log(c), f(k) = k^0.3"
    concrete = PLAN.replace("u(c_t)", "log(c_t)").replace("f(k_t)", "k_t^0.3")
    theirs = symrex.solve(concrete, values=VALUES).irf["eps"]["c"][:8]
    assert symrex.solve(PLAN + formulas, values=VALUES).irf["eps"]["c"][:8] == pytest.approx(theirs)
    report = symrex.derive(PLAN + formulas, values=VALUES).to_dict()
    assert responses_from_json(report, VALUES, "eps")["c"] == pytest.approx(theirs)


def test_with_no_formula_there_are_no_numbers():
    with pytest.raises(symrex.InputError, match="has no formula") as refusal:
        symrex.solve(PLAN, values=VALUES)
    assert refusal.value.place.line == 2


SAVER = """
maximize: E_0 sum_{t=0}^inf beta^t u(c_t)
choose: c_t, a_{t+1}
subject to: a_{t+1} = R a_t + w + eps_t - c_t
"""


def test_a_tie_between_open_parameters_is_assumed():
    report = symrex.derive(SAVER).to_dict()
    assert "beta = 1/R" in report["conditions"]
    assert report["verdict"] == "unique"


def test_with_no_steady_state_the_sheet_ends_at_the_euler_equation():
    derivation = symrex.derive(SAVER, values={"beta": 0.9, "R": 1.01})
    assert derivation.method == "conditions"
    assert "u'(cₜ) = β R Eₜ u'(cₜ₊₁)" in derivation.to_text()


def test_stated_values_leave_only_the_bend_of_an_adjustment_cost():
    derivation = symrex.linearize(
        "assume: S(1) = 0, S'(1) = 0\n1 = q_t (1 - S(I_t/I_{t-1}) - S'(I_t/I_{t-1}) I_t/I_{t-1})"
    )
    assert str(derivation.results["elasticities"]["kappa"]) == "S''(1)"
    assert "κ Îₜ = κ Îₜ₋₁ + q̂ₜ" in derivation.to_text()


@pytest.mark.parametrize("right", ["f(x_t)", "u'(x_t)", "F(x_t, y_{t-1})"])
def test_an_argument_may_rest_at_zero(right):
    derivation = symrex.derive(f"y_t = {right}\nx_t = rho x_{{t-1}} + eps_t")
    assert derivation.verdict == "unique"
    assert derivation.passed


def test_the_drawn_function_has_the_assumed_signs():
    text = symrex.derive("assume: g' < 0, g'' > 0\nk_t = g(k_{t-1})").to_text()
    assert "α = −k̄ g'(k̄)/g(k̄)" in text


def test_an_elasticity_is_written_at_the_level_and_not_at_its_formula():
    derivation = symrex.derive("V(k) = max_{k'} { u(A k^a + (1 - delta) k - k') + beta V(k') }")
    assert derivation.passed
    assert "beta" not in str(derivation.results["elasticities"]["sigma"])
