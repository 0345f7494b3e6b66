"""The numeric solution of a model, by QZ, with high precision behind it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from symrex import limits
from symrex.algebra.names import Name
from symrex.algebra.rounded import PrecisionError, working_bits
from symrex.errors import InputError, LimitError, Place
from symrex.model.matrices import Matrices
from symrex.model.model import Model
from symrex.model.system import LinearSystem, linear_system
from symrex.solving.blocks import split_into_blocks
from symrex.solving.numerical.accuracy import by_method, digits_of, problem_of, rule_error
from symrex.solving.numerical.floating import (
    KEPT_ERROR,
    PLAIN_UNIT_ROOT,
    QUICK_ROOTS,
    Estimate,
    accepted_error,
    boundary_of,
    by_qz,
    estimate,
    fails_rank,
    root_count,
)
from symrex.solving.numerical.hints import failure_hint
from symrex.solving.numerical.pencil import Pencil
from symrex.solving.numerical.refereed import reference_of, stable_radius
from symrex.solving.numerical.reference import (
    FLOAT_BITS,
    Reference,
    circle_between,
    clear_unreached,
    counted_roots,
    is_rounded,
)
from symrex.solving.numerical.regime import Regime, check_sums_converge
from symrex.solving.numerical.regularity import check_loose_approximation, matrices_of
from symrex.solving.numerical.root_notices import root_notices
from symrex.solving.numerical.singular import (
    SUSPECT,
    is_singular,
    nearness_to_singular,
    singular_at_values,
    singular_error,
)
from symrex.solving.numerical.wording import in_list
from symrex.solving.steady.first_order import Approximation, approximation, needs_approximation
from symrex_numeric import Solution
from symrex_numeric.conventions import METHODS, Rules
from symrex_numeric.moments import PERSISTENT
from symrex_numeric.results import UNIT_TOLERANCE, Verdict

REFEREED_VARIABLES = 24  # up to this size the high-precision solution costs milliseconds
_TRUSTED_ERROR = 1e-12
_LOOSELY_SUSPECT = 1e-3  # what a steady state with a few digits may leave of a singular system
_FAR_SCALES = 1e30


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
    persistent: float = PERSISTENT  # a root of greater modulus leaves no moments

    @cached_property
    def hint(self) -> str:
        return failure_hint(self.system, self.system.model.parameters.point(), self.solution)


class _NeedsFinerCoefficients(Exception):
    """Floating point cannot decide, and the coefficients hold no more than it does."""

    def __init__(self, fallback: Numbers | None = None) -> None:
        self.fallback = fallback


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
    if not always_approximate and not needs_approximation(model):
        return numeric_solution(linear_system(model), digits, may_fall_back), None
    may_be_precise = digits and len(model.variables) <= limits.PRECISE_VARIABLES
    if may_be_precise or len(model.variables) <= REFEREED_VARIABLES:
        fine = _approximation(model, working_bits())
        return _in_approximation(model, fine, digits, may_fall_back), fine
    rough = _approximation(model, None)
    try:
        return _in_approximation(model, rough, digits, may_fall_back, are_floats=True), rough
    except _NeedsFinerCoefficients as need:
        fallback = need.fallback
    try:
        with limits.time_budget(limits.SECONDS):
            fine = _approximation(model, working_bits())
    except InputError:
        if fallback is None:
            raise
        return fallback, rough
    return _in_approximation(model, fine, digits, may_fall_back), fine


def _approximation(model: Model, bits: int | None) -> Approximation:
    with limits.stage("finding the steady state"):
        return approximation(model, bits)


def _in_approximation(
    model: Model,
    around: Approximation,
    digits: int | None,
    may_fall_back: bool,
    are_floats: bool = False,
) -> Numbers:
    system, is_fine = linear_system(around.linear), around.levels.is_fine
    if not is_fine and around.levels.is_given and not model.is_linear:
        check_loose_approximation(model, system)
    numbers = numeric_solution(system, digits, may_fall_back, is_fine, are_floats)
    if digits and numbers.reference and not around.has_proved_levels:
        doubt = "The steady state is not isolated, so its own error was estimated and not proved."
        numbers = replace(numbers, notices=(*numbers.notices, doubt))
    return numbers


def numeric_solution(
    system: LinearSystem,
    digits: int | None = None,
    may_fall_back: bool = False,
    is_fine: bool = True,
    are_floats: bool = False,
) -> Numbers:
    """Coefficients that are not fine come from a steady state that holds only to some digits."""
    matrices = matrices_of(system)
    check_sums_converge(system, system.model.parameters.given_point())
    size, place = len(matrices.columns), Place(system.model.text.source)
    if digits and (size > limits.PRECISE_VARIABLES or not is_fine):
        cause = (
            f"High precision is for up to {limits.PRECISE_VARIABLES} variables, with those that"
            " leads and lags add."
            if size > limits.PRECISE_VARIABLES
            else "The steady state does not solve the equations to high precision."
        )
        if not may_fall_back:
            raise LimitError(cause, place)
        digits = None
    if digits or (is_fine and size <= REFEREED_VARIABLES):
        return _refereed(system, matrices, by_qz(matrices), bits_for(digits))
    pencil = Pencil(matrices)
    if (nearness := nearness_to_singular(pencil)) < SUSPECT:
        if are_floats:
            raise _NeedsFinerCoefficients
        if is_singular(pencil):
            raise singular_at_values(system, matrices)
        if not is_fine and nearness < 1e-13:
            raise singular_error(system, matrices, ", as far as floating point can tell")
    found = estimate(matrices, boundary_of(system.model.stable_radius or Fraction(1)))
    if not _is_doubtful(found, matrices, system.model):
        return _estimated(system, matrices, found)
    is_affordable = root_count(matrices) <= limits.RESCUED_ROOTS
    if are_floats and (is_affordable or found.near_circle):
        fallback = _estimated(system, matrices, found, True) if found.solution else None
        raise _NeedsFinerCoefficients(fallback)
    try:
        with limits.time_budget(limits.SECONDS * 2):
            if found.near_circle and root_count(matrices) > QUICK_ROOTS:
                better = _with_certified_count(system, matrices, is_fine)
                is_enough = better and better.error <= KEPT_ERROR and not _is_near_unit(better)
                if better and (is_enough or not is_affordable):
                    return better
            if is_affordable:
                return _refereed(system, matrices, found.solution, FLOAT_BITS, is_fine)
    except PrecisionError:
        raise
    except LimitError:
        pass  # QZ's numbers stand, with what is doubtful about them
    return _estimated(system, matrices, found, is_doubtful=True)


def _is_near_unit(numbers: Numbers) -> bool:
    """Whether a root that dies out is so near the circle that the moments need high precision."""
    moduli = np.abs(numbers.solution.roots)
    return bool(moduli[moduli < numbers.persistent].max(initial=0) > 1 - 10 * UNIT_TOLERANCE)


def bits_for(digits: int | None) -> int:
    return max(FLOAT_BITS, int((digits or 0) * 3.33) + 40)


def _is_doubtful(found: Estimate, matrices: Matrices[Fraction], model: Model) -> bool:
    if (
        found.solution is None
        or found.error > accepted_error(matrices)
        or fails_rank(found.solution)
    ):
        return True
    sizes = [abs(float(v)) for part in "ABC" for v in matrices.parts[part].values() if v]
    if max(sizes) > _FAR_SCALES * min(sizes):
        return True
    # By Dynare's rule a root that is this near the circle is stable, whichever its side. Rounding
    # scatters a double unit root further, which only a small model has the time to look into.
    is_plain = model.text.is_dynare and found.solution.verdict == "unique"
    plain = PLAIN_UNIT_ROOT if root_count(matrices) <= QUICK_ROOTS else UNIT_TOLERANCE / 2
    if any(abs(gap) > plain or not is_plain for gap in found.blurred):
        return True
    clear = [gap for gap in found.near_circle if gap not in found.blurred]
    return any(gap > 0 or not is_plain or root_count(matrices) <= QUICK_ROOTS for gap in clear)


def _estimated(
    system: LinearSystem, matrices: Matrices[Fraction], found: Estimate, is_doubtful: bool = False
) -> Numbers:
    if (solution := found.solution) is None:
        raise LimitError(
            "The model is too ill-conditioned for QZ, and too large for high precision.",
            Place(system.model.text.source),
            "Rescale variables whose sizes are far apart.",
        )
    notices = []
    if found.error > KEPT_ERROR:
        notices.append(
            f"These numbers are from floating point, and only about {digits_of(found.error)} of"
            " their digits can be trusted."
        )
    is_near = any(abs(gap) > PLAIN_UNIT_ROOT for gap in found.near_circle)
    if is_doubtful and (is_near or fails_rank(solution)):
        doubt = "the side of a root near the unit circle" if is_near else "the rank"
        notices.append(
            f"The verdict is QZ's and is not certain: floating point cannot tell {doubt}, and the"
            " model is too large for high precision."
        )
    if radius := system.model.stable_radius:
        notices.append(f"A root counts as stable up to modulus {float(radius):.10g}.")
    inside = [-gap for gap in found.near_circle if gap < 0 and gap not in found.blurred]
    if inside:
        notices.append(
            f"A root lies inside the unit circle by only {min(inside):.0e}, so the moments may have"
            " few correct digits."
        )
    persistent = max(PERSISTENT, 1 - min(inside, default=1) / 2)
    return Numbers(
        system, solution.verdict, solution, matrices, tuple(notices), None, found.error, persistent
    )


def _with_certified_count(
    system: LinearSystem, matrices: Matrices[Fraction], is_fine: bool
) -> Numbers | None:
    """Certified roots say where QZ must draw its circle. None if QZ cannot keep to it."""
    radius, counted = Fraction(1), counted_roots(matrices)
    if (own := stable_radius(system.model, counted.roots, counted.states, not is_fine)) != 1:
        radius, counted = own, counted_roots(matrices, own)
    found = estimate(matrices, float(circle_between(counted.roots, counted.stable, radius)))
    if not found.solution or found.solution.stable != counted.stable or fails_rank(found.solution):
        return None
    persistent = float(circle_between(counted.roots, counted.transient, Fraction(1)))
    if (P := found.solution.P) is not None:
        # Near a unit root the last digits of a driver's own rule matter, and its equation has them.
        problem = problem_of(matrices)
        clear_unreached(P, found.solution.Q, matrices, counted)
        P[:] = -np.linalg.solve(problem.A @ P + problem.B, problem.C)
        clear_unreached(P, found.solution.Q, matrices, counted)
    gaps = (abs(root.value) - 1 for root in counted.roots[: counted.transient])
    near = tuple(gap for gap in gaps if gap > -10 * UNIT_TOLERANCE)
    numbers = _estimated(system, matrices, replace(found, near_circle=near, blurred=()))
    return replace(
        numbers,
        solution=replace(found.solution, roots=counted.rounded().roots),
        notices=tuple(
            dict.fromkeys([*numbers.notices, *root_notices(system.model, counted, radius)])
        ),
        persistent=persistent,
    )


def _refereed(
    system: LinearSystem,
    matrices: Matrices[Fraction],
    solution: Solution | None,
    wanted: int,
    is_fine: bool = True,
) -> Numbers:
    reference = reference_of(system, matrices, wanted=wanted)
    radius = stable_radius(system.model, reference.roots, reference.states, not is_fine)
    if radius != 1:
        reference, solution = (
            reference_of(system, matrices, radius, wanted),
            by_qz(matrices, radius),
        )
    exact, notices = reference.rounded(), root_notices(system.model, reference, radius)
    if exact.verdict == "none" and (growth := _growth(system)):
        reference = reference_of(system, matrices, growth[0], wanted)
        notices.append(
            f"A driving process explodes ({in_list(growth[1])}). The rules are those of the solution"
            " that grows no faster than it does."
        )
    elif solution is None or solution.verdict != exact.verdict:
        source = "high precision" if is_rounded(matrices) else "certified roots"
        notices.append(
            f"Double-precision QZ gets the verdict wrong here; this one is from {source}."
        )
    elif (error_size := difference(solution, exact)) > _TRUSTED_ERROR:
        notices.append(
            f"Double-precision QZ is off by {error_size:.0e} here; these numbers are from high"
            " precision."
        )
    return Numbers(system, exact.verdict, reference.rounded(), matrices, tuple(notices), reference)


def _growth(system: LinearSystem) -> tuple[Fraction, list[Name]] | None:
    """The radius of a solution that grows no faster than the exploding drivers, and their names."""
    with suppress(LimitError):  # a model too large for exact blocks keeps its plain verdict
        point = system.model.parameters.given_point()
        system = replace(system, forms=tuple(f.substitute(point.values) for f in system.forms))
        with limits.time_budget(limits.SECONDS / 4):
            regime = Regime(system, tuple(split_into_blocks(system)), point)
            if growing := regime.allowing_growth():
                blocks = regime.exploding_drivers
                return growing.radius, [v.name for block in blocks for v in block.variables]
    return None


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
