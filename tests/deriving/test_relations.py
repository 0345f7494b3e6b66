import json
import random
from fractions import Fraction

import pytest
import sympy
from typer.testing import CliRunner

import symrex
from helpers import expression, residuals
from symrex.algebra.names import Name
from symrex.algebra.points import Point, Valuation
from symrex.cli import app
from symrex.solving.relation_check import relation_gap

PRICING = """
q_t = (1 - beta theta) sum_{k=0}^inf (beta theta)^k E_t[mc_{t+k} + p_{t+k}]
p_t = theta p_{t-1} + (1 - theta) q_t
pi_t = p_t - p_{t-1}
"""
SAVERS = """
s_t = E_t s_{t+1} - sigma (i_t - E_t pi_{t+1})
h_t = chi c_t
c_t = lambda h_t + (1 - lambda) s_t
z_t = c_t + g_t
"""


def assert_relation(derivation, expected):
    found = derivation.results["relation"]
    assert found.keys() == expected.keys()
    for term, formula in expected.items():
        assert sympy.simplify(found[term] - expression(formula)) == 0


def test_the_phillips_curve():
    derivation = symrex.derive(PRICING, for_="pi_t", in_="E_t pi_{t+1}, mc_t")
    slope = "(1 - theta)*(1 - beta*theta)/theta"
    assert_relation(derivation, {"E_t pi_{t+1}": "beta", "mc_t": slope})
    assert symrex.check(derivation.to_latex()).first_wrong_line is None


def test_a_term_may_be_a_sum_and_only_the_equations_needed_are_used():
    derivation = symrex.derive(SAVERS, for_="c_t", in_=["E_t c_{t+1}", "i_t - E_t pi_{t+1}"])
    slope = "-sigma*(1 - lambda)/(1 - lambda*chi)"
    assert_relation(derivation, {"E_t c_{t+1}": "1", "i_t - E_t pi_{t+1}": slope})
    steps = derivation.to_dict()["steps"]
    assert {n for step in steps for n in step["from"]} & {0, 1, 2, 3} == {0, 1, 2}


def test_a_nonlinear_model_is_linearized_first():
    model = "Y_t = A_t N_t^(1 - alpha); W_t = (1 - alpha) Y_t/N_t"
    derivation = symrex.derive(model, for_="N_t", in_="W_t, A_t")
    assert_relation(derivation, {"W_t": "-1/alpha", "A_t": "1/alpha"})


def test_a_constant_is_added():
    derivation = symrex.derive("y_t = a + b x_t; x_t = k + z_t", for_="y_t", in_="z_t")
    assert_relation(derivation, {"z_t": "b", "1": "a + b*k"})


def test_one_that_holds_only_on_the_solution():
    model = "y_t = a E_t y_{t+1} + x_t; x_t = rho x_{t-1} + eps_t"
    derivation = symrex.derive(model, for_="E_t y_{t+2}", in_="x_t")
    assert_relation(derivation, {"x_t": "rho**2/(1 - a*rho)"})
    assert derivation.verdict == "unique"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"for_": "pi_t", "in_": "mc_t"}, r"E_t pi_\{t\+1\} is missing"),
        ({"for_": "pi_t", "in_": "E_t pi_{t+1}"}, "mc_t is missing"),
        ({"for_": "pi_t", "in_": "pi_t"}, "by themselves"),
        ({"for_": "pi_t", "in_": "beta"}, "dated variable"),
        ({"for_": "nothing_t", "in_": "mc_t"}, "nothing"),
        ({"for_": "pi_t"}, "--in"),
        ({"in_": "mc_t"}, "--for"),
    ],
)
def test_where_there_is_none_the_cause_is_named(options, cause):
    with pytest.raises(symrex.InputError, match=cause):
        symrex.derive(PRICING, **options)


def test_the_command():
    arguments = ["derive", "x_t = a y_t; y_t = b z_t", "--for", "x_t", "--in", "z_t", "--json"]
    result = CliRunner().invoke(app, arguments)
    assert json.loads(result.stdout)["results"]["relation"] == {"z_t": "a*b"}


@pytest.mark.parametrize("seed", range(12))
def test_a_random_chain_gives_the_product_of_its_links(seed):
    rng = random.Random(seed)
    links = [(rng.randint(2, 9), rng.choice((-1, 0, 0))) for _ in range(rng.randint(2, 4))]
    lines = [f"v{n}_t = {w} v{n + 1}_{{t{lag:+}}}" for n, (w, lag) in enumerate(links)]
    lines.append("u_t = v1_t + w_t")
    rng.shuffle(lines)
    term = f"v{len(links)}_{{t{sum(lag for _, lag in links):+}}}"
    derivation = symrex.derive("\n".join(lines), for_="v0_t", in_=term)
    assert derivation.results["relation"] == {term: sympy.prod(w for w, _ in links)}


@pytest.mark.parametrize(("weight", "holds"), [("a b", True), ("a", False)])
def test_the_numeric_check_can_fail(weight, holds):
    *equations, relation = residuals(
        "x_t = a E_t y_{t+1}", "y_t = b z_t + eps_t", f"x_t = {weight} E_t z_{{t+1}}"
    )
    value = Valuation(Point({Name("a"): Fraction(2), Name("b"): Fraction(3)}))
    assert (relation_gap(equations, relation, value) < 1e-10) == holds
