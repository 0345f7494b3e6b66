"""Bellman equations, against answers that were worked out on paper or by SciPy."""

import random
from math import exp, log

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import symrex
from helpers import assert_same, evaluate_where
from symrex_numeric.fitted_iteration import fitted_iteration


def coefficient(derivation, name, **values):
    assert derivation.passed
    return evaluate_where(derivation.to_dict(), values)(name).real


def standing(derivation):
    return derivation.results["value_function"]["standing"]


@pytest.mark.parametrize(
    "bellman",
    [
        "V(W) = max_{c} { log(c) + beta V(R (W - c)) }",
        "V(W) = max_{W'} { log(W - W'/R) + beta V(W') }",
        "V(W) = max_{c, W'} { log(c) + beta V(W') } s.t. W' = R (W - c)",
        r"V(W) = \max_{0 \le c \le W} \left\{ \ln c + \beta V(R (W - c)) \right\}",
    ],
)
def test_log_saving_however_it_is_typed(bellman):
    derivation = symrex.derive(bellman + "\nguess: V(W) = A + B log(W)")
    beta, R = 0.9, 1.05
    level = (log(1 - beta) + beta / (1 - beta) * log(beta * R)) / (1 - beta)
    assert coefficient(derivation, "B", beta=beta, R=R) == pytest.approx(1 / (1 - beta))
    assert coefficient(derivation, "A", beta=beta, R=R) == pytest.approx(level)


def test_dates_do_as_well_as_primes():
    derivation = symrex.derive(
        "V(k_t) = max_{k_{t+1}} { log(Z k_t^alpha - k_{t+1}) + beta V(k_{t+1}) }\n"
        "guess: V(k_t) = G + F log(k_t)"
    )
    assert_same(derivation, derivation.where["F"], "alpha/(1 - alpha*beta)")
    assert_same(derivation, derivation.solution["k"]["k(-1)"], "alpha")


def test_a_lognormal_return():
    derivation = symrex.derive(
        "V(W) = max_c { c^(1 - gamma)/(1 - gamma) + beta E V(W') }\n"
        "W' = exp(eps') (W - c)\nguess: V(W) = A W^(1 - gamma)/(1 - gamma)"
    )
    beta, gamma, sigma = 0.9, 3, 0.1
    share = 1 - (beta * exp((1 - gamma) ** 2 * sigma**2 / 2)) ** (1 / gamma)
    found = coefficient(derivation, "A", beta=beta, gamma=gamma, sigma_eps=sigma)
    assert found == pytest.approx(share**-gamma)


def test_constant_absolute_risk_aversion():
    derivation = symrex.derive(
        "V(x) = max_c { -exp(-a c)/a + beta E V(x') }\nx' = R (x - c) + eps'\nguess: V(x) = -A exp(-B x)"
    )
    values = {"a": 2, "R": 1.25, "beta": 0.8, "sigma_eps": 0.5}
    assert coefficient(derivation, "B", **values) == pytest.approx(0.4)
    # With beta R = 1, consumption is x/5 less a precaution of B^2 sigma^2/(2 a (R - 1)).
    assert coefficient(derivation, "A", **values) == pytest.approx(exp(2 * 0.04) / 0.4)


def test_an_unknown_exponent_is_found():
    derivation = symrex.derive("V(W) = max_c { c^a + beta V(W - c) }\nguess: V(W) = A W^b")
    assert coefficient(derivation, "b", beta=0.9, a=0.5) == 0.5
    assert coefficient(derivation, "A", beta=0.9, a=0.5) == pytest.approx((1 - 0.81) ** -0.5)


@pytest.mark.parametrize(
    ("right", "guess", "words"),
    [
        ("k^alpha + (1 - delta) k", "A + B log(k)", "and the guess has none"),
        ("k^alpha", "B log(k)", "not so in general"),
    ],
)
def test_a_wrong_guess_is_shown_to_fail(right, guess, words):
    derivation = symrex.derive(
        f"V(k) = max_{{k'}} {{ log({right} - k') + beta V(k') }}\nguess: V(k) = {guess}"
    )
    assert standing(derivation) == "fails"
    assert words in " ".join(derivation.to_text().split())
    assert "B" not in derivation.where


def test_a_guess_that_stops_the_algebra_is_not_called_right():
    derivation = symrex.derive(
        "V(W) = max_c { c^a + beta V(W - c) }\nguess: V(W) = A + B log(W)", values={"a": 0.3}
    )
    assert standing(derivation) == "undecided"


REGULATOR = "V(x) = max_u { -q x^2 - r u^2 + beta V(a x + b u) }"


def test_the_riccati_root_is_scipys():
    derivation, rng = symrex.derive(REGULATOR), random.Random(0)
    for _ in range(20):
        v = {name: rng.uniform(0.2, 2) for name in "abqr"} | {"beta": rng.uniform(0.5, 0.99)}
        root = v["beta"] ** 0.5
        theirs = solve_discrete_are([[root * v["a"]]], [[root * v["b"]]], [[v["q"]]], [[v["r"]]])
        assert coefficient(derivation, "P", **v) == pytest.approx(theirs[0, 0])


def test_two_chosen_states_get_numbers():
    derivation = symrex.derive(
        "values: beta = 0.9\nV(x, y) = min_u { x^2 + 2 y^2 + u^2 + beta V(x', y') }\n"
        "x' = 0.9 x + 0.3 y + u\ny' = 0.2 x + 0.5 y + 0.4 u"
    )
    root = 0.9**0.5
    A, B = root * np.array([[0.9, 0.3], [0.2, 0.5]]), root * np.array([[1], [0.4]])
    theirs = solve_discrete_are(A, B, np.diag([1, 2]), [[1]])
    ours = [coefficient(derivation, name, beta=0.9) for name in ("P_x_x", "P_x_y", "P_y_y")]
    assert ours == pytest.approx(theirs[np.triu_indices(2)])


def test_habits_keep_a_marginal_value():
    """Its rules are those of the same problem typed as a sum."""
    values = "values: beta = 0.95, b = 0.3, d = 0.5, alpha = 0.3\n"
    ours = symrex.solve(
        values + "V(k, h, a) = max_c { log(c - b h) + beta E V(k', h', a') }\n"
        "subject to: k' = exp(a) k^alpha - c, h' = d h + (1 - d) c\na' = 0.5 a + eps'"
    )
    theirs = symrex.solve(
        values
        + "maximize: E_0 sum_{t=0}^inf beta^t log(c_t - b h_t)\nchoose: c_t, k_{t+1}, h_{t+1}\n"
        "subject to: k_{t+1} = exp(a_t) k_t^alpha - c_t, h_{t+1} = d h_t + (1 - d) c_t\n"
        "a_t = 0.5 a_{t-1} + eps_t"
    )
    assert ours.irf["eps"]["c"] == pytest.approx(theirs.irf["eps"]["c"])


def test_value_iteration_does_not_keep_the_wrong_root():
    x = np.linspace(0.5, 1.5, 5)

    def run(start):
        return fitted_iteration(
            lambda p: -p[0] * x**2,
            lambda p, u: -(x**2) - u[:, 0] ** 2 - 0.9 * p[0] * (x + u[:, 0]) ** 2,
            np.array([start]),
            [x[:, None] * 0],
        )

    low, high = sorted(np.roots([0.9, -0.8, -1]))
    assert run(low + 0.01).coefficients[0] == pytest.approx(high)
    assert not (found := run(low)).has_converged or found.coefficients[0] == pytest.approx(high)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("V(k) = max_{k'} { log(k - k') + beta V(k')^2 }", "Recursive"),
        ("V(k) = max_{k'} { u(k - k') + beta V(k') }\nguess: V(k) = A k", "have formulas"),
        (
            "V(k) = max_{k'} { log(z k - k') + beta V(k') }\nz' = rho z + eps'\nguess: V(k) = A log(k)",
            "not among the states",
        ),
        ("y_t = eps_t\nguess: V(k) = A", "goes with a Bellman"),
    ],
)
def test_refusals(model, words):
    with pytest.raises(symrex.InputError, match=words) as refusal:
        symrex.derive(model)
    assert refusal.value.place.line
