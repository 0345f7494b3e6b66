"""The reference solution of a system, with the circle that its file asks for and its errors named."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from symrex import limits
from symrex.algebra.points import enclosure, precision
from symrex.algebra.rounded import PrecisionError
from symrex.errors import InputError, LimitError, Place
from symrex.model.matrices import Matrices
from symrex.model.model import Model
from symrex.model.system import LinearSystem
from symrex.solving.numerical.dichotomy import Undecided
from symrex.solving.numerical.pencil import SingularPencilError
from symrex.solving.numerical.reference import (
    FLOAT_BITS,
    TOO_HARD,
    Reference,
    is_rounded,
    reference_solution,
)
from symrex.solving.numerical.singular import singular_at_values
from symrex.solving.roots import Root

DYNARE_RADIUS = Fraction(1_000_001, 1_000_000)

Result = TypeVar("Result")


def reference_of(
    system: LinearSystem,
    matrices: Matrices[Fraction],
    radius: Fraction = Fraction(1),
    wanted: int = FLOAT_BITS,
) -> Reference:
    try:
        return reference_solution(matrices, radius, wanted)
    except SingularPencilError:
        raise singular_at_values(system, matrices) from None
    except InputError as error:
        error.place = error.place or Place(system.model.text.source)
        raise


def sharpened(
    system: LinearSystem,
    matrices: Matrices[Fraction],
    reference: Reference,
    job: Callable[[Reference], Result],
) -> Result:
    """Run a job on the reference, and on ones with narrower balls for as long as it is undecided."""
    while True:
        try:
            with precision(reference.bits, at_least=False):
                return job(reference)
        except Undecided:
            if is_rounded(matrices) or reference.bits > limits.WORKING_BITS / 2:
                kind = PrecisionError if is_rounded(matrices) else LimitError
                raise kind(TOO_HARD, Place(system.model.text.source)) from None
            reference = reference_of(system, matrices, reference.radius, 2 * reference.bits)


def stable_radius(
    model: Model, roots: Sequence[Root], states: int, is_loose: bool = False
) -> Fraction:
    """The modulus up to which a root is stable. It is one unless another bound changes the count.

    Dynare counts a root as stable up to 1.000001, and files rely on that for unit roots that their
    typed decimals miss. So do loose steady states. That bound is used where it alone gives a solution.
    """
    own = model.stable_radius
    bound = own or (DYNARE_RADIUS if model.text.is_dynare or is_loose else Fraction(1))
    if bound == 1:
        return bound
    plain = sum(root.is_stable for root in roots)
    with precision():
        counted = sum(not abs(root.ball) > enclosure(bound) for root in roots)
    return bound if counted != plain and (own or counted == states) else Fraction(1)
