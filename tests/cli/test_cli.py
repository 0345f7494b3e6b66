import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from symrex.cli import app
from symrex.solving.closed_form import crosscheck


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def test_derive_prints_one_json_object():
    result = run("derive", "saddle", "--json")
    assert result.exit_code == 0
    assert json.loads(result.stdout)["where"][0]["root_of"] == ["a", "-1", "b"]


def test_an_indeterminate_model_is_an_answer():
    for command in ("derive", "solve"):
        result = run(command, "forward", "--set", "a=1.8", "--json")
        assert (result.exit_code, json.loads(result.stdout)["verdict"]) == (0, "indeterminate")


def test_an_error_quotes_its_line():
    result = run("derive", "y_t = a y_{t-1", "--json")
    assert result.exit_code == 2
    assert "    y_t = a y_{t-1\n              ^" in result.stderr
    assert json.loads(result.stdout)["error"]["column"] == 11


def test_a_failed_cross_check_gives_status_one(monkeypatch):
    monkeypatch.setattr(crosscheck, "TOLERANCE", -1)
    result = run("derive", "forward")
    assert result.exit_code == 1
    assert "failed" in result.stdout


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("tex", r"\documentclass"), ("md", "# One"), ("html", "<!DOCTYPE"), ("json", "{")],
)
def test_the_suffix_picks_the_format(suffix, start, tmp_path):
    assert run("derive", "saddle", "-o", tmp_path / f"out.{suffix}").exit_code == 0
    assert (tmp_path / f"out.{suffix}").read_text(encoding="utf-8").startswith(start)
    assert len(list(tmp_path.iterdir())) == 1


def test_output_that_cannot_be_written(tmp_path):
    model = tmp_path / "model.txt"
    model.write_text("y_t = eps_t")
    for target in (tmp_path / "out.docx", tmp_path / "missing" / "out.tex", model):
        assert run("derive", model, "-o", target).exit_code == 2
    assert model.read_text() == "y_t = eps_t"


def imported_by(*words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "symrex", *words],
        capture_output=True,
        check=True,
    )
    return {line.rsplit("|")[-1].strip() for line in done.stderr.decode().splitlines()}


def test_imports_are_lazy():
    assert not imported_by("--help") & {"sympy", "numpy", "flint", "matplotlib"}
    assert not imported_by("derive", "-y_t = eps_t") & {"sympy", "matplotlib"}


def test_a_written_sheet_does_not_hide_indeterminacy(tmp_path):
    assert (
        "indeterminate"
        in run("derive", "forward", "--set", "a=1.8", "-o", tmp_path / "a.tex").stderr
    )
    assert "indeterminate" not in run("derive", "forward", "-o", tmp_path / "a.tex").stderr


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        (("derive", "bubbles"), "symrex examples bubbles"),
        (("audit", "--solver", "my.py"), "my.py:FUNCTION"),
    ],
)
def test_a_near_miss_gets_the_right_command(words, hint):
    result = run(*words)
    assert result.exit_code == 2
    assert hint in result.stderr
