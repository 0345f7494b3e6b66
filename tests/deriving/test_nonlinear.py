"""From the problem to the solution."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import symrex
from helpers import DATA, assert_same, derived, expression, responses_from_json, trees
from symrex.algebra.evaluation import Floats
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.tidy import Tidier
from symrex.model.optimization import typical_sign
from symrex.notation.printing import plain
from symrex_numeric.filters import hp_filter
from symrex_numeric.value_iteration import equal_probability_chain

GROWTH = {"alpha": 0.33, "beta": 0.99, "delta": 0.025, "gamma": 2, "rho": 0.95}
PLANNER = """
values: alpha = 0.33, beta = 0.96, rho = 0.9, sigma_eps = 0.02, psi = 2
maximize: E_0 sum_{t=0}^inf beta^t (log(C_t) PAYOFF)
choose: C_t, K_{t+1} CHOICE
subject to: C_t + K_{t+1} = A_t K_t^alpha INPUT
log(A_t) = rho log(A_{t-1}) + eps_t
"""
LOG_UTILITY = PLANNER.replace("PAYOFF", "").replace("CHOICE", "").replace("INPUT", "")
WITH_HOURS = (
    PLANNER.replace("PAYOFF", "+ psi log(1 - H_t)")
    .replace("CHOICE", ", H_t")
    .replace("INPUT", "H_t^(1 - alpha)")
)


def relations(derivation):
    return [step["relation"] for step in derivation.to_dict()["steps"]]


def test_the_growth_model_as_the_textbook_prints_it():
    derivation = derived("growth")
    steps = relations(derivation)
    assert (
        "C_t^(-gamma) = beta E_t[C_{t+1}^(-gamma) (alpha (Y_{t+1}/K_{t+1}) + 1 - delta)]" in steps
    )
    assert "K_ss = (alpha beta/(1 - beta (1 - delta)))^(1/(1 - alpha))" in steps
    assert "s_C_K C_t + K_{t+1} = s_Y_K Y_t + (1 - delta) K_t" in steps
    assert any("(1 - beta (1 - delta)) (K_{t+1} - E_t Y_{t+1})" in s for s in steps)
    expansions = symrex.linearize("growth")
    assert "C_ss/K_ss C_t + K_{t+1} = Y_ss/K_ss Y_t + (1 - delta) K_t" in relations(expansions)
    assert "the power rule" in expansions.to_text(1000)


@pytest.mark.parametrize("name", ["growth", "rbc_hours"])
def test_the_formulas_hold_at_values_never_seen(name):
    values = GROWTH | {"alpha": 0.25, "beta": 0.95, "delta": 0.1, "rho": 0.6, "Psi": 1.5}
    del values["Psi" if name == "growth" else "gamma"]
    ((shock, expected),) = symrex.solve(name, values=values).irf.items()
    found = responses_from_json(derived(name).to_dict(), values, shock)
    for variable, path in expected.items():
        assert found[variable] == pytest.approx(path[:8], abs=1e-10)


def test_the_growth_models_published_numbers():
    solution = symrex.solve("growth", hp=1600)
    assert np.log(solution.steady_state["K"]) == pytest.approx(3.344571, abs=1e-6)
    assert solution.rules["C"]["K(-1)"] == pytest.approx(0.440543, abs=1e-6)
    assert solution.std["I"] == pytest.approx(0.0380, abs=1e-4)
    assert solution.autocorrelation["Y"][:2] == pytest.approx([0.7195, 0.4810], abs=1e-4)


def test_filtered_moments_and_shares_match_a_long_simulation():
    model = "shocks: u, v; x_t = x_{t-1} + u_t; y_t = 0.5 y_{t-1} + x_t + 2 v_t"
    solution = symrex.solve(model, hp=100, simulate=100_000)
    assert hp_filter(solution.simulation["y"], 100).std() == pytest.approx(
        solution.std["y"], rel=0.02
    )
    assert sum(solution.variance_decomposition["y"].values()) == pytest.approx(1)
    shares = symrex.solve(
        "shocks: u, v; x_t = 0.6 x_{t-1} + u_t; y_t = x_t + v_t"
    ).variance_decomposition
    assert shares["y"]["v"] == pytest.approx(0.64 / 1.64)


def test_great_ratios():
    derivation = derived("rbc_hours")
    assert "K_ss/H_ss = (alpha beta/(1 - beta (1 - delta)))^(1/(1 - alpha))" in relations(
        derivation
    )
    ratio = derivation.where["s_Y_K"]
    for name, value in reversed(derivation.where.items()):
        ratio = ratio.subs(sympy.Symbol(name), value)
    point = {expression(k): v for k, v in (GROWTH | {"Psi": 2}).items()}
    assert float(ratio.subs(point)) == pytest.approx((1 - 0.99 * 0.975) / (0.33 * 0.99))


def test_the_firms_problem_gives_the_labor_demand_model():
    (firm,) = symrex.book("first_order_conditions").chapters["first_order_conditions"]
    assert_same(firm, firm.solution["n"]["w"], "-(1 + r)/(varphi*(mu_2 - rho))")


def test_the_ak_model_and_its_monte_carlo_table():
    (derivation,) = symrex.book("ak_growth").chapters["ak_growth"]
    assert "X_t = beta + beta E_t X_{t+1}" in relations(derivation)
    assert derivation.to_dict()["results"]["exact"]["K"] == "beta*K*(A + 1 - delta)"
    table = derivation.results["monte_carlo"]
    printed = {
        "mean": [0.4] * 4,
        "std": [0.79, 0.09, 1.06, 0.09],
        "correlation": [1, 0.3, 0.99, -0.08],
        "autocorrelation": [-0.01, 0.93, -0.02, 0.93],
    }
    for key, row in printed.items():
        assert [table[key][name] for name in "YCIK"] == pytest.approx(row, abs=0.01)


def test_the_exact_method_finds_constant_hours():
    exact = symrex.derive(WITH_HOURS, method="exact").results["exact"]
    assert (
        sympy.simplify(exact["H"] - expression("(1 - alpha)/(1 - alpha + psi*(1 - alpha*beta))"))
        == 0
    )
    with pytest.raises(symrex.InputError, match="no ratio"):
        symrex.derive("growth", method="exact")


@pytest.mark.parametrize(
    ("model", "hours"),
    [(LOG_UTILITY, 1), (WITH_HOURS, 0.67 / (0.67 + 2 * (1 - 0.33 * 0.96)))],
    ids=["plain", "hours"],
)
def test_value_iteration_finds_the_known_rule(model, hours):
    found = symrex.derive(model, show="global").results["global"]
    known = 0.33 * 0.96 * np.outer(found["driver"], np.array(found["stock"]) ** 0.33) * hours**0.67
    assert np.abs(np.log(found["choice"] / known)).max() < 1e-3  # one step of the grid


def test_the_chain_has_equally_likely_states():
    states, chances = equal_probability_chain(0.9, 0.1, 9)
    assert chances.mean(axis=0) == pytest.approx(np.full(9, 1 / 9), abs=1e-4)
    assert states @ chances @ states / (states @ states) == pytest.approx(0.9, abs=0.04)


def test_second_order_terms():
    """A rule that is linear in logs has none. The others are Schmitt-Grohé and Uribe's (2004)."""
    assert (
        max(abs(c) for c in symrex.solve(LOG_UTILITY, order=2).second_order["K"].values()) < 1e-10
    )
    terms = symrex.book("perturbation").chapters["perturbation"][0].results["second_order"]
    assert [2 * terms["C"][key] for key in ("K(-1)*K(-1)", "eps*eps", "1")] == pytest.approx(
        [-0.0051, -0.0569, -0.1921], abs=1e-4
    )
    assert terms["K"]["K(-1)*eps"] == pytest.approx(-0.0233, abs=1e-4)


@pytest.mark.parametrize(
    ("equation", "linear"),
    [
        ("Y_t = A_t K_t^alpha", "Y_t = A_t + alpha K_t"),
        ("Y_t = C_t + I_t", "Y_t = C_ss/Y_ss C_t + I_ss/Y_ss I_t"),
        ("C_t^sigma N_t^phi = W_t/P_t", "sigma C_t + phi N_t = W_t - P_t"),
        ("y_t = exp(z_t) k_t^alpha", "y_t = z_t + alpha k_t"),
        ("P_t^eta = b P_{t-1}^eta + (1 - b) Q_t^eta", "P_t = b P_{t-1} + (1 - b) Q_t"),
        ("1 = beta E_t[R_t C_t/C_{t+1}]", "C_t = E_t C_{t+1} - R_t"),
    ],
)
def test_single_equations(equation, linear):
    assert relations(symrex.linearize(equation))[-1] == linear


@pytest.mark.parametrize(
    "path", sorted((DATA / "nonlinear").glob("*.rex")), ids=lambda path: path.stem
)
def test_models_of_other_shapes(path):
    derivation = symrex.derive(path)
    assert (derivation.verdict, derivation.passed) == ("unique", True)
    assert "finite differences" in str(derivation.checks)
    assert symrex.solve(path).verdict == "unique"


def test_the_output_says_how_the_steady_state_was_found_and_what_is_in_levels():
    text = symrex.derive(DATA / "nonlinear" / "no_closed_form.rex").to_text(1000)
    assert "No closed form was found" in text
    assert "Newton" in text
    solution = symrex.solve(DATA / "nonlinear" / "debt.rex")
    assert solution.steady_state["B"] == pytest.approx(-0.5)
    assert "B" not in solution.logged
    assert "in levels" in str(solution.notices)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("y_t = y_{t-1}^2 + 1 + eps_t", "No steady state"),
        ("maximize: sum_{t=0}^inf b^t log(c_t); values: b = 0.9", "what is chosen"),
        ("maximize: sum_{t=0}^inf log(c_t); choose: c_t", "not discounted"),
        ("maximize: log(c_t); choose: d_t", "neither"),
        ("choose: c_t", "needs a 'maximize:'"),
        ("y_t = sqrt(x_t); x_t = 0.5 x_{t-1} + eps_t", "no derivative"),
        ("p_t = sum_{k=0}^inf 2^k E_t exp(x_{t+k}); x_t = eps_t", "diverges"),
    ],
)
def test_bad_models(model, words):
    for job in (symrex.solve, symrex.derive):
        with pytest.raises(symrex.InputError, match=words):
            job(model)


def random_formula(rng, depth):
    if not depth:
        return rng.choice(["x_t", "y_t", "a", "b", "2", "(1 - a)"])
    one, other = random_formula(rng, depth - 1), random_formula(rng, depth - 1)
    power = rng.choice(["a", "1 - a", "1/(1 - a)", "a/(1 - a)", "1/2", "0.33", "-b", "2"])
    return rng.choice(
        [
            f"({one}) ({other})",
            f"({one})/({other})",
            f"{one} + {other}",
            f"({one})^({power})",
            f"exp(a log({one}))",
        ]
    )


@pytest.mark.parametrize("seed", range(60))
def test_the_normal_form_keeps_the_value(seed):
    (node,) = trees(random_formula(random.Random(seed), 3), parameters=["a", "b"])
    written = PowerWriter(Tidier())(Powers(typical_sign).read(node))
    value = Floats({"x": 0.4, "y": 0.45, "a": Fraction(1, 3), "b": 0.35})
    assert value(written) == pytest.approx(value(node)), plain(written)


def test_csv_and_plots(tmp_path):
    solution = symrex.solve("growth", horizons=3)
    rows = solution.save(tmp_path / "irf.csv").read_text().splitlines()
    assert (rows[0], len(rows)) == ("shock,horizon,C,K,Y,I,A", 4)
    assert solution.plot(tmp_path / "irf.png").read_bytes().startswith(b"\x89PNG")
    assert len(symrex.solve("growth", simulate=50).to_csv().splitlines()) == 51
