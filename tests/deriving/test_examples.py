"""Each worked example against the result that the textbooks print, corrected where misprinted."""

import re
import subprocess
from functools import cache, reduce

import pytest
import sympy

import symrex
from helpers import ROOT, assert_same, expression, needs_tex, written_out


@cache
def chapter(name):
    return symrex.book(name).chapters[name]


def found(name, part, path):
    derivation = chapter(name)[part]
    top = {"solution": derivation.solution, **derivation.results}
    keys = [int(key[1:]) if key[0] == "#" else key for key in path.split("/")]
    return derivation, reduce(lambda value, key: value[key], keys, top)


STABLE = "((1 - sqrt(1 - 4*a*b))/(2*a))"
PRINTED = [
    ("ar_forecasts", 0, "forecast/E_{t-2} x_t/x(-2)", "phi_1**2 + phi_2"),
    ("ar_forecasts", 0, "forecast/E_{t-2} x_t/x(-3)", "phi_1*phi_2"),
    ("signal_extraction", 0, "projection/weights/#0", "sigma_u**2/(sigma_u**2 + sigma_eta**2)"),
    ("signal_extraction", 0, "projection/constant", "dbar/(1 + sigma_u**2/sigma_eta**2)"),
    ("bounded_memory", 0, "bounded_memory/weights/eps", "rho**(i + 1)"),
    ("forward_solution", 1, "solution/y/x", "b/(1 - a*rho)"),
    ("forward_solution", 1, "solution/y/1", "a*b*(1 - rho)*xbar/((1 - a)*(1 - a*rho))"),
    ("present_values", 0, "solution/p/S1", "1/(1 + r)"),
    ("present_values", 1, "solution/p/S1", "1/(1 + alpha)"),
    ("present_values", 2, "solution/y/1", "alpha/(2*beta + gamma)"),
    ("present_values", 3, "solution/c/y", "gamma/(1 - beta*(1 + g))"),
    ("present_values", 4, "arma/y/y(-1)", "rho"),
    ("sunspots", 0, "solution/y/x(-1)", "-b/a"),
    ("sunspots", 0, "variance/y",
     "b**2*(a + rho)/((a**2 - 1)*(a - rho))*sigma_eps**2/(1 - rho**2) + a**2*sigma_zeta**2/(a**2 - 1)"),
    ("bubbles", 0, "bubbles/processes/b/b(-1)", "1 + r"),
    ("bubbles", 1, "bubbles/processes/b/b(-1)", "(1 + alpha)/alpha"),
    ("saddle_path", 0, "solution/y/y(-1)", STABLE),
    ("saddle_path", 0, "autocorrelation/y", f"({STABLE} + rho)/(1 + rho*{STABLE})"),
    ("hybrid_phillips_curve", 1, "solution/pi/pi(-1)", "1"),
    ("hybrid_phillips_curve", 1, "solution/pi/S1", "kappa/(1 - theta)"),
    ("hybrid_phillips_curve", 2, "solution/pi/pi(-1)", "(1 - theta)/theta"),
    ("labor_demand_saddle", 0, "solution/n/w", "-(1 + r)/(varphi*(mu_2 - rho))"),
    ("taylor_principle", 0, "determinacy/unique/#0/#0", "lambda*(gamma_pi - 1) + (1 - beta)*gamma_y"),
    ("announcements", 0, "announcement/during/p/1", "d_0/r + (1/(1 + r))**h*(d_1 - d_0)/r"),
    ("lucas_critique", 0, "critique/bias/y/x", "b/(1 - a*rho_new) - b/(1 - a*rho)"),
    ("basic_method", 0, "solution/y/eps", "1/(1 + delta)"),
    ("basic_method", 0, "variance/p", "(beta**2 + delta**2)*sigma_eps**2/(1 + delta)**2"),
    ("cagan_lagged", 0, "solution/p/eps", "1/(1 + 1/delta)"),
    ("cagan_lagged", 0, "solution/p/1", "mbar - ystar"),
    ("persistent_supply", 0, "solution/p/y(-1)", "-mu/(1 + alpha - alpha*mu)"),
    ("persistent_supply", 1, "solution/p/eps(-1)", "(alpha/(1 + alpha))**2/(1 + alpha)"),
    ("terminal_conditions", 0, "solution/p/y(-1)", "-mu/(1 + alpha*(1 - mu))"),
    ("terminal_conditions", 1, "solution/p/eps", "1/(1 + delta)"),
    ("adaptive_expectations", 0, "adaptive/y", "1 - j"),
    ("adaptive_expectations", 1, "adaptive/pi", "1 - lambda"),
    ("adaptive_expectations", 2, "adaptive/p", "beta/(beta + gamma)"),
    ("small_systems", 0, "solution/c/k(-1)", "(1/beta - mu_1)/s"),
    ("small_systems", 1, "solution/c/k(-1)", "(1/beta - mu_1)/s"),
    ("responses_and_moments", 0, "irf/eps/y/formula", "b*rho**h/(1 - a*rho)"),
    ("responses_and_moments", 0, "variance/y", "(b/(1 - a*rho))**2*sigma_eps**2/(1 - rho**2)"),
    ("households_and_firms", 0, "relation/C_t", "(sigma + varphi)*(1 - theta)*(1 - beta*theta)/theta"),
    ("households_and_firms", 1, "solution/pi/v",
     "-kappa/(sigma*(1 - rho)*(1 - beta*rho) + kappa*(phi - rho))"),
    ("signals", 0, "weights/theta", "(1 + b)*sigma_m**2/((1 + b)*sigma_m**2 + sigma_z**2)"),
    ("optimal_policy", 0, "optimum/mu", "alpha*sigma_v**2/sigma_u**2 - c"),
    ("optimal_policy", 1, "losses/discretion",
     "lambda*(lambda + kappa**2)*sigma_eps**2/((1 - beta*rho**2)*(kappa**2 + lambda*(1 - beta*rho))**2)"),
    ("cash_in_advance", 0, "solution/c/G", "-rho"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "part", "path", "printed"), PRINTED)
def test_the_printed_result(name, part, path, printed):
    assert_same(*found(name, part, path), printed)


@pytest.mark.parametrize("name", symrex.examples())
def test_each_example_is_checked_numerically_and_listed(name):
    derivations = [part for part in chapter(name) if isinstance(part, symrex.Derivation)]
    assert all(part.passed for part in derivations)
    standing = "checked numerically" if derivations[0].method != "linearization" else "proved"
    assert standing in str([part.checks for part in derivations])
    assert f"`{name}`" in (ROOT / "docs" / "examples.md").read_text()


def test_the_old_consumption_rule_overstates_a_tax_cut_32_times():
    derivation, bias = found("lucas_critique", 1, "critique/bias/c/y")
    old = derivation.solution["c"]["y"]
    values = {expression(k): v for k, v in {"beta": 0.95, "g": 0.02, "g_new": -1}.items()}
    ratio = sympy.simplify(written_out(derivation, old / (old + bias))).subs(values)
    assert float(ratio) == pytest.approx(32.26, abs=0.01)


def test_labor_demand_is_a_saddle_for_all_admissible_values():
    cases = chapter("labor_demand_saddle")[0].results["determinacy"]
    assert cases == {"unique": [[]], "indeterminate": [], "none": []}


def test_smoothing_leaves_the_taylor_principle():
    derivation = chapter("higher_degrees")[0]
    ((condition,),) = derivation.results["determinacy"]["unique"]
    assert_same(derivation, condition, "kappa*(phi_pi - 1) + (1 - beta)*phi_y")


def test_inventories_make_adaptive_expectations_irrational():
    assert chapter("adaptive_expectations")[3].results["adaptive"]["p"] is None


@needs_tex
def test_the_book_compiles_with_no_overfull_line(tmp_path):
    symrex.book().save(tmp_path / "book.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "book.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert not re.findall(rb"Overfull \\hbox", log)
    assert (tmp_path / "book.toc").read_text().count("contentsline") >= len(symrex.examples())
