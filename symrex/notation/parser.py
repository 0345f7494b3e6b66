"""From tokens to trees."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

import lark

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.names import Name, is_letter
from symrex.algebra.normal import Normalizer
from symrex.algebra.scalar import Scalar
from symrex.algebra.sums import as_date
from symrex.algebra.tree import TIME, Date, Node
from symrex.algebra.unknown_formulas import formula_at
from symrex.errors import InputError, LimitError, Place
from symrex.notation.applications import INFORMATION_SETS, MOMENTS, function_error
from symrex.notation.excerpt import Excerpt
from symrex.notation.lexer import EXTREMES, FUNCTIONS, Token, tokens_of
from symrex.notation.unicode import respelled
from symrex.notation.words import Application, Scope, Word, read_word, split_letters

_Branch = Any  # a Lark tree whose leaves carry our tokens
_INFINITY = re.compile(r"\+?\s*(\\infty|inf|infty|infinity|oo)\s*")


class _ReadyTokens(lark.lexer.Lexer):
    def __init__(self, _: object) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            yield lark.Token("_COMMA" if token.kind == "COMMA" else token.kind, token)


@cache
def _grammar() -> lark.Lark:
    """Its tables are kept with the bytecode, if that folder is ours. Lark sees when they are stale."""
    source = Path(__file__).with_name("grammar.lark")
    tables = Path(cache_from_source(__file__)).with_suffix(".tables")
    may_cache = os.access(tables.parent, os.W_OK) or tables.exists()
    text = source.read_text(encoding="utf-8")
    with suppress(OSError):
        return lark.Lark(text, parser="lalr", lexer=_ReadyTokens, cache=may_cache and str(tables))
    return lark.Lark(text, parser="lalr", lexer=_ReadyTokens)


def parse(excerpt: Excerpt, scope: Scope) -> list[Node]:
    """The expressions or relations of a comma-separated list."""
    try:
        return _Parser(scope, frozenset(scope.indices)).items(respelled(excerpt))
    except RecursionError:
        raise LimitError("This is nested too deeply.", excerpt.place()) from None


def words_in(excerpt: Excerpt, scope: Scope) -> Iterator[Word]:
    """Every symbol outside scripts, for a first survey of the names that a text uses."""
    waiting = [respelled(excerpt)]
    while waiting:
        for token in tokens_of(waiting.pop(), scope):
            waiting += token.parts
            if token.word:
                yield token.word


def is_sum(word: Word) -> bool:
    return word.letters == "sum" or (
        word.letters == "Sigma" and "=" in "".join(s.bare for s in word.below)
    )


def sum_index(word: Word) -> str:
    bound = (
        re.match(r"\\?([A-Za-z]+)\s*(=|>=|\\geq?(?![a-z]))", word.below[0].excerpt.text)
        if word.below
        else None
    )
    if not bound:
        raise InputError("This sum has no lower limit.", word.place, r"Write \sum_{k=0}^\infty.")
    return bound[1]


class _Parser:
    def __init__(self, scope: Scope, indices: frozenset[str], depth: int = 0) -> None:
        self.scope = scope
        self.indices = indices
        self.depth = depth

    def deeper(self, place: Place, *indices: str) -> "_Parser":
        if self.depth >= limits.NESTING:
            raise LimitError(
                f"Brackets and operators may nest {limits.NESTING} deep at most.", place
            )
        return _Parser(self.scope, self.indices | set(indices), self.depth + 1)

    def items(self, excerpt: Excerpt) -> list[Node]:
        tokens = [part for token in tokens_of(excerpt, self.scope) for part in self.split(token)]
        try:
            parsed = _grammar().parse(tokens)
        except lark.UnexpectedToken as error:
            if isinstance(token := error.token.value, Token) and error.token.type != "$END":
                raise InputError(f"'{token.text}' was not expected here.", token.place) from None
            cause = (
                f"Something is missing after '{tokens[-1].text}'." if tokens else "This is empty."
            )
            raise InputError(cause, tokens[-1].place if tokens else excerpt.place()) from None
        return [self.chain(branch) for branch in parsed.children]

    def split(self, token: Token) -> list[Token]:
        word = token.word
        if word is None or word.letters in (
            *FUNCTIONS,
            "sum",
            "lim",
            "integral",
            "Et",
            *EXTREMES,
            *MOMENTS,
        ):
            return [token]
        return [replace(token, word=part) for part in split_letters(word, self.scope)]

    def inner(self, excerpt: Excerpt) -> Node:
        first, *others = self.deeper(excerpt.place()).items(excerpt)
        if others or isinstance(first, tree.Relation):
            raise InputError("One expression was expected here.", excerpt.place())
        return first

    def chain(self, branch: _Branch) -> Node:
        sides = tuple(map(self.sum, branch.children[::2]))
        signs = tuple(leaf.value.text for leaf in branch.children[1::2])
        return tree.Relation(sides, signs, place=sides[0].place) if signs else sides[0]

    def sum(self, branch: _Branch) -> Node:
        terms: list[Node] = []
        minus: Token | None = None
        for child in branch.children:
            if isinstance(child, lark.Token):
                minus = (None if minus else child.value) if child.value.text == "-" else minus
            else:
                term = self.product(list(child.children))
                terms.append(tree.Negate(term, place=minus.place) if minus else term)
                minus = None
        return terms[0] if len(terms) == 1 else tree.Add(tuple(terms), place=terms[0].place)

    def product(self, items: list[_Branch]) -> Node:
        """Left to right: a/b c is (a/b) c. Consumes `items`."""
        factors: list[Node] = []
        divisions = 0
        while items:
            marks = []
            while isinstance(items[0], lark.Token):
                marks.append(items.pop(0).value.text)
            factor = self.next_factor(items)
            if "-" in marks:
                factor = tree.Negate(factor, place=factor.place)
            if "/" in marks and factors:
                divisions += 1
                _Parser(self.scope, self.indices, self.depth + divisions).deeper(_start(factor))
                factors = [tree.Divide(_together(factors), factor, place=factors[0].place)]
            else:
                factors.append(factor)
        return _together(factors)

    def next_factor(self, items: list[_Branch]) -> Node:
        head, *powers = items.pop(0).children
        token = getattr(head, "value", None)
        if token is None:
            node = self.group(head)
        elif (word := token.word) is None:
            node = self.literal(token)
        elif (operated := self.operator(word, items)) is not None:
            node = operated
        elif not powers and (call := self.applied(word, items)):
            node = call
        else:
            node = self.symbol(word)
            if items and not powers:
                self.note_bracket(word, node, items[0])
        return self.raised(node, powers)

    def raised(self, node: Node, powers: list[_Branch]) -> Node:
        if len(powers) > 1:
            fix = "Use brackets to show which comes first."
            raise InputError("Two powers follow one another.", powers[1].value.place, fix)
        for leaf in powers:
            node = tree.Power(node, self.inner(leaf.value.parts[0]), place=node.place)
        return node

    def literal(self, token: Token) -> Node:
        if token.kind == "FRACTION":
            top, bottom = map(self.inner, token.parts)
            return tree.Divide(top, bottom, place=token.place)
        if token.kind == "INFINITY":
            return tree.Infinity(place=token.place)
        return tree.Number(token.value, token.text, place=token.place)

    def group(self, branch: _Branch) -> Node:
        """Kept on the branch, since reading nested brackets twice would double at every depth."""
        if not hasattr(branch, "node"):
            branch.node = self.bracketed(branch)
        node: Node = branch.node
        return node

    def bracketed(self, branch: _Branch) -> Node:
        opener, *inside, _ = branch.children
        if len(inside) > 1:
            mark = "|" if any(isinstance(part, lark.Token) for part in inside) else ","
            raise InputError(
                f"These brackets hold a '{mark}', which has no meaning here.", opener.value.place
            )
        body = self.deeper(opener.value.place).sum(inside[0])
        if opener.value.text == "|":
            return tree.Call("abs", (body,), place=opener.value.place)
        return body

    def operator(self, word: Word, items: list[_Branch]) -> Node | None:
        """The operator's node with the factors in its reach, or None for an ordinary symbol."""
        place, letters = word.place, word.letters
        if is_sum(word):
            return self.summation(word, items)
        if letters == "lim":
            return self.limit(word, items)
        if letters == "integral" and word.below and word.above and items:
            return self.integral(word, items)
        is_plain = not (word.below or word.accent or word.primes)
        if letters in FUNCTIONS and is_plain:
            return self.function(word, items)
        if letters in EXTREMES and items and letters not in self.scope.parameters:
            return self.extreme(word, items)
        if letters == "Delta" and is_plain and "Delta" in self.scope.operators and items:
            times = self.inner(word.above[0].excerpt) if word.above else tree.ONE
            body = self.deeper(place).next_factor(self.operand(word, items))
            if not isinstance(times, tree.Number) or times.value not in range(1, 10):
                raise InputError("A difference may be repeated one to nine times.", place)
            for _ in range(int(times.value)):
                body = tree.Difference(body, place=place)
            return body
        if letters in ("E", "Et") and not word.accent and "E" not in self.scope.parameters:
            return self.expectation(word, items)
        return None

    def extreme(self, word: Word, items: list[_Branch]) -> Node:
        head, *powers = getattr(items.pop(0), "children", [None])
        inside = getattr(head, "children", [])[1:-1]
        if word.below or len(inside) != 2:
            raise InputError(
                f"Only the {word.letters} of two expressions is read, as in {word.letters}(0, x_t).",
                word.place,
                "A problem goes on the lines 'maximize:', 'choose:' and 'subject to:', or is a Bellman"
                " equation such as V(k) = max_{k'} { log(k^alpha - k') + beta V(k') }.",
            )
        arguments = tuple(map(self.deeper(word.place).sum, inside))
        return self.raised(tree.Call(word.letters, arguments, place=word.place), powers)

    def limit(self, word: Word, items: list[_Branch]) -> Node:
        toward = re.fullmatch(
            r"([A-Za-z])\\(?:to|(?:long)?rightarrow)\+?\\infty", "".join(s.bare for s in word.below)
        )
        if not toward:
            raise InputError("A limit is read only as an index goes to infinity.", word.place)
        body = self.deeper(word.place, toward[1]).product(self.operand(word, items))
        return tree.Limit(Name(toward[1], is_index=True), body, place=word.place)

    def integral(self, word: Word, items: list[_Branch]) -> Node:
        index, first = word.below[0].excerpt.split("=")[:2]
        head, *powers = items.pop(0).children
        ends = self.inner(first), self.inner(word.above[0].excerpt)
        name = Name(index.text.strip("\\ "))
        return self.raised(tree.Integral(name, *ends, self.group(head), place=word.place), powers)

    def applied(self, word: Word, items: list[_Branch]) -> Node | None:
        """A function with its arguments. Several arguments can only be those of a function."""
        head, *powers = getattr(items[0], "children", [None]) if items else [None]
        if head is None or not hasattr(head, "children") or head.children[0].value.text != "(":
            return None
        scope, inside = self.scope, head.children[1:-1]
        if (len(inside) < 2 and not scope.functions) or any(
            isinstance(p, lark.Token) for p in inside
        ):
            return None
        reading = read_word(word, scope, self.indices)
        function = scope.functions.get(reading.name) or (
            scope.resolve and scope.resolve(reading.name)
        )
        if reading.date or reading.name in MOMENTS or not (function or len(inside) > 1):
            return None
        if reading.exponent:
            cause = f"An inverse or a power of {reading.name} is not read before its bracket."
            raise InputError(cause, word.place, f"Write a power as {reading.name}(x)^2.")
        arguments = tuple(map(self.deeper(word.place).sum, inside))
        items.pop(0)
        if not function:
            symbol = tree.Symbol(reading.name, place=word.place)
            scope.applications.append(Application(symbol, arguments, True, bool(powers)))
        elif len(arguments) != len(function.orders):
            raise InputError(
                f"{function.family.name} has another number of arguments elsewhere.", word.place
            )
        elif function.family.name in scope.spelled_out:
            return self.raised(replace(formula_at(function, arguments), place=word.place), powers)
        return self.raised(tree.Call(function or reading.name, arguments, place=word.place), powers)

    def note_bracket(self, word: Word, node: Node, following: _Branch) -> None:
        """Whether the two make a product is settled once the whole text has been read."""
        head, *powers = getattr(following, "children", [None])
        if not hasattr(head, "children") or not isinstance(node, tree.Variable | tree.Symbol):
            return
        opener, *inside, _ = head.children
        is_round = opener.value.text == "("
        may_multiply = isinstance(node, tree.Symbol) and is_round and not node.name.is_index
        if node.name in MOMENTS and (len(inside) > 1 or not may_multiply):
            raise function_error(node.name, word.place)
        if may_multiply and isinstance(node, tree.Symbol):
            arguments = (self.group(head),)
            self.scope.applications.append(
                Application(node, arguments, word.is_glued, bool(powers))
            )

    @staticmethod
    def operand(word: Word, items: list[_Branch]) -> list[_Branch]:
        if items and isinstance(items[0], lark.Token) and items[0].type == "TIMES":
            items.pop(0)
        if not items or isinstance(items[0], lark.Token):
            fix = (
                "E is kept for expectations; give a variable another name."
                if word.letters == "E"
                else ""
            )
            raise InputError(f"Nothing follows {word.letters} for it to act on.", word.place, fix)
        return items

    def function(self, word: Word, items: list[_Branch]) -> Node:
        head, *powers = self.operand(word, items)[0].children
        inside = self.deeper(word.place)
        if hasattr(head, "children"):  # log(x)^2 squares the logarithm
            if head.children[0].value.text == "[" and word.letters == "sqrt" and len(items) > 1:
                raise InputError("Write an nth root as a power, such as x^(1/3).", word.place)
            items.pop(0)
            argument = inside.group(head)
        else:
            argument, powers = inside.next_factor(items), []
        node: Node = tree.Call(FUNCTIONS[word.letters], (argument,), place=word.place)
        for script in word.above:
            node = tree.Power(node, self.inner(script.excerpt), place=word.place)
        return self.raised(node, powers)

    def expectation(self, word: Word, items: list[_Branch]) -> Node | None:
        reading = read_word(word, self.scope, self.indices)
        if reading.name not in ("E", "Et") or reading.exponent:
            return None
        date = self.date(reading.date) if reading.date else Date() if word.letters == "Et" else None
        if date is None and not items:
            return None
        head, *powers = self.operand(word, items)[0].children
        inside = self.deeper(word.place)
        bar = next(
            (c for c in getattr(head, "children", ()) if getattr(c, "type", "") == "GIVEN"), None
        )
        if bar is not None:
            items.pop(0)
            if head.children[2] != bar:
                raise InputError("One expression stands before the bar.", bar.value.place)
            known = list(map(inside.sum, head.children[3:-1]))
            return self.raised(self.conditional(inside.sum(head.children[1]), known, word), powers)
        if date is None:
            raise InputError("This expectation has no date.", word.place, "Write E_t or E_{t-1}.")
        is_round = hasattr(head, "children") and head.children[0].value.text == "("
        if is_round and self.scope.is_objective and date == Date():
            if powers:  # E_t (x - y)^2 is an expected loss, and not the square of a forecast
                self.scope.note("In an objective, E covers the power of its round bracket too.")
        elif isinstance(head, lark.Tree) and tree.is_dated(body := inside.group(head)):
            items.pop(0)
            return self.raised(tree.Expect(date, body, place=word.place), powers)
        return tree.Expect(date, inside.product(items), place=word.place)

    def conditional(self, body: Node, known: list[Node], word: Word) -> Node:
        """An information set such as I_t gives a dated E, and anything else is a signal."""
        is_history = isinstance(known[-1], tree.Infinity)
        signals = tuple(known[:-1] if is_history else known)
        if not signals or not all(map(tree.is_dated, signals)):
            fix = "Write I_t for all that is known at t, or signals such as y_t, y_{t-1}, ..."
            raise InputError("What an expectation is conditional on has a date.", word.place, fix)
        match signals:
            case (tree.Variable(name, date) as whole,) if not is_history and self.is_a_set(name):
                self.scope.conditions.append(whole)
                return tree.Expect(date, body, place=word.place)
        return tree.Given(body, signals, is_history, place=word.place)

    def is_a_set(self, name: Name) -> bool:
        is_capital = not (is_letter(name.look.base) and name.look.base.islower())
        return name.look.base in INFORMATION_SETS or (is_capital and name not in self.scope.used)

    def summation(self, word: Word, items: list[_Branch]) -> Node:
        index = sum_index(word)
        lower = word.below[0].excerpt.split(r"=|>=|\\geq?(?![a-z])")[-1]
        last: Node = tree.Infinity()
        if word.above and not _INFINITY.fullmatch(word.above[0].excerpt.text):
            last = self.inner(word.above[0].excerpt)
        elif not word.above and not re.search(r">=|\\ge", word.below[0].excerpt.text):
            raise InputError(
                "This sum has no upper limit.", word.place, r"Write \sum_{k=0}^\infty."
            )
        body = self.deeper(word.place, index).product(self.operand(word, items))
        return tree.Sum(Name(index, is_index=True), self.inner(lower), last, body, place=word.place)

    def symbol(self, word: Word) -> Node:
        reading, place = read_word(word, self.scope, self.indices), word.place
        node: Node
        stem = read_word(replace(word, primes=0), self.scope).name if self.scope.primed else None
        if stem in self.scope.primed and not reading.date:
            assert stem
            node = tree.Variable(self.scope.name(stem), Date(word.primes), place=place)
        elif reading.date:
            if reading.index:
                raise InputError("A variable cannot carry a sum's index as a label.", place)
            node = tree.Variable(
                self.scope.name(reading.name), self.date(reading.date), place=place
            )
        elif reading.index and reading.name not in self.scope.parameters:
            node = tree.Variable(
                self.scope.name(reading.name), self.date(reading.index), place=place
            )
        elif reading.index:
            node = tree.Element(
                self.scope.name(reading.name), self.inner(reading.index), place=place
            )
        elif reading.name in (*self.indices, TIME):
            node = tree.Symbol(Name(reading.name, is_index=True), place=place)
        elif reading.name in self.scope.operators - {"Delta"}:
            node = tree.Operator(reading.name, place=place)
        else:
            node = tree.Symbol(self.scope.name(reading.name), place=place)
        return (
            tree.Power(node, self.inner(reading.exponent), place=place)
            if reading.exponent
            else node
        )

    def date(self, excerpt: Excerpt) -> Date:
        """A date, counted from t."""
        if simple := re.fullmatch(r"t(?:([-+])(\d{1,9}))?", excerpt.text.replace(" ", "")):
            date = Date(int(simple[1] + simple[2]) if simple[1] else 0)
        else:
            letters = re.findall("[A-Za-z]+", excerpt.text)
            written = self.deeper(excerpt.place(), *letters).inner(excerpt)
            try:
                date = as_date(Normalizer().scalar(written) - Scalar.of(TIME))
            except InputError:
                cause = f"'{excerpt.text}' is not a date."
                raise InputError(
                    cause, excerpt.place(), "A date looks like t, t+1 or t-2."
                ) from None
        if abs(date.offset) > limits.DATE:
            raise LimitError(
                f"A lead or lag may be {limits.DATE} periods at most.", excerpt.place()
            )
        return date


def _together(factors: list[Node]) -> Node:
    return (
        factors[0] if len(factors) == 1 else tree.Multiply(tuple(factors), place=factors[0].place)
    )


def _start(node: Node) -> Place:
    return node.place or Place("")
