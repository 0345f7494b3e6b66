"""The coefficients on a block's own lags, from the paths z_t = v(x) x^t of its stable roots.

The matching conditions are nonlinear in these coefficients. But the solution must reproduce every
stable path, and that condition is linear. Taking remainders by the polynomial of the stable roots,
in place of the roots one by one, keeps complex roots real and covers repeated ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

from symrex.algebra.balls import independent_rows
from symrex.algebra.forms import Dated
from symrex.algebra.linear import cofactors
from symrex.algebra.paths import Path
from symrex.algebra.scalar import ONE, Scalar, product
from symrex.solving.blocks import ROOT, Block, Factor
from symrex.solving.closed_form.coefficients import RankFailure, abbreviated
from symrex.solving.closed_form.glossary import Glossary

_HEAVY_ENTRY = 100


@dataclass(frozen=True)
class ModeCondition:
    """One coefficient, that of x^power, of the states and the variables on a stable path."""

    factor: Factor
    path: Path
    power: int
    values: dict[Dated, Scalar]


def mode_conditions(block: Block, glossary: Glossary) -> list[ModeCondition]:
    """As many independent conditions as there are states, the simplest that can be found."""
    states = block.states
    atoms = [*states, *map(Dated, block.variables)]
    groups = [
        _conditions(factor, path, path.remainders(atoms, lambda entry: entry))
        for factor, path in _paths(block, glossary)
    ]
    groups.sort(
        key=lambda group: sum(
            value.weight for condition in group for value in condition.values.values()
        )
    )
    candidates = [condition for group in groups for condition in group]
    rows = (
        [glossary.generic(condition.values[state]) for state in states] for condition in candidates
    )
    chosen = [candidates[position] for position in independent_rows(rows, len(states))]
    if len(chosen) < len(states):
        raise RankFailure
    if (
        max(value.weight for condition in chosen for value in condition.values.values())
        <= _HEAVY_ENTRY
    ):
        return chosen
    named = (c.path.remainders(atoms, lambda entry: abbreviated(entry, glossary)) for c in chosen)
    return [
        replace(c, values={atom: rests[atom][c.power] for atom in atoms})
        for c, rests in zip(chosen, named, strict=True)
    ]


def _conditions(
    factor: Factor, path: Path, rests: dict[Dated, list[Scalar]]
) -> list[ModeCondition]:
    conditions = []
    for power, values in enumerate(zip(*rests.values(), strict=True)):
        if any(values):
            scale = common_factor(list(values), keeping=ONE, only_monomials=True)
            conditions.append(
                ModeCondition(
                    factor, path, power, {a: v / scale for a, v in zip(rests, values, strict=True)}
                )
            )
    return conditions


def _paths(block: Block, glossary: Glossary) -> Iterator[tuple[Factor, Path]]:
    """Every column of the adjugate gives paths; together they give all, even if one vanishes."""
    x = Scalar.of(ROOT)
    columns = [cofactors(block.matrix, row) for row in range(len(block.variables))]
    for factor in filter(glossary.regime.stable, block.factors):
        part = glossary.stable_part(factor)
        for column in filter(any, columns):
            common = common_factor(column, keeping=factor.at(x))
            # The matrix's columns were scaled by x^lag, which the path's own vector takes back.
            vector = {
                v: entry / common * x ** block.lags[v]
                for v, entry in zip(block.variables, column, strict=True)
            }
            yield factor, Path(vector, ROOT, part, factor.coefficients, factor.multiplicity)


def lowest_power(poly: Scalar) -> int:
    return next(power for power, coefficient in enumerate(poly.coefficients(ROOT)) if coefficient)


def common_factor(entries: list[Scalar], keeping: Scalar, only_monomials: bool = False) -> Scalar:
    """What to divide by to leave polynomials that share no factor but `keeping`."""
    present = [entry for entry in entries if entry]
    # a/(a/b).numerator is the greatest common divisor of a and b, for fractions too.
    common = reduce(lambda a, b: a / (a / b).numerator, present)
    kept = (
        f**n
        for f, n in common.factors()[1]
        if n > 0 and (f == keeping or (only_monomials and len(f.top) > 1))
    )
    return common / product(kept)
