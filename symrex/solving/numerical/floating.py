"""QZ in double precision, with an estimate of its error and of what it cannot decide."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

import symrex_numeric
from symrex import limits
from symrex.model.matrices import Matrices
from symrex.solving.numerical.accuracy import problem_of, relative_errors
from symrex_numeric import SingularSystemError, Solution
from symrex_numeric.conventions import Problem
from symrex_numeric.qz import equilibrate, equilibrate_largest
from symrex_numeric.results import UNIT_TOLERANCE, Array

KEPT_ERROR = 1e-9  # an estimated error above this is reported
QUICK_ROOTS = 60  # up to this many, high precision costs a second or two
PLAIN_UNIT_ROOT = 1e-11
_NOISE = 1e-10  # of the largest coefficient
_SLOW_SIZE = 400

Scaling = Callable[..., tuple[Array, Array]]


@dataclass(frozen=True)
class Estimate:
    """`near_circle` has the modulus less one of each root near the unit circle. Of those, `blurred`
    has the ones whose side floating point cannot tell."""

    solution: Solution | None
    error: float = np.inf
    near_circle: tuple[float, ...] = ()
    blurred: tuple[float, ...] = ()


def root_count(matrices: Matrices[Fraction]) -> int:
    return sum(len({column for _, column in matrices.parts[part]}) for part in "AC")


def accepted_error(matrices: Matrices[Fraction]) -> float:
    """Above this, high precision is worth its time."""
    return KEPT_ERROR if root_count(matrices) <= QUICK_ROOTS else 1000 * KEPT_ERROR


def boundary_of(radius: Fraction) -> float:
    return 1 + UNIT_TOLERANCE if radius == 1 else float(radius)


def by_qz(matrices: Matrices[Fraction], radius: Fraction = Fraction(1)) -> Solution | None:
    """None if QZ finds the system singular."""
    return _solved(problem_of(matrices), boundary_of(radius), equilibrate)


def quick_solution(matrices: Matrices[Fraction], boundary: float) -> Solution | None:
    return _solved(problem_of(matrices), boundary, equilibrate_largest)


def _solved(problem: Problem, boundary: float, scaling: Scaling) -> Solution | None:
    limits.spend()
    parts = problem.A, problem.B, problem.C, problem.D, problem.constant
    try:
        with np.errstate(all="ignore"):
            return symrex_numeric.solve_qz(*parts, boundary, scaling, len(problem.B) > QUICK_ROOTS)
    except (SingularSystemError, np.linalg.LinAlgError):
        return None


def estimate(matrices: Matrices[Fraction], boundary: float) -> Estimate:
    """The better of two scalings: one suits Jacobians with noise, and the other far-apart units."""
    problem = problem_of(matrices)
    with limits.stage("solving by QZ", is_long=len(problem.B) > _SLOW_SIZE):
        first = _estimate(problem, boundary, equilibrate_largest)
        is_good = first.error <= accepted_error(matrices)
        if first.solution and is_good and not fails_rank(first.solution):
            return first
        second = _estimate(problem, boundary, equilibrate)
    return min(first, second, key=lambda e: (not e.solution or fails_rank(e.solution), e.error))


def fails_rank(solution: Solution) -> bool:
    return solution.verdict == "none" and solution.stable >= solution.states


def _estimate(problem: Problem, boundary: float, scaling: Scaling) -> Estimate:
    """Solve again with each coefficient moved in its last bits. A small residual would prove nothing."""
    if (solution := _solved(problem, boundary, scaling)) is None:
        return Estimate(None)
    rng = np.random.default_rng(0)
    moved = {
        name: getattr(problem, name) * (1 + 4e-16 * rng.uniform(-1, 1, problem.B.shape))
        for name in "ABC"
    }
    if (again := _solved(replace(problem, **moved), boundary, scaling)) is None:
        return Estimate(solution)
    # Rounding scatters a repeated root by about as much as it moves from one run to the next.
    gaps = np.abs(solution.roots) - 1
    moves = np.abs(solution.roots[:, None] - again.roots).min(axis=1, initial=np.inf)
    is_blurred = np.abs(gaps) < np.clip(1000 * moves, PLAIN_UNIT_ROOT, 0.2)
    near = gaps[is_blurred | (np.abs(gaps) < 10 * UNIT_TOLERANCE)]
    return Estimate(solution, _gap(solution, again), tuple(near), tuple(gaps[is_blurred]))


def _gap(one: Solution, other: Solution) -> float:
    """A variable that is constant has a rule of pure noise, which is no sign of lost digits."""
    if (one.verdict, one.stable) != (other.verdict, other.stable):
        return np.inf
    worst = 0.0
    for a, b in ((one.P, other.P), (one.Q, other.Q), (one.constant, other.constant)):
        if a is not None and b is not None and a.size:
            is_real = np.atleast_2d(np.abs(a)).max(axis=1) > _NOISE * np.abs(a).max()
            errors = np.atleast_2d(relative_errors(b, a))[is_real]
            worst = max(worst, float(errors.max(initial=0)))
    return worst
