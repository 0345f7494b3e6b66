"""A document as one HTML file. Browsers set MathML themselves, so it needs no script or network."""

import re
from base64 import b64encode
from collections.abc import Mapping
from html import escape

from symrex.algebra.names import GREEK
from symrex.algebra.tree import Node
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
from symrex.notation.printing import plain
from symrex.render.boxes import (
    INTEGRAL,
    SUM,
    Accented,
    Box,
    Fenced,
    Glyph,
    Grid,
    Radical,
    Row,
    Scripted,
    Stacked,
    is_tall,
    typeset,
)
from symrex.render.figures import drawn
from symrex.render.lines import arrange, closing_marks
from symrex.render.prose import printable, set_sentence

_EMS = 40.0
_SIGNS = {"-": "−", "*": "⋅", "x": "×", "<=": "≤", ">=": "≥", "!=": "≠", "~": "≈", "mid": "∣"}
_MARKS = {"to": "→", "-": "−", "*": "∗", "'": "′", "infinity": "∞", "sum": "∑", "dots": "…"}
_ACCENTS = {"bar": "¯", "hat": "^", "tilde": "~", "dot": "˙", "check": "ˇ"}
_SPACES = {"thin": "0.17em", "quad": "1em", "wide": "2em"}

STYLE = """
:root { color-scheme: light dark; }
body { font: 1.1rem/1.55 "Latin Modern Roman", Cambria, Georgia, serif; max-width: 46em;
  margin: 2.5em auto; padding: 0 1em; overflow-wrap: break-word; }
h1 { font-size: 1.6em; line-height: 1.25; text-align: center; }
h2 { font-size: 1.2em; margin: 1.6em 0 0.4em; }
h3 { font-size: 1em; margin: 1.2em 0 0.3em; }
h4 { font-size: 1em; font-weight: normal; font-style: italic; margin: 1em 0 0.2em; }
figure { margin: 1.2em 0; text-align: center; font-size: 0.92em; }
img { max-width: 100%; zoom: 1.2; }
p { margin: 0.5em 0; }
a { color: inherit; text-decoration: none; }
.formula { white-space: nowrap; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; }
.display { overflow-x: auto; overflow-y: hidden; padding: 0.3em 0; }
.display table { margin: 0 auto; border-collapse: collapse; white-space: nowrap; }
.display td { padding: 0.25em 0; vertical-align: baseline; }
.display .right { text-align: right; }
.display .left + .right, .display .aside { padding-left: 2em; }
.boxed table { border: 1px solid; border-collapse: separate; padding: 0.4em 0.9em; }
table.data { margin: 1em auto; border-collapse: collapse; font-size: 0.92em; border-block: 1px solid; }
.data th { border-bottom: 1px solid; }
.data th, .data td { padding: 0.15em 0.7em; text-align: left; }
.data .r { text-align: right; }
"""


def escaped(text: str) -> str:
    return escape(printable(text))


def mathml(node: Node, inline: bool = True) -> str:
    return _math(typeset(node, inline), inline)


def _math(row: Row, inline: bool) -> str:
    style = "" if inline else ' displaystyle="true"'
    return f"<math{style}>{_row(row)}</math>" if row else ""


def _row(row: Row) -> str:
    return f"<mrow>{''.join(map(_box, row))}</mrow>"


def _tight(text: str, stretchy: bool = False) -> str:
    return f'<mo lspace="0" rspace="0" stretchy="{str(stretchy).lower()}">{escape(text)}</mo>'


def _box(box: Box) -> str:
    match box:
        case Glyph("letter", text):
            upright = ' mathvariant="normal"' if text in GREEK and text[0].isupper() else ""
            return f"<mi{upright}>{'ϵ' if text == 'epsilon' else GREEK.get(text, text)}</mi>"
        case Glyph("word", text):
            return f'<mi style="font-style: italic">{escape(text)}</mi>'
        case Glyph("function", text):
            return f'<mi mathvariant="normal">{escape(text)}</mi>'
        case Glyph("number", text):
            return f"<mn>{text}</mn>"
        case Glyph("sign" | "relation", text):
            return f'<mo form="infix">{escape(_SIGNS.get(text, text))}</mo>'
        case Glyph("space", text):
            return f'<mspace width="{_SPACES[text]}"></mspace>'
        case Glyph(_, text):
            if box in (SUM, INTEGRAL):
                return "<mo>∑</mo>" if box == SUM else "<mo>∫</mo>"
            return _tight(_MARKS.get(text, text))
        case Scripted(base, below, above):
            if base == (SUM,):
                return f"<munderover>{_box(SUM)}{_row(below)}{_row(above)}</munderover>"
            tag = "msubsup" if below and above else "msub" if below else "msup"
            scripts = "".join(_row(part) for part in (below, above) if part)
            tight = scripts.replace('<mo form="infix">', '<mo lspace="0" rspace="0">')
            return f"<{tag}>{_row(base)}{tight}</{tag}>"
        case Accented(accent, body):
            return f'<mover accent="true">{_row(body)}{_tight(_ACCENTS[accent])}</mover>'
        case Fenced(left, body, right):
            return f"<mrow>{_tight(left, is_tall(body))}{_row(body)}{_tight(right, is_tall(body))}</mrow>"
        case Stacked(top, bottom):
            return f"<mfrac>{_row(top)}{_row(bottom)}</mfrac>"
        case Radical(body):
            return f"<msqrt>{_row(body)}</msqrt>"
        case Grid(rows):
            cells = "".join(
                f"<mtr>{''.join(f'<mtd>{_row(cell)}</mtd>' for cell in row)}</mtr>" for row in rows
            )
            return f"<mrow>{_tight('(', True)}<mtable>{cells}</mtable>{_tight(')', True)}</mrow>"
    raise TypeError(box)


def page(title: str, body: str, style: str = STYLE) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escaped(title)}</title>\n<style>{style}</style>\n</head>\n<body>\n{body}\n</body>\n</html>\n"
    )


def to_html(document: Document) -> str:
    return page(document.title or "Derivation", body_of(document))


def body_of(document: Document, anchor: str = "eq") -> str:
    numbers, marks = document.numbers(), closing_marks(document)

    def sentence(runs: Sentence) -> str:
        text = set_sentence(
            runs, numbers, escaped, mathml, lambda n: f'<a href="#{anchor}{n}">({n})</a>'
        )
        # A line must not break between a formula and its comma.
        return re.sub(r"<math>.*?</math>[,.:;]?", r'<span class="formula">\g<0></span>', text)

    blocks = [f'<h1 id="{anchor}">{escaped(document.title)}</h1>'] if document.title else []
    for position, item in enumerate(document.items):
        match item:
            case Heading(title, level):
                blocks.append(f"<h{level + 1}>{escaped(title)}</h{level + 1}>")
            case Paragraph(runs):
                blocks.append(f"<p>{sentence(runs)}</p>")
            case Figure(_, caption):
                picture = b64encode(drawn(item, "svg")).decode()
                alternative = escaped(set_sentence(caption, numbers, str, plain))
                image = f'<img alt="{alternative}" src="data:image/svg+xml;base64,{picture}"/>'
                blocks.append(
                    f"<figure>{image}<figcaption>{sentence(caption)}</figcaption></figure>"
                )
            case Display():
                blocks.append(_display(item, numbers, marks[position], anchor))
            case Table(alignment, header, rows):
                lines = [
                    ("th", map(sentence, header)),
                    *(("td", map(sentence, row)) for row in rows),
                ]
                cells = (
                    "".join(
                        f'<{tag} class="{kind}">{c}</{tag}>'
                        for kind, c in zip(alignment, row, strict=True)
                    )
                    for tag, row in lines
                )
                blocks.append(
                    f'<table class="data">{"".join(f"<tr>{row}</tr>" for row in cells)}</table>'
                )
    return "\n".join(blocks)


def _display(display: Display, numbers: Mapping[Step, int], mark: str, anchor: str) -> str:
    rows = []
    for line in arrange(display, _EMS, numbers, mark):
        cells = [
            f'<td class="{"left" if n % 2 else "right"}">{_math(cell, False)}</td>'
            for n, cell in enumerate(line.cells)
        ]
        if line.step and (line.step in numbers or line.step.aside):
            note = set_sentence(line.step.aside, numbers, escaped, plain)
            cells.append(f'<td class="aside">{note}</td>')
        if line.step and line.step in numbers:
            cells.append(
                f'<td class="aside" id="{anchor}{numbers[line.step]}">({numbers[line.step]})</td>'
            )
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return (
        f'<div class="display{" boxed" * display.is_boxed}"><table>\n'
        + "\n".join(rows)
        + "\n</table></div>"
    )
