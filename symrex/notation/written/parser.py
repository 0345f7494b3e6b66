"""Reads one side of a relation as a term."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from symrex import limits
from symrex.algebra.written import terms
from symrex.algebra.written.terms import INFINITY, NOW, ONE, TIME, Index, Term, make, opaque
from symrex.notation.written import constructs, forecasts, lags, slopes
from symrex.notation.written.brackets import items, split
from symrex.notation.written.habits import (
    FUNCTION_LETTERS,
    Guess,
    Habits,
    is_counting,
    is_simple,
    names_a_member,
)
from symrex.notation.written.symbols import Scripts, index_of, scripts_of
from symrex.notation.written.tokens import EXPECTATION, Token, Tokens
from symrex.notation.written.uses import Use, bracket_after, text_of, use_at, with_scripts


class Unreadable(Exception):
    def __init__(self, cause: str, at: int) -> None:
        super().__init__(cause)
        self.cause, self.at = cause, at


@dataclass
class Reading:
    """What was chosen and noticed while one relation was read."""

    habits: Habits
    flipped: frozenset[Guess] = frozenset()
    plus_or_minus: int = 1
    guesses: dict[Guess, bool] = field(default_factory=dict)
    spans: dict[Term, tuple[int, int]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)  # why the line may mean something else
    bound: list[str] = field(default_factory=list)
    has_plus_or_minus: bool = False
    has_written_dates: bool = False

    def choose(self, guess: Guess, likelier: bool) -> bool:
        self.guesses.setdefault(guess, likelier)
        return likelier != (guess in self.flipped)

    def term(self, tokens: Iterable[Token], at: int = 0) -> Term:
        parser = Parser(self, tuple(tokens), at)
        whole = parser.sum()
        if (token := parser.next) is not None:
            if not token.is_sign("|", "given"):
                raise Unreadable(
                    f"The '{token.text or token.kind}' cannot stand here.", token.start
                )
            return opaque("|", whole, *self.parts(parser.tokens[parser.at + 1 :]))
        return whole

    def parts(self, tokens: Iterable[Token]) -> list[Term]:
        """Whatever terms can be made out in something that has no meaning as a whole."""
        found = []
        for part in split(tokens, _is_separator):
            try:
                found += [self.term(part)] if part else []
            except Unreadable:
                found.append(opaque(text_of(part)))
        return found


def _is_separator(token: Token) -> bool:
    return token.kind in ("relation", "arrow", "break") or token.is_sign(
        ",", ";", ":", "|", "given", "&"
    )


def _is_derivative(token: Token) -> bool:
    below = token.inner[1] if token.kind == "fraction" else ()
    return bool(below) and below[0].kind == "d" and not any(t.is_sign("/") for t in below)


def _with_braces_opened(reading: Reading, tokens: Tokens) -> Iterator[Token]:
    """A brace under a sum is often meant as a bracket, although it is none."""
    for token in tokens:
        has_sum = token.kind == "brace" and any(t.is_sign("+", "-") for t in token.inner[0])
        if has_sum and not reading.choose(Guess("brace as bracket"), True):
            yield from token.inner[0]
        else:
            yield token


class Parser:
    def __init__(self, reading: Reading, tokens: Tokens, start: int) -> None:
        self.reading, self.habits = reading, reading.habits
        if any(token.is_mended for token in tokens):
            reading.doubts.append("its brackets do not match")
        self.tokens = tuple(
            token
            for token in _with_braces_opened(reading, tokens)
            if token.kind not in ("space", "gap", "note", "break") and not token.is_sign("&")
        )
        self.at, self.start = 0, tokens[-1].end if tokens else start

    @property
    def next(self) -> Token | None:
        return self.tokens[self.at] if self.at < len(self.tokens) else None

    def take(self, kind: str, *texts: str) -> Token | None:
        token = self.next
        if token is None or token.kind != kind or (texts and token.text not in texts):
            return None
        self.at += 1
        return token

    def sign(self) -> int | None:
        direction = None
        while token := self.take("sign", "+", "-", "+-", "-+"):
            own = 1 if token.text[0] == "+" else -1
            if len(token.text) == 2:
                self.reading.has_plus_or_minus = True
                own *= self.reading.plus_or_minus
            direction = own * (direction or 1)
        return direction

    def sum(self) -> Term:
        parts: list[Term] = []
        while (direction := self.sign()) is not None or not parts or self.starts_factor():
            part = make("dots") if self.take("dots") else self.product()
            parts.append(terms.negate(part) if direction == -1 and part.op != "dots" else part)
        return make("add", None, *parts) if len(parts) > 1 else parts[0]

    def starts_factor(self) -> bool:
        token = self.next
        return token is not None and (
            token.kind not in ("sign", "relation", "arrow", "d", "close")
            or token.is_sign("infinity")
            or (token.kind == "d" and (token.text != "d" or slopes.is_slashed(self)))
        )

    def product(self, stops_at_derivative: bool = False) -> Term:
        """An operator d/dx does not reach past the next derivative, as in the chain rule."""
        factors = [self.factor()]
        while not (stops_at_derivative and self.next and _is_derivative(self.next)):
            if self.take("sign", "/"):
                factors = [terms.divide(self.joined(factors), self.divisor())]
            elif self.take("sign", "*") or (
                self.next
                and self.next.is_sign(".")
                and self.tokens[self.at + 1 :]
                and self.take("sign")
            ):
                factors.append(self.signed_factor())
            elif self.next and self.next.kind == "dots" and not self.tokens[self.at + 1 :]:
                break
            elif self.starts_factor():
                factors.append(self.factor())
            else:
                break
        return self.joined(factors)

    def joined(self, factors: list[Term]) -> Term:
        if any(factor.op == "dots" for factor in factors):
            return opaque("\\cdots", *(factor for factor in factors if factor.op != "dots"))
        lag = terms.symbol("L")
        position = next((n for n, factor in enumerate(factors[:-1]) if lag in factor.symbols), None)
        if position is not None and self.habits.lag_letters:
            operand = self.joined(factors[position + 1 :])
            if lag not in operand.symbols:
                if "expect" in operand.ops:
                    self.reading.doubts.append("a lag operator may or may not move the date of E")
                whole = lags.applied(factors[position], operand, lag)
                factors = [*factors[:position], whole or opaque("L", factors[position], operand)]
        return make("multiply", None, *factors) if len(factors) > 1 else factors[0]

    def signed_factor(self) -> Term:
        return terms.negate(self.factor()) if self.sign() == -1 else self.factor()

    def divisor(self) -> Term:
        first = self.next
        found = [self.signed_factor()]
        if first and first.kind in ("letter", "symbol", "accent"):
            found += self.close_factors(Guess("divisor"))
        return terms.multiply(*found)

    def close_factors(self, guess: Guess) -> list[Term]:
        """The plain letters that go on from a divisor or from the argument of a log."""
        found = []
        while (use := use_at(self.tokens, self.at)) and use.base not in ("E", EXPECTATION):
            previous = self.tokens[self.at - 1]
            is_tight = not self.tokens[self.at].is_spaced or previous.text[:1] == "\\"
            if not self.reading.choose(
                guess,
                is_tight
                and (guess.kind != "divisor" or not use.is_dated or previous.kind == "below"),
            ):
                break
            found.append(self.factor())
        return found

    def factor(self) -> Term:
        first = self.next
        if first is None:
            raise Unreadable("A term is missing.", self.start)
        term = self.primary(first)
        while (token := self.next) is not None:
            if token.kind == "above" and token.inner[0]:
                term = self.raised(term, token.inner[0])
            elif token.is_sign("'") and self.habits.has_transposes:
                term = make("transpose", None, term)
            elif token.is_sign("%"):
                term = _percent(term)
            elif token.is_sign("'", "!") or token.kind == "below":
                term = opaque(text_of((token,)), term)
            elif token.kind != "above":
                break
            self.at += 1
        self.reading.spans.setdefault(term, (first.start, self.tokens[self.at - 1].end))
        return term

    def raised(self, base: Term, script: Tokens) -> Term:
        text = text_of(script)
        is_matrix = "matrix" in base.ops or any(
            s.name.base.startswith("\\mathbf") for s in base.symbols
        )
        if (
            text == "\\top"
            or (text == "'" and self.habits.has_transposes)
            or (text == "T" and is_matrix)
        ):
            return make("transpose", None, base)
        if all(token.kind in ("sign", "words") for token in script):
            return opaque(f"^{{{text}}}", base)
        return make("power", None, base, self.reading.term(script))

    def primary(self, token: Token) -> Term:
        if (use := use_at(self.tokens, self.at)) is not None:
            self.at = use.stop
            return self.named(use)
        self.at += 1
        read = self.reading.term
        match token.kind:
            case "number":
                if len(token.text) > limits.DIGITS:
                    raise Unreadable(
                        f"This number has more than {limits.DIGITS} digits.", token.start
                    )
                return terms.number(Fraction(token.text), len(token.text.partition(".")[2]))
            case "sign" if token.text == "infinity":
                return INFINITY
            case "sign" if token.text == "*" and len(self.tokens) == 1:
                return opaque("\\cdot")
            case "dots":
                return make("dots")
            case "fraction" if _is_derivative(token):
                return slopes.derivative(self, *token.inner)
            case "fraction":
                return make("divide", None, *(read(part, token.start) for part in token.inner))
            case "d":
                return slopes.slashed_derivative(self)
            case "root":
                body = read(token.inner[0], token.start)
                if token.inner[1]:
                    return terms.power(body, terms.divide(ONE, read(token.inner[1])))
                return terms.call("sqrt", body)
            case "brace":
                return read(token.inner[0], token.start)
            case "bracket":
                return self.bracket(token)
            case "operator":
                return constructs.operation(self, token)
            case "environment":
                return constructs.matrix(self, token)
            case "accent" if token.text == "dot":
                return slopes.by_time(read(token.inner[0], token.start))
            case "accent" | "unknown":
                name = "\\" + token.text.lstrip("\\")
                return opaque(
                    name, *(term for part in token.inner for term in self.reading.parts(part))
                )
        raise Unreadable(
            f"A term is missing before '{text_of((token,)) or token.kind}'.", token.start
        )

    def bracket(self, token: Token) -> Term:
        body = token.inner[0]
        if token.text not in ("(", "[", "{", "|") or any(
            _is_separator(t) and not t.is_sign("&") and t.kind != "break" for t in body
        ):
            marks = "".join(t.text for t in body if _is_separator(t))
            return opaque(f"{token.text}{marks}", *self.reading.parts(body))
        term = self.reading.term(body, token.start)
        if token.text == "|":
            return terms.call("det" if term.op == "matrix" else "abs", term)
        if token.text == "{" and self.next and self.next.kind == "below":  # a sequence
            while self.take("below") or self.take("above"):
                pass
            return opaque("sequence", term)
        return term

    def named(self, use: Use) -> Term:
        habits = self.habits
        if use.base in ("E", EXPECTATION) and not use.accents:
            if (found := forecasts.expectation(self, use)) is not None:
                return found
            use = replace(use, base="E")
        if use.base == "\\Delta" and not use.below and (found := slopes.difference(self, use)):
            return found
        if (
            use.base == "e"
            and (not use.below)
            and (not use.accents)
            and (len(use.above) == 1)
            and (not all(token.kind in ("sign", "words") for token in use.above[0]))
        ):
            return terms.call("exp", self.reading.term(use.above[0]))
        bracket = bracket_after(use, self.tokens)
        arguments = items(bracket.inner[0]) if bracket else []
        extra: list[Index] = []
        if (
            bracket
            and use.family in habits.indexed
            and (all(map(is_counting, arguments)) or names_a_member(bracket))
        ):
            extra = [index for argument in arguments if (index := index_of(argument)) is not None]
        elif bracket and use.family in habits.members and bracket.text == "(":
            is_name = len(arguments) == 1 and is_simple(arguments[0]) and len(arguments[0]) < 4
            extra = [index_of(arguments[0]) or Index.of(text_of(arguments[0]))] * is_name
        if extra:
            if use.primes and extra == [NOW] and not habits.has_transposes:
                use = replace(use, primes=0, dots=use.primes)
            use = with_scripts(replace(use, stop=use.stop + 1), self.tokens)
            self.at = use.stop
        elif bracket and self.is_function(use, bracket, arguments):
            self.at += 1
            return self.applied(use, bracket)
        scripts = scripts_of(use, habits, self.reading.bound, self.reading.choose)
        scripts.indices += extra
        return self.variable(use, scripts)

    def variable(self, use: Use, scripts: Scripts) -> Term:
        habits, primes = self.habits, use.primes
        self.reading.has_written_dates |= any(index.parts for index in scripts.indices)
        is_constant = "ss" in (*scripts.below, *scripts.above) or (
            "*" in scripts.above and use.family not in habits.primed
        )
        is_undated = not any(index.parts for index in scripts.indices) and not is_constant
        if use.family in habits.primed and is_undated and not scripts.indices:
            scripts.indices, primes = [NOW.plus(primes)], 0
            self.reading.has_written_dates |= use.primes > 0
        elif is_undated and (use.dots or (use.family in habits.timed and not scripts.indices)):
            scripts.indices.append(NOW)
        if primes and not habits.has_transposes:
            scripts.above.append("'" * primes)
        term = terms.symbol(scripts.spelling(use), *scripts.indices)
        for _ in range(use.dots):
            term = terms.derivative(term, terms.symbol(TIME))
        for script in scripts.powers:
            term = make("power", None, term, self.reading.term(script))
        if scripts.is_transposed or (primes and habits.has_transposes):
            term = make("transpose", None, term)
        return term

    def is_function(self, use: Use, bracket: Token, arguments: list[Tokens]) -> bool:
        habits, family = self.habits, use.family
        if len(arguments) > 1 or any(
            t.is_sign("|", "given") or t.kind == "relation" for t in arguments[0]
        ):
            return True
        if habits.lag_letters and text_of(arguments[0]) == "L":
            return True
        if family not in habits.functions or (
            bracket.text != "(" and use.base not in FUNCTION_LETTERS
        ):
            return False
        is_named = use.base in FUNCTION_LETTERS
        if use.primes or not habits.bare[family]:
            is_sure = (
                use.primes
                or any(any(row) for row in habits.functions[family][1:])
                or is_simple(arguments[0])
            )
            return bool(is_sure) or self.reading.choose(Guess("function", use.base), True)
        if is_simple(arguments[0]):
            return is_named or self.reading.choose(Guess("function", use.base), not use.is_dated)
        is_likely = (family, text_of(arguments[0])) in habits.arguments or (
            not use.is_dated
            and habits.bare[family] * (1 if is_named else 4) < len(habits.functions[family])
        )
        return self.reading.choose(Guess("function of a sum", use.base), is_likely)

    def applied(self, use: Use, bracket: Token) -> Term:
        arguments = self.reading.parts(bracket.inner[0])
        by = [0] * use.primes if len(arguments) == 1 else []
        rows = [
            row for row in self.habits.functions.get(use.family, ()) if len(row) == len(arguments)
        ]
        if use.below and (places := _places([t for item in use.below for t in item], rows)):
            by, use = places, replace(use, below=())
        labels = [text_of(script) for script in use.above] + ["'" * use.primes] * (
            use.primes > len(by)
        )
        scripts = scripts_of(
            replace(use, above=()), self.habits, self.reading.bound, self.reading.choose
        )
        scripts.above = labels
        head = scripts.spelling(use), tuple(scripts.indices), tuple(sorted(by))
        term = make("apply", head, *arguments)
        return slopes.by_time(term) if use.dots else term


def _places(subscript: list[Token], rows: list[list[str]]) -> list[int] | None:
    """The arguments that a subscript names, as in F_K(K, L) or u_{12}(c, l)."""
    text = "".join(token.text for token in subscript)
    if (
        rows
        and len(rows[0]) > 1
        and text.isdigit()
        and all(0 < int(n) <= len(rows[0]) for n in text)
    ):
        return [int(digit) - 1 for digit in text]
    found = [
        next(
            (n for row in rows for n, base in enumerate(row) if base.lower() == token.text.lower()),
            None,
        )
        for token in subscript
    ]
    unnamed = [n for n in range(len(rows[0]) if rows else 0) if not any(row[n] for row in rows)]
    if found == [None] and len(unnamed) == 1 and len(rows[0]) > 1 and text.isalpha():
        found = [unnamed[0]]  # as in u_l(c, 1 - h)
    return (
        None if None in found or text == TIME else [place for place in found if place is not None]
    )


def _percent(term: Term) -> Term:
    if term.op == "number":
        return terms.number(term.value / 100, term.data[1] + 2)
    return terms.divide(term, terms.number(100))
