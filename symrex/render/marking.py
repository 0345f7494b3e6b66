"""A checked document as JSON, and that report as terminal text and CSV."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from symrex.algebra import tree
from symrex.homework.checking import Checked
from symrex.homework.entries import VERDICTS, Entry
from symrex.homework.slips import KINDS
from symrex.render.prose import printable
from symrex.render.series import csv_text
from symrex.render.tex_math import latex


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


def headline(report: Mapping[str, Any]) -> str:
    first = next((line for line in report["lines"] if line["verdict"] == "wrong"), None)
    if not first:
        return "No wrong line was found."
    file = f" of {PurePath(first['file']).name}" * (first["file"] != report["file"])
    return f"The first wrong line is {first['line']}{file}."


def answer_sentence(report: Mapping[str, Any]) -> str:
    if not (answer := report.get("answer")):
        return ""
    word = {True: "is", False: "is not", None: "was not shown to be"}[answer["is_solution"]]
    return f"The answer on line {answer['line']} {word} the model's solution."


def summary(report: Mapping[str, Any]) -> str:
    found = ", ".join(f"{n} {verdict}" for verdict, n in report["counts"].items() if n)
    return f"{headline(report)} In all: {found}. {answer_sentence(report)}".rstrip()


def _details(line: Mapping[str, Any]) -> Iterator[str]:
    if slip := line["slip"]:
        yield f"term:      {slip['term']}  (line {slip['line']}, column {slip['column']})"
        if slip["correction"]:
            yield f"corrected: {slip['correction']}"
    if line["witness"]:
        yield f"witness:   {', '.join(f'{name} = {v}' for name, v in line['witness'].items())}"
    yield from line.get("conditions", ())
    yield from line["readings"]


def check_text(report: Mapping[str, Any]) -> str:
    texts = []
    for line in report["lines"]:
        texts.append("{file}:{line}:{column}: {verdict}: {reason}".format_map(line))
        quoted = [line["text"]] * (line["verdict"] not in ("given", "proved"))
        texts += [f"    {text}" for text in (*quoted, *_details(line))]
    if ranges := [f"{found['text']} (line {found['line']})" for found in report["assumptions"]]:
        texts += ["", f"Assumed: {', '.join(ranges)}."]
    return "\n".join(map(printable, [*texts, "", summary(report), ""]))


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
