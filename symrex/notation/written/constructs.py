"""Reads sums, integrals, limits, objectives, known functions and matrices."""

from typing import TYPE_CHECKING

from symrex.algebra.written import terms
from symrex.algebra.written.terms import INFINITY, TIME, Term, make, opaque
from symrex.notation.written.brackets import items, split
from symrex.notation.written.forecasts import covariance
from symrex.notation.written.habits import Guess
from symrex.notation.written.tokens import Token, Tokens
from symrex.notation.written.uses import text_of

if TYPE_CHECKING:
    from symrex.notation.written.parser import Parser


def matrix(parser: "Parser", token: Token) -> Term:
    rows = [
        row
        for row in split(token.inner[0], lambda t: t.kind == "break")
        if any(t.kind not in ("space", "note") for t in row)
    ]
    cells = [split(row, lambda t: t.is_sign("&")) for row in rows]
    is_grid = "cases" not in token.text and len({len(row) for row in cells}) == 1
    if not is_grid or any(
        t.kind in ("dots", "words", "relation") or t.text == "\\vdots" for t in token.inner[0]
    ):
        return opaque(
            token.text, *parser.reading.parts(t for t in token.inner[0] if t.kind != "words")
        )
    whole = make(
        "matrix",
        len(cells[0]),
        *(parser.reading.term(cell, token.start) for row in cells for cell in row),
    )
    return terms.call("det", whole) if token.text == "vmatrix" else whole


def operation(parser: "Parser", token: Token) -> Term:
    name = token.text
    if name == "arg" and parser.take("operator", "max", "min"):
        name = "argmax"
    scripts: dict[str, Tokens] = {}
    while script := parser.take("below") or parser.take("above"):
        scripts[script.kind] = tuple(t for t in script.inner[0] if t.kind != "space")
    below, above = scripts.get("below", ()), scripts.get("above", ())
    if name in ("sum", "prod"):
        return _series(parser, "sum" if name == "sum" else "product", below, above)
    if name == "int":
        return _integral(parser, below, above)
    if name == "lim":
        return _limit(parser, below)
    if name in ("max", "min", "argmax"):
        return _optimum(parser, name, below)
    if name in ("Var", "Cov"):
        return covariance(parser, name, below)
    if parser.next and parser.next.kind == "bracket" and parser.next.text != "|":
        argument = parser.primary(parser.next)
    else:
        argument = terms.multiply(parser.signed_factor(), *parser.close_factors(Guess("argument")))
    value = terms.call(name, argument)
    if below:
        value = terms.divide(value, terms.call("log", parser.reading.term(below)))
    return make("power", None, value, parser.reading.term(above)) if above else value


def _scope(parser: "Parser", letter: str) -> Term:
    """The product that follows, and any later terms that hold the bound letter."""
    parser.reading.bound.append(letter)
    try:
        parts = [terms.negate(parser.product()) if parser.sign() == -1 else parser.product()]
        stop, taken = parser.at, 1
        while (direction := parser.sign()) is not None and parser.starts_factor():
            if parser.next and parser.next.kind == "dots":
                break
            part = parser.product()
            parts.append(part if direction > 0 else terms.negate(part))
            if letter not in part.letters:
                break
            stop, taken = parser.at, len(parts)
        parser.at = stop
        return terms.add(*parts[:taken])
    finally:
        parser.reading.bound.pop()


def _series(parser: "Parser", op: terms.Op, below: Tokens, above: Tokens) -> Term:
    head, *rest = split(below, lambda token: token.kind == "relation")
    sign = next((token.text for token in below if token.kind == "relation"), "")
    is_letter = len(head) == 1 and head[0].kind in ("letter", "symbol")
    if is_letter and len(rest) == 1 and (sign == ">=" or (sign == "=" and above)):
        first = parser.reading.term(rest[0])
        last = parser.reading.term(above) if above else INFINITY
        letter = head[0].text
        parts = list(terms.factors(_scope(parser, letter)))
        # What follows the last factor that holds the letter is no part of a product.
        count = max(
            (n + 1 for n, part in enumerate(parts) if letter in part.letters), default=len(parts)
        )
        count = count if op == "product" else len(parts)
        return terms.multiply(
            make(op, letter, terms.multiply(*parts[:count]), first, last), *parts[count:]
        )
    start = parser.at
    body = parser.product()
    letters = [letter for letter in "jistk" if letter in body.letters]
    if not is_letter and (below or not letters):
        return opaque(f"\\{op[:4]}_{{{text_of(below)}}}", body)
    letter = head[0].text if is_letter else letters[0]
    parser.at = start
    # Its range is not stated, so it runs over a set.
    name = text_of(below[1:]) + text_of(above)
    ends = (opaque(f"{end}{name}") for end in ("first", "last"))
    return make(op, letter, _scope(parser, letter), *ends)


def _integral(parser: "Parser", below: Tokens, above: Tokens) -> Term:
    rest = parser.tokens[parser.at :]
    depth, stop = 0, None
    for n, token in enumerate(rest):
        depth += (token.kind == "operator" and token.text == "int") - (
            token.kind == "d" == token.text
        )
        if depth < 0:
            stop = n
            break
    name = f"\\int_{{{text_of(below)}}}^{{{text_of(above)}}}"
    if stop is None:
        body = parser.product()
        letter = next((one for one in "ijfh" if one in terms.index_letters(body)), None)
    else:
        after = rest[stop + 1 :]
        is_plain = bool(after) and after[0].kind in ("letter", "symbol")
        is_plain &= not (
            after[1:] and after[1].kind in ("below", "bracket") and not after[1].is_spaced
        )
        letter = after[0].text if is_plain else None
        parser.reading.bound.append(letter or "")
        body = parser.reading.term(rest[:stop]) if stop else terms.ONE
        parser.reading.bound.pop()
        parser.at += stop + 1
        if is_plain:
            parser.at += 1
        else:
            return opaque(name, body, parser.factor())
    if letter is None:
        return opaque(name, body)
    if not (below and above):
        if letter not in terms.index_letters(body) or letter == TIME:
            return opaque(f"{name}d{letter}", body, terms.symbol(letter))
        ends = [opaque(f"{end}{text_of(below)}") for end in ("first", "last")]
        return make("integral", letter, body, *(ends if below else (terms.ZERO, terms.ONE)))
    first = split(below, lambda token: token.kind == "relation")[-1]
    return make("integral", letter, body, parser.reading.term(first), parser.reading.term(above))


def _limit(parser: "Parser", below: Tokens) -> Term:
    head, *rest = split(below, lambda token: token.kind == "arrow")
    body = parser.product() if parser.starts_factor() else opaque("\\cdot")
    if len(head) != 1 or len(rest) != 1 or not rest[0] or rest[0][-1].kind == "above":
        return opaque(f"\\lim_{{{text_of(below)}}}", body)
    return make("limit", head[0].text, body, parser.reading.term(rest[0]))


def _optimum(parser: "Parser", name: str, below: Tokens) -> Term:
    bracket = parser.next if parser.next and parser.next.kind == "bracket" else None
    if bracket and not below and name != "argmax" and len(items(bracket.inner[0])) > 1:
        parser.at += 1
        return terms.call(name, *parser.reading.parts(bracket.inner[0]))
    chosen = split(below, lambda token: token.text == "in" and token.kind == "relation")[0]
    if chosen and chosen[0].kind == "bracket":
        chosen = chosen[0].inner[0]
    listed = parser.reading.parts(chosen)
    if sum(token.kind == "relation" for token in chosen) == 2 and len(listed) == 3:
        listed = listed[1:2]  # as in 0 <= c <= x
    controls = dict.fromkeys(s for part in listed for s in part.symbols)
    return make("optimum", name, parser.sum(), *controls)
