"""What projections and filters share: new names, a point to try them at, and their formulas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from graphlib import TopologicalSorter

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.points import Point, Valuation
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.radicals import root_nearest
from symrex.algebra.scalar import Scalar, total
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Given, Node, Relation, Variable
from symrex.errors import InputError
from symrex.loading.primitives.witnesses import trial_points
from symrex.loading.timing import with_timing_settled
from symrex.model.model import build_model
from symrex.model.optimization import typical_sign
from symrex.notation.applications import INFORMATION_SETS
from symrex.notation.survey import family_spelling
from symrex.notation.text import Assignment, ModelText
from symrex.solving.steady.elimination import Elimination


def with_rules(text: ModelText, rules: Mapping[Node, Node]) -> ModelText:
    def put(part: Node) -> Node | None:
        if isinstance(part, tree.Multiply):
            return tree.multiply(*(tree.rewrite(factor, put) for factor in part.factors))
        return rules.get(part) if isinstance(part, Given) else None

    def changed(relation: Relation) -> Relation:
        return replace(relation, sides=tuple(tree.rewrite(side, put) for side in relation.sides))

    return replace(
        text, equations=[replace(e, relation=changed(e.relation)) for e in text.equations]
    )


class Weights:
    """In the model `base`, each estimate is one more innovation, among the `inputs`.

    `numbers` has each weight at the `point`, and `formulas` those that have one, in order of use.
    """

    def __init__(
        self,
        text: ModelText,
        overrides: Sequence[Assignment],
        givens: list[Given],
        is_symbolic: bool,
    ) -> None:
        self.text, self.overrides, self.is_symbolic = text, overrides, is_symbolic
        self.inputs = {given: Variable(Name(f"#estimate{n}")) for n, given in enumerate(givens)}
        outside = with_rules(text, dict.fromkeys(givens, tree.ZERO))
        self._named = {p.name for p in outside.parts() if isinstance(p, Variable)}
        self.base = with_timing_settled(build_model(self._with_inputs(), overrides))
        self.shocks = [s for s in self.base.shocks if not s.startswith("#")]
        self.spreads = {shock: self.base.standard_deviation_name(shock) for shock in self.shocks}
        self.open_sizes = self.base.open_sizes
        self.letters = self.base.letters
        self.points = list(map(self._with_sizes, trial_points(self.base)))
        if not self.points:
            raise InputError("No values meet the assumptions.", givens[0].place)
        self.point = self.points[0]
        self.numbers: dict[Name, float] = {}
        self.formulas: dict[Name, Node] = {}

    def is_the_past(self, signal: Node) -> bool:
        """Whether it is an information set, such as I_{t-1}."""
        return (
            isinstance(signal, Variable)
            and signal.name.look.base in INFORMATION_SETS
            and signal.name not in self._named
        )

    def _with_inputs(self) -> ModelText:
        """What stands only within an expectation is kept in sight, times zero."""
        rules: dict[Node, Node] = {}
        for given, stand_in in self.inputs.items():
            inside = (given.body, *(s for s in given.signals if not self.is_the_past(s)))
            rules[given] = tree.Add((stand_in, tree.Multiply((tree.ZERO, tree.Add(inside)))))
        text = with_rules(self.text, rules)
        names = dict.fromkeys(p.name for p in text.parts() if isinstance(p, Variable))
        usual = (name for name in names if family_spelling(name).startswith("eps"))
        shocks = list(map(tree.Symbol, usual)) if text.shocks is None else text.shocks
        return replace(text, shocks=[*shocks, *(tree.Symbol(v.name) for v in self.inputs.values())])

    def _with_sizes(self, point: Point) -> Point:
        """Sizes that differ tell the shocks apart, where they stay symbols."""
        step = Fraction(3, 10) * self.is_symbolic
        sizes = {name: 1 + n * step for n, name in enumerate(self.open_sizes)}
        return self.base.parameters.point(sizes | point.values)

    def mean(self, node: Node) -> Node:
        """An estimate has the mean of its target, so the means do not depend on the weights."""
        powers, tidy = (
            Powers(typical_sign),
            Tidier(typical_sign, has_decimals=self.base.has_decimals),
        )
        known = with_rules(self.text, {given: given.body for given in self.inputs})
        form = self.base.normalizer().form

        def at_rest(part: Node) -> Scalar:
            terms = (
                (atom, c) for atom, c in form(part).items() if not (atom and atom.process.is_shock)
            )
            return total(c * (Scalar.of(atom.process.name) if atom else 1) for atom, c in terms)

        equations = dict(enumerate(at_rest(residual(e.relation)) for e in known.equations))
        if not any(form(residual(e.relation)).coefficient(None) for e in known.equations):
            return tidy(form(node).coefficient(None))
        search = Elimination(
            powers, PowerWriter(tidy), equations, self.base.variables, keeps_stocks=True
        )
        search.run()
        value = powers.expanded(at_rest(node), search.values)
        return tidy(value.substitute(dict.fromkeys(search.open, 0)))

    def letter(self, choices: str) -> str:
        self.letters.add(letter := unused_letter(choices.split(), self.letters))
        return letter

    def witness(self) -> Valuation:
        numbers = {name: Fraction(value) for name, value in self.numbers.items()}
        return Valuation(Point(self.point.values | numbers, self.point.definitions))

    def tidier(self) -> Tidier:
        return Tidier(
            self.witness().sign, self.numbers.__contains__, has_decimals=self.base.has_decimals
        )

    def solve(self, equations: list[Scalar], unknowns: list[Name]) -> bool:
        """Gives all the unknowns formulas, or none. The `numbers` pick among several roots."""
        witness, tidy = self.witness(), self.tidier()
        write = PowerWriter(tidy)
        search = Elimination(
            Powers(witness.sign),
            write,
            dict(enumerate(equations)),
            unknowns,
            witness,
            keeps_stocks=True,
        )
        search.run()
        if search.open:
            return False
        rows = {found.name: equations[found.row] for found in search.found}
        values = search.values
        for name in TopologicalSorter(
            {n: v.names & values.keys() for n, v in values.items()}
        ).static_order():
            root = root_nearest(rows[name], name, values[name], witness, tidy)
            self.formulas[name] = root[1] if root else tidy(values[name])
        return True
