"""The formulas by which a `.mod` file gives its parameters their values."""

from collections.abc import Sequence
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.functions import is_known
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.notation.dynare.contents import Setting
from symrex.notation.dynare.matlab import syntax
from symrex.notation.dynare.matlab.syntax import Formula, Statement
from symrex.notation.text import Assignment


class _NotArithmeticError(Exception):
    pass


def assigned_formulas(statements: Sequence[Statement]) -> list[Assignment]:
    """The plain assignments outside loops and branches. Later ones may undo them."""
    found = []
    for statement in statements:
        match statement:
            case Setting(place, (name,), value, "") | syntax.Assign(
                place, (syntax.Named(name),), value
            ) if value:
                try:
                    found.append(Assignment(Name(name), _tree(value), place))
                except _NotArithmeticError:
                    continue
    return found


def _tree(formula: Formula) -> Node:
    match formula:
        case syntax.Constant(Fraction() as value):
            return tree.Number(value, f"{float(value):.15g}")
        case syntax.Named(name) | syntax.Declared(name):
            return tree.Symbol(Name(name))
        case syntax.Operation("-" | "+" as sign, (operand,)):
            return tree.Negate(_tree(operand)) if sign == "-" else _tree(operand)
        case syntax.Applied(syntax.Named(name), arguments) if is_known(name, len(arguments)):
            return tree.Call(name, tuple(map(_tree, arguments)))
        case syntax.Chain(first, rest):
            result = _tree(first)
            for mark, operand in rest:
                result = _joined(result, mark.lstrip("."), _tree(operand))
            return result
    raise _NotArithmeticError


def _joined(left: Node, sign: str, right: Node) -> Node:
    match sign:
        case "+" | "-":
            return tree.Add((*tree.terms_of(left), right if sign == "+" else tree.Negate(right)))
        case "*":
            return tree.Multiply((*tree.factors_of(left), right))
        case "/":
            return tree.Divide(left, right)
        case "^" | "**":
            return tree.Power(left, right)
    raise _NotArithmeticError
