"""The commands by which one file brings in another."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass

from symrex.notation.documents.cursor import Cursor
from symrex.notation.documents.marks import PRIVATE
from symrex.notation.excerpt import Excerpt

_WITH_FOLDER = ("import", "subimport", "inputfrom", "subinputfrom", "includefrom", "subincludefrom")
_TEXTS = ("input", "include", "subfile", "subfileinclude", "InputIfFileExists", *_WITH_FOLDER)
_OPTIONAL = {
    "usepackage": ".sty",
    "RequirePackage": ".sty",
    "documentclass": ".cls",
    "LoadClass": ".cls",
    f"{PRIVATE}load": "",
}
INCLUDING = frozenset((*_TEXTS, *_OPTIONAL))
_OF_THE_SYSTEM = ("glyphtounicode", "xy", "xypic", "epsf", "amssym", "amssym.def", "tcilatex")


@dataclass(frozen=True)
class Include:
    """An optional file only defines macros, and may well be part of TeX and not of the project."""

    name: str
    suffix: str = ".tex"
    is_optional: bool = False

    @property
    def spellings(self) -> tuple[str, ...]:
        if self.name.endswith(self.suffix):
            return (self.name,)
        return (self.name + self.suffix, *[self.name] * (not self.is_optional))


def includes_at(command: str, cursor: Cursor) -> list[Include]:
    """The cursor stands just after `command`, and moves past its arguments."""
    cursor.take(r"\*")
    option = cursor.option() if command in _OPTIONAL else None
    if group := cursor.group():
        name = group.text.strip().strip('"')
    else:
        bare = cursor.take(r'"([^"\n]{1,255})"|[^\s\\{}$%\x01-\x0c]{1,255}')
        name = bare[1] or bare[0] if bare else ""
    if command in _WITH_FOLDER and (group := cursor.group()):
        name = posixpath.join(name, group.text.strip())
    if name == "subfiles" and command == "documentclass" and option:
        return [Include(option.text.strip(), is_optional=True)]
    if command in _OPTIONAL:
        return [Include(part.strip(), _OPTIONAL[command], True) for part in name.split(",")]
    return [Include(name, is_optional=name in _OF_THE_SYSTEM or command == "InputIfFileExists")]


def includes_in(excerpt: Excerpt) -> Iterator[tuple[int, Include]]:
    """Each with the index of its command, in a text without comments."""
    cursor = Cursor(excerpt)
    for match in re.finditer(rf"\\([A-Za-z]+|.)|({PRIVATE}load)", excerpt.text):
        if (command := match[1] or match[2]) in INCLUDING:
            cursor.at = match.end()
            yield from ((match.start(), include) for include in includes_at(command, cursor))
