import json
from dataclasses import replace

import numpy as np
import pytest
import sympy

import symrex
from helpers import (
    DATA,
    MODELS,
    REFERENCE_MODELS,
    assert_same,
    derived,
    evaluate_where,
    responses_from_json,
)
from random_models import random_model
from symrex.algebra.forms import Form
from symrex.deriving.methods import undetermined
from symrex.deriving.methods.plan import work_through
from symrex.deriving.sheet.solution_box import write_solution
from symrex.deriving.sheet.work import Work
from symrex.loading.models import load_model
from symrex.model.system import linear_system
from symrex.solving.closed_form.crosscheck import cross_check
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.solution import closed_form


@pytest.mark.parametrize("name", REFERENCE_MODELS)
def test_formulas_match_a_stacked_time_solve_at_values_never_seen(name):
    report = derived(name).to_dict()
    for point in json.loads((DATA / "expected" / f"{name}.json").read_text()):
        for shock, expected in point["irf"].items():
            found = responses_from_json(report, point["parameters"], shock)
            for variable, path in expected.items():
                assert found[variable] == pytest.approx(path, abs=1e-9)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_models_of_other_shapes_are_solved_and_checked(path):
    derivation = derived(path.stem)
    assert derivation.solution
    assert derivation.passed
    assert any(check.standing == "checked numerically" for check in derivation.checks)


@pytest.mark.parametrize(
    ("model", "variable", "term", "expected"),
    [
        ("forward", "y", "1", "a*b*(1 - rho)*xbar/((1 - a)*(1 - a*rho))"),
        ("saddle", "y", "y(-1)", "(1 - sqrt(1 - 4*a*b))/(2*a)"),
        ("policy_ineffectiveness", "y", "eps", "1/(1 + delta)"),
        ("fischer", "y", "eps(-1)", "1/(1 + phi)"),
        ("news", "p", "nu", "beta**3/(1 - beta*rho)"),
        ("permanent_income", "c", "y", "r/(1 + r - rho)"),
        ("permanent_income", "c", "A(-1)", "r/(1 + r)"),
        ("growing_income", "c", "y", "gamma/(1 - beta*(1 + g))"),
        ("price_level", "y", "1", "k/(1 - a) + a*g/(1 - a)**2"),
        ("repeated_stable_root", "y", "y(-2)", "-b**2"),
        ("fiscal_theory", "pi", "s", "-beta"),
        ("var_driver", "p", "w", "beta*theta/(1 - beta*rho)"),
        ("unspecified_money", "p", "S2", "1/(1 + alpha)"),
    ],
)
def test_coefficients_found_by_hand(model, variable, term, expected):
    assert_same(derived(model), derived(model).solution[variable][term], expected)


def test_one_equation_models_come_out_as_a_textbook_prints_them():
    assert derived("forward").to_dict()["solution"]["y"]["x"] == "b/(1 - a*rho)"
    assert derived("saddle").to_dict()["solution"]["y"] == {
        "y(-1)": "mu_1",
        "x": "c/(1 - a*(mu_1 + rho))",
    }
    assert (
        derived("labor_demand").to_dict()["solution"]["n"]["w"] == "-(1 + r)/(varphi*(mu_2 - rho))"
    )


def test_an_unspecified_driver_gives_a_forward_sum():
    report = derived("unspecified").to_dict()
    assert report["forecasts"] == {
        "S1": {"variable": "x", "information": 0, "ratio": "1/mu_2", "power": 0}
    }
    evaluate = evaluate_where(report, {"a": 0.2, "b": 0.5, "c": 3})
    assert evaluate(report["solution"]["y"]["S1"]) == pytest.approx(evaluate("c/(1 - a*mu_1)"))


def test_the_radical_is_on_the_stable_branch_whatever_the_signs():
    for middle in (3, -3):
        report = symrex.derive(
            f"E_t y_{{t+1}} + b y_t + y_{{t-1}} = eps_t; values: b = {middle}"
        ).to_dict()
        evaluate = evaluate_where(report, {"b": middle})
        assert evaluate(report["where"][0]["radical"]) == pytest.approx(
            -np.sign(middle) * (3 - 5**0.5) / 2
        )


@pytest.mark.parametrize("seed", range(60))
def test_closed_form_equals_qz_on_random_models(seed):
    model = random_model(seed)
    derivation, solution = symrex.derive(model), symrex.solve(model)
    assert derivation.verdict == solution.verdict
    assert derivation.passed
    assert "high precision" not in str(derivation.checks)  # so QZ itself agreed, on the verdict too
    if derivation.verdict == "unique" and "exogenous" not in model:
        values = {name: float(v) for name, v in load_model(model).parameters.values.items()}
        found = responses_from_json(derivation.to_dict(), values, "eps")
        for variable, path in solution.irf["eps"].items():
            assert found[variable] == pytest.approx(path[:8], rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("name", ["forward", "saddle", "nk_smoothing", "three_period_contracts"])
def test_a_corrupted_closed_form_fails_both_the_proof_and_the_cross_check(name):
    path = DATA / "models" / f"{name}.rex"
    closed = closed_form(linear_system(load_model(path if path.exists() else name)))
    entries = closed.glossary.entries
    stage = next(stage for stage in closed.stages if stage.guess)
    for variable, rule in stage.guess.items():
        for atom, coefficient in rule.items():
            (unknown,) = coefficient.names
            right, right_rule = entries[unknown], stage.rules[variable]
            assert isinstance(right, Definition)
            entries[unknown] = replace(right, value=right.value * 1001 / 1000)
            stage.rules[variable] = right_rule + Form.of(atom, right_rule[atom] / 1000)
            with pytest.raises(symrex.ProofError):
                work = Work(closed)
                work_through(work, undetermined)
                write_solution(work)
            assert not cross_check(closed).passed
            entries[unknown], stage.rules[variable] = right, right_rule
    assert cross_check(closed).passed


@pytest.mark.parametrize(
    ("model", "verdict", "words"),
    [
        ("y_t = a E_t y_{t+1} + eps_t; values: a = 2", "indeterminate", "1/a ≈ 0.5 is stable"),
        ("y_t = E_t y_{t+1} + eps_t", "indeterminate", "unit circle"),
        (
            "y_t = a y_{t-1} + eps_t; values: a = 1.01",
            "none",
            "no stable roots for one lagged state",
        ),
        ("k_t = 2 k_{t-1} + eps_t; y_t = 2 E_t y_{t+1}", "none", "rank condition fails"),
        ("E_t k_{t+1} = 0.9 k_t + eps_t", "indeterminate", "predetermined: k"),
        ("y_t = a E_t y_{t+1} + eps_t; assume: a > 1", "indeterminate", "for all admissible"),
    ],
)
def test_other_verdicts_are_explained_with_their_roots(model, verdict, words):
    derivation = symrex.derive(model)
    assert (derivation.verdict, derivation.passed) == (verdict, True)
    assert words in " ".join(derivation.to_text().split())


def test_without_values_the_condition_is_stated_and_not_claimed():
    derivation = symrex.derive("y_t = a E_t y_{t+1} + b y_{t-1} + eps_t")
    assert derivation.to_dict()["conditions"] == ["a + b < 1", "1 + a + b > 0"]
    assert [c.standing for c in derivation.checks if "root count" in c.claim] == ["undecided"]


def test_assumptions_can_prove_the_saddle():
    for name in ("labor_demand", "taylor_contracts"):
        assert derived(name).to_dict()["conditions"] == []


def test_values_at_which_the_formulas_are_zero_over_zero():
    derivation = symrex.derive(
        DATA / "models" / "unspecified_nk.rex", values={"beta": 1, "kappa": 2, "phi": 1.5}
    )
    assert derivation.passed
    assert "limit was checked" in derivation.to_text(1000)
    assert symrex.derive("saddle", values={"a": 0}).passed
    assert symrex.derive("nk_smoothing", values={"rho": 0}).passed


def test_stable_roots_that_cancel_by_symmetry():
    assert symrex.derive("y_t = a E_t y_{t+2} + a y_{t-2} + eps_t; values: a = 0.2").passed


def test_irrational_parameters_stay_symbolic():
    derivation = symrex.derive(
        "y_t = exp(-r) E_t y_{t+1} + sqrt(v) b^c eps_t; values: r = 0.1, v = 2, b = 3, c = 0.5"
    )
    assert_same(derivation, derivation.solution["y"]["eps"], "sqrt(v)*b**c")
    assert "proved" not in [c.standing for c in derivation.checks if "root count" in c.claim]


def test_chosen_parameters_stay_symbolic():
    solution = symrex.derive("forward", symbolic=["rho"]).solution
    assert sympy.simplify(solution["y"]["x"] - 5 / (5 - 4 * sympy.Symbol("rho"))) == 0
    assert symrex.derive("forward", symbolic=[]).solution["y"]["x"] == sympy.Rational(25, 6)


def test_when_qz_loses_digits_high_precision_settles_it():
    derivation = symrex.derive(DATA / "expected" / "habit_extreme.rex")
    assert derivation.passed
    assert "Same responses as high precision" in str(derivation.checks)
