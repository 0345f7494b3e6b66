"""The solution at exact values in high precision, which settles doubts about floating point."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import acb, acb_poly, arb_mat, fmpq_mat, fmpq_poly
from numpy.typing import NDArray

from symrex.algebra.balls import independent_rows
from symrex.algebra.points import BITS, precision, to_fmpq
from symrex.errors import InputError
from symrex.model.matrices import Matrices
from symrex.solving.roots import Root, locate_roots
from symrex_numeric import Solution
from symrex_numeric.results import Verdict


@dataclass(frozen=True)
class Reference:
    """The certified roots, and if the verdict is unique, balls around P, Q and the constant."""

    verdict: Verdict
    roots: list[Root]
    states: int
    P: arb_mat | None = None
    Q: arb_mat | None = None
    constant: arb_mat | None = None

    @property
    def stable(self) -> int:
        return sum(root.is_stable for root in self.roots)

    def rounded(self) -> Solution:
        roots = np.array([root.value for root in self.roots], dtype=complex)
        if self.P is None:
            return Solution(self.verdict, roots, self.stable, self.states)
        P, Q, constant = map(_floats, (self.P, self.Q, self.constant))
        return Solution(self.verdict, roots, self.stable, self.states, P, Q, constant[:, 0])


def _floats(matrix: arb_mat) -> NDArray[np.float64]:
    entries = [0.0 if entry.contains(0) else float(entry) for entry in matrix.entries()]
    return np.array(entries).reshape(matrix.nrows(), matrix.ncols())


def _exact(rows: int, columns: int, entries: dict[tuple[int, int], Fraction]) -> fmpq_mat:
    matrix = fmpq_mat(rows, columns)
    for position, value in entries.items():
        matrix[position] = to_fmpq(value)
    return matrix


def reference_solution(
    matrices: Matrices[Fraction],
    radius: Fraction = Fraction(1),
    is_exact: bool = True,
    bits: int = BITS,
) -> Reference:
    """Project onto the stable roots exactly as QZ does, but with a polynomial in the pencil."""
    n = len(matrices.columns)
    states = sorted({column for _, column in matrices.parts["C"]})
    k = len(states)
    T, shift = _shifted_inverse(matrices, states)
    bits += 16 * (n + k)  # the projection below loses a few digits for each root

    # T has the eigenvalue 1/(root - shift), and 0 for a root at infinity.
    reversed_polynomial = fmpq_poly(T.charpoly().coeffs()[::-1])
    in_roots = reversed_polynomial(fmpq_poly([-shift, 1]))
    roots = locate_roots(
        [Fraction(int(c.p), int(c.q)) for c in in_roots.coeffs()], radius, is_exact, bits
    )
    stable = sum(root.is_stable for root in roots)
    if stable < k:
        return Reference("none", roots, k)
    with precision(bits):
        unstable = [1 / (root.ball - shift) for root in roots if not root.is_stable]
        # Each zero column of T is a root at infinity, which costs nothing once it is left out.
        entries = T.tolist()
        kept = [j for j in range(n + k) if any(row[j] for row in entries)]
        columns = arb_mat(n + k, len(kept), [row[j] for row in entries for j in kept])
        square = arb_mat(len(kept), len(kept), [entries[i][j] for i in kept for j in kept])
        annihilator = acb_poly.from_roots([*unstable, *[acb(0)] * (len(kept) - len(roots))])
        rng = np.random.default_rng(0)
        basis = start = arb_mat(len(kept), k, rng.integers(1, 2**62, len(kept) * k).tolist())
        for coefficient in reversed(annihilator.coeffs()[:-1]):
            basis = square * basis + start * coefficient.real
        rows = (columns * basis).tolist() if k else []
        if len(independent_rows([list(map(acb, row)) for row in rows[:k]])) < k:
            return Reference("none", roots, k)
        if stable > k:
            return Reference("indeterminate", roots, k)
        P = arb_mat(n, n)
        if k:
            on_states = arb_mat(rows[k:]) * arb_mat(rows[:k]).inv()
            for position, state in enumerate(states):
                for row in range(n):
                    P[row, state] = on_states[row, position]
        A, B, D, constant = (
            arb_mat(_exact(n, matrices.width(part), matrices.parts[part]))
            for part in ("A", "B", "D", "constant")
        )
        Q = -(A * P + B).solve(D) if matrices.shocks else D
        level = -(A * P + A + B).solve(constant) if matrices.parts["constant"] else constant
        return Reference("unique", roots, k, P, Q, level)


def _shifted_inverse(matrices: Matrices[Fraction], states: list[int]) -> tuple[fmpq_mat, int]:
    """(G - shift F)^-1 F, for the first-order form F x_{t+1} = G x_t in x_t = (states, z_t)."""
    k, parts = len(states), matrices.parts
    size = k + len(matrices.columns)
    lead = {(i, i): Fraction(1) for i in range(k)} | {
        (k + i, k + j): v for (i, j), v in parts["A"].items()
    }
    now = {(i, k + state): Fraction(1) for i, state in enumerate(states)}
    now |= {(k + i, k + j): -value for (i, j), value in parts["B"].items()}
    now |= {(k + i, states.index(j)): -value for (i, j), value in parts["C"].items()}
    F, G = _exact(size, size, lead), _exact(size, size, now)
    # A determinant of degree `size` that vanishes at more points than that is zero.
    for shift in range(-2, -size - 3, -1):
        try:
            return (G - F * shift).solve(F), shift
        except ZeroDivisionError:
            continue
    fix = (
        "Check for a coefficient that is zero at these values, or an equation that repeats others."
    )
    raise InputError("At these values the equations do not determine the variables.", fix=fix)
