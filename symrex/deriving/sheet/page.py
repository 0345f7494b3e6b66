"""Writes prose and steps into a document, and keeps track of which steps a reader can see."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import (
    Check,
    Detail,
    Display,
    Document,
    Figure,
    Heading,
    Paragraph,
    Reference,
    Sentence,
    Standing,
    Status,
    Step,
    Table,
)
from symrex.deriving.sheet.plots import Panel
from symrex.model.model import Model


def sentence(template: str, *parts: object) -> Sentence:
    """Fill each {} with text, mathematics, a name, or references to steps; lists get commas."""
    pieces = template.split("{}")
    runs: list[str | Node | Reference] = [pieces[0]]
    for part, text in zip(parts, pieces[1:], strict=True):
        runs += [*_runs(part), text]
    return tuple(run for run in runs if run != "")


def listed(items: Sequence[object], last_joint: str = "and") -> Sentence:
    joints = ["", *[", "] * (len(items) - 2), f" {last_joint} "]
    return tuple(
        run
        for joint, item in zip(joints, items, strict=False)
        for run in (joint, *_runs(item))
        if run != ""
    )


def _runs(part: object) -> list[str | Node | Reference]:
    if isinstance(part, Name):
        return [tree.Symbol(part)]
    if isinstance(part, str | Node | Reference):
        return [part]
    if isinstance(part, Step):
        return [Reference((part,))]
    if isinstance(part, tuple):  # a sentence within a sentence
        return list(part)
    if isinstance(part, list):
        if part and all(isinstance(item, Step) for item in part):
            return [Reference(tuple(dict.fromkeys(part)))]
        return list(listed(part))
    return [str(part)]


class Page:
    def __init__(self, model: Model, title: str) -> None:
        self.model = model
        self.document = Document(title)
        self.caveats: list[str] = []  # small print, which goes with the checks
        self._reason: Sentence = ()
        self._is_shown = True
        self._is_boxed = False
        self._shown: set[Step] = set()

    def section(self, title: str, level: int = 1) -> None:
        self.document.items.append(Heading(title, level))

    def say(self, template: str, *parts: object) -> None:
        """Add a sentence. It is the reason for the steps that come next."""
        self._reason = sentence(template, *parts)
        items = self.document.items
        if not self._is_shown:
            return
        if items and isinstance(items[-1], Paragraph):
            items[-1] = Paragraph(
                (*items[-1].sentence, *[" "] * bool(items[-1].sentence), *self._reason)
            )
        else:
            items.append(Paragraph(self._reason))

    def new_paragraph(self) -> None:
        self.document.items += [Paragraph(())] * self._is_shown

    def figure(self, panels: Iterable[Panel], template: str, *parts: object) -> None:
        self.document.items.append(Figure(tuple(panels), sentence(template, *parts)))

    def check(self, claim: str, standing: Standing, detail: str = "") -> None:
        self.document.checks.append(Check(claim, standing, detail))

    def table(
        self, alignment: str, header: Sequence[object], rows: Iterable[Sequence[object]]
    ) -> None:
        head, *cells = (tuple(sentence("{}", cell) for cell in row) for row in (header, *rows))
        self.document.items.append(Table(alignment, head, tuple(cells)))

    @contextmanager
    def shown_if(self, is_shown: bool) -> Iterator[None]:
        """Steps that are not shown are proved and recorded all the same."""
        before, self._is_shown = self._is_shown, self._is_shown and is_shown
        try:
            yield
        finally:
            self._is_shown = before

    @property
    def at_values(self) -> str:
        """What leads up to numbers."""
        return "At the given values" if self.model.parameters.values else "Numerically"

    def drop_empty_section(self) -> None:
        items = self.document.items
        filled = (
            n for n, i in enumerate(items) if i != Paragraph(()) and not isinstance(i, Detail)
        )
        if isinstance(items[last := max(filled)], Heading):
            del items[last]

    def withhold(self, step: Step) -> None:
        """Take the last line off the page, since the box will show it, and end its sentence."""
        *_, lead, last = self.document.items
        if isinstance(lead, Paragraph) and last == Display([step]):
            *start, end = lead.sentence
            assert isinstance(end, str)
            clause, count = re.subn("(, and|, so|:)$", ".", end)
            ending = clause if count else f"{end} the solution."
            self.document.items[-2:] = [Paragraph((*start, ending))]
            self._shown.discard(step)

    def position(self) -> int:
        """Where the next item will stand, for `detail_since`."""
        self.document.items.append(Paragraph(()))
        return len(self.document.items) - 1

    def detail_since(self, start: int, detail: Detail) -> None:
        self.document.items.insert(start, detail)
        self.document.items.append(detail)

    def illustrate(self, relations: Iterable[Relation]) -> None:
        """Rounded numbers are for reading: they are no steps, and nothing follows from them."""
        self.show(Step(relation, "definition") for relation in relations)

    @contextmanager
    def boxed(self) -> Iterator[None]:
        self._is_boxed = True
        try:
            yield
        finally:
            self._is_boxed = False

    def go_on_from(self, earlier: Document) -> None:
        """Start with a copy of another sheet's pages, whose steps can then be cited."""
        items = [
            Display(list(i.steps), i.is_boxed) if isinstance(i, Display) else i
            for i in earlier.items
        ]
        self.document = Document(
            self.document.title, items, list(earlier.steps), list(earlier.checks)
        )
        self._shown.update(earlier.displayed())

    def shown_steps(self) -> list[Step]:
        return [step for step in self.document.steps if step in self._shown]

    def visible(self, steps: Iterable[Step]) -> list[Step]:
        """What a reader can be pointed to: each step if shown, and otherwise its premises."""
        found: list[Step] = []
        for step in steps:
            found += [step] if step in self._shown else self.visible(step.premises)
        return sorted(set(found), key=self.document.steps.index)

    def _write(
        self,
        relation: Relation,
        status: Status,
        premises: Iterable[Step] = (),
        label: Node | None = None,
        note: str = "",
    ) -> Step:
        step = Step(relation, status, self._reason, tuple(dict.fromkeys(premises)), label, note)
        self.document.steps.append(step)
        self.show([step])
        return step

    def show(self, steps: Iterable[Step]) -> None:
        """Print steps here that were proved out of sight."""
        for step in steps if self._is_shown else ():
            step.reason = self._reason
            self._shown.add(step)
            items = self.document.items
            if not (
                items and isinstance(items[-1], Display) and items[-1].is_boxed == self._is_boxed
            ):
                items.append(Display([], self._is_boxed))
            assert isinstance(items[-1], Display)
            items[-1].steps.append(step)
