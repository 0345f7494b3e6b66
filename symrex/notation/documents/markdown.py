"""Markdown as the TeX that it stands for, each character keeping its place."""

import html
import re

from symrex.notation.documents import marks
from symrex.notation.documents.cursor import Cursor
from symrex.notation.documents.definitions import DEFINITION
from symrex.notation.documents.fences import unfenced
from symrex.notation.documents.formulas import OPENER, extent
from symrex.notation.documents.headers import macros_as_tex
from symrex.notation.excerpt import Excerpt

_LEVELS = ("chapter", "section", "subsection", "subsubsection", "paragraph", "subparagraph")
_TAGS = (
    "a|b|i|u|p|em|strong|br|hr|h[1-6]|div|span|font|center|img|sub|sup|small|ul|ol|li|details"
    "|summary|table|thead|tbody|tr|td|th|blockquote|figure|figcaption|mark|code|iframe"
)
_RULE = r"[ \t]*+\|?[ \t]*+:?-++:?[ \t]*+\|[-:| \t]*+$"
_EVENT = re.compile(
    rf"{marks.FAULT}|(?P<quiet>{marks.PRIVATE}\w+|\\input)(?=\{{)"
    rf"|(?P<directive>{marks.COMMENTED_DIRECTIVE})"
    r"|(?P<hidden><!--|<(?:script|style)\b)"
    r"|(?P<role>\{(?P<role_name>[\w:-]{1,30})\}`(?P<target>[^`]{1,2000})`)"
    r"|(?P<ticked>\$`[^`]{1,2000}`\$)"
    rf"|{OPENER}|(?P<kept>{DEFINITION}[^\n]*|\\@ref\([^()\n]*\)|@[\w:-]+)"
    r"|(?P<code>(?P<ticks>`{1,3}+)(?P<typed>[^\n]{1,300}?)(?P=ticks))"
    r"|(?P<include>\{\{<\s*include\s+(?P<file>[^\s>]+)\s*>\}\})"
    r"|(?P<heading>^ {0,3}(?P<hashes>#{1,6})[ \t]+)"
    r"|(?P<underlined>^(?=[^\s\\$][^\n]*+\n(?P<line>={3,}+|-{3,}+)[ \t]*$))"
    rf"|(?P<dropped>^[ \t]*+(?:[-=*_][ \t]*+){{3,}}+$|^\([\w:.-]+\)=$|^\+\+\+[^\n]*|^{_RULE}\n?"
    r"|(?<![\w}])\{[#.][A-Za-z][^{}\n]*\}|\{-\})"
    rf"|(?P<table>^(?=[^\n|]*+\|[^\n]*+\n{_RULE}))"
    r"|(?P<item>^(?P<indent>[ \t]*+)(?P<number>\d{1,3}[.)]|\(?(?:[a-z]|[ivx]{2,4}|\d\d?)\)|[a-h]\.)"
    r"(?=\s))"
    r"|(?P<bullet>^[ \t]*+[-*+][ \t]+)"
    rf"|(?P<tag></?(?P<tag_name>{_TAGS})(?:\s+[\w-]+\s*=[^<>]*+)?\s*/?>)"
    r"|(?P<link>(?P<image>!?)\[(?=[^\[\]\n]{0,300}\]\([^()\s]*+(?: \"[^\"\n]*\")?\)))"
    r"|(?P<stars>\*{1,3}+|(?<!\w)_{1,2}+|(?<!_)_{1,2}+(?!\w))"
    r"|(?P<entity>&(?:#?\w{1,10};)?)|(?P<escape>\\[*`])|\\.|(?P<bar>\|)|(?P<newline>\n)",
    re.MULTILINE,
)
_LABEL = re.compile(r"[ \t]*\(([\w:.-]+)\)[ \t]*$|\s{0,9}\{#([\w:.-]+)[^{}\n]*\}", re.MULTILINE)
_IN_DISPLAY = re.compile(
    rf"{marks.COMMENTED_DIRECTIVE}|\(\\#(?P<label>eq:[\w-]+)\)|\\.|(?P<comment>(?<!\d)%[^\n]*)"
)
_WRAPPERS = {"b": r"\textbf{", "strong": r"\textbf{", "i": r"\emph{", "em": r"\emph{"} | {
    f"h{n}": f"\\{level}*{{" for n, level in enumerate(_LEVELS, 1)
}


def as_tex(excerpt: Excerpt) -> Excerpt:
    return _Markup(unfenced(excerpt)).rewritten()


class _Markup(Cursor):
    """Each kind of event has a method of its name. It gives the event's new text, or None."""

    def __init__(self, excerpt: Excerpt) -> None:
        super().__init__(excerpt)
        self.edits: list[marks.Edit] = []
        self.waiting: dict[str, marks.Edit] = {}  # emphasis counts once it is closed
        self.lists: list[tuple[int, str]] = []  # the indent and the style of each open list
        self.line_end = ""
        self.address = (-1, -1)  # the span of what follows the words of a link
        self.is_in_table = False
        self.endless: set[str] = set()

    def rewritten(self) -> Excerpt:
        events = _EVENT.finditer(self.text)
        while event := next(events, None):
            if self.address[0] <= event.start() < self.address[1]:
                continue
            self.at = event.end()
            handler = getattr(self, f"on_{event.lastgroup}", None)
            if handler and (new := handler(event)) is not None:
                self.edits.append((event.start(), self.at, new))
            if self.at > event.end():
                events = _EVENT.finditer(self.text, self.at)
        self.edits.append((len(self.text), len(self.text), self.line_end))
        return marks.edited(self.excerpt, self.edits)

    def on_quiet(self, _: re.Match[str]) -> None:
        self.group()

    def on_directive(self, event: re.Match[str]) -> str:
        return f" {marks.DIRECTIVE}{event['word']} "

    def on_hidden(self, event: re.Match[str]) -> str | None:
        closer = "-->" if event[0] == "<!--" else f"</{event[0][1:]}>"
        end = -1 if closer in self.endless else self.text.find(closer, self.at)
        if end < 0:
            self.endless.add(closer)
            return None
        self.at = end + len(closer)
        is_script = event[0] == "<script"
        return macros_as_tex(self.text[event.end() : end], is_script) if is_script else " "

    def on_role(self, event: re.Match[str]) -> str | None:
        name, target = event["role_name"], event["target"]
        if name == "math":
            self.wrap(event, *event.span("target"))
        if name in ("math", "eq"):
            return None
        words = marks.literal(target.split("<")[0])
        return rf"\cite{{{words}}}" if name.startswith("cite") else words

    def on_ticked(self, event: re.Match[str]) -> None:
        self.wrap(event, event.start() + 2, event.end() - 2)

    def wrap(self, event: re.Match[str], start: int, stop: int) -> None:
        self.edits += [(event.start(), start, r"\begin{math}"), (stop, event.end(), r"\end{math}")]

    def on_opener(self, event: re.Match[str]) -> str | None:
        found = extent(self, event)
        body = self.text[event.end() : found.stop]
        has_signs = bool(re.search(r"[=<>^_\\]", body))
        if event[0] == "$" and self.is_price(body, has_signs, found.end, found.is_closed):
            return r"\$"
        if event[0] in (r"\[", r"\(") and not found.is_closed and not has_signs:
            return event[0][1]
        self.at = found.end
        if event[0] in ("$", r"\("):
            return None
        for mark in _IN_DISPLAY.finditer(self.text, event.end(), found.stop):
            if mark["word"]:
                self.edits.append((*mark.span(), self.on_directive(mark)))
            elif mark["label"] or mark["comment"]:
                label = rf"\label{{{mark['label']}}}" if mark["label"] else " "
                self.edits.append((*mark.span(), label))
        if found.is_closed and (named := _LABEL.match(self.text, self.at)):
            self.at = named.end()
            self.edits.append((*named.span(), f"{marks.PRIVATE}label{{{named[1] or named[2]}}}"))
        return None

    def is_price(self, body: str, has_signs: bool, end: int, is_closed: bool) -> bool:
        is_amount = bool(re.match(r"\d[\d.,]*+\w?\W*\s[^\W\d]{2}", body))
        if not is_closed:
            return is_amount or not has_signs
        if is_amount and body[-1] in " \n(":
            return not re.search(r"[\^_\\]", body)
        return not has_signs and self.text[end : end + 1].isdigit()

    def on_code(self, event: re.Match[str]) -> str:
        return rf"\texttt{{{marks.literal(event['typed'])}}}"

    def on_include(self, event: re.Match[str]) -> str:
        return rf"\input{{{event['file']}}}"

    def on_heading(self, event: re.Match[str]) -> str:
        return self.heading(len(event["hashes"]))

    def on_underlined(self, event: re.Match[str]) -> str | None:
        before = self.text[max(0, event.start() - 2) : event.start()]
        return None if before.strip() else self.heading(1 if event["line"][0] == "=" else 2)

    def heading(self, level: int) -> str:
        self.line_end = "}"
        self.lists.clear()
        return f"\\{_LEVELS[level - 1]}*{{"

    def on_dropped(self, _: re.Match[str]) -> str:
        return ""

    def on_table(self, _: re.Match[str]) -> str:
        self.is_in_table, self.line_end = True, r"\end{tabular}"
        return r"\begin{tabular}{}"

    def on_bar(self, event: re.Match[str]) -> str | None:
        if not self.is_in_table:
            return None
        is_first = self.text[event.start() - 1 : event.start()] in "\n"
        return "" if is_first or re.compile(r"[ \t]*(?:\n|\Z)").match(self.text, self.at) else "&"

    def on_newline(self, _: re.Match[str]) -> str | None:
        if self.is_in_table and re.compile(r"[^\n|]*\|").match(self.text, self.at):
            return "\\\\\n"
        if re.compile(r"[ \t]*\n").match(self.text, self.at):
            self.waiting.clear()
        ending, self.line_end, self.is_in_table = self.line_end, "", False
        return f"{ending}\n" if ending else None

    def on_item(self, event: re.Match[str]) -> str:
        indent, number = len(event["indent"].expandtabs(4)), event["number"]
        style = "1" if re.search(r"\d", number) else "i" if re.search("[ivx]", number) else "a"
        while self.lists and self.lists[-1][0] > indent:
            self.lists.pop()
        if (indent, style) in self.lists:
            del self.lists[self.lists.index((indent, style)) :]
        self.lists.append((indent, style))
        return f"{marks.PRIVATE}item{{{len(self.lists) - 1}}}{{{number}}}"

    def on_bullet(self, _: re.Match[str]) -> str:
        return f"{marks.PRIVATE}bullet "

    def on_tag(self, event: re.Match[str]) -> str | None:
        name, is_closing = event["tag_name"], event[0][1] == "/"
        if name in _WRAPPERS:
            if not is_closing:
                self.waiting[name] = (*event.span(), _WRAPPERS[name])
            elif name in self.waiting:
                self.edits.append(self.waiting.pop(name))
                return "}"
            return None
        breaks = {"br": r"\\ ", "img": marks.FIGURE, "td": " ", "th": " "}
        return breaks.get(name, "\n\n" * (name in ("p", "div", "li", "tr", "center")))

    def on_link(self, event: re.Match[str]) -> str:
        middle = self.text.index("](", self.at)
        self.address = (middle, self.text.index(")", middle) + 1)
        self.edits.append((*self.address, ""))
        return marks.FIGURE * bool(event["image"])

    def on_stars(self, event: re.Match[str]) -> str | None:
        stars, before = event[0], self.text[event.start() - 1 : event.start()]
        if stars in self.waiting and (before.strip() or len(stars) > 1):
            self.edits.append(self.waiting.pop(stars))
            return "}"
        if self.text[self.at : self.at + 1].strip() and before != "^":
            self.waiting[stars] = (*event.span(), r"\emph{" if len(stars) == 1 else r"\textbf{")
        return None

    def on_entity(self, event: re.Match[str]) -> str | None:
        is_markup = event[0] == "&" and not re.compile(r" \w").match(self.text, self.at)
        return None if is_markup else marks.literal(re.sub(r"\s", " ", html.unescape(event[0])))

    def on_escape(self, event: re.Match[str]) -> str:
        return event[0][1]
