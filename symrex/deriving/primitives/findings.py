"""What the derivation of a model from primitives establishes, for the checker to hold claims against."""

from collections.abc import Iterator
from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.scalar import Generator, Scalar
from symrex.algebra.tree import Relation
from symrex.deriving.nonlinear.problem_section import write_model
from symrex.deriving.primitives.continuum import write_continua
from symrex.deriving.primitives.trial import Trial, guess_for
from symrex.deriving.primitives.value_function import Verification
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.errors import InputError
from symrex.loading.primitives.stand_ins import with_functions_drawn
from symrex.model.model import Model
from symrex.solving.steady.closed_steady import SteadyState
from symrex.solving.steady.elasticities import solved_for_a_function

_HEAVIEST = 200


def _at_rest(model: Model) -> Iterator[Relation]:
    steady = SteadyState(with_functions_drawn(model) if model.text.functions else model)
    values: dict[Generator, Scalar] = {} if model.text.functions else {**steady.values}  # type: ignore[dict-item]
    for equation in steady.pending.values():
        values |= {
            kernel: value for kernel, value in solved_for_a_function(equation).items() if value
        }
    for own, value in values.items():
        if value.weight < _HEAVIEST:
            yield tree.equation(steady.write(Scalar.of(own)), steady.write(value))


def derived_relations(model: Model) -> Iterator[Relation]:
    """Demand curves, the steady state with unknown functions or bounds, and what a right guess gives."""
    sheet = Worksheet(model, "")
    if model.text.continua:
        yield from write_continua(sheet).equations
    has_bounds = any(optimum.prices for optimum in model.optima)
    is_whole = len(model.equations) == len(model.variables)
    if is_whole and (model.text.functions or has_bounds or model.text.is_timeless):
        with suppress(InputError):
            yield from _at_rest(model)
    if model.text.bellman and (guess := guess_for(model)):
        write_model(sheet, model)
        with suppress(InputError):
            found = Verification(Trial(sheet, *guess)).run()
            if (value := found.results["value_function"])["standing"] == "verified":
                formulas = value["means"] | found.definitions
                yield from (
                    tree.equation(tree.Symbol(n), formula) for n, formula in formulas.items()
                )
                yield from found.equations
