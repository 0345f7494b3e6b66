"""Between a model's trees and a document's terms."""

from collections.abc import Callable

from symrex.algebra import tree
from symrex.algebra.names import GREEK, Look, Name
from symrex.algebra.tree import Date, Node
from symrex.algebra.unknown import Function
from symrex.algebra.written import terms
from symrex.algebra.written.terms import INFINITY, NOW, Index, Spelling, Term, make


class Untranslatable(Exception):
    pass


def _text(look: Look) -> str:
    return f"\\{look.base}" if look.base in GREEK else look.base


def letter_of(index: Name) -> str:
    return _text(index.look)


def _label(look: Look) -> str:
    """With its own subscripts, which tell sigma_e1 from sigma_e2."""
    base = f"\\{look.accent}{{{_text(look)}}}" if look.accent else _text(look)
    marks = (("_", look.below), ("^", look.above))
    return base + "".join(f"{mark}{{{','.join(map(_label, own))}}}" for mark, own in marks if own)


def spelling_of(name: Name) -> tuple[Spelling, tuple[Index, ...]]:
    """As a document would write it. A digit below is an index there."""
    look = name.look
    below = [_label(part) for part in look.below]
    digits = tuple(Index(int(text)) for text in below if text.isdigit() and len(text) == 1)
    labels = tuple(text for text in below if not (text.isdigit() and len(text) == 1))
    accents = (look.accent,) if look.accent else ()
    return Spelling(_text(look), accents, labels, tuple(sorted(map(_label, look.above)))), digits


def _index(date: Date) -> Index:
    index = NOW.plus(date.offset)
    for letter, multiple in date.drift:
        index = index.plus(Index.of(str(letter)), multiple)
    return index


def term_of(node: Node, symbol: Callable[[Name, tuple[Index, ...]], Term]) -> Term:
    def of(part: Node) -> Term:
        return term_of(part, symbol)

    match node:
        case tree.Number(value):
            places = next((n for n in range(30) if (value * 10**n).denominator == 1), 0)
            return terms.number(value, places)
        case tree.Infinity():
            return INFINITY
        case tree.Symbol(name):
            return terms.symbol(str(name)) if name.is_index else symbol(name, ())
        case tree.Variable(name, date):
            return symbol(name, (_index(date),))
        case tree.Add(parts):
            return terms.add(*map(of, parts))
        case tree.Negate(body):
            return terms.negate(of(body))
        case tree.Multiply(parts):
            return terms.multiply(*map(of, parts))
        case tree.Divide(top, bottom):
            return terms.divide(of(top), of(bottom))
        case tree.Power(base, exponent):
            return terms.power(of(base), of(exponent))
        case tree.Call(Function() as function, arguments):
            spelling, digits = spelling_of(function.family.name)
            return make("apply", (spelling, digits, tuple(function.places)), *map(of, arguments))
        case tree.Integral(index, first, last, body):
            return make("integral", letter_of(index), of(body), of(first), of(last))
        case tree.Call(function, arguments):
            return terms.call("log" if function == "ln" else function, *map(of, arguments))
        case tree.Expect(information, body):
            return terms.expect(_index(information), of(body))
        case tree.Sum(index, first, last, body):
            return make("sum", str(index), of(body), of(first), of(last))
        case tree.Difference(body):
            return terms.subtract(of(body), terms.shifted(of(body), -1))
    raise Untranslatable


def tree_of(term: Term, leaf: Callable[[Term], Node]) -> Node:
    if term.op == "symbol":
        return leaf(term)
    parts = [tree_of(part, leaf) for part in term.parts]
    match term.op:
        case "number":
            return tree.number(term.value)
        case "add":
            return tree.add(*parts)
        case "negate":
            return tree.negate(parts[0])
        case "multiply":
            return tree.multiply(*parts)
        case "divide":
            return tree.Divide(*parts)
        case "power":
            return tree.Power(*parts)
        case "call" if term.data in ("log", "exp", "sqrt"):
            return tree.Call(term.data, tuple(parts))
        case "expect" if isinstance(term.data, Index) and term.data.parts == NOW.parts:
            return tree.Expect(Date(term.data.offset), parts[0])
    raise Untranslatable
