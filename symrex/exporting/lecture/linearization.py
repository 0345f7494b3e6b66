"""The nonlinear model behind a linear one, in the shape in which a script checks the expansion."""

from dataclasses import dataclass
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.calculus import STEADY, at_rest
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.result import Prepared
from symrex.model.parameters import symbols_in
from symrex.solving.steady.search import NoSteadyStateError, steady_levels


@dataclass(frozen=True)
class Linearization:
    """`formulas` give the steady state and the linear model's coefficients from the `values`.

    There are no values if some of them rest on a steady state that is known only implicitly.
    """

    equations: list[Node]  # each dated as its linear one is
    levels: dict[Name, Node]
    logged: list[Name]
    formulas: dict[Name, Node]
    values: dict[Name, float] | None


def linearization_of(prepared: Prepared) -> Linearization | None:
    preface, linear = prepared.preface, prepared.linear
    if not preface or not linear or "steady_state" not in preface.results:
        return None
    starts = prepared.model.starts
    levels: dict[Name, Node] = dict(preface.results["steady_state"])
    levels |= {name: tree.number(starts[name]) for name in linear.shocks if starts.get(name)}

    def held(node: Node) -> Node | None:
        if not isinstance(node, tree.Call) or node.function != STEADY:
            return None
        return tree.rewrite(at_rest(node), level)

    def level(node: Node) -> Node | None:
        return levels.get(node.name, tree.ZERO) if isinstance(node, tree.Variable) else None

    equations = [
        _dated_like(tree.rewrite(_source(step).relation, held), step.relation)
        for step in preface.steps
    ]
    formulas = dict(preface.definitions)
    defined = {item.name: item.value for item in linear.parameters.definitions}
    in_use = [
        *equations,
        *formulas.values(),
        *defined.values(),
        *(e.relation for e in linear.equations),
    ]
    free = [
        name for name in symbols_in([*in_use, *levels.values()]) if name not in formulas | defined
    ]
    known = linear.parameters.hints | prepared.model.parameters.values
    if not set(free) <= known.keys() and set(prepared.model.parameters.names) <= known.keys():
        known |= _some_steady_state(prepared, levels)
    values = {n: float(known[n]) for n in free} if set(free) <= known.keys() else None
    return Linearization(equations, levels, preface.results["logged"], formulas, values)


def _some_steady_state(prepared: Prepared, levels: dict[Name, Node]) -> dict[Name, Fraction]:
    """Numbers for the levels that no formula gives, such as that of an unspecified process."""
    assert prepared.linear
    point = prepared.model.parameters.point(prepared.linear.parameters.hints)
    try:
        found = steady_levels(prepared.model, point).values
    except NoSteadyStateError:
        return {}
    bars = {name: bar.name for name, bar in levels.items() if isinstance(bar, tree.Symbol)}
    return {bar: found[name] for name, bar in bars.items() if name in found}


def _source(step: Step) -> Step:
    """The exact equation that a linear one approximates."""
    premise = step.premises[0]
    return premise if premise.relation.signs == ("=",) else premise.premises[0]


def _dated_like(equation: Node, linear: Node) -> Node:
    def dates(node: Node) -> set[tuple[Name, int]]:
        return {(p.name, p.date.offset) for p in tree.walk(node) if isinstance(p, tree.Variable)}

    own, wanted = dates(equation), dates(linear)
    moves = sorted({b - a for x, a in own for y, b in wanted if x == y} | {0}, key=abs)
    move = max(moves, key=lambda by: len(wanted & {(x, date + by) for x, date in own}))
    return tree.shifted(equation, Date(move))
