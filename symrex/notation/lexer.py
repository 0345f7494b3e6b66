"""Cuts plain or LaTeX mathematics into tokens."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from symrex import limits
from symrex.algebra.functions import SMOOTH
from symrex.algebra.names import GREEK, is_letter, look_of
from symrex.errors import InputError, LimitError, Place
from symrex.notation.excerpt import Excerpt
from symrex.notation.words import FONTS, Scope, Script, Word, is_date

FUNCTIONS = {name: name for name in (*SMOOTH, "abs")} | {"ln": "log"}
FUNCTIONS |= {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan")}
EXTREMES = ("max", "min")
_ACCENTS = {"bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "dot": "dot"}
_ACCENTS |= {"tilde": "tilde", "widetilde": "tilde", "check": "check"}
_RELATIONS = {
    "<=": "<=",
    ">=": ">=",
    "!=": "!=",
    "==": "=",
    ":=": "=",
    "=": "=",
    "<": "<",
    ">": ">",
}
_RELATIONS |= {rf"\{word}": "<=" for word in ("le", "leq", "leqslant")}
_RELATIONS |= {rf"\{word}": ">=" for word in ("ge", "geq", "geqslant")}
_RELATIONS |= {
    r"\ne": "!=",
    r"\neq": "!=",
    r"\equiv": "=",
    r"\approx": "~",
    r"\lt": "<",
    r"\gt": ">",
}
_SIMPLE = {"+": "SIGN", "-": "SIGN", "*": "TIMES", r"\cdot": "TIMES", r"\times": "TIMES"}
_SIMPLE |= {"/": "OVER", ",": "COMMA", r"\infty": "INFINITY"}
_CLOSERS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
_BARS = ("|", r"\mid", r"\vert", r"\lvert", r"\rvert")
_BLANK = re.compile(
    r"(?:[\s&$]|\\[,;:! ]|\\(?:left|right)\.|\\(?:left|right|middle|[bB]igg?[lrm]?|q?quad"
    r"|displaystyle|textstyle|limits|nolimits|nonumber|notag)(?![A-Za-z]))*"
)
_LEXEME = re.compile(r"\\[A-Za-z]+|\\.|[<>!=:]=|\*\*|.", re.DOTALL)
_NUMBER = re.compile(r"(?:\d+\.\d+|\d+\.(?!\.)|\d+|\.\d+)(?:[eE][-+]?\d+(?![\w.]))?")
_GLUED_BRACKET = re.compile(r"(?:\s*\\(?:left|[bB]igg?l?)\s*)?\(")
_DATE_IN_BRACKETS = re.compile(r"\(\s*(t\s*(?:[-+]\s*\d+\s*)?)\)|\[\s*(t\s*(?:[-+]\s*\d+\s*)?)\]")


@dataclass
class Token:
    kind: str
    text: str
    place: Place
    word: Word | None = None
    parts: tuple[Excerpt, ...] = ()  # a fraction's halves, or an exponent

    @property
    def value(self) -> Fraction:
        return Fraction(self.text)


def tokens_of(excerpt: Excerpt, scope: Scope) -> list[Token]:
    if len(excerpt.text) > limits.LINE_CHARACTERS:
        cause = f"An equation may have {limits.LINE_CHARACTERS:,} characters at most."
        raise LimitError(cause, excerpt.place())
    return list(_Lexer(excerpt, scope).tokens())


def group_end(excerpt: Excerpt, start: int) -> int:
    """The index just past the bracket that closes the one at `start`."""
    opener = excerpt.text[start]
    depth = 0
    for match in re.compile(r"\\.|.", re.DOTALL).finditer(excerpt.text, start):
        depth += (match[0] == opener) - (match[0] == _CLOSERS[opener])
        if depth > limits.NESTING:
            raise LimitError(
                f"Brackets may nest {limits.NESTING} deep at most.", excerpt.place(start)
            )
        if not depth:
            return match.end()
    raise _unclosed(opener, excerpt.place(start))


def _unclosed(opener: str, place: Place) -> InputError:
    return InputError(
        f"This '{opener}' is never closed.",
        place,
        f"Add the missing '{_CLOSERS.get(opener, opener)}'.",
    )


class _Lexer:
    def __init__(self, excerpt: Excerpt, scope: Scope) -> None:
        self.excerpt = excerpt
        self.text = excerpt.text
        self.scope = scope
        self.at = 0
        self.open: list[Token] = []

    def take(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        if match := re.compile(pattern).match(self.text, self.at):
            self.at = match.end()
        return match

    def error(self, cause: str, fix: str = "", at: int | None = None) -> InputError:
        return InputError(cause, self.excerpt.place(self.at if at is None else at), fix)

    def tokens(self) -> Iterator[Token]:
        previous = ""
        while self.take(_BLANK) and self.at < len(self.text):
            token = self.token(previous)
            if token.kind == "NUMBER" and previous == "NUMBER":
                raise InputError(
                    "Two numbers stand side by side.", token.place, "Put * between them."
                )
            previous = token.kind
            yield token
        if self.open:
            raise _unclosed(self.open[-1].text, self.open[-1].place)

    def token(self, previous: str) -> Token:
        start, place = self.at, self.excerpt.place(self.at)
        if number := self.take(_NUMBER):
            return self.number(number[0], start)
        if word := self.word():
            word.is_glued = bool(_GLUED_BRACKET.match(self.text, self.at))
            return Token("WORD", self.text[start : self.at].strip(), place, word)
        match = self.take(_LEXEME)
        assert match
        lexeme = match[0]
        if lexeme in _SIMPLE:
            return Token(_SIMPLE[lexeme], lexeme, place)
        if lexeme in _RELATIONS:
            return Token("RELATION", _RELATIONS[lexeme], place)
        if lexeme in ("^", "**"):
            return Token("POWER", lexeme, place, parts=(self.exponent().excerpt,))
        if lexeme in (r"\frac", r"\dfrac", r"\tfrac", r"\cfrac"):
            return Token("FRACTION", lexeme, place, parts=(self.argument(), self.argument()))
        if lexeme in (*_CLOSERS, *_CLOSERS.values(), *_BARS):
            return self.bracket(lexeme, place, previous)
        if lexeme in ("~", r"\sim"):
            fix = "Name the innovations on a 'shocks:' line, and give sigma_<shock> a value."
            raise self.error("A distribution is not an equation.", fix, start)
        if dots := re.compile(r"\.\.\.|…|\\[lc]?dots[a-z]?").match(self.text, start):
            if self.open and re.search(r"\||\\mid", self.text[:start]):
                self.at = dots.end()
                return Token("INFINITY", "...", place)  # the signals go back for ever
            raise self.error("Dots are not read.", "Write a sum, such as sum_{k=0}^inf.", start)
        if lexeme == "_":
            raise self.error("This subscript belongs to no symbol.", at=start)
        kind = "command" if lexeme.startswith("\\") else "character"
        shown = lexeme if lexeme.isprintable() else f"U+{ord(lexeme[-1]):04X}"
        raise self.error(f"The {kind} '{shown}' is not understood.", at=start)

    def number(self, text: str, start: int) -> Token:
        if comma := re.compile(r"(?:,|\{,\})(\d+)").match(self.text, self.at):
            fix = (
                f"Write {text}.{comma[1]}; or, if these are two items, put a space after the comma."
            )
            raise self.error(f"{text},{comma[1]} has a decimal comma.", fix, start)
        exponent = re.split("[eE]", text)[1:]
        if len(text) > limits.DIGITS or (exponent and abs(int(exponent[0])) > limits.DIGITS):
            cause = f"A number may have {limits.DIGITS} digits at most."
            raise LimitError(cause, self.excerpt.place(start))
        return Token("NUMBER", text, self.excerpt.place(start))

    def bracket(self, lexeme: str, place: Place, previous: str) -> Token:
        innermost = self.open[-1].text if self.open else ""
        if lexeme in _BARS:
            follows_operand = previous in ("NUMBER", "WORD", "CLOSE", "POWER", "FRACTION")
            has_partner = re.compile(r"[^()\[\]]*(\||\\r?vert)").match(self.text, self.at)
            if follows_operand and innermost != "|" and (lexeme == r"\mid" or not has_partner):
                return Token("GIVEN", "|", place)
            lexeme, opens = "|", not (follows_operand and innermost == "|")
        else:
            opens = lexeme in _CLOSERS
        if opens:
            self.open.append(Token("OPEN", lexeme, place))
            if len(self.open) > limits.NESTING:
                raise LimitError(f"Brackets may nest {limits.NESTING} deep at most.", place)
            return self.open[-1]
        if not self.open:
            raise InputError(
                f"This '{lexeme}' closes nothing.", place, "Remove it, or add its partner."
            )
        if _CLOSERS.get(innermost, "|") != lexeme:
            raise _unclosed(innermost, self.open[-1].place)
        self.open.pop()
        return Token("CLOSE", lexeme, place)

    def argument(self) -> Excerpt:
        """As TeX reads one: a group, a command or a single character."""
        self.take(r"\s*")
        start = self.at
        if self.text.startswith("{", start):
            self.at = group_end(self.excerpt, start)
            return self.excerpt.cut(start + 1, self.at - 1)
        if self.take(rf"\\(?:{FONTS}|{'|'.join(_ACCENTS)})\b"):
            self.argument()
        elif not self.take(r"\\[A-Za-z]+|[A-Za-z0-9*]"):
            raise self.error(
                "Something is missing here.", "Put the subscript or argument in braces."
            )
        return self.excerpt.cut(start, self.at)

    def word(self) -> Word | None:
        start, place = self.at, self.excerpt.place(self.at)
        if accent := self.take(rf"\\({'|'.join(_ACCENTS)})(?![A-Za-z])"):
            word = self.enclosed_word(start)
            word.accent = _ACCENTS[accent[1]]
        elif self.take(rf"\\(?:{FONTS})\b\*?"):
            word = self.enclosed_word(start)
        elif (command := re.compile(r"\\([A-Za-z]+)").match(self.text, start)) is not None:
            if command[1] not in (*GREEK, *FUNCTIONS, *EXTREMES, "sum", "lim", "E", "eps"):
                return None
            self.at = command.end()
            word = Word(command[1], place, is_whole=True)
        elif letters := self.take(r"[A-Za-z][A-Za-z0-9]*"):
            word = Word(letters[0], place)
        else:
            return None
        self.scripts(word, self.scope.is_latex and (word.is_whole or not _is_spelled(word.letters)))
        return word

    def enclosed_word(self, start: int) -> Word:
        inner = _Lexer(self.argument().sub(r"\\_", "_").strip(), self.scope)
        word = inner.word()
        if word is None or inner.at < len(inner.text):
            shown = self.text[start : self.at]
            raise self.error(
                f"'{shown}' is not a single symbol.", "Words go after a # sign.", start
            )
        word.is_whole = True
        return word

    def scripts(self, word: Word, as_tex: bool) -> None:
        while True:
            if primes := self.take(r"'+|\s*\^\s*(?:\{(?:\s*\\prime)+\s*\}|\\prime\b)"):
                word.primes += primes[0].count("'") or primes[0].count("prime")
            elif self.take(r"(?:\s|\{\}|\\limits)*_"):
                word.below.append(self.subscript(word, as_tex))
            elif self.take(r"(?:\s|\{\})*(?:\^|\*\*)"):
                script = self.exponent(as_tex)
                is_early = bool(re.compile(r"\s*_").match(self.text, self.at))
                word.above.append(Script(script.excerpt, script.is_braced, is_early))
            elif self.scope.members and (
                member := self.take(
                    rf"(?:\\left)?\(\\?({'|'.join(self.scope.members)})\s*(?:\\right)?\)"
                )
            ):
                word.member = member[1]
            elif not any(is_date(s.bare) for s in word.below) and (
                date := self.take(_DATE_IN_BRACKETS)
            ):
                word.below.append(Script(self.excerpt.cut(*date.span(date.lastindex or 1))))
            else:
                return

    def subscript(self, word: Word, as_tex: bool) -> Script:
        start = self.at
        if self.text.startswith("(", start):
            self.at = group_end(self.excerpt, start)
            return Script(self.excerpt.cut(start + 1, self.at - 1), is_braced=True)
        run = re.compile(r"[A-Za-z0-9]+").match(self.text, start)
        is_known = run and f"{word.letters}_{run[0]}" in self.scope.whole_words
        if run and (
            not as_tex or is_known or _is_spelled(run[0]) or run[0] in ("ss", "bar", "star")
        ):
            self.at = run.end()
            script = Script(self.excerpt.cut(start, self.at))
        else:
            is_braced = self.text[start:].lstrip().startswith("{")
            script = Script(self.argument().strip(), is_braced)
        loose = re.compile(r"[-+]\d{1,2}(?![\d./^])(?=$|[^A-Za-z(\\*])").match(self.text, self.at)
        if script.excerpt.text == "t" and not script.is_braced and loose and not as_tex:
            meant = f"{word.letters}_{{t{loose[0]}}}"
            fix = f"Write {meant} for the date, or put spaces around the sign for arithmetic."
            raise self.error(f"{word.letters}_t{loose[0]} can be read in two ways.", fix, start)
        return script

    def exponent(self, as_tex: bool | None = None) -> Script:
        as_tex = self.scope.is_latex if as_tex is None else as_tex
        self.take(r"\s*")
        start = self.at
        if self.text.startswith("{", start):
            return Script(self.argument().strip(), is_braced=True)
        self.take(r"[-+]?\s*")
        self.take(rf"(?:{'|'.join(FUNCTIONS)})(?=\()")
        run = re.compile(r"[A-Za-z][A-Za-z0-9]*").match(self.text, self.at)
        if self.text.startswith("(", self.at):
            self.at = group_end(self.excerpt, self.at)
        elif run and (not as_tex or _is_spelled(run[0])):
            self.take(r"[A-Za-z][A-Za-z0-9]*(?:_(?!t\b|\{\s*t)(?:[A-Za-z0-9]+|\{\w+\}))*")
        elif not self.take(r"\d+(?:\.\d+)?|\.\d+"):
            self.argument()
        return Script(self.excerpt.cut(start, self.at))


def _is_spelled(letters: str) -> bool:
    """Whether a run such as `pi` or `ybar` spells one symbol out, which LaTeX never does."""
    return len(letters) > 1 and letters.isalpha() and is_letter(look_of(letters).base)
