"""The verdicts of QZ at random points, against which inequalities are tested."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from symrex.algebra.points import Point
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError
from symrex.model.matrices import at_point, matrix_form
from symrex.model.parameters import Parameters
from symrex.solving.blocks import Block
from symrex.solving.closed_form.determinacy import Case
from symrex.solving.numerical.floating import by_qz

Samples = list[tuple[Point, str]]


def rank_failures(cases: list[Case], samples: Samples) -> list[Case]:
    return [
        case for case in cases if {v for point, v in samples if lies_in(case, point)} == {"none"}
    ]


def sampled_verdicts(work: Work, drivers: Sequence[Block], parameters: Parameters) -> Samples:
    """QZ's verdict at random admissible points, far from the given values too."""
    regime = work.closed.regime
    if any(abs(r.value) > 1 for block in drivers for f in block.factors for r in regime.roots(f)):
        return []
    system, rng = regime.system, random.Random(4)
    fixed = {
        name
        for block in drivers
        for form in block.forms
        for c in form.values()
        for name in system.model.parameters.facts().expanded(c).names
    }
    kept = {
        n: v
        for n, v in regime.point.values.items()
        if n in fixed or n not in system.model.parameters.names
    }
    free = replace(parameters, values=kept)
    matrices, found = matrix_form(system), []
    for point in chain(
        *(islice(free.typical_points(rng, daring, 300), 40) for daring in (0, 1, 2, 2, 2))
    ):
        with suppress(InputError):
            solution = by_qz(at_point(matrices, point, system))
            if solution is not None and not any(
                1e-12 < abs(abs(root) - 1) < 1e-4 for root in solution.roots
            ):
                found.append((point, str(solution.verdict)))
    return found


def lies_in(case: Case, point: Point) -> bool | None:
    """None on the boundary."""
    try:
        values = list(map(point, case))
    except ZeroDivisionError:
        return None
    return all(value > 0 for value in values) if all(values) else None
