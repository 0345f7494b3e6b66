"""The shocks' covariance matrix: how statements change it, and what it must be in the end."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from symrex.algebra.names import Look, Name
from symrex.errors import InputError, Place
from symrex.loading.matlab.arithmetic import smooth
from symrex.loading.matlab.values import Entry, Matrix, Unknown, plain
from symrex.notation.dynare.contents import Contents
from symrex_numeric.results import Array

_ROUNDING = 1e-10


def root(variance: Fraction) -> Fraction:
    rounded = smooth("sqrt", variance)
    simple = Fraction(rounded).limit_denominator(10**18)
    return simple if simple**2 == variance else rounded


def put(matrix: Matrix, kind: str, positions: Sequence[int], entry: Entry) -> None:
    """A correlation becomes a covariance at once, by the variances that are then in force."""
    i, j = positions[0], positions[-1]
    if kind == "stderr" and isinstance(entry, Fraction):
        entry = entry * entry
    elif kind == "corr" and isinstance(entry, Fraction):
        variances = [plain(matrix[n, n]) for n in (i, j)]
        for variance in variances:
            if isinstance(variance, Unknown) or isinstance(entry, Unknown):
                entry = variance if isinstance(variance, Unknown) else entry
            else:
                entry *= root(abs(variance))
    matrix[i, j] = matrix[j, i] = entry


def spread_name(shock: Name, contents: Contents) -> Name:
    """sigma_<shock>, unless the file has a parameter of that name, which may mean anything."""
    taken = {*contents.parameters, *contents.variables, *(d.name for d in contents.definitions)}
    stem = next(
        (stem for stem in ("sigma", "sd", "stderr") if f"{stem}_{shock}" not in taken), "std"
    )
    return Name(f"{stem}_{shock}", Look(stem, below=(shock.look,)))


def spreads_and_correlations(
    matrix: Matrix, names: Mapping[str, Name], overrides: Mapping[str, Fraction], place: Place
) -> tuple[dict[Name, Fraction], dict[frozenset[str], Fraction]]:
    """`names` has the name of each shock's standard deviation, in the order of the matrix."""
    shocks, stated = list(names), list[Fraction]()
    for n, (shock, name) in enumerate(names.items()):
        variance = plain(matrix[n, n])
        if isinstance(variance, Unknown) and name not in overrides:
            fix = f"Write the number in the file, or pass --set {name}=..."
            raise variance.error(f"The variance of {shock}", fix)
        if isinstance(variance, Fraction) and variance < 0:
            raise InputError(f"The variance of {shock} cannot be negative.", place)
        stated.append(root(variance) if isinstance(variance, Fraction) else overrides[name])
    correlations, table = {}, np.eye(len(shocks))
    for i, j in combinations(range(len(shocks)), 2):
        pair, covariance = f"{shocks[i]} and {shocks[j]}", plain(matrix[i, j])
        for entry in (covariance, matrix[j, i]):
            if isinstance(entry, Unknown):
                raise entry.error(f"The covariance of {pair}", "Write the number in the file.")
        assert isinstance(covariance, Fraction)
        if not covariance and not matrix[j, i]:
            continue
        scale = stated[i] * stated[j]
        if abs(covariance - matrix[j, i]) > _ROUNDING * scale:
            raise InputError(f"The covariance matrix is not symmetric in {pair}.", place)
        if abs(covariance) > (1 + _ROUNDING) * scale:
            raise InputError(f"The correlation of {pair} is not between -1 and 1.", place)
        correlations[frozenset((shocks[i], shocks[j]))] = covariance / scale
        table[i, j] = table[j, i] = covariance / scale
    _check_possible(table, shocks, place)
    return {
        name: overrides.get(name, stated[n]) for n, name in enumerate(names.values())
    }, correlations


def _check_possible(correlations: Array, shocks: list[str], place: Place) -> None:
    sizes, directions = np.linalg.eigh(correlations)
    if len(sizes) and sizes[0] < -_ROUNDING:
        involved = [
            s for s, weight in zip(shocks, directions[:, 0], strict=True) if abs(weight) > 1e-6
        ]
        raise InputError(
            f"No shocks can have these covariances: a combination of {', '.join(involved)} would"
            " have a negative variance.",
            place,
            "The covariance matrix must be positive semidefinite.",
        )
