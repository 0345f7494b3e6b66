"""The reference solution to any number of digits, with a bound on its error."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat

from symrex import limits
from symrex.algebra.points import precision, to_fmpq
from symrex.errors import LimitError
from symrex.solving.numerical.numbers import working_bits
from symrex.solving.numerical.reference import Reference
from symrex.solving.numerical.statistics import LAGS, Statistics


@dataclass(frozen=True)
class Precise:
    """Every list is in the order of `statistics.names`. None stands for what does not exist."""

    reference: Reference
    statistics: Statistics
    digits: int

    @property
    def bits(self) -> int:
        return working_bits(self.digits) + 128

    def text(self, ball: arb | None) -> str | None:
        if ball is None or not ball.is_finite():
            return None
        with precision(self.bits):
            return "0" if ball.contains(0) else ball.mid().str(self.digits, radius=False, more=True)

    def _rules(self) -> tuple[arb_mat, arb_mat, arb_mat]:
        found = self.reference
        assert found.P is not None and found.Q is not None and found.constant is not None
        return found.P, found.Q, found.constant

    @cached_property
    def rules(self) -> list[list[arb]]:
        """The constant, the lags and the shocks."""
        P, Q, constant = (matrix.tolist() for matrix in self._rules())
        return [[*constant[n], *P[n], *(Q[n] if Q else ())] for n in self.statistics.positions]

    @cached_property
    def responses(self) -> list[list[list[arb]]]:
        """By horizon, variable and shock."""
        P, step, _ = self._rules()
        found = []
        with precision(self.bits + 8 * self.statistics.horizons):
            for _ in range(self.statistics.horizons if step.ncols() else 0):
                limits.spend()
                rows = step.tolist()
                found.append([rows[n] for n in self.statistics.positions])
                step = P * step
        return found

    @cached_property
    def steady_state(self) -> list[arb | None]:
        statistics, (P, _, constant) = self.statistics, self._rules()
        with precision(self.bits):
            if statistics.levels is not None:
                return [arb(to_fmpq(statistics.levels[name])) for name in statistics.names]
            for _ in range(_doublings(statistics, self.digits)):
                constant, P = constant + P * constant, P * P
            return [
                None if np.isnan(level) else constant[n, 0]
                for n, level in zip(statistics.positions, statistics.steady_state, strict=True)
            ]

    @cached_property
    def autocovariances(self) -> list[arb_mat]:
        """Summed by doubling, until the stable roots' powers are far below the last digit."""
        (P, Q, _), model = self._rules(), self.statistics.numbers.system.model
        shocks = self.statistics.numbers.matrices.shocks

        def covariance(a: str, b: str) -> arb:
            share = (
                Fraction(1) if a == b else model.correlations.get(frozenset((a, b)), Fraction(0))
            )
            return arb(to_fmpq(share * model.standard_deviation(a) * model.standard_deviation(b)))  # type: ignore[arg-type]

        with precision(self.bits):
            total = (
                Q * arb_mat([[covariance(a, b) for a in shocks] for b in shocks]) * Q.transpose()
                if shocks
                else P * 0
            )
            power = P
            for _ in range(_doublings(self.statistics, self.digits)):
                limits.spend()
                total, power = total + power * total * power.transpose(), power * power
            found = [total]
            for _ in range(LAGS):
                found.append(P * found[-1])
        return found

    def covariance(self, one: int, other: int, lag: int = 0) -> arb | None:
        if np.isnan(self.statistics.moments.autocovariance[0, one, other]):
            return None
        return self.autocovariances[lag][
            self.statistics.positions[one], self.statistics.positions[other]
        ]

    def std(self, variable: int) -> arb | None:
        variance = self.covariance(variable, variable)
        with precision(self.bits):
            return None if variance is None else arb(0) if variance.contains(0) else variance.sqrt()

    def correlation(self, one: int, other: int, lag: int = 0) -> arb | None:
        covariance, first, second = self.covariance(one, other, lag), self.std(one), self.std(other)
        with precision(self.bits):
            return (
                None
                if covariance is None or first is None or second is None
                else covariance / (first * second)
            )

    @cached_property
    def tables(self) -> dict[str, Any]:
        """Shaped as in the JSON, with each number as text."""
        text, names = self.text, list(enumerate(map(str, self.statistics.names)))
        shocks = enumerate(map(str, self.statistics.numbers.matrices.shocks))
        return {
            "error_bound": self.error_bound,
            "steady_state": {name: text(self.steady_state[n]) for n, name in names},
            "rules": {
                name: {
                    t: text(c)
                    for t, c in zip(self.statistics.terms, self.rules[n], strict=True)
                    if not c.contains(0)
                }
                for n, name in names
            },
            "irf": {
                shock: {name: [text(rows[n][s]) for rows in self.responses] for n, name in names}
                for s, shock in shocks
            },
            "variance": {name: text(self.covariance(n, n)) for n, name in names},
            "std": {name: text(self.std(n)) for n, name in names},
            "correlation": {
                name: {other: text(self.correlation(n, k)) for k, other in names}
                for n, name in names
            },
            "autocorrelation": {
                name: [text(self.correlation(n, n, lag + 1)) for lag in range(LAGS)]
                for n, name in names
            },
            "variance_decomposition": {},
        }

    @cached_property
    def error_bound(self) -> float:
        """The largest radius of any rule or response, relative to its size if it is not zero."""
        balls = [
            *(b for row in self.rules for b in row),
            *(b for rows in self.responses for row in rows for b in row),
        ]
        with precision(64):
            worst = max(
                (ball.rad() / (1 if ball.contains(0) else abs(ball.mid())) for ball in balls),
                default=arb(0),
            )
            if not worst < arb(10) ** (-self.digits - 1):
                raise LimitError("The model is too ill-conditioned for that many digits.")
        return max(10.0 ** (1 - self.digits), 1e-300)  # what rounding to the digits shown adds


def _doublings(statistics: Statistics, digits: int) -> int:
    moduli = np.abs(statistics.numbers.solution.roots)
    largest = moduli[moduli < 1 - 1e-15].max(initial=0)
    periods = (digits + 30) * np.log(10) / -np.log(max(largest, 0.1)) + len(statistics.rules[0])
    return int(np.log2(periods)) + 1
