"""symrex.check, symrex.check_claim, and their result."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from symrex import limits
from symrex.algebra.tree import Relation
from symrex.api.guard import in_turn
from symrex.checking import document as checking
from symrex.checking.results import Checked
from symrex.deriving.analyses.request import Words, expression, texts
from symrex.errors import InputError, Place
from symrex.loading.models import MODEL_BLOCK, ModelSource, Values, exists, load_model
from symrex.model.model import Model
from symrex.notation.documents.passages import Passage, passages
from symrex.notation.documents.submissions import read_submission
from symrex.notation.excerpt import Document
from symrex.notation.files import noting_reads, plain_newlines, read_text, spare
from symrex.notation.lines import KEYS
from symrex.render import marking
from symrex.render.cells import framed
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
        return framed(self.to_html())


def _teachers(model: ModelSource | None, values: Values | None, seconds: float) -> Model | None:
    if not seconds > 0:
        raise InputError("The time limit must be a positive number of seconds.")
    with limits.time_budget(limits.SECONDS):
        return None if model is None else load_model(model, values, None, is_symbolic=True)


def _derived_from(model: Model | None) -> list[Relation]:
    if model is None:
        return []
    parameters = model.parameters
    has_equations = model.estimates and model.estimates.fixed_points
    if not has_equations and (unknown := [n for n in parameters.implied if n in parameters.unset]):
        raise InputError(
            f"In this model {unknown[0]} is known only as a number, so claims need values.",
            Place(model.text.source),
            "Give every parameter and standard deviation a value.",
        )
    if not model.text.starts_from_primitives:
        return []
    from symrex.deriving.primitives.findings import derived_relations

    with limits.time_budget(limits.SECONDS):
        return list(derived_relations(model))


def _hand_linearization(
    source: str, model: Model | None, values: Values | None, is_meant: bool
) -> Model | None:
    """A Dynare model always is one. A `.rex` model is if it is linear and the other is not."""
    suffix = Path(source).suffix.lower() if exists(source) else ""
    text = read_text(Path(source))[0] if suffix == ".rex" else source
    # With no key, a .rex file may be a list of steps.
    has_keys = bool(re.search(rf"(?m)^\s*(?:{'|'.join(KEYS)})\s*:", text))
    is_meant = is_meant or suffix in (".mod", ".dyn") or bool(re.search(MODEL_BLOCK, text))
    if is_meant and not model:
        raise InputError(
            "A linear model file is checked against the model that it approximates.",
            Place(source) if suffix else None,
            "Name that with --model.",
        )
    if not model or not (is_meant or ((suffix == ".rex" or has_keys) and not model.is_linear)):
        return None
    try:
        with limits.time_budget(limits.SECONDS):
            linear = load_model(source, is_whole=False)
            names = (*linear.parameters.names, *(item.name for item in linear.calibration))
            if own := {name: value for name, value in (values or {}).items() if name in names}:
                linear = load_model(source, own, is_whole=False)
    except InputError:
        if is_meant or has_keys:
            raise
        return None
    return linear if is_meant or linear.is_linear else None


def _linearization(
    linear: Model, model: Model, match: Mapping[str, str], seconds: float
) -> Checked:
    from symrex.checking.linearization.verdicts import check_linearization  # loads scipy.optimize

    told = {name: expression(_dated(text, model), model, "--match") for name, text in match.items()}
    with limits.time_budget(seconds * len(linear.equations)):
        return check_linearization(linear, model, told)


def _dated(text: str, model: Model) -> str:
    """In a formula for --match, a variable may stand as in a `.mod` file: y, or k(-1)."""
    names = (*model.variables, *model.exogenous, *model.shocks)

    def with_date(found: re.Match[str]) -> str:
        return f"{found[1]}(t{int(found[2] or 0):+})" if found[1] in names else found[0]

    return re.sub(r"\b([^\W\d]\w*)\b(?:\(([-+]?\d{1,3})\))?(?!\(t|\[|\{)", with_date, text)


@in_turn
def check(
    document: Source,
    *,
    model: ModelSource | None = None,
    values: Values | None = None,
    hints: bool = False,
    seconds: float = limits.STEP_SECONDS,
    match: Mapping[str, str] | None = None,
) -> Report:
    """Check written algebra line by line. `document` is a file, or the text of one.

    With a `model`, the premises are the model's. `seconds` is the time allowed for one line.
    A linear model file is checked as a hand linearization of the `model`, and `match` says what its
    variables stand for where their names do not.
    """
    is_text = isinstance(document, str) and any(mark in document for mark in "=$\n")
    with noting_reads() as inputs:
        teachers, source = _teachers(model, values, seconds), os.fspath(document)
        if linear := _hand_linearization(source, teachers, values, bool(match)):
            assert model is not None
            teachers = load_model(model, values)  # this check is in numbers
            return Report(_linearization(linear, teachers, match or {}, seconds), hints, (), inputs)
        if is_text and not exists(source):
            source, found = "<text>", passages(Document("<text>", plain_newlines(source)))
        else:
            found = read_submission(Path(source), source)
    checked = checking.check_document(source, found, teachers, seconds, _derived_from(teachers))
    return Report(checked, hints, found, inputs)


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
        checking.check_claim(
            claim,
            texts(given),
            texts(assume),
            texts(shocks),
            teachers,
            seconds,
            _derived_from(teachers),
        ),
        hints,
        inputs=inputs,
    )
