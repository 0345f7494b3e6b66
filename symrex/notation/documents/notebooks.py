"""The Markdown cells of a Jupyter notebook, with each character's place in the file."""

import json
import re

from symrex.errors import InputError, Place
from symrex.notation.excerpt import Document, Excerpt, joined

_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"')
_ESCAPE = r"(?:\\u[0-9a-fA-F]{4})+|\\."


def markdown_cells(document: Document) -> Excerpt:
    try:
        cells = json.loads(document.text)["cells"]
        sources = [(cell["cell_type"], cell["source"]) for cell in cells]
    except json.JSONDecodeError as error:
        raise InputError(
            f"This notebook is not valid JSON: {error.msg}.", document.place(error.pos)
        ) from None
    except (KeyError, TypeError, RecursionError):
        raise InputError("This is not a notebook of format 4.", Place(document.name)) from None
    whole, literals = document.whole(), _STRING.finditer(document.text)
    pieces = [whole.cut(0, 0)]
    for kind, source in sources:
        next((found for found in literals if found[1] == "source"), None)
        for line in source if isinstance(source, list) else [source]:
            found = next((found for found in literals if json.loads(found[0]) == line), None)
            if found and kind == "markdown":
                pieces.append(
                    whole.cut(*found.span(1)).sub(_ESCAPE, lambda m: json.loads(f'"{m[0]}"'))
                )
        pieces.append(pieces[-1].typed_at(len(pieces[-1].text), "\n\n"))
    return joined(pieces)
