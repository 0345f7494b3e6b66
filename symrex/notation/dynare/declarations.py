"""The names of a `.mod` file, and their roles."""

import re
from collections.abc import Callable

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError, Place
from symrex.notation.dynare import keywords
from symrex.notation.dynare.contents import Contents
from symrex.notation.dynare.expressions import expression
from symrex.notation.dynare.options import read_options
from symrex.notation.dynare.source import NAME, Cursor
from symrex.notation.dynare.symbols import distinct
from symrex.notation.dynare.trends import Trend, Trends

_ATTRIBUTE = rf"""({NAME})\s*(?:=\s*(?:'([^']*)'|"([^"]*)"|([\w.]+)))?\s*,?"""
_CHANGE_TYPE = r"(?im)(?:^|;)[^\S\n]*change_type\s*\(\s*(\w+)\s*\)([^;]*)(?=;)"


def attributes(cursor: Cursor, closer: str) -> dict[str, str]:
    found = {}
    while not cursor.take(closer):
        item = cursor.expect(_ATTRIBUTE, "An item such as name='text'")
        found[item[1]] = item[2] or item[3] or item[4] or ""
    return found


class Declarations:
    def __init__(self, contents: Contents, text: str) -> None:
        self.contents = contents
        self.trends = Trends()
        self.local_tex: dict[str, str | None] = {}
        self.external = re.findall(rf"(?i)\bexternal_function\s*\([^)]*?name\s*=\s*({NAME})", text)
        # change_type holds before it as well as after.
        self.changed_roles = {
            name: change[1].lower()
            for change in re.finditer(_CHANGE_TYPE, text)
            for name in re.findall(NAME, change[2])
        }

    def declare(self, role: str, text: str, place: Place, tex: str | None = None) -> Name:
        contents, role = self.contents, self.changed_roles.get(text, role)
        tables = {"var": contents.variables, "parameters": contents.parameters}
        table = tables.get(role, contents.shocks)
        if text not in table:
            if text in contents:
                raise InputError(f"{text} is declared twice, with different roles.", place)
            table[text] = distinct(text, tex, contents.looks)
            contents.deterministic += [text] * (role == "varexo_det")
        return table[text]

    def lookup(self, name: str, lead: Callable[[], int], place: Place) -> Node:
        contents = self.contents
        if name in self.external:
            raise InputError(
                f"symrex does not run MATLAB functions (external_function {name}).",
                place,
                "Write its formula in the equation.",
            )
        if name in self.trends.growth:
            return tree.Variable(Name(name), Date(lead()), place=place)
        if name not in contents and not contents.is_strict:
            self.declare("varexo", name, place)
            contents.remarks.append(f"{name} is not declared, so nostrict makes it a shock.")
        if dated := contents.variables.get(name) or contents.shocks.get(name):
            return tree.Variable(dated, Date(lead()), place=place)
        if name not in contents.parameters:
            raise InputError(
                f"{name} is not declared.", place, "List it under var, varexo or parameters."
            )
        lead()  # Dynare allows a lead on a parameter, and ignores it
        return tree.Symbol(contents.parameters[name], place=place)

    def read(self, word: str, cursor: Cursor) -> None:
        contents, opened = self.contents, cursor.place
        options = read_options(cursor, word)
        if word.endswith("trend_var") and len(options) != 1:
            raise InputError("A trend variable needs its growth_factor.", opened)
        trends = [
            Trend(expression(Cursor(value), self.lookup), name.startswith("log_"))
            for name, value in options.items()
            if name != "log"
        ]
        while not cursor.take(";"):
            place, text = cursor.place, cursor.expect(NAME, "A name or a semicolon")[0]
            tex = found[1] if (found := cursor.take(r"\$([^$]*)\$")) else None
            extras = attributes(cursor, r"\)") if cursor.take(r"\(") else {}
            cursor.take(",")
            if text in (*keywords.DECLARATIONS, "model"):
                raise InputError("A semicolon is missing before this.", place)
            if word == "model_local_variable":
                self.local_tex[text] = tex
            elif word.endswith("trend_var"):
                self.trends.growth[text] = trends[0]
            elif word == "var_remove":
                self.remove(text)
            elif word == "predetermined_variables":
                if text not in contents.variables:
                    raise InputError(f"{text} is not declared as a variable.", place)
                contents.predetermined.append(contents.variables[text])
            else:
                name = self.declare(word, text, place, tex)
                contents.logged += [name] * ("log" in options)
                self.trends.deflators |= dict.fromkeys([name], trends[0]) if trends else {}
                if extras.get("long_name"):
                    contents.meanings[name] = extras["long_name"]

    def remove(self, name: str) -> None:
        for table in (self.contents.variables, self.contents.shocks, self.contents.parameters):
            table.pop(name, None)
