"""Models as SymPy equations, and solutions for SymPy and mpmath."""

import mpmath
import pytest
import sympy
from sympy import Eq, IndexedBase, Symbol

import symrex
from helpers import DATA, derived
from random_models import random_model
from symrex.api.formulas import written_out

a, rho, t, k = sympy.symbols("a rho t k")
x, y, eps = map(IndexedBase, ("x", "y", "eps"))
LAW = Eq(x[t], rho * x[t - 1] + eps[t])


@pytest.mark.parametrize(
    "equation",
    [
        Eq(y[t], a * symrex.E(t, y[t + 1]) + x[t]),
        Eq(y[t] - x[t], symrex.E(t, a * y[t + 1] + 0.5 * eps[t + 1])),
        Eq(y[t], sympy.Sum(a**k * symrex.E(t, x[t + k]), (k, 0, sympy.oo))),
    ],
)
def test_a_model_in_sympy(equation):
    found = symrex.derive([equation, LAW, a < 1, a > 0]).expanded["y"]["x"]
    assert sympy.simplify(found - 1 / (1 - a * rho)) == 0


def test_a_positive_symbol_is_assumed_so():
    r = Symbol("r", positive=True)
    derivation = symrex.derive([Eq((1 + r) * y[t], symrex.E(t, y[t + 1]) + eps[t])])
    assert "r > 0" in derivation.to_text()


@pytest.mark.parametrize("seed", range(6))
def test_the_equations_of_a_solution_are_a_model_with_the_same_responses(seed):
    derivation, expected = symrex.derive(model := random_model(seed)), symrex.solve(model)
    if expected.verdict != "unique":
        assert derivation.verdict == expected.verdict
        return
    numbers = {
        sympy.Symbol(name): sympy.Rational(value)
        for name, value in derivation._closed.system.model.parameters.values.items()
    }
    names = written_out(derivation.where)
    equations = [
        Eq(
            e.lhs,
            sympy.expand(e.rhs.xreplace(names).xreplace(numbers).evalf(), complex=False).evalf(
                chop=1e-13
            ),
        )
        for e in derivation.equations
    ]
    for variable, path in symrex.solve(equations).irf["eps"].items():
        assert path == pytest.approx(expected.irf["eps"][variable], abs=1e-8)


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (y[t] - x[t], "no equation"),
        (Eq(y[t], sympy.pi * x[t]), "pi cannot"),
        (Eq(y[t], Symbol("a + b") * x[t]), r"a \+ b cannot"),
        (Eq(y[t], sympy.Function("f")(x[t])), r"f\(x\[t\]\) cannot"),
        (Eq(y[t], x[t, k]), "cannot"),
    ],
)
def test_what_would_be_misread_is_refused_at_its_place(item, cause):
    with pytest.raises(symrex.InputError, match=cause) as caught:
        symrex.derive([LAW, item])
    assert caught.value.place.line == 2


def test_comparative_statics_through_a_root_of_a_cubic():
    derivation, kappa = derived("nk_smoothing"), Symbol("kappa")
    formula = derivation.expanded["pi"]["i(-1)"]
    others = {"sigma": 1, "beta": 0.99, "rho": 0.7, "phi_pi": 1.5, "phi_y": 0.125}
    formula = formula.subs({Symbol(name): value for name, value in others.items()})
    low, high = (
        symrex.solve("nk_smoothing", values={"kappa": v}).rules["pi"]["i(-1)"]
        for v in (0.0999, 0.1001)
    )
    assert float(formula.diff(kappa).subs(kappa, 0.1)) == pytest.approx((high - low) / 2e-4, 1e-5)
    assert sympy.lambdify(kappa, formula)(0.1001) == pytest.approx(high)


def test_evaluation_to_many_digits():
    found = derived("saddle").evaluate({"a": "1/4", "b": 0.5}, digits=50)["y"]["y(-1)"]
    with mpmath.workdps(50):
        assert abs(found - (2 - mpmath.sqrt(2))) < 1e-48


@pytest.mark.parametrize(
    ("name", "values"), [("nk_hybrid", {"kappa": 0.2}), ("growth", {"alpha": 0.25})]
)
def test_evaluation_at_other_values_agrees_with_qz(name, values):
    found, rules = derived(name).evaluate(values), symrex.solve(name, values=values).rules
    variable, term = ("y", "y(-1)") if name == "nk_hybrid" else ("C", "K(-1)")
    assert float(found[variable][term]) == pytest.approx(rules[variable][term])


@pytest.mark.parametrize(
    ("model", "values", "cause"),
    [
        ("new_keynesian", {"gamma_pi": 0.5}, "other roots are stable"),
        ("new_keynesian", {"kapa": 0.5}, "kapa is no parameter"),
        ("y_t = a E_t y_{t+1} + b eps_t", {"a": 0.5}, "No value is given for b"),
        (DATA / "nonlinear" / "no_closed_form.rex", {"psi": 2}, "no closed form"),
    ],
)
def test_values_at_which_the_formulas_are_not_the_solution(model, values, cause):
    with pytest.raises(symrex.InputError, match=cause):
        symrex.derive(model).evaluate(values)
