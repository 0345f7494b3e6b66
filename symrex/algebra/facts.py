"""What is known about the undated names, and the exact test for zero under that knowledge."""

from collections.abc import Iterable, Iterator, Sequence

from symrex import limits
from symrex.algebra.forms import Form
from symrex.algebra.linear import remainder
from symrex.algebra.names import Name
from symrex.algebra.points import Valuation
from symrex.algebra.scalar import ZERO, Generator, Kernel, Scalar, polynomial


class Facts:
    """Definitions and root relations, each in terms of parameters and earlier names.

    They form a triangular system, so undoing them from the last to the first decides whether an
    expression is zero. A `witness` is a point at which the facts hold; an expression that is
    certainly not zero there needs no expansion.
    """

    def __init__(self, witness: Valuation | None = None) -> None:
        self.witness = witness
        self._monic: dict[tuple[Scalar, ...], list[Scalar]] = {}
        self.definitions: dict[Name, Scalar] = {}
        self._relations: dict[Name, Scalar] = {}
        self._rank: dict[str, int] = {}
        self._known_zero: set[str] = set()
        self._by_shape: dict[Scalar, Name] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._rank

    def copy(self) -> "Facts":
        twin = Facts(self.witness.copy() if self.witness else None)
        twin._monic, twin._by_shape = dict(self._monic), dict(self._by_shape)
        twin.definitions, twin._relations = dict(self.definitions), dict(self._relations)
        twin._rank, twin._known_zero = dict(self._rank), set(self._known_zero)
        return twin

    def define(self, name: Name, value: Scalar) -> None:
        self._enter(name, value.names)
        self.definitions[name] = value
        if len(value.top) > 1:
            self._by_shape.setdefault(shape_of(value), name)
        if self.witness and all(used in self.witness for used in value.names):
            self.witness.assign(name, self.witness(value))

    def add_root(self, name: Name, vanishing: Scalar) -> None:
        """Record that `name` is a zero of a polynomial in it and in earlier names."""
        self._enter(name, vanishing.names - {name})
        self._relations[name] = vanishing.numerator

    def add_roots(self, names: Sequence[Name], coefficients: Sequence[Scalar]) -> None:
        """Record that the names are roots of one polynomial, given lowest power first.

        Each is a root of the quotient left by those before it. That says more than being a root:
        the roots are different ones, or repeated only as often as the polynomial repeats them.
        """
        remaining = list(coefficients)
        if len(remaining) > 3:  # private names for the coefficients keep the reductions small
            key = _monic(coefficients)
            remaining = [Scalar.of(Name(f"#{names[0]}.{n}")) for n in range(len(key) - 1)] + [
                key[-1]
            ]
            for symbol, value in zip(remaining[:-1], key, strict=False):
                self.define(min(symbol.names), value)
            self._monic[_monic([self.expanded(c) for c in key])] = remaining
        for name in names:
            root = Scalar.of(name)
            self.add_root(name, polynomial(remaining, root))
            remaining = [polynomial(remaining[power:], root) for power in range(1, len(remaining))]

    def divides(self, part: Sequence[Scalar], whole: Sequence[Scalar]) -> bool:
        """Whether one polynomial divides another. Coefficients are lowest power first."""
        if _monic(part) == _monic(whole):
            return True
        known = self._monic.get(_monic([self.expanded(c) for c in whole]), whole)
        return all(map(self.is_zero, remainder(known, part)))

    def record_zero(self, scalar: Scalar) -> None:
        """Remember what has been proved to vanish."""
        self._known_zero |= {str(scalar.numerator), str(-scalar.numerator)}

    def _enter(self, name: Name, uses: frozenset[Name]) -> None:
        if name in self._rank or name in uses:
            raise ValueError(f"{name} is defined twice, or in terms of itself")
        self._rank[name] = len(self._rank)

    def expansions(self, scalar: Scalar) -> Iterator[Scalar]:
        """The scalar, and the same with one more definition written out each time, the latest first."""
        yield scalar
        while names := scalar.names & self.definitions.keys():
            name = max(names, key=self._rank.__getitem__)
            yield (scalar := scalar.substitute({name: self.definitions[name]}))

    def expanded(self, scalar: Scalar) -> Scalar:
        """The scalar with every definition written out."""
        *_, last = self.expansions(scalar)
        return last

    def expanded_names(self, names: Iterable[Name]) -> set[Name]:
        """The parameters behind these names, through definitions and root relations."""
        found, waiting = set[Name](), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self.definitions.get(name, self._relations.get(name, ZERO)).names
        return found - self._rank.keys()

    def folded(self, scalar: Scalar) -> Scalar:
        """The scalar as a multiple of a defined name, if it is one. Later expansions stay small."""
        name = self._by_shape.get(shape_of(scalar)) if len(scalar.top) > 1 else None
        return scalar if name is None else scalar / self.definitions[name] * Scalar.of(name)

    def with_coefficients_folded(self, scalar: Scalar) -> Scalar:
        """A condition that is linear in its latest names, with each of their coefficients folded."""
        result = ZERO
        for name in sorted(
            scalar.names & self.definitions.keys(), key=self._rank.__getitem__, reverse=True
        ):
            if scalar.degree(name) != 1 or name in scalar.denominator.names:
                break
            scalar, slope = scalar.coefficients(name)
            result += self.folded(slope) * Scalar.of(name)
            if self.folded(scalar) is not scalar:
                break
        return result + self.folded(scalar)

    def is_zero(self, scalar: Scalar) -> bool:
        """True only when the facts force the scalar to vanish."""
        rest = scalar.numerator
        if rest.top.is_constant() or str(rest) in self._known_zero:
            return not rest or not rest.top.is_constant()
        if not any(
            generator in self._rank or isinstance(generator, Kernel) for generator in rest.used
        ):
            return False
        witness = self.witness
        if witness and all(name in witness for name in rest.names) and witness.is_nonzero(rest):
            return False
        if len(rest.top) > 6:
            rest = self.with_coefficients_folded(rest).numerator
        ceiling = len(self._rank)
        while rest := _without_radical_powers(rest):
            if len(rest.top) < 100 and str(shape_of(rest)) in self._known_zero:
                break
            names = [name for name in rest.names if self._rank.get(name, ceiling) < ceiling]
            if not names:
                return False
            name = max(names, key=self._rank.__getitem__)
            ceiling = self._rank[name]
            if name in self.definitions:
                rest = rest.substitute({name: self.definitions[name]}).numerator
            else:
                rest = pseudo_remainder(rest, self._relations[name], name)
        self.record_zero(scalar)
        return True

    def vanishes(self, form: Form) -> bool:
        return all(map(self.is_zero, form.values()))


def shape_of(scalar: Scalar) -> Scalar:
    """The numerator without its sign and its factors that are single terms."""
    top = scalar.top / scalar.top.term_content()
    return scalar.sibling(top if top.leading_coefficient() > 0 else -top)


def _monic(coefficients: Sequence[Scalar]) -> tuple[Scalar, ...]:
    return tuple(coefficient / coefficients[-1] for coefficient in coefficients)


def pseudo_remainder(dividend: Scalar, divisor: Scalar, generator: Generator) -> Scalar:
    """The remainder in one generator, times whatever keeps it a polynomial in the others."""
    degree = divisor.degree(generator)
    if dividend.degree(generator) < degree:
        return dividend
    generators = tuple(sorted({*dividend.used, *divisor.used}))
    dividend = dividend.over(generators)
    index = generators.index(generator)
    rest, modulus = dividend.top, divisor.over(generators).top
    variable = rest.context().gen(index)
    lead = modulus // variable**degree
    while (top := rest.degrees()[index]) >= degree:
        head = rest // variable**top
        limits.spend(len(head) * len(modulus) + len(rest) * len(lead))
        rest = rest * lead - head * variable ** (top - degree) * modulus
    return dividend.sibling(rest)


def _without_radical_powers(poly: Scalar) -> Scalar:
    """Use sqrt(x)^2 = x and its kin; the result is zero only if the polynomial is."""
    for generator in sorted(poly.used, key=len, reverse=True):  # outer radicals come first
        if isinstance(generator, Kernel) and generator.function == "power":
            base, exponent = generator.arguments
            if (share := exponent.constant) is not None:
                order, value = share.denominator, base
            elif base == -1 and all(name.is_index for name in exponent.names):
                order, value = 2, -base
            else:
                continue
            if poly.degree(generator) >= order:
                relation = (Scalar.of(generator) ** order - value).numerator
                return _without_radical_powers(pseudo_remainder(poly, relation, generator))
    return poly
