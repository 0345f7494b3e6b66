"""symrex.solve and its result."""

import os
from functools import cached_property
from typing import Any

import numpy as np

from symrex import limits
from symrex.api.printable import Printable
from symrex.derivation.document import Document
from symrex.errors import InputError
from symrex.model.loading import Values, load_model
from symrex.model.system import linear_system
from symrex.render.numeric import numeric_document
from symrex.solver.hints import timing_hint
from symrex.solver.numbers import numeric_solution
from symrex.solver.statistics import Statistics
from symrex_numeric.results import Array

_MOST_HORIZONS = 10_000


class Solution(Printable):
    """A model's numbers. Without a solution the dictionaries are empty; NaN marks what does not exist."""

    def __init__(self, statistics: Statistics) -> None:
        self._statistics = statistics
        self._numbers = statistics.numbers
        self._names = [] if self._numbers.solution.P is None else list(map(str, statistics.names))

    @cached_property
    def _document(self) -> Document:
        return numeric_document(self._statistics)

    @property
    def _remarks(self) -> list[str]:
        return self._numbers.system.model.text.remarks

    @property
    def verdict(self) -> str:
        """ "unique", "indeterminate" or "none"."""
        return self._numbers.verdict

    @property
    def roots(self) -> "np.typing.NDArray[np.complex128]":
        """The finite roots, by rising modulus."""
        return self._numbers.solution.roots

    @property
    def notices(self) -> tuple[str, ...]:
        system = self._numbers.system
        hint = timing_hint(system, self._numbers.solution.verdict)
        return (
            *system.model.text.remarks,
            *system.notices,
            *self._numbers.notices,
            *filter(None, [hint]),
        )

    @property
    def rules(self) -> dict[str, dict[str, float]]:
        """For each variable, its coefficient on "1", on lags such as "x(-1)", and on the shocks."""
        if not self._names:
            return {}
        P, Q, constant = self._statistics.rules
        matrices = self._numbers.matrices
        lags = [
            (
                f"E({-lag - 1}){process.name}({lead - lag - 1})"
                if lead
                else f"{process.name}({-lag - 1})"
            )
            for process, lead, lag in matrices.columns
        ]
        terms = ["1", *lags, *map(str, matrices.shocks)]
        rows = np.column_stack([constant, P, Q])[self._statistics.positions]
        return {
            name: {t: float(c) for t, c in zip(terms, row, strict=True) if c}
            for name, row in zip(self._names, rows, strict=True)
        }

    @property
    def irf(self) -> dict[str, dict[str, Array]]:
        """irf[shock][variable]: deviations from steady state after a unit innovation, from horizon 0."""
        shocks = self._numbers.matrices.shocks if self._names else []
        return {
            str(shock): dict(zip(self._names, self._statistics.responses[:, :, n].T, strict=True))
            for n, shock in enumerate(shocks)
        }

    @property
    def steady_state(self) -> dict[str, float]:
        return {name: float(self._statistics.steady_state[n]) for n, name in enumerate(self._names)}

    @property
    def variance(self) -> dict[str, float]:
        return {
            name: float(self._statistics.moments.variance[n]) for n, name in enumerate(self._names)
        }

    @property
    def std(self) -> dict[str, float]:
        return {name: variance**0.5 for name, variance in self.variance.items()}

    @property
    def correlation(self) -> dict[str, dict[str, float]]:
        rows = self._statistics.moments.correlation.tolist() if self._names else []
        return {
            name: dict(zip(self._names, row, strict=True))
            for name, row in zip(self._names, rows, strict=True)
        }

    @property
    def autocorrelation(self) -> dict[str, Array]:
        """From lag 1."""
        rows = list(self._statistics.moments.autocorrelation.T) if self._names else []
        return dict(zip(self._names, rows, strict=True))

    def to_dict(self) -> dict[str, Any]:
        solution = self._numbers.solution
        roots = [
            {"real": r.real, "imaginary": r.imag, "stable": n < solution.stable}
            for n, r in enumerate(solution.roots)
        ]
        tables = (
            "steady_state",
            "rules",
            "irf",
            "variance",
            "std",
            "correlation",
            "autocorrelation",
        )
        head = {
            "title": self._numbers.system.model.title,
            "verdict": self.verdict,
            "states": solution.states,
            "roots": roots,
        }
        result: dict[str, Any] = _for_json(
            head | {key: getattr(self, key) for key in tables} | {"notices": self.notices}
        )
        return result

    def __repr__(self) -> str:
        return f"<Solution {self._numbers.system.model.title!r}: {self.verdict}>"


def _for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | list | tuple):
        return list(map(_for_json, value.tolist() if isinstance(value, np.ndarray) else value))
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value


def solve(
    model: str | os.PathLike[str], *, values: Values | None = None, horizons: int = 40
) -> Solution:
    """Solve a linear model numerically: its verdict, rules, responses and moments.

    `model` is a file, the name of a built-in example, or the text of a model. `values` override
    the model's own.
    """
    if not 1 <= horizons <= _MOST_HORIZONS:
        raise InputError(f"The number of horizons must be between 1 and {_MOST_HORIZONS:,}.")
    with limits.time_budget(limits.SECONDS):
        return Solution(
            Statistics(numeric_solution(linear_system(load_model(model, values))), horizons)
        )
