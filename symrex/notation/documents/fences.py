"""The blocks of Markdown that lines mark: headers, quotations, code, and MyST or Quarto fences."""

import re
from dataclasses import dataclass

from symrex.notation.documents import marks
from symrex.notation.documents.headers import header_as_tex
from symrex.notation.excerpt import Excerpt

_HEADER = re.compile(
    r"\s*+---[ \t]*\n(?=[\w\"'#-]+[^\n]*:)(.*?)\n(?:---|\.\.\.)[ \t]*$", re.S | re.M
)
_FENCE = re.compile(
    r"^[ \t]*+(?:(?:[-*+]|\d+[.)])[ \t]++)?"
    r"(?P<fence>`{3,}+(?![^\n]*```)|~{3,}+|:{3,}+)[ \t]*+(?P<info>[^\n]*)"
    rf"|{marks.WALL}",
    re.MULTILINE,
)
_OPTIONS = re.compile(r"\n[ \t]*---\n(?:[^\n]*\n){0,30}?[ \t]*---|(?:\n[ \t]*:[\w-]+:[^\n]*)*")
_CODE = re.compile(
    r"r|i?python3?|julia|matlab|octave|stata|sas|bash|sh|sql|rcpp|c|cpp|stan|js|ojs|css|dot|tikz"
    r"|mermaid|graphviz|code|code-cell|code-block|sourcecode|literalinclude|jupyter-execute|=\w+"
)
_UNSEEN = ("raw", "index", "contents", "toctree", "tableofcontents", "bibliography", "comment")
_LAYOUT = re.compile(
    r"(?:figure|image|table|(?:list|csv)-table|only|div|container|margin|sidebar|epigraph|center"
    r"|grid|card|tab|columns?|panel|cell|content|hidden|fig|tbl|incremental|fragment|asis)(?:-.*)?|"
)
_QUARTO = {
    "thm": "theorem",
    "lem": "lemma",
    "cor": "corollary",
    "prp": "proposition",
    "cnj": "conjecture",
    "def": "definition",
    "exm": "example",
    "exr": "exercise",
    "sol": "solution",
    "rem": "remark",
}


@dataclass(frozen=True)
class _Open:
    fence: str
    closing: str


def unfenced(excerpt: Excerpt) -> Excerpt:
    """With each fenced block as a TeX environment, and without code."""
    return _Fences(_unquoted(excerpt)).rewritten()


def _unquoted(excerpt: Excerpt) -> Excerpt:
    """A row of a display may start with > too, but it follows neither a sentence nor a gap."""
    edits, start, may_start = [], 0, True
    for line in excerpt.text.split("\n"):
        quote = re.match(r"(?: {0,3}> ?)+", line) if may_start else None
        if quote:
            edits.append((start, start + quote.end(), ""))
        may_start = bool(quote) or line.rstrip()[-1:] in ".:?*" or line.startswith("#")
        start += len(line) + 1
    return marks.edited(excerpt, edits)


class _Fences:
    def __init__(self, excerpt: Excerpt) -> None:
        self.excerpt, self.text, self.at = excerpt, excerpt.text, 0
        self.edits: list[marks.Edit] = []
        self.opened: list[_Open] = []
        self.endless: dict[str, int] = {}  # how far each kind of fence is known to have no partner

    def rewritten(self) -> Excerpt:
        if header := _HEADER.match(self.text):
            self.replace(0, header.end(), header_as_tex(header[1]))
        while line := _FENCE.search(self.text, self.at):
            self.at = line.end()
            if not line["fence"]:
                closings = "".join(block.closing for block in reversed(self.opened))
                self.edits.append((line.start(), line.start(), closings))
                self.opened.clear()
            elif not line["info"].strip(" \t:-") and self.closes(line["fence"]):
                self.replace(line.start("fence"), line.end(), self.opened.pop().closing)
            else:
                self.open(line)
        return marks.edited(self.excerpt, self.edits)

    def replace(self, start: int, end: int, text: str) -> None:
        self.edits.append((start, end, text))
        self.at = end

    def closes(self, fence: str) -> bool:
        """Quarto's colons need not match in number."""
        last = self.opened[-1].fence if self.opened else "?"
        return fence.startswith(last) or fence[0] == last[0] == ":"

    def partner(self, fence: str) -> re.Match[str] | None:
        if self.at <= self.endless.get(fence[0], -1):
            return None
        closer = re.compile(rf"(?m)^[ \t]*+{fence}{fence[0]}*+[ \t]*$|{marks.WALL}|\Z")
        found = closer.search(self.text, self.at)
        assert found
        if found[0].strip():
            return found
        self.endless[fence[0]] = found.start()
        return None

    def open(self, line: re.Match[str]) -> None:
        fence, info, start = line["fence"], line["info"].strip(), line.start("fence")
        named = re.match(r"(\{?)\s*([.#]?)([\w:=-]*)([^{}]*)\}?\s*(.*)", info)
        assert named
        name, title = named[3].lower(), named[5].strip(": ")
        is_directive = fence[0] == ":" or bool(named[1] and not named[2])
        options = _OPTIONS.match(self.text, line.end()) if is_directive else None
        end = options.end() if options else line.end()
        found = re.search(r"\b(?:label|name):[ \t]*(\S+)", options[0]) if options else None
        child = re.search(r"""\bchild\s*=\s*["']([^"']+)""", info)
        if name in ("math", "amsmath"):
            label = f"{marks.PRIVATE}label{{{found[1]}}}" if found else ""
            self.replace(start, line.start("info") + named.start(5), r"\begin{displaymath}")
            self.replace(line.end(), end, "")
            self.opened.append(_Open(fence, rf"\end{{displaymath}}{label}"))
        elif name in ("=latex", "=tex") or (name == "raw" and title == "latex"):
            self.replace(start, end, "")
            self.opened.append(_Open(fence, ""))
        elif child or name == "include":
            self.skip(line, rf"\input{{{child[1] if child else title}}}")
        elif name == "eval-rst":
            self.skip(line, "")
        elif name in _UNSEEN or not is_directive or _CODE.fullmatch(name):
            self.skip(line, marks.LISTING * (name not in _UNSEEN))
        else:
            name = _QUARTO.get(name.split("-")[0], name) if named[2] == "#" else name
            self.block(line, re.sub(r"^(?:prf:|callout-)", "", name), bool(title), named.start(5))
            self.replace(line.end(), end, "")

    def block(self, line: re.Match[str], name: str, has_title: bool, title_at: int) -> None:
        start, closing = line.start("fence"), "\n\n"
        if _LAYOUT.fullmatch(name):
            self.replace(start, line.end(), marks.FIGURE * (name in ("figure", "image")))
        elif name.endswith("-end"):
            self.replace(start, line.end(), rf"\end{{{name.removesuffix('-end')}}}")
        else:
            opening = rf"\begin{{{name.removesuffix('-start')}}}[{{"
            self.replace(start, line.start("info") + title_at if has_title else line.end(), opening)
            self.replace(line.end(), line.end(), "}]")
            closing = "" if name.endswith("-start") else rf"\end{{{name}}}"
        self.opened.append(_Open(line["fence"], closing))

    def skip(self, line: re.Match[str], stand_in: str) -> None:
        """A fence that is never closed hides nothing."""
        partner = self.partner(line["fence"])
        end = partner.end() if partner else line.end()
        if "eval-rst" in line["info"] and re.search(r"math::|:math:", self.text[self.at : end]):
            stand_in = marks.fault("{eval-rst}", "Mathematics in reStructuredText is not read.")
        self.replace(line.start("fence"), end, f"\n\n{stand_in}\n\n")
