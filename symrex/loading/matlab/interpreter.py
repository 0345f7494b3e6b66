"""Calls: of plain functions, of those that act on the workspace, and of scripts beside the model."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.loading.matlab.control import MEDDLING, Control
from symrex.loading.matlab.functions import FUNCTIONS, HARMLESS
from symrex.loading.matlab.saved import saved_variables
from symrex.loading.matlab.values import Struct, Unknown, Value
from symrex.notation.dynare.matlab.statements import matlab_statements, nested
from symrex.notation.dynare.matlab.syntax import Assign, Named
from symrex.notation.dynare.source import NAME, file_beside, without_matlab_comments
from symrex.notation.excerpt import Document, Excerpt
from symrex.notation.files import read_text

GLOBALS = ("M_", "oo_", "options_")


class Interpreter(Control):
    def __init__(self, overrides: Mapping[str, Fraction], source: str) -> None:
        super().__init__(overrides, Place(source))
        self.folder = Path(source).parent
        self.skipped = set()
        self.has_missed_variables = False  # a file was loaded whose names are not known
        self._depth = 0
        self._is_assigning = False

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
        if not self.knows(name) and not file_beside(self.folder, f"{name}.m"):
            raise self.meddles()
        self.called(name, [])

    def knows(self, name: str) -> bool:
        return name in FUNCTIONS or name in HARMLESS or name in ("clear", "clearvars")

    def called(self, name: str, arguments: Sequence[Value] | None) -> Value:
        given = arguments or ()
        words = [argument for argument in given if isinstance(argument, str)]
        is_plain = len(words) == len(given)
        if path := file_beside(self.folder, f"{name}.m"):
            self._users_file(path)
        elif name in FUNCTIONS:
            return self.attempted(FUNCTIONS[name], *given)
        elif name == "load":
            return self._load(words if is_plain else [])
        elif name in ("clear", "clearvars"):
            self._clear(words if is_plain else ["*"])
        elif name == "eval" and is_plain and len(words) == 1 and not self._is_assigning:
            here = Document(self.place.source, "\n" * (self.place.line - 1) + self.place.text)
            self._run_code(here.whole().typed_at(self.place.line + self.place.column - 2, words[0]))
        elif (
            name == "run"
            and words
            and (path := file_beside(self.folder, _with_suffix(words[0], ".m")))
        ):
            self._users_file(path)
        elif name in MEDDLING:
            raise self.meddles()
        elif name == "error" and not self.doubt:
            raise InputError("The file stops with an error here.", self.place)
        elif name not in HARMLESS and name != "error":
            if arguments is None and not self.has_missed_variables:
                return Unknown(self.place, f"where {name} has no value")
            self.skipped.add(self.place.line)
        return Unknown(self.place)

    def _users_file(self, path: Path) -> None:
        """A script is followed. A function is skipped, unless it may reach beyond its own variables."""
        whole = Document(str(path), read_text(path)[0]).whole()
        code = without_matlab_comments(whole.text)
        if not re.match(r"\s*function\b", code):
            self._run_code(Excerpt(whole.document, code, whole.offsets))
        elif set(re.findall(NAME, code)) & ({"global", *MEDDLING} - {"load", "eval", "feval"}):
            raise self.meddles()
        else:
            self.skipped.add(self.place.line)

    def _run_code(self, code: Excerpt) -> None:
        place, self._depth = self.place, self._depth + 1
        if self._depth > limits.INCLUDE_DEPTH:
            raise LimitError(
                f"Scripts and eval may nest {limits.INCLUDE_DEPTH} deep at most.", place
            )
        self.spend(len(code.text) // 4)
        plain = Excerpt(code.document, without_matlab_comments(code.text), code.offsets)
        self.run_script(nested(matlab_statements(plain)))
        self.place, self._depth = place, self._depth - 1

    def _forget_all(self, unknown: Unknown) -> None:
        for name in self.variables.keys() - GLOBALS:
            self.assign(Named(name), unknown)

    def _load(self, words: list[str]) -> Value:
        unknown = Unknown(self.place)
        file, *wanted = [word for word in words if not word.startswith("-")] or [""]
        path = file_beside(self.folder, _with_suffix(file, ".mat"))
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

    def _clear(self, words: list[str]) -> None:
        if self.doubt or not all(re.fullmatch(NAME, word) for word in words):
            self._forget_all(Unknown(self.place))
            return
        names = self.variables.keys() if words in ([], ["all"], ["variables"]) else set(words)
        for name in names - {*GLOBALS, *self.overrides}:
            self.variables.pop(name, None)


def _with_suffix(name: str, suffix: str) -> str:
    return name if "." in name.rpartition("/")[2] else name + suffix
