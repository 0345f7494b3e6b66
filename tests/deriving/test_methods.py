"""The methods and the further results, on models that are in no textbook."""

import numpy as np
import pytest
import sympy

import symrex
from helpers import assert_same, evaluate_where, responses_from_json
from random_models import random_model

DRIVER = "; z_t = p z_{t-1} + q z_{t-2} + eps_t; values: p = 0.5, q = 0.2, g = 0.3, k = 0.4"
FORWARD = "(1 + g) w_t = k E_t w_{t+1} + z_t - g z_{t-1} + 2" + DRIVER
MIXED = "(2 + g) w_t = k E_t w_{t+1} + w_{t-1} - z_t" + DRIVER
LAGGED = "w_t = k E_{t-1} w_{t+1} + g E_{t-1} w_t + z_t" + DRIVER
TWO_DATES = "x_t = a x_{t-1} + a E_t x_{t+2} + a E_{t-1} x_t + eps_t; values: a = -1.28"
SYSTEM = (
    "v_t = g v_{t-1} + k w_t + z_t; w_t = k E_t w_{t+1} - g v_t; z_t = p z_{t-1} + eps_t;"
    " values: p = 0.5, g = 0.3, k = 0.4"
)
VALUES = {"p": 0.5, "q": 0.2, "g": 0.3, "k": 0.4, "a": -1.28, "sigma_eps": 1}


@pytest.mark.parametrize(
    ("method", "model"),
    [
        ("forward", FORWARD),
        ("factorization", MIXED),
        ("quasi-differencing", MIXED),
        ("undetermined", MIXED),
        ("sargent", LAGGED),
        ("basic", LAGGED),
        ("basic", TWO_DATES),
        ("muth", LAGGED),
        ("lucas", LAGGED),
        ("matrix", SYSTEM),
        ("binder-pesaran", SYSTEM),
    ],
)
def test_each_method_gives_the_responses_of_qz(method, model):
    derivation = symrex.derive(model, method=method)
    assert derivation.method == method
    found = responses_from_json(derivation.to_dict(), VALUES, "eps")
    for variable, path in symrex.solve(model).irf["eps"].items():
        assert found[variable] == pytest.approx(path[:8], abs=1e-10)


def test_the_backward_solution():
    derivation = symrex.derive("k w_t = E_t w_{t+1} + g z_t" + DRIVER, method="backward")
    assert derivation.selection == "sunspot"
    assert_same(derivation, derivation.solution["w"]["w(-1)"], "k")
    assert_same(derivation, derivation.solution["w"]["z(-1)"], "-g")


@pytest.mark.parametrize("seed", range(15))
def test_all_methods_that_fit_a_random_model_agree(seed):
    derivation = symrex.derive(random_model(seed), method="all")
    assert derivation.passed
    if len(derivation.results.get("methods", ())) > 1:
        assert [c.standing for c in derivation.checks if "agree" in c.claim] == ["proved"]


@pytest.mark.parametrize(
    ("method", "model"), [("forward", MIXED), ("basic", MIXED), ("backward", MIXED)]
)
def test_a_method_that_does_not_fit_names_one_that_does(method, model):
    with pytest.raises(symrex.InputError, match="does not fit") as caught:
        symrex.derive(model, method=method)
    assert "quasi-differencing" in caught.value.fix


def test_the_inequalities_of_a_cubic_give_the_verdict_of_qz():
    model = "y_t = a E_t y_{t+1} + b y_{t-1} + c y_{t-2} + eps_t; values: a = 0.3, b = 0.2, c = 0.1"
    cases = symrex.derive(model, show="determinacy").results["determinacy"]
    for point in np.random.default_rng(1).uniform(-2, 2, (40, 3)).round(3).tolist():
        values = dict(zip("abc", point, strict=True))
        at_point = {sympy.Symbol(name): value for name, value in values.items()}
        holding = {
            verdict
            for verdict, found in cases.items()
            for case in found
            if all(formula.subs(at_point) > 0 for formula in case)
        }
        assert holding == {symrex.solve(model, values=values).verdict}


def test_closed_form_moments_and_responses_equal_the_numeric_ones():
    report, numbers = symrex.derive(SYSTEM, show="irf, moments").to_dict(), symrex.solve(SYSTEM)
    evaluate = evaluate_where(report, VALUES | {"h": 6})
    for name in "vw":
        assert evaluate(report["results"]["variance"][name]) == pytest.approx(
            numbers.variance[name]
        )
        formula = report["results"]["irf"]["eps"][name]["formula"]
        assert evaluate(formula) == pytest.approx(numbers.irf["eps"][name][6])


def test_figures_are_written_beside_the_document(tmp_path):
    symrex.derive(MIXED, plot="irf, paths, phase, roots", region="g, k").save(tmp_path / "m.tex")
    assert (tmp_path / "m.tex").read_text().count("includegraphics") == 5
    assert len(list(tmp_path.rglob("*.pdf"))) == 5
