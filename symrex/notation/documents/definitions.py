"""The ways in which a document defines a command or an environment."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from symrex.notation.documents.cursor import Cursor
from symrex.notation.documents.formulas import DISPLAYS, INNER
from symrex.notation.excerpt import Excerpt

NO_VALUE = "-NoValue-"
_NAME = r"\\([A-Za-z@]+|[^A-Za-z\s])"
# A class restyles these, and they still mean what they did.
_STRUCTURAL = re.compile(
    r"chapter|(?:sub)*section|(?:sub)?paragraph|item|begin|end|label|(?:eq)?ref|tag|input|include"
    r"|title|author|date|maketitle|caption|footnote|textbf|par|nonumber|notag|[\\{}$%&#,;!]"
)
_PROGRAMMED = re.compile(
    r"\\(?:if(?!(?:f|thenelse|strempty|blank)(?![A-Za-z]))|csname|expandafter|futurelet"
    r"|[A-Za-z]*@[A-Za-z]|[a-z]+_[a-z_]+:)"
)
_EITHER_MODE = re.compile(r"\s*(?:\\relax\s*)?\\ifmmode\b(.*?)\\else\b.*\\fi\b(.*)", re.DOTALL)
_DISPLAYED = re.compile(rf"\\begin\{{((?:{DISPLAYS})\*?)\}}.{{0,200}}?\\end\{{\1\}}", re.DOTALL)
_OPENS = re.compile(
    rf"\\begin\s*\{{(?:{DISPLAYS}|{INNER}|enumerate|itemize)\*?\}}|(?<!\\)\\\[|\\left\b|\$\$"
)


@dataclass(frozen=True)
class Parameter:
    """`marks` are the brackets of an option, the token of a flag or script, or a delimiter."""

    kind: Literal["required", "option", "group", "flag", "script", "until"]
    marks: tuple[str, ...] = ()
    default: str = NO_VALUE
    is_numbered: bool = True


@dataclass(frozen=True)
class Macro:
    """A `primitive` one names a standard command as it was before any redefinition."""

    body: str
    parameters: tuple[Parameter, ...] = ()
    is_primitive: bool = False


_REQUIRED = Parameter("required")
_SIZED = (
    Parameter("flag", ("*",), is_numbered=False),
    Parameter("option", ("[", "]"), is_numbered=False),
)


class Definitions:
    """`macros` also holds the two ends of an environment, as "begin name" and "end name"."""

    def __init__(self) -> None:
        self.macros: dict[str, Macro] = {}
        self._programs: set[str] = set()

    def learn(self, command: str, cursor: Cursor) -> None:
        """The cursor stands just after `command`, one of DEFINING, and moves past the definition."""
        cursor.take(r"\*")
        _READERS[command](self, command, cursor)

    def _keep(self, name: str, body: Excerpt | str | None, *parameters: Parameter) -> None:
        if body is None or not name or _STRUCTURAL.fullmatch(name):
            return
        text = body if isinstance(body, str) else body.text
        if either := _EITHER_MODE.fullmatch(text[:2000]):
            text = rf"\ensuremath{{{either[1].strip()}}}{either[2]}"
        called = (word for word in re.findall(_NAME, text) if word not in self.macros)
        is_open = text.count(r"\begin{") != text.count(r"\end{")  # for a program to close
        if _PROGRAMMED.search(text) or (is_open and not self._programs.isdisjoint(called)):
            # TeX programs are not run: the command stays opaque, but for a display that it sets.
            if not (displayed := _DISPLAYED.search(text)) or _PROGRAMMED.search(displayed[0]):
                self._programs.add(name)
                return
            text = displayed[0]
        self.macros[name] = Macro(text, parameters)

    def _command(self, command: str, cursor: Cursor) -> None:
        name = _name(cursor)
        parameters = _specified(cursor) if "Document" in command else _counted(cursor)
        body = cursor.argument()
        if not (command.lower().startswith("provide") and name in self.macros):
            self._keep(name, body, *parameters)

    def _def(self, _: str, cursor: Cursor) -> None:
        head = cursor.take(rf"{_NAME}([^{{}}\n]{{0,80}})")
        if not head:
            return
        first, *delimiters = (part.strip() for part in re.split(r"#+\d", head[2]))
        parameters = [Parameter("flag", (first,), is_numbered=False)] * bool(first)
        parameters += [Parameter("until", (d,)) if d else _REQUIRED for d in delimiters]
        self._keep(head[1], cursor.group(), *parameters)

    def _let(self, _: str, cursor: Cursor) -> None:
        name = _name(cursor)
        cursor.take("=")
        old = _name(cursor)
        if old in ("relax", "undefined", "@undefined"):
            self.macros.pop(name, None)
        elif name and old and "@" not in old and not _STRUCTURAL.fullmatch(name):
            self.macros[name] = self.macros.get(old) or Macro(f"\\{old}", is_primitive=True)

    def _operator(self, _: str, cursor: Cursor) -> None:
        name, body = _name(cursor), cursor.argument()
        self._keep(name, body and rf"\operatorname{{{body.text}}}")

    def _paired(self, command: str, cursor: Cursor) -> None:
        name, parameters = _name(cursor), _counted(cursor)
        count = {"r": 2, "X": 3, "P": 5}[command[-1]]
        parts = [part.text if (part := cursor.argument()) else "" for _ in range(count)]
        if count == 2:
            parts, parameters = [*parts, "#1"], [_REQUIRED]
        before, left, right, after, body = parts if count == 5 else ("", *parts[:2], "", parts[2])
        body = body.replace(r"\delimsize", "")
        text = rf"{before}\left{left or '.'} {body} \right{right or '.'}{after}"
        self._keep(name, text, *_SIZED, *parameters)

    def _environment(self, command: str, cursor: Cursor) -> None:
        name = group.text.strip() if (group := cursor.group()) else ""
        parameters = _specified(cursor) if "Document" in command else _counted(cursor)
        begin = part.text if (part := cursor.argument()) else ""
        if command.endswith("Environ"):
            begin, _, end = begin.partition(r"\BODY")
        else:
            end = part.text if (part := cursor.argument()) else ""
        if re.fullmatch(rf"(?:{DISPLAYS}|{INNER}|enumerate|itemize|document)\*?", name):
            return
        begin = re.sub(rf"\\({DISPLAYS})(?![A-Za-z])", r"\\begin{\1}", begin)
        end = re.sub(rf"\\end({DISPLAYS})(?![A-Za-z])", r"\\end{\1}", end)
        if _OPENS.search(begin) and not _PROGRAMMED.search(begin + end):
            self.macros[f"begin {name}"] = Macro(begin, tuple(parameters))
            self.macros[f"end {name}"] = Macro(end)
        else:  # what matters of an exercise is that it starts, and its title
            title = " ".join(f"#{n + 1}" for n in range(len(parameters)))
            titled = Macro(rf"\begin{{{name}}}[{{{title}}}]", tuple(parameters))
            self.macros[f"begin {name}"] = titled
            self.macros.pop(f"end {name}", None)

    def _theorem(self, _: str, cursor: Cursor) -> None:
        name = cursor.group()
        cursor.option()
        title = cursor.group()
        cursor.option()
        if name and title and re.fullmatch(r"[^\W\d][\w ]{0,40}", title.text):
            for side in ("begin", "end"):
                named = Macro(rf"\{side}{{{title.text}}}", is_primitive=True)
                self.macros[f"{side} {name.text}"] = named


def _name(cursor: Cursor) -> str:
    found = cursor.take(rf"\{{\s*{_NAME}\s*\}}|{_NAME}")
    return found[1] or found[2] if found else ""


def _counted(cursor: Cursor) -> list[Parameter]:
    count = cursor.take(r"\[\s*(\d)\s*\]")
    parameters = [_REQUIRED] * int(count[1] if count else 0)
    if parameters and (default := cursor.option()):
        parameters[0] = Parameter("option", ("[", "]"), default.text)
    return parameters


def _specified(cursor: Cursor) -> list[Parameter]:
    """The argument specification of \\NewDocumentCommand."""
    specification = cursor.group()
    if specification is None:
        return []
    letters, parameters = Cursor(specification), []

    def word() -> str:
        return found.text if (found := letters.argument()) else ""

    while letter := letters.take(r"(?:[+!\s]|>\{[^{}]*\})*+([A-Za-z])"):
        kind = letter[1].lower()
        if kind in "odr":
            found = [Parameter("option", ("[", "]") if kind == "o" else (word(), word()))]
        elif kind in "st":
            found = [Parameter("flag", ("*" if kind == "s" else word(),))]
        elif kind == "e":
            found = [Parameter("script", (mark,)) for mark in word().replace(" ", "")]
        else:
            found = [Parameter("group") if kind == "g" else _REQUIRED] * (kind != "b")
        default = word() if letter[1].isupper() else NO_VALUE
        parameters += [replace(p, default=default) if kind != "e" else p for p in found]
    return parameters[:9]


_READERS = {
    name: reader
    for reader, names in (
        (
            Definitions._command,
            "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd"
            " NewDocumentCommand RenewDocumentCommand ProvideDocumentCommand"
            " DeclareDocumentCommand NewExpandableDocumentCommand",
        ),
        (Definitions._def, "def gdef edef xdef"),
        (Definitions._let, "let LetLtxMacro NewCommandCopy"),
        (Definitions._operator, "DeclareMathOperator"),
        (
            Definitions._paired,
            "DeclarePairedDelimiter DeclarePairedDelimiterX DeclarePairedDelimiterXPP",
        ),
        (
            Definitions._environment,
            "newenvironment renewenvironment NewEnviron RenewEnviron NewDocumentEnvironment"
            " RenewDocumentEnvironment DeclareDocumentEnvironment",
        ),
        (Definitions._theorem, "newtheorem"),
    )
    for name in names.split()
}
DEFINING = frozenset(_READERS)
DEFINITION = rf"\\(?:{'|'.join(sorted(DEFINING))})(?![A-Za-z])"
