"""Dynare's own statements, run in order."""

from collections.abc import Container, Mapping, Sequence
from fractions import Fraction

import numpy as np

from symrex.errors import InputError, Place
from symrex.loading.dynare import shocks
from symrex.loading.dynare.estimation import Estimated, Estimation
from symrex.loading.dynare.steady import SteadyStates
from symrex.loading.matlab.values import Entry, Unknown, Value, number
from symrex.model.model import Model
from symrex.notation.dynare import keywords
from symrex.notation.dynare.contents import Block, Command, Contents, Fault, Setting
from symrex.notation.dynare.matlab.formulas import formula
from symrex.notation.dynare.matlab.syntax import Assign, Formula, Named, Statement, walk
from symrex.notation.dynare.source import Cursor, file_beside
from symrex.notation.excerpt import Document
from symrex.notation.files import read_text

# An option stays in force for all later commands.
_FLAGS = {"nocheck": ("steadystate", "nocheck"), "diffuse_filter": ("steadystate", "nocheck")}
_FLAGS |= {"bandpass_filter": ("bandpass", "indicator")}
_NUMBERS = (
    "qz_criterium", "homotopy_mode", "homotopy_steps", "loglinear", "hp_filter",
    "one_sided_hp_filter", "relative_irf",
)  # fmt: skip
# MATLAB code may call the functions behind Dynare's commands.
_BEHIND_COMMANDS = {name: name for name in ("steady", "resid", "stoch_simul")}
_BEHIND_COMMANDS |= {"dynare_estimation": "estimation"}
_SETTERS = ("set_param_value", "set_shock_stderr_value")


class _Reached(Exception):
    pass


class Session(SteadyStates):
    """`last` is the command at which the run ended, if it did not reach the end of the file."""

    def __init__(
        self,
        contents: Contents,
        overrides: Mapping[str, Fraction],
        model: Model,
        ends: Container[str],
    ) -> None:
        super().__init__(contents, overrides, model)
        self.ends = ends
        self.last: Command | None = None
        self.estimation = Estimation()
        self.correlations: dict[frozenset[str], Entry] = {}  # as they were stated
        self.shocks_place = Place(contents.source)
        self.remarks: list[str] = []
        self.discount: Entry | None = None  # the planner's, where the file first names it
        self.shadowing: dict[str, Place] = {}  # MATLAB variables assigned under a parameter's name

    def run_file(self, statements: Sequence[Statement]) -> None:
        try:
            self.run_script(statements)
        except _Reached:
            assert self.last
            self.place = self.last.place

    def holds_last_command(self, statements: Sequence[Statement]) -> bool:
        return any(isinstance(s, Command) and s.word in self.ends for s in walk(statements))

    def run_assignment(self, statement: Assign) -> None:
        super().run_assignment(statement)
        for target in statement.targets:
            if isinstance(target, Named) and target.name in self.contents.parameters:
                self.shadowing[target.name] = statement.place

    def knows(self, name: str) -> bool:
        return name in _BEHIND_COMMANDS or super().knows(name)

    def called(self, name: str, arguments: Sequence[Value] | None) -> Value:
        key = arguments[0] if arguments and isinstance(arguments[0], str) else ""
        if name in _BEHIND_COMMANDS:
            self.run_command(Command(self.place, _BEHIND_COMMANDS[name]))
        elif name == "get_param_by_name" and key in self.contents.parameters:
            return number(self.stored(key))
        elif name in _SETTERS and key and arguments and len(arguments) == 2:
            entry = self.as_entry(arguments[1])
            if key not in (self.contents.parameters if name == _SETTERS[0] else self.random):
                raise InputError(f"{name} cannot set {key}, which is not declared so.", self.place)
            if name == _SETTERS[0]:
                self._set_parameter(key, entry)
            else:
                self._set_shocks([("stderr", [key], entry)])
        else:
            return super().called(name, arguments)
        return Unknown(self.place)

    def _set_parameter(self, name: str, entry: Entry) -> None:
        self.store(name, entry)
        self.assign(Named(name), number(entry))
        self.shadowing.pop(name, None)

    def _given(self, setting: Setting, part: Formula | None) -> Entry | None:
        self.place = setting.place
        return None if part is None else self.entry(part)

    def _entry_of(self, setting: Setting) -> Entry:
        entry = self._given(setting, setting.value)
        assert entry is not None
        return entry

    def run_command(self, statement: Statement) -> None:
        match statement:
            case Fault():
                raise statement.error
            case Setting(names=(name,)):
                self._set_parameter(name, self._entry_of(statement))
            case Block(word="initval" | "endval"):
                for setting in statement.settings:
                    self.set_level(setting.names[0], self._entry_of(setting))
            case Block(word="shocks" | "sigma_e"):
                self._run_shocks(statement)
            case Block() if self.doubt:
                raise self.doubt.error(f"Whether this {statement.word} block counts", "Use @#if.")
            case Block(word="homotopy_setup"):
                self.homotopy = [
                    (s.names[0], self._given(s, s.fallback), self._entry_of(s))
                    for s in statement.settings
                ]
            case Block():
                self._run_estimated(statement)
            case Command():
                self._keep_options(statement)
                self._compute(statement)

    def _run_shocks(self, block: Block) -> None:
        if "overwrite" in block.options:
            self.covariance = np.full(self.covariance.shape, Fraction(0), object)
            self.correlations = {}
        for setting in block.settings:
            if setting.kind == "values":
                line = setting.place.line
                self.remarks.append(f"Line {line}: a shock of known size and date is left out.")
        moments = [setting for setting in block.settings if setting.kind != "values"]
        self._set_shocks([(s.kind, s.names, self._entry_of(s)) for s in moments])
        self.shocks_place = block.place if moments else self.shocks_place

    def _set_shocks(self, moments: Sequence[tuple[str, Sequence[str], Entry]]) -> None:
        """Correlations come last, wherever they stand. A variable's moment is a measurement error's."""
        matrix, positions = self.covariance, {name: n for n, name in enumerate(self.random)}
        for kind, names, entry in sorted(moments, key=lambda moment: moment[0] == "corr"):
            if all(name in positions for name in names):
                shocks.put(matrix, kind, [positions[name] for name in names], entry)
                self.correlations |= (
                    {frozenset(names): self.doubt or entry} if kind == "corr" else {}
                )
        self.covariance = matrix

    def _run_estimated(self, block: Block) -> None:
        if "overwrite" in block.options:
            self.estimation = Estimation()
        self.estimation.uses_calibration |= "use_calibration" in block.options
        for setting in block.settings:
            start, mean = (self._given(setting, part) for part in (setting.value, setting.fallback))
            excludes_zero = setting.prior in ("inv_gamma_pdf", "inv_gamma1_pdf")
            entry = Estimated(start, mean, excludes_zero and setting.kind == "stderr")
            self.estimation.change(block.word, (setting.kind, frozenset(setting.names)), entry)

    def start_parameters(self, of_all: bool) -> list[str]:
        """Sets the parameters that an estimation would start from, or only those with no value."""
        taken = []
        for key in self.estimation.entries:
            kind, (name, *_) = key
            if not kind and (of_all or self.stored(name) == Unknown(None)):
                self.store(name, self.estimation.start(key, self.stored(name)))
                taken += [name] * (self.stored(name) != Unknown(None))
        return taken

    def start_shocks(self) -> None:
        """An estimation keeps the stated correlations as it changes the standard errors."""
        moments: list[tuple[str, Sequence[str], Entry]] = []
        for key in self.estimation.entries:
            kind, names = key
            if kind and names <= set(self.random):
                position = self.random.index(min(names))
                variance = self.covariance[position, position]
                spread = shocks.root(abs(variance)) if isinstance(variance, Fraction) else variance
                stated = self.correlations.get(names, Fraction(0)) if kind == "corr" else spread
                moments.append((kind, sorted(names), self.estimation.start(key, stated)))
        kept = [("corr", sorted(pair), entry) for pair, entry in self.correlations.items() if entry]
        self._set_shocks([*kept, *moments] if moments else [])

    def _keep_options(self, command: Command) -> None:
        if command.word in keywords.POLICY and self.discount is None:
            given = command.options.get("planner_discount")
            self.discount = (
                self.entry(formula(Cursor(given), self.contents)) if given else Fraction(1)
            )
        if command.word == "unit_root_vars":
            self.set_option(_FLAGS["nocheck"], number(1))
        for name, given in command.options.items():
            if name in _FLAGS:
                self.set_option(_FLAGS[name], number(1))
            elif name in _NUMBERS or (
                name in ("order", "periods") and command.word == "stoch_simul"
            ):
                self.set_option(
                    [name], self.value(formula(Cursor(given))) if given.text else number(1)
                )

    def _compute(self, command: Command) -> None:
        word = command.word
        chosen = command.options.get("parameter_set")
        moves_parameters = word in keywords.SEARCHING or (chosen and chosen.text != "calibration")
        if word != "osr" and (word in self.ends or word in keywords.SOLVING):
            if self.doubt:
                what = f"Whether the {word} on line {command.place.line} runs"
                raise self.doubt.error(what, "Use @#if instead.")
            self.last = command
            raise _Reached
        if word in ("osr", "initval_file") or (moves_parameters and self.estimation.entries):
            kinds = {"osr": "optimal policy", "initval_file": "values from a data file"}
            raise InputError(
                f"symrex does not read {kinds.get(word, 'a command that changes the parameters')} ({word}).",
                command.place,
                "Remove it, or write the resulting values in the file.",
            )
        if word == "steady":
            self.run_steady()
        elif word == "resid":
            self.run_program("M_")
        elif word == "simul" or word.endswith("_setup"):
            self.run_program("oo_")
        elif word == "load_params_and_steady_state":
            self._load_saved(command)

    def _load_saved(self, command: Command) -> None:
        name = next(iter(command.options), "").strip("'")
        if not (path := file_beside(self.contents.folder, name)):
            cause = f"The file {name} must be in the model's folder, or below it."
            raise InputError(cause, command.place)
        cursor = Cursor(Document(str(path), read_text(path)[0]).whole())
        while not cursor.is_done:
            name, given = cursor.expect(r"\S+", "A name")[0], cursor.expect(r"\S+", "A value")
            if given.end() == len(cursor.text):
                self.remarks.append(
                    f"As in Dynare, the value of {name} in {path.name} is not read, since no line"
                    " end follows it."
                )
            elif name in self.contents:
                self.place = cursor.excerpt.place(given.start())
                value = Cursor(cursor.excerpt.cut(*given.span()))
                entry = self.entry(formula(value))
                value.expect(r"\Z", "The end of the number")
                self.set_level(name, entry)
