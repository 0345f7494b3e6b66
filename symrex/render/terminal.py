"""A document as text for a terminal, with the mathematics in Unicode where that can be shown."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from symrex.algebra import tree
from symrex.algebra.names import GREEK, Look, Name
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
from symrex.notation.printing import PlainPrinter, plain
from symrex.render.prose import printable, set_sentence

_BELOW = dict(zip("0123456789+−=thijklmns", "₀₁₂₃₄₅₆₇₈₉₊₋₌ₜₕᵢⱼₖₗₘₙₛ", strict=True))
_ABOVE = dict(zip("0123456789+−thijkmnN", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵗʰⁱʲᵏᵐⁿᴺ", strict=True))
_ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "dot": "\u0307", "check": "\u030c"}
_GLUE = "\ue000"  # stands for a blank inside a formula while a paragraph is wrapped


class UnicodePrinter(PlainPrinter):
    minus = "−"
    signs = {"<=": "≤", ">=": "≥", "!=": "≠", "~": "≈"}  # noqa: RUF012

    def symbol(self, name: Name) -> str:
        return _spelled(name.look)

    def subscripted(self, name: Name, index: Node) -> str:
        return self.symbol(name) + _script(self(index), _BELOW, "_")

    def between(self, before: Node, after: Node, piece: str) -> str:
        return " · " if isinstance(before, tree.Divide) or piece[0].isdigit() else " "

    def power(self, base: str, exponent: Node) -> str:
        return base + _script(self(exponent), _ABOVE, "^")

    def call(self, function: str, arguments: str) -> str:
        if function == "abs":
            return f"|{arguments}|"
        head = (
            self.symbol(function)
            if isinstance(function, Name)
            else {"sqrt": "√"}.get(function, function)
        )
        return head + (arguments if function == "det" else f"({arguments})")

    def summation(self, index: Name, first: Node, last: Node) -> str:
        return (
            "∑" + _script(f"{index}={self(first)}", _BELOW, "_") + _script(self(last), _ABOVE, "^")
        )

    def integration(self, first: Node, last: Node) -> str:
        return "∫" + _script(self(first), _BELOW, "_") + _script(self(last), _ABOVE, "^")

    def infinity(self) -> str:
        return "∞"


def _spelled(look: Look) -> str:
    text = unicodedata.normalize(
        "NFC", GREEK.get(look.base, look.base) + _ACCENTS.get(look.accent, "")
    )
    below = [_spelled(part) for part in look.below]
    if len(below) == 1 and below[0].isdigit():
        text += _script(below[0], _BELOW, "_")
    elif below:
        text += "_" + ("" if all(len(part) == 1 for part in below) else ",").join(below)
    above = "".join(map(_spelled, look.above))
    return text + (above if not above.strip("*'") else f"^{above}")


def _script(text: str, small: Mapping[str, str], mark: str) -> str:
    text = text.replace(" ", "")
    if all(character in small for character in text):
        return "".join(small[character] for character in text)
    return mark + (text if len(text) == 1 else f"({text})")


unicode_math = UnicodePrinter()


def columns_of(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def _padded(text: str, columns: int, right: bool = False) -> str:
    gap = " " * (columns - columns_of(text))
    return gap + text if right else text + gap


def to_text(document: Document, columns: int = 88, ascii_only: bool = False) -> str:
    math = plain if ascii_only else unicode_math
    numbers = document.numbers()

    def words(text: str) -> str:
        return text.replace("–", "-").replace("…", "...") if ascii_only else text

    def sentence(runs: Sentence) -> str:
        def glued(node: Node) -> str:
            return text.replace(" ", _GLUE) if len(text := math(node)) < columns / 2 else text

        return set_sentence(runs, numbers, words, glued)

    blocks = []
    if title := printable(document.title):
        blocks.append(
            textwrap.fill(title, columns)
            + "\n"
            + "=═"[not ascii_only] * min(columns_of(title), columns)
        )
    for item in document.items:
        match item:
            case Heading(text, level):
                blocks.append(
                    f"{text}\n{('-─'[not ascii_only] if level == 1 else '.') * len(text)}"
                )
            case Paragraph(runs):
                blocks.append(textwrap.fill(sentence(runs), columns, break_on_hyphens=False))
            case Figure(_, caption):
                blocks.append(
                    textwrap.fill(
                        f"[Figure, drawn in a file written with -o: {sentence(caption)}]", columns
                    )
                )
            case Display():
                blocks.append("\n".join(_display(item, numbers, math, columns, ascii_only)))
            case Table(alignment, header, rows):
                blocks.append(
                    table_text(
                        alignment, [list(map(sentence, row)) for row in (header, *rows)], columns
                    )
                )
    return "\n\n".join(blocks).replace(_GLUE, " ") + "\n"


def table_text(alignment: str, rows: Sequence[Sequence[str]], columns: int) -> str:
    widths = [max(map(columns_of, column)) for column in zip(*rows, strict=True)]
    if "p" in alignment:
        widths[alignment.index("p")] = max(
            20, widths[alignment.index("p")] - max(0, sum(widths) + 2 * len(widths) - columns)
        )
    lines = []
    for row in rows:
        cells = [
            textwrap.wrap(c, w) or [""] if kind == "p" else [c]
            for c, w, kind in zip(row, widths, alignment, strict=True)
        ]
        for n in range(max(map(len, cells))):
            parts = (
                _padded("".join(c[n : n + 1]), w, kind == "r")
                for c, w, kind in zip(cells, widths, alignment, strict=True)
            )
            lines.append(("  " + "  ".join(parts)).rstrip())
    return "\n".join(lines)


def _display(
    display: Display,
    numbers: Mapping[Step, int],
    math: PlainPrinter,
    columns: int,
    ascii_only: bool,
) -> Iterator[str]:
    labels = [f"{math(step.label)}:  " if step.label is not None else "" for step in display.steps]
    margin = max(map(columns_of, labels))
    lines = []
    for step, label in zip(display.steps, labels, strict=True):
        note = set_sentence(step.aside, numbers, str, math)
        aside = "  ".join(filter(None, [note, f"({numbers[step]})" if step in numbers else ""]))
        first, *rest = _wrapped(
            math(step.relation), max(20, columns - margin - columns_of(aside) - 8)
        )
        parts = [_padded(label, margin) + first, *(" " * (margin + 4) + part for part in rest)]
        if aside and not display.is_boxed:
            parts[-1] = _padded(parts[-1], columns - 6 - columns_of(aside)) + "  " + aside
        elif aside:
            parts[-1] += "  " + aside
        lines += parts
    if not display.is_boxed:
        yield from ("    " + line for line in lines)
        return
    inner = max(map(columns_of, lines))
    corners, across, down = ("++++", "-", "|") if ascii_only else ("┌┐└┘", "─", "│")
    yield f"  {corners[0]}{across * (inner + 2)}{corners[1]}"
    yield from (f"  {down} {_padded(line, inner)} {down}" for line in lines)
    yield f"  {corners[2]}{across * (inner + 2)}{corners[3]}"


def _wrapped(text: str, columns: int) -> list[str]:
    """Break before the outermost sign that leaves the line reasonably full."""
    lines, depth = [], 0
    while columns_of(text) > columns:
        options = []
        for match in re.finditer(r" (?=[-+−=] )|(?<=;) ", text[: columns - 3]):
            before = text[: match.start()]
            level = depth + before.count("(") - before.count(")")
            if match.start() > 10:
                options.append((match.start() - level * columns / 3, match.start(), level))
        if not options:
            break
        _, cut, depth = max(options)
        lines.append(text[:cut])
        text = text[cut + 1 :]
    return [*lines, text]
