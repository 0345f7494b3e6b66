"""Takes any model as far as the linear solver's input. A linear one loads none of the rest."""

from collections.abc import Sequence
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.tree import Node
from symrex.deriving.sheet.result import Prepared
from symrex.model.model import Model
from symrex.solving.steady.first_order import may_have_logs
from symrex.solving.steady.search import steady_levels


def prepare(
    model: Model, method: str | None, topics: Sequence[str], is_for_relation: bool = False
) -> Prepared:
    """For one relation a model need not be closed, and its exact solution is not wanted."""
    model = _without_zero_steady_states(model)
    is_plain = model.is_linear and not model.optima and not may_have_logs(model)
    if is_plain and not {"second-order", "global"} & set(topics):
        return Prepared(model, model)
    from symrex.deriving.nonlinear.preface import with_preface

    return with_preface(model, method, topics, is_for_relation)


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
