"""The values of the macro language, and what can be done with them.

Numbers are floats, as in Dynare, since they reach the model as printed text. Arrays are lists.
"""

import itertools
import math
import operator
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

from symrex.errors import LimitError

LONGEST = 10_000


def spelled(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        items = ", ".join(map(spelled, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def bounded(value: Any) -> Any:
    """Counts the items of items too, since an array may hold itself twice over and over."""
    waiting, count = [value], 0
    while waiting:
        item = waiting.pop()
        count += len(item) if isinstance(item, list | tuple | str) else 0
        if count > (10 * LONGEST if item is not value else LONGEST):
            raise LimitError(f"A macro value may have {LONGEST:,} items at most.")
        waiting += item if isinstance(item, list | tuple) else ()
    return value


def truth(value: Any) -> bool:
    if not isinstance(value, bool | float):
        raise TypeError("not a condition")
    return bool(value)


def stepped(first: float, step: float, last: float) -> list[float]:
    """By repeated addition, so that 0:0.1:0.3 stops at 0.2 as it does in Dynare."""
    values = itertools.accumulate(itertools.repeat(step, LONGEST), initial=first)
    return list(itertools.takewhile(lambda x: x <= last if step > 0 else x >= last, values))


def indexed(value: Any, indices: list[Any]) -> Any:
    wanted = [n for index in indices for n in (index if isinstance(index, list) else [index])]
    chosen = [value[range(1, len(value) + 1).index(_whole(n))] for n in wanted]
    return "".join(chosen) if isinstance(value, str) else chosen[0] if len(chosen) == 1 else chosen


def _whole(number: float) -> int:
    if number != int(number):
        raise ValueError("not a whole number")
    return int(number)


def _key(value: Any) -> Any:
    """Values of two types are never equal: true is not 1."""
    return type(value), tuple(map(_key, value)) if isinstance(value, list | tuple) else value


def _among(items: list[Any], others: list[Any], is_in: bool) -> list[Any]:
    keys = set(map(_key, others))
    return [item for item in items if (_key(item) in keys) == is_in]


def _union(a: list[Any], b: list[Any]) -> list[Any]:
    return a + _among(list({_key(item): item for item in b}.values()), a, False)


def _times(a: Any, b: Any) -> Any:
    if not isinstance(a, list):
        return float(+a) * +b
    pairs = itertools.islice(itertools.product(a, b), LONGEST + 1)
    return [(*_as_tuple(x), *_as_tuple(y)) for x, y in pairs]


def _power(a: Any, b: Any) -> Any:
    if not isinstance(a, list):
        return math.pow(a, b)
    result = a
    for _ in range(min(_whole(b), LONGEST) - 1):
        result = bounded(_times(result, a))
    return result


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _as_real(value: Any) -> float:
    (single,) = _as_tuple(value)
    return float(single)


def _as_bool(value: Any) -> bool:
    (single,) = _as_tuple(value)
    word = str(single).lower()
    return word == "true" or (word != "false" and bool(float(single)))


def _is_a(kind: type) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, kind)


BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "==": lambda a, b: _key(a) == _key(b),
    "!=": lambda a, b: _key(a) != _key(b),
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "in": lambda a, b: bool(_among([a], b, True)),
    "|": _union,
    "&": lambda a, b: _among(b, a, True),
    "+": operator.add,
    "-": lambda a, b: _among(a, b, False) if isinstance(a, list) else a - b,
    "*": _times,
    "/": lambda a, b: a / b if b else a * math.inf,
    "^": _power,
}
UNARY: dict[str, Callable[[Any], Any]] = {
    "-": lambda x: -float(+x),
    "+": lambda x: float(+x),
    "!": lambda x: not truth(x),
    "bool": _as_bool,
    "real": _as_real,
    "string": spelled,
    "tuple": _as_tuple,
    "array": lambda x: list(_as_tuple(x)),
}
_FROM_MATH = (
    "exp", "log", "log10", "sin", "cos", "tan", "acos", "atan", "sqrt", "cbrt", "floor", "ceil",
    "trunc", "erf", "erfc", "gamma", "lgamma",
)  # fmt: skip
FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(math, name) for name in _FROM_MATH} | {
    "ln": math.log,
    "length": len,
    "sum": sum,
    "mod": math.fmod,
    "min": min,
    "max": max,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normcdf": lambda x, *moments: NormalDist(*moments).cdf(x),
    "normpdf": lambda x, *moments: NormalDist(*moments).pdf(x),
    "isempty": lambda x: not len(x),
    "isboolean": _is_a(bool),
    "isreal": _is_a(float),
    "isstring": _is_a(str),
    "istuple": _is_a(tuple),
    "isarray": _is_a(list),
}
