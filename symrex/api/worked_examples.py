"""symrex.examples: the worked examples, one at a time or as a book."""

import ast
import re
import runpy
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from symrex.api.deriving import Derivation, derive
from symrex.api.guard import in_turn
from symrex.api.printable import Printable
from symrex.deriving.sheet.document import Document
from symrex.errors import InputError
from symrex.loading.models import examples_folder, load_model
from symrex.model.model import did_you_mean
from symrex.render.attachments import Attachments
from symrex.render.book import (
    Chapter,
    book_html,
    book_latex,
    book_markdown,
    book_text,
    with_checks_last,
)

_TITLE = "Rational-expectations models, worked"


class Book(Printable):
    """Worked examples. `chapters` has the results that each example produced, by its name."""

    def __init__(self, chapters: dict[str, list[Any]], texts: dict[str, tuple[str, str]]) -> None:
        self.chapters = chapters
        self._chapters = with_checks_last(
            [
                Chapter(*texts[name], [part._document for part in parts])
                for name, parts in chapters.items()
            ]
        )

    @property
    def passed(self) -> bool:
        return all(
            getattr(part, "passed", True) for parts in self.chapters.values() for part in parts
        )

    @property
    def _document(self) -> Document:
        return self._chapters[0].documents[0]

    def _latex(self, files: Attachments, fragment: bool) -> str:
        if fragment:
            raise InputError("A book is a whole document, not a fragment.")
        return book_latex(_TITLE, self._chapters, files)

    def _markdown(self, files: Attachments | None) -> str:
        return book_markdown(_TITLE, self._chapters, files)

    def to_html(self) -> str:
        return book_html(_TITLE, self._chapters)

    def to_text(self, width: int = 88, ascii_only: bool = False) -> str:
        return book_text(self._chapters, width, ascii_only)

    def to_dict(self) -> dict[str, Any]:
        return {
            "chapters": {
                name: [part.to_dict() for part in parts] for name, parts in self.chapters.items()
            }
        }

    def __repr__(self) -> str:
        return f"<Book of {len(self.chapters)} examples>"


def _scripts() -> dict[str, Path]:
    """The number in front of a script's name sets its place in the book."""
    return {
        re.sub(r"^\d+_", "", path.stem): path
        for path in sorted(examples_folder().glob("[0-9]*.py"))
    }


def _title_and_summary(path: Path) -> tuple[str, str]:
    if path.suffix == ".rex":
        return load_model(path, is_symbolic=True).title, ""
    title, _, summary = (
        ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))) or ""
    ).partition("\n")
    return title.rstrip("."), " ".join(summary.split())


def _models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(examples_folder().glob("*.rex"))}


@in_turn
def examples() -> dict[str, str]:
    """The name and title of each worked example."""
    return {name: _title_and_summary(path)[0] for name, path in _scripts().items()}


def example_models() -> dict[str, str]:
    return {name: _title_and_summary(path)[0] for name, path in _models().items()}


@in_turn
def book(
    names: str | Iterable[str] | None = None, *, progress: Callable[[str], object] | None = None
) -> Book:
    """Work the named examples, or all of them. `progress` is called with each name when it is done."""
    known = _models() | _scripts()
    chosen = (
        list(_scripts()) if names is None else [names] if isinstance(names, str) else list(names)
    )
    for name in chosen or [""]:
        if name not in known:
            raise InputError(
                f"There is no example '{name}'.",
                fix=did_you_mean(name, known) or "'symrex examples' lists them.",
            )
    chapters: dict[str, list[Derivation]] = {}
    for name in chosen:
        path = known[name]
        chapters[name] = (
            [derive(path)] if path.suffix == ".rex" else runpy.run_path(str(path))["results"]
        )
        if progress:
            progress(name)
    return Book(chapters, {name: _title_and_summary(known[name]) for name in chosen})
