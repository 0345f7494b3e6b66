"""The numeric solution of a model, by QZ, with high precision behind it."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import symrex_numeric
from symrex.algebra.points import BITS
from symrex.errors import InputError, LimitError, Place
from symrex.model.matrices import Matrices, at_point, matrix_form
from symrex.model.model import Model
from symrex.model.system import LinearSystem, linear_system
from symrex.nonlinear.first_order import Approximation, approximation, needs_approximation
from symrex.solver.blocks import split_into_blocks, structure
from symrex.solver.reference import reference_solution
from symrex.solver.regime import Regime, check_sums_converge
from symrex_numeric import SingularSystemError, Solution
from symrex_numeric.results import UNIT_TOLERANCE, Verdict

REFEREED_VARIABLES = 24  # up to this size the high-precision solution costs milliseconds
_TRUSTED_ERROR = 1e-12


@dataclass(frozen=True)
class Numbers:
    """`verdict` is about bounded solutions; `solution` may be one that grows with its driver."""

    system: LinearSystem
    verdict: Verdict
    solution: Solution
    matrices: Matrices[Fraction]
    notices: tuple[str, ...] = ()


def by_qz(matrices: Matrices[Fraction], radius: Fraction = Fraction(1)) -> Solution | None:
    """None if QZ finds the system singular."""
    A, B, C, D, constant = map(matrices.array, ("A", "B", "C", "D", "constant"))
    boundary = 1 + UNIT_TOLERANCE if radius == 1 else float(radius)
    try:
        return symrex_numeric.solve_qz(A, B, C, D, constant[:, 0], boundary)
    except SingularSystemError:
        return None


def difference(one: Solution, other: Solution) -> float:
    """The largest error in any row of the rules, relative to that row's largest coefficient."""
    if one.P is None or other.P is None:
        return 0.0
    first, second = (np.column_stack([s.P, s.Q, s.constant]) for s in (one, other))  # type: ignore[list-item]
    scale = np.abs(second).max(axis=1, keepdims=True)
    return float((np.abs(first - second) / np.where(scale > 0, scale, 1)).max())


def solved(model: Model, always_approximate: bool = False) -> tuple[Numbers, Approximation | None]:
    """A nonlinear model is solved in its linear approximation."""
    if not always_approximate and not needs_approximation(model):
        return numeric_solution(linear_system(model)), None
    around = approximation(model, BITS if len(model.variables) <= REFEREED_VARIABLES else None)
    return numeric_solution(linear_system(around.linear), around.levels.is_fine), around


def numeric_solution(system: LinearSystem, is_fine: bool = True) -> Numbers:
    """Coefficients that are not fine hold no more than floating point does."""
    point = system.model.parameters.given_point()
    structure(system)
    matrices = at_point(matrix_form(system), point, system)
    check_sums_converge(system, point)
    solution = by_qz(matrices)
    if not is_fine or len(matrices.columns) > REFEREED_VARIABLES:
        if solution is None:
            cause = "At these values the equations do not determine the variables."
            raise InputError(
                cause, Place(system.model.text.source), "Check for a repeated equation."
            )
        return Numbers(system, solution.verdict, solution, matrices)
    try:
        exact = reference_solution(matrices, is_exact=point.is_exact).rounded()
    except InputError as error:
        split_into_blocks(system)  # names the equations, if they are singular at any values
        error.place = Place(system.model.text.source)
        raise
    growing = None
    with suppress(LimitError):  # a model too large for exact blocks keeps its plain verdict
        if exact.verdict == "none":
            growing = Regime(system, tuple(split_into_blocks(system)), point).allowing_growth()
    if growing:
        notice = (
            "A driving process explodes. The rules are those of the solution that grows no faster"
            " than it does."
        )
        return Numbers(system, "none", growing.reference.rounded(), matrices, (notice,))
    if solution is None or solution.verdict != exact.verdict:
        notice = (
            "Double-precision QZ gets the verdict wrong here; this one is from certified roots."
        )
        return Numbers(system, exact.verdict, exact, matrices, (notice,))
    if (error_size := difference(solution, exact)) > _TRUSTED_ERROR:
        notice = (
            f"Double-precision QZ is off by {error_size:.0e} here; these numbers are from high"
            " precision."
        )
        return Numbers(system, exact.verdict, exact, matrices, (notice,))
    # The two agree, and the exact one has clean zeros.
    return Numbers(system, exact.verdict, exact, matrices)
