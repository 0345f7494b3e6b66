"""Values for a model that leaves some parameters open, so that it can be tried in numbers."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from symrex.algebra.names import Name
from symrex.model.model import Model


def with_values(model: Model, values: Mapping[Name, Fraction]) -> Model:
    parameters = model.parameters
    drawn = {name: values[name] for name in parameters.unset}
    return replace(model, parameters=replace(parameters, values=parameters.values | drawn))


def samples(model: Model, count: int, daring: int = 0) -> Iterator[Model]:
    """The model itself if it has all its values, and otherwise at typical ones."""
    if not model.parameters.unset:
        yield model
        return
    if model.parameters.has_hints:
        yield with_values(model, model.parameters.hints)
        return
    points = model.parameters.typical_points(random.Random(daring), daring, 200)
    for point in islice(points, count):
        yield with_values(model, point.values)
