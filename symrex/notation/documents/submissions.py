"""What students hand in: a text, a Word file or a zipped project, alone or in a folder."""

import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.notation.documents import roles
from symrex.notation.documents.archives import Archive
from symrex.notation.documents.formats import TEXTS
from symrex.notation.documents.passage import Passage
from symrex.notation.documents.passages import passages
from symrex.notation.documents.projects import Folder, most_bytes
from symrex.notation.documents.word import word_passages
from symrex.notation.excerpt import Document, excerpt_of
from symrex.notation.files import decoded, read_bytes

_PARTS = (*TEXTS, ".sty", ".cls", ".pdf", *roles.PICTURES)
_ASK = "Ask for the .tex, .md, .ipynb, .lyx or .docx file, or a .zip of the project."


def read_submission(path: Path, name: str) -> list[Passage]:
    """Places are given under `name`, which is the path as the user spelled it."""
    suffix = path.suffix.lower()
    if path.is_dir():
        raise InputError("This folder holds no document to check.", Place(name), _ASK)
    if path.is_file():
        _require_source(path)
    if suffix == ".zip":
        return _unpacked(Archive(path, read_bytes(path, limits.ARCHIVE_BYTES)))
    if suffix == ".docx":
        return word_passages(path, read_bytes(path, limits.ARCHIVE_BYTES))
    return passages(Document(name, decoded(read_bytes(path, most_bytes(path)), Place(name))[0]))


def submissions_in(folder: Path) -> list[Path]:
    """A subfolder with no submission stands for itself, so that no student is left out."""
    files = [
        Path(inner, name)
        for inner, _, names in os.walk(folder)
        for name in names
        if not roles.is_hidden(Path(inner, name).relative_to(folder))
    ]
    found = [Path(n) for n in roles.works(sorted(files), lambda name: Folder(name.parent))]
    used = {path.relative_to(folder).parts[0] for path in found}
    is_one_project = any(path.parent == folder for path in found) and len(found) == 1
    empty = [
        path
        for path in map(Path, Folder(folder).beside(folder / "_"))
        if path.is_dir() and path.name not in used and not roles.is_hidden(PurePath(path.name))
        if not any(f.is_relative_to(path) and f.suffix.lower() in _PARTS for f in files)
    ]
    return sorted([*found, *([] if is_one_project else empty)])


def is_file_of_macros(path: Path) -> bool:
    if path.suffix.lower() in (".sty", ".cls"):
        return path.is_file()
    try:
        return roles.is_auxiliary(Folder(path.parent).read(path), Folder(path.parent))
    except InputError:
        return False


def _require_source(name: PurePath) -> None:
    suffix, place = name.suffix.lower(), Place(str(name))
    if suffix in roles.FOREIGN:
        raise InputError(f"{suffix} files are not read.", place, _ASK)
    if suffix in (*roles.PICTURES, *roles.PRINTED):
        kind = "picture" if suffix in roles.PICTURES else f"{suffix[1:].upper()} file"
        raise InputError(f"The source is needed: this {kind} cannot be checked.", place, _ASK)


def _unpacked(archive: Archive) -> list[Passage]:
    """The main file; or several of equal standing, each a problem of its own."""
    place = Place(str(archive.root))
    names = sorted(n for n in archive.members if not roles.is_hidden(n.relative_to(archive.root)))
    texts = [n for n in names if n.suffix.lower() in TEXTS and n.suffix.lower() != ".ipynb"]
    if sum(archive.members[name].file_size for name in texts) > limits.PROJECT_BYTES:
        cause = f"An archive's documents may hold {limits.PROJECT_BYTES:,} bytes in all."
        raise LimitError(cause, place)
    works = roles.works(names, lambda _: archive)
    ranks = {n: _rank(n, archive) for n in works if n.suffix.lower() in (*TEXTS, ".docx")}
    if not ranks:
        for name in works:
            _require_source(name)
        fix = "Unpack it, and check the folder." if works else _ASK
        raise InputError("This archive holds no document to check.", place, fix)
    mains = [name for name in ranks if ranks[name] == min(ranks.values())]
    if len(mains) > limits.ARCHIVE_DOCUMENTS:
        cause = f"An archive may hold {limits.ARCHIVE_DOCUMENTS} separate documents at most."
        raise LimitError(cause, place, "Unpack it, and check the folder.")
    found: list[Passage] = []
    for name in mains:
        found += [Passage("directive", excerpt_of("", str(name)), "reset")] * bool(found)
        found += _member(name, archive)
    return [*found, *_left_out(archive, [name for name in ranks if name not in mains], mains[0])]


def _member(name: PurePath, archive: Archive) -> list[Passage]:
    if name.suffix.lower() == ".docx":
        return word_passages(name, archive.data(name, limits.ARCHIVE_BYTES))
    return passages(archive.read(name), archive)


def _text(name: PurePath, archive: Archive) -> str | None:
    try:
        return archive.read(name).text
    except InputError:
        return None


def _rank(name: PurePath, archive: Archive) -> tuple[bool, bool, bool, int]:
    """Overleaf calls the main file main.tex, unless it has been renamed."""
    text = _text(name, archive)
    is_whole = bool(re.search(r"(?m)^[^%\n]*\\(?:documentclass|begin\{document\})", text or ""))
    is_data = name.suffix.lower() == ".txt" or not _may_hold_equations(text)
    return is_data and not is_whole, not is_whole, name.stem.lower() != "main", len(name.parts)


def _may_hold_equations(text: str | None) -> bool:
    return text is None or ("=" in text and bool(re.search(r"\$|\\[\[(]|\\begin|\{math\}", text)))


def _left_out(archive: Archive, others: Sequence[PurePath], main: PurePath) -> list[Passage]:
    reasons = {
        str(name): f"It was not checked, because {main.name} does not include it."
        for name in others
        if _may_hold_equations(_text(name, archive))
    } | {
        f"{archive.root}/{name}": "It was not read: it is a link, or points out of the archive."
        for name in archive.refused
        if PurePath(name).suffix.lower() in roles.SOURCES
    }
    return [
        Passage("unread", Document(name, PurePath(name).name).whole(), why)
        for name, why in reasons.items()
    ]
