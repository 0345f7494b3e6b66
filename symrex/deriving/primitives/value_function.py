"""Guess and verify: maximizes under the guess, puts the policy back, and matches the terms."""

from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.calculus import gradient, residual
from symrex.algebra.names import Name
from symrex.algebra.powers import dated_name
from symrex.algebra.scalar import ONE, ZERO, Scalar
from symrex.algebra.tree import Node, Relation
from symrex.deriving.primitives.guess_outcomes import Outcome
from symrex.deriving.primitives.matching import (
    NoFormula,
    by_function,
)
from symrex.deriving.primitives.trial import Trial
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.writing import by_number
from symrex.model.parameters import symbols_in
from symrex.model.problems.conditions import two_sides
from symrex.model.problems.multipliers import with_zeros


class Verification:
    def __init__(self, trial: Trial) -> None:
        self.trial, self.sheet, self.step = trial, trial.sheet, trial.step
        self.powers, self.write = trial.powers, trial.write

    def run(self) -> Preface:
        sheet = self.sheet
        sheet.section("Guess and verify")
        if self.step.bellman.guess:
            sheet.say("Guess that")
        else:
            sheet.say("The payoff is quadratic and the laws of motion are linear, so guess that")
        guess = sheet.state(self.trial.guess, "guess")
        try:
            self._fix_exponents()
            objective, premise = self._objective(guess)
            policy, steps = self._policy(objective, premise)
            return self._match(objective, policy, [premise, *steps])
        except NoFormula as obstacle:
            sheet.new_paragraph()
            sheet.say("The algebra stops here, since {}.", str(obstacle))
            return Outcome(self.trial).in_numbers_only()

    def _fix_exponents(self) -> None:
        """A power in the guess that value iteration takes to one of the payoff's is taken to be that."""

        def exponents(node: Node) -> list[Node]:
            return [
                p.exponent
                for p in tree.walk(node)
                if isinstance(p, tree.Power) and tree.is_dated(p.base)
            ]

        for name in (
            n for n in symbols_in(exponents(self.trial.guess.right)) if n in self.trial.unknowns
        ):
            for own, other in (
                (a, b)
                for a in exponents(self.trial.guess.right)
                for b in exponents(self.step.payoff)
            ):
                gap = self.powers.read(tree.subtract(own, other))
                if (
                    name not in self.trial.found
                    and gap.degree(name) == 1
                    and abs(self.trial.witness(gap)) < 1e-6
                ):
                    rest, slope = gap.coefficients(name)
                    self.trial.found[name] = -rest / slope
                    self.sheet.say("Try the payoff's own power:")
                    self.sheet.state(
                        tree.equation(tree.Symbol(name), self.write(-rest / slope)), "guess"
                    )

    def _guessed(self) -> Node:
        fixed = {tree.Symbol(name): self.write(value) for name, value in self.trial.found.items()}
        return tree.rewrite(self.trial.guess.right, fixed.get)  # type: ignore[arg-type]

    def _objective(self, guess: Step) -> tuple[Node, Step]:
        sheet, step = self.sheet, self.step
        tomorrow = step.tomorrow(self._guessed())
        expected = self.trial.means(self.powers.read(tomorrow))
        if step.news:
            parts = tree.terms_of(tomorrow)
            sure = [part for part in parts if not set(step.news).intersection(tree.walk(part))]
            random = self.trial.means(
                self.powers.read(tree.add(*(p for p in parts if p not in sure)))
            )
            tomorrow = tree.add(*sure, self._at_mean(parts, sure, random))
        if lawless := [v for v in step.news if v.name not in self.trial.spreads]:
            sheet.say("Take {} to be drawn afresh each period, from one distribution.", lawless)
        if shocks := [v for v in step.news if self.trial.spreads.get(v.name) in expected.names]:
            sheet.say(
                "Take {} to {} standard {} {}.",
                shocks,
                "be normal, with" if self.trial.means.needs_normality else "have",
                by_number(shocks, "deviation", "deviations"),
                [self.trial.spreads[v.name] for v in shocks],
            )
        if self.trial.means.named:
            sheet.say(
                "Write {}.",
                [tree.equation(tree.Symbol(n), m) for n, m in self.trial.means.named.items()],
            )
        sheet.say(
            "Put the guess{} into {}{}:",
            sentence(" and {}", self.trial.used) if self.trial.used else "",
            self.trial.bellman,
            ", and take the expectation" * bool(step.news),
        )
        objective = tree.add(step.payoff, tree.multiply(step.bellman.discount, tomorrow))
        best = tree.Best(self.trial.model.optima[0].problem.is_minimum, tuple(step.free), objective)
        is_proved = self.powers.is_zero(self.powers.read(tomorrow) - expected)
        relation = tree.equation(self.trial.guess.left, best)
        return objective, sheet.conclude(
            relation, is_proved, [self.trial.bellman, guess, *self.trial.used]
        )

    def _at_mean(self, parts: tuple[Node, ...], sure: list[Node], mean: Scalar) -> Node:
        """Squares stay whole, with the innovations at zero and their variances beside them."""
        zeros = [v for v in self.step.news if v.name in self.trial.spreads]
        whole = tree.add(*(with_zeros(part, zeros) for part in parts if part not in sure))
        with suppress(ZeroDivisionError):
            if not set(self.step.news).intersection(tree.walk(whole)):
                rest = mean - self.powers.read(whole)
                return min(
                    tree.add(whole, self.trial.by_terms(rest)),
                    self.trial.by_terms(mean),
                    key=tree.size,
                )
        return self.trial.rule(mean)

    def _policy(self, objective: Node, premise: Step) -> tuple[dict[Name, Scalar], list[Step]]:
        sheet, free = self.sheet, self.step.free
        sheet.say("The first-order {}", by_number(free, "condition is", "conditions are"))
        terms = tree.terms_of(objective)
        conditions, gaps = [], []
        for control in free:
            slopes = [
                self.powers.read(d)
                for t in terms
                for x, d in gradient(t).items()
                if x[:2] == (control.name, control.date.offset)
            ]
            pieces = [
                p for slope in slopes if slope for p in tree.terms_of(self.trial.as_factor(slope))
            ]
            relation = min(
                Relation(two_sides(pieces)),
                Relation(two_sides([self.trial.as_factor(slope) for slope in slopes if slope])),
                key=lambda r: tree.size(r) + 3 * (r.right == tree.ZERO),
            )
            gaps.append(sum(slopes, ZERO))
            gap = self.powers.read(residual(relation))
            is_proved = any(self.powers.is_zero(gap + gaps[-1] * sign) for sign in (1, -1))
            conditions.append(sheet.conclude(relation, is_proved, [premise]))
        names = list(map(dated_name, free))
        search = self.trial.solved(gaps, names)
        if search.open:
            raise NoFormula("the first-order condition cannot be solved for the choice")
        policy = {name: self.powers.expanded(Scalar.of(name), search.values) for name in names}
        sheet.say("so that")
        rules = [tree.equation(v, self.trial.rule(policy[dated_name(v)])) for v in free]
        printed = {
            name: self.powers.read(rule.right) for name, rule in zip(names, rules, strict=True)
        }
        is_proved = all(self.trial.holds(condition.relation, printed) for condition in conditions)
        return policy, [sheet.conclude(rule, is_proved, conditions) for rule in rules]

    def _match(self, objective: Node, policy: dict[Name, Scalar], premises: list[Step]) -> Preface:
        sheet, left = self.sheet, self.powers.read(self._guessed())
        right = self.powers.substitute(self.powers.read(objective), policy)
        sheet.say("Put this back into {}, and collect terms:", premises[0])
        collected = tree.equation(self.trial.guess.left, self.trial.by_terms(right))
        source = sheet.conclude(
            collected, self.powers.is_zero(self.powers.read(collected.right) - right), premises
        )
        if self._align(left, right):
            left, right = (self.powers.expanded(side, self.trial.found) for side in (left, right))
        ours, theirs = by_function([left, right], self.trial.states)
        keys = sorted(ours | theirs, key=self.trial.rank)
        if not self.trial.fits and any(
            not key.names.isdisjoint(self.trial.unknowns) for key in keys
        ):
            raise NoFormula("the terms themselves depend on the coefficients")
        sheet.say("This is the guess again if the coefficients agree, term by term:")
        gaps, matched = [ours.get(key, ZERO) - theirs.get(key, ZERO) for key in keys], []
        for key, gap in zip(keys, gaps, strict=True):
            sides = [side.get(key, ZERO) for side in (ours, theirs)]
            own = [Scalar.of(name) for name in self.trial.unknowns if name in sides[0].names]
            scale = (
                sides[0] / own[0]
                if len(own) == 1 and (sides[0] / own[0]).names <= self.trial.known
                else ONE
            )
            relation = tree.equation(*(self.trial.tidy(side / scale) for side in sides))
            is_proved = self.powers.is_zero(self.powers.read(residual(relation)) * scale - gap)
            matched.append(sheet.conclude(relation, is_proved, [source], self.write(key)))
        if self.step.is_linear_quadratic and self.trial.fits:
            self._name_riccati(keys, matched)
        if not self.trial.fits:
            return Outcome(self.trial).failure(keys, ours, gaps, matched)
        return Outcome(self.trial).solution(gaps, matched, policy)

    def _align(self, left: Scalar, right: Scalar) -> bool:
        """Two terms that hold coefficients are multiples of each other if they grow at the same rate."""
        terms = [
            [key for key in side if not key.is_one]
            for side in by_function([left, right], self.trial.states)
        ]
        if not self.trial.fits or list(map(len, terms)) != [1, 1] or terms[0] == terms[1]:
            return False
        ratio = terms[0][0] / terms[1][0]
        rates = [self.powers.read(slope) / ratio for slope in gradient(self.write(ratio)).values()]
        equations = [
            c
            for rate in rates
            for c in by_function([rate.numerator], self.trial.states)[0].values()
        ]
        search = self.trial.solved(
            equations, [name for name in self.trial.unknowns if name in ratio.names]
        )
        self.sheet.say("The two sides depend on the state in the same way if")
        for name, value in search.values.items():
            self.trial.found[name] = self.powers.expanded(value, search.values)
            self.sheet.state(
                tree.equation(tree.Symbol(name), self.write(self.trial.found[name])), "guess"
            )
        return True

    def _name_riccati(self, keys: list[Scalar], matched: list[Step]) -> None:
        squares = [
            s
            for key, s in zip(keys, matched, strict=True)
            if sum(map(key.degree, self.trial.states)) == 2
        ]
        self.sheet.say(
            by_number(
                squares,
                "Equation {} is the Riccati equation.",
                "Equations {} are the Riccati equation, entry by entry.",
            ),
            squares,
        )
