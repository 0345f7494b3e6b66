"""The model of a `.mod` file, to be given the values in force at one of its statements."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.rounded import Rounded
from symrex.errors import InputError, Place
from symrex.loading.matlab.values import Entry, Unknown
from symrex.model.model import Model
from symrex.model.parameters import Parameters, symbols_in
from symrex.notation.dynare.contents import Contents
from symrex.notation.text import Assignment, ModelText


def model_without_values(contents: Contents, title: str) -> Model:
    _check_count(contents)
    relations = [e.relation for e in (*contents.equations, *contents.static_equations.values())]
    planner = contents.planner
    used = symbols_in(
        [*relations, *filter(None, (planner.objective, planner.discount) if planner.place else ())]
    )
    definitions: list[Assignment] = []
    for item in reversed(contents.definitions):
        if item.name in used:
            definitions.insert(0, item)
            used |= symbols_in([item.value])
    names = {n: used[n] for n in contents.parameters.values() if n in used}
    text = ModelText(
        contents.source,
        title,
        contents.equations,
        remarks=contents.remarks,
        is_dynare=True,
        has_steady_state=bool(contents.steady_program),
    )
    return Model(
        title,
        tuple(contents.equations),
        tuple(contents.variables.values()),
        tuple(contents.shocks.values()),
        (),
        tuple(dict.fromkeys(contents.predetermined)),
        Parameters(names, tuple(definitions)),
        (),
        text,
        static_equations=contents.static_equations,
        meanings=contents.meanings,
    )


def _check_count(contents: Contents) -> None:
    if not contents.equations:
        raise InputError("The file has no model block.", Place(contents.source))
    parts = (part for e in contents.equations for part in tree.walk(e.relation))
    used = {part.name for part in parts if isinstance(part, tree.Variable)}
    absent = [name for name in contents.variables if name not in used]
    if (planner := contents.planner).place:
        if planner.objective is None:
            raise InputError("Optimal policy needs a planner_objective.", planner.place)
        if len(contents.equations) >= len(contents.variables):
            cause = "The equations leave the planner nothing to choose."
            raise InputError(cause, planner.place, "Remove the instrument's own rule.")
        used |= {
            part.name for part in tree.walk(planner.objective) if isinstance(part, tree.Variable)
        }
        if used >= contents.variables.keys():
            return
    if absent or len(contents.equations) != len(contents.variables):
        raise InputError(
            f"The model has {len(contents.equations)} equations for {len(contents.variables)}"
            " variables.",
            contents.equations[-1].relation.place,
            f"{absent[0]} is declared, but appears in no equation." if absent else "",
        )


def with_values(model: Model, entries: Mapping[str, Entry]) -> Model:
    """A parameter that was never set stays free. Any other unknown value is refused."""
    values: dict[Name, Fraction] = {}
    for name in model.parameters.names:
        if isinstance(entry := entries[name], Fraction):
            values[name] = entry
        elif entry.place:
            fix = f"Write the number in the file, or pass --set {name}=..."
            raise entry.error(f"The value of {name}", fix)
    starts: dict[Name, Fraction] = {}
    for name in (*model.variables, *model.shocks):
        if isinstance(entry := entries[name], Unknown):
            raise entry.error(
                f"The steady state of {name}", "Give it a number in an initval block."
            )
        starts[name] = entry
    # A starting point's rounding changes no result.
    exact = [*values.values(), *(starts.values() if model.text.has_steady_state else ())]
    is_exact = not any(isinstance(value, Rounded) for value in exact)
    parameters = replace(model.parameters, values=values, are_exact=is_exact)
    return replace(model, parameters=parameters, starts=starts)
