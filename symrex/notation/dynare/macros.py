"""Dynare's macro processor: @#define, @#if, @#for, @#include and @{...}."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.dynare.macro_values import macro_value, spelled
from symrex.notation.dynare.source import NAME, Cursor, without_comments
from symrex.notation.excerpt import Document, Excerpt, joined
from symrex.notation.files import read_text

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]+)")
_OPENERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_MOST_LINES = 200_000


def expanded(document: Document) -> Excerpt:
    """The file without comments and with its macros carried out. Included text points at its @#include."""
    expander = _Expander(Path(document.name).parent)
    return joined(
        [
            *expander.file(without_comments(document.whole()), 0),
            document.whole().cut(len(document.text)),
        ]
    )


class _Expander:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.known: dict[str, Any] = {}
        self.lines = self.characters = 0

    def file(self, excerpt: Excerpt, depth: int) -> Iterator[Excerpt]:
        if "@" not in excerpt.text:
            return iter([excerpt, excerpt.typed_at(len(excerpt.text), "\n")])
        return self.run(excerpt.sub(r"\\\\ *\n", " ").split("\n"), depth)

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
        return line.sub(r"@\{([^}]*)\}", lambda m: spelled(self.value(line.cut(*m.span(1)))))

    def spend(self, line: Excerpt, depth: int) -> None:
        self.lines += 1
        self.characters += len(line.text.strip())
        if (
            depth > limits.NESTING
            or self.lines > _MOST_LINES
            or self.characters > limits.FILE_BYTES
        ):
            raise LimitError(
                "The macros nest too deeply, or expand to too much text.", line.place()
            )

    def value(self, excerpt: Excerpt) -> Any:
        cursor = Cursor(excerpt)
        value = macro_value(cursor, self.known)
        cursor.expect(r";?\s*\Z", "The end of the expression")
        return value

    def block(self, lines: list[Excerpt], marks: list[int], depth: int) -> Iterator[Excerpt]:
        for start, end in itertools.pairwise(marks):
            directive = _DIRECTIVE.match(lines[start].text)
            assert directive
            word, rest = directive[1].lower(), lines[start].cut(directive.end())
            if word == "for":
                for _ in self.rounds(rest, depth):
                    yield from self.run(lines[start + 1 : end], depth)
            elif word == "else" or self.holds(word, rest):
                yield from self.run(lines[start + 1 : end], depth)
                return

    def holds(self, word: str, rest: Excerpt) -> bool:
        if word in ("ifdef", "ifndef"):
            return (rest.text.strip() in self.known) == (word == "ifdef")
        return bool(self.value(rest))

    def rounds(self, header: Excerpt, depth: int) -> Iterator[None]:
        cursor = Cursor(header)
        names = re.findall(NAME, cursor.expect(rf"({NAME}|\([^()]*\))\s+in\b", "'name in list'")[1])
        items = macro_value(cursor, self.known)
        if not isinstance(items, list):
            raise InputError("A @#for loop runs over a list, such as 1:3.", header.place())
        condition = header.cut(cursor.at) if cursor.take(r"when\b") else None
        for item in items:
            self.spend(header, depth)
            parts = item if len(names) > 1 and isinstance(item, list) else [item]
            self.known |= zip(names, parts, strict=False)
            if condition is None or self.value(condition):
                yield

    def command(self, word: str, rest: Excerpt, depth: int) -> Iterator[Excerpt]:
        if word == "define":
            cursor = Cursor(rest)
            name = cursor.expect(NAME, "A name")[0]
            self.known[name] = cursor.is_done or self.value(
                rest.cut(cursor.expect("=", "'='").end())
            )
        elif word == "include":
            path = (self.folder / spelled(self.value(rest)).replace("\0", "")).resolve()
            if not path.is_relative_to(self.folder.resolve()) or not path.is_file():
                raise InputError(
                    "The included file must be in the model's folder, or below it.", rest.place()
                )
            text = without_comments(Document(str(path), read_text(path)[0]).whole())
            yield from (rest.typed_at(0, piece.text) for piece in self.file(text, depth))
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
