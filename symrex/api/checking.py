"""symrex.check, symrex.check_claim, and their result."""

import json
import os
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from symrex import limits
from symrex.api.guard import in_turn
from symrex.checking import document as checking
from symrex.checking.results import Checked
from symrex.deriving.analyses.request import Words, texts
from symrex.errors import InputError
from symrex.loading.models import ModelSource, Values, exists, load_model
from symrex.model.model import Model
from symrex.notation.documents.passages import Passage, passages
from symrex.notation.documents.submissions import read_submission
from symrex.notation.excerpt import Document
from symrex.notation.files import noting_reads, plain_newlines, spare
from symrex.render import marking
from symrex.render.output import checked_suffix, write_atomically

Source = str | os.PathLike[str]
REPORTS = (".html", ".json", ".txt")


class Report:
    """The verdict on each relation of a document. `lines` is shaped as in the JSON."""

    def __init__(
        self,
        checked: Checked,
        hints: bool,
        passages: Sequence[Passage] = (),
        inputs: Iterable[Path] = (),
    ) -> None:
        self._checked, self._hints = checked, hints
        self._passages, self._inputs = passages, tuple(inputs)
        report = self.to_dict()
        self.lines: list[dict[str, Any]] = report["lines"]
        self.assumptions: list[dict[str, Any]] = report["assumptions"]
        self.first_wrong_line: int | None = report["first_wrong_line"]
        self.counts: dict[str, int] = report["counts"]
        self.answer: dict[str, Any] | None = report["answer"]

    @property
    def verdict(self) -> str:
        """ "wrong" if a line is, or else "undecided" if a line is undecided or unread, or else "right"."""
        if self.counts["wrong"]:
            return "wrong"
        return "undecided" if self.counts["undecided"] or self.counts["unread"] else "right"

    def to_dict(self) -> dict[str, Any]:
        return marking.check_report(self._checked, self._hints)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1)

    def to_text(self) -> str:
        return marking.check_text(self.to_dict())

    def to_html(self) -> str:
        from symrex.render.marked_copy import marked_copy

        return marked_copy(self.to_dict(), self._passages)

    def save(self, path: Source) -> Path:
        """Write the format that the suffix names: .html, .json or .txt. No input is replaced."""
        spare(self._inputs, Path(path))
        writers = dict(zip(REPORTS, (self.to_html, self.to_json, self.to_text), strict=True))
        write_atomically(Path(path), writers[checked_suffix(Path(path), REPORTS)]())
        return Path(path)

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        report = self.to_dict()
        return f"<Report {report['file']!r}: {marking.summary(report)}>"

    def _repr_html_(self) -> str:
        """In a frame, so that its styles stay out of the notebook."""
        return (
            f'<iframe srcdoc="{escape(self.to_html())}" sandbox'
            ' style="width:100%;height:32em;border:0"></iframe>'
        )


def _teachers(model: ModelSource | None, values: Values | None, seconds: float) -> Model | None:
    if not seconds > 0:
        raise InputError("The time limit must be a positive number of seconds.")
    with limits.time_budget(limits.SECONDS):
        return None if model is None else load_model(model, values)


@in_turn
def check(
    document: Source,
    *,
    model: ModelSource | None = None,
    values: Values | None = None,
    hints: bool = False,
    seconds: float = limits.STEP_SECONDS,
) -> Report:
    """Check written algebra line by line. `document` is a file, or the text of one.

    With a `model`, the premises are the model's. `seconds` is the time allowed for one line.
    """
    is_text = isinstance(document, str) and any(mark in document for mark in "=$\n")
    with noting_reads() as inputs:
        teachers, source = _teachers(model, values, seconds), os.fspath(document)
        if is_text and not exists(source):
            source, found = "<text>", passages(Document("<text>", plain_newlines(source)))
        else:
            found = read_submission(Path(source), source)
    return Report(checking.check_document(source, found, teachers, seconds), hints, found, inputs)


@in_turn
def check_claim(
    claim: str,
    *,
    given: Words = (),
    assume: Words = (),
    shocks: Words = (),
    model: ModelSource | None = None,
    values: Values | None = None,
    hints: bool = False,
    seconds: float = limits.STEP_SECONDS,
) -> Report:
    """Check one claim against the equations that are `given`, or against a model."""
    with noting_reads() as inputs:
        teachers = _teachers(model, values, seconds)
    return Report(
        checking.check_claim(claim, texts(given), texts(assume), texts(shocks), teachers, seconds),
        hints,
        inputs=inputs,
    )
