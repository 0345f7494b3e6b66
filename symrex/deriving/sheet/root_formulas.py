"""The quadratic formula for a pair of roots, in the shortest of its forms."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.algebra.radicals import in_radical, quadratic_formula, quadratic_roots, square_part
from symrex.algebra.scalar import HALF, Kernel, Scalar, call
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
    pair, provisos = quadratic_formula(values, printed, tidy), list[Relation]()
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
