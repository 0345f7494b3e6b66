import math
from fractions import Fraction

import pytest

import symrex
from helpers import chain, dynare_text

NEAR = Fraction("0.9999999")
LONG = "\nx_t = 0.5 x_{t-26} + eps_t"


@pytest.mark.parametrize(
    ("model", "verdict"),
    [
        ("(1-L)^3 y_t = x_t", "unique"),
        ("(1-L^4)^2 y_t = x_t", "unique"),
        ("(1-L)^3 (1 - a L) y_t = x_t; values: a = sqrt(0.5)", "unique"),
        ("(1 - a L + L^2)^2 y_t = x_t; values: a = sqrt(2)", "unique"),
        ("y_t = 0.9999999 E_t y_{t+1} + x_t", "unique"),
        ("y_t = 1.0000001 E_t y_{t+1} + x_t", "indeterminate"),
        ("y_t = 1.0000001 y_{t-1} + x_t", "none"),
        ("y_t = a y_{t-1} + x_t; values: a = exp(1e-150)", "none"),
    ],
)
def test_verdicts_with_a_long_lag(model, verdict):
    assert symrex.solve(model + LONG).verdict == verdict
    derivation = symrex.derive(model + LONG)
    assert (derivation.verdict, derivation.passed) == (verdict, True)


@pytest.mark.parametrize(
    ("model", "variance"),
    [
        ("y_t = 0.9999999 y_{t-1} + eps_t", 1 / (1 - NEAR**2)),
        ("y_t = -0.9999999 y_{t-4} + eps_t", 1 / (1 - NEAR**2)),
        ("(1 - 0.9999999 L)^2 y_t = eps_t", (1 + NEAR**2) / (1 - NEAR**2) ** 3),
        ("y_t = 0.9999999 y_{t-1} + eps_t; (1-L)^2 m_t = y_t", 1 / (1 - NEAR**2)),
    ],
)
def test_a_variance_next_to_the_circle(model, variance):
    assert symrex.solve(model).variance["y"] == pytest.approx(float(variance), rel=1e-13)
    assert symrex.derive(model, show="moments").passed


def test_differences_of_an_integrated_variable_have_a_variance():
    variance = symrex.solve("(1-L)^3 y_t = x_t; d_t = (1-L)^3 y_t" + LONG).variance
    assert math.isnan(variance["y"])
    assert variance["d"] == pytest.approx(4 / 3)


def test_a_model_too_large_for_high_precision():
    solution = symrex.solve("y_t = 0.9999999 y_{t-1} + eps_t; (1-L)^3 m_t = eps_t\n" + chain(101))
    assert solution.verdict == "unique"
    assert solution.variance["y"] == pytest.approx(float(1 / (1 - NEAR**2)), rel=1e-7)
    assert math.isnan(solution.variance["m"])


@pytest.mark.parametrize("lag", [1, 30])
def test_a_files_own_bound_on_stable_roots(lag):
    equations = f"x = 1.005*x(-1) + z;\ny = 0.9*y(+1) + x;\nz = 0.5*z(-{lag}) + e;"
    model = dynare_text("x y z", equations, after="stoch_simul(order=1, qz_criterium=1.01);")
    solution, derivation = symrex.solve(model), symrex.derive(model)
    assert (solution.verdict, derivation.verdict, derivation.passed) == ("unique", "unique", True)
    assert solution.irf["e"]["y"][0] == pytest.approx(1 / (1 - 0.9 * 1.005) / (1 - 0.5 * 0.9**lag))
    assert symrex.audit(model, {"irf": solution.to_dict()["irf"]}).passed
    assert symrex.solve(model.replace("1.01", "1.001")).verdict == "none"


def test_a_bound_below_one_makes_a_unit_root_unstable():
    after = "stoch_simul(order=1, qz_criterium=0.999);"
    model = dynare_text("y", "y = y(+1) + e;", after=after)
    assert symrex.solve(model).verdict == symrex.derive(model).verdict == "unique"


@pytest.mark.parametrize(
    ("equation", "notice"),
    [
        ("y = 1.0000001*y(-1) + e;", "counts as stable, as any up to 1.000001 does in Dynare"),
        ("y = 0.9999999*y(+1) + e;", "Dynare would count it as stable"),
        ("y = 0.9999999*y(-1) + e;", "Dynare would take it for a unit root"),
    ],
)
def test_dynares_tolerance_is_never_silent(equation, notice):
    solution = symrex.solve(dynare_text("y", equation))
    assert solution.verdict == "unique"
    assert notice in " ".join(solution.notices)
