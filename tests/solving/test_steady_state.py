"""Which steady state is found, and what is said where there is none."""

import math
import random

import numpy as np
import pytest

import symrex
from helpers import evaluate_where, responses_from_json
from small_mods import mod_file

GROWTH = """values: alpha = 0.3, beta = 0.96, delta = 0.1, g = 0.015
1/C_t = beta E_t[(alpha Y_{t+1}/K_t + 1 - delta)/C_{t+1}]
Y_t = K_{t-1}^alpha X_t^(1 - alpha)
C_t + K_t = Y_t + (1 - delta) K_{t-1}
"""
CUBIC = "x_t = 1.2 x_{t-1} - 0.2 x_{t-1}^3 + eps_t"


def refusal(model, job=symrex.solve):
    with pytest.raises(symrex.InputError) as caught:
        job(model)
    return caught.value


@pytest.mark.parametrize(
    ("model", "level", "persistence"),
    [
        ("start: x = 0; x_t = 0.5 x_{t-1} + x_{t-1}^2 + eps_t", 0, 0.5),
        ("start: x = 0.05; x_t = 0.5 x_{t-1} + x_{t-1}^2 + eps_t", 0, 0.5),
        ("start: x = 0; x_t = 0.1 x_{t-1}^2 - 0.5 x_{t-1} - 1.6 + eps_t", -1, -0.7),
        ("start: x = 0; x_t = x_{t-1} - x_{t-1}^3 + eps_t", 0, 1),
        (f"start: x = -0.8; {CUBIC}", -1, 0.6),
        (f"start: y = -2; {CUBIC}; y_t = 2 x_t", -1, 0.6),
        ("start: x = -3; x_t = 6/x_{t-1} - 1 + eps_t", -3, -2 / 3),
        ("start: x = -1; log(-x_t) = 0.5 log(-x_{t-1}) + 0.5 + eps_t", -math.e, 0.5),
    ],
)
def test_a_start_that_is_zero_or_negative(model, level, persistence):
    solution, report = symrex.solve(model), symrex.derive(model).to_dict()
    assert solution.steady_state["x"] == pytest.approx(level, abs=0)
    assert evaluate_where(report, {})("x_ss") == pytest.approx(level)
    assert "x" not in (*solution.logged, *report["results"]["logged"])
    for path in (solution.irf["eps"]["x"], responses_from_json(report, {}, "eps")["x"]):
        assert path[1] / path[0] == pytest.approx(persistence)


@pytest.mark.parametrize(
    ("equation", "level"),
    [
        ("x_t^2 = a + eps_t", -3),
        ("x_t^3 = -3 a + eps_t", -3),
        ("x_t = 0.1 x_{t-1}^2 - a + eps_t", 5 - math.sqrt(115)),
    ],
)
@pytest.mark.parametrize("values", ["values: a = 2", ""])
def test_the_closed_form_is_of_the_same_root_at_other_values(equation, level, values):
    report = symrex.derive(f"start: x = -1\n{values}\n{equation}").to_dict()
    assert evaluate_where(report, {"a": 9})("x_ss") == pytest.approx(level)


@pytest.mark.parametrize("seed", range(12))
def test_a_start_near_any_root_finds_it(seed):
    rng = random.Random(seed)
    roots = rng.sample(range(-4, 5), 3)
    product = " ".join(f"(x_t - ({root}))" for root in roots)
    for root in roots:
        start = root + rng.choice([-0.1, 0, 0.1])
        solution = symrex.solve(f"start: x = {start}\n{product} = eps_t")
        assert solution.steady_state["x"] == root


@pytest.mark.parametrize(
    "model",
    [
        "x_t = x_{t-1} + 1/x_{t-1} + eps_t",
        "x_t = x_{t-1} + exp(-x_{t-1}) + eps_t",
        "x_t = x_{t-1} + exp(x_{t-1}) + eps_t",
        "x_t = y_{t-1} + exp(-x_{t-1}) + eps_t; y_t = x_t",
        "x_t/(1 + x_t) = 1 + eps_t",
        "tanh(x_t) = 1 + eps_t",
    ],
)
def test_a_run_to_infinity_is_no_steady_state(model):
    error = refusal(model)
    assert "x runs off to infinity" in error.cause
    assert (error.place.line, error.place.column) == (1, 1)


@pytest.mark.parametrize(
    ("equations", "start"),
    [
        ("x = x(-1) + exp(-x(-1)) + e", "x = 40"),
        ("x = x(-1)*(1 + exp(-x(-1))) + e", "x = 60"),
        ("x = 1*x(-1) + 0.02*exp(e)", "x = 1e16"),
        ("x = x(-1) + 1e-15*exp(e)", "x = 1"),
        ("1e-20*x^2 + 1e-20 = 1e-20*e", "x = 1"),
    ],
)
def test_a_residual_that_is_small_only_by_scale(tmp_path, equations, start):
    error = refusal(mod_file(tmp_path, "x", equations, initval=start))
    assert "steady state" in error.cause
    assert error.place.line == 3


@pytest.mark.parametrize("block", ["initval", "steady_state_model"])
def test_a_small_equation_is_solved_like_any_other(tmp_path, block):
    equations = "c^(-10) = 0.9*c(+1)^(-10)*(1 + 1/k); c = 100 + e"
    path = mod_file(tmp_path, "c k", equations, **{block: "c = 100; k = 3"})
    assert symrex.solve(path).steady_state["k"] == pytest.approx(9)


@pytest.mark.parametrize("level", ["2e13", "3e-17"])
def test_levels_of_any_size(level):
    solution = symrex.solve(f"x_t = 0.5 x_{{t-1}} + 0.5 * {level} exp(eps_t)")
    assert solution.steady_state["x"] == pytest.approx(float(level), abs=0)


@pytest.mark.parametrize(
    ("law", "line", "words"),
    [
        ("X_t = (1 + g) X_{t-1} exp(eps_t)", 5, "X grows for ever, by 1.5%.*K_t/X_t"),
        ("X_t = 0.99 X_{t-1} exp(eps_t)", 5, "X shrinks for ever, by 1%"),
        ("log(X_t) = g + log(X_{t-1}) + eps_t", 5, "X grows.*need g = 0"),
        ("G_t = 1.02 + eps_t\nX_t = G_t X_{t-1}", 6, "X grows for ever, by 2%"),
        ("X_t = exp(z_t)\nz_t = g + z_{t-1} + eps_t", 6, "z rises for ever, by 0.015"),
        (
            "X_t = A_t^2 N_t\nA_t = 1.01 A_{t-1} exp(eps_t)\nN_t = (1 + g) N_{t-1}",
            6,
            r"A grows.*line 7, N grows.*C_t/A_t\^2/N_t",
        ),
    ],
)
def test_the_equation_with_the_trend_is_named(law, line, words):
    with pytest.raises(symrex.InputError, match=words) as caught:
        symrex.solve(GROWTH + law)
    assert caught.value.place.line == line


@pytest.mark.parametrize("values", ["values: beta = 0.96, gamma = 2, mu = 0.018", ""])
def test_a_tree_that_grows_is_told_how_to_be_restated(values):
    price = "P_t = beta E_t[(D_{t+1}/D_t)^(-gamma) (P_{t+1} + D_{t+1})]"
    error = refusal(f"{price}\nlog(D_t) = mu + log(D_{{t-1}}) + eps_t\n{values}", symrex.derive)
    assert "D grows for ever" in error.cause
    assert ("typical values" in error.cause) == (not values)
    assert error.fix.endswith("the growth rate D_t/D_{t-1} and the ratio P_t/D_t.")


def test_patience_that_does_not_match_the_interest_rate(tmp_path):
    equations = "a = (1 + r)*a(-1) + 1 + e - c; c(+1)/c = b*(1 + r)"
    error = refusal(mod_file(tmp_path, "c a", equations, "b = 0.99; r = 0.02", initval="c = 1"))
    assert error.place.line == 4
    assert "Rest would need b*(1 + r) = 1, and the two sides are 1.0098 and 1." in error.cause
    rounded = mod_file(tmp_path, "c a", equations, "b = 0.99; r = 0.0101", initval="c = 1")
    solution = symrex.solve(rounded)
    assert solution.steady_state == pytest.approx({"c": 1, "a": 0})
    assert "line 4 only to about five digits" in str(solution.notices)


def test_a_stable_driver_is_not_blamed_for_another_equation():
    error = refusal("z_t = 0.9 z_{t-1} + eps_t\ny_t = y_{t-1}^2 + exp(z_t)")
    assert error.place.line == 2


def test_a_drift_that_fades_is_not_given_a_constant_pace():
    assert "for ever" not in refusal("x_t = x_{t-1} + y_t\ny_t = exp(-x_t) + eps_t").cause


def test_a_stated_start_fixes_a_level_that_a_unit_root_leaves_free():
    model = "start: b = -2\nb_t = 1.25 b_{t-1} + exp(eps_t) - c_t\n1/c_t = E_t[1/c_{t+1}]"
    assert symrex.solve(model).steady_state == pytest.approx({"b": -2, "c": 0.5})


def test_equations_that_contradict_each_other_are_named_together():
    error = refusal("x_t^2 + y_t^2 = 1 + eps_t\nx_t + y_t = 5")
    assert "together with line" in error.cause


def test_nocheck_takes_the_files_steady_state(tmp_path):
    equations = "log(y) = log(y(-1)) + g; g = 0.01 + 0.5*g(-1) + e"
    given = {"steady_state_model": "y = 2; g = 0.02"}
    assert "y grows" in refusal(mod_file(tmp_path, "y g", equations, **given)).cause
    path = mod_file(tmp_path, "y g", equations, commands="steady(nocheck);", **given)
    solution, derivation = symrex.solve(path), symrex.derive(path)
    assert solution.irf["e"]["y"][:3] == pytest.approx([2, 3, 3.5])
    assert responses_from_json(derivation.to_dict(), {}, "e")["y"][:3] == pytest.approx([2, 3, 3.5])
    assert "does not solve the equation on line 3" in str(solution.notices)
    standings = {check.claim: check.standing for check in derivation.checks}
    assert standings["The steady state satisfies the model"] == "undecided"


def test_a_level_that_is_left_free_stays_at_initval_and_is_reported(tmp_path):
    equations = "a = 0.5*steady_state(a) + 0.5*a(-1) + e; y = a^2"
    solution = symrex.solve(mod_file(tmp_path, "a y", equations, initval="a = 3; y = 1"))
    assert solution.steady_state == pytest.approx({"a": 3, "y": 9})
    assert "not unique" in str(solution.notices)


def test_a_large_model_with_no_initial_values(tmp_path):
    shares = np.linspace(0.2, 0.4, 25).round(3)
    equations = "; ".join(
        f"1/c{n} = 0.99/c{n}(+1)*({a}*y{n}(+1)/k{n} + 0.975); y{n} = exp(e)*k{n}(-1)^{a};"
        f" c{n} + k{n} = y{n} + 0.975*k{n}(-1)"
        for n, a in enumerate(shares)
    )
    names = " ".join(f"c{n} k{n} y{n}" for n in range(len(shares)))
    levels = symrex.solve(mod_file(tmp_path, names, equations)).steady_state
    expected = (shares / (1 / 0.99 - 0.975)) ** (1 / (1 - shares))
    assert [levels[f"k{n}"] for n in range(len(shares))] == pytest.approx(expected)
