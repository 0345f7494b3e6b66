"""Gives a finished derivation the length that fits: details stay, move to an appendix, or go."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_uppercase

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.deriving.sheet.document import (
    Detail,
    Display,
    Document,
    Heading,
    Item,
    Paragraph,
    Reference,
    Sentence,
    Step,
)

_LONGEST_RECALLED = 120  # symbols


def lay_out(document: Document, is_brief: bool) -> None:
    before = document.displayed()
    appendices: list[Item] = []
    items = list(_placed(document.items, is_brief, appendices))
    document.items = tidied([*items, *appendices])
    if is_brief:
        _recall_definitions(document, before)
        _drop_dead_citations(document)


def _placed(items: Sequence[Item], is_brief: bool, appendices: list[Item]) -> Iterator[Item]:
    position = 0
    while position < len(items):
        mark = items[position]
        position += 1
        if not isinstance(mark, Detail):
            yield mark
            continue
        end = next(n for n in range(position, len(items)) if items[n] is mark)
        inner, position = items[position:end], end + 1
        is_long = bool(mark.title) and _length(inner) > mark.longest
        goes = is_long or (is_brief and not mark.is_key)
        if goes and mark.summary and isinstance(next(iter(items[position:]), None), Heading):
            yield items[position]  # the summary opens the section that it leads to
            position += 1
        if goes and is_brief:
            yield Paragraph(mark.summary)
        elif not is_long:
            yield from _placed(inner, is_brief, appendices)
        else:
            letter = ascii_uppercase[sum(getattr(i, "level", 0) == 1 for i in appendices) % 26]
            yield Paragraph(
                (*mark.summary, " " * bool(mark.summary), f"Appendix {letter} has the steps.")
            )
            appendices.append(Heading(f"Appendix {letter}: {mark.title}"))
            appendices += [
                replace(item, level=2) if isinstance(item, Heading) else item
                for item in inner
                if not isinstance(item, Detail)
            ]


def _length(items: Sequence[Item]) -> float:
    return sum(tree.size(step.relation) for step in Document("", list(items)).displayed())


def tidied(items: Sequence[Item]) -> list[Item]:
    """With no empty item, and no heading over nothing. A sentence that goes on stays in one piece."""
    kept: list[Item] = []
    for item in items:
        last = kept[-1] if kept else None
        if item == Paragraph(()) or (isinstance(item, Display) and not item.steps):
            continue
        if isinstance(item, Heading) and isinstance(last, Heading) and last.level >= item.level:
            kept.pop()
        if isinstance(item, Paragraph) and isinstance(last, Paragraph) and _is_short(last, item):
            kept[-1] = Paragraph((*last.sentence, " ", *item.sentence))
        else:
            kept.append(item)
    return kept


def _is_short(*paragraphs: Paragraph) -> bool:
    runs = (run for paragraph in paragraphs for run in paragraph.sentence)
    return sum(len(run) if isinstance(run, str) else 6 for run in runs) < 240


def symbols_of(node: tree.Node) -> list[Name]:
    return [part.name for part in tree.walk(node) if isinstance(part, tree.Symbol)]


def defined_by(step: Step) -> Name | None:
    """The name that the step gives a value, if it has that form."""
    left, signs = step.relation.left, step.relation.signs
    is_formula = signs[0] == "=" and step.label is None and not tree.is_dated(step.relation)
    if not isinstance(left, tree.Symbol) or not is_formula:
        return None
    return None if left.name in symbols_of(step.relation.right) else left.name


def _recall_definitions(document: Document, before: list[Step]) -> None:
    """Each box is followed by those formulas for its names that were left out with the details."""
    shown = document.displayed()
    explained = set(map(defined_by, shown))
    left_out = {name: s for s in before if (name := defined_by(s)) and name not in explained}
    for box in [item for item in document.items if isinstance(item, Display) and item.is_boxed]:
        waiting = [name for step in box.steps for name in symbols_of(step.relation)]
        position = next(n for n, item in enumerate(document.items) if item is box) + 1
        if document.items[position : position + 1] == [Paragraph(("where",))]:
            waiting += symbols_of_items(document.items[position + 1 : position + 2])
            position += 2
        needed = []
        while waiting:
            if step := left_out.pop(waiting.pop(), None):
                needed.append(step)
                waiting += symbols_of(step.relation.right)
        recalled = Display(sorted(needed, key=before.index))
        if _length([recalled]) > _LONGEST_RECALLED:
            text = "The full sheet has the formulas for these coefficients."
            after = document.items[position]
            is_continued = isinstance(after, Paragraph) and str(after.sentence[0])[:1].islower()
            document.items.insert(position + is_continued, Paragraph((text,)))
        elif needed:
            word = "where" if document.items[position - 1] is box else "and"
            document.items[position:position] = [Paragraph((word,)), recalled]


def symbols_of_items(items: Sequence[Item]) -> list[Name]:
    steps = Document("", list(items)).displayed()
    return [name for step in steps for name in symbols_of(step.relation)]


def _drop_dead_citations(document: Document) -> None:
    """A step that is not on the page is cited by those of its premises that are."""
    shown = set(document.displayed())

    def visible(steps: Sequence[Step]) -> Iterator[Step]:
        for step in steps:
            yield from [step] if step in shown else visible(step.sources or step.premises)

    def mended(sentence: Sentence) -> Sentence:
        return tuple(
            Reference(tuple(dict.fromkeys(visible(r.steps)))) if isinstance(r, Reference) else r
            for r in sentence
        )

    for step in shown:
        step.sources = tuple(dict.fromkeys(visible(step.sources)))
    document.items = [
        Paragraph(mended(item.sentence)) if isinstance(item, Paragraph) else item
        for item in document.items
    ]
