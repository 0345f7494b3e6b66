import pytest

import symrex
from helpers import chain, dynare_text

BOTH = pytest.mark.parametrize("job", [symrex.solve, symrex.derive])
WALRAS = """1/C_t = beta E_t[(1 + R_{t+1} - delta)/C_{t+1}]
Y_t = exp(eps_t) K_{t-1}^alpha N_t^(1-alpha)
W_t = (1-alpha) Y_t/N_t
R_t = alpha Y_t/K_{t-1}
C_t + K_t = W_t N_t + (1 + R_t - delta) K_{t-1}
C_t + K_t = Y_t + (1 - delta) K_{t-1}
"""
VALUES = "values: alpha = 0.3, beta = 0.97, delta = 0.1\n"
DRIVER = "\nx_t = 0.5 x_{t-1} + eps_t"


@BOTH
@pytest.mark.parametrize(
    ("model", "equations", "variable"),
    [
        ("y_t = x_t + z_t\n2 y_t = 2 x_t + 2 z_t" + DRIVER, "1 and 2 depend on each other\\.", "z"),
        ("y_t = x_t + z_t\ny_{t-1} = x_{t-1} + z_{t-1}" + DRIVER, "1 and 2 depend", "z"),
        (
            "a_t = x_t + z_t\nd_t = a_t - a_{t-1}\nd_t = x_t + z_t - x_{t-1} - z_{t-1}" + DRIVER,
            "1, 2 and 3 depend on each other, once shifted in time",
            "z",
        ),
        ("y_t = a x_t + eps_t\na y_t = 2 x_t\nvalues: a = sqrt(2)", "1 and 2 depend", "x"),
        ("y_t = z_t\nx_t = 2 eps_t" + DRIVER, "2 and 3 depend", "z"),
        ("a y_t = x_t" + DRIVER + "\nvalues: a = 0", "1 and 2 depend", "y"),
        (WALRAS + VALUES, "3, 4, 5 and 6 depend", "N"),
        (WALRAS + VALUES + chain(30), "3, 4, 5 and 6 depend", "N"),
    ],
)
def test_dependent_equations_are_named(job, model, equations, variable):
    with pytest.raises(symrex.InputError, match=f"lines {equations}.* leaves {variable} undet"):
        job(model)


def test_walras_law_is_found_without_values():
    with pytest.raises(symrex.InputError, match=r"typical.*3, 4, 5 and 6 depend"):
        symrex.derive(WALRAS)


@BOTH
@pytest.mark.parametrize("digits", [7, 13])
def test_a_rounded_steady_state_does_not_hide_walras_law(job, digits):
    r = 1 / 0.99 - 0.975
    k = (0.33 / r) ** (1 / 0.67)
    levels = {"n": 1, "r": r, "k": k, "y": k**0.33, "w": 0.67 * k**0.33, "c": k**0.33 - 0.025 * k}
    equations = """1/c = 0.99/c(+1)*(r(+1) + 0.975);
        y = exp(e)*k(-1)^0.33*n^0.67;
        w = 0.67*y/n;
        r = 0.33*y/k(-1);
        c + k = y + 0.975*k(-1);
        c + k = w*n + (r + 0.975)*k(-1);"""
    given = " ".join(f"{name} = {level:.{digits}g};" for name, level in levels.items())
    with pytest.raises(symrex.InputError, match=r"6, 7, 8 and 9 depend.* leaves n undet"):
        job(dynare_text("y c k n w r", equations, after=f"steady_state_model; {given} end;"))


def test_equations_on_one_line_are_counted():
    with pytest.raises(symrex.InputError, match="equations 1 and 2 depend"):
        symrex.solve("y_t = x_t + eps_t; 2 y_t = 2 x_t")


@pytest.mark.parametrize("more", ["", chain(30)])
def test_nearly_dependent_equations_are_solved(more):
    solution = symrex.solve("y_t = x_t + eps_t\ny_t = (1 + 1e-40) x_t\n" + more)
    assert solution.irf["eps"]["x"][0] == pytest.approx(1e40)
