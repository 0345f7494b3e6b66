"""From a text with primitives to a model that the solvers can take."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.errors import InputError, Place
from symrex.loading.primitives.reactions import with_reactions
from symrex.loading.primitives.regimes import in_its_regime
from symrex.loading.primitives.stand_ins import candidates
from symrex.loading.timing import with_timing_settled
from symrex.model.model import Model, build_model
from symrex.notation.text import Assignment, ModelText


def settled_model(
    text: ModelText, overrides: Sequence[Assignment], is_whole: bool | None, is_symbolic: bool
) -> Model:
    if not is_symbolic:
        _check_has_numbers(text)
    for family in (family for family in text.functions if family.is_drawn):
        family.stand_in(candidates(family, text)[0])
    if any(isinstance(part, tree.Given) for part in text.parts()):
        from symrex.loading.primitives.estimates import with_estimates  # loads the closed form

        return with_estimates(text, overrides, is_symbolic)
    if any(problem.bounds for problem in text.problems):
        return in_its_regime(text, overrides, is_whole)
    return with_reactions(with_timing_settled(build_model(text, overrides, is_whole)))


def _check_has_numbers(text: ModelText) -> None:
    if text.continua and not (text.equations or text.problems):
        raise InputError(
            "A problem over a continuum has no dynamics to work out in numbers.",
            text.continua[0].problem.objective.place,
            "'symrex derive' gives its solution.",
        )
    for family in text.functions:
        calls = (part for part in text.parts() if isinstance(part, tree.Call))
        places = (c.place for c in calls if getattr(c.function, "family", None) is family)
        raise InputError(
            f"The function {family.name} has no formula, so the model has no numbers.",
            next(places, Place(text.source)),
            f"Add 'values: {family.name}({', '.join('xyzw'[: len(family.labels)])}) = ...', or use"
            " 'symrex derive'.",
        )
