"""Dynare's own statements, in order. The values are worked out by hand."""

import math

import pytest
from mod_texts import mod, persistence, refusal

import symrex

TWO_ROOTS = "(y - a)*(y - a - 3) = (y(-1) - y)/2 + e;"


def notices(text, **options):
    return " ".join(symrex.solve(text, **options).notices)


def sum_of_shocks(statements, last="stoch_simul;"):
    return f"var y; varexo e u v;\nmodel; y = e + u + v; end;\n{statements}\n{last}"


@pytest.mark.parametrize(
    ("statements", "variance"),
    [
        ("shocks; corr e, u = 0.5; var e = 4; var u = 1; end;", 7),
        ("shocks; var e = 4; var u = 1; corr e, u = 0.5; end; shocks; var e = 9; end;", 12),
        ("shocks; var e = 4; end; shocks(overwrite); var u = 1; end;", 1),
        ("shocks; var e = 4; end; shocks(learnt_in=1, overwrite); var u = 1; end;", 1),
        (
            "shocks; var e = 4; end; shocks(overwrite, learnt_in=2); var e; periods 3; add 1; end;",
            4,
        ),
        (
            "shocks; var e = 4; end; shocks(surprise, overwrite); var e; periods 1; values 1; end;",
            4,
        ),
        ("shocks; var e = 4; var y; stderr 3; end;", 4),
        ("Sigma_e = [1; 0.5 2; 0 (1/4) 3];", 7.5),
        ("M_.Sigma_e = diag([1 2 3]); set_shock_stderr_value('u', 3);", 13),
        ("shocks; var e = 1; var u = 1; corr e, u = -1; end;", 0),
    ],
)
def test_the_covariances_in_force(statements, variance):
    assert symrex.solve(sum_of_shocks(statements)).variance["y"] == pytest.approx(variance)


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("var e=1; var u=1; var v=1; corr e,u=.9; corr u,v=.9; corr e,v=-.9;", "negative variance"),
        ("var e = 1; var e, u = 0.1;", "not between -1 and 1"),
        ("var e = 1; var u = 1; corr e, u = 1.1;", "not between -1 and 1"),
        ("var e = -1;", "cannot be negative"),
        ("var e = f(1);", "only MATLAB"),
    ],
)
def test_impossible_covariances(statements, words):
    line, cause = refusal(sum_of_shocks(f"shocks; {statements} end;"))
    assert line == 3
    assert words in cause


def test_a_file_with_no_stoch_simul_is_read_at_its_check_with_any_later_variances():
    solution = symrex.solve(mod(last="check;\na = 0.8;\nshocks; var e = 3; end;\nplot_it"))
    assert solution.variance["y"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("after", "level"),
    [
        ("initval; y = 3; end; steady;\na = 1.8;", 4.8),
        ("initval; y = 3; end;\na = 1.8;", 1.8),
        ("initval; y = 3; end; check;\na = 1.8;", 1.8),
        ("initval; y = 3; end; steady;\na = y;", 3.5),
        (
            "initval; y = 3; end; homotopy_setup; a, 9; end; steady(homotopy_mode=1, homotopy_steps=20);",
            12,
        ),
        ("initval; y = 3; end; homotopy_setup; a, 9; end; steady;", 3.5),
        ("initval; y = 0; end; endval; y = 3; end;", 3.5),
        ("initval; y = 0; end; endval(learnt_in=2); e += 1; end;", 0.5),
    ],
)
def test_the_steady_state_in_force(after, level):
    solution = symrex.solve(mod(equation=TWO_ROOTS, after=after))
    assert solution.steady_state["y"] == pytest.approx(level)


@pytest.mark.parametrize(
    ("commands", "value"), [("", 0.25), ("check;", 0.25), ("steady;", 0.125), ("resid;", 0.125)]
)
def test_which_commands_keep_what_steady_state_model_sets(commands, value):
    program = "steady_state_model; a = a/2; y = 0; end;"
    assert persistence(mod(after=commands, last=f"stoch_simul;\n{program}")) == value


def test_nocheck_counts_only_with_steady_state_model():
    equation, program = "y = a*y(-1) + 1 + e;", "steady_state_model; y = 7; end;"
    assert symrex.solve(
        mod("", equation, "initval; y = 7; end; steady(nocheck);")
    ).steady_state == {"y": 2}
    assert symrex.solve(mod("", equation, f"{program} steady(nocheck);")).steady_state == {"y": 7}


@pytest.mark.parametrize("option", ["check(qz_criterium=1.2);", "options_.qz_criterium = 1.2;"])
def test_an_option_stays_in_force(option):
    assert symrex.solve(mod("a = 1.1;")).verdict == "none"
    assert persistence(mod("a = 1.1;", after=option)) == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("blocks", "value"),
    [
        ("a, 0.3;", 0.3),
        ("a, beta_pdf, 0.6, 0.1;", 0.6),
        ("a, , 0, 1, beta_pdf, 0.6, 0.1;", 0.6),
        ("a, uniform_pdf, , , 0.1, 0.3;", 0.2),
        ("a, 0.3; end; estimated_params_init; a, 0.8;", 0.8),
        ("a, beta_pdf, 0.6, 0.1; end; estimated_params_init(use_calibration);", 0.5),
        ("a, 0.3; end; estimated_params_remove; a;", 0.5),
    ],
)
def test_where_an_estimation_starts(blocks, value):
    after = f"estimated_params; {blocks} end;"
    assert persistence(mod(after=after, last="estimation(datafile=d);")) == value
    assert persistence(mod(after=after)) == 0.5


@pytest.mark.parametrize(
    ("text", "responses"),
    [
        ("model; y|e = a|p*y(-1) + e|x; end;\na = 0.5;", [1, 0.5]),
        ("varexo e; model; [endogenous='y'] y = y(-1)/2 + e; end;", [1, 0.5]),
        ("// --+ options: nostrict +--\nvar y z; model; y = y(-1)/2 + e; end;", [1, 0.5]),
        (
            "var y a; varexo e;\na = 0.5;\nmodel; y = a*y(-1) + e; end; change_type(parameters) a;",
            [1, 0.5],
        ),
        (
            mod(
                equation="[name='it'] y = e;", after="model_replace('it'); y = a*y(-1) + 2*e; end;"
            ),
            [2, 1],
        ),
        (
            "var y e z; model; y = 3*e; [name='e'] e = 0; [name='z'] z = y; end; model_remove('e', 'z');",
            [3, 0],
        ),
        (mod("var z;", after="var_remove z;"), [1, 0.5]),
        (mod(equation="y = a*y(-1) + tanh(2*e) ⟂ -1 < y < 2*a;"), [2, 1]),
        (mod(equation="y = a*y(-1) + e _|_ y > -1;"), [1, 0.5]),
        (mod(equation="y = diff(EXPECTATION(1)(e(+1) + e));"), [0, -1]),
        (mod(equation="y = logncdf(exp(e), 0, 2);"), [1 / math.sqrt(8 * math.pi), 0]),
        (mod(equation="y = e*(2 > 1 == 1);"), [1, 0]),
        (
            mod(last="stoch_simul;\npredetermined_variables y;", equation="y(+1) = a*y + e;"),
            [1, 0.5],
        ),
        (
            mod(
                equation="[name='y', relax='zlb'] y = a*y(-1) + e; [name='y', bind='zlb'] y = -1;",
                after="occbin_constraints; name 'zlb'; bind y <= -1; relax y > -1; end;",
            ),
            [1, 0.5],
        ),
        (
            "trend_var(growth_factor=2) A; var(deflator=A) y; varexo e;"
            " model; y = y(-1) + A(+1)*e; end;",
            [2, 1],
        ),
        (
            "var g; varexo e; log_trend_var(log_growth_factor=g) A; var(log_deflator=A) y;"
            " model; g = e; y - A = (y(-1) - A)/2; end;",
            [-0.5, -0.25],
        ),
    ],
)
def test_the_model_that_the_file_describes(text, responses):
    assert symrex.solve(text).irf["e"]["y"][:2] == pytest.approx(responses)


def test_a_variable_declared_in_logs_comes_with_its_logarithm():
    solution = symrex.solve("var(log) y; varexo e; model; y = 2*y(-1)^0.5*exp(e); end;")
    assert solution.steady_state == pytest.approx({"y": 4, "LOG_y": math.log(4)})
    assert solution.irf["e"]["y"][:2] == pytest.approx([4, 2])
    assert solution.irf["e"]["LOG_y"][:2] == pytest.approx([1, 0.5])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (mod(equation="[mcp='y > 0'] y = a*y(-1) + e;"), 5, "not slack"),
        (mod(equation="y = a*y(-1) + e ⟂ y < -1;"), 5, "not slack"),
        (mod(after="occbin_constraints; name 'c'; bind y < 1; end;"), 7, "not slack"),
        (mod(last="stoch_simul(partial_information);"), 8, "partial_information"),
        (mod(last="stoch_simul(from_version_9);"), 8, "from_version_9"),
        (mod(last="stoch_simul;\nramsey_model;"), 9, "needs a planner_objective"),
        (mod(after="osr;"), 7, "optimal policy"),
        (mod(after="initval_file(datafile=d);"), 7, "initval_file"),
        (mod(after="estimated_params; a, 0.1; end; identification;"), 7, "identification"),
        (mod(after="options_.qz_criterium = f(1);"), 7, "qz_criterium"),
        (mod(after="load_params_and_steady_state('../a.txt');"), 7, "model's folder"),
        (mod(after="check;\nshocks; var w = 1; end;"), 8, "not a declared shock"),
        (mod(after="model_remove('none');"), 7, "No equation has this tag"),
        (mod("external_function(name=f);", "y = f(e);"), 5, "external_function f"),
        (mod(equation="y = adl(y, 'p', 2) + e;"), 5, "operator adl"),
        (mod("y = 1;"), 3, "not a parameter"),
        (mod("a = 2*1d-1;"), 3, "drop the exponent"),
        (mod("a = a(1 + 2);"), 3, "operator is missing"),
        (mod("parameters b;\na = b;"), 4, "b has no value"),
        (mod("", "y^2 = a + e;", "a = -1; steady;\na = 1;"), 5, "steady command on line 7 fails"),
    ],
)
def test_refusals(text, line, words):
    found = refusal(text)
    assert found[0] == line
    assert words in found[1]


def test_a_fault_after_the_solution_does_not_matter():
    assert persistence(mod(last="stoch_simul;\na = [;\nshocks; var w; stderr 1; end;\nif")) == 0.5


@pytest.mark.parametrize(
    "option",
    [
        "loglinear",
        "order=3",
        "hp_filter=1600",
        "bandpass_filter=[6 32]",
        "periods=99",
        "relative_irf",
    ],
)
def test_an_option_that_changes_what_dynare_reports_is_named(option):
    text = mod("", "y = 2*y(-1)^a*exp(e);", "initval; y = 3; end;", f"stoch_simul({option});")
    assert option.partition("=")[0] in notices(text)
    assert symrex.solve(text).irf["e"]["y"][0] == pytest.approx(4)
    assert "loglinear" not in notices(text, logs=True)
