"""The report of a check as a page: the document typeset, with each verdict beside its line.

It needs no script: a verdict is the label of a checkbox, which opens its note.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from symrex.notation.documents.formats import is_plain_list
from symrex.notation.documents.passage import Passage
from symrex.notation.excerpt import Document
from symrex.render import html
from symrex.render.html import escaped
from symrex.render.marking import answer_sentence, headline, readings
from symrex.render.typed_copy import Block, Spot, blocks_of, loose_spot, sentence
from symrex.render.typed_math import formula, respelled

Line = Mapping[str, Any]

_MEANINGS = {
    "wrong": "fails at values that satisfy the lines it came from",
    "carried": "follows from a wrong line",
    "undecided": "neither proved nor refuted",
    "unread": "could not be read",
    "proved": "follows from the lines named",
    "checked": "agrees with the model in numbers",
    "given": "sets something up",
}
_MOST_LISTED = 12


def marked_copy(report: Mapping[str, Any], passages: Sequence[Passage]) -> str:
    """`report` is shaped as in the JSON. What it leaves out for `--hints` is not on the page."""
    page = _Page(report, passages)
    body = f"{page.header()}\n<main>\n" + "\n".join(map(page.block, page.blocks)) + "\n</main>"
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    return html.page(report["file"], body, style + page.highlights())


class _Page:
    def __init__(self, report: Mapping[str, Any], passages: Sequence[Passage]) -> None:
        self.report = report
        self.lines: Sequence[Line] = report["lines"]
        self.blocks = blocks_of(passages)
        self.is_plain = not passages or is_plain_list(passages[0].excerpt.document)
        self.spots = self.placed()
        self.by_number: defaultdict[tuple[str, int], list[int]] = defaultdict(list)
        for index, line in enumerate(self.lines):
            self.by_number[line["file"], line["line"]].append(index)
        self.has_files = len({line["file"] for line in self.lines}) > 1
        self.file = ""

    def placed(self) -> list[Spot]:
        """The spot of each line: the formula that holds its column, or the nearest on its line."""
        found: defaultdict[tuple[str, int], list[tuple[int, Spot]]] = defaultdict(list)
        for spot in (spot for block in self.blocks for spot in block.spots):
            document: Document = spot.excerpt.document
            offsets = spot.excerpt.offsets
            for offset in set(offsets[:-1] or offsets):
                place = document.place(offset)
                found[place.source, place.line].append((place.column, spot))
        spots = []
        for index, line in enumerate(self.lines):
            if near := found.get((line["file"], line["line"])):
                distances = [abs(column - line["column"]) for column, _ in near]
                spot = near[distances.index(min(distances))][1]
            else:
                spot = loose_spot(f"l{index}", line["text"])
                self.blocks.append(Block("display", [spot]))
            spot.lines.append(index)
            spots.append(spot)
        return spots

    def support(self, index: int) -> list[int]:
        line = self.lines[index]
        if line.get("support") is not None:
            return [n for n in line["support"] if 0 <= n < len(self.lines)]
        named = (n for k in line.get("from", ()) for n in self.by_number.get((line["file"], k), ()))
        return [n for n in named if n != index]

    def written(self, index: int) -> str:
        line = self.lines[index]
        return formula(respelled(line["text"]) if self.is_plain else line["text"], is_display=True)

    def link(self, index: int, word: str = "", beside: str = "") -> str:
        """With the name of the line's file, if that is not the file which the link is `beside`."""
        line = self.lines[index]
        is_foreign = self.has_files and line["file"] != beside
        name = f"{escaped(PurePath(line['file']).name)}, " * is_foreign
        return f'<a href="#{self.spots[index].anchor}">{name}{word}{line["line"]}</a>'

    def header(self) -> str:
        counts = self.report["counts"]
        tally = "".join(
            f'<li><span class="badge {verdict}">{counts[verdict]} {verdict}</span> {meaning}</li>'
            for verdict, meaning in _MEANINGS.items()
            if counts.get(verdict)
        )
        wrong = [n for n, line in enumerate(self.lines) if line["verdict"] == "wrong"]
        slips = "".join(
            f"<li>{self.link(n, 'line ')}: "
            f"{sentence((self.lines[n].get('slip') or {}).get('description') or 'it does not follow')}"
            "</li>"
            for n in wrong[:_MOST_LISTED]
        ) + f"<li>and {len(wrong) - _MOST_LISTED} more</li>" * (len(wrong) > _MOST_LISTED)
        stated = (assumed["text"] for assumed in self.report.get("assumptions", ()))
        ranges = {"".join(text.split()): text for text in stated}.values()
        tone = (
            "wrong"
            if wrong
            else "undecided"
            if counts["undecided"] + counts["unread"]
            else "proved"
        )
        parts = [
            f"<h1>{escaped(self.report['file'])}</h1>",
            f'<p class="headline">{escaped(headline(self.report))} {answer_sentence(self.report)}</p>',
            f'<ul class="slips">{slips}</ul>' * bool(slips),
            f'<ul class="tally">{tally}</ul>',
            f"<p>Assumed: {'; '.join(map(formula, ranges))}.</p>" * bool(ranges),
            f"<p>{escaped(' '.join(read))}</p>" if (read := readings(self.report)) else "",
            '<p class="how">Click a verdict for its reason, or <label><input type="checkbox"'
            ' id="all"> show every reason</label>.</p>',
        ]
        return f'<header class="{tone}">{"".join(parts)}</header>'

    def highlights(self) -> str:
        """Pointing at a verdict lights up the lines that support it."""
        rules = [
            f"main:has(#v{index}:hover) :is({', '.join(sorted(anchors))})"
            for index in range(len(self.lines))
            if (anchors := {f"#{self.spots[n].anchor}" for n in self.support(index)})
        ]
        return f"{','.join(rules)} {{ background: var(--lit); }}\n" * bool(rules)

    def block(self, block: Block) -> str:
        first = next((self.lines[spot.lines[0]] for spot in block.spots if spot.lines), None)
        opening = ""
        if first and self.has_files and first["file"] != self.file:
            self.file = first["file"]
            opening = f'<p class="file">{escaped(PurePath(self.file).name)}</p>'
        if block.tag == "display":
            return f'{opening}<div class="display">{"".join(map(self.row, block.spots))}</div>'
        inner = "".join(p if isinstance(p, str) else self.inline(p) for p in block.parts)
        if block.tag == "table":
            inner = re.sub(r"<tr><td>\s*</td></tr>", "", f"<tr><td>{inner}</td></tr>")
        notes = "".join(self.note(n, is_quoted=True) for spot in block.spots for n in spot.lines)
        number = f'<span class="number">{first["line"]}</span>' if first else ""
        return (
            f'{opening}<div class="text in{block.indent}">{number}'
            f"<{block.tag}>{inner}</{block.tag}></div>{notes}"
        )

    def tone(self, spot: Spot) -> str:
        verdicts = {self.lines[n]["verdict"] for n in spot.lines}
        return next((verdict for verdict in _MEANINGS if verdict in verdicts), "")

    def badge(self, index: int) -> str:
        verdict = escaped(self.lines[index]["verdict"])
        return f'<label class="badge {verdict}" for="t{index}">{verdict}</label>'

    def inline(self, spot: Spot) -> str:
        if not spot.lines:
            return f"&NoBreak;{spot.html}&NoBreak;"  # it stays with its brackets and its comma
        badges = "".join(f'<span id="v{n}">{self.badge(n)}</span>' for n in spot.lines)
        return (
            f'<span class="inline {self.tone(spot)}" id="{spot.anchor}">{spot.html}</span>{badges}'
        )

    def row(self, spot: Spot) -> str:
        verdicts = []
        for n in spot.lines:
            file = self.lines[n]["file"]
            others = {(self.lines[k]["file"], self.lines[k]["line"]): k for k in self.support(n)}
            links = [self.link(other, beside=file) for other in others.values()]
            verdicts.append(
                f'<div id="v{n}">{self.badge(n)}{" from " * bool(links)}{", ".join(links)}</div>'
            )
        number = self.lines[spot.lines[0]]["line"] if spot.lines else ""
        notes = "".join(self.note(n, is_quoted=len(spot.lines) > 1) for n in spot.lines)
        return (
            f'<div class="row {self.tone(spot)}" id="{spot.anchor}">'
            f'<span class="number">{number}</span><div class="sides"><div class="left">{spot.left}'
            f'</div><div class="right">{spot.html}</div></div>'
            f'<span class="tag">{f"({spot.number})" * bool(spot.number)}</span>'
            f'<div class="verdicts">{"".join(verdicts)}</div></div>{notes}'
        )

    def note(self, index: int, is_quoted: bool) -> str:
        line = self.lines[index]
        verdict = escaped(line["verdict"])
        terms = [(f"Line {line['line']}", self.written(index))] * is_quoted + [*self.details(index)]
        listed = "".join(f"<dt>{term}</dt><dd>{text}</dd>" for term, text in terms)
        is_open = verdict == "wrong" or self.spots[index].html.startswith("<code")
        return (
            f'<input type="checkbox" class="toggle" id="t{index}"{" checked" * is_open}'
            f' aria-label="Why line {line["line"]} is {verdict}"><div class="note {verdict}">'
            f"<p>{sentence(line['reason'])}</p>{f'<dl>{listed}</dl>' * bool(listed)}</div>"
        )

    def quoted(self, text: str) -> str:
        """A model file is corrected in its own syntax."""
        is_code = self.report.get("variables")
        return f"<code>{escaped(text)}</code>" if is_code else formula(text, is_display=True)

    def details(self, index: int) -> Iterator[tuple[str, str]]:
        line = self.lines[index]
        if slip := line.get("slip"):
            if slip.get("term"):
                yield "Look at", self.quoted(slip["term"])
            yield from (("Finding", escaped(text)) for text in slip.get("findings", ()))
            if slip.get("correction"):
                yield "Corrected", self.quoted(slip["correction"])
        for other in self.support(index):
            yield f"From {self.link(other, 'line ', line['file'])}", self.written(other)
        if witness := line.get("witness"):
            values = (
                f"{formula(name)}&nbsp;=&nbsp;{escaped(str(v))}" for name, v in witness.items()
            )
            yield "Witness", ", ".join(f'<span class="value">{value}</span>' for value in values)
        yield from (("Condition", sentence(text)) for text in line.get("conditions") or ())
        yield from (("Reading", sentence(text)) for text in line.get("readings") or ())
