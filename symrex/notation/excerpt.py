"""Pieces of a user's text that remember where each character came from."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from symrex.errors import Place


class Document:
    """A whole text and its name."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self._lines = text.split("\n")
        self._starts = [0, *(match.end() for match in re.finditer("\n", text))]

    def place(self, offset: int) -> Place:
        line = bisect_right(self._starts, offset)
        return Place(self.name, line, offset - self._starts[line - 1] + 1, self._lines[line - 1])

    def whole(self) -> "Excerpt":
        return Excerpt(self, self.text, range(len(self.text) + 1))


@dataclass(frozen=True)
class Excerpt:
    """Text, perhaps rewritten, with the document offset of each character and of its end."""

    document: Document
    text: str
    offsets: Sequence[int]

    def place(self, index: int = 0) -> Place:
        return self.document.place(self.offsets[min(index, len(self.text))])

    def cut(self, start: int, end: int | None = None) -> "Excerpt":
        end = len(self.text) if end is None else min(end, len(self.text))
        start = min(start, end)
        return Excerpt(self.document, self.text[start:end], self.offsets[start : end + 1])

    def strip(self, also: str = "") -> "Excerpt":
        """Without blanks at either end, or the characters of `also` at its end."""
        start = len(self.text) - len(self.text.lstrip())
        return self.cut(start, max(start, len(self.text.rstrip().rstrip(also + " \t"))))

    def split(self, pattern: str) -> list["Excerpt"]:
        cuts = [0, *(n for match in re.finditer(pattern, self.text) for n in match.span()), None]
        return [self.cut(start or 0, end) for start, end in zip(cuts[::2], cuts[1::2], strict=True)]

    def sub(self, pattern: str, change: str | Callable[[re.Match[str]], str]) -> "Excerpt":
        """Rewrite each match. The new text points at the start of what it replaced."""
        pieces, done = [], 0
        for match in re.finditer(pattern, self.text):
            new = change if isinstance(change, str) else change(match)
            if new != match[0]:
                pieces += [self.cut(done, match.start()), self.typed_at(match.start(), new)]
                done = match.end()
        return joined([*pieces, self.cut(done)]) if pieces else self

    def typed_at(self, index: int, text: str) -> "Excerpt":
        return Excerpt(self.document, text, [self.offsets[index]] * (len(text) + 1))


def joined(excerpts: Iterable[Excerpt]) -> Excerpt:
    pieces = list(excerpts)
    offsets = [offset for piece in pieces for offset in piece.offsets[:-1]]
    text = "".join(piece.text for piece in pieces)
    return Excerpt(pieces[0].document, text, [*offsets, pieces[-1].offsets[-1]])


def excerpt_of(text: str, name: str) -> Excerpt:
    return Document(name, text).whole()
