"""Takes any model as far as the linear solver's input, and writes the sections on the way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.tree import Node
from symrex.deriving.nonlinear.exact import exact_solution
from symrex.deriving.nonlinear.linear_model import linear_model, steady_definitions
from symrex.deriving.nonlinear.linearizing import Linearizer
from symrex.deriving.nonlinear.problem_section import write_model
from symrex.deriving.nonlinear.second_order import write_second_order
from symrex.deriving.nonlinear.steady_section import write_branches, write_steady_state
from symrex.deriving.sheet.check_section import write_check_table
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.solving.numerical.numbers import solved
from symrex.solving.numerical.quadratic import quadratic_terms
from symrex.solving.numerical.regularity import check_nonlinear
from symrex.solving.numerical.statistics import Statistics
from symrex.solving.steady.closed_steady import SteadyState
from symrex.solving.steady.expansion import Expander
from symrex.solving.steady.first_order import check_convergence, may_have_logs
from symrex.solving.steady.search import NoSteadyStateError, steady_levels
from symrex.solving.steady.sums import with_recursive_sums


@dataclass(frozen=True)
class Prepared:
    """With no `linear` model the preface is the whole derivation."""

    model: Model
    linear: Model | None
    preface: Preface | None = None
    sequel: Callable[[Work], None] | None = None


def prepare(model: Model, method: str | None, topics: Sequence[str]) -> Prepared:
    model = _without_zero_steady_states(model)
    sequel = partial(_write_beyond, model, topics)
    stays = model.is_linear and not may_have_logs(model)
    if stays and not model.optima:
        return Prepared(model, model, None, sequel)
    if len(model.equations) < len(model.variables):
        return linearized_only(model)
    sheet = Worksheet(model, model.title)
    steps = write_model(sheet, model)
    if stays:
        return Prepared(
            model, replace(model, is_restated=True, notices=()), Preface(sheet.document), sequel
        )
    if method == "exact":
        return Prepared(model, None, exact_solution(sheet, steps))
    check_nonlinear(model)
    try:
        linearizer, steps = _linearizer(sheet, steps)
    except NoSteadyStateError as error:
        try:  # a model that grows for ever has no steady state, but may be solved exactly
            return Prepared(model, None, exact_solution(sheet, steps))
        except InputError:
            raise error from None
    linear, definitions = linear_model(linearizer, linearizer.write_all(steps))
    results = _results(linearizer.steady, [equation.relation for equation in linear.equations])
    return Prepared(model, linear, Preface(sheet.document, results, definitions), sequel)


def linearized_only(model: Model) -> Prepared:
    sheet = Worksheet(model, model.title)
    linearizer, steps = _linearizer(sheet, write_model(sheet, model))
    last = [equation.step for equation in linearizer.write_all(steps)]
    sheet.section("The result")
    sheet.say("To first order,")
    with sheet.boxed():
        equations = [sheet.conclude(step.relation, True, [step]).relation for step in last]
    sheet.section("Checks")
    write_check_table(sheet)
    definitions = {
        item.name: item.value for item in model.parameters.definitions
    } | steady_definitions(linearizer.steady)
    return Prepared(
        model,
        None,
        Preface(sheet.document, _results(linearizer.steady, equations), definitions, equations),
    )


def _results(steady: SteadyState, equations: Sequence[tree.Relation]) -> dict[str, object]:
    return {
        "steady_state": {name: bar.stands_for for name, bar in steady.bars.items()},
        "logged": [name for name in steady.bars if name in steady.logged],
        "linearized": [list(relation.sides) for relation in equations],
    }


def _linearizer(sheet: Worksheet, steps: list[Step]) -> tuple[Linearizer, list[Step]]:
    model, sums = with_recursive_sums(sheet.model)
    steady = SteadyState(model)
    if steady.levels:
        check_convergence(sums, steady.levels.values)
    meanings = []
    if sums:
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
    steps = write_branches(sheet, steady, steps)
    return Linearizer(sheet, Expander(steady), write_steady_state(sheet, steady, steps)), steps


def _without_zero_steady_states(model: Model) -> Model:
    """A .mod file in deviations may still write steady_state(y). If that is zero, the model is linear."""

    def dropped(node: Node) -> Node | None:
        if (
            isinstance(node, tree.Call)
            and node.function == STEADY
            and isinstance(node.arguments[0], tree.Variable)
        ):
            return tree.ZERO
        if isinstance(node, tree.Add):
            terms = (tree.rewrite(term, dropped) for term in node.terms)
            return tree.add(*(term for term in terms if term != tree.Negate(tree.ZERO)))
        return None

    if model.is_linear or not model.text.is_dynare or model.parameters.unset:
        return model
    equations = (
        replace(
            e,
            relation=replace(
                e.relation, sides=tuple(tree.rewrite(s, dropped) for s in e.relation.sides)
            ),
        )
        for e in model.equations
    )
    plain = replace(
        model,
        equations=tuple(equations),
        notices=(*model.notices, "The steady state is zero, and is written so."),
    )
    if plain.is_linear and not any(
        map(steady_levels(model, model.parameters.point()).values.get, model.variables)
    ):
        return plain
    return model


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
