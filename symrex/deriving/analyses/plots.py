"""Figures of a solved model: responses, paths, roots, region of determinacy."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

import symrex_numeric
from symrex.algebra import tree
from symrex.algebra.forms import dated
from symrex.algebra.names import Name
from symrex.algebra.scalar import Generator, Kernel, Scalar
from symrex.deriving.analyses.referee import Referee
from symrex.deriving.analyses.responses import own_variables
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.plots import Curve, Panel, Shading
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import decimal
from symrex.errors import InputError, Place
from symrex_numeric.results import UNIT_TOLERANCE, Array

_MOST_PANELS = 9
_GRID = 220


def at_values(work: Work, but: Sequence[Name] = ()) -> tuple[object, ...]:
    """Says which values a figure uses, if they were not all given."""
    regime = work.closed.regime
    unset = [name for name in regime.system.model.parameters.unset if name not in but]
    chosen = [tree.equation(tree.Symbol(n), decimal(regime.point.values[n])) for n in unset]
    return sentence(" Drawn at {}.", chosen) if chosen else ()


def plot_responses(work: Work) -> None:
    referee, dates = Referee(work.closed, work.glossary.given), range(25)
    if not referee.matrices.shocks:
        raise InputError(
            "The model has no shocks to respond to.", Place("--plot"), "Try --plot paths."
        )
    panels = []
    for variable in own_variables(work)[:_MOST_PANELS]:
        shocks = zip(referee.matrices.shocks, referee.spreads, strict=True)
        curves = [
            Curve(
                dates, (spread * referee.path(dated(variable), s, dates)).tolist(), tree.Variable(s)
            )
            for s, spread in shocks
        ]
        panels.append(Panel(curves, work.writer.variable(variable), "horizon"))
    work.sheet.figure(
        panels, "Responses to an innovation of one standard deviation.{}", at_values(work)
    )


def plot_paths(work: Work) -> None:
    referee = Referee(work.closed, work.glossary.given)
    start = (
        np.nan_to_num(symrex_numeric.steady_state(referee.P, referee.constant))
        if work.closed.regime.radius == 1
        else None
    )
    length, caption = 200, "A simulated path, with normal innovations."
    if not referee.matrices.shocks:
        is_state = np.abs(referee.P).sum(axis=0) > 1e-12
        start = (0 if start is None else start) - 1.0 * is_state
        length, caption = 40, "The path after each state starts one unit below its steady state."
    path = symrex_numeric.simulate(
        referee.P, referee.Q * referee.spreads, referee.constant, length, seed=1, start=start
    )
    panels = (
        Panel(
            [Curve(range(length), path[:, referee.column[v]].tolist())],
            work.writer.variable(v),
            "t",
        )
        for v in own_variables(work)[:_MOST_PANELS]
    )
    work.sheet.figure(panels, caption + "{}", at_values(work))


def plot_roots(work: Work) -> None:
    roots = np.array([root.value for root in work.closed.regime.reference.roots])
    angles = np.linspace(0, 2 * np.pi, 200)
    curves = [Curve(np.cos(angles).tolist(), np.sin(angles).tolist(), style="faint")]
    for label, chosen in (
        ("stable", np.abs(roots) <= 1 + 1e-12),
        ("unstable", np.abs(roots) > 1 + 1e-12),
    ):
        if chosen.any():
            curves.append(
                Curve(roots[chosen].real.tolist(), roots[chosen].imag.tolist(), label, "points")
            )
    real, imaginary = np.append(roots.real, [-1, 1]), np.abs(np.append(roots.imag, 1)).max()
    margin = 0.1 * (real.max() - real.min())
    height = max(imaginary + margin, (real.max() - real.min()) / 5)
    window = (real.min() - margin, real.max() + margin, -height, height)
    work.sheet.figure(
        [Panel(curves, "", "real part", "imaginary part", window=window)],
        "The roots against the unit circle.{}",
        at_values(work),
    )


def plot_region(work: Work, chosen: Sequence[Name]) -> None:
    regime = work.closed.regime
    parameters = regime.system.model.parameters
    factors = [factor for block in regime.blocks for factor in block.factors]
    if (
        not chosen
    ):  # the last two that move the forward-looking roots: a policy rule tends to come last
        moving = {
            n
            for b in regime.blocks
            if not b.is_backward
            for f in b.factors
            for c in f.coefficients
            for n in parameters.facts().expanded(c).names
        }
        chosen = [name for name in parameters.names if name in moving][-2:]
    if len(set(chosen)) != 2 or len(chosen) != 2:
        raise InputError(
            "The region is drawn for two different parameters.",
            Place("--region"),
            "Write --region a,b.",
        )
    axes = [np.linspace(*_range_of(work, name), _GRID + 1)[1:] - 1e-9 for name in chosen]
    grids = dict(zip(chosen, np.meshgrid(*axes), strict=True))

    def value_of(generator: Generator) -> Array:
        if isinstance(generator, Kernel):
            function = {"power": np.power, "exp": np.exp, "log": np.log, "abs": np.abs}[
                generator.function
            ]
            return np.asarray(function(*map(on_grid, generator.arguments)))
        if generator in parameters.defined:
            return on_grid(parameters.defined[generator])
        return grids.get(generator, np.full((_GRID, _GRID), float(regime.point.values[generator])))

    def on_grid(scalar: Scalar) -> Array:
        return scalar.evaluate(value_of, np.zeros((_GRID, _GRID)))

    with np.errstate(all="ignore"):
        surplus = -sum(len(block.states) for block in regime.blocks) + np.zeros((_GRID, _GRID))
        for factor in factors:
            surplus = surplus + factor.multiplicity * _stable_roots(
                [on_grid(c) for c in factor.coefficients]
            )
        is_admissible = np.isfinite(surplus)
        for inequality in parameters.region.inequalities:
            is_admissible &= on_grid(inequality.positive) >= 0
    categories = np.where(is_admissible, np.select([surplus == 0, surplus > 0], [0, 1], 2), -1)
    shading = Shading(
        axes[0].tolist(),
        axes[1].tolist(),
        categories.tolist(),
        ("unique", "indeterminate", "no stable solution"),
    )
    values = regime.point.values
    given = (
        [Curve([float(values[chosen[0]])], [float(values[chosen[1]])], "given values", "points")]
        if not set(chosen) & set(parameters.unset)
        else []
    )
    panel = Panel(given, "", tree.Symbol(chosen[0]), tree.Symbol(chosen[1]), shading)
    work.sheet.figure(
        [panel],
        "The verdict by the count of stable roots, with the other parameters held fixed.{}",
        at_values(work, chosen),
    )


def _range_of(work: Work, name: Name) -> tuple[float, float]:
    regime = work.closed.regime
    region, value = regime.system.model.parameters.region, regime.point.values[name]
    reach = max(2 * abs(value), Fraction(3, 2))
    low, high = region.lower.get(name), region.upper.get(name)
    return float(low.value if low else -reach if value < 0 else 0), float(
        high.value if high else reach if value >= 0 else 0
    )


def _stable_roots(coefficients: list[Array]) -> NDArray[np.float64]:
    """The count at each grid point, by the eigenvalues of the companion matrix; NaN where there is none."""
    degree = len(coefficients) - 1
    companion = np.zeros((*coefficients[0].shape, degree, degree))
    companion[..., 1:, :-1] = np.eye(degree - 1)
    companion[..., -1] = -np.stack(coefficients[:-1], axis=-1) / coefficients[-1][..., None]
    is_defined = np.asarray(np.isfinite(companion).all(axis=(-1, -2)))
    moduli = np.abs(np.linalg.eigvals(np.where(is_defined[..., None, None], companion, 0)))
    return np.where(is_defined, (moduli <= 1 + UNIT_TOLERANCE).sum(axis=-1), np.nan)
