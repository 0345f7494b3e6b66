"""Discretion beside commitment: derives the policy that the model does not ask for, and both losses."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import degree, gradient
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Name, subscripted
from symrex.algebra.scalar import Scalar, polynomial, total
from symrex.algebra.tree import Date, Node, Relation
from symrex.deriving.analyses.referee import relative_gap
from symrex.deriving.methods.plan import worked
from symrex.deriving.nonlinear.problem_section import write_conditions, write_ends
from symrex.deriving.sheet.check_section import record_comparisons, record_findings, record_gap
from symrex.deriving.sheet.document import Heading
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number, decimal
from symrex.errors import InputError, LimitError, Place
from symrex.loading.primitives.reactions import with_reactions
from symrex.model.model import Model, build_model
from symrex.model.system import linear_system
from symrex.solving.as_written.findings import findings_in_region
from symrex.solving.closed_form.covariation import Covariation, in_parameters
from symrex.solving.closed_form.crosscheck import cross_check
from symrex.solving.closed_form.glossary import RootOf
from symrex.solving.closed_form.shorten import shorten
from symrex.solving.numerical.observed import Observed
from symrex.solving.steady.first_order import argument_tree
from symrex.solving.steady.search import parameter_values

_LONGEST = 45  # symbols in a loss that is worth showing
_HEAVIEST = 3000


def check_has_two_policies(model: Model) -> None:
    optima = model.optima
    is_plan = len(optima) == 1 and not optima[0].recursion
    is_quadratic = is_plan and max(map(degree, gradient(optima[0].stated_payoff).values())) < 2
    if not (is_quadratic and model.is_linear) or optima[0].prices or model.exogenous:
        raise InputError(
            "Discretion and commitment are compared for one quadratic objective, with"
            " linear equalities as constraints, and a process for each driver.",
            Place("--show"),
        )


def _policy(model: Model) -> str:
    (optimum,) = model.optima
    is_discretion = optimum.problem.is_discretionary or optimum.discount == tree.ZERO
    return "discretion" if is_discretion else "commitment"


def _discount(model: Model) -> Node:
    """One period's payoff is compared by its mean."""
    return tree.ONE if model.optima[0].discount == tree.ZERO else model.optima[0].discount


def _other_policy(model: Model, work: Work) -> Model:
    typed, parameters = model.typed or model.text, model.parameters
    (problem,) = typed.problems
    text = replace(
        typed,
        problems=[problem.under("commitment" if _policy(model) == "discretion" else "discretion")],
    )
    other = build_model(text, parameters.as_overrides)
    point = work.closed.regime.point.values
    hints = {name: point[name] for name in other.parameters.unset if name in point}
    reserved = frozenset(name.look.base for name in work.glossary.entries)
    kept = {name: getattr(model, name) for name in ("spread_names", "correlations")}
    other = replace(
        other,
        parameters=replace(other.parameters, hints=hints),
        reserved=reserved,
        notices=(),
        **kept,
    )
    return with_reactions(other)


def _retitle(sheet: Worksheet, start: int, policy: str) -> None:
    for n, item in enumerate(items := sheet.document.items):
        if n >= start and isinstance(item, Heading) and item.level == 1:
            items[n] = replace(item, text=f"{item.text} under {policy}")


def write_both_policies(work: Work, model: Model) -> None:
    """`model` is the one that was typed, and `work` has its solution."""
    other = _other_policy(model, work)
    _retitle(work.sheet, 1, _policy(model))
    sheet = Worksheet(other, other.title)
    sheet.go_on_from(work.sheet.document)
    start = len(sheet.document.items)
    steps = {
        step.relation: step for step in reversed(sheet.shown_steps()) if step.status == "given"
    }
    sheet.section("First-order conditions")
    write_conditions(sheet, other, other.optima[0], steps)
    write_ends(sheet, other, other.optima[0], steps)
    own = [steps[equation.relation] for equation in other.equations]
    equations = (
        replace(e, relation=replace(s.relation, place=e.relation.place))
        for e, s in zip(other.equations, own, strict=True)
    )
    system = linear_system(replace(other, equations=tuple(equations)))
    second = worked(system, None, preface=Preface(sheet.document, steps=own))[0]
    _retitle(second.sheet, start, _policy(other))
    record_comparisons(second.sheet, second.closed, cross_check(second.closed))
    if second.closed.selection == "unique":
        record_findings(second.sheet, findings_in_region(other, second.closed.regime.point.values))
    work.sheet.go_on_from(second.sheet.document)
    works = {_policy(model): work, _policy(other): second}
    work.sheet.section("The two losses")
    if any(own.closed.selection != "unique" for own in works.values()):
        work.sheet.say(
            "One of the policies has no unique solution, so there is no loss to compare."
        )
        return
    _write_losses(work, model, dict(sorted(works.items())))


def _write_losses(main: Work, model: Model, works: dict[str, Work]) -> None:
    sheet, optimum = main.sheet, model.optima[0]
    letter, index = main.glossary.letter("L J W Lambda"), Name("s", is_index=True)
    later = tree.shifted(optimum.stated_payoff, Date(0, ((index, 1),)))
    whole = tree.Sum(
        index,
        tree.ZERO,
        tree.Infinity(),
        tree.multiply(tree.Power(optimum.discount, tree.Symbol(index)), later),
    )
    if _discount(model) == tree.ONE:
        sheet.say("Compare the mean of the objective:")
        average: Node = tree.Given(optimum.stated_payoff)
    else:
        sheet.say(
            "Start from the steady state, and take the objective as an average for each period:"
        )
        average = tree.multiply(
            tree.subtract(tree.ONE, optimum.discount), tree.Expect(Date(-1), whole)
        )
    definition = sheet.state(tree.equation(tree.Symbol(Name(letter)), average), "definition")
    spreads = list(main.glossary.spreads.values())
    size = by_number(spreads, "the standard deviation of the innovation", "the standard deviations")
    sheet.say("Write {} for {}, and put each solution in.", spreads, size)
    names = {policy: tree.Symbol(subscripted(letter, policy[0])) for policy in works}
    numbers, results = {}, {}
    for policy, work in works.items():
        numbers[policy] = _in_numbers(work, model)
        try:
            value = _in_symbols(work, model)
        except LimitError:
            continue
        if value.weight > _HEAVIEST:
            continue
        short = min(
            (shorten(v, work.glossary) for v in _in_one_root(value, work)),
            key=work.writer.tidy.size,
        )
        relation = tree.equation(names[policy], work.writer.tidy(short))
        is_proved = work.sheet.facts.is_zero(work.sheet.scalar(relation.right) - value)
        with sheet.boxed(), sheet.shown_if(tree.size(relation) <= _LONGEST):
            sheet.conclude(relation, is_proved, [definition, *work.rules.values()])
        gap = relative_gap([complex(work.glossary.given(short)).real], [numbers[policy]])
        record_gap(sheet, "Same losses as a sum along the QZ solution", gap, 1e-7)
        results[policy] = short if work is main else _with_no_own_names(short, work)
    main.results["losses"] = {
        policy: value for policy, value in results.items() if value is not None
    }
    if sum(step.relation.left in names.values() for step in sheet.shown_steps()) < 2:
        sheet.say("A formula that is too long to be of use is left out.")
    has_numbers = not model.parameters.unset
    is_better = (numbers["commitment"] < numbers["discretion"]) == optimum.problem.is_minimum
    verdict = "commitment does better" if is_better else "discretion does better"
    if np.isclose(numbers["commitment"], numbers["discretion"], rtol=1e-9, atol=1e-14):
        verdict = "the two do equally well"
    if has_numbers:
        shown = [
            Relation((names[policy], decimal(number)), ("~",)) for policy, number in numbers.items()
        ]
        ones = " (with innovations of size one)" * bool(model.open_sizes)
        sheet.say("At the given values{} {}, so {}.", ones, shown, verdict)
    else:
        sheet.say("At typical values {}.", verdict)


def _in_one_root(value: Scalar, work: Work) -> Iterator[Scalar]:
    """Equal forms. Each root of a quadratic gives the other root, and also one of the parameters."""
    yield value
    roots = [e for e in work.glossary.entries.values() if isinstance(e, RootOf)]
    if len(roots) != 2 or value.weight > _HEAVIEST:
        return
    c, b, a = roots[0].factor.coefficients
    for own, other in (roots, roots[::-1]):
        root = Scalar.of(own.name)
        gap = polynomial((c, b, a), root)
        for name in (name for name in sorted(gap.names - {own.name}) if gap.degree(name) == 1):
            rest, slope = gap.coefficients(name)
            with suppress(ZeroDivisionError):
                yield value.substitute({other.name: c / a / root}).substitute({name: -rest / slope})


def _with_no_own_names(value: Scalar, work: Work) -> Scalar | None:
    """The other policy's roots are not in the main glossary, so they are written as radicals."""
    entries = (work.glossary.entries.get(name) for name in value.names)
    roots = (e for e in entries if isinstance(e, RootOf) and e.factor.degree == 2)
    value = work.glossary.in_parameters(
        value.substitute({e.name: work.glossary.radical(e) for e in roots})
    )
    own = {*work.glossary.entries, *work.sheet.model.parameters.implied}
    return value if value.names.isdisjoint(own) else None


def _bends(model: Model) -> list[tuple[Node, Node, Node]]:
    slopes = gradient(model.optima[0].stated_payoff).items()
    return [
        (argument_tree(x), argument_tree(y), bend)
        for x, slope in slopes
        for y, bend in gradient(slope).items()
    ]


def _in_symbols(work: Work, model: Model) -> Scalar:
    """A quadratic's mean is its value at the means, plus half its bends times the covariances."""
    form, read, optimum = work.sheet.form, work.sheet.scalar, model.optima[0]
    on = Covariation(in_parameters(work.closed), work.glossary.spreads)
    discount = read(_discount(model))
    spread = total(
        read(bend) * on.covariance(form(x), form(y), discount) for x, y, bend in _bends(model)
    )
    has_levels = any(rule.coefficient(None) for rule in work.closed.rules.values())
    nodes = map(argument_tree, gradient(optimum.stated_payoff))
    means = {x: work.writer.tidy(on.mean(form(x))) if has_levels else tree.ZERO for x in nodes}
    return read(tree.rewrite(optimum.stated_payoff, means.get)) + spread / 2


def _in_numbers(work: Work, model: Model) -> float:
    own, point = work.closed.reduction.original.model, work.closed.regime.point
    value, bends = Floats(parameter_values(own, point)), _bends(model)
    nodes = list(map(argument_tree, gradient(model.optima[0].stated_payoff)))
    observed = Observed(own, nodes)
    found = observed.covariances(point.values, float(value(_discount(model))))
    if found is None:
        raise InputError("The discounted loss is not finite.", Place("--show"))
    means = dict(
        zip(nodes, (tree.Number(Fraction(m)) for m in observed.means(point.values)), strict=True)
    )
    level = value(tree.rewrite(model.optima[0].stated_payoff, means.get))
    return float(
        level + sum(value(b) * found[nodes.index(x), nodes.index(y)] for x, y, b in bends) / 2
    )
