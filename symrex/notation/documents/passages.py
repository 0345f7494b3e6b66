"""Cuts a document into prose, headings, directives and mathematics."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from symrex.errors import InputError
from symrex.notation.documents.macros import Macros
from symrex.notation.documents.notebooks import markdown_cells
from symrex.notation.excerpt import Document, Excerpt, joined
from symrex.notation.files import read_text

_DISPLAYS = (
    "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|IEEEeqnarray|dmath|math"
)
_DIRECTIVE = r"(?:%|<!--|#)\s*symrex:\s*([a-z]+)[^\n>]*>?"
_MARK = "\x01"  # stands before a directive's word, once comments are gone
_EVENTS = re.compile(
    r"(?P<escaped>\\[\\$%])"
    rf"|\\begin\s*\{{(?P<environment>(?:{_DISPLAYS})\*?)\}}|(?P<opener>\$\$|\\\[|\\\(|\$)"
    r"|^ *(?P<fence>```|~~~|:::) *(?:\{math\}|math)[^\n]*\n(?: *:\w+:[^\n]*\n)*|(?P<role>\{math\}`)"
    r"|\\(?P<level>chapter|part|(?:sub)*section|(?:sub)?paragraph|question|problem)\*?\s*(?:\{(?P<title>(?:[^{}]|\{[^{}]*\})*)\})?(?![A-Za-z])"
    r"|^ *#{1,6} (?P<heading>[^\n$]*)"
    r"|\\(?:input|include|subfile)\s*\{(?P<file>[^{}]*)\}|\\usepackage(?:\[[^\]]*\])?\{(?P<package>[^{}]*)\}"
    rf"|{_MARK}(?P<directive>[a-z]+)",
    re.MULTILINE,
)
_CLOSERS = {"$$": r"\$\$", r"\[": r"(?<!\\)\\\]", r"\(": r"\\\)", "$": r"(?<!\\)\$"}
_VERBATIM = (
    r"\\begin\{(verbatim|lstlisting|minted|comment|tikzpicture|Verbatim)\}[\s\S]*?\\end\{\1\}"
    r"|\\verb\*?([^a-zA-Z*]).*?\2|\\iffalse\b[\s\S]*?\\fi\b"
)
_CODE = (
    r"^ *(```|~~~)(?! *\{?math)[^\n]*\n[\s\S]*?^ *\1|(?<!\{math\})(?<!`)`[^`\n]+`|<!--[\s\S]*?-->"
)
_MATH_FENCE = r"(?m:^ *(?:```|~~~) *\{?math[\s\S]*?^ *(?:```|~~~))|\{math\}`[^`]*`"
_DEEPEST = 8


@dataclass(frozen=True)
class Passage:
    """A passage of the kind "unread" has the reason as its `note`."""

    kind: Literal["prose", "heading", "directive", "display", "inline", "unread"]
    excerpt: Excerpt
    note: str = ""


def passages(document: Document) -> list[Passage]:
    suffix = Path(document.name).suffix.lower()
    has_markup = re.search(r"\$|\\begin\s*\{|\\[\[(]|```|\{math\}|\\input", document.text)
    if suffix != ".ipynb" and not has_markup:
        return list(_listed(document))
    is_tex = suffix == ".tex" or bool(
        re.search(r"\\documentclass|\\begin\{document\}", document.text)
    )
    excerpt = markdown_cells(document) if suffix == ".ipynb" else document.whole()
    return list(_Scanner(Path(document.name).parent, is_tex).file(excerpt, 0))


def directives_in(excerpt: Excerpt) -> tuple[Excerpt, list[str]]:
    return excerpt.sub(rf"{_MARK}[a-z]+", " "), re.findall(rf"{_MARK}([a-z]+)", excerpt.text)


def _listed(document: Document) -> Iterator[Passage]:
    """A plain list: a line with a relation is mathematics, after any words that end in a colon."""
    for line in document.whole().split("\n"):
        line = line.sub(_DIRECTIVE, lambda m: f" {_MARK}{m[1]}").sub(r"\s(?:#|%|//)\s.*", "")
        if re.match(r"\s*(?:#|%|//)", line.text) or not re.search(
            rf"[=<>≈≡≤≥{_MARK}]|\\approx", line.text
        ):
            yield Passage("prose", joined([line, line.typed_at(0, "\n")]))
        elif alone := re.fullmatch(rf"\s*{_MARK}([a-z]+)\s*", line.text):
            yield Passage("directive", line, alone[1])
        else:
            words = re.match(r"\s*(?:\(?\d+[.)]\s+)?(?:[A-Za-z][A-Za-z ,'-]+:(?!=))?", line.text)
            assert words
            yield Passage("prose", line.cut(0, words.end()))
            yield Passage("display", line.cut(words.end()))


class _Scanner:
    def __init__(self, folder: Path, is_tex: bool) -> None:
        self.folder, self.is_tex = folder, is_tex
        self.macros = Macros()
        self.files = 0

    def file(self, excerpt: Excerpt, depth: int) -> Iterator[Passage]:
        excerpt = excerpt.sub(_MARK, " ").sub(r"(?<!\\)" + _DIRECTIVE, lambda m: f" {_MARK}{m[1]} ")
        if self.is_tex:
            excerpt = excerpt.sub(r"\\[\\%]|%[^\n]*", lambda m: m[0] if m[0][0] == "\\" else "")
            excerpt = excerpt.sub(_VERBATIM, " ").sub(r"\\end\{document\}[\s\S]*", "")
        else:
            excerpt = excerpt.sub(
                f"(?m){_CODE}|{_MATH_FENCE}", lambda m: m[0] if re.match(_MATH_FENCE, m[0]) else " "
            )
        excerpt = self.macros.learn(excerpt)
        # A macro may stand for \begin{align}, so those are put in before the displays are sought.
        shorthands = {
            name: m.body
            for name, m in self.macros.known.items()
            if not m.count and re.fullmatch(r"\s*(\\(begin|end)\{\w+\*?\}|\\[\[\]])\s*", m.body)
        }
        if shorthands:
            excerpt = excerpt.sub(
                rf"\\({'|'.join(shorthands)})(?![A-Za-z])", lambda m: shorthands[m[1]]
            )
        done = at = 0
        while event := _EVENTS.search(excerpt.text, at):
            at = event.end()
            if event["escaped"] or (event["heading"] and self.is_tex):
                continue
            if (
                event["opener"] == "$"
                and not self.is_tex
                and not re.compile(r"(?:[^$\n]|\n(?!\n))*?\$(?!\d)").match(excerpt.text, at)
            ):
                continue  # a price
            yield Passage("prose", excerpt.cut(done, event.start()))
            here = excerpt.cut(*event.span())
            if event["directive"]:
                yield Passage("directive", here, event["directive"])
            elif event["level"] or event["heading"] is not None:
                yield Passage(
                    "heading",
                    here.typed_at(0, event["title"] or event["heading"] or ""),
                    event["level"] or "",
                )
            elif event["file"] is not None or event["package"] is not None:
                yield from self.included(event, here, depth)
            else:
                passage, at = self.mathematics(excerpt, event)
                yield passage
            done = at
        yield Passage("prose", excerpt.cut(done))

    def mathematics(self, excerpt: Excerpt, event: re.Match[str]) -> tuple[Passage, int]:
        if event["environment"]:
            closer = rf"\\end\s*\{{{re.escape(event['environment'])}\}}"
        else:
            closer = "`" if event["role"] else event["fence"] or _CLOSERS[event["opener"]]
        is_inline = (
            bool(event["role"]) or event["opener"] in ("$", r"\(") or event["environment"] == "math"
        )
        end = re.compile(closer).search(excerpt.text, event.end())
        gap = re.compile(r"\n[ \t]*\n").search(excerpt.text, event.end())
        if not end or (is_inline and gap and gap.start() < end.start()):
            stop = gap.start() if gap else len(excerpt.text)
            return (
                Passage(
                    "unread",
                    excerpt.cut(event.start(), stop),
                    f"This '{event[0].strip()}' is never closed.",
                ),
                stop,
            )
        body = excerpt.cut(event.end(), end.start())
        if re.match("alignat|IEEE", event["environment"] or ""):
            body = body.sub(r"^\s*\{[^{}]*\}", "")
        try:
            return (
                Passage("inline" if is_inline else "display", self.macros.expand(body)),
                end.end(),
            )
        except InputError as error:
            return Passage("unread", body, error.cause), end.end()

    def included(self, event: re.Match[str], here: Excerpt, depth: int) -> Iterator[Passage]:
        is_package = event["package"] is not None
        for name in (
            (event["package"] if is_package else event["file"]).replace("\0", "").split(",")
        ):
            ending = ".sty" if is_package else "" if Path(name).suffix else ".tex"
            self.files += not is_package
            try:
                path = (self.folder / f"{name.strip()}{ending}").resolve()
                if not path.is_relative_to(self.folder.resolve()):
                    raise InputError("It is outside the document's folder.")
                if depth > _DEEPEST or self.files > 200:
                    raise InputError("Files include one another too often.")
                text = read_text(path)[0]
            except (InputError, OSError) as error:
                if not is_package:
                    yield Passage(
                        "unread", here, f"{name} was not read. {getattr(error, 'cause', '')}"
                    )
                continue
            found = list(
                self.file(
                    Document(
                        str(self.folder / path.relative_to(self.folder.resolve())), text
                    ).whole(),
                    depth + 1,
                )
            )
            yield from () if is_package else found
