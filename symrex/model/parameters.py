"""A model's parameters: their definitions, their region and their values."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from symrex.algebra import tree
from symrex.algebra.facts import Facts
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.points import Point, Valuation
from symrex.algebra.rounded import check_digits
from symrex.algebra.scalar import Scalar
from symrex.algebra.signs import Inequality, Region, holds_at
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError, Place
from symrex.model.customs import customary_bounds, typical_values
from symrex.notation.printing import plain
from symrex.notation.text import Assignment


@dataclass(frozen=True)
class Parameters:
    """`names` are the free ones, with the place where each first appears."""

    names: dict[Name, Place | None]
    definitions: tuple[Assignment, ...] = ()
    assumptions: tuple[Relation, ...] = ()
    values: dict[Name, Fraction] = field(default_factory=dict)
    are_exact: bool = True
    hints: dict[Name, Fraction] = field(default_factory=dict)  # open values that belong together
    implied: tuple[
        Name, ...
    ] = ()  # their values or hints were worked out from the others, in floats

    @cached_property
    def defined(self) -> dict[Name, Scalar]:
        return {item.name: Normalizer().scalar(item.value) for item in self.definitions}

    def facts(self, witness: Valuation | None = None) -> Facts:
        facts = Facts(witness)
        for name, value in self.defined.items():
            facts.define(name, value)
        return facts

    @cached_property
    def region(self) -> Region:
        """The assumptions, with and without the definitions written out."""
        facts = self.facts()
        stated = [part for relation in self.assumptions for part in inequalities(relation)]
        written_out = [part._replace(positive=facts.expanded(part.positive)) for part in stated]
        region = Region(dict.fromkeys([*stated, *written_out]))
        for name, value in self.defined.items():
            if sign := region.sign(value):
                region = region.with_more([Inequality(Scalar.of(name) * sign)])
        return region

    def sign(self, scalar: Scalar) -> int | None:
        """The sign that the assumptions prove, if they do."""
        sign = self.region.sign(scalar)
        if sign is None and scalar.names & self.defined.keys():
            return self.region.sign(self.facts().expanded(scalar))
        return sign

    @cached_property
    def customs(self) -> dict[Name, list[Inequality]]:
        """Bounds that nobody assumed, but that the given values or the usual names suggest."""
        found = {}
        for name in self.names:
            known = self.values.get(name, self.hints.get(name))
            values = typical_values(name)[:1] if known is None else [known]
            if values and name not in self.region.lower and name not in self.region.upper:
                found[name] = customary_bounds(name, values[0])
        return found

    @cached_property
    def customary(self) -> "Parameters":
        """With the customs among the assumptions. What is proved there must cite them."""
        bounds = (
            Relation((Tidier()(part.positive), tree.ZERO), (">" if part.strict else ">=",))
            for parts in self.customs.values()
            for part in parts
        )
        return replace(self, assumptions=(*self.assumptions, *bounds))

    def usual_point(self, start: Point, accepts: Callable[[Point], bool] = bool) -> Point:
        """The point with each open value that has a usual name moved to a typical one, if it may be."""
        point = start
        for name in self.unset:
            options = (self.point(point.values | {name: v}) for v in typical_values(name))
            point = next((p for p in options if self.admits(p) and accepts(p)), point)
        return point

    @property
    def unset(self) -> list[Name]:
        return [name for name in self.names if name not in self.values]

    @property
    def as_overrides(self) -> list[Assignment]:
        """The given values, for a model that is built again from a changed text."""
        given = (name for name in self.values if name not in self.implied)
        return [Assignment(name, tree.number(self.values[name])) for name in given]

    @property
    def has_hints(self) -> bool:
        return bool(self.hints) and self.hints.keys() >= set(self.unset)

    def point(self, values: Mapping[Name, Fraction] | None = None) -> Point:
        return Point({**self.values, **(values or {})}, self.defined, self.are_exact)

    def given_point(self) -> Point:
        if unset := self.unset:
            verb = "has" if len(unset) == 1 else "have"
            spare = [name for name in self.values if name not in self.names]
            close = get_close_matches(unset[0], spare, n=1)
            fix = f"Add 'values: {unset[0]} = ...' or pass --set {unset[0]}=..."
            fix = f"Is '{close[0]}' the same parameter, spelled another way?" if close else fix
            raise InputError(f"{', '.join(unset)} {verb} no value.", self.names[unset[0]], fix)
        for name, place in self.names.items():
            check_digits(self.values[name], f"the value of {name}", place)
        return self.point()

    def check_has_formulas(self, purpose: str) -> None:
        if self.implied:
            raise InputError(
                f"{self.implied[0]} is worked out in floating point, at the given values, which is not"
                f" enough for {purpose}."
            )

    def admits(self, point: Point) -> bool:
        try:
            for value in self.defined.values():
                point(value)
            return all(holds_at(part, point(part.positive)) for part in self.region.inequalities)
        except ZeroDivisionError:
            return False

    def typical_points(self, rng: random.Random, daring: int, draws: int) -> Iterator[Point]:
        """Admissible points that keep the given values.

        With `daring` 0 the others lie between 0 and 1 if they may; 1 allows larger values, and 2
        negative ones.
        """
        for _ in range(draws):
            values = {name: self._typical(name, rng, daring) for name in self.unset}
            if self.admits(point := self.point(values)):
                yield point

    def _typical(self, name: Name, rng: random.Random, daring: int) -> Fraction:
        share = Fraction(rng.randint(5, 95), 100)
        low, high = self.region.lower.get(name), self.region.upper.get(name)
        if low and high and (low.value >= 0 or high.value <= 0 or daring > 1):
            return low.value + share * (high.value - low.value)
        if high and high.value > 0 and (daring < 2 or rng.random() < 0.7):
            return share * high.value if not low or low.value <= 0 else low.value
        if daring and rng.random() < 0.35:
            share = 1 + share * (2 if daring == 1 else 10)
        if high:
            return high.value - share
        if low:
            return max(low.value, Fraction(0) if daring < 2 else low.value) + share
        return -share if daring > 1 and rng.random() < 0.3 else share

    def points_near(
        self, centre: Point, rng: random.Random, spread: Fraction, draws: int
    ) -> Iterator[Point]:
        """Admissible points in general position, each value moved by up to `spread` of itself."""
        for _ in range(draws):
            values = {}
            for name in self.names:
                value = Fraction(centre.values[name])  # a point of our own choice has no error
                step = spread * Fraction(rng.randint(10**5, 10**6), 10**6) * (abs(value) or 1)
                options = [value + step, value - step]
                rng.shuffle(options)
                values[name] = next((v for v in options if self._within_bounds(name, v)), value)
            if self.admits(point := self.point(values)):
                yield point

    def _within_bounds(self, name: Name, value: Fraction) -> bool:
        low, high = self.region.lower.get(name), self.region.upper.get(name)
        return (not low or value > low.value) and (not high or value < high.value)


def inequalities(relation: Relation) -> Iterator[Inequality]:
    """A chain of inequalities as expressions that are positive."""
    read = Normalizer().scalar
    for sign, (left, right) in zip(relation.signs, pairwise(relation.sides), strict=True):
        if sign == "!=":
            yield Inequality((read(left) - read(right)) ** 2)
            continue
        small, large = (left, right) if sign in ("<", "<=") else (right, left)
        strict = sign in ("<", ">")
        if isinstance(small, tree.Call) and small.function == "abs":
            inside = read(small.arguments[0])
            yield from (Inequality(read(large) + inside * s, strict) for s in (1, -1))
        elif not isinstance(large, tree.Infinity) and small != tree.Negate(tree.Infinity()):
            yield Inequality(read(large) - read(small), strict)


def symbols_in(nodes: Iterable[Node]) -> dict[Name, Place | None]:
    found: dict[Name, Place | None] = {}
    for node in nodes:
        for part in tree.walk(node):
            if isinstance(part, tree.Symbol) and not part.name.is_index:
                found.setdefault(part.name, part.place)
    return found


def in_order_of_use(assignments: Sequence[Assignment]) -> list[Assignment]:
    """Sorted so that each uses only earlier ones."""
    by_name = {item.name: item for item in assignments}
    uses = {
        item.name: [n for n in symbols_in([item.value]) if n in by_name] for item in assignments
    }
    if all(list(by_name).index(n) < i for i, name in enumerate(uses) for n in uses[name]):
        return list(by_name.values())
    try:
        return [by_name[name] for name in TopologicalSorter(uses).static_order()]
    except CycleError as error:
        circle = error.args[1]
        cause = f"{circle[0]} is given in terms of itself ({' -> '.join(circle)})."
        raise InputError(cause, by_name[circle[0]].place) from None


def evaluated(values: Sequence[Assignment], definitions: Sequence[Assignment]) -> Point:
    """Work out values that may refer to one another and to composite parameters."""
    known: dict[Name, Fraction] = {}
    is_exact = True
    composite = {item.name for item in definitions}
    for item in in_order_of_use([*values, *definitions]):
        missing = {name: at for name, at in symbols_in([item.value]).items() if name not in known}
        if missing and item.name in composite:
            continue
        if missing:
            name, place = next(iter(missing.items()))
            raise InputError(f"The value of {item.name} needs {name}, which has none.", place)
        point = Point(known)
        try:
            known[item.name] = point(Normalizer().scalar(item.value))
        except ZeroDivisionError:
            cause = f"{item.name} = {plain(item.value)} is not a real number at these values."
            raise InputError(cause, item.place) from None
        is_exact = is_exact and point.is_exact
    return Point({name: v for name, v in known.items() if name not in composite}, is_exact=is_exact)
