"""What several test files share."""

import cmath
import re
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy

import symrex
from symrex.algebra.normal import Normalizer
from symrex.notation.excerpt import excerpt_of
from symrex.notation.parser import parse
from symrex.notation.survey import survey

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
MODELS = sorted((DATA / "models").glob("*.rex"))
REFERENCE_MODELS = sorted(
    p.stem for p in (DATA / "expected").glob("*.json") if "habit" not in p.stem
)

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")

# Markup that is opened and never closed, which a careless reader scans again and again.
UNRULY_PIECES = [
    "So $\\x = b$ and\n\\begin{align}a &= b\\end{align}\n",
    "${",
    r"\[ a=",
    r"\(a ",
    "$$\n\n",
    r"\begin{align} ",
    r"\begin{verbatim}\iffalse\begin{proof}[",
    r"\section{\textbf{\item[",
    r"\newcommand{\a}{",
    r"\ensuremath{",
    "```a\n<!-- **a [",
    "\\documentclass ",
    " ",
]


def unruly_document(piece, size):
    return r"\def\x{x_t} $a$ " + piece * (size // len(piece))


@cache
def derived(model):
    path = DATA / "models" / f"{model}.rex"
    return symrex.derive(path if "=" not in model and path.exists() else model)


def trees(*texts, parameters=()):
    excerpts = [excerpt_of(text, "test") for text in texts]
    scope = survey(excerpts, parameters, (), ())
    scope.indices = {"N", "h"}
    scope.operators |= {"F", "B"}
    return [parse(excerpt, scope)[0] for excerpt in excerpts]


def residuals(*texts, parameters=()):
    return [Normalizer(shocks=["eps"]).residual(r) for r in trees(*texts, parameters=parameters)]


def expression(text):
    """A formula of the tests' own as SymPy reads it, with every name a plain symbol."""
    names = set(re.findall(r"[A-Za-z_]\w*", text)) - {"sqrt", "exp", "log"}
    renamed = re.sub(r"[A-Za-z_]\w*", lambda m: m[0] + "_" * (m[0] in names), text)
    return sympy.sympify(renamed, locals={f"{name}_": sympy.Symbol(name) for name in names})


def written_out(derivation, formula):
    for name, value in reversed(derivation.where.items()):
        if not isinstance(value, symrex.NamedRoot):
            formula = formula.subs(sympy.Symbol(name), value)
    return formula


def assert_same(derivation, formula, expected):
    gap = written_out(derivation, formula - expression(expected))
    assert sympy.simplify(gap) == 0, f"{formula} is not {expected}"


def evaluate_where(report, parameters):
    values = {"sqrt": cmath.sqrt, "exp": cmath.exp, "log": cmath.log, **parameters}

    def evaluate(formula):
        code = re.sub(r"(?<![\w.])[A-Za-z_]\w*", lambda m: f"v[{m[0]!r}]", formula)
        return eval(code, {"v": values})

    for entry in report["where"]:
        if "expr" in entry:
            values[entry["name"]] = evaluate(entry["expr"])
        else:
            roots = np.roots([evaluate(c) for c in entry["root_of"]])
            values[entry["name"]] = sorted(roots, key=lambda r: (round(abs(r), 9), r.imag))[
                entry["rank"]
            ]
    return evaluate


def responses_from_json(report, parameters, shock, horizons=8):
    """Simulates the JSON formulas alone, as a program outside symrex would."""
    evaluate = evaluate_where(report, parameters)

    @cache
    def value(name, date):
        if date < 0 or name not in report["solution"]:
            return float(name == shock and date == 0)
        terms = (
            (*term.rstrip(")").partition("("), f) for term, f in report["solution"][name].items()
        )
        return sum(
            evaluate(f) * value(s, date + int(lag or 0)) for s, _, lag, f in terms if s != "1"
        )

    return {name: [value(name, date) for date in range(horizons)] for name in report["solution"]}


def chain(count):
    """Equations that make a model large, and have one stable solution whatever else it holds."""
    pushes = ["eps_t", *(f"0.3 p{n}_t" for n in range(count - 1))]
    return "\n".join(
        f"p{n}_t = 0.5 p{n}_{{t-1}} + 0.1 E_t p{n}_{{t+1}} + {push}"
        for n, push in enumerate(pushes)
    )


def dynare_text(variables, equations, before="", after=""):
    """A .mod file with one shock, e, whose equations start on line 4."""
    parts = (f"var {variables}; varexo e;", before, "model;", equations, "end;")
    return "\n".join([*parts, "shocks; var e = 1; end;", after])
