"""The last check sees a misreading: it is handed the solution of a slightly different model."""

from dataclasses import replace

import pytest

import symrex
from symrex.loading.models import load_model
from symrex.solving.as_written.findings import CHOICES, EQUATIONS, findings
from symrex.solving.numerical.numbers import solved

DRIVER = "\nz_t = 0.5 z_{t-1} + eps_t"
SAVING = """maximize: c1_t - c1_t^2/2 + E_t[c2_{t+1} - c2_{t+1}^2/2]
choose: c1_t, s_t
subject to: c1_t + s_t = y_t
subject to: c2_{t+1} = s_t + y_{t+1}
y_t = eps_t"""
GROWTH = """values: alpha = 0.3
maximize: E_0 sum_{t=0}^inf 0.9^t log(c_t)
choose: c_t, k_{t+1}
subject to: c_t + k_{t+1} = exp(z_t) k_t^alpha"""


def standings(typed, misread):
    numbers, around = solved(load_model(misread))
    return {found.claim: found.standing for found in findings(load_model(typed), numbers, around)}


@pytest.mark.parametrize(
    ("typed", "misread", "claim"),
    [
        (
            "minimize: E_t sum_{k=0}^inf 0.6^k (x_t - z_{t+k})^2\nchoose: x_t" + DRIVER,
            "x_t = z_t" + DRIVER,
            CHOICES,
        ),
        (
            "minimize: (y_t - 1)^2 + pi_t^2\nchoose: pi_t\n"
            "subject to: y_t = pi_t - E_{t-1} pi_t + eps_t",
            "pi_t = 1\ny_t = pi_t - E_{t-1} pi_t + eps_t",
            CHOICES,
        ),
        (SAVING, "c1_t = y_t/2\ns_t = y_t/2\nc2_t = s_{t-1}\ny_t = eps_t", EQUATIONS),
        ("y_t = E_{t-1} z_t" + DRIVER, "y_t = z_t" + DRIVER, EQUATIONS),
        ("y_t = z_t" + DRIVER, "y_t = E_{t-1} z_t" + DRIVER, EQUATIONS),
        ("y_t = 1 + z_t" + DRIVER, "y_t = z_t" + DRIVER, EQUATIONS),
        (GROWTH + DRIVER, GROWTH.replace("log(c_t)", "(-1/c_t)") + DRIVER, CHOICES),
    ],
)
def test_the_solution_of_a_misread_model_fails(typed, misread, claim):
    assert standings(typed, misread)[claim] == "failed"
    assert set(standings(typed, typed).values()) == {"checked numerically"}


def test_a_solution_that_fails_is_withheld(monkeypatch):
    from symrex.model import model as reader

    def without_lags(text, surprises):
        (first, *others) = text.equations
        return replace(text, equations=[replace(first, relation=misread.relation), *others])

    misread = load_model("y_t = z_t" + DRIVER).equations[0]
    monkeypatch.setattr(reader, "_realized", without_lags)
    with pytest.raises(symrex.ProofError, match="equation on line 1"):
        symrex.solve("y_t = z_{t-1}" + DRIVER)


def test_a_minimum_is_not_passed_off_as_a_maximum():
    with pytest.raises(symrex.ProofError, match="do not give a maximum"):
        symrex.solve("maximize: (x_t - z_t)^2\nchoose: x_t" + DRIVER)


@pytest.mark.parametrize("method", ["undetermined", "exact"])
def test_a_derivation_lists_both_checks(method):
    checks = symrex.derive(GROWTH + DRIVER, method=method).to_json()
    assert EQUATIONS in checks and CHOICES in checks


def test_cancellation_in_floats_is_no_fault_of_the_solution():
    model = "values: h = 1e-90\nx_t = ((log(2 + h) - log(2))/h) x_{t-1} + eps_t"
    assert symrex.solve(model).irf["eps"]["x"][1] == pytest.approx(0.5)
