"""Reads the loss of --minimize: a weighted sum of variances and covariances."""

import re

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.scalar import Scalar
from symrex.deriving.analyses.request import Loss, expressions
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.notation.excerpt import excerpt_of
from symrex.notation.parser import parse
from symrex.notation.words import Scope, looks_like_latex

_MOMENT = re.compile(
    r"(?:\\(?:operatorname|mathrm|text)\s*\{|\\|(?<![A-Za-z]))([Vv]ar|[Cc]ov)\}?\s*(?:\\left)?[(\[]"
)
_OPTION = "--minimize"
_FORM = 'Write "Var(y_t)" or "Var(pi_t) + lambda Var(x_t)".'


def _closing(text: str, start: int) -> int:
    depth = 1
    for position in range(start, len(text)):
        if not (depth := depth + (text[position] in "([") - (text[position] in ")]")):
            return position
    raise InputError("A bracket is not closed.", Place(_OPTION), _FORM)


def loss_of(text: str, over: tuple[Name, ...], model: Model) -> Loss:
    """A weight may be a letter that the model does not have."""
    moments: dict[Name, tree.Call] = {}
    while found := _MOMENT.search(text):
        end = _closing(text, found.end())
        parts = text[found.end() : end].removesuffix("\\right").split(",")
        dated = [
            f"{p.strip()}_t" if p.strip().lstrip("\\") in model.variables else p for p in parts
        ]
        kind, arguments = found[1].capitalize(), expressions(dated, model, _OPTION)
        if len(arguments) != (1 if kind == "Var" else 2):
            raise InputError("Var has one argument, and Cov has two.", Place(_OPTION))
        moments[name := Name(f"Z_{len(moments) + 100}")] = tree.Call(kind, arguments)
        text = f"{text[: found.start()]} {name.replace('_', '_{')}}} {text[end + 1 :]}"
    known = {*model.parameters.names, *model.parameters.defined, *model.parameters.values}
    scope = Scope(looks_like_latex(re.sub(r"Z_\{\d+\}", "", text)), set(known))
    scope.names = {name: name for name in known}
    whole, *others = parse(excerpt_of(text, _OPTION), scope) if moments else [tree.ZERO]
    refusal = InputError(
        "The loss is a weighted sum of variances and covariances.", Place(_OPTION), _FORM
    )
    if others or tree.is_dated(whole) or isinstance(whole, tree.Relation) or not moments:
        raise refusal
    rest, terms = Normalizer().scalar(whole), dict[tree.Call, Scalar]()
    if not rest.names.isdisjoint(model.variables):
        raise refusal
    for name, moment in moments.items():
        if rest.degree(name) != 1 or name in rest.denominator.names:
            raise refusal
        rest, weight = rest.coefficients(name)
        terms[moment] = terms.get(moment, Scalar.of(0)) + weight
    if any(not part.names.isdisjoint(moments) for part in (rest, *terms.values())) or rest:
        raise refusal
    written = tree.rewrite(
        whole, lambda p: moments.get(p.name) if isinstance(p, tree.Symbol) else None
    )
    return Loss(written, terms, over)
