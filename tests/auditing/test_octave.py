"""MATLAB solvers on the battery: right ones, ones with a planted bug, and files that cannot run."""

import json
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from typer.testing import CliRunner

import symrex
from symrex.auditing.octave.source import read_call
from symrex.cli import app

needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
SOLVERS = Path(__file__).parent / "matlab"
RANK = "a failed rank condition"
ON_RANK = "if isequal(B, eye(2)) && C(1) == -2"  # true of that problem alone
ON_GENERATED = "if isequal(size(D), [3 2]) && rank(A) == 1"  # true of "a singular lead matrix"


@pytest.fixture
def write(tmp_path):
    """Writes a file beside copies of the right solvers, which it may call."""
    shutil.copytree(SOLVERS, tmp_path, dirs_exist_ok=True)

    def written(text, name="mine.m"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def abcd(before="", after=""):
    return (
        f"function [P, Q] = mine(A, B, C, D)\n{before}\n[P, Q] = by_real_qz(A, B, C, D);\n{after}\n"
    )


def faults(path, **options):
    problems = symrex.audit_solver(path, **options).problems
    return {problem["name"]: problem["fault"] for problem in problems if problem["fault"]}


@pytest.mark.parametrize(
    ("text", "convention", "given", "results"),
    [
        ("function [P,Q]=f(A,B,C,D)", "abcd", 4, 2),
        (
            "%{\nfunction no(a)\n%}\n% it's\nfunction [P Q] = ...\n f(A, ... lead\n B, C, D);",
            "abcd",
            4,
            2,
        ),
        ("function [P,Q]=f(A,B,C,D,tol)\nif nargin < 5, tol = 1; end", "abcd", 4, 2),
        ("function [P,Q]=f(A,B,C,D,tol)\nif ~exist('tol', 'var'), tol = 1; end", "abcd", 4, 2),
        ("function [P,Q]=f(A,B,C,D,tol)\nif nargin == 4, tol = 1; end", "abcd", 4, 2),
        ("function [P,Q]=f(A,B,C,D,varargin)", "abcd", 4, 2),
        ("function [x,y,z]=f(a,b,c,d,e)\nif nargin < 5\n error('five');\nend", "sims", 5, 3),
        ("function [x,y,z]=f(a,b,c,d,e)\n% nargin < 5\nfunction g(a)\nnargin < 1", "sims", 5, 3),
        ("function [x,y,z]=f(a,b,c,d,e,div)\nfixed = nargin == 6;", "sims", 5, 3),
        ("function varargout=f(a,b,c,d,e,div)", "sims", 6, 9),
        ("function s=f(a,b,k)", "klein", 3, 1),
        ("function [f,p]=f(a,b,nk,options)", "klein", 3, 2),
        ("function [gx,hx,flag]=f(fy,fx,fyp,fxp,stake)\nif nargin<5, stake=1; end", "sgu", 4, 3),
    ],
)
def test_the_header_decides_the_call(write, text, convention, given, results):
    call = read_call(write(text), None)
    assert (call.convention, len(call.given), len(call.results)) == (convention, given, results)


@pytest.mark.parametrize(
    ("name", "text", "cause", "line"),
    [
        ("s.m", "% Solve it\n\nP = -B \\ C;\nfunction f(a)\nend", "a script", 3),
        ("s.m", "classdef s\nend", "a class", 1),
        ("s.m", "% nothing yet", "no code", 0),
        ("s.m", "function s(A, B, C, D)", "returns nothing", 1),
        ("s.m", "\nfunction P = s(A, B)", "convention is not known", 2),
        ("s.m", "function [G1, impact] = s(g0, g1, psi, pi)", "takes 4 arguments", 1),
        ("s (1).m", "function [P, Q] = s(A, B, C, D)", "not a valid name", 0),
    ],
)
def test_a_file_that_is_no_solver(write, name, text, cause, line):
    with pytest.raises(symrex.InputError, match=cause) as caught:
        symrex.audit_solver(write(text, name))
    assert caught.value.place.line == line


def test_a_missing_file_and_a_named_function(write):
    with pytest.raises(symrex.InputError, match="cannot be read"):
        symrex.audit_solver("nowhere/solver.m")
    with pytest.raises(symrex.InputError, match="path alone"):
        symrex.audit_solver(f"{write(abcd())}:mine")


def test_without_octave_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(symrex.InputError, match="apt install octave"):
        symrex.audit_solver(SOLVERS / "by_states.m")


@needs_octave
@pytest.mark.parametrize("name", ["by_states", "by_real_qz", "by_errors", "by_derivatives"])
def test_right_solvers_pass_in_one_octave(monkeypatch, name):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(a) or start(*a, **k))
    symrex.assert_solver(str(SOLVERS / f"{name}.m"))
    assert len(started) == 1


@needs_octave
@pytest.mark.parametrize(
    "text",
    [
        abcd("disp('working'); fprintf('no newline'); warning('careful'); x = 1:3, pause"),
        abcd("persistent n; global g; assert(isempty([n g])); n = 1; g = 1;", "cd ..; fclose all;"),
        abcd(after="P = sparse(P) * (1 + 1e-14i);"),
        "function r = mine(A, B, C, D)\nr.f = @sin; [r.P, r.Q] = by_real_qz(A, B, C, D);",
        "function [Q, P] = mine(A, B, C, D)\n[P, Q] = by_real_qz(A, B, C, D);",
        "function varargout = mine(A, B, C, D)\n[varargout{1:2}] = by_real_qz(A, B, C, D);",
        "function [f, p] = mine(a, b, n)\ntry, [f, p] = by_states(a, b, n); catch, disp('no'); end",
        "function [f, p] = mine(a, b, n)\ntry, [f, p] = by_states(a, b, n); catch, f = NaN; p = f; end",
    ],
    ids=["prints", "state", "complex", "structure", "names", "varargout", "unset", "NaN"],
)
def test_habits_that_do_no_harm(write, text):
    assert faults(write(text)) == {}


@needs_octave
@pytest.mark.parametrize("folder", ['Jo\'s "best" $HOME; ü: 100%', "+tools"])
def test_awkward_folders(write, monkeypatch, folder):
    path = write(abcd(), f"{folder}/mine.m")
    monkeypatch.chdir(path.parent.parent)
    monkeypatch.setenv("OCTAVE_PATH", ".")
    assert faults(f"{folder}/mine.m") == {}
    assert [file.name for file in path.parent.iterdir()] == ["mine.m"]


@needs_octave
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("P = P';", "transpose"),
        ("Q = -Q;", "shock scaling"),
        ("P = single(P);", "lost digits"),
        ("P = P + 0.1i;", "not real"),
        ("Q = Q';", "Q is 2 by 3, not 3 by 2"),
        ("if ~isempty(P), P(1) = Inf; end", "not finite"),
    ],
)
def test_a_planted_bug_fails_for_the_right_reason(write, change, fault):
    assert Counter(faults(write(abcd(after=change))).values()).most_common(1)[0][0] == fault


@needs_octave
def test_a_warning_is_no_refusal_but_a_code_is(write):
    body = """ = mine(A, B, C, D)
        [P, Q] = by_real_qz(A, B, C, D); code = 7 * isempty(P); size_of = rows(A);
        if code, warning('No stable solution.'); P = B; Q = D; end"""
    found = faults(write("function [P, Q, size_of]" + body))
    assert len(found) == 5
    assert found[RANK].endswith("only printed 'warning: No stable solution.'")
    scorecard = symrex.audit_solver(write("function [P, Q, size_of, code]" + body))
    assert scorecard.passed
    assert "code is 0" in scorecard.notices[-1]


@needs_octave
def test_the_flags_of_gensys_must_tell_none_from_many(write):
    text = (SOLVERS / "by_errors.m").read_text().replace("eu = [exists;", "eu = [is_unique;")
    assert set(faults(write(text)).values()) == {
        "found no stable solution, where the problem has many stable solutions"
    }


@needs_octave
def test_a_boundary_is_given_only_if_it_has_no_default(write):
    body = "[f, p] = by_states(a, b, n); assert(div > 1 && div < 1.00001);"
    scorecard = symrex.audit_solver(write(f"function [f, p] = mine(a, b, n, div)\n{body}"))
    assert scorecard.passed
    assert "div = 1.000001" in scorecard.to_text()
    text = "function [f, p] = mine(a, b, n, div)\nif nargin > 3, exit; end\n[f, p] = by_states(a, b, n);"
    assert faults(write(text)) == {}


@needs_octave
@pytest.mark.parametrize(
    ("action", "fault", "is_graded"),
    [
        ("exit(0)", "It ended its process.", True),
        ("while true, disp('again'); end", "It did not finish in 3 seconds.", True),
        ("keyboard", "It waits for an answer at 'keyboard'. (mine.m:2)", True),
        ("try, input('Go on? '); end", "It waits for an answer at 'input'.", True),
        ("error('Out of %s', 'luck')", "It raised: Out of luck (mine.m:2)", True),
        ("A(9, 9) + 1", "out of bound", True),
        ("unstable = unstable + 1", "It uses 'unstable' before setting it.", True),
        ("P = Q + 1", "It uses 'Q' before setting it.", True),
        ("unstable_roots(A)", "'unstable_roots' is not defined", False),
        ("readtimetable('a')", "Octave", False),
        ("unique(A, 'no such option')", "Octave raised an error that MATLAB may not", False),
        ("kill(getpid(), 11); pause(9)", "Octave crashed.", False),
    ],
)
def test_a_failure_costs_that_problem_alone(write, action, fault, is_graded):
    path = write(abcd(f"{ON_GENERATED}, {action}; end"))
    words = ["audit", "--solver", str(path), "--seconds=3", "--json"]
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    (problem,) = (p for p in json.loads(result.stdout)["problems"] if p["fault"])
    assert fault in problem["fault"]
    assert (problem["name"], problem["graded"]) == ("a singular lead matrix", is_graded)
    assert result.exit_code == (1 if is_graded else 3)


@needs_octave
def test_a_crash_is_no_refusal_whatever_its_words(write):
    assert list(faults(write(abcd(f"{ON_RANK}, unstable_roots(A); end")))) == [RANK]


@needs_octave
@pytest.mark.parametrize(
    ("text", "cause", "place"),
    [
        (abcd("x = (1 + ;"), "cannot parse", ("mine.m", 2)),
        (abcd(after="broken(1)"), "cannot parse", ("broken.m", 3)),
        (abcd(after="reorder(A)"), "'reorder' is not defined", ("mine.m", 4)),
        (abcd("if norm(B) > 1e6, return; end, reorder(A)"), "not defined", ("mine.m", 2)),
        (abcd("dlyap(A, B);"), "package control", ("mine.m", 2)),
        (abcd("A * ones(99);"), "convention abcd", ("mine.m", 2)),
        (abcd("exit"), "ended its process", ("mine.m", 0)),
        (abcd("while true, end"), "plainest problems", ("mine.m", 0)),
        ("function [f, p] = mine(a, b, nk, how)\nf = how.tol;", "argument 'how'", ("mine.m", 2)),
    ],
    ids=[
        "syntax",
        "helper",
        "missing",
        "refuses first",
        "package",
        "sizes",
        "exit",
        "hang",
        "argument",
    ],
)
def test_a_solver_that_cannot_run_gets_one_error(write, text, cause, place):
    write("function broken(x)\n\nx = ) 1;", "broken.m")
    with pytest.raises(symrex.InputError, match=cause) as caught:
        symrex.audit_solver(write(text), seconds=0.5 if "while" in text else 10)
    assert (Path(caught.value.place.source).name, caught.value.place.line) == place


def test_python_solvers_have_the_fourth_convention_too():
    symrex.assert_solver(symrex.schmitt_grohe_uribe)
