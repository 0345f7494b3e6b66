"""Reads a MATLAB formula. Outside the model block, Dynare's own expressions become such formulas."""

import re
from collections.abc import Callable, Container

from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.dynare.expressions import ARITY
from symrex.notation.dynare.matlab.syntax import (
    Applied,
    Chain,
    Constant,
    Declared,
    Formula,
    Member,
    Named,
    Operation,
    Rows,
)
from symrex.notation.dynare.source import NAME, Cursor, number_of, refuse_misread_exponent

_NUMBER = r"(?:\d+(?:\.(?![*/\\^'])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
_POWER = r"\.?(?:\^|\*\*)"
_ARITHMETIC = (r"[-+](?!=)", r"\.?(?:\*(?!\*)|[/\\])(?!=)")
# From the loosest binding to the tightest.
_MATLAB = (r"\|\|", "&&", r"\|(?![|=])", "&(?![&=])", "[=~!<>]=|<|>", ":", *_ARITHMETIC)
_DYNARE = (*_MATLAB[:4], "[=~!]=", "<=|>=|<|>", *_MATLAB[5:])


def formula(cursor: Cursor, declared: Container[str] | None = None) -> Formula:
    """With the `declared` names, it is read as Dynare's expression."""
    return _Parser(cursor, declared).binary()


class _Parser:
    def __init__(self, cursor: Cursor, declared: Container[str] | None) -> None:
        self.cursor = cursor
        self.declared = declared
        self.levels = _MATLAB if declared is None else _DYNARE
        self.is_in_row = False  # where a blank parts two items

    def starts_item(self, pattern: str) -> bool:
        cursor = self.cursor
        return bool(
            self.is_in_row and cursor.peek(pattern) and cursor.text[cursor.at - 1].isspace()
        )

    def binary(self, level: int = 0) -> Formula:
        if level == len(self.levels):
            return self.signed(self.power)
        first, rest = self.binary(level + 1), []
        while not self.starts_item(r"[-+]\S") and (sign := self.cursor.take(self.levels[level])):
            rest.append((sign[0], self.binary(level + 1)))
        if rest and self.levels[level] == ":":
            return Operation(":", (first, *(operand for _, operand in rest)))
        return Chain(first, tuple(rest)) if rest else first

    def signed(self, operand: Callable[[], Formula]) -> Formula:
        with self.cursor:
            if sign := self.cursor.take("[-+~!]"):
                return Operation(sign[0].replace("!", "~"), (self.signed(operand),))
            return operand()

    def power(self) -> Formula:
        first, rest = self.postfix(), []
        while sign := self.cursor.take(_POWER + "(?!=)"):
            rest.append((sign[0].replace("**", "^"), self.signed(self.postfix)))
            if self.declared is not None and self.cursor.peek(r"\^"):
                fix = "Use brackets to show which comes first."
                raise InputError("Two powers follow one another.", self.cursor.place, fix)
        return Chain(first, tuple(rest)) if rest else first

    def postfix(self) -> Formula:
        cursor, is_bracketed = self.cursor, bool(self.cursor.peek(r"\("))
        found = self.atom()
        is_indexable = isinstance(found, Named) and not is_bracketed
        for _ in range(limits.NESTING):
            if self.starts_item(r"[({']"):
                return found
            if cursor.take(r"\.?'"):
                found = Operation("'", (found,))
            elif is_indexable and (opener := cursor.take("[({]")):
                arguments = self.arguments(r"\)" if opener[0] == "(" else r"\}")
                found = Applied(found, arguments, opener[0] == "{")
            elif is_indexable and (member := cursor.take(rf"\.({NAME})|\.\(")):
                found = Member(found, Constant(member[1]) if member[1] else self.bracketed())
            elif self.declared is not None and cursor.peek(r"\("):
                fix = "For a product, put * before the bracket."
                raise InputError("An operator is missing here.", cursor.place, fix)
            else:
                return found
        raise LimitError(f"Indices may nest {limits.NESTING} deep at most.", cursor.place)

    def inside(self, is_row: bool) -> Formula:
        outer, self.is_in_row = self.is_in_row, is_row
        found = self.binary()
        self.is_in_row = outer
        return found

    def bracketed(self) -> Formula:
        found = self.inside(False)
        self.cursor.expect(r"\)", "A closing bracket")
        return found

    def arguments(self, closer: str) -> tuple[Formula, ...]:
        found: list[Formula] = []
        while not self.cursor.take(closer):
            if found:
                self.cursor.expect(",", "A closing bracket")
            is_colon = self.cursor.take(r":(?=\s*[,)}])")
            found.append(Named(":") if is_colon else self.inside(False))
        return tuple(found)

    def rows(self, closer: str) -> tuple[tuple[Formula, ...], ...]:
        rows: list[list[Formula]] = [[]]
        while not self.cursor.take(closer):
            if self.cursor.take(";"):
                rows.append([])
            elif self.cursor.take(r"~(?=\s*[],])"):
                rows[-1].append(Named("~"))
            elif not self.cursor.take(","):
                rows[-1].append(self.inside(True))
        return tuple(tuple(row) for row in rows if row)

    def atom(self) -> Formula:
        cursor = self.cursor
        if number := cursor.take(_NUMBER):
            place = cursor.excerpt.place(number.start())
            if self.declared is not None:
                refuse_misread_exponent(number, place)
            return Constant(number_of(number[0], place))
        if text := cursor.take(r"""'((?:[^'\n]|'')*)'|"([^"\\\n]*)\""""):
            return Constant(text[2] if text[1] is None else text[1].replace("''", "'"))
        if cursor.take(r"\("):
            return self.bracketed()
        if opener := cursor.take(r"[\[{]"):
            return Rows(self.rows(r"\]" if opener[0] == "[" else r"\}"), opener[0] == "{")
        if handle := cursor.take(r"@\s*(?:(\([^()]*\))|[\w.]+)"):
            if handle[1]:
                self.binary()
            names = re.findall(NAME, cursor.text[handle.start() : cursor.at])
            return Applied(Named("@"), tuple(map(Constant, names)))  # it may call any of these
        name = cursor.expect(NAME, "A number or a name")[0]
        if self.declared is not None and name in self.declared:
            return Declared(name)
        return Named(name.lower() if self.declared is not None and name.lower() in ARITY else name)
