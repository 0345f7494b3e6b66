"""The scripts of `export --sympy` are a second proof: they must run, and fail if a formula is wrong."""

import ast
import builtins
import contextlib
import io
import json
import random
import re
import runpy
import subprocess
import symtable
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
import sympy
from typer.testing import CliRunner

import symrex
from helpers import DATA, ROOT, dynare_text
from random_models import random_model
from symrex.cli import app
from symrex.exporting.lecture import rehearsal
from symrex.exporting.lecture.tools import RESERVED

PROVED = "Proved: the closed form satisfies every equation of the model."
BY_QZ = "Checked numerically: at these values QZ finds one stable solution, and it is this one."
EXPANDED = "Checked numerically: the linear model is the expansion of the nonlinear one."

KINDS = {
    "long leads and lags": "values: a = 0.2, b = 0.3; y_t = a E_t y_{t+3} + b y_{t-3} + eps_{t-4} + 1",
    "old expectations": "values: a = 0.2, b = 0.3, c = 0.1;"
    " y_t = a E_{t-3} y_{t+1} + b y_{t-2} + c E_{t-1} y_t + x_t; x_t = x_{t-1} + g + eps_t",
    "repeated unit roots": "(1 - L)^6 x_t = g + eps_t; y_t = a E_t y_{t+1} + Delta x_t",
    "sums in the model": "y_t = sum_{k=0}^inf b^k x_{t-k} + sum_{k=0}^inf k a^k E_{t-1} x_{t+k};"
    " x_t = rho x_{t-1} + eps_t",
    "old forward sums": "exogenous: x; y_t = a E_t y_{t+1} + b y_{t-1} + c E_{t-1} y_t + x_t",
    "weighted forward sums": "exogenous: x; y_t = a E_t y_{t+1} + x_t; w_t = a E_t w_{t+1} + y_t",
    "complex forward sums": "exogenous: x; values: a = 0.1, b = 0.5;"
    " y_t = a E_t y_{t+1} - b E_t y_{t+2} + x_t",
    "functions": "assume: a > 0, b > 0; define: k = a/b; values: a = 0.25, b = 0.5;"
    " y_t = sqrt(k) E_t y_{t+1} + k^(1 - b) x_t + log(a b) + 2^(-1); x_t = a^(b + 1) x_{t-1} + eps_t",
    "always zero": "x_t = 0; y_t = a E_t y_{t+1} + b x_{t-1} + eps_t",
    "no states": "y_t = a E_t y_{t+1}",
    "no expectations": "y_t = 1/3 + 0.25 y_{t-1} + eps_t",
    "a root at infinity": "values: a = 0, b = 0.5; y_t = a E_t y_{t+1} + b y_{t-1} + eps_t",
    **{
        name: (DATA / "models" / f"{name}.rex").read_text(encoding="utf-8")
        for name in (
            "fiscal_theory",
            "rbc_linear",
            "repeated_stable_root",
            "sticky_wages",
            "surprise_stabilizes",
            "taylor_contracts",
            "unspecified_nk",
        )
    },
}


@cache
def exported(model, values=(), suffix=".py"):
    with tempfile.TemporaryDirectory() as folder:
        path = symrex.export(model, Path(folder, "out" + suffix), values=dict(values), sympy=True)
        return path.read_text(encoding="utf-8")


def run(script):
    """As under `python -O`. Returns what was printed, and the script's names."""
    printed, names = io.StringIO(), {}
    with contextlib.redirect_stdout(printed):
        exec(compile(script, "script", "exec", optimize=2), names)
    return printed.getvalue(), names


def assert_verifies(script):
    printed, names = run(script)
    assert PROVED in printed
    assert BY_QZ in printed
    return printed, names


def worked_models():
    """Each model that a worked example derives, found without working the examples."""
    found = {(path.stem, ()): path.stem for path in sorted((ROOT / "derivations").glob("*.rex"))}
    real = symrex.derive

    def relations_only(model, **options):  # a later model may be built from one
        return real(model, **options) if "for_" in options else mock.DEFAULT

    for path in sorted((ROOT / "derivations").glob("*.py")):
        derive = mock.Mock(side_effect=relations_only)
        with mock.patch.multiple(symrex, derive=derive, solve=mock.Mock(), linearize=mock.Mock()):
            runpy.run_path(str(path))
        for number, call in enumerate(derive.call_args_list):
            if "for_" not in call.kwargs:  # a single relation needs no whole model
                model = tuple(call.args[0]) if isinstance(call.args[0], list) else call.args[0]
                values = tuple(call.kwargs.get("values", {}).items())
                found.setdefault((model, values), f"{path.stem}-{number}")
    return [pytest.param(*key, id=name) for key, name in found.items()]


@pytest.mark.parametrize(("model", "values"), worked_models())
def test_every_worked_example_is_verified_or_has_no_unique_solution(model, values):
    try:
        script = exported(model, values)
    except symrex.InputError as error:
        refusal = error.cause
    else:
        assert_verifies(script)
        return
    derivation = symrex.derive(model, values=dict(values))
    if "elasticities" in derivation.results:  # the script ends with numbers
        assert "has no formula" in refusal
        return
    verdict = derivation.verdict
    reasons = {
        "indeterminate": "indeterminate",
        "none": "no stable solution",
        None: "no linear form",
    }
    assert reasons[verdict] in refusal


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_model(kind):
    assert_verifies(exported(KINDS[kind]))


def test_random_models():
    verified = 0
    for seed in range(7):
        with contextlib.suppress(symrex.InputError):
            assert_verifies(exported(random_model(seed)))
            verified += 1
    assert verified >= 4


def test_a_mod_file_with_a_shock_whose_mean_is_not_zero(tmp_path):
    path = tmp_path / "growth.mod"
    equations = "k = 0.5*k(-1)^0.5*exp(e) + 0.5*k(-1); q = 0.9*q(+1) + k/steady_state(k);"
    path.write_text(dynare_text("k q", equations, after="initval; e = 0.2; k = 1.5; q = 10; end;"))
    printed, _ = assert_verifies(exported(path))
    assert EXPANDED in printed


def test_the_matching_equations_are_derived_and_are_the_textbook_ones():
    _, names = run(exported("saddle"))
    a, b, c, rho, own, other = sympy.symbols("a b c rho psi_y psi_x")
    expected = {own - a * own**2 - b, sympy.expand(other - a * other * (own + rho) - c)}
    assert set(map(sympy.expand, names["matching"].values())) == expected
    assert "psi_y**2" not in exported("saddle")


@pytest.mark.parametrize("model", ["labor_demand", "nk_hybrid", "growth"])
def test_the_script_verifies_the_formulas_of_derive(model):
    _, names = run(exported(model))
    for variable, rule in symrex.derive(model).evaluate().items():
        (guess,) = (g for x, g in names["guess"].items() if str(x.base) == variable)
        found = {}
        for x, weight in names["terms"](guess).items():
            term = "1" if x == 1 else f"{x.base}({names['date'](x)})".replace("(0)", "")
            found[term] = complex(weight.xreplace(names["numbers"]))
        assert found == pytest.approx({term: float(value) for term, value in rule.items()})


def altered(script, table, position, change):
    """The script with one value of a dictionary changed; None if there are not so many."""
    module = ast.parse(script)
    (node,) = (
        n.value
        for n in module.body
        if isinstance(n, ast.Assign) and ast.unparse(n.targets[0]) == table
    )
    if position >= len(node.values):
        return None
    value = node.values[position]
    if isinstance(value, ast.Call) and ast.unparse(value.func) == "root":
        value = value.args[0]
        node.values[position].args[0] = ast.parse(change.format(value.id), mode="eval").body
    else:
        node.values[position] = ast.parse(change.format(ast.unparse(value)), mode="eval").body
    return ast.unparse(module)


@pytest.mark.parametrize(
    "model",
    [
        *("labor_demand", "cagan_persistent_supply", "nk_smoothing", "nk_hybrid", "growth"),
        *(pytest.param(KINDS[k], id=k) for k in ("old forward sums", "functions")),
    ],
)
def test_an_altered_formula_fails(model):
    script, rng = exported(model), random.Random(0)
    count = len(run(script)[1]["closed_form"])
    for position in rng.sample(range(count), min(count, 6)):
        change = rng.choice(["({}) + Q(1, 10**12)", "({}) - 1"])
        with pytest.raises(AssertionError, match="matches on"):
            run(altered(script, "closed_form", position, change))


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("labor_demand", "psi_0"),
        ("labor_demand", "psi_w"),
        ("nk_smoothing", "Lambda_i"),
        ("nk_hybrid", "psi_y_y"),
        ("nk_hybrid", "psi_i_pi"),
        ("nk_hybrid", "psi_pi_em"),
        pytest.param(KINDS["functions"], "psi_0", id="functions"),
    ],
)
def test_the_exact_proof_fails_by_itself(model, name):
    """The change is too small for any of the numeric checks to see."""
    script = exported(model)
    position = list(map(str, run(script)[1]["closed_form"])).index(name)
    with pytest.raises(AssertionError) as caught:
        run(altered(script, "closed_form", position, "({}) * (1 + Q(1, 10**45))"))
    assert caught.traceback[-2].name == "prove_zero"


def test_a_slip_that_the_values_hide_fails():
    with pytest.raises(AssertionError, match="matches on"):
        run(altered(exported("nk_hybrid"), "closed_form", 20, "({}) * sigma"))


def test_an_altered_law_of_motion_fails():
    with pytest.raises(AssertionError, match="matches on"):
        run(altered(exported("saddle"), "guess", 1, "({}) + x[t - 1]/1000"))


def test_the_unstable_root_passes_the_proof_and_fails_against_qz():
    with pytest.raises(AssertionError, match="agrees with QZ"):
        run(exported("saddle").replace("mu_1: root(P, 0)", "mu_1: root(P, 1)"))


def test_paths_are_not_taken_on_trust():
    script = exported("nk_hybrid")
    with pytest.raises(AssertionError, match="the path obeys"):
        run(script.replace("pi[t - 1]: kappa*z**2", "pi[t - 1]: 2*kappa*z**2"))
    with pytest.raises(AssertionError, match="every direction"):
        run(
            script.replace("z**3 - s_1*z**2 + s_2*z - s_3,", "z - mu_1,").replace(
                "prove_zero(claims, relations | {z: numerator(stable)})", "pass"
            )
        )


@pytest.mark.parametrize(
    ("table", "position", "claim"),
    [("nonlinear", 2, "right slopes"), ("steady_state", 1, "steady state solves")],
)
def test_a_wrong_linearization_fails(table, position, claim):
    script = exported("growth")
    assert EXPANDED in run(script)[0]
    change = "({}).subs(A[t], A[t]**2)" if table == "nonlinear" else "({}) * Q(101, 100)"
    with pytest.raises(AssertionError, match=claim):
        run(altered(script, table, position, change))


def test_a_script_runs_alone_under_python_o(tmp_path):
    path = tmp_path / "quintic.py"
    result = CliRunner().invoke(app, ["export", "nk_hybrid", "--sympy", "-o", str(path)])
    assert result.exit_code == 0
    script = path.read_text(encoding="utf-8")
    imported = re.findall(r"^\s*(?:from|import) (\w+)", script, re.MULTILINE)
    assert set(imported) == {"itertools", "numpy", "scipy", "sympy"}
    path.write_text(script + altered(script, "closed_form", 20, "-({})"), encoding="utf-8")
    ran = subprocess.run([sys.executable, "-O", path], capture_output=True, text=True, check=False)
    assert ran.stdout.count(PROVED) == 1
    assert len(re.findall(r"mu_\d = .* is stable", ran.stdout)) == 3
    assert ran.returncode == 1
    assert "Failed to verify" in ran.stderr


AWKWARD = """
title: coding: utf-7 \"\"\" ''' <script>$x$</script> `a` raise SystemExit \u202e \\
shocks: e
values: lambda = 0.3, beta = 0.5, gamma = 0.2, Q = 0.1, sp = 0.4, root = 0.1, N = 2, len = 0.5
S_t = β E_t S_{t+1} + lambda S_{t-1} + gamma I_t + root z_t   # \"\"\"); raise SystemExit # \\
I_t = Q I_{t-1} + sp e_t + e_{t-2}/N + 1/3
z_t = len z_{t-1} + 0.25 model_t
model_t = E_{t-2} S_t
"""


def test_names_are_kept_and_text_stays_text():
    script = exported(AWKWARD)
    _, names = assert_verifies(script.encode())
    for name in ("lambda", "Q", "sp", "root", "len"):
        assert names[f"{name}_"] == sympy.Symbol(name)
    assert [str(names[name]) for name in ("S", "I", "z", "beta", "N")] == [
        "S",
        "I",
        "z",
        "beta",
        "N",
    ]
    assert "SystemExit" in script
    assert "SystemExit" not in ast.unparse(ast.parse(script))
    assert "\u202e" not in script


def test_a_parameter_may_be_called_e():
    _, names = assert_verifies(exported("values: E = 0.5; y_t = E*y_{t-1} + e*eps_t"))
    assert (names["E_"], names["e"]) == sympy.symbols("E e")


def test_latex_names():
    model = r"\hat\pi_t = \beta E_t \hat\pi_{t+1} + \lambda y^*_t; y^*_t = ρ y^*_{t-1} + ε_t"
    assert "lambda" in assert_verifies(exported(model))[0]


@pytest.mark.parametrize(
    "model", ["nk_hybrid", "growth", KINDS["old forward sums"], KINDS["always zero"]]
)
def test_no_name_of_the_tools_can_be_hidden_by_a_users(model):
    """Every global name of a script is reserved, or is a symbol or a polynomial of the model."""
    script = exported(model)
    _, names = run(script)
    own = {n for n, value in names.items() if not isinstance(value, sympy.Expr) and n[0] != "_"}
    assert own <= set(RESERVED)
    waiting, used = symtable.symtable(script, "script", "exec").get_children(), set()
    while waiting:
        table = waiting.pop()
        waiting += table.get_children()
        used |= {s.get_name() for s in table.get_symbols() if s.is_global()}
    assert used - {*dir(builtins), "z"} <= set(RESERVED)


def test_a_notebook_runs_and_its_title_is_text(tmp_path, monkeypatch):
    path = symrex.export(AWKWARD, tmp_path / "lecture.ipynb")
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    prose, code = (
        "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)
        for kind in ("markdown", "code")
    )
    assert "<script>" not in prose
    assert r"\lambda S_{t-1}" in prose
    shown = []
    monkeypatch.setitem(
        sys.modules, "IPython.display", SimpleNamespace(Math=str, display=shown.append)
    )
    assert_verifies(code)
    assert any(r"\lambda" in formula for formula in shown)


@pytest.mark.parametrize(
    ("model", "file", "cause"),
    [
        ("values: a = 2; y_t = a E_t y_{t+1} + eps_t", "out.py", "is indeterminate"),
        ("values: a = 2; y_t = a y_{t-1} + eps_t", "out.ipynb", "has no stable solution"),
        ("saddle", "out.m", "cannot be a .m file"),
        ("saddle", "out.mod", "cannot be a .mod file"),
    ],
)
def test_refusals_name_their_cause_and_write_nothing(model, file, cause, tmp_path):
    result = CliRunner().invoke(app, ["export", model, "--sympy", "-o", str(tmp_path / file)])
    assert result.exit_code == 2
    assert cause in " ".join(result.output.split())
    assert not list(tmp_path.iterdir())


def test_a_proof_that_is_too_long_takes_values_or_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(rehearsal, "_CONVERSION", 0)
    monkeypatch.setattr(rehearsal, "_MOST", 1240)
    script = symrex.export("labor_demand", tmp_path / "a.py", sympy=True).read_text(
        encoding="utf-8"
    )
    assert "With all the symbols" in script
    assert_verifies(script)
    monkeypatch.setattr(rehearsal, "_MOST", 0)
    with pytest.raises(symrex.LimitError, match="too long for SymPy"):
        symrex.export("y_t = a E_t y_{t+1} + eps_t", tmp_path / "b.py", sympy=True)
