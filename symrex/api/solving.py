"""symrex.solve and its result."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from symrex import limits
from symrex.api.guard import public
from symrex.api.printable import FORMATS, Printable
from symrex.deriving.sheet.document import Document, Figure
from symrex.errors import InputError, Place
from symrex.loading.models import ModelSource, Values, load_model
from symrex.render.figures import drawn
from symrex.render.numeric import numeric_document
from symrex.render.output import checked_suffix, write_atomically
from symrex.render.series import numeric_csv, numeric_figure
from symrex.solving.as_written.findings import doubts_about, findings
from symrex.solving.numerical.digits import precise_tables
from symrex.solving.numerical.numbers import solved, with_method
from symrex.solving.numerical.quadratic import Quadratic, quadratic_terms
from symrex.solving.numerical.statistics import Statistics
from symrex_numeric.conventions import METHODS
from symrex_numeric.results import Array

_MOST_HORIZONS = 10_000
_MOST_PERIODS = 100_000
PICTURES = (".png", ".pdf", ".svg")


class Solution(Printable):
    """A model's numbers. Without a solution the dictionaries are empty; NaN marks what does not exist."""

    _formats = (*FORMATS, ".csv")

    def __init__(
        self,
        statistics: Statistics,
        logged: Sequence[str] = (),
        path: Array | None = None,
        quadratic: Quadratic | None = None,
        precise: dict[str, Any] | None = None,
        correct_digits: dict[str, int | str] | None = None,
    ) -> None:
        self.precise = precise or {}
        self.correct_digits = correct_digits or {}
        self.logged = tuple(map(str, logged))
        self._path = path
        self._quadratic = quadratic
        self._statistics = statistics
        self._numbers = statistics.numbers
        self._names = [] if self._numbers.solution.P is None else list(map(str, statistics.names))

    @cached_property
    def _document(self) -> Document:
        return numeric_document(
            self._statistics, self._quadratic, self.precise, self.correct_digits
        )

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
        return (
            *system.model.text.remarks,
            *system.notices,
            *self._numbers.notices,
            *filter(None, [self._numbers.hint]),
        )

    @property
    def rules(self) -> dict[str, dict[str, float]]:
        """For each variable, its coefficient on "1", on lags such as "x(-1)", and on the shocks."""
        if not self._names:
            return {}
        P, Q, constant = self._statistics.rules
        terms = self._statistics.terms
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

    @property
    def variance_decomposition(self) -> dict[str, dict[str, float]]:
        """For each variable, the share of its variance that is due to each shock."""
        rows = self._statistics.variance_shares.tolist() if self._names else []
        shocks = list(map(str, self._numbers.matrices.shocks))
        return {
            name: dict(zip(shocks, row, strict=True))
            for name, row in zip(self._names, rows, strict=True)
        }

    @property
    def simulation(self) -> dict[str, Array]:
        return {} if self._path is None else dict(zip(self._names, self._path.T, strict=True))

    @property
    def second_order(self) -> dict[str, dict[str, float]]:
        """For each variable, its coefficient on "1", the risk correction, and on products such as "k(-1)*e"."""
        return self._quadratic.by_name() if self._quadratic else {}

    def to_csv(self) -> str:
        """The simulation if one was asked for, and otherwise the responses."""
        return numeric_csv(self._statistics, self._path)

    def plot(self, path: str | os.PathLike[str]) -> Path:
        """Draw the simulation if one was asked for, and otherwise the responses: .png, .pdf or .svg."""
        return save_figure(path, lambda: numeric_figure(self._statistics, self._path))

    def _plain_formats(self) -> dict[str, Callable[[], str]]:
        return super()._plain_formats() | {".csv": self.to_csv}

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
            "variance_decomposition",
            "simulation",
            "second_order",
            "logged",
            "correct_digits",
        )
        head = {
            "title": self._numbers.system.model.title,
            "verdict": self.verdict,
            "states": solution.states,
            "roots": roots,
            "hp": self._statistics.smoothing,
        }
        result: dict[str, Any] = for_json(
            head
            | {key: getattr(self, key) for key in tables}
            | self.precise
            | {"notices": self.notices}
        )
        return result

    def __repr__(self) -> str:
        return f"<Solution {self._numbers.system.model.title!r}: {self.verdict}>"


def save_figure(path: str | os.PathLike[str], figure: Callable[[], Figure]) -> Path:
    kind = checked_suffix(Path(path), PICTURES)[1:]
    write_atomically(Path(path), drawn(figure(), kind))
    return Path(path)


def for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | list | tuple):
        return list(map(for_json, value.tolist() if isinstance(value, np.ndarray) else value))
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value


@public
def solve(
    model: ModelSource,
    *,
    values: Values | None = None,
    method: str | None = None,
    digits: int | None = None,
    horizons: int = 40,
    hp: float | None = None,
    order: int = 1,
    simulate: int = 0,
    seed: int = 0,
    logs: bool = False,
) -> Solution:
    """Solve a model numerically: its verdict, steady state, rules, responses and moments.

    `model` is a file, the name of a built-in example, or the text of a model. Each other argument
    does what the option of the same name does for `symrex solve`; `values` is `--set`.
    """
    if not 1 <= horizons <= _MOST_HORIZONS:
        raise InputError(f"The number of horizons must be between 1 and {_MOST_HORIZONS:,}.")
    if hp is not None and not 0 < hp <= 1e9:
        raise InputError("The HP filter's smoothing must be between 0 and 1e9.", Place("--hp"))
    if order not in (1, 2):
        raise InputError("The order is 1 or 2.", Place("--order"))
    if not 0 <= simulate <= _MOST_PERIODS or seed < 0:
        raise InputError(f"A simulation has up to {_MOST_PERIODS:,} periods, and a seed from 0 up.")
    if digits is not None and not 1 <= digits <= limits.DIGITS:
        raise InputError(
            f"Between 1 and {limits.DIGITS} digits can be asked for.", Place("--digits")
        )
    if digits and (hp or simulate or order > 1 or method not in (None, "all")):
        raise InputError(
            "--digits gives the reference solution, and does not go with --hp, --simulate, --order"
            " or one --method."
        )
    method = method and method.lower().replace("_", "-")
    if method not in (None, "all", *METHODS):
        raise InputError(
            f"There is no method '{method}'.",
            Place("--method"),
            f"The methods are {', '.join(METHODS)} and all.",
        )
    with limits.time_budget(3 * limits.SECONDS):
        loaded = load_model(model, values, logs=logs)
        if digits:
            loaded.parameters.check_has_formulas("certified digits")
        numbers, around = solved(
            loaded, order == 2, digits or (20 if method else None), may_fall_back=not digits
        )
        with limits.stage("checking the solution against the input"):
            doubts = doubts_about(findings(loaded, numbers, around))
        numbers, correct_digits = with_method(numbers, method) if method else (numbers, {})
        numbers = replace(numbers, notices=(*numbers.notices, *doubts))
        statistics = Statistics(numbers, horizons, hp, around.levels.values if around else None)
        if is_solved := numbers.solution.P is not None:
            statistics.settle()
        return Solution(
            statistics,
            sorted(around.logged) if around else [],
            statistics.simulated(simulate, seed) if simulate and is_solved else None,
            quadratic_terms(around, statistics) if around and order == 2 and is_solved else None,
            (
                precise_tables(numbers.reference, statistics, digits)
                if digits and is_solved and numbers.reference
                else None
            ),
            correct_digits,
        )
