"""The second-order terms of a perturbation around the steady state."""

from dataclasses import dataclass

import numpy as np

from symrex_numeric.results import Array


@dataclass(frozen=True)
class SecondOrder:
    """z_t = G s_t + (s_t' curvature s_t + risk)/2, in deviations, with s_t = (z_{t-1}[states], e_t)."""

    G: Array
    curvature: Array
    risk: Array
    residual: float


def second_order(
    jacobian: Array, hessian: Array, P: Array, Q: Array, states: list[int], covariance: Array
) -> SecondOrder:
    """For E_t f(z_{t+1}, z_t, z_{t-1}, e_t) = 0, with f's derivatives in that order of arguments."""
    n, k, m = len(P), len(states), Q.shape[1]
    A, B = jacobian[:, :n], jacobian[:, n : 2 * n]
    G = np.hstack([P[:, states], Q])
    ahead = G[states]  # tomorrow's lagged states, as they depend on s_t
    lagged = np.zeros((n, k + m))
    lagged[states, range(k)] = 1
    inner = np.vstack([P[:, states] @ ahead, G, lagged, np.eye(k + m)[k:]])
    forcing = np.einsum("iab,ap,bq->ipq", hessian, inner, inner, optimize=True)
    now = A @ P + B

    # (A P + B) X + A X (h ⊗ h) = -forcing among the states. It is triangular in h's Schur basis.
    among = np.zeros((n, k, k))
    if k:
        from scipy import linalg  # slow to import, and seldom needed

        T, U = linalg.schur(ahead[:, :k], output="complex")
        pairs, basis = np.kron(T, T), np.kron(U, U)
        right = -forcing[:, :k, :k].reshape(n, -1) @ basis
        solved = np.zeros_like(right)
        for j in range(k * k):
            known = A @ (solved[:, :j] @ pairs[:j, j])
            solved[:, j] = np.linalg.solve(now + pairs[j, j] * A, right[:, j] - known)
        among = (solved @ basis.conj().T).real.reshape(n, k, k)

    def carried(X: Array) -> Array:
        return np.asarray(np.einsum("ij,jab,ap,bq->ipq", A, X, ahead, ahead, optimize=True))

    curvature = -np.linalg.solve(now, (forcing + carried(among)).reshape(n, -1)).reshape(
        forcing.shape
    )
    news = np.einsum("iab,ab->i", hessian[:, :n, :n], Q @ covariance @ Q.T)
    news += A @ np.einsum("iab,ab->i", curvature[:, k:, k:], covariance)
    gap = np.tensordot(now, curvature, 1) + carried(curvature[:, :k, :k]) + forcing
    residual = float(np.abs(gap).max(initial=0) / max(np.abs(forcing).max(initial=0), 1e-300))
    return SecondOrder(G, curvature, -np.linalg.solve(now + A, news), residual)
