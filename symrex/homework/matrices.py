"""Turns a relation between matrices into the relations between their entries."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce

from symrex.algebra import tree
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError

Rows = tuple[tuple[Node, ...], ...]
_LARGEST = 6


def _rows(node: Node) -> Rows | None:
    return node.rows if isinstance(node, tree.Matrix) else None


def _each(rows: Rows, change: Callable[[Node], Node]) -> Node:
    return tree.Matrix(tuple(tuple(map(change, row)) for row in rows))


def _minor(rows: Rows, row: int, column: int) -> Rows:
    return tuple(line[:column] + line[column + 1 :] for n, line in enumerate(rows) if n != row)


def _determinant(rows: Rows) -> Node:
    if len(rows) > _LARGEST or any(len(row) != len(rows) for row in rows):
        raise InputError(
            f"A determinant or an inverse needs a square matrix of up to {_LARGEST} rows."
        )
    if not rows:
        return tree.ONE
    return tree.add(
        *(
            tree.multiply(tree.number((-1) ** n), entry, _determinant(_minor(rows, 0, n)))
            for n, entry in enumerate(rows[0])
            if entry != tree.ZERO
        )
    )


def _identity(size: int) -> Rows:
    return tuple(tuple(tree.number(int(i == j)) for j in range(size)) for i in range(size))


def _product(left: Node, right: Node) -> Node:
    one, other = _rows(left), _rows(right)
    if one and other:
        if len(one[0]) != len(other):
            raise InputError("The sizes of these matrices do not fit.")
        columns = list(zip(*other, strict=True))
        return tree.Matrix(
            tuple(tuple(tree.add(*map(tree.multiply, row, c)) for c in columns) for row in one)
        )
    if one or other:
        return _each(one or other or (), lambda entry: tree.multiply(right if one else left, entry))
    return tree.multiply(left, right)


def _sum(terms: list[Node]) -> Node:
    """A term such as mu I is a multiple of the identity."""
    shape = next(filter(None, map(_rows, terms)))
    grids = []
    for term in terms:
        if (
            not _rows(term)
            and term != tree.ZERO
            and "I" not in (getattr(p, "name", "") for p in tree.walk(term))
        ):
            raise InputError("A matrix is added to something that is not one.")
        scalar = tree.rewrite(
            term, lambda p: tree.ONE if isinstance(p, tree.Symbol) and p.name == "I" else None
        )
        grids.append(
            _rows(term)
            or _rows(
                _product(scalar, tree.Matrix(_identity(len(shape)) if term != tree.ZERO else shape))
            )
            or ()
        )
    if len({(len(grid), len(grid[0])) for grid in grids}) > 1:
        raise InputError("The sizes of these matrices do not fit.")
    return tree.Matrix(
        tuple(
            tuple(tree.add(*cell) for cell in zip(*rows, strict=True))
            for rows in zip(*grids, strict=True)
        )
    )


def worked_out(node: Node, named: Mapping[str, Node]) -> Node:
    """The node as one matrix of scalars, or as a scalar. `named` has each matrix at date t."""
    if isinstance(node, tree.Symbol | tree.Variable) and node.name in named:
        return (
            tree.shifted(named[node.name], node.date)
            if isinstance(node, tree.Variable)
            else named[node.name]
        )
    node = tree.map_children(node, lambda child: worked_out(child, named))
    if not any(map(_rows, tree.children(node))):
        return node
    match node:
        case tree.Add(terms):
            return _sum(list(terms))
        case tree.Multiply(factors):
            return reduce(_product, factors)
        case tree.Negate(tree.Matrix(rows)) | tree.Expect(_, tree.Matrix(rows)):
            return _each(rows, lambda entry: replace(node, body=entry))
        case tree.Divide(tree.Matrix(rows), bottom) if not _rows(bottom):
            return _each(rows, lambda entry: tree.divide(entry, bottom))
        case tree.Call("det" | "abs", (tree.Matrix(rows),)):
            return _determinant(rows)
        case tree.Power(tree.Matrix(rows), tree.Negate(tree.Number(1))):
            size, whole = range(len(rows)), _determinant(rows)
            return tree.Matrix(
                tuple(
                    tuple(
                        tree.Divide(
                            tree.multiply(
                                tree.number((-1) ** (i + j)), _determinant(_minor(rows, j, i))
                            ),
                            whole,
                        )
                        for j in size
                    )
                    for i in size
                )
            )
        case tree.Power(tree.Matrix() as base, tree.Number(count)) if count in (2, 3):
            return _product(_product(base, base), base if count == 3 else tree.ONE)
    raise InputError("This operation on a matrix is not worked out.")


def entrywise(relation: Relation, named: Mapping[str, Node]) -> list[Relation]:
    left, right = (worked_out(side, named) for side in relation.sides)
    if not _rows(left) and not _rows(right):
        return [replace(relation, sides=(left, right))]
    sides = [
        _rows(_sum([side, _product(tree.ZERO, left if _rows(left) else right)])) or ()
        for side in (left, right)
    ]
    pairs = (pair for rows in zip(*sides, strict=True) for pair in zip(*rows, strict=True))
    return [replace(relation, sides=pair) for pair in pairs]
