"""The order in which iterations are tried, and which of several steady states is taken."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from symrex.solving.steady.acceptance import settled
from symrex.solving.steady.iterations import newton, trust_region
from symrex.solving.steady.static import Mask, Static, blocks, matching
from symrex_numeric.results import Array

_RESTARTS = 8


@dataclass
class Search:
    """`stated` marks the unknowns whose starting values are the user's own.

    After a failure, `stuck` has the first block that was not solved, and `reached` the levels
    that had been found before it.
    """

    whole: Static
    start: Array
    stated: Mask
    stuck: tuple[list[int], list[int]] = field(init=False)
    reached: Array = field(init=False)

    def __post_init__(self) -> None:
        self.stuck = list(range(len(self.whole.rows))), list(range(len(self.start)))
        self.reached = self.start

    def as_dynare(self, is_linear: bool) -> Array | None:
        """First along the path that Dynare takes: by the blocks that the starting point shows."""
        whole, start = self.whole, self.start
        if not is_linear and np.isfinite(slopes := whole.jacobian(start)).all():
            for pattern in _patterns(slopes != 0, whole.pattern):
                x = start.copy()
                for rows, columns in blocks(pattern):
                    x[columns] = trust_region(whole.part(rows, columns, x), x[columns])
                x = newton(whole, x if whole.is_met(x) else trust_region(whole, x))
                if (found := settled(whole, x, start)) is not None and _is_inside(whole, found):
                    return found
        found = settled(whole, newton(whole, start), start)
        return self.thoroughly(is_trusted=True) if found is None else found

    def nearest(self) -> Array | None:
        """Of the steady states that the start leads to, the one nearest the stated values."""
        found = [self.thoroughly(is_trusted=False)]
        if not self.stated.any():
            return found[0]
        if found[0] is None or _distance(found[0], self.start, self.stated) > 1e-9:
            # A block sees only its own starting values, so the stated ones are carried to the rest.
            whole, x, others = self.whole, self.start.copy(), np.flatnonzero(~self.stated).tolist()
            if others:
                x[others] = trust_region(whole.part(range(len(whole.rows)), others, x), x[others])
            found.append(settled(whole, trust_region(whole, x), x))
        usable = [x for x in found if x is not None]
        proper = [x for x in usable if not self._collapses(self.whole, x, self.start)] or usable
        distances = [_distance(x, self.start, self.stated) for x in proper]
        pairs = zip(proper, distances, strict=True)
        return next((x for x, distance in pairs if distance <= min(distances) + 1e-6), None)

    def thoroughly(self, is_trusted: bool) -> Array | None:
        x = self.start.copy()
        for rows, columns in blocks(self.whole.pattern):
            block = self.whole.part(rows, columns, x)
            if (found := self._solved(block, x[columns], self.stated[columns], is_trusted)) is None:
                self.stuck, self.reached = (rows, columns), x
                # Blocks mislead where a variable drops out at rest, as consumption does from its
                # Euler equation.
                is_part = len(rows) < len(self.whole.rows)
                return self._solved(self.whole, x, self.stated, is_trusted) if is_part else None
            x[columns] = found
        return x

    def _solved(self, block: Static, start: Array, stated: Mask, is_trusted: bool) -> Array | None:
        """A steady state where a base or a divisor falls to zero is taken only if no other is found."""
        if stated.all() and block.is_met(start) and (is_trusted or not start.any()):
            return settled(block, start, start)
        collapsed = None
        for guess, iterate in _attempts(block, start, stated, is_trusted):
            if block.effort.left < 0:
                break
            if (x := settled(block, iterate(guess), guess)) is not None:
                wants_positive = block.cannot_be_zero(or_is_raised=True) & ~stated
                if not self._collapses(block, x, guess) and x[wants_positive].all():
                    return x
                collapsed = x if collapsed is None else collapsed
        return collapsed

    @staticmethod
    def _collapses(block: Static, x: Array, start: Array) -> bool:
        return bool((block.cannot_be_zero() & (x == 0) & (start != 0)).any())


def _attempts(
    block: Static, start: Array, stated: Mask, is_trusted: bool
) -> Iterator[tuple[Array, Callable[[Array], Array]]]:
    """A value that is stated to be zero or negative is never put in logs, and keeps its sign.

    A .mod file's zeros are those of the variables that it leaves out, so they say nothing.
    """
    may_be_logged = (start > 0) | ((start == 0) & is_trusted)
    positive = block.cannot_be_zero(or_is_raised=True) & may_be_logged
    in_levels = partial(newton, block)
    in_logs = [(may_be_logged, True), (positive, True), (positive, False)]
    is_plain_first = is_trusted or not positive.any() or (stated & (start <= 0)).any()
    rng = np.random.default_rng(0)
    for attempt in range(_RESTARTS):
        guess = start
        if attempt:
            shares = 0.3 if attempt == 1 else rng.uniform(0.05, 1.5, len(start))
            guess = np.where(start == 0, 1, start) * shares
        if is_plain_first:
            yield guess, in_levels
        for logged, as_ratios in in_logs:
            lifted = np.where(logged & (guess == 0), 1, guess)
            yield lifted, partial(newton, block, in_logs=logged, as_ratios=as_ratios)
        if not is_plain_first:
            yield guess, in_levels
        if not attempt:
            yield guess, partial(trust_region, block)
    if not may_be_logged.all():  # the last resort, for a start at which nothing can be evaluated
        everywhere = np.ones(len(start), bool)
        yield np.ones(len(start)), partial(newton, block, in_logs=everywhere, as_ratios=True)
    yield -np.where(start == 0, 1, start), in_levels


def _patterns(at_start: Mask, written: Mask) -> list[Mask]:
    """Where a unit root leaves an equation without slopes, its own variable stays where it starts."""
    is_of_use = (at_start != written).any() and (matching(at_start) >= 0).all()
    return [at_start, written] if is_of_use else [written]


def _is_inside(static: Static, x: Array) -> bool:
    return bool(np.isfinite(static.jacobian(x)).all())


def _distance(x: Array, start: Array, stated: Mask) -> float:
    return float((np.abs(x - start) / np.where(start == 0, 1, np.abs(start)))[stated].sum())
