"""The normal form of a term, and the way back from it."""

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from flint import fmpq, fmpz

from symrex.algebra.proving import expectations, ring, series, words
from symrex.algebra.proving.ring import Atom, Exponent, Monomial, Poly, Ring, Symbolic
from symrex.algebra.written import calculus, terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import ONE, Term, make

_COUNTERS = frozenset("tjkisnhTN")
_E = terms.call("exp", ONE)


class Algebra(Ring):
    """Raises ZeroDivisionError for a term that divides by zero, and OutOfWork for a huge one."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(self.term)
        self.setting = setting
        self.ratios: dict[Term, list[Term]] = {}  # what must be below one for each sum to close
        self._forms: dict[Term, Poly] = {}
        self._written: dict[tuple[Monomial, fmpq], Term] = {}
        self._inside: dict[int, frozenset[int]] = {}
        if setting.matrices:
            self.join_words = lambda monomial: words.joined(self, monomial)

    def form(self, term: Term) -> Poly:
        if term not in self._forms:
            self.spend(1)
            self._forms[term] = self._form(term)
        return self._forms[term]

    def _form(self, term: Term) -> Poly:
        parts = term.parts
        if self.setting.is_matrix(term) and (found := words.form(self, term)) is not None:
            return found
        match term.op:
            case "number":
                return ring.constant(term.value)
            case "symbol":
                return self.leaf(term, "symbol")
            case "add":
                return ring.total(map(self.form, parts))
            case "negate":
                return ring.scaled(self.form(parts[0]), -1)
            case "multiply":
                return self._product([self.form(part) for part in parts])
            case "divide":
                return self._product([self.form(parts[0]), self._inverse(parts[1])])
            case "power":
                return self.power(self.form(parts[0]), self.form(parts[1]))
            case "transpose":
                return self.form(parts[0])
            case "call" | "apply" | "optimum":
                return self._function(term)
            case "expect" if "sum" in term.ops and term.indices and self.setting.is_linear(term):
                return self.form(self.setting.certain(term))  # before the sum is moved and peeled
            case "expect":
                return expectations.expected(self, self.form(parts[0]), term.data)
            case "covariance":
                means = (terms.expect(term.data, part) for part in parts)
                both = terms.expect(term.data, terms.multiply(*parts))
                return self.form(terms.subtract(both, terms.multiply(*means)))
            case "sum" | "product" | "integral" | "limit":
                return series.form(self, term)
            case "derivative":
                try:
                    worked = calculus.differentiated(term)
                except calculus.NoClosedForm:
                    worked = term
                return self.leaf(worked) if worked.op == "derivative" else self.form(worked)
        return self.leaf(term)

    def _inverse(self, term: Term) -> Poly:
        if term.op == "multiply":
            return self.product(map(self._inverse, term.parts))
        if term.op == "power":
            return self.form(terms.power(term.parts[0], terms.negate(term.parts[1])))
        return self.whole_power(self.form(term), -1)

    def _product(self, polys: list[Poly]) -> Poly:
        """A sum that meets a power of itself joins that power, and is not multiplied out."""
        brackets = {a for p in polys if len(p) == 1 for m in p for a, _ in m}
        if not self.join_words and any(self.atoms[a].kind == "bracket" for a in brackets):
            for n, poly in enumerate(polys):
                if 1 < len(poly) < 8 and not self.is_zero(poly):
                    whole = self.whole_power(self.whole_power(poly, -1), -1)
                    if any(
                        a in brackets and self.atoms[a].kind == "bracket"
                        for m in whole
                        for a, _ in m
                    ):
                        polys[n] = whole
        return self.product(polys)

    def leaf(self, term: Term, kind: ring.Kind = "kernel") -> Poly:
        def build() -> Atom:
            share = ring.scatter(repr(term))
            is_small = kind == "symbol" and not self.setting.is_variable(term)
            return Atom(kind, term, 0.2 + 0.25 * share if is_small else 0.6 + share)

        return ring.single(self.atom(term, build))

    def _function(self, term: Term) -> Poly:
        parts = term.parts[:1] if term.op == "optimum" else term.parts
        arguments = [self.form(part) for part in parts]
        if term.op == "call":
            if term.data == "sqrt":
                return self.power(arguments[0], ring.constant(Fraction(1, 2)))
            if simple := {"exp": self.exp, "log": self.log, "abs": self.size}.get(term.data):
                return simple(arguments[0])
            values = [ring.as_constant(argument) for argument in arguments]
            if term.data in ("max", "min") and all(value is not None for value in values):
                return ring.constant(max(values) if term.data == "max" else min(values))
        known = tuple(self.unique(argument) for argument in arguments)

        def build() -> Atom:
            written = make(term.op, term.data, *(self.term(one.poly) for one in known))
            value = 0.6 + ring.scatter(f"{term.data}{[f'{one.value:.6e}' for one in known]}")
            return Atom("function", written, value, tuple(one.poly for one in known))

        return ring.single(self.atom((term.op, term.data, known), build))

    def _pieces(self, poly: Poly) -> tuple[int, list[tuple[int, Exponent]]]:
        """A sign, and atoms with their exponents. The sign goes into a bracket if one can take it."""
        coefficient, content, factors = self.factored(poly)
        if not coefficient:
            raise ZeroDivisionError
        pieces = list(content)
        signed = []
        for factor, count in factors:
            opposite = ring.scaled(factor, -1)
            if not self.is_bracket(factor) and self.is_bracket(opposite):
                factor, coefficient = opposite, coefficient * (-1) ** count
            signed.append((factor, count))
        if coefficient < 0:
            below = [
                (self.atoms[atom].parts[0], count)
                for atom, count in content
                if self.atoms[atom].kind == "bracket" and isinstance(count, int)
            ]
            mixed = [
                (factor, count)
                for factor, count in (*signed, *below)
                if count % 2 and any(c < 0 for c in factor.values())
            ]
            if mixed:
                factor, count = min(mixed, key=lambda pair: self.is_bracket(pair[0]))
                if (factor, count) in signed:
                    signed.remove((factor, count))
                else:
                    pieces.remove((self.bracket(factor), count))
                signed.append((ring.scaled(factor, -1), count))
                coefficient = -coefficient
        pieces += [(self.bracket(factor), count) for factor, count in signed]
        for whole, sign in ((abs(coefficient.p), 1), (coefficient.q, -1)):
            primes = fmpz(whole).factor_smooth(16)
            pieces += [(self.bracket(ring.constant(int(p))), sign * int(n)) for p, n in primes]
        return (1 if coefficient > 0 else -1), pieces

    def _positive_pieces(self, poly: Poly) -> list[tuple[int, Exponent]]:
        """Of something positive. A square says nothing of its root's sign, so the root gets bars."""
        sign, pieces = self._pieces(poly)
        if sign < 0:
            odd = next((p for p in pieces if self._is_odd_symbol(*p)), None)
            if odd is None:
                return [(self.bracket(poly), 1)]
            pieces[pieces.index(odd)] = self.bracket(ring.scaled(ring.single(odd[0]), -1)), odd[1]
        return [
            (self._bars(atom) if isinstance(n, int) and not n % 2 else atom, n)
            for atom, n in pieces
        ]

    def _is_odd_symbol(self, atom: int, exponent: Exponent) -> bool:
        return self.atoms[atom].kind != "bracket" and isinstance(exponent, int) and exponent % 2 > 0

    def _bars(self, atom: int) -> int:
        found = self.atoms[atom]
        if found.kind in ("abs", "e") or found.term.op == "number":
            return atom
        inner = found.parts[0] if found.kind == "bracket" else ring.single(atom)
        inner = inner if self.value(inner) > 0 else ring.scaled(inner, -1)
        return self.atom(
            ("abs", self.unique(inner)),
            lambda: Atom("abs", terms.call("abs", self.term(inner)), abs(found.value), (inner,)),
        )

    def is_counter(self, poly: Poly) -> bool:
        """Whether it stands for a whole number, so that a negative base is allowed."""
        index = terms.as_index(self.term(poly))
        return index is not None and all(
            letter in _COUNTERS or letter[-1] in "~0123456789" for letter, _ in index.parts
        )

    def power(self, base: Poly, exponent_poly: Poly) -> Poly:
        exponent = self.exponent(exponent_poly)
        if isinstance(exponent, int):
            return self.whole_power(base, exponent)
        if self.is_zero(base):
            return {}
        if self.is_counter(exponent.poly):
            sign, pieces = self._pieces(base)
            pieces += [(self.bracket(ring.constant(-1)), 1)] * (sign < 0)
        else:
            pieces = self._positive_pieces(base)
        result = ring.constant(1)
        for atom, own in pieces:
            if self.atoms[atom].kind == "e":
                piece = self.exp(self.multiply(ring.poly_of(own), exponent.poly))
            else:
                piece = ring.single(atom, self.times(own, exponent))
            result = self.multiply(result, piece)
        return result

    def exp(self, poly: Poly) -> Poly:
        result, rest = ring.constant(1), {}
        for monomial, coefficient in poly.items():
            logs = [(a, n) for a, n in monomial if self.atoms[a].kind == "log"]
            if len(logs) == 1 and logs[0][1] == 1:
                times = {tuple(part for part in monomial if part != logs[0]): coefficient}
                result = self.multiply(result, self.power(self.atoms[logs[0][0]].parts[0], times))
            else:
                rest[monomial] = coefficient
        exponent = self.exponent(rest)
        e = self.atom("e", lambda: Atom("e", _E, math.e))
        return self.multiply(result, ring.single(e, exponent)) if exponent else result

    def log(self, poly: Poly) -> Poly:
        def of(atom: int) -> Poly:
            found = self.atoms[atom]
            if found.kind == "e":
                return ring.constant(1)
            value = math.log(abs(found.value) or 0.5) or 0.5
            written = terms.call("log", found.term)
            inner = (ring.single(atom),)
            return ring.single(self.atom(("log", atom), lambda: Atom("log", written, value, inner)))

        pieces = self._positive_pieces(poly)
        return ring.total(self.multiply(ring.poly_of(n), of(atom)) for atom, n in pieces)

    def size(self, poly: Poly) -> Poly:
        if self.is_zero(poly):
            return {}
        pieces = self._pieces(poly)[1]
        return self.product(
            ring.single(self._bars(atom) if isinstance(n, int) else atom, n) for atom, n in pieces
        )

    def without_bars(self, poly: Poly, sign_of: Callable[[Poly], int | None]) -> Poly:
        """Drops the bars that an even power, or a known sign, makes idle."""
        bars = [a for a in self.inside(poly) if self.atoms[a].kind == "abs"]
        for atom in sorted(bars):
            inner = self.atoms[atom].parts[0]
            if sign := sign_of(inner):
                poly = self.replaced(poly, atom, ring.scaled(inner, sign), is_deep=True)
                continue
            parts = []
            for monomial, coefficient in poly.items():
                n = dict(monomial).get(atom, 0)
                even = n - n % 2 if isinstance(n, int) else 0
                rest = {self.merged(monomial, ((atom, -even),) if even else ()): coefficient}
                parts.append(self.multiply(rest, self.whole_power(inner, even)))
            poly = ring.total(parts)
        return poly

    def term(self, poly: Poly) -> Term:
        for item in poly.items():
            if item not in self._written:
                self._written[item] = self._product_term(*item)
        return terms.add(*(self._written[item] for item in poly.items()))

    def _product_term(self, monomial: Monomial, coefficient: fmpq) -> Term:
        top, bottom = [terms.number(abs(int(coefficient.p)))], [terms.number(int(coefficient.q))]
        for number, exponent in monomial:
            atom = self.atoms[number]
            if atom.kind == "e":
                top.append(terms.call("exp", self.term(ring.poly_of(exponent))))
            elif isinstance(exponent, int):
                side = top if exponent > 0 else bottom
                side.append(terms.power(atom.term, terms.number(abs(exponent))))
            else:
                top.append(terms.power(atom.term, self.term(exponent.poly)))
        whole = terms.divide(terms.multiply(*top), terms.multiply(*bottom))
        return whole if coefficient > 0 else terms.negate(whole)

    def within(self, atom: int) -> frozenset[int]:
        """The atom, and the atoms that it is made of."""
        if atom not in self._inside:
            found = self.atoms[atom]
            if found.kind in ("kernel", "word"):
                parts = [self.form(symbol) for symbol in found.term.symbols]
                parts = [p for p in parts if found.term.op not in ("derivative", "limit")]
                direct = frozenset(a for p in parts for m in p for a, _ in m)
            else:
                direct = frozenset().union(*map(self.inside, found.parts))
            self._inside[atom] = direct | {atom}
        return self._inside[atom]

    def inside(self, poly: Poly) -> frozenset[int]:
        found: set[int] = set()
        for atom, exponent in dict.fromkeys(power for monomial in poly for power in monomial):
            found |= self.within(atom)
            if isinstance(exponent, Symbolic):
                found |= self.inside(exponent.poly)
        return frozenset(found)

    def replaced(self, poly: Poly, atom: int, value: Poly, is_deep: bool) -> Poly:
        """With the value in place of the atom, and if `is_deep` inside other atoms too."""
        changes = {self.atoms[atom].term: self.term(value)} if is_deep else {}
        groups: dict[Monomial, Poly] = {}
        for monomial, coefficient in poly.items():
            touched = tuple(
                (a, n)
                for a, n in monomial
                if a == atom or (is_deep and atom in self.inside({((a, n),): 1}))
            )
            rest = tuple(part for part in monomial if part not in touched)
            groups.setdefault(touched, {})[rest] = coefficient
        return ring.total(
            self.product([*self._rebuilt(touched, atom, value, changes), rest])
            for touched, rest in groups.items()
        )

    def _rebuilt(
        self, monomial: Monomial, atom: int, value: Poly, changes: Mapping[Term, Term]
    ) -> Iterator[Poly]:
        for number, exponent in monomial:
            found, power = self.atoms[number], ring.poly_of(exponent)
            if changes and atom in self.inside(power):
                power = self.replaced(power, atom, value, is_deep=True)
            if number == atom:
                base = value
            elif found.kind == "bracket":
                base = self.replaced(found.parts[0], atom, value, is_deep=True)
            else:
                base = self.form(terms.substitute(found.term, changes))
            yield self.power(base, power)

    def split(self, monomial: Monomial, depends: Callable[[Atom], bool]) -> tuple[Poly, Poly]:
        """The factor that depends on nothing of the kind, and the rest."""

        def varies(part: Monomial) -> bool:
            return any(
                depends(self.atoms[a]) or (isinstance(n, Symbolic) and any(map(varies, n.poly)))
                for a, n in part
            )

        outer: list[tuple[int, Exponent]] = []
        inner: list[tuple[int, Exponent]] = []
        for atom, exponent in monomial:
            if depends(self.atoms[atom]):
                inner.append((atom, exponent))
            elif isinstance(exponent, int) or not varies(((atom, exponent),)):
                outer.append((atom, exponent))
            else:
                moving = {m: c for m, c in exponent.poly.items() if varies(m)}
                inner.append((atom, self.exponent(moving)))
                if fixed := self.exponent(ring.add(exponent.poly, moving, -1)):
                    outer.append((atom, fixed))
        return {tuple(outer): fmpq(1)}, {tuple(inner): fmpq(1)}

    def convergence(self, term: Term) -> list[Term]:
        binders = terms.find(term, "sum", "limit", "integral")
        return list(dict.fromkeys(r for part in binders for r in self.ratios.get(part, ())))
