"""Functions with branches, and the other functions, through every job."""

import importlib.util
import shutil
import subprocess

import mpmath
import pytest

import symrex
from helpers import responses_from_json
from small_mods import mod_file

JOBS = [symrex.solve, symrex.derive, symrex.linearize]
DRIVER = "x = 0.5*x(-1) + e"
FUNCTIONS = {
    **{name: getattr(mpmath, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(mpmath, name) for name in ("sinh", "cosh", "tanh", "asinh", "atanh")},
    **{name: getattr(mpmath, name) for name in ("erf", "erfc", "sign", "log10", "cbrt")},
    "normcdf": mpmath.ncdf,
    "normpdf": mpmath.npdf,
    "abs": abs,
}
CALLS = {f"{name}(@)": function for name, function in FUNCTIONS.items()} | {
    "acosh(1 + @)": lambda x: mpmath.acosh(1 + x),
    "normcdf(@, 1, 2)": lambda x: mpmath.ncdf(x, 1, 2),
    "max(@, 0.1)": lambda x: max(x, 0.1),
    "min(@, 0.1)": lambda x: min(x, 0.1),
    "(@ > 0.1)": lambda x: 1,
}


@pytest.mark.parametrize(
    "rule",
    [
        "abs(x)",
        "abs(e)",
        "sqrt(x^2)",
        "(x^2)^0.5",
        "x^0.5",
        "cbrt(x)",
        "max(x, 0)",
        "min(exp(x), 1)",
        "max(x, x(-1))",
        "max(x, steady_state(x))",
        "sign(x)",
        "(x > 0)*x",
        "(x == 0) + x",
        "acos(1 - x)",
        "abs(exp(x + 0.1)^2 - exp(0.2))",
    ],
)
def test_a_kink_at_the_steady_state_is_refused(tmp_path, rule):
    path = mod_file(tmp_path, "y x", f"y = {rule}; {DRIVER}")
    for job in JOBS:
        with pytest.raises(symrex.InputError, match=r"no derivative in [xe]") as caught:
            job(path)
        assert caught.value.place.line == 3


@pytest.mark.parametrize("rule", ["|x_t - 2^0.5|", "sqrt((x_t - 2^0.5)^2)"])
@pytest.mark.parametrize("job", JOBS)
def test_a_kink_that_rounding_misses(rule, job):
    with pytest.raises(symrex.InputError, match="no derivative in x"):
        job(f"y_t = {rule}; x_t^2 = 1 + 0.5 x_{{t-1}}^2 + eps_t")


def test_one_equation_takes_its_branch_from_the_start():
    with pytest.raises(symrex.InputError, match="no derivative in B"):
        symrex.linearize("start: B = 0\nY_t = 1 + sqrt(B_t^2)")
    steps = symrex.linearize("start: B = -1\nY_t = sqrt(B_t^2)").to_dict()["steps"]
    assert steps[-1]["relation"] == "Y_t = 1/B_ss B_t"


@pytest.mark.parametrize(
    ("rule", "slope"),
    [
        ("max(3*x, -1)", 3),
        ("min(max(x, -1), 1)", 1),
        ("abs(x - 1)", -1),
        ("sqrt((x - 1)^2)", -1),
        ("x + max(1, abs(x))", 1),
        ("(x < 1)*2*x + (x >= 1)*x", 2),
        ("x + x*abs(x)", 1),
        ("x + max(0, x)^2", 1),
        ("(x > 0)*x + (x <= 0)*x", 1),
    ],
)
def test_a_branch_that_holds_near_the_steady_state(tmp_path, rule, slope):
    path = mod_file(tmp_path, "y x", f"y = {rule}; {DRIVER}")
    derivation = symrex.derive(path)
    assert symrex.solve(path).irf["e"]["y"][0] == slope
    assert responses_from_json(derivation.to_dict(), {}, "e")["y"][0] == slope
    assert derivation.passed


def test_a_slack_bound_is_a_condition_of_the_result(tmp_path):
    path = mod_file(tmp_path, "y x", f"y = max(low, x); {DRIVER}", "low = -1")
    assert "low < x_t" in symrex.derive(path).to_dict()["conditions"]
    assert "a bound that a large shock would reach is ignored" in str(symrex.solve(path).notices)


def test_second_order_needs_a_second_derivative(tmp_path):
    slack = mod_file(tmp_path, "y x", f"y = max(-1, x^2); {DRIVER}")
    assert symrex.solve(slack, order=2).second_order["y"]["e*e"] == pytest.approx(1)
    with pytest.raises(symrex.InputError, match="second-order"):
        symrex.solve(mod_file(tmp_path, "y x", f"y = x + max(0, x)^2; {DRIVER}"), order=2)


@pytest.mark.parametrize("call", CALLS)
def test_each_function_in_a_closed_form(tmp_path, call):
    """Of a variable, of a parameter, and in a definition; at a value that derive did not see."""
    rule = f"# c = {call.replace('@', 'a')}; y = {call.replace('@', '(a + x)')} + c*x(-1)"
    linear = f"y = {call.replace('@', 'a')}*x(-1)"
    value, slope = float(CALLS[call](0.6)), float(mpmath.diff(CALLS[call], 0.6))
    for equation, expected in ((rule, [slope, slope / 2 + value]), (linear, [0, value])):
        path = mod_file(tmp_path, "y x", f"{equation}; {DRIVER}", "a = 0.3")
        derivation = symrex.derive(path)
        found = responses_from_json(derivation.to_dict(), {"a": 0.6}, "e")["y"]
        assert (found[:2], derivation.passed) == (pytest.approx(expected), True)
        assert symrex.solve(path, values={"a": 0.6}).irf["e"]["y"][:2] == pytest.approx(expected)


def every_function(folder):
    names = " ".join(f"y{n}" for n in range(len(CALLS)))
    rules = (f"y{n} = {call.replace('@', 'a')}*x" for n, call in enumerate(CALLS))
    path = mod_file(folder, f"{names} x", "; ".join([*rules, DRIVER]), "a = 0.3")
    return path, [float(function(0.6)) for function in CALLS.values()]


def test_each_function_in_a_python_program(tmp_path):
    path, expected = every_function(tmp_path)
    spec = importlib.util.spec_from_file_location(
        "rules", symrex.export(path, tmp_path / "rules.py")
    )
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    result = module.rules({"a": 0.6})
    found = dict(zip(result["variables"], result["irf"][:, 0, 0], strict=True))
    assert [found[f"y{n}"] for n in range(len(CALLS))] == pytest.approx(expected)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_each_function_in_a_matlab_program(tmp_path):
    path, expected = every_function(tmp_path)
    symrex.export(path, tmp_path / "rules.m")
    script = (
        "r = rules(struct('a', 0.6)); for n = 1:numel(r.variables),"
        " printf('%s %.17g ', r.variables{n}, r.irf(n, 1, 1)); end"
    )
    command = ["octave-cli", "--norc", "--no-history", "--eval", script]
    words = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.split()
    found = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    assert [found[f"y{n}"] for n in range(len(CALLS))] == pytest.approx(expected)
