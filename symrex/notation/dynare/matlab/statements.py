"""Reads MATLAB code into statements, and nests them into loops and branches."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction

from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.dynare.matlab.formulas import formula
from symrex.notation.dynare.matlab.syntax import (
    Applied,
    Assign,
    Chain,
    Compound,
    Constant,
    Keyword,
    Named,
    Rows,
    Statement,
    Unread,
)
from symrex.notation.dynare.source import COMMENT_MARK, NAME, STRING, Cursor
from symrex.notation.excerpt import Excerpt

_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "do", "unwind_protect", "function")
_DIVIDERS = ("elseif", "else", "case", "otherwise", "catch", "unwind_protect_cleanup")
_CLOSERS = (
    "end", "endif", "endfor", "endparfor", "endwhile", "endswitch", "end_try_catch", "until",
    "end_unwind_protect", "endfunction",
)  # fmt: skip
_KEYWORD = rf"(?:{'|'.join((*_OPENERS, *_DIVIDERS, *_CLOSERS))}|break|continue|return)\b"
_WITH_FORMULA = ("if", "elseif", "while", "switch", "case", "until", "for", "parfor")
# `load data` is load('data'), but `a - 1` and `a (1) = 2` are formulas.
_WORDS = rf"({NAME}) +((?![=(]|[-+*/\\^<>&|~!.=:]+[ =])\S.*)"


def matlab_statements(code: Excerpt) -> Iterator[Statement]:
    for piece in _pieces(code):
        cursor = Cursor(piece)
        while not cursor.is_done:
            place, start = cursor.place, cursor.at
            keyword = cursor.take(_KEYWORD)
            try:
                yield _keyword(keyword[0], cursor) if keyword else _simple(cursor)
            except InputError:
                if keyword:
                    yield Keyword(place, keyword[0])
                yield Unread(place, piece.text[start:])
                break


def _pieces(code: Excerpt) -> Iterator[Excerpt]:
    """The code, cut at each comma, semicolon and line end that is in no bracket."""
    text = re.sub(
        rf"({STRING})|\.\.\.[^\n]*\n?|#[^\n]*", lambda m: m[1] or " " * len(m[0]), code.text
    )
    characters, opened, cuts = list(text), list[str](), [-1]
    for mark in re.finditer(rf"{STRING}|[][(){{}},;\n{COMMENT_MARK}]", text):
        if mark[0] in "[({":
            opened.append(mark[0])
        elif mark[0] in "])}":
            opened = opened[:-1]
        elif mark[0] in f"\n{COMMENT_MARK}" and opened:
            characters[mark.start()] = " " if opened[-1] == "(" else ";"
        elif mark[0] in f",;\n{COMMENT_MARK}" and not opened:
            cuts.append(mark.start())
    flat = Excerpt(code.document, "".join(characters), code.offsets)
    for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True):
        yield flat.cut(start + 1, end).strip()


def _keyword(word: str, cursor: Cursor) -> Keyword:
    place = cursor.excerpt.place(cursor.at - len(word))
    if word == "function" or (word == "catch" and cursor.peek(rf"{NAME}\Z")):
        cursor.take(".*")
    if word not in _WITH_FORMULA:
        return Keyword(place, word)
    if not word.endswith("for"):
        return Keyword(place, word, formula(cursor))
    header = cursor.expect(rf"(\(?)\s*({NAME})\s*=", "A counter")
    items = formula(cursor)
    cursor.expect(r"\)" if header[1] else "", "A closing bracket")
    return Keyword(place, "for", items, header[2])


def _simple(cursor: Cursor) -> Assign:
    place = cursor.place
    if words := cursor.take(_WORDS):
        arguments = tuple(Constant(word.strip("'\"")) for word in words[2].split())
        return Assign(place, (), Applied(Named(words[1]), arguments))
    if step := cursor.take(rf"(?=\+\+|--|\w+\s*(?:\+\+|--)\Z)([-+]*)\s*({NAME})\s*([-+]*)\Z"):
        one = (step[1] or step[3])[0], Constant(Fraction(1))
        return Assign(place, (Named(step[2]),), Chain(Named(step[2]), (one,)))
    left = formula(cursor)
    sign = cursor.take(r"(\.?[*/\\^]|[-+|&]|)=")
    value = formula(cursor) if sign else left
    cursor.expect(r"\Z|(?=end\w*\Z)", "The end of the statement")
    if not sign:
        return Assign(place, (), value)
    targets = left.rows[0] if isinstance(left, Rows) and left.rows else (left,)
    return Assign(place, targets, Chain(left, ((sign[1], value),)) if sign[1] else value)


def nested(statements: Iterable[Statement]) -> list[Statement]:
    """Dynare's statements may stand inside MATLAB's loops and branches."""
    top: list[Statement] = []
    opened: list[Compound] = []
    for statement in statements:
        body = opened[-1].parts[-1][1] if opened else top
        if not isinstance(statement, Keyword):
            body.append(statement)
        elif statement.word in _OPENERS:
            opened.append(Compound(statement.place, [(statement, [])]))
            body.append(opened[-1])
            if len(opened) > limits.NESTING:
                raise LimitError(f"Blocks may nest {limits.NESTING} deep at most.", statement.place)
        elif statement.word not in (*_DIVIDERS, *_CLOSERS):
            body.append(statement)
        elif opened and statement.word in _DIVIDERS:
            opened[-1].parts.append((statement, []))
        elif opened:
            opened.pop().is_closed = True
    return top
