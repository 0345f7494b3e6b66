"""A cursor over the text of a `.mod` file, and the removal of its comments."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Any

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.notation.excerpt import Excerpt

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
# A quote after a name or a bracket is MATLAB's transpose, and starts no string.
STRING = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
# Stands for a /* */ comment. It ends a MATLAB statement, but not the line that Dynare passes on.
COMMENT_MARK = "\v"
VERBATIM = r"(?i:verbatim)\s*;(?P<code>[\s\S]*?)(?:(?i:end)\s*;|\Z)"
_PIECES = re.compile(
    rf"(?P<kept>{STRING}|\$[^$\n]*\$)|\b{VERBATIM}"
    r"|(?P<block>/\*[\s\S]*?\*/)|(?P<open>/\*)|(?://|%)[^\n]*"
)
_MATLAB_PIECES = re.compile(
    rf"(?m)(?P<kept>{STRING})|^ *[%#]\{{ *$[\s\S]*?(?:^ *[%#]\}} *$|\Z)|[%#][^\n]*"
)
_BLANKS = re.compile(r"\s*")


def without_comments(excerpt: Excerpt) -> Excerpt:
    """Comments become blanks, so that every character keeps its place."""

    def blanked(match: re.Match[str]) -> str:
        if match["open"]:
            raise InputError(
                "This comment is never closed.", excerpt.place(match.start()), "Add '*/'."
            )
        if match["code"] is not None:
            start, end = (n - match.start() for n in match.span("code"))
            return match[0][:start] + without_matlab_comments(match["code"]) + match[0][end:]
        return match["kept"] or (COMMENT_MARK if match["block"] else " ").ljust(len(match[0]))

    text = re.sub("[−–]", "-", re.sub(r"[^\S\n]|[\u200b\ufeff]", " ", excerpt.text))
    return Excerpt(excerpt.document, _PIECES.sub(blanked, text), excerpt.offsets)


def without_matlab_comments(code: str) -> str:
    """Only in code that Dynare does not look at is `%{ ... %}` one comment."""
    plain = re.sub(r"[^\S\n]", " ", code)
    return _MATLAB_PIECES.sub(lambda m: m["kept"] or re.sub(r"[^\n]", " ", m[0]), plain)


def file_beside(folder: Path, name: str) -> Path | None:
    """A file in the model's folder or below it. A model may name no other."""
    try:
        path = (folder / name.replace("\\", "/")).resolve()
        return path if path.is_relative_to(folder.resolve()) and path.is_file() else None
    except (OSError, ValueError):
        return None


def number_of(text: str, place: Place) -> Fraction:
    text = text.lower().replace("d", "e")
    if len(text) > limits.DIGITS or abs(int(text.partition("e")[2] or 0)) > limits.DIGITS:
        raise LimitError(f"A number may have {limits.DIGITS} digits at most.", place)
    return Fraction(text)


def refuse_misread_exponent(number: re.Match[str], place: Place, is_macro: bool = False) -> None:
    """Dynare takes 1d-3 for 1 wherever it does the arithmetic itself and does not leave it to MATLAB."""
    if not re.search(r"[dD][-+]?0*[1-9]", number[0]):
        return
    before, after = number.string[: number.start()], number.string[number.end() :]
    rest = f"{before.rpartition(';')[2]} {after.partition(';')[0]}"
    if is_macro or re.search(r"\b\d|\(", re.sub(r"\w\([-+]\d+\)", "", rest)):
        raise InputError(
            f"Dynare may drop the exponent of {number[0]} when it works this out.",
            place,
            "Write the exponent with e.",
        )


class Cursor:
    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt = excerpt
        self.text = excerpt.text
        self.at = 0
        self.depth = 0

    def peek(self, pattern: str) -> re.Match[str] | None:
        blanks = _BLANKS.match(self.text, self.at)
        self.at = blanks.end() if blanks else self.at
        return re.compile(pattern).match(self.text, self.at)

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := self.peek(pattern):
            self.at = match.end()
        return match

    def expect(self, pattern: str, what: str, fix: str = "") -> re.Match[str]:
        if match := self.take(pattern):
            return match
        found = self.peek(rf"{NAME}|.")
        if found and re.fullmatch(r"\d,\d", self.text[self.at - 1 : self.at + 2]):
            raise InputError("This number has a decimal comma.", self.place, "Write a point.")
        instead = f"not '{found[0]}'" if found else "but nothing follows"
        raise InputError(f"{what} was expected here, {instead}.", self.place, fix)

    @property
    def place(self) -> Place:
        self.peek("")
        return self.excerpt.place(self.at)

    @property
    def is_done(self) -> bool:
        return self.peek(r"\Z") is not None

    def __enter__(self) -> None:
        """Counts one level of nesting."""
        self.depth += 1
        if self.depth > limits.NESTING:
            raise LimitError(f"Brackets may nest {limits.NESTING} deep at most.", self.place)

    def __exit__(self, *_: Any) -> None:
        self.depth -= 1
