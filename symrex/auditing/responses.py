"""Turns another solver's matrices into responses of the model's own variables."""

from collections.abc import Sequence

import numpy as np

import symrex_numeric
from symrex.auditing.candidates import Candidate
from symrex.errors import InputError
from symrex.solving.blocks import structure
from symrex.solving.numerical.statistics import Statistics
from symrex_numeric.results import Array

Responses = dict[str, dict[str, Array]]


def _drivers(statistics: Statistics) -> list[str]:
    """Variables whose equations hold a shock or other drivers, and no expectation or other variable."""
    system, found = statistics.numbers.system, list[str]()
    for rows, columns in structure(system):
        own = [system.variables[n].name for n in columns]
        atoms = [atom for row in rows for atom in system.forms[row].atoms]
        is_apart = all(
            a.information is None and (a.process.is_shock or a.process.name in (*own, *found))
            for a in atoms
        )
        found += own if is_apart and any(a.process.is_shock for a in atoms) else []
    return found


def _shaped(matrix: Array, rows: int, columns: int, name: str) -> Array:
    if matrix.size != rows * columns or (
        matrix.ndim == 2 and min(rows, columns) > 1 and matrix.shape != (rows, columns)
    ):
        is_turned = matrix.shape == (columns, rows)
        raise InputError(
            f"{name} is {' by '.join(map(str, matrix.shape))}, where {rows} by {columns} was"
            " expected.",
            fix="It looks transposed." if is_turned else "",
        )
    return matrix.reshape(rows, columns)


def responses_of(
    candidate: Candidate, statistics: Statistics, is_transposed: bool = False
) -> tuple[Responses, Array | None]:
    """With the transition matrix, if there is one. It also fills in a steady state from a constant."""
    if not candidate.matrices:
        return candidate.responses, None
    given = candidate.matrices
    shocks = candidate.shocks or list(map(str, statistics.numbers.matrices.shocks))
    controls = next((given[key] for key in ("f", "gx", "F") if key in given), None)
    square = next((given[key] for key in ("p", "hx", "P", "G1") if key in given), None)
    if square is None:
        raise InputError("The transition matrix is missing: P, G1, p or hx.")
    size = round(square.size**0.5)
    P = _shaped(square, size, size, "The transition matrix")
    P = P.T if is_transposed else P
    if controls is not None:
        names, paths = _by_states(candidate, statistics, P, controls, shocks)
    else:
        impact = given.get("Q", given.get("impact"))
        if impact is None:
            raise InputError("The impact matrix is missing: Q or impact.")
        names = candidate.variables or list(map(str, statistics.names))
        paths = symrex_numeric.impulse_responses(
            P, _shaped(impact, size, len(shocks), "The impact matrix"), statistics.horizons
        )
        constant = given.get("c", given.get("C"))
        if (
            not candidate.steady_state
            and not is_transposed
            and statistics.levels is None
            and np.isfinite(P).all()
        ):
            levels = symrex_numeric.steady_state(
                P,
                (
                    np.zeros(size)
                    if constant is None
                    else _shaped(constant, size, 1, "The constant")[:, 0]
                ),
            )
            candidate.steady_state = {
                name: v for name, v in zip(names, levels.tolist(), strict=False) if np.isfinite(v)
            }
    return {
        shock: dict(zip(names, paths[:, :, n].T, strict=False)) for n, shock in enumerate(shocks)
    }, P


def _by_states(
    candidate: Candidate, statistics: Statistics, p: Array, f: Array, shocks: Sequence[str]
) -> tuple[list[str], Array]:
    """Klein dates a stock at the start of the period, so its response is read one period on."""
    P, Q, _ = statistics.rules
    own = dict(zip(map(str, statistics.names), statistics.positions, strict=True))
    drivers = _drivers(statistics)
    states = [name for name, n in own.items() if P[:, n].any() or name in drivers]
    names = candidate.variables or [*states, *(name for name in own if name not in states)]
    if "eta" in candidate.matrices:
        eta = _shaped(candidate.matrices["eta"], len(p), len(shocks), "eta")
    else:
        order = list(map(str, statistics.numbers.matrices.shocks))
        eta = np.array(
            [
                [
                    (
                        float(name == s)
                        if name not in drivers or s not in order
                        else Q[own[name], order.index(s)]
                    )
                    for s in shocks
                ]
                for name in names[: len(p)]
            ]
        )
    paths = symrex_numeric.impulse_responses(
        p, _shaped(eta, len(p), len(shocks), "The list of states"), statistics.horizons + 1
    )
    is_stock = ~eta.any(axis=1) & np.array([name not in drivers for name in names[: len(p)]])
    on_states = np.where(is_stock[None, :, None], paths[1:], paths[:-1])
    return names, np.concatenate(
        [on_states, _shaped(f, f.size // len(p), len(p), "The controls' matrix") @ paths[:-1]],
        axis=1,
    )
