"""Equations and coefficients in the notation of the file that they came from."""

from collections.abc import Mapping
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.forms import Dated
from symrex.algebra.tree import Node
from symrex.model.model import Model
from symrex.notation.printing import PlainPrinter, PythonPrinter


class _ModPrinter(PythonPrinter):
    def __call__(self, node: Node) -> str:
        match node:
            case tree.Variable(name, date) if date.offset:
                return f"{name}({date.offset:+})"
            case tree.Expect(date, body):
                known = f"EXPECTATION({date.offset})({self(body)})"
                return known if date.offset else self.wrapped(body, isinstance(body, tree.Add))
        return super().__call__(node)

    def power(self, base: str, exponent: Node) -> str:
        return super().power(base, exponent).replace("**", "^")


class _RexPrinter(PlainPrinter):
    shows_meanings = False


def in_digits(value: float) -> Node:
    text = f"{abs(value):.6g}" if abs(value) > 1e-12 else "0"
    number = tree.Number(Fraction(text), text)
    return tree.negate(number) if value < 0 else number


class Notation:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.text = _ModPrinter() if model.text.is_dynare else _RexPrinter()

    def variable(self, atom: Dated) -> Node:
        name = atom.process.name
        variable = tree.Variable(name, tree.Date(atom.date + (name in self.model.predetermined)))
        return (
            variable
            if atom.information is None
            else tree.Expect(tree.Date(atom.information), variable)
        )

    def with_value(self, formula: Node | None, value: float) -> str:
        """Such as "1/beta = 1.0101", or the number alone."""
        digits = self.text(in_digits(value))
        is_number = not formula or not any(isinstance(p, tree.Symbol) for p in tree.walk(formula))
        return digits if not formula or is_number else f"{self.text(formula)} = {digits}"

    def equation(self, left: Mapping[Dated, Node], right: Mapping[Dated, Node]) -> str:
        sides = (
            tree.add(*(tree.multiply(weight, self.variable(atom)) for atom, weight in side.items()))
            for side in (left, right)
        )
        return self.text(tree.equation(*sides))
