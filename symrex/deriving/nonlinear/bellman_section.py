"""From a Bellman equation to its first-order and envelope conditions, and its Euler equation."""

from contextlib import nullcontext

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Relation, Variable
from symrex.deriving.nonlinear.bounds_section import write_kuhn_tucker
from symrex.deriving.nonlinear.simplifying import Conditions
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number
from symrex.model.optimization import Optimum
from symrex.model.problems.recursion import Recursion, marginal_value


class BellmanSection:
    """`steps` has the Bellman equation and the constraints, and gains the model's conditions."""

    def __init__(
        self, sheet: Worksheet, optimum: Optimum, recursion: Recursion, steps: dict[Relation, Step]
    ) -> None:
        self.sheet, self.optimum, self.recursion, self.steps = sheet, optimum, recursion, steps
        self.problem, self.powers = recursion.problem, recursion.problem.powers
        self.constraints = [steps[relation] for relation in self.problem.constraints]
        self.sources = [steps[self.problem.bellman.relation], *self.constraints]

    def _gap(self, relation: Relation) -> Scalar:
        return self.powers.read(residual(relation))

    def _is_either(self, one: Scalar, other: Scalar) -> bool:
        return any(self.powers.is_zero(one + other * sign) for sign in (1, -1))

    def write(self) -> None:
        conditions = self._conditions()
        marginals = self._envelopes(conditions)
        found = self._results(conditions, marginals)
        write_kuhn_tucker(self.sheet, self.optimum, self.steps)
        optimum, algebra = self.optimum, Conditions(self.sheet.model)
        changed = [key for key, r in optimum.equations.items() if r != self.recursion.results[key]]
        used = [found[condition.control] for condition, _ in optimum.eliminated.values()]
        if changed and used:
            self.sheet.say("Use {} to eliminate {}:", used, list(optimum.eliminated))
        elif changed:
            self.sheet.say(
                "Then {} {}", [found[k] for k in changed], by_number(changed, "is", "are")
            )
        for key, relation in optimum.equations.items():
            if key in changed:
                final = algebra.simplified(relation)
                is_proved = algebra.is_multiple(
                    final, algebra.without_multipliers(optimum, found[key].relation)
                )
                with self.sheet.boxed():
                    found[key] = self.sheet.conclude(final, is_proved, [found[key], *used])
            self.steps[relation] = found[key]

    def _conditions(self) -> dict[Variable, Step]:
        sheet, recursion = self.sheet, self.recursion
        if recursion.problem.followers:
            sheet.say("Let {} determine {}.", self.constraints, recursion.problem.followers)
        if prices := self.optimum.prices:
            sheet.say(
                "Attach the {} {} to {}.",
                by_number(prices, "multiplier", "multipliers"),
                list(prices.values()),
                [self.steps[self.optimum.problem.bounds[bound]] for bound in prices],
            )
        controls = list(recursion.conditions)
        subject = by_number(controls, "condition for {} is", "conditions for {} are")
        sheet.say("The first-order " + subject, controls)
        return {
            control: sheet.conclude(
                relation,
                self._is_either(self._gap(relation), self.problem.slope(control)),
                self.sources,
            )
            for control, relation in recursion.conditions.items()
        }

    def _envelopes(self, conditions: dict[Variable, Step]) -> dict[Variable, Step]:
        sheet, recursion, read = self.sheet, self.recursion, self.powers.read
        if not recursion.envelopes:
            return {}
        sheet.say(
            "At the optimum a small change of a choice is worth nothing, so the slope in {} is taken"
            " with the choices held fixed. That is the envelope condition:",
            by_number(recursion.envelopes, "the state", "each state"),
        )
        found = {
            state: sheet.conclude(
                relation,
                self.powers.is_zero(read(relation.right) - self.problem.slope(state)),
                [*self.sources, *conditions.values()],
            )
            for state, relation in recursion.envelopes.items()
        }
        changed = [
            s for s, relation in recursion.marginals.items() if relation != found[s].relation
        ]
        if changed:
            sheet.say("By {}, that is", list(conditions.values()))
        for state in changed:
            relation = recursion.marginals[state]
            gap = read(relation.right) - read(found[state].relation.right)
            is_proved = self.powers.is_zero(self._given(gap, list(conditions.values())))
            found[state] = sheet.conclude(relation, is_proved, [found[state], *conditions.values()])
        return found

    def _given(self, gap: Scalar, conditions: list[Step]) -> Scalar:
        """With as many of tomorrow's marginal values taken out as the conditions allow."""
        return self.problem.eliminated([self._gap(step.relation) for step in conditions], [gap])[2][
            0
        ]

    def _results(
        self, conditions: dict[Variable, Step], marginals: dict[Variable, Step]
    ) -> dict[Variable, Step]:
        sheet, recursion = self.sheet, self.recursion
        formulas = {
            s: recursion.named.get(s) or step.relation.right for s, step in marginals.items()
        }
        names = [
            tree.equation(name, marginal_value(self.problem.bellman, state))
            for state, name in recursion.named.items()
        ]
        if names:
            sheet.say("Write {}.", names)
        gaps = [self._gap(step.relation) for step in conditions.values()]
        pivots, reduced, _ = self.problem.eliminated(gaps, [])
        found = dict(conditions)
        eulers = [control for n, control in enumerate(conditions) if n in pivots]
        if eulers:
            sheet.say(
                "Move {} a period ahead and put {} into {}. That gives the Euler {}:",
                list(marginals.values()) if len(names) < len(marginals) else sentence("this"),
                by_number(marginals, "it", "them"),
                [conditions[control] for control in eulers],
                by_number(eulers, "equation", "equations"),
            )
        for control in eulers:
            gap = self.problem.without_value(self._gap(conditions[control].relation), formulas)
            found[control] = self._final(control, gap, [conditions[control], *marginals.values()])
        for state, name in recursion.named.items():
            sheet.say("The envelope condition {} reads", marginals[state])
            right = self.problem.without_value(
                self.powers.read(marginals[state].relation.right), formulas
            )
            found[state] = self._final(state, self.powers.read(name) - right, [marginals[state]])
        for n, (control, step) in enumerate(conditions.items()):
            if n not in pivots and reduced[n] != gaps[n]:
                others = [conditions[other] for other in eulers]
                sheet.say("With {}, condition {} holds no future value:", others, step)
                found[control] = self._final(control, reduced[n], [step, *others])
        return found

    def _final(self, key: Variable, gap: Scalar, premises: list[Step]) -> Step:
        relation, algebra = self.recursion.results[key], Conditions(self.sheet.model)
        final = algebra.simplified(relation)
        is_proved = self._is_either(self._gap(relation), gap) and (
            final == relation or algebra.is_multiple(final, algebra.gap(relation))
        )
        is_last = self.optimum.equations.get(key) == relation
        with self.sheet.boxed() if is_last else nullcontext():
            return self.sheet.conclude(final, is_proved, premises)
