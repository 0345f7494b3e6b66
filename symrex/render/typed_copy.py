"""A user's document as blocks of HTML, with a spot for each formula on which a verdict may fall."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

from symrex.notation.documents.formats import is_plain_list
from symrex.notation.documents.passage import FIRST_INNER_DEPTH, NESTED, Passage
from symrex.notation.excerpt import Document, Excerpt, excerpt_of
from symrex.render.html import escaped
from symrex.render.typed_math import formula, respelled
from symrex.render.typed_rows import Numbering, Row, rows_of
from symrex.render.typed_words import Kind, Words, plain_words

_INLINE = r"(?<!\\)\$|\\[()]|\\(?:begin|end)\{math\}"
_IN_TABLE = {"cell": "</td><td>", "line": "</td></tr><tr><td>", "paragraph": " ", "bullet": " • "}


@dataclass(eq=False)
class Spot:
    """A formula in the text, or a row of a display. `lines` are the report's lines that fall on it."""

    anchor: str
    excerpt: Excerpt
    html: str
    left: str = ""
    number: str = ""
    lines: list[int] = field(default_factory=list)


@dataclass
class Block:
    """Its `tag` is that of a paragraph, a heading or a table, or else "display"."""

    tag: str
    parts: list[str | Spot] = field(default_factory=list)
    indent: int = 0

    @property
    def spots(self) -> list[Spot]:
        return [part for part in self.parts if isinstance(part, Spot)]


def sentence(text: str) -> str:
    """One of the checker's sentences, which may hold $...$."""
    parts = re.split(r"\$([^$]+)\$", text)
    return "".join(formula(part) if n % 2 else escaped(part) for n, part in enumerate(parts))


def blocks_of(passages: Sequence[Passage]) -> list[Block]:
    return _Setter(passages).blocks


class _Setter:
    def __init__(self, passages: Sequence[Passage]) -> None:
        self.blocks: list[Block] = []
        self.open: Block | None = None
        self.is_label_only = False  # the open paragraph waits for the words after its label
        self.words = Words(self.citation)
        self.is_plain = cache(is_plain_list)
        self.count = 0
        self.cited: dict[str, Spot] = {}
        # The displays come first, as the text may cite one before it appears.
        numbering, displays = Numbering(), {}
        for position, passage in enumerate(passages):
            if passage.kind == "prose":
                numbering.follow(passage.excerpt.text)
            elif passage.kind == "display":
                displays[position] = [self.row(row) for row in rows_of(passage, numbering)]
        for position, passage in enumerate(passages):
            if passage.kind == "prose":
                self.prose(passage.excerpt)
            elif passage.kind == "heading":
                self.heading(passage)
            elif passage.kind == "inline" and passage.note != NESTED:
                self.add(self.spot(passage.excerpt, formula(passage.excerpt.text)))
            elif passage.kind == "display":
                self.display(displays[position])
            elif passage.kind == "unread":
                source = f'<code class="source">{escaped(passage.excerpt.text)}</code>'
                self.display([self.spot(passage.excerpt, source)])
        self.close()

    def spot(self, excerpt: Excerpt, html: str) -> Spot:
        self.count += 1
        return Spot(f"f{self.count}", excerpt, html)

    def tex(self, text: str, document: Document) -> str:
        return respelled(text) if self.is_plain(document) else text

    def row(self, row: Row) -> Spot:
        left, right = (self.tex(side, row.excerpt.document) for side in (row.left, row.right))
        # After its left side, a sign is not the sign of a number.
        right = f"{{}}{right}" if re.match(r"\s*[-+]", right) and "&" in row.excerpt.text else right
        spot = self.spot(row.excerpt, formula(right, is_display=True))
        spot.left = formula(left, is_display=True)
        spot.number = escaped(plain_words(row.number.replace("$", "").replace(r"\star", "*")))
        self.cited |= dict.fromkeys(filter(None, row.labels), spot)
        return spot

    def citation(self, label: str) -> str:
        if spot := self.cited.get(label):
            return f'<a href="#{spot.anchor}">{spot.number or escaped(label)}</a>'
        return f'<span class="key">{escaped(label)}</span>'

    def add(self, part: str | Spot) -> None:
        if isinstance(part, str) and not part.strip():
            if self.open:
                self.open.parts.append(part)
            return
        self.open = self.open or Block("p")
        self.open.parts.append(part)
        self.is_label_only = False

    def close(self) -> None:
        if block := self.open:
            while block.parts and isinstance(last := block.parts[-1], str) and last in " <br>":
                block.parts.pop()
            self.blocks.append(block)
        self.open, self.is_label_only = None, False

    def display(self, spots: Sequence[Spot]) -> None:
        self.close()
        self.blocks.append(Block("display", [*spots]))

    def prose(self, excerpt: Excerpt) -> None:
        if self.is_plain(excerpt.document):
            self.add(escaped(excerpt.text))
            self.follow("line" if excerpt.text.endswith("\n") else "text", "")
            return
        for kind, text in self.words.pieces(excerpt):
            self.follow(kind, text)

    def follow(self, kind: Kind, text: str) -> None:
        if kind in ("text", "html"):
            self.add(self.words.styled(text) if kind == "text" else text)
        elif kind in ("table", "end table"):
            self.close()
            self.open = Block("table") if kind == "table" else None
        elif self.open and self.open.tag == "table":
            self.open.parts.append(_IN_TABLE[kind])
        elif kind == "bullet":
            self.label("• ", 1)
        elif kind == "paragraph" and not self.is_label_only:
            self.close()
        elif self.open and not self.is_label_only:
            self.open.parts.append("<br>" if kind == "line" else " ")

    def label(self, part: str | Spot, indent: int) -> None:
        if not self.is_label_only:
            self.close()
            self.open = Block("p", indent=indent)
        self.add(part)
        self.is_label_only = True

    def heading(self, passage: Passage) -> None:
        words, parts = Words(self.citation), list[str | Spot]()
        for n, part in enumerate(passage.excerpt.split(_INLINE)):
            if n % 2:
                parts.append(self.spot(part, formula(part.text)))
            else:
                pieces = words.pieces(part)
                parts += [words.styled(t) if kind == "text" else t or " " for kind, t in pieces]
        if passage.note == "section":
            self.close()
            self.blocks.append(Block(f"h{min(max(passage.depth + 1, 2), 5)}", parts))
            return
        indent = min((passage.depth - FIRST_INNER_DEPTH) // 2, 3) * (passage.note == "item")
        if passage.note == "environment":
            self.close()
        self.label(f'<b class="{passage.note}">', indent)
        for piece in parts:
            self.add(piece)
        self.add("</b> ")
        self.is_label_only = True


def loose_spot(anchor: str, text: str) -> Spot:
    """For a line of the report that stands in no passage, such as a claim."""
    return Spot(anchor, excerpt_of(text, ""), formula(respelled(text), is_display=True))
