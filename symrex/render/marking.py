"""A checked document as terminal text, JSON, CSV and a marked-up page."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from symrex.algebra import tree
from symrex.homework.checking import Checked
from symrex.homework.entries import VERDICTS, Entry
from symrex.homework.slips import KINDS
from symrex.render import html
from symrex.render.prose import printable
from symrex.render.series import csv_text
from symrex.render.tex_math import latex

_STYLE = """
body { max-width: 62em; font-family: system-ui, sans-serif; font-size: 1rem; }
h1 { text-align: left; font-size: 1.3em; }
.copy { border-collapse: collapse; width: 100%; table-layout: fixed; }
.copy td { padding: 0.05em 0.6em; vertical-align: baseline; }
.copy .number { width: 2.5em; text-align: right; color: #888; font-size: 0.8em; }
.copy .mark { width: 5.5em; }
code { font-size: 0.86em; white-space: pre-wrap; overflow-wrap: anywhere; }
.badge { color: #fff; background: var(--tone); border-radius: 0.7em; padding: 0.05em 0.6em;
  font-size: 0.78em; white-space: nowrap; display: inline-block; }
.given { --tone: #6b7280; } .proved { --tone: #15803d; } .wrong { --tone: #c62828; }
.carried { --tone: #b45309; } .undecided, .unread { --tone: #6d4fb3; }
.note { border-left: 3px solid var(--tone); padding: 0.4em 0.9em; margin: 0.3em 0 0.6em;
  background: color-mix(in srgb, var(--tone) 9%, transparent); overflow-x: auto; }
.note p { margin: 0.25em 0; } .note math { font-size: 1.12em; }
summary { cursor: pointer; color: #777; font-size: 0.8em; }
"""


def first_wrong(checked: Checked) -> Entry | None:
    return next((entry for entry in checked.entries if entry.verdict == "wrong"), None)


def counts(checked: Checked) -> dict[str, int]:
    found = Counter(entry.verdict for entry in checked.entries)
    return {verdict: found[verdict] for verdict in VERDICTS}


def _slip(entry: Entry, hints: bool) -> dict[str, Any] | None:
    if not (edit := entry.slip):
        return None
    place = next((part.place for part in tree.walk(edit.old) if part.place), None)
    return {
        "kind": edit.kind,
        "description": KINDS[edit.kind],
        "term": latex(edit.old),
        "line": place.line if place else entry.line,
        "column": place.column if place else entry.column,
        "correction": None if hints else latex(edit.relation),
    }


def check_report(checked: Checked, hints: bool) -> dict[str, Any]:
    wrong, answer = first_wrong(checked), checked.answer
    lines = [
        {
            "file": entry.file,
            "line": entry.line,
            "column": entry.column,
            "text": entry.text,
            "verdict": entry.verdict,
            "reason": entry.reason,
            "how": entry.how or None,
            "from": list(entry.sources),
            "slip": _slip(entry, hints),
            "witness": {} if hints else entry.witness,
            "readings": list(entry.readings),
        }
        for entry in checked.entries
    ]
    return {
        "file": checked.source,
        "first_wrong_line": wrong.line if wrong else None,
        "counts": counts(checked),
        "answer": answer and {"line": answer.line, "is_solution": answer.is_solution},
        "assumptions": [
            {"file": entry.file, "line": entry.line, "text": entry.text}
            for entry in checked.assumptions
        ],
        "lines": lines,
    }


def summary(checked: Checked) -> str:
    wrong, found = first_wrong(checked), counts(checked)
    head = f"The first wrong line is {wrong.line}." if wrong else "No wrong line was found."
    text = f"{head} In all: {', '.join(f'{n} {verdict}' for verdict, n in found.items() if n)}."
    if answer := checked.answer:
        word = {True: "is", False: "is not", None: "was not shown to be"}[answer.is_solution]
        text += f" The answer on line {answer.line} {word} the model's solution."
    return text


def _witness(entry: Entry) -> str:
    return ", ".join(f"{name} = {value}" for name, value in entry.witness.items())


def _details(entry: Entry, hints: bool) -> Iterator[str]:
    if slip := _slip(entry, hints):
        yield f"term:      {slip['term']}  (line {slip['line']}, column {slip['column']})"
        if not hints:
            yield f"corrected: {slip['correction']}"
    if entry.witness and not hints:
        yield f"witness:   {_witness(entry)}"
    yield from entry.readings


def check_text(checked: Checked, hints: bool) -> str:
    lines = []
    for entry in checked.entries:
        lines.append(f"{entry.file}:{entry.line}:{entry.column}: {entry.verdict}: {entry.reason}")
        quoted = [entry.text] * (entry.verdict not in ("given", "proved"))
        lines += [f"    {text}" for text in (*quoted, *_details(entry, hints))]
    if checked.assumptions:
        ranges = (f"{entry.text} (line {entry.line})" for entry in checked.assumptions)
        lines += ["", f"Assumed: {', '.join(ranges)}."]
    return "\n".join(map(printable, [*lines, "", summary(checked), ""]))


def _note(entry: Entry, hints: bool) -> str:
    escaped = html.escaped
    written = (
        html.mathml(entry.relation, inline=False)
        if entry.relation
        else f"<code>{escaped(entry.text)}</code>"
    )
    parts = [written, escaped(entry.reason), *map(escaped, entry.readings)]
    if entry.slip:
        parts.append(f"Look at {html.mathml(entry.slip.old)}.")
        parts += [f"Corrected: {html.mathml(entry.slip.relation, inline=False)}"] * (not hints)
    parts += [f"Witness: {escaped(_witness(entry))}."] * bool(entry.witness and not hints)
    note = f'<div class="note {entry.verdict}">{"".join(f"<p>{part}</p>" for part in parts)}</div>'
    return (
        f"<details><summary>why</summary>{note}</details>"
        if entry.verdict in ("given", "proved")
        else note
    )


def check_html(checked: Checked, hints: bool) -> str:
    """The source as text, with a badge beside each relation and a note under it."""
    own = (
        checked.document.text.split("\n")
        if checked.document and not checked.source.endswith(".ipynb")
        else []
    )
    by_place = {
        key: list(group)
        for key, group in groupby(
            sorted(
                [*checked.entries, *checked.assumptions],
                key=lambda e: (e.file != checked.source, e.file, e.line),
            ),
            lambda e: (e.file, e.line),
        )
    }
    places = dict.fromkeys([*((checked.source, n) for n in range(1, len(own) + 1)), *by_place])
    rows = []
    for file, number in places:
        entries = by_place.get((file, number), [])
        is_own = file == checked.source and own
        text = own[number - 1] if is_own else f"{file}: {entries[0].text}"
        badges = " ".join(
            f'<span class="badge {v}">{v}</span>' for v in dict.fromkeys(e.verdict for e in entries)
        )
        notes = "".join(
            _note(entry, hints) for entry in entries if entry.verdict != "given" or entry.readings
        )
        anchor = f' id="line{number}"' if is_own else ""
        rows.append(
            f'<tr{anchor}><td class="number">{number}</td><td'
            f' class="mark">{badges}</td><td><code>{html.escaped(text)}</code>{notes}</td></tr>'
        )
    body = (
        f"<h1>{html.escaped(checked.source)}</h1>\n<p>{html.escaped(summary(checked))}</p>\n<table"
        ' class="copy">\n' + "\n".join(rows) + "\n</table>"
    )
    return html.page(checked.source, body, html.STYLE + _STYLE)


def folder_csv(reports: list[dict[str, Any]]) -> str:
    """One row for each file's JSON report."""

    def row(report: dict[str, Any]) -> list[object]:
        slip = next(
            (line["slip"] for line in report.get("lines", ()) if line["verdict"] == "wrong"), None
        )
        answer = (report.get("answer") or {}).get("is_solution")
        return [
            printable(report["file"]),
            report["verdict"],
            report.get("first_wrong_line"),
            slip and slip["description"],
            *(report.get("counts", {}).get(verdict) for verdict in VERDICTS),
            answer,
            printable(report.get("error", "")),
        ]

    header = ["file", "verdict", "first_wrong_line", "slip", *VERDICTS, "is_solution", "error"]
    return csv_text([header, *map(row, reports)])
