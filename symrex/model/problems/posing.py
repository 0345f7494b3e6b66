"""Sorts a typed problem out: what is chosen, what is defined, and which constraints are left."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.normal import with_index
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.errors import InputError
from symrex.model.problems.horizon import Horizon, horizon_of
from symrex.model.problems.substitution import (
    names_in,
    spelled_out,
    variables_in,
    with_variable,
)
from symrex.model.timing import left_variable, moved_by, on_line, outermost
from symrex.notation.text import Equation, Problem


@dataclass(frozen=True)
class Posed:
    """`binding` has the constraints that need a multiplier, with the `substituted` ones written out.

    `moved` are controls that were not listed, but follow from the others. `private` are definitions
    that hold for this one choice only, such as the demand for a good whose price was set at t.
    """

    problem: Problem
    horizon: Horizon
    controls: list[Variable]
    moved: list[Variable]
    equations: list[Equation]
    binding: list[Relation]
    named: list[Name | None]  # the user's name for the multiplier of each
    typed: list[Equation]  # each as it was typed
    substituted: list[Equation]
    private: list[Equation]
    notices: list[str]
    stated_payoff: Node  # with no definition written out

    @property
    def plans(self) -> bool:
        return self.horizon.discount != tree.ZERO


def posed(problem: Problem, outside: Collection[Name], stocks: Collection[Name]) -> Posed:
    """The `outside` names have an equation of their own, or need none."""
    controls = _controls(problem)
    chosen = {control.name for control in controls}
    private = _private(problem.constraints)
    dated = {c: c if c in private else _at_t(c) for c in problem.constraints}
    objective, left = problem.objective, {c: e.relation for c, e in dated.items()}
    substituted = []
    for constraint in problem.constraints:
        defined, value = left[constraint].sides
        others = [objective, *(r for c, r in left.items() if c != constraint)]
        if (
            isinstance(defined, Variable)
            and constraint not in (*problem.multipliers, *problem.bounds)
            and defined == dated[constraint].relation.left
            and defined.name not in (*chosen, *names_in(value))
            # In w_t = c_t + s_t, a wage that is set elsewhere makes a budget and no definition.
            and (defined.name not in outside or defined.name in names_in(*others))
        ):
            del left[constraint]
            left = {c: _changed(r, defined, value) for c, r in left.items()}
            objective = with_variable(objective, defined, value)
            substituted.append(constraint)
        elif constraint in private:
            raise InputError(
                "A constraint for each later date must define one variable that is not chosen.",
                constraint.relation.place,
                "Put that variable alone on the left, and leave it off the 'choose:' line.",
            )
    moved, notices = _followers(list(left.values()), chosen, outside)
    chosen |= {variable.name for variable in moved}
    horizon = horizon_of(objective, chosen)
    horizon = horizon._replace(payoff=spelled_out(horizon.payoff, chosen))
    stated = horizon.payoff
    if substituted and not private:
        stated = spelled_out(
            horizon_of(problem.objective, chosen | {*names_in(problem.objective)}).payoff, chosen
        )
    left = {c: r for c, r in left.items() if chosen.intersection(names_in(r))}
    binding = [
        replace(r, sides=tuple(spelled_out(side, chosen) for side in r.sides))
        for r in left.values()
    ]
    in_use = names_in(problem.objective, *(c.relation for c in problem.constraints))
    for bound in (bound for bound in problem.bounds if bound not in left):
        fix = "Put a bound on parameters on an 'assume:' line."
        raise InputError("Nothing is chosen in this inequality.", bound.relation.place, fix)
    for constraint, symbol in problem.multipliers.items():
        if constraint not in left:
            cause = f"Nothing is chosen in the constraint{on_line(constraint.relation.place)}."
            raise InputError(cause, symbol.place)
        if symbol.name in in_use or list(problem.multipliers.values()).count(symbol) > 1:
            raise InputError(
                f"{symbol.name} has another meaning in this problem.",
                symbol.place,
                "Give the multiplier a name of its own.",
            )
    named = [problem.multipliers[c].name if c in problem.multipliers else None for c in left]
    equations = [dated[c] for c in problem.constraints if c not in private]
    if horizon.discount == tree.ZERO:
        _check_chosen_once(controls, horizon.payoff, [e.relation for e in equations])
    else:
        controls = [_in_a_plan(c, horizon.payoff, binding, stocks) for c in controls]
    controls = list(dict.fromkeys([*controls, *moved]))
    notices = [*horizon.notices, *notices]
    return Posed(
        problem,
        horizon,
        controls,
        moved,
        equations,
        binding,
        named,
        list(left),
        substituted,
        private,
        notices,
        stated,
    )


def _changed(relation: Relation, defined: Variable, value: Node) -> Relation:
    return replace(relation, sides=tuple(with_variable(s, defined, value) for s in relation.sides))


def _controls(problem: Problem) -> list[Variable]:
    if not problem.controls:
        raise InputError(
            "This problem does not say what is chosen.",
            problem.objective.place,
            "Add a line such as 'choose: C_t, K_{t+1}'.",
        )
    controls = []
    for control in problem.controls:
        if not isinstance(control, Variable) or control.date.offset < 0:
            raise InputError(
                "A control is dated t or later.", control.place, "Write 'choose: C_t, K_{t+1}'."
            )
        controls.append(replace(control, date=Date(control.date.offset)))
    return list(dict.fromkeys(controls))


def _free_indices(relation: Relation) -> set[Name]:
    bound = {part.index for part in tree.walk(relation) if isinstance(part, tree.Sum)}
    return {index for v in variables_in(relation) for index, _ in v.date.drift} - bound


def _private(constraints: list[Equation]) -> list[Equation]:
    """Those that tie each later date to date t, by themselves or through another."""
    found: dict[Equation, Name] = {}
    for constraint in constraints * len(constraints):
        variables = variables_in(relation := constraint.relation)
        if indices := _free_indices(relation):
            is_counted = any(tree.Symbol(index) in tree.walk(relation) for index in indices)
            if is_counted or any(not v.date.drift or v.name in found.values() for v in variables):
                found[constraint] = variables[0].name
    return list(found)


def _at_t(constraint: Equation) -> Equation:
    """One that was typed for each date t + k."""
    relation: Node = constraint.relation
    for index in _free_indices(constraint.relation):
        relation = with_index(relation, index, Date())
    if relation == constraint.relation:
        return constraint
    assert isinstance(relation, Relation)
    return replace(constraint, relation=relation, moved_from=constraint.relation)


def _followers(
    constraints: list[Relation], chosen: set[Name], outside: Collection[Name]
) -> tuple[list[Variable], list[str]]:
    """A variable that a constraint moves with the controls is in the agent's hands too."""
    found: dict[Name, Variable] = {}
    notices = []
    for _ in constraints:
        for relation in constraints:
            own = moved_by(relation) or left_variable(relation)
            is_moved = not {*chosen, *found}.isdisjoint(names_in(relation))
            if own and is_moved and own.name not in (*chosen, *found, *outside):
                found[own.name] = own
                notices.append(
                    f"{own.name} is not taken as given, since the constraint"
                    f"{on_line(relation.place)} moves it with what is chosen."
                )
    return list(found.values()), notices


def _in_a_plan(
    control: Variable, payoff: Node, constraints: list[Relation], stocks: Collection[Name]
) -> Variable:
    """A plan sets a control at every date, so k_t on the 'choose:' line can stand for k_{t+1}."""
    if control.date.offset > 1:
        raise InputError(
            "In a plan for all dates, a control is dated t, or t+1 if it is a stock.",
            control.place,
            "Write 'choose: C_t, K_{t+1}'.",
        )
    later = replace(control, date=Date(1))
    is_stock = control.name in stocks and later in variables_in(payoff, *constraints)
    return later if is_stock or later in map(moved_by, constraints) else control


def _check_chosen_once(controls: list[Variable], payoff: Node, constraints: list[Relation]) -> None:
    """The model holds at every date, so one name cannot be both today's choice and tomorrow's."""
    bound = {part for relation in constraints for part in outermost(relation)}
    spent = [variable for variable in variables_in(payoff) if variable in bound]
    for control in controls:
        for other in (*controls, *spent):
            if other.name == control.name and other.date.offset > control.date.offset:
                raise InputError(
                    f"{control.name} stands for this agent's choices at two dates, but at t+1 it is"
                    " also the choice of the agent who starts then.",
                    other.place,
                    f"Give each age a name, as in {control.name}1_t and {control.name}2_{{t+1}}.",
                )
