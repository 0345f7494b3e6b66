"""The directives: @#define, @#if, @#for, @#include and @{...}."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.dynare.macros.expressions import Formula, Macros, loop_header, macro_formula
from symrex.notation.dynare.macros.operations import spelled
from symrex.notation.dynare.source import NAME, Cursor, file_beside
from symrex.notation.excerpt import Document, Excerpt, joined
from symrex.notation.files import read_text

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]+)")
_OPENERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_CONTINUED = r"\\\\[ \t]*(?://.*)?\n"
_LINE_END = r";?\s*(?://.*|%.*|/\*.*\*/\s*)?\Z"


def expanded(document: Document, definitions: Sequence[Excerpt], folders: list[str]) -> Excerpt:
    """The file with its macros carried out. Included text points at its @#include.

    `definitions` and `folders` are what -D and -I give.
    """
    expander = _Expander(Path(document.name).parent, folders)
    for definition in definitions:
        expander.define(definition)
    whole = document.whole()
    return joined([*expander.file(whole, 0), whole.cut(len(document.text))])


def _last_formula(cursor: Cursor) -> Formula:
    formula = macro_formula(cursor)
    cursor.expect(_LINE_END, "The end of the expression")
    return formula


class _Expander:
    def __init__(self, folder: Path, searched: list[str]) -> None:
        self.folder = folder
        self.searched = ["", *searched]
        self.macros = Macros()
        self.lines = self.characters = 0

    def file(self, excerpt: Excerpt, depth: int) -> Iterator[Excerpt]:
        if "@" not in excerpt.text:
            self.spend(excerpt, depth)
            return iter([excerpt, excerpt.typed_at(len(excerpt.text), "\n")])
        whole_directives = excerpt.sub(
            rf"(?m)^[ \t]*@#(?:.*?{_CONTINUED})+", lambda m: re.sub(_CONTINUED, " ", m[0])
        )
        return self.run(whole_directives.split("\n"), depth)

    def run(self, lines: list[Excerpt], depth: int) -> Iterator[Excerpt]:
        position = 0
        while position < len(lines):
            line = lines[position]
            self.spend(line, depth)
            directive = _DIRECTIVE.match(line.text)
            if not directive:
                yield self.interpolated(line)
                yield line.typed_at(len(line.text), "\n")
            elif directive[1].lower() in _OPENERS:
                marks = _marks(lines, position)
                yield from self.block(lines, marks, depth + 1)
                position = marks[-1]
            else:
                yield from self.command(directive[1].lower(), line.cut(directive.end()), depth + 1)
            position += 1

    def interpolated(self, line: Excerpt) -> Excerpt:
        def text(match: re.Match[str]) -> str:
            found = spelled(self.value(line.cut(*match.span(1))))
            self.characters += len(found)
            self.spend(line.cut(0, 0), 0)
            return found

        return line.sub(r'@\{((?:"[^"]*"|[^}"])*)\}', text)

    def spend(self, line: Excerpt, depth: int) -> None:
        self.lines += 1
        self.characters += len(line.text.strip())
        if (
            depth > limits.NESTING
            or self.lines > limits.EXPANSIONS
            or self.characters > limits.FILE_BYTES
        ):
            raise LimitError(
                "The macros nest too deeply, or expand to too much text.", line.place()
            )

    def value(self, excerpt: Excerpt) -> Any:
        return _last_formula(Cursor(excerpt))(self.macros)

    def block(self, lines: list[Excerpt], marks: list[int], depth: int) -> Iterator[Excerpt]:
        for start, end in itertools.pairwise(marks):
            directive = _DIRECTIVE.match(lines[start].text)
            assert directive
            word, rest = directive[1].lower(), lines[start].cut(directive.end())
            if word == "for":
                rounds = loop_header(cursor := Cursor(rest))
                cursor.expect(_LINE_END, "The end of the line")
                for _ in rounds(self.macros):
                    self.spend(rest, depth)
                    yield from self.run(lines[start + 1 : end], depth)
            elif word == "else" or self.holds(word, rest):
                yield from self.run(lines[start + 1 : end], depth)
                return

    def holds(self, word: str, rest: Excerpt) -> bool:
        if word in ("ifdef", "ifndef"):
            name = Cursor(rest).expect(NAME, "A name")[0]
            return (name in self.macros.values) == (word == "ifdef")
        value = self.value(rest)
        if not isinstance(value, bool | float):
            raise InputError("A condition must be a number, true or false.", rest.place())
        return bool(value)

    def define(self, text: Excerpt) -> None:
        cursor = Cursor(text)
        name = cursor.expect(NAME, "A name")[0]
        if cursor.take(_LINE_END):
            self.macros.values[name] = 1.0
            return
        arguments = cursor.take(r"\(([\w\s,]*)\)")
        cursor.expect("=", "'='")
        formula = _last_formula(cursor)
        if arguments:
            self.macros.functions[name] = re.findall(NAME, arguments[1]), formula
        else:
            self.macros.values[name] = formula(self.macros)

    def included(self, rest: Excerpt, depth: int) -> Iterator[Excerpt]:
        name = spelled(self.value(rest))
        paths = (file_beside(self.folder, str(Path(folder, name))) for folder in self.searched)
        if not (path := next(filter(None, paths), None)):
            raise InputError(
                "The included file must be in the model's folder, or below it.", rest.place()
            )
        text = Document(str(path), read_text(path)[0]).whole()
        return (rest.typed_at(0, piece.text) for piece in self.file(text, depth))

    def command(self, word: str, rest: Excerpt, depth: int) -> Iterator[Excerpt]:
        if word == "define":
            self.define(rest)
        elif word == "include":
            yield from self.included(rest, depth)
        elif word == "includepath":
            folder = spelled(self.value(rest))
            self.searched += [folder] * (folder not in self.searched)
        elif word == "error":
            raise InputError(
                f"The file stops with @#error: {spelled(self.value(rest))}", rest.place()
            )
        elif word not in ("echo", "echomacrovars", "line"):
            is_stray = word in ("else", "elseif", *_OPENERS.values())
            raise InputError(
                f"@#{word} {'belongs to no block' if is_stray else 'is not supported'}.",
                rest.place(),
            )


def _marks(lines: list[Excerpt], start: int) -> list[int]:
    """The lines of a block's opener, of its @#else branches, and of its end."""
    marks, awaited = [start], []
    for position in range(start, len(lines)):
        directive = _DIRECTIVE.match(lines[position].text)
        word = directive[1].lower() if directive else ""
        if word in _OPENERS:
            awaited.append(_OPENERS[word])
        elif word in ("else", "elseif") and awaited == ["endif"]:
            marks.append(position)
        elif word == awaited[-1]:
            awaited.pop()
            if not awaited:
                return [*marks, position]
    raise InputError(
        "This macro block is never closed.", lines[start].place(), f"Add @#{awaited[0]}."
    )
