"""The roots of a quadratic, with every square taken out from under the radical."""

from collections.abc import Callable, Sequence

from flint import fmpz

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import HALF, ONE, Kernel, Scalar, call, product
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node

_HEAVIEST = 120


def square_part(value: Scalar, sign: Callable[[Scalar], int | None]) -> Scalar:
    """The largest positive scalar whose square divides the value, among factors of known sign."""
    number, factors = value.factors()
    whole = abs(number.numerator) * number.denominator
    root = product(Scalar.of(int(p) ** (int(n) // 2)) for p, n in fmpz(whole).factor_smooth(16))
    pairs = ((factor, int(count / 2)) for factor, count in factors if abs(count) > 1)
    outside = product((f * s) ** n for f, n in pairs if (s := sign(f)))
    return outside * root / number.denominator if whole else ONE


def quadratic_roots(coefficients: Sequence[Scalar], outside: Scalar) -> list[Scalar]:
    """With the radical subtracted, and then added. `outside` is taken out from under it."""
    c, b, a = coefficients
    radical = call("sqrt", (b * b - 4 * a * c) / outside**2)
    return [in_radical((-b + outside * radical * side) / (2 * a), radical) for side in (-1, 1)]


def in_radical(value: Scalar, radical: Scalar) -> Scalar:
    """Beside sqrt(phi), phi is a square, and (1 + phi - 2 sqrt(phi))/(1 - phi) cancels."""
    if len(radical.used) != 1 or isinstance(kernel := radical.used[0], Name):
        return value
    inside = kernel.arguments[0]
    for name in inside.used:
        if isinstance(name, Name) and name not in (rest := inside / Scalar.of(name)).names:
            cancelled = value.replace({name: radical**2 / rest})
            if all(factor.degree(kernel) <= 1 for factor, _ in cancelled.factors()[1]):
                return cancelled
    return value


def quadratic_formula(
    values: Sequence[Scalar], printed: Sequence[Node], tidy: Tidier
) -> list[Node]:
    """With the radical subtracted, and then added. `printed` are the coefficients as they are shown."""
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


def has_radical(value: Scalar) -> bool:
    return any(isinstance(g, Kernel) and g.arguments[-1] == HALF for g in value.used)


def root_nearest(
    gap: Scalar, name: Name, value: Scalar, witness: Valuation, tidy: Tidier
) -> tuple[Node, Node] | None:
    """If the value is a root of a quadratic factor of the gap: that factor, and the root by the formula."""
    factors = (f for f, count in gap.factors()[1] if count > 0 and f.degree(name) == 2)
    for factor in factors if has_radical(value) else ():
        if not any(isinstance(g, Kernel) and name in g.names for g in factor.used):
            quadratic = factor * (witness.sign(factor.coefficients(name)[2]) or 1)
            parts = quadratic.coefficients(name)
            options = [tidy(value)]
            for own in (parts, [part / 2 for part in parts]):  # halves suit an even middle term
                options += quadratic_formula(own, list(map(tidy.as_factor, own)), tidy)
            gaps = [abs(complex(witness(Normalizer().scalar(root) - value))) for root in options]
            same = (root for root, far in zip(options, gaps, strict=True) if far < 1e-9)
            return tidy.polynomial(quadratic, name), min(
                same, key=lambda r: tree.size(r) + 2 * (r is options[0])
            )
    return None
