"""The written cells of a Jupyter notebook, with each character's place in the file."""

import json
import re

from symrex.errors import InputError, Place
from symrex.notation.documents.marks import WALL, unmarked
from symrex.notation.excerpt import Document, Excerpt, joined

_STRING = re.compile(r'"((?:[^"\\]++|\\.)*+)"')
_ESCAPE = r"(?:\\u[0-9a-fA-F]{4})+|\\."
_MAGIC = r"\A%%(?:latex|markdown)\b"


def written_cells(document: Document) -> Excerpt:
    """Markdown and raw cells, and code cells that only typeset their text."""
    whole, literals = document.whole(), _STRING.finditer(document.text)
    pieces = [whole.cut(0, 0)]
    for kind, lines in _cells(document):
        is_written = kind != "code" or bool(lines and re.match(_MAGIC, lines[0]))
        next((found for found in literals if found[1] == "source"), None)
        for line in lines:
            found = next((found for found in literals if json.loads(found[0]) == line), None)
            if found and is_written:
                text = whole.cut(*found.span(1)).sub(_ESCAPE, lambda m: json.loads(f'"{m[0]}"'))
                pieces.append(unmarked(text.sub(rf"{_MAGIC}|\r", "")))
        if is_written:
            pieces.append(pieces[-1].typed_at(len(pieces[-1].text), f"\n\n{WALL}\n\n"))
    return joined(pieces)


def _cells(document: Document) -> list[tuple[str, list[str]]]:
    try:
        cells = [(cell["cell_type"], cell["source"]) for cell in json.loads(document.text)["cells"]]
        listed = [(kind, [text] if isinstance(text, str) else [*text]) for kind, text in cells]
        if all(isinstance(line, str) for _, lines in listed for line in lines):
            return listed
    except json.JSONDecodeError as error:
        raise InputError(
            f"This notebook is not valid JSON: {error.msg}.", document.place(error.pos)
        ) from None
    except (KeyError, TypeError, ValueError, RecursionError):
        pass
    raise InputError("This is not a notebook of format 4.", Place(document.name))
