"""Splits a system into blocks that can be solved one after another, each with its roots."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

from symrex import limits
from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.linear import determinant
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, polynomial, total
from symrex.errors import InputError, LimitError
from symrex.model.system import LinearSystem
from symrex.solving.graphs import matched_columns, strong_components

# The unknown of every characteristic polynomial, until a derivation gives it a letter.
ROOT = Name("#root")


@dataclass(frozen=True)
class Factor:
    """An irreducible factor of a characteristic polynomial, lowest power first."""

    coefficients: tuple[Scalar, ...]
    multiplicity: int = 1

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def is_zero_root(self) -> bool:
        return not self.coefficients[0]

    @property
    def rational_root(self) -> Scalar:
        return -self.coefficients[0] / self.coefficients[1]

    def at(self, value: Scalar) -> Scalar:
        return polynomial(self.coefficients, value)


@dataclass(frozen=True, eq=False)
class Block:
    """Equations that determine some variables, given those of earlier blocks."""

    rows: tuple[int, ...]
    forms: tuple[Form, ...]
    variables: tuple[Process, ...]

    def own_atoms(self, form: Form) -> list[Dated]:
        return [a for a in form.atoms if isinstance(a, Dated) and a.process in self.variables]

    @cached_property
    def by_date(self) -> list[Form]:
        """The block's own terms with every expectation fulfilled, as on a path with no news."""
        return [
            Form((a._replace(information=None), f[a]) for a in self.own_atoms(f))
            for f in self.forms
        ]

    @cached_property
    def lags(self) -> dict[Process, int]:
        atoms = [atom for form in self.by_date for atom in self.own_atoms(form)]
        return {v: max([0, *(-a.date for a in atoms if a.process == v)]) for v in self.variables}

    @property
    def states(self) -> list[Dated]:
        return [Dated(v, -lag) for v in self.variables for lag in range(1, self.lags[v] + 1)]

    @cached_property
    def matrix(self) -> list[list[Scalar]]:
        """The equations on the path z_t = v x^t. A column is scaled to start at x^0."""
        x = Scalar.of(ROOT)
        return [
            [
                total(
                    form[a] * x ** (a.date + self.lags[v])
                    for a in self.own_atoms(form)
                    if a.process == v
                )
                for v in self.variables
            ]
            for form in self.by_date
        ]

    @cached_property
    def determinant(self) -> Scalar:
        return determinant(self.matrix)

    @cached_property
    def factors(self) -> list[Factor]:
        found = self.determinant.numerator.factors()[1]
        factors = [
            Factor(tuple(f.coefficients(ROOT)), count) for f, count in found if f.degree(ROOT)
        ]
        return sorted(
            factors, key=lambda factor: (not factor.is_zero_root, factor.degree, str(factor))
        )

    @cached_property
    def is_backward(self) -> bool:
        """Whether the past alone gives the current values: there is then nothing to guess."""
        if any(
            atom.information is not None for form in self.forms for atom in self.own_atoms(form)
        ):
            return False
        return self.determinant.degree(ROOT) == len(self.states)


class UnpairedError(ValueError):
    """The rows and columns of a system cannot be paired off."""

    def __init__(self, spare_row: int, spare_columns: list[int]) -> None:
        self.spare_row = spare_row
        self.spare_columns = spare_columns


def triangular_order(pattern: Sequence[Iterable[int]]) -> list[tuple[list[int], list[int]]]:
    """Rows and columns of the smallest square blocks, earliest first.

    `pattern` lists the columns present in each row of a square system.
    """
    columns = [sorted(set(row)) for row in pattern]
    column_of = matched_columns(columns)
    if -1 in column_of:
        spare = [column for column in range(len(columns)) if column not in column_of]
        raise UnpairedError(column_of.index(-1), spare)
    row_of = {column: row for row, column in enumerate(column_of)}
    needs = [sorted(row_of[column] for column in own) for own in columns]
    labels = strong_components(needs)
    earlier = {label: set[int]() for label in labels}
    members: dict[int, list[int]] = {label: [] for label in labels}
    for row, label in enumerate(labels):
        members[label].append(row)
        for other in needs[row]:
            earlier[label] |= {labels[other]} - {label}
    groups = (members[label] for label in TopologicalSorter(earlier).static_order())
    return [(rows, sorted(column_of[row] for row in rows)) for rows in groups]


def block_of(system: LinearSystem, rows: Iterable[int], variables: Iterable[Process]) -> Block:
    ordered, chosen = tuple(sorted(rows)), set(variables)
    block = Block(
        ordered,
        tuple(system.forms[r] for r in ordered),
        tuple(v for v in system.variables if v in chosen),
    )
    if len(ordered) > limits.BLOCK_EQUATIONS or (
        len(block.states) > limits.BLOCK_STATES and len(ordered) > 1
    ):
        raise LimitError(
            f"{len(ordered)} equations with {len(block.states)} lags must be solved together. A"
            f" closed form may have {limits.BLOCK_EQUATIONS} such equations and"
            f" {limits.BLOCK_STATES} lags at most.",
            fix="'symrex solve --digits 30' counts the roots exactly and solves at the values.",
        )
    return block


def structure(system: LinearSystem) -> list[tuple[list[int], list[int]]]:
    """The blocks' rows and variables. Raises where some variable has no equation of its own."""
    position = {process: index for index, process in enumerate(system.variables)}
    pattern = [
        {position[a.process] for a in form.atoms if a.process in position} for form in system.forms
    ]
    try:
        return triangular_order(pattern)
    except UnpairedError as error:
        loose = ", ".join(system.variables[column].name for column in error.spare_columns)
        cause = (
            f"The system is singular: this equation is one too many, and none is left for {loose}."
        )
        fix = "Check for a repeated equation or a misspelled name."
        raise InputError(cause, system.place(error.spare_row), fix) from None


def split_into_blocks(system: LinearSystem) -> list[Block]:
    blocks = [
        block_of(system, rows, (system.variables[c] for c in columns))
        for rows, columns in structure(system)
    ]
    for block in blocks:
        if not block.determinant:
            lines = sorted({place.line for row in block.rows if (place := system.place(row))})
            where = (
                "this equation does"
                if len(block.rows) == 1
                else f"the equations on lines {', '.join(map(str, lines))} do"
            )
            cause = (
                f"The system is singular: {where} not determine"
                f" {', '.join(v.name for v in block.variables)}."
            )
            fix = (
                "One may follow from the others, or fix only a surprise such as x_t - E_{t-1} x_t."
            )
            raise InputError(cause, system.place(block.rows[-1]), fix)
    return blocks


def drivers_among(blocks: Sequence[Block], system: LinearSystem) -> list[Block]:
    """The backward-looking blocks that no forward-looking variable feeds."""
    drivers: list[Block] = []
    others = set(system.variables)
    for block in blocks:
        inputs = {atom.process for form in block.forms for atom in form.atoms} - set(
            block.variables
        )
        if block.is_backward and not inputs & others:
            drivers.append(block)
            others -= set(block.variables)
    return drivers
