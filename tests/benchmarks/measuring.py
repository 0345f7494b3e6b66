"""Timing helpers for the benchmarks. Run those as scripts; pytest does not collect them."""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import symrex
import symrex_numeric

SYMREX = [sys.executable, "-m", "symrex"]
DYNARE_FOLDER = Path("/usr/lib/dynare/matlab")


def compile_bytecode():
    for package in (symrex, symrex_numeric):
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)


def median_seconds(action, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_megabytes(command, folder=None):
    """Runs a command to its end, which must be a success."""
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_maxrss / 1024


def has_dynare():
    return DYNARE_FOLDER.is_dir() and shutil.which("octave-cli")


def dynare_seconds(model_text, repeats=5):
    """The whole process, from starting Octave to the printed solution."""
    command = ["octave-cli", "--norc", "--eval", f"addpath {DYNARE_FOLDER}; dynare model nograph"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.mod").write_bytes(model_text)
        return median_seconds(lambda: peak_megabytes(command, folder), repeats)
