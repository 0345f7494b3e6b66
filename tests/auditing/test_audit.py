"""Auditing results and solvers, and exporting closed forms."""

import json
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import solvers
import symrex
from helpers import DATA

DYNARE = Path("/usr/lib/dynare/matlab")
needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
needs_dynare = pytest.mark.skipif(not DYNARE.is_dir(), reason="Debian's Dynare is not installed")
MODEL = (
    "shocks: u, v; k_t = 1 + 0.5 k_{t-1} + c_t + v_t; c_t = 0.5 E_t c_{t+1} + z_t; z_t = 0.8"
    " z_{t-1} + u_t"
)
P = np.array([[0.5, 0, 0.8 / 0.6], [0, 0, 0.8 / 0.6], [0, 0, 0.8]])
Q = np.array([[1 / 0.6, 1], [1 / 0.6, 0], [1, 0]])
RIGHT = {"P": P, "Q": Q, "c": [1, 0, 0]}


def octave(code, folder):
    command = ["octave-cli", "--norc", "--eval", code]
    return subprocess.run(command, cwd=folder, capture_output=True, check=True, text=True).stdout


def test_every_form_of_file(tmp_path):
    savemat(tmp_path / "sims.mat", {"G1": P, "impact": Q, "C": [1, 0, 0], "eu": [1, 1]})
    klein = {"p": [[0.5, 1 / 0.6], [0, 0.8]], "f": [[0, 1 / 0.6]], "shocks": ["u"]}
    np.savez(tmp_path / "klein.npz", **klein)
    solution = symrex.solve(MODEL)
    solution.save(tmp_path / "responses.csv")
    solution.save(tmp_path / "solution.json")
    rows = [
        f"{name};{';'.join(map(str, row)).replace('.', ',')}"
        for name, row in zip("kcz", np.c_[P, Q, [1, 0, 0]].tolist(), strict=True)
    ]
    (tmp_path / "rules.csv").write_text("\n".join([";k(-1);c(-1);z(-1);u;v;1", *rows]), "utf-16")
    (tmp_path / "folder").mkdir()
    for name, matrix in RIGHT.items():
        np.savetxt(tmp_path / "folder" / f"{name}.csv", matrix, delimiter=",")
    for path in tmp_path.iterdir():
        assert symrex.audit(MODEL, path).correct_digits >= 13, path


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        ("transpose", {"P": P.T}),
        ("shock scaling", {"Q": Q * [0.01, -2]}),
        ("constant", {"c": [0, 0, 0]}),
        ("ordering", {"variables": ["c", "k", "z"]}),
        ("timing", {"Q": P @ Q}),
        ("verdict", {"eu": [1, 0]}),
    ],
)
def test_the_cause_is_named(cause, change):
    result = symrex.audit(MODEL, RIGHT | change)
    assert (result.passed, result.cause) == (False, cause)


def test_the_unstable_root_has_no_residual():
    result = symrex.audit("y_t = 0.4 E_t y_{t+1} + 0.4 y_{t-1} + eps_t", {"P": [[2]], "Q": [[5]]})
    assert (result.cause, result.residual < 1e-12) == ("unstable root", True)


def test_the_worst_entry():
    responses = symrex.solve(MODEL).to_dict()["irf"]
    responses["u"]["c"][3] *= 1 + 2e-5
    result = symrex.audit(MODEL, {"irf": responses})
    assert (result.correct_digits, result.worst["variable"], result.worst["horizon"]) == (4, "c", 3)
    responses["u"]["c"][3] = None
    assert symrex.audit(MODEL, {"irf": responses}).to_dict()["correct_digits"] == 0


def test_bad_files_are_refused_and_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "pickled.npz", P=np.array([{}], object))
    for name, text in {
        "a.mat": "x" * 200,
        "b.json": "{",
        "c.json": "[1]",
        "d.csv": "",
        "e.npz": "PK",
        "f.json": '{"irf": {"w": {"q": [1]}}}',
        "g.json": '{"P": [[1, 2]], "Q": [1]}',
    }.items():
        (tmp_path / name).write_text(text)
    for path in [*tmp_path.iterdir(), tmp_path / "missing.mat"]:
        with pytest.raises(symrex.InputError):
            symrex.audit(MODEL, path)


@needs_dynare
@pytest.mark.parametrize("model", ["growth", DATA / "models" / "news.rex"], ids=str)
def test_a_results_file_from_dynare(tmp_path, model):
    symrex.export(model, tmp_path / "m.mod")
    octave(f"addpath {DYNARE}; dynare m nograph", tmp_path)
    (path,) = tmp_path.rglob("m_results.mat")
    assert symrex.audit(model, path).correct_digits >= 9
    assert symrex.audit(tmp_path / "m.mod", path).correct_digits >= 9
    octave(f"load('{path}'); oo_.dr.ghx(1) += 1e-3; save('-v7', 'bad.mat', 'oo_', 'M_')", tmp_path)
    assert not symrex.audit(model, tmp_path / "bad.mat").passed


@pytest.mark.parametrize(
    "solver",
    [solvers.right, solvers.as_gensys, solvers.without_a_constant, symrex.klein, symrex.sims],
    ids=lambda s: s.__name__,
)
def test_our_solvers_pass_the_battery(solver):
    symrex.assert_solver(solver)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("transposed", "transpose"),
        ("wrong_sign", "shock scaling"),
        ("late", "timing"),
        ("single_precision", "lost digits"),
        ("keeps_unstable_roots", "unstable root"),
        ("never_refuses", "gave a solution where none is unique"),
        ("loses_the_constant", "constant"),
        (
            "calls_many_none",
            "found no stable solution, where the problem has many stable solutions",
        ),
    ],
)
def test_a_planted_bug_fails_for_the_right_reason(name, fault):
    faults = [p["fault"] for p in symrex.audit_solver(f"solvers:{name}").problems if p["fault"]]
    named = [found for found in faults if not found.startswith("It raised")]
    assert max(named, key=named.count) == fault


def test_a_solver_that_exits_or_hangs_fails_those_problems_only():
    faults = {
        p["name"]: p["fault"] for p in symrex.audit_solver(solvers.misbehaves, seconds=2).problems
    }
    assert "did not finish" in faults["a failed rank condition"]
    assert "ended its process" in faults["new_keynesian"]
    assert "SystemExit" in faults["nk_hybrid"]
    assert faults["real roots"] is None


def test_the_exported_battery_holds_its_answers(tmp_path):
    from_json = json.loads(symrex.export_battery(tmp_path / "b.json").read_text())["problems"]
    from_mat = loadmat(symrex.export_battery(tmp_path / "b.mat"), simplify_cells=True)["problems"]
    for records in (from_json, from_mat):
        case = next(record for record in records if record["name"] == "complex roots")
        A, B, C, P = (np.array(case[key]) for key in "ABCP")
        assert not ((A @ P + B) @ P + C).any()


@pytest.mark.parametrize(
    "model",
    ["nk_hybrid", "growth", "cagan_persistent_supply", DATA / "models" / "news.rex"],
    ids=str,
)
def test_the_exported_python_function(tmp_path, model):
    oracle = runpy.run_path(symrex.export(model, tmp_path / "oracle.py"))["oracle"]
    values = {"delta": 0.04} if model in ("growth", "cagan_persistent_supply") else {"rho": 0.45}
    found, expected = oracle(values), symrex.solve(model, values=values).irf
    for i, variable in enumerate(found["variables"]):
        for j, shock in enumerate(found["shocks"]):
            assert found["irf"][i, j] == pytest.approx(expected[shock][variable], abs=1e-10)


@needs_octave
@pytest.mark.parametrize("model", ["nk_hybrid", "growth"])
def test_the_exported_matlab_function(tmp_path, model):
    symrex.export(model, tmp_path / "oracle.m")
    text = octave(
        "r = oracle(struct('rho', 0.45), 5); printf('%s %s', r.shocks{1}, r.variables{2}); printf('"
        " %.17g', r.irf(2, 1, :))",
        tmp_path,
    )
    shock, variable, *path = text.split()
    assert list(map(float, path)) == pytest.approx(
        symrex.solve(model, values={"rho": 0.45}).irf[shock][variable][:5]
    )


def test_a_table_of_responses_may_have_a_title_and_any_order_of_columns(tmp_path):
    rows = [line.split(",") for line in symrex.solve("forward").to_csv().splitlines()]
    path = tmp_path / "responses.csv"
    path.write_text("My run,,,,\n" + "\n".join(",".join(["", *row[::-1]]) for row in rows))
    assert symrex.audit("forward", path).correct_digits >= 12


def test_a_saved_workspace_holds_the_inputs_too():
    workspace = {"G1": P, "impact": Q, "C": [1, 0, 0], "c": [7, 7, 7], "P": np.eye(2)}
    assert symrex.audit(MODEL, workspace).correct_digits >= 13


@pytest.mark.parametrize(("factor", "cause"), [(100, "units"), (1 / 2, "units"), (0.72, None)])
def test_a_factor_on_one_variable_is_units_only_if_it_is_a_unit(factor, cause):
    responses = symrex.solve(MODEL).irf
    scaled = {s: paths | {"k": paths["k"] * factor} for s, paths in responses.items()}
    assert symrex.audit(MODEL, {"irf": scaled, "steady_state": {"k": 2}}).cause == cause


def test_a_cause_is_named_only_if_undoing_it_restores_the_digits():
    assert symrex.audit(MODEL, RIGHT | {"P": P.T * (1 + 1e-7)}).cause != "transpose"
    assert symrex.audit(MODEL, RIGHT | {"P": P.T * (1 + 1e-7)}, digits=4).cause == "transpose"


GROWTH_MOD = """var y c k a; varexo e; parameters s; s = {s};
model{option}; y = a*k(-1)^s; 1/c = 0.9*s*y(+1)/(k*c(+1)); c + k = y; log(a) = 0.5*log(a(-1)) + e; end;
initval; a = 1; k = 0.2; c = 0.4; y = 0.6; end; steady(tolf={tolf});
shocks; var e = 1; end; stoch_simul(order=1, irf=0, nograph, noprint, nomoments);
"""


@needs_dynare
@pytest.mark.parametrize(
    ("option", "tolf", "s", "cause"),
    [
        ("(block)", 1e-14, 0.3, None),
        ("", 1e-4, 0.3, "tolerance"),
        ("", 1e-14, 0.4, "parameters"),
    ],
)
def test_the_options_and_inputs_of_a_dynare_run(tmp_path, option, tolf, s, cause):
    (tmp_path / "m.mod").write_text(GROWTH_MOD.format(option=option, tolf=tolf, s=s))
    octave(f"addpath {DYNARE}; dynare m nograph", tmp_path)
    (path,) = tmp_path.rglob("m_results.mat")
    result = symrex.audit(tmp_path / "m.mod", path, values={"s": 0.3})
    assert (result.passed, result.cause) == (cause is None, cause)


AR = "y_t = 0.5 y_{t-1} + eps_t"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("r.csv", "shock,horizon,y\neps,1,1\neps,2,0.5"),
        ("r.csv", "shock,horizon,y\neps,1,0.5\neps,0,1\neps,0,1"),
        ("r.csv", "Run 3, May\n\nSHOCK;Horizon;Y;note\nEPS;0;1;ok\n;;;\n;1;0,5;\nSource: own"),
        ("r.txt", "shock | period | y\neps | 0 | 1\neps | 1 | 0.5"),
        ("r.csv", "My rules\n,y(-1),eps\ny,0.5,1"),
        ("r.json", '{"data": {"IRF": {"EPS": {"Y": ["1", "0.5"]}}}}'),
    ],
)
def test_ordinary_saved_forms(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert symrex.audit(AR, tmp_path / name).correct_digits >= 15


@pytest.mark.parametrize(
    ("name", "text", "cause", "line"),
    [
        ("r.csv", "shock,horizon,y\neps,0,9\n\neps,0,1", "Line 2 has horizon 0", 4),
        ("r.csv", "shock,horizon,y\neps,0,1\neps,2,0.25", "horizon 2 where 1", 3),
        ("r.csv", "shock,horizon,y\neps,0,1\neps,1,#N/A", "'#N/A' is not a number", 3),
        ("r.csv", "shock,horizon,y,y\neps,0,1,2", "Two columns", 1),
        ("r.csv", ",y(-1),eps\ny,0.9,1\ny,0.5,1", "second row", 3),
        ("r.json", '{"P": [[9]], "P": [[0.5]], "Q": [[1]]}', "stands twice", 0),
    ],
)
def test_a_table_that_could_hide_a_wrong_value_is_refused(tmp_path, name, text, cause, line):
    (tmp_path / name).write_text(text)
    with pytest.raises(symrex.InputError, match=cause) as caught:
        symrex.audit(AR, tmp_path / name)
    assert (caught.value.place.line or 0) == line
