"""The MATLAB code in a `.mod` file is followed, or whatever it could change is unknown."""

import math
import random

import pytest
from mod_texts import mod, persistence, refusal
from scipy.io import savemat

import symrex
from symrex import limits

# Each leaves 0.25 in h.
QUARTERS = (
    "h = 1, h = h/4",
    "h = 1; h -= 0.5; h ^= 2;",
    "n = 3; n++; h = 1/n;",
    "h = 2^-1^2;",
    "h = 1 - ... a comment\n 0.75;",
    "V = [1 -2 - 3, 4]; h = 1/V(3);",
    "V = [1 2\n3 4]'; h = 1/(V(1, end) + 1);",
    "V = zeros(1, 2); V(4) = 1; h = mean(V);",
    "V = 1:2:7; h = 1/sum(V(V < 4));",
    "V = [2 0; 1 1] \\ [1; 0.75]; h = V(2);",
    "V = inv([2 0; 0 4])*eye(2); h = min(diag(V));",
    "V = linspace(0, 1, 5); h = V(2);",
    "p.q.r = 0.25; p.s = f(1); h = p.('q').r;",
    "c = {'x', 0.25}; h = c{2};",
    "h = mod(-3, 4)/rem(9, 5) + round(-0.5) + 1;",
    "h = normcdf(norminv(0.25));",
    "h = 1; while h > 0.3, h = h/2; end",
    "h = 0; for n = 1:9, if n == 2, continue; elseif n > 3, break; end, h = h + n/16; end",
    "h = 0.25; if a > 0.6 && f(1), h = 1; end",
    "if (a < 0.6) h = 0.25; else h = f(1); end",
    "switch 'b', case 'a', h = 1; case {'b', 'c'}, h = 0.25; otherwise, h = 2; end",
    "eval(['h = 1/' num2str(4) ';']);",
    "h = get_param_by_name('a')*M_.params(strcmp(M_.param_names, 'a'));",
    "h = 0.25; disp('h = 1; % no'); g = h'; # h = 1",
    "verbatim;\nh = 0.25;\n%{\nh = 1;\n%}\nend;",
    "h = f(1); h = 0.25;",
    "if ~exist('h', 'var'), h = 0.25; end",
    "x = 0; n = 0; while x < 1, x = x + 0.1; n = n + 1; end, h = 1/(n - 7);",
    "h = 0.5/floor(0.3/0.1) + (0.1 + 0.2 == 0.3);",
    "V = [0.25, f(1) > 0]; V = [1 0.25]; V(1) = f(1); h = V(2);",
)


@pytest.mark.parametrize("code", QUARTERS)
def test_code_that_is_followed(code):
    assert persistence(mod(f"{code}\na = h;")) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("code", "line", "words"),
    [
        ("h = 0.1;\nif f(1), h = 0.2; end", 4, "only MATLAB"),
        ("h = 0.1;\ntry, f(1); h = 0.2; catch, end", 4, "only MATLAB"),
        ("h = 0.1;\nfor n = 1:3\nif f(n), break; end\nh = n/9;\nend", 4, "only MATLAB"),
        ("h = 0.1;\nwhile 1\nh = h/2 + 0.1;\nend", 4, "only MATLAB"),
        ("h = 0.1;\n[g, h] = f(1);", 4, "only MATLAB"),
        ("h = 0.1;\nh(1) = 1i;", 4, "only MATLAB"),
        ("h = 0.1;\nload missing", 4, "only MATLAB"),
        ("h = 0.1; clear h", 4, "h has no value"),
        ("h = sqrt(-1);", 3, "no finite real number"),
        ("h = 1/0;", 3, "no finite real number"),
        ("h = 10; for n = 1:99, h = h^2; end", 3, "no finite real number"),
        ("h = zeros(1e6);", 3, "only MATLAB"),
        ("h = [0.1 0.2];", 4, "no number"),
        ("eval(f(1));", 3, "does not run MATLAB"),
        ("set_param_value(f(1), 0.2);", 3, "does not run MATLAB"),
        ("s = 'eval(s)'; eval(s);", 3, "nest"),
        ("if 1", 3, "never closed"),
        ("error('no');", 3, "stops with an error"),
        ("h = 0.1;\nif f(1)\nstoch_simul;\nend", 4, "Whether the stoch_simul on line 5 runs"),
    ],
)
def test_code_that_is_not_followed(code, line, words, monkeypatch):
    monkeypatch.setattr(limits, "MATLAB_STEPS", 2_000)
    found = refusal(mod(f"{code}\na = h;"))
    assert found[0] == line
    assert words in found[1]


def test_a_line_that_starts_as_matlab_sets_no_parameter():
    solution = symrex.solve(mod("h = 1; a = 0.9;"))
    assert solution.rules["y"]["y(-1)"] == 0.5
    assert "Line 3 sets a MATLAB variable a" in " ".join(solution.notices)
    assert persistence(mod("h = 1; a = 0.9;\nset_param_value('a', a);")) == 0.9
    assert "gets no value" in refusal(mod().replace("a = 0.5;", "clc; a = 0.5;"))[1]


def test_the_first_round_of_a_loop_is_solved():
    text = mod(last="for v = [0.2 0.4]\nset_param_value('a', v);\nstoch_simul;\nend")
    assert persistence(text) == 0.2
    assert "more than once" in " ".join(symrex.solve(text).notices)


def test_files_beside_the_model(tmp_path):
    savemat(tmp_path / "saved.mat", {"g": 0.1, "p": {"v": [[1.0, 2.0]]}})
    (tmp_path / "calibrate.m").write_text("% a script\nh = g*p.v(2);\n")
    (tmp_path / "report.m").write_text("function report(x)\ndisp(x)\n")
    (tmp_path / "meddle.m").write_text("function meddle(x)\nglobal M_\nM_.params(1) = x;\n")
    path = tmp_path / "m.mod"
    path.write_text(mod("load saved\ncalibrate;\nreport(h);\na = h;"))
    assert persistence(path) == 0.2
    path.write_text(mod("q = load('saved.mat');\na = q.g;"))
    assert persistence(path) == 0.1
    (tmp_path / "below").mkdir()
    (tmp_path / "below" / "outer.m").write_text("function outer(x)\nmeddle(x)\n")
    for call in ("meddle(0.9);", "addpath below, outer(0.9);", "fzero(@(x) meddle(x), 1);"):
        path.write_text(mod(call))
        assert refusal(path)[0] == 3
    (tmp_path / "saved.mat").write_bytes(b"not a MAT file")
    path.write_text(mod("load saved"))
    assert refusal(path)[0] == 3


def test_a_constant_keeps_its_digits():
    found = symrex.solve(mod("a = cos(pi/4);"), digits=30).to_dict()["irf"]["e"]["y"][1]
    assert found.startswith("0.70710678118654752440084436210")
    assert persistence(mod("a = gamma(0.5)/2;")) == pytest.approx(math.sqrt(math.pi) / 2)


def test_damaged_code_gives_a_result_or_a_clear_error():
    rng, solved = random.Random(0), 0
    for _ in range(300):
        pieces = list(" ".join(rng.sample(QUARTERS, 2)))
        for _ in range(2):
            pieces[rng.randrange(len(pieces))] = rng.choice([*"()[]{}',;:=.\n 0-", "end", "V", ""])
        try:
            solved += symrex.solve(mod("".join(pieces))).verdict == "unique"
        except symrex.InputError as error:
            assert error.place
    assert solved > 100
