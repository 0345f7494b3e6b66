"""Cuts TeX whose macros have been expanded into passages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from symrex import limits
from symrex.notation.documents import marks
from symrex.notation.documents.cursor import ENVIRONMENT, Cursor
from symrex.notation.documents.formulas import INNER, NUMBERED, OPENER, WORDS, extent
from symrex.notation.documents.passage import FIRST_INNER_DEPTH, NESTED, Passage
from symrex.notation.excerpt import Excerpt, joined

_SECTIONS = {
    "title": 0,
    "part": 0,
    "chapter": 1,
    "section": 2,
    "subsection": 3,
    "frametitle": 3,
    "subsubsection": 4,
    "paragraph": 5,
    "subparagraph": 6,
}
_LISTS = re.compile(r"\w*enum\w*|questions|(?:sub)*parts|tasks|(?P<plain>\w*item\w*|description)")
_LAYOUT = re.compile(
    r"document|center|flush(?:left|right)|(?:wrap|sub|sideways)?(?:figure|table)|tabular[xy]?|tabu"
    r"|longtable|threeparttable|tablenotes|tabbing|minipage|multicols|columns?|quot(?:e|ation)"
    r"|verse|abstract|titlepage|subequations|dgroup|\w*spac(?:e|ing)|landscape|adjust\w+|fleqn"
    r"|tiny|(?:script|footnote|normal)size|small|large|huge|thebibliography|appendi\w+|cjk"
    r"|otherlanguage|samepage|sloppypar|(?:triv)?list|(?:md)?framed|shaded|refsection|knitrout"
)
_SIZE = r"\\(?:[lL]arge|LARGE|[hH]uge|small|normalsize|sffamily)\b"
_EVENT = re.compile(
    rf"(?P<fault>{marks.FAULT})|{marks.DIRECTIVE}(?P<directive>[a-z]+)|(?P<seam>{marks.SEAM})"
    rf"|{OPENER}|(?P<block>{ENVIRONMENT})|(?P<preamble>\\documentclass)"
    rf"|\\(?P<section>{'|'.join(_SECTIONS)})(?![A-Za-z])\*?"
    r"|\\(?P<item>item|(?:titled|bonus)?question|problem|(?:sub)+part|task)(?![A-Za-z])"
    rf"|(?P<listed>{marks.PRIVATE}item\{{(?P<level>\d+)\}})"
    rf"|(?P<bold>\\textbf\s*(?=\{{)|\{{\s*(?:{_SIZE}\s*)?\\bf(?:series)?\b)|\\.",
    re.DOTALL,
)
_SPACING = (
    r"(?:\s|[{}]|\\(?:noindent|indent|(?:small|med|big)skip|newpage|clearpage|underline|centering"
    rf"|hrule|[vh]space\*?\{{[^{{}}]*\}}|(?:label|color|textcolor)\{{[^{{}}]*\}})|{_SIZE})*+"
)
_AFTER_BREAK = re.compile(rf"(?:\n[ \t]*\n|\\\\(?:\[[^\]]*\])?|\\par\b|\\newline\b){_SPACING}\Z")
_INTERTEXT = re.compile(r"(?:\\\\\s*)?\\(?:short)?intertext\s*(?=\{)")
_LONGEST_LABEL = 200
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")


@dataclass
class _Block:
    """An open environment. A numbered list has the `pattern` of its labels, such as "(a)"."""

    name: str
    is_list: bool = False
    pattern: str = ""
    count: int = 0

    def next_label(self) -> str:
        self.count += 1
        letter = chr(ord("a") + (self.count - 1) % 26)
        roman = _ROMAN[self.count - 1] if self.count <= len(_ROMAN) else str(self.count)
        styles = {"1": str(self.count), "a": letter, "A": letter.upper(), "i": roman}
        return re.sub(r"\b[1aAiI]\b", lambda m: styles.get(m[0], roman.upper()), self.pattern)


class Scanner(Cursor):
    """Each kind of event has a method of its name. It gives passages, or None to leave prose."""

    def __init__(self, excerpt: Excerpt, nesting: int = 0) -> None:
        super().__init__(excerpt)
        self.nesting = nesting
        self.blocks: list[_Block] = []
        self.done = 0
        self.last: Passage | None = None
        self.preamble_end = -1

    def passages(self) -> Iterator[Passage]:
        while event := _EVENT.search(self.text, self.at):
            self.at = event.end()
            is_quiet = event.start() < self.preamble_end
            if is_quiet and not (event["fault"] or event["directive"] or event[0] == r"\title"):
                continue
            handler = getattr(self, f"on_{event.lastgroup}", None)
            if handler and (found := handler(event)) is not None:
                yield from () if is_quiet else self.prose(event.start())
                yield from map(_without_marks, found)
                self.done = max(self.at, self.preamble_end)
                self.last = found[0] if found else self.last
        yield from self.prose(len(self.text))

    def prose(self, end: int) -> Iterator[Passage]:
        if end > self.done:
            text = self.excerpt.cut(self.done, end).sub(rf"{marks.PRIVATE}bullet", r"\item")
            yield Passage("prose", text.sub(rf"{marks.PRIVATE}\w*|{marks.WALL}", ""))

    @property
    def depth(self) -> int:
        return FIRST_INNER_DEPTH + 2 * len(self.blocks)

    def on_fault(self, event: re.Match[str]) -> list[Passage]:
        return [
            Passage("unread", self.excerpt.typed_at(event.start(), event["what"]), event["why"])
        ]

    def on_directive(self, event: re.Match[str]) -> list[Passage]:
        return [Passage("directive", self.excerpt.cut(*event.span()), event["directive"])]

    def on_seam(self, _: re.Match[str]) -> list[Passage]:
        return []

    def on_preamble(self, _: re.Match[str]) -> list[Passage]:
        if self.preamble_end > -2:
            end = re.compile(r"\\begin\s*\{document\}").search(self.text, self.at)
            self.preamble_end = end.end() if end else -2  # none is left to look for
        return []

    def on_section(self, event: re.Match[str]) -> list[Passage] | None:
        name = event["section"]
        if name == "part" and any(block.name in ("parts", "questions") for block in self.blocks):
            return self.on_item(event)
        self.option()
        if (title := self.group()) is None:
            self.at = event.end()
            return None
        if self.blocks and not self.blocks[-1].is_list and name != "title":
            return self.heading(title, "bold", self.depth)  # the title of an exercise or a slide
        return self.heading(title, "section", _SECTIONS[name])

    def heading(self, title: Excerpt, note: str, depth: int) -> list[Passage]:
        inner = self.inside(title)
        title = title.sub(marks.FAULT, "").sub(r"\x01[a-z]+|[\x02-\x06\x0c]", " ")
        return [Passage("heading", title.strip(), note, depth), *inner]

    def inside(self, words: Excerpt) -> list[Passage]:
        """The formulas in a title, or in the words of another formula."""
        return [
            replace(found, kind="inline", note=NESTED) if found.kind != "unread" else found
            for found in self.scanned(words)
            if found.kind in ("inline", "display", "unread")
        ]

    def scanned(self, excerpt: Excerpt) -> list[Passage]:
        if self.nesting >= limits.NESTING // 4:
            return [Passage("unread", excerpt, "Words and formulas are nested too deep here.")]
        return list(Scanner(excerpt, self.nesting + 1).passages())

    def on_block(self, event: re.Match[str]) -> list[Passage] | None:
        name = event["environment"].strip(" *")
        if _LAYOUT.fullmatch(name.lower()):
            return None
        if event["side"] == "end":
            names = [block.name for block in reversed(self.blocks)]
            if name in names:
                del self.blocks[-1 - names.index(name) :]
            return None
        depth, is_list = self.depth + 1, _LISTS.fullmatch(name)
        del self.blocks[limits.NESTING :]
        self.take(r"<[^<>\n]*>")
        option = self.option()
        if is_list:
            pattern = "" if is_list["plain"] else self.pattern(option.text if option else "")
            self.blocks.append(_Block(name, True, pattern))
            return None
        self.blocks.append(_Block(name))
        if option is None and self.text.startswith("{", self.at):
            option = self.group()
        title = option.sub(r"\A\{|\}\Z|-NoValue-", "").strip() if option else None
        words = self.excerpt.typed_at(event.start(), name[:1].upper() + name[1:])
        if title and title.text.lower().startswith(name.lower()):
            words = title
        elif title and title.text and not re.match(r"[a-z ]+=|[\d.]+ ?(?:cm|in|pt)", title.text):
            words = joined([words, title.typed_at(0, " "), title])
        return self.heading(words, "environment", depth)

    def pattern(self, option: str) -> str:
        styles = {"arabic": "1", "alph": "a", "Alph": "A", "roman": "i", "Roman": "I"}
        option = re.sub(rf"\\({'|'.join(styles)})\*", lambda m: f" {styles[m[1]]} ", option)
        if label := re.search(r"[(\[]? ?\b[1aAiI]\b ?[.)\]]*", option[:100]):
            return label[0].replace(" ", "")
        return ("1.", "(a)", "i.")[sum(bool(block.pattern) for block in self.blocks) % 3]

    def on_item(self, event: re.Match[str]) -> list[Passage] | None:
        block = next((block for block in reversed(self.blocks) if block.is_list), None)
        own = self.option()
        is_item = event[0] == r"\item"
        if is_item and own and re.search(r"(?<![\\\w])\w", own.text):
            label = own
        elif block and block.pattern:
            label = self.excerpt.typed_at(event.start(), block.next_label())
        elif is_item:
            self.at = event.end()
            return None
        else:
            label = self.excerpt.typed_at(event.start(), event[0][1:].capitalize())
        return self.heading(label, "item", self.depth - 1 if block else self.depth + 1)

    def on_listed(self, event: re.Match[str]) -> list[Passage] | None:
        label, depth = self.group(), self.depth + 1 + 2 * int(event["level"])
        return self.heading(label, "item", depth) if label else None

    def on_bold(self, event: re.Match[str]) -> list[Passage] | None:
        start = event.start() if event[0][0] == "{" else event.end()
        end = self.group_ends.get(start)
        before = self.text[max(self.done, event.start() - _LONGEST_LABEL) : event.start()]
        last, depth = self.last, self.depth
        if re.fullmatch(_SPACING, before) and (not last or last.kind != "inline"):
            is_first = not last or last.kind != "display" or "\n" in before
            depth = max(depth, last.depth + 1) if last and last.note == "item" else depth
        else:
            is_first = bool(_AFTER_BREAK.search(before))
        if not is_first or end is None or end - start > _LONGEST_LABEL:
            return None
        self.at = end
        return self.heading(self.excerpt.cut(max(event.end(), start + 1), end - 1), "bold", depth)

    def on_opener(self, event: re.Match[str]) -> list[Passage]:
        found, name = extent(self, event), event["display"] or ""
        self.at = found.end
        whole = self.excerpt.cut(event.start(), found.end).sub(marks.SEAM, " ")
        if failed := re.search(marks.FAULT, whole.text):
            return [Passage("unread", self.excerpt.cut(event.end(), found.stop), failed["why"])]
        if not found.is_closed:
            return [Passage("unread", whole, f"This '{event[0].strip()}' is never closed.")]
        body = self.excerpt.cut(event.end(), found.stop).sub(marks.SEAM, " ")
        if event[0].startswith(r"\ensuremath"):
            body = body.cut(1, len(body.text) - 1)
        if name == "math" or (not name and event[0] not in ("$$", r"\[")):
            return self.formula(Passage("inline", body))
        label = self.take(rf"{marks.PRIVATE}label\{{([^{{}}]*)\}}")
        if re.fullmatch(rf"(?:{INNER})\*?", name):
            body, name = whole, ""
        display = _display(body, "" if name == "displaymath" else name)
        if label:
            display = replace(display, label=label[1], is_numbered=True)
        return self.interrupted(display)

    def interrupted(self, display: Passage) -> list[Passage]:
        """A display in parts, with the words of each \\intertext between them."""
        cursor, found, done = Cursor(display.excerpt), [], 0
        while words := _INTERTEXT.search(cursor.text, cursor.at):
            cursor.at = words.end()
            if between := cursor.group():
                rows = display.excerpt.cut(done, words.start())
                found += [*self.formula(replace(display, excerpt=rows)), *self.scanned(between)]
                display, done = replace(display, label=""), cursor.at
        return [*found, *self.formula(replace(display, excerpt=display.excerpt.cut(done)))]

    def formula(self, passage: Passage) -> list[Passage]:
        body = _plain(passage.excerpt)
        if not body.text.strip():
            return []
        cursor, inner = Cursor(body), []
        while words := re.compile(WORDS).search(body.text, cursor.at):
            cursor.at = words.end()
            if (group := cursor.group()) and re.search(r"\$|\\\(", group.text):
                inner += self.inside(group)
        return [replace(passage, excerpt=body), *inner]


def _without_marks(passage: Passage) -> Passage:
    if passage.kind != "unread":
        return passage
    text = passage.excerpt.sub(marks.FAULT, lambda fault: fault["what"])
    return replace(passage, excerpt=text.sub(r"[\x01\x06][a-z]*|[\x02-\x05\x0c]", " "))


def _plain(body: Excerpt) -> Excerpt:
    """Without the commands that only let a macro serve in words as well."""
    cursor, edits = Cursor(body), []
    for match in re.finditer(r"\\ensuremath\s*(?=\{)|\\(?:xspace|protect|relax)\b", body.text):
        end = cursor.group_ends.get(match.end()) if "ensuremath" in match[0] else None
        edits += [(match.start(), match.end() + 1, " "), (end - 1, end, " ")] if end else []
        edits += [] if end else [(*match.span(), " ")]
    body = marks.edited(body, edits).sub(r"\\part(?![A-Za-z])", r"\partial")  # as Typora has it
    return body.sub(rf"{marks.PRIVATE}\w*|{marks.WALL}", " ")


def _display(body: Excerpt, name: str) -> Passage:
    """Without the arguments of its environment."""
    cursor, label = Cursor(body), ""
    # MathJax takes a display inside dollars.
    inner = None if name else re.match(rf"\s*\\begin\s*\{{((?:{NUMBERED})\*?)\}}", body.text)
    end = inner and cursor.environment_ends.get(body.text.index("\\"))
    if inner and end and not body.text[end[1] :].strip(" \t\n.,"):
        return _display(body.cut(inner.end(), end[0]), inner[1])
    if name.startswith(("empheq", "dmath", "dseries", "darray", "IEEE")):
        has_keys = name.startswith("IEEE") or re.match(r"\s*\[[^\]]*[a-z]{4}", body.text)
        option = cursor.option() if has_keys else None
        named = option and re.search(r"label\s*=\s*\{?([^{},]+)", option.text)
        label = named[1] if named else ""
    if name == "empheq" and (wrapped := cursor.group()):
        name = wrapped.text.partition("=")[0].strip()
    elif "alignat" in name or "IEEE" in name:
        cursor.argument()
    left = cursor.group() if "numcases" in name else None
    body = body.cut(cursor.at).sub(r"\\IEEEnonumber\*?", r"\nonumber ")
    body = body.sub(r"\\IEEE(?:yes|no)(?:sub)?number\*?", " ")
    if left and left.text.strip():
        closing = body.typed_at(len(body.text), r"\end{cases}")
        body = joined([left, body.typed_at(0, r" \begin{cases}"), body, closing])
    is_numbered = bool(name) and not name.endswith("*")
    return Passage("display", body, name.rstrip("*"), label=label, is_numbered=is_numbered)
