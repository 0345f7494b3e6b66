"""The sections that lead from a problem or a nonlinear model to a linear one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.deriving.nonlinear.bounds_section import write_regime
from symrex.deriving.nonlinear.exact import exact_solution, offer_exact_solution
from symrex.deriving.nonlinear.exact_search import ExactSearch
from symrex.deriving.nonlinear.gross_rates import gross_names, net_rate, with_gross_rates
from symrex.deriving.nonlinear.linear_model import is_aside, linear_model, steady_definitions
from symrex.deriving.nonlinear.linear_section import LinearSection
from symrex.deriving.nonlinear.linearizing import Linearizer
from symrex.deriving.nonlinear.problem_section import write_model
from symrex.deriving.nonlinear.second_order import write_second_order
from symrex.deriving.nonlinear.simplifying import Conditions
from symrex.deriving.nonlinear.steady_section import write_branches, write_steady_state
from symrex.deriving.sheet.check_section import write_check_summary
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.numbers_beside import implied_values
from symrex.deriving.sheet.result import Preface, Prepared
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.problems.substitution import with_variable
from symrex.solving.numerical.numbers import solved
from symrex.solving.numerical.quadratic import quadratic_terms
from symrex.solving.numerical.regularity import check_nonlinear
from symrex.solving.numerical.statistics import Statistics
from symrex.solving.steady.closed_steady import SteadyState
from symrex.solving.steady.expansion import Expander
from symrex.solving.steady.first_order import check_convergence, may_have_logs
from symrex.solving.steady.search import NoSteadyStateError
from symrex.solving.steady.sums import NamedSum, with_recursive_sums


def with_preface(
    model: Model, method: str | None, topics: Sequence[str], is_for_relation: bool
) -> Prepared:
    if model.is_linear and not may_have_logs(model) and not model.optima:
        return Prepared(model, model, None, sequel_for(model, topics))
    sheet = Worksheet(model, model.title)
    return from_conditions(sheet, write_model(sheet, model), method, topics, is_for_relation)


def from_conditions(
    sheet: Worksheet,
    steps: list[Step],
    method: str | None,
    topics: Sequence[str],
    is_for_relation: bool,
) -> Prepared:
    """Goes on from a sheet that has a step for each of its model's equations."""
    model = sheet.model
    sequel = sequel_for(model, topics)
    stays = model.is_linear and not may_have_logs(model)
    is_whole = len(model.equations) == len(model.variables)
    if not is_whole and not is_for_relation and not stays:
        return _linearized(sheet, steps)
    model = model if is_whole or stays else _with_stable_prices(model)
    simple = sheet.model = _as_printed(model, steps)
    if stays:
        has_bounds = any(optimum.prices for optimum in model.optima)
        regime = write_regime(sheet, SteadyState(simple)) if has_bounds else {}
        linear = replace(simple, notices=())
        return Prepared(
            model,
            linear,
            Preface(sheet.document, regime, implied_values(model.parameters), steps=steps),
            sequel,
        )
    if method == "exact":
        return Prepared(model, None, exact_solution(sheet, steps, model))
    if is_whole:
        check_nonlinear(model)
    try:
        steady, sums = _steady_state(simple)
    except NoSteadyStateError as error:
        try:  # a model that grows for ever has no steady state, but may be solved exactly
            return Prepared(model, None, exact_solution(sheet, steps, model))
        except InputError:
            raise error from None
    exact = offer_exact_solution(sheet, steps, model) if not (is_for_relation or sums) else {}
    end = sheet.position() if exact and not ExactSearch(simple).stocks else None
    end = None if any(optimum.prices for optimum in model.optima) else end
    section, steps = _steady_sections(sheet, steps, steady, sums)
    regime = write_regime(sheet, section.steady)
    start = sheet.position() if exact and (model.optima or ExactSearch(simple).ahead) else None
    section.open()
    linear, definitions, steps = linear_model(section, steps)
    results = (
        _results(section.steady, [equation.relation for equation in linear.equations])
        | exact
        | regime
    )
    return Prepared(
        model, linear, Preface(sheet.document, results, definitions, [], steps, start, end), sequel
    )


def _with_stable_prices(model: Model) -> Model:
    """Where nothing fixes trend inflation, textbooks take it to be zero. The sheet says so."""
    parts = [part for equation in model.equations for part in tree.walk(equation.relation)]
    net = {rate.name for rate in map(net_rate, parts) if rate}
    rates = (name for name in model.variables if name.look.base in ("pi", "Pi"))
    levels = {
        name: Fraction(name not in net) for name in rates if name in net or name.look.base == "Pi"
    }
    return replace(model, starts={**levels, **model.starts})


def _as_printed(model: Model, steps: Sequence[Step]) -> Model:
    """With its first-order conditions in the simpler forms that the sheet gives them."""
    equations = (
        replace(e, relation=replace(step.relation, place=e.relation.place))
        for e, step in zip(model.equations, steps, strict=True)
    )
    return replace(model, equations=tuple(equations))


def linearized_only(model: Model) -> Prepared:
    sheet = Worksheet(model, model.title)
    return _linearized(sheet, write_model(sheet, model))


def _linearized(sheet: Worksheet, steps: list[Step]) -> Prepared:
    model = sheet.model
    section, all_steps = _steady_sections(sheet, steps, *_steady_state(_as_printed(model, steps)))
    write_regime(sheet, section.steady)
    linearized = list(map(section.linearizer.equation, all_steps))
    section.open(
        {rule for e in linearized if not is_aside(e, section.steady.model) for rule in e.rules}
    )
    last = []
    for equation in linearized:
        with sheet.shown_if(not is_aside(equation, section.steady.model)):
            last.append((section.one_by_one(equation), is_aside(equation, section.steady.model)))
    sheet.section("The result")
    sheet.say("To first order,")
    equations = []
    for step, is_hidden in last:
        with sheet.boxed(), sheet.shown_if(not is_hidden):
            equations.append(sheet.conclude(step.relation, True, [step]).relation)
    sheet.section("Checks")
    write_check_summary(sheet)
    definitions = {
        item.name: item.value for item in model.parameters.definitions
    } | steady_definitions(section.steady)
    return Prepared(
        model,
        None,
        Preface(sheet.document, _results(section.steady, equations), definitions, equations),
    )


def _results(steady: SteadyState, equations: Sequence[tree.Relation]) -> dict[str, object]:
    named = {e.name: e.formula for e in steady.slopes.all}
    return ({"elasticities": named} if named else {}) | {
        "steady_state": {name: bar.stands_for for name, bar in steady.bars.items()},
        "logged": [name for name in steady.bars if name in steady.logged],
        "linearized": [list(relation.sides) for relation in equations],
    }


def _steady_state(model: Model) -> tuple[SteadyState, list[NamedSum]]:
    recursive, sums = with_recursive_sums(model)
    if sums:
        algebra = Conditions(recursive)
        equations = (
            e
            if e in model.equations or row >= len(model.equations)
            else replace(
                e, relation=replace(algebra.simplified(e.relation), place=e.relation.place)
            )
            for row, e in enumerate(recursive.equations)
        )
        recursive = replace(recursive, equations=tuple(equations))
    steady = SteadyState(recursive)
    if steady.levels:
        check_convergence(sums, steady.levels.values)
    return steady, sums


def _steady_sections(
    sheet: Worksheet, steps: list[Step], steady: SteadyState, sums: list[NamedSum]
) -> tuple[LinearSection, list[Step]]:
    """Returns, with the section that comes next, a step for each equation that it is to linearize."""
    steps = write_branches(sheet, steady, _write_sums(sheet, steps, steady.unbranched, sums))
    if gross := gross_names(steady):
        steady = SteadyState(with_gross_rates(steady, gross))
        steps = _write_gross_rates(sheet, steps, steady.model)
    steady_steps = write_steady_state(sheet, steady, steps)
    return LinearSection(sheet, Linearizer(Expander(steady)), steady_steps), steps


def _write_sums(
    sheet: Worksheet, steps: list[Step], model: Model, sums: list[NamedSum]
) -> list[Step]:
    meanings = []
    if sums:
        sheet.new_paragraph()
        sheet.say("Give each infinite sum a name:")
        meanings = [
            sheet.state(tree.equation(tree.Variable(s.name), s.meaning), "definition") for s in sums
        ]
    changed = [
        n
        for n, e in enumerate(model.equations)
        if n >= len(steps) or e.relation != steps[n].relation
    ]
    if changed:
        sheet.say(
            "Take what is known out of each sum, and peel off its first term:"
            if sums
            else "Write the sums out:"
        )
    steps = [*steps, *meanings]
    for row in changed:  # `with_recursive_sums` has checked that the weights are geometric
        steps[row] = sheet.state(model.equations[row].relation, "definition")
    return steps


def _write_gross_rates(sheet: Worksheet, steps: list[Step], model: Model) -> list[Step]:
    definitions = [equation.relation for equation in model.equations[len(steps) :]]
    sheet.new_paragraph()
    sheet.say(
        "A net rate is approximated through the log of its gross rate, whose deviation is about that"
        " of the net rate in levels. So write"
    )
    named = [sheet.state(relation, "definition") for relation in definitions]
    algebra, rewritten = Conditions(model), []
    for step, equation in zip(steps, model.equations, strict=False):
        if equation.relation != step.relation:
            gap = tree.subtract(residual(equation.relation), residual(step.relation))
            for gross, net in (relation.sides for relation in definitions):
                assert isinstance(gross, tree.Variable)
                gap = with_variable(gap, gross, net)
            with sheet.shown_if(False):
                step = sheet.conclude(
                    equation.relation, algebra.powers.is_zero(algebra.read(gap)), [step]
                )
        rewritten.append(step)
    return [*rewritten, *named]


def sequel_for(model: Model, topics: Sequence[str]) -> Callable[[Work], None]:
    return partial(_write_beyond, model, topics)


def _write_beyond(model: Model, topics: Sequence[str], work: Work) -> None:
    if not {"second-order", "global"} & set(topics):
        return
    numbers, around = solved(model, always_approximate=True)
    if numbers.verdict != "unique" or not around:
        work.sheet.say("With no unique solution, there are no terms beyond the first order.")
        return
    statistics = Statistics(numbers, 2, levels=around.levels.values)
    if "second-order" in topics:
        quadratic = quadratic_terms(around, statistics)
        write_second_order(
            work.sheet, quadratic, {name: name for name in work.closed.system.model.variables}
        )
        work.results["second_order"] = quadratic.by_name()
    if "global" in topics:
        from symrex.deriving.nonlinear.global_solution import (
            write_global_solution,
        )  # loads scipy.special

        work.results["global"] = write_global_solution(work.sheet, around, statistics)
