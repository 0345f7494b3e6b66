"""Reads differences and derivatives."""

import itertools
from typing import TYPE_CHECKING

from symrex.algebra.written import terms
from symrex.algebra.written.terms import TIME, Index, Term, make, opaque
from symrex.notation.written.brackets import items, split
from symrex.notation.written.symbols import index_of
from symrex.notation.written.tokens import Token, Tokens
from symrex.notation.written.uses import Use, text_of, use_at

if TYPE_CHECKING:
    from symrex.notation.written.parser import Parser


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
    own = [[s.name.base for s in argument.symbols][:1] for argument in arguments]
    # Elsewhere the document may call the function with the letters that name its arguments.
    known = parser.habits.functions.get((function.name.base, function.name.accents), [])
    rows = [
        [next(iter(names), "") for names in own],
        *(row for row in known if len(row) == len(own)),
    ]
    places = []
    for variable in variables:
        name = variable.name.base if variable.op == "symbol" else None
        place = next((row.index(name) for row in rows if name in row), None)
        # A letter that the document has no other use for can only name the one argument.
        is_dummy = name is not None and name != TIME and parser.habits.is_only_in_slopes(name)
        if place is None and len(arguments) == 1 and is_dummy:
            place = 0
        if place is None:
            return (
                opaque("\\partial", function, *variables, *arguments)
                if len(arguments) > 1
                else None
            )
        places.append(place)
    return make("apply", (function.name, function.indices, tuple(sorted(places))), *arguments)
