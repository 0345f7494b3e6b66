"""Expands a document's own macros and follows its includes, in the order in which TeX would."""

import re
from collections.abc import Callable, Sequence

from symrex import limits
from symrex.errors import InputError, LimitError
from symrex.notation.documents.cursor import Cursor
from symrex.notation.documents.definitions import (
    DEFINING,
    NO_VALUE,
    Definitions,
    Macro,
    Parameter,
)
from symrex.notation.documents.includes import INCLUDING, Include, includes_at
from symrex.notation.documents.marks import FAULT, PRIVATE, SEAM, fault
from symrex.notation.excerpt import Excerpt, joined

# Gives the text of an included file, or None if it has been loaded already.
Loader = Callable[[Include, Excerpt], Excerpt | None]

_COMMAND = re.compile(
    rf"{FAULT}|\\(?P<side>begin|end)\s*\{{(?P<environment>[^{{}}]{{1,60}})\}}"
    rf"|\\(?P<name>[A-Za-z]+|.)|(?P<private>{PRIVATE}(?:load|quiet))",
    re.DOTALL,
)
_TEST = re.compile(r"If(NoValue|Value|Boolean|Blank)(TF|T|F)|if(strempty|blank|thenelse)")
_COMPARISON = re.compile(r"\s*\\(?:equal\s*\{(.*)\}\s*|isempty\s*)\{(.*)\}\s*", re.DOTALL)
_ENDS_IN_WORD = re.compile(r"\\[A-Za-z]+\Z")
_TRUE, _FALSE = r"\BooleanTrue", r"\BooleanFalse"
_DEEPEST = 3 * limits.NESTING
_MOST_FOR_ONE_USE = 20_000


class _Frame(Cursor):
    """A file being read, or what a macro has produced, `depth` expansions deep."""

    def __init__(self, excerpt: Excerpt, depth: int = 0, is_quiet: bool = False) -> None:
        super().__init__(excerpt)
        self.depth, self.is_quiet = depth, is_quiet


class Expander:
    """A macro's own text points at the place of its use; its arguments keep their places."""

    def __init__(self, load: Loader) -> None:
        self._load = load
        self._definitions = Definitions()
        self._frames: list[_Frame] = []
        self._output: list[Excerpt] = []
        self._spent = 0
        self._use = ("", 0, 0)  # the outermost macro, with the output and the work before it
        self._endless: set[Macro] = set()

    def learn(self, excerpt: Excerpt) -> None:
        self._run(_Frame(excerpt, is_quiet=True))

    def expanded(self, excerpt: Excerpt) -> Excerpt:
        self._output = []
        self._run(_Frame(excerpt))
        return _glued([*self._output, excerpt.cut(len(excerpt.text))])

    def _run(self, first: _Frame) -> None:
        self._frames = [first]
        while self._frames:
            frame = self._frames[-1]
            commands = _COMMAND.finditer(frame.text, frame.at)
            match = next((m for m in commands if self._is_active(_name(m), frame)), None)
            self._write(frame, frame.excerpt.cut(frame.at, match.start() if match else None))
            if match:
                frame.at = match.end()
                self._obey(_name(match), frame, frame.excerpt.cut(*match.span()))
            else:
                self._frames.pop()

    def _is_active(self, name: str, frame: _Frame) -> bool:
        if name in DEFINING or name in INCLUDING or name == f"{PRIVATE}quiet":
            return True
        return not frame.is_quiet and (
            name in self._definitions.macros or bool(frame.depth and _TEST.fullmatch(name))
        )

    def _write(self, frame: _Frame, excerpt: Excerpt) -> None:
        if excerpt.text and not frame.is_quiet:
            self._output.append(excerpt)

    def _obey(self, name: str, frame: _Frame, here: Excerpt) -> None:
        if name in DEFINING:
            self._definitions.learn(name, frame)
            self._write(frame, here.typed_at(0, " "))
        elif name == f"{PRIVATE}quiet":
            self._frames.append(_Frame(frame.group() or here.cut(0, 0), is_quiet=True))
        elif name in INCLUDING:
            self._write(frame, here if name == "documentclass" else here.typed_at(0, " "))
            for include in reversed(includes_at(name, frame)):
                self._include(include, frame, here)
        else:
            self._expand(name, frame, here)

    def _include(self, include: Include, frame: _Frame, here: Excerpt) -> None:
        try:
            if sum(not f.depth for f in self._frames) > limits.INCLUDE_DEPTH:
                raise LimitError("Files include one another too often.")
            text = self._load(include, here)
        except InputError as error:
            if not include.is_optional:
                why = f"{include.name} was not read. {error.cause}"
                self._write(frame, here.typed_at(0, fault(f"{here.text}{{{include.name}}}", why)))
            return
        if text is not None:
            text = joined([here.typed_at(0, SEAM), text, text.typed_at(len(text.text), SEAM)])
            self._frames.append(_Frame(text, is_quiet=frame.is_quiet or include.is_optional))

    def _expand(self, name: str, frame: _Frame, here: Excerpt) -> None:
        if not frame.depth:
            self._use = (name, len(self._output), self._spent)
        macro = self._definitions.macros.get(name)
        if macro and macro.is_primitive:
            self._write(frame, here.typed_at(0, macro.body))
            return
        if self._spent > limits.EXPANSIONS or macro in self._endless:
            self._give_up(here)
            return
        body = self._filled(macro, here) if macro else self._chosen(name, here)
        self._spent += 1 + len(body.text) // 50
        if frame.depth > _DEEPEST or self._spent - self._use[2] > _MOST_FOR_ONE_USE:
            self._endless |= {macro} if macro and frame.depth > _DEEPEST else set()
            self._give_up(here)
            return
        is_script = self._output and self._output[-1].text.endswith(("_", "^"))
        if is_script and not re.fullmatch(r"\\[A-Za-z]+|\{[^{}]*\}|.?", body.text):
            # As a script with no braces, the whole of the macro is meant.
            body = joined([here.typed_at(0, "{"), body, here.typed_at(0, "}")])
        start = 0
        if name.startswith("begin ") and body.text.startswith(rf"\begin{{{name[6:]}}}"):
            start = body.text.index("}") + 1
            self._write(frame, body.cut(0, start))
        self._frames.append(_Frame(body.cut(start), frame.depth + 1))

    def _give_up(self, here: Excerpt) -> None:
        name, written, _ = self._use
        while self._frames[-1].depth:
            self._frames.pop()
        why = f"The macro \\{name} expands without end, or too far."
        self._output[written:] = [here.typed_at(0, fault(f"\\{name}", why))]

    def _source(self) -> _Frame:
        """A macro that ends another's text takes its arguments from what follows that."""
        while (frame := self._frames[-1]).depth and frame.ahead == len(frame.text):
            self._frames.pop()
        return frame

    def _argument(self, parameter: Parameter, here: Excerpt) -> Excerpt:
        source, found = self._source(), None
        if parameter.kind == "required":
            return source.argument() or here.cut(0, 0)
        if parameter.kind == "until":
            return source.until(parameter.marks[0]) or here.cut(0, 0)
        if parameter.kind == "flag":
            return here.typed_at(0, _TRUE if source.take(re.escape(parameter.marks[0])) else _FALSE)
        if parameter.kind == "group":
            found = source.group()
        elif parameter.kind == "option":
            found = source.option(*parameter.marks)
        elif source.take(re.escape(parameter.marks[0])):
            found = source.argument()
        return found or here.typed_at(0, parameter.default)

    def _filled(self, macro: Macro, here: Excerpt) -> Excerpt:
        given = [(p.is_numbered, self._argument(p, here)) for p in macro.parameters]
        arguments = [argument for is_numbered, argument in given if is_numbered]
        pieces, size = [], 0
        for position, part in enumerate(re.split(r"(?<!\\)#([#1-9])", macro.body)):
            is_text = position % 2 == 0 or part == "#"
            pieces += [here.typed_at(0, part)] if is_text else arguments[int(part) - 1 : int(part)]
            if (size := size + len(pieces[-1].text)) > 50 * _MOST_FOR_ONE_USE:
                break  # already more than one use may cost
        return _glued(pieces)

    def _chosen(self, name: str, here: Excerpt) -> Excerpt:
        """The branch that a test such as \\IfValueTF takes."""
        test = _TEST.fullmatch(name)
        assert test
        required = Parameter("required")
        tested = self._argument(required, here).text.strip()
        branches = {letter: self._argument(required, here) for letter in test[2] or "TF"}
        if compared := _COMPARISON.fullmatch(tested[:200]):
            holds = (compared[1] or "") == compared[2]
        else:
            holds = {
                "NoValue": tested == NO_VALUE,
                "Value": tested != NO_VALUE,
                "Boolean": tested == _TRUE,
                "thenelse": True,
            }.get(test[1] or test[3], not tested)
        return branches.get("T" if holds else "F") or here.cut(0, 0)


def _name(match: re.Match[str]) -> str:
    if match["side"]:
        return f"{match['side']} {match['environment']}"
    return match["name"] or match["private"] or ""


def _glued(pieces: Sequence[Excerpt]) -> Excerpt:
    """Joined, with a blank wherever a letter would lengthen the name of a command."""
    spaced: list[Excerpt] = []
    for piece in (piece for piece in pieces if piece.text):
        if spaced and piece.text[0].isalpha() and _ENDS_IN_WORD.search(spaced[-1].text[-40:]):
            spaced.append(piece.typed_at(0, " "))
        spaced.append(piece)
    return joined([*spaced, pieces[-1].cut(len(pieces[-1].text))])
