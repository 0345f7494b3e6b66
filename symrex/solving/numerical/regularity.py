"""Refuses a singular model before any work is spent on it, even if rounding hides that it is one."""

import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from symrex import limits
from symrex.algebra.rounded import working_bits
from symrex.errors import InputError
from symrex.model.matrices import Matrices, at_point, matrix_form
from symrex.model.model import Model
from symrex.model.system import LinearSystem, linear_system
from symrex.solving.numerical.pencil import Pencil
from symrex.solving.numerical.singular import (
    SUSPECT,
    is_singular,
    nearness_to_singular,
    singular_at_values,
    singular_error,
)
from symrex.solving.samples import samples
from symrex.solving.steady.first_order import approximation

_LOOSELY_SUSPECT = 1e-3  # what a steady state with a few digits may leave of a singular system
_POINTS = 3


def matrices_of(system: LinearSystem) -> Matrices[Fraction]:
    return at_point(matrix_form(system), system.model.parameters.given_point(), system)


def check_linear(system: LinearSystem) -> None:
    """At its values, or else at several typical ones."""
    parameters = system.model.parameters
    if not parameters.unset:
        if is_singular(Pencil(matrices := matrices_of(system))):
            raise singular_at_values(system, matrices)
        return
    rng = random.Random(0)
    typical = islice(parameters.typical_points(rng, 0, 100), _POINTS)
    spread, found = Fraction(1, 100), None
    for point in (p for t in typical for p in islice(parameters.points_near(t, rng, spread, 9), 1)):
        with suppress(InputError):
            if not is_singular(Pencil(found := at_point(matrix_form(system), point, system))):
                return
    if found:
        raise singular_error(system, found)


def check_nonlinear(model: Model) -> None:
    """Walras's law holds only at the true steady state, which a file's own may miss by a little."""
    text = replace(model.text, has_steady_state=False)
    for sample in samples(replace(model, text=text, trusts_steady_state=False), 1):
        try:
            with limits.time_budget(limits.SECONDS / 2):
                rough = matrices_of(linear_system(approximation(sample, None).linear))
                if nearness_to_singular(Pencil(rough)) > SUSPECT:
                    return
                system = linear_system(approximation(sample, working_bits()).linear)
                matrices = matrices_of(system)
        except InputError:
            return  # what else is wrong is reported when the model is solved in earnest
        if is_singular(Pencil(matrices)):
            raise singular_at_values(system, matrices, is_sample=bool(model.parameters.unset))


def check_loose_approximation(model: Model, system: LinearSystem) -> None:
    if nearness_to_singular(Pencil(matrices_of(system))) < _LOOSELY_SUSPECT:
        check_nonlinear(model)
