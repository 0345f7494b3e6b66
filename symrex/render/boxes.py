"""Trees laid out as boxes on a page. LaTeX and MathML spell the same boxes."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.names import Look, Name, is_letter, look_of
from symrex.algebra.tree import Node
from symrex.notation.printing import (
    dated_at,
    is_atomic,
    needs_bracket_after_operator,
    reaches_right,
)


@dataclass(frozen=True)
class Glyph:
    kind: Literal[
        "letter", "word", "number", "sign", "relation", "mark", "function", "space", "big"
    ]
    text: str


@dataclass(frozen=True)
class Scripted:
    base: "Row"
    below: "Row" = ()
    above: "Row" = ()


@dataclass(frozen=True)
class Accented:
    accent: str
    body: "Row"


@dataclass(frozen=True)
class Fenced:
    left: str
    body: "Row"
    right: str


@dataclass(frozen=True)
class Stacked:
    top: "Row"
    bottom: "Row"


@dataclass(frozen=True)
class Radical:
    body: "Row"


@dataclass(frozen=True)
class Grid:
    rows: tuple[tuple["Row", ...], ...]


Box: TypeAlias = Glyph | Scripted | Accented | Fenced | Stacked | Radical | Grid
Row: TypeAlias = tuple[Box, ...]

SUM, COMMA, THIN = Glyph("big", "sum"), Glyph("mark", ","), Glyph("space", "thin")
INTEGRAL = Glyph("big", "int")


def typeset(node: Node, inline: bool = False) -> Row:
    """In a line of text or in a script, fractions are written with a slash."""
    match node:
        case tree.Number(value, text):
            return (Glyph("number", text or str(value)),)
        case tree.Infinity():
            return (Glyph("mark", "infinity"),)
        case tree.Symbol(name) if isinstance(name.stands_for, Node):
            return typeset(name.stands_for, inline)
        case tree.Limit(index, body):
            toward = (*_symbol(index.look), Glyph("mark", "to"), Glyph("mark", "infinity"))
            return (
                Scripted((Glyph("function", "lim"),), toward),
                *_wrapped(body, isinstance(body, tree.Add), inline),
            )
        case tree.Symbol(name):
            return _symbol(name.look)
        case tree.Operator(letter):
            return (Glyph("function" if letter == "i" else "letter", letter),)
        case tree.Variable(name, date):
            return _symbol(name.look, typeset(dated_at(date), True))
        case tree.Element(name, index):
            return _symbol(name.look, typeset(index, True))
        case tree.Add(terms):
            return tuple(
                box for position, term in enumerate(terms) for box in _term(term, position, inline)
            )
        case tree.Negate(body):
            return (
                Glyph("mark", "-"),
                *_wrapped(body, isinstance(body, tree.Add | tree.Negate), inline),
            )
        case tree.Multiply(factors):
            return _product(factors, inline)
        case tree.Divide(top, bottom) if inline:
            is_single = is_atomic(bottom) or isinstance(bottom, tree.Power | tree.Call)
            above = _wrapped(
                top, isinstance(top, tree.Add | tree.Divide) or reaches_right(top), True
            )
            return (*above, Glyph("mark", "/"), *_wrapped(bottom, not is_single, True))
        case tree.Divide(top, bottom):
            return (
                Stacked(typeset(top, _has_fraction(top)), typeset(bottom, _has_fraction(bottom))),
            )
        case tree.Power(base, exponent):
            return _power(base, typeset(exponent, True), inline)
        case tree.Call(function, arguments):
            return _call(function, arguments, inline)
        case tree.Expect(date, body):
            operator = Scripted((Glyph("letter", "E"),), typeset(dated_at(date), True))
            if needs_bracket_after_operator(body):
                return (operator, Fenced("[", typeset(body, inline), "]"))
            return (operator, *typeset(body, inline))
        case tree.Difference(body):
            return (
                Glyph("letter", "Delta"),
                *_wrapped(body, needs_bracket_after_operator(body), inline),
            )
        case tree.Sum(index, first, last, body):
            lower = typeset(tree.equation(tree.Symbol(index), first), True)
            return (
                Scripted((SUM,), lower, typeset(last, True)),
                *_wrapped(body, isinstance(body, tree.Add | tree.Negate), inline),
            )
        case tree.Integral(index, first, last, body):
            sign = Scripted((INTEGRAL,), typeset(first, True), typeset(last, True))
            inside = _wrapped(body, isinstance(body, tree.Add), inline)
            return (sign, *inside, THIN, Glyph("letter", "d"), *_symbol(index.look))
        case tree.Given(body, signals, is_history):
            known = (*_listed(signals, inline), *(COMMA, Glyph("mark", "dots")) * is_history)
            bar = (Glyph("relation", "mid"),) * bool(known)
            return (Glyph("letter", "E"), Fenced("[", (*typeset(body, inline), *bar, *known), "]"))
        case tree.Best(is_minimum, controls, body):
            goal = Glyph("function", "min" if is_minimum else "max")
            return (
                Scripted((goal,), _listed(controls, True)),
                Fenced("{", typeset(body, inline), "}"),
            )
        case tree.Matrix(rows):
            return (Grid(tuple(tuple(typeset(entry, True) for entry in row) for row in rows)),)
        case tree.Relation(sides, signs):
            rest = zip(signs, sides[1:], strict=True)
            return (
                *typeset(sides[0], inline),
                *(
                    b
                    for sign, side in rest
                    for b in (Glyph("relation", sign), *typeset(side, inline))
                ),
            )
    raise TypeError(f"cannot typeset {node!r}")


def _listed(nodes: tuple[Node, ...], inline: bool) -> Row:
    return tuple(box for node in nodes for box in (COMMA, *typeset(node, inline)))[1:]


def _has_fraction(node: Node) -> bool:
    return any(isinstance(part, tree.Divide) for part in tree.walk(node))


def _symbol(look: Look, index: Row = ()) -> Row:
    kind: Literal["letter", "number", "mark", "word"]
    kind = "letter" if is_letter(look.base) else "number" if look.base.isdigit() else "word"
    base: Row = (Glyph("mark" if look.base in "*'" else kind, look.base),)
    if look.accent:
        base = (Accented(look.accent, base),)
    labels = [_symbol(part) for part in look.below]
    # Single letters run together, as in psi_{yx}; numbers side by side, and words, need a comma.
    is_terse = all(is_letter(part.base) or len(part.base) == 1 for part in look.below)
    is_terse = (
        is_terse
        and sum(part.base.isdigit() for part in look.below) < 2
        and look.below[-1:] != (Look("t"),)
    )
    below = tuple(box for label in labels for box in (*label, *(() if is_terse else (COMMA,))))
    below = below if is_terse else below[:-1]
    below = (*below, COMMA, *index) if below and index else below or index
    above = tuple(box for part in look.above for box in _symbol(part))
    member = (Fenced("(", _symbol(Look(look.argument)), ")"),) if look.argument else ()
    return (*((Scripted(base, below, above),) if below or above else base), *member)


def _term(term: Node, position: int, inline: bool) -> Row:
    if not position:
        return _wrapped(term, isinstance(term, tree.Add), inline)
    sign, body = ("-", term.body) if isinstance(term, tree.Negate) else ("+", term)
    return (Glyph("sign", sign), *_wrapped(body, isinstance(body, tree.Add | tree.Negate), inline))


def _wrapped(node: Node, needed: bool, inline: bool) -> Row:
    row = typeset(node, inline)
    if not needed:
        return row
    # Square brackets go around round ones, as in print.
    holds_round = any(isinstance(box, Fenced) and box.left == "(" for box in row)
    return (Fenced("[", row, "]") if holds_round else Fenced("(", row, ")"),)


def _product(factors: tuple[Node, ...], inline: bool) -> Row:
    row: list[Box] = []
    for position, factor in enumerate(factors):
        is_last = position == len(factors) - 1
        needed = isinstance(factor, tree.Add | tree.Negate) or (
            reaches_right(factor) and not is_last
        )
        piece = _wrapped(factor, needed or (inline and isinstance(factor, tree.Divide)), inline)
        if row:
            first, last = _innermost(piece[0]), _innermost(row[-1])
            is_number = isinstance(first, Glyph) and first.kind == "number"
            if is_number or (
                isinstance(first, Stacked) and isinstance(last, Glyph) and last.kind == "number"
            ):
                row.append(Glyph("sign", "*"))
            elif any(
                isinstance(b, Stacked) or (isinstance(b, Glyph) and b.kind == "word")
                for b in (first, last)
            ):
                row.append(THIN)
        row += piece
    return tuple(row)


def _innermost(box: Box) -> Box:
    return _innermost(box.base[0]) if isinstance(box, Scripted) else box


def _power(base: Node, exponent: Row, inline: bool) -> Row:
    box, *rest = row = _wrapped(base, not is_atomic(base), inline)
    if isinstance(box, Scripted) and not rest:
        if not box.above:
            return (Scripted(box.base, box.below, exponent),)
        row = (Fenced("(", row, ")"),)
    return (Scripted(row, (), exponent),)


def _call(function: str, arguments: tuple[Node, ...], inline: bool) -> Row:
    body = _listed(arguments, inline)
    if isinstance(function, Name):
        return (*_symbol(function.look), Fenced("(", body, ")"))
    if function == "at_least":
        return (Fenced("(", typeset(tree.Relation(arguments, (">=",)), inline), ")"),)
    if function == STEADY:
        return (Scripted((Fenced("(", body, ")"),), (Glyph("function", "ss"),)),)
    if function == "sqrt":
        return (Radical(body),)
    if function == "abs":
        return (Fenced("|", body, "|"),)
    if isinstance(arguments[0], tree.Matrix):
        return (Glyph("function", function), *body)
    head = _symbol(look_of(function)) if is_letter(function) else (Glyph("function", function),)
    return (*head, Fenced("(", body, ")"))


def is_tall(row: Row) -> bool:
    return any(
        isinstance(box, Stacked | Grid)
        or box in (SUM, INTEGRAL)
        or (isinstance(box, Fenced | Radical) and is_tall(box.body))
        or (isinstance(box, Scripted) and is_tall(box.base))
        for box in row
    )


_WIDE = dict.fromkeys(("m", "M", "W"), 1.08) | dict.fromkeys(
    ("w", "psi", "omega", "varphi", "alpha"), 0.73
)
_NARROW = dict.fromkeys(("i", "j", "l", "t", "iota"), 0.45)


def width(row: Row, in_script: bool = False) -> float:
    """In ems of Computer Modern, erring on the wide side."""
    return sum(_width(box, in_script) for box in row)


def _width(box: Box, in_script: bool) -> float:
    match box:
        case Glyph("letter", text):
            return _WIDE.get(text) or _NARROW.get(text) or (0.9 if text[0].isupper() else 0.61)
        case Glyph("word" | "function", text):
            return 0.17 + sum(0.9 if c.isupper() or c in "mw" else 0.55 for c in text)
        case Glyph("number", text):
            return 0.5 * len(text)
        case Glyph("sign" | "relation"):
            return 0.8 if in_script else 1.23 if box.kind == "sign" else 1.34
        case Glyph("big", text):
            return {"sum": 1.8, "int": 1.0}.get(text, 0.65)
        case Glyph("space", text):
            return {"thin": 0.17, "quad": 1.0, "wide": 2.0}[text]
        case Glyph(_, text):
            return {",": 0.45, ".": 0.3, "infinity": 1.0, "dots": 1.3}.get(text, 0.78)
        case Scripted(base, below, above):
            scripts = 0.05 + 0.8 * max(width(below, True), width(above, True))
            return max(1.8, scripts + 0.35) if base == (SUM,) else width(base, in_script) + scripts
        case Accented(_, body):
            return width(body, in_script)
        case Fenced(_, body, _):
            return width(body, in_script) + (1.9 if is_tall(body) else 0.78)
        case Stacked(top, bottom):
            return 0.24 + max(width(top), width(bottom))
        case Radical(body):
            return 1.05 + width(body, in_script)
        case Grid(rows):
            return 1.2 + sum(1 + max(map(width, column)) for column in zip(*rows, strict=True))
    raise TypeError(box)
