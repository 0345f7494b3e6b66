"""The MATLAB functions that are followed. One that is given what it cannot take raises TypeError,
ValueError or IndexError, and its result is then unknown."""

import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import arb

from symrex.algebra.functions import PIECEWISE, SMOOTH
from symrex.algebra.points import rounded_call
from symrex.algebra.rounded import working_bits
from symrex.loading.matlab import arithmetic
from symrex.loading.matlab.arithmetic import BINARY, NOT_REAL, entrywise, folded, of_doubles, smooth
from symrex.loading.matlab.values import (
    Cell,
    Matrix,
    Struct,
    Value,
    column,
    concatenated,
    filled,
    grid,
    number,
    numeric,
    text,
    texts,
    wholes,
)

# These print, draw or save, and change no value.
HARMLESS = frozenset((
    "clc", "clf", "close", "figure", "tic", "toc", "pause", "drawnow", "skipline", "disp",
    "display", "fprintf", "printf", "warning", "format", "more", "echo", "diary", "save", "global",
    "mkdir", "plot", "subplot", "hold", "grid", "title", "legend", "xlabel", "ylabel",
    "axis", "rng", "set_dynare_seed", "dynare_version", "write_latex_definitions", "assert", "who",
    "whos", "write_latex_parameter_table", "write_latex_prior_table", "collect_latex_files",
    "send_irfs_to_workspace", "send_endogenous_variables_to_workspace", "dbstop", "beep",
    "send_exogenous_variables_to_workspace",
))  # fmt: skip


def _of_balls(function: Callable[..., arb]) -> Callable[..., Fraction]:
    return lambda *arguments: rounded_call(function, arguments, working_bits())


def _round(x: float) -> int:
    return math.floor(abs(Fraction(x)) + Fraction(1, 2)) * (1 if x > 0 else -1)


def _normal(function: str, x: Fraction, *moments: Fraction) -> Fraction:
    mean, spread = moments or (0, 1)
    value = smooth(function, (x - mean) / spread)
    return value / spread if function == "normpdf" else value


def _normal_quantile(p: Fraction, *moments: Fraction) -> Fraction:
    mean, spread = moments or (0, 1)
    return mean + spread * _of_balls(lambda q: -arb(2).sqrt() * (2 * q).erfcinv())(p)


def _cube_root(x: Fraction) -> Fraction:
    return arithmetic.power(abs(x), Fraction(1, 3)) * (1 if x > 0 else -1)


def _down_columns(
    function: Callable[..., Any], value: Value, direction: Value | None = None
) -> Matrix:
    matrix = numeric(value)
    (axis,) = [1 + (len(matrix) == 1)] if direction is None else wholes(direction)
    folds = column(folded(function, line) for line in {1: matrix.T, 2: matrix}[axis])
    return folds.T if axis == 1 else folds


def _extreme(function: Callable[..., Any], *values: Value) -> Matrix:
    if len(values) == 1:
        return _down_columns(function, values[0])
    first, second = values
    return entrywise(function)(first, second)


def _mean(value: Value) -> Matrix:
    total = _down_columns(operator.add, value)
    return BINARY["./"](total, number(numeric(value).size // total.size))


def _shape(sizes: tuple[Value, ...]) -> list[int]:
    found = [max(n, 0) for size in sizes for n in wholes(size)] or [1]
    return found * 2 if len(found) == 1 else found


def _size(value: Value, direction: Value | None = None) -> Matrix:
    shape = column(map(Fraction, grid(value).shape)).T
    return shape if direction is None else shape[:, [n - 1 for n in wholes(direction)]]


def _diagonal(value: Value) -> Matrix:
    matrix = numeric(value)
    if min(matrix.shape) > 1:
        return column(matrix.diagonal())
    result = filled((matrix.size, matrix.size), Fraction(0))
    np.fill_diagonal(result, matrix.ravel())
    return result


def _evenly_spaced(first: Value, last: Value, count: Value) -> Matrix:
    gaps = BINARY["-"](count, number(1))
    shares = BINARY["./"](arithmetic.stepped(number(0), gaps), gaps)
    return BINARY["+"](first, BINARY[".*"](BINARY["-"](last, first), shares))


def _find(value: Value) -> Matrix:
    flags = wholes(BINARY["~="](value, number(0)))
    found = column(Fraction(n + 1) for n, flag in enumerate(flags) if flag)
    return found.T if len(numeric(value)) == 1 else found


def _same_text(first: Value, second: Value) -> Matrix:
    one, many = (second, first) if isinstance(first, Cell) else (first, second)
    found = column(item == text(one) for item in texts(many))
    return found.reshape(many.items.shape, order="F") if isinstance(many, Cell) else found


def _starting_with(start: Value, names: Value, exact: Value | None = None) -> Matrix:
    fits = str.startswith if exact is None else operator.eq
    return _find(column(fits(name, text(start)) for name in texts(names)))


def _trimmed(strip: Callable[[str], str], value: Value) -> Value:
    if isinstance(value, Cell):
        return Cell(numeric(np.frompyfunc(strip, 1, 1)(value.items)))
    return strip(text(value))


def _whole_text(value: Value) -> str:
    """Only whole numbers, since MATLAB rounds others as it prints them."""
    (whole,) = wholes(value)
    return str(whole)


def _formatted(template: Value, *values: Value) -> Value:
    parts = re.split("(%[sdiu])", text(template))
    if len(parts) != 2 * len(values) + 1 or re.search(r"[%\\]", "".join(parts[::2])):
        raise ValueError("not followed")
    pairs = zip(parts[1::2], values, strict=True)
    parts[1::2] = [text(value) if mark == "%s" else _whole_text(value) for mark, value in pairs]
    return concatenated([parts], False)


def _joined_text(*values: Value) -> Value:
    parts = [text(part) if isinstance(part, Cell) else text(part).rstrip() for part in values]
    whole = concatenated([parts], False)
    return Cell(column([whole])) if any(isinstance(part, Cell) for part in values) else whole


def _struct(*values: Value) -> Struct:
    if any(isinstance(value, Cell) for value in values):
        raise TypeError("an array of structs")
    return Struct(dict(zip(map(text, values[::2]), values[1::2], strict=True)))


_ENTRYWISE: dict[str, Callable[..., Any]] = {
    **{name: partial(smooth, name) for name in SMOOTH},
    "normcdf": partial(_normal, "normcdf"),
    "normpdf": partial(_normal, "normpdf"),
    "logncdf": lambda x, *moments: _normal("normcdf", smooth("log", x), *moments),
    "lognpdf": lambda x, *moments: _normal("normpdf", smooth("log", x), *moments) / x,
    "norminv": _normal_quantile,
    "ln": partial(smooth, "log"),
    "log10": lambda x: smooth("log", x) / smooth("log", Fraction(10)),
    "log2": lambda x: smooth("log", x) / smooth("log", Fraction(2)),
    "cbrt": _cube_root,
    "power": arithmetic.power,
    "gamma": _of_balls(arb.gamma),
    "gammaln": _of_balls(arb.lgamma),
    "abs": abs,
    "sign": PIECEWISE["sign"],
    "floor": of_doubles(math.floor),
    "ceil": of_doubles(math.ceil),
    "fix": of_doubles(math.trunc),
    "round": of_doubles(_round),
    "mod": lambda x, y: x - y * math.floor(x / y) if y else x,
    "rem": lambda x, y: x - y * math.trunc(x / y),
    "real": lambda x: x,
    "double": lambda x: x,
}
FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: entrywise(function) for name, function in _ENTRYWISE.items()},
    **dict.fromkeys(("Inf", "inf", "NaN", "nan"), lambda *sizes: filled(_shape(sizes), NOT_REAL)),
    "pi": lambda: number(_of_balls(arb.pi)()),
    "eps": lambda: number(Fraction(1, 2**52)),
    "true": lambda: number(True),
    "false": lambda: number(False),
    "max": partial(_extreme, max),
    "min": partial(_extreme, min),
    "sum": partial(_down_columns, operator.add),
    "prod": partial(_down_columns, operator.mul),
    "mean": _mean,
    "zeros": lambda *sizes: filled(_shape(sizes), Fraction(0)),
    "ones": lambda *sizes: filled(_shape(sizes), Fraction(1)),
    "eye": lambda *sizes: arithmetic.identity(*_shape(sizes)),
    "inv": lambda value: BINARY["^"](value, number(-1)),
    "diag": _diagonal,
    "linspace": _evenly_spaced,
    "size": _size,
    "numel": lambda value: number(grid(value).size),
    "length": lambda value: number(max(grid(value).shape) if grid(value).size else 0),
    "isempty": lambda value: number(not grid(value).size),
    "find": _find,
    "strcmp": _same_text,
    "strmatch": _starting_with,
    "char": text,
    "deblank": partial(_trimmed, str.rstrip),
    "strtrim": partial(_trimmed, str.strip),
    "num2str": _whole_text,
    "int2str": _whole_text,
    "sprintf": _formatted,
    "strcat": _joined_text,
    "struct": _struct,
}
