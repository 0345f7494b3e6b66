"""Reads E, Var and Cov, with the information that they are taken on."""

from dataclasses import replace
from typing import TYPE_CHECKING

from symrex.algebra.written import terms
from symrex.algebra.written.terms import NOW, Index, Information, Term, make, opaque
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
        is_all = is_history and not parser.habits.has_signals
        if len(use.below) == 1 and (is_all or (use.base in _SETS and len(given) == 1)):
            return body, _dated_information(use.below)
        if len(use.above) == 1 and not use.below and (date := index_of(use.above[0])) is not None:
            return body, date if use.base in "sz" and not parser.habits.has_signals else text_of(
                rest[0]
            )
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


def covariance(parser: "Parser", name: str, below: Tokens) -> Term:
    information = _dated_information((below,) if below else ())
    if bracket := parser.take("bracket"):
        inner, information = _conditioned(parser, bracket.inner[0], information)
        parts = [parser.reading.term(item, bracket.start) for item in items(inner)]
    else:
        parts = [parser.factor()]
    if len(parts) != 1 + (name == "Cov"):
        return opaque(f"{name}{information or ''}", *parts)
    return make("covariance", information, parts[0], parts[-1])
