"""The expressions of Dynare's macro language: numbers, strings, truth values and lists."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from symrex.errors import InputError, LimitError
from symrex.notation.dynare.source import NAME, NUMBER, Cursor

_LONGEST = 10_000
# From the loosest binding to the tightest.
_LEVELS = (r"\|\|", "&&", "==|!=", "<=|>=|<|>", r"in\b", ":", "[-+]", "[*/]")
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "||": lambda a, b: bool(a or b),
    "&&": lambda a, b: bool(a and b),
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "in": lambda a, b: a in b,
    "+": operator.add,
    "-": lambda a, b: [x for x in a if x not in b] if isinstance(a, list) else a - b,
    "*": lambda a, b: float(a) * float(b),
    "/": operator.truediv,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "length": lambda x: float(len(x)),
    "isempty": lambda x: not len(x),
    "sum": lambda x: float(sum(x)),
    "mod": operator.mod,
    "min": min,
    "max": max,
    "floor": lambda x: x // 1,
}


def spelled(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(map(spelled, value))}]"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def macro_value(cursor: Cursor, known: Mapping[str, Any]) -> Any:
    place = cursor.place
    try:
        return _Reader(cursor, known).binary(0)
    except (TypeError, ValueError, IndexError, ArithmeticError):
        raise InputError(
            "This macro expression has no value: check its types and indices.", place
        ) from None


class _Reader:
    def __init__(self, cursor: Cursor, known: Mapping[str, Any]) -> None:
        self.cursor = cursor
        self.known = known

    def binary(self, level: int) -> Any:
        if level == len(_LEVELS):
            return self.unary()
        value = self.binary(level + 1)
        while sign := self.cursor.take(_LEVELS[level]):
            right = self.binary(level + 1)
            if sign[0] == ":":
                step, last = (
                    (right, self.binary(level + 1)) if self.cursor.take(":") else (1, right)
                )
                count = int((last - value) / step + 1 + 1e-9)
                value = [value + n * step for n in range(min(count, _LONGEST + 1))]
            else:
                value = _BINARY[sign[0]](value, right)
            if isinstance(value, list | str) and len(value) > _LONGEST:
                raise LimitError(
                    f"A macro value may have {_LONGEST:,} items at most.", self.cursor.place
                )
        return value

    def unary(self) -> Any:
        with self.cursor:
            if sign := self.cursor.take("[-+!]"):
                value = self.unary()
                return not value if sign[0] == "!" else -value if sign[0] == "-" else +value
            value = self.atom()
            while self.cursor.take(r"\["):
                (index,) = self.items(r"\]")
                chosen = [
                    value[range(len(value) + 1)[1:].index(n)]
                    for n in (index if isinstance(index, list) else [index])
                ]
                value = (
                    "".join(chosen)
                    if isinstance(value, str)
                    else chosen
                    if isinstance(index, list)
                    else chosen[0]
                )
            return float(value) ** float(self.unary()) if self.cursor.take(r"\^") else value

    def items(self, closer: str) -> list[Any]:
        found: list[Any] = []
        while not self.cursor.take(closer):
            if found:
                self.cursor.expect(",", "A comma or a closing bracket")
            found.append(self.binary(0))
        return found

    def atom(self) -> Any:
        cursor, place = self.cursor, self.cursor.place
        if number := cursor.take(NUMBER):
            return float(number[0].lower().replace("d", "e"))
        if text := cursor.take(r'"([^"]*)"'):
            return text[1]
        if cursor.take(r"\["):
            return self.items(r"\]")
        if cursor.take(r"\("):
            found = self.items(r"\)")
            return found[0] if len(found) == 1 else found
        if asked := cursor.take(rf"defined\s*\(\s*({NAME})\s*\)"):
            return asked[1] in self.known
        name = cursor.expect(NAME, "A value")[0]
        if name in _FUNCTIONS and cursor.take(r"\("):
            return _FUNCTIONS[name](*self.items(r"\)"))
        values = {"true": True, "false": False, **self.known}
        if name not in values:
            raise InputError(
                f"The macro variable {name} is not defined.",
                place,
                f"Add '@#define {name} = ...' before this line.",
            )
        return values[name]
