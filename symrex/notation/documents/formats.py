"""Tells what a file is written in, and gives it as TeX."""

import re
from pathlib import PurePath

from symrex.notation.documents import lyx, markdown, tex
from symrex.notation.documents.definitions import DEFINITION
from symrex.notation.documents.headers import macros_as_tex
from symrex.notation.documents.marks import unmarked
from symrex.notation.documents.notebooks import written_cells
from symrex.notation.excerpt import Document, Excerpt

TEX = (".tex", ".ltx", ".latex", ".rnw")
MARKDOWN = (".md", ".markdown", ".rmd", ".qmd")
TEXTS = (*TEX, *MARKDOWN, ".ipynb", ".lyx", ".txt")
_MARKUP = (
    r"\$|\\begin\s*\{|\\[\[(]|```|\{math\}|\{\{<"
    rf"|\\(?:input|include|ensuremath|documentclass|usepackage|lst|section)|{DEFINITION}"
)


def suffix_of(document: Document) -> str:
    return PurePath(document.name).suffix.lower()


def is_plain_list(document: Document) -> bool:
    return suffix_of(document) not in (".ipynb", ".lyx", ".docx") and not re.search(
        _MARKUP, document.text
    )


def as_tex(document: Document) -> Excerpt:
    suffix = suffix_of(document)
    if suffix == ".ipynb":
        return markdown.as_tex(written_cells(document))
    whole = unmarked(document.whole())
    if suffix == ".lyx":
        return tex.visible(lyx.as_tex(whole))
    if suffix == ".yml":
        return whole.typed_at(0, macros_as_tex(whole.text))
    is_tex = suffix in (*TEX, ".sty", ".cls", ".def", ".docx") or re.search(
        r"(?m)^[ \t]*\\(?:documentclass|begin\{document\})", document.text[:20_000].split("```")[0]
    )
    return tex.visible(whole) if is_tex else markdown.as_tex(whole)
