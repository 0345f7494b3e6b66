"""Proves that some equations imply another, as a person would: solve one, substitute, go on."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from symrex.algebra.proving import ring
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import Exponent, Monomial, OutOfWork, Poly, Symbolic

_BRANCHES = 3
_MOST_STEPS = 40


class Provisos(NamedTuple):
    """What the proof divided by, and what it took to be positive when it drew a root."""

    nonzero: tuple[Poly, ...] = ()
    positive: tuple[Poly, ...] = ()

    def plus(self, other: "Provisos") -> "Provisos":
        return Provisos(self.nonzero + other.nonzero, self.positive + other.positive)


class Pivot(NamedTuple):
    """An equation as a polynomial in one atom."""

    cost: float
    row: int
    atom: int
    powers: dict[Exponent, Poly]
    is_deep: bool


def essence(
    algebra: Algebra, poly: Poly, nonzero: Sequence[Poly] = ()
) -> tuple[Poly, tuple[Poly, ...]]:
    """The factor of an equation that is meant to vanish, and the others, which are taken not to."""
    coefficient, content, factors = algebra.factored(poly)
    if not coefficient:
        return {}, ()
    parts = [factor for factor, _ in factors]
    for atom, exponent in content:
        found = algebra.atoms[atom]
        if ring.value_of(exponent) > 0 and found.kind != "e" and found.term.op != "number":
            parts.append(found.parts[0] if found.kind == "bracket" else ring.single(atom))
    parts = [part for part in parts if part not in nonzero]
    if not parts:
        return ring.constant(1), ()

    def weight(part: Poly) -> tuple[bool, bool, bool, int]:
        held = [algebra.atoms[atom].term for atom in algebra.inside(part)]
        is_sum = len(part) > 1
        is_signed = any(c < 0 for c in part.values()) and any(c > 0 for c in part.values())
        is_dated = any(map(algebra.setting.is_dated, held))
        return (
            any(t.op == "expect" and t.data is None for t in held),  # a mean may well be zero
            is_sum and (is_signed or is_dated),
            is_dated,
            sum(t.op in ("symbol", "derivative") for t in held),
        )

    chosen = max(parts, key=weight) if len(parts) > 1 else parts[0]
    return chosen, tuple(part for part in parts if part is not chosen)


def pivots(algebra: Algebra, poly: Poly, row: int = 0) -> Iterator[Pivot]:
    tops = dict.fromkeys(atom for monomial in poly for atom, _ in monomial)
    nested: set[int] = set()
    for atom in tops:
        nested |= algebra.within(atom) - {atom}
    for exponent in {n for monomial in poly for _, n in monomial if isinstance(n, Symbolic)}:
        nested |= algebra.inside(exponent.poly)
    for atom in tops:
        found = algebra.atoms[atom]
        if found.term.op == "number":
            continue
        powers: dict[Exponent, Poly] = {}
        for monomial, coefficient in poly.items():
            rest: Monomial = tuple(part for part in monomial if part[0] != atom)
            powers.setdefault(dict(monomial).get(atom, 0), {})[rest] = coefficient
        degrees = [n for n in powers if n != 0]
        if degrees == [1]:
            cost = 0.0
        elif len(degrees) == 1:
            cost = 4.0 if atom not in nested else 12.0
        elif all(isinstance(n, int) and 0 < n < 9 for n in degrees):
            cost = 10.0
        else:
            continue
        lead = powers[max(degrees, key=ring.value_of)]
        cost += 1.5 * (len(lead) - 1) + 0.1 * len(poly) + 0.3 * len(next(iter(lead)))
        cost += 3 * (atom in nested) + 2 * (found.kind in ("bracket", "e"))
        if found.kind == "symbol" and not algebra.setting.is_variable(found.term):
            cost += 0.7
        yield Pivot(cost, row, atom, powers, atom not in nested)


def isolated(algebra: Algebra, pivot: Pivot) -> Poly | None:
    """The value of the atom, if it stands at one power only."""
    degrees = [n for n in pivot.powers if n != 0]
    if len(degrees) > 1:
        return None
    inverse = algebra.whole_power(pivot.powers[degrees[0]], -1)
    value = algebra.multiply(ring.scaled(pivot.powers.get(0, {}), -1), inverse)
    if degrees[0] == 1:
        return algebra.reduced(value) if len(pivot.powers[1]) > 1 else value
    return algebra.power(value, algebra.whole_power(ring.poly_of(degrees[0]), -1))


class Eliminator:
    def __init__(
        self,
        algebra: Algebra,
        is_done: Callable[[Poly], bool] | None = None,
        is_negative: Callable[[Poly], bool] = lambda _: False,
        kept: frozenset[int] = frozenset(),
    ) -> None:
        """`is_done` may accept a remainder that is not zero. Atoms that are `kept` are never solved for."""
        self.algebra, self.is_done, self.is_negative, self.kept = (
            algebra,
            is_done,
            is_negative,
            kept,
        )
        self.steps = 0
        self.divisors: list[Poly] = []  # of the relations as they were given, so not zero

    def prove(self, goal: Poly, equations: Sequence[Poly]) -> Provisos | None:
        algebra = self.algebra
        if not self.steps:
            self.divisors = [
                algebra.atoms[atom].parts[0]
                for poly in (goal, *equations)
                for monomial in poly
                for atom, exponent in monomial
                if algebra.atoms[atom].kind == "bracket"
                and isinstance(exponent, int)
                and exponent < 0
            ]
        self.steps += 1
        goal = algebra.without_bars(goal, lambda inner: -1 if self.is_negative(inner) else None)
        if algebra.is_zero(goal):
            return Provisos()
        essences = [essence(algebra, poly, self.divisors) for poly in equations]
        provisos = Provisos(tuple(part for _, others in essences for part in others))
        rows = [row for row, _ in essences if row]
        if any(ring.as_constant(row) is not None for row in rows):
            return None  # the equations contradict each other
        if self.is_done is None:
            goal = algebra.cleared(goal)[1] if len(goal) > 1 else goal
            if (
                rows
                and len(goal) < 200
                and any(f in rows for f, _ in algebra.factored(goal).factors)
            ):
                return provisos
        elif self.is_done(goal):
            return provisos
        for pivot in self._choices(goal, rows)[:_BRANCHES]:
            if self.steps > _MOST_STEPS:
                break
            try:
                used, change, more = self._step(pivot)
                rest = [change(row) for n, row in enumerate(rows) if n != pivot.row]
                found = self.prove(change(goal), [*rest, *more])
            except ZeroDivisionError:
                continue
            except OutOfWork:
                if algebra.work > algebra.most_work:
                    raise
                continue
            if found is not None:
                return provisos.plus(used).plus(found)
        return None

    def _choices(self, goal: Poly, rows: list[Poly]) -> list[Pivot]:
        algebra = self.algebra
        holds = [algebra.inside(poly) for poly in (*rows, goal)]
        # An atom that stands inside others makes them new atoms when it goes, which is dearer.
        options = []
        for row, poly in enumerate(rows):
            for pivot in pivots(algebra, poly, row):
                found = algebra.atoms[pivot.atom]
                family = {pivot.atom}
                if found.kind in ("log", "bracket") and pivot.is_deep:
                    family |= algebra.within(pivot.atom)
                users = [
                    n for n, own in enumerate(holds) if n != row and not family.isdisjoint(own)
                ]
                if pivot.atom in self.kept or not users:
                    continue
                bends = sum(
                    self._is_bent((*rows, goal)[n], pivot.atom) for n in users if n < len(rows)
                )
                needed = 0 if pivot.atom not in holds[-1] or len(rows) == 1 else 0.6
                hidden = self._is_hidden(pivot.atom, goal, rows)
                options.append(pivot._replace(cost=pivot.cost + bends + needed - 3 * hidden))
        return sorted(options, key=lambda pivot: pivot.cost)

    def _is_bent(self, poly: Poly, atom: int) -> bool:
        return any(
            (a == atom and n != 1) or (a != atom and atom in self.algebra.within(a))
            for monomial in poly
            for a, n in monomial
        )

    def _is_hidden(self, atom: int, goal: Poly, rows: list[Poly]) -> bool:
        """Whether it stands in a kernel or a function that nothing else can match."""
        algebra = self.algebra
        holds = [algebra.inside(poly) for poly in (goal, *rows)]
        return any(
            other != atom
            and algebra.atoms[other].kind in ("kernel", "function", "word")
            and atom in algebra.within(other)
            and sum(other in own for own in holds) == 1
            for own in holds
            for other in own
        )

    def _step(self, pivot: Pivot) -> tuple[Provisos, Callable[[Poly], Poly], list[Poly]]:
        """What it assumes, how it changes the other equations, and what is left of its own."""
        algebra, atom = self.algebra, pivot.atom
        found = algebra.atoms[atom]
        degree = max((n for n in pivot.powers if n != 0), key=ring.value_of)
        provisos = Provisos((pivot.powers[degree],))
        if found.kind == "e":
            ratio = isolated(
                algebra,
                pivot._replace(powers={0: pivot.powers.get(0, {}), 1: pivot.powers[degree]}),
            )
            if ratio is None or len(pivot.powers) != 2:
                raise ZeroDivisionError
            return (
                provisos,
                lambda poly: poly,
                [ring.add(ring.poly_of(degree), algebra.log(ratio), -1)],
            )
        value = isolated(algebra, pivot)
        if value is None or (not pivot.is_deep and degree != 1):
            return provisos, lambda poly: self._remainder(poly, pivot, degree), []
        if isinstance(degree, int) and degree % 2 == 0:
            sign = -1 if self.is_negative(ring.single(atom)) else 1
            value = ring.scaled(value, sign)
            provisos = provisos.plus(Provisos((), (ring.scaled(ring.single(atom), sign),)))
        more = []
        if found.kind == "log" and algebra.within(atom).isdisjoint(algebra.inside(value)):
            ((atom, _),) = next(iter(found.parts[0]))
            found, value = algebra.atoms[atom], algebra.exp(value)
        if found.kind == "bracket":
            more.append(ring.add(found.parts[0], value, -1))
        elif found.kind == "abs":
            squares = [algebra.whole_power(poly, 2) for poly in (found.parts[0], value)]
            more.append(ring.add(squares[0], squares[1], -1))
        return provisos, lambda poly: algebra.replaced(poly, atom, value, pivot.is_deep), more

    def _remainder(self, poly: Poly, pivot: Pivot, degree: Exponent) -> Poly:
        """After division by the pivot's equation, which lowers the powers of its atom."""
        algebra = self.algebra
        if not isinstance(degree, int):
            raise ZeroDivisionError
        lower = ring.total(
            algebra.multiply(part, ring.single(pivot.atom, n) if n else ring.constant(1))
            for n, part in pivot.powers.items()
            if n != degree
        )
        value = algebra.multiply(
            ring.scaled(lower, -1), algebra.whole_power(pivot.powers[degree], -1)
        )
        poly = algebra.cleared(poly)[1] if len(poly) > 1 else poly
        for _ in range(30):
            high = {
                m: c
                for m, c in poly.items()
                if isinstance(n := dict(m).get(pivot.atom, 0), int) and n >= degree
            }
            if not high:
                break
            lowered = algebra.product([high, ring.single(pivot.atom, -degree), value])
            poly = ring.add(ring.add(poly, high, -1), lowered)
        return poly
