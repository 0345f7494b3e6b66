"""A LyX file as the TeX that it stands for, each character keeping its line in the file."""

import re
from collections import Counter
from dataclasses import dataclass

from symrex.errors import InputError, Place
from symrex.notation.documents import marks
from symrex.notation.excerpt import Excerpt, joined

_TITLED = re.compile(r"(?:part|chapter|(?:sub)*section|(?:sub)?paragraph|title)\*?")
_PLAIN = re.compile(
    r"standard|plain layout|quot\w+|verse|author|date|address|abstract|description|labeling|list"
    r"|bibliography|frame\w*|separator|--separator--|right address"
)
_FONTS = {r"\series": ("bold", r"\textbf{"), r"\emph": ("on", r"\emph{")}
_UNPRINTED = ("Note Note", "Note Comment", "Index", "listings", "Flex Chunk", "Argument")
_STAND_INS = {
    "Graphics": marks.FIGURE,
    "listings": marks.LISTING,
    "Newline": r"\\ ",
    "Quotes": '"',
    "space": " ",
}
_WRAPPERS = {
    "Foot": (r"\footnote{", "}"),
    "Caption": (r"\caption{", "}"),
    "Tabular": (r"\begin{tabular}{}", r"\end{tabular}"),
}


@dataclass
class _Inset:
    """The body of the document is an inset too."""

    kind: str
    closing: str = ""
    is_hidden: bool = False
    layout: str | None = None  # of the open paragraph
    layout_closing: str = ""
    environment: str = ""
    paragraphs: int = 0
    fonts: int = 0
    is_deleted: bool = False
    command: str = ""


def as_tex(excerpt: Excerpt) -> Excerpt:
    body = re.search(r"(?m)^\\begin_body[ \t]*$", excerpt.text)
    if not body:
        raise InputError("This is not a LyX document.", Place(excerpt.document.name))
    start, end = (excerpt.text.find(f"\\{w}_preamble", 0, body.start()) for w in ("begin", "end"))
    preamble = (
        excerpt.cut(start + len(r"\begin_preamble"), end) if start >= 0 else excerpt.cut(0, 0)
    )
    writer = _Writer()
    for line in excerpt.cut(body.end()).split("\n"):
        writer.read(line)
    opening = excerpt.typed_at(body.start(), "\n\\begin{document}\n")
    return joined([excerpt.typed_at(0, r"\documentclass{}"), preamble, opening, *writer.pieces])


class _Writer:
    def __init__(self) -> None:
        self.pieces: list[Excerpt] = []
        self.insets = [_Inset("Body")]
        self.depth = 0
        self.numbers: Counter[int] = Counter()

    def write(self, line: Excerpt, text: str | None = None) -> None:
        inset = self.insets[-1]
        if not inset.is_hidden and not (inset.is_deleted and text is None):
            self.pieces.append(line if text is None else line.typed_at(0, text))

    def read(self, line: Excerpt) -> None:
        inset = self.insets[-1]
        word, _, rest = line.text.partition(" ")
        if word == r"\end_inset" and len(self.insets) > 1:
            self.enter_environment(line, "")
            self.write(line, inset.closing)
            self.insets.pop()
        elif inset.kind in ("Formula", "FormulaMacro"):
            # A macro's second group is only how LyX shows it.
            if line.text and not (inset.kind == "FormulaMacro" and line.text.startswith("{")):
                self.write(line, "\n")
                self.write(line)
        elif word == r"\begin_inset":
            self.open_inset(line, rest.strip())
        elif word == r"\begin_layout":
            self.open_layout(line, rest.strip().lower())
        elif word == r"\end_layout":
            self.write(line, "}" * inset.fonts + inset.layout_closing)
            inset.layout, inset.fonts, inset.is_deleted = None, 0, False
        elif word in (r"\begin_deeper", r"\end_deeper"):
            self.depth = max(0, self.depth + (1 if word == r"\begin_deeper" else -1))
            self.numbers[self.depth + 1] = 0
        elif inset.layout is None:
            self.parameter(line, word, rest.strip('"'))
        elif word == r"\backslash":
            self.write(line, "\\" if inset.kind == "ERT" else r"\textbackslash{}")
        elif word.startswith(r"\change_"):
            inset.is_deleted = word == r"\change_deleted"
        elif word in _FONTS and inset.kind != "ERT":
            is_on = rest.strip() == _FONTS[word][0]
            self.write(line, _FONTS[word][1] if is_on else "}" * bool(inset.fonts))
            inset.fonts = max(0, inset.fonts + (1 if is_on else -1))
        elif not word.startswith("\\"):
            self.write(line if inset.kind == "ERT" else line.sub("[$%&#{}]", lambda m: "\\" + m[0]))

    def open_inset(self, line: Excerpt, title: str) -> None:
        kind, outer = title.partition(" ")[0], self.insets[-1]
        opening, closing = _WRAPPERS.get(kind, (_STAND_INS.get(kind, ""), ""))
        if kind == "Separator":
            outer.command = "separated"
        is_hidden = outer.is_hidden or outer.is_deleted
        self.insets.append(_Inset(kind, closing, is_hidden))
        self.write(line, opening)
        self.insets[-1].is_hidden |= title.startswith(_UNPRINTED)
        if kind == "Formula":
            self.write(line.cut(line.text.index(kind) + len(kind) + 1))

    def parameter(self, line: Excerpt, word: str, value: str) -> None:
        inset = self.insets[-1]
        if word == "LatexCommand":
            inset.command = value.strip()
        elif inset.kind == "CommandInset" and word in ("reference", "name", "key", "filename"):
            command = {"reference": "ref", "key": "cite"}.get(word, inset.command)
            command = "eqref" if inset.command == "eqref" else command
            if command in ("ref", "eqref", "cite", "label", "input", "include"):
                self.write(line, f"\\{command}{{{value}}}")
        elif word in ("</cell>", "</row>"):
            self.write(line, "&" if word == "</cell>" else r"\\ ")

    def open_layout(self, line: Excerpt, layout: str) -> None:
        inset, opening, closing, environment = self.insets[-1], "", "", ""
        if _TITLED.fullmatch(layout):
            opening, closing = f"\\{layout}{{", "}"
        elif layout == "enumerate":
            self.numbers[self.depth] += 1
            opening = f"{marks.PRIVATE}item{{{self.depth}}}{{{self.numbers[self.depth]}.}}"
        elif layout == "itemize":
            opening = f"{marks.PRIVATE}bullet "
        elif not _PLAIN.fullmatch(layout):
            environment = re.sub(r"[^\w ]", "", layout)
        if inset.kind == "Body" and layout != "enumerate":
            self.numbers[self.depth] = 0
        if environment or not self.depth:
            self.enter_environment(line, environment)
        if inset.paragraphs:
            self.write(line, "\n" if inset.kind == "ERT" else "\n\n")
        self.write(line, opening)
        inset.layout, inset.layout_closing = layout, closing
        inset.paragraphs += 1

    def enter_environment(self, line: Excerpt, name: str) -> None:
        """Paragraphs in a row with one layout are one environment, up to a separator."""
        inset = self.insets[-1]
        if name != inset.environment or inset.command == "separated":
            self.write(line, rf"\end{{{inset.environment}}}" * bool(inset.environment))
            self.write(line, rf"\begin{{{name}}}[]" * bool(name))
            inset.environment, inset.command = name, ""
