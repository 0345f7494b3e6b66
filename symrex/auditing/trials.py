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


def _answer(solver: Callable[..., Any], convention: str, case: Case) -> Rules | None:
    """None if the solver finds no unique solution."""
    problem = case.problem
    arguments = {"klein": problem.as_klein, "sims": problem.as_sims}.get(
        convention, lambda: (problem.A, problem.B, problem.C, problem.D)
    )()
    result = solver(*arguments)
    if (
        result is None
        or isinstance(result, str)
        or getattr(result, "verdict", "unique") != "unique"
    ):
        return None
    if convention == "sims":
        if (
            isinstance(result, tuple | list)
            and len(result) > 3
            and not (np.ravel(result[-1] if np.size(result[-1]) == 2 else result[6])[:2] == 1).all()
        ):
            return None
        return problem.from_sims(*_matrices(result, ("G1", "C", "impact")))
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
        found = None
    if condition is None:
        return Trial(
            case.name,
            verdict,
            None,
            None,
            "gave a solution where none is unique" * (found is not None),
        )
    if found is None:
        return Trial(case.name, verdict, condition, 0, "found no unique solution")
    digits = digits_of(rule_error(found, case.answer))
    return Trial(
        case.name,
        verdict,
        condition,
        digits,
        _cause(found, case) if digits < needed_digits(condition, bar) else "",
    )
