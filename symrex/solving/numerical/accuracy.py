"""How many digits of a numeric solution are right."""

from fractions import Fraction

import numpy as np

from symrex.model.matrices import Matrices
from symrex_numeric import SingularSystemError, Solution
from symrex_numeric.conventions import METHODS, Problem, Rules
from symrex_numeric.results import Array

MOST_DIGITS = 16


def problem_of(matrices: Matrices[Fraction]) -> Problem:
    A, B, C, D, constant = map(matrices.array, ("A", "B", "C", "D", "constant"))
    return Problem(A, B, C, D, constant[:, 0])


def digits_of(error: float) -> int:
    if not error < 1:  # NaN too
        return 0
    return MOST_DIGITS if error <= 0 else min(MOST_DIGITS, int(-np.log10(error) + 1e-9))


def relative_errors(found: Array, exact: Array) -> Array:
    """For rows of numbers. An entry far below its row's largest is held against a thousandth of that."""
    sizes = np.abs(exact).max(axis=-1, keepdims=True, initial=0)
    scale = np.where(
        sizes > 0, np.maximum(np.abs(exact), sizes / 1000), np.abs(exact).max(initial=0) or 1
    )
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.abs(found - exact) / scale, nan=np.inf, posinf=np.inf)


def rule_error(found: Rules | Solution, exact: Rules | Solution) -> float:
    if found.verdict != exact.verdict:
        return np.inf
    pairs = [(found.P, exact.P), (found.Q, exact.Q), (found.constant, exact.constant)]
    return max(
        (
            float(relative_errors(a, b).max(initial=0))
            for a, b in pairs
            if a is not None and b is not None
        ),
        default=0,
    )


def by_method(method: str, problem: Problem) -> Rules | str:
    """The rules, or why the method gave none."""
    try:
        return problem.with_constant(METHODS[method](problem))
    except (SingularSystemError, np.linalg.LinAlgError) as error:
        return str(error)
