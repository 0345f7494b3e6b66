"""The sections that close every derivation: the boxed solution, its conditions, and the checks."""

from collections.abc import Mapping, Sequence

from symrex.algebra import tree
from symrex.algebra.forms import Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tree import Node, Relation
from symrex.derivation.document import Check, Sentence, Standing, Step
from symrex.derivation.worksheet import Worksheet, sentence
from symrex.derivation.writing import Writer, by_number, counted, decimal
from symrex.solver.blocks import ROOT, Factor
from symrex.solver.closed_form import ClosedForm
from symrex.solver.conditions import is_settled_by_assumptions, scaled, sign_conditions
from symrex.solver.crosscheck import Comparison, CrossCheck
from symrex.solver.shorten import shorten

_LONG_CONDITION = 14


def write_solution(
    sheet: Worksheet,
    writer: Writer,
    closed: ClosedForm,
    known: Mapping[Process, Step],
    equations: Sequence[Step],
    equivalents: Mapping[Process, Step] | None = None,
) -> None:
    """Box the rules, and prove that they solve the model. `known` has a proved rule for each variable.

    `equivalents` are rules that `known` merely restates, and that are quicker to substitute.
    """
    rules = closed.rules
    restated = [v for v in rules if known[v].status == "given"]
    lagged = {atom.process for rule in rules.values() for atom in rule.atoms}
    wanted = [
        v
        for v in rules
        if v not in restated and (v.name in closed.system.model.variables or v in lagged)
    ] or list(rules)
    sheet.section("The solution")
    if closed.verdict == "unique":
        sheet.say(
            "The only stable solution is"
            if closed.regime.is_given
            else "Under the conditions below, the only stable solution is"
        )
    else:
        sheet.say(
            "No solution is bounded. The only one that grows no faster than the driving process is"
        )
    final = dict(known)
    with sheet.boxed():
        for variable in wanted:
            final[variable] = sheet.restate(
                _shortest_rule(writer, variable, rules), known[variable]
            )
    remarks = []
    if any(
        writer.glossary.has_role(name, "coefficient")
        for v in wanted
        for name in sheet.residual(final[v]).names
    ):
        remarks.append(sentence("the coefficients found above"))
    if others := [v for v in restated if v not in wanted]:
        remarks.append(
            sentence(
                "{} given by {}", [writer.variable(v) for v in others], [known[v] for v in others]
            )
        )
    if remarks:
        sheet.say("with {}.", remarks)
    for equation in equations:
        sheet.require(equation, list({**final, **(equivalents or {})}.values()))
    sheet.document.checks.append(
        Check("The solution satisfies the model", "proved", "exact algebra")
    )


def _shortest_rule(writer: Writer, variable: Process, rules: Mapping[Process, Form]) -> Relation:
    """In levels, or with states measured from their means if that is clearly shorter."""
    rule, tidy = rules[variable], writer.tidy
    in_levels = tree.equation(writer.variable(variable), writer.grouped(rule))
    means = {
        a: mean
        for a in rule.atoms
        if (mean := _plain_mean(a.process, rules)) and tidy.size(mean) < 2
    }
    if None not in rule or not means:
        return in_levels
    constant = shorten(
        writer.glossary.written_out(
            rule[None] + total(rule[a] * mean for a, mean in means.items())
        ),
        writer.glossary,
    )
    terms = (
        tidy.times(
            rule[a], tree.subtract(writer.atom(a), tidy(means[a]) if a in means else tree.ZERO)
        )
        for a in rule.atoms
    )
    centred = tree.equation(in_levels.left, tree.add(tidy(constant), *terms))
    is_named = (
        any(name in writer.glossary.entries for name in rule[None].names)
        and len(rule[None].top) == 1
    )
    is_better = tree.size(centred) < tree.size(in_levels) + (16 if is_named else 0.5)
    return centred if is_better else in_levels


def _plain_mean(process: Process, rules: Mapping[Process, Form]) -> Scalar | None:
    """The mean of a variable that depends on nothing but its own past and innovations."""
    rule = rules.get(process, Form())
    atoms = [atom for atom in rule.atoms if not atom.process.is_shock]
    if None not in rule or any(atom.process != process for atom in atoms):
        return None
    persistence = 1 - total(rule[atom] for atom in atoms)
    return rule[None] / persistence if persistence else None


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
    if regime.radius != 1:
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
    if not _is_never_singular(closed):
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
    factors = [(factor, block.is_backward) for block in regime.blocks for factor in block.factors]
    fastest = max(
        (f for f, is_backward in factors if is_backward),
        key=lambda f: abs(regime.roots(f)[-1].value),
    )
    growth = (
        writer.tidy(fastest.rational_root) if fastest.degree == 1 else "the driver's largest root"
    )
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
        small = root if glossary.regime.stable(factor) else root**-1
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
    stable = glossary.regime.stable(factor)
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


def write_checks(sheet: Worksheet, closed: ClosedForm, result: CrossCheck) -> None:
    checks = sheet.document.checks
    if proved := sum(step.status == "proved" for step in sheet.document.steps):
        checks.insert(
            0,
            Check(
                "Each step follows from earlier ones",
                "proved",
                f"{proved} steps" if proved > 1 else "1 step",
            ),
        )
    subject = "Same responses" if closed.stages else "Same verdict"
    if result.at_values:
        checks.append(
            _numeric_check(f"{subject} as QZ at the given values", [result.at_values], closed)
        )
    if result.at_random:
        where = counted(len(result.at_random), "random point")
        checks.append(_numeric_check(f"{subject} as QZ at {where}", result.at_random, closed))
    sheet.section("Checks")
    parameters = closed.system.model.parameters
    if values := [
        (name, value) for name, value in parameters.values.items() if name in parameters.names
    ]:
        shown = [
            tree.equation(
                tree.Symbol(name), decimal(value, 16 if value.denominator % 10 == 0 else 6)
            )
            for name, value in values
        ]
        sheet.say(by_number(shown, "The given value is {}.", "The given values are {}."), shown)
    if result.at_values and result.at_values.is_limit:
        sheet.say("At those values the formulas are of the form 0/0, so their limit was checked.")
    if closed.stages and closed.system.model.exogenous:
        sheet.say("For QZ, each unspecified process was given news about six dates.")
    sheet.table("pll", ("Claim", "Standing", ""), ((c.claim, c.standing, c.detail) for c in checks))


def _numeric_check(claim: str, comparisons: Sequence[Comparison], closed: ClosedForm) -> Check:
    worst = max(comparison.difference for comparison in comparisons)
    gap = "verdicts differ" if worst == float("inf") else f"gap {worst:.0e}"
    if not all(comparison.passed for comparison in comparisons):
        return Check(claim, "failed", gap)
    if settled := [c.settled for c in comparisons if c.settled is not None]:
        lost = "QZ misjudges the roots" if worst == float("inf") else f"QZ is off by {worst:.0e}"
        return Check(
            f"{claim.replace('QZ', 'high precision')} ({lost})",
            "checked numerically",
            f"gap {max(settled):.0e}",
        )
    return Check(claim, "checked numerically", gap if closed.stages else "")
