"""Whether each variable is in logs, levels or percent: the choice under which most equations hold."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from math import isclose

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Variable
from symrex.checking.linearization.names import output_of
from symrex.checking.linearization.reference import Array, Reference

EXACT = 1e-7
_MOST_CHOICES = 60
_MOST_TRIALS = 3_000
_RATE = r"(?i)(r|i|rr|rk|rn|r_.*|i_.*|pi.*|ppi|inf.*|.*rate)"
_SHARE = r"(?i)(g|b|d|t|tr|nx|ca|tb|nfa|debt|gov.*|tax.*)"


@dataclass(frozen=True)
class Unit:
    """The hand variable is `factor`, at the steady state, times the deviation of `name` in levels."""

    name: Name
    kind: str
    factor: Node
    scale: float
    cost: float

    def times(self, multiple: int, kind: str, cost: float) -> "Unit":
        factor = tree.multiply(tree.number(multiple), self.factor)
        return Unit(
            self.name, f"{self.kind}, {kind}", factor, self.scale * multiple, self.cost + cost
        )

    def in_percent(self) -> "Unit":
        return self.times(100, "in percent", 0.004)


def units_of(name: Name, reference: Reference, prefers_levels: bool = False) -> list[Unit]:
    """The ways in which people state a deviation, with no two of one scale."""
    own, level = Variable(name), reference.levels[name]
    level = level if abs(level) > 1e-10 else 0
    parts = [
        part for equation in reference.model.equations for part in tree.walk(equation.relation)
    ]
    is_log = tree.Call("exp", (own,)) in parts
    is_rate = bool(re.fullmatch(_RATE, name))
    output = output_of(reference.variables)
    ways: list[tuple[str, Node, float]] = []
    if is_log:
        ways.append((f"deviation of {name}, which is a log", tree.ONE, 0))
        ways.append((f"level deviation of exp({name})", tree.Call("exp", (own,)), 0.003))
    elif level:
        ways.append(
            (f"log deviation of {name}", tree.divide(tree.ONE, own), 0.002 * prefers_levels)
        )
    ways.append((f"level deviation of {name}", tree.ONE, 0.001 * bool(level)))
    if is_rate and 0 < abs(level) < 0.5:
        gross = tree.divide(tree.ONE, tree.add(tree.ONE, own))
        ways.append((f"log deviation of 1 + {name}", gross, 0.0005))
    if output and reference.levels[output] > 0 and re.fullmatch(_SHARE, name):
        share = tree.divide(tree.ONE, Variable(output))
        ways.append((f"deviation of {name} as a share of steady-state {output}", share, 0.003))
    found = [Unit(name, kind, f, float(reference.value(f)), cost) for kind, f, cost in ways]
    found += [unit.times(4, "at an annual rate", 0.004) for unit in found if is_rate]
    return _distinct([*found, *(unit.in_percent() for unit in found)])


def shock_units(name: Name, ratio: float) -> list[Unit]:
    """`ratio` is the hand file's standard deviation over the model's."""
    own = Unit(name, f"innovation {name}", tree.ONE, 1, 0)
    found = [own, own.in_percent()]
    if ratio and np.isfinite(ratio):
        factor = tree.number(Fraction(f"{ratio:.12g}"))
        found.append(Unit(name, f"innovation {name}, times {ratio:.6g}", factor, ratio, 0.001))
    return _distinct(found)


def _distinct(units: list[Unit]) -> list[Unit]:
    kept: list[Unit] = []
    for unit in sorted(units, key=lambda unit: unit.cost):
        if not any(isclose(unit.scale, other.scale, rel_tol=1e-9) for other in kept):
            kept.append(unit)
    return kept


@dataclass(frozen=True)
class Choice:
    """Units under which one equation holds. `merit` is below one if it only nearly does."""

    units: dict[Name, Unit]
    merit: float


def choices(
    gaps: Mapping[Name, Array],
    lengths: Mapping[Name, float],
    options: Mapping[Name, Sequence[Unit]],
    tolerance: float,
) -> list[Choice]:
    """`gaps` is what each variable adds to the equation's gap at a scale of one."""
    names, trials = list(gaps), iter(range(_MOST_TRIALS))
    # What the later variables could make up for at any scales is left out, which prunes the search.
    blind = [
        np.linalg.qr(np.array([gaps[name] for name in names[n:]]).T)[0]
        for n in range(1, len(names))
    ]

    def extended(units: dict[Name, Unit], gap: Array, length: float) -> Iterator[Choice]:
        if len(units) == len(names):
            error = float(np.linalg.norm(gap)) / length
            yield Choice(units, 1 if error < EXACT else 0.8 - 0.2 * error / tolerance)
            return
        name = names[len(units)]
        for unit in options[name]:
            if next(trials, None) is None:
                return
            wider = gap + unit.scale * gaps[name]
            longer = float(np.hypot(length, unit.scale * lengths[name])) or 1.0
            rest = wider
            if len(units) < len(blind):
                rest = wider - blind[len(units)] @ (blind[len(units)].T @ wider)
            if np.linalg.norm(rest) <= tolerance * longer * (1 if rest is wider else 10):
                yield from extended(units | {name: unit}, wider, longer)

    limits.spend()
    start = np.zeros_like(gaps[names[0]])
    return list(islice(extended({}, start, 0.0), _MOST_CHOICES))


def best_units(
    options: Mapping[Name, Sequence[Unit]], by_equation: Sequence[Sequence[Choice]]
) -> dict[Name, Unit]:
    """An integer program: one unit a variable, and an equation counts if one of its choices is taken."""
    picks = [(name, unit) for name, units in options.items() for unit in units]
    taken = [(row, choice) for row, found in enumerate(by_equation) for choice in found]
    rows: dict[object, Array] = {}

    def row_of(key: object) -> Array:
        return rows.setdefault(key, np.zeros(len(picks) + len(taken)))

    for column, (name, _) in enumerate(picks):
        row_of(name)[column] = 1
    for column, (row, choice) in enumerate(taken, len(picks)):
        for pick in choice.units.items():
            row_of((row, pick))[[column, picks.index(pick)]] = 1, -1
    is_total = np.array([key in options for key in rows])
    costs = [unit.cost for _, unit in picks] + [-choice.merit for _, choice in taken]
    best = milp(
        costs,
        constraints=LinearConstraint(
            np.array(list(rows.values())), np.where(is_total, 1, -1), is_total
        ),
        integrality=np.ones(len(costs)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return {name: unit for (name, unit), x in zip(picks, best.x, strict=False) if x > 0.5}
