"""The figure files that go with a `.tex` or `.md` file."""

import re

from symrex.deriving.sheet.document import Figure
from symrex.render.figures import drawn


class Attachments:
    """Gives each figure a file name as the text is written. They are drawn only if asked for."""

    def __init__(self, stem: str = "derivation") -> None:
        self._stem = re.sub(r"[^A-Za-z0-9-]+", "-", stem).strip("-") or "derivation"  # safe in TeX
        self._figures: dict[str, Figure] = {}

    def name_for(self, figure: Figure, kind: str) -> str:
        name = f"{self._stem}-figure-{len(self._figures) + 1}.{kind}"
        self._figures[name] = figure
        return name

    def files(self) -> dict[str, bytes]:
        return {
            name: drawn(figure, name.rpartition(".")[2]) for name, figure in self._figures.items()
        }
