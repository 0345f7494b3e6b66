"""Which way round to write a difference whose sign neither an assumption nor a value gives."""

from collections.abc import Callable
from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.normal import Normalizer
from symrex.algebra.scalar import Scalar
from symrex.errors import InputError
from symrex.model.customs import typical_values
from symrex.model.model import Model

Sign = Callable[[Scalar], int]


def orientation(model: Model, at_sample: Sign) -> Sign:
    """As the user typed it; else by the sample, unless only its chance would turn 1 - a - b round."""
    parameters, typed = model.parameters, set()
    for part in (part for equation in model.equations for part in tree.walk(equation.relation)):
        if isinstance(part, tree.Add) and not tree.is_dated(part):
            with suppress(InputError, ZeroDivisionError):
                typed.add(Normalizer().scalar(part))

    def sign(poly: Scalar) -> int:
        if not poly.names <= set(parameters.unset) or parameters.sign(poly):
            return at_sample(poly)
        if (poly in typed) != (-poly in typed):
            return 1 if poly in typed else -1
        has_number = any(not powers for _, powers in poly.monomials())
        return 0 if has_number and not any(map(typical_values, poly.names)) else at_sample(poly)

    return sign
