"""Where to draw a symbol's value: among usual values, or from all that the assumptions allow."""

import math
import random
from collections.abc import Sequence

from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import Relation, Term


def _number(term: Term) -> float | None:
    if term.op == "infinity":
        return math.inf
    if term.op == "number":
        return float(term.value)
    parts = [_number(part) for part in term.parts] if term.op in ("negate", "divide") else [None]
    if len(parts) == 1:
        return None if parts[0] is None else -parts[0]
    return None if parts[0] is None or not parts[1] else parts[0] / parts[1]


class Ranges:
    def __init__(self, setting: Setting, assumptions: Sequence[Relation]) -> None:
        self.setting = setting
        self.bounds: dict[Term, tuple[float, float]] = {}
        self.closed_ends: dict[Term, list[float]] = {}
        for relation in assumptions:
            if relation.sign[0] not in "<>":
                continue
            small, large = (relation.left, relation.right)[:: 1 if relation.sign[0] == "<" else -1]
            low, high = _number(small), _number(large)
            if high is not None and small.op == "call" and small.data == "abs":
                self._narrow(small.parts[0], -high, high)
            elif high is not None:
                self._narrow(small, -math.inf, high)
            elif low is not None:
                self._narrow(
                    large.parts[0] if large.op == "call" and large.data == "abs" else large,
                    low,
                    math.inf,
                )
            if len(relation.sign) == 2 and (end := high if low is None else low) is not None:
                self.closed_ends.setdefault(small if low is None else large, []).append(end)

    def _narrow(self, symbol: Term, low: float, high: float) -> None:
        old = self.bounds.get(symbol, (-math.inf, math.inf))
        if max(old[0], low) < min(old[1], high):
            self.bounds[symbol] = max(old[0], low), min(old[1], high)

    def usual(self, symbol: Term, share: float) -> float:
        """`share` is between 0 and 1."""
        is_large = self.setting.is_variable(symbol) and (
            bool(symbol.indices or symbol.name.accents) or not symbol.name.base.islower()
        )
        usual = (0.7, 1.5) if is_large else (0.22, 0.62)
        low, high = self.bounds.get(symbol, (-math.inf, math.inf))
        if low <= usual[0] and usual[1] <= high:
            low, high = usual
        elif math.isinf(high):
            low, high = low + 0.6, low + 1.8
        elif math.isinf(low):
            low, high = high - 0.8, high - 0.3
        else:
            low = max(low, 0) if high > 0 else low
            low, high = low + 0.2 * (high - low), low + 0.7 * (high - low)
        return low + share * (high - low)

    def any(self, symbol: Term, rng: random.Random) -> float:
        if symbol in self.closed_ends and rng.random() < 0.3:
            return rng.choice(self.closed_ends[symbol])
        low, high = self.bounds.get(symbol, (-math.inf, math.inf))
        size = rng.choice((0.5, 1.0, 2.0, 3.0, 10 ** rng.randint(1, 6))) * rng.randint(2, 19) / 10
        if math.isinf(low) and math.isinf(high):
            return size * rng.choice((1, -1))
        if math.isinf(low) or math.isinf(high):
            return low + size if math.isinf(high) else high - size
        return low + (high - low) * rng.randint(1, 19) / 20
