"""Runs statements, loops and branches. Where a condition is unknown, every path is run in doubt."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from symrex import limits
from symrex.errors import InputError
from symrex.loading.matlab.arithmetic import BINARY
from symrex.loading.matlab.values import Cell, Unknown, Value
from symrex.loading.matlab.workspace import Workspace
from symrex.notation.dynare.matlab.syntax import (
    Assign,
    Compound,
    Keyword,
    Named,
    Statement,
    Unread,
)
from symrex.notation.dynare.source import NAME, STRING

# Functions that reach into the caller's variables, or into Dynare's.
MEDDLING = (
    "eval", "evalc", "evalin", "assignin", "run", "load", "feval", "set_param_value",
    "set_all_parameters", "set_parameters", "set_shock_stderr_value", "dynare",
)  # fmt: skip


class _Break(Exception):
    pass


class _Continue(Exception):
    pass


class _Return(Exception):
    pass


class Control(Workspace):
    skipped: set[int]
    _may_have_left = False  # a break or continue was met in doubt

    @abstractmethod
    def run_command(self, statement: Statement) -> None:
        """One of Dynare's own statements."""

    @abstractmethod
    def holds_last_command(self, statements: Sequence[Statement]) -> bool:
        """Whether the run would end at one of these."""

    def meddles(self) -> InputError:
        return InputError(
            "This MATLAB code could change the model's values, and symrex does not run MATLAB.",
            self.place,
            "Remove the line, or write the values in the file.",
        )

    def run(self, statements: Sequence[Statement]) -> None:
        for statement in statements:
            self.place = statement.place
            self.spend(1)
            match statement:
                case Assign():
                    self.run_assignment(statement)
                case Unread():
                    self._skip(statement)
                case Keyword(word=word):
                    self._leave(word)
                case Compound():
                    self._run_compound(statement)
                case _:
                    self.run_command(statement)

    def run_assignment(self, statement: Assign) -> None:
        value = self.value(statement.value)
        for target in statement.targets:
            self.assign(target, value if len(statement.targets) == 1 else Unknown(self.place))

    def _skip(self, statement: Unread) -> None:
        code = re.sub(STRING, "", statement.text)
        if set(re.findall(NAME, code)) & set(MEDDLING):
            raise self.meddles()
        self.skipped.add(self.place.line)
        assigned, *rest = re.split(r"(?<![<>~=!])=(?!=)|\+\+|--", code)
        for name in (
            re.findall(rf"(?<![\w.]){NAME}", " ".join([assigned, *rest[:-1]])) if rest else ()
        ):
            self.assign(Named(name), Unknown(self.place))

    def _leave(self, word: str) -> None:
        if not self.doubt:
            raise {"break": _Break, "continue": _Continue, "return": _Return}[word]
        # After a return in doubt, whatever Dynare still solves has come the long way.
        self._may_have_left |= word != "return"

    @contextmanager
    def _doubting(self, keyword: Keyword) -> Iterator[None]:
        outer, self.doubt = self.doubt, self.doubt or Unknown(keyword.place)
        try:
            yield
        finally:
            self.doubt = outer

    def _run_compound(self, compound: Compound) -> None:
        opener, body = compound.parts[0]
        if not compound.is_closed:
            raise InputError(f"This {opener.word} is never closed.", opener.place, "Add 'end'.")
        if opener.word == "function":
            raise self.meddles()
        if opener.word in ("if", "switch"):
            self._branch(compound)
        elif opener.word in ("for", "parfor", "while", "do"):
            self._loop(opener, body)
        elif self.holds_last_command(body):
            self.run(body)
        else:
            with self._doubting(opener):
                self.run([statement for _, part in compound.parts for statement in part])

    def _branch(self, compound: Compound) -> None:
        opener = compound.parts[0][0]
        subject = self.value(opener.formula) if opener.word == "switch" else None
        parts = compound.parts[subject is not None :]
        for position, (keyword, body) in enumerate(parts):
            self.place = keyword.place
            holds = None if self.doubt else self._holds(keyword, subject)
            if holds is None:
                with self._doubting(keyword):
                    self.run([statement for _, rest in parts[position:] for statement in rest])
                return
            if holds:
                self.run(body)
                return

    def _holds(self, keyword: Keyword, subject: Value | None) -> bool | None:
        if keyword.word in ("else", "otherwise"):
            return True
        value = self.value(keyword.formula)
        if subject is None:
            return self.truth(value)
        answers = [
            subject == case
            if isinstance(subject, str) and isinstance(case, str)
            else self.truth(self.attempted(BINARY["=="], subject, case))
            for case in (value.items.flat if isinstance(value, Cell) else [value])
        ]
        return True if any(answers) else None if None in answers else False

    def _loop(self, opener: Keyword, body: list[Statement]) -> None:
        outer, self._may_have_left = self._may_have_left, False
        if self.doubt or not self._followed(opener, body):
            if not self.doubt and self.holds_last_command(body):
                self.assign(Named(opener.counter), Unknown(opener.place))
                with suppress(_Break, _Continue):
                    self.run(body)
            # Twice, since an index or a name in the body may depend on what the body assigns later.
            for _ in range(1 if self.doubt else 2):
                with self._doubting(opener):
                    self.assign(Named(opener.counter), Unknown(opener.place))
                    self.run(body)
        self._may_have_left = outer

    def _followed(self, opener: Keyword, body: list[Statement]) -> bool:
        """False as soon as it cannot be told whether the loop goes round again."""
        for is_sure in self._rounds(opener):
            if not is_sure or self.steps > limits.MATLAB_STEPS:
                return False
            self.spend(1)
            try:
                with suppress(_Continue):
                    self.run(body)
            except _Break:
                return not self._may_have_left
            if self._may_have_left:
                return False
        return True

    def _rounds(self, opener: Keyword) -> Iterator[bool]:
        if opener.word == "while":
            while (holds := self.truth(self.value(opener.formula))) is not False:
                yield holds is True
        elif opener.counter and isinstance(items := self.value(opener.formula), np.ndarray | Cell):
            for n in range((items.items if isinstance(items, Cell) else items).shape[1]):
                item = Cell(items.items[:, [n]]) if isinstance(items, Cell) else items[:, [n]]
                self.assign(Named(opener.counter), item)
                yield True
        else:
            yield False

    def run_script(self, statements: Sequence[Statement]) -> None:
        """Outside a loop, Octave ends a script at break or continue as it does at return."""
        with suppress(_Return, _Break, _Continue):
            self.run(statements)
