"""Solves a nonlinear system as a person does: single unknowns first, then ratios, then the rest."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.isolation import isolated, vanishing_factors
from symrex.algebra.names import Name
from symrex.algebra.points import Valuation
from symrex.algebra.power_writing import PowerWriter, bases_of
from symrex.algebra.powers import Powers, grouped_by, kernel_of, names_of, terms_in
from symrex.algebra.scalar import HALF, Kernel, Scalar
from symrex.algebra.tree import Node
from symrex.algebra.unknown import Function

_SHORT = 3.3  # a value this short is substituted, and a longer one keeps its symbol
_LONGEST = 400


@dataclass(frozen=True)
class Found:
    """What one equation gives: an unknown, or the ratio of two."""

    row: int
    name: Name
    value: Scalar


class Elimination:
    """With a `witness`, the solution found is the one at that point.

    `values` refer to one another, never in a circle. `open` has the unknowns that are left.
    `keeps_stocks` substitutes everything else out first, as one does for overlapping generations.
    `flows` has the subjects of the equations that hold one variable at two dates.
    """

    def __init__(
        self,
        powers: Powers,
        write: PowerWriter,
        equations: Mapping[int, Scalar],
        unknowns: Sequence[Name],
        witness: Valuation | None = None,
        stocks: Sequence[Name] = (),
        keeps_stocks: bool = False,
        flows: Mapping[int, Name] | None = None,
    ) -> None:
        self._keeps_stocks, self._flows = keeps_stocks, flows or {}
        self.powers, self.write, self.witness = powers, write, witness
        self.open = list(unknowns)
        self.found: list[Found] = []
        self.values: dict[Name, Scalar] = {}
        self.short: dict[Name, Scalar] = {}
        self._stocks = list(stocks)
        self._last: list[Found] = []
        self.pending = {row: self._essential(equation) for row, equation in equations.items()}

    def run(self, is_whole: bool = True) -> None:
        """A system that is not whole gives only what needs no choice among its unknowns."""
        while (
            self._take_single()
            or (is_whole and self._postpone())
            or self._take_best(is_whole)
            or (not is_whole and self._take_aggregate())
            or self._unfold()
        ):
            pass
        last = (
            Found(f.row, f.name, self.powers.expanded(f.value, self.short))
            for f in reversed(self._last)
        )
        self.found += last

    def _unfold(self) -> bool:
        """A value that kept its symbol may hide a cancellation."""
        changed = {
            row: self._essential(self.powers.expanded(equation, self.values))
            for row, equation in self.pending.items()
            if self.open and equation.names & self.values.keys() and equation.weight <= _LONGEST
        }
        self.pending |= changed
        return bool(changed)

    def _unknowns(self, scalar: Scalar) -> list[Name]:
        return [name for name in self.open if name in scalar.names]

    def _essential(self, equation: Scalar) -> Scalar:
        """The factor that makes the equation hold, such as the bracket of an Euler equation."""
        factors = [f for f in vanishing_factors(equation) if self._unknowns(f)] if equation else []
        if not factors:
            return equation.numerator
        if witness := self.witness:

            def miss(factor: Scalar) -> float:
                size = sum(abs(complex(witness(term * n))) for n, term in terms_in(factor))
                return abs(complex(witness(factor))) / (size if size and len(factor.top) > 1 else 1)

            best = min(factors, key=miss)
            return best if miss(best) < 1e-4 else equation.numerator
        sums = [factor for factor in factors if len(factor.top) > 1 or kernel_of(factor)] or factors
        return sums[0] if len(sums) == 1 else equation.numerator

    def _isolated(self, row: int, name: Name) -> Scalar | None:
        with suppress(ZeroDivisionError):
            for value in self._roots(self.pending[row], name):
                if value is not None and value.weight <= _LONGEST and self._is_meant(name, value):
                    return value
        return None

    def _roots(self, equation: Scalar, name: Name) -> Iterator[Scalar | None]:
        """The first is the principal root. Only a witness can ask for another."""
        yield isolated(self.powers, equation, name)
        if len(pair := self._unknowns(equation)) == 2:  # an index may equal all that it averages
            other = Scalar.of(pair[pair[0] == name])
            yield (
                other
                if self.powers.is_zero(self.powers.substitute(equation, {name: other}))
                else None
            )
        yield from self._at_pins(equation, name)
        if not self.witness:
            return
        if self.witness.sign(Scalar.of(name)) < 0 and not _is_in_kernel(equation, name):
            mirrored = isolated(self.powers, equation.replace({name: -Scalar.of(name)}), name)
            yield mirrored and -mirrored
        is_alone = self._unknowns(equation) == [name] and not _is_in_kernel(equation, name)
        if is_alone and equation.degree(name) == 2:
            c, b, a = equation.numerator.coefficients(name)
            root = self.powers.raised(b * b - a * c * 4, HALF)
            yield from ((root * sign - b) / (a * 2) for sign in (1, -1))

    def _at_pins(self, equation: Scalar, name: Name) -> Iterator[Scalar]:
        """The user may have said where an unknown function has the value that is needed."""
        for kernel in equation.used:
            if isinstance(kernel, Kernel) and isinstance(kernel.function, Function):
                points = (point[0] for _, point in kernel.function.family.pins)
                for point in (p for p in points if not isinstance(p, tree.Infinity)):
                    value = isolated(
                        self.powers, kernel.arguments[0] - self.powers.read(point), name
                    )
                    if value and self.powers.is_zero(
                        self.powers.substitute(equation, {name: value})
                    ):
                        yield value

    def _is_meant(self, name: Name, value: Scalar) -> bool:
        if not self.witness:
            return True
        found, known = complex(self.witness(value)), complex(self.witness(Scalar.of(name)))
        return abs(found - known) <= (1e-4 * abs(known) if known else 1e-9)

    def _options(self, most_unknowns: int) -> Iterator[tuple[int, Name, Scalar]]:
        for row, equation in self.pending.items():
            if len(unknowns := self._unknowns(equation)) <= most_unknowns:
                pairs = ((name, self._isolated(row, name)) for name in unknowns)
                yield from ((row, name, value) for name, value in pairs if value is not None)

    def _take_single(self) -> bool:
        options = list(self._options(1))
        if options:
            row, name, value = min(options, key=lambda option: option[2].weight)
            self.found.append(Found(row, name, value))
            is_short = self.write.size(value) <= _SHORT and not any(
                isinstance(g, Kernel) or g.stands_for for g in value.used
            )
            self.short |= {name: value} if is_short else {}
            self._settle(row, name, value, is_substituted=is_short or not self.witness)
        return bool(options)

    def _postpone(self) -> bool:
        """An unknown that only one equation holds is worked out last."""
        for name in reversed(self.open):
            rows = [row for row, equation in self.pending.items() if name in equation.names]
            if (
                len(rows) == 1
                and not (self._keeps_stocks and name in self._stocks)
                and (value := self._isolated(rows[0], name)) is not None
            ):
                self._last.append(Found(rows[0], name, value))
                self._settle(rows[0], name, value, is_substituted=False)
                return True
        return False

    def _take_aggregate(self) -> bool:
        """The level of what a dynamic equation gives, or of a CES aggregate, shortens the shares in it."""

        def is_weighted_sum(base: Scalar) -> bool:
            weights = grouped_by(base, lambda g: bool(names_of(g).intersection(self.open)))
            return len(weights) > 1 and all(self.powers.sign(w) > 0 for w in weights.values())

        for row, name, value in self._options(99):
            if name == self._flows.get(row) or any(map(is_weighted_sum, aggregated(value))):
                self.found.append(Found(row, name, value))
                self._settle(row, name, value, is_substituted=True)
                return True
        return False

    def _ratio_to(self, value: Scalar) -> Name | None:
        others = self._unknowns(value)
        return (
            others[0]
            if len(others) == 1 and others[0] not in (value / Scalar.of(others[0])).names
            else None
        )

    def _take_best(self, is_whole: bool) -> bool:
        def merit(option: tuple[int, Name, Scalar]) -> tuple[object, ...]:
            _, name, value = option
            is_product = all(
                len(f.top) == 1 or not self._unknowns(f) for f, _ in value.factors()[1]
            )
            # Textbooks give output per unit of capital, but capital per hour.
            is_small = (name in self._stocks) != any(isinstance(g, Kernel) for g in value.used)
            if self._keeps_stocks:
                is_linear = not _is_in_kernel(self.pending[option[0]], name)
                return name in self._stocks, not is_linear, len(self._unknowns(value)), value.weight
            return (
                not self._ratio_to(value),
                not is_product,
                len(self._unknowns(value)),
                is_small,
                value.weight,
                -self.open.index(name) * _is_lone(value),
            )

        for most in (99,) if self._keeps_stocks else (2, 3, 99) if is_whole else (2,):
            if options := [o for o in self._options(most) if is_whole or self._ratio_to(o[2])]:
                row, name, value = min(options, key=merit)
                self._take(row, name, value)
                return True
        return False

    def _take(self, row: int, name: Name, value: Scalar) -> None:
        other = None if self._keeps_stocks else self._ratio_to(value)
        if other and self.witness and self.write.size(share := value / Scalar.of(other)) > _SHORT:
            ratio = Name(f"{name}/{other}")
            assert isinstance(name.stands_for, Node) and isinstance(other.stands_for, Node)
            ratio.stands_for = tree.Divide(name.stands_for, other.stands_for)
            self.witness.assign(ratio, self.witness(share))
            self.values[ratio] = share
            self.found.append(Found(row, ratio, share))
            is_plain = self.write.size(share) < 2 * _SHORT and all(
                isinstance(g, Name) for g in share.used
            )
            value = value if is_plain else Scalar.of(ratio) * Scalar.of(other)
            self._stocks.append(other)
        else:
            self.found.append(Found(row, name, value))
            self.short |= {name: value} if _is_lone(value) else {}
        self._settle(row, name, value, is_substituted=True)

    def _settle(self, row: int, name: Name, value: Scalar, is_substituted: bool) -> None:
        del self.pending[row]
        self.open.remove(name)
        self.values[name] = value
        for other, equation in self.pending.items():
            if name in equation.names:
                changed = (
                    self.powers.substitute(equation, {name: value}) if is_substituted else equation
                )
                self.pending[other] = self._essential(changed)


def aggregated(value: Scalar) -> dict[Scalar, Scalar]:
    """The sums of levels in it that are raised to a symbolic power, with those powers."""
    exponents = bases_of(value)[1]
    sums = (base for base in exponents if len(base.top) > 1 and base.bottom.is_constant())
    of_levels = (base for base in sums if sum(bool(name.stands_for) for name in base.names) > 1)
    return {base: exponents[base] for base in of_levels if exponents[base].constant is None}


def _is_lone(value: Scalar) -> bool:
    return (
        len(value.used) == 1
        and isinstance(value.used[0], Name)
        and value == Scalar.of(value.used[0])
    )


def _is_in_kernel(scalar: Scalar, name: Name) -> bool:
    return any(isinstance(part, Kernel) and name in part.names for part in scalar.used)
