"""Reads what takes an operand: E, sums, integrals, derivatives, known functions and matrices."""

import itertools
from dataclasses import replace
from typing import TYPE_CHECKING

from symrex.algebra.written import terms
from symrex.algebra.written.terms import INFINITY, NOW, TIME, Index, Information, Term, make, opaque
from symrex.notation.written.brackets import items, split
from symrex.notation.written.habits import Guess
from symrex.notation.written.symbols import index_of
from symrex.notation.written.tokens import EXPECTATION, Token, Tokens
from symrex.notation.written.uses import Use, text_of, use_at

if TYPE_CHECKING:
    from symrex.notation.written.parser import Parser

_SETS = ("I", "\\Omega", "\\mathcal{F}", "\\mathcal{I}", "F", "\\Phi", "\\mathcal{H}", "H")


def _dated_information(below: tuple[Tokens, ...]) -> Information:
    if not below:
        return None
    index = index_of(below[0]) if len(below) == 1 else None
    is_date = index is not None and all(letter in "tsT\\tau jkin" for letter, _ in index.parts)
    return index if is_date else ",".join(map(text_of, below))


def _conditioned(
    parser: "Parser", tokens: Tokens, information: Information
) -> tuple[Tokens, Information]:
    """What stands before a bar, and the information that the rest stands for."""
    body, *rest = split(tokens, lambda token: token.is_sign("|", "given"))
    if not rest:
        return body, information
    given = items(rest[0])
    use = use_at(given[0], 0)
    if use and use.stop == len(given[0]):
        is_history = any(token.kind == "dots" for token in rest[0])
        if len(use.below) == 1 and (is_history or (use.base in _SETS and len(given) == 1)):
            return body, _dated_information(use.below)
        if len(use.above) == 1 and not use.below and (date := index_of(use.above[0])) is not None:
            return body, date if use.base in "sz" else text_of(rest[0])
        if use.family in parser.habits.primed and not use.primes and not use.below:
            return body, NOW
    return body, text_of(rest[0])


def expectation(parser: "Parser", use: Use) -> Term | None:
    """None if this E is a variable."""
    token = parser.next
    if token is None or not parser.starts_factor():
        return None
    is_bracket = token.kind == "bracket" and token.text in "([{"
    information = _dated_information(use.below)
    if use.above or use.primes:  # another measure, or another agent's beliefs
        information = f"{information}^{[text_of(script) for script in use.above]}"
    start = parser.at
    if is_bracket:
        inner, information = _conditioned(parser, token.inner[0], information)
        parser.tokens = (
            *parser.tokens[:start],
            replace(token, text="(", inner=(inner,)),
            *parser.tokens[start + 1 :],
        )
        body = parser.primary(parser.tokens[start])
        if _runs_on(parser, token, information):
            parser.at = start
            body = parser.product()
    else:
        body = parser.product()
    if use.base != EXPECTATION and not (is_bracket and token.text != "("):
        dates = [index for symbol in body.symbols for index in symbol.indices if index.parts]
        is_ahead = any(information is None or date != information for date in dates)
        if not is_ahead and (parser.habits.has_variable_e or (not use.below and not is_bracket)):
            parser.at = start
            return None
    return terms.expect(information, body)


def _runs_on(parser: "Parser", bracket: Token, information: Information) -> bool:
    """Whether E covers more than its bracket, as in E_t (1 + r_{t+1}) c_{t+1}."""
    if parser.next is None:
        return False
    if parser.next.kind == "above":
        return parser.reading.choose(Guess("power under E"), bracket.text == "(")
    if not isinstance(information, Index) or not (
        parser.starts_factor() or parser.next.is_sign("/", "*")
    ):
        return False
    start = parser.at
    parser.take("sign", "/", "*")
    rest = parser.product()
    parser.at = start
    outside = terms.rewrite(
        rest, lambda part: terms.ONE if part.op in ("expect", "covariance") else None
    )
    is_ahead = any(i.plus(information, -1).is_positive for s in outside.symbols for i in s.indices)
    return is_ahead and bracket.text == "(" and parser.reading.choose(Guess("reach of E"), True)


def difference(parser: "Parser", use: Use) -> Term | None:
    """None if this Delta is a quantity."""
    following = use_at(parser.tokens, parser.at)
    if not parser.starts_factor() or (
        parser.habits.has_variable_delta and not (following and following.is_dated)
    ):
        return None
    times = index_of(use.above[0]) if use.above else Index(1)
    if times is None or times.parts or not 0 < times.offset < 5:
        return None
    body = parser.factor()
    if body.op == "power" and following:  # the square of the change
        return body.with_parts((_change(body.parts[0]), body.parts[1]))
    for _ in range(times.offset):
        body = _change(body)
    return body


def _change(body: Term) -> Term:
    if TIME in body.letters and body is not terms.symbol(TIME):
        return terms.subtract(body, terms.shifted(body, -1))
    if body.op == "symbol":
        return terms.symbol(
            body.name._replace(accents=(*body.name.accents, "Delta")), *body.indices
        )
    return opaque("\\Delta", body)


def by_time(body: Term) -> Term:
    moving = [s for s in body.symbols if s is not body and any(i.multiple(TIME) for i in s.indices)]
    return terms.derivative(body, terms.symbol(TIME), *moving)


def is_slashed(parser: "Parser") -> bool:
    rest = parser.tokens[parser.at + 1 : parser.at + 9]
    return any(a.is_sign("/") and b.kind == "d" for a, b in itertools.pairwise(rest))


def slashed_derivative(parser: "Parser") -> Term:
    start = parser.at - 1
    rest = parser.tokens[start:]
    slash = next(
        (n for n, t in enumerate(rest[:-1]) if t.is_sign("/") and rest[n + 1].kind == "d"), None
    )
    if slash is None:
        return opaque("\\partial", *([parser.factor()] if parser.starts_factor() else []))
    parser.at = start + slash + 2
    parser.factor()
    return derivative(parser, rest[:slash], parser.tokens[start + slash + 1 : parser.at])


def derivative(parser: "Parser", top: Tokens, bottom: Tokens) -> Term:
    read = parser.reading.term
    top = top[1:] if top and top[0].kind == "d" else top
    order = 1
    if top and top[0].kind == "above":
        order, top = int(text) if (text := text_of(top[0].inner[0])).isdigit() else 1, top[1:]
    variables = [
        read(part[1:] if part[0].kind == "above" else part)
        for part in split(bottom, lambda t: t.kind == "d")
        if part
    ]
    if len(variables) == 1 and 1 < order < 5:
        is_raised = variables[0].op == "power" and variables[0].parts[1] is terms.number(order)
        variables = [variables[0].parts[0] if is_raised else variables[0]] * order
    body = read(top) if top else parser.product(stops_at_derivative=True)
    following = parser.next
    if body.op == "symbol" and following and following.kind == "bracket" and following.text == "(":
        found = _partial_of_function(parser, body, variables, following)
        if found is not None:
            parser.at += 1
            return found
    if (
        parser.next
        and parser.next.is_sign("|")
        and parser.tokens[parser.at + 1 :]
        and ((point := parser.tokens[parser.at + 1]).kind == "below")
    ):
        parser.at += 2
        return opaque(f"\\partial|{text_of((point,))}", body, *variables)
    for variable in variables:
        if variable.op == "call" and variable.data == "log" and variable.parts[0].op == "symbol":
            body = terms.multiply(variable.parts[0], terms.derivative(body, variable.parts[0]))
        elif variable.op != "symbol":
            return opaque("\\partial", body, *variables)
        else:
            body = (
                by_time(body)
                if variable is terms.symbol(TIME)
                else terms.derivative(body, variable)
            )
    return body


def _partial_of_function(
    parser: "Parser", function: Term, variables: list[Term], bracket: Token
) -> Term | None:
    """As in dV/da (a, t). None if the bracket is a factor."""
    if (
        len(items(bracket.inner[0])) < 2
        and (function.name.base, function.name.accents) not in parser.habits.functions
    ):
        return None
    arguments = parser.reading.parts(bracket.inner[0])
    places = []
    for variable in variables:
        names = [[s.name for s in argument.symbols][:1] for argument in arguments]
        if variable.op != "symbol" or [variable.name] not in names:
            return (
                opaque("\\partial", function, *variables, *arguments)
                if len(arguments) > 1
                else None
            )
        places.append(names.index([variable.name]))
    return make("apply", (function.name, function.indices, tuple(sorted(places))), *arguments)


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
        return _covariance(parser, name, below)
    if parser.next and parser.next.kind == "bracket" and parser.next.text != "|":
        argument = parser.primary(parser.next)
    else:
        argument = terms.multiply(parser.signed_factor(), *parser.close_factors(Guess("argument")))
    value = terms.call(name, argument)
    if below:
        value = terms.divide(value, terms.call("log", parser.reading.term(below)))
    return make("power", None, value, parser.reading.term(above)) if above else value


def _covariance(parser: "Parser", name: str, below: Tokens) -> Term:
    information = _dated_information((below,) if below else ())
    if bracket := parser.take("bracket"):
        inner, information = _conditioned(parser, bracket.inner[0], information)
        parts = [parser.reading.term(item, bracket.start) for item in items(inner)]
    else:
        parts = [parser.factor()]
    if len(parts) != 1 + (name == "Cov"):
        return opaque(f"{name}{information or ''}", *parts)
    return make("covariance", information, parts[0], parts[-1])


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
            return opaque(f"{name}d{letter}", body)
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
