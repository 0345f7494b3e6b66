"""From a MATLAB function's results to the matrices, or the refusal, that they stand for."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symrex.auditing.battery import Case
from symrex.auditing.octave.running import Outcome
from symrex.auditing.octave.source import Call
from symrex.auditing.trials import VERDICTS, verdict_of_flags

Results = Mapping[str, Any]
_NAMES: dict[str, list[tuple[str, ...]]] = {
    "abcd": [("P", "Q")],
    "klein": [("f", "p"), ("gx", "hx")],
    "sgu": [("gx", "hx"), ("f", "p")],
    "sims": [("G1", "C", "impact")],
}


def results_of(outcome: Outcome, call: Call) -> Results:
    """In order, by the names that the function declares; or the fields of a first structure."""
    saved = outcome.saved
    fields = {key[6:]: value for key, value in saved.items() if key.startswith("field_")}
    declared = {
        name or f"result {n}": saved[key]
        for n, name in enumerate(call.results, 1)
        if (key := f"result_{n}") in saved
    }
    return fields | dict(list(declared.items())[bool(fields) :])


def matrices_in(results: Results, convention: str) -> dict[str, Any]:
    """By their usual names if all are there, and else the first ones."""
    for names in _NAMES[convention]:
        if all(name in results for name in names):
            return {name: results[name] for name in names}
    return dict(list(results.items())[: len(_NAMES[convention][0])])


def stated_verdict(results: Results, convention: str) -> str | None:
    """Empty if it says only that no solution is unique, and None if it says nothing."""
    values = list(results.values())
    if words := [value for value in values if isinstance(value, str) and value in VERDICTS]:
        return words[0]
    flags = [value for name, value in results.items() if name.lower() == "eu"]
    if convention == "sims":
        flags += [part for part in (*values[7:8], *values[:2:-1]) if _is_whole(part)]
    if pairs := [part for part in flags if np.size(part) == 2]:
        return verdict_of_flags(pairs[0])
    return None


def _is_whole(value: Any) -> bool:
    return not isinstance(value, str) and bool((value == np.round(value.real)).all())


def is_blank(results: Results, convention: str) -> bool:
    """Unset, empty or NaN matrices are how MATLAB code says that it has no solution."""
    first = next(iter(matrices_in(results, convention).values()), np.zeros(0))
    return not isinstance(first, str) and bool(np.isnan(first).all())


def misfit(results: Results, convention: str, case: Case) -> str:
    """What keeps the results from being graded as the convention's matrices, if anything."""
    problem = case.problem
    n, m = problem.D.shape
    states, size = len(problem.lagged) + m, n + len(problem.forecast)
    shapes = {"abcd": [(n, n), (n, m)], "sims": [(size, size), (size, 1), (size, m)]}.get(
        convention, [(n, states), (states, states)]
    )
    matrices = matrices_in(results, convention)
    if len(matrices) < len(shapes):
        return f"gave {len(matrices)} of the results {', '.join(_NAMES[convention][0])}"
    for position, ((name, value), shape) in enumerate(zip(matrices.items(), shapes, strict=True)):
        if isinstance(value, str):
            return f"{name} is not a matrix"
        is_constant = convention == "sims" and position == 1
        if value.shape != shape and not (is_constant and value.size in (0, size)):
            return f"{name} is {' by '.join(map(str, value.shape))}, not {shape[0]} by {shape[1]}"
    return ""


def flags_in(solved: Sequence[Results], convention: str) -> dict[str, float]:
    """Further results that are the same whole number whenever the solver is right.

    Authors number their codes as they please, so the code of success is observed, not assumed.
    """
    if len(solved) < 2:
        return {}
    matrices = matrices_in(solved[0], convention)
    return {
        name: float(value.real.item())
        for name, value in solved[0].items()
        if name not in matrices
        and np.size(value) == 1
        and _is_whole(value)
        and all(np.array_equal(other.get(name, ()), value) for other in solved)
    }
