"""A document as a complete `.tex` file, or as a fragment to put in one."""

import hashlib
import re
import unicodedata

from symrex.algebra.names import GREEK
from symrex.deriving.sheet.document import (
    Display,
    Document,
    Figure,
    Heading,
    Paragraph,
    Sentence,
    Table,
)
from symrex.notation.printing import plain
from symrex.render.attachments import Attachments
from symrex.render.boxes import Glyph
from symrex.render.figures import inches
from symrex.render.lines import Line, arrange, closing_marks
from symrex.render.prose import printable, set_sentence
from symrex.render.tex_math import aligned_cells, latex, spell

_PAGE_EMS = 42.0  # 6.5 inches at 11 points, less a margin for error
_FRAGMENT_EMS = 32.5  # the article class as it comes
_BOX_LINES = 10  # a box cannot break across pages
_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "`": r"\`{}",
    "[": "{[}", "]": "{]}", "–": "--", "—": "---", "…": r"\dots{}", "−": "-", "\u00a0": "~",
    "‘": "`", "’": "'", "“": "``", "”": "''", "≤": r"\(\leq\)", "≥": r"\(\geq\)", "×": r"\(\times\)",
}  # fmt: skip
_ESCAPES |= {letter: f"\\({spell((Glyph('letter', word),))}\\)" for word, letter in GREEK.items()}
_ESCAPES["ε"] = r"\(\varepsilon\)"
_SAFE_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"

_PREAMBLE = r"""\documentclass[11pt]{%s}
\usepackage[margin=1in]{geometry}
\usepackage{amsmath,graphicx}
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5ex}
\setlength{\emergencystretch}{6em}
\makeatletter
\renewcommand{\section}{\@startsection{section}{1}{0pt}{-2.2ex plus -0.5ex}{0.7ex}{\large\bfseries}}
\renewcommand{\subsection}{\@startsection{subsection}{2}{0pt}{-1.4ex plus -0.4ex}{0.4ex}{\bfseries}}
\renewcommand{\subsubsection}{\@startsection{subsubsection}{3}{0pt}{-1ex}{0.2ex}{\itshape}}
\g@addto@macro\normalsize{\setlength{\abovedisplayskip}{6pt plus 2pt minus 2pt}%%
  \setlength{\belowdisplayskip}{6pt plus 2pt minus 2pt}\setlength{\belowdisplayshortskip}{5pt plus 2pt}}
\makeatother
"""


def escaped(text: str) -> str:
    """Text that stays text. A very long word may break anywhere, so that it stays on the page."""
    words = re.sub(r"(?<!\S)'(?=\w)", "‘", printable(text)).split(" ")
    return " ".join(
        (r"\allowbreak{}" if len(word) > 24 else "").join(_ESCAPES.get(c, c) for c in word)
        for word in words
    )


def preamble(body: str, document_class: str = "article") -> str:
    """pdfLaTeX stops at a character it has no font for, so those show as their code points."""
    lines = [
        f"\\DeclareUnicodeCharacter{{{ord(c):04X}}}{{[U+{ord(c):04X}]}}"
        for c in sorted(set(body))
        if not _has_font(c)
    ]
    fallbacks = ["\\ifdefined\\DeclareUnicodeCharacter", *lines, "\\fi", ""] if lines else []
    return _PREAMBLE % document_class + "\n".join(fallbacks)


def _has_font(character: str) -> bool:
    base, *marks = list(unicodedata.normalize("NFD", character))
    is_accented = (
        base.isalpha() and len(marks) == 1 and marks[0] in _SAFE_ACCENTS and ord(character) < 0x180
    )
    return (
        character.isascii() or (base.isascii() and is_accented) or character in "ßæÆøØœŒłŁ¡¿§£©°€"
    )


def to_latex(document: Document, files: Attachments, fragment: bool = False) -> str:
    body = body_of(document, files, _FRAGMENT_EMS if fragment else _PAGE_EMS, starred=fragment)
    if fragment:
        packages = "amsmath,graphicx" if "\\includegraphics{" in body else "amsmath"
        head = f"% Needs \\usepackage{{{packages}}}.\n\\begingroup\\allowdisplaybreaks"
        return f"{head}\n{body}\\endgroup\n"
    if document.title:
        body = (
            f"\\begin{{center}}\\Large\\bfseries {escaped(document.title)}\\end{{center}}\n\n{body}"
        )
    return f"{preamble(body)}\\begin{{document}}\n{body}\\end{{document}}\n"


def body_of(
    document: Document,
    files: Attachments,
    room: float = _PAGE_EMS,
    starred: bool = False,
    salt: str = "",
) -> str:
    writer = _Writer(document, room, salt)
    marks = closing_marks(document)
    text = ""
    for position, item in enumerate(document.items):
        match item:
            case Heading(title, level):
                command = (
                    "sub" * min(2, level - 1 + starred)
                    + "section"
                    + "*" * (starred or level > 1 or title.startswith("Appendix "))
                )
                text += f"\n\\{command}{{{escaped(title)}}}\n"
            case Paragraph(sentence):
                follows_text = position and isinstance(document.items[position - 1], Paragraph)
                text += "\n" * follows_text + writer.sentence(sentence) + "\n"
            case Figure():
                text += writer.figure(item, files.name_for(item, "pdf"))
            case Display():
                text += writer.display(item, marks[position])
            case Table():
                text += writer.table(item)
    return text.lstrip("\n")


class _Writer:
    def __init__(self, document: Document, room: float, salt: str) -> None:
        self.room = room
        self.numbers = document.numbers()
        # Labels differ between derivations, so that several fragments can share a document.
        content = document.title + "".join(plain(step.relation) for step in document.steps)
        self.prefix = "rex:" + (
            salt or hashlib.sha256(content.encode(errors="replace")).hexdigest()[:4]
        )

    def sentence(self, sentence: Sentence) -> str:
        return set_sentence(
            sentence, self.numbers, escaped, lambda node: f"${latex(node, inline=True)}$", self.cite
        )

    def cite(self, number: int) -> str:
        return f"\\eqref{{{self.prefix}:{number}}}"

    def display(self, display: Display, mark: str) -> str:
        lines = arrange(display, self.room, self.numbers, mark)
        if display.is_boxed:
            return "".join(map(self.box, _pages(lines)))
        is_numbered = any(line.step in self.numbers for line in lines)
        rows = []
        for line in lines:
            row = aligned_cells(line.cells)
            if line.step and line.step.aside:
                row += f" && \\text{{{self.sentence(line.step.aside)}}}"
            if line.step in self.numbers:
                row += f" \\label{{{self.prefix}:{self.numbers[line.step]}}}"
            elif is_numbered:
                row += r" \notag"
            rows.append("  " + row)
        name = "align" if is_numbered else "align*"
        if len(rows) == 1 and len(lines[0].cells) == 2 and "&&" not in rows[0]:
            name = name.replace("align", "equation")
            rows = [
                rows[0].replace(
                    aligned_cells(lines[0].cells), spell((*lines[0].cells[0], *lines[0].cells[1]))
                )
            ]
        return f"\\begin{{{name}}}\n" + " \\\\\n".join(rows) + f"\n\\end{{{name}}}\n"

    def box(self, lines: list[Line]) -> str:
        rows = " \\\\[0.6ex]\n".join("  " + aligned_cells(line.cells) for line in lines)
        labels = "".join(
            f" \\label{{{self.prefix}:{self.numbers[line.step]}}}"
            for line in lines
            if line.step in self.numbers
        )
        name = "equation" if labels else "equation*"
        boxed = f"\\boxed{{\\;\\begin{{aligned}}\n{rows}\n\\end{{aligned}}\\;}}"
        return f"\\begin{{{name}}}{labels}\n{boxed}\n\\end{{{name}}}\n"

    def figure(self, figure: Figure, name: str) -> str:
        """In its place in the text, since a float would drift away from its section."""
        picture = f"\\includegraphics{{{name}}}"
        if inches(figure)[0] > self.room / 7.3:
            picture = f"\\resizebox{{\\linewidth}}{{!}}{{{picture}}}"
        caption = self.sentence(figure.caption)
        return (
            f"\\begin{{center}}\\begin{{minipage}}{{\\linewidth}}\\centering\n{picture}\\par\n\\small"
            f" {caption}\n\\end{{minipage}}\\end{{center}}\n"
        )

    def table(self, table: Table) -> str:
        share = 0.62 if self.room >= _PAGE_EMS else 0.4
        columns = table.alignment.replace("p", f"p{{{share}\\linewidth}}")
        rows = [" & ".join(map(self.sentence, table.header)) + r" \\ \hline"]
        for row in table.rows:
            cells = zip(table.alignment, map(self.sentence, row), strict=True)
            rows.append(
                " & ".join(r"\raggedright " * (kind == "p") + cell for kind, cell in cells)
                + r" \tabularnewline"
            )
        return (
            f"\\begin{{center}}\\small\n\\begin{{tabular}}{{{columns}}}\n\\hline\n"
            + "\n".join(rows)
            + "\n\\hline\n\\end{tabular}\n\\end{center}\n"
        )


def _pages(lines: list[Line]) -> list[list[Line]]:
    pages: list[list[Line]] = [[]]
    for line in lines:
        if len(pages[-1]) >= _BOX_LINES and pages[-1][-1].step:
            pages.append([])
        pages[-1].append(line)
    return pages
