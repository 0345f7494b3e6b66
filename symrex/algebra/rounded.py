"""Fractions that stand for irrational numbers, and carry a bound on their error."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from symrex import limits
from symrex.errors import InputError, LimitError, Place

BITS = 384
_FLOAT_BITS = 80
_SLACK = 1e-9  # outweighs the rounding of the logarithms in which errors are kept
_GUARD_BITS = 84  # what a value is taken to have lost, if its error was not tracked
_LONGEST_TYPED = 150  # bits; a longer fraction among rounded values is taken to be one of them

Result = TypeVar("Result")


class PrecisionError(LimitError):
    """Rounded values have too few digits left. More bits may help."""


@dataclass
class _Attempt:
    bits: int
    has_lost_divisor: bool = False


_attempt: ContextVar[_Attempt | None] = ContextVar("attempt", default=None)


def working_bits() -> int:
    """The precision to which irrational values are now rounded."""
    return attempt.bits if (attempt := _attempt.get()) else BITS


def with_enough_bits(job: Callable[[], Result]) -> Result:
    """Run a job, and again with finer rounding for as long as that may be why it fails."""
    attempt = _Attempt(working_bits())
    while True:
        token = _attempt.set(attempt)
        try:
            return job()
        except InputError as error:
            may_help = isinstance(error, PrecisionError) or attempt.has_lost_divisor
            if not may_help or attempt.bits >= limits.ROUNDING_BITS:
                raise
        finally:
            _attempt.reset(token)
        attempt = _Attempt(2 * attempt.bits)


def note_lost_digits() -> None:
    """An operation failed that may be defined at the true values."""
    if attempt := _attempt.get():
        attempt.has_lost_divisor = True


def size_of(value: Fraction | int) -> float:
    """The base-two logarithm of the modulus."""
    return math.log2(abs(value.numerator)) - math.log2(value.denominator) if value else -math.inf


def error_of(value: object) -> float:
    """The base-two logarithm of a bound on the error."""
    return value.error if isinstance(value, Rounded) else -math.inf


def may_be_zero(value: Fraction) -> bool:
    return size_of(value) <= error_of(value) + _SLACK


def with_error(value: Fraction, *errors: float) -> Fraction:
    """The value, with errors whose logarithms are given in place of its own."""
    largest = max(errors)
    if largest == -math.inf:
        return Fraction(value)
    if any(map(math.isnan, errors)) or largest == math.inf:
        return Rounded(value, math.inf)
    return Rounded(value, largest + math.log2(sum(2 ** (e - largest) for e in errors)) + _SLACK)


def distrusted(value: Fraction) -> Fraction:
    """For a value that was worked out from rounded ones by a route that keeps no bound."""
    if isinstance(value, Rounded) or value.denominator.bit_length() <= _LONGEST_TYPED:
        return value
    return Rounded(value, size_of(value) - working_bits() + _GUARD_BITS)


def check_digits(value: Fraction, what: str, place: Place | None) -> None:
    """A value must be good for floating point, or else be zero to many digits."""
    error = error_of(value)
    if error > (-working_bits() / 2 if may_be_zero(value) else size_of(value) - _FLOAT_BITS):
        raise PrecisionError(
            f"Even with {int(working_bits() * 0.301)} digits, cancellation leaves too few of {what}.",
            place,
            "Write it without a difference of nearly equal numbers.",
        )


def _sum(a: Any, b: Any) -> Any:
    return with_error(Fraction(a) + Fraction(b), error_of(a), error_of(b))


def _product(a: Any, b: Any) -> Any:
    first, second = error_of(a), error_of(b)
    errors = size_of(a) + second, size_of(b) + first, first + second
    if math.inf in (first, second):
        errors = (math.inf,) * 3
    return with_error(Fraction(a) * Fraction(b), *errors)


def _reciprocal(a: Any) -> Any:
    if isinstance(a, Rounded) and a.error >= size_of(a) - 1:
        note_lost_digits()
        return Rounded(1 / Fraction(a), math.inf)
    return with_error(1 / Fraction(a), error_of(a) - 2 * size_of(a) + 1 if a else 0)


def _both_ways(exact: Callable[[Any, Any], Any], plain: Callable[[Any, Any], Any]) -> Any:
    def forward(a: "Rounded", b: Any) -> Any:
        return exact(a, b) if isinstance(b, int | Fraction) else plain(Fraction(a), b)

    def reverse(b: "Rounded", a: Any) -> Any:
        return exact(a, b) if isinstance(a, int | Fraction) else plain(a, Fraction(b))

    return forward, reverse


class Rounded(Fraction):
    """A fraction within 2^error of the number that it stands for.

    Arithmetic is exact on the fractions and adds up the errors, so code that knows only of
    fractions carries them along. Comparisons look at the fractions alone.
    """

    __slots__ = ("error",)
    error: float

    def __new__(cls, value: Fraction, error: float) -> "Rounded":
        self = super().__new__(cls, value)
        self.error = error
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Rounded, (Fraction(self), self.error)

    def __copy__(self) -> "Rounded":
        return self

    def __deepcopy__(self, _: object) -> "Rounded":
        return self

    __add__, __radd__ = _both_ways(_sum, lambda a, b: a + b)
    __sub__, __rsub__ = _both_ways(lambda a, b: _sum(a, -b), lambda a, b: a - b)
    __mul__, __rmul__ = _both_ways(_product, lambda a, b: a * b)
    __truediv__, __rtruediv__ = _both_ways(
        lambda a, b: _product(a, _reciprocal(b)), lambda a, b: a / b
    )

    def __neg__(self) -> "Rounded":
        return Rounded(-Fraction(self), self.error)

    def __abs__(self) -> "Rounded":
        return Rounded(abs(Fraction(self)), self.error)

    def __pow__(self, exponent: Any, _: None = None) -> Any:
        if not isinstance(exponent, int) or not exponent:
            return Fraction(self) ** exponent
        if exponent < 0:
            return _reciprocal(self) ** -exponent
        largest = error_of(with_error(self, size_of(self), self.error))
        slope = math.log2(exponent) + (exponent - 1) * largest
        return with_error(Fraction(self) ** exponent, slope + self.error)

    # Fraction compares with a float by making one of its own class.
    @classmethod
    def from_float(cls, value: float) -> Fraction:  # type: ignore[override]
        return Fraction(value)
