"""The rows of a user's display, with the numbers that TeX would give them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from symrex.notation.documents.cursor import ENVIRONMENT, Cursor
from symrex.notation.documents.passage import Passage
from symrex.notation.excerpt import Excerpt

_MARK = re.compile(
    rf"{ENVIRONMENT}|(?P<row>\\\\\*?(?:\[-?[\d.]+ ?[a-z]*\])?|\\newline\b)|\\.|(?P<cell>&)|\{{",
    re.DOTALL,
)
_ASIDE = r"(?:\s|[.,;]|\\(?:label|tag\*?)\s*\{[^{}]*\}|\\nonumber|\\notag|\x01[a-z]+)*+"
_WRAPPER = re.compile(
    rf"{_ASIDE}(?P<begin>\\begin\s*\{{(?:aligned|split|gathered|multlined|alignedat\}}\{{\d+)\}})"
)
_NUMBERED_ONCE = ("", "equation", "multline", "dmath")


@dataclass(frozen=True)
class Row:
    """`left` and `right` of the first alignment mark; with no mark, all is on the right."""

    excerpt: Excerpt
    left: str
    right: str
    number: str = ""
    labels: Sequence[str] = ()


class Numbering:
    def __init__(self) -> None:
        self._count = 0
        self._letters: int | None = None

    def follow(self, prose: str) -> None:
        for side in re.findall(r"\\(begin|end)\{subequations\}", prose):
            self._count += side == "begin"
            self._letters = 0 if side == "begin" else None

    def next(self) -> str:
        if self._letters is None:
            self._count += 1
            return str(self._count)
        self._letters += 1
        return f"{self._count}{chr(ord('a') + (self._letters - 1) % 26)}"


def rows_of(display: Passage, numbering: Numbering) -> list[Row]:
    parts = [part for part in _split(_unwrapped(display.excerpt), "row") if part.text.strip()]
    is_one, rows = display.note in _NUMBERED_ONCE, []
    for part in parts:
        left, *others = (cell.text for cell in _split(part, "cell"))
        # Marks come in pairs of columns, but for eqnarray's two around the sign.
        gap = "" if "eqnarray" in display.note else r"\quad "
        right = " ".join(gap * (n % 2) + cell for n, cell in enumerate(others))
        scope = part.text if not is_one else display.excerpt.text * (part is parts[-1])
        tag = re.search(r"\\tag\*?\s*\{((?:[^{}]|\{[^{}]*\})*+)\}", scope)
        is_counted = scope and display.is_numbered and not re.search(r"\\nonumber|\\notag", scope)
        number = tag[1] if tag else numbering.next() if is_counted else ""
        labels = [*re.findall(r"\\label\s*\{([^{}]*)\}", scope), *[display.label] * bool(number)]
        rows.append(Row(part, *((left, right) if others else ("", left)), number, labels))
    return rows


def _unwrapped(excerpt: Excerpt) -> Excerpt:
    opening = _WRAPPER.match(excerpt.text)
    end = opening and Cursor(excerpt).environment_ends.get(opening.start("begin"))
    if opening and end and re.fullmatch(_ASIDE, excerpt.text[end[1] :]):
        return excerpt.cut(opening.end(), end[0])
    return excerpt


def _split(excerpt: Excerpt, kind: str) -> Iterator[Excerpt]:
    """At the marks that stand in no group or environment."""
    cursor, done, at = Cursor(excerpt), 0, 0
    while mark := _MARK.search(excerpt.text, at):
        at = cursor.group_ends.get(mark.start(), mark.end())
        at = cursor.environment_ends.get(mark.start(), (at, at))[1]
        if mark[kind]:
            yield excerpt.cut(done, mark.start())
            done = at
    yield excerpt.cut(done)
