"""From scalars back to trees, written as a careful textbook would write them."""

from collections.abc import Callable, Container, Iterator
from fractions import Fraction
from functools import reduce

from flint import fmpz_mpoly

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.decimals import exact_decimal, in_decimals
from symrex.algebra.names import Name
from symrex.algebra.scalar import HALF, Generator, Kernel, Scalar, factored
from symrex.algebra.tree import Node, size

_WIDE_SEARCH_TERMS = 10  # up to here several groupings are followed, and above it the best only
_LONGEST_SEARCH = 300
_SIGNED_TERMS = 6


class Tidier:
    """Finds a short way to write a scalar, by factoring and by grouping terms.

    `sign` gives the sign of an expression at typical parameter values, or 0. Factors are turned
    to be positive there, which is why one writes 1 - a rho and not -(a rho - 1). Names that are
    `late` go at the end of a product, and those in `levels` are set after the fraction, like variables.
    A bracket that `may_change_sign` is avoided: a + b (c - a) hides what a (1 - b) + b c shows.
    """

    def __init__(
        self,
        sign: Callable[[Scalar], int] = lambda _: 0,
        late: Callable[[str], bool] = lambda _: False,
        levels: Container[str] = (),
        may_change_sign: Callable[[Scalar], bool] = lambda _: False,
        has_decimals: bool = False,
    ) -> None:
        self._has_decimals = has_decimals
        self._may_change_sign = may_change_sign
        self._doubts: dict[Node, bool] = {}
        self.sign = sign
        self._late = late
        self._levels = levels
        self._sums: dict[str, Node] = {}
        self._groups: dict[str, Node] = {}
        self._written: dict[str, Node] = {}

    def __call__(self, scalar: Scalar) -> Node:
        """The scalar standing alone, where -(1 - rho) is better written rho - 1."""
        written = self.as_factor(scalar)
        if isinstance(written, tree.Negate) and _has_both_signs(written.body):
            return _opposite(written.body)
        return written

    def as_factor(self, scalar: Scalar) -> Node:
        key = str(scalar)
        if key not in self._written:
            written = self._write(scalar.over(scalar.used))
            self._written[key] = in_decimals(written) if self._has_decimals else written
        return self._written[key]

    def in_fractions(self, scalar: Scalar) -> Node:
        """For a program, which would read a decimal as a rounded number."""
        if not self._has_decimals:
            return self(scalar)
        return Tidier(self.sign, self._late, self._levels, self._may_change_sign)(scalar)

    def size(self, scalar: Scalar) -> float:
        return size(self(scalar))

    def leading_sign(self, scalar: Scalar) -> int:
        """-1 if the scalar is written with a minus sign in front, else 1."""
        return -1 if isinstance(tree.terms_of(self(scalar))[0], tree.Negate) else 1

    def polynomial(self, scalar: Scalar, variable: Name) -> Node:
        """A polynomial by falling powers of one name."""
        powers = reversed(list(enumerate(scalar.coefficients(variable))))
        return tree.add(*(self.times(c, tree.power(tree.Symbol(variable), n)) for n, c in powers))

    def times(self, coefficient: Scalar, body: Node) -> Node:
        return tree.multiply(self.as_factor(coefficient), body)

    def _write(self, scalar: Scalar) -> Node:
        if (value := scalar.constant) is not None:
            return _decimal(value)
        if terms := self._by_whole_powers(scalar) or self._by_levels(scalar):
            return _ordered_sum(terms)
        best = self._quotient(scalar)
        # A whole part and a fraction are often easier to read: 2 + r + f (1 + r)/phi.
        if not scalar.bottom.is_constant() and 2 < len(scalar.top) <= _WIDE_SEARCH_TERMS:
            whole, rest = divmod(scalar.top, scalar.bottom)
            if whole and len(rest) + len(whole) <= len(scalar.top):
                fraction = self._quotient(scalar.sibling(rest, scalar.bottom))
                split = _ordered_sum([self._group(scalar.sibling(whole)), fraction])
                if all(isinstance(term, tree.Negate) for term in tree.terms_of(split)):
                    split = tree.Negate(_opposite(split))
                is_irreducible = len(factored(scalar.top)[1]) == 1
                is_straddled = len(whole) > 1 and _has_both_signs(
                    self._group(scalar.sibling(whole))
                )
                leeway = -2 if is_straddled else 0.5 if is_irreducible else -1
                best = split if size(split) < size(best) + leeway else best
        return best

    def _by_levels(self, scalar: Scalar) -> list[Node]:
        """One term for each level, such as xbar or sigma^2, in which the scalar is linear."""
        for name in scalar.used:
            if name in self._levels and (split := split_off(scalar, name)):
                rest, slope, level = split
                if rest and not slope.is_one:
                    share = rest / slope
                    if share.bottom.is_one() and all(other in self._levels for other in share.used):
                        return [self.times(slope, self._quotient(share + level))]
                if slope.top.is_constant() or any(other in self._levels for other in slope.used):
                    return [self(rest), self._quotient(slope * level)]
                return [self(rest), self.times(slope, self._quotient(level))]
        return []

    def _by_whole_powers(self, scalar: Scalar) -> list[Node]:
        """One term for each geometric sequence, so that a^h rho^h prints as (a rho)^h."""
        kernels = [g for g in scalar.used if _is_whole_power(g)]
        if not kernels:
            return []

        def pieces(poly: Scalar, rest: list[Generator]) -> list[tuple[Scalar, tuple[int, ...]]]:
            if not rest:
                return [(poly, ())] if poly else []
            parts = enumerate(poly.coefficients(rest[0]))
            return [(c, (n, *more)) for n, part in parts for c, more in pieces(part, rest[1:])]

        (divisor, below), *others = pieces(scalar.denominator, kernels)
        parts: list[tuple[Scalar, Node]] = []
        for coefficient, above in [] if others else pieces(scalar.numerator, kernels):
            bases: dict[Scalar, Scalar] = {}
            for kernel, up, down in zip(kernels, above, below, strict=True):
                assert isinstance(kernel, Kernel)
                base, exponent = kernel.arguments
                bases[exponent] = bases.get(exponent, Scalar.of(1)) * base ** (up - down)
            coefficient, powers = coefficient / divisor, []
            for exponent, base in bases.items():
                if not base.is_one:
                    extra = min(
                        (0, 1, -1, 2, -2, -3, -4),
                        key=lambda n: (coefficient / base**n).weight + abs(n) / 2,
                    )
                    coefficient /= base**extra
                    powers.append(self.whole_power(base, exponent + extra))
            parts.append((coefficient, tree.multiply(*powers)))
        if not parts:
            return []
        # What the weights share may be worth taking out: c (rho^h - mu^h).
        shared = reduce(lambda a, b: a / (a / b).numerator, (weight for weight, _ in parts))
        options = []
        for outside in (Scalar.of(1), shared * self.leading_sign(shared)):
            inside = _ordered_sum([self.times(weight / outside, power) for weight, power in parts])
            options.append(self.times(outside, inside))
        return [min(options, key=size)]

    def whole_power(self, base: Scalar, exponent: Scalar) -> Node:
        if base.top.is_one() and len(base.bottom) == 1 and not base.bottom.is_constant():
            base, exponent = base**-1, -exponent
        written = tree.terms_of(self.expanded(exponent))
        ordered = sorted(
            written, key=lambda term: not any(isinstance(n, tree.Symbol) for n in tree.walk(term))
        )
        return tree.Power(self(base), tree.add(*ordered))

    def _quotient(self, scalar: Scalar) -> Node:
        number, factors = scalar.factors()
        above: list[Node] = []
        below: list[Node] = []
        for factor, count in _with_conjugates_joined(factors):
            written = self._signed(factor)
            if isinstance(written, tree.Negate):
                written, number = written.body, -number if count % 2 else number
            (above if count > 0 else below).append(self._raised(factor, written, abs(count)))
        if (
            number < 0
            and len(above) == 1
            and _has_both_signs(above[0])
            and (size(above[0]) > 7 or self._doubts.get(above[0], False))
            and below
        ):
            above, number = [_opposite(above[0])], -number
        top = tree.multiply(tree.number(number.numerator), *sorted(above, key=self._position))
        bottom = tree.multiply(tree.number(number.denominator), *sorted(below, key=self._position))
        return tree.divide(top, bottom)

    def _raised(self, base: Scalar, written: Node, count: int) -> Node:
        if count > 1 and isinstance(written, tree.Power):
            kernel = base.used[0]
            assert isinstance(kernel, Kernel)
            return tree.Power(written.base, self(kernel.arguments[1] * count))
        return tree.power(written, count)

    def _position(self, factor: Node) -> tuple[bool, bool, float, str]:
        """Plain symbols come before brackets, and parameters before roots and coefficients."""
        base = factor.base if isinstance(factor, tree.Power) else factor
        if isinstance(base, tree.Symbol):
            late = self._late(base.name)
            return late, False, 1.0 + late, base.name.lower()
        names = [part.name for part in tree.walk(base) if isinstance(part, tree.Symbol)]
        late = any(map(self._late, names))
        return False, True, size(base) + late, "".join(names).lower()

    def _signed(self, poly: Scalar) -> Node:
        """An irreducible polynomial as a sum that is positive if possible, or minus such a sum."""
        key = str(poly)
        if key not in self._sums:
            self._sums[key] = self.expanded(poly) if len(poly.top) == 1 else self._oriented(poly)
        return self._sums[key]

    def _oriented(self, poly: Scalar) -> Node:
        terms = list(tree.terms_of(self._grouped(poly)))
        negatives = sum(isinstance(term, tree.Negate) for term in terms)
        if negatives in (0, len(terms)):
            sign = -1 if negatives else 1
        else:
            first = min(terms, key=size)
            sign = self.sign(poly) or (-1 if isinstance(first, tree.Negate) else 1)
        terms.sort(key=self._late_symbols, reverse=len(terms) == 2)
        written = _ordered_sum(terms if sign > 0 else list(map(tree.negate, terms)))
        if 0 < negatives < len(terms) and len(poly.top) <= _SIGNED_TERMS:
            self._doubts[written] = self._may_change_sign(poly)
        return written if sign > 0 else tree.Negate(written)

    def _group(self, part: Scalar) -> Node:
        if len(part.top) == 1:
            return self.expanded(part)
        if (key := str(part)) not in self._groups:
            self._groups[key] = self._quotient(part)
        written = self._groups[key]
        if isinstance(written, tree.Negate) and isinstance(written.body, tree.Add):
            return tree.add(*map(tree.negate, written.body.terms))
        return written

    def _grouped(self, poly: Scalar) -> Node:
        """The polynomial as a sum of factored parts, as short as can be found."""
        limits.spend()
        options = []
        if 2 < len(poly.top) <= _LONGEST_SEARCH:
            is_small = len(poly.top) <= _WIDE_SEARCH_TERMS
            splits = sorted(_splits(poly.top), key=lambda parts: sum(map(_factored_size, parts)))
            for parts in splits[: 4 if is_small else 1]:
                options.append(tree.add(*(self._group(poly.sibling(part)) for part in parts)))
            if options and not is_small:
                return options[0]
        return min(
            (self.expanded(poly), *options),
            key=lambda node: (
                size(node) + 0.8 * self._late_symbols(node) + 1.1 * self._doubted(node)
            ),
        )

    def _doubted(self, node: Node) -> int:
        """The brackets of unknown sign, and one more for a difference of terms."""
        terms = tree.terms_of(node)
        factors = (f for term in terms for f in tree.factors_of(getattr(term, "body", term)))
        brackets = sum(self._doubts.get(f, False) for f in factors if isinstance(f, tree.Add))
        return brackets + _has_both_signs(node)

    def _late_symbols(self, node: Node) -> int:
        """Roots and coefficients are best collected, so that each appears once."""
        if isinstance(node, tree.Symbol):
            return self._late(node.name)
        return sum(map(self._late_symbols, tree.children(node)))

    def expanded(self, poly: Scalar) -> Node:
        """A polynomial term by term, with no grouping."""
        terms = []
        for count, powers in poly.monomials():
            factors = [
                tree.power(tree.Symbol(g), n)
                if isinstance(g, Name)
                else self._raised(Scalar.of(g), self._generator(g), n)
                for g, n in powers.items()
            ]
            terms.append(tree.multiply(tree.number(count), *sorted(factors, key=self._position)))
        return tree.divide(tree.add(*terms), tree.number(int(poly.bottom.leading_coefficient())))

    def _generator(self, generator: Generator) -> Node:
        if isinstance(generator, Name):
            return tree.Symbol(generator)
        first, last = generator.arguments[0], generator.arguments[-1]
        if generator.function == "element":
            (name,) = first.names
            return tree.Element(name, self.expanded(last))
        if generator.function != "power":
            return tree.Call(generator.function, tuple(map(self, generator.arguments)))
        if last == HALF:
            return tree.Call("sqrt", (self(first),))
        return tree.Power(self(first), self(last))


def split_off(scalar: Scalar, name: Generator) -> tuple[Scalar, Scalar, Scalar] | None:
    """(rest, slope, level) if the scalar is rest + slope * level, and level a power of the name."""
    if name in scalar.denominator.used or not scalar.degree(name):
        return None
    rest, *between, slope = scalar.coefficients(name)
    return None if any(between) else (rest, slope, Scalar.of(name) ** scalar.degree(name))


def _with_conjugates_joined(factors: list[tuple[Scalar, int]]) -> list[tuple[Scalar, int]]:
    """(1 - rho)(1 + rho) is known to everyone as 1 - rho^2, and so on for higher powers."""
    joined: list[tuple[Scalar, int]] = []
    for factor, count in factors:
        pairs = (p for p in joined if p[1] == count and min(len(p[0].top), len(factor.top)) == 2)
        twin = next((pair for pair in pairs if len((pair[0] * factor).top) == 2), None)
        joined = [pair for pair in joined if pair is not twin]
        joined.append((twin[0] * factor if twin else factor, count))
    return joined


def _is_whole_power(generator: Generator) -> bool:
    if not isinstance(generator, Kernel) or generator.function != "power":
        return False
    names = generator.arguments[1].names
    return bool(names) and all(name.is_index for name in names)


def _decimal(value: Fraction) -> Node:
    """A number as a simple fraction, or as a decimal where that is exact and shorter."""
    return (value.denominator > 8 and exact_decimal(value)) or tree.number(value)


def _splits(poly: fmpz_mpoly) -> Iterator[tuple[fmpz_mpoly, fmpz_mpoly]]:
    """Ways to split off a multiple of x, of 1 - x or of 1 + x."""
    for index, degree in enumerate(poly.degrees()):
        for value in (0, 1, -1) if degree > 0 else ():
            rest = poly.subs({index: value})
            if rest and (not value or len(rest) <= len(poly) - 2):
                yield rest, poly - rest
                if value == 1:  # a weighted average: x a + (1 - x) b
                    weighted = rest * poly.context().gen(index)
                    yield weighted, poly - weighted


def _factored_size(poly: fmpz_mpoly) -> int:
    factors = factored(poly)[1] if len(poly) > 1 else [(poly, 1)]
    return sum(
        len(powers) - powers.count(0) or 1 for part, _ in factors for powers in part.monoms()
    )


def factored_size(scalar: Scalar) -> int:
    """The number of symbols once it is factored: a quick bound on its printed size."""
    return _factored_size(scalar.top) + _factored_size(scalar.bottom)


def _opposite(node: Node) -> Node:
    return _ordered_sum(list(map(tree.negate, tree.terms_of(node))))


def _has_both_signs(node: Node) -> bool:
    return len({isinstance(term, tree.Negate) for term in tree.terms_of(node)}) == 2


def _ordered_sum(terms: list[Node]) -> Node:
    """A number first, then rising size; but never a minus sign in front if it can be helped."""

    def position(term: Node) -> tuple[bool, bool, float]:
        body = term.body if isinstance(term, tree.Negate) else term
        return not isinstance(body, tree.Number), body is not term, size(body)

    ordered = sorted(tree.terms_of(tree.add(*terms)), key=position)
    if isinstance(ordered[0], tree.Negate):
        ordered.sort(key=lambda term: isinstance(term, tree.Negate))
    return tree.add(*ordered)
