"""The reference solution to any number of digits, with a bound on its error."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat

from symrex import limits
from symrex.algebra.points import enclosure
from symrex.solving.numerical.long_run import LongRun
from symrex.solving.numerical.numbers import bits_for
from symrex.solving.numerical.refereed import sharpened
from symrex.solving.numerical.reference import Reference, check_narrow
from symrex.solving.numerical.statistics import LAGS, Statistics


def precise_tables(reference: Reference, statistics: Statistics, digits: int) -> dict[str, Any]:
    """Shaped as in the JSON, with each number as text. None stands for what does not exist."""
    numbers = statistics.numbers

    def job(reference: Reference) -> dict[str, Any]:
        return _Tables(reference, statistics, digits).whole()

    with limits.stage(f"working out {digits} digits"):
        return sharpened(numbers.system, numbers.matrices, reference, job)


class _Tables:
    """Raises Undecided where a ball is too wide for the digits."""

    def __init__(self, reference: Reference, statistics: Statistics, digits: int) -> None:
        assert reference.P is not None and reference.Q is not None
        assert reference.constant is not None
        self.P, self.Q, self.constant = reference.P, reference.Q, reference.constant
        self.statistics, self.digits, self.long_run = statistics, digits, LongRun(reference)
        self.rows = dict(zip(map(str, statistics.names), statistics.positions, strict=True))
        self.zero_bound = arb(0)

    def texts(self, balls: Sequence[arb | None]) -> list[str | None]:
        present = [ball for ball in balls if ball is not None]
        check_narrow(present, bits_for(self.digits) - 30)
        self.zero_bound = max([self.zero_bound, *(2 * b.rad() for b in present if b.contains(0))])
        return [
            None
            if ball is None
            else "0"
            if ball.contains(0)
            else ball.mid().str(self.digits, radius=False, more=True)
            for ball in balls
        ]

    def by_name(self, balls: Sequence[arb | None]) -> dict[str, str | None]:
        return dict(zip(self.rows, self.texts(balls), strict=True))

    def whole(self) -> dict[str, Any]:
        tables = {
            "error_bound": max(10.0 ** (1 - self.digits), 1e-300),  # from the rounding to text
            "steady_state": self.by_name(self.steady_state()),
            "rules": self.rules(),
            "irf": self.responses(),
            **self.moments(),
            "variance_decomposition": {},
        }
        bound = self.zero_bound
        power = (bound.log() / arb(10).log()).upper().ceil().unique_fmpz() if bound > 0 else None
        return tables | {"zero_bound": None if power is None else f"1e{power}"}

    def steady_state(self) -> list[arb | None]:
        if (levels := self.statistics.levels) is not None:
            return [enclosure(levels[name]) for name in self.statistics.names]
        found = self.long_run.steady_state()
        return [found[row] for row in self.rows.values()]

    def rules(self) -> dict[str, dict[str, str | None]]:
        found = {}
        for name, row in self.rows.items():
            balls = [m[row, j] for m in (self.constant, self.P, self.Q) for j in range(m.ncols())]
            pairs = zip(self.statistics.terms, self.texts(balls), strict=True)
            found[name] = {term: text for term, text in pairs if text != "0"}
        return found

    def responses(self) -> dict[str, dict[str, list[str | None]]]:
        """A ball widens with each product, so horizon h is reached in log(h) of them."""
        steps, power = [self.Q], self.P
        while len(steps) < self.statistics.horizons:
            for step in steps[: self.statistics.horizons - len(steps)]:
                limits.spend()
                steps.append(power * step)
            power = power * power
        return {
            str(shock): {
                name: self.texts([step[row, n] for step in steps])
                for name, row in self.rows.items()
            }
            for n, shock in enumerate(self.statistics.numbers.matrices.shocks)
        }

    def moments(self) -> dict[str, Any]:
        model, shocks = (
            self.statistics.numbers.system.model,
            self.statistics.numbers.matrices.shocks,
        )
        entries = [
            enclosure(
                (Fraction(1) if a == b else model.correlations.get(frozenset((a, b)), Fraction(0)))
                * model.standard_deviation(a)
                * model.standard_deviation(b)
            )
            for a in shocks
            for b in shocks
        ]
        covariance = arb_mat(len(shocks), len(shocks), entries)
        exists = self.long_run.is_stationary(covariance)
        found, rows = self.long_run.autocovariances(covariance, LAGS), self.rows.values()
        variances = [found[0][row, row] if exists[row] else None for row in rows]
        spreads = {
            row: v if v is None else arb(0, abs(v).upper().sqrt()) if v.contains(0) else v.sqrt()
            for row, v in zip(rows, variances, strict=True)
        }

        def correlation(one: int, other: int, lag: int = 0) -> arb | None:
            first, second = spreads[one], spreads[other]
            if first is None or second is None or first.contains(0) or second.contains(0):
                return None
            return found[lag][one, other] / (first * second)

        return {
            "variance": self.by_name(variances),
            "std": self.by_name(list(spreads.values())),
            "correlation": {
                name: self.by_name([correlation(row, other) for other in rows])
                for name, row in self.rows.items()
            },
            "autocorrelation": {
                name: self.texts([correlation(row, row, lag + 1) for lag in range(LAGS)])
                for name, row in self.rows.items()
            },
        }
