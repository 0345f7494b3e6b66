"""A model given as a list of texts and SymPy relations, as the text of a `.rex` file."""

import re
from collections.abc import Iterable

import sympy
from sympy.printing.str import StrPrinter

from symrex.errors import InputError, Place

_NAME = re.compile(r"[^\W\d]\w*")
_SIGNS = {"==": "=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
_FUNCTIONS = {"Abs": "abs", "Max": "max", "Min": "min"}
_KNOWN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Rational, sympy.Tuple, sympy.Sum, sympy.Indexed)
_ALSO_KNOWN = (sympy.Symbol, sympy.IndexedBase, sympy.Float, sympy.Function, sympy.Max, sympy.Min)


def model_text(items: Iterable[object]) -> str:
    """Item n is line n, so that an error names it. A symbol that is declared positive is assumed so."""
    lines, positive = [], set()
    for number, item in enumerate(items, 1):
        place = Place("<model>", number)
        if isinstance(item, str):
            lines.append(item)
            continue
        if not isinstance(item, sympy.Rel) or item.rel_op not in _SIGNS:
            fix = "Give a text, an inequality, or sympy.Eq(left, right, evaluate=False)."
            raise InputError(f"This is no equation: {str(item)[:80]}.", place, fix)
        for side in item.args:
            _check(side, place)
        left, right = map(_Printer().doprint, item.args)
        lines.append("assume: " * (item.rel_op != "==") + f"{left} {_SIGNS[item.rel_op]} {right}")
        dated = {part.base.label for part in item.atoms(sympy.Indexed)}
        indices = set().union(*(part.indices[0].free_symbols for part in item.atoms(sympy.Indexed)))
        positive |= {s.name for s in item.atoms(sympy.Symbol) - dated - indices if s.is_positive}
    return "\n".join([*lines, *(f"assume: {name} > 0" for name in sorted(positive))]) + "\n"


def _check(expression: sympy.Basic, place: Place) -> None:
    """Whatever would read as something else in a model file is refused, as the number pi would."""
    for part in sympy.preorder_traversal(expression):
        is_known = isinstance(part, _KNOWN + _ALSO_KNOWN) or part in (sympy.E, sympy.oo)
        if isinstance(part, sympy.core.function.AppliedUndef):
            is_known = part.name == "E" and len(part.args) == 2
        elif isinstance(part, sympy.Indexed):
            is_known = len(part.indices) == 1
        elif isinstance(part, sympy.Symbol):
            is_known = bool(_NAME.fullmatch(part.name))
        if not is_known:
            fix = "A variable is x[t], an expectation E(t, x[t + 1]), and a parameter a Symbol."
            raise InputError(f"{str(part)[:80]} cannot be part of a model.", place, fix)


class _Printer(StrPrinter):  # type: ignore[misc]
    def doprint(self, expression: sympy.Basic) -> str:
        return str(super().doprint(expression)).replace("**", "^")

    def _print_Function(self, call: sympy.Function) -> str:
        name, arguments = call.func.__name__, list(map(self._print, call.args))
        if name == "E":
            return f"(E_{{{arguments[0]}}}[{arguments[1]}])"
        return f"{_FUNCTIONS.get(name, name)}({', '.join(arguments)})"

    _print_LatticeOp = _print_Function

    def _print(self, part: sympy.Basic, **options: object) -> str:
        """Indexed has a printing method of its own, which would come before one here."""
        is_dated = isinstance(part, sympy.Indexed)
        return self._dated(part) if is_dated else str(super()._print(part, **options))

    def _dated(self, variable: sympy.Indexed) -> str:
        (date,) = variable.indices
        name = variable.base.label.name
        time = next((symbol for symbol in date.free_symbols if symbol.name == "t"), None)
        if time is None or len(date.free_symbols) == 1:
            return f"{name}[{self._print(date)}]"
        return f"{name}_{{t+{self._print(date - time)}}}".replace("+-", "-")

    def _print_Sum(self, total: sympy.Sum) -> str:
        text = self._print(total.function)
        for index, first, last in total.limits:
            text = f"sum_{{{index}={self._print(first)}}}^{{{self._print(last)}}} ({text})"
        return f"({text})"

    def _print_Float(self, number: sympy.Float) -> str:
        return repr(float(number))

    def _print_Exp1(self, _: object) -> str:
        return "exp(1)"

    def _print_Infinity(self, _: object) -> str:
        return "inf"
