"""Uses the definitions, and the equations that the roots satisfy, to make a formula shorter."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from symrex.algebra.linear import remainder
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, polynomial
from symrex.algebra.tidy import factored_size, split_off
from symrex.solving.closed_form.glossary import Glossary, RootOf

_HEAVIEST = 400  # beyond this weight no rewriting would make a formula printable

Rewrite = Callable[[Scalar], Scalar]


def shorten(value: Scalar, glossary: Glossary) -> Scalar:
    """An equal scalar that prints as briefly as could be found."""
    if not (value := glossary.or_zero(value)) or value.weight > _HEAVIEST:
        return value
    for level in sorted(value.names & glossary.levels):
        if split := split_off(value, level):
            rest, slope, power = split
            if level not in rest.names | slope.names:
                return shorten(rest, glossary) + shorten(slope, glossary) * power
    rewrites = [r for name in sorted(value.names) for r in _rewrites(name, glossary)]
    best = value
    for _ in range(3 if rewrites else 0):
        options = sorted(_options(best, rewrites), key=factored_size)
        # A form that is 0/0 at the user's own values would be no use to them.
        usable = (
            o
            for o in options
            if glossary.given(o).is_finite() or not glossary.given(best).is_finite()
        )
        finalists = [
            o for o in islice(usable, 3) if factored_size(o) < 1.5 * factored_size(best) + 4
        ]
        shortest = min(finalists, key=glossary.tidy.size, default=best)
        if glossary.tidy.size(shortest) > glossary.tidy.size(best) - 1.5:
            break
        best = shortest
    return best


def _options(value: Scalar, rewrites: list[Rewrite]) -> Iterator[Scalar]:
    """The value with one rewriting applied to all of it, or to one of its factors."""
    parts = [factor**count for factor, count in value.factors()[1] if len(factor.top) > 1]
    seen = {value}
    for part in (value, *parts):
        for rewrite in rewrites:
            with suppress(ZeroDivisionError):
                if (
                    option := value / part * rewrite(part)
                ) not in seen and option.weight <= _HEAVIEST:
                    seen.add(option)
                    yield option


def _rewrites(name: Name, glossary: Glossary) -> Iterator[Rewrite]:
    entry = glossary.entries.get(name)
    if name in (defined := glossary.regime.system.model.parameters.defined):
        yield lambda value: value.substitute({name: defined[name]})
    if not isinstance(entry, RootOf):
        return
    root, coefficients = Scalar.of(name), entry.factor.coefficients

    def reduced(poly: Scalar) -> Scalar:
        return polynomial(remainder(poly.coefficients(name), coefficients), root)

    def replacing(old: Name, new: Scalar) -> Rewrite:
        return lambda value: value.substitute({old: new})

    yield lambda value: reduced(value.numerator) / reduced(value.denominator)
    if entry.factor.degree == 2:
        other = Scalar.of(glossary.root_names(entry.factor)[1 - entry.rank])
        c, b, a = coefficients
        yield replacing(name, -b / a - other)
        yield replacing(name, c / (a * other))

        def rationalized(value: Scalar) -> Scalar:
            conjugate = value.denominator.substitute({name: -b / a - root})
            return reduced(value.numerator * conjugate) / reduced(value.denominator * conjugate)

        yield rationalized
    # The root can also stand in for any parameter in which its polynomial is linear.
    relation = entry.factor.at(root)
    for parameter in relation.used:
        if isinstance(parameter, Name) and parameter != name and relation.degree(parameter) == 1:
            offset, slope = relation.coefficients(parameter)
            if parameter not in offset.names | slope.names:
                yield replacing(parameter, -offset / slope)
