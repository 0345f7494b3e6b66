"""Writes out, in a problem, the variables that its constraints define."""

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer, with_index
from symrex.algebra.sums import as_date
from symrex.algebra.tree import Date, Node, Variable
from symrex.errors import InputError, LimitError


def variables_in(*nodes: Node) -> list[Variable]:
    return [part for node in nodes for part in tree.walk(node) if isinstance(part, Variable)]


def names_in(*nodes: Node) -> list[Name]:
    return [variable.name for variable in variables_in(*nodes)]


def with_variable(node: Node, defined: Variable, value: Node) -> Node:
    """Replace a variable at every date. If it is defined at t + k, only the index moves."""

    def rule(part: Node) -> Node | None:
        if isinstance(part, Variable) and part.name == defined.name:
            if not defined.date.drift:
                return tree.shifted(value, part.date.plus(defined.date, -1))
            index = defined.date.drift[0][0]
            return with_index(value, index, part.date.plus(Date(defined.date.offset), -1))
        if isinstance(part, tree.Multiply):
            return tree.multiply(*(tree.rewrite(factor, rule) for factor in part.factors))
        if isinstance(part, tree.Add):
            return tree.add(*(tree.rewrite(term, rule) for term in part.terms))
        return None

    return tree.rewrite(node, rule)


def spelled_out(node: Node, names: set[Name]) -> Node:
    """Without the differences and the finite sums that move one of these names in time."""

    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Operator):
            raise InputError(
                "A problem cannot hold a lag operator.", part.place, "Write the lags out."
            )
        if isinstance(part, tree.Difference):
            body = tree.rewrite(part.body, rule)
            return tree.Add((body, tree.Negate(tree.shifted(body, Date(-1)))))
        if not isinstance(part, tree.Sum):
            return None
        if not any(v.name in names and v.date.drift for v in variables_in(part)):
            return None
        if isinstance(part.last, tree.Infinity):
            raise InputError(
                "A control under an infinite sum of its own is not supported.",
                part.place,
                "Write the sum as a recursion, such as a budget for each period.",
            )
        first, last = (as_date(Normalizer().scalar(end)) for end in (part.first, part.last))
        if first.drift or last.drift or last.offset - first.offset > limits.FINITE_SUM_TERMS:
            raise LimitError(
                f"A finite sum needs whole-number limits, and {limits.FINITE_SUM_TERMS} terms at"
                " most.",
                part.place,
            )
        dates = map(Date, range(first.offset, last.offset + 1))
        return tree.add(*(tree.rewrite(with_index(part.body, part.index, d), rule) for d in dates))

    return tree.rewrite(node, rule)
