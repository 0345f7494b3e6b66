"""The start and the end of a sheet on signal extraction, and the writing of its weights."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.points import Valuation
from symrex.algebra.powers import Powers
from symrex.algebra.radicals import root_nearest
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.opening import write_equations, write_roles, write_values
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import FormWriter, by_number, decimal
from symrex.loading.primitives.weights import with_rules
from symrex.model.estimates import Estimates
from symrex.model.system import linear_system


class SignalSheet:
    """`rules` and `recursions` gain the steps that say what each expectation comes to."""

    def __init__(self, sheet: Worksheet, estimates: Estimates) -> None:
        model, parameters = sheet.model, sheet.model.parameters
        self.sheet, self.estimates, self.model = sheet, estimates, model
        self.spreads = {shock: model.standard_deviation_name(shock) for shock in model.shocks}
        sizes = {name: Fraction(1) + Fraction(3 * n, 10) for n, name in enumerate(model.open_sizes)}
        self.values = {**sizes, **parameters.values, **parameters.hints}
        self.has_numbers = not parameters.unset and not sizes
        self.witness = Valuation(parameters.point(self.values))
        self.weights = [
            *(name for p in estimates.projections for name in p.weights),
            *(gain for found in estimates.filters for gain in found.gains),
        ]
        self.powers = Powers(self.witness.sign)
        self.tidy = Tidier(
            self.witness.sign,
            {*self.weights, *estimates.formulas}.__contains__,
            has_decimals=model.has_decimals,
        )
        self.writer = FormWriter(self.tidy, lambda: Name("k", is_index=True))
        self.typed: list[Step] = []
        self.rules: dict[Node, Step] = {}
        self.recursions: dict[Relation, Step] = {}

    def state(self) -> None:
        sheet, model, typed = self.sheet, self.model, self.estimates.typed
        own = {part.name for part in typed.parts() if isinstance(part, tree.Variable)}
        names = [tree.Variable(name) for name in model.variables if name in own]
        sheet.section("The model")
        sheet.say(by_number(names, "The variable {} obeys", "The variables {} obey"), names)
        self.typed = write_equations(sheet, typed.equations)
        parameters = replace(
            model.parameters,
            definitions=tuple(
                d for d in model.parameters.definitions if d.name not in self.estimates.formulas
            ),
            assumptions=tuple(a for a in model.parameters.assumptions if a in typed.assumptions),
        )
        write_roles(sheet, replace(model, parameters=parameters), typed.notices)
        write_values(sheet, model)

    def vanishes(self, gap: Scalar) -> bool:
        """With the formulas that the sheet prints."""
        formulas = {
            name: self.powers.read(formula) for name, formula in self.estimates.formulas.items()
        }
        return self.powers.is_zero(self.powers.expanded(gap, formulas))

    def box(self, names: Sequence[Name], conditions: list[Step]) -> list[Step]:
        formulas = self.estimates.formulas
        is_proved = all(
            self.vanishes(self.powers.read(residual(step.relation))) for step in conditions
        )
        with self.sheet.boxed():
            return [
                self.sheet.conclude(
                    tree.equation(tree.Symbol(name), formulas[name]), is_proved, conditions
                )
                for name in formulas
                if name in names
            ]

    def write_numbers(self, names: Sequence[Name]) -> None:
        numbers = [
            Relation((tree.Symbol(n), decimal(complex(self.witness(Scalar.of(n))).real)), ("~",))
            for n in names
        ]
        if self.has_numbers:
            self.sheet.say("{} {}.", self.sheet.at_values, numbers)
        elif not set(names) <= self.estimates.formulas.keys():
            self.sheet.say(
                "With a value for each parameter and standard deviation, symrex works {} out.",
                by_number(names, "it", "them"),
            )

    def write_quadratic(self, name: Name, source: Step, which: str) -> None:
        gap = self.powers.read(residual(source.relation))
        value = self.powers.read(self.estimates.formulas[name])
        if root := root_nearest(gap, name, value, self.witness, self.tidy):
            self.sheet.say("That is a quadratic:")
            is_proved = name not in (
                gap.numerator / self.powers.read(root[0])
            ).names or self.vanishes(self.powers.read(root[0]))
            self.sheet.conclude(tree.equation(root[0], tree.ZERO), is_proved, [source])
            self.sheet.say(which)
        else:
            self.sheet.say("So")

    def restate(self) -> list[Step]:
        """A step for each equation of the model with no signal in it."""
        sheet = self.sheet
        plain = with_rules(self.estimates.typed, self.estimates.by_expectation).equations
        known = {step.relation: step for step in self.typed} | self.recursions
        changed = [
            (e.relation, s)
            for e, s in zip(plain, self.typed, strict=True)
            if e.relation not in known and e.relation.left != e.relation.right
        ]
        if changed:
            sheet.new_paragraph()
            sheet.say(
                "So {} {}", [step for _, step in changed], by_number(changed, "becomes", "become")
            )
        for relation, _ in changed:
            known[relation] = sheet.state(relation, "definition")
            known[relation].is_numbered = True
        steps = []
        for equation, timed in zip(
            self.model.equations, linear_system(self.model).stated, strict=True
        ):
            steps.append(known[equation.moved_from or equation.relation])
            if timed.relation != steps[-1].relation:
                sheet.say("Dated {}, equation {} is", tree.TIME, steps[-1])
                steps[-1] = sheet.state(timed.relation, "definition")
                steps[-1].is_numbered = True
        return steps
