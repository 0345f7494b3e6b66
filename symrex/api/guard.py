"""What every public function and method needs around it."""

from collections.abc import Callable
from functools import cached_property, partial, wraps
from inspect import isfunction
from typing import Any, ParamSpec, TypeVar

from symrex.algebra.points import precision
from symrex.algebra.rounded import with_enough_bits

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_DEFAULT_BITS = 53


def in_turn(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """One thread at a time, at a precision that owes nothing to the caller's and is put back.

    FLINT's and mpmath's precisions and Matplotlib's settings are each one value for the process.
    The turn is taken first, since Python 3.11 holds a lock of its own inside a cached property.
    """

    @wraps(function)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with precision(_DEFAULT_BITS, at_least=False):
            return function(*args, **kwargs)

    return guarded


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """In turn, and again from the start if irrational values were rounded too coarsely."""

    @wraps(function)
    def repeated(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return with_enough_bits(partial(function, *args, **kwargs))

    return in_turn(repeated)


def guard_members(owner: type[Any]) -> None:
    """Results work much out on first use, so their methods and properties take turns too."""
    for name, member in list(vars(owner).items()):
        if name.startswith("_") and not name.endswith("_"):
            continue
        if isinstance(member, property | cached_property):
            setattr(owner, name, property(in_turn(member.__get__), doc=member.__doc__))
        elif isfunction(member) and name != "__init_subclass__":
            setattr(owner, name, in_turn(member))
