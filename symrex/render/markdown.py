"""A document as Markdown with LaTeX mathematics, for GitHub, Quarto and Jupyter."""

import re
from base64 import b64encode
from collections.abc import Mapping

from symrex.deriving.sheet.document import (
    Display,
    Document,
    Figure,
    Heading,
    Paragraph,
    Sentence,
    Step,
    Table,
)
from symrex.render.attachments import Attachments
from symrex.render.figures import drawn
from symrex.render.lines import arrange, closing_marks
from symrex.render.prose import printable, set_sentence
from symrex.render.tex_math import aligned_cells, latex

_EMS = 38.0


def escaped(text: str) -> str:
    """Character references are text to every Markdown reader, and to MathJax after it."""
    text = re.sub(r"[\\`*_\[\]<>&|~#]", lambda match: f"&#{ord(match[0])};", printable(text))
    return text.replace("$", "<span>$</span>")


def to_markdown(document: Document, files: Attachments | None = None) -> str:
    """Figures are files in `files`, or else are held in the text itself."""
    numbers, marks = document.numbers(), closing_marks(document)

    def sentence(runs: Sentence) -> str:
        return set_sentence(runs, numbers, escaped, lambda node: f"${latex(node, inline=True)}$")

    blocks = [f"# {escaped(document.title)}"] if document.title else []
    for position, item in enumerate(document.items):
        match item:
            case Heading(title, level):
                blocks.append(f"{'#' * (level + 1)} {escaped(title)}")
            case Paragraph(runs):
                blocks.append(sentence(runs))
            case Figure(_, caption):
                source = (
                    files.name_for(item, "png")
                    if files
                    else "data:image/png;base64," + b64encode(drawn(item, "png")).decode()
                )
                blocks += [f"![Figure]({source})", sentence(caption)]
            case Display():
                blocks.append(_display(item, numbers, marks[position]))
                notes = [
                    (f"({numbers[s]}) " if s in numbers else "") + sentence(s.aside)
                    for s in item.steps
                    if s.aside
                ]
                blocks += [f"*{'; '.join(notes)}*"] if notes else []
            case Table(alignment, header, rows):
                rule = ["--:" if kind == "r" else "---" for kind in alignment]
                cells = [
                    [sentence(cell).replace("|", r"\vert ") for cell in row]
                    for row in (header, *rows)
                ]
                cells.insert(1, rule)
                blocks.append("\n".join(f"| {' | '.join(row)} |" for row in cells))
    return "\n\n".join(blocks) + "\n"


def _display(display: Display, numbers: Mapping[Step, int], mark: str) -> str:
    rows = [
        aligned_cells(line.cells)
        + (f" && \\text{{({numbers[line.step]})}}" if line.step and line.step in numbers else "")
        for line in arrange(display, _EMS, numbers, mark)
    ]
    body = "\\begin{aligned}\n" + " \\\\\n".join(row.strip() for row in rows) + "\n\\end{aligned}"
    return f"$$\n\\boxed{{{body}}}\n$$" if display.is_boxed else f"$$\n{body}\n$$"
