"""Matrices in normal form. A product of matrices is one atom, a word, whose letters keep their order."""

from typing import TYPE_CHECKING, NamedTuple

from symrex.algebra.proving import ring
from symrex.algebra.proving.ring import Atom, Monomial, Poly
from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, Information, Term, make

if TYPE_CHECKING:
    from symrex.algebra.proving.normal import Algebra


class Letter(NamedTuple):
    term: Term
    is_transposed: bool = False
    is_inverted: bool = False

    @property
    def written(self) -> Term:
        term = make("transpose", None, self.term) if self.is_transposed else self.term
        return terms.power(term, terms.negate(ONE)) if self.is_inverted else term


def _word(algebra: "Algebra", letters: list[Letter]) -> Monomial:
    kept: list[Letter] = []
    for one in letters:
        if kept and kept[-1] == one._replace(is_inverted=not one.is_inverted):
            kept.pop()
        else:
            kept.append(one)
    if not kept:
        return ()
    term = terms.multiply(*(one.written for one in kept))
    value = 0.6 + ring.scatter(repr(term))
    return ((algebra.atom(tuple(kept), lambda: Atom("word", term, value, tuple(kept))), 1),)


def _apart(algebra: "Algebra", monomial: Monomial) -> tuple[Monomial, list[Letter]]:
    scalars = tuple(part for part in monomial if algebra.atoms[part[0]].kind != "word")
    found = (algebra.atoms[atom] for atom, _ in monomial)
    return scalars, [one for atom in found if atom.kind == "word" for one in atom.parts]


def joined(algebra: "Algebra", monomial: Monomial) -> Monomial:
    scalars, letters = _apart(algebra, monomial)
    return (*scalars, *_word(algebra, letters))


def letter(algebra: "Algebra", term: Term) -> Poly:
    return {_word(algebra, [Letter(term)]): ring.constant(1)[()]}


def _reversed(algebra: "Algebra", poly: Poly, is_inverse: bool) -> Poly:
    results = []
    for monomial, coefficient in poly.items():
        scalars, letters = _apart(algebra, monomial)
        turned = [
            one._replace(is_inverted=not one.is_inverted)
            if is_inverse
            else one._replace(is_transposed=not one.is_transposed)
            for one in reversed(letters)
        ]
        scalar = {scalars: coefficient}
        scalar = algebra.whole_power(scalar, -1) if is_inverse else scalar
        results.append(algebra.multiply(scalar, {_word(algebra, turned): ring.constant(1)[()]}))
    return ring.total(results)


def form(algebra: "Algebra", term: Term) -> Poly | None:
    """None where matrices behave as numbers do."""
    if term.op == "symbol":
        return letter(algebra, term)
    if term.op == "transpose":
        return _reversed(algebra, algebra.form(term.parts[0]), is_inverse=False)
    if term.op == "divide" and algebra.setting.is_matrix(term.parts[1]):
        inverse = terms.power(term.parts[1], terms.negate(ONE))
        return algebra.form(terms.multiply(term.parts[0], inverse))
    if term.op in terms.BINDERS or term.op in ("derivative", "covariance"):
        return letter(algebra, term)
    if term.op != "power":
        return None
    base, exponent = algebra.form(term.parts[0]), algebra.exponent(algebra.form(term.parts[1]))
    if not isinstance(exponent, int) or abs(exponent) > 8:
        return letter(
            algebra, terms.power(algebra.term(base), algebra.term(ring.poly_of(exponent)))
        )
    if exponent < 0:
        whole = base if len(base) == 1 else letter(algebra, algebra.term(algebra.unique(base).poly))
        base = _reversed(algebra, whole, is_inverse=True)
    return algebra.product([base] * abs(exponent))


def expected(algebra: "Algebra", monomial: Monomial, information: Information) -> Poly | None:
    """Known matrices leave E on their own side. None if there are none."""
    scalars, letters = _apart(algebra, monomial)
    random = [
        n
        for n, one in enumerate(letters)
        if not all(algebra.setting.is_known(s, information) for s in one.term.symbols)
    ]
    if not random or (random[0] == 0 and random[-1] == len(letters) - 1):
        return None
    written = [one.written for one in letters]
    middle = terms.multiply(
        algebra.term({scalars: ring.constant(1)[()]}), *written[random[0] : random[-1] + 1]
    )
    inner = terms.expect(information, middle)
    return algebra.form(terms.multiply(*written[: random[0]], inner, *written[random[-1] + 1 :]))
