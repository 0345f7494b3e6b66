"""A user's TeX prose as HTML. A command that is not known is dropped, and its words are kept."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Literal

from symrex.notation.documents.cursor import ENVIRONMENT, Cursor
from symrex.notation.excerpt import Excerpt, excerpt_of
from symrex.render.html import escaped

Kind = Literal["text", "html", "paragraph", "line", "cell", "bullet", "table", "end table"]

_TOKEN = re.compile(
    r"\{eq\}`(?P<myst>[^`]*)`|(?<!\w)@(?P<quarto>eq-[\w-]*\w)|\\@ref\((?P<bookdown>[^()]*)\)"
    rf"|{ENVIRONMENT}|\\(?P<command>[A-Za-z@]+|.)\*?|(?P<gap>\n\s*\n)|[{{}}&]",
    re.DOTALL,
)
_STYLES = {
    name: style
    for style, names in {
        "b": "textbf bf bfseries alert",
        "i": "emph textit textsl it em itshape sl",
        "code": "texttt tt ttfamily",
        "small": "footnote thanks caption marginpar",
    }.items()
    for name in names.split()
}
# How many arguments of each command are no part of the text.
_UNPRINTED = {
    name: count
    for count, names in {
        1: "label index vspace hspace color textcolor colorbox pagestyle thispagestyle cline"
        " cmidrule bibliography bibliographystyle addbibresource hypertarget hyperlink phantom"
        " fontfamily pagenumbering stepcounter refstepcounter captionsetup graphicspath nocite"
        " rowcolor cellcolor linespread setstretch scalebox rotatebox raisebox parbox lhead rhead"
        " chead cfoot lfoot rfoot hypersetup selectlanguage lstset pageref",
        2: "setlength addtolength setcounter addtocounter rule fontsize multicolumn multirow"
        " numberwithin resizebox fcolorbox markboth",
        3: "addcontentsline definecolor",
    }.items()
    for name in names.split()
}
_ARGUMENTS = {"tabularx": 2, "tabular*": 2, "wrapfigure": 2, "list": 2} | dict.fromkeys(
    ("tabular", "longtable", "minipage", "subfigure", "multicols", "thebibliography", "spacing"), 1
)
_LEFT_OUT = {"includegraphics": "figure", "includepdf": "figure", "lstinputlisting": "code"}
_ACCENTS = dict(
    zip(
        "`'^~=u.\"Hvc",
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030b\u030c\u0327",
        strict=True,
    )
)
_SIGNS = {
    **{sign: sign for sign in "$%&#_{}"},
    **dict.fromkeys((" ", "\n", ",", ";", ":", "quad", "qquad", "hfill", "enspace"), " "),
    **dict.fromkeys(("dots", "ldots", "textellipsis"), "…"),
    **{"textbackslash": "\\", "LaTeX": "LaTeX", "TeX": "TeX", "S": "§", "ss": "ß", "o": "ø"},
    **{"i": "i", "oe": "œ", "ae": "æ", "euro": "€", "pounds": "£", "og": "«", "fg": "»"},
    **{"textquotesingle": "'", "textless": "<", "textgreater": ">", "textasciitilde": "~"},
}
_LIGATURES = {"---": "—", "--": "–", "``": "“", "''": "”", "~": " ", "\n": " "}
_BREAKS: dict[str, Kind] = {
    **dict.fromkeys(("par", "medskip", "bigskip", "newpage", "clearpage"), "paragraph"),
    **dict.fromkeys(("\\", "newline", "linebreak", "tabularnewline"), "line"),
    "item": "bullet",
}


class Words:
    """A group may stay open across a formula, so the styles last from one call to the next."""

    def __init__(self, cite: Callable[[str], str] = escaped) -> None:
        self._cite = cite
        self._styles: list[tuple[str, ...]] = [()]

    def styled(self, text: str) -> str:
        markup = escaped(text)
        for tag in self._styles[-1] if text.strip() else ():
            markup = f"<{tag}>{markup}</{tag}>"
        return markup

    def pieces(self, excerpt: Excerpt) -> Iterator[tuple[Kind, str]]:
        """Only a piece of the kind "html" is markup; "text" is yet to be `styled`."""
        cursor = Cursor(excerpt)
        while True:
            token = _TOKEN.search(cursor.text, cursor.at)
            if text := cursor.text[cursor.at : token.start() if token else None]:
                yield "text", re.sub("|".join(_LIGATURES), lambda m: _LIGATURES[m[0]], text)
            if not token:
                return
            cursor.at = token.end()
            if token["command"]:
                yield from self._command(token["command"], cursor)
            elif token["environment"]:
                yield _environment(token["side"], token["environment"], cursor), ""
            elif token["gap"] or token[0] == "&":
                yield "paragraph" if token["gap"] else "cell", ""
            elif token[0] == "{":
                self._styles.append(self._styles[-1])
            elif token[0] == "}":
                del self._styles[max(1, len(self._styles) - 1) :]
            else:
                link = self._cite(token["myst"] or token["quarto"] or token["bookdown"] or "")
                yield "html", link if token["bookdown"] else f"({link})"

    def _command(self, name: str, cursor: Cursor) -> Iterator[tuple[Kind, str]]:
        if name in _SIGNS:
            yield "text", _SIGNS[name]
        elif name in _ACCENTS and (letter := cursor.argument()):
            yield "text", unicodedata.normalize("NFC", letter.text[-1:] + _ACCENTS[name])
        elif name in _STYLES:
            style = tuple(dict.fromkeys((*self._styles[-1], _STYLES[name])))
            yield "text", " " * (_STYLES[name] == "small")
            if cursor.take(r"(?:\[[^\]]{0,200}\])?\{"):
                self._styles.append(style)
            elif len(self._styles) > 1:
                self._styles[-1] = style
        elif name in _BREAKS:
            cursor.take(r"\[-?[\d.]+ ?[a-z]*\]")
            yield _BREAKS[name], ""
        elif name in _UNPRINTED or name in _LEFT_OUT:
            for _ in range(_UNPRINTED.get(name, 1)):
                cursor.option()
                cursor.argument()
            if name in _LEFT_OUT:
                yield "html", f'<span class="absent">{_LEFT_OUT[name]}</span> '
        elif re.fullmatch(r"(?:eq|auto|name|[cCv])?ref", name) and (key := cursor.group()):
            link = self._cite(key.text.strip())
            yield "html", link if name == "ref" else f"({link})"
        elif "cite" in name:
            cursor.take(r"(?:\[[^\]]{0,200}\]){1,2}")
            yield "text", f"[{key.text}]" if (key := cursor.group()) else ""
        else:
            cursor.take(r"-?[\d.]+ ?(?:pt|cm|mm|em|ex|in)\b")


def _environment(side: str, name: str, cursor: Cursor) -> Kind:
    if side == "begin":
        cursor.option()
        for _ in range(_ARGUMENTS.get(name, 0)):
            cursor.group()
    if re.match("tabular|longtable", name):
        return "table" if side == "begin" else "end table"
    return "paragraph"


def plain_words(tex: str) -> str:
    pieces = Words().pieces(excerpt_of(tex, ""))
    return "".join(
        text if kind == "text" else re.sub("<[^>]*>", "", text) or " " for kind, text in pieces
    )
