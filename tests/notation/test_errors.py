"""Each bad input beside the place and the words that its error must have."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symrex
from helpers import DATA

AR = "y_t = a y_{t-1} + eps_t"
BAD = [
    ("y_t = a y_{t-1 + eps_t", (1, 11), "never closed"),
    ("y_t = a (y_{t-1} + eps_t", (1, 9), "never closed"),
    ("y_t = a y_{t-1}) + eps_t", (1, 16), "closes nothing"),
    ("y_t = a y_{t-1} +", (1, 17), "missing after '+'"),
    ("y_t = a * * y_{t-1}", (1, 11), "not expected"),
    ("y_t = a y_t-1 + eps_t", (1, 11), "y_{t-1}"),
    ("y_t = a y_t1 + eps_t", (1, 11), "not a date"),
    ("y_t = a y_{t-k} + eps_t", (1, 1), "whole numbers"),
    ("y_t = a y_{t-1.5} + eps_t", (1, 12), "not a date"),
    ("y_t = 0,5 y_{t-1} + eps_t", (1, 7), "decimal comma"),
    (f"{AR}\nvalues: a = 0,5", (2, 13), "decimal comma"),
    (f"{AR}\nvalues: a = 5%", (2, 14), "0.05"),
    ("y_t = a E_t y_{t+1} + x_t", (1, 23), "1 equation for 2 variables"),
    ("y_t = bx_t\nx_t = eps_t", (1, 7), "write b x with a space"),
    (f"{AR}\ny_t = eps_t", (2, 1), "2 equations for 1 variable"),
    ("y_t = x_t + eps_t\n2 y_t = 2 x_t", (2, 1), "singular"),
    ("y_t = eps_t\n2 y_t = eps_t\nz_t = x_t", (2, 1), "singular"),
    ("y_t - E_{t-1} y_t = eps_t", (1, 1), "singular"),
    ("y_t = a y_{t-1} + y + eps_t", (1, 19), "both with a date"),
    ("y = a y(+1) + x", (1, 1), "No name in the model has a date"),
    ("y_t = eps_t/(a - a)", (1, 7), "divides by zero"),
    ("y_t = E[y_{t+1}] + eps_t", (1, 7), "no date"),
    ("y_t = a E_t y_{t+1} + eps_{t+1}", (1, 1), "dated later"),
    ("y_t = g t + eps_t", (1, 1), "trend"),
    ("y_t = sum_{k=0}^inf a^k E_{t-k} y_t + eps_t", (1, 25), "no finite closed form"),
    ("y_t = sum_{k=0}^inf a^k E_t x_{t+k}; x_t = eps_t; values: a = 2", (1, 1), "do not die out"),
    (f"{AR}\nshock: eps", (2, 1), "Did you mean 'shocks:'"),
    (f"{AR}\nshocks: esp", (2, 9), "Did you mean eps"),
    (f"{AR}\neps_t ~ N(0, 1)", (2, 7), "distribution"),
    (f"{AR}\nvalues: a = 1, a = 2", (2, 16), "already given"),
    (f"{AR}\nvalues: a = b, b = a", (2, 9), "in terms of itself"),
    (f"{AR}\nvalues: a = log(-1)", (2, 9), "not a real number"),
    (f"{AR}\nvalues: a = 2\nassume: a < 1", (3, 9), "break the assumption"),
    (f"{AR}\nassume: a < 0, a > 1", (2, 9), "No parameter values"),
    (f"{AR}\nassume: aa < 1", (2, 9), "does not use"),
    ("y_t = eps_t/(1 - a); values: a = 1", (1, 1), "divides by zero"),
    (f"{AR}\nThe next line is the supply curve", (2, 1), "not an equation"),
    ("y_t = __import__('os').system('true')", (1, 7), "belongs to no symbol"),
    (r"y_t = \input{/etc/passwd}", (1, 7), "not understood"),
]
TOO_LARGE = [
    "y_t = " + "(" * 500 + "eps_t" + ")" * 500,
    "y_t = " + "E_t " * 500 + "eps_t",
    "y_t = eps_t" + "/a" * 2000,
    "y_t = " + r"\frac{1}{" * 100 + "2" + "}" * 100,
    "y_t = 9^(9^(9^9)) eps_t",
    "y_t = ((9^199)^199)^199 eps_t",
    "y_t = (a + b + c + d + e + f + g)^150 eps_t",
    "y_t = 1e999999999 eps_t",
    "y_t = y_{t-99999999}",
    "y_t = sum_{k=0}^{99999999} eps_t",
    "y_t = " + "a + " * 9000 + "eps_t",
]


@pytest.mark.parametrize(("model", "place", "words"), BAD)
def test_bad_models(model, place, words):
    with pytest.raises(symrex.InputError) as caught:
        symrex.derive(model)
    assert words in str(caught.value)
    assert (caught.value.place.line, caught.value.place.column) == place


@pytest.mark.parametrize("model", TOO_LARGE, ids=lambda model: model[:30])
def test_limits(model):
    with pytest.raises(symrex.LimitError):
        symrex.derive(model)


def test_an_unset_value_is_named_where_it_is_used():
    with pytest.raises(symrex.InputError, match=r"1:7: a has no value"):
        symrex.solve(AR)


def test_an_override_must_name_a_parameter():
    with pytest.raises(symrex.InputError, match=r"no parameter rh\. Did you mean rho"):
        symrex.solve("forward", values={"rh": 1})


def test_a_large_model_is_refused_at_once_with_the_next_rungs():
    ring = [f"x{n}_t = a E_t x{(n + 1) % 30}_{{t+1}} + b x{n}_{{t-1}}" for n in range(30)]
    with pytest.raises(symrex.LimitError, match=r"30 equations.*symrex solve"):
        symrex.derive("\n".join(ring))


def test_the_time_budget():
    with pytest.raises(symrex.LimitError, match="did not finish"):
        symrex.derive("nk_hybrid", seconds=0.1**9)


def test_files_that_are_not_models(tmp_path):
    for content, words in (
        (b"", "no equations"),
        (b"\x00\x01\x02" * 3 + b"y" * 90, "not a plain text"),
    ):
        (tmp_path / "model.rex").write_bytes(content)
        with pytest.raises(symrex.InputError, match=words):
            symrex.derive(tmp_path / "model.rex")
    for path, words in ((tmp_path, "not a file"), ("forwrd", "Did you mean forward")):
        with pytest.raises(symrex.InputError, match=words):
            symrex.derive(path)


SAMPLES = [
    (DATA / "models" / f"{name}.rex").read_text()
    for name in ("growing_income", "fischer", "permanent_income")
]
PIECES = [*"_^{}()[]|=<,;:-*/\\ '0t", "E_t", "L", "sum", "\n", r"\frac", "log", r"\infty", ""]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(SAMPLES), st.integers(0, 200), st.integers(0, 3), st.sampled_from(PIECES))
def test_a_mangled_model_is_solved_or_refused(text, position, length, piece):
    position %= len(text)
    try:
        assert symrex.derive(text[:position] + piece + text[position + length :]).passed
    except symrex.InputError as error:
        assert error.cause
