"""The linear approximation of a model, with numbers for coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import Argument, gradient, residual
from symrex.algebra.evaluation import Floats, Fractions
from symrex.algebra.names import Name
from symrex.algebra.rounded import Rounded
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.parameters import Parameters
from symrex.solving.steady.kinks import Branches, smooth_branches
from symrex.solving.steady.radii import with_radii
from symrex.solving.steady.search import Levels, steady_levels
from symrex.solving.steady.sums import NamedSum, with_recursive_sums

_MOST_NAMED = 8


@dataclass(frozen=True)
class Approximation:
    """`linear` is in deviations from `levels`: in logs for the names in `logged`."""

    model: Model
    linear: Model
    levels: Levels
    logged: frozenset[Name]
    has_proved_levels: bool = True  # whether their errors are bounds, and not estimates
    ties: tuple[tree.Call, ...] = ()  # where `model` is the user's to first order only


def needs_approximation(model: Model) -> bool:
    """A .mod file always gets one, as in Dynare; its steady state may be the file's own choice."""
    return model.text.is_dynare or not model.is_linear or may_have_logs(model)


def may_have_logs(model: Model) -> bool:
    """Of a linear model: whether logs are wanted, and its steady state may be other than zero."""
    if not model.wants_logs:
        return False
    read = model.normalizer().residual
    has_constant = any(read(equation.relation).coefficient(None) for equation in model.equations)
    return has_constant or any(model.starts.values())


def logged_names(model: Model, values: Mapping[Name, Fraction]) -> frozenset[Name]:
    is_in_levels = model.text.is_dynare and not model.wants_logs
    names = () if is_in_levels else (*model.variables, *model.exogenous)
    return frozenset(name for name in names if values[name] > 0)


def argument_tree(argument: Argument, name: Name | None = None) -> Node:
    variable = tree.Variable(name or argument.name, Date(argument.offset))
    return (
        variable
        if argument.information is None
        else tree.Expect(Date(argument.information), variable)
    )


def check_convergence(sums: list[NamedSum], values: Mapping[Name, Any]) -> None:
    for item in sums:
        if not abs(Floats(values)(item.ratio)) < 1:
            raise InputError(
                "This sum diverges at these values.",
                next(p.place for p in tree.walk(item.meaning) if p.place),
            )


def deviation_notice(model: Model, logged: frozenset[Name]) -> str:
    if model.text.is_dynare and not model.wants_logs:
        return "Variables are in deviations from the steady state, in levels, as in Dynare."
    names = (*model.variables, *model.exogenous)
    plain = [name for name in names if name not in logged]
    if not plain:
        return "Variables are in log deviations from the steady state."
    if not logged:
        return (
            "Variables are in deviations from the steady state, in levels, since none has a"
            " positive steady state."
        )
    if len(plain) > max(_MOST_NAMED, len(logged)):
        return (
            "Variables are in deviations from the steady state: in logs for"
            f" {', '.join(name for name in names if name in logged)}, and in levels for the rest,"
            " whose steady state is zero or negative."
        )
    return (
        f"Variables are in log deviations from the steady state, except that {', '.join(plain)}"
        f" {'is' if len(plain) == 1 else 'are'} in levels, with a steady state that is zero or"
        " negative."
    )


def approximation(model: Model, bits: int | None) -> Approximation:
    """In floating point, or with `bits` of precision."""
    model, sums = with_recursive_sums(model)
    point = model.parameters.given_point()
    if sums:
        check_convergence(sums, point.values | {n: point(v) for n, v in point.definitions.items()})
    levels = steady_levels(model, point, bits)
    branches = smooth_branches(model, levels.values)
    model = branches.model
    levels, has_proved_levels = with_radii(model, levels, bits) if bits else (levels, False)
    logged = logged_names(model, levels.values)
    value = (
        Fractions(levels.values, bits)
        if bits
        else Floats({n: float(v) for n, v in levels.values.items()})
    )
    equations, uses_levels = [], bool(logged)
    rounded: dict[Name, Fraction] = {}
    for equation in model.equations:
        terms = []
        for argument, slope in gradient(residual(equation.relation)).items():
            try:
                found = value(slope)
            except ZeroDivisionError:
                found = np.nan
            if not isinstance(found, Fraction) and not np.isfinite(found):
                raise InputError(
                    f"At the steady state this equation has no derivative in {argument.name}.",
                    equation.relation.place,
                )
            uses_levels = uses_levels or tree.is_dated(slope)
            weight = (found if isinstance(found, Fraction) else Fraction(found)) * (
                levels.values[argument.name] if argument.name in logged else 1
            )
            if isinstance(weight, Rounded):  # as a parameter it keeps its error
                rounded[name := Name(f"#slope{len(rounded)}")] = weight
                terms.append(tree.Multiply((tree.Symbol(name), argument_tree(argument))))
            elif weight:
                terms.append(tree.Multiply((tree.Number(weight), argument_tree(argument))))
        equations.append(
            replace(
                equation,
                relation=replace(equation.relation, sides=(tree.Add(tuple(terms)), tree.ZERO)),
            )
        )
    spreads = {
        model.standard_deviation_name(n): model.standard_deviation(n)
        for n in (*model.shocks, *model.exogenous)
    }
    is_exact = (
        isinstance(value, Fractions)
        and value.is_exact
        and point.is_exact
        and (levels.is_exact or not uses_levels)
    )
    notices = [
        deviation_notice(model, logged),
        *open_level_notices(model, levels),
        *_branch_notices(branches),
    ]
    linear = replace(
        model,
        equations=tuple(equations),
        parameters=Parameters({}, (), (), spreads | rounded, is_exact),
        notices=(*model.notices, *notices),
    )
    return Approximation(
        model,
        linear,
        replace(levels, is_fine=levels.is_fine or bool(bits and not uses_levels)),
        logged,
        has_proved_levels or not uses_levels,
        branches.ties,
    )


def _branch_notices(branches: Branches) -> list[str]:
    return [
        "Each max, min, abs, sign or comparison is kept on the branch that holds at the steady"
        " state, so a bound that a large shock would reach is ignored."
    ] * bool(branches.conditions)


def _unmet_notices(model: Model, levels: Levels) -> list[str]:
    if not levels.unmet:
        return []
    places = (model.equations[row].relation.place for row in levels.unmet[:_MOST_NAMED])
    lines = ", ".join(str(place.line) for place in places if place)
    is_one = len(levels.unmet) == 1
    which = f"equation on line {lines}" if is_one else f"equations on lines {lines}"
    which += " and others" * (len(levels.unmet) > _MOST_NAMED)
    if levels.is_given:
        return [
            "As the file asks, its steady state is taken unchecked. It does not solve the"
            f" {which}, and the linear model leaves that gap out, as Dynare's does."
        ]
    return [f"The steady state solves the {which} only to about five digits, which Dynare accepts."]


def _choice_notices(levels: Levels) -> list[str]:
    names = ", ".join([*levels.free[:_MOST_NAMED], *["..."] * (len(levels.free) > _MOST_NAMED)])
    return [
        f"The steady state is not unique in {names}, and the initial values are not one. This one"
        " is near them; Dynare's search may stop at another."
    ] * bool(levels.free and not levels.is_given)


def open_level_notices(model: Model, levels: Levels) -> list[str]:
    if model.text.is_dynare:
        is_replaced = model.text.has_steady_state and not levels.is_given
        return (
            [
                "The values of steady_state_model do not solve the equations; the steady state was"
                " found from them by Newton's method."
            ]
            * is_replaced
            + _unmet_notices(model, levels)
            + _choice_notices(levels)
        )
    unset = [name for name in model.exogenous if name not in model.starts]
    notices = [
        f"The steady state of {', '.join(unset)} is taken to be {int(not model.is_linear)}; a 'start:'"
        " line can change it."
    ] * bool(unset)
    return notices + [
        f"The steady state is not unique in {', '.join(levels.free)}; this is the one that the"
        " starting values lead to, and a 'start:' line can choose another."
    ] * bool(levels.free)
