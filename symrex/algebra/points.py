"""Numbers for scalars: exact at rational parameter values, and otherwise in certified balls."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from threading import RLock

from flint import acb, arb, ctx, fmpq

from symrex import limits
from symrex.algebra.functions import exact_value, function_ball
from symrex.algebra.names import Name
from symrex.algebra.normal import stand_in_for
from symrex.algebra.rounded import BITS as BITS
from symrex.algebra.rounded import (
    Rounded,
    error_of,
    note_lost_digits,
    size_of,
    with_error,
    working_bits,
)
from symrex.algebra.scalar import Generator, Kernel, Scalar
from symrex.algebra.unknown import Function
from symrex.errors import LimitError

# FLINT has one working precision for the whole process, so threads take turns.
_turn = RLock()


@contextmanager
def precision(bits: int = BITS, at_least: bool = True) -> Iterator[None]:
    """Work with balls of `bits`, or of an outer block's if it has more, and put the precision back."""
    with _turn, ctx.workprec(max(bits, ctx.prec) if at_least else bits):
        yield


def to_fmpq(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def is_whole(value: Fraction) -> bool:
    return value.denominator == 1 and not isinstance(value, Rounded)


def to_ball(value: Fraction) -> acb:
    return acb(arb(to_fmpq(value)))


def midpoint(ball: arb) -> Fraction:
    mantissa, exponent = map(int, ball.mid().man_exp())
    if abs(exponent) > limits.COEFFICIENT_BITS:
        raise LimitError("A value is too large or too small to work with.")
    return mantissa * Fraction(2) ** exponent


def enclosure(value: Fraction) -> arb:
    """A ball around the number that a fraction, rounded or not, stands for."""
    ball, error = arb(to_fmpq(value)), error_of(value)
    if error == math.inf:
        return arb(0, "inf")
    return ball + arb(0, (1, math.ceil(error))) if error > -math.inf else ball


def from_ball(ball: arb) -> Fraction:
    if ball.is_exact():
        return midpoint(ball)
    mantissa, exponent = map(int, ball.rad().man_exp())
    return with_error(midpoint(ball), math.log2(mantissa) + exponent)


def rounded_call(
    function: Callable[..., arb], arguments: Sequence[Fraction], bits: int
) -> Fraction:
    """A function's value with its error. Raises ZeroDivisionError where it is not a real number."""
    # exp(1e-200) is told from one only with as many more bits as the argument has zeros.
    zeros = (-size_of(x) for x in arguments if x and not isinstance(x, Rounded))
    with precision(bits + int(min(max([0, *zeros]), limits.ROUNDING_BITS)), at_least=False):
        if (ball := function(*map(enclosure, arguments))).is_finite():
            return from_ball(ball)
        if any(isinstance(x, Rounded) and x.error > size_of(x) - 10 for x in arguments):
            note_lost_digits()
        if not (ball := function(*(arb(to_fmpq(x)) for x in arguments))).is_finite():
            raise ZeroDivisionError("not a real number")
        return Rounded(midpoint(ball), math.inf)


def kernel_ball(function: str, arguments: list[acb]) -> acb:
    if function == "power":
        return arguments[0].sqrt() if arguments[1] == 0.5 else arguments[0] ** arguments[1]
    return function_ball(function, *arguments)


class Point:
    """Values of the parameters. Composite parameters are worked out from their definitions."""

    def __init__(
        self,
        values: Mapping[Name, Fraction],
        definitions: Mapping[Name, Scalar] | None = None,
        is_exact: bool = True,
    ) -> None:
        self.values = dict(values)
        self.definitions = definitions or {}
        self.is_exact = is_exact  # false once an irrational value has been rounded
        self._known: dict[str, Fraction] = dict(values.items())

    def __call__(self, scalar: Scalar) -> Fraction:
        """The value of a scalar. Raises ZeroDivisionError where it is not a real number."""
        return scalar.evaluate(self._value_of, Fraction(0))

    def _value_of(self, generator: Generator) -> Fraction:
        if generator not in self._known:
            if isinstance(generator, Kernel):
                self._known[generator] = self._rounded(generator)
            else:
                self._known[generator] = self(self.definitions[generator])
        return self._known[generator]

    def _rounded(self, kernel: Kernel) -> Fraction:
        arguments = [self(argument) for argument in kernel.arguments]
        is_rounded = any(isinstance(argument, Rounded) for argument in arguments)
        if not is_rounded and (exact := exact_value(kernel.function, *arguments)) is not None:
            return exact
        is_whole_power = kernel.function == "power" and is_whole(arguments[1])
        if is_whole_power and abs(arguments[1]) <= limits.EXPONENT:
            return arguments[0] ** arguments[1].numerator

        def real_part(*balls: arb) -> arb:
            ball = kernel_ball(kernel.function, list(map(acb, balls)))
            return ball.real if ball.is_finite() and ball.imag.contains(0) else arb("nan")

        value = rounded_call(real_part, arguments, working_bits())
        self.is_exact = self.is_exact and not isinstance(value, Rounded)
        return value


class Valuation:
    """A point, extended to the roots and coefficients that a derivation has named."""

    def __init__(self, point: Point) -> None:
        self.point = point
        self._balls: dict[str, acb] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._balls or name in self.point.values or name in self.point.definitions

    def copy(self) -> "Valuation":
        twin = Valuation(self.point)
        twin._balls = dict(self._balls)
        return twin

    def assign(self, name: Name, value: acb) -> None:
        self._balls[name] = value

    def __call__(self, scalar: Scalar) -> acb:
        """A ball around the value. It is not finite where a denominator may vanish."""
        with precision():
            return scalar.evaluate(self._ball_of, acb(0))

    def _ball_of(self, generator: Generator) -> acb:
        if generator not in self._balls:
            if isinstance(generator, Kernel) and isinstance(generator.function, Function):
                ball = self(stand_in_for(generator))
            elif isinstance(generator, Kernel):
                ball = kernel_ball(generator.function, list(map(self, generator.arguments)))
            else:
                ball = to_ball(self.point(Scalar.of(generator)))
            self._balls[generator] = ball
        return self._balls[generator]

    def is_nonzero(self, scalar: Scalar) -> bool:
        ball = self(scalar)
        return bool(ball.is_finite() and not ball.contains(0))

    def sign(self, scalar: Scalar) -> int:
        """1 or -1 where the value is surely real with that sign, else 0."""
        if not all(name in self for name in scalar.names):
            return 0
        ball = self(scalar)
        return int(ball.real > 0) - int(ball.real < 0) if ball.imag.contains(0) else 0
