"""Numbers for scalars: exact at rational parameter values, and otherwise in certified balls."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx, fmpq

from symrex import limits
from symrex.algebra.names import Name
from symrex.algebra.scalar import Generator, Kernel, Scalar
from symrex.errors import InputError, LimitError

BITS = 384


def precision(bits: int = BITS) -> AbstractContextManager[Any]:
    """FLINT's working precision is global, so every use of balls sets it and puts it back."""
    manager: AbstractContextManager[Any] = ctx.workprec(max(bits, ctx.prec))
    return manager


def to_fmpq(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def to_ball(value: Fraction) -> acb:
    return acb(arb(to_fmpq(value)))


def midpoint(ball: arb) -> Fraction:
    mantissa, exponent = map(int, ball.mid().man_exp())
    if abs(exponent) > limits.COEFFICIENT_BITS:
        raise LimitError("A value is too large or too small to work with.")
    return mantissa * Fraction(2) ** exponent


def kernel_ball(function: str, arguments: list[acb]) -> acb:
    if function == "power":
        return arguments[0].sqrt() if arguments[1] == 0.5 else arguments[0] ** arguments[1]
    if function == "abs":
        return acb(abs(arguments[0]))
    if function in ("exp", "log"):
        return getattr(arguments[0], function)()
    raise InputError(f"The function {function} has no numeric value.")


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
        if kernel.function == "abs":
            return abs(arguments[0])
        is_whole_power = kernel.function == "power" and arguments[1].denominator == 1
        if is_whole_power and abs(arguments[1]) <= limits.EXPONENT:
            return arguments[0] ** arguments[1].numerator
        with precision():
            ball = kernel_ball(kernel.function, list(map(to_ball, arguments)))
            if not ball.is_finite() or not ball.imag.contains(0):
                raise ZeroDivisionError("not a real number")
            self.is_exact = self.is_exact and ball.is_exact()
            return midpoint(ball.real)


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
            if isinstance(generator, Kernel):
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
