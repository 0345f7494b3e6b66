"""What a `.mod` file holds: the model, which the whole file shapes, and the statements to run."""

from dataclasses import dataclass, field
from pathlib import Path

from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Node
from symrex.errors import InputError, Place
from symrex.notation.dynare.matlab.syntax import Formula, Statement
from symrex.notation.dynare.options import Options
from symrex.notation.text import Assignment, Equation


@dataclass
class Command(Statement):
    word: str
    options: Options = field(default_factory=dict)


@dataclass
class Fault(Statement):
    """A statement that cannot be read, which matters only if it is run."""

    error: InputError


@dataclass
class Setting(Statement):
    """One value. `kind` is "" for `name = value`, or else var, stderr or corr."""

    names: tuple[str, ...]
    value: Formula | None
    kind: str = ""
    fallback: Formula | None = None  # the mean of a prior, or where a homotopy starts
    prior: str = ""


@dataclass
class Block(Command):
    settings: list[Setting] = field(default_factory=list)


@dataclass(frozen=True)
class Bound:
    """An occasionally binding constraint. `is_slack` is 1 where it does not bind, and else 0."""

    is_slack: Node
    place: Place


@dataclass
class Planner:
    """The place is that of the command which asks for optimal policy."""

    place: Place | None = None
    objective: Node | None = None
    discount: Node | None = None
    is_discretionary: bool = False


@dataclass
class Contents:
    source: str
    is_strict: bool = True
    variables: dict[str, Name] = field(default_factory=dict)
    shocks: dict[str, Name] = field(default_factory=dict)
    parameters: dict[str, Name] = field(default_factory=dict)
    deterministic: list[str] = field(default_factory=list)  # the shocks declared by varexo_det
    logged: list[Name] = field(default_factory=list)  # the variables declared by var(log)
    predetermined: list[Name] = field(default_factory=list)
    looks: set[Look] = field(default_factory=set)
    meanings: dict[Name, str] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    static_equations: dict[int, Equation] = field(default_factory=dict)  # by the row they replace
    definitions: list[Assignment] = field(default_factory=list)
    bounds: list[Bound] = field(default_factory=list)
    steady_program: list[Setting] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    planner: Planner = field(default_factory=Planner)

    def __contains__(self, name: object) -> bool:
        return name in self.variables or name in self.shocks or name in self.parameters

    @property
    def folder(self) -> Path:
        return Path(self.source).parent
