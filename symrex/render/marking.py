"""A checked document as JSON, and that report as terminal text and CSV."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from symrex.checking.results import VERDICTS, Checked, Line, Slip
from symrex.render.prose import printable
from symrex.render.series import csv_text


def _slip(slip: Slip, hints: bool) -> dict[str, Any]:
    return {
        "kind": slip.kind,
        "description": slip.description,
        "term": slip.term,
        "line": slip.place.line,
        "column": slip.place.column,
        "correction": None if hints else slip.correction,
        "findings": [] if hints else list(slip.findings),
    }


def _line(line: Line, hints: bool) -> dict[str, Any]:
    return {
        "file": line.place.source,
        "line": line.place.line,
        "column": line.place.column,
        "text": line.text,
        "verdict": line.verdict,
        "reason": line.reason,
        "how": line.how or None,
        "moves": list(line.moves),
        "from": list(line.sources),
        "support": list(line.support),
        "conditions": list(line.conditions),
        "slip": line.slip and _slip(line.slip, hints),
        "witness": {} if hints else line.witness,
        "readings": list(line.readings),
    }


def check_report(checked: Checked, hints: bool) -> dict[str, Any]:
    counts, answer = Counter(line.verdict for line in checked.lines), checked.answer
    wrong = (line.place.line for line in checked.lines if line.verdict == "wrong")
    return {
        "file": checked.source,
        "first_wrong_line": next(wrong, None),
        "counts": dict.fromkeys(VERDICTS, 0) | counts,
        "answer": answer and {"line": answer.line, "is_solution": answer.is_solution},
        "assumptions": [
            {"file": line.place.source, "line": line.place.line, "text": line.text}
            for line in checked.assumptions
        ],
        "lines": [_line(line, hints) for line in checked.lines],
        "variables": {
            c.name: {"variable": c.variable, "meaning": c.meaning, "inferred": c.is_inferred}
            for c in checked.counterparts
        },
        "notes": list(checked.notes),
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
        yield from slip.get("findings", ())
        if slip["correction"]:
            yield f"corrected: {slip['correction']}"
    if line["witness"]:
        yield f"witness:   {', '.join(f'{name} = {v}' for name, v in line['witness'].items())}"
    yield from line.get("conditions", ())
    yield from line["readings"]


def readings(report: Mapping[str, Any]) -> list[str]:
    """How a hand linearization was read."""
    return [
        f"{name} is the {found['meaning']}{', to judge by its equations' * found['inferred']}."
        for name, found in report.get("variables", {}).items()
    ] + list(report.get("notes", ()))


def check_text(report: Mapping[str, Any]) -> str:
    texts = [*read, ""] if (read := readings(report)) else []
    for line in report["lines"]:
        texts.append("{file}:{line}:{column}: {verdict}: {reason}".format_map(line))
        quoted = [line["text"]] * (line["verdict"] not in ("given", "proved", "checked"))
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
