"""A finished derivation: the document, and the mathematics that it arrives at."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Document, Step
from symrex.model.model import Model
from symrex.solving.closed_form.solution import ClosedForm

if TYPE_CHECKING:
    from symrex.deriving.sheet.work import Work


@dataclass(frozen=True)
class Preface:
    """The sections before a linear model's solution, or those that stand in its place.

    `definitions` give the names that they bring in, each from the parameters and earlier ones.
    """

    document: Document
    results: dict[str, Any] = field(default_factory=dict)
    definitions: dict[Name, Node] = field(default_factory=dict)
    equations: list[Relation] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)  # one for each equation of the linear model
    detail: int | None = None  # the position from which all that comes before the box is detail
    end: int | None = None  # the position from which nothing is shown but the checks


@dataclass(frozen=True)
class Prepared:
    """With no `linear` model the preface is the whole derivation. With a `whole` one, the linear
    model's solution is for programs, and is not shown."""

    model: Model
    linear: Model | None
    preface: Preface | None = None
    sequel: "Callable[[Work], None] | None" = None
    whole: "Prepared | None" = None


@dataclass(frozen=True)
class Derived:
    method: str
    document: Document
    closed: ClosedForm
    results: dict[str, Any]  # nested, with scalars, trees, text and numbers as leaves
    definitions: dict[Name, Node] = field(default_factory=dict)  # those of the preface
