"""Matrix expressions in normal form, entry by entry."""

from collections.abc import Callable, Mapping
from functools import reduce

from symrex.algebra import tree
from symrex.algebra.forms import Form
from symrex.algebra.linear import cofactors, determinant
from symrex.algebra.tree import Node
from symrex.errors import InputError

Entries = list[list[Form]]


def matrix_forms(node: Node, named: Mapping[str, Node], form_of: Callable[[Node], Form]) -> Entries:
    """`named` gives the matrices that symbols stand for, and the vectors of dated names at date t."""

    def entries(part: Node) -> Entries:
        if not any(
            isinstance(p, tree.Matrix) or getattr(p, "name", None) in named for p in tree.walk(part)
        ):
            return [[form_of(part)]]
        match part:
            case tree.Matrix(rows):
                return [list(map(form_of, row)) for row in rows]
            case tree.Symbol(name):
                return entries(named[name])
            case tree.Variable(name, date):
                return entries(tree.shifted(named[name], date))
            case tree.Negate(body):
                return [[-entry for entry in row] for row in entries(body)]
            case tree.Add(terms):
                return reduce(_sum, map(entries, terms))
            case tree.Multiply(factors):
                return reduce(_product, map(entries, factors))
            case tree.Expect(date, body):
                return [[entry.expected(date.offset) for entry in row] for row in entries(body)]
            case tree.Power(base, tree.Number(count)) if count in (2, 3, 4):
                return reduce(_product, [entries(base)] * int(count))
            case tree.Power(base, exponent) if exponent == tree.Negate(tree.ONE):
                return _inverse(entries(base))
        raise InputError("This matrix expression is not understood.", part.place)

    return entries(node)


def _sum(left: Entries, right: Entries) -> Entries:
    if (len(left), len(left[0])) != (len(right), len(right[0])):
        raise InputError("Matrices of different shapes are added.")
    return [[a + b for a, b in zip(*rows, strict=True)] for rows in zip(left, right, strict=True)]


def _times(left: Form, right: Form) -> Form:
    if left.atoms and right.atoms:
        raise InputError("This is not linear: it multiplies variables.")
    return left * right.coefficient(None) if left.atoms else right * left.coefficient(None)


def _product(left: Entries, right: Entries) -> Entries:
    if len(left[0]) == len(right):
        columns = list(zip(*right, strict=True))
        return [[Form.total(map(_times, row, column)) for column in columns] for row in left]
    for single, matrix in ((left, right), (right, left)):
        if len(single) == len(single[0]) == 1:
            return [[_times(single[0][0], entry) for entry in row] for row in matrix]
    raise InputError("The shapes of these matrices do not allow their product.")


def _inverse(matrix: Entries) -> Entries:
    scalars = [[entry.coefficient(None) for entry in row] for row in matrix]
    divisor = determinant(scalars)
    columns = [cofactors(scalars, row) for row in range(len(scalars))]
    return [[Form.of(None, entry / divisor) for entry in row] for row in zip(*columns, strict=True)]
