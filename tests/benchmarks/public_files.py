"""Holds symrex against Dynare on other people's `.mod` files.

    python tests/benchmarks/public_files.py FOLDER [NAME]

FOLDER has a subfolder for each model, with its file, what that includes, and a file MAIN that names
it. Dynare runs the files' MATLAB code, so read them first. Its results stay in the subfolders.
"""

import json
import os
import resource
import subprocess
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from measuring import SYMREX

from conformance.real_dynare import difference, recorded, run_dynare

SECONDS = 120
TOLERANCE = 1e-5  # Dynare's steady states leave residuals near 1e-6


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def outcome(path, expected):
    command = [*SYMREX, "solve", str(path), "--json", "--horizons", "8"]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=SECONDS, env=one_thread
        )
    except subprocess.TimeoutExpired:
        return "too slow", ""
    if not done.stdout:
        return "crashed", done.stderr.splitlines()[-1]
    got = json.loads(done.stdout)
    if error := got.get("error"):
        kind = "too slow" if "did not finish" in error["cause"] else "refused"
        return kind, f"line {error.get('line')}: {error['cause']}"
    found = difference(got, expected, TOLERANCE)
    if found and any("steady state is not unique" in notice for notice in got["notices"]):
        return "another of many steady states, with a notice", found
    return "different" if found else "match", found


def main(folder, only=""):
    counts, times = Counter(), []
    for main_file in sorted(Path(folder).resolve().glob(f"*{only}*/MAIN")):
        path = main_file.with_name(main_file.read_text().strip())
        if not path.with_name("octave.log").exists():
            run_dynare([path], SECONDS)
        if (expected := recorded(path)) is None:
            continue
        before = processor_seconds()
        kind, detail = outcome(path, expected)
        times.append((processor_seconds() - before, expected["seconds"], path.parent.name))
        counts[kind] += 1
        if kind != "match":
            print(f"{path.parent.name}: {kind}: {detail}", flush=True)
    print(f"Of {counts.total()} files that Dynare solves: {dict(counts)}")
    for own, dynare, name in sorted(times, reverse=True)[:3]:
        print(f"{name}: {own:.1f} s of processor time, Dynare {dynare:.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
