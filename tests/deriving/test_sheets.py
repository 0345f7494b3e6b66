"""What a sheet shows: short formulas, the steps that matter, a fitting length, and no false sentence."""

import random
import re

import numpy as np
import pytest
import sympy

import symrex
from helpers import assert_same, derived, expression
from random_models import random_model
from symrex.deriving.sheet.document import Display, Figure
from symrex.notation.printing import plain
from symrex.render.figures import _without_noise

STAGGERED = """
assume: 0 < g < 1
w_t = (w_{t-1} + E_t w_{t+1})/2 + g (y_t + E_t y_{t+1})
y_t = m_t - (w_t + w_{t-1})/2
m_t = m_{t-1} + eps_t
"""
GENERATIONS = """
assume: 0 < alpha < 1, 0 < beta < 1, n > 0
maximize: log(c_t) + beta log(d_{t+1})
choose: c_t, d_{t+1}, s_t
subject to: c_t + s_t = w_t
subject to: d_{t+1} = R_{t+1} s_t
w_t = (1 - alpha) k_t^alpha
R_t = alpha k_t^(alpha - 1)
(1 + n) k_{t+1} = s_t
"""
SMOOTHING = """
define: beta = 1/(1 + r)
assume: r > 0
c_t = beta (1 + r) E_t c_{t+1}
a_{t+1} = (1 + r)(a_t + y_t - c_t)
y_t = rho y_{t-1} + eps_t
"""
BANK = """
assume: 0 < beta < 1, kappa > 0, omega > 0, 0 < rho < 1
minimize: {}(pi_t^2 + omega x_t^2)/2
choose: pi_t, x_t
subject to: pi_t = beta E_t pi_{{t+1}} + kappa x_t + u_t
u_t = rho u_{{t-1}} + eps_t
"""
FULL_DEPRECIATION = """
maximize: E_0 sum_{{t=0}}^inf {0}^t log(C_t)
choose: C_t, K_{{t+1}}
subject to: C_t + K_{{t+1}} = Z_t K_t^{1}
log(Z_t) = 0.9 log(Z_{{t-1}}) + eps_t
"""
RAMSEY = """
values: alpha = 0.3, beta = 0.96, delta = 0.1
1/c_t = beta (alpha k_{t+1}^(alpha - 1) + 1 - delta)/c_{t+1}
k_{t+1} = k_t^alpha + (1 - delta) k_t - c_t
"""


def words(derivation):
    return " ".join(derivation.to_text(1000, ascii_only=True).split())


def shown(derivation):
    return [plain(step.relation) for step in derivation._document.displayed()]


def boxed(derivation):
    items = derivation._document.items
    boxes = (item for item in items if isinstance(item, Display) and item.is_boxed)
    return [plain(step.relation) for box in boxes for step in box.steps]


def panels(derivation):
    figures = (item for item in derivation._document.items if isinstance(item, Figure))
    return [panel for figure in figures for panel in figure.panels]


def test_what_is_positive_comes_out_of_a_root():
    assert "mu_1 = (1 - sqrt(g))/(1 + sqrt(g))" in shown(derived(STAGGERED))


def test_the_steady_state_shortens_the_coefficients():
    assert "k_{t+1} = alpha k_t" in boxed(derived(GENERATIONS))


def test_a_definition_is_used_where_it_shortens():
    derivation = derived(SMOOTHING)
    assert derivation.solution["c"]["a(-1)"] == expression("r/(1 + r)")
    assert "beta" not in " ".join(boxed(derivation))


def test_the_change_of_a_martingale_has_no_forecast():
    lines = shown(symrex.derive(SMOOTHING, forecast="c_{t+1} - c_t"))
    assert next(line for line in lines if line.startswith("E_t[c_{t+1} - c_t]")).endswith(" = 0")


def test_a_zero_that_follows_from_other_zeros():
    derivation = symrex.derive(
        "(1 - b) n_t - b y_t = -z_t; z_t + a s_t = 0; y_t = c s_t; s_t = 0; w_t = n_t + 2 eps_t"
    )
    assert derivation.passed
    assert derivation.solution["w"] == {"eps": 2}


@pytest.mark.parametrize("seed", range(12))
def test_a_chain_of_zeros_through_leads_and_lags(seed):
    rng, names = random.Random(seed), "squvxz"
    equations = ["s_t = 0", "w_t = rho w_{t-1} + z_t + x_t + 2 eps_t"]
    for n, name in enumerate(names[1:], 1):
        forms = ["a #_t", "b #_{t-1}", "c E_t #_{t+1}"]
        terms = (rng.choice(forms).replace("#", o) for o in rng.sample(names[:n], min(n, 2)))
        equations.append(f"{name}_t = {' + '.join(terms)}")
    rng.shuffle(equations)
    derivation = symrex.derive("; ".join(equations))
    assert derivation.passed
    assert derivation.solution["w"]["eps"] == 2


def test_a_variable_that_is_always_zero_is_no_state():
    model = "b_t = 0; c_t + b_t = R b_{t-1} + y_t; y_t = rho y_{t-1} + eps_t"
    assert "c_t = y_t" in boxed(derived(model))


def test_one_that_a_sunspot_could_move_stays():
    model = "values: a = 2; y_t = a E_{t-1} y_{t+1}; z_t = y_{t-1} + eps_t"
    assert "y(-1)" in symrex.derive(model, show="determinacy").solution["z"]


def test_a_net_rate_is_logged_as_a_gross_one():
    derivation = symrex.linearize("C_t^(-sigma) = beta (1 + i_t) E_t[C_{t+1}^(-sigma)/Pi_{t+1}]")
    assert "beta" not in boxed(derivation)[0]
    assert "i_gross_t = 1 + i_t" in shown(derivation)


def test_decimals_stay_decimals():
    model = "y_t = 0.9 E_t y_{t+1} + 0.25 x_t; x_t = rho x_{t-1} + eps_t"
    assert boxed(derived(model)) == ["y_t = 0.25/(1 - 0.9 rho) x_t"]


def test_a_steady_state_with_a_decimal_exponent():
    derivation = derived("Y_t = K_t^0.3; K_{t+1} = 0.2 Y_t + 0.9 K_t")
    assert "K_ss = 2^(10/7)" in shown(derivation)
    assert "K_{t+1} = 0.93 K_t" in boxed(derivation)


def test_the_quadratic_comes_from_the_matched_coefficients():
    document = derived("saddle")._document
    (quadratic,) = (s for s in document.displayed() if plain(s.relation).startswith("P(psi_y)"))
    assert [plain(step.relation) for step in quadratic.premises] == ["psi_y = b + a psi_y^2"]


def test_discretion_and_commitment():
    discretion, commitment = (
        derived(BANK.format(horizon)) for horizon in ("", "E_0 sum_{t=0}^inf beta^t ")
    )
    assert "x_t = -kappa/omega pi_t" in shown(discretion)
    assert "as given" in words(discretion)
    assert "x_t = x_{t-1} - kappa/omega pi_t" in shown(commitment)
    assert "timeless" in words(commitment)


def test_a_named_multiplier_is_kept():
    derivation = derived("""
        values: r = 0.05, a = 2, b = 0.5, chi = 1
        maximize: sum_{t=0}^inf (1/(1 + r))^t (a K_t - b K_t^2/2 - I_t - chi I_t^2/2)
        choose: I_t, K_{t+1}
        subject to: K_{t+1} = K_t + I_t
        multiplier: v_t
    """)
    assert "v_t = 1 + chi I_t" in shown(derivation)
    assert "v" in derivation.solution


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("multiplier: q_t\ny_t = x_t", "needs a 'maximize:' line"),
        (BANK.format("") + "multipliers: q_t, v_t", "constraint"),
    ],
)
def test_a_multiplier_with_no_constraint(lines, cause):
    with pytest.raises(symrex.InputError, match=cause) as caught:
        symrex.derive(lines)
    assert caught.value.place.line


@pytest.mark.parametrize(
    ("numbers", "rule"),
    [(("beta", "alpha"), "alpha beta Z_t K_t^(alpha)"), (("0.96", "0.36"), "0.3456 Z_t K_t^0.36")],
)
def test_an_exact_rule_is_offered(numbers, rule):
    derivation = derived(FULL_DEPRECIATION.format(*numbers))
    assert boxed(derivation)[0] == f"K_{{t+1}} = {rule}"
    assert derivation.verdict == "unique"


def test_the_taylor_principle_is_solved_for_the_policy_coefficients():
    derivation = symrex.derive("new_keynesian", show="determinacy")
    assert boxed(derivation)[-1] == "gamma_pi + (1 - beta)/lambda gamma_y > 1"


def test_each_regime_is_solved():
    derivation = symrex.derive(
        """
        shocks: e, u
        assume: 0 < beta < 1, a > 0, g > 0
        values: beta = 0.99, a = 1.5, g = 0.1
        a pi_t + e_t = E_t pi_{t+1}
        b_t = (1/beta - g) b_{t-1} - pi_t + u_t
        """,
        show="determinacy",
    )
    rules = [line for line in boxed(derivation) if line.startswith("pi_t =")]
    assert rules[0] == "pi_t = -1/a e_t"
    assert "b_{t-1}" in rules[1]


def test_a_variance_has_one_term_a_shock():
    derivation = symrex.derive("new_keynesian", show="moments")
    variance = next(
        step.relation.right
        for step in reversed(derivation._document.displayed())
        if plain(step.relation.left) == "Var(y_t)" and "sigma" in plain(step.relation)
    )
    assert [re.findall(r"sigma_\w+", plain(t)) for t in variance.terms] == [
        ["sigma_eg"],
        ["sigma_eu"],
    ]


def test_a_unit_root_that_cancels_leaves_a_variance():
    derivation = symrex.derive(STAGGERED, show="moments")
    variance = derivation.results["variance"]["y"]
    for name, value in reversed(derivation.where.items()):
        variance = variance.subs(sympy.Symbol(name), value)
    assert float(variance.subs({"g": 0.25, "sigma_eps": 1})) == pytest.approx(
        sum(symrex.solve(STAGGERED, values={"g": 0.25}).irf["eps"]["y"] ** 2)
    )


def test_the_numbers_stand_beside_the_box():
    assert "y_t ~ 0.9046 y_{t-1} + 1.864 x_t" in shown(derived("saddle"))


def test_complex_terms_are_not_cut_to_their_real_parts():
    assert not [line for line in shown(derived("unspecified_nk")) if " ~ " in line]


def test_long_algebra_is_an_appendix_unless_its_method_was_asked_for():
    text = words(derived("nk_hybrid"))
    assert text.index("The only stable solution") < text.index("Appendix A:")
    assert "Appendix" not in words(symrex.derive("nk_hybrid", method="undetermined"))


def test_a_closed_form_out_of_reach_falls_back_on_fewer_symbols(monkeypatch):
    links = [f"x{n}_t = (a_{n} + b_{n} + c_{n}) x{n + 1}_t" for n in range(5)]
    values = {f"{letter}_{n}": 0.5 for letter in "abc" for n in range(5)} | {"rho": 0.5}
    model = "; ".join([*links, "x5_t = rho x5_{t-1} + eps_t"])
    monkeypatch.setattr(symrex.limits, "POLYNOMIAL_TERMS", 100)
    derivation = symrex.derive(model, values=values)
    assert "out of reach" in words(derivation)
    assert derivation.solution["x0"] == {"x5": sympy.Rational(243, 32)}
    assert derivation.solution["x5"]["x5(-1)"] == expression("rho")
    assert derivation.passed


@pytest.mark.parametrize("seed", range(8))
def test_a_brief_sheet_has_the_same_box_and_the_same_proofs(seed):
    model = random_model(random.Random(seed).randrange(1000))
    full, brief = symrex.derive(model), symrex.derive(model, brief=True)
    assert brief.to_dict()["solution"] == full.to_dict()["solution"]
    assert len(boxed(brief)) == len(boxed(full))
    assert len(shown(brief)) <= len(shown(full))
    assert [check.claim for check in brief.checks] == [check.claim for check in full.checks]
    cited = set(re.findall(r"\\eqref\{(.*?)\}", latex := brief.to_latex()))
    assert cited <= set(re.findall(r"\\label\{(.*?)\}", latex))


def test_a_problem_with_no_shocks_speaks_of_none():
    text = words(
        derived("""
        assume: 0 < beta < 1
        maximize: sum_{t=0}^inf beta^t log(c_t)
        choose: c_t, W_{t+1}
        subject to: W_{t+1} = W_t - c_t
    """)
    )
    assert "c_t = (1 - beta) W_t" in text
    assert not re.search("shock|cointegrat|E_t", text)


def test_an_intercept_with_no_value_leaves_the_roots_settled():
    derivation = derived("values: a = 0.5, b = 0.3; y_t = k + a E_t y_{t+1} + b y_{t-1} + eps_t")
    assert "0.3675 is stable" in words(derivation)


def test_a_growing_driver_gives_its_condition():
    derivation = derived("""
        values: beta = 0.95, g = 0.02
        p_t = beta E_t p_{t+1} + d_t
        d_t = (1 + g) d_{t-1} + eps_t
    """)
    assert_same(derivation, derivation.solution["p"]["d"], "1/(1 - beta*(1 + g))")
    assert "abs(beta (1 + g)) < 1" in words(derivation)


def test_a_constant_response_is_drawn_flat():
    derivation = symrex.derive(SMOOTHING, values={"r": 0.04, "rho": 0.5}, plot="irf")
    consumption, assets, _ = _without_noise(panels(derivation))
    assert len(set(consumption.curves[0].y)) == 1 < len(set(assets.curves[0].y))


def test_a_phase_diagram_has_loci_the_saddle_path_and_a_transition():
    (panel,) = panels(symrex.derive(RAMSEY, plot="phase"))
    labels = " ".join(str(curve.label) for curve in panel.curves)
    assert "saddle path" in labels
    assert "transition" in labels
    assert labels.count("Difference") == 2


def test_a_bubble_bursts_to_zero():
    derivation = symrex.derive("values: r = 0.04; (1 + r) p_t = E_t p_{t+1} + 1", show="bubbles")
    path = np.array(panels(derivation)[1].curves[0].y)
    assert path.min() == path[-1] == 0 < path[0]


def test_a_figure_with_no_values_takes_the_usual_ones():
    model = "pi_t = beta E_t pi_{t+1} + u_t; u_t = rho u_{t-1} + eps_t"
    assert "beta = 0.99" in words(symrex.derive(model, plot="irf"))


def test_a_backward_model_is_shown_in_the_lags_of_fewer_variables():
    model = "pi_t = pi_{t-1} + a y_{t-1} + eps_t; y_t = -c pi_t; assume: 0 < a < 1, 0 < c < 1"
    assert boxed(derived(model))[0] == "pi_t = (1 - a c) pi_{t-1} + eps_t"


def test_a_present_value_starts_where_its_terms_do():
    model = "exogenous: d; p_t = beta E_t[p_{t+1} + d_{t+1}]"
    assert boxed(derived(model)) == ["p_t = sum_{k=1}^{inf} beta^(k) E_t d_{t+k}"]


def test_the_weights_of_a_ces_aggregate_are_shares():
    (line,) = boxed(symrex.linearize("Y_t = (a K_t^v + (1 - a) N_t^v)^(1/v)"))
    assert line == "Y_t = a (K_ss/Y_ss)^(v) K_t + (1 - a) (N_ss/Y_ss)^(v) N_t"


def test_a_root_does_not_take_the_letter_of_a_multiplier():
    derivation = derived(BANK.format("E_0 sum_{t=0}^inf beta^t ").replace("omega", "lambda"))
    assert "mu_t" in words(derivation)
    assert "mu_1" not in derivation.where


def test_a_cake_with_power_utility():
    derivation = derived("""
        assume: 0 < beta < 1, sigma > 0
        maximize: sum_{t=0}^inf beta^t c_t^(1 - sigma)/(1 - sigma)
        choose: c_t, W_{t+1}
        subject to: W_{t+1} = W_t - c_t
    """)
    assert "W_{t+1} = beta^(1/sigma) W_t" in boxed(derivation)


def test_a_problem_that_stands_alone_takes_its_prices_as_given():
    derivation = derived("""
        maximize: a log(x_t) + (1 - a) log(z_t)
        choose: x_t, z_t
        subject to: x_t + p_t z_t = m_t
    """)
    assert boxed(derivation)[0] == "x_t = a m_t"


def test_a_forecast_comes_after_the_rule_that_it_rests_on():
    model = "p_t = a E_t p_{t+1} + d_t; d_t = rho d_{t-1} + eps_t"
    assert "p_t = 1/(1 - a rho) d_t" in shown(symrex.derive(model, forecast="p_{t+2}"))


def test_a_rule_answers_to_the_current_state():
    model = "values: a = 0.1, b = 0.9; y_t = 0.5 y_{t-1} + a q_{t-1} + eps_t; q_t = b E_t q_{t+1} + a y_t"
    assert re.fullmatch(r"q_t = [^_]*(mu_1[^_]*)+ y_t", boxed(derived(model))[1])


def test_a_difference_is_written_as_it_was_typed():
    model = "p_t = gamma x_t + (1 - gamma) z_t; q_t = p_t - x_t"
    derivation = symrex.derive(model, for_="q_t", in_="z_t - x_t")
    assert boxed(derivation) == ["q_t = (1 - gamma) (z_t - x_t)"]


def test_an_open_model_uses_the_steady_state_of_its_stock():
    derivation = symrex.linearize("N_t = (1 - s) N_{t-1} + m U_t^alpha")
    assert boxed(derivation) == ["N_t = (1 - s) N_{t-1} + alpha s U_t"]
