"""The names that a closed form introduces: roots, coefficients and abbreviations."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, count

from flint import acb

from symrex.algebra.facts import shape_of
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.points import Point, Valuation
from symrex.algebra.radicals import quadratic_roots, square_part
from symrex.algebra.scalar import ONE, ZERO, Scalar, product, total
from symrex.algebra.tidy import Tidier, factored_size
from symrex.model.orientation import orientation
from symrex.solving.blocks import Factor, drivers_among
from symrex.solving.numerical.regime import Regime, roots_at

_LETTERS = {
    "root": ("mu", "lambda", "z", "xi", "nu", "x"),
    "polynomial": ("P", "chi", "Q", "p"),
    "coefficient": ("psi", "eta", "theta", "xi", "zeta", "omega", "nu"),
    "denominator": ("Lambda", "Omega", "Theta", "Xi", "D"),
    "entry": ("q", "w", "l", "o", "g"),
    "symmetric": ("s", "e", "S", "r"),
    "term": ("c", "d", "k", "C", "A", "b", "B", "m", "M", "F", "G"),
    "mode": ("v", "V", "w", "X"),
    "weight": ("w", "g", "b", "W"),
    "horizon": ("h", "H", "n", "j", "m"),
    "steps": ("N", "T", "J", "M"),
    "index": ("k", "j", "i", "s", "n", "m"),
}
_LIGHT = 6_000
_SHORT = 18  # a formula up to this size is written out wherever it is used


@dataclass(frozen=True)
class Definition:
    name: Name
    value: Scalar


@dataclass(frozen=True)
class RootOf:
    """A root of a polynomial in the parameters; `rank` counts from 0 by modulus."""

    name: Name
    factor: Factor
    rank: int


class Glossary:
    """Each entry uses only the parameters and earlier entries."""

    def __init__(self, regime: Regime) -> None:
        self.regime = regime
        system = regime.system
        self.entries: dict[Name, Definition | RootOf] = {}
        self.explicit: dict[Name, Scalar] = {}  # the entries that are short enough to write out
        self._facts = system.model.parameters.facts()
        self.pivots: list[Scalar | None] = []  # determinants that were divided by; None if unwieldy
        self.generic = Valuation(regime.generic_point)
        self.given = Valuation(regime.point)
        self._taken = set(system.letters)
        self._letters: dict[str, str] = {}
        self._stable_parts: dict[tuple[Scalar, ...], list[Scalar]] = {}
        self._printed: dict[str, int] = {}
        self._by_shape: dict[Scalar, Definition] = {}
        in_slopes = frozenset().union(
            *(form.only(lambda a: a is not None).names for form in system.forms)
        )
        self.levels = set[Name]().union(*(form.names for form in system.forms)) - in_slopes
        self.spreads = {
            shock: system.model.standard_deviation_name(shock) for shock in system.model.shocks
        }
        self.levels |= set(self.spreads.values()) - in_slopes
        for valuation in (self.generic, self.given):
            self._assign_spreads(valuation)
        self.tidy = self._tidier()
        self.drivers = {
            v for block in drivers_among(regime.blocks, system) for v in block.variables
        }

    def copy(self) -> "Glossary":
        twin = copy(self)
        twin.entries, twin.explicit = dict(self.entries), dict(self.explicit)
        twin._taken, twin._letters, twin._by_shape = (
            set(self._taken),
            dict(self._letters),
            dict(self._by_shape),
        )
        twin.pivots, twin._facts = list(self.pivots), self._facts.copy()
        twin.generic, twin.given = self.generic.copy(), self.given.copy()
        twin.tidy = twin._tidier()
        return twin

    def _assign_spreads(self, valuation: Valuation) -> None:
        for name in self.spreads.values():
            if name not in valuation:
                valuation.assign(name, acb(1))

    def _tidier(self) -> Tidier:
        model = self.regime.system.model
        parameters = model.parameters

        def may_change_sign(poly: Scalar) -> bool:
            return poly.names.isdisjoint(self.entries) and not parameters.customary.sign(poly)

        sign = orientation(model, self.generic.sign)
        return Tidier(sign, self._is_late, self.levels, may_change_sign, model.has_decimals)

    def _is_late(self, name: str) -> bool:
        return name in self.entries or name == self._letters.get("root")

    def has_role(self, name: Name, *roles: str) -> bool:
        return name in self.entries and name.look.base in map(self._letters.get, roles)

    @property
    def abbreviations(self) -> list[Name]:
        """The names that only keep other formulas short."""
        return [
            name for name in self.entries if self.has_role(name, "entry", "denominator", "weight")
        ]

    def letter(self, role: str) -> str:
        """The letter for one kind of name: the usual one, unless the model has taken it."""
        if role not in self._letters:
            self._letters[role] = unused_letter(_LETTERS.get(role, role.split()), self._taken)
            self._taken.add(self._letters[role])
        return self._letters[role]

    def numbered(self, role: str) -> Name:
        names = (subscripted(self.letter(role), number) for number in count(1))
        return next(name for name in names if name not in self.entries)

    def function_name(self, role: str, numbered: bool) -> Name:
        """A new name for something that only the printed page needs, such as a polynomial."""
        uses = self._printed[role] = self._printed.get(role, 0) + 1
        return (
            subscripted(self.letter(role), uses)
            if numbered or uses > 1
            else Name(self.letter(role))
        )

    def fresh(self, role: str, *parts: Name | int | str, taken: Iterable[Name] = ()) -> Name:
        """A name with these subscripts, and a number after them if that one is in use."""
        used = {*self.entries, *taken}
        extras = ([], *([number] for number in range(2, 1000)))
        names = (subscripted(self.letter(role), *parts, *extra) for extra in extras)
        return next(name for name in names if name not in used)

    def add_levels(self, names: Iterable[Name]) -> None:
        for position, name in enumerate(names):
            self.levels.add(name)
            for valuation in (self.generic, self.given):
                valuation.assign(name, acb(position + 2).sqrt())  # any value in general position

    def reserve(self, names: Iterable[Name]) -> None:
        """Keep letters that the user's request brings in from being given another meaning."""
        self._taken |= set(names)

    def define(self, name: Name, value: Scalar, may_inline: bool = True) -> Scalar:
        self.entries[name] = Definition(name, value)
        self._facts.define(name, value)
        for valuation in (self.generic, self.given):
            valuation.assign(name, valuation(value))
        may_inline = may_inline and not any(self.has_role(used, "entry") for used in value.names)
        for form in (
            (self.written_out(value), value) if may_inline and value.weight < 10 * _SHORT else ()
        ):
            if (
                form.weight < 10 * _SHORT
                and factored_size(form) <= 2 * _SHORT
                and self.tidy.size(form) <= _SHORT
            ):
                self.explicit[name] = form
                break
        return Scalar.of(name)

    def abbreviation(self, value: Scalar, role: str, *parts: Name | int | str) -> Scalar:
        """A name for the value; or a multiple of one, if a multiple of the value has one already."""
        if known := self._by_shape.get(shape_of(value)):
            return value / known.value * Scalar.of(known.name)
        sign = self.generic.sign(value) or self.tidy.leading_sign(value)
        name = self.fresh(role, *parts) if parts else self.numbered(role)
        if len(value.top) > 1:
            self._by_shape[shape_of(value)] = Definition(name, value * sign)
        return self.define(name, value * sign, may_inline=False) * sign

    def written_out(self, scalar: Scalar) -> Scalar:
        return scalar.substitute(self.explicit)

    def in_parameters(self, scalar: Scalar, heaviest: int = _LIGHT) -> Scalar:
        """With every coefficient and abbreviation written out, as far as that stays light."""
        for entry in reversed(self.entries.values()):
            if isinstance(entry, Definition) and entry.name in scalar.names:
                if scalar.weight * entry.value.weight > heaviest:
                    break
                scalar = scalar.substitute({entry.name: entry.value})
        return scalar

    def roots(self, factor: Factor) -> list[Scalar]:
        """The factor's roots by modulus: rational if it is linear, and otherwise named."""
        if factor.degree == 1:
            return [factor.rational_root]
        if not self.root_names(factor):
            names = []
            for rank in range(factor.degree):
                names.append(self.numbered("root"))
                self.entries[names[-1]] = RootOf(names[-1], factor, rank)
            self._facts.add_roots(names, factor.coefficients)
            for valuation in (self.generic, self.given):
                _assign_roots(valuation, names, factor, self.regime.radius)
        return list(map(Scalar.of, self.root_names(factor)))

    def radical(self, root: RootOf) -> Scalar:
        """A quadratic's root by the formula, on the branch that has its rank in this regime."""
        c, b, a = root.factor.coefficients
        outside = square_part(b * b - 4 * a * c, self.regime.system.model.parameters.sign)
        options = quadratic_roots(root.factor.coefficients, outside)
        return options[not self.generic(options[0]).overlaps(self.generic(Scalar.of(root.name)))]

    def root_names(self, factor: Factor) -> list[Name]:
        roots = (entry for entry in self.entries.values() if isinstance(entry, RootOf))
        return [root.name for root in roots if root.factor.coefficients == factor.coefficients]

    def stable_part(self, factor: Factor) -> list[Scalar]:
        """The monic polynomial of the factor's stable roots, lowest power first. It is real."""
        stable = self.regime.stable(factor)
        if stable == factor.degree:
            return [coefficient / factor.coefficients[-1] for coefficient in factor.coefficients]
        if factor.coefficients in self._stable_parts:
            return self._stable_parts[factor.coefficients]
        roots = self.roots(factor)[:stable] if stable else []
        sums = [total(map(product, combinations(roots, n))) for n in range(1, stable + 1)]
        if stable > 1:
            sums = [self.abbreviation(value, "symmetric") for value in sums]
        part = [value * (-1) ** n for n, value in enumerate([ONE, *sums])][::-1]
        self._stable_parts = {**self._stable_parts, factor.coefficients: part}
        return part

    def needed_by(self, scalars: Iterable[Scalar]) -> list[Definition | RootOf]:
        """The entries that these scalars use, directly or not, in order."""
        needed = set().union(*(scalar.names for scalar in scalars))
        for entry in reversed(self.entries.values()):
            if entry.name in needed and isinstance(entry, Definition):
                needed |= entry.value.names
        return [entry for entry in self.entries.values() if entry.name in needed]

    def valuation(self, point: Point) -> Valuation:
        valuation = Valuation(point)
        self._assign_spreads(valuation)
        for entry in self.entries.values():
            if isinstance(entry, Definition):
                valuation.assign(entry.name, valuation(entry.value))
            elif entry.rank == 0:
                _assign_roots(
                    valuation, self.root_names(entry.factor), entry.factor, self.regime.radius
                )
        return valuation

    def seems_zero(self, scalar: Scalar) -> bool:
        ball = self.generic(scalar)
        return bool(ball.contains(0) and abs(ball) < 1e-40)

    def or_zero(self, scalar: Scalar) -> Scalar:
        """Zero for what the root relations make zero.

        Numbers alone would not do: two stable roots may add up to zero for no reason that the
        relations know, and the proof would then fail.
        """
        return (
            ZERO if scalar and self.seems_zero(scalar) and self._facts.is_zero(scalar) else scalar
        )


def _assign_roots(
    valuation: Valuation, names: Sequence[Name], factor: Factor, radius: Fraction
) -> None:
    balls = [root.ball for root in roots_at(factor, valuation.point, radius)]
    for rank, name in enumerate(names):
        valuation.assign(name, balls[rank] if rank < len(balls) else acb("nan"))
