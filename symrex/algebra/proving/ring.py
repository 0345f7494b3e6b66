"""Sums of products of atoms, with any exponents.

An atom is a symbol, a bracket that stands below the line or under a root, or something that is not
arithmetic. Exponents add, so the laws of powers hold by construction. Every atom also has a value
at one fixed point. It only suggests which things may be equal; equality is always tested exactly.
"""

import math
import zlib
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from symrex import limits
from symrex.algebra.written.terms import Term
from symrex.errors import LimitError

Kind = Literal["symbol", "bracket", "e", "log", "abs", "function", "kernel", "word"]
_MOST_TERMS, _MOST_REMEMBERED = 1500, 200


class OutOfWork(LimitError):
    def __init__(self) -> None:
        super().__init__("The formulas grow too large to expand.")


class Atom:
    """`parts` are a bracket's content, a function's arguments, or a word's letters."""

    __slots__ = ("kind", "parts", "term", "value")

    def __init__(self, kind: Kind, term: Term, value: float, parts: tuple[Any, ...] = ()) -> None:
        self.kind, self.term, self.value, self.parts = kind, term, value, parts


class Symbolic:
    """An exponent that is not a whole number. Equal ones are one object."""

    __slots__ = ("floor", "poly", "value")

    def __init__(self, poly: "Poly", value: float) -> None:
        self.poly, self.value, self.floor = poly, value, math.floor(value + 1e-9)


Exponent: TypeAlias = int | Symbolic
Monomial: TypeAlias = tuple[tuple[int, Exponent], ...]  # by the atom's number
Poly: TypeAlias = dict[Monomial, Any]  # with fmpq coefficients


class Factored(NamedTuple):
    """coefficient * content * the product of the factors, each to its power."""

    coefficient: Any
    content: Monomial
    factors: list[tuple[Poly, int]]


def constant(value: Any) -> Poly:
    return {(): fmpq(value.numerator, value.denominator)} if value else {}


def single(atom: int, exponent: Exponent = 1) -> Poly:
    return {((atom, exponent),): fmpq(1)}


def as_constant(poly: Poly) -> Any:
    return fmpq(0) if not poly else poly.get(()) if len(poly) == 1 else None


def add(first: Poly, second: Poly, times: Any = 1) -> Poly:
    result = dict(first)
    for monomial, coefficient in second.items():
        if value := result.get(monomial, 0) + coefficient * times:
            result[monomial] = value
        else:
            result.pop(monomial, None)
    return result


def total(polys: Iterable[Poly]) -> Poly:
    result: Poly = {}
    for poly in polys:
        result = add(result, poly) if result else poly
    return result


def scaled(poly: Poly, times: Any) -> Poly:
    return {monomial: c * times for monomial, c in poly.items()} if times else {}


def value_of(exponent: Exponent) -> float:
    return exponent if isinstance(exponent, int) else exponent.value


def poly_of(exponent: Exponent) -> Poly:
    return constant(exponent) if isinstance(exponent, int) else exponent.poly


def scatter(text: str) -> float:
    """A repeatable number between 0 and 1."""
    return (zlib.crc32(text.encode()) * 0.6180339887498949) % 1


class Ring:
    def __init__(self, writing: Callable[[Poly], Term]) -> None:
        self.atoms: list[Atom] = []
        self.work = 0
        self.most_work = math.inf
        self.join_words: Callable[[Monomial], Monomial] | None = None
        self._writing = writing
        self._numbers: dict[Any, int] = {}
        self._alike: dict[str, list[tuple[Poly, Any]]] = {}
        self._sums: dict[tuple[Exponent, Exponent], Exponent] = {}
        self._products: dict[tuple[Exponent, Exponent], Exponent] = {}
        self._factored: dict[Any, Factored] = {}
        self._cleared: dict[Any, tuple[Monomial, Poly]] = {}

    def spend(self, work: int) -> None:
        self.work += work
        if self.work > self.most_work:
            raise OutOfWork
        if work > 50:
            limits.spend()

    def atom(self, key: Any, build: Callable[[], Atom]) -> int:
        if key not in self._numbers:
            atom = build()
            self._numbers[key] = len(self.atoms)
            self.atoms.append(atom)
        return self._numbers[key]

    def has_atom(self, key: Any) -> bool:
        return key in self._numbers

    def value(self, poly: Poly) -> float:
        result = 0.0
        for monomial, coefficient in poly.items():
            try:
                term = float(coefficient)
                for atom, exponent in monomial:
                    base = self.atoms[atom].value
                    term *= base**exponent if type(exponent) is int else abs(base) ** exponent.value  # type: ignore[union-attr]
            except (OverflowError, ZeroDivisionError):
                raise OutOfWork from None
            result += term
        if not math.isfinite(result):
            raise OutOfWork
        return result

    def unique(self, poly: Poly) -> Symbolic:
        """One object for all the forms of a value."""
        value = self.value(poly)
        alike = self._alike.setdefault(f"{value:.8e}", [])
        for other, found in alike:
            if other == poly or self.is_zero(add(poly, other, -1)):
                return found  # type: ignore[no-any-return]
        alike.append((poly, new := Symbolic(poly, value)))
        return new

    def exponent(self, poly: Poly) -> Exponent:
        value = self.value(poly)
        whole = round(value)
        if abs(value - whole) < 1e-9 and self.is_zero(add(poly, constant(whole), -1)):
            if abs(whole) > limits.EXPONENT * 10:
                raise OutOfWork
            return whole
        return self.unique(self.reduced(poly) if len(poly) > 1 else poly)

    def plus(self, first: Exponent, second: Exponent) -> Exponent:
        if type(first) is int and type(second) is int:
            return first + second
        if (first, second) not in self._sums:
            self._sums[first, second] = self.exponent(add(poly_of(first), poly_of(second)))
        return self._sums[first, second]

    def times(self, first: Exponent, second: Exponent) -> Exponent:
        if type(first) is int and type(second) is int:
            return first * second
        if (first, second) not in self._products:
            product = self.multiply(poly_of(first), poly_of(second))
            self._products[first, second] = self.exponent(product)
        return self._products[first, second]

    def merged(self, first: Monomial, second: Monomial) -> Monomial:
        if not first or not second:
            return first or second
        if self.join_words:
            first, second = self.join_words((*first, *second)), ()
            powers: dict[int, Exponent] = {}
            second = first
        else:
            powers = dict(first)
        for atom, exponent in second:
            if atom not in powers:
                powers[atom] = exponent
            elif together := self.plus(powers[atom], exponent):
                powers[atom] = together
            else:
                del powers[atom]
        return tuple(sorted(powers.items()))

    def raised(self, monomial: Monomial, exponent: Exponent) -> Monomial:
        return tuple((atom, self.times(own, exponent)) for atom, own in monomial if exponent)

    def multiply(self, first: Poly, second: Poly) -> Poly:
        self.spend(len(first) * len(second))
        if len(first) * len(second) > 20 * _MOST_TERMS:
            raise OutOfWork
        result: Poly = {}
        for one, a in first.items():
            for other, b in second.items():
                monomial = self.merged(one, other)
                if monomial not in result:
                    result[monomial] = a * b
                elif value := result[monomial] + a * b:
                    result[monomial] = value
                else:
                    del result[monomial]
        if len(result) > _MOST_TERMS:
            raise OutOfWork
        return result

    def product(self, polys: Iterable[Poly]) -> Poly:
        result = constant(1)
        for poly in polys:
            result = self.multiply(result, poly)
        return result

    def expanded(self, poly: Poly) -> Poly:
        """With every bracket that stands above the line multiplied out."""
        for monomial in poly:
            if any(self._wholes(atom, exponent) for atom, exponent in monomial):
                break
        else:
            return poly
        groups: dict[tuple[tuple[int, int], ...], Poly] = {}
        for monomial, coefficient in poly.items():
            wholes = tuple((a, n) for a, e in monomial if (n := self._wholes(a, e)))
            rest = self.merged(monomial, tuple((atom, -n) for atom, n in wholes))
            groups[wholes] = add(groups.get(wholes, {}), {rest: coefficient})
        parts = []
        for wholes, rest_of in groups.items():
            for atom, n in wholes:
                content = self.atoms[atom].parts[0]
                if (number := as_constant(content)) is not None:
                    rest_of = scaled(rest_of, number**n)
                else:
                    rest_of = self.product([rest_of, *[content] * n])
            parts.append(rest_of)
        return self.expanded(total(parts))

    def _wholes(self, atom: int, exponent: Exponent) -> int:
        found = self.atoms[atom]
        if found.kind != "bracket":
            return 0
        whole = exponent if isinstance(exponent, int) else exponent.floor
        return whole if whole > 0 or as_constant(found.parts[0]) is not None else 0

    def cleared(self, poly: Poly) -> tuple[Monomial, Poly]:
        """A monomial, and a sum with no denominator and no common factor; their product is equal."""
        key = tuple(poly.items())
        if key not in self._cleared:
            if len(self._cleared) > _MOST_REMEMBERED:
                self._cleared.clear()
            self._cleared[key] = self._clear(poly)
        return self._cleared[key]

    def _clear(self, poly: Poly) -> tuple[Monomial, Poly]:
        content: Monomial = ()
        for _ in range(8):
            if len(poly) < 2:
                monomial, coefficient = next(iter(poly.items()), ((), 0))
                return self.merged(content, monomial), constant(coefficient)
            least: dict[int, Exponent] = {}
            counts: dict[int, int] = {}
            for monomial in poly:
                for atom, exponent in monomial:
                    counts[atom] = counts.get(atom, 0) + 1
                    if atom not in least or value_of(exponent) < value_of(least[atom]):
                        least[atom] = exponent
            common = tuple(
                (atom, exponent)
                for atom, exponent in sorted(least.items())
                if (counts[atom] == len(poly) or value_of(exponent) < 0)
                and self.atoms[atom].kind != "word"
            )
            divided = self.multiply(poly, {self.raised(common, -1): fmpq(1)}) if common else poly
            content, poly = self.merged(content, common), self.expanded(divided)
            if poly is divided:
                break
        return content, poly

    def is_zero(self, poly: Poly) -> bool:
        return not poly or (len(poly) > 1 and not self.cleared(poly)[1])

    def factored(self, poly: Poly) -> Factored:
        """Each factor is irreducible, and scaled in the same way whatever multiple of it came in."""
        key = frozenset(poly.items())
        if key not in self._factored:
            content, rest = self.cleared(poly)
            parts = [(rest, 1)] if len(rest) > 1 else []
            if len(rest) > 2 or any(abs(value_of(e)) > 1 for m in rest for _, e in m):
                parts = self._split(rest) if parts and not self.join_words else parts
            coefficient, factors = as_constant(rest) if not parts else fmpq(1), []
            if parts:
                factors = [(scaled(p, 1 / self._scale(p)), n) for p, n in parts]
                # The leading term of a product is the product of the leading terms.
                coefficient = self._lead(rest)
                for factor, count in factors:
                    coefficient /= self._lead(factor) ** count
            self._factored[key] = Factored(coefficient, content, factors)
        return self._factored[key]

    def _lead(self, poly: Poly) -> Any:
        def order(monomial: Monomial) -> float:
            return sum(value_of(e) * math.sqrt(2.1 + a * math.pi) for a, e in monomial)

        return poly[max(poly, key=order)]

    def _scale(self, poly: Poly) -> Any:
        numerators = math.gcd(*(int(c.p) for c in poly.values()))
        size = fmpq(numerators, math.lcm(*(int(c.q) for c in poly.values())))
        return size if self.value(poly) > 0 else -size

    def _split(self, poly: Poly) -> list[tuple[Poly, int]]:
        """By FLINT, for which each power that is not whole is one more variable."""
        self.spend(5 * len(poly))
        generators: dict[tuple[int, Exponent], int] = {}
        rows = []
        for monomial in poly:
            row = {}
            for atom, exponent in monomial:
                whole = exponent if isinstance(exponent, int) else exponent.floor
                if whole < 0 or whole > limits.EXPONENT:
                    return [(poly, 1)]
                if whole:
                    row[generators.setdefault((atom, 1), len(generators))] = whole
                if not isinstance(exponent, int):
                    key = atom, self.plus(exponent, -whole)
                    row[generators.setdefault(key, len(generators))] = 1
            rows.append(row)
        count = len(generators)
        keys = (tuple(row.get(n, 0) for n in range(count)) for row in rows)
        whole_poly = fmpq_mpoly_ctx.get(("x", count), "lex").from_dict(
            dict(zip(keys, poly.values(), strict=True))
        )
        found = whole_poly.factor()[1]
        if len(found) == 1 and found[0][1] == 1:
            return [(poly, 1)]

        def back(exponents: tuple[int, ...]) -> Monomial:
            monomial: Monomial = ()
            for (atom, unit), n in zip(generators, exponents, strict=True):
                monomial = self.merged(monomial, self.raised(((atom, unit),), int(n)))
            return monomial

        return [({back(e): c for e, c in part.to_dict().items()}, int(n)) for part, n in found]

    def bracket(self, poly: Poly) -> int:
        known = self.unique(poly)
        return self.atom(
            ("bracket", known), lambda: Atom("bracket", self._writing(poly), known.value, (poly,))
        )

    def is_bracket(self, poly: Poly) -> bool:
        return self.has_atom(("bracket", self.unique(poly)))

    def whole_power(self, poly: Poly, exponent: int) -> Poly:
        if 0 <= exponent <= 4 and (len(poly) > 1 or self.join_words):
            return self.product([poly] * exponent)
        coefficient, content, factors = self.factored(poly)
        if not coefficient:
            if exponent < 0:
                raise ZeroDivisionError
            return {}
        if coefficient.height_bits() * abs(exponent) > limits.COEFFICIENT_BITS:
            raise OutOfWork
        for factor, count in factors:
            content = self.merged(content, ((self.bracket(factor), count),))
        return {self.raised(content, exponent): coefficient**exponent}

    def reduced(self, poly: Poly) -> Poly:
        """Over one denominator, with common factors cancelled."""
        if not any(self.atoms[atom].kind == "bracket" for m in poly for atom, _ in m):
            return poly
        coefficient, content, factors = self.factored(poly)
        rest = constant(coefficient)
        for factor, count in factors:
            if self.is_bracket(factor):
                content = self.merged(content, ((self.bracket(factor), count),))
            else:
                rest = self.product([rest, *[factor] * count])
        return self.expanded(self.multiply(rest, {content: fmpq(1)}))
