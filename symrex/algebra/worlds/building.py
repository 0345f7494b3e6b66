"""Builds worlds in which given premises hold, and says how a relation fares in them."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import numpy as np

from symrex import limits
from symrex.algebra.worlds.chance import FAR_PAST, Diverges, Stationary, Tree, Undefined, Value
from symrex.algebra.worlds.ranges import Ranges
from symrex.algebra.worlds.squares import entries
from symrex.algebra.worlds.world import TODAY, World
from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import TIME, Index, Relation, Term

Outcome = Literal["holds", "fails", "diverges", "unclear"]
_MOST_MOVED, _MOST_STAGES, _MOST_STEPS = 260, 4, 25
_MOST_WORK = 80_000  # values of terms, in the search for a world


@dataclass(frozen=True)
class Request:
    """`hints` are starting values. They can only make a world easier to find."""

    setting: Setting
    premises: Sequence[Relation]
    assumptions: Sequence[Relation] = ()
    hints: Mapping[Term, float] = field(default_factory=dict)
    nonzero: Sequence[Term] = ()


def _flat(value: Value, trials: int) -> np.ndarray:
    parts = [np.atleast_2d(entry) for entry in entries(value)]
    return np.hstack([np.broadcast_to(part, (trials, part.shape[1])) for part in parts])


def _gap(world: World, relation: Relation, trials: int = 1) -> tuple[np.ndarray, float]:
    """Left less right in every scenario, and the size of the terms that make it up."""
    result: Value = 0.0
    scale = 1e-4
    for side, sign in ((relation.left, 1.0), (relation.right, -1.0)):
        for part in terms.summands(side):
            value = world.value(part)
            scale += max(float(np.abs(np.atleast_2d(entry)[0]).max()) for entry in entries(value))
            result = value * sign + result
    return _flat(result, trials), scale


def outcome(world: World, relation: Relation, tolerance: float = 0.0) -> Outcome:
    with np.errstate(all="ignore"):
        try:
            gap, scale = _gap(world, relation)
        except Diverges:
            return "diverges"
        except (Undefined, OverflowError):
            return "unclear"
    if not np.isfinite(gap).all():
        return "unclear"
    size = np.abs(gap).max() / scale
    if relation.is_equation:
        return "holds" if size < 2e-6 + tolerance else "fails" if size > 1e-4 else "unclear"
    if relation.sign == "!=":
        return "holds" if size > 1e-6 else "fails" if size < 1e-12 else "unclear"
    least = float((gap if relation.sign[0] == ">" else -gap).min()) / scale
    if abs(least) < 1e-9:
        return "holds" if len(relation.sign) == 2 else "fails" if not least else "unclear"
    return "holds" if least > 0 else "fails"


def has_idle_term(world: World, parts: Sequence[Term]) -> bool:
    """Whether one of these terms of a sum is as good as zero."""
    with np.errstate(all="ignore"), suppress(Undefined, OverflowError):
        sizes = [float(np.abs(_flat(world.value(part), 1)).max()) for part in parts]
        least = max(1e-5 * max(sizes, default=0.0), 1e-7)
        return any(size < least and part.symbols for size, part in zip(sizes, parts, strict=True))
    return False


def _chance(setting: Setting, whole: Term, letters: Mapping[str, int]) -> Tree | Stationary:
    def label(index: Index) -> int:
        return index.offset + sum(n * letters.get(letter, 0) for letter, n in index.parts)

    operators = terms.find(whole, "expect", "covariance")
    shocks = [symbol for symbol in whole.symbols if setting.is_shock(symbol)]
    is_long = "sum" in whole.ops
    if any(
        part.data is None
        and any(setting.date(s) is not None and not setting.is_shock(s) for s in part.symbols)
        for part in operators
    ):
        dates = [label(date) for s in whole.symbols if (date := setting.date(s)) is not None]
        reach = 45 if is_long else Stationary.LAGS
        sources = len({shock.name for shock in shocks}) + 2
        return Stationary(sources, min(dates) - reach, max(dates) + (8 if is_long else 0))
    dates = [label(part.data) if isinstance(part.data, Index) else FAR_PAST for part in operators]
    if not is_long and not all(
        setting.is_linear(part.parts[0]) and part.op == "expect" for part in operators
    ):
        # A shock is news beside everything that is dated before it.
        news = (label(date) - 1 for shock in shocks if (date := setting.date(shock)) is not None)
        dates += [date for date in news if date > min(dates) > FAR_PAST]
    boundaries = sorted(set(dates))[:_MOST_STAGES]
    is_squared = setting.is_normal or any(
        part.op == "covariance" or not setting.is_linear(part.parts[0]) for part in operators
    )
    counts = []
    for boundary, following in zip(boundaries, [*boundaries[1:], -FAR_PAST], strict=False):
        drawn = {label(date) for s in shocks if (date := setting.date(s)) is not None}
        count = sum(boundary < date <= following for date in drawn) * len({s.name for s in shocks})
        if is_long and count and not setting.is_normal:
            count = 63 if boundary == FAR_PAST else 7
        counts.append(count if is_squared else 1)
    if "covariance" in whole.ops and not setting.is_normal:
        counts = [max(count, 3) for count in counts]
    return Tree(boundaries, counts, setting.is_normal)


def _start(
    ranges: Ranges, hints: Mapping[Term, float], rng: random.Random, is_wide: bool, symbol: Term
) -> float:
    if is_wide and not symbol.indices:
        return ranges.any(symbol, rng)
    if symbol in hints:
        return hints[symbol]
    return ranges.usual(symbol, rng.random()) * (rng.choice((1, -1)) if is_wide else 1)


def _window(setting: Setting, whole: Term, letters: Mapping[str, int]) -> tuple[int, int]:
    if "sum" not in whole.ops:
        return FAR_PAST, -FAR_PAST
    dates = [date for symbol in whole.symbols if (date := setting.date(symbol)) is not None]
    labels = [
        date.offset + sum(n * letters.get(letter, 0) for letter, n in date.parts) for date in dates
    ]
    return min(labels, default=0) - 2, max(labels, default=0) + 3


def worlds(
    request: Request, about: Sequence[Term], tries: int, is_wide: bool = False, seed: int = 0
) -> Iterator[World]:
    """Those of several tries in which the premises and the assumptions hold.

    The tree branches wherever the premises or the terms it is `about` need it to. Wide worlds draw
    their values from all that the assumptions allow, and not from the usual ones.
    """
    setting = request.setting
    equations = [premise for premise in request.premises if premise.is_equation]
    constants = [
        e
        for e in equations
        if not setting.is_dated(e.gap) and e.gap.ops.isdisjoint(("sum", "integral"))
    ]
    orders = [premise for premise in request.premises if not premise.is_equation]
    whole = terms.make("add", None, *about, *(premise.gap for premise in request.premises))
    bounds = [a for a in request.assumptions if a.gap.symbols.keys() <= whole.symbols.keys()]
    ranges = Ranges(setting, request.assumptions)
    work = 0
    for attempt in range(tries):
        if work > _MOST_WORK:
            return
        rng = random.Random(1000 * seed + attempt)
        letters = {
            letter: 2 + (n + attempt) % 3 for n, letter in enumerate(terms.index_letters(whole))
        }
        letters |= {"T": TODAY + 3} if "T" in letters else {}
        letters |= {TIME: TODAY} if TIME in letters or "expect" in whole.ops else {}
        try:
            chance = _chance(setting, whole, letters)
        except Undefined:
            return
        world, is_built = None, False
        with np.errstate(all="ignore"), suppress(Undefined, OverflowError, np.linalg.LinAlgError):
            # The parameters come first, since the sums among the variables need them in range.
            for draw in range(30 if bounds or orders else 1):
                hints = request.hints if attempt < 2 and not draw else {}
                start = partial(_start, ranges, hints, rng, is_wide)
                window, fading = _window(setting, whole, letters), 0.4 if attempt % 2 else 1.0
                world = World(setting, chance, letters, start, rng, window, fading)
                if _solve(world, constants) and all(
                    outcome(world, bound) == "holds"
                    for bound in (*bounds, *(() if len(equations) > len(constants) else orders))
                ):
                    break
            if world is not None and len(constants) < len(equations):
                world.stiffness = [100.0] * len(world.free)  # so that they stay in range
            is_built = world is not None and _solve(world, equations)
        work += world.work if world else 0
        if world is None or not is_built:
            continue
        nonzero = (Relation(term, "!=", terms.ZERO) for term in request.nonzero)
        if all(outcome(world, r) == "holds" for r in (*bounds, *orders, *nonzero)):
            yield world


def _solve(world: World, equations: Sequence[Relation]) -> bool:
    """By Gauss-Newton steps of least length, so that the world stays a generic one."""

    def error() -> float:
        world.use(None)
        gaps = [_gap(world, equation) for equation in equations]
        scales[:] = [scale for _, scale in gaps]
        worst = max((float(np.abs(gap).max()) / scale for gap, scale in gaps), default=0.0)
        return worst if all(np.isfinite(gap).all() for gap, _ in gaps) else np.inf

    scales: list[float] = []
    is_rough = any("derivative" in equation.gap.ops for equation in equations)
    current = error()
    for _ in range(_MOST_STEPS):
        if current < (1e-9 if is_rough else 1e-11) or np.isinf(current) or world.work > _MOST_WORK:
            break
        limits.spend()
        point = np.array(world.free[:_MOST_MOVED])
        if not len(point):
            break
        nudges = (1e-5 if is_rough else 1e-7) * (np.abs(point) + 0.01)
        world.use(np.vstack([point, point + np.diag(nudges)]))
        gaps = zip((_gap(world, e, len(point) + 1)[0] for e in equations), scales, strict=True)
        table = np.hstack([gap / scale for gap, scale in gaps])
        ease = (np.abs(point) + 0.05) / np.array(world.stiffness[: len(point)])
        slopes = (table[1:] - table[0]).T / nudges * ease
        if not np.isfinite(slopes).all():
            return False
        step = -np.linalg.lstsq(slopes, table[0], rcond=1e-5 if is_rough else 1e-7)[0] * ease
        for share in (1.0, 0.5, 0.2, 0.05):
            world.free[: len(point)] = (point + share * step).tolist()
            try:
                if (reached := error()) < max(current * 1.5, 1e-9) or (
                    share == 0.05 and reached < np.inf
                ):
                    break
            except Undefined:
                continue
        else:
            return False
        if reached > 0.5 * current and reached < 1e-7:
            return True
        current = reached
    world.use(None)
    return current < 1e-7


def witness(world: World, relation: Relation) -> list[tuple[Term, float]]:
    """The symbols and both sides, in the scenario where the sides differ most."""
    with np.errstate(all="ignore"):
        try:
            scenario = int(np.abs(_gap(world, relation)[0][0]).argmax())
        except Undefined:
            scenario = 0
        found = []
        free = [s for s in relation.gap.symbols if s.letters.keys() <= relation.gap.letters.keys()]
        for term in dict.fromkeys([*free, relation.left, relation.right]):
            try:
                row = _flat(world.value(term), 1)[0]
            except Undefined:
                continue
            if term.op != "number":
                found.append((term, float(row[scenario % len(row)])))
    return found
