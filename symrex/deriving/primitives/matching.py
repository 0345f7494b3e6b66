"""The algebra of a guess: expectations of what is random, and the coefficients on each function."""

from collections.abc import Callable, Collection, Iterator, Mapping

from symrex.algebra import tree
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.power_writing import PowerWriter, bases_of, exponent_of_e
from symrex.algebra.powers import Powers, dated_name, grouped_by, names_of
from symrex.algebra.scalar import ONE, ZERO, Generator, Kernel, Scalar, product, total
from symrex.algebra.tree import Node, Variable


class NoFormula(Exception):
    """A step of the guess has no closed form. The message ends a sentence about it."""


def by_function(scalars: list[Scalar], names: Collection[Name]) -> list[dict[Scalar, Scalar]]:
    """Each scalar's coefficient on each function of the names that any of them holds."""

    def varies(generator: Generator) -> bool:
        return not names_of(generator).isdisjoint(names)

    counts: dict[Scalar, int] = {}
    for factor, count in (pair for s in scalars for pair in s.denominator.factors()[1]):
        if any(map(varies, factor.used)):
            counts[factor] = max(count, counts.get(factor, 0))
    below = product(factor**count for factor, count in counts.items())
    return [
        {key / below: c for key, c in grouped_by(s * below, varies).items() if c} for s in scalars
    ]


class Means:
    """Expectations over tomorrow's news. One that has no formula, but is a constant, gets a name."""

    def __init__(
        self,
        powers: Powers,
        write: PowerWriter,
        news: list[Variable],
        spreads: Mapping[Name, Name],
        parameters: Collection[Name],
        letters: Collection[str],
        learn: Callable[[Name, Node], None],
    ) -> None:
        self._powers, self._write, self._learn = powers, write, learn
        self._names, self._parameters = [dated_name(v) for v in news], parameters
        self._spreads = {
            dated_name(v): Scalar.of(spreads[v.name]) for v in news if v.name in spreads
        }
        self._letters, self.needs_normality = letters, False
        self.named: dict[Name, Node] = {}

    def __call__(self, scalar: Scalar) -> Scalar:
        (groups,) = by_function([scalar], self._names)
        return total(weight * self._of(part) for part, weight in groups.items())

    def _of(self, part: Scalar) -> Scalar:
        mean, exponents = bases_of(part)
        growth = exponent_of_e(exponents)
        for name, spread in self._spreads.items():
            growth, *slope = growth.coefficients(name) if name in growth.used else (growth,)
            order = exponents.pop(Scalar.of(name), ZERO).constant
            if len(slope) == 1 and not order and slope[0].names.isdisjoint(self._names):
                mean *= self._powers.exp((slope[0] * spread) ** 2 / 2)
                self.needs_normality = True
            elif not slope and order in (0, 1, 2):
                mean *= (ONE, ZERO, spread**2)[int(order)]
            else:
                raise NoFormula("the expectation has no formula")
        rest = product(self._powers.raised(b, e) for b, e in exponents.items()) * self._powers.exp(
            growth
        )
        if rest.names.isdisjoint(self._names):
            return mean * rest
        if not rest.names <= {*self._names, *self._parameters} - self._spreads.keys():
            raise NoFormula("the expectation has no formula")
        written = tree.Expect(tree.Date(), self._write(rest))
        known = (name for name, other in self.named.items() if other == written)
        name = next(known, Name(unused_letter("mMnq", {*self._letters, *self.named})))
        self.named[name] = written
        self._learn(name, written)
        return mean * Scalar.of(name)


def with_logs_joined(write: PowerWriter, scalar: Scalar) -> Node:
    """The shorter of the usual form, and one in which logs with the same weight are one log."""
    logs = [g for g in scalar.used if isinstance(g, Kernel) and g.function == "log"]
    if len(logs) < 2 or any(scalar.degree(g) != 1 or g in scalar.denominator.used for g in logs):
        return write(scalar)
    rest, joined = scalar, dict[Scalar, Scalar]()
    for log in logs:
        rest, weight = rest.coefficients(log)
        side = -1 if -weight in joined else 1
        joined[weight * side] = joined.get(weight * side, ONE) * log.arguments[0] ** side

    def outside(factor: Scalar) -> Node:
        terms = [
            tree.multiply(write.tidy.as_factor(weight / factor), tree.Call("log", (write(inside),)))
            if not any(isinstance(g, Kernel) or g.stands_for for g in weight.used)
            else tree.multiply(write(weight / factor), tree.Call("log", (write(inside),)))
            for weight, inside in joined.items()
        ]
        ordered = sorted(
            [*tree.terms_of(write(rest / factor)), *terms], key=lambda t: isinstance(t, tree.Negate)
        )
        return tree.multiply(write(factor), tree.add(*ordered))

    return min((*map(outside, dict.fromkeys([ONE, *joined])), write(scalar)), key=tree.size)


def contradiction(
    powers: Powers, equations: list[Scalar], unknowns: Collection[Name]
) -> tuple[list[tuple[int, Name, Scalar]], int] | None:
    """The values that some equations force, and another that then cannot hold for all parameters."""
    forced: list[tuple[int, Name, Scalar]] = []
    left = dict(enumerate(equation.numerator for equation in equations))

    def linear() -> Iterator[tuple[int, Name, Scalar]]:
        for row, equation in sorted(left.items(), key=lambda pair: pair[1].weight):
            for name in (name for name in unknowns if equation.degree(name) == 1):
                rest, slope = equation.coefficients(name)
                if slope.names.isdisjoint(unknowns) and name not in rest.names:
                    yield row, name, -rest / slope

    while step := next(linear(), None):
        forced.append(step)
        del left[step[0]]
        for row, equation in list(left.items()):
            try:
                left[row] = powers.substitute(equation, {step[1]: step[2]})
            except ZeroDivisionError:
                del left[row]
        for row, equation in left.items():
            if equation.names.isdisjoint(unknowns) and not powers.is_zero(equation):
                return forced, row
    return None
