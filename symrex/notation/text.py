"""What a model file says, parsed but not yet checked as a model."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node, Relation
from symrex.algebra.unknown import Family
from symrex.errors import Place


@dataclass(frozen=True)
class Equation:
    relation: Relation
    comment: str = ""
    moved_from: Relation | None = (
        None  # the same relation at the later date that it was written for
    )

    @property
    def room(self) -> Node:
        """What an inequality, stored as "less = more", has to spare."""
        less, more = self.relation.sides
        return tree.add(more, *map(tree.negate, tree.terms_of(less)))


@dataclass(frozen=True)
class Assignment:
    name: Name
    value: Node
    place: Place | None = None


@dataclass
class Problem:
    """An agent's objective, the variables that it chooses, and its constraints."""

    objective: Node
    is_minimum: bool
    controls: list[Node] = field(default_factory=list)
    constraints: list[Equation] = field(default_factory=list)
    multipliers: dict[Equation, tree.Symbol] = field(default_factory=dict)  # those that are named
    # The constraints that were typed as inequalities. Each stands above as "less = more".
    bounds: dict[Equation, Relation] = field(default_factory=dict)
    slack: frozenset[Equation] = frozenset()  # those of them that are taken not to bind
    is_discretionary: bool = False

    def under(self, policy: str) -> "Problem":
        """One who commits to a rule for one period's payoff minds every period alike."""
        objective = self.objective
        if policy == "commitment" and tree.Sum not in map(type, tree.walk(objective)):
            payoff = tree.multiply(tree.Power(tree.ONE, tree.Symbol(tree.TIME)), objective)
            whole = tree.Sum(tree.TIME, tree.ZERO, tree.Infinity(), payoff)
            objective = tree.Expect(tree.Date(), whole, place=objective.place)
        return replace(self, objective=objective, is_discretionary=policy == "discretion")

    @property
    def in_force(self) -> list[Equation]:
        return [constraint for constraint in self.constraints if constraint not in self.slack]


@dataclass(frozen=True)
class Continuum:
    """A problem that chooses something for each `index`, and the equations that define its indices."""

    problem: Problem
    index: Name
    definitions: list[Relation]


@dataclass(frozen=True)
class Bellman:
    """The first of a text's problems, as it was typed."""

    relation: Relation
    value: Family
    states: list[tree.Variable]
    controls: list[tree.Variable]
    payoff: Node
    discount: Node
    guess: Relation | None


@dataclass
class ModelText:
    source: str
    title: str = ""
    equations: list[Equation] = field(default_factory=list)
    shocks: list[tree.Symbol] | None = None
    exogenous: list[tree.Symbol] = field(default_factory=list)
    predetermined: list[tree.Symbol] = field(default_factory=list)
    definitions: list[Assignment] = field(default_factory=list)
    assumptions: list[Relation] = field(default_factory=list)
    values: list[Assignment] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # readings that belong in the output
    remarks: list[str] = field(default_factory=list)  # about the file, not about the model
    starts: list[Assignment] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    continua: list[Continuum] = field(default_factory=list)
    bellman: Bellman | None = None
    functions: list[Family] = field(default_factory=list)  # those that have no definition
    about_functions: list[Relation] = field(default_factory=list)  # such as u'' < 0 and S(1) = 0
    has_no_dates: bool = False  # its variables were typed bare, or with primes
    spare: frozenset[str] = frozenset()  # names that a request uses, so that no equation needs to
    is_dynare: bool = False
    has_steady_state: bool = False  # whether the file works its steady state out

    def formulas(self) -> list[Node]:
        """The equations, and the objective and constraints of every problem."""
        problems = [*self.problems, *(continuum.problem for continuum in self.continua)]
        equations = [*self.equations, *(c for problem in problems for c in problem.constraints)]
        indices = (relation for continuum in self.continua for relation in continuum.definitions)
        return [*(e.relation for e in equations), *(p.objective for p in problems), *indices]

    def parts(self) -> Iterator[Node]:
        return (part for node in self.formulas() for part in tree.walk(node))

    @property
    def is_timeless(self) -> bool:
        """A static problem whose variables were typed bare."""
        return self.has_no_dates and not self.bellman

    @property
    def starts_from_primitives(self) -> bool:
        """Also a Bellman equation or an undated problem, neither of which needs settling when loaded."""
        return bool(self.bellman) or self.has_no_dates or self.has_primitives

    @property
    def has_primitives(self) -> bool:
        return bool(
            self.functions
            or self.continua
            or any(problem.bounds or problem.is_discretionary for problem in self.problems)
            or tree.Given in map(type, self.parts())
        )
