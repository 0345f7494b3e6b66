"""What a `.mod` file holds when it first asks for a solution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.evaluation import Fractions
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.errors import InputError, Place
from symrex.notation.rex import Assignment, Equation


@dataclass
class Contents:
    """`unknown` has, for each value that only MATLAB could supply, the place that sets it."""

    overrides: Mapping[str, Fraction]
    variables: dict[str, Name] = field(default_factory=dict)
    shocks: dict[str, Name] = field(default_factory=dict)
    parameters: dict[str, Name] = field(default_factory=dict)
    predetermined: list[Name] = field(default_factory=list)
    meanings: dict[Name, str] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    static_equations: dict[int, Equation] = field(default_factory=dict)  # by the row they replace
    definitions: list[Assignment] = field(default_factory=list)
    steady_program: list[Assignment] = field(default_factory=list)
    values: dict[str, Fraction] = field(default_factory=dict)
    unknown: dict[str, Place] = field(default_factory=dict)
    starts: dict[str, Fraction] = field(default_factory=dict)
    covariances: dict[frozenset[str], Fraction] = field(default_factory=dict)
    correlations: dict[frozenset[str], Fraction] = field(default_factory=dict)
    is_exact: bool = True
    remarks: list[str] = field(default_factory=list)

    def undated(self, name: str, _: Callable[[], int], place: Place) -> Node:
        return tree.Symbol(self.parameters.get(name) or Name(name), place=place)

    def evaluate(
        self, node: Node, more: Mapping[str, Fraction] | None = None, matters: bool = True
    ) -> Fraction:
        """`matters` is false for a value, such as a starting point, whose rounding changes no result."""
        values = {**self.values, **more} if more else self.values
        for part in tree.walk(node):
            if isinstance(part, tree.Symbol) and part.name not in values:
                raise self.missing(part.name, part.place)
        evaluator = Fractions(values)
        try:
            value: Fraction = evaluator(node)
        except ZeroDivisionError:
            place = next((part.place for part in tree.walk(node) if part.place), None)
            raise InputError("This is not a real number at these values.", place) from None
        self.is_exact = self.is_exact and (evaluator.is_exact or not matters)
        return value

    def assign(self, name: str, value: Fraction | Place) -> None:
        """A place stands for a value that cannot be known. An override outlasts the file's values."""
        value = self.overrides.get(name, value)
        self.values.pop(name, None)
        self.unknown.pop(name, None)
        if isinstance(value, Place):
            self.unknown[name] = value
        else:
            self.values[name] = value

    def missing(self, name: str, place: Place | None) -> InputError:
        fix = f"Write the number in the file, or pass --set {name}=..."
        if name in self.unknown:
            return InputError(
                f"The value of {name} depends on this line, which only MATLAB could work out.",
                self.unknown[name],
                fix,
            )
        return InputError(f"{name} has no value.", place, fix)
