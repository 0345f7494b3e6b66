"""Builds a document, proving each step as it is written.

The worksheet knows only what has been written on it. It reads every relation from the tree that
will be printed, and takes nothing over from the solver.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from symrex.algebra import tree
from symrex.algebra.forms import Atom, Dated, Form, Process, Series
from symrex.algebra.linear import determinant
from symrex.algebra.matrices import matrix_forms
from symrex.algebra.names import Name
from symrex.algebra.points import Valuation
from symrex.algebra.prover import follows, summed
from symrex.algebra.scalar import Scalar, product, total
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import (
    Status,
    Step,
)
from symrex.deriving.sheet.page import Page
from symrex.errors import ProofError
from symrex.model.model import Model
from symrex.notation.printing import plain

Summing = Literal["finite", "infinite"] | None
# Weights to sum with, beside those in sight: forward as expected at a date, or backward for None.
Ratios = Sequence[tuple[Scalar, int | None]]


class Homogeneous(NamedTuple):
    """Steps that make a square system. It has a solution other than zero, so its determinant vanishes."""

    steps: Sequence[Step]
    rows: list[list[Scalar]]
    unknown: Name


class Worksheet(Page):
    def __init__(self, model: Model, title: str, witness: Valuation | None = None) -> None:
        super().__init__(model, title)
        self.normalizer = model.normalizer()
        self.facts = model.parameters.facts(witness.copy() if witness else None)
        self._functions: dict[str, tuple[Name, Node]] = {}
        self.matrices: dict[str, Node] = {}
        self._residuals: dict[Step, Form] = {}

    # Reading

    def form(self, node: Node) -> Form:
        return self.normalizer.form(tree.rewrite(node, self._applied) if self._functions else node)

    def scalar(self, node: Node) -> Scalar:
        return self.normalizer.scalar(tree.rewrite(node, self._applied))

    def entries(self, node: Node) -> list[list[Form]]:
        """The forms in each place of a matrix expression; a scalar one has a single place."""
        return (
            matrix_forms(node, self.matrices, self.form) if self.matrices else [[self.form(node)]]
        )

    def residuals(self, step: Step) -> list[Form]:
        if not self._is_matrix(step.relation):
            return [self.residual(step)]
        return self._gaps(step.relation.left, step.relation.right)

    def _is_matrix(self, node: Node) -> bool:
        return any(getattr(part, "name", None) in self.matrices for part in tree.walk(node))

    def _gaps(self, left: Node, right: Node) -> list[Form]:
        if right == tree.ZERO:
            return [entry for row in self.entries(left) for entry in row]
        return [
            entry for row in self.entries(tree.Add((left, tree.Negate(right)))) for entry in row
        ]

    def _applied(self, node: Node) -> Node | None:
        if not isinstance(node, tree.Call) or node.function not in self._functions:
            return None
        variable, body = self._functions[node.function]
        return tree.rewrite(
            body, lambda part: node.arguments[0] if part == tree.Symbol(variable) else None
        )

    def residual(self, step: Step) -> Form:
        if step not in self._residuals:
            self._residuals[step] = self.form(step.relation.left) - self.form(step.relation.right)
        return self._residuals[step]

    # Steps that need no proof

    def state(self, relation: Relation, status: Status = "given", note: str = "") -> Step:
        assert status != "proved"
        return self._write(relation, status, note=note)

    def define(self, name: Name, value: Node) -> Step:
        self.facts.define(name, self.scalar(value))
        return self._write(tree.equation(tree.Symbol(name), value), "definition")

    def define_matrix(self, name: Node, value: tree.Matrix) -> Step:
        """A matrix of constants if `name` is a symbol, or a vector of variables if it is dated."""
        assert isinstance(name, tree.Symbol | tree.Variable)
        self.matrices[name.name] = value
        return self._write(tree.equation(name, value), "definition")

    def name_matrix(self, name: tree.Symbol | tree.Variable, value: Node) -> None:
        """A definition that the text gives in passing."""
        self.matrices[name.name] = value

    def name_roots(self, names: Sequence[Name], polynomial: Step, values: Valuation) -> None:
        """Let the names stand for the roots of a polynomial that `characteristic` has written."""
        head = polynomial.function_call
        variable, body = self._functions[head.function]
        self.facts.add_roots(names, self.scalar(body).coefficients(variable))
        if witness := self.facts.witness:
            for name in names:
                witness.assign(name, values(Scalar.of(name)))

    # Steps that are proved

    def _require(self, is_proved: bool, relation: Relation) -> None:
        if not is_proved:
            cause = (
                "This step could not be proved, so the derivation is withheld:"
                f" {plain(relation)[:300]}"
            )
            raise ProofError(
                cause, fix="This is a fault in symrex. 'symrex solve' gives the numbers."
            )

    def implies(
        self, premises: Sequence[Step], claim: Form, summing: Summing = None, ratios: Ratios = ()
    ) -> bool:
        forms = [form for step in premises for form in self.residuals(step)]
        extra: list[Form] = []
        if summing:
            like = Form((atom, Scalar.of(1)) for form in (claim, *forms) for atom in form)
            for ratio, information in ratios:
                step = -1 if information is None else 1
                like += Form.of(Series(Process(Name("#any")), step, information, ratio))
            extra = summed(forms, like, is_finite=summing == "finite")
            weights = (atom.ratio for atom in like.atoms if isinstance(atom, Series))
            if summing == "infinite" and not all(map(self.is_below_one, weights)):
                return False
        return follows(claim, forms, self.facts, extra)

    def is_below_one(self, ratio: Scalar) -> bool:
        """In modulus, throughout the regime: its roots do not cross the unit circle."""
        assert self.facts.witness
        return bool(abs(self.facts.witness(ratio)) < 1)

    def require(self, claim: Step, premises: Sequence[Step]) -> None:
        """Prove a step that is on the page already from other premises, as for a converse."""
        for form in self.residuals(claim):
            self._require(self.implies(premises, form), claim.relation)

    def deduce(
        self,
        relation: Relation,
        premises: Sequence[Step] = (),
        summing: Summing = None,
        ratios: Ratios = (),
    ) -> Step:
        """A relation that follows from the premises, their time shifts and their expectations.

        With `summing`, the premises may also be added up over dates. An infinite sum takes the
        variables to be bounded, and needs weights that die out.
        """
        for left, right in pairwise(relation.sides):
            for gap in self._gaps(left, right):
                self._require(self.implies(premises, gap, summing, ratios), relation)
        return self._write(relation, "proved", premises)

    def conclude(
        self,
        relation: Relation,
        is_proved: bool,
        premises: Sequence[Step],
        label: Node | None = None,
    ) -> Step:
        """Write a step that one of the rules in `inference.py` has tested."""
        self._require(is_proved, relation)
        return self._write(relation, "proved", premises, label)

    def restate(self, relation: Relation, source: Step, using: Sequence[Step] = ()) -> Step:
        """The same equation with its terms rewritten, so that each implies the other.

        The rewriting may draw on the steps in `using`.
        """
        gap = self.form(relation.left) - self.form(relation.right) - self.residual(source)
        self._require(self.implies(using, gap), relation)
        return self._write(relation, "proved", [source, *using])

    def match(self, relation: Relation, source: Step, atom: Atom, label: Node | None) -> Step:
        """The condition that the two sides of `source` have the same coefficient on one atom."""
        gap = self.scalar(relation.left) - self.scalar(relation.right)
        self._require(self.facts.is_zero(gap - self.residual(source).coefficient(atom)), relation)
        return self._write(relation, "proved", [source], label)

    def confirm(self, solution: Sequence[Step], conditions: Sequence[Step]) -> None:
        """Prove that the names defined in `solution` meet the conditions."""
        for condition in conditions:
            self._require(self.facts.vanishes(self.residual(condition)), condition.relation)
        for step in solution:
            step.status, step.premises = "proved", tuple(conditions)

    def root(self, name: Name, value: Node, polynomial: Step) -> Step:
        """A formula for one of a polynomial's roots."""
        head = polynomial.function_call
        relation = tree.equation(tree.Symbol(name), value)
        self._require(self.facts.is_zero(self.scalar(tree.Call(head.function, (value,)))), relation)
        return self._write(relation, "proved", [polynomial])

    def inequality(self, relation: Relation, premises: Sequence[Step] = ()) -> Step:
        """A chain of equalities and strict inequalities that the assumptions prove."""
        for sign, (left, right) in zip(
            relation.signs, pairwise(map(self.scalar, relation.sides)), strict=True
        ):
            gaps = list(self.facts.expansions(left - right))
            signs = filter(None, map(self.model.parameters.sign, gaps))
            found = 0 if self.facts.is_zero(gaps[-1]) else next(signs, None)
            self._require(found == {"<": -1, "=": 0, ">": 1}[sign], relation)
        return self._write(relation, "proved", premises)

    def _on_path(self, equation: Step, variables: Sequence[Process], root: Scalar) -> list[Scalar]:
        """The equation's own terms when each variable is a constant times root^t."""
        form = self.residual(equation)
        atoms = [atom for atom in form.atoms if isinstance(atom, Dated)]
        return [total(form[a] * root**a.date for a in atoms if a.process == v) for v in variables]

    def on_paths(
        self, equations: Sequence[Step], variables: Sequence[Process], unknown: Name
    ) -> Homogeneous:
        rows = [self._on_path(e, variables, Scalar.of(unknown)) for e in equations]
        return Homogeneous(equations, rows, unknown)

    def linear_in(
        self, conditions: Sequence[Step], names: Sequence[Name], unknown: Name
    ) -> Homogeneous:
        """Conditions that are linear in the names are homogeneous in them and the number one."""
        rows = []
        for condition in conditions:
            rest, slopes = self.residual(condition).coefficient(None), []
            for name in names:
                rest, *slope = rest.coefficients(name)
                self._require(
                    len(slope) < 2 and total(slope).names.isdisjoint(names), condition.relation
                )
                slopes.append(total(slope))
            rows.append([*slopes, rest])
        return Homogeneous(conditions, rows, unknown)

    def trial(self, matrix: tree.Matrix, system: Homogeneous) -> Step:
        """det(matrix) = 0, where each row is a multiple of the system's."""
        relation = tree.equation(tree.Call("det", (matrix,)), tree.ZERO)
        for row, own in zip(matrix.rows, system.rows, strict=True):
            pairs = list(zip(map(self.scalar, row), own, strict=True))
            scale = next(written / found for written, found in pairs if found)
            is_same = all(self.facts.is_zero(written - found * scale) for written, found in pairs)
            self._require(is_same and _is_monomial_in(scale, system.unknown), relation)
        return self._write(relation, "proved", system.steps)

    def characteristic(
        self, polynomials: Sequence[tuple[Name, Node, int]], system: Homogeneous
    ) -> list[Step]:
        """P(root) = ... = 0 for each factor (name, polynomial, multiplicity) of the determinant."""
        found, unknown = determinant(system.rows), system.unknown
        written = product(
            self.facts.expanded(self.scalar(body)) ** count for _, body, count in polynomials
        )
        steps = []
        for name, body, _ in polynomials:
            relation = tree.equation(tree.Call(name, (tree.Symbol(unknown),)), body, tree.ZERO)
            self._require(_is_monomial_in(self.facts.expanded(found) / written, unknown), relation)
            self._functions[name] = unknown, body
            steps.append(self._write(relation, "proved", system.steps))
        return steps

    def path(
        self, vector: Sequence[Node], polynomial: Step, variables: Sequence[Process], name: Name
    ) -> Step:
        """The vector v for which v root^t solves the equations whenever the polynomial is zero."""
        head = polynomial.function_call
        unknown, _ = self._functions[head.function]
        column = tree.Matrix(tuple((entry,) for entry in vector))
        relation = tree.equation(tree.Call(name, head.arguments), column)
        facts = self.facts.copy()
        facts.witness = None
        facts.add_root(unknown, facts.expanded(self.scalar(head)))
        for equation in polynomial.premises:
            row = self._on_path(equation, variables, Scalar.of(unknown))
            gap = total(entry * self.scalar(part) for entry, part in zip(row, vector, strict=True))
            self._require(facts.is_zero(gap), relation)
        return self._write(relation, "proved", [polynomial])


def _is_monomial_in(scalar: Scalar, unknown: Name) -> bool:
    """Whether it is a nonzero constant times a power of the unknown."""
    return all(
        sum(map(bool, part.coefficients(unknown))) == 1
        for part in (scalar.numerator, scalar.denominator)
    )
