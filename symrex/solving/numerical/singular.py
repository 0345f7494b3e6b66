"""Finds the equations that depend on each other, and the variables that they leave undetermined.

On a path z_t = v x^t a lag is a factor 1/x, so at an x in general position the dependent rows are
the same whether the equations repeat each other at one date or across dates.
"""

import cmath
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from flint import nmod, nmod_mat

from symrex.algebra.forms import Dated
from symrex.algebra.rounded import working_bits
from symrex.errors import InputError, Place
from symrex.model.matrices import Matrices
from symrex.model.system import LinearSystem
from symrex.solving.numerical.pencil import Part, Pencil, SingularPencilError
from symrex.solving.numerical.wording import in_list
from symrex_numeric import lapack
from symrex_numeric.qz import equilibrate_largest
from symrex_numeric.results import Array

_PRIME = 2**61 - 1
_RESIDUES = (1_234_567_890_123_456_789, 987_654_321_987_654_321)
_POINTS = (cmath.rect(1.07, 1.1), cmath.rect(0.95, 2.3))
SUSPECT = 1e-9  # a block this near to singular is beyond floating point


def nearness_to_singular(pencil: Pencil) -> float:
    """The least singular value of any block, relative to its largest, in balanced units."""
    try:
        parts = pencil.parts
    except SingularPencilError:
        return 0.0

    def nearness(part: Part, x: complex) -> float:
        values = lapack.singular_values(_balanced(part, x))
        return float(values[-1] / values[0]) if values[0] else 0.0

    return min(max(nearness(part, x) for x in _POINTS) for part in parts)


def is_singular(pencil: Pencil) -> bool:
    """With rounded entries, whether it cannot be told from singular."""
    try:
        return any(
            # A determinant vanishes at both residues by chance less than once in 1e30 times.
            all(_modular(part, x).rank() < len(part.rows) for x in _RESIDUES)
            if part.is_exact
            else part.is_singular(working_bits())
            for part in pencil.parts
        )
    except SingularPencilError:
        return True


def _balanced(part: Part, x: complex) -> Array:
    rows, columns = equilibrate_largest(*(np.abs(part.at(point)) for point in _POINTS))
    return np.asarray(rows[:, None] * part.at(x) * columns)


def _modular(part: Part, x: int) -> nmod_mat:
    matrix = nmod_mat(len(part.rows), len(part.columns), _PRIME)
    for position, entry in part.entries.items():
        for power, value in entry.items():
            share = nmod(value.numerator, _PRIME) / nmod(value.denominator, _PRIME)
            matrix[position] += share * pow(x, power, _PRIME)
    return matrix


def _null_vectors(part: Part, of_rows: bool, trial: int = 0) -> list[dict[int, complex]]:
    """A basis in echelon form, so that each vector is a dependence with nothing to spare."""
    if part.is_exact:
        matrix = _modular(part, _RESIDUES[trial])
        basis, count = (matrix.transpose() if of_rows else matrix).nullspace()
        if count:
            found = basis.transpose().tolist()[:count]
            return [{n: int(entry) for n, entry in enumerate(row) if entry} for row in found]
    balanced = _balanced(part, _POINTS[trial])
    from scipy import linalg  # slow to import, and seldom needed

    _, values, turned = linalg.svd(balanced.T if of_rows else balanced)
    null = turned[values <= max(1e-13 * values[0], 10 * values[-1])].conj()
    pivots = linalg.qr(null, mode="r", pivoting=True)[1][: len(null)]
    noise = max(1e-9, 100 * values[-1] / (values[0] or 1))
    return [
        {n: entry for n, entry in enumerate(row) if abs(entry) > noise}
        for row in np.linalg.solve(null[:, pivots], null)
    ]


def _is_across_dates(part: Part, rows: Sequence[int]) -> bool:
    """Whether no combination with plain numbers for weights vanishes."""
    terms = sorted({(j, p) for (i, j), entry in part.entries.items() if i in rows for p in entry})
    if not terms:
        return False
    grid = np.array(
        [[float(part.entries.get((i, j), {}).get(p, 0)) for j, p in terms] for i in rows]
    )
    row_scales, column_scales = equilibrate_largest(grid)
    return bool(
        np.linalg.matrix_rank(row_scales[:, None] * grid * column_scales, 1e-8) == len(rows)
    )


def singular_at_values(
    system: LinearSystem, matrices: Matrices[Fraction], is_sample: bool = False
) -> InputError:
    when = " at these values" * bool(system.model.parameters.names)
    when = " at a typical choice of values" if is_sample else when
    with suppress(SingularPencilError):  # which would show it singular whatever its coefficients
        if not all(part.is_exact for part in Pencil(matrices).parts):
            when += f", as far as {int(working_bits() * 0.2)} digits can tell"
    return singular_error(system, matrices, when)


def singular_error(
    system: LinearSystem, matrices: Matrices[Fraction], when: str = ""
) -> InputError:
    """`when` says where the system was found singular, as in " at these values"."""
    pencil = Pencil(matrices)
    groups = sorted((sorted(v) for v in _null_vectors(pencil.whole, of_rows=True)), key=len)
    own = [[row for row in group if row < len(system.stated)] or group[:1] for group in groups]
    rows, free = own[0], _null_vectors(pencil.whole, of_rows=False)
    if len(rows) == 1:
        blame = "this equation sets no variable"
        fix = (
            "Its coefficients may be zero, or it may fix only a surprise such as x_t - E_{t-1} x_t."
        )
    else:
        shifted = ", once shifted in time" * _is_across_dates(pencil.whole, groups[0])
        blame = f"{_equations(system, rows)} depend on each other{shifted}"
        fix = "One of them is redundant, or contradicts the rest"
        fix += ", as by Walras's law" * (len(rows) > 2) + ". Replace it with the missing equation."
    if others := [_equations(system, group) for group in own[1:4]]:
        blame += f" (so do {'; '.join(others)})" if len(rows) > 1 else f" (see {'; '.join(others)})"
    chosen: list[str] = []
    for vector in free:
        names = [_name(system, pencil, j) for j in _by_suspicion(system, pencil, list(vector))]
        chosen += [name for name in names if name not in chosen][:1]
    moving = sorted(
        {j for vector in free for j in vector if pencil.variables[j] in system.variables}
    )
    rest = [name for j in moving if (name := _name(system, pencil, j)) not in chosen]
    left = in_list(chosen) + " undetermined" + (f", and with that {in_list(rest)}" if rest else "")
    return InputError(
        f"The system is singular{when}: {blame}. That leaves {left}.", system.place(rows[-1]), fix
    )


def _name(system: LinearSystem, pencil: Pencil, column: int) -> str:
    return str(system.model.typed_name(pencil.variables[column].name))


def _equations(system: LinearSystem, rows: Sequence[int]) -> str:
    places = [system.place(row) or Place("") for row in rows]
    lines = [str(place.line) for place in places]
    plural = "s" * (len(rows) > 1)
    if len(set(lines)) == len(lines) and len({place.source for place in places}) == 1:
        return f"the equation{plural} on line{plural} {in_list(lines, 20)}"
    return f"equation{plural} {in_list([str(row + 1) for row in rows], 20)}"


def _by_suspicion(system: LinearSystem, pencil: Pencil, columns: list[int]) -> list[int]:
    """The missing equation is likeliest for a variable that no equation starts with, and no stock."""
    subjects = [form.atoms[0].process for form in system.forms]
    atoms = [atom for form in system.forms for atom in form.atoms if isinstance(atom, Dated)]
    helpers = {helper.process for helper in system.helpers}

    def innocence(column: int) -> tuple[bool, bool, bool, int]:
        process = pencil.variables[column]
        dates = [atom.date for atom in atoms if atom.process == process]
        return process in helpers, process in subjects, any(dates), len(dates)

    return sorted(columns, key=innocence)
