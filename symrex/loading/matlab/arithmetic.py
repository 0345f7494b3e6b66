"""MATLAB's operators, on exact fractions. An entry that is not a real number comes out as NOT_REAL."""

import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np

from symrex.algebra import tree
from symrex.algebra.evaluation import Fractions
from symrex.algebra.names import Name
from symrex.algebra.rounded import Rounded, size_of, working_bits
from symrex.loading.matlab.values import (
    LARGEST,
    Cell,
    Matrix,
    Unknown,
    Value,
    column,
    filled,
    number,
    numeric,
    plain,
    wholes,
)

NOT_REAL = Unknown(None, "which gives no finite real number")
_DOUBLE_RANGE = 1023  # the largest power of two
_FIRST, _SECOND = tree.Symbol(Name("a")), tree.Symbol(Name("b"))


def evaluated(node: tree.Node, *operands: Fraction) -> Fraction:
    """A tree in the symbols a and b, with the rounding and error bounds of a model's own."""
    value: Fraction = Fractions(dict(zip("ab", operands, strict=False)), working_bits())(node)
    return value


def smooth(function: str, x: Fraction) -> Fraction:
    return evaluated(tree.Call(function, (_FIRST,)), x)


class _Drifted(Fraction):
    """An exact value that floating point misses: 0.1 + 0.2 is 3/10, but its `double` is not 0.3."""

    double: float


def _double(value: Fraction) -> float:
    return value.double if isinstance(value, _Drifted) else float(value)


def _with_drift(function: Callable[..., Any]) -> Callable[..., Fraction]:
    def applied(*operands: Fraction) -> Fraction:
        exact: Fraction = function(*operands)
        double = function(*map(_double, operands))
        if isinstance(exact, Rounded) or double == float(exact):
            return exact
        drifted = _Drifted(exact)
        drifted.double = double
        return drifted

    return applied


def of_doubles(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a comparison or a rounding, which must fall on the side where MATLAB's does."""
    return lambda *operands: function(*map(_double, operands))


def _entry(function: Callable[..., Any], *operands: Any) -> Any:
    entries = list(map(plain, operands))
    if unknown := [entry for entry in entries if isinstance(entry, Unknown)]:
        return unknown[0]
    try:
        value = function(*entries)
        if isinstance(value, bool):
            return value
        value = plain(value)
        assert isinstance(value, Fraction)
        if value.denominator.bit_length() > 4 * working_bits():
            value = evaluated(tree.Add((_FIRST,)), value)  # rounds it, so that it stops growing
    except ArithmeticError:
        return NOT_REAL
    return value if size_of(value) < _DOUBLE_RANGE else NOT_REAL


def entrywise(function: Callable[..., Any]) -> Callable[..., Matrix]:
    def applied(*operands: Value) -> Matrix:
        matrices = list(map(numeric, operands))
        if any(matrix.size != 1 for matrix in matrices):
            filled(np.broadcast_shapes(*(matrix.shape for matrix in matrices)), None)
        return numeric(np.frompyfunc(partial(_entry, function), len(matrices), 1)(*matrices))

    return applied


def folded(function: Callable[..., Any], entries: Iterable[Any]) -> Any:
    return plain(reduce(partial(_entry, function), entries))


def power(base: Fraction, exponent: Fraction) -> Fraction:
    return evaluated(tree.Power(_FIRST, _SECOND), base, exponent)


def _product(left: Value, right: Value) -> Matrix:
    a, b = numeric(left), numeric(right)
    if a.size == 1 or b.size == 1:
        return BINARY[".*"](a, b)
    if a.size * b.shape[1] > 5 * LARGEST or a.shape[1] != b.shape[0]:
        raise ValueError("too large, or the sizes do not fit")
    return reduce(BINARY["+"], (BINARY[".*"](a[:, [k]], b[[k]]) for k in range(len(b))))


def solved(left: Value, right: Value) -> Matrix:
    """A \\ B for a square A, by elimination, so that each entry keeps its error bound."""
    a, b = numeric(left), numeric(right)
    if a.size == 1:
        return BINARY["./"](b, a)
    rows = np.hstack([a, b])
    if a.shape[0] != a.shape[1] or rows.size * len(a) > 2 * LARGEST:
        raise ValueError("not square, or too large")
    for k in range(len(a)):
        pivot = max(range(k, len(a)), key=lambda i: abs(rows[i, k]))
        rows[[k, pivot]] = rows[[pivot, k]]
        scaled = BINARY["./"](rows[[k]], number(rows[k, k]))
        rows = BINARY["-"](rows, BINARY[".*"](rows[:, [k]], scaled))
        rows[k] = scaled[0]
    return rows[:, len(a) :]


def _matrix_power(left: Value, right: Value) -> Matrix:
    base, exponent = numeric(left), numeric(right)
    if base.size == exponent.size == 1:
        return BINARY[".^"](base, exponent)
    (count,) = wholes(exponent)
    if abs(count) * base.size * len(base) > 5 * LARGEST:
        raise ValueError("too large")
    result = reduce(_product, [base] * abs(count), identity(len(base)))
    return solved(result, identity(len(base))) if count < 0 else result


def identity(size: int, columns: int | None = None) -> Matrix:
    result = filled((size, size if columns is None else columns), Fraction(0))
    np.fill_diagonal(result, Fraction(1))
    return result


def transposed(value: Value) -> Value:
    return Cell(value.items.T) if isinstance(value, Cell) else numeric(value).T


def stepped(*ends: Value) -> Matrix:
    (first,), *steps, (last,) = (map(plain, numeric(end).flat) for end in ends)
    (step,) = [x for given in steps for x in given] or [Fraction(1)]
    if isinstance(first, Unknown) or isinstance(step, Unknown) or isinstance(last, Unknown):
        raise TypeError("an unknown range")
    # MATLAB reaches the end of a range in spite of rounding.
    count = int(((last - first) / step + 1 + Fraction(1, 10**12)) // 1) if step else 0
    if count > LARGEST:
        raise ValueError("too large")
    return BINARY["+"](
        number(first), BINARY[".*"](column(map(Fraction, range(count))).T, number(step))
    )


_ENTRYWISE: dict[str, Callable[..., Any]] = {
    "+": _with_drift(operator.add),
    "-": _with_drift(operator.sub),
    ".*": _with_drift(operator.mul),
    "./": _with_drift(operator.truediv),
    ".\\": lambda a, b: b / a,
    ".^": power,
    "==": of_doubles(operator.eq),
    "~=": of_doubles(operator.ne),
    "!=": of_doubles(operator.ne),
    "<": of_doubles(operator.lt),
    "<=": of_doubles(operator.le),
    ">": of_doubles(operator.gt),
    ">=": of_doubles(operator.ge),
    "&": lambda a, b: bool(a and b),
    "|": lambda a, b: bool(a or b),
}
BINARY: dict[str, Callable[..., Matrix]] = {
    **{sign: entrywise(function) for sign, function in _ENTRYWISE.items()},
    "*": _product,
    "/": lambda a, b: solved(numeric(b).T, numeric(a).T).T,
    "\\": solved,
    "^": _matrix_power,
}
PREFIX_AND_POSTFIX: dict[str, Callable[..., Value]] = {
    "-": entrywise(_with_drift(operator.neg)),
    "+": entrywise(lambda x: x),
    "~": entrywise(operator.not_),
    "'": transposed,
    ":": stepped,
}
