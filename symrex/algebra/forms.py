"""The normal form: a linear combination of atoms E_s x_r, infinite sums of them, and one.

Two linear expressions are equal for all processes exactly when their forms are equal.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from symrex.algebra.names import Name
from symrex.algebra.scalar import ONE, ZERO, Generator, Kernel, Operand, Scalar, product
from symrex.algebra.tree import Drift, add_drifts
from symrex.errors import InputError

# The index of every sum in normal form. No user can type this name.
COUNTER = Name("#", is_index=True)


class Process(NamedTuple):
    """A dated name. Forms date a predetermined stock by when it is chosen: K_{t+1} has date 0."""

    name: Name
    is_shock: bool = False
    is_predetermined: bool = False


class Dated(NamedTuple):
    """E_{t+information} x_{t+drift+date}. The information is None once x is realized."""

    process: Process
    date: int = 0
    information: int | None = None
    drift: Drift = ()


class Series(NamedTuple):
    """The sum over k >= 0 of weight(k) ratio^k E_{t+information} x_{t+drift+step k}."""

    process: Process
    step: int
    information: int | None
    ratio: Scalar
    weight: Scalar = ONE
    drift: Drift = ()


# None stands for the constant term.
Atom: TypeAlias = Dated | Series | None


class Form(Mapping[Atom, Scalar]):
    """Atoms with their coefficients, none of them zero, in order of first appearance."""

    __slots__ = ("_terms",)

    def __init__(self, terms: Iterable[tuple[Atom, Scalar]] = ()) -> None:
        summed: dict[Atom, Scalar] = {}
        for atom, coefficient in terms:
            summed[atom] = summed[atom] + coefficient if atom in summed else coefficient
        self._terms = {atom: coefficient for atom, coefficient in summed.items() if coefficient}

    @staticmethod
    def of(atom: Atom, coefficient: Scalar = ONE) -> "Form":
        return Form([(atom, coefficient)])

    @staticmethod
    def total(forms: Iterable["Form"]) -> "Form":
        return Form(term for form in forms for term in form._terms.items())

    def __getitem__(self, atom: Atom) -> Scalar:
        return self._terms[atom]

    def __contains__(self, atom: object) -> bool:
        return atom in self._terms

    def __iter__(self) -> Iterator[Atom]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def __repr__(self) -> str:
        return f"Form({self._terms})"

    def __add__(self, other: "Form") -> "Form":
        return Form.total((self, other))

    def __neg__(self) -> "Form":
        return self.map(Scalar.__neg__)

    def __sub__(self, other: "Form") -> "Form":
        return self + -other

    def __mul__(self, factor: Operand) -> "Form":
        return self.map(lambda coefficient: coefficient * factor)

    def __truediv__(self, divisor: Scalar) -> "Form":
        return self * divisor**-1

    def coefficient(self, atom: Atom) -> Scalar:
        return self._terms.get(atom, ZERO)

    @property
    def atoms(self) -> list[Dated | Series]:
        """The atoms other than the constant."""
        return [atom for atom in self._terms if atom is not None]

    @property
    def names(self) -> frozenset[Name]:
        """The undated names."""
        ratios = (atom.ratio for atom in self if isinstance(atom, Series))
        return frozenset().union(*(scalar.names for scalar in (*self.values(), *ratios)))

    def map(self, change: Callable[[Scalar], Scalar]) -> "Form":
        return Form((atom, change(coefficient)) for atom, coefficient in self._terms.items())

    def only(self, keep: Callable[[Atom], bool]) -> "Form":
        return Form(term for term in self._terms.items() if keep(term[0]))

    def expand(self, change: Callable[[Dated | Series], "Form"]) -> "Form":
        """Replace each atom by a form."""
        return Form.total(
            Form.of(None, coefficient) if atom is None else change(atom) * coefficient
            for atom, coefficient in self._terms.items()
        )

    def solved_for(self, atom: Atom) -> "Form":
        """What the atom equals when this form is zero."""
        return self.only(lambda other: other != atom) / -self[atom]

    def substitute(self, values: Mapping[Name, Operand]) -> "Form":
        def changed(atom: Atom) -> Atom:
            if isinstance(atom, Series):
                return atom._replace(ratio=atom.ratio.substitute(values))
            return atom

        return Form((changed(atom), c.substitute(values)) for atom, c in self._terms.items())

    def shifted(self, by: int, seen_from: int | None = None, drift: Drift = ()) -> "Form":
        """The same relation `by` (+ drift) periods later, as expected at `seen_from`."""
        if not by and seen_from is None and not drift:
            return self

        def moved(atom: Dated | Series) -> Form:
            own = None if atom.information is None else atom.information + by
            if drift and own is not None:
                if seen_from is None or own < seen_from or not _never_negative(drift):
                    raise InputError("An expectation's date cannot depend on an index here.")
                own = seen_from
            information, later = earliest(own, seen_from), add_drifts(atom.drift, drift)
            if isinstance(atom, Dated):
                return dated(atom.process, atom.date + by, information, later)
            return series(atom._replace(information=information, drift=later), by)

        return self.expand(moved)

    def expected(self, information: int | None) -> "Form":
        return self.shifted(0, information)


def earliest(first: int | None, second: int | None) -> int | None:
    """The law of iterated expectations: the smaller information set wins."""
    if first is None or second is None:
        return second if first is None else first
    return min(first, second)


def _never_negative(drift: Drift) -> bool:
    return all(multiple > 0 for _, multiple in drift)


def _never_positive(drift: Drift) -> bool:
    return all(multiple < 0 for _, multiple in drift)


def dated(
    process: Process, date: int = 0, information: int | None = None, drift: Drift = ()
) -> Form:
    if information is not None:
        if date <= information and _never_positive(drift):
            information = None
        elif process.is_shock and date > information and _never_negative(drift):
            return Form()
    return Form.of(Dated(process, date, information, drift))


def series(atom: Series, start: int = 0) -> Form:
    """The sum that `atom` describes, but with its first term at date `start`.

    Every sum is brought to start at date 0 by adding or peeling off terms, so that two ways to
    index the same sum give the same atom.
    """
    ahead = start * atom.step
    weight = atom.weight.substitute({COUNTER: Scalar.of(COUNTER) - ahead}) if ahead else atom.weight

    def terms(counts: range, information: int | None) -> Form:
        return Form.total(
            dated(atom.process, atom.step * k, information, atom.drift)
            * (weight.substitute({COUNTER: k}) * atom.ratio**k)
            for k in counts
        )

    def whole(information: int | None) -> Form:
        return Form(
            (atom._replace(information=information, weight=part), coefficient)
            for coefficient, _, part in split_on_index(weight, COUNTER)
        )

    known = atom.information
    if known is not None and atom.step < 0 and _never_positive(atom.drift):
        body = whole(None) + terms(range(-known), known) - terms(range(-known), None)
    elif known is not None and atom.process.is_shock and not atom.drift:
        body = terms(range(known + 1), known)
    else:
        body = whole(known)
    return (body + terms(range(ahead, 0), known) - terms(range(ahead), known)) * atom.ratio**-ahead


def split_on_index(scalar: Scalar, index: Name) -> list[tuple[Scalar, Scalar, Scalar]]:
    """Write a scalar as a sum of coefficient * ratio^index * weight(index)."""
    moving = [g for g in scalar.used if index in Scalar.of(g).names]

    def pieces(
        poly: Scalar, remaining: list[Generator]
    ) -> list[tuple[Scalar, dict[Generator, int]]]:
        if not remaining:
            return [(poly, {})] if poly else []
        return [
            (coefficient, {remaining[0]: power} | powers)
            for power, part in enumerate(poly.coefficients(remaining[0]))
            for coefficient, powers in pieces(part, remaining[1:])
        ]

    def base_of(generator: Generator) -> Scalar | None:
        if isinstance(generator, Kernel) and generator.function == "power":
            base, exponent = generator.arguments
            if exponent == Scalar.of(index) and index not in base.names:
                return base
        return None

    bases = {generator: base_of(generator) for generator in moving}
    (divisor, below), *others = pieces(scalar.denominator, moving)
    if others or any(power and bases[g] is None for g, power in below.items()):
        raise InputError("A sum's weights must be geometric, or a polynomial times geometric.")
    return [
        (
            coefficient / divisor,
            product(base ** (above[g] - below[g]) for g, base in bases.items() if base is not None),
            product(Scalar.of(g) ** above[g] for g, base in bases.items() if base is None),
        )
        for coefficient, above in pieces(scalar.numerator, moving)
    ]
