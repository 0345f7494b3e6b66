"""Means, variances and covariances on a solution, as further relations among undated names."""

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.covariance import Covariances
from symrex.algebra.forms import Dated, Form
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tree import Node
from symrex.homework.relations import Undecidable
from symrex.homework.stable import Stable
from symrex.homework.views import Views
from symrex.homework.vocabulary import is_moment

_MOST_UNKNOWNS = 60


class Moments:
    def __init__(self, stable: Stable, views: Views) -> None:
        self.stable, self.views, self.relations = stable, views, stable.relations
        self.covariances = Covariances(
            {name: views.words.spread(name) for name in views.words.shocks}
        )
        self._solved: set[Name] = set()
        self._count = 0

    def replaced(self, node: Node) -> Node:
        """With a name in the place of each moment."""

        def rule(part: Node) -> Node | None:
            if not isinstance(part, tree.Call) or not is_moment(part):
                return None
            first, last = part.arguments[0], part.arguments[-1]
            value = self._mean(first) if part.function == "Mean" else self._covariance(first, last)
            self._count += 1
            self.relations.settle(name := Name(f"#moment{self._count}"), value)
            return tree.Symbol(name)

        return tree.rewrite(node, rule)

    def _form(self, node: Node) -> Form:
        form = self.views.exact(node)
        if not self.stable.is_unique or any(
            a.process not in self.stable.rules and not a.process.is_shock for a in form.atoms
        ):
            raise Undecidable("the premises do not determine this moment")
        return form.expand(
            lambda a: (
                Form.of(a) if a.information is None else self.stable.closed.law.reduce(Form.of(a))
            )
        )

    def _covariance(self, left: Node, right: Node) -> Scalar:
        value = self.covariances(self._form(left), self._form(right))
        equations: dict[Name, Scalar] = {}
        while waiting := [
            n for n in self.covariances.pairs if n not in self._solved and n not in equations
        ]:
            later, earlier = self.covariances.pairs[waiting[0]]
            rules = self.stable.rules
            if later.process not in rules or len(equations) > _MOST_UNKNOWNS:
                raise Undecidable("the premises do not determine this moment")
            other = rules[earlier.process] if earlier == later else Form.of(earlier)
            if (
                earlier.date == 0
                and earlier.process in rules
                and any(a == Dated(later.process) for a in rules[earlier.process])
            ):
                later, other = earlier, Form.of(later)
            equations[waiting[0]] = Scalar.of(waiting[0]) - self.covariances(
                rules[later.process], other
            )
        self._solve(equations)
        return value

    def _solve(self, equations: dict[Name, Scalar]) -> None:
        """Gaussian elimination, with the solver's names left as they are."""
        values: dict[Name, Scalar] = {}
        for name, equation in reversed(equations.items()):
            while not equation.names.isdisjoint(values):
                equation = equation.substitute(values)
            if equation.degree(name) != 1 or self.relations.is_zero(
                equation.numerator.coefficients(name)[1]
            ):
                raise Undecidable("the variables are not stationary")
            rest, slope = equation.numerator.coefficients(name)
            values[name] = -rest / slope
        for name, value in values.items():
            self.relations.settle(name, value)
        self._solved |= values.keys()

    def _mean(self, node: Node) -> Scalar:
        if degree(node) < 2:
            return self._linear_mean(self._form(node))
        if isinstance(node, tree.Add):
            return total(map(self._mean, node.terms))
        if isinstance(node, tree.Negate):
            return -self._mean(node.body)
        factors = [
            f
            for factor in tree.factors_of(node)
            for f in (
                [factor.base] * 2
                if isinstance(factor, tree.Power) and factor.exponent == tree.number(2)
                else [factor]
            )
        ]
        random = [factor for factor in factors if tree.is_dated(factor)]
        if len(random) != 2 or max(map(degree, random)) > 1:
            raise Undecidable("only first and second moments are worked out")
        weight = self.views.scalar(tree.multiply(*(f for f in factors if not tree.is_dated(f))))
        return weight * (self._covariance(*random) + self._mean(random[0]) * self._mean(random[1]))

    def _linear_mean(self, form: Form) -> Scalar:
        def mean(form: Form) -> Scalar:
            own = (a for a in form.atoms if not a.process.is_shock)
            return form.coefficient(None) + total(
                form[a] * Scalar.of(Name(f"#mean_{a.process.name}")) for a in own
            )

        equations = {
            Name(f"#mean_{v.name}"): mean(Form.of(Dated(v)) - rule)
            for v, rule in self.stable.rules.items()
        }
        if any(None in rule for rule in self.stable.rules.values()):
            self._solve({name: e for name, e in equations.items() if name not in self._solved})
            return mean(form)
        return form.coefficient(None)
