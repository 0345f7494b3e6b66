"""The time-consistent policy of a linear-quadratic problem, by backward induction."""

import numpy as np

from symrex_numeric.results import Array

_ROUNDS = 20_000


def backward_induction(
    A: Array, B: Array, C: Array, D: Array, W: Array, discount: float
) -> tuple[Array, Array]:
    """P and Q of z_t = P z_{t-1} + Q e_t, when each date's choice takes the later ones' rule as given.

    The constraints are A E_t z_{t+1} + B z_t + C z_{t-1} + D e_t = 0, and are fewer than the entries of
    z. The period's loss is v' W v, with v = (z_t, z_{t-1}, e_t).
    """
    rows, n = B.shape
    P, value = np.zeros((n, n)), np.zeros((n, n))
    right = -np.vstack([W[:n, n:], np.hstack([C, D])])
    for _ in range(_ROUNDS):
        bound = B + A @ P
        matrix = np.block(
            [[W[:n, :n] + discount * value, bound.T], [bound, np.zeros((rows, rows))]]
        )
        if not np.isfinite(matrix).all():
            break
        rule = np.linalg.lstsq(matrix, right, rcond=1e-14)[0][:n]
        path = np.vstack([rule[:, :n], np.eye(len(W) - n, n)])
        new_value = path.T @ W @ path + discount * rule[:, :n].T @ value @ rule[:, :n]
        pairs = ((rule[:, :n], P), (new_value, value))
        if all(np.abs(new - old).max() <= 1e-13 * (1 + np.abs(new).max()) for new, old in pairs):
            return rule[:, :n], rule[:, n:]
        P, value = rule[:, :n], new_value
    raise ArithmeticError("backward induction did not converge")
