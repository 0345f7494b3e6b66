"""Takes in facts, likeliest first, and leaves out those that clash with the ones before."""

import math
from collections.abc import Container
from contextlib import suppress
from functools import lru_cache

import numpy as np

from symrex.algebra.proving import ring
from symrex.algebra.proving.elimination import essence
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import OutOfWork, Poly
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Relation, Term
from symrex.checking.facts import Fact
from symrex.checking.sifting.point import FAULTS, Point

_LONE = ("expect", "derivative", "apply", "covariance", "limit")


@lru_cache(maxsize=4096)
def _row(algebra: Algebra, gap: Term, is_certain: bool) -> Poly:
    poly = algebra.form(algebra.setting.certain(gap) if is_certain else gap)
    return essence(algebra, poly)[0] if len(poly) < 60 else algebra.cleared(poly)[1]


def _tempering(poly: Poly, number: int) -> float:
    """The power that takes a value near enough to one for its high powers not to pass for zero."""
    exponents = (e for monomial in poly for atom, e in monomial if atom == number)
    highest = max((abs(e) for e in exponents if isinstance(e, int)), default=1)
    return 3 / highest if highest > 5 else 1


class Sieve:
    def __init__(
        self, algebra: Algebra, goal: Relation, is_certain: bool, negative: Container[Term] = ()
    ) -> None:
        self.algebra, self.is_certain, self.negative = algebra, is_certain, negative
        self.point = Point(algebra)
        self.rows: list[Poly] = []
        self.owners: list[Fact | None] = []  # None for what holds by the meaning of the atoms
        self.spare: list[Fact] = []  # those that already held
        self.refused: list[Fact] = []  # and those that clashed
        self._used: set[int] = set()
        self._pinned: set[int] = set()
        self._expects_zero = goal.right in (terms.ZERO, terms.ONE) and goal.left.op in (
            "symbol",
            *_LONE,
        )
        self._functions: list[int] = []
        self._twins: set[int] = set()
        self.goal = self.gap(goal)
        self.is_goal_dated = (
            self._has_variables(essence(algebra, self.goal)[0]) if 0 < len(self.goal) < 40 else True
        )
        inner = (
            p
            for side in (goal.left, goal.right)
            for top in terms.summands(side)
            for p in terms.find(top, "add")
            if p is not top
        )
        dated = (
            p
            for p in dict.fromkeys(inner)
            if algebra.setting.is_dated(p)
            and p.size < 12
            and p.letters.keys() <= goal.gap.letters.keys()
        )
        is_product = terms.ZERO in (goal.left, goal.right) or "expect" in goal.gap.ops
        self._brackets = (
            [] if is_product else list(filter(None, map(self.flat, dated)))[:3]
        )  # which must not be forced to zero
        with suppress(*FAULTS):
            self._introduce(self.goal)

    def flat(self, term: Term) -> Poly:
        return self.algebra.form(self.algebra.setting.certain(term) if self.is_certain else term)

    def gap(self, relation: Relation) -> Poly:
        poly = self.flat(relation.gap)
        return self.algebra.cleared(poly)[1] if len(poly) > 1 else poly

    @property
    def facts(self) -> list[Fact]:
        return [fact for fact in self.owners if fact is not None]

    def _moves(self, number: int) -> bool:
        """An unconditional moment is a constant, although it is written with dates."""
        term = self.algebra.atoms[number].term
        return self.algebra.setting.is_dated(term) and not (
            term.op == "expect" and term.data is None
        )

    def _is_dated(self, poly: Poly) -> bool:
        return any(map(self._moves, self.point.unknowns(poly)))

    def _has_variables(self, poly: Poly) -> bool:
        """An innovation is none: nothing can be solved for it."""
        atoms, is_shock = self.algebra.atoms, self.algebra.setting.is_shock
        moving = (atoms[n].term for n in self.point.unknowns(poly) if self._moves(n))
        return any(term.op != "symbol" or not is_shock(term) for term in moving)

    def _introduce(self, poly: Poly) -> list[int]:
        """Gives its unknowns values, and returns those that no equation holds yet."""
        point, atoms = self.point, self.algebra.atoms
        unknowns = point.unknowns(poly)
        brackets, is_disturbed = [], False
        for number, is_positive in unknowns.items():
            atom = atoms[number]
            if number not in point.values:
                if atom.kind == "bracket":
                    brackets.append(number)
                    continue
                size = abs(atom.value) ** _tempering(poly, number)
                point.values[number] = -size if atom.term in self.negative else size
                if atom.kind == "symbol" and self.algebra.setting.is_shock(atom.term):
                    point.fixed.add(number)
                elif atom.kind == "symbol" and not atom.term.indices and atom.term.name.is_greek:
                    point.stiff.add(number)
                if atom.kind == "function":
                    self._functions.append(number)
                    for argument in atom.parts:
                        self._introduce(argument)
            if is_positive and number not in point.positive and number not in self._pinned:
                point.positive.add(number)
                is_disturbed |= point.values[number] <= 0 and number in self._used
                point.values[number] = abs(point.values[number]) or 0.5
        if is_disturbed and not point.solve_all(self.rows):
            raise ValueError
        for number in sorted(brackets):
            content = atoms[number].parts[0]
            value = point.measure(content)[0]
            point.values[number] = value if value > 0 else 0.3
            point.positive.add(number)
            if not self._impose(
                ring.add(content, ring.single(number), -1), None, None if value <= 0 else []
            ):
                del point.values[number]
                raise ValueError
            self._used.add(number)
        return [number for number in unknowns if number not in self._used]

    def _impose(self, row: Poly, fact: Fact | None, fresh: list[int] | None = None) -> bool:
        point = self.point
        own = point.unknowns(row)
        own = {n: is_positive for n, is_positive in own.items() if n in point.values}
        fresh = [n for n in own if n not in self._used] if fresh is None else fresh
        fresh = [n for n in fresh if n not in point.fixed]
        fresh = list(filter(self._is_variable, fresh)) or fresh
        before = dict(point.values)
        with suppress(*FAULTS, np.linalg.LinAlgError):
            if fact is None and point.holds(row):
                return self._keep(row, fact, own)
            if self._solve_for_fresh(row, fact, fresh, before):
                is_absorbed = any(map(self._is_variable, fresh))
                if fact is None or is_absorbed or self._may_join(row):
                    return self._keep(row, fact, own)
                point.values.update(before)
                return False
        point.values.update(before)
        with suppress(*FAULTS, np.linalg.LinAlgError):
            if (
                point.solve_all([*self.rows, row])
                and self._is_generic(list(point.values), before, fact, row)
                and (fact is None or (self._may_join(row) and not self._freezes(row, before)))
            ):
                return self._keep(row, fact, own)
        point.values.update(before)
        return False

    def _solve_for_fresh(
        self, row: Poly, fact: Fact | None, fresh: list[int], before: dict[int, float]
    ) -> bool:
        """A value that must change its sign gets there only if the positive ones stay put."""
        point = self.point
        signed = [number for number in fresh if number not in point.positive]
        for moved in filter(None, (fresh, *[signed] * (signed != fresh))):
            point.values.update(before)
            if point.solve_one(row, moved) and self._is_generic(moved, before, fact, row):
                return True
        return False

    def _is_variable(self, number: int) -> bool:
        return number not in self.point.fixed and self._moves(number)

    def _may_join(self, row: Poly) -> bool:
        return not self._overdetermines(row) or (
            not self.is_goal_dated and self.point.holds(self.goal)
        )

    def _freezes(self, row: Poly, before: dict[int, float]) -> bool:
        """Whether it makes a variable the same at two dates, as rival laws of motion do."""
        if len(row) < 3 or not self._is_dated(row):
            return False
        own_variables = list(filter(self._is_variable, self.point.unknowns(row)))
        if [self.algebra.atoms[n].term.op for n in own_variables] == ["expect"]:
            return False  # a forecast may well be a constant
        latest: dict[object, int] = {}
        for number, value in self.point.values.items():
            term = self.algebra.atoms[number].term
            if (
                self._is_variable(number)
                and term.op in ("symbol", "expect")
                and len(term.symbols) == 1
                and abs(value) > 1e-9
            ):
                own = next(iter(term.symbols))
                other = latest.setdefault((own.name, f"{value:.7e}"), number)
                is_apart = own not in self.algebra.atoms[other].term.symbols
                if is_apart and abs(before[other] - before[number]) > 1e-7:
                    return True
        return False

    def _keep(self, row: Poly, fact: Fact | None, own: dict[int, bool]) -> bool:
        self.rows.append(row)
        self.owners.append(fact)
        self._used.update(own)
        if fact and fact.is_value:
            self._pinned.update(own)
        return True

    def _is_generic(
        self, moved: list[int], before: dict[int, float], fact: Fact | None, row: Poly
    ) -> bool:
        """Rival premises agree only where a variable is zero, or a parameter is one."""
        if fact and (
            fact.is_value
            or (
                terms.ZERO is fact.relation.right
                and fact.relation.left.op in _LONE
                and "optimize" not in fact.moves
            )
        ):
            return True
        values = self.point.values
        has_zero = self._expects_zero or any(
            abs(before.get(n, 1)) < 1e-9 for n in self.algebra.inside(row)
        )
        is_forecast = fact is None or (
            "optimize" not in fact.moves
            and (
                not self.is_certain
                or len(row) == 1
                or self.algebra.setting.is_linear(fact.relation.gap)
            )
        )
        for number in moved:
            value, atom = abs(values[number]), self.algebra.atoms[number]
            if number in self._pinned or abs(value - abs(before[number])) < 1e-9:
                continue
            if value > 1e7 or (value < 1e-5 and atom.kind == "bracket"):
                return False
            if value < 1e-6 and not has_zero and not (is_forecast and "expect" in atom.term.ops):
                return False
            if (
                abs(value - 1) < 1e-7
                and atom.kind == "symbol"
                and (
                    len(row) > 2
                    or atom.term.indices
                    or all(name != atom.term.name for name, _ in self.algebra.setting.dated)
                )
                and not self._pinned
                and not self._expects_zero
            ):
                return False
        return (
            has_zero
            or fact is None
            or not any(self.point.holds(bracket) for bracket in self._brackets)
        )

    def _overdetermines(self, row: Poly) -> bool:
        """Whether an equation among variables only restricts the parameters, given the rest."""
        if not self.rows or not self._is_dated(row):
            return False
        dated = list(filter(self._is_variable, self.point.values))
        if not dated:
            return True
        table = self.point.jacobian([*self.rows, row], dated)[1]
        weights = np.linalg.lstsq(table[:-1].T, table[-1], rcond=1e-9)[0]
        return bool(np.abs(table[:-1].T @ weights - table[-1]).max() < 1e-8)

    def offer(self, fact: Fact) -> bool:
        """Whether the fact was taken in."""
        try:
            row = _row(self.algebra, fact.relation.gap, self.is_certain)
            if ring.as_constant(row) is not None:
                return False
            if fact.is_value:
                self.point.positive.difference_update(self.point.unknowns(row).keys() - self._used)
            fresh = self._introduce(row)
            whole = self.flat(fact.relation.gap)
            if (
                len(whole) > len(row)
                and self._used.issuperset(self.point.unknowns(whole))
                and self.point.holds(whole)
            ):
                self.spare.append(fact)  # by another of its factors
                return False
            if fact.is_value:
                self.point.fixed.difference_update(self.point.unknowns(row))
            self._join_twins()
            if self.point.holds(row):
                self.spare.append(fact)
                return False
            is_taken = self._impose(row, fact, [n for n in fresh if n not in self._used])
            self.refused += [fact] * (not is_taken)
            self._join_twins()
        except OutOfWork:
            if self.algebra.work > self.algebra.most_work:
                raise
            return False
        except (*FAULTS, np.linalg.LinAlgError):
            return False
        return is_taken

    def twin_of(self, number: int) -> int | None:
        """An earlier use of the same function whose arguments have the same values."""
        atom = self.algebra.atoms[number]
        for other in self._functions:
            found = self.algebra.atoms[other]
            if other == number:
                break
            if (found.term.data, len(found.parts)) == (atom.term.data, len(atom.parts)) and all(
                a == b
                or math.isclose(
                    self.point.measure(a)[0], self.point.measure(b)[0], rel_tol=1e-8, abs_tol=1e-13
                )
                for a, b in zip(atom.parts, found.parts, strict=True)
            ):
                return other
        return None

    def _join_twins(self) -> None:
        for number in [number for number in self._functions if number not in self._twins]:
            if (other := self.twin_of(number)) is not None:
                self._twins.add(number)
                row = ring.add(ring.single(number), ring.single(other), -1)
                # With the arguments' difference in the row, a support takes in what makes them equal.
                pairs = zip(
                    self.algebra.atoms[number].parts, self.algebra.atoms[other].parts, strict=True
                )
                for n, (a, b) in enumerate(pairs):
                    row = ring.add(row, ring.add(a, b, -1), ring.constant(n + 2)[()] / 7)
                if not self.point.holds(row):
                    self._impose(row, None, [n for n in (number, other) if n not in self._used][:1])

    def support(self, goal: Poly, tolerance: float = 1e-8) -> list[Fact] | None:
        """The facts whose slopes make up the goal's, if the goal holds at the point."""
        point = self.point
        try:
            if not point.holds(goal, tolerance):
                return None
            if goal is not self.goal:
                self._introduce(goal)
                self._join_twins()
            if not self.rows:
                return []
            table = point.jacobian([*self.rows, goal], list(point.values))[1]
            weights = np.linalg.lstsq(table[:-1].T, table[-1], rcond=1e-10)[0]
        except (*FAULTS, np.linalg.LinAlgError):
            return None
        miss = float(np.abs(table[:-1].T @ weights - table[-1]).max())
        if miss > max(1e-5, tolerance):
            return None
        least = 1e-7 if miss < 1e-6 else miss
        return [
            fact for fact, w in zip(self.owners, weights, strict=True) if fact and abs(w) > least
        ]

    def holds(self, poly: Poly) -> bool:
        with suppress(*FAULTS):
            return self.point.holds(poly, 1e-6)
        return False

    def is_flat(self, fact: Fact) -> bool:
        """Whether each of its terms is zero at the point."""
        with suppress(*FAULTS):
            return self.point.measure(self.flat(fact.relation.gap))[1] < 1e-6
        return False

    def value(self, term: Term) -> float:
        poly = self.flat(term)
        for number in self.point.unknowns(poly):
            if (
                number not in self.point.values
                and self.algebra.atoms[number].kind == "function"
                and ((twin := self.twin_of(number)) is not None)
            ):
                self.point.values[number] = self.point.values[twin]
        return self.point.measure(poly)[0]

    def hints(self) -> dict[Term, float]:
        atoms = self.algebra.atoms
        return {
            atoms[n].term: value
            for n, value in self.point.values.items()
            if atoms[n].kind == "symbol"
        }
