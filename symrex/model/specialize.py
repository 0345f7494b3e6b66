"""Puts values in the place of all but a few parameters, which keeps a large closed form short."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.normal import Normalizer
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError, LimitError
from symrex.model.model import Model, did_you_mean
from symrex.model.parameters import Parameters, symbols_in
from symrex.notation.excerpt import excerpt_of
from symrex.notation.lines import names_in
from symrex.notation.words import Scope

Result = TypeVar("Result")

_LONGEST = 10**20


def with_only_symbols(model: Model, wanted: Sequence[str], why: str = "") -> Model:
    parameters = model.parameters
    kept = [
        s.name
        for s in names_in(
            [excerpt_of(text, "--symbolic") for text in wanted if text.strip()], Scope()
        )
    ]
    known = [*parameters.names, *parameters.defined]
    for name in kept:
        if name not in known:
            raise InputError(
                f"The model has no parameter {name} to keep as a symbol.",
                fix=did_you_mean(name, known),
            )
    replace(
        parameters, names={n: at for n, at in parameters.names.items() if n not in kept}
    ).given_point()
    numbers: dict[str, Node] = {
        n: _number(parameters.values[n]) for n in parameters.names if n not in kept
    }

    def filled(node: Node) -> Node:
        return tree.rewrite(
            node, lambda part: numbers.get(part.name) if isinstance(part, tree.Symbol) else None
        )

    definitions = []
    for item in parameters.definitions:
        value = filled(item.value)
        if item.name not in kept and (constant := Normalizer().scalar(value).constant) is not None:
            numbers[item.name] = _number(constant)
        else:
            definitions.append(replace(item, value=value))

    def relation(old: Relation) -> Relation:
        return replace(old, sides=tuple(map(filled, old.sides)))

    assumptions = tuple(r for r in map(relation, parameters.assumptions) if symbols_in([r]))
    names = {name: place for name, place in parameters.names.items() if name in kept}
    is_exact = parameters.are_exact and all(
        v.denominator <= _LONGEST for v in parameters.values.values()
    )
    rounded = "" if is_exact else ", some of them rounded"
    return replace(
        model,
        equations=tuple(replace(e, relation=relation(e.relation)) for e in model.equations),
        parameters=Parameters(names, tuple(definitions), assumptions, parameters.values, is_exact),
        notices=(
            *model.notices,
            f"{why}{'The other' if kept else 'All'} parameters are replaced by their values{rounded}.",
        ),
    )


def fewer_symbols(model: Model) -> list[list[str]]:
    """What to fall back on: the parameters of the driving processes, which move no other root, and none."""
    parameters = model.parameters
    if parameters.unset or not parameters.names:
        return []
    rows = (e.relation for e in model.equations if not _is_driven(e.relation, model))
    others = parameters.facts().expanded_names(symbols_in(rows))
    own = [str(name) for name in parameters.names if name not in others]
    return [own, []] if 0 < len(own) < len(parameters.names) else [[]]


def _is_driven(relation: Relation, model: Model) -> bool:
    names = {part.name for part in tree.walk(relation) if isinstance(part, tree.Variable)}
    return len(names.difference(model.shocks)) == 1 and tree.Expect not in map(
        type, tree.walk(relation)
    )


def _number(value: Fraction) -> Node:
    """A long fraction, as an irrational value leaves, is cut to what a reader can take in."""
    if value.denominator > _LONGEST:
        return (
            tree.number(0)
            if abs(value) < 1e-12
            else Tidier()(Scalar.of(Fraction(f"{float(value):.12f}")))
        )
    return Tidier()(Scalar.of(value))


def within_reach(
    job: Callable[[Model], Result], model: Model, seconds: float, why: str, may_drop: bool = True
) -> Result:
    """If the algebra is too large, with fewer symbols. The later tries share as much time again."""
    fallbacks = fewer_symbols(model) if may_drop else []
    failure = None
    for kept in (None, *fallbacks):
        try:
            with limits.time_budget(seconds if kept is None else seconds / len(fallbacks)):
                return job(model if kept is None else with_only_symbols(model, kept, why))
        except LimitError as error:
            if error.fix or error.place:  # a limit that fewer symbols do not lift
                raise
            failure = failure or error
    assert failure
    failure.fix = (
        "With a 'values:' line, symrex falls back on fewer symbols by itself."
        if model.parameters.unset
        else "'symrex solve' gives the numbers."
    )
    raise failure
