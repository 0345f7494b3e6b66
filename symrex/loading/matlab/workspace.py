"""MATLAB's variables: the value of a formula, and assignment to a variable or to a part of one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from symrex import limits
from symrex.errors import LimitError, Place
from symrex.loading.matlab import values
from symrex.loading.matlab.arithmetic import BINARY, NOT_REAL, PREFIX_AND_POSTFIX
from symrex.loading.matlab.values import Entry, Index, Struct, Unknown, Value, number
from symrex.notation.dynare.matlab import syntax
from symrex.notation.dynare.matlab.syntax import Formula


class Workspace(ABC):
    """While `doubt` is set, the code may or may not run, and all that it assigns is unknown."""

    def __init__(self, overrides: Mapping[str, Fraction], place: Place) -> None:
        self.overrides = overrides
        self.variables: dict[str, Value] = {name: number(v) for name, v in overrides.items()}
        self.mentioned: set[str] = set()
        self.place = place  # of the statement that is running
        self.doubt: Unknown | None = None
        self.steps = 0
        self._ends: list[Value] = []  # what `end` stands for, in each index that is open

    @abstractmethod
    def called(self, name: str, arguments: Sequence[Value] | None) -> Value:
        """A name that is no variable. It has no `arguments` if it stands without brackets."""

    @abstractmethod
    def declared(self, name: str) -> Entry:
        """The value of a parameter or a variable of the model."""

    def variable(self, name: str) -> Value | None:
        self.mentioned.add(name)
        return self.variables.get(name)

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > 8 * limits.MATLAB_STEPS:
            raise LimitError("The file's statements take too many steps.", self.place)

    def attempted(self, function: Callable[..., Value], *operands: Any) -> Value:
        """Unknown if an operand is, or if the operation is one that is not followed."""
        if unknown := [operand for operand in operands if isinstance(operand, Unknown)]:
            return unknown[0]
        try:
            found = function(*operands)
        except (TypeError, ValueError, LookupError, ArithmeticError):
            return Unknown(self.place)
        self.spend(values.size_of(found))
        if isinstance(found, np.ndarray) and any(entry is NOT_REAL for entry in found.flat):
            here = replace(NOT_REAL, place=self.place)
            return values.numeric(
                np.frompyfunc(lambda x: here if x is NOT_REAL else x, 1, 1)(found)
            )
        return found

    def entry(self, formula: Formula) -> Entry:
        return self.as_entry(self.value(formula))

    def as_entry(self, found: Value) -> Entry:
        if isinstance(found, np.ndarray) and found.size == 1:
            return values.plain(found[0, 0])
        return found if isinstance(found, Unknown) else Unknown(self.place, "which gives no number")

    def truth(self, value: Value) -> bool | None:
        if not isinstance(value, np.ndarray) or any(isinstance(x, Unknown) for x in value.flat):
            return None
        return bool(value.size) and all(value.flat)

    def value(self, formula: Formula) -> Value:
        match formula:
            case syntax.Constant(constant):
                return constant if isinstance(constant, str) else number(constant)
            case syntax.Declared(name):
                found = self.declared(name)
                is_unset = isinstance(found, Unknown) and not found.place
                return number(
                    Unknown(self.place, f"where {name} has no value") if is_unset else found
                )
            case syntax.Named("end") if self._ends:
                return self._ends[-1]
            case syntax.Named(name):
                stored = self.variable(name)
                return self.called(name, None) if stored is None else stored
            case syntax.Applied(syntax.Named(name), arguments) if self.variable(name) is None:
                return self.called(name, list(map(self.value, arguments)))
            case syntax.Applied(base, arguments, has_braces):
                whole = self.value(base)
                indices = self._indices(whole, arguments)
                return self.attempted(
                    lambda v, *i: values.picked(v, i, has_braces), whole, *indices
                )
            case syntax.Member(base, name):
                return self.attempted(_field, self.value(base), self.value(name))
            case syntax.Operation(sign, operands):
                return self.attempted(PREFIX_AND_POSTFIX[sign], *map(self.value, operands))
            case syntax.Chain():
                return self._chained(formula)
            case syntax.Rows(rows, is_cell):
                parts = [list(map(self.value, row)) for row in rows]
                flat = [] if is_cell else [part for row in parts for part in row]
                return self.attempted(lambda *_: values.concatenated(parts, is_cell), *flat)
        return Unknown(self.place)

    def _chained(self, chain: syntax.Chain) -> Value:
        found = self.value(chain.first)
        for sign, operand in chain.rest:
            if sign in ("&&", "||") and self.truth(found) == (sign == "||"):
                return number(sign == "||")
            operation = BINARY.get(sign) or BINARY[sign[0]]
            found = self.attempted(operation, found, self.value(operand))
        return found

    def _indices(self, whole: Value | None, arguments: Sequence[Formula]) -> list[Index]:
        def last(position: int) -> Value:
            shape = (0, 0) if whole is None else values.grid(whole).shape
            return number(shape[0] * shape[1] if len(arguments) == 1 else shape[position])

        found: list[Index] = []
        for position, argument in enumerate(arguments):
            self._ends.append(self.attempted(last, position))
            found.append(slice(None) if argument == syntax.Named(":") else self.value(argument))
            self._ends.pop()
        return found

    def assign(self, target: Formula, value: Value) -> None:
        """An override outlasts the file's values."""
        if name := syntax.root_of(target):
            new = self._changed(target, lambda _: self.doubt or value)
            self.variables[name] = number(self.overrides[name]) if name in self.overrides else new

    def _changed(self, target: Formula, change: Callable[[Value | None], Value]) -> Value:
        """The whole variable, once `change` has turned the old value of the part into its new one."""

        def with_field(old: Value | None, key: Value) -> Value:
            if not isinstance(key, str) or not isinstance(old, Struct | Unknown | None):
                return Unknown(self.place)
            struct = old if isinstance(old, Struct) else Struct({}, old)
            new = change(struct.fields.get(key, struct.rest))
            return Struct({**struct.fields, key: new}, struct.rest)

        def with_entries(old: Value | None, index: syntax.Applied) -> Value:
            # A part of a part, as in c{1}(2) = 0, leaves the outer part unknown.
            new = change(Unknown(self.place))

            def stored(whole: Value | None, *indices: Index) -> Value:
                if isinstance(new, Struct) and not index.has_braces:
                    raise TypeError("an array of structs")
                return values.replaced(whole, indices, index.has_braces, new)

            return self.attempted(stored, old, *self._indices(old, index.arguments))

        match target:
            case syntax.Member(base, name):
                return self._changed(base, lambda old: with_field(old, self.value(name)))
            case syntax.Applied(base):
                return self._changed(base, lambda old: with_entries(old, target))
        return change(self.variable(syntax.root_of(target)))


def _field(struct: Value, name: Value) -> Value:
    if not isinstance(struct, Struct):
        raise TypeError("not a struct")
    key = values.text(name)
    return struct.rest if struct.rest and key not in struct.fields else struct.fields[key]
