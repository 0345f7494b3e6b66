"""What is known about undated names, each relation solved for one of them; and points that satisfy it."""

import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from flint import acb, acb_poly

from symrex import limits
from symrex.algebra.facts import Facts, pseudo_remainder
from symrex.algebra.isolation import isolated, vanishing_factors
from symrex.algebra.names import Name
from symrex.algebra.points import Point, Valuation, precision, to_ball
from symrex.algebra.powers import Powers, kernel_of
from symrex.algebra.scalar import HALF, Generator, Kernel, Scalar, polynomial, product
from symrex.errors import InputError

_NEAR_ONE = ("beta",)
_SMALL = ("delta", "r", "g", "n", "tau")


class Undecidable(InputError):
    """The checker cannot settle this, and says why."""


class Witness(Valuation):
    """Free names get seeded values, near `centre` where it has them. The others follow from those."""

    def __init__(self, relations: "Relations", seed: int) -> None:
        super().__init__(Point({}))
        self.relations, self.seed = relations, seed

    def __contains__(self, name: object) -> bool:
        return True

    def sample(self, name: Name) -> Fraction:
        rng, daring = random.Random(f"{name}/{self.seed}"), self.seed // 4
        share = Fraction(rng.randint(100, 900), 1000)
        if name.is_index:
            return Fraction(3 + rng.randint(0, 2))
        if name in self.relations.centre and daring < 2:
            return (
                self.relations.centre[name]
                + (self.relations.centre[name] or 1) * (share - Fraction(1, 2)) / 50
            )
        if "@" in name:
            return Fraction(2, 5) + share / 50
        low, high = self.relations.bounds.get(name, (None, None))
        if low is not None and high is not None and (low >= 0 or high <= 0):
            return low + share * (high - low)
        if high is not None:
            return high * share if high > 0 else high - 3 * share
        if low is not None and low > 0:
            return low + 2 * share
        if not daring and name.look.base in (*_NEAR_ONE, *_SMALL):
            return 1 - share / 8 if name.look.base in _NEAR_ONE else share / 8
        if name.startswith(("phi_pi", "gamma_pi", "varphi_pi")) or (daring and rng.random() < 0.4):
            return 1 + 2 * share
        return -share if daring > 3 and low is None and rng.random() < 0.3 else share

    def _ball_of(self, generator: Generator) -> acb:
        if generator not in self._balls and isinstance(generator, Name):
            relations = self.relations
            if generator in relations.definitions:
                self._balls[generator] = self(relations.definitions[generator])
            elif generator in relations.roots:
                coefficients, choice = relations.roots[generator]
                self._balls[generator] = self._root(list(map(self, coefficients)), choice)
            else:
                self._balls[generator] = to_ball(self.sample(generator))
        try:
            return super()._ball_of(generator)
        except InputError:
            raise Undecidable(
                f"the function {getattr(generator, 'function', '')} has no formula"
            ) from None

    @staticmethod
    def _root(coefficients: list[acb], choice: int | complex) -> acb:
        with precision():
            try:
                roots = acb_poly(coefficients).roots(tol=1e-45, maxprec=2000)
            except ValueError:
                raise Undecidable("the roots could not be told apart") from None
        if isinstance(choice, complex):
            return min(roots, key=lambda root: abs(complex(root) - choice))
        return sorted(roots, key=lambda r: (round(abs(complex(r)), 12), complex(r).imag))[
            choice % len(roots)
        ]


class Relations(Facts):
    """A quadratic's root is written as a radical; `choices` picks one root for each name in turn."""

    def __init__(
        self, seed: int, centre: Mapping[Name, Fraction], choices: Mapping[Name, int]
    ) -> None:
        super().__init__()
        self.seed, self.centre, self.choices = seed, centre, choices
        self.bounds: dict[Name, tuple[Fraction | None, Fraction | None]] = {}
        self.roots: dict[Name, tuple[list[Scalar], int | complex]] = {}
        self.branches: dict[Name, int] = {}  # how many roots each choice is among
        self.sources: dict[Name, object] = {}
        self.point = Witness(self, seed)
        self.powers = Powers(self.sign)
        self._zero: dict[Scalar, bool] = {}

    def twin(self) -> "Relations":
        twin = Relations(self.seed, self.centre, self.choices)
        twin.definitions, twin.roots, twin.sources = (
            dict(self.definitions),
            dict(self.roots),
            dict(self.sources),
        )
        twin.bounds, twin.branches, twin.powers = self.bounds, dict(self.branches), self.powers
        return twin

    def sign(self, scalar: Scalar) -> int:
        try:
            return self.point.sign(scalar)
        except Undecidable:
            return 0

    def is_free(self, name: Name) -> bool:
        return name not in self.definitions and name not in self.roots

    def reach(self, scalar: Scalar) -> list[Name]:
        """The names that it depends on, each before those that it needs."""
        order: dict[Name, None] = {}

        def visit(name: Name) -> None:
            if name not in order:
                parts = (
                    [self.definitions[name]]
                    if name in self.definitions
                    else self.roots.get(name, ([], 0))[0]
                )
                for other in sorted({n for part in parts for n in part.names}):
                    visit(other)
                order[name] = None

        for name in sorted(scalar.names):
            visit(name)
        return list(reversed(order))

    def expanded(self, scalar: Scalar) -> Scalar:
        for name in self.reach(scalar):
            if name in self.definitions:
                scalar = self.powers.substitute(scalar, {name: self.definitions[name]})
        return scalar

    def settle(self, name: Name, value: Scalar, source: object = None) -> None:
        self.definitions[name], self.sources[name] = value, source
        self.point, self._zero = Witness(self, self.seed), {}

    def add_roots_of(
        self,
        names: Sequence[Name],
        coefficients: Sequence[Scalar],
        source: object = None,
        near: Sequence[complex] = (),
    ) -> None:
        """Each name is a root of the quotient that the ones before it leave. `near` overrides `choices`."""
        remaining = list(coefficients)
        for position, name in enumerate(names[: len(coefficients) - 1]):
            choice: int | complex = near[position] if near else self.choices.get(name, 0)
            if len(remaining) > 2 and not near:
                self.branches[name] = len(remaining) - 1
            if len(remaining) == 2:
                self.settle(name, -remaining[0] / remaining[1], source)
            elif len(remaining) == 3 and len(coefficients) == 3:
                c, b, a = remaining
                radical = self.powers.raised(self.expanded(b * b - a * c * 4), HALF)
                both = sorted(
                    ((-b + radical * s) / (a * 2) for s in (-1, 1)),
                    key=lambda r: round(
                        abs(
                            complex(self.point(r)) - (choice if isinstance(choice, complex) else 0)
                        ),
                        12,
                    ),
                )
                self.settle(name, both[0 if isinstance(choice, complex) else choice % 2], source)
            else:
                self.roots[name], self.sources[name] = (remaining, choice), source
                self.point = Witness(self, self.seed)
            remaining = [
                polynomial(remaining[power:], Scalar.of(name)) for power in range(1, len(remaining))
            ]

    def add(
        self,
        scalar: Scalar,
        unknowns: Sequence[Name],
        source: object = None,
        are_positive: bool = False,
    ) -> bool:
        """Solve for the first of the unknowns that allows it. False if none does."""
        for is_expanded in (False, True):
            equation = self.expanded(scalar) if is_expanded else scalar
            if not equation:
                return True
            factors = [
                f
                for f in vanishing_factors(equation)
                if not set(unknowns).isdisjoint(self.reach(f))
            ]
            poly = product([f for f in factors if len(f.top) > 1 or kernel_of(f)] or factors)
            for name in (n for n in unknowns if n in poly.names and self.is_free(n)):
                others = product(Scalar.of(n) for n in poly.names if n != name)
                if name in self.reach(others):
                    continue
                is_polynomial = not any(
                    isinstance(g, Kernel) and name in g.names for g in poly.used
                )
                if (
                    is_polynomial
                    and poly.degree(name) > 1
                    and not are_positive
                    and any(poly.coefficients(name)[1:-1])
                ):
                    self.add_roots_of([name], poly.coefficients(name), source)
                    return True
                with suppress(ZeroDivisionError):
                    if (value := isolated(self.powers, poly, name)) is not None:
                        self.settle(name, value, source)
                        return True
                if not is_expanded:
                    break
        return False

    def is_zero(self, scalar: Scalar) -> bool:
        if not scalar or scalar.top.is_constant():
            return not scalar
        if scalar not in self._zero:
            self._zero[scalar] = self._vanishes(scalar.numerator)
        return self._zero[scalar]

    def _vanishes(self, rest: Scalar) -> bool:
        with suppress(Undecidable):
            if self.point.is_nonzero(rest):
                return False
        for name in self.reach(rest):
            limits.spend()
            if name in self.definitions:
                rest = self.powers.substitute(rest, {name: self.definitions[name]}).numerator
            elif name in self.roots:
                rest = pseudo_remainder(
                    rest, polynomial(self.roots[name][0], Scalar.of(name)).numerator, name
                )
        return self.powers.is_zero(rest)
