"""The solution in certified balls, which settles doubts about floating point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, arb_mat
from numpy.typing import NDArray

from symrex import limits
from symrex.algebra.forms import Process
from symrex.algebra.names import Name
from symrex.algebra.points import enclosure, midpoint, precision
from symrex.algebra.rounded import PrecisionError, Rounded, size_of, working_bits
from symrex.errors import LimitError
from symrex.model.matrices import Matrices
from symrex.solving.numerical.dichotomy import (
    Undecided,
    generic,
    identity,
    left_subspace,
    picked,
    solution_of,
)
from symrex.solving.numerical.pencil import Part, Pencil, balancing
from symrex.solving.roots import Root, in_order
from symrex_numeric import Solution
from symrex_numeric.results import Verdict

FLOAT_BITS = 64
ZERO_BITS = 100  # how much narrower than the others a ball around zero must be
_RANK_DOUBLINGS = 2
TOO_HARD = "The model is too ill-conditioned for the highest precision that symrex uses."


@dataclass(frozen=True)
class Reference:
    """The roots, and if the verdict is unique, balls around P, Q and the constant.

    `rank_digits` is set where the rank condition was not proved to fail: it failed to that many.
    """

    verdict: Verdict
    roots: list[Root]
    states: int
    radius: Fraction = Fraction(1)
    P: arb_mat | None = None
    Q: arb_mat | None = None
    constant: arb_mat | None = None
    bits: int = 0
    rank_digits: int | None = None
    sources: Mapping[Process, set[Name]] = field(default_factory=dict)

    @property
    def stable(self) -> int:
        return sum(root.is_stable for root in self.roots)

    @property
    def transient(self) -> int:
        """How many roots are strictly inside the unit circle, whatever the radius."""
        edge = 1 if self.radius == 1 else 1 - 1e-15
        return sum(r.side == "inside" and abs(r.value) <= edge for r in self.roots)

    def rounded(self) -> Solution:
        roots = np.array([root.value for root in self.roots], dtype=complex)
        if self.P is None:
            return Solution(self.verdict, roots, self.stable, self.states)
        P, Q, constant = map(floats, (self.P, self.Q, self.constant))
        return Solution(self.verdict, roots, self.stable, self.states, P, Q, constant[:, 0])


def floats(matrix: arb_mat) -> NDArray[np.float64]:
    """For balls that are known to be narrow: one around zero is then zero as near as it matters."""
    entries = [0.0 if entry.contains(0) else float(entry) for entry in matrix.entries()]
    return np.array(entries).reshape(matrix.nrows(), matrix.ncols())


def is_rounded(matrices: Matrices[Fraction]) -> bool:
    return any(isinstance(v, Rounded) for part in matrices.parts.values() for v in part.values())


def reference_solution(
    matrices: Matrices[Fraction], radius: Fraction = Fraction(1), wanted: int = FLOAT_BITS
) -> Reference:
    """Every entry has `wanted` correct bits, or is zero to many more. Raises SingularPencilError.

    Rounded entries limit what more precision can do here; PrecisionError asks for finer ones.
    """
    pencil, has_errors = Pencil(matrices), is_rounded(matrices)
    if has_errors and wanted + ZERO_BITS + 60 > working_bits():
        raise PrecisionError(TOO_HARD)
    exact = [v for p in matrices.parts.values() for v in p.values() if not isinstance(v, Rounded)]
    # Coefficients that differ only in their last digits leave results as small as that.
    length = int(max((size_of(v.numerator * v.denominator) for v in exact), default=0))
    bits = max(working_bits(), wanted + ZERO_BITS + 100) + min(2 * length, limits.ROUNDING_BITS)
    by_part = _roots_by_part(pencil, radius, bits)
    found = _counted(pencil, by_part, radius)
    if pencil.lacks_roots_upstream(_surpluses(by_part)):
        return found
    circle, doublings = circle_between(found.roots, found.stable, radius), 0
    while True:
        try:
            with limits.stage("solving in high precision"), precision(bits, at_least=False):
                balanced = _Balanced(matrices)
                forecasts = (
                    balanced.forecasts(circle, found.stable - found.states)
                    if balanced.ahead or has_errors
                    else arb_mat(0, found.states)
                )
                if forecasts is not None and found.stable > found.states:
                    return replace(found, verdict="indeterminate")
                if forecasts is not None:
                    P, Q, constant = balanced.rules(forecasts, wanted)
                    clear_unreached(P, Q, matrices, found)
                    return replace(found, verdict="unique", P=P, Q=Q, constant=constant, bits=bits)
            if has_errors or (doublings := doublings + 1) > _RANK_DOUBLINGS:
                return replace(found, rank_digits=balanced.digits)
        except Undecided:
            if has_errors and bits > 2 * working_bits():
                raise PrecisionError(TOO_HARD) from None
        if (bits := 2 * bits) > limits.WORKING_BITS:
            raise LimitError(TOO_HARD)


def _roots_by_part(pencil: Pencil, radius: Fraction, bits: int) -> dict[Part, list[Root]]:
    with limits.stage("finding the roots in high precision"), precision(bits):
        return {part: part.roots(radius, bits) for part in pencil.parts}


def counted_roots(matrices: Matrices[Fraction], radius: Fraction = Fraction(1)) -> Reference:
    """The roots and the number of states alone, with no look at the verdict."""
    pencil = Pencil(matrices)
    return _counted(pencil, _roots_by_part(pencil, radius, working_bits()), radius)


def _surpluses(by_part: dict[Part, list[Root]]) -> dict[Part, int]:
    return {part: sum(r.is_stable for r in roots) - part.lags for part, roots in by_part.items()}


def _counted(pencil: Pencil, by_part: dict[Part, list[Root]], radius: Fraction) -> Reference:
    """The roots of the first-order form, in which each further state adds one at zero."""
    states = len({column for (_, column), value in pencil.matrices.parts["C"].items() if value})
    roots = in_order([root for roots in by_part.values() for root in roots])
    more = states - sum(part.lags for part in by_part)
    zero = Root(acb(0), "inside")
    roots = [zero] * more + roots[max(-more, 0) :]
    return Reference("none", roots, states, radius, sources=pencil.sources(_surpluses(by_part)))


def circle_between(roots: list[Root], count: int, near: Fraction) -> Fraction:
    """A radius with the first `count` roots well inside it, and the others well outside."""
    with precision():
        moduli = [midpoint(abs(root.ball)) for root in roots]
    low, high = max([near / 2, *moduli[:count]]), min([2 * near, *moduli[count:]])
    if low >= high:
        return near
    unit = Fraction(2) ** int(size_of(high - low) - 5)
    return round((low + high) / 2 / unit) * unit


class _Balanced:
    """The matrices in balls at the working precision, in units that make their entries alike."""

    def __init__(self, matrices: Matrices[Fraction]) -> None:
        self.size, parts = len(matrices.columns), matrices.parts
        entries = ((i, j, v) for part in "ABC" for (i, j), v in parts[part].items())
        rows, self.units = balancing(self.size, entries)
        self.balls = {part: arb_mat(self.size, matrices.width(part)) for part in parts}
        for part, values in parts.items():
            for (i, j), value in values.items():
                power = rows[i] + (self.units[j] if part in "ABC" else 0)
                self.balls[part][i, j] = enclosure(value) * arb((1, power))
        self.states, self.ahead = (sorted({j for _, j in parts[part]}) for part in "CA")
        self.digits = 0  # of the last basis of the stable paths

    def forecasts(self, circle: Fraction, surplus: int) -> arb_mat | None:
        """The forward-looking variables in terms of the states, on some stable paths.

        None if those paths cannot be seen to start from every state.
        """
        k, r = len(self.states), enclosure(circle)
        A, B, C = (self.balls[part] for part in "ABC")
        # With x_t = (states at t-1, z_t) the model is F x_{t+1} = G x_t. Of (G - r F)^-1 F only
        # the states and the forward-looking variables have columns, and they come from one solve.
        everyone, size = range(self.size), k + len(self.ahead)
        lags, leads = picked(C, everyone, self.states) / r, picked(A, everyone, self.ahead) * -1
        right = [entry for i in everyone for m in (lags, leads) for entry in _row(m, i)]
        moves = solution_of(A * r + B + C / r, arb_mat(self.size, size, right))
        T = arb_mat(size, size)
        for i, column in enumerate(self.states + self.ahead):
            for j in range(size):
                T[i, j] = (moves[column, j] - (i == j)) / r if i < k else moves[column, j]
        # A root x gives T the eigenvalue 1/(x - r), and this matrix (x + r)/(x - r).
        basis = left_subspace(identity(size) + T * (2 * r))
        if basis.ncols() != k + surplus:
            raise Undecided
        widest = max((entry.rad() for entry in basis.entries()), default=arb(0))
        self.digits = int(-size_of(midpoint(widest + arb(2) ** -limits.WORKING_BITS)) * 0.3)
        turned = (basis * generic(k + surplus, k) if surplus else basis).transpose()
        try:
            starts = picked(turned, range(k), range(k))
            if not starts.det() != 0:
                raise Undecided
            return solution_of(starts, picked(turned, range(k), range(k, size))).transpose()
        except Undecided:
            if self.digits < ZERO_BITS * 0.6:
                raise
            return None

    def rules(self, forecasts: arb_mat, wanted: int) -> tuple[arb_mat, arb_mat, arb_mat]:
        """P, Q and the constant, in the model's own units."""
        A, B, C, D, constant = (self.balls[part] for part in ("A", "B", "C", "D", "constant"))
        everyone = range(self.size)
        later = picked(A, everyone, self.ahead) * forecasts
        now = B + self._spread(later)
        P = self._spread(-solution_of(now, picked(C, everyone, self.states)))
        Q = -solution_of(now, D)
        is_homogeneous = all(entry.is_zero() for entry in constant.entries())
        level = constant if is_homogeneous else -solution_of(now + A, constant)
        for matrix in (P, Q, level):
            for column in matrix.transpose().tolist():
                check_narrow(column, wanted)
            for i in everyone:
                for j in range(matrix.ncols()):
                    matrix[i, j] *= arb((1, self.units[i] - (self.units[j] if matrix is P else 0)))
        return P, Q, level

    def _spread(self, on_states: arb_mat) -> arb_mat:
        result = arb_mat(self.size, self.size)
        for position, state in enumerate(self.states):
            for row in range(self.size):
                result[row, state] = on_states[row, position]
        return result


def _row(matrix: arb_mat, row: int) -> list[arb]:
    return [matrix[row, column] for column in range(matrix.ncols())]


def check_narrow(balls: Sequence[arb], bits: int, scale: arb | None = None) -> None:
    """Each must have that many correct bits, or hold zero and be far narrower than the others."""
    if scale is None:
        scale = max((abs(ball).upper() for ball in balls if not ball.contains(0)), default=arb(1))
    widest = scale * arb((1, -bits - ZERO_BITS))
    if not all(
        b.rad() <= widest if b.contains(0) else b.rel_accuracy_bits() >= bits for b in balls
    ):
        raise Undecided


def clear_unreached(P: Any, Q: Any, matrices: Matrices[Fraction], counted: Reference) -> None:
    """Make exact zeros of the entries, of balls or floats, that the blocks' order rules out."""
    columns, shocks, sources = matrices.columns, matrices.shocks, counted.sources
    for row, (process, _, _) in enumerate(columns):
        if known := {process.name} if process.is_shock else sources.get(process):
            for matrix, labels in ((P, [c.process.name for c in columns]), (Q, shocks)):
                for position, name in enumerate(labels):
                    if name not in known:
                        matrix[row, position] = 0
