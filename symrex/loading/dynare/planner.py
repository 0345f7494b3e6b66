"""Closes a `.mod` file's model with the first-order conditions of its planner."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import degree, gradient
from symrex.algebra.evaluation import Floats
from symrex.algebra.names import Look, Name, unused_letter
from symrex.algebra.tree import TIME, Date, Node, Variable
from symrex.errors import InputError
from symrex.loading.primitives.reactions import with_reactions
from symrex.model.model import Model
from symrex.model.optimization import with_conditions
from symrex.model.problems.substitution import names_in
from symrex.model.timing import unknown_at
from symrex.notation.dynare.contents import Contents, Planner
from symrex.notation.text import Equation, Problem
from symrex.solving.steady.search import parameter_values, steady_levels
from symrex.solving.steady.static import static_system

_DISCOUNT = "optimal_policy_discount_factor"
_MOST_ELIMINATED = 3


def with_planner(
    model: Model, contents: Contents, planner: Planner, discount: Fraction | None
) -> Model:
    """`discount` is the value that the factor had where the file names it, if it had one."""
    assert planner.objective is not None
    if model.static_equations or contents.bounds:
        raise InputError(
            "Optimal policy is not supported beside [static] equations or occasionally binding constraints.",
            planner.place,
        )
    if planner.is_discretionary and not model.is_linear:
        raise InputError("discretionary_policy needs a linear model, as in Dynare.", planner.place)
    model, factor = _with_discount(model, planner, discount)
    laws, drivers = _drivers(model)
    constraints = [_in_expectation(e, model) for e in model.equations if e not in laws]
    lifetime = tree.Sum(
        TIME,
        tree.ZERO,
        tree.Infinity(),
        tree.multiply(tree.Power(factor, tree.Symbol(TIME)), planner.objective),
    )
    problem = Problem(
        tree.Expect(Date(), lifetime, place=planner.objective.place or planner.place),
        _is_a_loss(model, planner.objective),
        [
            Variable(name, Date(int(name in model.predetermined)))
            for name in model.variables
            if name not in drivers
        ],
        constraints,
        is_discretionary=planner.is_discretionary,
    )
    if len(constraints) > _MOST_ELIMINATED or not model.is_linear:
        letter = unused_letter(("lambda", "mu", "xi", "nu", "zeta"), model.letters)
        problem.multipliers = {
            c: tree.Symbol(Name(f"MULT_{n}", Look(letter, below=(Look(str(n)),))))
            for n, c in enumerate(constraints, 1)
        }
    shocks, stocks = (
        [tree.Symbol(name) for name in names] for names in (model.shocks, model.predetermined)
    )
    typed = replace(
        model.text,
        equations=laws,
        problems=[problem],
        shocks=shocks,
        predetermined=stocks,
        has_steady_state=False,
    )
    text, optima = with_conditions(typed, model.letters)
    used = dict.fromkeys(names_in(*(equation.relation for equation in text.equations)))
    multipliers = [name for name in used if name not in (*model.variables, *model.shocks)]
    reactions = dict.fromkeys(optima[0].reactions.values(), planner.place)
    whole = replace(
        model,
        equations=tuple(text.equations),
        variables=(*model.variables, *multipliers),
        parameters=replace(model.parameters, names=model.parameters.names | reactions),
        notices=(*model.notices, *text.notices),
        text=text,
        typed=typed,
        optima=optima,
        starts={**model.starts, **dict.fromkeys(multipliers, Fraction(0))},
        trusts_steady_state=False,
    )
    if model.is_linear or whole.parameters.unset:
        return with_reactions(whole)
    return _near_its_steady_state(whole, len(multipliers), contents, planner)


def _with_discount(model: Model, planner: Planner, value: Fraction | None) -> tuple[Model, Node]:
    """Dynare copies the factor into a parameter of its own, which later assignments do not reach."""
    parameters, factor = model.parameters, planner.discount
    if isinstance(factor, tree.Symbol) and parameters.values.get(factor.name) == value:
        return model, factor
    if value is None or value <= 0:
        raise InputError("The planner's discount factor needs a positive value.", planner.place)
    name = Name(_DISCOUNT, Look(unused_letter(("beta", "delta", "b"), model.letters)))
    names, values = parameters.names | {name: planner.place}, parameters.values | {name: value}
    return replace(model, parameters=replace(parameters, names=names, values=values)), tree.Symbol(
        name
    )


def _drivers(model: Model) -> tuple[list[Equation], set[Name]]:
    """The equations that settle a variable whatever the planner does, and those variables."""
    laws, settled = [], set(model.shocks)
    for _ in model.equations:
        for equation in (e for e in model.equations if e not in laws):
            if len(names := set(names_in(equation.relation)) - settled) == 1:
                laws.append(equation)
                settled |= names
    return [e for e in model.equations if e in laws], settled


def _in_expectation(equation: Equation, model: Model) -> Equation:
    """In a problem, a future variable with no E could be taken for a stock."""

    def expected(node: Node) -> Node:
        if not unknown_at(node, model.predetermined):
            return node
        is_linear = isinstance(node, tree.Add | tree.Negate) or (
            degree(node) < 2 and not isinstance(node, Variable)
        )
        return (
            tree.map_children(node, expected)
            if is_linear
            else tree.Expect(Date(), node, place=node.place)
        )

    return replace(
        equation,
        relation=replace(equation.relation, sides=tuple(map(expected, equation.relation.sides))),
    )


def _is_a_loss(model: Model, objective: Node) -> bool:
    """Dynare solves the same conditions for a loss and for a utility. A loss bends upward."""
    names = (*model.parameters.names, *model.parameters.defined, *model.variables, *model.shocks)
    known = {} if model.parameters.unset else parameter_values(model, model.parameters.point())
    value = Floats(dict.fromkeys(names, 0.5) | known)
    bends = [value(gradient(slope).get(x, tree.ZERO)) for x, slope in gradient(objective).items()]
    return bool(min(bends, default=0) >= 0 < max(bends, default=0))


def _near_its_steady_state(model: Model, count: int, contents: Contents, planner: Planner) -> Model:
    """The last `count` variables are multipliers. They start where they fit the file's levels best."""
    point = model.parameters.point()
    known = parameter_values(model, point) | {name: model.starts[name] for name in model.shocks}
    static = static_system(model, known)
    x = np.array([float(model.starts[name]) for name in model.variables])
    slopes, gaps = static.jacobian(x)[:, -count:], static.residuals(x)
    if np.isfinite(slopes).all() and np.isfinite(gaps).all():
        fitted = np.linalg.lstsq(slopes, -gaps, rcond=None)[0]
        model = replace(
            model,
            starts={
                **model.starts,
                **dict(zip(model.variables[-count:], map(Fraction, fitted), strict=True)),
            },
        )
    if any(setting.names[0] in model.parameters.names for setting in contents.steady_program):
        levels = steady_levels(model, point).values
        if not np.allclose(
            [float(levels[name]) for name in model.variables[:-count]], x[:-count], 1e-7, 1e-9
        ):
            raise InputError(
                "steady_state_model sets parameters, and the planner's steady state is not the one that"
                " it gives at the instruments' initial values.",
                planner.place,
                "Start each instrument at its optimal level in initval.",
            )
    return model
