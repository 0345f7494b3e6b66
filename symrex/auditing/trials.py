"""Runs a user's solver on one problem of the battery, in the convention that it is written for."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrex.auditing.battery import Case
from symrex.errors import InputError
from symrex.solving.numerical.accuracy import digits_of, rule_error
from symrex_numeric.conventions import Rules
from symrex_numeric.results import Array

CONVENTIONS = {"klein": 3, "abcd": 4, "sims": 5}  # with the number of arguments of each
_REFUSAL = (
    r"(?i)unique|indetermina|stable|explos|blanchard|saddle|no solution|rank condition|invertib"
)
_NEAR = 1e-6
_WORDS = {"none": "no stable solution", "indeterminate": "many stable solutions"}


@dataclass(frozen=True)
class Trial:
    """`digits` is None for a problem with no unique solution. `fault` is empty for a pass."""

    name: str
    verdict: str
    condition: float | None
    digits: int | None = None
    fault: str = ""


def convention_of(solver: Callable[..., Any], asked: str | None) -> str:
    if asked is None:
        try:
            parameters = inspect.signature(solver).parameters.values()
            count = sum(
                p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
                for p in parameters
            )
        except (TypeError, ValueError):
            count = 0
        asked = next((name for name, arguments in CONVENTIONS.items() if arguments == count), "")
    if asked not in CONVENTIONS:
        raise InputError(
            "The solver's convention is not known.",
            fix=(
                "Give --convention: abcd for (A, B, C, D), klein for (a, b, states), or sims for"
                " (g0, g1, c, psi, pi)."
            ),
        )
    return asked


def _matrices(result: Any, names: tuple[str, ...]) -> list[Array]:
    parts = (
        [getattr(result, name) for name in names]
        if hasattr(result, names[0])
        else list(result)[: len(names)]
    )
    return [np.real(np.asarray(part, complex)) for part in parts]


def _verdict_of(result: Any, convention: str) -> str:
    """It is empty if the solver says only that no solution is unique."""
    if result is None or isinstance(result, str):
        return result if result in _WORDS else ""
    if convention == "sims" and isinstance(result, tuple | list) and len(result) > 3:
        # Sims's own gensys has the flags eighth, of eight results or nine.
        flags = next(
            (part for part in (*result[7:8], *result[:2:-1]) if np.size(part) == 2), (1, 1)
        )
        exists, is_unique = np.real(np.ravel(flags))
        if exists == 1:
            return "unique" if is_unique == 1 else "indeterminate"
        return "none" if exists == 0 else ""
    verdict = getattr(result, "verdict", "unique")
    return verdict if verdict == "unique" or verdict in _WORDS else ""


def _answer(solver: Callable[..., Any], convention: str, case: Case) -> Rules | str:
    """Its rules; or its verdict, if it finds no unique solution."""
    problem = case.problem
    arguments = {"klein": problem.as_klein, "sims": problem.as_sims}.get(
        convention, lambda: (problem.A, problem.B, problem.C, problem.D)
    )()
    result = solver(*arguments)
    if (verdict := _verdict_of(result, convention)) != "unique":
        return verdict
    if convention == "sims":
        G1, C, impact = _matrices(result, ("G1", "C", "impact"))
        if C.size == len(G1) and not np.isnan(C).all():
            return problem.from_sims(G1, C, impact)
        # A solver with no constant term is graded on its dynamics.
        dynamics = problem.from_sims(G1, np.zeros(len(G1)), impact)
        return Rules("unique", dynamics.P, dynamics.Q)
    if convention == "klein":
        f, p = _matrices(result, ("f", "p"))
        rules = problem.from_klein(f.reshape(len(problem.B), -1))
        lagged = (
            problem.lagged
        )  # p repeats the rows of the lagged variables, and those are graded from it
        assert rules.P is not None and rules.Q is not None
        rules.P[np.ix_(lagged, lagged)], rules.Q[lagged] = (
            p[: len(lagged), : len(lagged)],
            p[: len(lagged), len(lagged) :],
        )
        return rules
    P, Q = _matrices(result, ("P", "Q"))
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


def tried(solver: Callable[..., Any], convention: str, bar: int, case: Case) -> Trial:
    verdict, condition = case.answer.verdict, case.condition
    try:
        found = _answer(solver, convention, case)
    except (Exception, SystemExit) as error:
        if not re.search(_REFUSAL, f"{type(error).__name__} {error}"):
            raise
        found = ""
    if condition is None:
        if not isinstance(found, str):
            return Trial(case.name, verdict, None, None, "gave a solution where none is unique")
        is_mixed_up = found not in ("", verdict)
        fault = (
            f"found {_WORDS[found]}, where the problem has {_WORDS[verdict]}" if is_mixed_up else ""
        )
        return Trial(case.name, verdict, None, None, fault)
    if isinstance(found, str):
        return Trial(case.name, verdict, condition, 0, "found no unique solution")
    digits = digits_of(rule_error(found, case.answer))
    return Trial(
        case.name,
        verdict,
        condition,
        digits,
        _cause(found, case) if digits < needed_digits(condition, bar) else "",
    )
