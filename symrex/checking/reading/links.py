"""Reads each link of each chain as a statement."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from symrex.algebra.written import terms
from symrex.algebra.written.terms import INFINITY, Relation, Term
from symrex.checking.reading.cues import Prose
from symrex.checking.reading.formulas import Formula
from symrex.checking.reading.statements import Statement
from symrex.notation.written.brackets import items
from symrex.notation.written.ellipses import without_dots
from symrex.notation.written.habits import Guess, Habits
from symrex.notation.written.parser import Reading, Unreadable
from symrex.notation.written.rows import Chain
from symrex.notation.written.tokens import Token, Tokens
from symrex.notation.written.uses import text_of


class Links:
    def __init__(self, habits: Habits) -> None:
        self.habits = habits
        self.found: list[Statement] = []
        self.typed: dict[Term, str] = {}
        self.distributions: list[tuple[Term, bool]] = []  # of mean zero, with whether it is normal
        self._open: tuple[Tokens, Term | None, int | None, Formula] | None = (
            None  # the chain so far
        )

    def read(self, formulas: Sequence[Formula]) -> list[Statement]:
        for display, formula in enumerate(formulas):
            blank = Statement(
                0,
                formula.excerpt.strip().place(),
                " ".join(formula.excerpt.text.split())[:300],
                "unread",
                display=display,
                scope=formula.scope,
                cites=formula.cites,
                prose=formula.prose,
                directive=formula.directive,
                is_inline=formula.is_inline,
                problem=formula.problem,
            )
            if formula.problem:
                self._add(blank)
            words, rows = "", set()
            for chain in formula.chains:
                words += f" {chain.words}"
                if chain.sides:
                    is_main = not (chain.is_caption or chain.is_aside) and (
                        chain.row not in rows or chain.is_implied
                    )
                    self._chain(formula, chain, _framed(blank, formula, chain, words), is_main)
                    words = ""
                    rows |= {chain.row} if is_main else set()
        return self.found

    def _add(self, statement: Statement) -> int:
        self.found.append(replace(statement, number=len(self.found)))
        return len(self.found) - 1

    def _chain(self, formula: Formula, chain: Chain, blank: Statement, is_main: bool) -> None:
        left, head, before, home = chain.sides[0], None, None, formula
        if not left and self._open and (formula.is_adjacent or not formula.is_inline):
            left, head, before, home = self._open
        if chain.lead:
            with suppress(Unreadable):
                blank = replace(blank, lead=Reading(self.habits).term(chain.lead))
        if not chain.signs:
            self._expression(formula, left, blank)
        for n, (sign, right) in enumerate(zip(chain.signs, chain.sides[1:], strict=True)):
            if left and right:
                own = replace(
                    blank,
                    is_continued=not n and not chain.sides[0],
                    is_implied=blank.is_implied and not n,
                )
                statement = self._link(
                    formula, chain, own, left, sign, right, is_first=not n and bool(chain.sides[0])
                )
                if home is not formula:
                    statement = replace(statement, places={})
                is_equal = sign.text in ("=", "~", ":=", "=:")
                before = self._add(replace(statement, head=head, before=before))
                is_plain = len(statement.relations) == 1 and statement.kind == "relation"
                head = (
                    (head or (statement.relations[0].left if is_plain else None))
                    if is_equal
                    else None
                )
            left, home = right, formula
        if is_main and left and (chain.signs or not formula.is_inline):
            self._open = left, head, before, formula

    def _expression(self, formula: Formula, tokens: Tokens, blank: Statement) -> None:
        with suppress(Unreadable):
            term = without_dots(Reading(self.habits).term(tokens))
            is_objective = term.op == "optimum" and term.parts[0].size > 1
            if is_objective or (not formula.is_inline and term.size > 5):
                place = formula.excerpt.place(tokens[0].start)
                text = _text(formula, tokens[0], tokens[-1])
                self._add(
                    replace(
                        blank,
                        kind="objective" if is_objective else "expression",
                        objective=term,
                        place=place,
                        text=text,
                    )
                )

    def _link(
        self,
        formula: Formula,
        chain: Chain,
        blank: Statement,
        left: Tokens,
        sign: Token,
        right: Tokens,
        is_first: bool,
    ) -> Statement:
        excerpt = formula.excerpt
        first = left[0] if is_first and not chain.is_caption else sign
        place = excerpt.place(sign.start)
        place = start if (start := excerpt.place(first.start)).line == place.line else place
        text = _text(formula, first, right[-1])
        if chain.is_caption:
            text = f"{_text(formula, left[0], left[-1])} = {_text(formula, right[0], right[-1])}"
        blank = replace(blank, place=place, text=text)
        reading = Reading(self.habits)
        if sign.text in ("in", "sim", "other") or chain.is_list:
            return replace(
                blank, kind="declaration", relations=self._declared(reading, left, sign, right)
            )
        try:
            relations = _relations(reading, left, sign, right)
        except Unreadable as error:
            return replace(
                blank, problem=f"{error.cause} (column {excerpt.place(error.at).column})"
            )
        except RecursionError:
            return replace(blank, problem="This formula is nested too deeply.")
        for term, (start_at, end_at) in reading.spans.items() if is_first else ():
            typed = excerpt.text[start_at:end_at].strip()
            if (
                term.op == "symbol"
                and typed.count("{") == typed.count("}")
                and re.fullmatch(r"[\\\w][^&$]*", typed)
            ) and ("\\" in typed or len(term.name.base) == 1):
                self.typed.setdefault(term, re.sub(r"\\(left|right)\b", "", typed))
        doubts = [*reading.doubts, *["part of its row was not understood"] * chain.is_cut_short]
        statement = replace(
            blank,
            kind="relation",
            relations=relations,
            is_definition=":" in sign.text,
            is_either=len(relations) > 1,
            is_dated=reading.has_written_dates,
            doubts=tuple(dict.fromkeys(doubts)),
            guesses=reading.guesses,
            places={term: excerpt.place(span[0]) for term, span in reading.spans.items()},
            reread=partial(_reread, self.habits, left, sign, right),
        )
        own = relations[0]
        if (
            own.left.op == "optimum"
            and own.left.parts[0].op in ("symbol", "apply")
            and own.sign == "="
        ):
            objective = own.left.with_parts((own.right, *own.left.parts[1:]))  # max U = ...
            return replace(
                statement,
                kind="objective",
                relations=(own._replace(left=own.left.parts[0]),),
                objective=objective,
            )
        return statement

    def _declared(
        self, reading: Reading, left: Tokens, sign: Token, right: Tokens
    ) -> tuple[Relation, ...]:
        bracket = right[-1]
        if bracket.kind != "bracket" or len(ends := items(bracket.inner[0])) != 2:
            return ()
        try:
            subject, low, high = map(reading.term, (left, *ends))
        except Unreadable:
            return ()
        if sign.text == "in" and len(right) == 1 and bracket.text != "{":
            signs = ("<" if mark in "()" else "<=" for mark in (bracket.text[0], bracket.text[-1]))
            bounds = zip((low, subject), signs, (subject, high), strict=True)
            return tuple(
                Relation(*bound)
                for bound in bounds
                if INFINITY not in terms.walk(terms.add(bound[0], bound[2]))
            )
        law = text_of(right[:-1])
        if sign.text != "sim" or subject.op != "symbol" or re.search(r"U|[Ll]og|LN|amma|eta", law):
            return ()
        moments = [terms.equation(terms.make("covariance", None, subject, subject), high)]
        if low is terms.ZERO:
            self.distributions.append((subject, "N" in law.replace("WN", "")))
        return (*moments, terms.equation(terms.expect(None, subject), low))


def _relations(reading: Reading, left: Tokens, sign: Token, right: Tokens) -> tuple[Relation, ...]:
    def read() -> Relation:
        sides = [without_dots(reading.term(side, sign.start)) for side in (left, right)]
        first, second = sides[:: -1 if sign.text == "=:" else 1]
        return Relation(first, "=" if ":" in sign.text else sign.text, second)

    found = read()
    if not reading.has_plus_or_minus:
        return (found,)
    reading.plus_or_minus = -1
    return found, read()


def _reread(
    habits: Habits, left: Tokens, sign: Token, right: Tokens, guess: Guess
) -> tuple[Relation, ...]:
    with suppress(Unreadable):
        return _relations(Reading(habits, frozenset([guess])), left, sign, right)
    return ()


def _framed(blank: Statement, formula: Formula, chain: Chain, words: str) -> Statement:
    def noted(kind: str) -> Iterator[str]:
        return (note.partition(":")[2] for note in chain.notes if note.startswith(f"{kind}:"))

    return replace(
        blank,
        labels=formula.labels.get(chain.row, ()),
        cites=(*blank.cites, *noted("cites")),
        prose=Prose(words, blank.prose.length) if Prose(words).cue else blank.prose,
        directive=next(noted("directive"), blank.directive),
        is_implied=chain.is_implied,
        is_aside=chain.is_aside
        or (
            bool(chain.words.strip())
            and chain.row in formula.labels
            and chain
            is not next(c for c in formula.chains if c.row == chain.row and not c.is_caption)
        ),
        is_caption=chain.is_caption,
    )


def _text(formula: Formula, first: Token, last: Token) -> str:
    """Its source, with the braces that were opened or closed beyond its tokens."""
    whole = formula.excerpt.text
    size = re.search(r"\\(?:left|[bB]igg?l?)\s*$", whole[max(first.start - 8, 0) : first.start])
    start = first.start - (len(size[0]) if size else 0)
    text = whole[start : last.end]
    excess = len(re.findall(r"(?<!\\)\{", text)) - len(re.findall(r"(?<!\\)\}", text))
    text = re.sub(
        r"\x01[a-z]+|\\label\{[^{}]*\}|\\nonumber|\\notag", "", "{" * -excess + text + "}" * excess
    )
    return " ".join((text if "\\begin" in text else re.sub(r"\\\\|(?<!\\)&", " ", text)).split())
