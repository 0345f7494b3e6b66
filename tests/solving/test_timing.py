"""Problems and equations whose dates say who knows what, and what cannot be represented."""

import json

import pytest

import symrex
from helpers import assert_same, responses_from_json
from timing_problems import PROBLEMS

CALVO = """assume: 0 < beta < 1, 0 < theta < 1, 0 < rho < 1
minimize: E_t sum_{k=0}^inf (beta theta)^k (x_t - z_{t+k})^2
choose: x_t
z_t = rho z_{t-1} + eps_t"""
PLAN = "maximize: E_0 sum_{t=0}^inf beta^t log(c_t)\nchoose: c_t, k_{t+1}\n"
DRIVER = "\nx_t = rho x_{t-1} + eps_t"


@pytest.mark.parametrize("name", PROBLEMS)
def test_responses_are_those_worked_out_on_paper(name):
    model, answers = PROBLEMS[name]
    numbers = symrex.solve(model)
    for pair, path in answers.items():
        shock, variable = pair.split()
        assert numbers.irf[shock][variable][: len(path)] == pytest.approx(path, abs=1e-9)


def test_a_price_in_force_is_one_choice():
    derivation = symrex.derive(CALVO)
    assert_same(derivation, derivation.solution["x"]["z"], "(1 - beta*theta)/(1 - beta*theta*rho)")


def test_a_sum_may_end_at_a_parameter_with_a_whole_value():
    model = CALVO.replace("^inf (beta theta)^k", "^{N-1}") + "\nvalues: N = 3, rho = 0.5"
    model = model.replace("0 < beta < 1, 0 < theta < 1, ", "")
    assert symrex.solve(model).irf["eps"]["x"][0] == pytest.approx(1.75 / 3)


def test_a_policy_maker_takes_earlier_expectations_as_given():
    derivation = symrex.derive("""assume: lambda > 0, a > 0, k > 0
        minimize: lambda (y_t - k)^2 + pi_t^2
        choose: pi_t
        subject to: y_t = a (pi_t - E_{t-1} pi_t) + eps_t""")
    assert_same(derivation, derivation.solution["pi"]["1"], "a*lambda*k")
    assert_same(derivation, derivation.solution["pi"]["eps"], "-a*lambda/(1 + a**2*lambda)")
    assert "as given" in derivation.to_markdown()


@pytest.mark.parametrize(
    ("risk", "path"), [("", [0.3, 0.09]), (" exp(eps_t)", [1, 0.3])], ids=["safe", "risky"]
)
def test_old_age_consumption_is_fixed_early_if_capital_alone_sets_the_return(risk, path):
    numbers = symrex.solve(f"""values: alpha = 0.3
        maximize: log(c1_t) + log(c2_{{t+1}})
        choose: c1_t, c2_{{t+1}}, s_t
        subject to: c1_t + s_t = w_t
        subject to: c2_{{t+1}} = R_{{t+1}} s_t
        y_t = k_t^alpha{risk}
        w_t = (1 - alpha) k_t^alpha exp(eps_t)
        R_t = alpha y_t/k_t
        k_{{t+1}} = s_t
        predetermined: k""")
    assert numbers.irf["eps"]["c2"][:2] == pytest.approx(path)


def test_a_law_of_motion_makes_a_stock():
    report = json.loads(symrex.derive("k_{t+1} = a k_t + eps_t\nassume: 0 < a < 1").to_json())
    assert responses_from_json(report, {"a": 0.5}, "eps", 3)["k"] == [1, 0.5, 0.25]
    assert any("k is predetermined" in notice for notice in report["notices"])


def test_a_forward_equation_stays_in_expectation():
    derivation = symrex.derive("y_{t+1} = 2 y_t - x_t" + DRIVER)
    assert_same(derivation, derivation.solution["y"]["x"], "1/(2 - rho)")


@pytest.mark.parametrize(
    ("equation", "slope"),
    [
        ("y_t = a (b + x_t)", "a"),
        ("y_t = beta(1 + x_t)", "beta"),
        ("y_t = f(x_t)\nvalues: f = 2", "f"),
        ("y_t = f(x_t) + f", "f"),
    ],
)
def test_brackets_that_stay_products(equation, slope):
    derivation = symrex.derive(equation + DRIVER)
    assert_same(derivation, derivation.solution["y"]["x"], slope)


def test_max_and_min_take_the_branch_of_the_steady_state():
    model = "y_t = max(2 x_t, -1) + min(x_t, -1)\nvalues: rho = 0.5" + DRIVER
    assert symrex.solve(model).irf["eps"]["y"][:2] == pytest.approx([2, 1])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("y_t = A(L) eps_t", "unknown lag polynomial"),
        ("y_t = Var(x_t)" + DRIVER, "second moment"),
        (r"\dot{k} = k^\alpha - \delta k", "ontinuous time"),
        ("y_t = sum_{j=0}^inf a^j E_{t-j} x_t" + DRIVER, "sticky information"),
        (PLAN + "subject to: sum_{t=0}^inf c_t/R^t = k_t", "sum"),
        (
            PLAN.replace("^inf", "^5") + "subject to: c_t + k_{t+1} = k_t^alpha",
            "finite horizon",
        ),
        (
            PLAN.replace("beta^t", "1/(1 + a t)") + "subject to: c_t + k_{t+1} = k_t^alpha",
            "discount",
        ),
        (
            "maximize: log(c_t) + b log(c_{t+1})\nchoose: c_t, c_{t+1}\n"
            "subject to: c_t + c_{t+1}/R = exp(eps_t)",
            "choices at two dates",
        ),
        ("minimize: E_{t-1} (p_t - x_t)^2\nchoose: p_t" + DRIVER, "formed before t"),
        ("minimize: E_t sum_{k=0}^N (p_t - x_{t+k})^2\nchoose: p_t" + DRIVER, "whole number"),
    ],
)
def test_what_cannot_be_represented_is_refused_by_name(model, words):
    with pytest.raises(symrex.InputError, match=words) as refusal:
        symrex.derive(model)
    assert refusal.value.place.line
