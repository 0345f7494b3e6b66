"""The last pass over a derivation, which every formula takes before it is shown."""

from collections.abc import Collection

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.deriving.sheet.document import Document
from symrex.deriving.sheet.layout import lay_out
from symrex.deriving.sheet.naming import name_repeated, write_out_single_uses
from symrex.model.model import Model


def finish(
    document: Document,
    model: Model,
    is_brief: bool,
    abbreviations: Collection[Name] = (),
    has_sunspots: bool = False,
) -> None:
    """`abbreviations` are the names that were brought in only to keep formulas short."""
    if model.is_certain and not has_sunspots:
        document.rewrite(tree.outcome)
    lay_out(document, is_brief)
    write_out_single_uses(document, abbreviations)
    later = model.estimates.formulas if model.estimates else ()  # these are brought in on the way
    name_repeated(document, {*model.parameters.names, *model.parameters.defined}.difference(later))
