"""Reads a `.mod` file's statements in order, up to the first one that asks for a solution."""

from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

from symrex.algebra.names import Look
from symrex.errors import InputError, Place
from symrex.notation.dynare import blocks
from symrex.notation.dynare.contents import Contents
from symrex.notation.dynare.macros import expanded
from symrex.notation.dynare.matlab import Matlab
from symrex.notation.dynare.source import NAME, Cursor
from symrex.notation.dynare.symbols import distinct
from symrex.notation.excerpt import Document

_SOLVING = ("stoch_simul", "check", "estimation")
_DECLARATIONS = (
    "var",
    "varexo",
    "varexo_det",
    "parameters",
    "predetermined_variables",
    "model_local_variable",
)
_READ_BLOCKS = ("model", "initval", "steady_state_model", "shocks", "estimated_params")
_SKIPPED_BLOCKS = (
    "endval", "histval", "mshocks", "estimated_params_init", "estimated_params_bounds",
    "observation_trends", "optim_weights", "osr_params_bounds", "homotopy_setup",
    "conditional_forecast_paths", "shock_groups", "irf_calibration", "moment_calibration",
    "matched_moments", "epilogue", "filter_initial_state", "init2shocks", "deterministic_trends",
    "generate_irfs", "heteroskedastic_shocks",
)  # fmt: skip
_SKIPPED_COMMANDS = (
    "steady", "resid", "varobs", "varexobs", "model_info", "model_diagnostics", "simul", "periods",
    "rplot", "dsample", "forecast", "perfect_foresight_setup", "perfect_foresight_solver",
    "extended_path", "identification", "osr_params", "dynare_sensitivity", "calib_smoother",
    "shock_decomposition", "collect_latex_files", "unit_root_vars", "save_params_and_steady_state",
    "send_endogenous_variables_to_workspace", "planner_objective", "method_of_moments", "dynatype",
    "dynasave", "histval_file",
)  # fmt: skip
_REFUSED = dict.fromkeys(
    ("ramsey_model", "ramsey_policy", "discretionary_policy", "osr"), "optimal policy"
)
_REFUSED |= dict.fromkeys(
    ("trend_var", "log_trend_var", "deflator", "log_deflator"), "automatic detrending"
)
_REFUSED |= dict.fromkeys(
    ("load_params_and_steady_state", "initval_file"), "values from another file"
)
_REFUSED |= dict.fromkeys(
    ("change_type", "model_replace", "model_remove", "var_remove"), "later changes to the model"
)
_REFUSED |= {
    "external_function": "MATLAB functions",
    "occbin_constraints": "occasionally binding constraints",
}
_OPTIONS = r"\((?:'[^']*'|[^()']|\((?:'[^']*'|[^()'])*\))*\)"


def read_mod(document: Document, overrides: Mapping[str, Fraction]) -> Contents:
    contents = Contents(overrides, values=dict(overrides))
    _Reader(Cursor(expanded(document)), contents).run()
    path = Path(document.name)
    if (program := path.with_name(f"{path.stem}_steadystate.m")).is_file():
        raise InputError(
            f"Dynare would run {program.name}, which may set the steady state and parameters."
            " symrex does not run MATLAB.",
            Place(document.name),
            "Copy the .mod file to another folder, and give it an initval or steady_state_model"
            " block.",
        )
    return contents


def _refuse(word: str, place: Place) -> None:
    if word in _REFUSED:
        raise InputError(
            f"symrex does not read {_REFUSED[word]} ({word}).",
            place,
            "Write the resulting equations and values in the file.",
        )


class _Reader:
    def __init__(self, cursor: Cursor, contents: Contents) -> None:
        self.cursor = cursor
        self.contents = contents
        self.looks: set[Look] = set()
        self.model = blocks.ModelBlocks(contents, self.looks)
        self.matlab = Matlab(contents)

    def run(self) -> None:
        cursor, contents = self.cursor, self.contents
        while not cursor.is_done:
            place, head = cursor.place, cursor.peek(rf"({NAME})(?![\w.]|\s*=)")
            word = head[1].lower() if head else ""
            if word in _SOLVING:
                if not contents.covariances and cursor.peek(r"[\s\S]*?\bshocks\s*;"):
                    contents.remarks.append(
                        f"The shocks get their variances only after {word} on line {place.line}, so"
                        " the moments are zero."
                    )
                if self.matlab.open and word != "check":
                    contents.remarks.append(
                        f"{word} on line {place.line} is inside a MATLAB loop or branch, and is"
                        " taken to run once."
                    )
                break
            _refuse(word, place)
            if not cursor.take(";") and not self.statement(word, place):
                self.matlab.statement(cursor)
        if lines := sorted(set(self.matlab.skipped)):
            shown = ", ".join(map(str, lines[:8])) + " and more" * (len(lines) > 8)
            contents.remarks.append(
                f"MATLAB code is not run; skipped line{'s' * (len(lines) > 1)} {shown}."
            )

    def statement(self, word: str, place: Place) -> bool:
        """False if it is not Dynare's."""
        cursor = self.cursor
        if word in _DECLARATIONS:
            cursor.take(NAME)
            self.declare(word)
        elif word in _READ_BLOCKS:
            cursor.take(NAME)
            options = cursor.take(_OPTIONS)
            cursor.expect(";", "A semicolon")
            if self.matlab.open:
                raise InputError(
                    f"Whether the {word} block on line {place.line} counts depends on this MATLAB"
                    " code.",
                    self.matlab.open[-1],
                    "Use @#if or @#for instead.",
                )
            self.block(word, options[0] if options else "", place)
        elif word == "verbatim":
            cursor.expect(r"\w+\s*;", "A semicolon")
            while not cursor.is_done and (self.matlab.open or not cursor.take(r"end\s*;")):
                self.matlab.statement(cursor)
        elif word in _SKIPPED_BLOCKS:
            cursor.expect(r"[\s\S]*?\b(?i:end)\s*;", "A block that closes with 'end;'")
            self.contents.remarks += [
                f"The endval block on line {place.line} is left out; the model is solved around its"
                " first steady state."
            ] * (word == "endval")
        elif word in _SKIPPED_COMMANDS or word.startswith("write_latex"):
            cursor.take(r"[^;\n(]*")
            cursor.take(_OPTIONS)
            if word in ("varobs", "osr_params", "planner_objective"):
                cursor.take("[^;]*")
        else:
            return False
        return True

    def block(self, word: str, options: str, place: Place) -> None:
        cursor, contents = self.cursor, self.contents
        if word == "model":
            self.model.read(cursor, place)
        elif word == "initval":
            blocks.read_initval(cursor, place, contents)
        elif word == "steady_state_model":
            contents.steady_program += blocks.assignments(cursor, place, contents)
        elif word == "shocks":
            if "overwrite" in options:
                contents.covariances, contents.correlations = {}, {}
            blocks.read_shocks(cursor, place, contents)
        else:
            blocks.read_estimated(cursor, place, contents)

    def declare(self, word: str) -> None:
        cursor, contents = self.cursor, self.contents
        if options := cursor.take(rf"\(\s*({NAME})\s*\)?"):
            _refuse(options[1], cursor.place)
        table = {"var": contents.variables, "parameters": contents.parameters}.get(
            word, contents.shocks
        )
        while not cursor.take(";"):
            place, text = cursor.place, cursor.expect(NAME, "A name or a semicolon")[0]
            tex = found[1] if (found := cursor.take(r"\$([^$]*)\$")) else None
            extras = blocks.attributes(cursor, r"\)") if cursor.take(r"\(") else {}
            cursor.take(",")
            if word == "model_local_variable":
                self.model.local_tex[text] = tex
            elif word == "predetermined_variables":
                if text not in contents.variables:
                    raise InputError(f"{text} is not declared as a variable.", place)
                contents.predetermined.append(contents.variables[text])
            elif text in (*_DECLARATIONS, "model"):
                raise InputError("A semicolon is missing before this.", place)
            elif text not in table:
                if any(
                    text in other
                    for other in (contents.variables, contents.shocks, contents.parameters)
                ):
                    raise InputError(f"{text} is declared twice, with different roles.", place)
                table[text] = distinct(text, tex, self.looks)
                if extras.get("long_name"):
                    contents.meanings[table[text]] = extras["long_name"]
