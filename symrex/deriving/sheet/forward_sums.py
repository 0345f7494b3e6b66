"""Solving forward: the difference equation in one variable's forecasts, and the sums that solve it."""

from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, Series, dated
from symrex.algebra.linear import cofactors
from symrex.algebra.scalar import ONE, Scalar, polynomial, product
from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.horizons import name_roots, sequence_of, write_formula
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.work import Work
from symrex.solving.blocks import ROOT, Block
from symrex.solving.closed_form.glossary import Glossary
from symrex.solving.closed_form.guess import is_unspecified
from symrex.solving.closed_form.modes import common_factor
from symrex.solving.closed_form.shorten import shorten
from symrex.solving.closed_form.solution import ClosedForm, Stage

_X = Scalar.of(ROOT)


def memory(block: Block) -> int:
    """How many periods old the block's oldest expectation of its own variables is."""
    return -min(
        [0, *(atom.information or 0 for form in block.forms for atom in block.own_atoms(form))]
    )


def forcing(block: Block, form: Form) -> Form:
    """The terms that come from outside the block."""
    return form.only(lambda atom: atom not in block.own_atoms(form))


def cannot_sum(closed: ClosedForm, stage: Stage) -> str:
    """Why the block cannot be solved by summing forward, if it cannot."""
    unstable = [f for f in stage.block.factors if closed.regime.stable(f) < f.degree]
    if any(factor.multiplicity > 1 for factor in unstable):
        return "an unstable root is repeated"
    if any(isinstance(atom, Series) for rule in stage.law.rules.values() for atom in rule):
        return "its driving terms are themselves infinite sums"
    if sum(f.degree for f in stage.block.factors if not f.is_zero_root) > 4 or (
        len(stage.block.states) > 2 and len(stage.block.variables) > 1
    ):
        return "the system has too many roots to be worked in this way"
    return ""


@dataclass(frozen=True)
class ScalarEquation:
    """polynomial(F) E_s v_{t+date} = right, where F moves the variable and not the information."""

    variable: Process
    information: int
    date: int
    polynomial: Scalar
    right: Form
    stable: tuple[Scalar, ...]
    unstable: tuple[Scalar, ...]
    stable_polynomial: Scalar

    def applied(self, operator: Scalar) -> Form:
        powers = reversed(list(enumerate(operator.coefficients(ROOT))))
        return Form.total(
            dated(self.variable, self.date + n, self.information) * c for n, c in powers
        )

    @property
    def lead(self) -> Scalar:
        return self.polynomial.coefficients(ROOT)[-1]


def scalar_equation(block: Block, variable: Process, glossary: Glossary) -> ScalarEquation:
    """Cramer's rule, with the operator F as a number, leaves one variable's forecasts alone."""
    information = min([0, *(atom.information or 0 for form in block.forms for atom in form.atoms)])
    weights = [
        cofactors(block.matrix, row)[block.variables.index(variable)]
        for row in range(len(block.forms))
    ]
    common = common_factor([*weights, block.determinant], keeping=ONE)
    common *= (
        glossary.generic.sign(next(w / common for w in weights if w).coefficients(ROOT)[-1]) or 1
    )
    right = Form.total(
        forcing(block, form).shifted(n, information) * -c
        for weight, form in zip(weights, block.forms, strict=True)
        for n, c in enumerate((weight / common).coefficients(ROOT))
    )
    own, date = block.determinant / common, -block.lags[variable]
    while not own.coefficients(ROOT)[0]:
        own, date = own / _X, date + 1
    stable: list[Scalar] = []
    unstable: list[Scalar] = []
    stable_polynomial = ONE
    counts = dict(own.numerator.factors()[1])
    for factor in block.factors:
        for _ in range(counts.get(factor.at(_X), 0)):
            roots, kept = glossary.roots(factor), glossary.regime.stable(factor)
            stable, unstable = [*stable, *roots[:kept]], [*unstable, *roots[kept:]]
            stable_polynomial *= polynomial(glossary.stable_part(factor), _X)
    return ScalarEquation(
        variable, information, date, own, right, tuple(stable), tuple(unstable), stable_polynomial
    )


def equations_to_solve_forward(stage: Stage, glossary: Glossary) -> list[ScalarEquation]:
    block = stage.block
    expected = {
        atom.process
        for form in block.forms
        for atom in block.own_atoms(form)
        if atom.information is not None
    }
    return [
        e
        for v in block.variables
        if v in expected and (e := scalar_equation(block, v, glossary)).unstable
    ]


def write_scalar_equation(work: Work, stage: Stage, equation: ScalarEquation) -> Step:
    sheet, writer, own = work.sheet, work.writer, work.equations_of(stage.block)
    when = writer.date(equation.information)
    if len(own) > 1:
        sheet.say(
            "Take expectations of {} at {}, at this and later dates, and eliminate all but {}:",
            sheet.visible(own),
            when,
            equation.variable.name,
        )
    else:
        sheet.say(
            "Take expectations of {} at {}, and put the forecasts of {} on the left:",
            sheet.visible(own),
            when,
            equation.variable.name,
        )
    sign = Scalar.of(work.glossary.generic.sign(equation.lead) or 1)
    if sheet.model.has_decimals and equation.lead.constant:
        sign = equation.lead**-1
    return sheet.deduce(
        writer.equation(
            equation.applied(equation.polynomial) * sign, writer.ordered(equation.right) * sign
        ),
        own,
    )


def write_forward_solution(
    work: Work, stage: Stage, equation: ScalarEquation, premise: Step
) -> Step:
    """Invert each factor of an unstable root as a sum, by partial fractions if there are several."""
    ratios = [root**-1 for root in equation.unstable]
    scale = equation.lead * product(-root for root in equation.unstable)
    terms = []
    for ratio in ratios:
        share = product(ratio / (ratio - other) for other in ratios if other != ratio) / scale
        terms.append(
            work.writer.sum_of(
                (equation.right * share).map(lambda c: shorten(c, work.glossary)),
                ratio,
                equation.information,
            )
        )
    left = equation.applied(equation.stable_polynomial)
    relation = tree.equation(work.writer.form(left), tree.add(*terms))
    return with_sums_closed(
        work, stage, solved_forward(work, relation, premise, ratios, equation.information), left
    )


def solved_forward(
    work: Work, relation: tree.Relation, premise: Step, ratios: list[Scalar], information: int
) -> Step:
    """A bounded solution of the premise is its sum over all future dates, with these ratios."""
    work.introduce_for(relation)
    return work.sheet.deduce(
        relation, [premise], "infinite", ratios=[(ratio, information) for ratio in ratios]
    )


def with_sums_closed(
    work: Work, stage: Stage, summed: Step, left: Form, written: Node | None = None
) -> Step:
    """Put in the forecasts of the driving variables, where their processes are known."""
    sheet, writer = work.sheet, work.writer
    right = sheet.form(summed.relation.right)
    drivers = list(
        dict.fromkeys(
            a.process
            for a in right.atoms
            if isinstance(a, Series) and not is_unspecified(a, work.glossary)
        )
    )
    value = work.short(stage.law.extended(stage.rules).reduce(left))
    has_sums = any(isinstance(part, tree.Sum) for part in tree.walk(summed.relation))
    if not has_sums or (not drivers and any(isinstance(atom, Series) for atom in right)):
        return summed
    work.where()
    inputs = work.inputs(*map(dated, drivers))
    unspecified = any(
        is_unspecified(atom, work.glossary) for step in inputs for atom in sheet.residual(step)
    )
    is_old = any(atom.information for atom in right.atoms if isinstance(atom, Series))
    sequences = (
        []
        if unspecified or is_old
        else [sequence_of(work, dated(v), writer.index(), False, stage.law) for v in drivers]
    )
    if known := [work.forecasts[v] for v in drivers if work.forecasts.keys() >= set(drivers)]:
        sheet.say("With the forecasts {}, the sums have closed forms:", known)
    elif sequences and all(
        s.formula is not None
        and s.start <= 2
        and len(s.recurrence.pieces) <= 2
        and all(p.polynomial.degree(ROOT) == 1 for p in s.recurrence.pieces)
        for s in sequences
    ):
        for sequence in sequences:
            name_roots(work, sequence)
        start = max(sequence.start for sequence in sequences)
        bound = tree.Relation((tree.Symbol(writer.index()), tree.number(start)), (">=",))
        reach = sentence(" for {}", bound) if start else ""
        sheet.say("By {}, the forecasts{} are", sheet.visible(inputs), reach)
        for driver, sequence in zip(drivers, sequences, strict=True):
            work.forecasts[driver] = write_formula(work, sequence)
        sheet.say("so the sums have closed forms, and")
    elif drivers:
        sheet.say("With the forecasts from {}, the sums have closed forms:", sheet.visible(inputs))
    else:
        dated_parts = (p for p in tree.walk(summed.relation.right) if isinstance(p, tree.Variable))
        are_shocks = {part.name in sheet.model.shocks for part in dated_parts}
        reasons = {
            frozenset([True]): "Innovations yet to come are expected to be zero, so",
            frozenset[bool](): "The sum is geometric, so",
        }
        sheet.say(
            reasons.get(
                frozenset(are_shocks), "The later terms cancel, or are expected to be zero, so"
            )
        )
    if drivers:
        relation = tree.equation(written or writer.form(left), writer.form(value))
        return work.deduce(relation, [summed, *inputs], "infinite")
    return work.deduce(
        tree.equation(written or writer.form(left), writer.form(work.short(right))), [summed]
    )


def is_first_order(stage: Stage, lags: int) -> bool:
    """One variable, with one lead, this many lags, and no old expectations."""
    block = stage.block
    if len(block.variables) > 1 or any(atom.information for atom in block.forms[0].atoms):
        return False
    dates = {atom.date for atom in block.own_atoms(block.forms[0]) if isinstance(atom, Dated)}
    return dates | {0} == set(range(-lags, 2))
