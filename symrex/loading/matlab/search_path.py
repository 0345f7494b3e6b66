"""The user's own MATLAB files: where they are found, and whether a function may change the model."""

import re
from pathlib import Path

from symrex.notation.dynare.source import NAME, file_beside, without_matlab_comments
from symrex.notation.excerpt import Document, Excerpt
from symrex.notation.files import read_text

# With none of these, a function can change only its own variables.
_REACHING = frozenset((
    "global", "evalin", "assignin", "set_param_value", "set_all_parameters", "set_parameters",
    "set_shock_stderr_value", "steady", "dynare",
))  # fmt: skip


def code_of(path: Path) -> Excerpt:
    whole = Document(str(path), read_text(path)[0]).whole()
    return Excerpt(whole.document, without_matlab_comments(whole.text), whole.offsets)


def is_function(code: Excerpt) -> bool:
    return bool(re.match(r"\s*function\b", code.text))


class SearchPath:
    """Only the model's folder and folders below it are searched."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.searched = [""]
        self._harmless: set[Path] = set()

    def find(self, name: str, suffix: str) -> Path | None:
        file = name if "." in name.rpartition("/")[2] else name + suffix
        paths = (file_beside(self.folder, str(Path(below, file))) for below in self.searched)
        return next(filter(None, paths), None)

    def may_reach_out(self, function: str) -> bool:
        """Whether it, or a function of the user's that it names, may change other variables."""
        waiting, seen = [function], {function}
        while waiting:
            if (path := self.find(waiting.pop(), ".m")) and path not in self._harmless:
                names = set(re.findall(NAME, code_of(path).text))
                if names & _REACHING:
                    return True
                self._harmless.add(path)  # if a later one reaches out, the run ends anyway
                waiting += names - seen
                seen |= names
        return False
