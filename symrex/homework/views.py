"""Reads a relation as a linear form: exactly, or to first order around the steady state."""

from symrex.algebra import tree
from symrex.algebra.calculus import at_rest, degree, gradient
from symrex.algebra.forms import Dated, Form, dated
from symrex.algebra.names import Name
from symrex.algebra.normal import Normalizer
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node, Variable
from symrex.homework.relations import Relations, Undecidable
from symrex.homework.vocabulary import Vocabulary, variables_in


class Views(Normalizer):
    def __init__(self, words: Vocabulary, relations: Relations) -> None:
        super().__init__(words.shocks, words.stocks)
        self.words, self.relations = words, relations
        self.hats = {level: hat for hat, level in reversed(words.deviations.items())}

    def _undated(self, node: Node) -> Scalar:
        """Powers of parameters get their one normal form; those of an index are left to the sums."""
        if isinstance(node, tree.Power | tree.Call) and not tree.is_dated(node):
            parts = list(tree.walk(node))
            if not any(
                isinstance(p, tree.Operator | tree.Sum)
                or (isinstance(p, tree.Symbol) and p.name.is_index)
                for p in parts
            ):
                return self.relations.powers.read(node)
        return super()._undated(node)

    def exact(self, node: Node) -> Form:
        """With no E anywhere in the document, the future is foreseen, which is to take E_t of it all."""
        is_foreseen = not self.words.has_expectations and not self.words.shocks
        return self.form(node, 0 if is_foreseen else None)

    def has_deviations(self, node: Node) -> bool:
        return any(v.name in self.words.deviations for v in variables_in(node))

    def _in_deviations(self, part: Node) -> Node | None:
        if not isinstance(part, Variable) or part.name not in self.words.steady:
            return None
        if not self.is_level(part.name):
            return part
        rest, hat = tree.Symbol(self.words.steady[part.name]), self.hats.get(part.name)
        if hat and hat not in self.words.in_levels:
            return tree.Multiply((rest, tree.Call("exp", (Variable(hat, part.date),))))
        return tree.Add((rest, Variable(hat or part.name, part.date)))

    def is_level(self, name: Name) -> bool:
        """A hatted variable with no level in the document is a deviation already."""
        return name in self.words.steady and name.look.accent not in ("hat", "tilde")

    def at_steady_state(self, node: Node) -> Scalar:
        def rule(part: Node) -> Node | None:
            if isinstance(part, Variable):
                return (
                    tree.Symbol(self.words.steady[part.name])
                    if self.is_level(part.name)
                    else tree.ZERO
                )
            return None

        return self.scalar(tree.rewrite(at_rest(node), rule))

    def first_order(self, node: Node) -> Form:
        """A level with no hatted twin stands for its own difference from the steady state."""
        moved = tree.rewrite(node, self._in_deviations)
        if degree(moved) < 2:
            return self.exact(moved)
        if any(
            isinstance(p, tree.Sum | tree.Operator) or (isinstance(p, Variable) and p.date.drift)
            for p in tree.walk(moved)
        ):
            raise Undecidable("a sum of nonlinear terms is not expanded")

        def at_zero(part: Node) -> Scalar:
            return self.scalar(
                tree.rewrite(
                    at_rest(part), lambda p: tree.ZERO if isinstance(p, Variable) else None
                )
            )

        is_foreseen = not self.words.has_expectations
        terms = [Form.of(None, at_zero(moved))]
        for x, slope in gradient(moved).items():
            process = self.process(x.name)
            known = 0 if is_foreseen and not self.words.shocks else x.information
            terms.append(
                dated(process, x.offset - process.is_predetermined, known) * at_zero(slope)
            )
        return Form.total(terms)


def current(form: Form) -> Form:
    """The same relation, dated so that the latest thing known in it is at t."""
    dates = (
        a.information if a.information is not None else a.date if isinstance(a, Dated) else 0
        for a in form.atoms
    )
    return form.shifted(-max(dates, default=0))


def with_sunspots(forms: list[Form]) -> list[Form]:
    """Where a premise names a forecast error as a shock, the outcome less that shock replaces the forecast."""
    for form in forms:
        old = [
            a for a in form.atoms if isinstance(a, Dated) and a.information == -1 and a.date == 0
        ]
        if (
            len(old) == 1
            and len(form) == 3
            and form.coefficient(Dated(old[0].process)) == -form[old[0]]
            and any(a.process.is_shock for a in form.atoms)
        ):
            forecast, value = Dated(old[0].process, 1, 0), form.solved_for(old[0]).shifted(1)
            others = [
                f + (value - Form.of(forecast)) * f.coefficient(forecast)
                for f in forms
                if f is not form
            ]
            return with_sunspots(list(map(current, others)))
    return forms
