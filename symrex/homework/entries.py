"""What the checker says about each relation."""

from dataclasses import dataclass, field
from typing import Literal

from symrex.algebra.tree import Relation
from symrex.homework.slips import Edit

Verdict = Literal["given", "proved", "wrong", "carried", "undecided", "unread"]
VERDICTS: tuple[Verdict, ...] = ("given", "proved", "wrong", "carried", "undecided", "unread")


@dataclass(frozen=True)
class Entry:
    """`sources` are the lines that it follows from, and `witness` the values that refute it."""

    file: str
    line: int
    column: int
    text: str
    verdict: Verdict
    reason: str
    how: str = ""
    sources: tuple[int, ...] = ()
    slip: Edit | None = None
    witness: dict[str, str] = field(default_factory=dict)
    readings: tuple[str, ...] = ()
    relation: Relation | None = None
