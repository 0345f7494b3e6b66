"""The numeric solution of a model, by QZ, with high precision behind it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

import symrex_numeric
from symrex import limits
from symrex.algebra.points import BITS, Point
from symrex.errors import InputError, LimitError, Place
from symrex.model.matrices import Matrices, at_point, matrix_form
from symrex.model.model import Model
from symrex.model.system import LinearSystem, linear_system
from symrex.solving.blocks import split_into_blocks, structure
from symrex.solving.numerical.accuracy import (
    by_method,
    digits_of,
    estimated_error,
    problem_of,
    rule_error,
)
from symrex.solving.numerical.reference import Reference, reference_solution
from symrex.solving.numerical.regime import Regime, check_sums_converge
from symrex.solving.steady.first_order import Approximation, approximation, needs_approximation
from symrex_numeric import SingularSystemError, Solution
from symrex_numeric.conventions import METHODS, Rules
from symrex_numeric.results import UNIT_TOLERANCE, Verdict

REFEREED_VARIABLES = 24  # up to this size the high-precision solution costs milliseconds
_TRUSTED_ERROR = 1e-12
_KEPT_ERROR = 1e-9  # an estimated error above this calls for high precision
_ROUNDED_DIGITS = 80


@dataclass(frozen=True)
class Numbers:
    """`verdict` is about bounded solutions; `solution` may be one that grows with its driver."""

    system: LinearSystem
    verdict: Verdict
    solution: Solution
    matrices: Matrices[Fraction]
    notices: tuple[str, ...] = ()
    reference: Reference | None = None
    error: float = 0.0  # an estimate, where there is no reference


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


def solved(
    model: Model,
    always_approximate: bool = False,
    digits: int | None = None,
    may_fall_back: bool = False,
) -> tuple[Numbers, Approximation | None]:
    """A nonlinear model is solved in its linear approximation.

    Small models, and those where QZ loses digits, are solved in high precision. `digits` asks for
    that; with `may_fall_back`, a model that is too large for it gets QZ's numbers and a notice.
    """
    is_small = len(model.variables) <= REFEREED_VARIABLES
    if digits and len(model.variables) > limits.PRECISE_VARIABLES and may_fall_back:
        digits = None
    if not always_approximate and not needs_approximation(model):
        return numeric_solution(linear_system(model), digits=digits), None
    is_wanted = bool(digits) or is_small
    while True:
        around = approximation(model, BITS if is_wanted else None)
        numbers = numeric_solution(
            linear_system(around.linear),
            around.levels.is_fine,
            digits if around.levels.is_fine or not may_fall_back else None,
        )
        if (
            is_wanted
            or numbers.error <= _KEPT_ERROR
            or len(model.variables) > limits.PRECISE_VARIABLES
        ):
            return numbers, around
        is_wanted = True


def numeric_solution(
    system: LinearSystem, is_fine: bool = True, digits: int | None = None
) -> Numbers:
    """Coefficients that are not fine hold no more than floating point does."""
    point = system.model.parameters.given_point()
    structure(system)
    matrices = at_point(matrix_form(system), point, system)
    check_sums_converge(system, point)
    size, place = len(matrices.columns), Place(system.model.text.source)
    if digits and size > limits.PRECISE_VARIABLES:
        raise LimitError(
            f"High precision is for up to {limits.PRECISE_VARIABLES} variables, with those that"
            " leads and lags add.",
            place,
        )
    if digits and (not is_fine or (not point.is_exact and digits > _ROUNDED_DIGITS)):
        cause = (
            f"Irrational values are carried far enough for {_ROUNDED_DIGITS} digits."
            if is_fine
            else "The steady state does not solve the equations to high precision."
        )
        raise LimitError(cause, place)
    solution = by_qz(matrices)
    if not digits and (not is_fine or size > REFEREED_VARIABLES):
        error = np.inf if solution is None else estimated_error(problem_of(matrices), solution)
        if error <= _KEPT_ERROR or not is_fine or size > limits.PRECISE_VARIABLES:
            if solution is None:
                raise InputError(
                    "At these values the equations do not determine the variables.",
                    place,
                    "Check for a repeated equation.",
                )
            doubt = (
                f"The model is ill-conditioned: only about {digits_of(error)} digits of these"
                " numbers can be trusted."
            )
            return Numbers(
                system,
                solution.verdict,
                solution,
                matrices,
                (doubt,) * (error > _KEPT_ERROR),
                error=error,
            )
    return _refereed(system, matrices, point, solution, working_bits(digits) if digits else BITS)


def working_bits(digits: int) -> int:
    return int(digits * 3.33) + 200


def _refereed(
    system: LinearSystem,
    matrices: Matrices[Fraction],
    point: Point,
    solution: Solution | None,
    bits: int,
) -> Numbers:
    try:
        reference = reference_solution(matrices, is_exact=point.is_exact, bits=bits)
    except InputError as error:
        with suppress(LimitError):
            split_into_blocks(system)  # names the equations, if they are singular at any values
        error.place = Place(system.model.text.source)
        raise
    exact, growing, notice = reference.rounded(), None, ""
    with suppress(LimitError):  # a model too large for exact blocks keeps its plain verdict
        if exact.verdict == "none":
            growing = Regime(system, tuple(split_into_blocks(system)), point).allowing_growth()
    if growing:
        reference = reference_solution(matrices, growing.radius, point.is_exact, bits)
        notice = (
            "A driving process explodes. The rules are those of the solution that grows no faster"
            " than it does."
        )
    elif solution is None or solution.verdict != exact.verdict:
        notice = (
            "Double-precision QZ gets the verdict wrong here; this one is from certified roots."
        )
    elif (error_size := difference(solution, exact)) > _TRUSTED_ERROR:
        notice = (
            f"Double-precision QZ is off by {error_size:.0e} here; these numbers are from high"
            " precision."
        )
    return Numbers(
        system, exact.verdict, reference.rounded(), matrices, (notice,) * bool(notice), reference
    )


def with_method(numbers: Numbers, method: str) -> tuple[Numbers, dict[str, int | str]]:
    """The numbers that a method gives, and for it or for all methods the correct digits or the failure."""
    problem, best = problem_of(numbers.matrices), numbers.solution
    results = {
        name: by_method(name, problem) for name in (METHODS if method == "all" else [method])
    }
    target = best if numbers.verdict == best.verdict else Rules(numbers.verdict)
    digits = {
        name: (
            r
            if isinstance(r, str)
            else (
                digits_of(max(rule_error(r, target), numbers.error))
                if r.verdict == numbers.verdict
                else f"its verdict is '{r.verdict}'"
            )
        )
        for name, r in results.items()
    }
    if method == "all":
        return numbers, digits
    if isinstance(rules := results[method], str) or isinstance(digits[method], str):
        raise InputError(
            f"The method '{method}' fails on this model: {digits[method]}.",
            fix=(
                f"The verdict is '{numbers.verdict}'. Leave --method out for the reference"
                " solution."
            ),
        )
    solution = replace(best, P=rules.P, Q=rules.Q, constant=rules.constant)
    return (
        replace(
            numbers,
            solution=solution,
            notices=(
                (
                    f"These numbers are by the method '{method}', with {digits[method]} correct"
                    " digits."
                ),
            ),
        ),
        digits,
    )
