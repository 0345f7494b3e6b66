"""What the symbols of a document stand for: which are random, when they are known, and so on."""

from dataclasses import dataclass
from functools import cached_property

from symrex.algebra.written.terms import NOW, TIME, Index, Information, Spelling, Term, rewrite
from symrex.algebra.written.terms import expect as expectation


@dataclass(frozen=True)
class Setting:
    dated: frozenset[tuple[Spelling, int]] = frozenset()  # names, with the place of their date
    shocks: frozenset[Spelling] = frozenset()
    predetermined: frozenset[Spelling] = frozenset()  # K_{t+1} is known at t
    random: frozenset[Spelling] = frozenset()  # undated names that are drawn after today
    matrices: frozenset[Spelling] = frozenset()
    is_normal: bool = False  # whether the shocks are taken to be normal

    def date_place(self, symbol: Term) -> int | None:
        """Which index is the date. Of two, as in Q_{t,t+1}, it is the later."""
        if symbol not in self._places:
            self._places[symbol] = self._date_place(symbol)
        return self._places[symbol]

    @cached_property
    def _places(self) -> dict[Term, int | None]:
        return {}

    def _date_place(self, symbol: Term) -> int | None:
        found = None
        for place, index in enumerate(symbol.indices):
            is_date = (symbol.name, place) in self.dated or index.multiple(TIME)
            if is_date and (
                found is None or not index.plus(symbol.indices[found], -1).is_at_most_zero
            ):
                found = place
        return found

    def date(self, symbol: Term) -> Index | None:
        place = self.date_place(symbol)
        return None if place is None else symbol.indices[place]

    def today(self, symbol: Term) -> Term:
        place = self.date_place(symbol)
        return symbol.with_indices(NOW if n == place else i for n, i in enumerate(symbol.indices))

    def known_at(self, symbol: Term) -> Index | None:
        """The date from which its value is known, or None if it always is."""
        if (date := self.date(symbol)) is not None:
            return date.plus(-1) if symbol.name in self.predetermined else date
        return NOW.plus(1) if symbol.name in self.random else None

    def is_known(self, symbol: Term, information: Information) -> bool:
        return is_within(self.known_at(symbol), information)

    def is_shock(self, symbol: Term) -> bool:
        return symbol.name in self.shocks and self.date(symbol) is not None

    def is_dated(self, term: Term) -> bool:
        return any(
            symbol.data[1] and self.date_place(symbol) is not None for symbol in term.symbols
        )

    def is_variable(self, symbol: Term) -> bool:
        """As opposed to a parameter. Without a date, custom is all there is to go by."""
        name = symbol.name
        return self.date(symbol) is not None or bool(name.accents) or not name.is_greek

    def is_matrix(self, term: Term) -> bool:
        if not self.matrices:
            return False
        if term.op in ("symbol", "apply", "call"):
            return term.op == "symbol" and term.name in self.matrices
        return any(map(self.is_matrix, term.parts[: 1 if term.op == "power" else None]))

    def is_linear(self, term: Term) -> bool:
        """In what is random."""
        random = [part for part in term.parts if any(map(self.known_at, part.symbols))]
        if term.op not in ("add", "negate", "expect", "sum") and random:
            is_scaled = term.op == "multiply" or (term.op == "divide" and term.parts[0] in random)
            if len(random) > 1 or not is_scaled:
                return False
        return all(map(self.is_linear, random)) and (term.op != "expect" or bool(term.indices))

    def certain(self, term: Term, seen: Index | None = None) -> Term:
        """With each dated E moved down to the symbols, as if there were no risk."""

        def rule(part: Term) -> Term | None:
            if part.op == "expect" and isinstance(part.data, Index):
                return self.certain(part.parts[0], earlier(part.data, seen))
            if part.op == "symbol":
                is_known = seen is None or self.is_known(part, seen)
                return part if is_known else expectation(seen, part)
            if part.op in ("derivative", "covariance", "expect", "limit"):
                return part if seen is None else expectation(seen, part)
            return None

        return rewrite(term, rule) if seen or "expect" in term.ops else term


def is_within(date: Index | None, information: Information) -> bool:
    if date is None:
        return True
    return isinstance(information, Index) and date.plus(information, -1).is_at_most_zero


def earlier(first: Index, second: Index | None) -> Index:
    return first if second is None or is_within(first, second) else second
