"""Which constraints bind, and the solution in that regime."""

import pytest

import symrex

BORROWER = """
values: beta = 0.95, R = 1.02, phi = 0.5, rho = 0.5
maximize: E_0 sum_{t=0}^inf beta^t log(c_t)
choose: c_t, b_t
subject to: c_t + R b_{t-1} = y_t + b_t
subject to: b_t <= phi y_t
log(y_t) = rho log(y_{t-1}) + eps_t
"""
PLAN = """
values: alpha = 0.3, beta = 0.95, delta = 0.1
maximize: E_0 sum_{t=0}^inf beta^t log(c_t)
choose: c_t, k_{t+1}
subject to: c_t + k_{t+1} SIGN exp(eps_t) k_t^alpha + (1 - delta) k_t
"""


def binding(derivation):
    assert derivation.passed
    return [constraint["binds"] for constraint in derivation.results["constraints"]]


def test_an_impatient_borrower_is_at_the_limit():
    derivation = symrex.derive(BORROWER)
    assert binding(derivation) == [True]
    assert "β R < 1" in derivation.to_text()
    level = 1 - 0.02 * 0.5
    assert symrex.solve(BORROWER).irf["eps"]["c"][:2] == pytest.approx(
        [1.5 / level, (0.75 - 0.51) / level]
    )


def test_a_patient_one_has_no_steady_state():
    with pytest.raises(symrex.InputError, match="Kuhn-Tucker") as refusal:
        symrex.derive(BORROWER, values={"R": 1.1})
    assert refusal.value.place.line == 6


def test_a_budget_binds_and_irreversibility_does_not():
    model = PLAN.replace("SIGN", "<=") + "subject to: k_{t+1} >= (1 - delta) k_t, c_t >= 0"
    assert binding(symrex.derive(model)) == [True, False, False]
    plain = symrex.solve(PLAN.replace("SIGN", "=")).irf["eps"]["k"]
    assert symrex.solve(model).irf["eps"]["k"] == pytest.approx(plain)


@pytest.mark.parametrize(("cap", "binds", "response"), [(3, False, 1), (1, True, 0)])
def test_a_cap_on_a_minimizer(cap, binds, response):
    model = f"minimize: (x_t - 2 - eps_t)^2\nchoose: x_t\nsubject to: x_t <= {cap}"
    assert binding(symrex.derive(model)) == [binds]
    assert symrex.solve(model).irf["eps"]["x"][0] == pytest.approx(response)


def test_a_constraint_that_only_just_binds_is_refused():
    with pytest.raises(symrex.InputError, match="only just binds"):
        symrex.derive("minimize: (x_t - eps_t)^2\nchoose: x_t\nsubject to: x_t >= 0")


def test_with_no_steady_state_the_regime_is_not_called_confirmed():
    derivation = symrex.derive(
        "maximize: sum_{t=0}^inf beta^t log(c_t)\nchoose: c_t, W_{t+1}\n"
        "subject to: W_{t+1} = W_t - c_t, W_{t+1} >= 0"
    )
    assert ("The constraints bind as supposed", "undecided") in [
        (c.claim, c.standing) for c in derivation.checks
    ]
