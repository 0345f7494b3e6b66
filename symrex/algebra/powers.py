"""Nonlinear expressions as scalars, so that the laws of powers and logarithms are plain algebra.

A power is split over the positive factors of its base and over a basis for its exponent. Each piece
is then one more symbol, and an expression is zero if its scalar is. Only true identities are used,
so a zero is a proof wherever those factors keep the signs that they have at the witness.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from fractions import Fraction
from math import floor, lcm

from flint import fmpq_mat, fmpz

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.facts import Facts
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer, applied, with_index
from symrex.algebra.points import to_fmpq
from symrex.algebra.scalar import (
    HALF,
    ONE,
    ZERO,
    Generator,
    Kernel,
    Scalar,
    call,
    product,
    raised,
    total,
)
from symrex.algebra.sums import as_date
from symrex.algebra.tree import Date, Node
from symrex.algebra.unknown import Function
from symrex.errors import InputError, NonlinearError

_SMALL_ROOT = 12  # a root of higher order comes from a decimal, and is kept whole
_BASIS = 16


def dated_name(variable: tree.Variable) -> Name:
    """A symbol for a variable at one date."""
    drift = "".join(f"{times:+}{index}" for index, times in variable.date.drift)
    name = Name(f"{variable.name}@{variable.date.offset}{drift}", variable.name.look)
    name.stands_for = variable
    return name


def kernel_of(scalar: Scalar) -> Kernel | None:
    """The kernel that the scalar is, if it is exactly one."""
    if len(scalar.used) == 1 and isinstance(only := scalar.used[0], Kernel):
        return only if scalar == Scalar.of(only) else None
    return None


def terms_in(scalar: Scalar) -> Iterator[tuple[Fraction, Scalar]]:
    """Each term of the numerator over the denominator, as a number and the rest."""
    content = int(scalar.bottom.content())
    below = scalar.denominator / content
    for count, powers in scalar.monomials():
        monomial = product(Scalar.of(generator) ** n for generator, n in powers.items())
        yield Fraction(count, content), monomial / below


def grouped_by(poly: Scalar, is_chosen: Callable[[Generator], bool]) -> dict[Scalar, Scalar]:
    """A polynomial's coefficient on each monomial in the chosen generators."""
    groups = {ONE: poly}
    for generator in filter(is_chosen, poly.used):
        groups = {
            key * Scalar.of(generator) ** n: part
            for key, rest in groups.items()
            for n, part in enumerate(rest.coefficients(generator))
            if part
        }
    return groups


def names_of(generator: Generator) -> frozenset[Name]:
    return generator.names if isinstance(generator, Kernel) else frozenset([generator])


class Powers:
    """`sign` gives a scalar's sign at the witness, or 0 if it cannot tell."""

    def __init__(
        self,
        sign: Callable[[Scalar], int],
        shocks: Container[str] = (),
        predetermined: Container[str] = (),
    ) -> None:
        self.sign = sign
        self._shocks = shocks
        self._predetermined = predetermined
        self._basis: list[tuple[Scalar, list[Fraction]]] = [(ONE, _samples(ONE))]
        self._coordinates: dict[Scalar, dict[Scalar, Fraction]] = {}

    def read(self, node: Node) -> Scalar:
        limits.spend()
        match node:
            case tree.Number(value):
                return Scalar.of(value)
            case tree.Symbol(name):
                return Scalar.of(name)
            case tree.Variable():
                return Scalar.of(dated_name(node))
            case tree.Add(terms):
                return total(map(self.read, terms))
            case tree.Negate(body):
                return -self.read(body)
            case tree.Multiply(factors):
                return product(map(self.read, factors))
            case tree.Divide(top, bottom):
                return self.read(top) / self.read(bottom)
            case tree.Power(base, exponent):
                return self.raised(self.read(base), self.read(exponent))
            case tree.Call(function, arguments):
                return self.call(function, *map(self.read, arguments))
            case tree.Difference(body):
                return self.read(body) - self.read(tree.shifted(body, Date(-1)))
            case tree.Expect(date, body) if not date.drift:
                return self.expected(self.read(body), date.offset)
            case tree.Element():
                return Normalizer().scalar(node)
            case tree.Sum() if not tree.is_dated(node):
                return Normalizer().scalar(node)
            case tree.Sum(index, first, last, body) if not isinstance(last, tree.Infinity):
                start, end = as_date(self.read(first)), as_date(self.read(last))
                if not start.drift and not end.drift and end.offset - start.offset < 50:
                    steps = range(start.offset, end.offset + 1)
                    return total(self.read(with_index(body, index, Date(n))) for n in steps)
        raise NonlinearError("This cannot be part of a nonlinear expression.", node.place)

    def call(self, function: str, *arguments: Scalar) -> Scalar:
        if isinstance(function, Function):
            return applied(function, arguments)
        if function in ("power", "sqrt"):
            return self.raised(arguments[0], arguments[1] if function == "power" else HALF)
        if function == "exp":
            return self.exp(arguments[0])
        if function == "log":
            return self.log(arguments[0])
        if function == "E":
            return self.expected(arguments[1], int(arguments[0].constant or 0))
        return call(function, *arguments)

    def substitute(self, scalar: Scalar, values: Mapping[Name, Scalar]) -> Scalar:
        changes: dict[Generator, Scalar] = {}
        for generator in scalar.used:
            if isinstance(generator, Name):
                changes |= {generator: values[generator]} if generator in values else {}
            elif not generator.names.isdisjoint(values):
                arguments = (self.substitute(a, values) for a in generator.arguments)
                changes[generator] = self.call(generator.function, *arguments)
        return scalar.replace(changes)

    def expanded(self, scalar: Scalar, values: Mapping[Name, Scalar]) -> Scalar:
        """Substitute until none of the names is left. The values must not refer to each other in a circle."""
        while not scalar.names.isdisjoint(values):
            scalar = self.substitute(scalar, values)
        joined = with_roots_joined(scalar)
        return joined if len(joined.used) < len(scalar.used) else scalar

    def is_zero(self, scalar: Scalar) -> bool:
        """Roots of one base are put to a common order first, so that sqrt(x) = (x^(1/4))^2."""
        if not with_roots_joined(scalar.numerator) or self._has_equal_logs(scalar.numerator):
            return True
        roots: dict[Scalar, dict[Generator, Fraction]] = {}
        for g in scalar.used:
            if (share := _root_share(g)) and share.denominator <= _SMALL_ROOT:
                assert isinstance(g, Kernel)
                roots.setdefault(g.arguments[0], {})[g] = share
        for base, shares in roots.items():
            order = lcm(*(share.denominator for share in shares.values()))
            root = Scalar.of(Kernel("power", base, ONE / order))
            scalar = scalar.replace({g: root ** int(s * order) for g, s in shares.items()})
        if any((share := _root_share(g)) and share.numerator > 1 for g in scalar.used):
            return not scalar  # the facts' rule for roots is for exponents 1/n only
        return Facts().is_zero(scalar)

    def _has_equal_logs(self, poly: Scalar) -> bool:
        """Whether it is the difference of two products whose exponents only look different."""

        def is_power(generator: Generator) -> bool:
            return isinstance(generator, Kernel) and generator.function in ("power", "exp")

        if not any(getattr(g, "function", "") == "exp" for g in poly.used):
            return False
        terms = [key * weight for key, weight in grouped_by(poly, is_power).items()]
        return len(terms) == 2 and not self.log(-terms[0] / terms[1])

    def _positive_factors(self, scalar: Scalar) -> list[tuple[Scalar, int]] | None:
        """None if the scalar is not positive at the witness."""
        number, found = scalar.factors()
        factors = []
        for factor, count in found:
            sign = self.sign(factor) or 1
            factors.append((factor * sign, count))
            number *= sign ** abs(count)
        if number <= 0:
            return None
        for part, side in ((number.numerator, 1), (number.denominator, -1)):
            factors += [(Scalar.of(int(p)), side * int(n)) for p, n in fmpz(part).factor_smooth(16)]
        return factors

    def raised(self, base: Scalar, exponent: Scalar) -> Scalar:
        if (whole := exponent.constant) is not None and whole.denominator == 1:
            return raised(base, exponent)
        if not base:
            return ZERO
        if (factors := self._positive_factors(base)) is None:
            return raised(base, exponent)
        return product(self._prime_power(factor, exponent * count) for factor, count in factors)

    def _prime_power(self, base: Scalar, exponent: Scalar) -> Scalar:
        kernel = kernel_of(base)
        if kernel and kernel.function == "exp":
            return self.exp(kernel.arguments[0] * exponent)
        if kernel and kernel.function == "power" and self.sign(kernel.arguments[0]) >= 0:
            return self.raised(kernel.arguments[0], kernel.arguments[1] * exponent)
        result = ONE
        for unit, share in self._split(exponent).items():
            if not unit.is_one:
                result *= _counted(share, lambda part: Kernel("power", base, part), unit)
            elif share.denominator <= _SMALL_ROOT:
                result *= raised(base, Scalar.of(share))
            else:
                nearest = floor(share + Fraction(1, 2))
                rest = Scalar.of(Kernel("power", base, Scalar.of(abs(share - nearest))))
                result *= raised(base, Scalar.of(nearest)) * rest ** (1 if share > nearest else -1)
        return result

    def exp(self, argument: Scalar) -> Scalar:
        result = ONE
        for generator in argument.used:
            is_log = isinstance(generator, Kernel) and generator.function == "log"
            if (
                is_log
                and argument.degree(generator) == 1
                and generator not in argument.denominator.used
            ):
                assert isinstance(generator, Kernel)
                argument, weight = argument.coefficients(generator)
                result *= self.raised(generator.arguments[0], weight)
        for unit, share in self._split(argument).items():
            result *= _counted(share, lambda part: Kernel("exp", part), unit)
        return result

    def log(self, argument: Scalar) -> Scalar:
        if not argument:
            raise ZeroDivisionError("the logarithm of zero")
        if (factors := self._positive_factors(argument)) is None:
            return Scalar.of(Kernel("log", argument))
        result = ZERO
        for factor, count in factors:
            kernel = kernel_of(factor)
            if kernel and kernel.function == "exp":
                result += kernel.arguments[0] * count
            elif kernel and kernel.function == "power":
                result += kernel.arguments[1] * self.log(kernel.arguments[0]) * count
            else:
                result += Scalar.of(Kernel("log", factor)) * count
        return result

    def _split(self, exponent: Scalar) -> dict[Scalar, Fraction]:
        """The exponent as a combination, with rational weights, of independent exponents."""
        whole, rest = divmod(exponent.top, exponent.bottom)
        shares: dict[Scalar, Fraction] = {}
        for part in (exponent.sibling(whole), exponent.sibling(rest, exponent.bottom)):
            for number, term in terms_in(part):
                is_polynomial = term.bottom.is_one()
                for unit, share in (
                    {term: Fraction(1)} if is_polynomial else self._in_basis(term)
                ).items():
                    shares[unit] = shares.get(unit, 0) + number * share
        return {unit: share for unit, share in shares.items() if share}

    def _in_basis(self, term: Scalar) -> dict[Scalar, Fraction]:
        """Samples find relations such as 1/(a (1 - a)) = 1/a + 1/(1 - a); algebra confirms them."""
        if term not in self._coordinates:
            found, samples = {term: Fraction(1)}, _samples(term)
            columns = [*(column for _, column in self._basis), samples]
            reduced, rank = fmpq_mat(
                [list(map(to_fmpq, row)) for row in zip(*columns, strict=True)]
            ).rref()
            if rank == len(self._basis):
                weights = (reduced[row, rank] for row in range(rank))
                pairs = zip(self._basis, weights, strict=True)
                guess = {unit: Fraction(int(w.p), int(w.q)) for (unit, _), w in pairs if w}
                if total(unit * share for unit, share in guess.items()) == term:
                    found = guess
            elif len(self._basis) < _BASIS:
                self._basis.append((term, samples))
            self._coordinates[term] = found
        return self._coordinates[term]

    def is_known(self, generator: Generator, date: int) -> bool:
        if isinstance(generator, Kernel):
            if generator.function == "E":
                return (generator.arguments[0].constant or 0) <= date
            return all(self.is_known(g, date) for a in generator.arguments for g in a.used)
        variable = generator.stands_for
        if not isinstance(variable, tree.Variable):
            return True
        is_ahead = any(times > 0 for _, times in variable.date.drift)
        return (
            not is_ahead and variable.date.offset - (variable.name in self._predetermined) <= date
        )

    def expected(self, scalar: Scalar, date: int) -> Scalar:
        """E at t + date: what is known then comes out, and each random part becomes a symbol."""

        def is_random(generator: Generator) -> bool:
            return not self.is_known(generator, date)

        if not any(map(is_random, scalar.used)):
            return scalar
        factors = scalar.denominator.factors()[1]
        below = product(f**n for f, n in factors if any(map(is_random, f.used)))
        groups = grouped_by(scalar * below, is_random)
        return total(known * self._mean(part / below, date) for part, known in groups.items())

    def _mean(self, part: Scalar, date: int) -> Scalar:
        if part.is_one:
            return ONE
        for generator in part.used:
            rest = part / Scalar.of(generator)
            if isinstance(generator, Kernel) and generator.function == "E":
                later = int(generator.arguments[0].constant or 0)
                if generator not in rest.used and all(self.is_known(g, later) for g in rest.used):
                    return self.expected(rest * generator.arguments[1], date)
            shock = getattr(generator, "stands_for", None)
            if not isinstance(shock, tree.Variable) or shock.name not in self._shocks:
                continue
            if all(self.is_known(g, shock.date.offset - 1) for g in rest.used):
                return ZERO
        return Scalar.of(Kernel("E", Scalar.of(date), part))


def _root_share(generator: Generator) -> Fraction | None:
    is_power = isinstance(generator, Kernel) and generator.function == "power"
    return generator.arguments[1].constant if is_power else None  # type: ignore[union-attr]


def with_roots_joined(scalar: Scalar) -> Scalar:
    """With one root of each base in a term: 2^(9/70) 2^(3/10) is 2^(3/7)."""
    if not any(map(_root_share, scalar.used)):
        return scalar
    if len(scalar.bottom) > 1:
        return with_roots_joined(scalar.numerator) / with_roots_joined(scalar.denominator)
    ((divisor, below),) = scalar.denominator.monomials()
    terms = []
    for count, above in scalar.monomials():
        term, shares = Scalar.of(Fraction(count, divisor)), defaultdict[Scalar, Fraction](Fraction)
        for generator, n in (*above.items(), *((g, -n) for g, n in below.items())):
            if isinstance(generator, Kernel) and (share := _root_share(generator)):
                shares[generator.arguments[0]] += share * n
            else:
                term *= Scalar.of(generator) ** n
        for base, share in shares.items():
            root = Scalar.of(Kernel("power", base, Scalar.of(share % 1))) if share % 1 else ONE
            term *= base ** floor(share) * root
        terms.append(term)
    return total(terms)


def _counted(share: Fraction, kernel: Callable[[Scalar], Kernel], unit: Scalar) -> Scalar:
    """The kernel of share * unit, as a whole power of a simpler one if the share allows."""
    if abs(share.numerator) <= _SMALL_ROOT and share.denominator <= _SMALL_ROOT:
        return Scalar.of(kernel(unit / share.denominator)) ** share.numerator
    return Scalar.of(kernel(unit * abs(share))) ** (1 if share > 0 else -1)


def _samples(term: Scalar) -> list[Fraction]:
    def at(point: int) -> Fraction:
        def value_of(generator: Generator) -> Fraction:
            return Fraction(random.Random(f"{generator}{point}").randrange(10**6, 10**7))

        try:
            return term.evaluate(value_of, Fraction(0))
        except ZeroDivisionError:
            raise InputError("An exponent divides by zero.") from None

    return list(map(at, range(_BASIS + 1)))
