"""Every example in the README and the docs runs, and prints what it says it does."""

import doctest
import re
import shlex
import shutil

import pytest
from typer.testing import CliRunner

import symrex
from helpers import ROOT
from notebooks import executed
from symrex.cli import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def pages_with(language):
    return [pytest.param(page, id=page.stem) for page in PAGES if blocks(page, language)]


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "python")), {}, page.name, None, 0
    )
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("page", pages_with("console"))
def test_console_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "89")
    for code in blocks(page, "matlab"):
        (tmp_path / (re.search(r"= (\w+)\(", code)[1] + ".m")).write_text(code)
    for example in ("\n" + "".join(blocks(page, "console"))).split("\n$ symrex ")[1:]:
        command, *shown = example.strip().split("\n")
        if command.endswith(".m") and "--solver" in command and not shutil.which("octave-cli"):
            continue
        result = CliRunner().invoke(app, shlex.split(command))
        assert result.exit_code == (2 if "error:" in example else 0), result.output
        for line in shown:
            assert line == "..." or line in result.output


@pytest.mark.parametrize("page", pages_with("ipython"))
def test_cell_examples(page, tmp_path):
    outputs = [out for cell in executed(blocks(page, "ipython"), tmp_path) for out in cell]
    assert outputs
    assert [out for out in outputs if out.output_type == "error"] == []


@pytest.mark.parametrize("page", pages_with("rex"))
def test_model_examples(page):
    for model in blocks(page, "rex"):
        assert symrex.derive(model).passed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
