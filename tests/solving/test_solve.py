import json

import numpy as np
import pytest

import symrex
from helpers import DATA, REFERENCE_MODELS
from symrex_numeric import SingularSystemError, solve_qz


@pytest.mark.parametrize("name", REFERENCE_MODELS)
def test_responses(name):
    expected = json.loads((DATA / "expected" / f"{name}.json").read_text())[0]["irf"]
    solution = symrex.solve(name)
    for shock, paths in expected.items():
        for variable, path in paths.items():
            assert solution.irf[shock][variable][:8] == pytest.approx(path, abs=1e-11)


def test_moments_of_the_forward_solution():
    solution = symrex.solve("forward")
    assert solution.steady_state == pytest.approx({"y": 5, "x": 1})
    assert solution.variance["x"] == pytest.approx(0.01 / (1 - 0.95**2))
    assert solution.std["y"] == pytest.approx(solution.std["x"] / (1 - 0.8 * 0.95))
    assert solution.correlation["x"]["y"] == pytest.approx(1)
    assert solution.autocorrelation["y"] == pytest.approx(0.95 ** np.arange(1, 6))


def test_only_variables_that_a_unit_root_reaches_lose_their_variance():
    report = symrex.solve(
        "m_t = m_{t-1} + g_t; g_t = 0.5 g_{t-1} + 1 + eps_t; p_t = m_t + 2 g_t; r_t = p_t - m_t"
    ).to_dict()
    assert report["variance"] == {
        "m": None,
        "g": pytest.approx(4 / 3),
        "p": None,
        "r": pytest.approx(16 / 3),
    }
    assert report["steady_state"] == {
        "m": None,
        "g": pytest.approx(2),
        "p": None,
        "r": pytest.approx(4),
    }


@pytest.mark.parametrize("name", ["habit_iv", "habit_extreme"])
def test_digits_that_qz_loses_are_recovered(name):
    expected = json.loads((DATA / "expected" / f"{name}.json").read_text())["irf"]["e"]
    solution = symrex.solve(DATA / "expected" / f"{name}.rex")
    for variable, path in expected.items():
        assert solution.irf["e"][variable][:8] == pytest.approx(list(map(float, path)), rel=1e-11)


def test_a_long_chain_is_solved_by_qz_alone():
    lines = [f"x{n}_t = 0.5 E_t x{n}_{{t+1}} + x{n - 1}_t/2" for n in range(1, 40)]
    solution = symrex.solve("\n".join(["x0_t = 0.5 x0_{t-1} + eps_t", *lines]))
    assert solution.irf["eps"]["x39"][0] == pytest.approx((2 / 3) ** 39)


def test_qz_on_a_saddle_with_badly_scaled_equations():
    A, B, C = np.diag([0.25, 0]), np.array([[-1, 1], [0, -1]]), np.diag([0.7, 0.95])
    scale = np.diag([1e-12, 1e9])
    solution = solve_qz(scale @ A, scale @ B, scale @ C, scale @ [[0], [1]])
    root = (1 - (1 - 0.7) ** 0.5) / 0.5
    assert solution.P[0, 0] == pytest.approx(root)
    assert solution.Q[0, 0] == pytest.approx(1 / (1 - 0.25 * (root + 0.95)))


@pytest.mark.parametrize(("lag", "verdict"), [(1, "unique"), (-1, "unique"), (1.01, "none")])
def test_qz_counts_a_unit_root_as_stable(lag, verdict):
    assert solve_qz([[0]], [[1]], [[-lag]], [[1]]).verdict == verdict


def test_qz_refuses_dependent_equations():
    with pytest.raises(SingularSystemError):
        solve_qz(np.zeros((2, 2)), np.ones((2, 2)), np.zeros((2, 2)), np.ones((2, 1)))
