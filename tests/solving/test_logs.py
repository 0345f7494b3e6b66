"""--logs, in each job."""

import math
import subprocess

import numpy as np
import pytest

import symrex
from conformance.real_dynare import DYNARE_FOLDER, HAS_DYNARE
from helpers import responses_from_json
from small_mods import mod_file

LINEAR = "y = 0.4 + 0.8*y(-1) + e; p = 0.5*p(+1) + 2*y; d = 1 - p"


def growth(folder, options=""):
    """With full depreciation the rules are linear in logs."""
    equations = (
        "1/c = b/c(+1)*al*a(+1)*k^(al - 1); c + k = a*k(-1)^al; log(a/2) = 0.9*log(a(-1)/2) + e"
    )
    start = "c = 1; k = 0.4; a = 2"
    return mod_file(folder, "c k a", equations, "al = 0.3; b = 0.96", "", options, initval=start)


def test_rules_moments_and_simulation(tmp_path):
    path = growth(tmp_path)
    levels, logs = (symrex.solve(path, logs=flag, simulate=5, order=2) for flag in (False, True))
    assert (levels.logged, logs.logged) == ((), ("a", "c", "k"))
    assert logs.rules["c"] == pytest.approx({"k(-1)": 0.3, "a(-1)": 0.9, "e": 1})
    assert logs.variance["a"] == pytest.approx(0.01 / 0.19)
    assert logs.steady_state == levels.steady_state
    assert logs.simulation["k"] == pytest.approx(levels.simulation["k"] / levels.steady_state["k"])
    assert max(map(abs, logs.second_order["k"].values())) < 1e-10
    assert levels.second_order["a"]["e*e"] == pytest.approx(1)
    assert "log deviations" in str(logs.notices)
    assert "in levels" not in str(logs.notices)


def test_derive_and_linearize(tmp_path):
    path = growth(tmp_path)
    report = symrex.derive(path, logs=True).to_dict()
    assert responses_from_json(report, {"al": 0.5, "b": 0.9}, "e")["k"][:2] == pytest.approx(
        [1, 1.4]
    )
    assert symrex.linearize(path, logs=True).results["logged"] == ["c", "k", "a"]
    assert symrex.linearize(path).results["logged"] == []


def test_a_linear_file_with_a_steady_state_that_is_not_zero(tmp_path):
    path = mod_file(tmp_path, "y p d", LINEAR)
    solution, report = symrex.solve(path, logs=True), symrex.derive(path, logs=True).to_dict()
    expected = {"y": 1 / 2, "p": 2 / 0.6 / 8, "d": -2 / 0.6}
    for found in (solution.irf["e"], responses_from_json(report, {}, "e")):
        assert {name: path[0] for name, path in found.items()} == pytest.approx(expected)
    assert "except that d is in levels" in str(solution.notices)


def test_a_linear_rex_file():
    model = "y_t = 2 + 0.5 y_{t-1} + eps_t"
    assert [symrex.solve(model, logs=flag).irf["eps"]["y"][0] for flag in (False, True)] == [
        1,
        0.25,
    ]
    assert symrex.derive(model, logs=True).to_dict()["solution"]["y"]["eps"] == "1/4"


def test_what_rounding_leaves_of_zero_is_not_put_in_logs(tmp_path):
    equations = "x = log(y^2/2); y = sqrt(2) + e"
    for blocks in ({"initval": "y = 1"}, {"steady_state_model": "y = sqrt(2); x = log(y^2/2)"}):
        solution = symrex.solve(mod_file(tmp_path, "x y", equations, **blocks), logs=True)
        assert solution.logged == ("y",)
        assert solution.irf["e"]["x"][0] == pytest.approx(math.sqrt(2))


def test_the_notice_where_nothing_is_positive(tmp_path):
    solution = symrex.solve(mod_file(tmp_path, "x", "x = 0.5*x(-1) + e"), logs=True)
    assert "in levels, since none has a positive steady state" in str(solution.notices)


def test_an_audit_takes_responses_in_logs(tmp_path):
    path, responses = growth(tmp_path), {"irf": {"e": {"a": (0.9 ** np.arange(8)).tolist()}}}
    assert symrex.audit(path, responses, logs=True).correct_digits > 12
    assert symrex.audit(path, responses).correct_digits < 1


@pytest.mark.skipif(not HAS_DYNARE, reason="Dynare is not installed")
def test_against_dynares_loglinear(tmp_path):
    equations = (
        "c^(-2) = 0.98*c(+1)^(-2)*(0.3*y(+1)/k + 0.9); y = a*k(-1)^0.3; c + k = y + 0.9*k(-1);"
        " a = 0.4 + 0.8*a(-1) + e"
    )
    start = "c = 2; k = 9; y = 4; a = 2"
    path = mod_file(
        tmp_path, "c k y a", equations, "", "steady(tolf=1e-13);", "loglinear", initval=start
    )
    script = (
        f"addpath {DYNARE_FOLDER}; dynare small nograph; file = fopen('numbers.txt', 'w');"
        " fprintf(file, '%.17g ', oo_.dr.ghu(oo_.dr.inv_order_var), diag(oo_.var)); fclose(file);"
    )
    command = ["octave-cli", "--norc", "--no-history", "--eval", script]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    solution = symrex.solve(path, logs=True)
    found = [*(solution.irf["e"][name][0] for name in "ckya"), *solution.variance.values()]
    assert found == pytest.approx(np.loadtxt(tmp_path / "numbers.txt"), rel=1e-9)
    (results,) = tmp_path.rglob("small_results.mat")
    assert [
        symrex.audit(path, results, logs=flag).correct_digits > 9 for flag in (False, True)
    ] == [True, True]
