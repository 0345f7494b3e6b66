"""Expectations in normal form: E is linear, known factors leave it, and shocks have mean zero."""

from fractions import Fraction
from typing import TYPE_CHECKING

from symrex.algebra.proving import ring, words
from symrex.algebra.proving.ring import Atom, Monomial, Poly
from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting, is_within
from symrex.algebra.written.terms import NOW, Index, Information, Term

if TYPE_CHECKING:
    from symrex.algebra.proving.normal import Algebra


def is_known(setting: Setting, term: Term, information: Information) -> bool:
    if term.op == "symbol":
        return setting.is_known(term, information)
    if term.op in ("expect", "covariance") and (
        term.data is None
        or term.data == information
        or (isinstance(term.data, Index) and is_within(term.data, information))
    ):
        return True
    if term.op == "sum" and (first := terms.as_index(term.parts[1])):
        # From its first term on, the letter is again a number that is not negative.
        body = terms.reindex(term.parts[0], {term.data: first.plus(Index.of(term.data))})
        return is_known(setting, body, information)
    return all(is_known(setting, part, information) for part in term.parts)


def expected(algebra: "Algebra", poly: Poly, information: Information) -> Poly:
    def is_random(atom: Atom) -> bool:
        return not is_known(algebra.setting, atom.term, information)

    results = []
    for monomial, coefficient in _with_random_brackets_open(algebra, poly, information).items():
        outer, inner = algebra.split(monomial, is_random)
        (random,) = inner
        if random:
            inner = words.expected(algebra, random, information) or _mean(
                algebra, random, information
            )
        results.append(ring.scaled(algebra.multiply(outer, inner), coefficient))
    return ring.total(results)


def _with_random_brackets_open(algebra: "Algebra", poly: Poly, information: Information) -> Poly:
    results = []
    for monomial, coefficient in poly.items():
        whole = tuple((a, n) for a, n in monomial if isinstance(n, int) and n > 0)
        rest = {tuple(part for part in monomial if part not in whole): coefficient}
        results.append(algebra.multiply(rest, algebra.expanded({whole: ring.constant(1)[()]})))
    return ring.total(results)


def _mean(algebra: "Algebra", monomial: Monomial, information: Information) -> Poly:
    """Of a product in which every factor is random."""
    setting, whole = algebra.setting, {monomial: ring.constant(1)[()]}

    def without(position: int) -> Term:
        return algebra.term({(*monomial[:position], *monomial[position + 1 :]): whole[monomial]})

    for position, (number, exponent) in enumerate(monomial):
        term, others = algebra.atoms[number].term, without(position)
        if exponent != 1:
            continue
        if term.op == "expect" and _is_finer(term.data, information):
            if is_known(setting, others, term.data):  # the law of iterated expectations
                body = terms.multiply(others, term.parts[0])
                return algebra.form(terms.expect(information, body))
        elif term.op in ("sum", "integral"):
            spare = f"{term.data}~"
            while spare in others.letters:
                spare += "~"
            body = terms.reindex(term.parts[0], {term.data: Index.of(spare)})
            inside = terms.expect(information, terms.multiply(others, body))
            return algebra.form(terms.make(term.op, spare, inside, *term.parts[1:]))
        elif term.op == "symbol" and setting.is_shock(term) and not isinstance(information, str):
            date = setting.date(term)
            assert date is not None
            is_ahead = information is None or date.plus(information, -1).is_positive
            if is_ahead and is_known(setting, others, date.plus(-1)):
                return {}
    if setting.is_normal and (found := _lognormal(algebra, monomial, information)) is not None:
        return found
    body = algebra.term(whole)
    dates = [setting.date(symbol) for symbol in body.symbols]
    if information is not None and _are_fresh_shocks(setting, body, information):
        information = None  # shocks have the same distribution at every date
    known = [date for date in dates if date is not None]
    if information is None and known and "expect" not in body.ops:
        body = _stationary(setting, body, known)
    if algebra.setting.is_matrix(body):
        return words.letter(algebra, terms.expect(information, body))
    # Factors are in the order of their atoms, which a shift of dates can change.
    again = algebra.term(algebra.form(body))
    return algebra.leaf(terms.expect(information, again))


def _is_finer(inner: Information, outer: Information) -> bool:
    return outer is None or (isinstance(outer, Index) and is_within(outer, inner))


def _are_fresh_shocks(setting: Setting, body: Term, information: Information) -> bool:
    dated = [(s, date) for s in body.symbols if (date := setting.known_at(s)) is not None]
    return isinstance(information, Index) and all(
        setting.is_shock(s) and date.plus(information, -1).is_positive for s, date in dated
    )


def _stationary(setting: Setting, body: Term, dates: list[Index]) -> Term:
    """An unconditional moment depends only on the gaps between its dates, so the latest becomes t."""
    latest = next((d for d in dates if all(is_within(other, d) for other in dates)), None)
    if latest is None or (not latest.parts and not all(map(setting.is_shock, body.symbols))):
        return body
    step = NOW.plus(latest, -1)

    def rule(part: Term) -> Term | None:
        if part.op != "symbol" or (place := setting.date_place(part)) is None:
            return None
        return part.with_indices(
            index.plus(step) if n == place else index for n, index in enumerate(part.indices)
        )

    return terms.rewrite(body, rule)


def _lognormal(algebra: "Algebra", monomial: Monomial, information: Information) -> Poly | None:
    """E exp(x) = exp(Var(x)/2) for a sum x of normal shocks."""
    if len(monomial) > 1 or algebra.atoms[monomial[0][0]].kind != "e":
        return None
    exponent = ring.poly_of(monomial[0][1])
    for part in exponent:
        (random,) = algebra.split(
            part, lambda atom: not is_known(algebra.setting, atom.term, information)
        )[1]
        term = algebra.term({random: ring.constant(1)[()]})
        if term.op != "symbol" or not algebra.setting.is_shock(term):
            return None
    square = expected(algebra, algebra.multiply(exponent, exponent), information)
    return algebra.exp(algebra.multiply(square, ring.constant(Fraction(1, 2))))
