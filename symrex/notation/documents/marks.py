"""Control characters by which one stage of reading tells the next what TeX has no command for.

They are taken out of a user's text first, so none can be forged.
"""

import re
from collections.abc import Iterable

from symrex.notation.excerpt import Excerpt, joined

DIRECTIVE = "\x01"  # before a directive's word
SEAM = "\x02"  # where an included file starts or ends
PRIVATE = "\x06"  # in place of the backslash of a command of our own
WALL = "\x0c"  # between a notebook's cells; no formula crosses it
FAULT = r"\x03(?P<what>[^\x04]*)\x04(?P<why>[^\x05]*)\x05"
COMMENTED_DIRECTIVE = r"(?:%|<!--|#)[ \t]*symrex:[ \t]*(?P<word>[a-z]+)[^\n>]*>?"
FIGURE = r"\includegraphics{}"
LISTING = r"\lstinputlisting{}"

_CONTROL = r"[\x00-\x08\x0b\x0c]"
Edit = tuple[int, int, str]


def unmarked(excerpt: Excerpt) -> Excerpt:
    return Excerpt(excerpt.document, re.sub(_CONTROL, " ", excerpt.text), excerpt.offsets)


def fault(what: str, why: str) -> str:
    """Stands for something that could not be read."""
    return f"\x03{re.sub(_CONTROL, ' ', what)}\x04{re.sub(_CONTROL, ' ', why)}\x05"


def literal(text: str) -> str:
    """TeX that prints the text."""
    escaped = re.sub(r"[$%&#{}\\]", r"\\\g<0>", text)
    return re.sub(r"\\.", lambda m: r"\textbackslash{}" if m[0] == r"\\" else m[0], escaped)


def edited(excerpt: Excerpt, edits: Iterable[Edit]) -> Excerpt:
    """With each span replaced. The new text points at the start of what it replaced."""
    pieces, done = [], 0
    for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
        pieces += [excerpt.cut(done, start), excerpt.typed_at(start, text)]
        done = max(done, end)
    return joined([*pieces, excerpt.cut(done)]) if pieces else excerpt
