"""Where a formula starts and ends."""

import re
from dataclasses import dataclass

from symrex.notation.documents.cursor import Cursor
from symrex.notation.documents.marks import WALL

NUMBERED = (
    "equation|align|x{0,2}alignat|flalign|gather|multline|eqnarray|subeqnarray|IEEEeqnarray"
    "|dmath|dseries|darray|empheq|(?:sub)?numcases"
)
DISPLAYS = f"{NUMBERED}|displaymath|math"
# These belong inside a formula, but MathJax also takes them bare.
INNER = (
    "aligned|alignedat|gathered|multlined|split|[dr]{0,2}cases|array|IEEEeqnarraybox"
    "|[pbBvV]?(?:small)?matrix"
)
OPENER = (
    r"(?P<opener>\$\$|\$|\\\[|\\\(|\\ensuremath\s*(?=\{)"
    rf"|\\begin\s*\{{(?P<display>(?:{DISPLAYS}|{INNER})\*?)\}})"
)
WORDS = r"\\(?:text(?:rm|it|sl|bf|sf|tt|sc|up|normal)?|[mhf]box|emph|footnote)\s*(?=\{)"
_GAP = rf"\n[ \t]*\n|{WALL}"
_STOPS = re.compile(rf"(?P<words>{WORDS}|\\tag\*?\s*(?=\{{))|\\.|\$\$?|{_GAP}", re.DOTALL)
_CLOSERS = {"$$": "$$", "$": "$", r"\[": r"\]", r"\(": r"\)"}
_SENTENCE = re.compile(r"^#+ |(?<![\\\w])(?:[^\W\d_]{2,}+,? ){4}", re.MULTILINE)


@dataclass(frozen=True)
class Extent:
    """The body ends at `stop`, and the closing mark at `end`."""

    stop: int
    end: int
    is_closed: bool = True


def extent(cursor: Cursor, opening: re.Match[str]) -> Extent:
    """A formula that is never closed runs to the end of its paragraph."""
    found = None
    if opening["display"]:
        if span := cursor.environment_ends.get(opening.start()):
            found = Extent(*span)
    elif opening["opener"] in _CLOSERS:
        return _delimited(cursor, opening["opener"], opening.end())
    elif end := cursor.group_ends.get(opening.end()):
        found = Extent(end, end)
    return found or _unclosed(cursor.text, opening.end())


def _unclosed(text: str, start: int) -> Extent:
    gap = re.compile(rf"{_GAP}|(?<!\\)\\[\[(]|\\begin\{{(?:{DISPLAYS})\*?\}}").search(text, start)
    stop = gap.start() if gap else len(text)
    return Extent(stop, stop, is_closed=False)


def _delimited(cursor: Cursor, opener: str, start: int) -> Extent:
    text, closer, at = cursor.text, _CLOSERS[opener], start
    is_inline, has_gap, has_sentence = opener in ("$", r"\("), False, False
    while stop := _STOPS.search(text, at):
        has_sentence = has_sentence or bool(_SENTENCE.search(text, at, stop.start()))
        has_gap = has_gap or stop[0][0] == "\n"
        # Displays do hold blank lines. With a sentence too, the closing mark was forgotten.
        if stop[0] == WALL or (has_gap and (is_inline or has_sentence)):
            break
        if stop[0].startswith(closer):
            return Extent(stop.start(), stop.start() + len(closer))
        if stop[0] == opener:
            break
        at = cursor.group_ends.get(stop.end(), stop.end()) if stop["words"] else stop.end()
    return _unclosed(text, start)
