"""The matrix form A E_t z_{t+1} + B z_t + C z_{t-1} + D e_t + constant = 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from symrex import limits
from symrex.algebra.forms import Dated, Form, Process, dated
from symrex.algebra.names import Name
from symrex.algebra.points import Point
from symrex.algebra.rounded import Rounded, check_digits, distrusted, may_be_zero
from symrex.algebra.scalar import ONE, Scalar
from symrex.errors import InputError, LimitError
from symrex.model.system import LinearSystem

Entry = TypeVar("Entry")


class Column(NamedTuple):
    """The entry of z_t that holds E_{t-lag} x_{t-lag+lead}. With both zero it is x_t itself."""

    process: Process
    lead: int = 0
    lag: int = 0


@dataclass
class Matrices(Generic[Entry]):
    """Sparse matrices by (row, column). The model's own variables come first in z."""

    columns: list[Column]
    shocks: list[Name]
    parts: dict[str, dict[tuple[int, int], Entry]] = field(
        default_factory=lambda: {part: {} for part in ("A", "B", "C", "D", "constant")}
    )

    def width(self, part: str) -> int:
        return {"D": len(self.shocks), "constant": 1}.get(part, len(self.columns))

    def array(self: "Matrices[Fraction]", part: str) -> NDArray[np.float64]:
        result = np.zeros((len(self.columns), self.width(part)))
        for position, value in self.parts[part].items():
            if value and not 1e-300 < abs(value) < 1e300:
                raise LimitError("A coefficient is too large or too small for floating point.")
            result[position] = value
        return result


def matrix_form(
    system: LinearSystem, news: Sequence[Fraction] = (Fraction(1),), persistence: int = 0
) -> Matrices[Scalar]:
    """Longer leads and lags become more entries of z.

    An unspecified driver gets the process x_t = persistence x_{t-1} + news[0] e_t + news[1] e_{t-1} +
    ..., with an innovation that bears the driver's name.
    """
    model = system.model
    drivers = [Process(name) for name in model.exogenous]
    columns = [Column(process) for process in (*system.variables, *drivers)]
    matrices: Matrices[Scalar] = Matrices(columns, [*model.shocks, *model.exogenous])
    index = {column: position for position, column in enumerate(columns)}
    forms = list(system.forms)
    for driver in drivers:
        innovation = driver._replace(is_shock=True)
        moving_average = Form.total(
            dated(innovation, -lag) * weight for lag, weight in enumerate(news)
        )
        forms.append(dated(driver) - dated(driver, -1) * persistence - moving_average)

    def position_of(column: Column) -> int:
        if column not in index:
            index[column] = len(columns)
            columns.append(column)
            if len(columns) > limits.SYSTEM_VARIABLES:
                raise LimitError(
                    f"With its leads and lags a model may have {limits.SYSTEM_VARIABLES:,}"
                    " variables at most."
                )
        return index[column]

    def enter(row: int, atom: Dated, coefficient: Scalar) -> None:
        seen = atom.date if atom.information is None else atom.information
        lead, lag = atom.date - seen, -seen
        if lag:
            matrices.parts["C"][row, position_of(Column(atom.process, lead, lag - 1))] = coefficient
        elif lead:
            matrices.parts["A"][row, position_of(Column(atom.process, lead - 1))] = coefficient
        elif atom.process.is_shock:
            matrices.parts["D"][row, matrices.shocks.index(atom.process.name)] = coefficient
        else:
            matrices.parts["B"][row, position_of(Column(atom.process))] = coefficient

    for row, form in enumerate(forms):
        for atom, coefficient in form.items():
            if atom is None:
                matrices.parts["constant"][row, 0] = coefficient
            else:
                assert isinstance(atom, Dated)
                enter(row, atom, coefficient)
    row = len(forms)
    while row < len(columns):  # a new column's own equation may call for further ones
        process, lead, lag = columns[row]
        matrices.parts["B"][row, row] = ONE
        enter(row, Dated(process, lead - lag, -lag if lead else None), -ONE)
        row += 1
    return matrices


def at_point(matrices: Matrices[Scalar], point: Point, system: LinearSystem) -> Matrices[Fraction]:
    """A rounded entry that may be zero is kept, as a zero with an error."""
    result: Matrices[Fraction] = Matrices(matrices.columns, matrices.shocks)
    for part, entries in matrices.parts.items():
        for (row, column), entry in entries.items():
            try:
                value = point(entry)
            except ZeroDivisionError:
                cause = (
                    "At these values a coefficient of this equation divides by zero, or is not"
                    " real."
                )
                raise InputError(cause, system.place(row)) from None
            value = value if point.is_exact else distrusted(value)
            check_digits(value, "a coefficient of this equation", system.place(row))
            if isinstance(value, Rounded) and may_be_zero(value):
                value = Rounded(Fraction(0), value.error + 1)
            if value or isinstance(value, Rounded):
                result.parts[part][row, column] = value
    return result
