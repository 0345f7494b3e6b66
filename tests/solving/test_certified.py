import math
import operator
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import pytest
from flint import arb, arb_mat

import symrex
from helpers import chain, dynare_text
from symrex import limits
from symrex.algebra.points import precision
from symrex.algebra.rounded import Rounded, error_of, size_of
from symrex.solving.numerical.dichotomy import Undecided, left_subspace, widened


def assert_digits(text, expected, digits=30):
    assert abs(Fraction(text) / Fraction(expected) - 1) < Fraction(10) ** (1 - digits)


@pytest.mark.parametrize("seed", range(20))
def test_a_rounded_result_holds_the_true_one(seed):
    rng = random.Random(seed)
    true = [Fraction(rng.randint(-999, 999) or 1, 100) for _ in range(4)]
    near = [Rounded(x + Fraction(rng.choice([-1, 1]), 2**40), -40) for x in true]
    for _ in range(12):
        i, j = rng.sample(range(len(true)), 2)
        operation = rng.choice([operator.add, operator.sub, operator.mul, operator.truediv])
        power = rng.choice([1, 1, 2, -1])
        if true[j]:
            true.append(operation(true[i], true[j] ** power))
            near.append(operation(near[i], near[j] ** power))
    assert all(size_of(Fraction(x) - y) <= error_of(x) for x, y in zip(near, true, strict=True))
    assert min(map(error_of, near[4:])) < -20


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("r = (exp(1e-100) - 1)/2e-100;", "0.5"),
        ("a = exp(1e-150); r = (a - 1)/4e-150;", "0.25"),
        ("r = (sqrt(2 + 1e-130) - sqrt(2))*sqrt(2)*1e130;", "0.5"),
        ("r = 1e-130/(log(2 + 1e-130) - log(2))/8;", "0.25"),
    ],
)
def test_cancellation_in_a_value_costs_no_digits(values, expected):
    model = dynare_text("x", "x = r*x(-1) + e;", before=f"parameters r a; {values}")
    assert_digits(symrex.solve(model, digits=30).precise["rules"]["x"]["x(-1)"], expected)
    assert symrex.solve(model).rules["x"]["x(-1)"] == float(expected)


def test_cancellation_beyond_the_limit_is_refused():
    value = "(sqrt(2 + h^7) - sqrt(2))/h^7"
    with pytest.raises(symrex.LimitError, match="cancellation"):
        symrex.solve(f"values: h = 1e-190, r = {value}; x_t = r x_{{t-1}} + eps_t", digits=30)


def test_a_steady_state_to_many_digits():
    model = (
        "1/C_t = 0.96 E_t[0.3 Y_{t+1}/K_t/C_{t+1}]; Y_t = exp(eps_t) K_{t-1}^0.3; C_t + K_t = Y_t"
    )
    solution = symrex.solve(model, digits=120)
    with mpmath.workdps(150):
        capital = mpmath.nstr(mpmath.mpf("0.288") ** (1 / mpmath.mpf("0.7")), 140)
    assert_digits(solution.precise["steady_state"]["K"], capital, 120)
    assert_digits(solution.precise["rules"]["K"]["K(-1)"], "0.3", 120)
    assert not any("not proved" in notice for notice in solution.notices)


@pytest.mark.parametrize(("order", "horizons"), [(2, 200), (4, 1000)])
def test_a_repeated_root_at_far_horizons(order, horizons):
    tables = symrex.solve(f"(1 - 0.9 L)^{order} x_t = eps_t", digits=30, horizons=horizons).precise
    h = horizons - 1
    expected = Fraction(9, 10) ** h * math.comb(h + order - 1, h)
    assert_digits(tables["irf"]["eps"]["x"][h], expected)


def test_tiny_numbers_are_kept_and_zeros_are_bounded():
    model = (
        "x_t = 0.3 x_{t-1} + eps_t/3; z_t = (0.3 + 3e-140) z_{t-1} + eps_t/3; y_t = z_t - x_t;"
        "w_t = 0.3 E_t w_{t+1} + y_t"
    )
    tables = symrex.solve(model, digits=30).precise
    assert_digits(tables["irf"]["eps"]["y"][1], "1e-140")
    assert tables["irf"]["eps"]["y"][0] == "0"
    assert Fraction(tables["zero_bound"]) < Fraction("1e-200")


@pytest.mark.parametrize("more", ["", chain(25)])
def test_far_scales(more):
    solution = symrex.solve(
        "x_t = 0.5 x_{t-1} + 1e150 z_{t-1}; z_t = 0.9 z_{t-1} + eps_t;"
        "y_t = 0.5 E_t y_{t+1} + 1e-150 x_t\n" + more
    )
    assert solution.rules["y"]["x(-1)"] == pytest.approx(1e-150 * 0.5 / 0.75, rel=1e-14, abs=0)
    assert solution.variance["z"] == pytest.approx(1 / 0.19)


def test_a_rank_condition_that_barely_holds():
    solution = symrex.solve("k_t = 2 k_{t-1} + 1e-150 y_t + eps_t; y_t = 2 E_t y_{t+1}")
    assert solution.rules["y"]["k(-1)"] == pytest.approx(-1.5e150)


def test_a_rank_failure_is_called_proved_only_where_it_is():
    plain = symrex.solve("k_t = 2 k_{t-1} + eps_t; y_t = 2 E_t y_{t+1}; s_t = k_t + y_t")
    mixed = symrex.solve(
        "a_t + b_t = 2 a_{t-1} + 2 b_{t-1} + eps_t\n"
        "a_t - b_t = 2 E_t a_{t+1} - 2 E_t b_{t+1} + 0.1 a_{t-1} - 0.1 b_{t-1}"
    )
    assert plain.verdict == mixed.verdict == "none"
    assert "not proved" not in " ".join(plain.notices)
    assert "not proved" in " ".join(mixed.notices)


def test_the_subspace_holds_that_of_every_matrix_in_the_ball():
    with precision(200, at_least=False):
        basis = left_subspace(widened(arb_mat([[-1, 0], [3, 2]]), arb(2) ** -100))
        slope = basis[1, 0] / basis[0, 0]
        assert slope.contains(-1 - arb(2) ** -100 / 3)
        assert slope.rad() < 2.0**-80
        with pytest.raises(Undecided):
            left_subspace(arb_mat([[arb(1e-30, 1e-29), 0], [3, 2]]))


def test_threads_agree_and_leave_the_callers_precision_alone():
    def numbers(turn):
        if turn % 3 == 2:
            return str(symrex.derive("saddle").to_dict()["roots"])
        return symrex.solve(chain(10), digits=30 if turn % 3 else None).to_json()

    expected = [numbers(turn) for turn in range(3)]
    with flint.ctx.workprec(17), ThreadPoolExecutor(3) as pool:
        assert list(pool.map(numbers, range(12))) == expected * 4
        assert flint.ctx.prec == 17


def test_stages_are_reported_to_a_listener_and_never_printed(capsys):
    heard = set()
    with limits.reporting_to(lambda doing, _: heard.add(doing)):
        symrex.solve(chain(3))
    assert "solving in high precision" in heard
    assert capsys.readouterr() == ("", "")


def test_the_time_limit_names_the_stage():
    with (
        pytest.raises(symrex.LimitError, match="stopped while waiting"),
        limits.time_budget(-1),
        limits.stage("waiting"),
    ):
        limits.spend()
