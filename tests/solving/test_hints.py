import pytest

import symrex
from helpers import chain, dynare_text

GROWTH = "1/c = 0.99/c(+1)*(0.3*k(+1)^(-0.7) + 0.9);\nc + k(+1) = exp(z)*k^0.3 + 0.9*k;\n"
START = "initval; k = 4; c = 1; end;"
ASSET = "p = 0.9*p(+1) + d;\nd = 0.5*d(-1) + e;"


def said(result):
    return " ".join(result.to_text().split())


@pytest.mark.parametrize("job", [symrex.solve, symrex.derive])
@pytest.mark.parametrize(
    ("model", "blame", "cure"),
    [
        (
            dynare_text("c k z", GROWTH + "z = 0.9*z(-1) + e;", after=START),
            "belongs to",
            "add 'predetermined_variables k;' before the model block.",
        ),
        (
            dynare_text("c k z", GROWTH + "z(+1) = 0.9*z + e(+1);", after=START),
            "modulus 0.9, belongs to z.",
            "block, and on line 6 write z, z(-1) and e for z(+1), z and e(+1).",
        ),
        (
            dynare_text("y k", "y = 0.3*k(-1) + e;\nk(+1) = 0.9*k + 0.1*y;"),
            "surplus stable root",
            "on line 5 write k and k(-1) for k(+1) and k.",
        ),
        (
            dynare_text("p d", ASSET, before="predetermined_variables p;"),
            "explosive root, of modulus 1.111, belongs to p.",
            "take p out of 'predetermined_variables'.",
        ),
        (
            "predetermined: p\np_t = 0.9 E_t p_{t+1} + eps_t",
            "belongs to p.",
            "take p out of 'predetermined:'.",
        ),
        ("E_t K_{t+1} = 0.2 K_t^0.3 exp(eps_t) + 0.9 K_t", "to K.", "add 'predetermined: K'."),
        ("y_t = k_{t-1} + eps_t\ny_t = 0.5 y_{t-1}", "lags of k.", "line 1 write k_t for k_{t-1}."),
    ],
)
def test_the_cause_and_a_cure_that_was_tried(job, model, blame, cure):
    text = said(job(model))
    assert blame in text
    assert cure in text


def test_the_cure_works_when_typed():
    equations = GROWTH + "z = 0.9*z(-1) + e;"
    cured = dynare_text("c k z", equations, "predetermined_variables k;", START)
    assert symrex.solve(cured).verdict == "unique"


def test_a_change_that_does_not_help_is_not_suggested():
    text = said(symrex.solve(dynare_text("k p", "k(+1) = 0.9*k + e;\np = 2*p(+1) + 3*p(+2) + k;")))
    assert "indeterminate" in text
    assert "predetermined_variables k;" not in text


def test_a_passive_rule_is_blamed_on_its_block_and_not_on_timing():
    text = said(
        symrex.solve(
            "x_t = E_t x_{t+1} - (i_t - E_t pi_{t+1})\npi_t = 0.99 E_t pi_{t+1} + 0.1 x_t\n"
            "i_t = 0.8 pi_t + eps_t\n" + chain(30)
        )
    )
    assert "belongs mostly to pi and x." in text
    assert "predetermined" not in text


def test_several_stocks_are_declared_together():
    equations = "k(+1) = 0.9*k + e;\nh(+1) = 0.8*h + k;\nm(+1) = 0.7*m + h;"
    assert "'predetermined_variables k h m;'" in said(symrex.solve(dynare_text("k h m", equations)))


def test_a_rank_failure_at_special_values_is_not_claimed_for_all():
    derivation = symrex.derive(
        "k_t = 2 k_{t-1} + c y_t + eps_t; y_t = 2 E_t y_{t+1}; values: c = 0"
    )
    assert (derivation.verdict, derivation.passed) == ("none", True)
    assert "holds at the given values. They are special" in said(derivation)
