"""Whether an agent gains from any small feasible change of what it chooses.

No first-order condition and no multiplier is taken from the derivation. The controls are moved at
single nodes of the event tree, and the typed objective and constraints are evaluated.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import TIME, Node, Variable
from symrex.algebra.worlds.chance import Undefined, Value
from symrex.algebra.worlds.solved import Dates, SolvedWorld
from symrex.model.model import Model
from symrex.model.optimization import Optimum
from symrex.model.problems.substitution import variables_in
from symrex.solving.as_written.equations import expected_at, terms_of_gap
from symrex.solving.as_written.motion import Candidate
from symrex_numeric.results import Array

_STEP = 1e-30  # imaginary, so that nothing cancels
_SHOCK = 1e-6  # small enough that what is of second order does not count as a gain
_BEND = 1e-4
_RANK = 1e-9


class Decision(NamedTuple):
    name: Name
    date: int
    taken_at: int


@dataclass(frozen=True)
class Gain:
    """`share` is the gain over that which deviations in no pattern would leave."""

    share: float
    control: Name


class _Agent:
    """One who plans for ever moves controls over a window of dates; any other, as they are dated."""

    def __init__(self, optimum: Optimum, model: Model) -> None:
        problem = self.problem = optimum.problem
        definitions = [equation.relation for equation in optimum.substituted]
        self.definitions = {
            r.left.name: (r.left, r.right) for r in definitions if isinstance(r.left, Variable)
        }
        controls = variables_in(*problem.controls, *optimum.moved)
        relations = [constraint.relation for constraint in problem.in_force]
        parts = variables_in(problem.objective, *relations, *controls)
        self.constraints = [
            (r, expected_at(r, model, problem)) for r in relations if r not in definitions
        ]
        self.plans = self._plans_for_ever(relations, {control.name for control in controls})
        ahead = {part.name for part in parts if part.date.offset > 0}
        stocks = ahead.intersection(model.predetermined)
        self.objective: Node = problem.objective
        self.dates = np.zeros((1, 1, 1), int)
        self.first, self.ahead = 0, max(1, *(control.date.offset for control in controls))
        if not self.plans:
            self.decisions = [
                Decision(
                    c.name, c.date.offset, c.date.offset - (c.date.offset and c.name in stocks)
                )
                for c in controls
            ]
            return
        offsets = [0, *(part.date.offset for part in parts)]
        span = (max(offsets) - min(offsets)) * (1 + bool(definitions)) + 1
        self.first, last = span + 1, 2 * span + 3
        self.decisions = [
            Decision(name, date + (name in stocks), date)
            for name in dict.fromkeys(control.name for control in controls)
            for date in range(self.first, last + 1)
        ]
        self.dates = np.arange(last + span + 2).reshape(-1, 1, 1)
        self.objective = _cut_off(problem.objective, len(self.dates))

    def _plans_for_ever(self, relations: list[tree.Relation], chosen: set[Name]) -> bool:
        sums = [p for p in tree.walk(self.problem.objective) if isinstance(p, tree.Sum)]
        counted = [r for r in relations if any(v.date.drift for v in variables_in(r))]
        held = variables_in(*(s for s in sums if s.index != TIME), *counted)
        stays = any(v.name in chosen and not v.date.drift for v in held)
        return not stays and any(isinstance(s.last, tree.Infinity) for s in sums)


def _cut_off(objective: Node, terms: int) -> Node:
    """Later payoffs do not depend on the controls that are moved."""

    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Sum):
            return replace(part, last=tree.add(part.first, tree.number(terms)))
        return None

    return tree.rewrite(objective, rule)


class ChoiceTest:
    def __init__(self, candidate: Candidate, optimum: Optimum) -> None:
        agent = self.agent = _Agent(optimum, candidate.model)
        self.motion = candidate.motion(range(agent.first - 2, agent.first + 2 + agent.ahead))
        self.shock = _SHOCK / (max(map(self.motion.share, self.motion.sizes)) or 1.0)
        surprises = self.motion.surprises
        self.nodes: list[tuple[Decision, Array]] = [
            (decision, branches)
            for decision in agent.decisions
            for branches in (
                *np.eye(len(surprises))[surprises <= decision.taken_at],
                (surprises > decision.taken_at).astype(np.float64),
            )
        ]
        self.whole_dates = [(decision, np.ones(len(surprises))) for decision in agent.decisions]

    def _slopes(
        self,
        moves: list[tuple[Decision, Array]],
        shock: float,
        draw: int | None = None,
        offsets: Array | None = None,
    ) -> tuple[Array, Array]:
        """The slopes of the objective and of the constraints in each move, after `offsets` of them."""
        motion, agent = self.motion, self.agent
        steps = 1j * _STEP * np.eye(len(moves)) + (0 if offsets is None else offsets)
        nudges: dict[Name, dict[int, Value]] = {}
        for column, ((name, date, _), branches) in enumerate(moves):
            own = nudges.setdefault(name, {})
            own[date] = own.get(date, 0) + np.outer(steps[:, column], branches) * motion.unit(name)

        def unmoved(_: SolvedWorld, name: Name, dates: Dates) -> Value:
            away = (
                motion.deviation(name, dates) if draw is None else motion.noise(name, dates, draw)
            )
            return motion.level(name, dates, shock * away + 0j)

        def paths(world: SolvedWorld, name: Name, dates: Dates) -> Value:
            if name in agent.definitions:
                left, right = agent.definitions[name]
                index = next((letter for letter, _ in left.date.drift), TIME)
                later = dates - world.date(left.date) + world.indices.get(index, 0)
                return world.at(later, index).value(right)
            moved = (nudge * (dates == date) for date, nudge in nudges.get(name, {}).items())
            return unmoved(world, name, dates) + sum(moved)

        def slopes(value: Value) -> Array:
            whole = np.imag(value) / _STEP + np.zeros((1, len(moves), len(motion.surprises)))
            if not np.isfinite(whole).all():
                raise Undefined
            return np.asarray(np.moveaxis(whole, -2, -1).reshape(-1, len(moves)))

        world = replace(motion.world(paths), settled=None if agent.plans else (0, unmoved))
        with np.errstate(all="ignore"):
            objective = slopes(world.value(agent.objective)).mean(axis=0)
            rows = [
                slopes(sum(terms_of_gap(world.at(agent.dates), relation, expected)))
                for relation, expected in agent.constraints
            ]
        sense = -1 if agent.problem.is_minimum else 1
        return sense * objective, np.vstack([np.zeros((0, len(moves))), *rows])

    def _feasible_slope(self, shock: float, draw: int | None) -> tuple[Array, float]:
        objective, constraints = self._slopes(self.nodes, shock, draw)
        free = _null_space(constraints)
        if not free.size:
            raise Undefined
        return free @ (free.T @ objective), float(np.linalg.norm(objective))

    def first_order(self, scale: float = 1.0) -> Gain:
        """Raises Undefined if the problem has no value, or nothing can be changed."""
        shock = self.shock * scale
        slope, whole = self._feasible_slope(shock, None)
        size = max(np.linalg.norm(self._feasible_slope(shock, n)[0] - slope) for n in (0, 1))
        size += 1e-9 * whole
        share = float(np.linalg.norm(slope) / size) if size else float(slope.any())
        return Gain(share, self.nodes[int(np.abs(slope).argmax())][0].name)

    def second_order(self) -> Gain:
        """The Lagrangian's largest upward bend among the feasible changes, over its largest bend."""
        moves = self.whole_dates
        objective, constraints = self._slopes(moves, 0.0)
        free = _null_space(constraints)
        if not free.size:
            return Gain(0.0, moves[0][0].name)
        prices = np.linalg.lstsq(constraints.T, objective, rcond=_RANK)[0]

        def slope(offsets: Array) -> Array:
            own, bound = self._slopes(moves, 0.0, offsets=offsets)
            return np.asarray(free.T @ (own - bound.T @ prices))

        bends = np.array([slope(_BEND * way) - slope(-_BEND * way) for way in free.T]) / (2 * _BEND)
        sizes, ways = np.linalg.eigh((bends + bends.T) / 2)
        size = np.abs(sizes).max() + np.linalg.norm(objective) + 1e-6
        best = moves[int(np.abs(free @ ways[:, -1]).argmax())][0]
        return Gain(max(0.0, float(sizes[-1] / size)), best.name)


def _null_space(rows: Array) -> Array:
    sizes = np.abs(rows).max(axis=1, initial=0)
    rows = rows[sizes > 0] / sizes[sizes > 0, None]
    if not len(rows):
        return np.eye(rows.shape[1])
    _, values, right = np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])
    return np.asarray(right[int((values > _RANK * values[0]).sum()) :].T)
