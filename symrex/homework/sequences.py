"""Relations that hold an index: a horizon, a lag, or a place in a moving average."""

from dataclasses import replace
from math import prod

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer, with_index
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import TIME, Date, Node
from symrex.homework.relations import Undecidable
from symrex.homework.stable import Stable
from symrex.homework.vocabulary import has_sequence, variables_in

_FIRST_WEIGHTS = 4
_LONGEST_SUM = 24  # the witness has no shock further back than this


def free_indices(node: Node) -> list[Name]:
    if isinstance(node, tree.Symbol):
        return [node.name] * (node.name.is_index and node.name != TIME)
    own = [index for index, _ in node.date.drift] if isinstance(node, tree.Variable) else []
    found = dict.fromkeys(
        [*own, *(index for child in tree.children(node) for index in free_indices(child))]
    )
    return [
        index
        for index in found
        if not (isinstance(node, tree.Sum) and index == node.index) and index != TIME
    ]


def at_indices(node: Node, value: int) -> Node:
    for position, index in enumerate(sorted(free_indices(node))):
        node = with_index(node, index, Date(value + position))
    return node


def name_weights(stable: Stable, gap: Node) -> Node | None:
    """For a guess y_t = ... + sum of pi_i eps_{t-i}, make pi_i the response at lag i. Returns the rest."""
    subject = next((v for v in stable.rules if v.name == variables_in(gap)[0].name), None)
    sums = [part for part in tree.walk(gap) if isinstance(part, tree.Sum)]
    for part in sums:
        match part.body:
            case tree.Multiply((tree.Element(name, index), tree.Variable(shock, date))) if (
                subject
                and index == tree.Symbol(part.index)
                and date == Date(0, ((part.index, -1),))
            ):
                stable.weights[name] = subject, Process(shock, is_shock=True)
                for lag in range(_FIRST_WEIGHTS):
                    _weight(stable, name, lag)
            case _:
                return None
    return tree.rewrite(gap, lambda part: tree.ZERO if part in sums else None)


def _weight(stable: Stable, name: Name, lag: int) -> Node:
    variable, shock = stable.weights[name]
    own = Name(f"{name}_{lag}")
    if stable.relations.is_free(own):
        stable.relations.settle(own, _response(stable, variable, shock, lag))
    return tree.Symbol(own)


def _response(stable: Stable, variable: Process, shock: Process, lag: int) -> Scalar:
    """Each response gets a name, so that later ones stay short."""
    if variable not in stable.rules or lag < 0:
        return Scalar.of(int(variable == shock and not lag))
    name = Name(f"#response_{variable.name}_{shock.name}_{lag}")
    if stable.relations.is_free(name):
        rule: Form = stable.rules[variable]
        terms = (
            rule[a] * _response(stable, a.process, shock, lag + a.date)
            for a in rule.atoms
            if isinstance(a, Dated)
        )
        stable.relations.settle(name, sum(terms, Scalar.of(0)))
    return Scalar.of(name)


def with_weights(stable: Stable, node: Node) -> Node:
    """With each sum of weights cut where the witness's shocks end, and each weight named."""

    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Sum) and has_sequence(part):
            first = Normalizer().scalar(part.first).constant
            if first is None or not isinstance(part.last, tree.Infinity):
                raise Undecidable("a finite sum of weights is not worked out")
            return tree.add(
                *(
                    tree.rewrite(with_index(part.body, part.index, Date(n)), rule)
                    for n in range(int(first), _LONGEST_SUM)
                )
            )
        if isinstance(part, tree.Element):
            lag = Normalizer().scalar(part.index).constant
            if part.name not in stable.weights or lag is None:
                raise Undecidable(
                    f"the sequence {part.name} is not that of a guessed moving average"
                )
            return replace(_weight(stable, part.name, int(lag)), place=part.place)
        return None

    return tree.rewrite(node, rule)


def order_of(stable: Stable, node: Node) -> int:
    """A bound on the order of the recurrence that the relation obeys in its index.

    A sequence with such a recurrence is zero for good once it is zero that many times in a row.
    """
    lags = {
        (a.process, a.date)
        for rule in stable.rules.values()
        for a in rule.atoms
        if isinstance(a, Dated) and a.date < 0
    }
    states = 1 + sum(
        max(-date for p, date in lags if p == process) for process in {p for p, _ in lags}
    )

    def order(part: Node) -> int:
        if not free_indices(part):
            return 1
        if isinstance(part, tree.Variable | tree.Element):
            return states
        if isinstance(part, tree.Power) and not free_indices(part.base):
            return 1
        if isinstance(part, tree.Symbol):
            return 2
        if isinstance(part, tree.Add):
            return sum(map(order, part.terms))
        if isinstance(part, tree.Sum | tree.Power) or (
            isinstance(part, tree.Divide) and order(part.bottom) > 1
        ):
            return 10**6
        return prod(map(order, tree.children(part)))

    return order(node) + 1
