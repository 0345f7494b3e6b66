"""Unknown functions at the steady state: the equations that they leave, and names for their slopes."""

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from typing import NamedTuple

from symrex.algebra import tree
from symrex.algebra.names import Name, subscripted
from symrex.algebra.normal import applied
from symrex.algebra.points import Valuation
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.scalar import ONE, Generator, Kernel, Scalar
from symrex.algebra.tree import Node
from symrex.algebra.unknown import Function, calls_in
from symrex.model.model import Model

Solved = dict[Generator, Scalar]
_SHORT = 8
_CONCAVE_LETTERS = ("u", "U", "f", "F")


class Elasticity(NamedTuple):
    """`value` is in the function's own derivatives. The slope is `factor` times the lower one."""

    name: Name
    value: Scalar
    formula: Node
    sign: int
    place: int | None  # the argument that it is with respect to, or None for a bare derivative
    is_scaled: bool
    is_signed: bool  # whether it is taken to be positive


def function_of(generator: Generator) -> Function | None:
    function = getattr(generator, "function", None)
    return function if isinstance(function, Function) else None


def solved_for_a_function(equation: Scalar) -> Solved:
    """For the highest derivative in which the equation is linear, if there is one."""
    top = equation.numerator
    inner = {g for k in top.used if isinstance(k, Kernel) for a in k.arguments for g in a.used}
    options = [
        (sum(function.orders), n, generator)
        for n, generator in enumerate(top.used)
        if (function := function_of(generator)) and top.degree(generator) == 1
        if generator not in inner
    ]
    if not options:
        return {}
    rest, weight = top.coefficients(generator := max(options)[2])
    return {generator: -rest / weight}


def _with(scalar: Scalar, solved: Solved) -> Scalar:
    for generator, value in solved.items():
        scalar = scalar.replace({generator: value})
    return scalar


class Elasticities:
    """A derivative is named by its ratio to the next lower one, if the model has anything lower.

    `expand` writes the steady state's values out.
    """

    def __init__(
        self,
        model: Model,
        expand: Callable[[Scalar], Scalar],
        write: PowerWriter,
        witness: Valuation | None,
    ) -> None:
        self._expand, self._write, self._witness = expand, write, witness
        self._present = {f for f, _ in calls_in(*(e.relation for e in model.equations))}
        self._taken = model.letters
        self._found: dict[tuple[Function, tuple[Scalar, ...]], Elasticity] = {}
        self._raw: Solved = {}
        self._named: Solved = {}

    @property
    def all(self) -> list[Elasticity]:
        return list(self._found.values())

    def learn(self, equations: Iterable[Scalar]) -> None:
        """Equations that hold at the steady state, but could not be solved for a level."""
        for equation in map(self._expand, equations):
            self._raw |= solved_for_a_function(_with(equation, self._raw))
            self._named |= solved_for_a_function(_with(self.named(equation), self._named))

    def named(self, scalar: Scalar) -> Scalar:
        slopes = (g for g in scalar.used if function_of(g))
        return scalar.replace({g: self._slope(g) for g in slopes if isinstance(g, Kernel)})

    def expanded(self, scalar: Scalar) -> Scalar:
        return _with(self.named(self._expand(scalar)), self._named)

    def written_out(self, scalar: Scalar) -> Scalar:
        """With no name left, so that a zero is a proof."""
        values: Mapping[Name, Scalar] = {e.name: e.value for e in self.all}
        return _with(self._expand(scalar.substitute(values)), self._raw)

    def _lower(self, function: Function) -> tuple[int, Function] | None:
        places = function.places
        for n in reversed(range(len(places))):
            lower = function.family.member(*places[:n], *places[n + 1 :])
            if lower in self._present or self._lower(lower):
                return places[n], lower
        return None

    def _slope(self, kernel: Kernel) -> Scalar:
        function, arguments = kernel.function, kernel.arguments
        assert isinstance(function, Function)
        key = function, tuple(map(self._expand, arguments))
        is_plain = not any(name.stands_for for argument in key[1] for name in argument.names)
        if is_plain and (function.family.pins or sum(map(self._write.size, key[1])) < _SHORT):
            arguments = key[1]  # at which the user may have stated its value
        own = applied(function, arguments)
        if not (below := self._lower(function)) or not any(map(function_of, own.used)):
            return own
        lower = applied(below[1], arguments)
        if key not in self._found:
            self._found[key] = self._new(function, arguments, below[0], lower)
        found = self._found[key]
        if found.place is None:
            return Scalar.of(found.name)
        scale = arguments[found.place] if found.is_scaled else ONE
        return Scalar.of(found.name) * found.sign * self.named(lower) / scale

    def _is_zero(self, scalar: Scalar) -> bool:
        return not scalar or bool(self._witness and abs(complex(self._witness(scalar))) < 1e-9)

    def _new(
        self, function: Function, arguments: tuple[Scalar, ...], place: int, lower: Scalar
    ) -> Elasticity:
        write, own = self._write, applied(function, arguments)
        is_bare, is_scaled = self._is_zero(lower), not self._is_zero(arguments[place])
        scale = arguments[place] if is_scaled else ONE
        ratio = own if is_bare else scale * own / lower
        is_own = len(set(function.places)) == 1 and len(function.places) < 3
        sign = self._sign(function, ratio) if is_own and not is_bare else 1
        formula = write(own)
        if not is_bare:
            formula = tree.divide(
                tree.multiply(tree.number(sign), write(scale), formula), write(lower)
            )
        name = self._name(function, sign, is_bare)
        is_signed = bool(self._witness and is_own and self._witness.sign(ratio * sign) > 0)
        if self._witness:
            self._witness.assign(name, self._witness(ratio * sign))
        where = None if is_bare else place
        return Elasticity(name, ratio * sign, formula, sign, where, is_scaled, is_signed)

    def _sign(self, function: Function, ratio: Scalar) -> int:
        if self._witness:
            return self._witness.sign(ratio) or 1
        family, places = function.family, function.places
        is_bend = len(places) == 2 and family.name.look.base in _CONCAVE_LETTERS
        own = family.signs.get(function.orders, -1 if is_bend else 1)
        return own * family.signs.get(family.member(*places[:-1]).orders, 1)

    def _name(self, function: Function, sign: int, is_bare: bool) -> Name:
        family, places = function.family, function.places
        is_valued = family.member() in self._present
        letters: tuple[str, ...] = ()
        if is_bare:
            letters = ("kappa", "psi", "chi")
        elif places == [0]:
            letters = ("alpha", "theta")
        elif len(places) == 2 and places[0] == places[1] and (not is_valued or not places[0]):
            is_utility = sign < 0 and not is_valued and family.name.look.base not in ("f", "F")
            letters = ("sigma", "gamma") if is_utility else ("eta",) if sign < 0 else ("varphi",)
        if letter := next((letter for letter in letters if letter not in self._taken), ""):
            self._taken.add(letter)
            return Name(letter)
        labels = [family.labels[place] for place in places]
        stem = "eta" if len(places) > 1 else "alpha"
        options = (
            subscripted(stem, *([family.name] * (n > 0)), *labels, *([n] * (n > 1)))
            for n in count()
        )
        name = next(name for name in options if name not in self._taken)
        self._taken.add(name)
        return name
