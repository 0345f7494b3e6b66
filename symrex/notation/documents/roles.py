"""Which of many files are someone's work, and which are only parts or products of another."""

import re
from collections.abc import Callable, Sequence
from pathlib import PurePath

from symrex.errors import InputError
from symrex.notation.documents.definitions import DEFINITION
from symrex.notation.documents.formats import TEXTS
from symrex.notation.documents.passages import included_by, passages
from symrex.notation.documents.projects import Project
from symrex.notation.excerpt import Document

SOURCES = (*TEXTS, ".docx", ".zip")
PICTURES = (".jpg", ".jpeg", ".png", ".heic", ".webp", ".tif", ".tiff")
PRINTED = (".pdf", ".ps", ".dvi", ".html", ".htm")
FOREIGN = (".doc", ".odt", ".rtf", ".pages", ".one", ".typ", ".rar", ".7z", ".tar", ".gz", ".tgz")
_FIGURE = re.compile(
    r"""(?:\\include(?:graphics|pdf)[^{}\n]{0,200}\{|\]\(|src=\\?["']|filename |\{figure\} )"""
    r"""([^{}()"'\\\n]{1,200})"""
)
_INCLUDES = r"input|include|subfile|import|child"


def is_hidden(name: PurePath) -> bool:
    """Also what macOS adds to an archive, and the lock file of an open Word document."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in name.parts)


def works(names: Sequence[PurePath], project_of: Callable[[PurePath], Project]) -> list[PurePath]:
    """Without included files, files of macros, figures, and what was printed from a source."""
    names = [n for n in names if _suffix(n) in (*SOURCES, *PICTURES, *PRINTED, *FOREIGN)]
    included: dict[PurePath, set[PurePath]] = {}
    figures: set[tuple[PurePath, str]] = set()
    dropped: set[PurePath] = set()
    for name in (name for name in names if _suffix(name) in TEXTS):
        try:
            project = project_of(name)
            document = project.read(name)
            figures |= {(name.parent, PurePath(f).stem) for f in _FIGURE.findall(document.text)}
            if is_auxiliary(document, project):
                dropped.add(name)
            elif re.search(_INCLUDES, document.text):
                included[name] = included_by(document, project)
        except InputError:
            continue  # its own row will say why
    for name in sorted(included, key=lambda name: -len(included[name])):
        dropped |= set() if name in dropped else included[name] - {name}
    sources = {(name.parent, name.stem) for name in names if _suffix(name) in SOURCES}
    folders = {folder for folder, _ in sources}
    top = min((len(name.parts) for name in names), default=0)

    def is_product(name: PurePath) -> bool:
        if (name.parent, name.stem) in sources:
            return _suffix(name) in PRINTED or _suffix(name) in FOREIGN
        # Beside other students' files a photograph is a submission; in a project it is a figure.
        is_in_project = any(f in folders and len(f.parts) >= top for f in name.parents)
        is_shown = any((folder, name.stem) in figures for folder in name.parents)
        return is_shown or (_suffix(name) in PICTURES and is_in_project)

    return [n for n in names if n not in dropped and (_suffix(n) in SOURCES or not is_product(n))]


def is_auxiliary(document: Document, project: Project) -> bool:
    """A file of macros, or a project's notice, with no equation of its own."""
    is_notice = PurePath(document.name).stem.lower() in ("readme", "license", "requirements")
    defines = re.search(rf"{DEFINITION}|\\usepackage", document.text)
    if not (is_notice or defines) or re.search(r"(?m)^[^%\n]*\\begin\{document\}", document.text):
        return False
    found = passages(document, project)
    return not any(p.kind == "display" or _is_stated(p.kind, p.excerpt.text) for p in found)


def _is_stated(kind: str, text: str) -> bool:
    return kind in ("inline", "unread") and bool(re.search("[=<>]", text))


def _suffix(name: PurePath) -> str:
    return name.suffix.lower()
