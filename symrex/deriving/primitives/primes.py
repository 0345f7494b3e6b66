"""Sets a sheet in the notation that its Bellman equation was typed in: k and k', with no dates."""

from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Document


def with_primes(document: Document, is_certain: bool) -> None:
    """A sheet that also speaks of the past keeps its dates."""
    parts = (part for step in document.displayed() for part in tree.walk(step.relation))
    if any(isinstance(p, tree.Variable) and (p.date.offset < 0 or p.date.drift) for p in parts):
        return

    def primed(node: Node) -> Node | None:
        if isinstance(node, tree.Expect):
            body = tree.rewrite(node.body, primed)
            return body if is_certain else tree.Given(body)
        if isinstance(node, tree.Multiply):
            return tree.multiply(*(tree.rewrite(factor, primed) for factor in node.factors))
        if isinstance(node, tree.Variable) and node.date.offset >= 0 and not node.date.drift:
            count, look = node.date.offset, node.name.look
            marked = replace(look, above=(*look.above, *[Look("'")] * count))
            return tree.Symbol(Name(node.name + "'" * count, marked))
        return None

    document.rewrite(primed)
