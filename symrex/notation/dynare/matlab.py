"""The MATLAB lines of a `.mod` file.

Plain arithmetic is followed; the rest is skipped, and whatever it could change is marked unknown.
"""

import re
from fractions import Fraction

from symrex.errors import InputError, Place
from symrex.notation.dynare.contents import Contents
from symrex.notation.dynare.expressions import expression
from symrex.notation.dynare.source import NAME, Cursor

_STATEMENT = (
    r"""(?:\.\.\.[^\n]*\n|(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|\[[^][;]*(?:;[^][;]*)*\]|[^;\n])*;?"""
)
_OPENS = r"(?:if|for|parfor|while|switch|try)\b"
_CHANGES_THE_MODEL = re.compile(
    r"\bM_(?:\.(?:params|Sigma_e|Correlation_matrix)\b[^=;]*)?\s*=(?!=)|^\s*(?:eval|evalin|assignin|run|set_all_parameters)\b"
)
_HARMLESS_WORDS = (
    "clc",
    "clf",
    "figure",
    "tic",
    "toc",
    "pause",
    "drawnow",
    "else",
    "otherwise",
    "catch",
    "clear",
    "close",
    "skipline",
    "send_irfs_to_workspace",
)


class Matlab:
    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.open: list[Place] = []  # the loops and branches that the cursor is in
        self.skipped: list[int] = []

    def assignment(self, name: str, cursor: Cursor, closer: str) -> None:
        """The value after `name =`, or inside set_param_value."""
        place, start = cursor.place, cursor.at
        # A MATLAB statement ends with its line, and a Dynare one only at a semicolon.
        is_parameter = name in self.contents.parameters and closer == ";"
        line = cursor.expect("[^;]*;?" if is_parameter else _STATEMENT, "A value")
        inner = Cursor(cursor.excerpt.cut(start, line.end()).sub(r"\.\.\.[^\n]*\n", " "))
        value: Fraction | Place = place
        try:
            node = expression(inner, self.contents.undated)
            if is_parameter and not inner.peek(r"[(.]"):
                inner.expect(";", "A semicolon")
            else:
                inner.expect(rf"{closer.strip(';')}\s*;?\s*\Z", "The end")
            value = self.contents.evaluate(node)
        except InputError as error:
            if is_parameter and error.cause.startswith(
                ("A semicolon", "A closing", "This number", "Two powers")
            ):
                raise
            value = (
                error.place
                if error.place in self.contents.unknown.values() and error.place
                else place
            )
        self.contents.assign(name, self.open[-1] if self.open else value)

    def statement(self, cursor: Cursor) -> None:
        place = cursor.place
        if setter := cursor.take(rf"""set_param_value\s*\(\s*['"]({NAME})['"]\s*,"""):
            self.assignment(setter[1], cursor, r"\)")
            return
        if helper := cursor.take(rf"({NAME})\s*=(?!=)"):
            self.assignment(helper[1], cursor, ";")
            return
        text = cursor.expect(_STATEMENT, "A statement")[0]
        word = text.strip(" ;,")
        is_script = (
            re.fullmatch(NAME, word)
            and not word.startswith("end")
            and word not in (*_HARMLESS_WORDS, "try")
        )
        if _CHANGES_THE_MODEL.search(text) or "set_param_value" in text or is_script:
            raise InputError(
                "This MATLAB code could change the model's values, and symrex does not run MATLAB.",
                place,
                "Remove the line, or write the values in the file.",
            )
        self.skipped.append(place.line)
        if re.match(_OPENS, text):
            self.open.append(place)
        if re.search(r"(?:^|,)\s*end(?:if|for|while)?\s*;?\s*$", text) and self.open:
            self.open.pop()
        helpers = self.contents.values.keys() - self.contents.parameters.keys()
        if re.match(r"load\b", text):
            changed = set(helpers)
        else:
            code = re.sub(r"'[^']*'", "", text)
            targets = re.findall(rf"(\[[^]]*\]|{NAME})\s*(?:[({{.][^=]*)?(?<![<>~=!])=(?!=)", code)
            changed = {name for target in targets for name in re.findall(NAME, target)}
        for name in changed:
            self.contents.assign(name, place)
