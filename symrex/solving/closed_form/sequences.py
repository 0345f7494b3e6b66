"""Forecasts at any horizon h, in closed form, from the recurrence that they obey."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.linear import cramer, determinant
from symrex.algebra.names import Name
from symrex.algebra.scalar import ONE, Scalar, polynomial, product, raised, total
from symrex.solving.blocks import ROOT, Block, Factor
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.shorten import shorten
from symrex.solving.closed_form.solution import ClosedForm

_X = Scalar.of(ROOT)
_MOST_ROOTS = 4


@dataclass(frozen=True)
class Piece:
    """A real factor of a recurrence. `roots` is None where they have no names to be written with."""

    polynomial: Scalar
    roots: tuple[Scalar, ...] | None
    block: Block | None = None


@dataclass(frozen=True)
class Recurrence:
    """The sum of coefficients[i] * term(h + i) is zero from h = start on."""

    term: Callable[[int], Form]
    pieces: tuple[Piece, ...]
    start: int

    @property
    def coefficients(self) -> list[Scalar]:
        return product(piece.polynomial for piece in self.pieces).coefficients(ROOT)

    @property
    def roots(self) -> list[Scalar] | None:
        if any(piece.roots is None for piece in self.pieces):
            return None
        roots = [root for piece in self.pieces for root in piece.roots or ()]
        return roots if len(roots) <= _MOST_ROOTS else None

    def applied(self, horizon: int) -> Form:
        return Form.total(self.term(horizon + n) * c for n, c in enumerate(self.coefficients))


def forecasts_of(form: Form, law: LawOfMotion) -> Callable[[int], Form]:
    """h -> the form h periods on, as expected at t, in terms of the states at t."""
    return cache(lambda horizon: law.reduce(form.shifted(horizon, 0)))


def upstream_blocks(closed: ClosedForm, form: Form) -> list[Block]:
    """The blocks whose variables the form depends on, directly or not."""
    reached = {atom.process for atom in form.atoms}
    for stage in reversed(closed.stages):
        if reached & set(stage.block.variables):
            reached |= {atom.process for rule in stage.rules.values() for atom in rule.atoms}
    return [stage.block for stage in closed.stages if reached & set(stage.block.variables)]


def recurrence_of(
    term: Callable[[int], Form], blocks: Sequence[Block], closed: ClosedForm
) -> Recurrence:
    """The shortest recurrence, from the earliest start, among the blocks' stable roots and one."""
    pieces = [
        Piece(_X - 1, (ONE,)),
        *(piece for block in blocks for piece in _pieces(block, closed)),
    ]
    lags = (
        -atom.date for rule in closed.rules.values() for atom in rule if isinstance(atom, Dated)
    )
    latest = max([0, *lags]) + sum(len(block.states) for block in blocks) + 2

    def holds(candidate: Sequence[Piece], start: int) -> bool:
        return all(
            map(
                closed.glossary.seems_zero,
                Recurrence(term, tuple(candidate), start).applied(start).values(),
            )
        )

    start = next(n for n in range(latest + 1) if n == latest or holds(pieces, n))
    for piece in list(pieces):
        fewer = list(pieces)
        fewer.remove(piece)
        later = start + piece.polynomial.degree(ROOT)
        if holds(fewer, later):
            pieces, start = fewer, next(n for n in range(later + 1) if holds(fewer, n))
    return Recurrence(term, tuple(pieces), start)


def _pieces(block: Block, closed: ClosedForm) -> list[Piece]:
    glossary = closed.glossary
    lagged = [variable for variable in block.variables if block.lags[variable]]
    if len(lagged) > 1 and len(block.states) > 2:
        # Tying so many coefficients back to the roots would take a huge expansion.
        return [Piece(_transition_polynomial(block, closed), None, block)]
    factors: list[Factor] = [
        f for f in block.factors if not f.is_zero_root and glossary.regime.stable(f)
    ]
    return [
        Piece(
            polynomial(glossary.stable_part(f), _X),
            # Naming the roots of a long lag's polynomial would take a huge expansion.
            None
            if f.degree == glossary.regime.stable(f) > _MOST_ROOTS
            else tuple(glossary.roots(f)[: glossary.regime.stable(f)]),
            block,
        )
        for f in factors
        for _ in range(f.multiplicity)
    ]


def _transition_polynomial(block: Block, closed: ClosedForm) -> Scalar:
    rules = closed.rules
    lagged: list[Process] = [variable for variable in block.variables if block.lags[variable]]

    def entry(row: Process, column: Process) -> Scalar:
        own = total(
            rules[row].coefficient(Dated(column, -n)) * _X**-n
            for n in range(1, block.lags[column] + 1)
        )
        return (int(row == column) - own) * _X ** block.lags[column]

    return determinant([[entry(row, column) for column in lagged] for row in lagged])


def solved(
    recurrence: Recurrence, closed: ClosedForm
) -> tuple[list[tuple[Scalar, int, Form]], int] | None:
    """(root, power, form) for each part form * h^power * root^h, and the first h at which they hold."""
    roots, start, glossary = recurrence.roots, recurrence.start, closed.glossary
    if roots is None:
        return None
    parts = []
    for root in dict.fromkeys(roots):
        # The other roots' factors leave only this root's part of the sequence.
        others = product(_X - other for other in roots if other != root).coefficients(ROOT)
        powers, dates = range(roots.count(root)), range(start, start + roots.count(root))
        matrix = [
            [
                total(c * (n + i) ** p * root ** (n + i) for i, c in enumerate(others))
                for p in powers
            ]
            for n in dates
        ]
        rights = [
            Form.total(recurrence.term(n + i) * c for i, c in enumerate(others)) for n in dates
        ]
        atoms = dict.fromkeys(atom for form in rights for atom in form)
        values = {
            atom: cramer(matrix, [form.coefficient(atom) for form in rights]) for atom in atoms
        }
        for power in powers:
            form = Form(
                (atom, shorten(values[atom][power] / determinant(matrix), glossary))
                for atom in atoms
            )
            parts += [(root, power, form)] if form else []

    def at(n: int) -> Form:
        return Form.total(form * (root**n * n**power) for root, power, form in parts)

    while start and all(
        map(glossary.seems_zero, (at(start - 1) - recurrence.term(start - 1)).values())
    ):
        start -= 1
    return parts, start


def in_horizon(parts: Sequence[tuple[Scalar, int, Form]], horizon: Name) -> Form:
    h = Scalar.of(horizon)
    return Form.total(form * (raised(root, h) * h**power) for root, power, form in parts)
