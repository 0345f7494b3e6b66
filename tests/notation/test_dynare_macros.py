"""Dynare's macro language. The printed values are those of Dynare 5.3's own macro processor."""

import pytest
from mod_texts import mod, persistence, refusal

from symrex import limits
from symrex.notation.dynare.macros.expansion import expanded
from symrex.notation.excerpt import Document

DEFINITIONS = "@#define X\n@#define A = [1, 2, 3]\n@#define f(x) = x + k\n@#define k = 2\n"
PRINTED = {
    "X": "1",
    "A[[1]]": "1",
    "A[2:3]": "[2, 3]",
    "[1:3]": "[[1, 2, 3]]",
    '(1, "a")': "(1, a)",
    '"abc"[2]': "b",
    "f(1)": "3",
    "defined(f)": "true",
    "-2^2": "-4",
    "1/3": "0.333333333333333",
    "1/0": "inf",
    'A*["u"]': "[(1, u), (2, u), (3, u)]",
    "[1, 2]^2": "[(1, 1), (1, 2), (2, 1), (2, 2)]",
    "A | [4, 1]": "[1, 2, 3, 4]",
    "A & [3, 1]": "[3, 1]",
    "A - [2]": "[1, 3]",
    '(string) 1 + "a"': "1a",
    '(bool) "false"': "false",
    "round(-2.5)": "-3",
    "mod(-1, 3)": "-1",
    "true == 1": "false",
    "!1 == 0": "false",
    "[x in A when x > 1]": "[2, 3]",
    "[x*2 for x in A]": "[2, 4, 6]",
    "[x + y for (x, y) in A*[10] when x != 2]": "[11, 13]",
    "3:1": "[]",
    "0:0.1:0.3": "[0, 0.1, 0.2]",
    "false && missing": "false",
    '"//}"': "//}",
}


@pytest.mark.parametrize(("formula", "printed"), PRINTED.items())
def test_what_an_expression_prints(formula, printed):
    document = Document("m.mod", f"{DEFINITIONS}@{{{formula}}}")
    assert expanded(document, [], []).text.strip() == printed


def test_options_count_only_on_the_first_line_that_is_not_empty():
    text = "// --+ options: nolog, -DR=0.8 +--\n" + mod("@#ifdef R // given\na = @{R};\n@#endif")
    assert persistence("\n" + text) == 0.8
    assert persistence("// A title\n" + text) == 0.5
    assert "exclude_eqs" in refusal(text.replace("nolog", "exclude_eqs=[a]"))[1]


def test_included_files_are_looked_for_along_the_path(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "a.inc").write_text("a = @{R}; // the end of the line is missing")
    path = tmp_path / "m.mod"
    path.write_text(mod('@#define R = 0.2\n@#includepath "parts"\n@#include "a.inc"'))
    assert persistence(path) == 0.2


@pytest.mark.parametrize(
    ("before", "line", "words"),
    [
        ("@#define f(x) = f(x)\n@{f(1)}", 3, "too deeply"),
        ("@#define f(x) = x > 40 || (f(x + 1) && f(x + 1))\n@{f(1)}", 3, "too many steps"),
        ("@#define A = [1]\n@#for n in 1:99\n@#define A = [A, A]\n@#endfor", 5, "at most"),
        ("@#define A = (1:99)^9", 3, "at most"),
        ("@#for (x, y) in [1]\n@#endfor", 3, "tuple of 2"),
        ('@#if "yes"\n@#endif', 3, "condition"),
        ("a = @{g(1)};", 3, "not defined"),
        ("a = @{asin(0.5)};", 3, "computes atan"),
        ("a = @{1d-1};", 3, "drop the exponent"),
        ('a = @{1 + "x"};', 3, "types"),
    ],
)
def test_refusals(before, line, words, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSIONS", 20_000)
    found = refusal(mod(before))
    assert found[0] == line
    assert words in found[1]
