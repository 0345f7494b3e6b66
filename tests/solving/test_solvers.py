"""The solver family, and the reference solution."""

import json
from decimal import Decimal, localcontext

import numpy as np
import pytest

import symrex
from helpers import DATA
from symrex.auditing.battery import battery
from symrex.solving.numerical.accuracy import by_method, rule_error
from symrex_numeric.conventions import METHODS

CASES = [case for case in battery() if "from the circle" not in case.name]
HARD = ["habit_iv", "habit_extreme"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_each_method_on_each_kind_of_problem(method, case):
    found = by_method(method, case.problem)
    if (method, case.name) == ("blanchard-kahn", "a singular lag matrix"):
        assert "too few eigenvectors" in found
    elif method in ("blanchard-kahn", "binder-pesaran", "cyclic-reduction") and (
        case.answer.P is None or "scaled" in case.name
    ):
        assert (
            isinstance(found, str)
            or found.verdict != "unique"
            or rule_error(found, case.answer) < 1e-8
        )
    else:
        assert rule_error(found, case.answer) < 1e-8


def test_coincident_zeros_are_reported():
    twice = np.array([[1.0, 2], [2, 4]])
    with pytest.raises(symrex.SingularSystemError):
        symrex.sims(twice, twice / 2, np.zeros(2), np.eye(2), np.ones(2))
    for solver in (symrex.klein, symrex.blanchard_kahn):
        with pytest.raises(symrex.SingularSystemError):
            solver(twice, twice / 2, 1)


def test_each_authors_convention_on_one_model():
    """y = 0.5 E y' + x with x' = 0.8 x has y = x/0.6."""
    found = symrex.schmitt_grohe_uribe([[0], [1]], [[-0.8], [-1]], [[0], [-0.5]], [[1], [0]])
    assert (found.f[0, 0], found.p[0, 0]) == pytest.approx((1 / 0.6, 0.8))
    for solver in (symrex.klein, symrex.blanchard_kahn):
        # k' = 0.5 k + y, and the measurement equation w = 2 y
        a, b = np.diag([1, 0.5, 0]), [[0.5, 1, 0], [0, 1, 0], [0, 2, -1]]
        found = solver(a, b, 1, [[0], [-1], [0]], [[0.8]])
        assert [*found.n[:, 0], found.l[0, 0]] == pytest.approx([1 / 0.6, 2 / 0.6, 1 / 0.6])
    assert symrex.binder_pesaran(0, 0.5, 1, 0.8).Q[0, 0] == pytest.approx(1 / 0.6)


def test_a_root_at_1_01_is_unstable():
    assert symrex.klein([[1]], [[1.01]], 1).verdict == "none"
    assert symrex.klein([[1]], [[1.01]], 0).verdict == "unique"
    assert not symrex.sims([[1]], [[1.01]], [0], [1], [0]).exists


def test_the_sunspot_solutions_solve_the_model():
    """y = 2 E y' + e + 1, in (y, E y')."""
    g0, g1, psi, pi = np.array([[1, -2], [1, 0.0]]), np.array([[0, 0], [0, 1.0]]), [1, 0], [0, 1]
    found = symrex.sims(g0, g1, [1, 0], psi, pi)
    assert (found.exists, found.is_unique, found.sunspots.shape) == (True, False, (2, 1))
    state = found.C + found.impact[:, 0] + 3 * found.sunspots[:, 0]
    assert state[0] == pytest.approx(2 * state[1] + 2)
    assert (found.G1 @ state + found.C)[0] == pytest.approx(state[1])


@pytest.mark.parametrize("name", HARD)
def test_the_hard_cases_to_30_digits_and_without_asking(name):
    path = DATA / "expected" / f"{name}.rex"
    precise, plain = symrex.solve(path, digits=30).to_dict()["irf"], symrex.solve(path).irf
    for shock, paths in json.loads(path.with_suffix(".json").read_text())["irf"].items():
        for variable, exact in paths.items():
            assert plain[shock][variable][: len(exact)] == pytest.approx(
                list(map(float, exact)), rel=1e-11
            )
            for text, value in zip(precise[shock][variable], map(Decimal, exact), strict=False):
                assert abs(Decimal(text) - value) <= abs(value).scaleb(-28)


def test_a_large_model_that_loses_digits_is_refined():
    small = (DATA / "expected" / "habit_extreme.rex").read_text()
    large = symrex.solve(small + "".join(f"w{n}_t = c_t + {n} k_t\n" for n in range(30)))
    assert large.irf["e"]["c"] == pytest.approx(symrex.solve(small).irf["e"]["c"], rel=1e-11)
    assert "high precision" in str(large.notices)


def test_moments_and_steady_states_to_many_digits():
    found = symrex.solve("y_t = 1 + 0.5 y_{t-1} + eps_t; p_t = p_{t-1} + y_t", digits=40).precise
    assert (found["variance"]["y"], found["variance"]["p"]) == ("1." + "3" * 39, None)
    assert Decimal(found["steady_state"]["y"]) == 2
    with localcontext(prec=70):
        capital = (Decimal("0.3267") / Decimal("0.03475")) ** (1 / Decimal("0.67"))
        assert (
            abs(Decimal(symrex.solve("growth", digits=50).precise["steady_state"]["K"]) - capital)
            < 1e-47
        )


def test_all_methods_are_graded():
    assert min(symrex.solve("nk_hybrid", method="all").correct_digits.values()) >= 11
    hard = symrex.solve(DATA / "expected" / "habit_extreme.rex", method="all").correct_digits
    assert isinstance(hard["klein"], str) or hard["klein"] < 8
    assert "correct digits" in str(symrex.solve("saddle", method="sims").notices)
