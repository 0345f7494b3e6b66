"""The sections that a model from primitives needs before, or in the place of, the usual ones."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.tidy import Tidier
from symrex.deriving.nonlinear.bounds_section import write_unconfirmed
from symrex.deriving.nonlinear.preface import from_conditions
from symrex.deriving.nonlinear.problem_section import write_model
from symrex.deriving.primitives.primes import with_primes
from symrex.deriving.primitives.static import write_static_solution
from symrex.deriving.primitives.trial import Trial, guess_for
from symrex.deriving.primitives.value_function import Verification
from symrex.deriving.sheet.check_section import write_check_summary
from symrex.deriving.sheet.document import Display, Step
from symrex.deriving.sheet.result import Preface, Prepared
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.errors import InputError
from symrex.loading.primitives.stand_ins import with_functions_drawn
from symrex.model.model import Model
from symrex.model.optimization import typical_sign
from symrex.model.problems.one_step import OneStep
from symrex.notation.text import Assignment
from symrex.solving.steady.knife_edges import knife_edge
from symrex.solving.steady.search import NoSteadyStateError


def from_primitives(
    model: Model, method: str | None, topics: Sequence[str], is_for_relation: bool, is_plain: bool
) -> Prepared:
    """A request `is_plain` if it asks for nothing but the solution."""
    sheet = Worksheet(model, model.title)
    if model.estimates:
        from symrex.deriving.primitives.estimates import write_estimates

        return write_estimates(sheet, model.estimates, topics)

    def rest(page: Worksheet, found: Preface, steps: list[Step]) -> Prepared:
        prepared = from_conditions(page, steps, method, topics, is_for_relation)
        assert prepared.preface
        return replace(prepared, preface=_joined(found, prepared.preface))

    found = Preface(sheet.document)
    if model.text.continua:
        from symrex.deriving.primitives.continuum import write_continua

        found = write_continua(sheet)
        if not model.equations:
            return _ended(sheet, found)
    if model.text.bellman and not is_for_relation and (guess := guess_for(model)):
        return _with_guess(sheet, found, guess, is_plain, rest)
    steps = write_model(sheet, model)
    if is_plain and model.is_open_ended:
        return _ended(sheet, _with_conditions(sheet, found, steps))
    try:
        sheet.model = with_functions_drawn(_on_its_knife_edge(sheet, steps))
        if is_plain and model.is_static and len(steps) == len(model.variables):
            return _ended(sheet, _joined(found, write_static_solution(sheet, steps, model)))
        return rest(sheet, found, steps)
    except NoSteadyStateError:
        if not model.optima or not (model.text.bellman or model.text.functions) or not is_plain:
            raise
        sheet.new_paragraph()
        sheet.say("No steady state was found, so the derivation ends with these conditions.")
        return _ended(sheet, _with_conditions(sheet, found, steps))


def _with_guess(
    sheet: Worksheet,
    found: Preface,
    guess: tuple[OneStep, tree.Relation],
    is_plain: bool,
    rest: Callable[[Worksheet, Preface, list[Step]], Prepared],
) -> Prepared:
    """The guess says it all, unless more is asked for."""
    model = sheet.model
    if is_plain:  # what is said of the dates of its equations is beside the point
        sheet.model = model = replace(
            model, notices=tuple(n for n in model.notices if "in every state" not in n)
        )
    steps = write_model(sheet, model, is_one_step=is_plain)
    found = _joined(found, Verification(Trial(sheet, *guess)).run())
    model = sheet.model = replace(model, reserved=frozenset(n.look.base for n in found.definitions))
    if not is_plain:
        return rest(sheet, found, steps)
    whole = _ended(sheet, found)
    with suppress(InputError):
        hidden = Worksheet(model, model.title)
        if (prepared := rest(hidden, found, write_model(hidden, model))).linear:
            return replace(prepared, whole=whole)
    return whole


def _joined(first: Preface, second: Preface) -> Preface:
    return replace(
        second,
        results=first.results | second.results,
        definitions=first.definitions | second.definitions,
        equations=[*first.equations, *second.equations],
    )


def _ended(sheet: Worksheet, found: Preface) -> Prepared:
    sheet.section("Checks")
    write_check_summary(sheet)
    if sheet.model.text.has_no_dates:
        with_primes(sheet.document, sheet.model.is_certain)
    composites = {item.name: item.value for item in sheet.model.parameters.definitions}
    return Prepared(sheet.model, None, replace(found, definitions=composites | found.definitions))


def _with_conditions(sheet: Worksheet, found: Preface, steps: list[Step]) -> Preface:
    own = [step for step in steps if step.status == "proved"]
    for item in sheet.document.items:
        if isinstance(item, Display) and all(step in own for step in item.steps):
            item.is_boxed = True
    relations = [step.relation for step in own]
    results = {"conditions": [list(r.sides) for r in relations], **write_unconfirmed(sheet)}
    return _joined(found, Preface(sheet.document, results, equations=relations))


def _on_its_knife_edge(sheet: Worksheet, steps: list[Step]) -> Model:
    """An Euler equation may rest only if beta (1 + r) = 1. A parameter with no value then gives way."""
    model = sheet.model
    parameters = model.parameters
    for step in steps if model.text.functions and len(steps) == len(model.variables) else ():
        if not (tie := knife_edge(step.relation, parameters)):
            continue
        free = [name for name in parameters.unset if tie.degree(name) == 1]
        if name := min(free, key=lambda name: name.look.base != "beta", default=None):
            rest, slope = tie.coefficients(name)
            value = Tidier(typical_sign)(-rest / slope)
            sheet.new_paragraph()
            sheet.say(
                "Equation {} allows a steady state only under one condition, which we assume:", step
            )
            sheet.state(tree.equation(tree.Symbol(name), value), "condition")
            names = {n: place for n, place in parameters.names.items() if n != name}
            definitions = (Assignment(name, value), *parameters.definitions)
            changed = replace(parameters, names=names, definitions=definitions, hints={})
            return replace(model, parameters=changed)
    return model
