"""The blocks of a `.mod` file: model, initval, steady_state_model, shocks and estimated_params."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError, LimitError, Place
from symrex.notation.dynare.contents import Contents
from symrex.notation.dynare.expressions import expression
from symrex.notation.dynare.source import NAME, Cursor
from symrex.notation.dynare.symbols import distinct
from symrex.notation.rex import Assignment, Equation

ATTRIBUTE = rf"""({NAME})\s*(?:=\s*(?:'([^']*)'|"([^"]*)"|([\w.]+)))?\s*,?"""
_LARGEST_LOCAL = 20_000


def statements(cursor: Cursor, opened: Place) -> Iterator[None]:
    """Yields at the start of each statement, up to the block's `end;`."""
    while not cursor.take(r"(?i:end)\s*;"):
        if cursor.is_done:
            raise InputError("This block is never closed.", opened, "Add 'end;'.")
        if not cursor.take(";"):
            yield
            cursor.expect(";", "A semicolon")


def attributes(cursor: Cursor, closer: str) -> dict[str, str]:
    found = {}
    while not cursor.take(closer):
        item = cursor.expect(ATTRIBUTE, "An item such as name='text'")
        found[item[1]] = item[2] or item[3] or item[4] or ""
    return found


class ModelBlocks:
    """Locals that hold only parameters become composite parameters; the others are written out."""

    def __init__(self, contents: Contents, looks: set[Look]) -> None:
        self.contents = contents
        self.looks = looks
        self.local_tex: dict[str, str | None] = {}
        self.locals: dict[str, Node] = {}
        self.static: list[Equation] = []
        self.dynamic_rows: list[int] = []

    def lookup(self, name: str, lead: Callable[[], int], place: Place) -> Node:
        contents = self.contents
        if name in self.locals:
            return self.locals[name]
        if dated := contents.variables.get(name) or contents.shocks.get(name):
            return tree.Variable(dated, Date(lead()), place=place)
        if name not in contents.parameters:
            raise InputError(
                f"{name} is not declared.", place, "List it under var, varexo or parameters."
            )
        lead()  # Dynare allows a lead on a parameter, and ignores it
        return tree.Symbol(contents.parameters[name], place=place)

    def read(self, cursor: Cursor, opened: Place) -> None:
        contents = self.contents
        for _ in statements(cursor, opened):
            if local := cursor.take(rf"#\s*({NAME})\s*="):
                self._define(local[1], cursor)
                continue
            tags = attributes(cursor, r"\]") if cursor.take(r"\[") else {}
            place, left = cursor.place, expression(cursor, self.lookup)
            right = expression(cursor, self.lookup) if cursor.take("=") else tree.ZERO
            if {"mcp", "bind", "relax"} & tags.keys():
                raise InputError(
                    "An occasionally binding constraint has no linear solution.", place
                )
            comment = tags.get("name") or next(iter(tags.values()), "")
            equation = Equation(tree.Relation((left, right), place=place), comment)
            self.dynamic_rows += [len(contents.equations)] * ("dynamic" in tags)
            (self.static if "static" in tags else contents.equations).append(equation)
        if len(self.static) != len(self.dynamic_rows):
            raise InputError("Each [static] equation needs a [dynamic] one.", opened)
        contents.static_equations = dict(zip(self.dynamic_rows, self.static, strict=True))

    def _define(self, text: str, cursor: Cursor) -> None:
        place, value = cursor.place, expression(cursor, self.lookup)
        if tree.size(value) > _LARGEST_LOCAL:
            raise LimitError("This local variable is too large once it is written out.", place)
        if not tree.is_dated(value):
            name = distinct(text, self.local_tex.get(text), self.looks)
            self.contents.definitions.append(Assignment(name, value, place))
            value = tree.Symbol(name, place=place)
        self.locals[text] = value


def assignments(cursor: Cursor, opened: Place, contents: Contents) -> Iterator[Assignment]:
    for _ in statements(cursor, opened):
        place = cursor.place
        name = cursor.expect(
            rf"({NAME})\s*=", "'name = value'", "A MATLAB function cannot be run."
        )[1]
        value = expression(cursor, contents.undated)
        if cursor.peek(r"\(") and isinstance(value, tree.Symbol):
            raise InputError(
                f"{value.name} is a MATLAB function, which cannot be run.",
                value.place,
                "Give starting values in an initval block instead.",
            )
        yield Assignment(Name(name), value, place)


def read_initval(cursor: Cursor, opened: Place, contents: Contents) -> None:
    zeros = dict.fromkeys((*contents.variables, *contents.shocks), Fraction(0))
    for item in assignments(cursor, opened, contents):
        if item.name not in zeros:
            raise InputError(f"{item.name} is not a variable.", item.place)
        contents.starts[item.name] = contents.evaluate(
            item.value, zeros | contents.starts, matters=False
        )


def read_shocks(cursor: Cursor, opened: Place, contents: Contents) -> None:
    current = ""
    for _ in statements(cursor, opened):
        place = cursor.place
        word = cursor.expect(r"(?i:var|stderr|corr|periods|values)\b", "var, stderr or corr")[
            0
        ].lower()
        if word in ("periods", "values"):
            cursor.take("[^;]*")
            contents.remarks += [
                f"Line {place.line}: a shock of known size and date is left out."
            ] * (word == "values")
            continue
        names = [current]
        if word != "stderr":
            names = re.findall(NAME, cursor.expect(rf"{NAME}(?:\s*,\s*{NAME})?", "A shock")[0])
            if not cursor.take("="):
                current = names[0]
                continue
        for name in names:
            if name not in contents.shocks and name not in contents.variables:
                raise InputError(f"'{name}' is not a declared shock.", place)
        value = contents.evaluate(expression(cursor, contents.undated), matters=False)
        if word == "var" and len(names) == 1 and value < 0:
            raise InputError("A variance cannot be negative.", place)
        key = frozenset(names)
        contents.correlations.pop(key, None)
        (contents.correlations if word == "corr" else contents.covariances)[key] = (
            value**2 if word == "stderr" else value
        )


def read_estimated(cursor: Cursor, opened: Place, contents: Contents) -> None:
    """A parameter that was never calibrated takes the value at which its estimation would start."""
    for _ in statements(cursor, opened):
        start = cursor.take(rf"({NAME})\s*,\s*(?:\w+_(?i:pdf)\s*,)?")
        if start and start[1] in contents.parameters and start[1] not in contents.values:
            with suppress(InputError):
                contents.assign(start[1], contents.evaluate(expression(cursor, contents.undated)))
                contents.remarks.append(
                    f"{start[1]} has no calibration, and takes its starting value in"
                    " estimated_params."
                )
        cursor.take("[^;]*")
