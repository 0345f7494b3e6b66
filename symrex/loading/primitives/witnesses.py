"""The values at which a model is tried, and how the model then remembers them."""

import random
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from symrex.algebra.names import Name
from symrex.algebra.points import Point
from symrex.model.customs import typical_values
from symrex.model.model import Model

_TYPICAL = 4
_GROSS_RATE = Fraction(102, 100)  # typical values are below one, and a growth factor is not


def trial_points(model: Model) -> list[Point]:
    """The given values; for those that are open, the usual ones and then a few others."""
    parameters = model.parameters
    if parameters.has_hints or not parameters.unset:
        return [parameters.point(parameters.hints)]
    points = list(islice(parameters.typical_points(random.Random(0), 0, 200), _TYPICAL))
    usual = list(map(parameters.usual_point, points[:1]))
    unusual = [name for name in parameters.unset if not typical_values(name)][:_TYPICAL]
    as_rates = (parameters.point(p.values | {n: _GROSS_RATE}) for p in usual for n in unusual)
    return [*usual, *points[:1], *filter(parameters.admits, as_rates), *points[1:]]


def tried_at(model: Model, point: Point) -> Model:
    hints = {name: point.values[name] for name in model.parameters.unset if name in point.values}
    return replace(model, parameters=replace(model.parameters, hints=hints))


def with_implied(model: Model, point: Point, found: Mapping[Name, float], what: str) -> Model:
    """`found` was worked out at the point, and so is a value only if the point is the user's own."""
    parameters = model.parameters
    numbers = {name: Fraction(f"{value:.15g}") for name, value in found.items()}
    notices = model.notices
    if others := [name for name in parameters.unset if name not in found]:
        parameters = replace(parameters, hints={n: point.values[n] for n in others} | numbers)
    else:
        parameters = replace(parameters, values=parameters.values | numbers, are_exact=False)
        notices = (*notices, f"{what} found numerically, at the given values.")
    return replace(model, parameters=replace(parameters, implied=tuple(found)), notices=notices)
