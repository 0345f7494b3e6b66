"""LaTeX source without what TeX would not typeset as text: comments, listings and drawings."""

import re

from symrex.notation.documents import marks
from symrex.notation.excerpt import Excerpt

_LISTINGS = "[BL]?[vV]erbatim|lstlisting|minted|alltt|filecontents|Sinput|Soutput|pycode"
_DRAWINGS = "tikzpicture|pspicture|picture|tikzcd|circuitikz"
_EVENT = re.compile(
    rf"(?=%){marks.COMMENTED_DIRECTIVE}"
    r"|(?P<comment>%[^\n]*+(?:\n[ \t]*+(?!\n))?)"
    rf"|\\begin\s*\{{(?P<skipped>(?:(?P<listing>{_LISTINGS})|(?P<drawing>{_DRAWINGS})|comment)\*?)\}}"
    r"|\\(?:verb\*?|lstinline)(?P<bar>[^A-Za-z*\s\[{])(?P<code>[^\n]{0,300}?)(?P=bar)"
    r"|\\(?P<link>url|href)\s*\{(?P<address>[^{}\n]*)\}"
    r"|(?P<chunk>^[ \t]*<<[^\n]{0,300}>>=)"
    r"|\\(?:let|newif)\s*\\[A-Za-z@]+\s*=?\s*(?:\\iffalse)?|(?P<false>\\iffalse)(?![A-Za-z])"
    r"|(?P<last>\\end\s*\{document\}|^[ \t]*\\endinput\b)|\\.|(?P<brace>[{}])",
    re.MULTILINE,
)
_BRANCHES = re.compile(r"\\(?:(if(?!f\b|thenelse)[A-Za-z@]*+(?!\{))|(fi|else)\b|.)|%[^\n]*")


def visible(excerpt: Excerpt) -> Excerpt:
    text, at, depth = excerpt.text, 0, 0
    edits: list[marks.Edit] = []
    endless: set[str] = set()  # closers known to be missing, so that each is sought once

    def past(closer: str, start: int) -> int | None:
        found = None if closer in endless else re.compile(closer).search(text, start)
        endless.update([] if found else [closer])
        return found.end() if found else None

    while event := _EVENT.search(text, at):
        at, new = event.end(), None
        if event["word"]:
            new = f" {marks.DIRECTIVE}{event['word']} "
        elif event["comment"]:
            new = " "
        elif event["bar"]:
            new = rf"\texttt{{{marks.literal(event['code'])}}}"
        elif event["link"]:
            new = rf"\texttt{{{marks.literal(event['address'])}}}" * (event["link"] == "url")
        elif event["brace"]:
            depth = max(0, depth + (1 if event["brace"] == "{" else -1))
        elif event["last"] and not depth:
            at, new = len(text), ""
        elif event["skipped"] or event["chunk"]:
            name = re.escape(event["skipped"] or "")
            if end := past(rf"\\end\s*\{{{name}\}}" if name else r"(?m)^@", at):
                at = end
                new = marks.FIGURE if event["drawing"] else marks.LISTING * (name != "comment")
        elif event["false"] and "fi" not in endless:
            if end := _branch_end(text, at):
                at, new = end, " "
            else:
                endless.add("fi")
        if new is not None:
            edits.append((event.start(), at, new))
    return marks.edited(excerpt, edits)


def _branch_end(text: str, start: int) -> int | None:
    depth = 0
    for match in _BRANCHES.finditer(text, start):
        if match[2] and not depth:
            return match.end()
        depth += bool(match[1]) - (match[2] == "fi")
    return None
