"""Writes the sums of a nonlinear model recursively, so that each equation has finitely many terms."""

from dataclasses import dataclass, replace

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.algebra.normal import Normalizer, with_index
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Scalar
from symrex.algebra.sums import as_date
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Variable
from symrex.errors import InputError, LimitError
from symrex.model.model import Model
from symrex.model.optimization import typical_sign
from symrex.notation.text import Equation


@dataclass(frozen=True)
class NamedSum:
    name: Name
    meaning: Node
    ratio: Node


def with_recursive_sums(model: Model) -> tuple[Model, list[NamedSum]]:
    letter = unused_letter("SVZ", model.letters)
    named: list[NamedSum] = []
    recursions: list[Equation] = []
    by_meaning: dict[tuple[Scalar, Node, int], Name] = {}

    def rule(node: Node) -> Node | None:
        if isinstance(node, tree.Operator):
            raise InputError(
                "A model that is nonlinear, or is put in logs, cannot hold a lag operator.",
                node.place,
                "Write the lags out.",
            )
        if not isinstance(node, tree.Sum):
            return None
        if not tree.is_dated(node):
            return Tidier()(Normalizer().scalar(node))
        first = as_date(Normalizer().scalar(node.first))
        if not isinstance(node.last, tree.Infinity):
            last = as_date(Normalizer().scalar(node.last))
            if first.drift or last.drift or last.offset - first.offset > limits.FINITE_SUM_TERMS:
                raise LimitError(
                    f"A finite sum needs whole-number limits, and {limits.FINITE_SUM_TERMS} terms"
                    " at most.",
                    node.place,
                )
            dates = range(first.offset, last.offset + 1)
            return tree.add(
                *(tree.rewrite(with_index(node.body, node.index, Date(n)), rule) for n in dates)
            )
        body = with_index(node.body, node.index, first.plus(Date(0, ((node.index, 1),))))
        terms = []
        for factors in _products(body, node.index):
            outside, ratio, moving, step = _sorted(factors, node)
            scalar = Powers(typical_sign).read(moving)
            if (key := (scalar, ratio, step)) in by_meaning:
                terms.append(tree.multiply(outside, Variable(by_meaning[key])))
                continue
            moving = min(moving, PowerWriter(Tidier(typical_sign))(scalar), key=tree.size)
            name = by_meaning[key] = subscripted(letter, len(named) + 1)
            later = Variable(name, Date(step))
            rest = tree.multiply(ratio, tree.Expect(Date(), later) if step > 0 else later)
            now = with_index(moving, node.index, Date())
            if any(isinstance(part, Variable) and part.date.offset > 0 for part in tree.walk(now)):
                now = tree.Expect(Date(), now)
            recursions.append(
                Equation(tree.Relation((Variable(name), tree.add(now, rest)), place=node.place))
            )
            weighted = tree.multiply(
                tree.Power(ratio, tree.Symbol(node.index)),
                tree.Expect(Date(), moving) if step > 0 else moving,
            )
            named.append(
                NamedSum(name, tree.Sum(node.index, tree.ZERO, node.last, weighted), ratio)
            )
            terms.append(tree.multiply(outside, Variable(name)))
        return tree.add(*terms)

    kinds = (tree.Sum, tree.Operator)
    if model.text.is_dynare or not any(
        isinstance(p, kinds) for e in model.equations for p in tree.walk(e.relation)
    ):
        return model, []
    equations = [
        replace(
            e,
            relation=replace(
                e.relation, sides=tuple(tree.rewrite(s, rule) for s in e.relation.sides)
            ),
        )
        for e in model.equations
    ]
    variables = (*model.variables, *(item.name for item in named))
    asides = model.asides.union(item.name for item in named)
    return replace(
        model, equations=(*equations, *recursions), variables=variables, asides=asides
    ), named


def _kinds(node: Node, index: Name) -> set[str]:
    """Whether the node holds the index as a weight, variables that move with it, or fixed ones."""
    kinds = {"weight"} if tree.Symbol(index) in tree.walk(node) else set()
    return kinds | {
        "moving" if p.date.drift else "fixed" for p in tree.walk(node) if isinstance(p, Variable)
    }


def _products(node: Node, index: Name) -> list[list[Node]]:
    """The node as a sum of products whose factors are each of one kind."""
    match node:
        case tree.Expect(date, body) if date == Date():
            return _products(body, index)
        case tree.Negate(body):
            return [[tree.number(-1), *factors] for factors in _products(body, index)]
    if len(_kinds(node, index)) < 2:
        return [[node]]
    match node:
        case tree.Add(terms):
            return [factors for term in terms for factors in _products(term, index)]
        case tree.Multiply((first, *rest)):
            limits.spend()
            return [
                a + b
                for a in _products(first, index)
                for b in _products(tree.multiply(*rest), index)
            ]
        case tree.Divide(top, bottom):
            return _products(tree.Multiply((top, tree.Power(bottom, tree.number(-1)))), index)
        case tree.Power(base, exponent) if (
            not _kinds(exponent, index) and len(found := _products(base, index)) == 1
        ):
            return [
                [
                    (
                        tree.Power(f.base, tree.multiply(f.exponent, exponent))
                        if isinstance(f, tree.Power)
                        else tree.Power(f, exponent)
                    )
                    for f in found[0]
                ]
            ]
    raise _not_geometric(node)


def _sorted(factors: list[Node], whole: tree.Sum) -> tuple[Node, Node, Node, int]:
    """What comes out of the sum, the ratio of its weights, what moves, and in which direction."""
    index, read = whole.index, Normalizer().scalar
    weight = tree.multiply(*(f for f in factors if "weight" in _kinds(f, index)))
    moving = tree.multiply(*(f for f in factors if "moving" in _kinds(f, index)))
    first = read(with_index(weight, index, Date()))
    ratio = read(with_index(weight, index, Date(1, ((index, 1),)))) / read(weight)
    drifts = {part.date.drift for part in tree.walk(moving) if isinstance(part, Variable)} or {
        ((index, 1),)
    }
    if (
        index in ratio.names
        or drifts not in ({((index, 1),)}, {((index, -1),)})
        or any(isinstance(p, tree.Sum | tree.Expect) for p in tree.walk(moving))
    ):
        raise _not_geometric(whole)
    outside = tree.multiply(Tidier()(first), *(f for f in factors if _kinds(f, index) <= {"fixed"}))
    return outside, Tidier()(ratio), moving, drifts.pop()[0][1]


def _not_geometric(node: Node) -> InputError:
    cause = (
        "In a nonlinear model, an infinite sum needs geometric weights on terms that move one"
        " period at a time."
    )
    return InputError(cause, node.place, "Write the sum as a recursion.")
