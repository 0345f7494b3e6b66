"""Named matrices and vectors on the page."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.algebra.forms import Form
from symrex.algebra.linear import Grid, cofactors, determinant
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tree import Node
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.shorten import shorten

_ROW = 19  # the printed size that the entries of one row may share


def matrix_tree(work: Work, grid: Grid) -> tree.Matrix:
    """Entries too long for their column get names, since a matrix cannot be broken across lines."""
    glossary, tidy = work.glossary, work.writer.tidy

    def entry(value: Scalar, room: float) -> Node:
        value = shorten(value, glossary)
        is_long = value.weight > 400 or tidy.size(value) > room
        return tidy(glossary.abbreviation(value, "entry") if is_long else value)

    written = tree.Matrix(
        tuple(tuple(entry(value, max(3, _ROW / len(row))) for value in row) for row in grid)
    )
    work.introduce_for(written)
    return written


def define_matrix(work: Work, letters: str, grid: Grid) -> tree.Symbol:
    symbol = tree.Symbol(Name(work.glossary.letter(letters)))
    work.sheet.define_matrix(symbol, matrix_tree(work, grid))
    return symbol


def column_tree(work: Work, forms: Sequence[Form]) -> tree.Matrix:
    return tree.Matrix(tuple((work.writer.form(form),) for form in forms))


def define_vector(work: Work, letters: str, forms: Sequence[Form]) -> tree.Variable:
    vector = tree.Variable(Name(work.glossary.letter(letters)))
    work.sheet.define_matrix(vector, column_tree(work, forms))
    return vector


def times(left: Grid, right: Grid) -> list[list[Scalar]]:
    columns = list(zip(*right, strict=True))
    return [
        [total(a * b for a, b in zip(row, column, strict=True)) for column in columns]
        for row in left
    ]


def inverse(matrix: Grid) -> list[list[Scalar]]:
    divisor = determinant(matrix)
    columns = [cofactors(matrix, row) for row in range(len(matrix))]
    return [[entry / divisor for entry in row] for row in zip(*columns, strict=True)]
