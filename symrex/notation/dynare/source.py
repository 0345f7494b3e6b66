"""A cursor over the text of a `.mod` file, and the removal of its comments."""

import re
from typing import Any

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.notation.excerpt import Excerpt

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
# A quote after a name or a bracket is MATLAB's transpose, and starts no string.
_STRING = r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*\""""
_PIECES = re.compile(
    rf"(?P<kept>{_STRING}|\$[^$\n]*\$)|/\*[\s\S]*?\*/|(?P<open>/\*)"
    r"|(?m:^[ \t]*%\{[ \t]*$[\s\S]*?^[ \t]*%\}[ \t]*$)|(?://|%)[^\n]*"
)
_BLANKS = re.compile(r"\s*")


def without_comments(excerpt: Excerpt) -> Excerpt:
    """Comments become blanks, so that every character keeps its place."""

    def blanked(match: re.Match[str]) -> str:
        if match["open"]:
            raise InputError(
                "This comment is never closed.", excerpt.place(match.start()), "Add '*/'."
            )
        return match["kept"] or re.sub(r"[^\n]", " ", match[0])

    text = re.sub("[−–]", "-", re.sub(r"[^\S\n]|[\u200b\ufeff]", " ", excerpt.text))
    return Excerpt(excerpt.document, _PIECES.sub(blanked, text), excerpt.offsets)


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
