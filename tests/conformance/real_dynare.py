"""Runs Dynare under Octave up to a file's first solution, and compares symrex's with it."""

import json
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.linalg import schur, solve_discrete_lyapunov

DYNARE_FOLDER = Path("/usr/lib/dynare/matlab")
HAS_DYNARE = DYNARE_FOLDER.is_dir() and bool(shutil.which("octave-cli"))
HORIZONS = 8
_HOOKS = Path(__file__).with_name("hooks")


def run_dynare(paths, seconds):
    """One Octave runs them all. Each file needs a folder of its own, which gets the record."""
    calls = []
    for path in paths:
        shutil.copytree(_HOOKS, path.parent, dirs_exist_ok=True)
        calls.append(
            f"cd '{path.parent}'; try, dynare {path.name} nograph nolog;"
            " catch failure, disp(failure.message); end; clear all;"
        )
    command = ["octave-cli", "--norc", "--no-history"]
    script = "\n".join([f"addpath {DYNARE_FOLDER};", *calls, ""])
    with suppress(subprocess.TimeoutExpired), (paths[0].parent / "octave.log").open("w") as log:
        subprocess.run(command, input=script, text=True, stdout=log, stderr=log, timeout=seconds)


def recorded(path):
    """Dynare's results in the shape of `solve --json`, or None if it solved nothing."""
    record = path.with_name("dynare.json")
    found = json.loads(record.read_text()) if record.exists() else {"info": 1}
    if found["info"] or not found["is_real"]:
        return None
    levels, ghx, ghu, covariance = (
        np.array(found[key].split(), float) for key in ("levels", "ghx", "ghu", "covariance")
    )
    names, shocks, size = found["variables"], found["shocks"], found["count"]
    rows, states = (np.atleast_1d(found[key]).astype(int) for key in ("rows", "states"))
    ghx, ghu = ghx.reshape(size, len(states)), ghu.reshape(size, len(shocks))
    if not all(np.isfinite(part).all() for part in (levels, ghx, ghu, covariance)):
        return None
    responses = [ghu]
    while len(responses) < HORIZONS:
        responses.append(ghx @ responses[-1][states])
    paths = np.array(responses)[:, rows]
    variances = _variances(ghx, ghu, states, covariance.reshape(len(shocks), -1))[rows]
    return {
        "steady_state": dict(zip(names, levels, strict=True)),
        "irf": {s: dict(zip(names, paths[:, :, n].T, strict=True)) for n, s in enumerate(shocks)},
        "variance": dict(zip(names, variances, strict=True)),
        "seconds": found["seconds"],
    }


def _variances(ghx, ghu, states, covariance):
    """NaN for a variable that loads on a unit root, as in Dynare."""
    total = np.diag(ghu @ covariance @ ghu.T)
    if not len(states):
        return total
    T, U, unit = schur(ghx[states], sort=lambda re, im: abs(complex(re, im)) > 1 - 1e-6)
    loading, impact = ghx @ U, (U.T @ ghu[states])[unit:]
    if unit < len(states):
        stable = solve_discrete_lyapunov(
            T[unit:, unit:], impact @ covariance @ impact.T, "bilinear"
        )
        total = total + np.diag(loading[:, unit:] @ stable @ loading[:, unit:].T)
    return np.where(np.abs(loading[:, :unit]).max(axis=1, initial=0) > 1e-10, np.nan, total)


def difference(got, expected, tolerance):
    """The first number of symrex's JSON that is not Dynare's, in words; empty if there is none."""
    if got["verdict"] != "unique":
        return f"the verdict is {got['verdict']}"
    for name, level in expected["steady_state"].items():
        found = got["steady_state"].get(name)
        if found is None or abs(found - level) > tolerance * max(1, abs(level)):
            return f"the steady state of {name} is {found}, not {level}"
    for shock, paths in expected["irf"].items():
        scale = max(1, *(np.abs(path).max() for path in paths.values()))
        for name, path in paths.items():
            found = np.array(got["irf"][shock][name][:HORIZONS], float)
            if not np.abs(found - path).max() <= tolerance * scale:
                return f"the response of {name} to {shock} is {found[:3]}, not {path[:3]}"
    known = {name: v for name, v in expected["variance"].items() if np.isfinite(v)}
    floor = max(1e-8, 1e-10 * max(known.values(), default=0))
    for name, variance in known.items():
        found = got["variance"][name]
        if found is None or abs(found - variance) > 10 * tolerance * max(floor, variance):
            return f"the variance of {name} is {found}, not {variance}"
    return ""
