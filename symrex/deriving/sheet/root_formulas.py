"""The quadratic formula for a pair of roots, in the shortest of its forms."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.algebra.radicals import in_radical, quadratic_roots, square_part
from symrex.algebra.scalar import HALF, Kernel, Scalar, call
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.writing import as_inequality
from symrex.solving.blocks import Factor
from symrex.solving.closed_form.conditions import scaled
from symrex.solving.closed_form.glossary import Glossary, RootOf

_HEAVIEST = 120
_SIMPLE_ROOT = 12


def root_formulas(
    factor: Factor, printed: Sequence[Node], glossary: Glossary
) -> tuple[list[Node], list[Relation]]:
    """The roots by modulus, and the signs beyond the assumptions on which that order rests.

    `printed` are the coefficients as the polynomial shows them.
    """
    tidy, values = glossary.tidy, scaled(factor, glossary).coefficients
    c, b, a = values
    discriminant = b * b - 4 * a * c
    pair, provisos = _as_printed(values, printed, tidy), list[Relation]()
    if discriminant.weight < _HEAVIEST:
        outside = square_part(discriminant, glossary.generic.sign)
        short = list(map(tidy, quadratic_roots(values, outside)))
        parameters = glossary.regime.system.model.parameters
        doubted = [f for f, _ in outside.factors()[1] if not parameters.sign(f)]
        cost = 2 * sum(not parameters.customary.sign(f) for f in doubted) + bool(doubted)
        if not outside.is_one and tree.size(short[0]) + cost < tree.size(pair[0]) + 0.5:
            pair = short
            provisos = [as_inequality(tidy(f * glossary.generic.sign(f))) for f in doubted]
    with_minus = glossary.generic((-b - call("sqrt", discriminant)) / (2 * a))
    is_first = with_minus.overlaps(glossary.generic(glossary.roots(factor)[0]))
    return pair if is_first else pair[::-1], provisos


def with_radicals(value: Scalar, glossary: Glossary) -> Scalar | None:
    """The value with one pair of roots written by the quadratic formula, if it is shorter that way."""
    roots = [
        e for name in sorted(value.names) if isinstance(e := glossary.entries.get(name), RootOf)
    ]
    if not roots or any(
        root.factor != roots[0].factor or root.factor.degree != 2 for root in roots
    ):
        return None
    radicals = {root.name: glossary.radical(root) for root in roots}
    if (
        value.weight > _HEAVIEST
        or max(radical.weight for radical in radicals.values()) > _SIMPLE_ROOT
    ):
        return None
    written = value.substitute(radicals)
    for kernel in (g for g in written.used if isinstance(g, Kernel) and g.arguments[-1] == HALF):
        written = in_radical(written, Scalar.of(kernel))
    return written if glossary.tidy.size(written) < glossary.tidy.size(value) else None


def _as_printed(values: Sequence[Scalar], printed: Sequence[Node], tidy: Tidier) -> list[Node]:
    (c, b, a), (c_node, b_node, a_node) = values, printed

    def is_spelled_out(node: Node, value: Scalar) -> bool:
        return node == tidy.as_factor(value)

    square = tree.power(b_node.body if isinstance(b_node, tree.Negate) else b_node, 2)
    if len(b.top) <= 1 and is_spelled_out(b_node, b):
        square = tidy(b * b)
    four_ac = tree.multiply(tree.number(4), a_node, c_node)
    if is_spelled_out(a_node, a) and is_spelled_out(c_node, c):
        four_ac = tidy.as_factor(4 * a * c)
    options = [tree.subtract(square, four_ac)]
    if (discriminant := b * b - 4 * a * c).weight < _HEAVIEST:
        options.append(tidy(discriminant))
    radical = tree.Call("sqrt", (min(options, key=tree.size),))
    bottom = tidy(2 * a) if is_spelled_out(a_node, a) else tree.multiply(tree.number(2), a_node)
    top = without_outer_minus(tree.negate(b_node))
    return [tree.divide(tree.add(top, part), bottom) for part in (tree.Negate(radical), radical)]


def without_outer_minus(node: Node) -> Node:
    if (
        isinstance(node, tree.Negate)
        and isinstance(node.body, tree.Add)
        and len(node.body.terms) < 3
    ):
        return tree.add(*map(tree.negate, node.body.terms))
    return node
