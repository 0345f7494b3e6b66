"""The first-order and envelope conditions of a Bellman equation, and what they give without V."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from symrex.algebra import tree
from symrex.algebra.calculus import gradient, residual
from symrex.algebra.linear import cramer, determinant
from symrex.algebra.names import Name
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name, grouped_by
from symrex.algebra.scalar import ONE, ZERO, Generator, Kernel, Scalar, total
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.algebra.unknown import Function
from symrex.errors import InputError
from symrex.model.problems.conditions import two_sides
from symrex.model.problems.posing import Posed
from symrex.model.problems.substitution import variables_in
from symrex.notation.text import Bellman, Equation


@dataclass(frozen=True)
class Recursion:
    """The choices that the constraints leave free have `conditions`.

    `envelopes` are by state, and `marginals` are the same with tomorrow's value taken out. A marginal
    value that cannot be taken out is among the `named`. `results` hold no V.
    """

    problem: "Recursive"
    conditions: dict[Variable, Relation]
    envelopes: dict[Variable, Relation]
    marginals: dict[Variable, Relation]
    named: dict[Variable, Variable]
    results: dict[Variable, Relation]


def later(state: Variable) -> Variable:
    return replace(state, date=state.date.plus(Date(1)))


def marginal_value(bellman: Bellman, state: Variable) -> Node:
    return tree.Call(bellman.value.member(bellman.states.index(state)), tuple(bellman.states))


class Recursive:
    """The constraints set the `followers`. `prices` are the multipliers of the inequalities."""

    def __init__(
        self, bellman: Bellman, posed: Posed, prices: Mapping[Equation, Node], powers: Powers
    ) -> None:
        self.bellman, self.powers = bellman, powers
        problem = posed.problem
        self.constraints = [c.relation for c in problem.constraints if c not in problem.bounds]
        bounds = (tree.multiply(price, bound.room) for bound, price in prices.items())
        self.payoff = tree.add(bellman.payoff, *bounds)
        own = {variable.name for variable in variables_in(*problem.controls)}
        self.states = [state for state in bellman.states if state.name in own]
        defined = variables_in(*(c.relation.left for c in posed.substituted))
        decided = dict.fromkeys([*defined, *map(later, self.states), *posed.moved])
        # What the user lists as chosen stays free if it can, and a stock before a flow.
        typed = sorted(bellman.controls, key=lambda control: control in decided)
        self.decided = [*(v for v in decided if v not in typed), *typed]
        self._check_is_recursive()
        self.followers = self._followers()

    def _check_is_recursive(self) -> None:
        names, known = {v.name for v in self.decided}, {*self.decided, *self.states}
        for node in (self.payoff, *self.constraints):
            for variable in variables_in(node):
                if variable.name in names and variable not in known:
                    raise InputError(
                        f"At this date {variable.name} is neither a state nor one of today's choices.",
                        variable.place,
                        f"List it among the arguments of {self.bellman.value.name}.",
                    )
            for part in tree.walk(node):
                is_random = isinstance(part, tree.Expect) and not all(
                    self.powers.is_known(dated_name(v), 0) for v in variables_in(part)
                )
                if is_random and names.intersection(v.name for v in variables_in(part)):
                    raise InputError(
                        "In a Bellman equation only tomorrow's value may stand under E.",
                        part.place,
                        "Write the problem as a sum, on a 'maximize:' line.",
                    )

    def _partial(self, node: Node, variable: Variable) -> Scalar:
        slopes = gradient(node).items()
        own = (variable.name, variable.date.offset)
        return total(self.powers.read(slope) for x, slope in slopes if x[:2] == own)

    def _slopes(self, variables: Iterable[Variable]) -> list[list[Scalar]]:
        return [[self._partial(residual(c), v) for v in variables] for c in self.constraints]

    def _followers(self) -> list[Variable]:
        random = {v for v in self.decided if not self.powers.is_known(dated_name(v), 0)}
        for subset in combinations(self.decided, len(self.constraints)):
            is_enough = len(subset) < len(self.decided) and random <= set(subset)
            if is_enough and (not subset or determinant(self._slopes(subset))):
                return list(subset)
        raise InputError(
            "The constraints leave nothing to choose, or one of them repeats the others.",
            self.bellman.relation.place,
        )

    def slope(self, variable: Variable) -> Scalar:
        """Of the right side, when the followers move so that the constraints go on holding."""
        return total(self._pieces(variable))

    def _pieces(self, variable: Variable) -> list[Scalar]:
        moves = {variable: ONE}
        if self.followers:
            matrix, right = self._slopes(self.followers), self._slopes([variable])
            tops, bottom = cramer(matrix, [-row[0] for row in right]), determinant(matrix)
            moves |= {v: top / bottom for v, top in zip(self.followers, tops, strict=True)}
        read = self.powers.read
        future = (
            read(self.bellman.discount)
            * read(tree.shifted(marginal_value(self.bellman, state), Date(1)))
            * moves.get(later(state), ZERO)
            for state in self.states
        )
        terms = tree.terms_of(self.payoff)
        today = (self._partial(term, v) * move for term in terms for v, move in moves.items())
        return [self.powers.expected(piece, 0) for piece in (*today, *future) if piece]

    def holds_value(self, generator: Generator) -> bool:
        if not isinstance(generator, Kernel):
            return False
        function = generator.function
        return (isinstance(function, Function) and function.family is self.bellman.value) or any(
            self.holds_value(g) for argument in generator.arguments for g in argument.used
        )

    def balanced(self, parts: Iterable[Scalar], write: PowerWriter) -> Relation:
        """Today's terms stand apart from tomorrow's, each on the side where it is positive."""

        def is_ahead(generator: Generator) -> bool:
            return self.holds_value(generator) or getattr(generator, "function", "") == "E"

        groups = (pair for part in parts for pair in grouped_by(part, is_ahead).items())
        pieces = [t for key, c in groups for t in tree.terms_of(_quotient(write, key * c))]
        sides = sorted(
            two_sides(pieces),
            key=lambda side: (side == tree.ZERO, any(map(is_ahead, self.powers.read(side).used))),
        )
        return Relation(tuple(sides), place=self.bellman.relation.place)

    def without_value(self, gap: Scalar, marginals: Mapping[Variable, Node]) -> Scalar:
        """With a formula in the place of each of tomorrow's marginal values."""
        read = self.powers.read
        ahead = {
            read(tree.shifted(marginal_value(self.bellman, state), Date(1))).used[0]: read(
                tree.shifted(formula, Date(1))
            )
            for state, formula in marginals.items()
        }

        def put(generator: Generator) -> Scalar:
            assert isinstance(generator, Kernel)
            if generator in ahead:
                return self.powers.expected(ahead[generator], 0)
            return self.powers.expected(generator.arguments[1].replace(ahead), 0)

        return gap.replace({g: put(g) for g in gap.used if self.holds_value(g)})

    def _with_marginals(self, relation: Relation, marginals: Mapping[Variable, Node]) -> Relation:
        """The same as `without_value`, on the equation as it is written."""
        ahead = {
            tree.shifted(marginal_value(self.bellman, state), Date(1)): tree.shifted(
                formula, Date(1)
            )
            for state, formula in marginals.items()
        }

        def put(part: Node) -> Node | None:
            if isinstance(part, tree.Multiply):
                return tree.multiply(*(tree.rewrite(factor, put) for factor in part.factors))
            return ahead.get(part)

        def expected(term: Node) -> Node:
            if isinstance(term, tree.Negate):
                return tree.negate(expected(term.body))
            constants = [f for f in tree.factors_of(term) if not tree.is_dated(f)]
            rest = tree.multiply(*(f for f in tree.factors_of(term) if f not in constants))
            is_known = all(self.powers.is_known(g, 0) for g in self.powers.read(rest).used)
            return term if is_known else tree.multiply(*constants, tree.Expect(Date(), rest))

        sides = ((expected(tree.rewrite(t, put)) for t in tree.terms_of(s)) for s in relation.sides)
        return replace(relation, sides=tuple(tree.add(*terms) for terms in sides))

    def eliminated(
        self, conditions: list[Scalar], others: list[Scalar]
    ) -> tuple[list[int], list[Scalar], list[Scalar]]:
        """Each condition that still holds a future value is solved for one, which leaves the rest.

        Returns the positions of those, and what becomes of the conditions and of the `others`.
        """
        gaps, pivots = [*conditions, *others], []
        for n in range(len(conditions)):
            if generator := next(filter(self.holds_value, gaps[n].used), None):
                rest, weight = gaps[n].coefficients(generator)
                pivots.append(n)
                gaps[n + 1 :] = (gap.replace({generator: -rest / weight}) for gap in gaps[n + 1 :])
        return pivots, gaps[: len(conditions)], gaps[len(conditions) :]

    def recursion(self, write: PowerWriter, letters: Sequence[Name]) -> Recursion:
        """`letters` are for the marginal values that stay."""
        free = [v for v in self.decided if v not in self.followers]
        gaps = {control: self.slope(control) for control in free}
        for control in (control for control, gap in gaps.items() if not gap):
            raise InputError(f"The right side does not depend on {control.name}.", control.place)
        slopes = {state: self.slope(state) for state in self.states}
        pivots, rest, others = self.eliminated(list(gaps.values()), list(slopes.values()))
        reduced = dict(zip(slopes, others, strict=True))
        staying = [s for s, slope in reduced.items() if any(map(self.holds_value, slope.used))]
        named = dict(zip(staying, map(Variable, letters), strict=False))
        formulas = {s: named.get(s) or _quotient(write, slope) for s, slope in reduced.items()}
        conditions = {control: self.balanced(self._pieces(control), write) for control in free}
        results = {
            c: self._with_marginals(conditions[c], formulas)
            if n in pivots
            else conditions[c]
            if rest[n] == gaps[c]
            else self.balanced([rest[n]], write)
            for n, c in enumerate(free)
        }
        for state, name in named.items():
            own = Relation((name, write(reduced[state])), place=self.bellman.relation.place)
            results[state] = self._with_marginals(own, formulas)

        def by_state(values: Mapping[Variable, Scalar]) -> dict[Variable, Relation]:
            return {
                state: tree.equation(marginal_value(self.bellman, state), _quotient(write, value))
                for state, value in values.items()
            }

        return Recursion(
            self,
            conditions,
            by_state(slopes),
            by_state(reduced),
            named,
            results,
        )


def _quotient(write: PowerWriter, value: Scalar) -> Node:
    """A sum below the line stays as it is, as consumption does in 1/(f(k) - k')."""
    sums = (f for f, n in value.denominator.factors()[1] if n == 1 and len(f.top) > 1)
    below = (f * (write.tidy.sign(f) or 1) for f in sums if any(n.stands_for for n in f.names))
    options = [tree.divide(write(value * f), write(f)) for f in below]
    return min([*options, write(value)], key=lambda node: tree.size(node) - 2 * (node in options))
