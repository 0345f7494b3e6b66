"""Cells of prose and code, as a Python script or as a Jupyter notebook."""

import json
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symrex.algebra.tree import Node
from symrex.exporting.lecture.spelling import WIDTH
from symrex.notation.printing import plain
from symrex.render.markdown import escaped
from symrex.render.prose import printable
from symrex.render.tex_math import latex

# Python reads an encoding from a comment on the first two lines, so no title may stand there.
_OPENING = '"""A derivation in SymPy, written by symrex. Run it to verify the closed form."""\n'


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Prose:
    """In `text`, backticks mark code. `quoted` is from the user, and follows it as plain text."""

    text: str
    quoted: str = ""
    formulas: Sequence[Node] = ()


@dataclass(frozen=True)
class Code:
    text: str
    is_folded: bool = False  # a notebook opens with it out of sight


Cell = Heading | Prose | Code


def one_line(text: str) -> str:
    """Users' text without anything that could end a comment or reorder it on the screen."""
    kept = (" " if unicodedata.category(c) in ("Cf", "Zl", "Zp") else c for c in printable(text))
    return " ".join("".join(kept).split())


def to_script(cells: Sequence[Cell]) -> str:
    """The `# %%` lines make cells of it in editors such as Spyder and VS Code."""
    text, last = _OPENING, None
    for cell in cells:
        match cell:
            case Heading(title, level):
                text += "\n# " if level == 1 else "\n\n# %% "
                text += f"{one_line(title)}\n"
            case Prose(words, quoted, formulas):
                whole = re.sub(r"`.*?`", lambda code: code[0].replace(" ", "\0"), one_line(words))
                lines = textwrap.wrap(f"{whole} {one_line(quoted)}", WIDTH - 2)
                lines = [line.replace("\0", " ") for line in lines]
                lines += [f"    {one_line(plain(formula))}" for formula in formulas]
                text += "\n" if isinstance(last, Code) else "#\n"
                text += "".join(f"# {line}\n" for line in lines)
            case Code(code):
                text += f"\n{code}\n"
        last = cell
    return text


def to_notebook(cells: Sequence[Cell]) -> str:
    written: list[dict[str, Any]] = []
    for cell in cells:
        if isinstance(cell, Code):
            view = {"jupyter": {"source_hidden": True}} if cell.is_folded else {}
            unrun: dict[str, Any] = {"execution_count": None, "outputs": [], "metadata": view}
            written.append({"cell_type": "code", "source": cell.text, **unrun})
        elif written and written[-1]["cell_type"] == "markdown":
            written[-1]["source"] += f"\n\n{_markdown(cell)}"
        else:
            written.append({"cell_type": "markdown", "source": _markdown(cell), "metadata": {}})
    notebook = {
        "cells": [
            cell | {"id": f"cell-{n}", "source": cell["source"].splitlines(keepends=True)}
            for n, cell in enumerate(written, 1)
        ],
        "metadata": {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def _markdown(cell: Heading | Prose) -> str:
    if isinstance(cell, Heading):
        return f"{'#' * cell.level} {escaped(one_line(cell.text))}"
    words = f"{' '.join(cell.text.split())} {escaped(one_line(cell.quoted))}".strip()
    return "\n\n".join([words, *(f"$${latex(formula)}$$" for formula in cell.formulas)])
