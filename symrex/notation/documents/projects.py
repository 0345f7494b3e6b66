"""The files that a document may bring in: those of its folder, or of its archive."""

import os
import posixpath
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path, PurePath

from symrex import limits
from symrex.errors import InputError
from symrex.notation.documents.includes import Include
from symrex.notation.excerpt import Document
from symrex.notation.files import read_text


class Project(ABC):
    """A file's name starts with `root`, and no file outside that is read."""

    def __init__(self, root: PurePath) -> None:
        self.root = root

    @abstractmethod
    def holds(self, name: PurePath) -> bool: ...

    @abstractmethod
    def read(self, name: PurePath) -> Document: ...

    @abstractmethod
    def beside(self, name: PurePath) -> Sequence[PurePath]:
        """The files in the same folder."""

    def find(self, include: Include, folders: Sequence[PurePath]) -> PurePath:
        cause = "There is no such file."
        for folder in folders:
            for spelling in include.spellings:
                inner = posixpath.normpath(
                    posixpath.join(folder.relative_to(self.root).as_posix(), spelling)
                )
                parts = inner.split("/")
                if parts[0] in ("..", "") or PurePath(inner).drive:
                    cause = "It is outside the document's folder."
                    continue
                # Overleaf names files from the top of the project, which may lie above the root.
                above = Path(os.path.abspath(self.root)).parts  # noqa: PTH100
                for n in range(min(len(parts), len(above))):
                    name = self.root.joinpath(*parts[n:])
                    if tuple(parts[:n]) == above[len(above) - n :] and self.holds(name):
                        return name
        raise InputError(cause)


class Folder(Project):
    def holds(self, name: PurePath) -> bool:
        return os.path.isfile(name)  # noqa: PTH113 (Path.is_file raises on names that are too long)

    def read(self, name: PurePath) -> Document:
        if not Path(name).resolve().is_relative_to(Path(self.root).resolve()):
            raise InputError("It is outside the document's folder.")
        return Document(str(name), read_text(Path(name), most_bytes(name))[0])

    def beside(self, name: PurePath) -> Sequence[PurePath]:
        try:
            return sorted(Path(name.parent).iterdir())
        except OSError:
            return []


def most_bytes(name: PurePath) -> int:
    """A notebook holds its pictures."""
    return limits.NOTEBOOK_BYTES if name.suffix.lower() == ".ipynb" else limits.FILE_BYTES
