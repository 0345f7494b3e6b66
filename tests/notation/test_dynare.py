"""Reading and writing Dynare's files. The numbers in dynare/economy.json are Dynare's own."""

import json
import math

import pytest
from mod_texts import mod

import symrex
from helpers import DATA

ECONOMY = DATA / "dynare" / "economy.mod"


def test_the_same_numbers_as_dynare_to_second_order():
    expected = json.loads(ECONOMY.with_suffix(".json").read_text())
    found = symrex.solve(ECONOMY, order=2).to_dict()
    for key in ("steady_state", "variance"):
        assert found[key] == pytest.approx(expected[key], abs=1e-10)
    for key in ("rules", "second_order", "variance_decomposition"):
        for name, row in expected[key].items():
            assert {term: found[key][name].get(term, 0) for term in row} == pytest.approx(
                row, abs=1e-9
            )


def test_a_derivation_uses_the_files_names():
    derivation = symrex.derive(ECONOMY)
    assert derivation.passed
    assert r"\alpha" in derivation.to_latex()
    assert r"consumption, 100\% of it" in derivation.to_latex()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_however_the_file_was_saved(tmp_path, encoding):
    path = tmp_path / "m.mod"
    path.write_bytes(("// Galí\n" + ECONOMY.read_text()).replace("\n", "\r\n").encode(encoding))
    assert symrex.solve(path).rules == symrex.solve(ECONOMY).rules


@pytest.mark.parametrize(
    ("before", "value"),
    [
        ("a = -2^2/10;", -0.4),
        ("a = 2^-1*4/10;", 0.2),
        ("a = a/2; a = a/2;", 0.125),
        ("b = 0.2\na = b;", 0.2),
        ("a = max(0.1, min(0.3, 1d0)) * (1 > 0);", 0.3),
        ("a = normcdf(1, 1, 3) + erf(0) + ln(1);", 0.5),
        ("%{\na = 0.1;\n%}", 0.1),
        ("b = 0.1;\nb(1) = 0.2;\na = b;", 0.2),
        ("M_.params(1) = 0.9;", 0.9),
        (
            (
                "@#ifndef X\n@#define X = 2\n@#endif\n@#if X == 1\na = 0.1;\n@#elseif X in [2,"
                " 3]\na = @{X/10};\n@#endif"
            ),
            0.2,
        ),
        ("@#for n in 1:3 when n != 2\na = a/@{n + 1};\n@#endfor", 0.0625),
        ("x = rand(3);\ndisp(x')", 0.5),
    ],
)
def test_the_value_in_force(before, value):
    assert symrex.solve(mod(before)).rules["y"]["y(-1)"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("equation", "responses"),
    [
        ("y = a*y(+1) + e(-2);", [0.25, 0.5, 1, 0]),
        ("y = a*EXPECTATION(-1)(y) + e + e(-1);", [1, 2, 0, 0]),
        ("y - STEADY_STATE(y)/2 = 1 + e + e(+1);", [1, 0, 0, 0]),
        ("diff(y) - e;", [1, 1, 1, 1]),
    ],
)
def test_timing(equation, responses):
    assert symrex.solve(mod(equation=equation)).irf["e"]["y"][:4] == pytest.approx(responses)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (mod("load data;\na = par.a;"), 4, "only MATLAB"),
        (mod("b = f(2);\na = b;"), 3, "only MATLAB"),
        (mod("b = 0.1;\nb(f(1)) = 0.2;\na = b;"), 4, "only MATLAB"),
        (mod("if rand > 0.5\na = 0.1;\nend"), 3, "only MATLAB"),
        (mod("M_.params(f(1)) = 0.9;"), 3, "only MATLAB"),
        (mod("calibrate"), 3, "does not run MATLAB"),
        (mod("a = 0,3;"), 3, "decimal comma"),
        (mod("a = 0.3\na = 0.2;"), 4, "semicolon"),
        (mod("@#if missing\n@#endif"), 3, "not defined"),
        (mod("@#if 1"), 3, "never closed"),
        (mod('@#include "../other.mod"'), 3, "model's folder"),
        (mod("@#for n in 1:1e9\n@#endfor"), 3, "at most"),
        (mod("/* open"), 3, "never closed"),
        (mod(equation="y = b*y(-1);"), 5, "not declared"),
        (mod(equation="y = a^2^3;"), 5, "Two powers"),
        (mod(equation="y = " + "(" * 500 + "a"), 5, "nest"),
        (mod(after="ramsey_model;"), 7, "needs a planner_objective"),
    ],
)
def test_refusals_name_the_line(text, line, words):
    with pytest.raises(symrex.InputError, match=words) as caught:
        symrex.solve(text)
    assert caught.value.place.line == line


def test_an_override_replaces_what_matlab_would_supply_and_reaches_later_values():
    assert symrex.solve(mod("a = f(2);"), values={"a": 0.3}).rules["y"]["y(-1)"] == 0.3
    assert symrex.solve(mod("b = 0.2;\na = 2*b;"), values={"b": 0.1}).rules["y"]["y(-1)"] == 0.2


@pytest.mark.parametrize(
    "model",
    [
        "growth",
        "cagan_persistent_supply",
        "muth_inventories",
        ECONOMY,
        DATA / "nonlinear" / "lucas_tree.rex",
        DATA / "nonlinear" / "no_closed_form.rex",
    ],
    ids=str,
)
def test_an_exported_model_has_the_same_responses(tmp_path, model):
    before, after = symrex.solve(model), symrex.solve(symrex.export(model, tmp_path / "m.mod"))
    for shock, paths in before.irf.items():
        for name, path in paths.items():
            unit = before.steady_state[name] if name in before.logged else 1
            assert after.irf[shock][name] == pytest.approx(unit * path, abs=1e-9)


def test_an_export_keeps_the_options_that_decide_the_answer(tmp_path):
    text = mod(
        "a = 1.005;",
        "y = a*y(-1) + 1 + sinh(e) + erfc(e);",
        "steady_state_model; y = 3; end; steady(nocheck);",
        "stoch_simul(qz_criterium=1.01);",
    )
    path = symrex.export(text, tmp_path / "m.mod")
    solution = symrex.solve(path)
    assert "sinh" not in path.read_text()  # Dynare 5 does not have it
    assert solution.steady_state["y"] == 3
    assert solution.irf["e"]["y"][1] == pytest.approx(1.005 * (1 - 2 / math.sqrt(math.pi)))


def test_an_export_never_replaces_an_included_file(tmp_path):
    (part := tmp_path / "part.mod").write_text("a = 0.3;")
    (tmp_path / "m.mod").write_text(mod('@#include "part.mod"'))
    with pytest.raises(symrex.InputError, match="replace the input"):
        symrex.export(tmp_path / "m.mod", part)
    assert part.read_text() == "a = 0.3;"
