"""A derivation in progress: the worksheet, the closed form that it is heading for, and what is known."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, Series, split_on_index
from symrex.algebra.names import Name
from symrex.algebra.paths import learn_from_paths
from symrex.algebra.scalar import Scalar, raised, total
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Display, Step
from symrex.deriving.sheet.opening import open_derivation
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.root_section import RootSection
from symrex.deriving.sheet.worksheet import Homogeneous, Summing
from symrex.model.system import LinearSystem
from symrex.solving.blocks import Block, Factor
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.matching import backward_equations
from symrex.solving.closed_form.shorten import shorten
from symrex.solving.closed_form.solution import ClosedForm, Stage


class Work:
    """`rules` has the step that gives each solved variable, and `results` what else was found."""

    def __init__(
        self, closed: ClosedForm, stated: LinearSystem | None = None, preface: Preface | None = None
    ) -> None:
        """`stated` is the model to open with, if the method itself turns it into the closed form's."""
        self.closed = closed
        self.glossary = closed.glossary
        self.sheet, self.writer, self.stated, self.equations, self.start = open_derivation(
            closed, stated, preface
        )
        self.follows_exact = preface is not None and preface.detail is not None
        self.rules: dict[Process, Step] = {}
        self.named_rules: dict[Process, Step] = {}  # the same, with no coefficient written out
        self.forecasts: dict[Process, Step] = {}  # of drivers at any horizon, once they are shown
        self.root_sections: dict[Block, RootSection] = {}
        self.results: dict[str, Any] = {}
        self.is_result_shown = (
            False  # whether a method prints its result, or leaves that to the box
        )
        self.self_contained: set[Step] = set()  # equations for unknowns, which explain none of them
        self._unshown: list[Step] = []

    @property
    def polynomials(self) -> dict[Factor, Step]:
        return {
            f: step
            for roots in self.root_sections.values()
            for f, step in roots.polynomials.items()
        }

    def equations_of(self, block: Block) -> list[Step]:
        return [self.equations[row] for row in block.rows]

    def inputs(self, *forms: Form) -> list[Step]:
        """The rules of the solved variables that these forms draw on, directly or not."""
        found: dict[Process, Step] = {}
        waiting = [atom.process for form in forms for atom in form.atoms]
        while waiting:
            if (process := waiting.pop()) in self.rules and process not in found:
                found[process] = self.rules[process]
                waiting += [atom.process for atom in self.sheet.residual(found[process]).atoms]
        return list(found.values())

    def inputs_of(self, stage: Stage) -> list[Step]:
        """The rules of the earlier blocks that this one draws on."""
        return self.inputs(
            *(
                form.only(lambda a: a is None or a.process not in stage.rules)
                for form in stage.block.forms
            )
        )

    def fresh_process(self, letters: str, is_shock: bool = False) -> Process:
        name = Name(self.glossary.letter(letters))
        if is_shock:
            self.sheet.normalizer.add_shock(name)
        return Process(name, is_shock)

    def index(self, role: str) -> Name:
        return Name(self.glossary.letter(role), is_index=True)

    def short(self, form: Form) -> Form:
        """Each coefficient in its shortest form, and the terms in reading order."""

        def best(value: Scalar) -> Scalar:
            options = [
                shorten(v, self.glossary)
                for v in (self.glossary.written_out(value), value)
                if v.weight < 400
            ]
            return min(options, key=self.writer.tidy.size, default=value)

        return self.writer.ordered(form.map(best))

    def short_by_powers(self, value: Scalar) -> Scalar:
        """The same for a scalar with powers of an index in it: each power's weight is shortened."""
        indices = [name for name in value.names if name.is_index]
        if not indices:
            return shorten(value, self.glossary)
        index = Scalar.of(indices[0])
        parts = split_on_index(value, indices[0])
        return total(
            shorten(c, self.glossary) * raised(ratio, index) * weight for c, ratio, weight in parts
        )

    def roots(
        self, block: Block, matched: Homogeneous | None = None, locates: bool = True
    ) -> RootSection:
        """The block's roots, written out here unless they have been already.

        They come from the `matched` coefficients if those are given, and else from trial paths.
        """
        if block not in self.root_sections:
            section = self.root_sections[block] = RootSection(
                self.sheet, self.writer, block, self.equations_of(block)
            )
            section.write_polynomials(matched)
            rules = self.closed.rules.values()
            used = [c for rule in rules for c in rule.values()]
            used += [a.ratio for rule in rules for a in rule if isinstance(a, Series)]
            needed = {entry.name for entry in self.glossary.needed_by(used)}
            self._unshown += section.write_roots(needed)
            if locates:
                section.write_locations()
        return self.root_sections[block]

    def formula(self, entry: Definition) -> Node:
        tidy = self.writer.tidy
        return (
            tidy.expanded(entry.value)
            if self.glossary.has_role(entry.name, "symmetric")
            else tidy(entry.value)
        )

    def introduce(self, scalars: Iterable[Scalar]) -> None:
        """Define, out of sight for now, the solver's names that these use."""
        entries = [e for e in self.glossary.needed_by(scalars) if isinstance(e, Definition)]
        with self.sheet.shown_if(False):
            self._unshown += [
                self.sheet.define(e.name, self.formula(e))
                for e in entries
                if e.name not in self.sheet.facts
            ]

    def introduce_for(self, *nodes: Node) -> None:
        parts = (part for node in nodes for part in tree.walk(node))
        self.introduce(Scalar.of(part.name) for part in parts if isinstance(part, tree.Symbol))

    def where(self) -> bool:
        """Print the definitions that the steps on the page use and that have not been shown."""
        shown = [step for step in self.sheet.shown_steps() if step not in self.self_contained]
        explained = {
            step.relation.left.name for step in shown if isinstance(step.relation.left, tree.Symbol)
        }
        hidden = {
            s.relation.left.name: s
            for s in self._unshown
            if isinstance(s.relation.left, tree.Symbol)
        }

        def used_in(step: Step) -> Iterator[Name]:
            for position, side in enumerate(step.relation.sides):
                names = (part.name for part in tree.walk(side) if isinstance(part, tree.Symbol))
                yield from (name for name in names if position or not name.stands_for)

        waiting = [name for step in shown for name in used_in(step)]
        needed: set[Name] = set()
        while waiting:
            if (name := waiting.pop()) in hidden and name not in explained | needed:
                needed.add(name)
                waiting += used_in(hidden[name])
        if needed:
            self.sheet.say("where")
            self.sheet.show(step for name, step in hidden.items() if name in needed)
        return bool(needed)

    def deduce(self, relation: Relation, premises: Sequence[Step], summing: Summing = None) -> Step:
        self.introduce_for(relation)
        return self.sheet.deduce(relation, premises, summing)

    def learn_from_paths(self, stage: Stage) -> None:
        """Prove the matching conditions on the block's own lags, which are too large to expand."""
        block = stage.block
        self.introduce(c for rule in stage.guess.values() for c in rule.values())
        forms = tuple(map(self.sheet.residual, self.equations_of(block)))
        own_terms = Block(block.rows, forms, block.variables).by_date
        rules = {v: rule.only(lambda atom: atom in block.states) for v, rule in stage.guess.items()}
        paths = {id(mode.path): mode.path for mode in stage.modes}
        learn_from_paths(
            self.sheet.facts, own_terms, rules, list(paths.values()), backward_equations(block)
        )

    def accept(self, stage: Stage, results: Sequence[Step]) -> None:
        """Take the results as the rules if they are, or else finish with the block's equations."""
        if len(stage.rules) == len(results) == 1:
            self.introduce(c for rule in stage.rules.values() for c in rule.values())
            ((variable, rule),) = stage.rules.items()
            if self.sheet.facts.vanishes(
                self.sheet.residual(results[0]) - Form.of(Dated(variable)) + rule
            ):
                self.rules[variable] = results[0]
                self.where()
                return
        equations = self.equations_of(stage.block)
        self.finish(
            stage,
            [*results, *equations, *self.inputs_of(stage)],
            "With {}, {} gives",
            self.sheet.visible(equations),
            "this" if len(results) == 1 else "all this",
        )

    def finish(self, stage: Stage, premises: Sequence[Step], template: str, *parts: object) -> None:
        """Close a method: the block's rules follow from the premises. The sentence leads up to them."""
        sheet = self.sheet
        self.where()
        sheet.say(template + ("" if self.is_result_shown else " the solution."), *parts)
        if stage.modes:
            self.learn_from_paths(stage)
        with sheet.shown_if(self.is_result_shown):
            for variable, rule in stage.rules.items():
                self.rules[variable] = self.deduce(self.writer.rule(variable, rule), premises)
        self.where()

    def solve_backward(self, stage: Stage, is_shown: bool) -> None:
        """With no expectation of its own variables, a block needs only substitution."""
        equations = self.equations_of(stage.block)
        premises = [*equations, *self.inputs(*stage.block.forms)]
        for variable, rule in stage.rules.items():
            as_form = Form.of(Dated(variable)) - rule
            if same := [step for step in equations if self.sheet.residual(step) == as_form]:
                self.rules[variable] = same[0]
                continue
            last = self.sheet.document.items[-1]
            if is_shown and not (isinstance(last, Display) and last.steps[-1].sources):
                self.sheet.say("Substitution alone gives")
            with self.sheet.shown_if(is_shown):
                step = self.deduce(self.writer.grouped_rule(variable, rule), premises)
            inputs = {a.process for f in stage.block.forms for a in f.atoms if a not in rule}
            others = (self.rules[v] for v in inputs - set(stage.rules) if v in self.rules)
            step.sources = tuple(self.sheet.visible([*equations, *others]))
            self.rules[variable] = step
