"""Expectations given signals, against regressions and filters that NumPy and SciPy work out."""

import random

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.optimize import brentq

import symrex
from helpers import assert_same, responses_from_json


def test_signals_are_weighed_by_their_precisions():
    derivation = symrex.derive(
        "shocks: x, u, v\na_t = E[x_t | s_t, r_t]\ns_t = mu + x_t + u_t\nr_t = x_t + v_t"
    )
    total = "(sigma_x**-2 + sigma_u**-2 + sigma_v**-2)"
    assert_same(derivation, derivation.solution["a"]["u"], f"sigma_u**-2/{total}")
    assert_same(derivation, derivation.solution["a"]["v"], f"sigma_v**-2/{total}")
    assert_same(derivation, derivation.solution["a"].get("1", 0), "0")


def test_a_lagged_signal_of_a_persistent_state():
    model = "shocks: e, v\nx_t = 0.8 x_{t-1} + e_t\ns_t = x_t + v_t\na_t = E[x_t | s_t, s_{t-1}]"
    variance = 1 / (1 - 0.64)
    weights = np.linalg.solve(
        variance * np.array([[1, 0.8], [0.8, 1]]) + np.eye(2), [variance, 0.8 * variance]
    )
    assert symrex.solve(model).irf["v"]["a"][:3] == pytest.approx([*weights, 0])


def test_the_past_takes_out_a_unit_root():
    derivation = symrex.derive(
        "shocks: z, e\np_t = p_{t-1} + g + e_t\nq_t = p_t + z_t\ny_t = q_t - E[p_t | q_t, I_{t-1}]"
    )
    assert_same(derivation, derivation.solution["y"]["e"], "sigma_z**2/(sigma_e**2 + sigma_z**2)")


def test_a_unit_root_needs_the_past():
    with pytest.raises(symrex.InputError, match="stationary"):
        symrex.derive("shocks: z, e\np_t = p_{t-1} + e_t\nq_t = p_t + z_t\ny_t = E[p_t | q_t]")


FEEDBACK = """
shocks: x, n
values: c = 0.5, sigma_x = 1, sigma_n = 1
a_t = E[x_t | s_t]
s_t = x_t + c a_{t-1} + n_t
"""


def test_a_signal_that_feeds_on_the_estimate():
    """Var(s) = 2/(1 - (c theta)^2), and theta = 1/Var(s)."""
    theta = brentq(lambda w: w - (1 - (0.5 * w) ** 2) / 2, 0, 1)
    assert symrex.solve(FEEDBACK).irf["x"]["a"][0] == pytest.approx(theta)
    report = symrex.derive(FEEDBACK).to_dict()
    values = {"c": 0.5, "sigma_x": 1, "sigma_n": 1}
    assert responses_from_json(report, values, "x")["a"][0] == pytest.approx(theta)


FILTER = """
shocks: e, v
x_t = rho x_{t-1} + e_t
y_t = h x_t + v_t
f_t = E[x_{t+1} | y_t, y_{t-1}, ...]
"""


def test_the_gain_is_scipys():
    report, rng = symrex.derive(FILTER).to_dict(), random.Random(0)
    for _ in range(20):
        v = {name: rng.uniform(0.1, 1) for name in ("rho", "h", "sigma_e", "sigma_v")}
        prior = solve_discrete_are(
            [[v["rho"]]], [[v["h"]]], [[v["sigma_e"] ** 2]], [[v["sigma_v"] ** 2]]
        )[0, 0]
        gain = prior * v["h"] / (v["h"] ** 2 * prior + v["sigma_v"] ** 2)
        assert responses_from_json(report, v, "v")["f"][0] == pytest.approx(v["rho"] * gain)


TWO_STATES = """
shocks: e, u, v
values: sigma_e = 0.5, sigma_u = 1, sigma_v = NOISE
x_t = x_{t-1} + e_t
z_t = 0.6 z_{t-1} + u_t
y_t = x_t + z_t + v_t
c_t = E[x_t | y_t, y_{t-1}, ...]
"""


@pytest.mark.parametrize("noise", [0.3, 0])
def test_permanent_and_transitory_income(noise):
    model = TWO_STATES.replace("NOISE", "0.3")
    model = model if noise else model.replace(" + v_t", "").replace(", v\n", "\n")
    prior = solve_discrete_are(np.diag([1, 0.6]), np.ones((2, 1)), np.diag([0.25, 1]), [[noise**2]])
    gain = prior[0].sum() / (prior.sum() + noise**2)
    assert symrex.solve(model).irf["u"]["c"][0] == pytest.approx(gain)
    derivation = symrex.derive(model)
    assert derivation.passed
    assert ("Riccati equation:" in " ".join(derivation.to_text().split())) == (not noise)


def test_control_does_not_change_the_gain():
    controlled = (
        "shocks: e, v\nx_t = 1.1 x_{t-1} + u_{t-1} + e_t\ny_t = x_t + v_t\nu_t = -0.7 a_t\n"
    )
    prior = solve_discrete_are([[1.1]], [[1]], [[1]], [[1]])[0, 0]
    irf = symrex.solve(controlled + "a_t = E[x_t | y_t, y_{t-1}, ...]").irf
    assert irf["v"]["a"][0] == pytest.approx(prior / (prior + 1))


def test_a_number_is_not_given_more_digits_than_it_has(tmp_path):
    model = TWO_STATES.replace("NOISE", "0.3")
    with pytest.raises(symrex.InputError, match="floating point"):
        symrex.solve(model, digits=30)
    with pytest.raises(symrex.InputError, match="floating point"):
        symrex.export(model, tmp_path / "rules.py")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("a_t = E[x_t | y_t]", "not both"),
        ("a_t = E[E[x_t | y_t, y_{t-1}, ...] | y_{t-1}, y_{t-2}, ...]", "estimate of an estimate"),
        ("a_t = x_t^2", "linear model"),
    ],
)
def test_refusals(more, words):
    with pytest.raises(symrex.InputError, match=words) as refusal:
        symrex.derive(FILTER + more)
    assert refusal.value.place.line
