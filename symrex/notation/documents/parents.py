"""A chapter takes its macros from the file that includes it."""

import re
from pathlib import PurePath

from symrex import limits
from symrex.errors import InputError
from symrex.notation.documents.formats import TEX, as_tex
from symrex.notation.documents.includes import includes_in
from symrex.notation.documents.projects import Project
from symrex.notation.excerpt import Excerpt

_CLASS = r"\\documentclass"
_BODY = r"\\begin\s*\{document\}"


def inherited(name: PurePath, project: Project) -> list[Excerpt]:
    """What TeX reads before this file, outermost first, from the files beside it."""
    others = [n for n in project.beside(name) if n.suffix.lower() in TEX and n != name]
    texts: dict[PurePath, Excerpt] = {}
    for other in others[: limits.INCLUDED_FILES]:
        try:
            document = project.read(other)
        except InputError:
            continue
        if re.search(r"\\(?:input|include(?!gr)|subfile|(?:sub)?import)", document.text):
            texts[other] = as_tex(document)
    children = {
        other: {_stem(i.name): at for at, i in includes_in(text) if not i.is_optional}
        for other, text in texts.items()
    }
    chain: list[Excerpt] = []
    while parent := next((n for n, stems in children.items() if name.stem in stems), None):
        chain.insert(0, texts[parent].cut(0, children.pop(parent)[name.stem]))
        name = parent
    if chain:
        return chain
    # A chapter that is left out for now still belongs to the folder's one project.
    stems = {other.stem for other in others}
    mains = [texts[n] for n in texts if stems & {*children[n]} and re.search(_CLASS, texts[n].text)]
    return [mains[0].split(_BODY)[0]] if len(mains) == 1 else []


def is_whole(text: Excerpt) -> bool:
    return bool(re.search(rf"{_CLASS}|{_BODY}", text.text))


def _stem(name: str) -> str:
    return name.rpartition("/")[2].removesuffix(".tex")
