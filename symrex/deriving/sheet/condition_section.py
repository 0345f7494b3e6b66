"""The section that says for which parameter values the result holds."""

from collections.abc import Mapping

from symrex.algebra import tree
from symrex.algebra.forms import Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import ONE, Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Check, Sentence, Standing, Step
from symrex.deriving.sheet.inequalities import customs_of, inequality, solved_for_policy
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import Writer, as_inequality, below_one, counted, decimal
from symrex.solving.blocks import ROOT, Factor
from symrex.solving.closed_form.binding import binding, policy_coefficients
from symrex.solving.closed_form.conditions import is_settled_by_assumptions, scaled, sign_conditions
from symrex.solving.closed_form.solution import ClosedForm

_LONG_CONDITION = 14
_INLINE = 24
_ONE_SYMBOL = Scalar.of(Name("a")).weight + ONE.weight


def _factors(closed: ClosedForm) -> list[Factor]:
    factors = (f for block in closed.regime.blocks for f in block.factors if not f.is_zero_root)
    return list({factor.coefficients: factor for factor in factors}.values())


def open_factors(closed: ClosedForm) -> list[Factor]:
    """Those whose roots the assumptions do not place."""
    return [f for f in _factors(closed) if not is_settled_by_assumptions(f, closed.glossary)]


def write_conditions(
    sheet: Worksheet, writer: Writer, closed: ClosedForm, polynomials: Mapping[Factor, Step]
) -> None:
    regime, factors, unsettled = closed.regime, _factors(closed), open_factors(closed)
    parameters = closed.system.model.parameters
    subject = "The formulas hold" if closed.stages else "This verdict holds"
    if closed.selection == "unique" and all(block.is_backward for block in regime.blocks):
        subject = "It is stable"
    branches = [
        s for s in sheet.document.steps if s.status == "condition" and tree.is_dated(s.relation)
    ]
    if regime.has_special_verdict:
        sheet.say(
            "This verdict holds at the given values. They are special: at nearby values the rank"
            " condition holds, and there is a stable solution."
        )
    elif regime.radius != 1:
        _write_growth_conditions(sheet, writer, closed)
    elif unsettled:
        with sheet.shown_if(False):
            found = (r for f in unsettled for r in _inequalities(f, writer, polynomials.get(f)))
            for relation in dict.fromkeys(found):
                sheet.state(relation, "condition")
        _write_binding(sheet, writer, closed, polynomials, subject)
    elif parameters.names and subject != "It is stable":
        admissible = "admissible " if parameters.assumptions else ""
        sheet.say("{} for all {}parameter values.", subject, admissible)
    if branches:
        sheet.say("That is provided that the steady state satisfies {}.", branches)
    if not regime.has_special_verdict and not _is_never_singular(closed):
        sheet.caveats.append(
            "Values that make a denominator zero, or the equations singular, are excepted."
        )
    if any(isinstance(atom, Series) for rule in closed.rules.values() for atom in rule):
        sheet.say(
            "The forecasts of {} must grow slowly enough for the sums to converge.",
            list(closed.system.model.exogenous),
        )
    for factor in factors:
        if factor not in polynomials and any(root.side == "on" for root in regime.roots(factor)):
            block = next(block for block in regime.blocks if factor in block.factors)
            own, *others = block.variables
            place = "" if others else sentence(" in {}", writer.variable(own))
            sheet.say("The root on the unit circle{} counts as stable.", place)
    claim = "The root count"
    if not unsettled:
        sheet.document.checks.append(
            Check(f"{claim}, for all admissible values", "proved", "exact signs")
        )
    elif regime.has_values_for(c for factor in unsettled for c in factor.coefficients):
        standing: Standing = "proved" if regime.point.is_exact else "checked numerically"
        sheet.document.checks.append(
            Check(f"{claim}, at the given values", standing, "interval arithmetic")
        )
    else:
        sheet.document.checks.append(
            Check(f"{claim}, from the assumptions alone", "undecided", "taken as a condition")
        )


def _write_binding(
    sheet: Worksheet,
    writer: Writer,
    closed: ClosedForm,
    polynomials: Mapping[Factor, Step],
    subject: str,
) -> None:
    """Of the conditions, those that the others and the customary signs do not imply."""
    glossary, parameters = closed.glossary, closed.system.model.parameters
    whole: dict[Relation, frozenset[Name]] = {}
    positives, clauses = [], list[object]()
    for factor in open_factors(closed):
        if (conditions := sign_conditions(factor, glossary)) is None:
            clauses.append(_root_count(factor, writer, polynomials))
            continue
        is_plain = factor.degree == 1 and sum(c.weight for c in factor.coefficients) <= _ONE_SYMBOL
        if is_plain or not all(condition.is_strict for condition in conditions):
            names = frozenset().union(*(c.names for c in factor.coefficients))
            whole |= dict.fromkeys(_inequalities(factor, writer, polynomials.get(factor)), names)
        else:
            # Each factor keeps the sign that it has here, which is enough and is easier to read.
            factors = (f for c in conditions if not c.is_proved for f, _ in c.value.factors()[1])
            positives += [f * (glossary.generic.sign(f) or 1) for f in factors]
    kept, cited = binding(positives, parameters)
    for relation, names in list(whole.items()):
        is_inside = isinstance(relation.left, tree.Call) and relation.signs == ("<",)
        is_share = all(name in cited and len(parameters.customs[name]) == 2 for name in names)
        if is_inside and is_share and tree.size(relation) < 4:
            del whole[relation]
    rules = policy_coefficients(closed.reduction.original)
    relations = [
        min(
            inequality(p, writer.tidy),
            *solved_for_policy([p], rules, parameters, writer.tidy),
            key=tree.size,
        )
        for p in kept
    ]
    relations = [*whole, *relations]
    customs = customs_of(cited, parameters)
    if not clauses and not relations:
        sheet.say("{} for {}.", subject, customs or "all admissible values")
        return
    opening = sentence("For {}, {}", customs, subject.lower()) if customs else subject
    if sum(map(tree.size, relations)) <= _INLINE:
        sheet.say("{} wherever {}.", opening, [*clauses, *relations])
    else:
        sheet.say("{} wherever{}", opening, sentence(" {}, and", clauses) if clauses else "")
        sheet.illustrate(relations)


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
    factors = (factor for block in regime.blocks for factor in block.factors)
    discarded = [factor for factor in factors if regime.stable(factor) < factor.degree]
    if len(kept) == len(discarded) == fastest.degree == discarded[0].degree == 1:
        ratio = writer.tidy(fastest.rational_root / discarded[0].rational_root)
        sheet.say("The formulas hold wherever {}.", below_one(ratio))
        return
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
