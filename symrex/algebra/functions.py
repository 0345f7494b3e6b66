"""The functions that a model may call, with their exact values and their balls."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import acb, arb

from symrex.errors import InputError

_ODD = ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh", "erf")
SMOOTH = (*_ODD, "exp", "log", "sqrt", "cos", "acos", "cosh", "acosh", "erfc", "normcdf", "normpdf")

# These work alike on fractions, floats and arrays.
PIECEWISE: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "sign": lambda x: 1 * (x > 0) - 1 * (x < 0),
    "max": lambda x, y: (x >= y) * x + (x < y) * y,
    "min": lambda x, y: (x <= y) * x + (x > y) * y,
    "at_least": lambda x, y: 1 * (x >= y),
}

_RATIONAL_VALUES: dict[tuple[str, Fraction | int], Fraction | int] = {
    **{(function, 0): 0 for function in _ODD},
    **{(function, 0): 1 for function in ("exp", "cos", "cosh", "erfc")},
    **{(function, 1): 0 for function in ("log", "acos", "acosh")},
    ("normcdf", 0): Fraction(1, 2),
}


def is_known(function: str, arguments: int) -> bool:
    is_binary = function in ("max", "min", "at_least")
    return (function in SMOOTH or function in PIECEWISE) and arguments == 1 + is_binary


def exact_value(function: str, *arguments: Fraction) -> Fraction | None:
    """None if the value is not known to be rational."""
    if function in PIECEWISE:
        return Fraction(PIECEWISE[function](*arguments))
    value = _RATIONAL_VALUES.get((function, arguments[0]))
    return None if value is None else Fraction(value)


def function_ball(function: str, *arguments: Any) -> Any:
    """Of real or complex balls, at FLINT's working precision."""
    if not is_known(function, len(arguments)):
        raise InputError(f"The function {function} has no numeric value.")
    x = arguments[0]
    if function == "normcdf":
        return (-x / arb(2).sqrt()).erfc() / 2
    if function == "normpdf":
        return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()
    if function in SMOOTH:
        return getattr(x, function)()
    if function == "abs":
        return type(x)(abs(x))
    first, last = (acb(argument).real for argument in (x, arguments[-1]))
    if function == "sign":
        return type(x)(first.sgn())
    if function == "at_least":
        return type(x)(1 if first >= last else 0 if first < last else arb(0.5, 0.5))
    return type(x)(getattr(first, function)(last))
