"""Phase diagrams, and the paths by which a model with nothing random reaches its steady state."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from symrex.algebra import tree
from symrex.algebra.forms import Dated
from symrex.algebra.tree import Node
from symrex.deriving.analyses.plots import at_values
from symrex.deriving.sheet.plots import Curve, Panel
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.solving.blocks import split_into_blocks
from symrex.solving.closed_form.first_order import first_order
from symrex.solving.samples import with_values
from symrex.solving.steady.roles import roles_of
from symrex.solving.steady.search import steady_levels
from symrex_numeric.results import Array

if TYPE_CHECKING:
    from symrex.solving.steady.transitions import Transitions

_STARTS = (0.4, 1.6)  # of the stock, as shares of its steady state
_DOTS = 12


@dataclass(frozen=True)
class _Saddle:
    """The exact paths of a nonlinear model, from below and from above its steady state."""

    motion: "Transitions"
    paths: list[Array]


def _saddle(work: Work, source: Model) -> _Saddle | None:
    regime = work.closed.regime
    if source.is_linear or work.closed.selection != "unique" or source.exogenous:
        return None
    from symrex.solving.steady.transitions import Transitions  # loads scipy.optimize

    with suppress(InputError, KeyError):
        model = with_values(source, regime.point.values)
        motion = Transitions(
            model, roles_of(model, ""), steady_levels(model, model.parameters.point()).values
        )
        blocks = (block for block in regime.blocks if not block.is_backward)
        decay = max(
            (
                r.value.real
                for b in blocks
                for f in b.factors
                for r in regime.roots(f)
                if r.is_stable
            ),
            default=0.5,
        )
        paths = [motion.path(share * motion.rest[0], decay) for share in _STARTS]
        if len(motion.names) > 1 and motion.rest[0] > 0 and all(path is not None for path in paths):
            return _Saddle(motion, [path for path in paths if path is not None])
    return None


def _still(variable: Node) -> tuple[Node]:
    return (tree.equation(tree.Difference(variable), tree.ZERO),)


def _curve(line: Array, label: tuple[str | Node, ...] | str, style: str = "line") -> Curve:
    return Curve(line[0].tolist(), line[1].tolist(), label, style)  # type: ignore[arg-type]


def plot_transition(work: Work, source: Model) -> bool:
    """Returns whether the model has one that could be drawn."""
    if (saddle := _saddle(work, source)) is None:
        return False
    motion, path = saddle.motion, saddle.paths[0]
    is_far = np.abs(path[0] - motion.rest[0]) > 0.005 * abs(path[0, 0] - motion.rest[0])
    dates = range(min(max(int(is_far.sum()), 10), path.shape[1] - 1))
    panels = []
    for row, variable in enumerate((motion.roles.stock, *motion.roles.chosen[1:])):
        values = path[row, int(row > 0) :][: len(dates)]
        level = Curve((0, dates[-1]), [float(motion.rest[row])] * 2, style="faint")
        panels.append(Panel([level, Curve(dates, values.tolist())], variable, "t"))
    work.sheet.figure(
        panels,
        "The transition of the nonlinear model from {} at {}% of its steady state, which the thin"
        " lines mark.{}",
        motion.roles.stock,
        round(100 * _STARTS[0]),
        at_values(work),
    )
    return True


def plot_phase(work: Work, source: Model) -> None:
    if (saddle := _saddle(work, source)) is None:
        _plot_linear_phase(work)
        return
    motion, jump = saddle.motion, saddle.motion.jump
    below, above = (np.array([path[0, :-1], path[jump, 1:]]) for path in saddle.paths)
    arm = np.hstack([below, motion.rest[[0, jump], None], above[:, ::-1]])
    low, high = arm[1].min(), arm[1].max()
    margin = 0.25 * (high - low) or 1
    window = (0.2 * motion.rest[0], 1.8 * motion.rest[0], low - margin, high + margin)
    stock, control = motion.roles.stock, motion.roles.chosen[jump]
    curves = [
        _curve(motion.locus(jump, window), _still(tree.shifted(control, tree.Date(1))), "dashed"),
        _curve(motion.locus(0, window), _still(motion.roles.chosen[0]), "dashed"),
        _curve(arm, "saddle path"),
        _curve(below[:, :_DOTS], "a transition", "points"),
        *(_curve(side[:, :3], "", "arrow") for side in (below, above)),
    ]
    work.sheet.figure(
        [Panel(curves, "", stock, control, window=window, is_square=False)],
        "The phase diagram of the nonlinear model{}. The dots are the first periods of a transition"
        " from {}% of the steady-state stock.{}",
        "" if source.is_certain else ", with no shocks",
        round(100 * _STARTS[0]),
        at_values(work),
    )


def _plot_linear_phase(work: Work) -> None:
    """Expected paths in the plane of a block's two dynamic variables."""
    blocks = (*split_into_blocks(work.closed.reduction.original), *work.closed.regime.blocks)
    systems = (first_order(b) for b in blocks if not b.is_backward or len(b.states) == 2)
    system = next((s for s in systems if s and len(s.entries) == 2), None)
    if system is None:
        cause = "A phase diagram needs a block with exactly two roots."
        raise InputError(cause, Place("--plot"), "Try --plot roots.")
    lead, now = (
        np.array([[complex(work.glossary.given(entry)).real for entry in row] for row in grid])
        for grid in (system.lead, system.now)
    )
    if not abs(np.linalg.det(lead)) > 1e-12:
        cause = "At these values a root is infinite, so there is no phase diagram."
        raise InputError(cause, Place("--plot"))
    W = np.linalg.solve(lead, now)[
        ::-1, ::-1
    ]  # a predetermined variable goes on the horizontal axis
    across, up = system.entries[::-1]
    curves = []
    for row, entry in zip(W - np.eye(2), (across, up), strict=True):
        if np.abs(row).max() > 1e-12:
            ends = 3 * np.outer([-row[1], row[0]], [-1, 1]) / np.abs(row).max()
            curves.append(
                _curve(ends, _still(work.writer.variable(entry.process, entry.date + 1)), "dashed")
            )
    stable = int((np.abs(np.linalg.eigvals(W)) <= 1).sum())
    height = 1.1
    if stable == 1:
        more, height = _saddle_curves(W)
        curves += more
    else:
        angles = np.linspace(0, 2 * np.pi, 6, endpoint=False) + 0.3
        radius = 0.95 if stable else 0.25
        curves += [_arrows(W, radius * np.array([np.cos(a), np.sin(a)]), 1.2) for a in angles]
    labels = [
        work.writer.atom(Dated(e.process, e.date, 0 if e.date > 0 else None)) for e in (across, up)
    ]
    panel = Panel(
        curves, "", labels[0], labels[1], window=(-1.1, 1.1, -height, height), is_square=stable != 1
    )
    kind = ("a source", "a saddle", "a sink")[stable]
    work.sheet.figure(
        [panel],
        "Expected paths, as deviations from the steady state, which is {}.{}",
        kind,
        at_values(work),
    )


def _arrows(W: Array, start: Array, reach: float | Array) -> Curve:
    path = [start]
    while len(path) < 9 and (np.abs(path[-1]) < reach).all():
        path.append(W @ path[-1])
    return _curve(np.array(path).T, "", "arrow")


def _saddle_curves(W: Array) -> tuple[list[Curve], float]:
    """The stable arm, a transition along it, and paths that start beside it; and the height they need."""
    values, vectors = np.linalg.eig(W)
    order = np.argsort(np.abs(values))
    arm = vectors.T[order[0]].real
    arm = arm / (arm[0] if abs(arm[0]) > 0.02 * abs(arm[1]) else arm[1])
    height = float(1.5 * abs(arm[1]) if abs(arm[1]) > 1e-3 else 1.1)
    transition = -0.9 * np.outer(arm, values[order[0]].real ** np.arange(_DOTS))
    beside = (
        side * 0.9 * arm + np.array([0, off * height]) for side in (1, -1) for off in (0.1, -0.1)
    )
    return [
        _curve(1.5 * np.outer(arm, [-1, 1]), "saddle path"),
        _curve(transition, "a transition", "points"),
        *(_arrows(W, start, np.array([1.1, height])) for start in beside),
    ], height
