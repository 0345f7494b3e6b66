"""Sorts the lines of a `.rex` file into keyed lines and formulas, and reads the simplest of them."""

import re
from collections import defaultdict
from difflib import get_close_matches

from symrex.algebra import tree
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError, Place
from symrex.notation.excerpt import Document, Excerpt, joined
from symrex.notation.parser import parse
from symrex.notation.words import Scope

_PARAMETER_KEYS = ("define", "assume", "values", "start")
GOALS = ("maximize", "minimize")
KEYS = (
    "title",
    "shocks",
    "exogenous",
    "predetermined",
    *_PARAMETER_KEYS,
    *GOALS,
    "choose",
    "subject to",
    "multipliers",
    "guess",
    "policy",
)
_KEY = re.compile(r"\s*([A-Za-z]{3,}(?: [A-Za-z]+)?)\s*:(?!=)")
_WRAPPING = (
    r"\\(?:begin|end)\{(?:equation|align|aligned|gather|gathered|eqnarray|split|multline|displaymath)\*?\}"
    r"|\\(?:label|tag)\*?\{[^{}]*\}|(?<!\\)\\[\[\]()]|\$|\\(?:nonumber|notag)\b"
)
_SIDE_TEXT = r"(?:\\q?quad|&|\\ |\s)*\\(?:text|mbox)\{\s*([^{}]*[ (][^{}]*)\}[\s.,]*$"
_ROW_END = r"\\\\(?:\[[^\]]*\])?|(?<!\\);"


def sort_lines(document: Document) -> tuple[dict[str, list[Excerpt]], list[tuple[Excerpt, str]]]:
    keyed: dict[str, list[Excerpt]] = defaultdict(list)
    formulas: list[tuple[Excerpt, str]] = []
    open_key = ""  # a key whose list goes on, after a comma or a semicolon
    for line in document.whole().split("\n"):
        if (title := _KEY.match(line.text)) and title[1].lower() == "title":
            keyed["title"].append(line.cut(title.end()).split(r"\s#\s")[0].strip())
            continue
        code, comment = _without_comment(line)
        for piece in code.split(_ROW_END):
            piece = piece.sub(r"^\s*(?:s\.t\.:?|subject to(?!\s*:))", "subject to:")
            if key := _KEY.match(piece.text):
                open_key, piece = (
                    _known_key(key[1].lower(), piece.place(key.start(1))),
                    piece.cut(key.end()),
                )
            elif (
                open_key in _PARAMETER_KEYS and re.search(r"_\s*\{?[^{}]*\bt\b|ₜ", piece.text)
            ) or ("=" in piece.text and open_key not in (*_PARAMETER_KEYS, *GOALS, "subject to")):
                open_key = ""
            piece = _with_plain_signs(piece.sub(_WRAPPING, " "))
            if side := re.search(_SIDE_TEXT, piece.text):
                piece, comment = piece.cut(0, side.start()), comment or side[1].strip(" ()")
            if not piece.text.strip(" \t&"):
                continue
            if open_key:
                keyed[open_key].append(piece.strip("" if open_key == "title" else ",."))
            elif formulas and _continues(formulas[-1][0].text, piece.text):
                before, earlier_comment = formulas.pop()
                formulas.append(
                    (
                        joined([before, piece.typed_at(0, " "), piece.strip(",.")]),
                        earlier_comment or comment,
                    )
                )
            else:
                formulas.append((piece.strip(",."), comment))
        if not code.text.rstrip().endswith((",", ":")):
            open_key = ""
    return keyed, formulas


def _with_plain_signs(excerpt: Excerpt) -> Excerpt:
    """Only blanks and minus signs are respelled this early; Greek would make it look like LaTeX."""
    return excerpt.sub(r"[^\S ]|[\u200b\ufeff]", " ").sub("[−–]", "-")


def _without_comment(line: Excerpt) -> tuple[Excerpt, str]:
    mark = re.search(r"#|//|(?<!\\)%", line.text)
    if not mark:
        return line, ""
    if mark[0] == "%" and re.search(r"=\s*-?[\d.]+\s?%\s*(,|$)|\d%\s*\w+_", line.text):
        raise InputError(
            "A percent sign starts a comment.", line.place(mark.start()), "Write 5% as 0.05."
        )
    return line.cut(0, mark.start()), line.text[mark.end() :].strip(" \t#%")


def _known_key(key: str, place: Place) -> str:
    if (key := re.sub("multiplier$", "multipliers", key.replace("ise", "ize"))) in KEYS:
        return key
    close = get_close_matches(key, KEYS, n=1, cutoff=0.5)
    fix = f"Did you mean '{close[0]}:'?" if close else f"The keys are {', '.join(KEYS)}."
    raise InputError(f"'{key}:' is not a key of a model file.", place, fix)


def _continues(before: str, line: str) -> bool:
    """A long equation goes on when a line ends in a sign, or the next starts with one."""
    start = re.sub(r"^(?:[\s&]|\\q?quad|\{\})*", "", line)
    if before.endswith(("+", "-", "*", "/", "=")) and not before.endswith("^*"):
        return "=" not in line or "=" not in before or bool(re.search(r"_\{\w+=", line))
    has_equals = re.search(r"=(?![^{]*\})", start)
    return start.startswith("=") or (start.startswith(("+", "-")) and not has_equals)


def as_equation(item: Node) -> Relation:
    if not isinstance(item, Relation):
        fix = "An equation needs an '='. A remark starts with '#'."
        raise InputError("This is not an equation.", item.place, fix)
    if item.signs != ("=",):
        fix = (
            "Put one equation on each line, and inequalities on an 'assume:' or 'subject to:' line."
        )
        raise InputError("A model's equation has exactly one '='.", item.place, fix)
    return item


def names_in(lines: list[Excerpt], scope: Scope) -> list[tree.Symbol]:
    symbols = []
    for line in lines:
        for item in parse(line.sub(r"\s+and\s+", ", "), scope):
            for part in tree.factors_of(item):
                if not isinstance(part, tree.Symbol | tree.Variable):
                    raise InputError("A list of names was expected here.", part.place)
                symbols.append(tree.Symbol(part.name, place=part.place))
    return symbols
