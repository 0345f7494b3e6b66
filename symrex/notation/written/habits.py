"""How one document uses its letters. The reader settles each ambiguous form by these habits."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from symrex.notation.written.brackets import everywhere, items
from symrex.notation.written.tokens import Token, Tokens
from symrex.notation.written.uses import Family, Use, bracket_after, text_of, use_at

FUNCTION_LETTERS = frozenset("uUfFvV")
PARAMETERS = frozenset(("\\alpha", "\\beta", "\\delta", "\\kappa", "\\rho", "\\sigma"))
_OFTEN_FUNCTIONS = FUNCTION_LETTERS | frozenset(("g", "G", "h", "W", "J", "S", "\\Phi", "\\Psi"))
_COUNTERS = frozenset(("t", "s", "i", "j", "f", "h", "T", "k", "n", "z", "\\tau", "\\omega", "s'"))


class Guess(NamedTuple):
    """A choice between two plausible readings. `subject` is the letter that it is about."""

    kind: str
    subject: str = ""


@dataclass
class Habits:
    index_letters: set[str] = field(default_factory=lambda: {"t"})
    power_letters: set[str] = field(default_factory=set)  # seen in a longer exponent
    numbered: set[str] = field(default_factory=set)  # a raised digit is a label, as in c^1 and c^2
    bare: Counter[Family] = field(default_factory=Counter)  # uses with no bracket after them
    functions: dict[Family, list[list[str]]] = field(
        default_factory=dict
    )  # the letters of arguments
    arguments: set[tuple[Family, str]] = field(default_factory=set)  # those that follow a prime
    indexed: set[Family] = field(default_factory=set)  # P_t(i), c(t)
    members: frozenset[Family] = frozenset()  # which a model says run over a continuum
    timed: set[Family] = field(default_factory=set)  # a bare letter stands for its value at t
    primed: set[Family] = field(default_factory=set)  # the same, where k' is the next period's
    has_transposes: bool = False
    has_signals: bool = False  # a history after a bar is less than all that is known
    has_variable_e: bool = False
    has_variable_delta: bool = False
    lag_letters: set[str] = field(default_factory=set)
    in_slopes: Counter[str] = field(default_factory=Counter)  # uses as the c of du/dc

    def is_only_in_slopes(self, letter: str) -> bool:
        return self.bare[letter, ()] <= self.in_slopes[letter]


def _sequences(tokens: Tokens) -> Iterator[Tokens]:
    yield tokens
    for token in tokens:
        is_name = token.kind == "accent" and use_at((token,), 0) is not None
        is_label = (
            token.kind == "above" and len(token.inner[0]) == 1 and not token.inner[0][0].inner
        )
        # The u of du/dc may be a function, so it counts as no use of a bare letter.
        is_slope = token.kind == "fraction" and [t.kind for t in token.inner[0]] == ["d", "letter"]
        parts = token.inner[is_slope and token.inner[0][1].text in FUNCTION_LETTERS :]
        for part in () if token.kind == "below" or is_name or is_label else parts:
            yield from _sequences(part)


def _uses(tokens: Tokens) -> Iterator[Use]:
    at = 0
    while at < len(tokens):
        use = use_at(tokens, at)
        at = use.stop if use else at + 1
        if use:
            yield use


def is_simple(argument: Tokens) -> bool:
    use = use_at(argument, 0)
    if use is None:
        return len(argument) == 1 and (argument[0].kind == "number" or argument[0].is_sign("*"))
    return use.stop + bool(bracket_after(use, argument)) == len(argument)


def is_counting(argument: Tokens) -> bool:
    """Whether it looks like an index, such as t + 1."""
    return bool(argument) and all(
        token.text in _COUNTERS or token.text.isdigit() or token.is_sign("+", "-", "'")
        for token in argument
    )


def names_a_member(bracket: Token) -> bool:
    """As in P_t[i]. Nobody puts a lone factor in square brackets."""
    return bracket.text == "[" and [token.kind for token in bracket.inner[0]] == ["letter"]


class _Survey:
    def __init__(self) -> None:
        self.habits = Habits()
        self.calls: dict[Family, list[tuple[Use, list[Tokens], bool]]] = defaultdict(list)
        self.lone_primes: Counter[Family] = Counter()
        self.dotted: set[Family] = set()
        self.dated: set[str] = set()
        self.beside_dates: set[Family] = set()  # primed, in a formula that dates by subscripts

    def formula(self, formula: Tokens) -> None:
        uses = [(use, tokens) for tokens in _sequences(formula) for use in _uses(tokens)]
        if any(use.is_dated and use.base not in ("E", "\\mathbb{E}") for use, _ in uses):
            self.beside_dates.update(use.family for use, _ in uses if use.primes)
        for use, tokens in uses:
            self.use(use, tokens)
        for tokens in _sequences(formula):
            for n, token in enumerate(tokens):
                self.token(token, tokens[n + 1 : n + 4])

    def token(self, token: Token, following: Tokens) -> None:
        habits = self.habits
        after = following[0] if following else None
        if token.kind == "operator" and token.text in ("sum", "prod", "int"):
            for script in (t for t in following[:2] if t.kind == "below" and t.inner[0]):
                first, *rest = script.inner[0]
                if first.kind in ("letter", "symbol") and (
                    token.text != "int" or (rest[:1] and rest[0].kind == "relation")
                ):
                    habits.index_letters.add(first.text)
        elif token.kind == "d" and token.text == "d" and after and after.text in "ijfhst":
            habits.index_letters.add(after.text)
        elif token.kind == "above" and any(
            t.is_sign("+", "-", "/") or t.kind == "fraction" for t in token.inner[0]
        ):
            habits.power_letters.update(
                t.text for t in everywhere(token.inner[0]) if t.kind == "letter"
            )
        elif token.kind in ("bracket", "environment") and after:
            is_raised = after.kind == "above" and text_of(after.inner[0]) in ("'", "\\top")
            is_function = (
                len(following) > 1
                and following[1].kind == "bracket"
                and is_simple(following[1].inner[0])
            )
            is_product = (
                sum(t.kind in ("letter", "symbol", "accent") for t in token.inner[0]) > 1
                or token.kind != "bracket"
            )
            habits.has_transposes |= (
                (after.is_sign("'") or is_raised) and is_product and not is_function
            )
            self.lag_polynomial(token, following)
        if token.kind == "fraction" and [t.kind for t in token.inner[1]] == ["d", "letter"]:
            habits.in_slopes[token.inner[1][1].text] += 1
        if token.kind == "fraction" and text_of(token.inner[1]) in ("dt", "\\partial t"):
            self.dotted.update(
                use.family
                for use in _uses(token.inner[0][1:])
                if not use.below and use.stop == len(token.inner[0]) - 1
            )

    def lag_polynomial(self, bracket: Token, following: Tokens) -> None:
        operand = next(_uses(following), None)
        uses = [use for part in _sequences(bracket.inner[0]) for use in _uses(part)]
        if operand and operand.is_dated and not any(use.is_dated for use in uses):
            self.habits.lag_letters.update(
                u.base for u in uses if u.base == "L" and not u.below + u.accents
            )

    def use(self, use: Use, tokens: Tokens) -> None:
        habits, family = self.habits, use.family
        bracket = bracket_after(use, tokens)
        after = tokens[use.stop] if use.stop < len(tokens) else None
        is_last = after is None or after.kind == "relation" or after.is_sign("+", "-", "/", ",")
        above = [text_of(script) for script in use.above]
        for item in use.below:
            if any(token.is_sign("+", "-") for token in item[1:]) and len(item) < 8:
                habits.index_letters.update(
                    t.text
                    for t in item
                    if t.text in _COUNTERS
                    or (len(t.text) == 1 == len(item) // 3 and t.kind == "letter")
                )
        if use.is_dated:
            self.dated.add(use.base)
        if "1" in above and use.below:
            habits.numbered.add(use.base)
        if use.dots:
            self.dotted.add(family)
        habits.has_transposes |= "\\top" in above or (
            use.base.startswith("\\mathbf") and (use.primes > 0 or "T" in above)
        )
        habits.has_variable_e |= use.base == "E" and is_last and not use.accents
        habits.has_variable_delta |= use.base == "\\Delta" and is_last and not use.below
        if bracket is None:
            habits.bare[family] += not use.primes and not (
                use.below and use.base in FUNCTION_LETTERS
            )
            self.lone_primes[family] += use.primes > 0
            if [text_of(item) for item in use.below] == ["+1"]:
                habits.primed.add(family)
        elif use.is_dated and use.base not in ("E", "\\mathbb{E}") and names_a_member(bracket):
            habits.indexed.add(family)
            habits.index_letters.add(bracket.inner[0][0].text)
        elif bracket.text == "(" or use.base in FUNCTION_LETTERS:
            is_raised = use.stop + 1 < len(tokens) and tokens[use.stop + 1].kind == "above"
            script = tokens[use.stop + 1].inner[0] if is_raised else ()
            if [token.kind for token in script] == ["letter"] and text_of(bracket.inner[0]) == "t":
                habits.power_letters.add(script[0].text)  # a label would stand before the bracket
            self.calls[family].append((use, items(bracket.inner[0]), is_raised))

    def settle(self) -> Habits:
        habits = self.habits
        for family, calls in self.calls.items():
            if family[0] not in ("E", "\\mathbb{E}", "\\Delta"):
                self.callable(family, calls)
        continuous = {
            f for f in habits.indexed if any(text_of(a[0]) == "t" for _, a, _ in self.calls[f])
        }
        habits.timed = self.dotted | (continuous if self.dotted else set())
        if not habits.has_transposes:
            habits.primed |= {
                f
                for f, n in self.lone_primes.items()
                if n and f not in habits.functions and f[0] not in (*PARAMETERS, "\\gamma")
                if f not in self.beside_dates or f[0] in self.dated  # else it is a new value
            }
        if self.dated:
            habits.index_letters.add("T")
        if "L" in self.dated:
            habits.lag_letters.clear()
        return habits

    def callable(self, family: Family, calls: list[tuple[Use, list[Tokens], bool]]) -> None:
        habits, base = self.habits, family[0]
        plain = [
            (use, args, raised)
            for use, args, raised in calls
            if len(args) > 1 or is_simple(args[0])
        ]
        counting = [(use, args) for use, args, _ in plain if all(map(is_counting, args))]
        letters = {token.text for _, args in counting for argument in args for token in argument}
        primes = [(use, args) for use, args, _ in calls if use.primes]
        is_derived = len(primes) > self.lone_primes[family] and not habits.has_transposes
        is_derived |= bool(primes) and base in FUNCTION_LETTERS
        if counting and (
            (any(use.is_dated for use, _ in counting) and not letters <= {"k", "z", "n"})
            or (len(counting) * 2 > len(plain) and "t" in letters)
            or (
                len(counting) == len(plain)
                and not is_derived
                and base not in FUNCTION_LETTERS
                and not letters & {"k", "z", "n"}
                and (len(counting) > 1 or not habits.bare[family] or not letters.isdisjoint("ijsT"))
            )
        ):
            habits.indexed.add(family)
            plain = [
                call for call in plain if len(call[1]) > 1 and not all(map(is_counting, call[1]))
            ]
            is_derived = False
        sure = [
            args for use, args, raised in plain if len(args) > 1 or not (raised or use.is_dated)
        ]
        if (
            is_derived
            or any(len(args) > 1 for args in sure)
            or len(sure) > bool(habits.bare[family])
            or (plain and base in FUNCTION_LETTERS)
            or (
                not habits.bare[family]
                and (base in _OFTEN_FUNCTIONS or (base.isupper() and base[1:]))
                and not calls[0][0].is_dated
            )
        ):
            heads = ([use_at(argument, 0) for argument in args] for _, args, _ in calls)
            habits.functions[family] = [
                [head.base if head else "" for head in row] for row in heads
            ]
            habits.arguments.update((family, text_of(args[0])) for _, args in primes)


def habits_of(formulas: Iterable[Tokens]) -> Habits:
    survey = _Survey()
    for formula in formulas:
        survey.formula(formula)
    return survey.settle()
