"""Works out what value each part of a line would need, and looks for that value in the lines around it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from symrex.algebra.proving.ring import OutOfWork
from symrex.algebra.written import terms
from symrex.algebra.written.setting import earlier
from symrex.algebra.written.terms import ONE, Index, Relation, Term
from symrex.checking.diagnosis.edits import Edit, Site, inverse, is_arithmetic
from symrex.checking.sifting.point import FAULTS
from symrex.checking.sifting.sieve import Sieve

_MOST_LETTERS = 14
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "log": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
}
_INVERSES: dict[str, Callable[[float], float]] = {
    "log": math.exp,
    "exp": math.log,
    "sqrt": lambda x: x * x,
}


class Gauge:
    """The values of terms at a sieve's point. What has no value there is nan."""

    def __init__(self, sieve: Sieve, view: Callable[[Term], Term], tolerance: float) -> None:
        self.sieve, self.view, self.tolerance = sieve, view, tolerance
        self.is_flat = not sieve.algebra.setting.matrices
        self._values: dict[tuple[Term, Index | None], float] = {}

    def __call__(self, term: Term, seen: Index | None = None) -> float:
        if (term, seen) not in self._values:
            try:
                self._values[term, seen] = self._value(term, seen)
            except (*FAULTS, OutOfWork) as error:
                if (
                    isinstance(error, OutOfWork)
                    and self.sieve.algebra.work > self.sieve.algebra.most_work
                ):
                    raise
                self._values[term, seen] = math.nan
        return self._values[term, seen]

    def _value(self, term: Term, seen: Index | None) -> float:
        if term.op == "number":
            return float(term.value)
        if not is_arithmetic(term, self.sieve.is_certain) or not (
            self.is_flat or term.op in ("add", "negate")
        ):
            return self.sieve.value(self.view(term if seen is None else terms.expect(seen, term)))
        if term.op == "expect":
            return self(term.parts[0], earlier(term.data, seen))
        parts = [self(part, seen) for part in term.parts]
        match term.op:
            case "add":
                return math.fsum(parts)
            case "negate":
                return -parts[0]
            case "multiply":
                return math.prod(parts)
            case "divide":
                return parts[0] / parts[1]
            case "power":
                return math.pow(*parts)
        return _FUNCTIONS[term.data](parts[0])

    def holds(self, relation: Relation) -> bool:
        sides = [
            self(part) for side in (relation.left, relation.right) for part in terms.summands(side)
        ]
        return (
            abs(self(relation.left) - self(relation.right))
            <= self.tolerance * sum(map(abs, sides)) + 1e-13
        )

    def needs(self, relation: Relation, sites: Sequence[Site]) -> Iterator[tuple[Site, float]]:
        """Each part that stands in arithmetic alone, with the value that would make the relation hold."""
        found: dict[int, float] = {}
        for site in sites:
            parent = site.parent
            if parent is None:
                found[id(site)] = self(relation.right if site.position else relation.left)
            elif (
                id(parent) in found
                and not site.is_enclosed
                and (self.is_flat or parent.term.op in ("add", "negate"))
            ):
                with suppress(*FAULTS):
                    found[id(site)] = self._inverted(parent.term, site, found[id(parent)])
            if math.isfinite(found.get(id(site), math.nan)):
                yield site, found[id(site)]

    def _inverted(self, whole: Term, site: Site, need: float) -> float:
        others = [self(part, site.seen) for n, part in enumerate(whole.parts) if n != site.position]
        match whole.op:
            case "add":
                return need - math.fsum(others)
            case "negate":
                return -need
            case "multiply":
                return need / math.prod(others)
            case "divide":
                return others[0] / need if site.position else need * others[0]
            case "power" if site.position:
                return math.log(need) / math.log(others[0])
            case "power":
                is_odd = others[0] % 2 == 1
                sign = math.copysign(
                    1, need if is_odd else self(site.term, site.seen) if others[0] % 2 == 0 else 1
                )
                return sign * math.pow(abs(need) if is_odd else need, 1 / others[0])
            case "call":
                return _INVERSES[whole.data](need)
        return need


class Stock:
    """Pieces of the lines around, by their values."""

    def __init__(self, gauge: Gauge, pieces: Iterable[Term], seen: Index | None) -> None:
        rows = [
            (abs(value), n, value, piece)
            for n, piece in enumerate(pieces)
            if math.isfinite(value := gauge(piece, seen))
            and abs(value) > 1e-9
            and (piece is ONE or abs(value - 1) > 1e-9)
        ]
        self.rows, self.tolerance = sorted(rows, key=lambda row: row[:2]), gauge.tolerance * 30
        letters = [row for row in rows if row[3].op == "symbol"] if self.tolerance < 1e-6 else []
        self._letters = [(value, piece) for _, _, value, piece in letters[:_MOST_LETTERS]]

    def product_like(self, wanted: float) -> Term | None:
        """As `like`, or else a piece times one more symbol."""
        if (found := self.like(wanted)) is not None:
            return found
        for value, letter in self._letters:
            piece = self.like(wanted / value)
            if piece is letter:
                return terms.power(letter, terms.TWO)
            if (
                piece
                and piece.size < 6
                and not (piece.letters.keys() & letter.letters.keys() & {terms.TIME})
            ):
                return terms.multiply(
                    *sorted((letter, piece), key=lambda own: terms.TIME in own.letters)
                )
        return None

    def like(self, wanted: float) -> Term | None:
        """The smallest piece that has this value, or the opposite one."""
        size = abs(wanted)
        start = bisect_left(self.rows, size * (1 - self.tolerance), key=lambda row: row[0])
        found = [
            row for row in self.rows[start : start + 8] if row[0] <= size * (1 + self.tolerance)
        ]
        if not found or not size:
            return None
        _, _, value, piece = min(found, key=lambda row: (row[2] * wanted < 0, row[3].size, row[1]))
        return piece if value * wanted > 0 else terms.negate(piece)


def _number(value: float, largest: int) -> Term | None:
    found = Fraction(value).limit_denominator(largest)
    return (
        terms.number(found)
        if found and abs(found - value) < 1e-9 * abs(value) and abs(found) < 1e6
        else None
    )


def _decimal(value: float, places: int) -> Term:
    while not (rounded := round(Fraction(value), places)) and places < 12:
        places += 1
    return terms.number(rounded, places)


def filled(gauge: Gauge, site: Site, need: float, stock: Stock) -> Iterator[Edit]:
    """The edits that give the part the value that it needs."""
    term, value = site.term, gauge(site.term, site.seen)
    if abs(need) < 1e-9:
        return
    if not term.symbols and (term.op == "number" or (term.op == "divide" and term.size < 5)):
        places = term.data[1] if term.op == "number" else 0
        exact = _number(need, 2000 if term.op == "divide" or site.parent is None else 12)
        if new := (_decimal(need, places + (not gauge.sieve.goal)) if places else exact):
            yield site.edit("number", new, 2)
    piece = stock.like(need)
    is_swap = piece is not None and term.op == "symbol" == piece.op
    # One piece for another is a single slip only if they are alike, or exponents.
    is_alike = piece is not None and (
        site.is_exponent
        or (
            piece.symbols.keys() & term.symbols.keys()
            and piece.op == term.op
            and not any(s.indices for s in piece.symbols)
        )
    )
    if (
        piece
        and (is_swap or is_alike)
        and piece.size <= 7
        and term.size <= 7
        and (site.parent or is_swap)
    ):
        yield site.edit(
            "symbol" if is_swap else "number" if site.is_exponent else "factor",
            piece,
            piece.size + term.size - 1,
        )
    if not math.isfinite(value) or not value:
        return
    if term.op != "number" and abs(need * value - 1) < stock.tolerance and site.parent:
        yield site.edit("number" if site.is_exponent else "factor", inverse(term), 2)
    if term.op == "symbol" and abs(need + value - 1) < stock.tolerance:
        yield site.edit("factor", terms.subtract(ONE, term), 2)
    is_whole = site.is_summand or (
        site.parent is not None and site.parent.term.op in ("divide", "power")
    )
    if is_whole and need:
        ratio = need / value
        if (
            (piece := stock.product_like(ratio) if site.is_summand else stock.like(ratio))
            and piece.op != "negate"
            and piece.size <= 14
        ):
            parts = terms.factors(term.parts[0] if term.op == "negate" else term)
            if piece in parts:
                yield site.edit(
                    "number",
                    terms.substitute(term, {piece: terms.power(piece, terms.TWO)}),
                    old=piece,
                )
            else:
                yield site.edit("factor", terms.multiply(piece, term), piece.size)
        elif (piece := stock.like(1 / ratio)) and piece.op != "negate" and piece.size <= 14:
            yield site.edit("factor", terms.divide(term, piece), piece.size + 1)
        elif (
            term.symbols
            and ratio > 0
            and (whole := _number(ratio, 4))
            and whole is not ONE
            and ratio < 5
        ):
            yield site.edit("number", terms.multiply(whole, term), 2)
    is_sum = (
        term.op == "add"
        or site.parent is None
        or (site.parent.term.op in ("power", "divide") and site.position == 1)
    )
    if is_sum and (piece := stock.product_like(need - value)) and piece.size <= 16:
        yield site.edit("term", terms.add(*terms.summands(term), piece), piece.size + 1)
    if (
        site.parent
        and term.op in ("symbol", "add", "divide")
        and value > 0
        and need > 0
        and value != 1
    ):
        exponent = math.log(need) / math.log(value)
        if (
            (piece := stock.like(exponent) or _number(exponent, 2))
            and piece.size <= 7
            and piece is not ONE
        ):
            yield site.edit("number", terms.power(term, piece), piece.size + 1)
