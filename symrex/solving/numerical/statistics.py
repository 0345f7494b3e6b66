"""The steady state, responses and moments of a numeric solution, for the model's own variables."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np

import symrex_numeric
from symrex.algebra.names import Name
from symrex.solving.numerical.long_run import FloatLongRun, float_long_run, is_delicate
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
        return self._fixed_point[self.positions]

    @cached_property
    def _fixed_point(self) -> Array:
        if self._long_run:
            return self._long_run.steady_state
        P, _, constant = self.rules
        levels = symrex_numeric.steady_state(P, constant, self.numbers.persistent)
        return _without_rounding_noise(levels)

    @cached_property
    def _long_run(self) -> FloatLongRun | None:
        """From high precision, where roots near the unit circle are too much for floating point."""
        numbers = self.numbers
        if not numbers.reference or not is_delicate(numbers.reference):
            return None
        root = symrex_numeric.triangular_root(self.shock_covariance)
        return float_long_run(numbers.system, numbers.matrices, numbers.reference, root, LAGS)

    def settle(self) -> None:
        """Do now what may take long or call for more precision, so that no later look fails."""
        _ = self._long_run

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
        if self.smoothing:
            whole = self._filtered[0]
        elif self._long_run:
            whole = self._long_run.autocovariance
        else:
            arguments = self.shock_covariance, LAGS, self.numbers.persistent
            whole = symrex_numeric.moments(P, Q, *arguments).autocovariance
        return Moments(whole[:, self.positions][:, :, self.positions])

    @cached_property
    def variance_shares(self) -> Array:
        """Entry [i, j] is the share of variable i's variance that is due to shock j."""
        if self.smoothing:
            parts = self._filtered[1]
        elif self._long_run:
            parts = self._long_run.variance_by_shock
        else:
            P = self.rules[0]
            parts = symrex_numeric.variances_by_shock(P, self.impact, self.numbers.persistent)
        total = self.moments.varying_std[:, None] ** 2
        return np.asarray(parts[self.positions] / total).clip(0, 1).round(15)

    def simulated(self, periods: int, seed: int) -> Array:
        """From the steady state, in the units of the decision rules."""
        P, _, constant = self.rules
        start = np.nan_to_num(self._fixed_point)
        with np.errstate(all="ignore"):
            return symrex_numeric.simulate(P, self.impact, constant, periods, seed, start)[
                :, self.positions
            ]


def _without_rounding_noise(values: Array) -> Array:
    return np.where(np.abs(values) < 1e-15 * np.nanmax(np.abs(values), initial=0), 0.0, values)
