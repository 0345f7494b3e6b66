"""The steady state and the moments of the reference solution, in balls."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray

from symrex import limits
from symrex.algebra.points import enclosure
from symrex.model.matrices import Matrices
from symrex.model.system import LinearSystem
from symrex.solving.numerical.dichotomy import (
    Undecided,
    identity,
    left_subspace,
    norm,
    picked,
    solution_of,
    widened,
)
from symrex.solving.numerical.refereed import sharpened
from symrex.solving.numerical.reference import (
    FLOAT_BITS,
    Reference,
    check_narrow,
    circle_between,
    floats,
)
from symrex_numeric.results import Array

_FEW_STATES = 12  # balls then cost next to nothing


def is_crowded(roots: NDArray[np.complex128]) -> bool:
    """Whether a root is so near the unit circle, alone or with others, that floating point would
    lose the moments' digits or mistake which of them exist."""
    distances = np.abs(roots[:, None] - roots) + np.abs(1 - np.abs(roots))[:, None]
    return bool(np.minimum(1, 10 * distances).prod(axis=1).min(initial=1) < 1e-5)


def has_far_scales(P: Array) -> bool:
    """A Schur form would then drown the small entries."""
    return bool(np.abs(P).max() > 1e7)


def is_delicate(reference: Reference) -> bool:
    roots = np.array([root.value for root in reference.roots[: reference.stable]], complex)
    is_repeated = reference.stable - reference.transient > 1
    is_far = has_far_scales(floats(reference.P))
    return (
        is_far
        or reference.states <= _FEW_STATES
        or is_repeated
        or is_crowded(roots[: reference.transient])
    )


@dataclass(frozen=True)
class _Modes:
    """w_t = T w_{t-1} + share (what the innovations add to the states), and z_t has loading w_{t-1}."""

    loading: arb_mat
    T: arb_mat
    share: arb_mat


class LongRun:
    """Splits the states into those that die out and those that persist. Raises Undecided."""

    def __init__(self, reference: Reference) -> None:
        assert reference.P is not None and reference.Q is not None
        self.reference, self.Q, P = reference, reference.Q, reference.P
        self.everyone = range(P.nrows())
        self.states = [
            j for j in self.everyone if not all(P[i, j].is_zero() for i in self.everyone)
        ]
        own = range(len(self.states))
        motion, one = picked(P, self.states, self.states), identity(len(own))
        bases, count = one, len(own) - (reference.stable - reference.transient)
        if 0 < count < len(own):
            r = enclosure(circle_between(reference.roots, reference.transient, Fraction(1)))
            turned = solution_of(motion - one * r, motion + one * r)
            dying, lasting = left_subspace(turned), left_subspace(-turned)
            if dying.ncols() != count:
                raise Undecided
            bases = arb_mat([a + b for a, b in zip(dying.tolist(), lasting.tolist(), strict=True)])
        shares = one if bases is one else solution_of(bases, one)

        def modes(which: range) -> _Modes:
            basis, share = picked(bases, own, which), picked(shares, which, own)
            loading = picked(P, self.everyone, self.states) * basis
            return _Modes(loading, share * motion * basis, share)

        self.dying, self.lasting = modes(own[:count]), modes(own[count:])

    def _on_states(self, pushes: arb_mat) -> arb_mat:
        return picked(pushes, self.states, range(pushes.ncols()))

    def _unreached(self, reach: arb_mat) -> list[bool]:
        """The variables that the lasting modes, started from these columns, leave alone."""
        found = [True for _ in self.everyone]
        for _ in range(self.lasting.T.nrows() if reach.ncols() else 0):
            effects = self.lasting.loading * reach
            check_narrow(effects.entries(), 1, 1 + norm(self.lasting.loading) * norm(reach))
            rows = zip(found, effects.tolist(), strict=True)
            found = [is_free and all(entry.contains(0) for entry in row) for is_free, row in rows]
            reach = self.lasting.T * reach
        return found

    def steady_state(self) -> list[arb | None]:
        """None for a variable that drifts, or whose level a unit root leaves free."""
        constant, modes = self.reference.constant, self.dying
        assert constant is not None
        rest = solution_of(
            identity(modes.T.nrows()) - modes.T, modes.share * self._on_states(constant)
        )
        levels = (constant + modes.loading * rest).entries()
        is_fixed = self._unreached(identity(self.lasting.T.nrows()))
        return [level if exists else None for level, exists in zip(levels, is_fixed, strict=True)]

    def is_stationary(self, covariance: arb_mat) -> list[bool]:
        return self._unreached(self.lasting.share * self._on_states(self.Q) * covariance)

    @cached_property
    def _powers(self) -> list[arb_mat]:
        """T, T^2, T^4, ..., until the last is below the working precision."""
        powers = [self.dying.T]
        while (size := norm(powers[-1])) > arb(2) ** -ctx.prec:
            limits.spend()
            if len(powers) > ctx.prec or size > arb(4) ** ctx.prec:
                raise Undecided
            powers.append(powers[-1] * powers[-1])
        return powers

    def autocovariances(self, covariance: arb_mat, lags: int) -> list[arb_mat]:
        """Of z_t with z_{t-j}, from j = 0. Only entries of stationary variables mean anything."""
        H, T, R = self.dying.loading, self.dying.T, self.dying.share * self._on_states(self.Q)
        states = R * covariance * R.transpose()
        for power in self._powers[:-1]:
            limits.spend()
            states += power * states * power.transpose()
        if (tail := 2 * norm(self._powers[-1]) ** 2 * norm(states)) > 0:
            states = widened(states, tail)
        found = [H * states * H.transpose() + self.Q * covariance * self.Q.transpose()]
        cross = T * states * H.transpose() + R * covariance * self.Q.transpose()
        for _ in range(lags):
            found.append(H * cross)
            cross = T * cross
        return found


@dataclass(frozen=True)
class FloatLongRun:
    """For every entry of z. NaN marks what does not exist."""

    steady_state: Array
    autocovariance: Array
    variance_by_shock: Array


def float_long_run(
    system: LinearSystem, matrices: Matrices[Fraction], reference: Reference, root: Array, lags: int
) -> FloatLongRun:
    """`root` times its transpose is the covariance of the innovations."""
    count = len(root)

    def job(reference: Reference) -> FloatLongRun:
        long_run, whole = LongRun(reference), arb_mat(count, count, root.ravel().tolist())
        covariance = whole * whole.transpose()
        exists = np.array(long_run.is_stationary(covariance))
        found, levels = long_run.autocovariances(covariance, lags), long_run.steady_state()
        variances = [found[0][n, n] for n in np.flatnonzero(exists).tolist()]
        for balls in (variances, [level for level in levels if level is not None]):
            check_narrow(balls, FLOAT_BITS)
        by_shock = np.zeros((len(exists), count))
        for shock in np.flatnonzero(root.any(axis=0)).tolist():
            column = picked(whole, range(count), [shock])
            own = long_run.autocovariances(column * column.transpose(), 0) if count > 1 else found
            by_shock[:, shock] = np.diag(floats(own[0]))
        return FloatLongRun(
            np.array([np.nan if v is None else 0 if v.contains(0) else float(v) for v in levels]),
            np.where(np.outer(exists, exists), np.array(list(map(floats, found))), np.nan),
            by_shock,
        )

    with limits.stage("finding the moments in high precision"):
        return sharpened(system, matrices, reference, job)
