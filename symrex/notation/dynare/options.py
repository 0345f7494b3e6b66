"""The options of a file's first line and of its statements. One that is not known here is refused."""

import re
from dataclasses import dataclass, field

from symrex.errors import InputError, Place
from symrex.notation.dynare.source import NAME, Cursor
from symrex.notation.excerpt import Document, Excerpt

Options = dict[str, Excerpt]

_SOLVER = ("solve_algo", "qz_criterium", "qz_zero_threshold", "noprint", "print")
_MODEL = (
    "linear", "use_dll", "block", "bytecode", "cutoff", "mfs", "static_mfs", "no_static",
    "differentiate_forward_vars", "parallel_local_files", "balanced_growth_test_tol",
    "linear_decomposition", "sparse",
)  # fmt: skip
_KNOWN = {
    "var": ("log", "deflator", "log_deflator"),
    "varexo": (),
    "parameters": (),
    "trend_var": ("growth_factor",),
    "log_trend_var": ("log_growth_factor",),
    "model": _MODEL,
    "model_options": _MODEL,
    "initval": ("all_values_required",),
    "endval": ("all_values_required", "learnt_in"),
    "shocks": ("overwrite", "surprise", "learnt_in"),
    "homotopy_setup": (),
    "steady_state_model": (),
    "estimated_params": ("overwrite",),
    "estimated_params_init": ("use_calibration",),
    "check": _SOLVER,
    "steady": (
        *_SOLVER, "maxit", "tolf", "tolx", "homotopy_mode", "homotopy_steps", "nocheck",
        "homotopy_force_continue", "markowitz", "fsolve_options",
    ),
    "stoch_simul": (
        *_SOLVER, "ar", "drop", "hp_filter", "one_sided_hp_filter", "bandpass_filter", "irf",
        "filtered_theoretical_moments_grid", "hp_ngrid", "irf_shocks", "relative_irf", "nocorr",
        "irf_plot_threshold", "nodecomposition", "nofunctions", "nomoments", "nomodelsummary",
        "nograph", "graph", "nodisplay", "graph_format", "order", "k_order_solver", "periods",
        "replic", "simul_replic", "aim_solver", "conditional_variance_decomposition", "pruning",
        "dr", "dr_algo", "dr_cycle_reduction_tol", "dr_cycle_reduction_maxiter", "linear", "simul",
        "dr_logarithmic_reduction_tol", "dr_logarithmic_reduction_maxiter", "loglinear", "tex",
        "dr_display_tol", "contemporaneous_correlation", "spectral_density", "simul_seed",
        "sylvester", "sylvester_fixed_point_tol", "diagonal_only", "simul_algo",
    ),
}  # fmt: skip
_IDLE_FLAGS = (
    "noclearall", "onlyclearglobals", "debug", "notmpterms", "savemacro", "onlymacro", "linemacro",
    "nolinemacro", "noemptylinemacro", "onlymodel", "nolog", "output", "language", "nowarn",
    "params_derivs_order", "notime", "transform_unary_ops", "json", "jsonstdout", "onlyjson",
    "jsonderivsimple", "warn_uninit", "console", "nograph", "nointeractive", "nopathchange",
    "nopreprocessoroutput", "mexext", "matlabroot", "parallel", "conffile", "parallel_test",
    "parallel_follower_open_mode", "parallel_slave_open_mode", "parallel_use_psexec", "fast",
    "minimal_workspace", "compute_xrefs", "stochastic", "use_dll", "nocommutativity",
)  # fmt: skip


@dataclass
class FirstLine:
    definitions: list[Excerpt] = field(default_factory=list)
    folders: list[str] = field(default_factory=list)
    is_strict: bool = True


def first_line(document: Document) -> FirstLine:
    """`// --+ options: ... +--`, which counts only on the first line that is not empty."""
    found = FirstLine()
    line = re.match(r"\n*[^\S\n]*//[^\S\n]*--\+[^\S\n]*options:([^+\n]*)\+--", document.text)
    for item in re.compile(r"[^,\s]+").finditer(document.text, *line.span(1)) if line else ():
        if item[0].startswith("-D"):
            found.definitions.append(document.whole().cut(item.start() + 2, item.end()))
        elif item[0].startswith("-I"):
            found.folders.append(item[0][2:])
        elif item[0] == "nostrict":
            found.is_strict = False
        elif (name := item[0].partition("=")[0]) not in _IDLE_FLAGS:
            raise _unfollowed(name, document.place(item.start()))
    return found


def _unfollowed(option: str, place: Place) -> InputError:
    return InputError(
        f"symrex does not follow the option {option}, which could change the answer.",
        place,
        "Remove it to solve the model without it.",
    )


def items_in_brackets(cursor: Cursor) -> list[Excerpt]:
    """The parts of `(a, b=[1, 2], c='x')`, if a bracket follows."""
    place = cursor.place
    if not cursor.take(r"\("):
        return []
    items, start, depth = [], cursor.at, 1
    for mark in re.compile(r"'[^']*'|[][(),;]").finditer(cursor.text, cursor.at):
        depth += (mark[0] in ("(", "[")) - (mark[0] in (")", "]"))
        if not depth or (depth == 1 and mark[0] == ","):
            items.append(cursor.excerpt.cut(start, mark.start()).strip())
            start = cursor.at = mark.end()
        if not depth:
            return [item for item in items if item.text]
        if depth == 1 and mark[0] == ";":
            break
    raise InputError("This bracket is never closed.", place)


def read_options(cursor: Cursor, word: str) -> Options:
    """Each option's value, which is empty for a flag."""
    found = {}
    for item in items_in_brackets(cursor):
        named = re.match(rf"({NAME})\s*(?:=\s*|\Z)", item.text)
        is_file = word == "load_params_and_steady_state"
        name = named[1].lower() if named and not is_file else item.text
        if name not in _KNOWN.get(word, (name,)) or name == "partial_information":
            raise _unfollowed(name, item.place())
        found[name] = item.cut(named.end() if named else 0)
    return found
