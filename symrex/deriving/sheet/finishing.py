"""The last pass over a derivation, which every formula takes before it is shown."""

from collections.abc import Collection
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Document, Paragraph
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
        _drop_expectations(document)
    lay_out(document, is_brief)
    write_out_single_uses(document, abbreviations)
    name_repeated(document, {*model.parameters.names, *model.parameters.defined})


def _drop_expectations(document: Document) -> None:
    """Where nothing is random, a forecast is the outcome."""

    def outcome(node: Node) -> Node | None:
        if isinstance(node, tree.Expect):
            return tree.rewrite(node.body, outcome)
        if isinstance(node, tree.Multiply) and tree.Expect in map(type, node.factors):
            return tree.multiply(*(tree.rewrite(factor, outcome) for factor in node.factors))
        return None

    for step in dict.fromkeys([*document.steps, *document.displayed()]):
        sides = tuple(tree.rewrite(side, outcome) for side in step.relation.sides)
        step.relation = replace(step.relation, sides=sides)
    document.items = [
        Paragraph(
            tuple(tree.rewrite(r, outcome) if isinstance(r, Node) else r for r in item.sentence)
        )
        if isinstance(item, Paragraph)
        else item
        for item in document.items
    ]
