"""The section that linearizes a model: one equation at a time, or all of them together."""

from collections.abc import Collection, Sequence

from symrex.algebra import tree
from symrex.algebra.tree import Relation
from symrex.deriving.nonlinear import rules
from symrex.deriving.nonlinear.function_section import write_elasticities
from symrex.deriving.nonlinear.linearizing import Linearized, Linearizer
from symrex.deriving.sheet.document import Detail, Step
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number


class LinearSection:
    def __init__(
        self, sheet: Worksheet, linearizer: Linearizer, steady_steps: Sequence[Step]
    ) -> None:
        self.sheet, self.linearizer, self.steady_steps = sheet, linearizer, steady_steps
        self.steady = linearizer.steady

    def open(self, derived_rules: Collection[str] | None = None) -> None:
        """With `derived_rules`, those are derived in full, and otherwise one is recalled."""
        sheet, steady = self.sheet, self.steady
        sheet.section("Log-linearization" if steady.logged else "Linearization")
        names = [name for name in steady.bars if name not in steady.logged]
        if not steady.logged:
            sheet.say(
                "Take each equation to first order in the levels{}. A variable is marked if it is"
                " measured from a steady state other than zero.",
                ", since no steady state is positive"
                if steady.model.wants_logs
                else ", as Dynare does" * steady.model.text.is_dynare,
            )
        elif names:
            sheet.say(
                "A steady state that {} has no logarithm, so {} {} in levels.",
                "is zero or negative" if steady.is_whole else "may be zero",
                [tree.Variable(name) for name in names],
                by_number(names, "stays", "stay"),
            )
            if any(self.linearizer.expander.deviations[n].look != n.look for n in names):
                sheet.say("A tilde marks a difference from the steady state.")
        if not steady.is_whole and steady.logged:
            positive = [
                n for n in steady.bars if n in steady.logged and n not in steady.model.asides
            ]
            sheet.say(
                "The steady state of {} is taken to be positive.",
                list(map(tree.Variable, positive)),
            )

        if steady.logged:
            rules.write_rules(sheet, derived_rules or ())
        write_elasticities(sheet, self.linearizer.expander)

    def _expand(self, equation: Linearized) -> Step:
        assert equation.expansion
        premises = [equation.source, *self.steady_steps]
        return self.sheet.conclude(
            equation.expansion, self.linearizer.is_expansion(equation), premises
        )

    def conclude(self, relation: Relation, premise: Step, is_proved: bool) -> Step:
        return self.sheet.conclude(relation, is_proved, [premise, *self.steady_steps])

    def one_by_one(self, equation: Linearized) -> Step:
        """With every step, as is wanted where the linearization is the whole exercise."""
        sheet, linearizer, last = self.sheet, self.linearizer, equation.source
        sheet.new_paragraph()
        stages = [(equation.sides, sentence("From {},", sheet.visible([last])))]
        if equation.expansion:
            sheet.say("In {}, apply {}:", sheet.visible([last]), equation.rules)
            last = self._expand(equation)
            scale = equation.scale
            division = (
                "" if scale.is_one else sentence(", and divide by {}", linearizer.write(scale))
            )
            stages = [(equation.raw, sentence("Subtract the steady state{}:", division))]
            if equation.raw != equation.sides:
                stages.append(
                    (equation.sides, sentence("The steady-state relations turn this into"))
                )
        for sides, words in stages:
            relation = linearizer.relation(sides)
            with sheet.shown_if(last is equation.source or relation.sides != last.relation.sides):
                sheet.say("{}", words)
                last = self.conclude(relation, last, linearizer.holds(equation, relation))
        return last

    def expand_together(self, equations: Sequence[Linearized]) -> list[Step]:
        """Returns the step that each linear equation follows from, after the sentence that leads to them."""
        sheet = self.sheet
        sums = [e for e in equations if e.expansion and not e.is_log_linear]
        logs = sheet.visible(e.source for e in equations if e.expansion and e.is_log_linear)
        start = sheet.position()
        expanded = {}
        if sums:
            taylor = any(rules.TAYLOR in equation.rules for equation in sums)
            sheet.say("Apply this{} term by term:", ", or else Taylor's formula," * taylor)
        for equation in sums:
            expanded[equation.source] = self._expand(equation)
            expanded[equation.source].sources = tuple(sheet.visible([equation.source]))
        divisions = [
            sentence("{} by {}", expanded[e.source], self.linearizer.write(e.scale))
            for e in sums
            if not e.scale.is_one
        ]
        if sums:
            division = sentence(" divide {},", divisions) if divisions else ""
            sheet.say("Subtract the steady state,{} and use the steady-state relations.", division)
        if logs:
            sheet.say("In {} it is enough to take logs.", logs)
        sheet.detail_since(start, Detail((), "The expansions", longest=200))
        sheet.say("The linear model is")
        return [expanded.get(equation.source, equation.source) for equation in equations]
