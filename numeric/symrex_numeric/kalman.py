"""The steady-state Kalman filter, by iterating on its Riccati equation."""

import numpy as np

from symrex_numeric.results import Array

_ROUNDS = 20_000


def steady_filter(A: Array, B: Array, C: Array, D: Array, states: int) -> tuple[Array, Array]:
    """The gains, and the covariance of the states' errors once the signals are seen.

    What is estimated is A h_{t-1} + B e_t, and its first entries are the `states` h_t. The signals
    are C h_{t-1} + D e_t, and e_t has the identity as its covariance.
    """
    errors = np.eye(states) * (np.abs(B).max(initial=0) ** 2 or 1)
    for _ in range(_ROUNDS):
        joint = A @ errors @ C.T + B @ D.T
        gains = joint @ np.linalg.pinv(C @ errors @ C.T + D @ D.T, 1e-13, hermitian=True)
        new = (A @ errors @ A.T + B @ B.T - gains @ joint.T)[:states, :states]
        if not np.abs(new).max(initial=0) < 1e100:
            break
        if np.abs(new - errors).max(initial=0) <= 1e-15 * (
            np.abs(B).max(initial=0) ** 2 + np.abs(new).max(initial=0)
        ):
            return gains, new
        errors = (new + new.T) / 2
    raise ArithmeticError("the Riccati equation has no limit")
