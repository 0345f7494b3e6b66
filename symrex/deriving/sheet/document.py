"""What a derivation consists of. Rendering lives elsewhere."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from symrex.algebra import tree
from symrex.algebra.tree import Call, Node, Relation
from symrex.deriving.sheet.plots import Panel

Standing = Literal["proved", "checked numerically", "undecided", "failed"]
Status = Literal["given", "definition", "guess", "assumption", "condition", "criterion", "proved"]


@dataclass(eq=False)
class Step:
    """A relation, the sentence that gives its reason, and the steps that it follows from."""

    relation: Relation
    status: Status
    reason: "Sentence" = ()
    premises: tuple["Step", ...] = ()
    label: Node | None = None  # set before it, as the state whose coefficients are matched
    note: str = ""  # set beside it, as the user's name for an equation
    is_numbered: bool = False  # even if nothing cites it
    sources: tuple["Step", ...] = ()  # cited beside it, where one sentence leads to many steps

    @property
    def aside(self) -> "Sentence":
        if self.sources:
            return ("from ", Reference(self.sources))
        return (self.note,) if self.note else ()

    @property
    def function_call(self) -> Call:
        """The P(mu) of a step that writes out a polynomial."""
        assert isinstance(self.relation.left, Call)
        return self.relation.left


@dataclass(frozen=True)
class Reference:
    steps: tuple[Step, ...]


# Text, inline mathematics and references to equations.
Sentence: TypeAlias = tuple[str | Node | Reference, ...]


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    sentence: Sentence


@dataclass
class Display:
    steps: list[Step]
    is_boxed: bool = False


@dataclass(frozen=True)
class Table:
    """`alignment` has a letter a column: l or r, or p for prose that may wrap."""

    alignment: str
    header: tuple[Sentence, ...]
    rows: tuple[tuple[Sentence, ...], ...]


@dataclass(frozen=True, eq=False)
class Figure:
    panels: tuple[Panel, ...]
    caption: Sentence


@dataclass(frozen=True, eq=False)
class Detail:
    """Marks both ends of algebra that a brief sheet leaves out, and that is an appendix if long.

    `summary` then stands in its place. With no `title` it never moves, and if it `is_key` a brief
    sheet keeps it unless it is long.
    """

    summary: Sentence = ()
    title: str = ""
    is_key: bool = False
    longest: float = 330  # symbols, which fill about a page


Item: TypeAlias = Heading | Paragraph | Display | Table | Figure | Detail


@dataclass(frozen=True)
class Check:
    claim: str
    standing: Standing
    detail: str = ""


@dataclass
class Document:
    title: str
    items: list[Item] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)  # with those too long to be worth printing
    checks: list[Check] = field(default_factory=list)

    def sentences(self) -> Iterator[Sentence]:
        for item in self.items:
            if isinstance(item, Paragraph):
                yield item.sentence
            elif isinstance(item, Figure):
                yield item.caption
            elif isinstance(item, Table):
                yield from (cell for row in item.rows for cell in row)
            elif isinstance(item, Display):
                yield from (step.aside for step in item.steps)

    def rewrite(self, rule: Callable[[Node], Node | None]) -> None:
        """A change of notation, in every step and sentence."""
        for step in dict.fromkeys([*self.steps, *self.displayed()]):
            sides = tuple(tree.rewrite(side, rule) for side in step.relation.sides)
            step.relation = replace(step.relation, sides=sides)
            step.label = step.label and tree.rewrite(step.label, rule)
        self.items = [
            Paragraph(
                tuple(tree.rewrite(r, rule) if isinstance(r, Node) else r for r in item.sentence)
            )
            if isinstance(item, Paragraph)
            else item
            for item in self.items
        ]

    def displayed(self) -> list[Step]:
        return [step for item in self.items if isinstance(item, Display) for step in item.steps]

    def numbers(self) -> dict[Step, int]:
        """Equation numbers: for the model, and for whatever the text refers to."""
        runs = (run for sentence in self.sentences() for run in sentence)
        cited = {step for run in runs if isinstance(run, Reference) for step in run.steps}
        numbered = (
            s for s in self.displayed() if s in cited or s.is_numbered or s.status == "given"
        )
        return {step: number for number, step in enumerate(numbered, 1)}
