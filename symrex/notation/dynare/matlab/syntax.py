"""MATLAB's formulas and statements, as data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from symrex.errors import Place


@dataclass(frozen=True)
class Formula:
    """On its own, a formula that symrex cannot read."""


@dataclass(frozen=True)
class Constant(Formula):
    value: Fraction | str


@dataclass(frozen=True)
class Named(Formula):
    """A MATLAB variable or function. Inside an index, also `end` and `:`."""

    name: str


@dataclass(frozen=True)
class Declared(Formula):
    """A parameter or variable of the model, in one of Dynare's own statements."""

    name: str


@dataclass(frozen=True)
class Applied(Formula):
    """A call or an index; which one is known only when it runs."""

    base: Formula
    arguments: tuple[Formula, ...]
    has_braces: bool = False


@dataclass(frozen=True)
class Member(Formula):
    base: Formula
    name: Formula


@dataclass(frozen=True)
class Operation(Formula):
    sign: str
    operands: tuple[Formula, ...]


@dataclass(frozen=True)
class Chain(Formula):
    """Operators that bind alike, from left to right. It is flat so that a long sum does not nest."""

    first: Formula
    rest: tuple[tuple[str, Formula], ...]


@dataclass(frozen=True)
class Rows(Formula):
    rows: tuple[tuple[Formula, ...], ...]
    is_cell: bool = False


@dataclass
class Statement:
    place: Place


@dataclass
class Assign(Statement):
    """With no targets, a formula that stands alone."""

    targets: tuple[Formula, ...]
    value: Formula


@dataclass
class Unread(Statement):
    """A statement that symrex cannot parse."""

    text: str


@dataclass
class Keyword(Statement):
    """`if`, `else`, `end`, `break` and the like. The formula of `for` has a `counter`."""

    word: str
    formula: Formula = field(default=Formula())
    counter: str = ""


@dataclass
class Compound(Statement):
    """A loop or a branch: each of its keywords, with the statements that follow it."""

    parts: list[tuple[Keyword, list[Statement]]]
    is_closed: bool = False


def walk(statements: Sequence[Statement]) -> Iterator[Statement]:
    for statement in statements:
        yield statement
        for _, body in statement.parts if isinstance(statement, Compound) else ():
            yield from walk(body)


def root_of(formula: Formula) -> str:
    """The variable or function that `a.b(1)` starts from."""
    while isinstance(formula, Applied | Member):
        formula = formula.base
    return formula.name if isinstance(formula, Named) else ""
