"""Boxes spelled in LaTeX, with nothing beyond amsmath."""

import re

from symrex.algebra.names import GREEK
from symrex.algebra.tree import Node
from symrex.render.boxes import (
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
    width,
)

_SPELLINGS = {
    "<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "~": r"\approx", "infinity": r"\infty", "'": r"\prime",
    "to": r"\to", "thin": r"\,", "quad": r"\quad", "wide": r"\qquad", "sum": r"\sum", ":": r"\colon",
    "int": r"\int", "mid": r"\mid", "dots": r"\ldots",
}  # fmt: skip
_BIG = {
    "(": r"\bigl(",
    "[": r"\bigl[",
    ")": r"\bigr)",
    "]": r"\bigr]",
    "/": r"\big/",
    "|": r"\big|",
    "{": r"\bigl\{",
    "}": r"\bigr\}",
}
# TeX has no command for a Greek letter that looks like a Latin one.
_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_OPERATORS = ("log", "exp", "det", "lim", "max", "min", "cos", "sin")


def latex(node: Node, inline: bool = False) -> str:
    return spell(typeset(node, inline))


def spell(row: Row, spaced: bool = True) -> str:
    text = ""
    for box in row:
        piece = _box(box)
        if spaced and isinstance(box, Glyph) and box.kind in ("sign", "relation"):
            piece = f" {piece} "
        # A blank keeps a command from running into a letter, and factors apart for the reader.
        elif (re.search(r"\\[A-Za-z]+$", text[-20:]) and piece[:1].isalpha()) or (
            spaced
            and text[-1:].isalnum() + (text[-1:] == "}")
            and (piece[0].isalpha() or piece[0] == "\\")
            and piece[:2] != "\\,"
        ):
            piece = " " + piece
        text += piece
    return text.strip()


def _box(box: Box) -> str:
    match box:
        case Glyph("letter", text) if text in GREEK:
            return _LOOKALIKES.get(GREEK[text]) or (
                r"\kappa" if text == "varkappa" else f"\\{text}"
            )
        case Glyph("word", text):
            return f"\\mathit{{{text}}}"
        case Glyph("function", text):
            return (
                f"\\{text}"
                if text in _OPERATORS
                else f"\\mathrm{{{text}}}"
                if text == "i"
                else f"\\operatorname{{{text}}}"
            )
        case Glyph("sign", "*" | "x" as text):
            return r"\cdot" if text == "*" else r"\times"
        case Glyph("big", text) if text in _BIG:
            return _BIG[text]
        case Glyph("number", text):
            return re.sub(r"[eE]\+?(-?)0*(\d+)$", r" \\cdot 10^{\1\2}", text)
        case Glyph("letter", text):
            return r"\mathcal{L}" if text == "ℒ" else text
        case Glyph(_, text):
            return _SPELLINGS.get(text, text)
        case Scripted(base, below, above):
            return spell(base) + "".join(
                mark + _script(row) for mark, row in (("_", below), ("^", above)) if row
            )
        case Accented(accent, body):
            is_wide = width(body) > 1.1 and accent in ("bar", "hat", "tilde")
            command = {"bar": "overline"}.get(accent, f"wide{accent}") if is_wide else accent
            return f"\\{command}{{{spell(body)}}}"
        case Fenced(left, body, right):
            left, right = (r"\{", r"\}") if left == "{" else (left, right)
            return (
                f"\\left{left} {spell(body)} \\right{right}"
                if is_tall(body)
                else f"{left}{spell(body)}{right}"
            )
        case Stacked(top, bottom):
            return f"\\frac{{{spell(top)}}}{{{spell(bottom)}}}"
        case Radical(body):
            return f"\\sqrt{{{spell(body)}}}"
        case Grid(rows):
            body_text = r" \\ ".join(" & ".join(map(_cell, row)) for row in rows)
            return f"\\begin{{pmatrix}} {body_text} \\end{{pmatrix}}"
    raise TypeError(box)


def _script(row: Row) -> str:
    text = spell(row, spaced=False)
    return text if len(text) == 1 else f"{{{text}}}"


def _cell(row: Row) -> str:
    """A bracket straight after a row break would be read as the break's option."""
    text = spell(row)
    return "{}" + text if text.startswith("[") else text


def aligned_cells(cells: list[Row]) -> str:
    return " &".join(
        _cell(cell) if n % 2 == 0 else " " + spell(cell) for n, cell in enumerate(cells)
    ).replace("& =", "&=")
