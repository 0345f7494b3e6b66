"""What the checker says about a document."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from symrex.errors import Place

Verdict = Literal["given", "proved", "checked", "wrong", "carried", "undecided", "unread"]
VERDICTS: tuple[Verdict, ...] = ("given", "proved", "wrong", "carried", "undecided", "unread")


@dataclass(frozen=True)
class Slip:
    kind: str
    description: str
    term: str
    place: Place
    correction: str
    findings: tuple[str, ...] = ()  # each wrong coefficient beside the right one


@dataclass(frozen=True)
class Line:
    """`support` counts among the lines of the report, and `sources` are lines of the file."""

    place: Place
    text: str
    verdict: Verdict
    reason: str
    how: str = ""
    moves: tuple[str, ...] = ()
    sources: tuple[int, ...] = ()
    support: tuple[int, ...] = ()
    conditions: tuple[str, ...] = ()
    slip: Slip | None = None
    witness: dict[str, str] = field(default_factory=dict)
    readings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Answer:
    """The last line that gives one of the model's variables with no forecast of itself."""

    line: int
    is_solution: bool | None


@dataclass(frozen=True)
class Counterpart:
    """What a variable of a hand linearization is in the model."""

    name: str
    variable: str
    meaning: str
    is_inferred: bool  # from its equations, and not from its name


@dataclass(frozen=True)
class Checked:
    source: str
    lines: Sequence[Line]
    answer: Answer | None = None
    assumptions: Sequence[Line] = ()
    counterparts: Sequence[Counterpart] = ()
    notes: Sequence[str] = ()
