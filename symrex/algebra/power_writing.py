"""Nonlinear scalars back to trees, with the pieces of each power put together again."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import gcd, lcm, prod

from flint import fmpz

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.powers import grouped_by, kernel_of
from symrex.algebra.scalar import HALF, ONE, ZERO, Generator, Kernel, Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node

_E = Scalar.of(Name("#e"))  # the base of exp
_HIGHEST_COUNT = 12
_LARGEST_PLAIN = 4
_SHORT_EXPONENT = 2.5


def bases_of(scalar: Scalar) -> tuple[Scalar, dict[Scalar, Scalar]]:
    """A number, and the whole exponent of each base."""
    number, factors = scalar.factors()
    exponents: dict[Scalar, Scalar] = {}
    for factor, count in sorted(factors, key=lambda pair: kernel_of(pair[0]) is None):
        kernel, exponent = kernel_of(factor), ONE
        if kernel and kernel.function == "power":
            factor, exponent = kernel.arguments
        elif kernel and kernel.function == "exp":
            factor, exponent = _E, kernel.arguments[0]
        elif -factor in exponents:
            factor, number = -factor, -number if count % 2 else number
        exponents[factor] = exponents.get(factor, ZERO) + exponent * count
    return Scalar.of(number), {base: e for base, e in exponents.items() if e}


def exponent_of_e(exponents: dict[Scalar, Scalar]) -> Scalar:
    """Takes the base of exp out of the dictionary."""
    return exponents.pop(_E, ZERO)


def _is_special(generator: Generator) -> bool:
    return isinstance(generator, Kernel) or generator.stands_for is not None


def _is_plain(scalar: Scalar) -> bool:
    return not any(map(_is_special, scalar.used))


class PowerWriter:
    """Names that stand for a tree, such as dated variables, are written as that tree."""

    def __init__(self, tidy: Tidier) -> None:
        self.tidy = tidy
        self._written: dict[Scalar, Node] = {}

    def size(self, scalar: Scalar) -> float:
        return tree.size(self(scalar))

    def __call__(self, scalar: Scalar) -> Node:
        if _is_plain(scalar):
            return self.tidy(scalar)
        if scalar not in self._written:
            self._written[scalar] = min(self._options(scalar), key=_effort)
        return self._written[scalar]

    def _options(self, scalar: Scalar) -> list[Node]:
        """The longest sum may take in the rest, or give up one of its terms' monomials."""
        sums = [f for f, n in scalar.factors()[1] if n == 1 and len(f.top) > 1 and not _is_plain(f)]
        if not sums:
            return [*self._as_one_power(scalar)] or [
                self._product(scalar),
                *self._over_sums(scalar),
            ]
        inner = max(sums, key=lambda factor: len(factor.top))
        outer, groups = scalar / inner, grouped_by(inner, _is_special)
        options = []
        divisors = [ONE, *list(groups)[:5], outer**-1, outer.denominator]
        if (number := abs(outer.factors()[0])).denominator > _LARGEST_PLAIN:  # from decimals
            divisors += [key / number for key in list(groups)[:3]]
        divisors += [
            key * outer.denominator for key in groups if len(groups) < 4 and _is_plain(outer)
        ]
        for divisor in dict.fromkeys(divisors):
            for sign in (1, -1):
                options.append(
                    self._product(outer * divisor * sign, self._sum(groups, divisor * sign))
                )
        return options

    def _as_one_power(self, scalar: Scalar) -> Iterator[Node]:
        """A number with roots in it, as the solution of K^0.64 = 2.5 is: 2.5^1.5625."""
        number, exponents = bases_of(scalar)
        if scalar.names or number.constant is None or number.constant <= 0:
            return
        shares = defaultdict[int, Fraction](Fraction)
        for base, exponent in (*exponents.items(), (number, ONE)):
            if base.constant is None or exponent.constant is None or base.constant <= 0:
                return
            for part, side in ((base.constant.numerator, 1), (base.constant.denominator, -1)):
                for prime, count in fmpz(part).factor_smooth(16):
                    shares[int(prime)] += exponent.constant * side * int(count)
        order = lcm(*(share.denominator for share in shares.values()))
        unit = Fraction(gcd(*(int(share * order) for share in shares.values())), order)
        if order > 1 and all(abs(share / unit) < _HIGHEST_COUNT for share in shares.values()):
            inside = prod(Fraction(prime) ** int(share / unit) for prime, share in shares.items())
            yield self._raised(Scalar.of(inside), Scalar.of(unit))

    def _over_sums(self, scalar: Scalar) -> Iterator[Node]:
        """A sum below the line may take in what stands above it."""
        for factor, count in scalar.factors()[1]:
            if count == -1 and len(factor.top) > 1 and not _is_plain(factor):
                groups = grouped_by(factor, _is_special)
                for divisor in list(groups)[:4]:
                    for sign in [self.tidy.sign(factor)] if self.tidy.sign(factor) else (1, -1):
                        below = self._sum(groups, divisor * sign)
                        yield tree.divide(self._term(scalar * factor / divisor * sign), below)

    def _sum(self, groups: dict[Scalar, Scalar], divisor: Scalar) -> Node:
        terms = [self._term(c * key / divisor) for key, c in groups.items()]
        terms.sort(
            key=lambda term: (
                isinstance(term, tree.Negate),
                term != tree.ONE,
                not tree.is_dated(term),
            )
        )
        return tree.add(*terms)

    def _term(self, scalar: Scalar) -> Node:
        return self.tidy(scalar) if _is_plain(scalar) else self._product(scalar)

    def _product(self, scalar: Scalar, last: Node = tree.ONE) -> Node:
        coefficient, exponents = bases_of(scalar)
        growth = exponent_of_e(exponents)
        above: list[Node] = [tree.Call("exp", (self(growth),))] if growth else []
        below: list[Node] = []
        shared: dict[Scalar, Scalar] = {}  # constants with one exponent go under it together
        for base, exponent in sorted(exponents.items(), key=lambda pair: -pair[0].weight):
            whole = exponent.constant
            is_sum = len(base.top) > 1 and not _is_plain(base)
            if is_sum and whole is not None and whole.denominator == 1 and self.tidy.sign(base) < 0:
                base, coefficient = -base, coefficient * (-1) ** (whole.numerator % 2)
            if _is_plain(base) and whole is not None and whole.denominator == 1:
                coefficient *= base**whole.numerator
            elif _is_plain(base):
                coefficient *= self._join(shared, base, exponent)
            elif whole is not None and whole < 0:
                below.append(self._raised(base, -exponent))
            elif base in exponents and (partner := _opposite(exponents, base)):
                if exponent == min(exponent, -exponent, key=lambda e: (_effort(self(e)), str(e))):
                    above.append(
                        tree.Power(
                            tree.Divide(self._base(base), self._base(partner)), self(exponent)
                        )
                    )
            else:
                above.append(self._raised(base, exponent))
        constants = [
            self._raised(base**-1, -exponent)
            if base.top.is_one() and base.names
            else self._raised(base, exponent)
            for exponent, base in shared.items()
        ]
        written = self.tidy.as_factor(coefficient)
        sign = tree.number(-1 if isinstance(written, tree.Negate) else 1)
        written = written.body if isinstance(written, tree.Negate) else written
        above = _with_shared_exponents(constants + sorted(above, key=_position))
        below = sorted(below, key=_position)
        if not below:
            return tree.multiply(sign, written, *above, last)
        top, bottom = (
            (written.top, written.bottom)
            if isinstance(written, tree.Divide)
            else (written, tree.ONE)
        )
        if above and bottom == tree.ONE and last == tree.ONE:
            return tree.multiply(
                sign, top, tree.divide(tree.multiply(*above), tree.multiply(*below))
            )
        return tree.multiply(
            sign, tree.divide(tree.multiply(top, *above, last), tree.multiply(bottom, *below))
        )

    def _join(self, shared: dict[Scalar, Scalar], base: Scalar, exponent: Scalar) -> Scalar:
        """Put the base under an exponent that is in use, and return the whole power left over."""
        for known in shared:
            for side in (1, -1):
                rest = (exponent - known * side).constant
                if rest is not None and rest.denominator == 1 and abs(rest) < 3:
                    shared[known] *= base**side
                    return base**rest.numerator
        side = self.tidy.leading_sign(exponent) if not exponent.bottom.is_constant() else 1
        shared[exponent * side] = base**side
        return ONE

    def _raised(self, base: Scalar, exponent: Scalar) -> Node:
        if exponent == HALF:
            return tree.Call("sqrt", (self._base(base),))
        return tree.power(self._base(base), self(exponent))

    def _base(self, base: Scalar) -> Node:
        if _is_plain(base):
            return self.tidy(base)
        if len(base.top) > 1 or base != Scalar.of(base.used[0]):
            terms = (self._term(c * key) for key, c in grouped_by(base, _is_special).items())
            return tree.add(
                *sorted(terms, key=lambda term: (isinstance(term, tree.Negate), term != tree.ONE))
            )
        generator = base.used[0]
        if isinstance(generator, Name):
            assert isinstance(generator.stands_for, Node)
            return generator.stands_for
        if generator.function == "E":
            date, body = generator.arguments
            return tree.Expect(Date(int(date.constant or 0)), self(body))
        if generator.function == "element":
            return self.tidy(base)
        return tree.Call(generator.function, tuple(map(self, generator.arguments)))


def _with_shared_exponents(factors: list[Node]) -> list[Node]:
    """A long exponent is written once, over the product of its bases."""
    bases: dict[Node, list[Node]] = {}
    for factor in factors:
        if isinstance(factor, tree.Power) and tree.size(factor.exponent) > _SHORT_EXPONENT:
            bases.setdefault(factor.exponent, []).append(factor.base)
    joined = (
        tree.Power(tree.multiply(*bases[f.exponent]), f.exponent)
        if isinstance(f, tree.Power) and f.exponent in bases
        else f
        for f in factors
    )
    return list(dict.fromkeys(joined))


def _opposite(exponents: dict[Scalar, Scalar], base: Scalar) -> Scalar | None:
    """The one other base with the opposite exponent, as H has in (K/H)^alpha."""
    own = exponents[base]
    alike = [b for b, e in exponents.items() if e in (own, -own) and not _is_plain(b)]
    if own.constant is None and len(alike) == 2:
        return next((b for b in alike if exponents[b] == -own), None)
    return None


def _position(factor: Node) -> tuple[bool, bool, float, str]:
    names = "".join(getattr(part, "name", "") for part in tree.walk(factor))
    is_late = isinstance(factor, tree.Add | tree.Expect)
    return is_late, not isinstance(factor, tree.Call), tree.size(factor), names


def _effort(node: Node) -> float:
    """A minus sign in front, or a fraction within a fraction, is hard on the reader."""
    nested = sum(
        isinstance(inner, tree.Divide)
        for part in tree.walk(node)
        if isinstance(part, tree.Divide)
        for inner in (*tree.walk(part.top), *tree.walk(part.bottom))
    )
    fronts = sum(
        isinstance(tree.terms_of(part)[0], tree.Negate)
        for part in tree.walk(node)
        if part is node or isinstance(part, tree.Add)
    )
    return tree.size(node) + 0.3 * nested + 0.6 * fronts
