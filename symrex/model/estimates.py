"""What became of each expectation that is conditional on signals."""

from dataclasses import dataclass, field

from symrex.algebra.forms import Form, Process
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Given, Node, Relation, Variable
from symrex.notation.text import ModelText


@dataclass(frozen=True)
class Projection:
    """The estimate from a few signals. `target` and `signals` are less their means, or their forecasts."""

    given: Given
    rule: Node
    target: Node
    signals: list[Node]
    weights: list[Name]


@dataclass(frozen=True)
class Riccati:
    """Of a filter with one hidden state, or none. `variance` names that of the state's error.

    For any gains, the new errors have these `covariances` with the news, and next period's variance
    is `recursion`, of which the next innovation has `added` a part.
    """

    state: Node | None
    variance: Name
    is_before: bool  # whether the error is the one before the date's signal is seen
    covariances: list[Scalar]
    recursion: Scalar
    added: Scalar


@dataclass(frozen=True)
class Filter:
    """The estimates from the whole history of the `signals`, which are dated t at the latest.

    `hidden` has what each estimate is of, and `rules` what each typed expectation comes to.
    """

    signals: list[Node]
    hidden: dict[Variable, Node]
    recursions: list[Relation]
    surprises: list[Node]
    gains: list[Name]
    rules: dict[Given, Node]
    riccati: Riccati | None


@dataclass(frozen=True)
class Estimates:
    """`typed` still holds the expectations. `rules` solve the model for any weights, as far as they
    are rational, and are None if the weights were found in numbers alone."""

    typed: ModelText
    projections: list[Projection]
    filters: list[Filter]
    formulas: dict[Name, Node]
    rules: dict[Process, Form] | None = None
    fixed_points: list[Relation] = field(
        default_factory=list
    )  # of the weights that have no formula

    @property
    def by_expectation(self) -> dict[Node, Node]:
        rules: dict[Node, Node] = {p.given: p.rule for p in self.projections}
        return rules | {
            given: rule for found in self.filters for given, rule in found.rules.items()
        }
