"""Calls: of plain functions, of those that act on the workspace, and of scripts beside the model."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.loading.matlab.control import MEDDLING, Control
from symrex.loading.matlab.functions import FUNCTIONS, HARMLESS
from symrex.loading.matlab.saved import saved_variables
from symrex.loading.matlab.search_path import SearchPath, code_of, is_function
from symrex.loading.matlab.values import Struct, Unknown, Value, number
from symrex.notation.dynare.matlab.statements import matlab_statements, nested
from symrex.notation.dynare.matlab.syntax import Assign, Named
from symrex.notation.dynare.source import NAME, without_matlab_comments
from symrex.notation.excerpt import Document, Excerpt

GLOBALS = ("M_", "oo_", "options_")
Words = list[str] | None  # a call's arguments, if each is a known text


class Interpreter(Control):
    def __init__(self, overrides: Mapping[str, Fraction], source: str) -> None:
        super().__init__(overrides, Place(source))
        self.search_path = SearchPath(Path(source).parent)
        self.skipped = set()
        self.has_missed_variables = False  # a file was loaded whose names are not known
        self._depth = 0
        self._is_assigning = False
        self._actions: dict[str, Callable[[Words], Value | None]] = {
            "eval": self._eval,
            "run": self._run_file,
            "load": self._load,
            "clear": self._clear,
            "clearvars": self._clear,
            "addpath": self._add_path,
            "cd": self._change_folder,
            "error": self._stop,
            "exist": self._exists,
        }

    def run_assignment(self, statement: Assign) -> None:
        outer, self._is_assigning = self._is_assigning, bool(statement.targets)
        try:
            if isinstance(name := statement.value, Named) and not statement.targets:
                self._bare_word(name.name)
            else:
                super().run_assignment(statement)
        finally:
            self._is_assigning = outer

    def _bare_word(self, name: str) -> None:
        """It shows a variable, or else runs a function or a script, which may be anywhere."""
        if self.variable(name) is not None:
            return
        if not self.knows(name) and not self.search_path.find(name, ".m"):
            raise self.meddles()
        self.called(name, [])

    def knows(self, name: str) -> bool:
        return name in FUNCTIONS or name in HARMLESS or name in self._actions

    def called(self, name: str, arguments: Sequence[Value] | None) -> Value:
        given = arguments or ()
        words = [argument for argument in given if isinstance(argument, str)]
        if path := self.search_path.find(name, ".m"):
            if not is_function(code := code_of(path)):
                self._run_code(code)
                return Unknown(self.place)
        elif name in FUNCTIONS:
            return self.attempted(FUNCTIONS[name], *given)
        elif name in self._actions:
            found = self._actions[name](words if len(words) == len(given) else None)
            return Unknown(self.place) if found is None else found
        elif name in MEDDLING:
            raise self.meddles()
        elif name in HARMLESS:
            return Unknown(self.place)
        elif arguments is None and not self.has_missed_variables:
            return Unknown(self.place, f"where {name} has no value")
        # A function may be passed by its name, as to fsolve.
        named = (word for word in (name, *words) if re.fullmatch(NAME, word))
        if any(map(self.search_path.may_reach_out, named)):
            raise self.meddles()
        self.skipped.add(self.place.line)
        return Unknown(self.place)

    def _eval(self, words: Words) -> None:
        if not words or len(words) > 1 or self._is_assigning:
            raise self.meddles()
        line, column = self.place.line, self.place.column
        here = Document(self.place.source, "\n" * (line - 1) + self.place.text).whole()
        self._run_code(here.typed_at(line + column - 2, without_matlab_comments(words[0])))

    def _run_file(self, words: Words) -> None:
        if not words or not (path := self.search_path.find(words[0], ".m")):
            raise self.meddles()
        self._run_code(code_of(path))

    def _add_path(self, words: Words) -> None:
        self.search_path.searched += [w for w in words or () if w not in self.search_path.searched]

    def _change_folder(self, _: Words) -> None:
        """From another folder, no file is known to be the one that MATLAB would find."""
        self.search_path.searched = []

    def _stop(self, _: Words) -> None:
        if not self.doubt:
            raise InputError("The file stops with an error here.", self.place)

    def _exists(self, words: Words) -> Value | None:
        if not words or words[1:] not in ([], ["var"]):
            return None
        found = self.variable(words[0])
        if found is None:
            return number(0) if words[1:] and not self.has_missed_variables else None
        return found if isinstance(found, Unknown) else number(1)

    def _run_code(self, code: Excerpt) -> None:
        place, self._depth = self.place, self._depth + 1
        if self._depth > limits.INCLUDE_DEPTH:
            raise LimitError(
                f"Scripts and eval may nest {limits.INCLUDE_DEPTH} deep at most.", place
            )
        self.spend(len(code.text) // 4)
        self.run_script(nested(matlab_statements(code)))
        self.place, self._depth = place, self._depth - 1

    def _forget_all(self, unknown: Unknown) -> None:
        for name in self.variables.keys() - GLOBALS:
            self.assign(Named(name), unknown)

    def _load(self, words: Words) -> Value:
        unknown = Unknown(self.place)
        file, *wanted = [word for word in words or () if not word.startswith("-")] or [""]
        path = self.search_path.find(file, ".mat")
        found = saved_variables(path, unknown) if path and path.suffix == ".mat" else None
        is_plain = all(re.fullmatch(NAME, name) for name in wanted)
        if found is not None and is_plain:
            found = {name: value for name, value in found.items() if name in wanted or not wanted}
        elif wanted and is_plain:
            found = dict.fromkeys(wanted, unknown)
        elif self._is_assigning:
            return unknown
        else:
            # A file that is there may hold Dynare's own variables too.
            found = dict.fromkeys(GLOBALS if path and path.suffix == ".mat" else (), unknown)
            self.has_missed_variables = True
            self.skipped.add(self.place.line)
            self._forget_all(unknown)
        for name, value in () if self._is_assigning else found.items():
            self.assign(Named(name), unknown if name in GLOBALS else value)
        return Struct(found)

    def _clear(self, words: Words) -> None:
        if self.doubt or words is None or not all(re.fullmatch(NAME, word) for word in words):
            self._forget_all(Unknown(self.place))
            return
        names = self.variables.keys() if words in ([], ["all"], ["variables"]) else set(words)
        for name in names - {*GLOBALS, *self.overrides}:
            self.variables.pop(name, None)
