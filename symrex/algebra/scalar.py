"""Exact rational functions of the parameters, on FLINT's multivariate polynomials."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache
from math import floor
from typing import Any, Self, TypeAlias, TypeVar

from flint import fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from symrex import limits
from symrex.algebra.functions import exact_value
from symrex.algebra.names import Name
from symrex.errors import LimitError

Value = TypeVar("Value")
Generator: TypeAlias = "Name | Kernel"
Operand: TypeAlias = "Scalar | int | Fraction"


class Kernel(str):
    """A part that is not rational, such as log(beta) or rho^k, treated as one more symbol."""

    function: str
    arguments: tuple["Scalar", ...]

    def __new__(cls, function: str, *arguments: "Scalar") -> Self:
        kernel = super().__new__(cls, f"{function}({', '.join(map(str, arguments))})")
        kernel.function = function
        kernel.arguments = arguments
        return kernel

    @property
    def names(self) -> frozenset[Name]:
        return frozenset().union(*(argument.names for argument in self.arguments))


@cache
def _context(count: int) -> Any:
    return fmpz_mpoly_ctx.get(("x", count), "lex")


class Scalar:
    """A quotient of two polynomials with no common factor, in a sorted tuple of generators."""

    __slots__ = ("_text", "_used", "bottom", "generators", "top")

    def __init__(self, generators: tuple[Generator, ...], top: fmpz_mpoly, bottom: fmpz_mpoly):
        """For parts that are already in lowest terms. Use `of` and arithmetic to make scalars."""
        if len(top) > limits.POLYNOMIAL_TERMS:
            raise LimitError("The formulas grow too large to expand.")
        self.generators = generators
        self.top = top
        self.bottom = bottom
        self._text = ""
        self._used: tuple[Generator, ...] | None = None

    @staticmethod
    def of(value: "Operand | Generator") -> "Scalar":
        if isinstance(value, Scalar):
            return value
        if isinstance(value, str):
            context = _context(1)
            return Scalar((value,), context.gen(0), context.constant(1))
        context = _context(0)
        return Scalar((), context.constant(value.numerator), context.constant(value.denominator))

    def sibling(self, top: fmpz_mpoly, bottom: fmpz_mpoly | None = None) -> "Scalar":
        """Another quotient in the same generators, put in lowest terms."""
        if bottom is None or bottom.is_one():
            return Scalar(self.generators, top, top.context().constant(1))
        if bottom.is_zero():
            raise ZeroDivisionError("division by zero")
        common = top.gcd(bottom)
        if bottom.leading_coefficient() < 0:
            common = -common
        return Scalar(self.generators, top / common, bottom / common)

    def over(self, generators: tuple[Generator, ...]) -> "Scalar":
        """The same value in other generators, which must include those in use."""
        if generators == self.generators:
            return self
        context = _context(len(generators))
        position = {generator: index for index, generator in enumerate(generators)}
        moves = {old: position[g] for old, g in enumerate(self.generators) if g in position}

        def moved(poly: fmpz_mpoly) -> fmpz_mpoly:
            if poly.is_constant():
                return context.constant(poly.leading_coefficient())
            if poly.context() is context:  # FLINT would return it as it is, ignoring the moves
                poly = poly.project_to_context(_context(len(generators) + 1), moves)
                return poly.project_to_context(context)
            return poly.project_to_context(context, moves)

        return Scalar(generators, moved(self.top), moved(self.bottom))

    def _beside(self, other: Operand) -> tuple["Scalar", "Scalar"]:
        other = Scalar.of(other)
        if self.generators == other.generators:
            return self, other
        needed = {*self.used, *other.used}
        # Keeping one side's generators saves moving it, unless most of them are idle.
        roomy = (s.generators for s in (self, other) if len(s.generators) <= 2 * len(needed) + 4)
        generators = next((g for g in roomy if needed.issubset(g)), None) or tuple(sorted(needed))
        return self.over(generators), other.over(generators)

    def __add__(self, other: Operand) -> "Scalar":
        other = Scalar.of(other)
        if not self or not other:
            return self or other
        a, b = self._beside(other)
        limits.spend(len(a.top) * len(b.bottom) + len(b.top) * len(a.bottom))
        if a.bottom == b.bottom:
            return a.sibling(a.top + b.top, a.bottom)
        common = a.bottom.gcd(b.bottom)
        left, right = a.bottom / common, b.bottom / common
        return a.sibling(a.top * right + b.top * left, a.bottom * right)

    def __mul__(self, other: Operand) -> "Scalar":
        other = Scalar.of(other)
        if self.is_one or not other:
            return other
        if other.is_one or not self:
            return self
        a, b = self._beside(other)
        limits.spend((len(a.top) + len(a.bottom)) * (len(b.top) + len(b.bottom)))
        if a.bottom.is_one() and b.bottom.is_one():
            return Scalar(a.generators, a.top * b.top, a.bottom)
        first, second = a.top.gcd(b.bottom), b.top.gcd(a.bottom)
        top, bottom = (a.top / first) * (b.top / second), (a.bottom / second) * (b.bottom / first)
        return Scalar(a.generators, top, bottom)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Scalar":
        return Scalar(self.generators, -self.top, self.bottom)

    def __sub__(self, other: Operand) -> "Scalar":
        return self + -Scalar.of(other)

    def __rsub__(self, other: Operand) -> "Scalar":
        return -self + other

    def __truediv__(self, other: Operand) -> "Scalar":
        return self * Scalar.of(other) ** -1

    def __rtruediv__(self, other: Operand) -> "Scalar":
        return self**-1 * other

    def __pow__(self, exponent: int) -> "Scalar":
        if exponent < 0:
            if not self:
                raise ZeroDivisionError("division by zero")
            sign = 1 if self.top.leading_coefficient() > 0 else -1
            return Scalar(self.generators, sign * self.bottom, sign * self.top) ** -exponent
        if exponent <= 1:
            return self if exponent else ONE
        # Squaring by products lets every step be held against the limits.
        half = self ** (exponent // 2)
        bits = max(c.bit_length() for c in (*half.top.coeffs(), *half.bottom.coeffs()))
        degree = max(half.top.total_degree(), half.bottom.total_degree())
        if bits > limits.COEFFICIENT_BITS or degree > limits.EXPONENT:
            raise LimitError("This power is too large to expand.")
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scalar | int | Fraction):
            return NotImplemented
        a, b = self._beside(other)
        return bool(a.top == b.top and a.bottom == b.bottom)

    def __hash__(self) -> int:
        return hash(str(self))

    def __repr__(self) -> str:
        """A text that two scalars share exactly when they are equal."""
        if not self._text:
            trimmed = self.over(self.used)
            self._text = f"{trimmed.top}|{trimmed.bottom}|{','.join(trimmed.generators)}"
        return self._text

    @property
    def is_one(self) -> bool:
        return bool(self.top.is_one() and self.bottom.is_one())

    @property
    def used(self) -> tuple[Generator, ...]:
        """The generators that really occur."""
        if self._used is None:
            degrees = zip(self.generators, self.top.degrees(), self.bottom.degrees(), strict=True)
            self._used = tuple([generator for generator, up, down in degrees if up > 0 or down > 0])
        return self._used

    @property
    def names(self) -> frozenset[Name]:
        """Every name that occurs, inside kernels too."""
        return frozenset().union(*(g.names if isinstance(g, Kernel) else {g} for g in self.used))

    @property
    def constant(self) -> Fraction | None:
        if self.top.is_constant() and self.bottom.is_constant():
            parts = self.top.leading_coefficient(), self.bottom.leading_coefficient()
            return Fraction(*map(int, parts))
        return None

    @property
    def numerator(self) -> "Scalar":
        return self.sibling(self.top)

    @property
    def denominator(self) -> "Scalar":
        return self.sibling(self.bottom)

    @property
    def weight(self) -> int:
        """A quick measure of bulk, for choosing pivots."""
        parts = self.top, self.bottom
        return sum(len(p) * (1 + max(int(p.total_degree()), 0)) for p in parts) - 1

    def degree(self, generator: Generator) -> int:
        """The degree of the numerator in one generator."""
        if generator not in self.generators:
            return 0
        return max(int(self.top.degrees()[self.generators.index(generator)]), 0)

    def coefficients(self, generator: Generator) -> list["Scalar"]:
        """The coefficients of a polynomial in `generator`, lowest power first."""
        if generator not in self.generators:
            return [self]
        index = self.generators.index(generator)
        if self.bottom.degrees()[index] > 0:
            raise ValueError(f"not a polynomial in {generator}")
        return [self.sibling(part, self.bottom) for part in _split(self.top, index)]

    def monomials(self) -> Iterator[tuple[int, dict[Generator, int]]]:
        """The numerator's terms, as a whole number and the powers of the generators."""
        for exponents, coefficient in self.top.terms():
            pairs = zip(self.generators, exponents, strict=True)
            yield int(coefficient), {generator: int(n) for generator, n in pairs if n}

    def factors(self) -> tuple[Fraction, list[tuple["Scalar", int]]]:
        """A number, and irreducible polynomials with their powers, negative below the line."""
        limits.spend((len(self.top) + len(self.bottom)) ** 2)
        (up, above), (down, below) = factored(self.top), factored(self.bottom)
        parts = [(self.sibling(poly), int(count)) for poly, count in above]
        parts += [(self.sibling(poly), -int(count)) for poly, count in below]
        return Fraction(int(up), int(down)), parts

    def substitute(self, values: Mapping[Name, Operand]) -> "Scalar":
        """Replace names by values, all at once."""
        changes: dict[Generator, Scalar] = {}
        for generator in self.used:
            if isinstance(generator, Name):
                if generator in values:
                    changes[generator] = Scalar.of(values[generator])
            elif not generator.names.isdisjoint(values):
                arguments = (argument.substitute(values) for argument in generator.arguments)
                changes[generator] = call(generator.function, *arguments)
        return self.replace(changes)

    def replace(self, changes: Mapping[Generator, "Scalar"]) -> "Scalar":
        """Replace generators by values, all at once, without looking inside kernels."""
        changed = [generator for generator in self.used if generator in changes]
        if not changed:
            return self
        # Moving a polynomial to other generators is slow, so all of them move once, up front.
        generators = tuple(sorted(set(self.used).union(*(changes[g].used for g in changed))))
        lifted = self.over(generators)
        values = [(generators.index(g), changes[g].over(generators)) for g in changed]

        def horner(poly: fmpz_mpoly, remaining: list[tuple[int, Scalar]]) -> Scalar:
            if not remaining or poly.is_constant():
                return lifted.sibling(poly)
            (index, value), *others = remaining
            result = ZERO
            for part in reversed(_split(poly, index)):
                result = result * value + horner(part, others)
            return result

        return horner(lifted.top, values) / horner(lifted.bottom, values)

    def evaluate(self, value_of: Callable[[Generator], Value], zero: Value) -> Value:
        """The value in any arithmetic that mixes with whole numbers; `zero` sets its type."""
        used = set(self.used)
        values: list[Any] = [value_of(g) if g in used else None for g in self.generators]

        def at(poly: fmpz_mpoly) -> Any:
            result: Any = zero
            for exponents, coefficient in poly.terms():
                term: Any = int(coefficient)
                for value, exponent in zip(values, exponents, strict=True):
                    if exponent:
                        term = term * (value if exponent == 1 else value ** int(exponent))
                result = result + term
            return result

        quotient: Value = at(self.top) / at(self.bottom)
        return quotient


def factored(poly: fmpz_mpoly) -> Any:
    """The content, and the irreducible factors with their powers."""
    try:
        return poly.factor()
    except OverflowError:  # python-flint's sort of the factors fails on large whole coefficients
        context = poly.context()
        content, factors = (
            fmpq_mpoly_ctx.get(context.names(), "lex").from_dict(poly.to_dict()).factor()
        )
        whole = [
            (context.from_dict({k: v.p for k, v in f.to_dict().items()}), n) for f, n in factors
        ]
        return content.p, whole


def _split(poly: fmpz_mpoly, index: int) -> list[fmpz_mpoly]:
    """The coefficients in one variable, lowest power first, computed inside FLINT."""
    variable = poly.context().gen(index)
    parts = []
    for _ in range(max(int(poly.degrees()[index]), 0) + 1):
        poly, part = divmod(poly, variable)
        parts.append(part)
    return parts


ZERO, ONE = Scalar.of(0), Scalar.of(1)
HALF = Scalar.of(Fraction(1, 2))


def total(terms: Iterable[Scalar]) -> Scalar:
    return sum(terms, ZERO)


def product(factors: Iterable[Scalar]) -> Scalar:
    result = ONE
    for factor in factors:
        result *= factor
    return result


def polynomial(coefficients: Iterable[Scalar], at: Scalar) -> Scalar:
    """The polynomial with these coefficients, lowest power first."""
    result = ZERO
    for coefficient in reversed(list(coefficients)):
        result = result * at + coefficient
    return result


def call(function: str, *arguments: Scalar) -> Scalar:
    if function == "power":
        return raised(*arguments)
    if function == "sqrt":
        return raised(arguments[0], HALF)
    numbers = [value for argument in arguments if (value := argument.constant) is not None]
    if len(numbers) == len(arguments) and (exact := exact_value(function, *numbers)) is not None:
        return Scalar.of(exact)
    return Scalar.of(Kernel(function, *arguments))


def raised(base: Scalar, exponent: Scalar) -> Scalar:
    """base^exponent, split over the exponent's terms so that rho^(k+1) is rho times rho^k."""
    if base.is_one:
        return ONE
    if not exponent.bottom.is_constant():
        return Scalar.of(Kernel("power", base, exponent))
    result = ONE
    for count, powers in exponent.monomials():
        share = Fraction(count, int(exponent.bottom.leading_coefficient()))
        if abs(share) > limits.EXPONENT:
            raise LimitError(f"An exponent may be {limits.EXPONENT} at most.")
        monomial = product(Scalar.of(generator) ** n for generator, n in powers.items())
        if not powers:
            result *= base ** floor(share) * _root(base, share % 1)
        elif share.denominator == 1 and all(getattr(g, "is_index", False) for g in powers):
            result *= _whole_power(base, monomial) ** share.numerator
        else:
            kernel = Kernel("power", base, monomial / share.denominator)
            result *= Scalar.of(kernel) ** share.numerator
    return result


def _root(base: Scalar, share: Fraction) -> Scalar:
    if not share:
        return ONE
    if (value := base.constant) is not None and value >= 0:
        parts = (part.leading_coefficient() for part in (base.top, base.bottom))
        guess = Fraction(*(int(part.root(share.denominator)) for part in parts))
        if guess**share.denominator == value:
            return Scalar.of(guess**share.numerator)
    kernel = Kernel("power", base, Scalar.of(Fraction(1, share.denominator)))
    return Scalar.of(kernel) ** share.numerator


def _whole_power(base: Scalar, exponent: Scalar) -> Scalar:
    """A whole exponent distributes over factors of any sign, which makes the form unique."""
    number, factors = base.factors()
    if not number:
        return Scalar.of(Kernel("power", base, exponent))
    for part, sign in ((number.numerator, 1), (number.denominator, -1)):
        primes = Scalar.of(abs(part)).top.leading_coefficient().factor_smooth(16)
        factors += [(Scalar.of(int(prime)), sign * int(count)) for prime, count in primes]
    result = product(Scalar.of(Kernel("power", f, exponent)) ** count for f, count in factors)
    return result * Scalar.of(Kernel("power", -ONE, exponent)) if number < 0 else result
