"""Whether each typed equation holds: in every state, or in expectation where it is dated so."""

from dataclasses import replace

import numpy as np

from symrex.algebra import tree
from symrex.algebra.evaluation import Fractions
from symrex.algebra.names import Name
from symrex.algebra.tree import TIME, Node, Relation, Variable
from symrex.algebra.worlds.chance import Undefined, Value
from symrex.algebra.worlds.solved import Dates, SolvedWorld
from symrex.model.model import Model
from symrex.model.timing import outermost
from symrex.notation.text import Problem
from symrex.solving.as_written.motion import Candidate

_STEP = 1e-30  # imaginary, so that nothing cancels
_DRAWS = 3
_CAREFUL_BITS = 4000


def expected_at(relation: Relation, model: Model, problem: Problem | None) -> int | None:
    """The date of the expectation in which an equation holds. None stands for every state."""
    if model.text.is_dynare:
        return 0
    parts = list(outermost(relation))
    ahead = {p.name for p in parts if isinstance(p, Variable) and p.date.offset > 0}
    if problem:
        later = (c for c in (*problem.controls, relation.left) if isinstance(c, Variable))
        if ahead & {c.name for c in later if c.date.offset > 0}:
            return None
    if relation in model.statewise:
        return None
    dates = (
        p.information if isinstance(p, tree.Expect) else p.date
        for p in parts
        if isinstance(p, tree.Expect) or p.name in model.shocks
    )
    return max([0, *(date.offset for date in dates if not date.drift)])


def terms_of_gap(world: SolvedWorld, relation: Relation, expected: int | None) -> list[Value]:
    values = [
        sign * world.value(term)
        for side, sign in zip(relation.sides, (1, -1), strict=True)
        for term in tree.terms_of(side)
    ]
    if expected is None:
        return values
    return [world.expect(value, world.indices[TIME] + expected) for value in values]


class EquationTest:
    """A gap is measured against the gap that deviations of the same size in no pattern leave."""

    def __init__(self, candidate: Candidate) -> None:
        lag, lead = candidate.reach
        self.model, self.values = candidate.model, candidate.values
        motion = candidate.motion(range(-lag - 1, lead + 2))

        def paths(_: SolvedWorld, name: Name, dates: Dates) -> Value:
            noises = (motion.noise(name, dates, draw) for draw in range(_DRAWS))
            trials = np.concatenate([motion.deviation(name, dates), *noises], axis=-2)
            return motion.level(name, dates, 1j * _STEP * trials)

        self.world = motion.world(paths)

    def gap(self, relation: Relation, problem: Problem | None, is_careful: bool = False) -> float:
        """Raises Undefined if the equation has no value. With care, its coefficients are exact."""
        expected = expected_at(relation, self.model, problem)
        if is_careful:
            relation = replace(relation, sides=tuple(map(self._folded, relation.sides)))
        with np.errstate(all="ignore"):
            terms = terms_of_gap(self.world, relation, expected)
            whole = np.atleast_2d(sum(terms))
        if not np.isfinite(whole).all():
            raise Undefined
        slopes = np.abs(whole.imag).max(axis=-1) / _STEP
        # Where the variables' terms cancel whatever their values, only rounding is left of them.
        floor = 1e-6 * sum(np.abs(np.imag(term)).max() for term in terms) / _STEP
        size = slopes[1:].max(initial=0) + floor
        gap = slopes[0] / size if size else 0.0
        if self.model.text.is_dynare:  # Dynare accepts a steady state that is only near one
            return float(gap)
        size += sum(np.abs(np.real(term)).max() for term in terms)
        return float(max(gap, np.abs(whole.real).max() / size if size else 0.0))

    def _folded(self, node: Node) -> Node:
        def rule(part: Node) -> Node | None:
            if any(
                isinstance(p, Variable | tree.Operator | tree.Sum | tree.Infinity)
                or (isinstance(p, tree.Symbol) and p.name.is_index)
                for p in tree.walk(part)
            ):
                return None
            try:
                return tree.Number(Fractions(self.values, _CAREFUL_BITS)(part))
            except ZeroDivisionError:
                raise Undefined from None

        return tree.rewrite(node, rule)
