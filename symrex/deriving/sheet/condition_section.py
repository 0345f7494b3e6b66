"""The section that says for which parameter values the result holds."""

from collections.abc import Mapping

from symrex.algebra import tree
from symrex.algebra.forms import Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Check, Sentence, Standing, Step
from symrex.deriving.sheet.worksheet import Worksheet, sentence
from symrex.deriving.sheet.writing import Writer, counted, decimal
from symrex.solving.blocks import ROOT, Factor
from symrex.solving.closed_form.conditions import is_settled_by_assumptions, scaled, sign_conditions
from symrex.solving.closed_form.solution import ClosedForm

_LONG_CONDITION = 14


def write_conditions(
    sheet: Worksheet, writer: Writer, closed: ClosedForm, polynomials: Mapping[Factor, Step]
) -> None:
    glossary, regime = closed.glossary, closed.regime
    parameters = closed.system.model.parameters
    factors = list(
        {f.coefficients: f for b in regime.blocks for f in b.factors if not f.is_zero_root}.values()
    )
    open_factors = [factor for factor in factors if not is_settled_by_assumptions(factor, glossary)]
    sheet.section("Conditions")
    subject = "The formulas hold" if closed.stages else "This verdict holds"
    if regime.has_special_verdict:
        sheet.say(
            "This verdict holds at the given values. They are special: at nearby values the rank"
            " condition holds, and there is a stable solution."
        )
    elif regime.radius != 1:
        _write_growth_conditions(sheet, writer, closed)
    elif not open_factors:
        sheet.say(
            "{} for all {}parameter values.",
            subject,
            "admissible " if parameters.assumptions else "",
        )
    else:
        relations = list(
            dict.fromkeys(
                r
                for factor in open_factors
                for r in _inequalities(factor, writer, polynomials.get(factor))
            )
        )
        verbal = [
            _root_count(f, writer, polynomials)
            for f in open_factors
            if sign_conditions(f, glossary) is None
        ]
        opening = sentence(
            "{} wherever{}", subject, ", beside the assumptions," if parameters.assumptions else ""
        )
        sheet.say(
            "{} {}{}", opening, verbal or "", "." if not relations else ", and" if verbal else ""
        )
        for relation in relations:
            sheet.state(relation, "condition")
    conditions = (step for step in sheet.document.steps if step.status == "condition")
    if branches := [step for step in conditions if tree.is_dated(step.relation)]:
        sheet.say("That is provided that the steady state satisfies {}.", branches)
    if not regime.has_special_verdict and not _is_never_singular(closed):
        sheet.say(
            "Values at which a denominator vanishes, or the equations are singular, are excepted."
        )
    if any(isinstance(atom, Series) for rule in closed.rules.values() for atom in rule):
        sheet.say(
            "The forecasts of {} must grow slowly enough for the sums to converge.",
            list(closed.system.model.exogenous),
        )
    for factor in factors:
        if factor not in polynomials and any(root.side == "on" for root in regime.roots(factor)):
            block = next(block for block in regime.blocks if factor in block.factors)
            names = [writer.variable(v) for v in block.variables]
            sheet.say(
                "The process of {} has a root on the unit circle, which counts as stable.", names
            )
    claim = "The root count"
    if not open_factors:
        sheet.document.checks.append(
            Check(f"{claim}, for all admissible values", "proved", "exact signs")
        )
    elif regime.is_given:
        standing: Standing = "proved" if regime.point.is_exact else "checked numerically"
        sheet.document.checks.append(
            Check(f"{claim}, at the given values", standing, "interval arithmetic")
        )
    else:
        sheet.document.checks.append(
            Check(f"{claim}, from the assumptions alone", "undecided", "taken as a condition")
        )


def _is_never_singular(closed: ClosedForm) -> bool:
    """Whether the assumptions keep everything that was divided by away from zero."""
    glossary, parameters = closed.glossary, closed.system.model.parameters
    scales = (
        f for b in closed.regime.blocks for f, _ in b.determinant.factors()[1] if not f.degree(ROOT)
    )
    forms = (*closed.system.forms, *closed.rules.values())
    for divisor in (
        *glossary.pivots,
        *scales,
        *(c.denominator for form in forms for c in form.values()),
    ):
        if (
            divisor is None
            or (divisor := glossary.written_out(divisor)).names & glossary.entries.keys()
        ):
            return False
        if not parameters.sign(divisor):
            return False
    return closed.verdict == "unique" or not closed.system.model.parameters.names


def _write_growth_conditions(sheet: Worksheet, writer: Writer, closed: ClosedForm) -> None:
    regime = closed.regime
    if closed.selection not in ("growth", "terminal"):
        bound = decimal(regime.radius, 10)
        sheet.say("Here a root counts as stable up to modulus {}, as Dynare has it.", bound)
        sheet.say("The result holds wherever the same roots are within that bound.")
        return
    kept = [f for block in regime.blocks for f in block.factors if regime.stable(f)]
    fastest = max(kept, key=lambda f: abs(regime.roots(f)[regime.stable(f) - 1].value))
    growth = writer.tidy(fastest.rational_root) if fastest.degree == 1 else "the largest kept root"
    sheet.say(
        "The formulas hold wherever the discarded roots, and no others, exceed {} in modulus.",
        growth,
    )


def _inequalities(factor: Factor, writer: Writer, polynomial: Step | None) -> list[Relation]:
    glossary, tidy = writer.glossary, writer.tidy
    conditions = [c for c in sign_conditions(factor, glossary) or () if not c.is_proved]
    if factor.degree == 1 and len(conditions) == 2:
        sign = "<" if all(condition.is_strict for condition in conditions) else "<="
        root = factor.rational_root
        small = root if glossary.regime.inside(factor) else root**-1
        if small.top.is_constant() and small.top.leading_coefficient() in (1, -1):
            return [
                Relation(
                    (tree.Call("abs", (_unsigned(tidy(small**-1)),)), tree.ONE),
                    (sign.replace("<", ">"),),
                )
            ]
        return [Relation((tree.Call("abs", (_unsigned(tidy(small)),)), tree.ONE), (sign,))]
    parameters = glossary.regime.system.model.parameters
    relations = []
    for condition in conditions:
        written = tidy(condition.simplified(parameters))
        if tree.size(written) > _LONG_CONDITION and polynomial and condition.at:
            head = polynomial.function_call
            sign = "<>"[condition.sign > 0] + "=" * (not condition.is_strict)
            relations.append(
                Relation(
                    (tree.Call(head.function, (tree.number(condition.at),)), tree.ZERO), (sign,)
                )
            )
        else:
            relations.append(as_inequality(written, condition.is_strict))
    return relations


def _unsigned(node: Node) -> Node:
    return node.body if isinstance(node, tree.Negate) else node


def as_inequality(positive: Node, is_strict: bool = True) -> Relation:
    """1 - a - b > 0 reads better as a + b < 1."""
    above = [term for term in tree.terms_of(positive) if not isinstance(term, tree.Negate)]
    below = [term.body for term in tree.terms_of(positive) if isinstance(term, tree.Negate)]
    large, small = tree.add(*above), tree.add(*below)
    if isinstance(large, tree.Number):
        return Relation((small, large), ("<" if is_strict else "<=",))
    return Relation((large, small), (">" if is_strict else ">=",))


def _root_count(factor: Factor, writer: Writer, polynomials: Mapping[Factor, Step]) -> Sentence:
    glossary = writer.glossary
    stable = glossary.regime.inside(factor)
    which = (
        "only stable roots"
        if stable == factor.degree
        else ("exactly " if stable else "") + counted(stable, "stable root")
    )
    if factor in polynomials:
        return sentence("{} has {}", polynomials[factor], which)
    unknown = Name(glossary.letter("root"))
    return sentence(
        "{} has {}",
        writer.tidy.polynomial(scaled(factor, glossary).at(Scalar.of(unknown)), unknown),
        which,
    )
