"""Reads a document's expectations given signals as the teacher's model would work them out."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Given, Node
from symrex.algebra.written import terms
from symrex.algebra.written.terms import NOW, Term
from symrex.checking.reading.script import changed
from symrex.checking.reading.statements import Script
from symrex.checking.teacher import ASKED, Teacher
from symrex.errors import InputError
from symrex.loading.primitives.estimates import with_estimates
from symrex.model.model import Model
from symrex.notation.excerpt import excerpt_of
from symrex.notation.parser import parse
from symrex.notation.text import Equation
from symrex.notation.words import Scope
from symrex.notation.written.trees import Untranslatable, term_of, tree_of

_UNREAD = "This expectation could not be worked out in the model."


def _conditional(term: Term) -> list[Term]:
    return [part for part in terms.find(term, "expect") if isinstance(part.data, str)]


def givens_in(script: Script, teacher: Teacher) -> dict[Term, Given]:
    model, found = teacher.model, {}
    dated = (*model.variables, *model.shocks)
    leaves: dict[Term, Node] = {teacher.symbol(n): tree.Symbol(n) for n in model.parameters.names}
    for name, offset in ((name, offset) for name in dated for offset in range(-12, 13)):
        leaves[teacher.symbol(name, (NOW.plus(offset),))] = tree.Variable(name, Date(offset))
    scope = Scope(
        True, set(model.parameters.names), set(dated), names={n: n for n in dated}, used=set(dated)
    )
    for term in (t for s in script.statements if s.scope for t in _conditional(s.whole)):
        text = re.sub(r"\^\{?t\}?$", "_t, ...", term.data)
        with suppress(InputError, Untranslatable, KeyError):
            (given,) = parse(excerpt_of(f"E[0 | {text}]", "<signals>"), scope)
            if isinstance(given, Given):
                found[term] = replace(given, body=tree_of(term.parts[0], leaves.__getitem__))
    return found


def with_more_estimates(model: Model, givens: Mapping[Term, Given]) -> Model:
    """The model with one more variable for each. Those that it cannot take are left out."""
    assert model.estimates
    text = model.estimates.typed
    for number, given in enumerate(givens.values()):
        equation = Equation(tree.equation(tree.Variable(Name(f"{ASKED}{number}")), given))
        with suppress(InputError):
            wider = replace(text, equations=[*text.equations, equation])
            if (
                not (
                    found := with_estimates(wider, model.parameters.as_overrides, True)
                ).parameters.implied
                or model.parameters.implied
            ):
                text, model = wider, found
    return model


def with_estimates_written_out(
    script: Script, teacher: Teacher, givens: Mapping[Term, Given]
) -> Script:
    assert teacher.model.estimates
    rules = teacher.model.estimates.by_expectation
    values = {
        term: term_of(rules[given], teacher.symbol)
        for term, given in givens.items()
        if given in rules
    }
    statements = [
        changed(s, lambda term: terms.substitute(term, values)) for s in script.statements
    ]
    return replace(
        script,
        statements=[
            replace(s, kind="unread", problem=_UNREAD)
            if s.kind == "relation" and _conditional(s.whole)
            else s
            for s in statements
        ],
    )
