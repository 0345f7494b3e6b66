"""Runs a user's solver on one problem of the battery, in the convention that it is written for."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrex.auditing.battery import Case
from symrex.errors import InputError
from symrex.solving.numerical.accuracy import digits_of, rule_error
from symrex_numeric.conventions import Rules
from symrex_numeric.results import Array

CONVENTIONS = {
    "abcd": ("A", "B", "C", "D"),
    "klein": ("a", "b", "states"),
    "sims": ("g0", "g1", "c", "psi", "pi"),
    "sgu": ("fy", "fx", "fyp", "fxp"),
}
VERDICTS = ("unique", "none", "indeterminate")
_RESULTS = {"abcd": ("P", "Q"), "sims": ("G1", "C", "impact")}
_REFUSAL = (
    r"(?i)unique|indetermina|stable|explos|blanchard|saddle|no solution|rank condition|invertib"
)
_NEAR = 1e-6
_WORDS = {"none": "no stable solution", "indeterminate": "many stable solutions"}


@dataclass(frozen=True)
class Trial:
    """`digits` is None for a problem with no unique solution. `fault` is empty for a pass.

    A trial is not `graded` if its fault may lie with the program that ran the solver.
    """

    name: str
    verdict: str
    condition: float | None
    digits: int | None = None
    fault: str = ""
    graded: bool = True


def convention_for(arguments: Sequence[str]) -> str:
    """By their number. Schmitt-Grohé and Uribe's four are told from A, B, C, D by their names."""
    if tuple(name.lower().removeprefix("n") for name in arguments[:4]) == CONVENTIONS["sgu"]:
        return "sgu"
    return next((name for name, own in CONVENTIONS.items() if len(own) == len(arguments)), "")


def checked_convention(name: str) -> str:
    if name not in CONVENTIONS:
        *others, last = (f"{key} for ({', '.join(own)})" for key, own in CONVENTIONS.items())
        raise InputError(
            "The solver's convention is not known.",
            fix=f"Give --convention: {', '.join(others)}, or {last}.",
        )
    return name


def convention_of(solver: Callable[..., Any], asked: str | None) -> str:
    if asked is not None:
        return checked_convention(asked)
    try:
        required = [
            p.name
            for p in inspect.signature(solver).parameters.values()
            if p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        ]
    except (TypeError, ValueError):
        required = []
    return checked_convention(convention_for(required))


def arguments_of(convention: str, case: Case) -> tuple[Any, ...]:
    problem = case.problem
    if convention == "abcd":
        return problem.A, problem.B, problem.C, problem.D
    if convention == "sims":
        return problem.as_sims()
    a, b, states = problem.as_klein()
    if convention == "klein":
        return a, b, states
    return b[:, states:], b[:, :states], -a[:, states:], -a[:, :states]


def is_refusal(message: str) -> bool:
    return bool(re.search(_REFUSAL, message))


def _matrices(result: Any, convention: str) -> list[Any]:
    names = _RESULTS.get(convention, ("f", "p"))
    parts = (
        [getattr(result, name) for name in names]
        if hasattr(result, names[0])
        else list(result)[: len(names)]
    )
    return [np.asarray(part, complex) for part in parts]


def verdict_of_flags(eu: Any) -> str:
    exists, is_unique = np.real(np.ravel(eu))
    if exists == 1:
        return "unique" if is_unique == 1 else "indeterminate"
    return "none" if exists == 0 else ""


def _verdict_of(result: Any, convention: str) -> str:
    """It is empty if the solver says only that no solution is unique."""
    if result is None or isinstance(result, str):
        return result if result in _WORDS else ""
    if convention == "sims" and isinstance(result, tuple | list) and len(result) > 3:
        # Sims's own gensys has the flags eighth, of eight results or nine.
        flags = next(
            (part for part in (*result[7:8], *result[:2:-1]) if np.size(part) == 2), (1, 1)
        )
        return verdict_of_flags(flags)
    verdict = getattr(result, "verdict", "unique")
    return verdict if verdict in VERDICTS else ""


def _rules(matrices: Sequence[Array], convention: str, case: Case) -> Rules:
    problem = case.problem
    if convention == "sims":
        G1, C, impact = matrices
        if C.size == len(G1) and not np.isnan(C).all():
            return problem.from_sims(G1, C, impact)
        # A solver with no constant term is graded on its dynamics.
        dynamics = problem.from_sims(G1, np.zeros(len(G1)), impact)
        return Rules("unique", dynamics.P, dynamics.Q)
    if convention != "abcd":
        f, p = matrices
        rules = problem.from_klein(f.reshape(len(problem.B), -1))
        # p repeats the rows of the lagged variables, and those are graded from it.
        lagged = problem.lagged
        assert rules.P is not None and rules.Q is not None
        rules.P[np.ix_(lagged, lagged)], rules.Q[lagged] = (
            p[: len(lagged), : len(lagged)],
            p[: len(lagged), len(lagged) :],
        )
        return rules
    P, Q = matrices
    return Rules("unique", P.reshape(problem.B.shape), Q.reshape(problem.D.shape))


def _cause(found: Rules, case: Case) -> str:
    exact, problem = case.answer, case.problem
    assert (
        found.P is not None and found.Q is not None and exact.P is not None and exact.Q is not None
    )

    def is_near(one: Array, other: Array) -> bool:
        return bool(
            np.abs(one - other).max(initial=0) <= _NEAR * max(np.abs(other).max(initial=0), 1)
        )

    if not (np.isfinite(found.P).all() and np.isfinite(found.Q).all()):
        return "not finite"
    if is_near(found.P, exact.P):
        if is_near(found.Q, exact.Q):
            return (
                "lost digits"
                if found.constant is None
                or exact.constant is None
                or is_near(found.constant, exact.constant)
                else "constant"
            )
        factor = (found.Q * exact.Q).sum() / (exact.Q**2).sum()
        return (
            "shock scaling"
            if is_near(found.Q, factor * exact.Q)
            else "timing"
            if is_near(found.Q, exact.P @ exact.Q)
            else "impact"
        )
    if is_near(found.P.T, exact.P):
        return "transpose"
    is_solvent = is_near((problem.A @ found.P + problem.B) @ found.P, -problem.C)
    if is_solvent:
        return (
            "unstable root"
            if np.abs(np.linalg.eigvals(found.P)).max() > 1 + _NEAR
            else "lost digits"
        )
    return (
        "ordering"
        if is_near(np.sort(found.P, axis=None), np.sort(exact.P, axis=None))
        else "not a solution"
    )


def needed_digits(condition: float, bar: int) -> int:
    """No double-precision solver is asked for more than the conditioning allows."""
    return max(1, min(bar, int(11 - np.log10(condition))))


def failed(case: Case, fault: str) -> Trial:
    return Trial(case.name, case.answer.verdict, case.condition, None, fault)


def tried(solver: Callable[..., Any], convention: str, bar: int, case: Case) -> Trial:
    try:
        result = solver(*arguments_of(convention, case))
        found = _verdict_of(result, convention)
        answer = _matrices(result, convention) if found == "unique" else found
    except (Exception, SystemExit) as error:
        if not is_refusal(f"{type(error).__name__} {error}"):
            raise
        answer = ""
    return graded(answer, convention, bar, case)


def graded(answer: Sequence[Any] | str, convention: str, bar: int, case: Case) -> Trial:
    """`answer` is the convention's matrices; or the solver's verdict, if it finds none unique."""
    verdict, condition = case.answer.verdict, case.condition
    if condition is None:
        if not isinstance(answer, str):
            return failed(case, "gave a solution where none is unique")
        if answer in ("", verdict):
            return Trial(case.name, verdict, None)
        return failed(case, f"found {_WORDS[answer]}, where the problem has {_WORDS[verdict]}")
    if isinstance(answer, str):
        return Trial(case.name, verdict, condition, 0, "found no unique solution")
    try:
        with np.errstate(all="ignore"):
            found = _rules([np.real(part) for part in answer], convention, case)
            digits, needed = (
                digits_of(rule_error(found, case.answer)),
                needed_digits(condition, bar),
            )
            fault = _cause(found, case) if digits < needed else ""
    except np.linalg.LinAlgError:
        return Trial(case.name, verdict, condition, 0, "not finite")
    # A complex QZ leaves imaginary parts of the size of its rounding errors, which are dropped.
    imaginary = max(
        np.abs(np.imag(part)).max(initial=0) / np.abs(part).max(initial=1) for part in answer
    )
    if not fault and imaginary > max(_NEAR, 10.0**-needed):
        return Trial(case.name, verdict, condition, digits_of(imaginary), "not real")
    return Trial(case.name, verdict, condition, digits, fault)
