"""How a guess ends: with its coefficients and its policy, or with the reason why it fails."""

from collections.abc import Callable
from graphlib import TopologicalSorter

import numpy as np

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.powers import dated_name, kernel_of
from symrex.algebra.radicals import has_radical, root_nearest
from symrex.algebra.scalar import HALF, Kernel, Scalar
from symrex.algebra.tree import Node, Relation, Variable
from symrex.deriving.analyses.referee import relative_gap
from symrex.deriving.primitives.matching import (
    contradiction,
)
from symrex.deriving.primitives.trial import Trial
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.document import Standing, Step
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.writing import as_inequality, by_number, decimal
from symrex.solving.as_written.values import FITS

_LONGEST_WRITTEN_OUT = 32


class Outcome:
    def __init__(self, trial: Trial) -> None:
        self.trial, self.sheet, self.step = trial, trial.sheet, trial.step
        self.powers, self.write = trial.powers, trial.write

    def solution(
        self, gaps: list[Scalar], matched: list[Step], policy: dict[Name, Scalar]
    ) -> Preface:
        sheet = self.sheet
        search = self.trial.solved(
            gaps, [name for name in self.trial.unknowns if name not in self.trial.found]
        )
        if search.open:
            return self._implicit(policy, matched)
        roots = {
            f.name: self._as_root(f.name, f.value, gaps[f.row], matched[f.row])
            for f in search.found
        }
        values = self.trial.found | search.values
        order = TopologicalSorter(
            {name: value.names & values.keys() for name, value in values.items()}
        )
        formulas = {
            name: roots.get(name) or self._shortest(values[name], values, self.trial.tidy)
            for name in order.static_order()
        }
        printed = {name: self.powers.read(formula) for name, formula in formulas.items()}
        is_proved = all(self.trial.holds(step.relation, printed) for step in matched)
        sheet.section("The solution")
        sheet.say("The guess is right, with")
        with sheet.boxed():
            for name, formula in formulas.items():
                sheet.conclude(tree.equation(tree.Symbol(name), formula), is_proved, matched)
        rules = self._write_rules(policy, printed, matched)
        self._write_provisos(
            [
                self.powers.expanded(self.powers.read(r), printed)
                for r in (*formulas.values(), *(rule.right for rule in rules))
            ]
        )
        self._write_numbers([*(tree.equation(tree.Symbol(n), f) for n, f in formulas.items())])
        sheet.check("The guess satisfies the Bellman equation", "proved", "exact algebra")
        exact = [
            complex(self.trial.witness(self.powers.expanded(printed[n], printed))).real
            for n in self.trial.unknowns
        ]
        self._compare(exact, rules)
        return self._preface("verified", formulas, rules)

    def _as_root(self, name: Name, value: Scalar, gap: Scalar, source: Step) -> Node | None:
        """The quadratic formula, if that is how the coefficient was found."""
        if not (root := root_nearest(gap, name, value, self.trial.witness, self.write.tidy)):
            return None
        self.sheet.say("Clear the fractions in {}:", source)
        is_proved = name not in (gap.numerator / self.powers.read(root[0])).names
        self.sheet.conclude(tree.equation(root[0], tree.ZERO), is_proved, [source])
        c, _, a = self.powers.read(root[0]).coefficients(name)
        are_real = self.trial.model.parameters.customary.sign(a * c) == -1
        self.sheet.say(
            "Of its two roots{} value iteration converges to one.",
            "," if are_real else ", if they are real,",
        )
        return root[1]

    def _shortest(
        self, value: Scalar, values: dict[Name, Scalar], write: Callable[[Scalar], Node]
    ) -> Node:
        """In the parameters alone, unless that is long."""
        full, own = self.powers.expanded(value, values), write(value)
        if full.weight > 300 or (has_radical(full) and full != value):
            return own
        return min(write(full), own, key=lambda n: max(tree.size(n), _LONGEST_WRITTEN_OUT))

    def _write_rules(
        self, policy: dict[Name, Scalar], values: dict[Name, Scalar], premises: list[Step]
    ) -> list[Relation]:
        step, rules = self.step, []
        everything = {v: self.powers.read(step.written_out(v)) for v in (*step.free, *step.set_by)}
        chosen = self.trial.model.optima[0].recursion.problem.decided  # type: ignore[union-attr]
        self.sheet.say("The policy is")
        for variable in (v for v in everything if v in chosen):
            value = self.powers.substitute(everything[variable], policy)
            if not value.names.isdisjoint(map(dated_name, step.news)):
                continue
            rules.append(tree.equation(variable, self._shortest(value, values, self.trial.rule)))
            gap = self.powers.expanded(self.powers.read(rules[-1].right) - value, values)
            with self.sheet.boxed():
                self.sheet.conclude(rules[-1], self.powers.is_zero(gap), premises)
        return rules

    def _write_provisos(self, formulas: list[Scalar]) -> None:
        """What stands under a logarithm or a power must be positive."""
        kernels = (g for formula in formulas for g in formula.used if isinstance(g, Kernel))
        bases = dict.fromkeys(
            k.arguments[0]
            for k in kernels
            if k.function in ("log", "power") and k.arguments[-1] != HALF
        )
        doubted = [
            b
            for b in bases
            if len(b.top) > 1 and b.names.isdisjoint(self.trial.states) and not self._is_positive(b)
        ]
        if doubted:
            self.sheet.say("The formulas hold wherever")
        for base in doubted:
            self.sheet.state(as_inequality(self.write(base)), "condition")

    def _is_positive(self, base: Scalar) -> bool:
        """With the usual signs. One less a positive power of a share is."""
        sign, power = self.trial.model.parameters.customary.sign, kernel_of(1 - base)
        if power and power.function == "power":
            return sign(1 - power.arguments[0]) == sign(power.arguments[1]) == 1
        return sign(base) == 1

    def _write_numbers(self, relations: list[Relation]) -> None:
        if self.trial.has_values:
            numbers = (
                decimal(complex(self.trial.witness(self.powers.read(r.left))).real)
                for r in relations
            )
            shown = [Relation((r.left, n), ("~",)) for r, n in zip(relations, numbers, strict=True)]
            self.sheet.say("{} {}.", self.sheet.at_values, shown)

    def _compare(self, coefficients: list[float], rules: list[Relation]) -> None:
        iteration, fitted = self.trial.iteration, self.trial.fitted
        gaps = [relative_gap(coefficients, list(fitted.coefficients))]
        for rule in rules:
            assert isinstance(rule.left, Variable)
            theirs = iteration.mean(self.step.written_out(rule.left), (), fitted.choices)
            gaps.append(relative_gap(list(iteration.mean(rule.right, coefficients)), list(theirs)))
        record_gap(
            self.sheet, "Value iteration converges to the same function and policy", max(gaps), 1e-6
        )
        problem = self.trial.model.optima[0].problem
        if problem.slack:
            rooms = [
                iteration.mean(self.step.written_out(b.room), (), fitted.choices)
                for b in problem.slack
            ]
            is_slack = bool(np.min(rooms) > 0)
            standing: Standing = "checked numerically" if is_slack else "undecided"
            self.sheet.check(
                "The policy keeps within the inequalities",
                standing,
                "not at every state" * (not is_slack),
            )

    def _implicit(self, policy: dict[Name, Scalar], matched: list[Step]) -> Preface:
        self.sheet.say("No closed form was found for the solution of {}.", matched)
        numbers = {
            name: decimal(x, 12)
            for name, x in zip(self.trial.unknowns, self.trial.fitted.coefficients, strict=True)
        }
        gaps = (
            abs(complex(self.trial.witness(self.powers.read(residual(step.relation)))))
            for step in matched
        )
        size = float(np.abs(self.trial.fitted.coefficients).max())
        record_gap(
            self.sheet,
            "The limit of value iteration solves these equations",
            max(gaps) / size,
            1e-6,
        )
        self._write_numbers([tree.equation(tree.Symbol(name), n) for name, n in numbers.items()])
        rules = self._write_rules(policy, {}, matched)
        return self._preface("verified in numbers", numbers if self.trial.has_values else {}, rules)

    def failure(
        self,
        keys: list[Scalar],
        ours: dict[Scalar, Scalar],
        gaps: list[Scalar],
        matched: list[Step],
    ) -> Preface:
        sheet = self.sheet
        samples = np.array([self.trial.iteration.mean(self.write(key)) for key in keys])
        are_distinct = np.linalg.matrix_rank(samples, 1e-9) == len(keys)
        if not are_distinct or not (clash := contradiction(self.powers, gaps, self.trial.unknowns)):
            return self.in_numbers_only()
        forced, row = clash
        sheet.section("The guess fails")
        if extra := [self.write(key) for key in keys if key not in ours and not key.is_one]:
            sheet.say(
                "The right side has {} in {}, and the guess has none.",
                by_number(extra, "a term", "terms"),
                extra,
            )
        values = {name: value for _, name, value in forced}
        shown = [
            tree.equation(tree.Symbol(n), self.trial.tidy(self.powers.expanded(v, values)))
            for n, v in values.items()
        ]
        sheet.say(
            "From {}, {}. Then {} would need", [matched[n] for n, *_ in forced], shown, matched[row]
        )
        sides = [
            self.powers.expanded(self.powers.read(side), values)
            for side in matched[row].relation.sides
        ]
        sheet.state(tree.equation(*map(self.trial.tidy, sides)), "criterion")
        is_number = not (sides[0] - sides[1]).names
        sheet.say(
            "That is {}, so no coefficients make the guess right.",
            "false" if is_number else "not so in general",
        )
        sheet.check("The terms that were matched are independent functions", "checked numerically")
        return self._preface("fails", {}, [])

    def in_numbers_only(self) -> Preface:
        sheet, where = self.sheet, "the given" if self.trial.has_values else "typical"
        numbers = {
            name: decimal(x, 12)
            for name, x in zip(self.trial.unknowns, self.trial.fitted.coefficients, strict=True)
        }
        if self.trial.fits:
            sheet.say(
                "At {} values, value iteration does converge to a function of this form.", where
            )
            self._write_numbers(
                [tree.equation(tree.Symbol(name), n) for name, n in numbers.items()]
            )
            record_gap(
                sheet, "The guess satisfies the Bellman equation", self.trial.fitted.miss, FITS
            )
            return self._preface(
                "verified in numbers", numbers if self.trial.has_values else {}, []
            )
        if self.trial.fitted.has_converged:
            sheet.say(
                "At {} values the guess fails in numbers: where value iteration within this form comes"
                " to rest, the two sides of {} still differ, by {} of their size.",
                where,
                self.trial.bellman,
                decimal(self.trial.fitted.miss, 2),
            )
        else:
            sheet.say("At {} values, value iteration within this form does not converge.", where)
        sheet.check("Whether other coefficients make the guess right", "undecided")
        return self._preface("undecided", {}, [])

    def _preface(self, standing: str, formulas: dict[Name, Node], rules: list[Relation]) -> Preface:
        results = {
            "value_function": {
                "standing": standing,
                "guess": self.trial.guess.right,
                "means": self.trial.means.named,
            },
            **(
                {"policy": {r.left.name: r.right for r in rules if isinstance(r.left, Variable)}}
                if rules
                else {}
            ),
        }
        return Preface(self.sheet.document, results, formulas, [self.trial.guess, *rules])
