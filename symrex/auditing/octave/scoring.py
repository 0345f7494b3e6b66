"""A MATLAB solver's trial on each problem, and the notes on how it was run and read."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from symrex.auditing.battery import Case
from symrex.auditing.octave import results as reading
from symrex.auditing.octave.failures import Failure, failure_of, shortened
from symrex.auditing.octave.running import Outcome, outcomes
from symrex.auditing.octave.source import BOUNDARY, WRAPPER, Call, read_call
from symrex.auditing.trials import Trial, arguments_of, failed, graded, is_refusal
from symrex.errors import InputError, Place

# They go first. A solver that hangs on all of them is not waited for on the others.
_PLAINEST = ("real roots", "forward", "saddle")


def scored(
    path: Path, convention: str | None, bar: int, cases: Sequence[Case], seconds: float
) -> tuple[list[Trial], list[str]]:
    call = read_call(path, convention)
    found = _run(call, cases, seconds)
    failures = [failure_of(outcome, call, seconds) for outcome in found]
    results = [reading.results_of(outcome, call) for outcome in found]
    solvable = [n for n, case in enumerate(cases) if case.condition]
    crashes = [failure for n in solvable if (failure := failures[n]) and not failure.is_refusal]
    # It may refuse a problem or two before it reaches the line that cannot run.
    if 2 * len(crashes) > len(solvable) and all(
        reading.is_blank(results[n], call.convention) for n in solvable
    ):
        raise _cannot_run(call, Counter(crashes).most_common(1)[0][0], "gives no solution at all")
    trials = [
        _of_failure(failure, case, call, bar) if failure else _of_results(outcome, case, call, bar)
        for outcome, failure, case in zip(found, failures, cases, strict=True)
    ]
    notices = _notices(call, found)
    solved = [r for r, t in zip(results, trials, strict=True) if t.condition and not t.fault]
    for name, success in reading.flags_in(solved, call.convention).items():
        flagged = [
            n
            for n, given in enumerate(results)
            if name in given
            and not np.array_equal(given[name], [[success]])
            and reading.stated_verdict(given, call.convention) is None
        ]
        for n in flagged:
            trials[n] = graded("", call.convention, bar, cases[n])
        if flagged:
            notices.append(
                f"Its result {name} is {success:g} wherever it is right, so any other value was"
                " read as finding no unique solution."
            )
    return trials, notices


def _run(call: Call, cases: Sequence[Case], seconds: float) -> list[Outcome]:
    order = sorted(range(len(cases)), key=lambda n: cases[n].name not in _PLAINEST)
    extra = [BOUNDARY] * bool(call.boundary)
    problems = [[*arguments_of(call.convention, cases[n]), *extra] for n in order]
    found: dict[int, Outcome] = {}
    with closing(outcomes(call, problems, seconds)) as stream:
        if failure := failure_of(next(stream), call, seconds):
            raise InputError(failure.reason, failure.place or Place(str(call.path)), failure.fix)
        for n, outcome in zip(order, stream, strict=True):
            found[n] = outcome
            if len(found) == len(_PLAINEST) and all(o.stop == "hang" for o in found.values()):
                hang = failure_of(outcome, call, seconds)
                assert hang
                raise _cannot_run(call, hang, "stalls on the plainest problems")
    return [found[n] for n in range(len(cases))]


def _cannot_run(call: Call, failure: Failure, summary: str) -> InputError:
    called = f"It was called in the convention {call.convention}; --convention sets another."
    return InputError(
        f"The solver {summary}. {failure.reason}",
        failure.place or Place(str(call.path)),
        failure.fix or f"{called} {WRAPPER}",
    )


def _of_failure(failure: Failure, case: Case, call: Call, bar: int) -> Trial:
    if failure.is_refusal:
        return graded("", call.convention, bar, case)
    place = failure.place
    where = f" ({Path(place.source).name}:{place.line})" if place and place.line else ""
    fault = f"{'' if failure.is_graded else 'Not graded. '}{failure.reason}{where}"
    return replace(failed(case, fault), graded=failure.is_graded)


def _of_results(outcome: Outcome, case: Case, call: Call, bar: int) -> Trial:
    convention, results = call.convention, reading.results_of(outcome, call)
    verdict = reading.stated_verdict(results, convention)
    if verdict not in (None, "unique") or reading.is_blank(results, convention):
        return graded("" if verdict == "unique" else verdict or "", convention, bar, case)
    if case.condition and (misfit := reading.misfit(results, convention, case)):
        return failed(case, misfit)
    trial = graded(list(reading.matrices_in(results, convention).values()), convention, bar, case)
    if not case.condition and is_refusal(outcome.last_printed):
        said = shortened(outcome.last_printed)
        return replace(trial, fault=f"{trial.fault}, and only printed '{said}'")
    return trial


def _notices(call: Call, found: Sequence[Outcome]) -> list[str]:
    notices = [
        f"Octave ran it as {call.path.stem}({', '.join(call.given)}), in the convention"
        f" {call.convention}" + (f", with {call.boundary} = {BOUNDARY}." if call.boundary else ".")
    ]
    if any("qz" in outcome.called for outcome in found):
        notices.append("Its qz was complex unless it asked for 'real', as in MATLAB.")
    return notices
