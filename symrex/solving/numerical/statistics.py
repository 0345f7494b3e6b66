"""The steady state, responses and moments of a numeric solution, for the model's own variables."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

import symrex_numeric
from symrex.algebra.names import Name
from symrex.solving.numerical.numbers import Numbers
from symrex_numeric import Moments
from symrex_numeric.filters import hp_autocovariances
from symrex_numeric.results import Array

LAGS = 5


class Statistics:
    """Every array is in the order of `names`. They exist only if the model was solved."""

    def __init__(
        self,
        numbers: Numbers,
        horizons: int,
        smoothing: float | None = None,
        levels: Mapping[Name, Fraction] | None = None,
    ) -> None:
        """`smoothing` is that of an HP filter on the moments. `levels` are those of an approximation."""
        self.smoothing = smoothing
        self.levels = levels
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

    @property
    def terms(self) -> list[str]:
        """The names of the rules' columns: the constant, the lags and the shocks."""
        matrices = self.numbers.matrices
        lags = (
            f"E({-lag - 1}){p.name}({lead - lag - 1})" if lead else f"{p.name}({-lag - 1})"
            for p, lead, lag in matrices.columns
        )
        return ["1", *lags, *map(str, matrices.shocks)]

    @cached_property
    def steady_state(self) -> Array:
        if self.levels is not None:
            return np.array([float(self.levels[name]) for name in self.names])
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
        model, shocks = self.numbers.system.model, self.numbers.matrices.shocks
        spreads = np.array([float(model.standard_deviation(name)) for name in shocks])
        pairs = [
            [1 if a == b else model.correlations.get(frozenset((a, b)), 0) for a in shocks]
            for b in shocks
        ]
        return np.asarray(
            np.outer(spreads, spreads) * np.array(pairs, float).reshape(len(shocks), len(shocks))
        )

    @cached_property
    def impact(self) -> Array:
        """Of uncorrelated innovations of unit variance. Correlated shocks are ordered as declared."""
        return self.rules[1] @ symrex_numeric.triangular_root(self.shock_covariance)

    @cached_property
    def _filtered(self) -> tuple[Array, Array]:
        assert self.smoothing
        return hp_autocovariances(self.rules[0], self.impact, self.smoothing, LAGS)

    @cached_property
    def moments(self) -> Moments:
        P, Q, _ = self.rules
        whole = (
            self._filtered[0]
            if self.smoothing
            else symrex_numeric.moments(P, Q, self.shock_covariance, LAGS).autocovariance
        )
        return Moments(whole[:, self.positions][:, :, self.positions])

    @cached_property
    def variance_shares(self) -> Array:
        """Entry [i, j] is the share of variable i's variance that is due to shock j."""
        parts = (
            self._filtered[1]
            if self.smoothing
            else symrex_numeric.variances_by_shock(self.rules[0], self.impact)
        )
        total = self.moments.varying_std[:, None] ** 2
        return np.asarray(parts[self.positions] / total).clip(0, 1).round(15)

    def simulated(self, periods: int, seed: int) -> Array:
        """From the steady state, in the units of the decision rules."""
        P, _, constant = self.rules
        start = np.nan_to_num(symrex_numeric.steady_state(P, constant))
        with np.errstate(all="ignore"):
            return symrex_numeric.simulate(P, self.impact, constant, periods, seed, start)[
                :, self.positions
            ]


def _without_rounding_noise(values: Array) -> Array:
    return np.where(np.abs(values) < 1e-15 * np.nanmax(np.abs(values), initial=0), 0.0, values)
