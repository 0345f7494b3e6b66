"""The first-order condition for one control."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.errors import InputError
from symrex.model.problems.slopes import Covers, Slopes, is_dated_sum
from symrex.model.timing import unknown_at


@dataclass(frozen=True)
class Condition:
    """`slope` is the derivative of the Lagrangian in the control.

    The control is chosen at t + `date`. A condition `keeps_promises` if it looks back to what earlier
    dates expected of the control.
    """

    control: Variable
    slope: Node
    relation: Relation
    date: int
    keeps_promises: bool


# How the forecast of one control moves with today's value of another, by the pair.
Reactions = Mapping[tuple[Variable, Variable], Name]


class Lagrangian:
    """`period` is its term at date t. With a discount of zero there is no other.

    An agent with `reactions`, even none, makes no promises.
    """

    def __init__(
        self,
        period: Node,
        discount: Node,
        stocks: Collection[Name],
        powers: Powers,
        write: PowerWriter,
        reactions: Reactions | None = None,
    ) -> None:
        self.period, self.discount, self.stocks = period, discount, stocks
        self.powers, self.write, self.reactions = powers, write, reactions
        self.is_tidied = True  # a large problem's conditions are for numbers, and stay as they come
        self.slopes = Slopes(stocks, discount != tree.ZERO and reactions is None, self.tidy)

    def tidy(self, node: Node) -> Node:
        if not self.is_tidied:
            return node
        covers = Covers(is_dated_sum)
        return covers.off(self.write(self.powers.read(covers.on(node))))

    def _by_lead(self, control: Variable) -> list[tuple[int, Node]]:
        found = self.slopes.of(self.period, control.name)
        slopes = [(control.date.offset - offset, slope) for offset, slope in found]
        if self.reactions is None:
            return [(lead, slope) for lead, slope in slopes if self.slopes.plans or not lead]
        through_forecasts = [
            (0, tree.multiply(tree.Symbol(name), slope))
            for (forecast, state), name in self.reactions.items()
            if state == control
            for offset, slope in self.slopes.of(self.period, forecast.name)
            if offset == forecast.date.offset + 1
        ]
        return [*(pair for pair in slopes if pair[0] >= 0), *through_forecasts]

    def condition(self, control: Variable) -> Condition:
        """The control at t enters the payoff of each date t + j that looks back, or ahead, to it."""
        own = control.date.offset
        date = own - (own > 0 and control.name in self.stocks)
        slopes = sorted(self._by_lead(control), key=lambda pair: abs(pair[0]))
        if not slopes:
            raise InputError(
                f"At this date {control.name} appears in neither the objective nor a constraint.",
                control.place,
            )

        def weighted(lead: int, body: Node) -> Node:
            moved = tree.shifted(body, Date(lead))
            is_negative = isinstance(moved, tree.Negate)
            inner = tree.negate(moved) if is_negative else moved
            weight = tree.power(self.discount, lead)
            constants = [f for f in tree.factors_of(inner) if not tree.is_dated(f)]
            merged = self.tidy(tree.multiply(weight, *constants))
            is_lone = len(tree.factors_of(inner)) == len(constants) + 1
            if lead < 0 or tree.size(merged) < tree.size(weight):  # the discount cancels
                inner = tree.multiply(*(f for f in tree.factors_of(inner) if f not in constants))
                weight = merged
            elif is_lone and constants:  # beta R E[lambda]
                inner = next(filter(tree.is_dated, tree.factors_of(inner)))
                weight = tree.multiply(weight, *constants)
            if unknown_at(inner, self.stocks, date):
                inner = tree.Expect(Date(date), inner)
            term = tree.multiply(weight, inner)
            return tree.negate(term) if is_negative else term

        pieces: list[Node] = []
        for lead, slope in slopes:
            # Today's terms are kept apart, so that they can stand on either side.
            for part in tree.terms_of(slope) if not lead else (slope,):
                pieces += tree.terms_of(weighted(lead, self.tidy(part)))
        return Condition(
            control,
            tree.add(*(weighted(lead, slope) for lead, slope in slopes)),
            Relation(two_sides(pieces), place=control.place),
            date,
            any(lead < 0 for lead, _ in slopes),
        )


def two_sides(pieces: list[Node]) -> tuple[Node, ...]:
    sides = [
        tree.add(
            *(tree.negate(p) if side else p for p in pieces if isinstance(p, tree.Negate) == side)
        )
        for side in (False, True)
    ]

    def rank(side: Node) -> tuple[bool, bool]:
        return side == tree.ZERO, any(isinstance(part, tree.Expect) for part in tree.walk(side))

    return tuple(sorted(sides, key=rank))
