"""Gathers the checks of a book's derivations in one place, since most of them are the same."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import get_args

from symrex.deriving.sheet.document import Document, Heading, Item, Paragraph, Standing
from symrex.deriving.sheet.writing import uncapitalized

_STANDINGS = tuple(standing.capitalize() for standing in get_args(Standing))


def without_checks(document: Document) -> Document:
    """A failed check stays where it is."""
    if any(check.standing == "failed" for check in document.checks):
        return document
    section = {id(item) for item in _check_section(document)}
    return replace(document, items=[item for item in document.items if id(item) not in section])


def gathered_checks(documents: Mapping[str, Document]) -> Document:
    """Each claim and each piece of small print once, with the numbers of the sections that make it."""
    every = list(documents)
    paragraphs = []
    for standing in get_args(Standing):
        claims = (
            (uncapitalized(check.claim), number)
            for number, document in documents.items()
            for check in document.checks
            if check.standing == standing
        )
        if placed := _placed(claims, every):
            paragraphs.append(f"{standing.capitalize()}: {'; '.join(placed)}.")
    remarks = (
        (_small_print(item), number)
        for number, document in documents.items()
        for item in _check_section(document)
        if isinstance(item, Paragraph)
    )
    paragraphs += (f"{text}." for text in _placed(remarks, every))
    return Document("What was proved and checked", [Paragraph((text,)) for text in paragraphs])


def _placed(pairs: Iterable[tuple[str, str]], every: Sequence[str]) -> list[str]:
    places: dict[str, list[str]] = {}
    for text, number in dict.fromkeys(pairs):
        places.setdefault(text, []).append(number)
    return [f"{text} ({_listed(own, every)})" for text, own in places.items() if text]


def _check_section(document: Document) -> list[Item]:
    items = document.items
    headings = [n for n, item in enumerate(items) if isinstance(item, Heading)]
    start = next((n for n in headings if items[n] == Heading("Checks")), len(items))
    return items[start : next((n for n in headings if n > start), len(items))]


def _small_print(paragraph: Paragraph) -> str:
    """What the paragraph says besides the checks themselves."""
    text = "".join(run for run in paragraph.sentence if isinstance(run, str))
    return ". ".join(
        part for part in text.rstrip(".").split(". ") if not part.startswith(_STANDINGS)
    )


def _listed(own: Sequence[str], every: Sequence[str]) -> str:
    others = [number for number in every if number not in own]
    if len(others) >= len(own):
        return ", ".join(own)
    return f"all but {', '.join(others)}" if others else "all"
