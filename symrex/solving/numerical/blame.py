"""The variables behind a surplus or a lack of stable roots."""

from dataclasses import dataclass

import numpy as np

from symrex import limits
from symrex.algebra.forms import Process
from symrex.solving.numerical.pencil import Part, Pencil
from symrex_numeric.qz import equilibrate_largest

_LARGEST_BLOCK = 600
_NOTABLE = 0.25  # of the largest share


@dataclass(frozen=True)
class Blame:
    """A block with `surplus` stable roots too many, or too few. A missing root may be at infinity."""

    surplus: int
    roots: tuple[complex, ...]
    variables: tuple[Process, ...]
    is_whole_block: bool


def blamed(pencil: Pencil, boundary: float) -> list[Blame]:
    found = (_of_block(part, pencil, boundary) for part in pencil.parts)
    return [blame for blame in found if blame]


def _of_block(part: Part, pencil: Pencil, boundary: float) -> Blame | None:
    """A surplus root is a stable one that lives in the variables that may jump, and a missing one
    an unstable root that lives in the lags. Participation factors say where, free of units."""
    places = [(j, p) for j, (low, high) in enumerate(part.spans) for p in range(low, high + 1)]
    if (not part.degree and not part.lags) or len(places) > _LARGEST_BLOCK:
        return None
    limits.spend()
    F, G = np.zeros((2, len(places), len(places)))
    index = {place: n for n, place in enumerate(places)}
    for (i, j), entry in part.entries.items():
        for power, value in entry.items():
            G[i, index[j, power]] = value
    steps = (n for n, (j, power) in enumerate(places) if (j, power + 1) in index)
    for row, n in enumerate(steps, len(part.rows)):
        F[row, n] = G[row, n + 1] = 1
    rows, columns = equilibrate_largest(F, G)
    F, G = (rows[:, None] * matrix * columns for matrix in (F, G))
    from scipy import linalg  # slow to import, and seldom needed

    (alpha, beta), left, right = linalg.eig(G, F, left=True, homogeneous_eigvals=True)
    is_stable = np.abs(alpha) <= boundary * np.abs(beta)
    if not (surplus := int(is_stable.sum()) - part.lags):
        return None
    shares = np.abs((left.conj().T @ F) * right.T)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    shares *= np.array([(power < 0) == (surplus < 0) for _, power in places])
    is_finite = np.abs(beta) > 1e-10 * np.abs(alpha)
    options = np.flatnonzero(is_finite & (is_stable == (surplus > 0)))
    chosen = options[np.argsort(-shares[options].sum(axis=1), kind="stable")[: abs(surplus)]]
    weights = np.zeros(len(part.columns))
    np.add.at(weights, [j for j, _ in places], shares[chosen].sum(axis=0))
    if len(chosen) < abs(surplus) or not weights.any():
        chosen = chosen[:0]
        weights = np.array([high < 0 if surplus < 0 else low > 0 for low, high in part.spans]) + 0.1
    heavy = [
        j for j in np.argsort(-weights, kind="stable") if weights[j] >= _NOTABLE * weights.max()
    ]
    return Blame(
        surplus,
        tuple(sorted((complex(alpha[n] / beta[n]) for n in chosen), key=abs)),
        tuple(pencil.variables[part.columns[j]] for j in heavy),
        len(heavy) == len(part.columns),
    )
