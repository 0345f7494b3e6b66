"""Value-function iteration on a grid, with an autoregression cut into equally likely states."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from symrex_numeric.results import Array


def equal_probability_chain(persistence: float, spread: float, count: int) -> tuple[Array, Array]:
    """The means of `count` equally likely intervals of a normal AR(1), and the chances of each move."""
    std = spread / np.sqrt(1 - persistence**2)
    cuts = special.ndtri(np.linspace(0, 1, count + 1))
    density = np.exp(-(cuts**2) / 2) / np.sqrt(2 * np.pi)
    # Today's value is averaged over its interval, at equally likely points.
    today = special.ndtri((np.arange(count * 400) + 0.5) / (count * 400))
    below = special.ndtr((cuts - persistence * today[:, None]) / np.sqrt(1 - persistence**2))
    chances = np.diff(below, axis=1).reshape(count, -1, count).mean(axis=1)
    return -std * count * np.diff(density), chances


def value_iteration(
    payoff: Array, chances: Array, discount: float, tolerance: float = 1e-10
) -> tuple[Array, NDArray[np.intp], int]:
    """The value, the best choice, and the number of maximizations that it took.

    payoff[s, i, j] is earned in state s by moving from grid point i to j; NaN is infeasible.
    """
    payoff = np.where(np.isfinite(payoff), payoff, -1e30)
    value = np.zeros(payoff.shape[:2])
    for rounds in range(1, 1001):
        choice = (payoff + discount * (chances @ value)[:, None, :]).argmax(axis=2)
        earned = np.take_along_axis(payoff, choice[..., None], 2)[..., 0]
        before = value
        for step in range(100):  # holding the choice fixed is far cheaper than maximizing
            value = earned + discount * np.take_along_axis(chances @ value, choice, 1)
            if not step and np.abs(value - before).max() <= tolerance * np.abs(value).max():
                return value, choice, rounds
    raise ArithmeticError("the value function did not converge")
