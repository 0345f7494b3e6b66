"""symrex.audit and symrex.audit_solver, and their results."""

import importlib
import io
import json
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from symrex import limits
from symrex.api.guard import in_turn, public
from symrex.api.isolated import Failure, each_isolated
from symrex.api.printable import Printable
from symrex.api.solving import for_json, save_figure
from symrex.auditing.battery import battery
from symrex.auditing.candidates import Candidate, read_candidate, with_names_of
from symrex.auditing.grading import CAUSES, Grade, graded
from symrex.auditing.octave.scoring import scored
from symrex.auditing.trials import Trial, convention_of, failed, tried
from symrex.deriving.analyses.request import Words, texts
from symrex.deriving.sheet.document import Document
from symrex.errors import InputError, Place
from symrex.loading.models import ModelSource, Values, load_model
from symrex.model.model import Model
from symrex.render import audits
from symrex.render.output import checked_suffix, write_atomically
from symrex.solving.numerical.accuracy import MOST_DIGITS
from symrex.solving.numerical.numbers import solved
from symrex.solving.numerical.statistics import Statistics

Source = str | os.PathLike[str]
_NEAR_DIGITS = 2  # with fewer, a steady state is another one, and not an inexact one
_FLOAT_DIGITS = 10  # what a fixed point that was found in floating point is good for
_HORIZONS = 40


class Audit(Printable):
    """Another solver's result against the reference. The attributes are shaped as in the JSON."""

    def __init__(self, grade: Grade, title: str, bar: int) -> None:
        self._grade, self._title, self._bar = grade, title, bar
        self.correct_digits = grade.digits
        self.passed = grade.digits >= bar
        self.worst = grade.worst and asdict(grade.worst)
        self.residual = grade.residual
        self.cause = grade.cause

    @cached_property
    def _document(self) -> Document:
        return audits.audit_document(self._grade, self._title, self._bar)

    def to_dict(self) -> dict[str, Any]:
        grade = self._grade
        report = {
            key: getattr(self, key)
            for key in ("passed", "correct_digits", "worst", "residual", "cause")
        }
        verdicts = {"reference": grade.verdict, "audited": grade.their_verdict}
        return dict(
            for_json(
                report
                | {
                    "explanation": grade.cause and CAUSES[grade.cause],
                    "verdicts": verdicts,
                    "notices": grade.notices,
                }
            )
        )

    def __repr__(self) -> str:
        return f"<Audit: {self.correct_digits} correct digits>"


class Scorecard(Printable):
    """A solver's result on each problem of the battery."""

    def __init__(self, trials: list[Trial], title: str, notices: Sequence[str] = ()) -> None:
        self._trials, self._title = trials, title
        self.notices = list(notices)
        self.problems = [asdict(trial) | {"fault": trial.fault or None} for trial in trials]
        self.passed = not any(trial.fault for trial in trials)

    @cached_property
    def _document(self) -> Document:
        return audits.scorecard_document(self._trials, self._title, self.notices)

    def plot(self, path: Source) -> Path:
        """Draw the correct digits against conditioning: .png, .pdf or .svg."""
        return save_figure(path, lambda: audits.digits_figure(self._trials))

    def to_dict(self) -> dict[str, Any]:
        return {
            "solver": self._title,
            "passed": self.passed,
            "problems": self.problems,
            "notices": self.notices,
        }

    def __repr__(self) -> str:
        return (
            f"<Scorecard of {self._title}: {sum(not t.fault for t in self._trials)} of"
            f" {len(self._trials)}>"
        )


def _check_bar(digits: int) -> None:
    if not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"The bar is between 1 and {MOST_DIGITS} digits.", Place("--digits"))


@public
def audit(
    model: ModelSource,
    solution: Source | Mapping[str, Any],
    *,
    values: Values | None = None,
    digits: int = 8,
    variables: Words = (),
    logs: bool = False,
) -> Audit:
    """Grade another solver's result: a file, or a dictionary with the same keys as one.

    `digits` is the bar. `variables` names the rows of matrices that do not name their own.
    """
    _check_bar(digits)
    candidate = read_candidate(solution if isinstance(solution, Mapping) else Path(solution))
    candidate.variables = [
        name for text in texts(variables) for name in text.replace(",", " ").split()
    ] or candidate.variables
    with limits.time_budget(3 * limits.SECONDS):
        loaded = load_model(model, values, logs=logs)
        if digits > _FLOAT_DIGITS:
            loaded.parameters.check_has_formulas(f"a bar of {digits} digits")
        candidate = with_names_of(candidate, (*loaded.variables, *loaded.shocks, *loaded.exogenous))
        grade = _graded_against(loaded, candidate, digits)
        if grade.worst and grade.digits < digits:
            grade = _with_their_inputs(
                grade, loaded, candidate, digits, partial(_reloaded, model, values, logs)
            )
        return Audit(grade, loaded.title, digits)


def _graded_against(model: Model, candidate: Candidate, bar: int) -> Grade:
    numbers, around = solved(model, digits=MOST_DIGITS + 4, may_fall_back=True)
    lengths = (len(path) for paths in candidate.responses.values() for path in paths.values())
    horizons = max(1, min(max(lengths, default=_HORIZONS), 1000))
    statistics = Statistics(numbers, horizons, levels=around.levels.values if around else None)
    return graded(candidate, model, statistics, around, bar)


def _reloaded(
    model: ModelSource, values: Values | None, logs: bool, theirs: dict[str, float]
) -> Model:
    return load_model(model, {**(values or {}), **theirs}, logs=logs)


def _with_their_inputs(
    grade: Grade,
    model: Model,
    candidate: Candidate,
    bar: int,
    load: Callable[[dict[str, float]], Model],
) -> Grade:
    """Dynare saves its values and its steady state. They are the cause if, with them, it is right."""
    ours = {str(name): value for name, value in model.parameters.values.items()}
    changed = {
        name: value
        for name, value in candidate.parameters.items()
        if name in ours and abs(value - ours[name]) > 1e-12 * abs(value)
    }
    with suppress(InputError):
        model = load(changed) if changed else model
        tries = [model] * bool(changed)
        if (
            candidate.is_dynare
            and not model.is_linear
            and grade.digits >= _NEAR_DIGITS * (not changed)
        ):
            tries.append(_at_steady_state(model, candidate.steady_state))
        if any(_graded_against(other, candidate, bar).digits >= bar for other in tries):
            return replace(grade, cause="parameters" if changed else "tolerance")
    notice = f"The file has other values of {', '.join(changed)}, but they do not explain the gap."
    return replace(grade, notices=(*grade.notices, notice)) if changed else grade


def _at_steady_state(model: Model, levels: Mapping[str, float]) -> Model:
    starts = {name: Fraction(levels[name]) for name in model.variables if name in levels}
    text = replace(model.text, has_steady_state=True)
    return replace(model, starts={**model.starts, **starts}, text=text, trusts_steady_state=True)


def _imported(name: str) -> Callable[..., Any]:
    """module:function, with the module sought in the current folder too, or given as a .py file."""
    module, _, function = name.rpartition(":")
    if not module:
        fix = f"Write {name}:FUNCTION, or the path of a .m file."
        raise InputError(f"'{name}' names no function.", Place("--solver"), fix)
    folder, module = (
        (str(Path(module).parent), Path(module).stem) if module.endswith(".py") else (".", module)
    )
    sys.path.insert(0, folder := str(Path(folder).resolve()))
    try:
        found = getattr(importlib.import_module(module), function)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"'{name}' could not be imported: {type(error).__name__}: {error}",
            Place("--solver"),
            "Write module:function, or the path of a .m file.",
        ) from None
    finally:
        sys.path.remove(folder)
    if not callable(found):
        raise InputError(f"'{name}' is not a function.", Place("--solver"))
    return found  # type: ignore[no-any-return]


@in_turn
def audit_solver(
    solver: Source | Callable[..., Any],
    *,
    convention: str | None = None,
    digits: int = 8,
    seed: int = 0,
    seconds: float = 10,
) -> Scorecard:
    """Run a solver on problems with known answers, for `seconds` at most on each.

    `solver` is a function, "module:function", or the path of a MATLAB function, which Octave runs.
    """
    _check_bar(digits)
    if not seconds > 0:
        raise InputError("The time limit must be a positive number of seconds.", Place("--seconds"))
    solver = os.fspath(solver) if isinstance(solver, os.PathLike) else solver
    if isinstance(solver, str) and solver.lower().endswith(".m"):
        trials, notices = scored(Path(solver), convention, digits, list(battery(seed)), seconds)
        return Scorecard(trials, solver, notices)
    if (
        isinstance(solver, str)
        and re.search(r"\.m:\w+$", solver)
        and Path(solver.rpartition(":")[0]).is_file()
    ):
        raise InputError(
            "Only the first function of a .m file can be called.",
            Place("--solver"),
            "Give the file's path alone.",
        )
    function = _imported(solver) if isinstance(solver, str) else solver
    cases = list(battery(seed))
    job = partial(tried, function, convention_of(function, convention), digits)
    results = dict(each_isolated(job, cases, seconds))
    trials = [
        (failed(case, result.reason[:200]) if isinstance(result := results[n], Failure) else result)
        for n, case in enumerate(cases)
    ]
    return Scorecard(
        trials, solver if isinstance(solver, str) else getattr(solver, "__name__", "the solver")
    )


def assert_solver(solver: Source | Callable[..., Any], **options: Any) -> None:
    """For a test suite: raises AssertionError, with the scorecard, unless the solver passes."""
    if not (scorecard := audit_solver(solver, **options)).passed:
        raise AssertionError(scorecard.to_text())


@in_turn
def export_battery(path: Source, *, seed: int = 0) -> Path:
    """Write the problems and their answers as .json or .mat."""
    records = audits.battery_records(battery(seed))
    if checked_suffix(Path(path), (".json", ".mat")) == ".json":
        write_atomically(Path(path), json.dumps(for_json({"problems": records})))
    else:
        from scipy.io import savemat

        savemat(
            data := io.BytesIO(), {"problems": np.array(records, dtype=object)}, oned_as="column"
        )
        write_atomically(Path(path), data.getvalue())
    return Path(path)
