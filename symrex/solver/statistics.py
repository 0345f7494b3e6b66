"""The steady state, responses and moments of a numeric solution, for the model's own variables."""

from functools import cached_property

import numpy as np

import symrex_numeric
from symrex.solver.numbers import Numbers
from symrex_numeric import Moments
from symrex_numeric.results import Array

LAGS = 5


class Statistics:
    """Every array is in the order of `names`. They exist only if the model was solved."""

    def __init__(self, numbers: Numbers, horizons: int) -> None:
        self.numbers = numbers
        self.horizons = horizons
        model = numbers.system.model
        self.names = [*model.variables, *model.exogenous]
        own = {
            c.process.name: n
            for n, c in enumerate(numbers.matrices.columns)
            if not c.lead and not c.lag
        }
        self.positions = [own[name] for name in self.names]

    @property
    def rules(self) -> tuple[Array, Array, Array]:
        solution = self.numbers.solution
        assert solution.P is not None and solution.Q is not None and solution.constant is not None
        return solution.P, solution.Q, solution.constant

    @cached_property
    def steady_state(self) -> Array:
        P, _, constant = self.rules
        return _without_rounding_noise(symrex_numeric.steady_state(P, constant))[self.positions]

    @cached_property
    def responses(self) -> Array:
        P, Q, _ = self.rules
        responses = symrex_numeric.impulse_responses(P, Q, self.horizons)
        # An entry far below the terms that were added to make it is what rounding left of zero.
        noise = 4e-16 * np.abs(P) @ np.abs(responses[:-1])
        responses[1:][np.abs(responses[1:]) < noise] = 0
        return responses[:, self.positions]

    @cached_property
    def shock_covariance(self) -> Array:
        model = self.numbers.system.model
        return np.diag(
            [float(model.standard_deviation(name)) ** 2 for name in self.numbers.matrices.shocks]
        )

    @cached_property
    def moments(self) -> Moments:
        P, Q, _ = self.rules
        whole = symrex_numeric.moments(P, Q, self.shock_covariance, LAGS).autocovariance
        return Moments(whole[:, self.positions][:, :, self.positions])


def _without_rounding_noise(values: Array) -> Array:
    return np.where(np.abs(values) < 1e-15 * np.nanmax(np.abs(values), initial=0), 0.0, values)
