"""What a document states, one relation at a time."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import Relation, Spelling, Term
from symrex.checking.reading.cues import Prose
from symrex.errors import Place
from symrex.notation.written.habits import Guess
from symrex.notation.written.printing import Printer

Kind = Literal[
    "relation",
    "objective",  # something to be maximized; its term is `objective`
    "expression",  # a formula with no relation, which gets no verdict
    "declaration",  # x in X, or a distribution. Its `relations` are what it says in numbers
    "unread",
]


@dataclass(frozen=True)
class Statement:
    """`relations` has several items for an interval, a matrix equation, or a line with plus-or-minus."""

    number: int
    place: Place
    text: str
    kind: Kind
    relations: tuple[Relation, ...] = ()
    objective: Term | None = None
    head: Term | None = None  # the first side of its chain, if it is a later link
    before: int | None = None  # the link before it
    display: int = 0  # counts the formulas of the document
    scope: tuple[int, ...] = ()  # the document, then its headings; empty for a teacher's model
    labels: tuple[str, ...] = ()
    cites: tuple[str, ...] = ()
    prose: Prose = field(default_factory=Prose)
    directive: str = ""
    is_inline: bool = False
    is_definition: bool = False
    is_implied: bool = False
    is_aside: bool = False
    is_caption: bool = False
    is_continued: bool = False  # its row starts with its sign
    is_either: bool = False  # it has plus-or-minus, so it says that one of its relations holds
    is_dated: bool = False  # as written
    lead: Term | None = None  # the c_t of "c_t: u'(c_t) = p_t"
    problem: str = ""
    doubts: tuple[str, ...] = ()
    guesses: Mapping[Guess, bool] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # on how it was read
    places: Mapping[Term, Place] = field(default_factory=dict)
    reread: Callable[[Guess], tuple[Relation, ...]] | None = None

    @cached_property
    def whole(self) -> Term:
        sides = [side for relation in self.relations for side in (relation.left, relation.right)]
        return terms.make("add", None, *sides, *filter(None, (self.head, self.objective)))

    @cached_property
    def names(self) -> dict[Spelling, None]:
        return names_in(self.whole)

    @property
    def has_loose_bracket(self) -> bool:
        return any("brackets" in doubt for doubt in self.doubts)

    @property
    def from_head(self) -> Relation | None:
        """A link of a chain, restated from the chain's first side."""
        if self.head is None or len(self.relations) != 1:
            return None
        return self.relations[0]._replace(left=self.head)


@lru_cache(maxsize=4096)
def names_in(term: Term) -> dict[Spelling, None]:
    """Of its symbols and functions, without the letters that only count."""
    counters = {
        Spelling(terms.TIME),
        *(Spelling(part.data) for part in terms.find(term, *terms.BINDERS)),
    }
    found = {s.name: None for s in term.symbols if s.indices or s.name not in counters}
    return found | {part.name: None for part in terms.find(term, "apply")}


@dataclass(frozen=True, eq=False)
class Script:
    """A document that has been read."""

    statements: Sequence[Statement]
    setting: Setting
    printer: Printer
    matrices: frozenset[Spelling] = frozenset()  # the setting's, for the lines that `are_matricial`
    are_matricial: frozenset[int] = frozenset()
    presumed_shocks: frozenset[Spelling] = frozenset()  # by their letters alone
    is_strict: bool = False  # no convention may stand in for a premise
