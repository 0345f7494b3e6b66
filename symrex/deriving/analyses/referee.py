"""Numbers from symrex_numeric, to hold an analysis against and to draw."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.linalg import matrix_power

import symrex_numeric
from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.names import Name
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import Scalar
from symrex.errors import InputError
from symrex.model.matrices import at_point, matrix_form
from symrex.solving.closed_form.solution import ClosedForm
from symrex.solving.numerical.floating import by_qz
from symrex.solving.numerical.long_run import (
    FloatLongRun,
    float_long_run,
    has_far_scales,
    is_crowded,
)
from symrex.solving.numerical.refereed import reference_of
from symrex_numeric.results import Array

_LONGEST_SUM = 20_000


class Referee:
    """The QZ solution at a valuation's point. Checks use a random point, where nothing is 0/0."""

    def __init__(
        self,
        closed: ClosedForm,
        valuation: Valuation,
        news: tuple[Fraction, ...] = (Fraction(1),),
        persistence: int = 0,
    ) -> None:
        self.valuation = valuation
        system, point = closed.reduction.original, valuation.point
        self.matrices = at_point(matrix_form(system, news, persistence), point, system)
        self._system, self._reference = system, None
        solution = by_qz(self.matrices, closed.regime.radius)
        if (
            solution is None
            or solution.P is None
            or is_crowded(solution.roots)
            or has_far_scales(solution.P)
        ):
            self._reference = reference_of(system, self.matrices, closed.regime.radius)
            solution = self._reference.rounded()
        if solution.P is None or solution.Q is None or solution.constant is None:
            raise InputError("At these values the model has no unique solution.")
        self.P, self.Q, self.constant = solution.P, solution.Q, solution.constant
        self.column = {
            c.process: n for n, c in enumerate(self.matrices.columns) if not c.lead and not c.lag
        }
        spreads = closed.glossary.spreads
        self.spreads = np.array(
            [
                self.value(Scalar.of(spreads[s])) if s in spreads else 1.0
                for s in self.matrices.shocks
            ]
        )
        self._responses = np.empty((0, *self.Q.shape))

    def value(self, scalar: Scalar, indices: Mapping[Name, int] | None = None) -> float:
        return complex(self.valuation(scalar.substitute(indices or {}))).real

    def responses(self, horizons: int) -> Array:
        if len(self._responses) < horizons:
            self._responses = symrex_numeric.impulse_responses(self.P, self.Q, horizons)
        return self._responses[:horizons]

    def path(
        self, form: Form, shock: str, dates: range, indices: Mapping[Name, int] | None = None
    ) -> Array:
        """The form's deviation at these dates, after a unit innovation at date 0."""
        position = self.matrices.shocks.index(Name(shock))
        when, result = np.array(dates), np.zeros(len(dates))
        for atom in form.atoms:
            assert isinstance(atom, Dated)
            at = when + atom.date + sum(n * (indices or {})[index] for index, n in atom.drift)
            if atom.process.is_shock:
                values = (at == 0) * float(atom.process.name == shock)
            else:
                values = np.where(
                    at >= 0,
                    self.responses(max(at.max(), 0) + 1)[
                        at.clip(0), self.column[atom.process], position
                    ],
                    0,
                )
            is_known = True if atom.information is None else when + atom.information >= 0
            result += self.value(form[atom], indices) * values * is_known
        return result

    def gap(self, zero: Form, indices: Mapping[Name, int] | None = None) -> float:
        """How far a form is from zero along every response, and along the path of the constants."""
        dates = range(-3, 12)
        paths = [self.path(zero, shock, dates, indices) for shock in self.matrices.shocks]
        sizes = [
            np.abs(self.path(Form.of(a, zero[a]), s, dates, indices)).max()
            for a in zero.atoms
            for s in self.matrices.shocks
        ]
        drift = symrex_numeric.impulse_responses(self.P, self.constant[:, None], 260)[
            :, :, 0
        ].cumsum(axis=0)
        levels = [self.value(zero.coefficient(None), indices)]
        for atom in zero.atoms:
            if isinstance(atom, Dated) and not atom.process.is_shock:
                date = 130 + atom.date + sum(n * (indices or {})[index] for index, n in atom.drift)
                levels.append(
                    self.value(zero[atom], indices) * drift[date, self.column[atom.process]]
                )
        in_responses = max((np.abs(path).max() for path in paths), default=0) / max([1e-3, *sizes])
        return float(max(in_responses, abs(sum(levels)) / max(1e-3, *map(abs, levels))))

    @cached_property
    def _long_run(self) -> FloatLongRun | None:
        """From high precision, where QZ's roots are too near the unit circle."""
        if self._reference is None:
            return None
        spreads = np.diag(self.spreads)
        return float_long_run(self._system, self.matrices, self._reference, spreads, lags=8)

    @cached_property
    def moments(self) -> symrex_numeric.Moments:
        if self._long_run:
            return symrex_numeric.Moments(self._long_run.autocovariance)
        return symrex_numeric.moments(self.P, self.Q, np.diag(self.spreads**2), lags=8)

    def covariance(self, left: Form, right: Form) -> float:
        """As a sum over the innovations of all past dates."""
        radius = max(np.abs(np.linalg.eigvals(self.P)).max(), 0.5)
        dates = range(-120, min(_LONGEST_SUM, int(-18 / np.log(min(radius, 1 - 1e-9)))) + 120)
        pairs = zip(self.matrices.shocks, self.spreads, strict=True)
        return self._tail(left, right, dates.stop) + float(
            sum(
                spread**2 * self.path(left, s, dates) @ self.path(right, s, dates)
                for s, spread in pairs
            )
        )

    def _tail(self, left: Form, right: Form, start: int) -> float:
        """What the innovations from `start` dates back on add, which near a unit root is nearly all."""
        if self._long_run is None:
            return 0.0

        def weights(form: Form) -> Array:
            atoms = (a for a in form.atoms if isinstance(a, Dated) and not a.process.is_shock)
            rows = (
                self.value(form[a]) * matrix_power(self.P, start + a.date)[self.column[a.process]]
                for a in atoms
            )
            return sum(rows, np.zeros(len(self.P)))

        return float(weights(left) @ np.nan_to_num(self.moments.autocovariance[0]) @ weights(right))

    def mean(self, process: Process) -> float:
        if self._long_run:
            return float(self._long_run.steady_state[self.column[process]])
        return float(symrex_numeric.steady_state(self.P, self.constant)[self.column[process]])


def relative_gap(ours: list[float], theirs: list[float]) -> float:
    gap = float(np.abs(np.subtract(ours, theirs)).max(initial=0) / max([1e-12, *np.abs(theirs)]))
    return gap if np.isfinite(gap) else float("inf")
