"""One problem, A E_t z_{t+1} + B z_t + C z_{t-1} + D e_t + constant = 0, in each author's form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symrex_numeric import lapack
from symrex_numeric.forecast_errors import sims
from symrex_numeric.iterations import Iterated, binder_pesaran, cyclic_reduction
from symrex_numeric.qz import solve_qz
from symrex_numeric.results import Array, SingularSystemError, Verdict
from symrex_numeric.state_space import StateSpace, blanchard_kahn, klein


@dataclass(frozen=True)
class Rules:
    """z_t = constant + P z_{t-1} + Q e_t. A form that has no constant gives None for it."""

    verdict: Verdict
    P: Array | None = None
    Q: Array | None = None
    constant: Array | None = None


@dataclass(frozen=True)
class Problem:
    A: Array
    B: Array
    C: Array
    D: Array
    constant: Array

    @property
    def lagged(self) -> list[int]:
        return list(np.flatnonzero(self.C.any(axis=0)))

    @property
    def forecast(self) -> list[int]:
        return list(np.flatnonzero(self.A.any(axis=0)))

    def as_klein(self) -> tuple[Array, Array, int]:
        """x_t = (the lagged variables at t-1, e_t, z_t)."""
        n, k, m = len(self.B), len(self.lagged), self.D.shape[1]
        states = np.hstack(
            [np.zeros((k + m, k + m)), np.vstack([np.eye(n)[self.lagged], np.zeros((m, n))])]
        )
        model = -np.hstack([self.C[:, self.lagged], self.D, self.B])
        return (
            lapack.diagonal_blocks(np.eye(k + m), self.A) if k + m else self.A,
            np.vstack([states, model]),
            k + m,
        )

    def from_klein(self, f: Array) -> Rules:
        P = np.zeros_like(self.B)
        P[:, self.lagged] = f[:, : len(self.lagged)]
        return Rules("unique", P, f[:, len(self.lagged) :])

    def as_sims(self) -> tuple[Array, Array, Array, Array, Array]:
        """y_t = (z_t, the forecasts E_t z_{t+1} that the model holds)."""
        n, k = len(self.B), len(self.forecast)
        g0 = np.block(
            [[self.B, self.A[:, self.forecast]], [np.eye(n)[self.forecast], np.zeros((k, k))]]
        )
        g1 = lapack.diagonal_blocks(-self.C, np.eye(k)) if k else -self.C
        psi = np.vstack([-self.D, np.zeros((k, self.D.shape[1]))])
        return g0, g1, np.append(-self.constant, np.zeros(k))[:, None], psi, np.eye(n + k)[:, n:]

    def from_sims(self, G1: Array, C: Array, impact: Array) -> Rules:
        """Sims's G1 may lean on old forecasts. Those that go with a given z_{t-1} solve a linear system."""
        n = len(self.B)
        own, rest = G1[:n, :n], G1[:n, n:]
        inverse = np.linalg.pinv(np.eye(len(self.forecast)) - rest[self.forecast], rcond=1e-13)
        P = own + rest @ inverse @ own[self.forecast]
        level = np.ravel(C)[:n]
        return Rules("unique", P, impact[:n], level + rest @ inverse @ level[self.forecast])

    def with_constant(self, rules: Rules) -> Rules:
        if rules.P is None or rules.constant is not None:
            return rules
        level = (
            -np.linalg.solve(self.A @ rules.P + self.A + self.B, self.constant)
            if self.constant.any()
            else self.constant
        )
        return Rules(rules.verdict, rules.P, rules.Q, np.asarray(level, float))


def _by_states(solver: Callable[[Array, Array, int], StateSpace]) -> Callable[[Problem], Rules]:
    def solve(problem: Problem) -> Rules:
        found = solver(*problem.as_klein())
        return Rules(found.verdict) if found.f is None else problem.from_klein(found.f)

    return solve


def _by_qz(problem: Problem) -> Rules:
    found = solve_qz(problem.A, problem.B, problem.C, problem.D, problem.constant)
    return Rules(found.verdict, found.P, found.Q, found.constant)


def _by_sims(problem: Problem) -> Rules:
    """A solution must start from every state, so each lag is tried as a shock too."""
    g0, g1, c, psi, pi = problem.as_sims()
    found = sims(g0, g1, c, np.hstack([psi, g1[:, problem.lagged]]), pi)
    if found.impact is None or found.G1 is None or found.C is None or not found.is_unique:
        return Rules(found.verdict)
    n, m = problem.D.shape
    P = np.zeros_like(problem.B)
    P[:, problem.lagged] = found.impact[:n, m:]
    return Rules("unique", P, found.impact[:n, :m])


def _iterated(found: Iterated) -> Rules:
    return Rules(found.verdict, found.P, found.Q)


def _by_binder_pesaran(problem: Problem) -> Rules:
    try:
        lag, lead, forcing = (
            -np.linalg.solve(problem.B, part) for part in (problem.C, problem.A, problem.D)
        )
    except np.linalg.LinAlgError as error:
        raise SingularSystemError("the current values cannot be solved for") from error
    return _iterated(binder_pesaran(lag, lead, forcing))


METHODS: dict[str, Callable[[Problem], Rules]] = {
    "qz": _by_qz,
    "klein": _by_states(klein),
    "sims": _by_sims,
    "blanchard-kahn": _by_states(blanchard_kahn),
    "binder-pesaran": _by_binder_pesaran,
    "cyclic-reduction": lambda p: _iterated(cyclic_reduction(p.A, p.B, p.C, p.D)),
}
