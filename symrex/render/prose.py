"""What all formats share in setting a sentence."""

import unicodedata
from collections.abc import Callable, Mapping

from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Reference, Sentence, Step


def printable(text: str) -> str:
    """Users' text without control characters, which no format should pass on."""
    return "".join(
        " " if unicodedata.category(c) in ("Cc", "Cs", "Zs") else c
        for c in unicodedata.normalize("NFC", text)
    )


def set_sentence(
    sentence: Sentence,
    numbers: Mapping[Step, int],
    text: Callable[[str], str],
    math: Callable[[Node], str],
    cite: Callable[[int], str] = "({})".format,
) -> str:
    pieces = []
    for run in sentence:
        if isinstance(run, Reference):
            pieces.append(
                _citation(sorted(numbers[s] for s in run.steps if s in numbers), text, cite)
            )
        else:
            pieces.append(text(printable(run)) if isinstance(run, str) else math(run))
    return "".join(pieces).strip()


def _citation(numbers: list[int], text: Callable[[str], str], cite: Callable[[int], str]) -> str:
    """(1), (3)–(5) and (8)."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [
        p
        for run in runs
        for p in ([cite(run[0]) + text("–") + cite(run[-1])] if len(run) > 2 else map(cite, run))
    ]
    if not parts:
        return "the steps above"
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
