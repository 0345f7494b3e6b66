"""Our solvers on the battery, beside Dynare and linearsolve (pip install linearsolve statsmodels)."""

import statistics
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import linearsolve
import numpy as np
from measuring import DYNARE_FOLDER

import symrex
from symrex.auditing.candidates import read_candidate
from symrex_numeric.conventions import METHODS, Problem


def ours(method):
    return lambda A, B, C, D: METHODS[method](Problem(A, B, C, D, np.zeros(len(B))))


def by_linearsolve(a, b, states):
    f, _, p, _, stability, _ = linearsolve.klein(a=a, b=b, c=None, phi=None, n_states=states)
    return None if stability else (f, p)


def by_dynare(A, B, C, D):
    names, shocks = [f"z{n}" for n in range(len(B))], [f"e{n}" for n in range(D.shape[1])]
    terms = [*(f"{z}(+1)" for z in names), *names, *(f"{z}(-1)" for z in names), *shocks]
    equations = "".join(
        " + ".join(f"({x!r})*{term}" for x, term in zip(row, terms, strict=True) if x) + " = 0;\n"
        for row in np.hstack([A, B, C, D]).tolist()
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.mod").write_text(
            f"var {' '.join(names)}; varexo {' '.join(shocks)};\nmodel(linear);\n{equations}end;\n"
            "stoch_simul(order=1, irf=0, nomoments, nograph);"
        )
        command = ["octave-cli", "--norc", "--eval", f"addpath {DYNARE_FOLDER}; dynare m"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode:
            raise RuntimeError(next(x for x in run.stderr.splitlines() if x.startswith("error")))
        found = read_candidate(next(Path(folder).rglob("m_results.mat"))).matrices
    return found["P"], found["Q"]


def main():
    solvers = {f"`{method}`": ours(method) for method in METHODS}
    solvers |= {"Dynare": by_dynare, "linearsolve": by_linearsolve}
    print("| Solver | Passed | Median digits | Fewest digits | Faults |\n|---|--:|--:|--:|---|")
    for name, solver in solvers.items():
        problems = symrex.audit_solver(solver, seconds=60).problems
        digits = [p["digits"] for p in problems if p["digits"] is not None]
        faults = Counter(p["fault"] for p in problems if p["fault"])
        listed = "; ".join(f"{p['name']}: {p['fault']}" for p in problems if p["fault"])
        passed = f"{len(problems) - faults.total()} of {len(problems)}"
        print(f"| {name} | {passed} | {statistics.median(digits):g} | {min(digits)} | {listed} |")


if __name__ == "__main__":
    main()
