"""The expressions of the macro language. Each is read into a function of the macros in force,
since `&&`, macro functions and comprehensions decide later whether and how often it is worked out."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.notation.dynare.macros import operations
from symrex.notation.dynare.macros.operations import bounded, truth
from symrex.notation.dynare.source import NAME, NUMBER, Cursor, refuse_misread_exponent

TARGETS = rf"(?:{NAME}|\(\s*{NAME}(?:\s*,\s*{NAME})*\s*\))"
# From the loosest binding to the tightest.
_LEVELS = (
    r"\|\|", "&&", "==|!=", "<=|>=|<|>", r"(?i:in)\b", ":", r"\|(?!\|)", "&(?!&)", "[-+]",
    r"\*|/(?![/*])",
)  # fmt: skip
_CONSTANTS = {"true": True, "false": False, "inf": float("inf"), "nan": float("nan")}


@dataclass
class Macros:
    """The macro variables and functions in force."""

    values: ChainMap[str, Any] = field(default_factory=ChainMap)
    functions: dict[str, tuple[Sequence[str], "Formula"]] = field(default_factory=dict)
    steps: int = 0

    def __contains__(self, name: str) -> bool:
        return name in self.values or name in self.functions

    def spend(self, steps: int = 1) -> None:
        self.steps += steps
        if self.steps > 2 * limits.EXPANSIONS:
            raise LimitError("The macros take too many steps.")

    def bind(self, names: Sequence[str], item: Any) -> None:
        self.spend()
        self.values.update(zip(names, item if len(names) > 1 else [item], strict=True))

    def called(self, name: str, arguments: list[Any]) -> Any:
        """A function sees its arguments and the global macros, and not those of its caller."""
        names, body = self.functions[name]
        outer = self.values
        self.values = ChainMap(dict(zip(names, arguments, strict=True)), outer.maps[-1])
        try:
            self.spend()
            return body(self)
        finally:
            self.values = outer


Formula = Callable[[Macros], Any]


def macro_formula(cursor: Cursor) -> Formula:
    place, inner = cursor.place, _Reader(cursor).binary(0)

    def guarded(macros: Macros) -> Any:
        try:
            return inner(macros)
        except (TypeError, ValueError, IndexError, ArithmeticError):
            raise InputError(
                "This macro expression has no value: check its types and indices.", place
            ) from None
        except RecursionError:
            raise LimitError("This macro expression nests or recurs too deeply.", place) from None
        except LimitError as error:
            raise LimitError(error.cause, error.place or place) from None

    return guarded


def _applied(function: Callable[..., Any], *operands: Formula) -> Formula:
    def formula(macros: Macros) -> Any:
        value = bounded(function(*(operand(macros) for operand in operands)))
        macros.spend(1 + len(value) if isinstance(value, list) else 1)
        return float(value) if type(value) is int else value

    return formula


def _joined(sign: str, left: Formula, right: Formula) -> Formula:
    if sign == "&&":
        return lambda macros: truth(left(macros)) and truth(right(macros))
    if sign == "||":
        return lambda macros: truth(left(macros)) or truth(right(macros))
    return _applied(operations.BINARY[sign.lower()], left, right)


def _constant(value: Any) -> Formula:
    return lambda _: value


def _variable(name: str, place: Place) -> Formula:
    def formula(macros: Macros) -> Any:
        if name not in macros.values:
            raise InputError(
                f"The macro variable {name} is not defined.",
                place,
                f"Add '@#define {name} = ...' before this line.",
            )
        return macros.values[name]

    return formula


def _call(name: str, arguments: list[Formula], place: Place) -> Formula:
    if name.lower() in operations.FUNCTIONS:
        return _applied(operations.FUNCTIONS[name.lower()], *arguments)

    def formula(macros: Macros) -> Any:
        if name.lower() == "asin":
            cause = "In a macro, Dynare computes atan where asin is written."
            raise InputError(cause, place, "Use asin outside the macro.")
        if name not in macros.functions:
            raise InputError(f"The macro function {name} is not defined.", place)
        return macros.called(name, [argument(macros) for argument in arguments])

    return formula


class _Reader:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor

    def binary(self, level: int) -> Formula:
        if level == len(_LEVELS):
            return self.unary()
        formula = self.binary(level + 1)
        while sign := self.cursor.take(_LEVELS[level]):
            right = self.binary(level + 1)
            if sign[0] != ":":
                formula = _joined(sign[0], formula, right)
            elif self.cursor.take(":"):
                formula = _applied(operations.stepped, formula, right, self.binary(level + 1))
            else:
                formula = _applied(operations.stepped, formula, _constant(1.0), right)
        return formula

    def unary(self) -> Formula:
        with self.cursor:
            if sign := self.cursor.take(r"([-+!])|\(\s*((?i:bool|real|string|tuple|array))\s*\)"):
                return _applied(operations.UNARY[sign[1] or sign[2].lower()], self.unary())
            formula = self.atom()
            while self.cursor.take(r"\["):
                formula = _applied(operations.indexed, formula, self.array(self.items(r"\]")))
            return _joined("^", formula, self.unary()) if self.cursor.take(r"\^") else formula

    def items(self, closer: str, *first: Formula) -> list[Formula]:
        found = list(first)
        while not self.cursor.take(rf",?\s*{closer}"):
            if found:
                self.cursor.expect(",", "A comma or a closing bracket")
            found.append(self.binary(0))
        return found

    def array(self, items: list[Formula]) -> Formula:
        return _applied(lambda *values: list(values), *items)

    def atom(self) -> Formula:
        cursor, place = self.cursor, self.cursor.place
        if number := cursor.take(NUMBER):
            refuse_misread_exponent(number, place, is_macro=True)
            return _constant(float(number[0].lower().replace("d", "e")))
        if text := cursor.take(r'"([^"]*)"'):
            return _constant(text[1])
        if cursor.take(r"\["):
            return self.bracket()
        if cursor.take(r"\("):
            first = [] if cursor.peek(r"\)") else [self.binary(0)]
            if first and cursor.take(r"\)"):
                return first[0]
            return _applied(lambda *values: values, *self.items(r"\)", *first))
        if asked := cursor.take(rf"(?i:defined)\s*\(\s*({NAME})\s*\)"):
            return lambda macros: asked[1] in macros
        name = cursor.expect(NAME, "A value")[0]
        if cursor.take(r"\("):
            return _call(name, self.items(r"\)"), place)
        is_constant = name.lower() in _CONSTANTS
        return _constant(_CONSTANTS[name.lower()]) if is_constant else _variable(name, place)

    def bracket(self) -> Formula:
        """An array, `[f(x) for x in A when ...]`, or `[x in A when ...]`."""
        cursor = self.cursor
        if cursor.take(r"\]"):
            return _constant([])
        start, first = cursor.at, self.binary(0)
        if cursor.peek(r"(?i:when)\b"):
            cursor.at = start
            return self.comprehension(None)
        if cursor.take(r"(?i:for)\b"):
            return self.comprehension(first)
        return self.array(self.items(r"\]", first))

    def comprehension(self, result: Formula | None) -> Formula:
        rounds = loop_header(self.cursor)
        self.cursor.expect(r"\]", "A closing bracket")
        return lambda macros: bounded([result(macros) if result else x for x in rounds(macros)])


def loop_header(cursor: Cursor) -> Callable[[Macros], Iterator[Any]]:
    """Reads `x in A when ...`. The result binds the names to each item in turn, and yields it."""
    place = cursor.place
    targets = cursor.expect(rf"({TARGETS})\s*\b(?i:in)\b", "'name in list'")[1]
    names = [name.strip() for name in targets.strip("()").split(",")]
    source = macro_formula(cursor)
    condition = macro_formula(cursor) if cursor.take(r"(?i:when)\b") else _constant(True)

    def rounds(macros: Macros) -> Iterator[Any]:
        items = source(macros)
        if not isinstance(items, list):
            raise InputError("A loop runs over a list, such as 1:3.", place)
        for item in items:
            if len(names) > 1 and (not isinstance(item, tuple) or len(item) != len(names)):
                raise InputError(f"Each item must be a tuple of {len(names)} values.", place)
            macros.bind(names, item)
            if condition(macros):
                yield item

    return rounds
