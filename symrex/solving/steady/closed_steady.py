"""The steady state in symbols, as far as elimination gets within its time."""

import random
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import nan

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import at_rest, residual
from symrex.algebra.names import Look, Name
from symrex.algebra.points import BITS, Point, Valuation
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node
from symrex.errors import InputError, LimitError
from symrex.model.model import Model
from symrex.model.optimization import typical_sign
from symrex.solving.steady.blame import TrendError
from symrex.solving.steady.elasticities import Elasticities
from symrex.solving.steady.elimination import Elimination, Found
from symrex.solving.steady.first_order import logged_names
from symrex.solving.steady.kinks import smooth_branches
from symrex.solving.steady.roles import dates_used
from symrex.solving.steady.search import Levels, NoSteadyStateError, steady_levels

_SECONDS = 4.0
_FEW = 10
_PLAIN = 4.5  # symbols for each unknown


def marked(look: Look, accent: str, otherwise: str, taken: set[Look]) -> Look:
    """The look with an accent, or with a label above if it has an accent or the result is taken."""
    accented = replace(look, accent=accent)
    if look.accent or accented in taken:
        return replace(look, above=(*look.above, Look(otherwise)))
    return accented


def _witness_levels(model: Model) -> Levels:
    """With no values given, typical ones show which steady state is meant."""
    parameters = model.parameters
    if not parameters.unset:
        return steady_levels(model, parameters.point(), BITS)
    if parameters.has_hints:
        return steady_levels(model, parameters.point(parameters.hints))
    best, failure = None, None
    points = list(islice(parameters.typical_points(random.Random(0), 0, 200), 6))
    for point in (*map(parameters.usual_point, points[:1]), *points):
        try:
            levels = steady_levels(model, point)
        except NoSteadyStateError as error:
            failure = failure or error
            if isinstance(error, TrendError):  # other typical values would have it too
                break
            continue
        signs = (levels.values[name] * model.starts.get(name, 1) for name in model.variables)
        if all(sign >= 0 for sign in signs):
            return levels
        best = best or levels
    if best:
        return best
    cause = failure.cause if failure else "No steady state was found."
    raise NoSteadyStateError(
        f"{cause} That is at typical values, since {', '.join(parameters.unset)}"
        f" {'has' if len(parameters.unset) == 1 else 'have'} none on a 'values:' line.",
        failure.place if failure else parameters.names[parameters.unset[0]],
        failure.fix if failure else "",
    )


def _stated(model: Model) -> dict[Name, Fraction | float]:
    """What a model with too few equations says of its steady state."""
    parameters = model.parameters
    unknown = (*model.variables, *model.exogenous, *parameters.names, *parameters.defined)
    zeros = (*model.shocks, *(name for name, level in model.starts.items() if not level))
    return {**dict.fromkeys(unknown, nan), **parameters.values, **dict.fromkeys(zeros, 0)}


class SteadyState:
    """`levels` is None for a model with fewer equations than variables. `model` has no kinks.

    `found` holds in terms of the parameters, of earlier entries and of the `open` unknowns.
    """

    def __init__(self, model: Model) -> None:
        self.is_whole = len(model.equations) == len(model.variables)
        self.levels = _witness_levels(model) if self.is_whole else None
        self.branches = smooth_branches(
            model, self.levels.values if self.levels else _stated(model)
        )
        self.unbranched = model
        self.model = model = self.branches.model
        is_drawn = any(family.is_drawn for family in model.text.functions)
        self.has_values = self.is_whole and not model.parameters.unset and not is_drawn
        names = (*model.variables, *model.exogenous)
        looks = {n.look for n in (*names, *model.parameters.names, *model.parameters.defined)}
        self.bars = {name: self._bar(name, looks) for name in names}
        self.witness = None
        if self.levels:
            values = self.levels.values
            self.witness = Valuation(
                Point(values | {bar: values[n] for n, bar in self.bars.items()})
            )
        sign = self.witness.sign if self.witness else self._typical_sign
        self.powers = Powers(sign)
        self.write = PowerWriter(Tidier(sign, has_decimals=model.has_decimals))
        self.found: list[Found] = []
        self.values: dict[Name, Scalar] = {}
        self.short: dict[Name, Scalar] = {}
        self.taken: dict[Name, Scalar] = {}  # levels that were chosen, not found
        self.open = list(self.bars.values())
        self.unmet = self.levels.unmet if self.levels and self.levels.is_given else ()
        self.unused_rows = [row for row in range(len(model.equations)) if row not in self.unmet]
        self.pending: dict[int, Scalar] = {}  # what is left of the rows that give no level
        with suppress(LimitError, ZeroDivisionError), limits.time_budget(_SECONDS):
            self._solve()
        self.slopes = Elasticities(model, self._with_values, self.write, self.witness)
        self.slopes.learn(self.pending.values() if model.text.functions else ())
        self.logged = (
            logged_names(model, self.levels.values) if self.levels else self._taken_as_positive()
        )

    def _typical_sign(self, scalar: Scalar) -> int:
        below = (self.bars[name] for name in self.bars if self.model.starts.get(name, 0) < 0)
        return typical_sign(scalar.replace({bar: -Scalar.of(bar) for bar in below}))

    def _bar(self, name: Name, looks: set[Look]) -> Name:
        text = next(t for t in (f"{name}_ss", f"{name}_steady") if t not in self.model.letters)
        look = marked(name.look, "bar", "ss", looks)
        bar = Name(text, look)
        bar.stands_for = tree.Symbol(Name(text, look))
        return bar

    def bar_of(self, variable: tree.Variable) -> Node:
        """Also of one that the model has lost, as it does an eliminated multiplier."""
        return self.write(
            Scalar.of(self.bars.get(variable.name) or self._bar(variable.name, set()))
        )

    def at_rest(self, node: Node) -> Scalar:
        return self.powers.read(self.in_levels(node))

    def in_levels(self, node: Node) -> Node:
        def rule(part: Node) -> Node | None:
            if not isinstance(part, tree.Variable):
                return None
            if part.name in self.bars:
                return tree.Symbol(self.bars[part.name])
            return tree.number(self.model.starts.get(part.name, Fraction(0)))

        return tree.rewrite(at_rest(node), rule)

    def _with_values(self, scalar: Scalar) -> Scalar:
        return self.powers.expanded(scalar, self.values)

    def expanded(self, scalar: Scalar) -> Scalar:
        return self.slopes.expanded(scalar)

    def shortened(self, scalar: Scalar) -> Scalar:
        """With the values that are as short as their symbols put in."""
        return self.slopes.named(self.powers.expanded(scalar, self.short))

    def is_zero(self, scalar: Scalar) -> bool:
        """Whether the relations that were found make it so."""
        return self.powers.is_zero(scalar) or self.powers.is_zero(
            self.powers.expanded(self.slopes.written_out(scalar), self.model.parameters.defined)
        )

    def _solve(self) -> None:
        model = self.model
        stated = (model.static_equations.get(n, e) for n, e in enumerate(model.equations))
        try:
            equations = {
                row: self.at_rest(residual(e.relation))
                for row, e in enumerate(stated)
                if row not in self.unmet
            }
            search = self._best_search(equations)
            if not self.is_whole:
                search = self._with_starts(equations, search)
        except InputError:  # a function that the balls cannot evaluate, or the time is up
            return
        definitions = search.values | model.parameters.defined
        holds = {
            row: self.powers.is_zero(self.powers.expanded(e, definitions))
            for row, e in equations.items()
            if not (search.open and search.pending.get(row))
            or e.names & model.parameters.defined.keys()
        }
        if all(holds[found.row] for found in search.found):
            self.found, self.values, self.short = search.found, search.values, search.short
            self.open = [*search.open, *(self.bars[name] for name in model.exogenous)]
            self.unused_rows = [row for row in equations if not holds.get(row)]
            self.pending = {r: e for r, e in search.pending.items() if r in self.unused_rows}

    def _with_starts(self, equations: dict[int, Scalar], search: Elimination) -> Elimination:
        """A level that an open model does not fix may be set to zero or one, as inflation is."""
        starts = {bar: self.model.starts.get(name) for name, bar in self.bars.items()}
        levels = {bar: Scalar.of(v) for bar, v in starts.items() if v is not None and v in (0, 1)}
        is_fixed = {
            bar: self.powers.expanded(Scalar.of(bar), search.values).names.isdisjoint(self.open)
            for bar in levels
        }
        self.taken = {bar: level for bar, level in levels.items() if not is_fixed[bar]}
        if not self.taken:
            return search
        equations |= {row: self.powers.substitute(e, self.taken) for row, e in equations.items()}
        search = self._best_search(equations)
        search.open = [bar for bar in search.open if bar not in self.taken]
        search.values |= self.taken
        search.short |= self.taken
        return search

    def _best_search(self, equations: dict[int, Scalar]) -> Elimination:
        """By ratios; or by substitution, if that goes further or is clearly shorter."""
        model = self.model
        unknowns = [self.bars[name] for name in model.variables]
        flows = {
            row: self.bars[left.name]
            for row, dated in enumerate(dates_used(model))
            if isinstance(left := model.equations[row].relation.left, tree.Variable)
            if left.name in self.bars and len({name for name, _ in dated}) < len(dated)
        }

        def run(stocks: Iterable[Name], keeps_stocks: bool) -> Elimination:
            bars = [self.bars[name] for name in stocks]
            search = Elimination(
                self.powers,
                self.write,
                equations,
                unknowns,
                self.witness,
                bars,
                keeps_stocks,
                flows,
            )
            search.run(self.is_whole)
            return search

        def cost(search: Elimination) -> float:
            named_sums = sum(self.bars[name] in search.open for name in model.asides)
            return sum(self.write.size(found.value) for found in search.found) * (1 + named_sums)

        first = run(model.predetermined, False)
        if (
            not self.is_whole
            or len(unknowns) > _FEW
            or (not first.open and cost(first) < _PLAIN * len(unknowns))
        ):
            return first
        parts = (part for equation in model.equations for part in tree.walk(equation.relation))
        lagged = {p.name for p in parts if isinstance(p, tree.Variable) and p.date.offset < 0}
        with suppress(InputError, ZeroDivisionError), limits.time_budget(_SECONDS / 4):
            second = run((n for n in model.variables if n in (*lagged, *model.predetermined)), True)
            if (len(second.open), cost(second)) < (len(first.open), 0.85 * cost(first)):
                return second
        return first

    def _taken_as_positive(self) -> frozenset[Name]:
        """All but the variables that are zero at rest, start at or below it, or stand only in exp."""

        def outside_exp(node: Node) -> Node | None:
            return tree.ONE if isinstance(node, tree.Call) and node.function == "exp" else None

        parts = (
            p
            for e in self.model.equations
            for p in tree.walk(tree.rewrite(e.relation, outside_exp))
        )
        names = {part.name for part in parts if isinstance(part, tree.Variable)}
        return frozenset(
            name
            for name, bar in self.bars.items()
            if name in names and self.model.starts.get(name, 1) > 0 and self.values.get(bar) != 0
        )
