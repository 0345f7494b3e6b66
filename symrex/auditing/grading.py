"""Compares another solver's result with the reference solution, and looks for the cause of a gap."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from symrex.algebra.forms import Dated
from symrex.auditing.candidates import Candidate
from symrex.auditing.responses import Responses, responses_of
from symrex.errors import InputError
from symrex.model.model import Model, did_you_mean
from symrex.solving.numerical.accuracy import MOST_DIGITS, digits_of, relative_errors
from symrex.solving.numerical.statistics import Statistics
from symrex.solving.steady.first_order import Approximation
from symrex_numeric.results import Array

CAUSES = {
    "transpose": "The transition matrix is transposed.",
    "timing": (
        "Some responses are one period early or late: check which variables are dated at the start"
        " of the period."
    ),
    "unstable root": "The responses satisfy the equations but explode: an unstable root was kept.",
    "ordering": (
        "The responses are right, but belong to other variables or shocks: check their order."
    ),
    "shock scaling": (
        "The responses are right up to a factor for each shock, such as its standard deviation or"
        " its sign."
    ),
    "units": (
        "The responses are right up to a factor for each variable, as between logs and levels."
    ),
    "constant": "The responses are right, but the constant is lost or wrong.",
    "parameters": "The file was solved at other parameter values.",
    "tolerance": (
        "Dynare's steady state is only as exact as its tolerance, and the responses are right for"
        " that point. Tighten it with steady(tolf=1e-14), or give a steady_state_model block."
    ),
    "conditioning": (
        "The residual is tiny and the answer is not: the problem is ill-conditioned for this"
        " solver."
    ),
    "verdict": "The verdicts differ.",
}
_SAME = 1e-6


@dataclass(frozen=True)
class Worst:
    """With no shock, the entry is the variable's steady state."""

    variable: str
    shock: str | None
    horizon: int | None
    expected: float
    found: float
    error: float


@dataclass(frozen=True)
class Grade:
    verdict: str
    their_verdict: str
    digits: int
    worst: Worst | None = None
    residual: float | None = None
    cause: str | None = None
    notices: tuple[str, ...] = ()


def _paired(
    found: Responses, statistics: Statistics, around: Approximation | None, candidate: Candidate
) -> tuple[list[str], list[str], Array, Array]:
    """Their responses and ours, by shock, variable and horizon. NaN marks what they leave out."""
    all_shocks, all_names = (
        list(map(str, statistics.numbers.matrices.shocks)),
        list(map(str, statistics.names)),
    )
    shocks = [shock for shock in all_shocks if shock in found]
    names = [name for name in all_names if any(name in found[shock] for shock in shocks)]
    if not names:
        theirs = next(iter(found if not shocks else found[shocks[0]]), "")
        fix = (
            did_you_mean(theirs, [*all_names, *all_shocks])
            or f"The model has the shocks {', '.join(all_shocks)} and the variables {', '.join(all_names)}."
        )
        raise InputError(
            "The solution has no response of a variable of the model to one of its shocks.", fix=fix
        )
    length = min(
        statistics.horizons, max(len(path) for shock in shocks for path in found[shock].values())
    )
    if not length:
        raise InputError("The solution's responses are empty.")
    ours = statistics.responses[:length].transpose(2, 1, 0)[
        np.ix_([all_shocks.index(s) for s in shocks], [all_names.index(n) for n in names])
    ]
    if (
        candidate.is_dynare and around
    ):  # Dynare says whether it is in logs, so the units are put right
        levels = [
            float(around.levels.values[name]) for name in around.model.variables if name in names
        ]
        powers = [(name in around.logged) - candidate.is_in_logs for name in names]
        ours = ours * np.power(levels, powers)[None, :, None]
    theirs_array = np.full(ours.shape, np.nan)
    for i, shock in enumerate(shocks):
        for j, name in enumerate(names):
            path = found[shock].get(name, np.zeros(0))[:length]
            theirs_array[i, j, : len(path)] = np.where(np.isnan(path), np.inf, path)
    return shocks, names, theirs_array, ours


def _errors(theirs: Array, ours: Array) -> Array:
    return np.where(np.isnan(theirs), 0, relative_errors(theirs, ours))


def _residual(found: Responses, statistics: Statistics) -> float | None:
    """The largest gap in any equation along the responses, relative to that equation's terms."""
    worst = []
    for shock, paths in found.items():
        for form in statistics.numbers.system.forms:
            atoms = [atom for atom in form.atoms if isinstance(atom, Dated)]
            if not all(a.process.is_shock or a.process.name in paths for a in atoms):
                continue
            count = min(
                len(paths[a.process.name]) - max(a.date, 0) for a in atoms if not a.process.is_shock
            )
            point = statistics.numbers.system.model.parameters.point()

            def value(
                atom: Dated, horizon: int, shock: str = shock, paths: dict[str, Array] = paths
            ) -> float:
                date = horizon + atom.date
                if date < 0 or (atom.information is not None and horizon + atom.information < 0):
                    return 0.0
                return (
                    float(atom.process.name == shock and not date)
                    if atom.process.is_shock
                    else float(paths[atom.process.name][date])
                )

            weights = [float(point(form[atom])) for atom in atoms]
            terms = np.array(
                [
                    [w * value(a, h) for a, w in zip(atoms, weights, strict=True)]
                    for h in range(count)
                ]
            )
            if terms.size and np.isfinite(terms).all():
                scale = max(
                    np.abs(terms).sum(axis=1).max(),
                    1e-3
                    * max(map(abs, weights))
                    * max(np.abs(p[:2]).max(initial=0) for p in paths.values()),
                    1e-300,
                )
                worst.append(float(np.abs(terms.sum(axis=1)).max() / scale))
    return max(worst, default=None)


def _patterns(theirs: Array, ours: Array, bar: float, levels: list[float] | None) -> Iterator[str]:
    """The simple ways in which right responses may have been misplaced, if undoing one meets the bar."""
    theirs = np.where(np.isnan(theirs), ours, theirs)

    def is_same(one: Array, other: Array) -> bool:
        return bool(relative_errors(one, other).max(initial=0) < bar)

    def is_multiple(one: Array, other: Array) -> bool:
        factor = (one * other).sum() / ((other * other).sum() or 1)
        return is_same(one, factor * other) and (bool(factor) or not other.any())

    mine, others = theirs.transpose(1, 0, 2), ours.transpose(1, 0, 2)
    pairs = list(zip(mine, others, strict=True))
    if ours.shape[2] > 2 and all(
        is_same(a, b) or is_same(a[:, 1:], b[:, :-1]) or is_same(a[:, :-1], b[:, 1:])
        for a, b in pairs
    ):
        yield "timing"
    if all(any(is_same(a, b) for b in others) for a in mine) or all(
        any(is_same(a, b) for b in ours) for a in theirs
    ):
        yield "ordering"
    if all(is_multiple(a, b) for a, b in zip(theirs, ours, strict=True)):
        yield "shock scaling"

    def is_in_other_units(one: Array, other: Array, level: float) -> bool:
        factors = (1, level, 1 / level) if level > 0 else (1,)
        return any(is_same(one, other * f * percent) for f in factors for percent in (1, 100, 0.01))

    if all(is_multiple(a, b) for a, b in pairs) and (
        levels is None or all(is_in_other_units(*p, x) for p, x in zip(pairs, levels, strict=True))
    ):
        yield "units"


def graded(
    candidate: Candidate,
    model: Model,
    statistics: Statistics,
    around: Approximation | None,
    bar: int,
) -> Grade:
    verdict = statistics.numbers.verdict
    if (
        statistics.numbers.solution.P is None
        or candidate.verdict not in ("unique", verdict)
        or not (candidate.matrices or candidate.responses)
    ):
        agrees = candidate.verdict == verdict
        return Grade(
            verdict, candidate.verdict, MOST_DIGITS * agrees, cause=None if agrees else "verdict"
        )
    with np.errstate(all="ignore"):
        return _graded(candidate, model, statistics, around, bar)


def _graded(
    candidate: Candidate,
    model: Model,
    statistics: Statistics,
    around: Approximation | None,
    bar: int,
) -> Grade:
    found, transition = responses_of(candidate, statistics)
    shocks, names, theirs, ours = _paired(found, statistics, around, candidate)
    errors = _errors(theirs, ours)
    i, j, h = np.unravel_index(errors.argmax(), errors.shape)
    worst = in_responses = Worst(
        names[j],
        shocks[i],
        int(h),
        float(ours[i, j, h]),
        float(theirs[i, j, h]),
        float(errors[i, j, h]),
    )
    levels = {
        str(n): v
        for n, v in zip(statistics.names, statistics.steady_state, strict=True)
        if n in candidate.steady_state and np.isfinite(v)
    }
    gaps = relative_errors(
        np.array([candidate.steady_state[name] for name in levels]), np.array(list(levels.values()))
    )
    if gaps.max(initial=0) > worst.error:
        name = list(levels)[gaps.argmax()]
        worst = Worst(
            name, None, None, float(levels[name]), candidate.steady_state[name], float(gaps.max())
        )
    in_our_units = found
    if candidate.is_dynare and around:
        units: dict[str, float] = {
            name: (
                float(around.levels.values[name])
                ** ((name in around.logged) - candidate.is_in_logs)
            )
            for name in model.variables
        }
        in_our_units = {
            s: {v: path / units.get(v, 1) for v, path in paths.items()}
            for s, paths in found.items()
        }
    residual = _residual(in_our_units, statistics)

    def causes() -> Iterator[str]:
        if digits_of(in_responses.error) >= bar:
            yield "constant"
        with suppress(InputError):
            if (
                transition is not None
                and _errors(
                    _paired(
                        responses_of(candidate, statistics, True)[0], statistics, around, candidate
                    )[2],
                    ours,
                ).max()
                < 10.0**-bar
            ):
                yield "transpose"
        if in_responses.error > _SAME:
            # Where their steady state is right, a factor on a variable must be a change of units.
            rests = dict(zip(map(str, statistics.names), statistics.steady_state, strict=True))
            own = [rests[name] for name in names] if levels and not gaps.max() > _SAME else None
            yield from _patterns(theirs, ours, 10.0**-bar, own)
        if residual is not None and residual < 1e-7 and residual < in_responses.error / 1000:
            late, early = (
                np.nanmax(np.abs(theirs - ours)[..., part]) for part in (slice(-1, None), slice(2))
            )
            explodes = (
                np.abs(np.linalg.eigvals(transition)).max() > 1.00001
                if transition is not None and np.isfinite(transition).all()
                else late > early and in_responses.error > 0.5
            )
            yield "unstable root" if explodes else "conditioning"

    missing = [
        str(name)
        for name in (*statistics.names, *statistics.numbers.matrices.shocks)
        if name not in (*names, *shocks)
    ]
    strange = (
        []
        if candidate.matrices
        else sorted({*found, *(v for paths in found.values() for v in paths)} - {*names, *shocks})
    )
    notices = [f"The solution leaves out {', '.join(missing)}."] * bool(missing) + [
        f"The model has no {', '.join(strange)}."
    ] * bool(strange)
    digits = digits_of(worst.error)
    return Grade(
        statistics.numbers.verdict,
        candidate.verdict,
        digits,
        worst,
        residual,
        next(causes(), None) if digits < bar else None,
        (*candidate.notices, *notices),
    )
