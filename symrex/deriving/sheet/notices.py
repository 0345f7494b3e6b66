"""Sets a notice about the input as a sentence of the sheet, which knows no file and no line."""

import re
from collections.abc import Iterator, Sequence

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Reference, Sentence
from symrex.deriving.sheet.worksheet import Worksheet

_PIECE = re.compile(
    r"(?P<start>[Tt])he (?P<kind>equation|constraint) on line (?P<line>\d+)"
    r"|(?<!\w)'[^']*'|\bwrite .*"  # what is to be typed stays as it is typed
    r"|(?P<word>[^\W\d]\w*)(?P<date>_\{t[-+]\d+\})?"
)
_ABOUT_A_LINE = re.compile(r"The equation on line (\d+) (.*)")
_ALSO_ENGLISH = ("a", "A", "I")
_AFTER_A_NAME = re.compile(r"[,.;]| (?:is|are|has|and|or)\b")


def joined(notices: Sequence[str]) -> Iterator[str]:
    """A notice that says the same of another equation is cut short."""
    said = set()
    for notice in notices:
        match = _ABOUT_A_LINE.fullmatch(notice)
        yield (
            f"The same goes for the equation on line {match[1]}."
            if match and match[2] in said
            else notice
        )
        said |= {match[2]} if match else set()


def write_notice(sheet: Worksheet, text: str) -> None:
    sheet.say("{}", tuple(_runs(sheet, text)))


def _runs(sheet: Worksheet, text: str) -> Iterator[str | Node | Reference]:
    end = 0
    for match in _PIECE.finditer(text):
        if found := _equation(sheet, match) if match["line"] else _name(sheet, match):
            yield from (text[end : match.start()], *found)
            end = match.end()
    yield text[end:]


def _equation(sheet: Worksheet, match: re.Match[str]) -> Sentence:
    places = ((step, step.relation.place) for step in sheet.shown_steps())
    steps = [step for step, place in places if place and place.line == int(match["line"])]
    kind = match["kind"].capitalize() if match["start"] == "T" else match["kind"]
    return (f"{kind} ", Reference((steps[0],))) if len(steps) == 1 else ()


def _name(sheet: Worksheet, match: re.Match[str]) -> Sentence:
    model, word = sheet.model, match["word"] or ""
    if word in _ALSO_ENGLISH and not _AFTER_A_NAME.match(match.string, match.end()):
        return ()
    if word == "E_t":
        return (tree.Variable(Name("E")),)
    dated = (*model.variables, *model.shocks, *model.exogenous)
    for name in dated:
        if word == f"{name}_t" or (word == name and match["date"]):
            offset = int(match["date"][3:-1]) if match["date"] else 0
            return (tree.Variable(name, tree.Date(offset)),)
    names = (
        *model.origins.values(),
        *dated,
        *model.parameters.names,
        *model.parameters.defined,
        tree.TIME,
    )
    return tuple(tree.Symbol(name) for name in names if name == word and not match["date"])[:1]
