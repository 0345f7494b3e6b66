"""Gives each reaction of a forecast the value that makes a discretionary policy consistent."""

from dataclasses import replace

from symrex.errors import InputError
from symrex.loading.primitives.witnesses import trial_points, with_implied
from symrex.model.model import Model
from symrex.solving.as_written.discretion import markov_rules
from symrex.solving.steady.search import parameter_values


def with_reactions(model: Model) -> Model:
    optimum = next((optimum for optimum in model.optima if optimum.reactions), None)
    if optimum is None:
        return model
    own = optimum.reactions.values()
    for name in (name for name in own if name in model.parameters.values):
        raise InputError(f"{name} follows from the other parameters, and cannot be set.")
    names = {name: place for name, place in model.parameters.names.items() if name not in own}
    failure = InputError("No values meet the assumptions.", optimum.problem.objective.place)
    for point in trial_points(replace(model, parameters=replace(model.parameters, names=names))):
        try:
            entries, P, _ = markov_rules(model, optimum, parameter_values(model, point))
        except InputError as error:
            failure = error
            continue
        found = {
            name: round(P[entries[forecast.name], entries[state.name]], 15)
            for (forecast, state), name in optimum.reactions.items()
        }
        return with_implied(model, point, found, "How forecasts react to the states is")
    raise failure
