"""Draws figures with Matplotlib. Nothing else imports it, and it changes no global setting."""

import io
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isfinite
from typing import Any

from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Figure
from symrex.deriving.sheet.plots import Curve, Label, Panel
from symrex.render.tex_math import latex

_COLOURS = ("#1f5fa8", "#c4532d", "#2e8b57", "#7a4fa3", "#b8860b", "#555555")
_NOISE = 1e-13  # as a share of the largest value in the figure
_SHADES = ("#cfe3f5", "#f6dcb4", "#d9d9d9")
_SETTINGS = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "cm",
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    "text.usetex": False,
    "svg.hashsalt": "symrex",
}
# Without these, two drawings of one figure would differ in their time stamps.
_METADATA: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
}


def inches(figure: Figure) -> tuple[float, float]:
    if len(figure.panels) == 1:
        panel = figure.panels[0]
        return (
            (4.3 if panel.is_square else 4.9, 2.6) if panel.window or panel.shading else (3.6, 2.0)
        )
    rows, columns = _shape(figure)
    return min(6.3, 2.7 * columns), 1.5 * rows + 0.3


def _shape(figure: Figure) -> tuple[int, int]:
    count = len(figure.panels)
    columns = 2 if count in (2, 4) else min(count, 3)
    return -(-count // columns), columns


def drawn(figure: Figure, kind: str) -> bytes:
    """The figure as a pdf, svg or png file."""
    import matplotlib
    from matplotlib.figure import Figure as Canvas

    with matplotlib.rc_context(_SETTINGS):  # type: ignore[arg-type]
        canvas = Canvas(figsize=inches(figure), layout="constrained")
        keys: dict[str, Any] = {}
        for position, panel in enumerate(_without_noise(figure.panels), 1):
            keys |= _draw_panel(canvas.add_subplot(*_shape(figure), position), panel)
        is_single = len(figure.panels) == 1
        if len(keys) > 1 or (keys and is_single):
            place = "outside right upper" if is_single else "outside lower center"
            canvas.legend(
                keys.values(), keys, loc=place, ncols=1 if is_single else min(len(keys), 6)
            )  # type: ignore[call-overload]
        output = io.BytesIO()
        canvas.savefig(output, format=kind, dpi=150, metadata=_METADATA[kind])
    return output.getvalue()


def _without_noise(panels: Sequence[Panel]) -> Iterator[Panel]:
    """An axis would stretch to show rounding errors, so a curve that is flat but for them is made flat."""
    heights = (abs(y) for panel in panels for curve in panel.curves for y in curve.y)
    noise = _NOISE * max(filter(isfinite, heights), default=0)

    def flat(curve: Curve) -> Curve:
        size = max(map(abs, curve.y), default=0)
        if size <= noise:
            return replace(curve, y=[0.0] * len(curve.y))
        is_flat = max(curve.y) - min(curve.y) <= 100 * _NOISE * size
        return replace(curve, y=[curve.y[0]] * len(curve.y)) if is_flat else curve

    return (replace(panel, curves=list(map(flat, panel.curves))) for panel in panels)


def _text(label: Label) -> str:
    if isinstance(label, Node):
        return f"${latex(label, inline=True)}$"
    return label if isinstance(label, str) else "".join(map(_text, label))


def _draw_panel(axes: Any, panel: Panel) -> dict[str, Any]:
    """Returns the legend's entries."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    keys: dict[str, Any] = {}
    if shading := panel.shading:
        extent = (shading.x[0], shading.x[-1], shading.y[0], shading.y[-1])
        colours = ListedColormap(["white", *_SHADES])
        axes.imshow(
            shading.categories,
            cmap=colours,
            vmin=-1.5,
            vmax=2.5,
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="nearest",
        )
        present = {category for row in shading.categories for category in row}
        keys = {
            name: Patch(color=_SHADES[n]) for n, name in enumerate(shading.names) if n in present
        }
    coloured = (curve for curve in panel.curves if curve.style not in ("faint", "arrow"))
    colour_of = {id(curve): _COLOURS[n % len(_COLOURS)] for n, curve in enumerate(coloured)}
    for curve in panel.curves:
        handle = _draw_curve(axes, curve, colour_of.get(id(curve), "#777777"))
        if curve.label:
            keys[_text(curve.label)] = handle
    if panel.window:
        axes.axhline(0, color="#cccccc", linewidth=0.5, zorder=0)
        axes.axvline(0, color="#cccccc", linewidth=0.5, zorder=0)
        aspect = "equal" if panel.is_square else "auto"
        axes.set(xlim=panel.window[:2], ylim=panel.window[2:], aspect=aspect)
    elif not shading:
        axes.xaxis.get_major_locator().set_params(integer=True, nbins=6)
        axes.margins(x=0.01)
    axes.set(title=_text(panel.title), xlabel=_text(panel.x_label), ylabel=_text(panel.y_label))
    return keys


def _draw_curve(axes: Any, curve: Curve, colour: str) -> Any:
    if curve.style == "arrow":
        steps = [[b - a for a, b in itertools.pairwise(values)] for values in (curve.x, curve.y)]
        return axes.quiver(
            curve.x[:-1],
            curve.y[:-1],
            *steps,
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.005,
            color="#333333",
            zorder=3,
        )
    styles = {"line": "-", "dashed": "--", "faint": "-", "points": "o"}
    return axes.plot(
        curve.x,
        curve.y,
        styles[curve.style],
        color=colour,
        linewidth=0.7 if curve.style == "faint" else 1.3,
        markersize=4.5,
    )[0]
