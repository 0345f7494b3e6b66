import pytest

import symrex
from helpers import derived
from symrex.loading.models import load_model
from symrex.model.system import linear_system
from symrex.render.tex_math import latex

PLAIN = "pi_t = beta E_t pi_{t+1} + kappa x_t\nx_t = rho x_{t-1} + (1 - rho) xbar + eps_t"


def forms(model):
    return [dict(form) for form in linear_system(load_model(model)).forms]


@pytest.mark.parametrize(
    "spelling",
    [
        "pi_t=beta*E_t[pi_{t+1}]+kappa*x_t; x_t=rho*x_{t-1}+(1-rho)*xbar+eps_t",
        "pi(t) = beta Et pi(t+1) + kappa x[t]; x_(t) = rho x_(t-1) + xbar - rho xbar + eps_t",
        "shocks: eps\nπₜ = β𝔼ₜπₜ₊₁ + κxₜ\nxₜ = ρ·xₜ₋₁ + (1 − ρ)x̄ + εₜ",
        r"shocks: eps; \pi_t = \beta\,\mathbb{E}_t\left\{\pi_{t+1}\right\} + \kappa x_t;"
        r"x_t = \rho x_{t-1} + (1-\rho)\bar x + \varepsilon_t",
        (
            "shocks: eps\n\\begin{align}\n\\pi_t &= \\beta E[\\pi_{t+1} \\mid \\Omega_t] + \\kappa"
            " x_t, \\label{pc} \\\\\nx_t &= \\rho x_{t-1} \\nonumber \\\\\n &\\quad +"
            " \\frac{1-\\rho}{1}\\overline{x} + \\epsilon_t. % driver\n\\end{align}"
        ),
        "pi_t = beta pi_{t+1} +\n  kappa x_t\n(1 - rho L) x_{t+1} = (1 - rho) xbar + eps_{t+1}",
        (
            "$pi_t = betaE_t pi_{t+1} + kappa x_t$ \\quad \\text{(Phillips curve)}\n$$Delta x_t ="
            " (rho - 1)(x_{t-1} - xbar) + eps_t$$"
        ),
    ],
)
def test_every_spelling_gives_the_same_model(spelling):
    assert forms(spelling) == forms(PLAIN)


def test_adjacent_letters_multiply_in_latex_unless_only_used_together():
    glued = "y_t = aE_ty_{t+1} + bx_t + mc_t\nx_t = \\rho x_{t-1} + \\epsilon_t\nmc_t = ab x_t"
    assert forms(glued) == forms(
        "y_t = a E_t y_{t+1} + b x_t + mc_t; x_t = rho x_{t-1} + epsilon_t; mc_t = a b x_t"
    )


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("a/b c x_t", "(a c/b) x_t"),
        ("-a^2 x_t", "-(a a) x_t"),
        ("2^-1*4 x_t", "2 x_t"),
        ("a**2 x_t", "a a x_t"),
        ("0.99 x_t + 1e-2 x_t", "x_t"),
        ("E_{t-1} (1 + a) x_t", "(1 + a) E_{t-1} x_t"),
        ("E_{t-1} (x_t) + x_t", "x_t + E_{t-1} x_t"),
        (r"\frac12 x_t + \frac1\beta x_t", "(1/2 + 1/beta) x_t"),
        ("a^b x_t + b x_t", "(b + a^(b)) x_t"),
        ("Delta^2 x_t", "x_t - 2 x_{t-1} + x_{t-2}"),
    ],
)
def test_precedence(typed, meant):
    assert forms(f"y_t = {typed}; exogenous: x") == forms(f"y_t = {meant}; exogenous: x")


def test_labels_above_and_below_name_one_variable():
    model = load_model(
        r"r^n_t = \rho r_{t-1}^n + \varepsilon^r_t; c_{1,t} = r_t^n + c_{1t-1}/2; i^*_t ="
        r" i_{t-1}^*/2"
    )
    assert model.variables == ("r_n", "c_1", "istar")
    assert model.shocks == ("varepsilon_r",)


def test_phi_and_varphi_stay_apart():
    assert set(load_model(r"y_t = \phi y_{t-1} + \varphi eps_t").parameters.names) == {
        "phi",
        "varphi",
    }
    assert set(load_model("y_t = ϕ y_{t-1} + φ eps_t").parameters.names) == {"phi", "varphi"}
    assert set(load_model("y_t = φ y_{t-1} + eps_t; values: varphi = 0.5").parameters.names) == {
        "varphi"
    }


def test_sympy_constants_are_ordinary_names():
    solution = symrex.derive("i_t = (pi + lambda + gamma + beta + I + e + N + S) eps_t").solution
    assert {str(s) for s in solution["i"]["eps"].free_symbols} == {
        "pi",
        "lambda",
        "gamma",
        "beta",
        "I",
        "e",
        "N",
        "S",
    }


def test_names_print_as_a_person_would_typeset_them():
    relation = load_model("ystar_t = wbar + gamma_pi phi1 mc eps_t").equations[0].relation
    assert latex(relation) == r"y_t^* = \bar{w} + \gamma_{\pi} \phi_1\,\mathit{mc}\,\varepsilon_t"


def test_assumptions_in_several_styles():
    model = load_model("y_t = a b c d eps_t\nassume: a, b > 0, |c| < 1\nassume: d in (0, 1]")
    region = model.parameters.region
    assert {name: bound.value for name, bound in region.lower.items()} == {
        "a": 0,
        "b": 0,
        "c": -1,
        "d": 0,
    }
    assert not region.upper["d"].strict


def test_values_may_use_one_another_and_follow_an_override():
    text = "y_t = beta y_{t-1} + k eps_t; define: k = 2 beta; values: beta = 1/(1 + r), r = 0.25"
    assert symrex.solve(text).irf["eps"]["y"][:2] == pytest.approx([1.6, 1.28])
    assert symrex.solve(text, values={"r": 1}).irf["eps"]["y"][:2] == pytest.approx([1, 0.5])


def test_readings_are_announced():
    assert "read as its expectation" in derived("y_t = a y_{t+1} + eps_t").to_text()
    assert "lag operator" in derived("(1 - a L) y_t = eps_t").to_text(1000)


CLEAN = (
    "title: Café\nvalues: β = 0.5\ny_t = β E_t y_{t+1} - x_t  # déjà\nx_t = 0.5 x_{t-1} + eps_t\n"
)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
        CLEAN.replace("β", "beta").encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" ", "\t").encode(),
        CLEAN.replace(" ", "\u00a0").encode(),
        CLEAN.replace("-", "−").encode(),
        CLEAN.rstrip().encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(saved, tmp_path):
    (tmp_path / "model.rex").write_bytes(saved)
    model = load_model(tmp_path / "model.rex")
    assert (model.title, model.parameters.values) == ("Café", {"beta": 0.5})
    assert forms(tmp_path / "model.rex") == forms(CLEAN)


def test_a_greek_code_page(tmp_path):
    (tmp_path / "model.rex").write_bytes(CLEAN.replace("é", "e").replace("à", "a").encode("cp1253"))
    assert forms(tmp_path / "model.rex") == forms(CLEAN)
