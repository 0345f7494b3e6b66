"""The boxed formulas again, in numbers."""

from collections.abc import Sequence
from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.points import Valuation
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Sentence
from symrex.deriving.sheet.page import listed
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import decimal
from symrex.model.parameters import Parameters, symbols_in
from symrex.notation.printing import plain

_LONGEST_NUMBER = 4  # digits; a longer one is worth rounding
_NOTHING = 1e-40


class _NoRealValue(ArithmeticError):
    """The formula is 0/0 at the given values, or one of its terms is complex."""


def given_values(parameters: Parameters) -> Sentence:
    def shown(name: str) -> Node:
        value = parameters.values[name]  # type: ignore[index]
        return decimal(value, 15 if 10**17 % value.denominator == 0 else 6)

    return listed(
        [
            tree.equation(tree.Symbol(name), shown(name))
            for name in parameters.values
            if name not in parameters.implied
        ]
    )


def implied_values(parameters: Parameters) -> dict[Name, Node]:
    """The numbers that stand in the place of formulas."""
    return {
        n: decimal(parameters.values[n], 15) for n in parameters.implied if n in parameters.values
    }


def write_numbers(sheet: Worksheet, relations: Sequence[Relation], given: Valuation) -> None:
    """An equation that holds a parameter with no value stays out."""
    unset, lines = sheet.model.parameters.unset, []
    for relation in relations:
        names = sheet.facts.expanded_names(symbols_in([relation.right]))
        if not _is_plain(relation) and names.isdisjoint(unset):
            with suppress(_NoRealValue, ZeroDivisionError):
                rounded = _rounded(relation.right, given)
                if plain(rounded) != plain(relation.right):
                    lines.append(Relation((relation.left, rounded), ("~",)))
    if lines:
        sheet.say("{},", sheet.at_values)
        sheet.illustrate(lines)


def _is_plain(relation: Relation) -> bool:
    return not any(
        (isinstance(part, tree.Symbol) and not part.name.is_index)
        or (isinstance(part, tree.Number) and len(part.text or str(part.value)) > _LONGEST_NUMBER)
        or (
            isinstance(part, tree.Divide | tree.Call)
            and _is_constant(part)
            and not _is_simple_fraction(part)
        )
        for part in tree.walk(relation.right)
    )


def _is_simple_fraction(node: Node) -> bool:
    parts = list(tree.children(node)) if isinstance(node, tree.Divide) else []
    return bool(parts) and all(isinstance(p, tree.Number) and p.value < 10 for p in parts)


def _is_constant(node: Node) -> bool:
    counters = (p for p in tree.walk(node) if isinstance(p, tree.Symbol) and p.name.is_index)
    return not tree.is_dated(node) and next(counters, None) is None and node != tree.Infinity()


def _rounded(node: Node, given: Valuation) -> Node:
    """With the constants of each sum and each product worked out together."""
    if _is_constant(node):
        ball = given(Normalizer().scalar(node))
        if not ball.is_finite() or abs(complex(ball).imag) > 1e-12 * abs(complex(ball)) > _NOTHING:
            raise _NoRealValue
        return decimal(complex(ball).real) if abs(ball) > _NOTHING else tree.ZERO
    if isinstance(node, tree.Negate):
        return tree.negate(_rounded(node.body, given))
    if isinstance(node, tree.Add | tree.Multiply):
        join = tree.add if isinstance(node, tree.Add) else tree.multiply
        parts = list(tree.children(node))
        constant = _rounded(join(*filter(_is_constant, parts)), given)
        others = [_rounded(part, given) for part in parts if not _is_constant(part)]
        is_last = join is tree.add and not _is_constant(parts[0])
        return join(*others, constant) if is_last else join(constant, *others)
    return tree.map_children(node, lambda part: _rounded(part, given))
