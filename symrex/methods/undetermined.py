"""The method of undetermined coefficients: guess, take expectations, match, keep the stable roots."""

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.paths import learn_from_paths
from symrex.algebra.scalar import Scalar
from symrex.derivation.closing import write_checks, write_conditions, write_solution
from symrex.derivation.document import Step
from symrex.derivation.no_solution import explain_verdict
from symrex.derivation.opening import open_derivation
from symrex.derivation.result import Derived
from symrex.derivation.root_section import RootSection
from symrex.derivation.worksheet import Worksheet, sentence
from symrex.derivation.writing import Writer, by_number, counted
from symrex.solver.blocks import ROOT, Block, Factor
from symrex.solver.closed_form import ClosedForm, Stage
from symrex.solver.crosscheck import cross_check
from symrex.solver.glossary import Definition
from symrex.solver.matching import backward_equations
from symrex.solver.modes import lowest_power
from symrex.solver.motion import LawOfMotion

_LONGEST_SHOWN = (
    75  # a longer substituted equation says nothing that its matching conditions do not
)


def undetermined_coefficients(closed: ClosedForm) -> Derived:
    sheet, writer, equations = open_derivation(closed)
    work = _Work(sheet, writer, equations, closed)
    if closed.stages:
        for stage in closed.stages:
            work.solve(stage)
        write_solution(sheet, writer, closed, work.rules, equations, work.named_rules)
    else:
        work.polynomials = explain_verdict(sheet, writer, closed, equations)
    write_conditions(sheet, writer, closed, work.polynomials)
    write_checks(sheet, closed, cross_check(closed))
    return Derived("undetermined", sheet.document, closed)


class _Work:
    """Goes through the blocks in turn. `rules` has the step that gives each solved variable."""

    def __init__(
        self, sheet: Worksheet, writer: Writer, equations: list[Step], closed: ClosedForm
    ) -> None:
        self.sheet, self.writer, self.glossary = sheet, writer, closed.glossary
        self.equations = list(equations)
        self.rules: dict[Process, Step] = {}
        self.named_rules: dict[Process, Step] = {}  # the same, with no coefficient written out
        self.polynomials: dict[Factor, Step] = {}
        self.to_guess = [stage for stage in closed.stages if stage.guess]
        self.has_several_guesses = len(self.to_guess) > 1

    def solve(self, stage: Stage) -> None:
        if not stage.guess:
            self.solve_backward(stage)
            return
        self.to_guess.remove(stage)
        if self.has_several_guesses:
            self.sheet.section("Solving for " + ", ".join(v.name for v in stage.block.variables))
        guesses = self.guess(stage)
        expectations = self.take_expectations(stage, guesses)
        conditions = self.match(stage, [*guesses, *expectations])
        roots = self.keep_stable_roots(stage)
        self.find_coefficients(stage, roots, guesses, conditions)
        named = dict(zip(stage.guess, guesses, strict=True))
        self.named_rules |= named
        with self.sheet.shown_if(bool(self.to_guess)):
            self.sheet.say("So")
            for variable, rule in stage.rules.items():
                self.rules[variable] = self.sheet.restate(
                    self.writer.rule(variable, rule), named[variable]
                )

    def heading(self, title: str) -> None:
        self.sheet.section(title, level=2 if self.has_several_guesses else 1)

    def inputs(self, *forms: Form) -> list[Step]:
        """The rules of the solved variables that these forms draw on, directly or not."""
        found: dict[Process, Step] = {}
        waiting = [atom.process for form in forms for atom in form.atoms]
        while waiting:
            if (process := waiting.pop()) in self.rules and process not in found:
                found[process] = self.rules[process]
                waiting += [atom.process for atom in self.sheet.residual(found[process]).atoms]
        return list(found.values())

    def solve_backward(self, stage: Stage) -> None:
        """With no expectation of its own variables, a block needs only substitution."""
        equations = [self.equations[row] for row in stage.block.rows]
        premises = [*equations, *self.inputs(*stage.block.forms)]
        for variable, rule in stage.rules.items():
            as_form = Form.of(Dated(variable)) - rule
            if same := [step for step in equations if self.sheet.residual(step) == as_form]:
                self.rules[variable] = same[0]
                continue
            with self.sheet.shown_if(bool(self.to_guess)):
                self.sheet.say("By {},", self.sheet.visible(premises))
                self.rules[variable] = self.sheet.deduce(self.writer.rule(variable, rule), premises)

    def guess(self, stage: Stage) -> list[Step]:
        self.heading("The guess")
        states = next(iter(stage.guess.values()))
        if not states:
            self.sheet.say(
                "Nothing drives these variables and nothing is inherited from the past, so guess"
            )
        else:
            listed = [self.writer.atom(atom) for atom in states.atoms]
            if all(isinstance(atom, Dated) for atom in states.atoms) and 0 < len(listed) <= 6:
                self.sheet.say(
                    "Guess that the solution is linear in {}{}:",
                    listed,
                    ", with a constant" * (None in states),
                )
            else:
                self.sheet.say("Guess a solution of the form")
        return [
            self.sheet.state(self.writer.rule(v, rule), "guess") for v, rule in stage.guess.items()
        ]

    def take_expectations(self, stage: Stage, guesses: list[Step]) -> list[Step]:
        law = stage.law.extended(stage.guess)
        one_step = LawOfMotion(law.rules, [*stage.guess, *(v for v in law.rules if v in law.kept)])
        atoms = dict.fromkeys(
            a
            for form in stage.block.forms
            for a in form.atoms
            if a.information is not None and a.process in law.rules
        )
        inputs = self.inputs(*stage.block.forms, *stage.guess.values())
        if atoms:
            self.heading("Expectations under the guess")
            self.sheet.say(
                "Move {} to the dates needed and take expectations{}:",
                guesses,
                sentence(", using {}", self.sheet.visible(inputs)) if inputs else "",
            )
        steps = []
        for atom in atoms:
            own = stage.block.variables
            full = self.writer.form(self.writer.ordered(law.reduce(Form.of(atom)), *own))
            brief = self.writer.form(self.writer.ordered(one_step.reduce(Form.of(atom)), *own))
            sides = (
                [full]
                if brief == full or atom.information
                else [brief, full]
                if tree.size(full) < 17
                else [brief]
            )
            steps.append(
                self.sheet.deduce(
                    tree.equation(self.writer.atom(atom), *sides), [*guesses, *inputs]
                )
            )
        return steps

    def match(self, stage: Stage, known: list[Step]) -> list[Step]:
        sheet, writer = self.sheet, self.writer
        law = stage.law.extended(stage.guess)
        self.heading("Matching coefficients")
        conditions: list[Step] = []
        for row in stage.block.rows:
            equation = self.equations[row]
            sides = [sheet.form(side) for side in (equation.relation.left, equation.relation.right)]
            atoms = writer.ordered(
                Form(
                    (a, Scalar.of(1))
                    for side in sides
                    for own in side
                    for a in law.reduce(Form.of(own))
                ),
                *stage.block.variables,
            )
            parts = {
                a: [
                    writer.coefficient_after(side, lambda own: law.reduce(Form.of(own)), a)
                    for side in sides
                ]
                for a in atoms
            }
            collected = tree.equation(
                *(
                    tree.add(*(tree.multiply(parts[a][n], writer.atom(a)) for a in atoms))
                    for n in (0, 1)
                )
            )
            is_shown = (
                tree.size(collected) <= _LONGEST_SHOWN / len(stage.block.rows) and len(atoms) > 0
            )
            with sheet.shown_if(is_shown):
                sheet.say("Substitute into {}:", sheet.visible([equation]))
                substituted = sheet.deduce(
                    collected, [equation, *known, *self.inputs(*sides, *stage.guess.values())]
                )
            gaps = sheet.residual(substituted)
            if not gaps:
                sheet.say("The guess satisfies {} as it stands.", sheet.visible([equation]))
            elif is_shown and conditions:
                sheet.say("which gives")
            elif is_shown:
                sheet.say(
                    "This must hold in every state, so the coefficients on the two sides are equal:"
                )
            elif conditions:
                sheet.say("In the same way {} gives", sheet.visible([equation]))
            else:
                sheet.say(
                    "Substitute into {}. It must hold in every state, so the coefficients on its"
                    " two sides are equal:",
                    sheet.visible([equation]),
                )
            conditions += [
                sheet.match(tree.equation(*parts[a]), substituted, a, writer.atom(a))
                for a in atoms
                if a in gaps
            ]
        return conditions

    def keep_stable_roots(self, stage: Stage) -> RootSection:
        block, sheet = stage.block, self.sheet
        roots = RootSection(sheet, self.writer, block, [self.equations[row] for row in block.rows])
        if not roots.factors:
            return roots
        self.heading("The roots")
        roots.write_polynomials()
        roots.write_roots()
        roots.write_locations()
        self.polynomials |= roots.polynomials
        stable, unstable = roots.stable_and_unstable()
        states = [self.writer.atom(state) for state in block.states]
        explodes = (
            "explodes" if self.glossary.regime.radius == 1 else "outgrows the driving process"
        )
        if not states:
            sheet.say(
                "A path with {} {}, so none can be added to the guess, and the solution is unique.",
                by_number(unstable, "this root", "one of these roots"),
                explodes,
            )
        elif unstable:
            sheet.say(
                "A path that holds {} {}, so keep {}: {} for {}.",
                _either(unstable),
                explodes,
                stable,
                counted(len(states), "stable root"),
                counted(len(states), "lagged state"),
            )
        else:
            sheet.say(
                "That makes {} for {}.",
                counted(len(states), "stable root"),
                counted(len(states), "lagged state"),
            )
        return roots

    def find_coefficients(
        self, stage: Stage, roots: RootSection, guesses: list[Step], conditions: list[Step]
    ) -> None:
        sheet, glossary = self.sheet, self.glossary
        entries = [
            e for name in stage.entries if isinstance(e := glossary.entries[name], Definition)
        ]
        if not entries:
            return
        self.heading("The coefficients")
        unknowns = {
            name: atom
            for rule in stage.guess.values()
            for atom, c in rule.items()
            for name in c.names
        }
        with sheet.shown_if(False):
            steps = {e.name: sheet.define(e.name, self.formula(e)) for e in entries}
        if stage.modes:
            self.explain_paths(stage, roots)
            self.learn_from_paths(stage, guesses)
        elif stage.block.states and not roots.factors:
            sheet.say("The conditions have one solution:")
        elif stage.block.states:
            sheet.say(
                "A state's coefficient on its own lag is the stable root. Given that, the other"
                " conditions are linear, and give"
            )
        else:
            sheet.say("The conditions are linear, and give")
        sheet.confirm([steps[name] for name in unknowns], conditions)
        # A long list comes in two parts, each followed by its abbreviations.
        on_lags = [
            position
            for position, name in enumerate(steps)
            if unknowns.get(name) in stage.block.states
        ]
        cut = on_lags[-1] + 1 if stage.modes and len(steps) > 8 else len(steps)
        for part in filter(None, (list(steps)[:cut], list(steps)[cut:])):
            if part[0] != entries[0].name:
                sheet.say("Given these, the other conditions are linear too, and give")
            sheet.show(steps[name] for name in part if name in unknowns)
            if abbreviations := [steps[name] for name in part if name not in unknowns]:
                sheet.say("where")
                sheet.show(abbreviations)

    def formula(self, entry: Definition) -> tree.Node:
        tidy = self.writer.tidy
        return (
            tidy.expanded(entry.value)
            if self.glossary.has_role(entry.name, "symmetric")
            else tidy(entry.value)
        )

    def learn_from_paths(self, stage: Stage, guesses: list[Step]) -> None:
        block = stage.block
        forms = [self.sheet.residual(self.equations[row]) for row in block.rows]
        own_terms = Block(block.rows, tuple(forms), block.variables).by_date
        rules = {
            v: self.sheet.form(step.relation.right).only(lambda a: a in block.states)
            for v, step in zip(block.variables, guesses, strict=True)
        }
        paths = {id(mode.path): mode.path for mode in stage.modes}
        learn_from_paths(
            self.sheet.facts, own_terms, rules, list(paths.values()), backward_equations(block)
        )

    def explain_paths(self, stage: Stage, roots: RootSection) -> None:
        sheet, variables = self.sheet, stage.block.variables
        x = roots.unknown
        vectors = list({id(m.path): m for m in stage.modes if m.factor.degree > 1}.values())
        if len(variables) > 1 and len(vectors) == 1:
            mode = vectors[0]
            lowest = min(lowest_power(entry) for entry in mode.path.vector.values() if entry)
            entries = [
                self.writer.tidy(
                    (mode.path.vector[v] / Scalar.of(ROOT) ** lowest).substitute(
                        {ROOT: Scalar.of(x)}
                    )
                )
                for v in variables
            ]
            if max(map(tree.size, entries)) < 19:
                name = self.glossary.function_name("mode", numbered=False)
                sheet.say(
                    "On the path of a root {}, the variables {} are in the proportions",
                    x,
                    [self.writer.variable(v) for v in variables],
                )
                sheet.path(entries, roots.polynomials[mode.factor], variables, name)
        sheet.say(
            "The conditions on the lagged states are not linear. But the guess must reproduce the"
            " path of each stable root, and that requirement is linear in the coefficients. It"
            " gives"
        )


def _either(items: list[tree.Node]) -> tuple[object, ...]:
    joints = ["", *[", "] * (len(items) - 2), " or "]
    return tuple(run for joint, item in zip(joints, items, strict=False) for run in (joint, item))
