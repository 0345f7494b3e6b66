"""The formulas of a document as chains of tokens, each with the prose and the scope around it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from symrex.checking.reading.cues import Prose, citations, last_sentence
from symrex.errors import InputError
from symrex.notation.documents.passage import Passage
from symrex.notation.excerpt import Excerpt
from symrex.notation.unicode import respelled
from symrex.notation.written import words
from symrex.notation.written.rows import Chain, chains_of
from symrex.notation.written.tokens import Tokens, tokens_of


@dataclass(frozen=True)
class Formula:
    excerpt: Excerpt
    chains: tuple[Chain, ...]
    is_inline: bool
    scope: tuple[int, ...]
    prose: Prose
    cites: tuple[str, ...]
    labels: dict[int, tuple[str, ...]]  # by row
    directive: str = ""
    problem: str = ""
    is_adjacent: bool = False  # no word stands between it and the formula before it
    following: str = ""  # the prose after it

    @property
    def sides(self) -> Iterator[Tokens]:
        return (side for chain in self.chains for side in chain.sides)


class _Walk:
    def __init__(self) -> None:
        self.found: list[Formula] = []
        self.headings: list[tuple[int, int]] = []  # depths and serial numbers
        self.serial = self.equations = 0
        self.text = self.recent = self.directive = ""

    def prose(self, text: str) -> None:
        self.text, self.recent = self.text[-2000:] + text, self.recent + text
        if self.found and len(self.found[-1].following) < 200:
            self.found[-1] = replace(
                self.found[-1], following=self.found[-1].following + text[:200]
            )

    def heading(self, passage: Passage) -> None:
        self.serial += 1
        self.headings = [
            *(h for h in self.headings if h[0] < passage.depth),
            (passage.depth, self.serial),
        ]
        self.text, self.recent = f"{self.text[-2000:]}. {passage.excerpt.text} ", "heading"

    def instruction(self, passage: Passage) -> None:
        last = self.found[-1] if self.found else None
        place = passage.excerpt.place()
        if (
            last
            and (end := last.excerpt.place(len(last.excerpt.text))).line == place.line
            and end.source == place.source
        ):
            self.found[-1] = replace(last, directive=passage.note)
        else:
            self.directive = passage.note

    def formula(self, passage: Passage) -> None:
        excerpt, problem = passage.excerpt, passage.note * (passage.kind == "unread")
        chains: tuple[Chain, ...] = ()
        if not problem:
            excerpt = respelled(excerpt)
            try:
                chains = tuple(chains_of(tokens_of(excerpt)))
            except (InputError, RecursionError) as error:
                problem = getattr(error, "cause", "This formula is nested too deeply.")
        self.found.append(
            Formula(
                excerpt,
                tuple(_changed(chain, words.with_known_words) for chain in chains),
                passage.kind == "inline",
                (0, *(serial for _, serial in self.headings)),
                Prose(last_sentence(self.text), len(self.text)),
                citations(self.text[-500:]),
                self.labels(passage, chains),
                self.directive,
                problem,
                not re.search(r"\w", self.recent),
            )
        )
        self.text, self.recent = f"{self.text} $ " if passage.kind == "inline" else "", ""
        if problem or any(chain.signs for chain in chains):
            self.directive = ""

    def labels(self, passage: Passage, chains: Sequence[Chain]) -> dict[int, tuple[str, ...]]:
        found = {}
        rows = {chain.row: chain.notes for chain in chains if chain.sides}
        is_one = bool(re.search(r"\\begin\{(aligned|split|cases|gathered)", passage.excerpt.text))
        self.equations += passage.is_numbered and is_one
        for row, notes in rows.items():
            named = [
                note.partition(":")[2] for note in notes if note.startswith(("label:", "tag:"))
            ]
            if passage.is_numbered and not any(
                note.startswith(("tag:", "unnumbered")) for note in notes
            ):
                self.equations += not is_one
                named.append(str(self.equations))
            found[row] = (*named, *filter(None, [passage.label]))
        return found


def _changed(chain: Chain, change: "words.Change") -> Chain:
    return replace(chain, sides=tuple(map(change, chain.sides)), lead=change(chain.lead))


def formulas_of(passages: Iterable[Passage], names: Iterable[str] = ()) -> list[Formula]:
    """`names` are known to be names, and not products of their letters."""
    walk = _Walk()
    for passage in passages:
        if passage.kind == "prose":
            walk.prose(passage.excerpt.text)
        elif passage.kind == "heading":
            walk.heading(passage)
        elif passage.kind == "directive":
            walk.instruction(passage)
        else:
            walk.formula(passage)
    known = words.names_in((side for formula in walk.found for side in formula.sides), names)
    return [
        replace(
            f,
            chains=tuple(_changed(c, lambda side: words.with_names(side, known)) for c in f.chains),
        )
        for f in walk.found
    ]
