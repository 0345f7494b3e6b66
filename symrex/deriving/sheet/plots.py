"""What a figure shows, as data. `render/figures.py` draws it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from symrex.algebra.tree import Node

Label = str | Node | tuple[str | Node, ...]


@dataclass(frozen=True)
class Curve:
    x: Sequence[float]
    y: Sequence[float]
    label: Label = ""
    style: Literal["line", "dashed", "faint", "points", "arrow"] = "line"


@dataclass(frozen=True)
class Shading:
    """A grid of category numbers, with a name for each; -1 is left blank."""

    x: Sequence[float]
    y: Sequence[float]
    categories: Sequence[Sequence[int]]
    names: Sequence[str]


@dataclass(frozen=True)
class Panel:
    curves: Sequence[Curve] = field(default_factory=tuple)
    title: Label = ""
    x_label: Label = ""
    y_label: Label = ""
    shading: Shading | None = None
    window: tuple[float, float, float, float] | None = None  # left, right, bottom, top
    is_square: bool = True  # whether a window has equal scales
