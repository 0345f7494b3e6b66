"""First-order expansions around the steady state, in symbols."""

from dataclasses import dataclass
from typing import TypeAlias

from symrex.algebra import tree
from symrex.algebra.calculus import Argument, gradient
from symrex.algebra.names import Name
from symrex.algebra.scalar import ONE, ZERO, Scalar
from symrex.algebra.tree import Node
from symrex.solving.steady.closed_steady import SteadyState, marked
from symrex.solving.steady.first_order import argument_tree

Slopes: TypeAlias = dict[Argument, Scalar]
_MOST_TERMS = 6


@dataclass(frozen=True)
class Expansion:
    """A term is about `level` plus each slope times its variable's deviation."""

    level: Scalar
    slopes: Slopes


class Expander:
    def __init__(self, steady: SteadyState) -> None:
        self.steady = steady
        model = steady.model
        looks = {name.look for name in (*steady.bars, *model.parameters.names)}
        self.deviations: dict[Name, Name] = {name: name for name in model.shocks}
        for name, bar in steady.bars.items():
            is_usual = name in steady.logged or (model.text.is_dynare and not model.wants_logs)
            accent = "hat" if is_usual else "tilde"
            is_own = steady.short.get(bar) == 0
            self.deviations[name] = (
                name if is_own else Name(name, marked(name.look, accent, "d", looks))
            )
            self.deviations[name].label = name.look

    def variable(self, argument: Argument) -> Node:
        return argument_tree(argument, self.deviations[argument.name])

    def _collected(self, pairs: list[tuple[Argument, Scalar]]) -> Slopes:
        """An expectation of what is known is dropped, and so is an expected innovation."""
        model, slopes = self.steady.model, Slopes()
        for argument, slope in pairs:
            known = argument.information
            if (
                known is not None
                and argument.offset - (argument.name in model.predetermined) <= known
            ):
                argument = argument._replace(information=None)
            if argument.information is None or argument.name not in model.shocks:
                slopes[argument] = slopes.get(argument, ZERO) + slope
        return {argument: slope for argument, slope in slopes.items() if slope}

    def of(self, node: Node) -> Expansion:
        steady = self.steady

        def unit(name: Name) -> Scalar:
            return Scalar.of(steady.bars[name]) if name in steady.logged else ONE

        pairs = [
            (x, steady.shortened(steady.at_rest(slope) * unit(x.name)))
            for x, slope in gradient(node).items()
        ]
        return Expansion(steady.shortened(steady.at_rest(node)), self._collected(pairs))

    def of_printed(self, node: Node) -> Expansion:
        """Of a tree in the deviations, as it will be printed. This is what the proofs read."""

        def at_zero(part: Node) -> Scalar:
            return self.steady.at_rest(
                tree.rewrite(part, lambda p: tree.ZERO if isinstance(p, tree.Variable) else None)
            )

        return Expansion(
            at_zero(node), self._collected([(x, at_zero(s)) for x, s in gradient(node).items()])
        )

    def agree(self, one: Slopes, other: Slopes, scale: Scalar = ONE) -> bool:
        return all(
            self.steady.is_zero(one.get(x, ZERO) - other.get(x, ZERO) * scale) for x in one | other
        )


def split_terms(node: Node) -> list[Node]:
    """A side's terms, with sums of variables multiplied out if they are few. Constants stay together."""
    terms = _multiplied_out(node)
    return terms if len(terms) <= _MOST_TERMS else list(tree.terms_of(node))


def _multiplied_out(node: Node) -> list[Node]:
    if not tree.is_dated(node):
        return [node] * (node != tree.ZERO)
    match node:
        case tree.Add(terms):
            constant = tree.add(*(term for term in terms if not tree.is_dated(term)))
            return [
                p
                for term in (*filter(tree.is_dated, terms), constant)
                for p in _multiplied_out(term)
            ]
        case tree.Negate(body):
            return list(map(tree.negate, _multiplied_out(body)))
        case tree.Expect(date, body):
            return [tree.Expect(date, part) for part in _multiplied_out(body)]
        case tree.Divide(top, bottom):
            return [tree.Divide(part, bottom) for part in _multiplied_out(top)]
        case tree.Multiply((first, *rest)):
            ends = _multiplied_out(tree.multiply(*rest))[: _MOST_TERMS + 1]
            return [tree.multiply(a, b) for a in _multiplied_out(first) for b in ends]
    return [node]
