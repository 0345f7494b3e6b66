"""From the contents of a `.mod` file to a Model."""

import re
from collections.abc import Sequence
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.evaluation import Fractions
from symrex.algebra.names import Look, Name
from symrex.errors import InputError, Place
from symrex.model.model import Model, did_you_mean
from symrex.model.parameters import Parameters, evaluated, symbols_in
from symrex.notation.dynare.contents import Contents
from symrex.notation.dynare.reader import read_mod
from symrex.notation.excerpt import Document
from symrex.notation.rex import Assignment, ModelText


def dynare_model(document: Document, overrides: Sequence[Assignment], title: str) -> Model:
    settings = evaluated(overrides, ())
    contents = read_mod(document, dict(settings.values.items()))
    _check_count(contents, document.name)
    starts = _run_steady_program(contents)
    relations = [e.relation for e in (*contents.equations, *contents.static_equations.values())]
    used = symbols_in(relations)
    definitions: list[Assignment] = []
    for item in reversed(contents.definitions):
        if item.name in used:
            definitions.insert(0, item)
            used |= symbols_in([item.value])
    names = {n: used[n] for n in contents.parameters.values() if n in used}
    for name in names:
        if name in contents.unknown:
            raise contents.missing(name, None)
    spreads = {shock: _spread_name(shock, contents) for shock in contents.shocks.values()}
    known = [*contents.parameters, *spreads.values()]
    for item in overrides:
        if item.name not in known and item.name not in _helpers(document, item.name):
            raise InputError(
                f"The model has no parameter {item.name}.",
                item.place,
                did_you_mean(item.name, known),
            )
    values = {name: contents.values[name] for name in names if name in contents.values}
    stated = {
        shock: _root(contents.covariances.get(frozenset([shock]), Fraction(0))) for shock in spreads
    }
    values |= {name: contents.overrides.get(name, stated[shock]) for shock, name in spreads.items()}
    text = ModelText(
        document.name,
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
        Parameters(names, tuple(definitions), (), values, contents.is_exact and settings.is_exact),
        (),
        text,
        starts=starts,
        static_equations=contents.static_equations,
        spread_names=spreads,
        correlations=_correlations(contents, stated),
        meanings=contents.meanings,
    )


def _helpers(document: Document, name: str) -> list[str]:
    """The name, if the file assigns it as a MATLAB variable."""
    return [name] if re.search(rf"(?m)^\s*{re.escape(name)}\s*=", document.text) else []


def _check_count(contents: Contents, source: str) -> None:
    if not contents.equations:
        raise InputError("The file has no model block before its first command.", Place(source))
    parts = (part for e in contents.equations for part in tree.walk(e.relation))
    used = {part.name for part in parts if isinstance(part, tree.Variable)}
    absent = [name for name in contents.variables if name not in used]
    if absent or len(contents.equations) != len(contents.variables):
        raise InputError(
            f"The model has {len(contents.equations)} equations for {len(contents.variables)}"
            " variables.",
            contents.equations[-1].relation.place,
            f"{absent[0]} is declared, but appears in no equation." if absent else "",
        )


def _run_steady_program(contents: Contents) -> dict[Name, Fraction]:
    """The starting values, after steady_state_model. That block may set parameters too."""
    dated = contents.variables | contents.shocks
    levels = {name: contents.starts.get(name, Fraction(0)) for name in dated}
    for item in contents.steady_program:
        value = contents.evaluate(item.value, levels)
        if item.name in contents.parameters:
            contents.assign(item.name, value)
        else:
            levels[item.name] = value
    return {name: levels[name] for name in dated.values()}


def _spread_name(shock: Name, contents: Contents) -> Name:
    """sigma_<shock>, unless the file has a parameter of that name, which may mean anything."""
    taken = {
        *contents.parameters,
        *contents.variables,
        *(item.name for item in contents.definitions),
    }
    stem = next(stem for stem in ("sigma", "sd", "stderr") if f"{stem}_{shock}" not in taken)
    return Name(f"{stem}_{shock}", Look(stem, below=(shock.look,)))


def _root(variance: Fraction) -> Fraction:
    root: Fraction = Fractions({})(tree.Call("sqrt", (tree.Number(variance),)))
    simple = root.limit_denominator(10**18)
    return simple if simple**2 == variance else root


def _correlations(
    contents: Contents, spreads: dict[Name, Fraction]
) -> dict[frozenset[str], Fraction]:
    found = {}
    for pair, value in contents.covariances.items():
        if len(pair) == 2 and pair <= spreads.keys() and value:
            first, second = (spreads[Name(name)] for name in pair)
            found[pair] = value / (first * second) if first * second else Fraction(2)
    found |= {pair: value for pair, value in contents.correlations.items() if value}
    for pair, value in found.items():
        if abs(value) > 1 + 1e-12:
            raise InputError(
                f"The correlation of {' and '.join(sorted(pair))} is not between -1 and 1."
            )
    return found
