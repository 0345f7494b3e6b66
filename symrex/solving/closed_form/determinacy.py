"""Where in the parameters a model has a given number of stable roots.

The map x = (1 + w)/(1 - w) takes the unit disk to the left half-plane. The Schur-Cohn conditions
on a polynomial then become Routh-Hurwitz conditions on the transformed one, whose first and last
coefficients are the polynomial at 1 and at -1.
"""

import random
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from itertools import product as combinations

from symrex.algebra.linear import determinant
from symrex.algebra.scalar import ZERO, Scalar, total
from symrex.algebra.signs import Inequality
from symrex.model.parameters import Parameters
from symrex.solving.blocks import ROOT, Factor
from symrex.solving.closed_form.binding import without_known_factors

# Expressions that are all positive; a list of cases is their union.
Case = tuple[Scalar, ...]
_LARGEST_TRADE = 250


def transformed(factor: Factor) -> list[Scalar]:
    """The coefficients of (1 - w)^n P((1 + w)/(1 - w)), lowest power first."""
    w, n = Scalar.of(ROOT), factor.degree
    found = total(
        c * (1 + w) ** power * (1 - w) ** (n - power) for power, c in enumerate(factor.coefficients)
    )
    return [*found.coefficients(ROOT), *[ZERO] * n][: n + 1]


def hurwitz_minors(q: Sequence[Scalar]) -> list[Scalar]:
    """Delta_1 to Delta_{n-1}."""
    n = len(q) - 1

    def entry(row: int, column: int) -> Scalar:
        power = n - 1 - 2 * column + row
        return q[power] if 0 <= power <= n else ZERO

    return [
        determinant([[entry(i, j) for j in range(size)] for i in range(size)])
        for size in range(1, n)
    ]


def cases_with(outside: int, q: Sequence[Scalar], is_lavish: bool = False) -> list[Case]:
    """The sign patterns that give exactly this many roots outside the unit circle.

    A lavish list has cases that others cover, in the hope that one of them always holds.
    """
    minors = hurwitz_minors(q)
    cases: list[Case] = []
    for sign in (1, -1):
        if len(q) == 3 and outside == 1:
            cases.append((q[2] * sign, -q[0] * sign))
        elif len(q) == 4 and outside in (1, 2):
            # Two roots are across from the third unless all three are on one side.
            side = 1 if outside == 2 else -1
            ends = (q[3] * sign, q[0] * sign * side)
            cases += [
                (*ends, -other)
                for other in (q[2] * sign * side, minors[1] * side, *[q[1] * sign] * is_lavish)
            ]
        else:
            tests = [q[-1], *minors, q[0]]
            for signs in combinations((1, -1), repeat=len(tests) - 1):
                between = signs[:-1]
                routh = [sign, *between[:1], *(a * b for a, b in pairwise(between)), signs[-1]]
                if sum(a != b for a, b in pairwise(routh)) == outside:
                    cases.append(
                        tuple(test * s for test, s in zip(tests, (sign, *signs), strict=True))
                    )
    return cases


class Simplifier:
    """Drops what the assumptions prove, and the cases that they rule out."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        free, rng = replace(parameters, values={}), random.Random(5)
        self._samples = [
            point for daring in (0, 1, 2, 2) for point in free.typical_points(rng, daring, 30)
        ]
        self.reduced = cache(self._reduced)
        self._signs = cache(self._signs_at_samples)

    def _signs_at_samples(self, scalar: Scalar) -> list[int]:
        signs = []
        for point in self._samples:
            try:
                signs.append((point(scalar) > 0) - (point(scalar) < 0))
            except ZeroDivisionError:
                signs.append(0)
        return signs

    def sign_given(self, scalar: Scalar, positives: Sequence[Scalar]) -> int | None:
        """The proved sign where the others are positive. Samples rule most attempts out at once."""
        columns = zip(self._signs(scalar), *map(self._signs, positives), strict=True)
        if len({sign for sign, *others in columns if sign and all(s > 0 for s in others)}) > 1:
            return None
        usable = (
            p for p in positives if p.names and len(p.top) * len(scalar.top) <= _LARGEST_TRADE
        )
        return self.parameters.region.with_more(map(Inequality, usable)).sign(scalar)

    def _reduced(self, positive: Scalar) -> Scalar:
        """The same condition without the factors of known sign."""
        options = {positive, self.parameters.facts().expanded(positive)}
        shortened = (without_known_factors(option, self.parameters) for option in options)
        return min(shortened, key=lambda s: (s.weight, str(s)))

    def case(self, positives: Sequence[Scalar]) -> Case | None:
        """None if the case is impossible."""
        kept = list(dict.fromkeys(map(self.reduced, positives)))
        for positive in sorted(kept, key=lambda s: -s.weight):
            sign = self.sign_given(positive, [other for other in kept if other != positive])
            if sign == 1:
                kept.remove(positive)
            elif sign is not None:
                return None
        return tuple(kept)

    def union(self, cases: Sequence[Sequence[Scalar]]) -> list[Case]:
        found = sorted(
            dict.fromkeys(c for case in cases if (c := self.case(case)) is not None), key=len
        )
        while pair := next(
            ((a, b) for a in found for b in found if _differ_in_one_sign(a, b)), None
        ):
            found = [
                tuple(p for p in pair[0] if p in pair[1]),
                *(case for case in found if case not in pair),
            ]

        def lies_within(inner: Case, outer: Case) -> bool:
            return all(p in inner or self.sign_given(p, inner) == 1 for p in outer)

        for case in reversed(list(found)):
            if any(other is not case and lies_within(case, other) for other in found):
                found.remove(case)
        return found


def _differ_in_one_sign(first: Case, second: Case) -> bool:
    only = set(first) - set(second)
    return len(only) == 1 and {-p for p in only} == set(second) - set(first)


def cases_for_total(factors: Sequence[Factor], wanted: range, simplifier: Simplifier) -> list[Case]:
    """The cases in which the factors together have a number of stable roots in `wanted`."""
    options = [
        [
            (stable * f.multiplicity, case)
            for stable in range(f.degree + 1)
            for case in _cases_of(f, stable, simplifier)
        ]
        for f in factors
    ]
    chosen = (
        parts for parts in combinations(*options) if sum(count for count, _ in parts) in wanted
    )
    return simplifier.union(
        [[positive for _, case in parts for positive in case] for parts in chosen]
    )


def _cases_of(factor: Factor, stable: int, simplifier: Simplifier) -> list[Case]:
    q = transformed(factor)
    if factor.degree == 1:  # a root that is always 1 or -1 counts as stable
        inside = q[0] * q[1]
        return simplifier.union([[inside if stable else -inside]]) if inside else [()] * stable
    options = (
        cases_with(factor.degree - stable, q, is_lavish)
        for is_lavish in {False, factor.degree == 3}
    )
    return min(map(simplifier.union, options), key=len)
