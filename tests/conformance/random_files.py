"""Seeded `.mod` files, made of constructs in random order, and how symrex fares on them.

In a construct, P is a parameter, H a MATLAB variable, M a macro variable, S and T two shocks, and
each # a number between 0.1 and 0.9.
"""

import random
import re

import symrex
from conformance.real_dynare import difference, recorded, run_dynare

FIRST_LINES = (
    "",
    "",
    "",
    "// --+ options: -DR=#, nolog +--",
    "\n// --+ options: nostrict -DQ=# +--",
)
DECLARATIONS = (
    "var x y k; varexo e u z; parameters rho b s a;",
    "var x $x$ (long_name='50% of it'), y, k; varexo e, u, z;\nparameters rho b; parameters s a;",
    "VAR x y k a; VAREXO e u z; PARAMETERS rho b s; change_type(parameters) a;",
)
OPENING = (
    "@#ifndef R\n@#define R = #\n@#endif\n@#ifndef Q\n@#define Q = #\n@#endif\n"
    "g = #; h = #;\nrho = #; b = #; s = #; a = #;\ninitval; k = 1; end;"
)
FIRST_EQUATIONS = (
    "x = rho*x(-1) + e;",
    "x = rho*x(-1) + e + #*e(-2) + s*u(+1);",
    "[name='x'] diff(x) = (rho - 1)*x(-1) + s*e;",
    "# w = rho*x(-1);\nx - w - e;",
    "[static] x = 0; [dynamic] x = rho*x(-1) + e;",
    "x = rho*max(x(-1), -1) + e*(s > 0.5) + erf(u);",
)
SECOND_EQUATIONS = (
    "y = b*y(+1) + x + u + s;",
    "y = b*y(+2) + EXPECTATION(-1)(x(+1)) + u + s;",
    "y = b*EXPECTATION(1)(y(+1)) + EXPECTATION(2)(x(+1) + x(-1)) + u + s;",
    "[mcp = 'y > -50'] y = b*y(+1) + x*exp(STEADY_STATE(k)/9) + u + s;",
    "y = b*y(1) + normcdf(x, 0, s) - 1/2 + LN(1 + u) + s;",
)
# Each with the formula for its steady state.
THIRD_EQUATIONS = (
    ("k = (1 + a)/2*k(-1)^0.5*exp(z) + k(-1)/2;", "", "((1 + a)*exp(z))^2"),
    ("k(+1) = (1 + a)/2*k^0.5*exp(z) + k/2;", "predetermined_variables k;", "((1 + a)*exp(z))^2"),
    ("log(k) = rho*log(k(-1)) + (1 - rho)*a + z + x/5;", "", "exp(a + z/(1 - rho))"),
)
FOURTH_EQUATIONS = (
    "",
    "trend_var(growth_factor = 1 + a*exp(x)/9) A; var(deflator = A) t;\n"
    "model; t = t(-1)/2 + A(+1)*exp(u) + A(-2); end;",
    "log_trend_var(log_growth_factor = a + x) A; var(log_deflator = A) t;\n"
    "model; t = (t(-1) + t(+1))/3 + A(-1)/3 + u; end;",
    "model; t|e = c|p*t(-1) + EXPECTATION(-2)(k + y(+1)); end;\nc = #;",
    "varexo_det d; var t;\nmodel; t = rho*t(-3) + d + diff(log(k(-1))); end;\ninitval; d = #; end;",
)
VALUES = (
    "P = #;", "P = # ; P = P/2 + 0.1;", "P = H/2 + 0.1;", "P = cos(pi*#/2)*0.9;", "P = @{M};",
    "P = min(#, 2^-1) + (# > #)/10;", "P = -2^2/10 + 0.45 + #/2;", "P = 4d-1;",
    "P = normcdf(#)*exp(-#);", "P = k/(1 + k)*0.9;", "P = 0.5 + z/3;", "P = #\n  * #;",
    "P = #; H = #; P = H;", "P = gamma(1 + #)*#;", "P = mod(-#, 0.85) + 0.05;",
)  # fmt: skip
MATLAB = (
    "H = #;", "H = #", "H = #, g = #;", "H = #; P = #;", "H = P;", "H = # + ...\n  0.05;",
    "H = #;\nH *= #;", "H = #/2;\nH += #/2;", "n = 2; n++; H = n/7;", "V = [# #; # #];\nP = V(2,1);",
    "V = [#, # - 0.05 -#];\nH = V(end - 1);", "V = [# #\n# #]';\nH = V(3);", "q.r = #; H = q.r;",
    "V = zeros(2); V(:, 2) = [#; #]; H = sum(V(2, :));", "V = [2 #; # 3]\\[1; 1]; H = V(1);",
    "if H > 0.5\nP = #;\nelse\nP = #;\nend", "if P < 0.4, H = #; elseif g > h, H = #; else H = #; end",
    "for n = 1:3\nP = P*0.8 + n/50;\nend", "while H > 0.3\nH = H/2;\nend",
    "for v = [# # #]\nif v > 0.6, break; end\nset_param_value('P', v);\nend",
    "switch round(3*H)\ncase {0, 1}\nP = #;\ncase 2\nP = #;\notherwise\nP = #;\nend",
    "set_param_value('P', #);", "M_.params(2) = #;", "H = M_.params(1);", "disp(H'); % it's H = 1",
    "M_.params(strmatch('P', M_.param_names, 'exact')) = #;", "H = get_param_by_name('P');",
    "eval(['H = ' '#;']);", "verbatim;\nP = #;\nH = #;\nend;", "verbatim;\n%{\nH = #;\n%}\nend;",
    "H = oo_.steady_state(3)/9;", "oo_.exo_steady_state(3) = #/5;", "M_.Sigma_e(3, 3) = 1 + #;",
    "names = {'rho', 'b'};\nfor n = 1:numel(names)\nset_param_value(names{n}, n/4);\nend",
    "H = fzero(@(v) v - #, 0);", "if rand > 2\nH = #;\nend", "try\nH = #;\ncatch\nend",
    "[g, h] = deal(#, #);", "clear g\ng = #;", "close all; P = #;",
    "v = 0; H = 0;\nwhile v < 1\nv = v + 0.1; H = H + 0.05;\nend", "H = floor(0.3/0.1)/4;",
    "if ~exist('fresh', 'var')\nP = #;\nend", "H = prod(1 - (0.1:0.1:0.3));",
)  # fmt: skip
MACROS = (
    "@#define M = #", "@#define M = # // why not", "/*\n@#define M = #\n*/", "// @#define M = #",
    "@#define f(v) = v/2 + M/4\nP = @{f(#)};", "P = 0.5 + @{mod(-5, 3)}/10;",
    "@#if defined(NONE) && NONE > 0\nP = #;\n@#elseif M > 0.5 && (M > 0 || NONE)\nP = #;\n@#endif",
    "@#if M > 0.5\nP = #;\n@#else\nH = #;\n@#endif", "@#if true == 1\nP = #;\n@#endif",
    "@#for v in 0.1:0.1:0.3\nP = @{v};\n@#endfor", "P = @{length([1:4])/5};",
    '@#for (n, v) in ["rho", "b"]*[#] when v > 0.3\n@{n} = @{v};\n@#endfor',
    "P = @{sum([v^2 for v in 1:3 when v != 2])/20};", "P = @{length(([1, 2] | [2, 3]) - [1])/4};",
    '@#define L = [#, #, \\\\\n #]\nP = @{L[round(2.5)]};', 'P = @{(real) ("0." + (string) 4)};',
    "%{\nP = #;\n%}", "/* P = #; */ P = #; // P = #;", "H = #; /*\n*/ P = #;", '@#include "part.inc"',
)  # fmt: skip
SHOCKS = (
    "shocks; var S; stderr P; end;", "shocks; var S = #; var T = #^2; end;",
    "shocks; corr S, T = # - 0.5; var S = #; var T; stderr #; end;",
    "shocks; var S, T = #/20; var S = 1; var T = 1; end;", "shocks; corr S, T = #/2; end;",
    "shocks(overwrite); var S = H; end;", "shocks; var S; periods 1:2; values #; end;",
    "Sigma_e = [1 0.1 0; (1 + #) -0.2; 2];", "Sigma_e = [#; 0 1; 0.1, (#/3), 1];",
    "shocks; var S; stderr k/10; end;", "mshocks; var S; periods 1; values 2; end;",
)  # fmt: skip
COMMANDS = (
    "steady;", "steady;", "steady(nocheck);", "check;", "resid;", "resid; steady;",
    "initval; k = 1 + #; z = #/5; end;", "initval; y = k; end;", "endval; z = #/5; end;\nsteady;",
    "histval; x(0) = #; end;", "options_.qz_criterium = 1.2;\nrho = 1.1;\nb = 0.5;", "model_diagnostics;",
    "homotopy_setup; P, #, #; z, #/5; end;\nsteady(homotopy_mode = 1, homotopy_steps = 2);",
    "homotopy_setup; P, #; end;\nsteady(homotopy_mode = 3, homotopy_steps = 20);",
    "load_params_and_steady_state('saved.txt');", "P.prior(shape = beta, mean = 0.5, stdev = 0.1);",
    "perfect_foresight_setup(periods = 5);", "options_.qz_criterium = 1.0001;", "write_latex_static_model;",
)  # fmt: skip
_ESTIMATION = "varobs x;\nestimation(datafile = none, mode_compute = 0);"
SOLVERS = (
    *["stoch_simul(order = 1, irf = 0);"] * 6,
    "stoch_simul(order = 2, hp_filter = 1600, irf_shocks = (e, u)) x y;",
    "for v = [# #]\nset_param_value('P', v);\nstoch_simul(order = 1);\nend",
    "if H > 0.5\nstoch_simul(order = 1);\nend\nP = #;\nstoch_simul(order = 1);",
    f"estimated_params; P, #; stderr S, 1 + #; end;\n{_ESTIMATION}",
    "estimated_params; rho, beta_pdf, 0.6, 0.1; b, #, 0, 1, normal_pdf, 0.5, 0.1;"
    " s, uniform_pdf, , , 0, #; corr S, T, normal_pdf, 0.1, 1; end;\n"
    f"estimated_params_init; P, #; end;\n{_ESTIMATION}",
    "estimated_params; rho, beta_pdf, 0.6, 0.1; b, #, 0, 1, normal_pdf, 0.5, 0.1;"
    " stderr S, inv_gamma_pdf, #, inf; end;\n"
    f"estimated_params_init(use_calibration); end;\n{_ESTIMATION}",
)


def _filled(construct, rng):
    first, second = rng.sample(["e", "u", "z"], 2)
    names = {"P": rng.choice(["rho", "b", "s", "a"]), "S": first, "T": second}
    names |= {"H": rng.choice("gh"), "M": rng.choice("RQ")}
    named = re.sub(r"\b[PHMST]\b", lambda letter: names[letter[0]], construct)
    return re.sub(r"(?<!@)#(?! w)", lambda _: str(rng.randint(101, 899) / 1000), named)


def random_file(seed):
    """The text of the file, and of the two files that it may read."""
    rng = random.Random(seed)
    kinds = (VALUES, MATLAB, MATLAB, MACROS, SHOCKS, SHOCKS, COMMANDS, COMMANDS)
    before, after = ([rng.choice(rng.choice(kinds)) for _ in range(n)] for n in (9, 2))
    third, timing, level = rng.choice(THIRD_EQUATIONS)
    equations = [rng.choice(FIRST_EQUATIONS), rng.choice(SECOND_EQUATIONS), third]
    body = [*before, rng.choice(SOLVERS), *after]
    # These count wherever they stand.
    anywhere = [timing, *("\n".join(["model;", equation, "end;"]) for equation in equations)]
    # Dynare rejects a homotopy beside a formula for the steady state.
    if rng.random() < 0.3 and not any("homotopy" in part for part in before):
        sets = rng.choice(["", "s = rho/2;", "s = s*0.9;", "v = 1 - b; a = v;"])
        anywhere.append(f"steady_state_model; {sets} x = 0; y = s/(1 - b); k = {level}; end;")
    else:
        anywhere.append(rng.choice(FOURTH_EQUATIONS))
    for part in anywhere:
        body.insert(rng.choice([0, 0, rng.randint(0, len(body))]), part)
    parts = [rng.choice(FIRST_LINES), rng.choice(DECLARATIONS), OPENING, *body, ""]
    return {
        "m.mod": "\n".join(_filled(part, rng) for part in parts),
        "part.inc": _filled("@#define M = #\nP = #; // included\n", rng),
        "saved.txt": _filled("P #\nk 1.5\nz 0.1\nb #" + rng.choice(["", "\n"]), rng),
    }


def outcomes(seeds, folder):
    """For each seed that Dynare solves: "match", "refused" or "different", and the reason."""
    paths = {seed: folder / str(seed) / "m.mod" for seed in seeds}
    for seed, path in paths.items():
        path.parent.mkdir()
        for name, text in random_file(seed).items():
            path.with_name(name).write_text(text)
    run_dynare(list(paths.values()), seconds=60 + 10 * len(paths))
    for seed, path in paths.items():
        expected = recorded(path)
        try:
            got = symrex.solve(path, horizons=8).to_dict()
        except symrex.InputError as error:
            yield from [(seed, "refused", str(error))] if expected else ()
        else:
            found = expected and difference(got, expected, 1e-4)
            yield from [(seed, "different" if found else "match", found)] if expected else ()
