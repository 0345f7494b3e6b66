"""Forecasts and responses at any horizon, and the moving-average form that they give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.linear import cramer, determinant
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar, total
from symrex.algebra.tree import Date, Node
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.inference import by_induction
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.sequences import (
    Recurrence,
    forecasts_of,
    in_horizon,
    recurrence_of,
    solved,
    upstream_blocks,
)
from symrex.solving.closed_form.solution import ClosedForm

_LONGEST_WEIGHT = 22


@dataclass(frozen=True)
class Horizons:
    """A form's forecasts, or their revisions by today's news. `formula` holds from `start` on."""

    subject: Form
    is_response: bool
    recurrence: Recurrence
    index: Name
    formula: Form | None
    start: int
    constant: Scalar  # what the recurrence leaves of the forecasts

    def left_side(self, date: Date) -> Form:
        later = self.subject.shifted(date.offset, 0, date.drift)
        return later - later.expected(-1) if self.is_response else later

    def at(self, horizon: int) -> Form:
        return self.recurrence.term(horizon)


def sequence_of(
    work: Work, subject: Form, index: Name, is_response: bool, law: LawOfMotion | None = None
) -> Horizons:
    """`law` may hold the rules of the earlier blocks only, while the later ones are being solved."""
    closed, glossary = work.closed, work.glossary
    rules = (law or closed.law).rules
    # A forecast is in terms of everything known at its date, so no variable is substituted out.
    forecasts = forecasts_of(subject, LawOfMotion(rules, rules))
    in_states = cache(lambda h: (law or closed.law).reduce(forecasts(h)))
    blocks = upstream_blocks(closed, subject)
    if is_response:  # revisions obey the forecasts' recurrence, in which a constant plays no part
        varying = recurrence_of(
            lambda h: in_states(h).only(lambda atom: atom is not None), blocks, closed
        )
        recurrence = replace(
            varying, term=cache(lambda h: LawOfMotion(rules).news(forecasts(h), -1))
        )
    else:
        recurrence = recurrence_of(in_states, blocks, closed)
    pairs = enumerate(recurrence.coefficients, recurrence.start)
    constant = glossary.or_zero(total(in_states(n).coefficient(None) * c for n, c in pairs))
    if (found := solved(recurrence, closed)) is None:
        return Horizons(subject, is_response, recurrence, index, None, recurrence.start, constant)

    def named(value: Scalar) -> Scalar:
        is_long = value.weight > 400 or work.writer.tidy.size(value) > _LONGEST_WEIGHT
        return glossary.abbreviation(value, "weight") if is_long and len(value.top) > 1 else value

    parts = [
        (root, power, form.map(named) if len(found[0]) > 1 else form)
        for root, power, form in found[0]
    ]
    return Horizons(
        subject, is_response, recurrence, index, in_horizon(parts, index), found[1], constant
    )


def name_roots(work: Work, sequence: Horizons) -> None:
    """Write out the roots that the formula uses and the page does not have yet."""
    for piece in sequence.recurrence.pieces:
        names = {
            name
            for root in piece.roots or ()
            for name in root.names
            if name in work.glossary.entries
        }
        if piece.block and any(name not in work.sheet.facts for name in names):
            work.roots(piece.block)


def write_recurrence(work: Work, sequence: Horizons) -> Step:
    """The difference equation that the forecasts obey, at its first horizon."""
    recurrence, writer = sequence.recurrence, work.writer
    *earlier, _ = recurrence.coefficients
    terms = [sequence.subject.shifted(recurrence.start + n, 0) for n in range(len(earlier) + 1)]
    right = Form.total(term * -c for c, term in reversed(list(zip(earlier, terms, strict=False))))
    relation = writer.equation(terms[-1], work.short(Form.of(None, sequence.constant)) + right)
    return work.deduce(relation, work.inputs(sequence.subject))


def write_formula(work: Work, sequence: Horizons) -> Step:
    """The closed form at the symbolic horizon, proved by induction."""
    assert sequence.formula is not None
    sheet, writer, recurrence = work.sheet, work.writer, sequence.recurrence
    with sheet.shown_if(False):
        step = write_recurrence(work, sequence)
    left = writer.form(sequence.left_side(Date(0, ((sequence.index, 1),))))
    relation = tree.equation(left, writer.form(writer.ordered(sequence.formula)))
    work.introduce_for(relation)
    premises = work.inputs(sequence.subject)
    return by_induction(
        sheet,
        relation,
        sequence.index,
        sequence.start,
        step,
        recurrence.coefficients,
        recurrence.start,
        premises,
    )


def means(
    closed: ClosedForm, given: Mapping[Process, Scalar] | None = None
) -> dict[Process, Scalar]:
    """The steady state of each variable that has one, from the equations themselves."""
    found = dict(given or {})
    for block in (stage.block for stage in closed.stages):
        inputs = {
            a.process for form in block.forms for a in form.atoms if not a.process.is_shock
        } - set(block.variables)
        matrix = [
            [total(f[a] for a in f.atoms if a.process == v) for v in block.variables]
            for f in block.forms
        ]
        divisor = determinant(matrix)
        if inputs <= found.keys() and closed.glossary.given.is_nonzero(divisor):
            right = [
                -total(f[a] * found.get(a.process, ZERO) for a in f.atoms) - f.coefficient(None)
                for f in block.forms
            ]
            found |= {
                v: value / divisor
                for v, value in zip(block.variables, cramer(matrix, right), strict=True)
            }
    return found


def is_stationary(closed: ClosedForm, subject: Form) -> bool:
    """Whether every root behind the form is strictly inside the unit circle."""
    regime = closed.regime
    factors = (factor for block in upstream_blocks(closed, subject) for factor in block.factors)
    roots = (root for f in factors for root in regime.roots(f)[: regime.stable(f)])
    return all(root.side == "inside" and abs(root.value) < 1 for root in roots)


def moving_average(
    work: Work,
    sequence: Horizons,
    mean: Scalar,
    first: Node | None = None,
    last: Node | None = None,
    lead: int = 0,
) -> Node:
    """The mean plus the response at horizon i + lead times the innovation of i periods ago."""
    assert sequence.formula is not None
    writer, index = work.writer, sequence.index
    begin = 0 if first else max(0, sequence.start - lead)
    single = Form.total(work.short(sequence.at(n + lead)).shifted(-n) for n in range(begin))
    weights = sequence.formula.substitute({index: Scalar.of(index) + lead})
    sums = []
    for atom in weights.atoms:
        term = writer.term(Dated(atom.process, drift=((index, -1),)), weights[atom])
        outside = [f for f in tree.factors_of(_unsigned(term)) if not _has_index(f)]
        inside = tree.multiply(*(f for f in tree.factors_of(_unsigned(term)) if _has_index(f)))
        whole = tree.multiply(
            *outside, tree.Sum(index, first or tree.number(begin), last or tree.Infinity(), inside)
        )
        sums.append(tree.negate(whole) if isinstance(term, tree.Negate) else whole)
    return tree.add(writer.tidy(mean), writer.form(single), *sums)


def write_moving_average(work: Work, sequence: Horizons, mean: Scalar) -> Step:
    """The Wold form, proved by summing the rules backward with the roots as weights."""
    relation = tree.equation(
        work.writer.form(sequence.subject), moving_average(work, sequence, mean)
    )
    work.introduce_for(relation)
    ratios = [(root, None) for root in sequence.recurrence.roots or ()]
    return work.sheet.deduce(relation, work.inputs(sequence.subject), "infinite", ratios)


def _unsigned(node: Node) -> Node:
    return node.body if isinstance(node, tree.Negate) else node


def _has_index(node: Node) -> bool:
    return any(
        isinstance(p, tree.Variable) or (isinstance(p, tree.Symbol) and p.name.is_index)
        for p in tree.walk(node)
    )
