"""Takes any model as far as the linear solver's input. A linear one loads none of the rest."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.deriving.analyses.request import Request, Words, parameter_names
from symrex.deriving.sheet.result import Prepared
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.model.parameters import symbols_in
from symrex.solving.steady.first_order import may_have_logs
from symrex.solving.steady.search import steady_levels


def prepare(
    model: Model,
    method: str | None,
    topics: Sequence[str],
    is_for_relation: bool = False,
    is_plain: bool = False,
) -> Prepared:
    """For one relation a model need not be closed, and its exact solution is not wanted."""
    model = _without_zero_steady_states(model)
    text = model.text
    is_static = model.is_static and (text.has_no_dates or text.has_primitives)
    if text.functions or text.continua or text.bellman or model.estimates or is_static:
        from symrex.deriving.primitives.preparation import from_primitives

        return from_primitives(model, method, topics, is_for_relation, is_plain)
    is_ready = model.is_linear and not model.optima and not may_have_logs(model)
    if is_ready and not {"second-order", "global"} & set(topics):
        return Prepared(model, model)
    from symrex.deriving.nonlinear.preface import with_preface

    return with_preface(model, method, topics, is_for_relation)


def with_policy(
    prepared: Prepared, request: Request, linear: Model, minimize: str | None, over: Words
) -> tuple[Prepared, Request]:
    """Adds what is asked about optimal policy, and refuses what would move a number that stays fixed."""
    model = prepared.model
    moves_parameters = request.region or request.changes or "region" in request.plots or minimize
    if moves_parameters or "determinacy" in request.show:
        model.parameters.check_has_formulas("a result about other values")
    if minimize:
        from symrex.deriving.analyses.losses import loss_of

        chosen = tuple(dict.fromkeys(parameter_names(over, linear, "--over")))
        _check_moves_no_level(prepared, linear, chosen)
        request = replace(request, loss=loss_of(minimize, chosen, linear))
    if {"discretion", "commitment"} & set(request.show):
        from symrex.deriving.primitives.policies import check_has_two_policies, write_both_policies

        check_has_two_policies(model)

        def sequel(work: Work) -> None:
            if prepared.sequel:
                prepared.sequel(work)
            write_both_policies(work, model)

        return replace(prepared, sequel=sequel), request
    return prepared, request


def _check_moves_no_level(prepared: Prepared, linear: Model, chosen: Sequence[Name]) -> None:
    """A coefficient that the linearization has named counts as a parameter, and must stay put."""
    model = prepared.model
    named = [name for name in linear.parameters.names if name not in model.parameters.names]
    if not named or not prepared.preface:
        return
    formulas = symbols_in(prepared.preface.definitions.get(name, tree.ZERO) for name in named)
    values = {**model.parameters.values, **linear.parameters.hints}
    before = steady_levels(model, model.parameters.point(values)).values
    for name in chosen:
        moved = model.parameters.point(values | {name: values[name] + Fraction(1, 1000)})
        after = steady_levels(model, moved).values
        if name in formulas or any(abs(after[v] - before[v]) > 1e-9 for v in model.variables):
            raise InputError(
                f"{name} moves the steady state, or the coefficients that are named after it.",
                Place("--over"),
                "Choose among coefficients that only move the dynamics.",
            )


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
