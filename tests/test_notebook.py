"""The cell magic and the tutorial, in a real kernel."""

import json
import re
import subprocess
import sys

import nbformat
import pytest

import symrex
from helpers import ROOT
from notebooks import executed
from symrex.render.cells import cell_markdown

MODEL = "values: a = 0.5, rho = 0.8\ny_t = a E_t y_{t+1} + x_t\nx_t = rho x_{t-1} + eps_t"
BAD = {
    "%%symrex\n\ny_t = a + * x_t": "<cell>:3:11: error: '*' was not expected",
    "%%symrex\nsaddle": "<cell>:2",
    f"%%symrex derve\n{MODEL}": "<cell>:1: error: 'derve' is not a job",
    f"%%symrex --metod forward\n{MODEL}": "--metod",
    f"%%symrex solve --digits many\n{MODEL}": "--digits",
    f"%%symrex solve saddle\n{MODEL}": "'saddle' belongs to no option",
    f"%%symrex --for 'y_t\n{MODEL}": "no closing quotation",
    f"%%symrex --as\n{MODEL}": "name of a Python variable",
    f"%%symrex --as lambda\n{MODEL}": "name of a Python variable",
    f"%%symrex --set a\n{MODEL}": "gives no value",
    f"%%symrex -o notes.doc\n{MODEL}": "names no output format",
    f"%%symrex check --claim a=b\n{MODEL}": "--claim does not apply",
    f"%%symrex --set a={{1/4}}+$n\n{MODEL}": "--set",
}
GOOD = {
    "import": "import symrex; n = 0",
    "solve": f"%%symrex solve --set rho=0.5 --as=s -o s.csv --plot s.png\n{MODEL}",
    "kept": "print(round(s.rules['y']['eps'], 6))",
    "json": f"%%symrex --json --method undetermined\n{MODEL}",
    "fragment": f"%%symrex --fragment\n{MODEL}",
    "braces": f"%%symrex --forecast 'E_t x_{{t+2}}' --change rho=0.2 --as d\n{MODEL}",
    "dynare": "%%symrex solve\nvar y; varexo e;\nmodel; y = 0.25*y(-1) + e; end;",
    "check": "%%symrex check --hints --as r\n$$(a + b)^2 = a^2 + 2 a b + b^2 = a^2 - 2 a b + b^2$$",
    "line": "print(r.first_wrong_line)",
    "help": f"%%symrex solve --help\n{MODEL}",
}


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    outputs = executed([*GOOD.values(), *BAD], folder)
    return dict(zip([*GOOD, *BAD], outputs, strict=True)), folder


def text_of(outputs, kind="text/plain"):
    return "".join(out.get("text") or out.get("data", {}).get(kind, "") for out in outputs)


def test_the_tutorial_says_what_it_shows(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    outputs = executed([cell.source for cell in cells], tmp_path)
    assert {out.output_type for cell in outputs for out in cell} == {
        "display_data",
        "execute_result",
    }
    _, derived, slope, solved, linear, checked, audited = outputs
    assert r"\frac{1}{1 + \alpha" in text_of(derived, "text/markdown")
    assert text_of(slope) == "alpha/(alpha*rho - alpha - 1)**2"
    assert "unique stable solution" in text_of(solved, "text/markdown")
    assert r"\hat{Y}_t" in text_of(linear, "text/markdown")
    assert "The first wrong line is 5" in text_of(checked, "text/html")
    assert "lost digits" in text_of(audited, "text/markdown")
    assert "where none is unique" in text_of(audited, "text/markdown")


def test_options_act_as_on_the_command_line(session):
    outputs, folder = session
    assert [out.evalue for name in GOOD for out in outputs[name] if "evalue" in out] == []
    assert text_of(outputs["kept"]) == "1.333333\n"
    assert {"s.csv", "s.png"} <= {path.name for path in folder.iterdir()}
    assert json.loads(text_of(outputs["json"]))["method"] == "undetermined"
    assert r"\boxed" in text_of(outputs["fragment"])
    assert "E_t x_{t+2}" in text_of(outputs["braces"], "text/markdown")
    assert "0.25" in text_of(outputs["dynare"])
    assert "--horizons" in re.sub(r"\x1b\[[\d;]*m", "", text_of(outputs["help"]))


def test_a_check_counts_the_lines_of_the_cell(session):
    outputs, _ = session
    assert text_of(outputs["line"]) == "2\n"
    assert "Corrected" not in text_of(outputs["check"], "text/html")


@pytest.mark.parametrize("cell", BAD, ids=lambda cell: cell.split("\n")[0])
def test_bad_input_stops_with_a_message_and_no_traceback(session, cell):
    (error,) = session[0][cell]
    shown = "\n".join(error.traceback)
    assert BAD[cell] in shown
    assert shown == error.evalue


def test_outside_ipython_the_import_loads_none_of_it():
    code = "import sys, symrex; print({'IPython', 'symrex.notebook', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_headings_rank_below_those_of_the_notebook():
    shown = symrex.derive("saddle", plot="irf")._repr_markdown_()
    assert min(map(len, re.findall(r"(?m)^#+(?= )", shown))) == 3
    assert 200 < int(re.search(r'<img alt="Figure" width="(\d+)"', shown)[1]) < 900
    assert cell_markdown("```\n# a comment\n```\n# A title") == "```\n# a comment\n```\n### A title"
