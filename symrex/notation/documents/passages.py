"""Cuts a document into prose, headings, directives and mathematics.

Every format is first written as TeX. Then macros are expanded and files included, and the one text
that results is scanned.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.documents import formats, marks, parents
from symrex.notation.documents.includes import Include
from symrex.notation.documents.macros import Expander
from symrex.notation.documents.passage import Passage
from symrex.notation.documents.projects import Folder, Project
from symrex.notation.documents.scanner import Scanner
from symrex.notation.excerpt import Document, Excerpt, joined

__all__ = ["Passage", "directives_in", "included_by", "passages"]

_SITE_SETTINGS = ("_quarto.yml", "_config.yml", "myst.yml")
_MOST_SEARCHES = 10 * limits.INCLUDED_FILES  # most packages are sought and not found
_STRIDE = 1 << 32  # while files are mixed, an offset also counts which file it is in


def passages(document: Document, project: Project | None = None) -> list[Passage]:
    """Files are included from the `project`, which is the document's folder unless given."""
    if formats.is_plain_list(document):
        return list(_listed(document))
    return _Reader(document, project or Folder(PurePath(document.name).parent)).passages()


def included_by(document: Document, project: Project) -> set[PurePath]:
    """The files whose text is part of the document."""
    reader = _Reader(document, project)
    Expander(reader.load).expanded(reader.counted(formats.as_tex(document)))
    return reader.included


def directives_in(excerpt: Excerpt) -> tuple[Excerpt, list[str]]:
    pattern = rf"{marks.DIRECTIVE}([a-z]+)"
    return excerpt.sub(pattern, " "), re.findall(pattern, excerpt.text)


def _listed(document: Document) -> Iterator[Passage]:
    """A plain list: a line with a relation is mathematics, after any words that end in a colon."""
    mark = marks.DIRECTIVE
    for line in marks.unmarked(document.whole()).split("\n"):
        line = line.sub(marks.COMMENTED_DIRECTIVE, lambda m: f" {mark}{m['word']}")
        line = line.sub(r"\s(?:#|%|//)\s.*", "")
        if re.match(r"\s*(?:#|%|//)", line.text) or not re.search(
            rf"[=<>≈≡≤≥{mark}]|\\approx", line.text
        ):
            yield Passage("prose", joined([line, line.typed_at(0, "\n")]))
        elif alone := re.fullmatch(rf"\s*{mark}([a-z]+)\s*", line.text):
            yield Passage("directive", line, alone[1])
        else:
            words = re.match(r"\s*(?:\(?\d+[.)]\s+)?(?:[A-Za-z][A-Za-z ,'-]+:(?!=))?", line.text)
            assert words
            yield Passage("prose", line.cut(0, words.end()))
            yield Passage("display", line.cut(words.end()))


class _Reader:
    def __init__(self, document: Document, project: Project) -> None:
        self.main, self.project = document, project
        self.documents: list[Document] = []
        self.loaded: set[PurePath] = set()
        self.included: set[PurePath] = set()
        self.characters = self.searches = 0

    def passages(self) -> list[Passage]:
        name, suffix = PurePath(self.main.name), formats.suffix_of(self.main)
        text, expander = self.counted(formats.as_tex(self.main)), Expander(self.load)
        if suffix in formats.TEX and not parents.is_whole(text):
            for before in parents.inherited(name, self.project):
                expander.learn(self.counted(before))
        elif suffix in (*formats.MARKDOWN, ".ipynb"):
            loads = "".join(f"{marks.PRIVATE}load{{{file}}}" for file in _SITE_SETTINGS)
            expander.learn(text.typed_at(0, loads))
        found = Scanner(expander.expanded(text)).passages()
        return [replace(passage, excerpt=self.placed(passage.excerpt)) for passage in found]

    def counted(self, text: Excerpt) -> Excerpt:
        base = _STRIDE * len(self.documents)
        self.documents.append(text.document)
        return Excerpt(self.main, text.text, [base + n for n in text.offsets]) if base else text

    def placed(self, excerpt: Excerpt) -> Excerpt:
        """In the file where it starts. What another file adds to it points at the place before."""
        if len(self.documents) == 1:
            return excerpt
        file, last = divmod(excerpt.strip().offsets[0], _STRIDE)
        offsets = [last := n % _STRIDE if n // _STRIDE == file else last for n in excerpt.offsets]
        return Excerpt(self.documents[file], excerpt.text, offsets)

    def load(self, include: Include, here: Excerpt) -> Excerpt | None:
        self.searches += 1
        if (
            self.searches > _MOST_SEARCHES
            or len(self.documents) > limits.INCLUDED_FILES
            or self.characters > limits.PROJECT_BYTES
        ):
            raise LimitError("The document includes too many files, or too much.")
        sources = (self.main, self.documents[here.offsets[0] // _STRIDE])
        name = self.project.find(include, [PurePath(source.name).parent for source in sources])
        if include.is_optional and name in self.loaded:
            return None
        if name in (PurePath(source.name) for source in sources):
            raise InputError("It would include itself.")
        self.loaded.add(name)
        text = formats.as_tex(self.project.read(name))
        self.characters += len(text.text)
        if include.is_optional:  # of a main file, only the preamble counts
            text = text.split(r"\\begin\s*\{document\}")[0]
        else:
            self.included.add(name)
        return self.counted(text)
