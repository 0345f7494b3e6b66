"""What every result can do: show itself, and be saved in any format."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from symrex.api.guard import guard_members
from symrex.deriving.sheet.document import Document
from symrex.render.attachments import Attachments
from symrex.render.cells import cell_markdown
from symrex.render.html import to_html
from symrex.render.latex import to_latex
from symrex.render.markdown import to_markdown
from symrex.render.output import checked_suffix, write_atomically, write_pdf
from symrex.render.terminal import to_text

FORMATS = (".tex", ".pdf", ".md", ".html", ".json", ".txt")


class Printable(ABC):
    _formats: tuple[str, ...] = FORMATS

    def __init_subclass__(cls) -> None:
        guard_members(cls)

    @property
    @abstractmethod
    def _document(self) -> Document: ...

    @property
    def _remarks(self) -> Sequence[str]:
        """Warnings about the input file, which have no place in the document."""
        return ()

    def _latex(self, files: Attachments, fragment: bool) -> str:
        return to_latex(self._document, files, fragment)

    def _markdown(self, files: Attachments | None) -> str:
        return to_markdown(self._document, files)

    def _plain_formats(self) -> dict[str, Callable[[], str]]:
        return {".html": self.to_html, ".json": self.to_json, ".txt": self.to_text}

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)

    def to_latex(self, fragment: bool = False) -> str:
        """A complete document, or a fragment. `save` also writes the figures that it includes."""
        return self._latex(Attachments(), fragment)

    def to_markdown(self) -> str:
        """With any figures inside it."""
        return self._markdown(None)

    def to_html(self) -> str:
        """A page that needs no script, font or network."""
        return to_html(self._document)

    def to_text(self, width: int = 88, ascii_only: bool = False) -> str:
        return to_text(self._document, width, ascii_only)

    def save(self, path: str | os.PathLike[str], fragment: bool = False) -> Path:
        """Write the format that the suffix names: .tex, .pdf, .md, .html, .json or .txt.

        Figures go beside a .tex or .md file. Without TeX, asking for a PDF writes the .tex and
        raises TexMissingError.
        """
        target = Path(path)
        suffix = checked_suffix(target, (".tex",) if fragment else self._formats)
        files = Attachments(target.stem)
        if suffix in (".tex", ".pdf", ".md"):
            text = self._markdown(files) if suffix == ".md" else self._latex(files, fragment)
        else:
            text = self._plain_formats()[suffix]()
        if suffix == ".pdf":
            write_pdf(target, text, files.files())
            return target
        write_atomically(target, text)
        for name, data in files.files().items():
            write_atomically(target.with_name(name), data)
        return target

    def __str__(self) -> str:
        return self.to_text()

    def _repr_markdown_(self) -> str:
        return cell_markdown(self.to_markdown())


guard_members(Printable)
