"""Proves the sign of an expression from assumed inequalities.

Each assumption lets one symbol be written with a positive unknown: 0 < a < 1 gives a = u/(1 + u).
If every coefficient then has one sign, so has the expression.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from symrex.algebra.proving import ring
from symrex.algebra.proving.elimination import isolated, pivots
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import Monomial, OutOfWork, Poly
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Relation, Term


class Sign(NamedTuple):
    direction: int
    is_strict: bool = True
    taken_positive: tuple[Term, ...] = ()  # what had to be taken as positive, with no assumption


class Region:
    def __init__(self, algebra: Algebra, assumptions: Sequence[Relation]) -> None:
        self.algebra = algebra
        self.assumptions = [part for whole in assumptions for part in _without_bars(whole)]

    def sign(self, poly: Poly, may_assume: bool = False) -> Sign | None:
        """With `may_assume`, a symbol about which nothing is assumed is taken as positive."""
        with suppress(ZeroDivisionError, OutOfWork):
            if self.algebra.is_zero(poly):
                return Sign(0, False)
            for reverse in (False, True):
                changed, known = self._changed(poly, reverse)
                if found := _Signer(self.algebra, known, may_assume).of(changed):
                    return found
        return None

    def is_negative(self, poly: Poly) -> bool:
        found = self.sign(poly) if self.assumptions else None
        return found is not None and found.direction < 0

    def _changed(self, poly: Poly, reverse: bool) -> tuple[Poly, dict[int, bool]]:
        """The expression in positive unknowns, and for each whether it is strictly positive."""
        algebra = self.algebra
        wanted = set(algebra.inside(poly))
        rows = [
            (algebra.form(r.excess), len(r.sign) == 1) for r in self.assumptions if r.sign != "!="
        ]
        for row, _ in rows:
            if len(atoms := algebra.inside(row)) > 1 and not wanted.isdisjoint(atoms):
                wanted |= atoms
        rows = [row for row in rows if not wanted.isdisjoint(algebra.inside(row[0]))]
        rows.sort(key=lambda row: len(algebra.inside(row[0])), reverse=reverse)
        known: dict[int, bool] = {}
        while rows:
            (row, is_strict), *rows = rows
            if (change := self._solved(row, is_strict, known)) is not None:
                atom, value = change
                poly = algebra.replaced(poly, atom, value, is_deep=True)
                rows = [(algebra.replaced(r, atom, value, is_deep=True), s) for r, s in rows]
        return poly, known

    def _solved(
        self, row: Poly, is_strict: bool, known: dict[int, bool]
    ) -> tuple[int, Poly] | None:
        algebra = self.algebra
        signer = _Signer(algebra, known, False)
        content, top = algebra.cleared(row)
        if len(row) > 1 and (outer := signer.of({content: ring.constant(1)[()]})):
            row = ring.scaled(top, outer.direction)
        if signer.of(row):
            return None
        slack = algebra.form(terms.symbol(f"slack~{len(known)}"))
        ((spare, _),) = next(iter(slack))
        options = [p for p in pivots(algebra, row) if p.is_deep and set(p.powers) <= {0, 1}]
        for pivot in sorted(options, key=lambda p: (p.atom in known, p.cost)):
            slope = signer.of(pivot.powers[1])
            if slope is None or not slope.is_strict:
                continue
            edge = isolated(algebra, pivot)
            assert edge is not None
            if pivot.atom not in known or (slope.direction > 0 and signer.is_positive(edge)):
                known[spare] = is_strict
                return pivot.atom, ring.add(edge, slack, slope.direction)
            if slope.direction < 0:  # between zero and the edge
                known[spare] = is_strict
                share = algebra.whole_power(ring.add(ring.constant(1), slack), -1)
                if not known[pivot.atom]:  # a closed lower end needs the other form
                    if not is_strict:
                        continue
                    known[spare], share = False, algebra.multiply(slack, share)
                return pivot.atom, algebra.multiply(edge, share)
        return None


def _without_bars(relation: Relation) -> list[Relation]:
    small, large = (relation.left, relation.right)[:: 1 if relation.sign[0] == "<" else -1]
    if small.op == "call" and small.data == "abs" and relation.sign != "!=":
        sign = relation.sign.replace(">", "<")
        inner = small.parts[0]
        return [Relation(terms.negate(large), sign, inner), Relation(inner, sign, large)]
    return [relation]


class _Signer:
    def __init__(self, algebra: Algebra, known: dict[int, bool], may_assume: bool) -> None:
        self.algebra, self.known, self.may_assume = algebra, known, may_assume

    def is_positive(self, poly: Poly) -> bool:
        found = self.of(poly)
        return found is not None and found.direction > 0

    def of(self, poly: Poly) -> Sign | None:
        if not poly:
            return None
        if found := self._of_sum(poly):
            return found
        coefficient, content, factors = self.algebra.factored(poly)
        signs = [self._of_product(content)]
        for factor, count in factors:
            found = self._of_sum(factor) or self._of_quadratic(factor)
            signs.append(_powered(found, count))
        return _product([Sign(1 if coefficient > 0 else -1), *signs]) if coefficient else None

    def _of_sum(self, poly: Poly) -> Sign | None:
        signs: list[Sign] = []
        for monomial, coefficient in poly.items():
            sign = _product([Sign(1 if coefficient > 0 else -1), self._of_product(monomial)])
            if sign is None or (signs and sign.direction != signs[0].direction):
                return None
            signs.append(sign)
        taken = tuple(term for sign in signs for term in sign.taken_positive)
        return Sign(signs[0].direction, any(sign.is_strict for sign in signs), taken)

    def _of_quadratic(self, poly: Poly) -> Sign | None:
        """With no real root it has the sign of its leading coefficient."""
        algebra = self.algebra
        for pivot in pivots(algebra, poly) if len(poly) < 12 else ():
            if pivot.is_deep and set(pivot.powers) == {0, 1, 2}:
                c, b, a = (pivot.powers[n] for n in range(3))
                room = self.of(
                    ring.add(ring.scaled(algebra.multiply(a, c), 4), algebra.multiply(b, b), -1)
                )
                if room and room.direction > 0 and (lead := self.of(a)):
                    return _product([lead, room])
        return None

    def _of_product(self, monomial: Monomial) -> Sign | None:
        signs = []
        for number, exponent in monomial:
            atom = self.algebra.atoms[number]
            sign = self._of_atom(number)
            if isinstance(exponent, int):
                signs.append(_powered(sign, exponent))
            elif self.algebra.is_counter(exponent.poly):
                signs.append(sign if sign and sign.direction > 0 else None)
            else:  # it could not be written if its base were negative
                signs.append(
                    Sign(1, atom.kind == "e" or self.may_assume or bool(sign and sign.is_strict))
                )
        return _product(signs)

    def _of_atom(self, number: int) -> Sign | None:
        atom = self.algebra.atoms[number]
        if number in self.known:
            return Sign(1, self.known[number])
        if atom.kind == "e":
            return Sign(1)
        if atom.kind == "bracket":
            return self.of(atom.parts[0])
        if atom.kind == "abs":
            inner = self.of(atom.parts[0])
            return Sign(1, bool(inner and inner.is_strict))
        if atom.kind == "log":
            return self.of(ring.add(atom.parts[0], ring.constant(-1)))
        is_plain = atom.kind == "symbol" and atom.term.name.accents[:1] not in (
            ("hat",),
            ("tilde",),
        )
        if self.may_assume and is_plain and not self.algebra.setting.is_shock(atom.term):
            return Sign(1, True, (atom.term,))
        return None


def _powered(sign: Sign | None, count: int) -> Sign | None:
    if count % 2:
        return sign
    return Sign(1, count < 0) if sign is None else sign._replace(direction=1)


def _product(signs: Sequence[Sign | None]) -> Sign | None:
    result = Sign(1)
    for sign in signs:
        if sign is None:
            return None
        result = Sign(
            result.direction * sign.direction,
            result.is_strict and sign.is_strict,
            result.taken_positive + sign.taken_positive,
        )
    return result
