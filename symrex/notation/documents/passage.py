"""One piece of a document."""

from dataclasses import dataclass
from typing import Literal

from symrex.notation.excerpt import Excerpt

NESTED = "nested"
FIRST_INNER_DEPTH = 10


@dataclass(frozen=True)
class Passage:
    """Prose and titles are TeX, whatever the file was written in. The `note` is, for

    - a heading: "section", "environment", "item" or "bold";
    - a directive: its word;
    - what is unread: the reason;
    - a display: its environment without the star, if it has one;
    - an inline formula: NESTED if it also stands in the heading or the formula before it.

    A heading starts a scope, and a smaller `depth` is further out. Sections lie below
    FIRST_INNER_DEPTH, and each list or environment adds two from there. `label` was given outside
    the mathematics. A display is numbered if its environment numbers rows, or it has such a label.
    """

    kind: Literal["prose", "heading", "directive", "display", "inline", "unread"]
    excerpt: Excerpt
    note: str = ""
    depth: int = 0
    label: str = ""
    is_numbered: bool = False
