"""A first-order condition in the form that a textbook would leave it in."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product as combinations

from symrex.algebra import tree
from symrex.algebra.calculus import degree, residual
from symrex.algebra.forms import Dated
from symrex.algebra.power_writing import PowerWriter, bases_of
from symrex.algebra.powers import Powers, dated_name, grouped_by, kernel_of
from symrex.algebra.scalar import ONE, ZERO, Kernel, Scalar, product, total
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.deriving.sheet.writing import atom_tree, positive_first
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.optimization import Optimum, typical_sign
from symrex.model.problems.multipliers import with_zeros
from symrex.model.problems.slopes import Covers, is_dated_sum
from symrex.model.problems.substitution import with_variable
from symrex.model.timing import unknown_at

_SLACK = 2  # a condition that is solved for a variable may be this much longer


class Conditions:
    """Reads and rewrites the nonlinear equations of one model."""

    def __init__(self, model: Model, definitions: Sequence[Relation] = ()) -> None:
        """`definitions` have a variable alone on the left, which may stand for its formula."""
        self.model, self.definitions = model, definitions
        self.powers = Powers(typical_sign, predetermined=model.predetermined)
        self.write = PowerWriter(Tidier(typical_sign))
        self._sums = Covers(is_dated_sum)

    def read(self, node: Node) -> Scalar:
        """With the definitions written out."""
        for defined, value in (relation.sides for relation in self.definitions):
            assert isinstance(defined, Variable)
            node = with_variable(node, defined, value)
        return self.powers.read(self._sums.on(node))

    def _folded(self, scalar: Scalar) -> Scalar:
        """A marginal product is shorter in output: alpha Y/K."""
        for relation, date in combinations(self.definitions, (0, 1)):
            defined, value = (
                self.powers.read(tree.shifted(side, Date(date))) for side in relation.sides
            )
            for kernel in (g for g in value.used if isinstance(g, Kernel) and g in scalar.used):
                for power in (1, -1):
                    if kernel not in (rest := value / Scalar.of(kernel) ** power).used:
                        option = scalar.replace({kernel: (defined / rest) ** power})
                        scalar = min(scalar, option, key=self.write.size)
        return scalar

    def gap(self, relation: Relation) -> Scalar:
        return self.read(relation.left) - self.read(relation.right)

    def without_multipliers(self, optimum: Optimum, relation: Relation) -> Scalar:
        node = residual(with_zeros(relation, optimum.idle))
        for multiplier, (_, value) in optimum.eliminated.items():
            node = with_variable(node, multiplier, value)
        gap = self.read(node)
        return ZERO if self.powers.is_zero(gap) else gap

    def is_multiple(self, new: Relation, old: Scalar) -> bool:
        """Whether it is the old residual times something that is known at t and is not zero."""
        defined = self.model.parameters.defined
        gaps = [self.powers.expanded(gap, defined) for gap in (self.gap(new), old)]
        if not all(gaps):
            return False
        factor = gaps[0] / gaps[1]
        is_known = all(self.powers.is_known(g, 0) for g in factor.used)
        is_product = all(
            len(f.top) == 1 or _is_constant(f) or not self._may_vanish(f, factor)
            for f, _ in factor.factors()[1]
        )
        return is_known and is_product and self._is_nonzero(_constant_part(factor))

    @staticmethod
    def _may_vanish(part: Scalar, factor: Scalar) -> bool:
        """A sum that stands under a power is taken to be positive."""
        kernels = (kernel_of(Scalar.of(g)) for g in factor.used)
        return not any(
            k and k.function == "power" and k.arguments[0] in (part, -part) for k in kernels
        )

    def _is_nonzero(self, constant: Scalar) -> bool:
        parameters = self.model.parameters
        if not constant.names <= parameters.values.keys():
            return True
        with suppress(ZeroDivisionError):
            return bool(parameters.point()(constant))
        return False

    def simplified(self, relation: Relation, control: Variable | None = None) -> Relation:
        """The shortest of its multiples; a linear one is solved for a variable."""
        old = self.gap(relation)
        with suppress(InputError, ZeroDivisionError):
            if degree(relation) < 2:
                new = self._solved(relation, control)
                if tree.size(new) <= tree.size(relation) + _SLACK and self.is_multiple(new, old):
                    return new
            options = [r for r in self._options(relation) if self.is_multiple(r, old)]
            return min((relation, *options), key=lambda r: _effort(r) - 0.7 * (r is relation))
        return relation

    def solved_for(self, relation: Relation, variable: Variable) -> Relation:
        """If it stands once, outside any expectation, and with a weight that cannot vanish."""
        gap, name = self.gap(relation), dated_name(variable)
        is_inside = any(isinstance(g, Kernel) and name in g.names for g in gap.used)
        if tree.Expect in map(type, tree.walk(relation)) or gap.degree(name) != 1 or is_inside:
            return relation
        rest, slope = gap.numerator.coefficients(name)
        value = -rest / slope
        options = [
            self.write(value),
            tree.add(tree.ONE, self.write(value - 1)),
        ]  # 1 + a marginal cost
        solved = tree.equation(variable, min(options, key=_effort))
        return solved if self.is_multiple(solved, gap) else relation

    def _solved(self, relation: Relation, control: Variable | None) -> Relation:
        form, tidy = self.model.normalizer().residual(relation), self.write.tidy
        written_out = form.substitute(self.model.parameters.defined)
        atoms = [atom for atom in form.atoms if isinstance(atom, Dated)]
        current = [atom for atom in atoms if atom == Dated(atom.process)]
        if not current or atoms != form.atoms or written_out.keys() - form.keys():
            return relation

        def merit(atom: Dated) -> tuple[int, bool]:
            is_control = control is not None and atom.process.name == control.name
            return sum(other.process == atom.process for other in atoms), is_control

        subject = max(current, key=merit)
        options = []
        for value in (f.solved_for(subject) for f in (form, written_out) if subject in f):
            order = sorted(value, key=lambda a: a is not None and a.process != subject.process)
            terms = (
                tidy.times(value[a], atom_tree(a)) if isinstance(a, Dated) else tidy(value[a])
                for a in order
            )
            options.append(tree.equation(atom_tree(subject), positive_first(tree.add(*terms))))
        return min(options, key=tree.size)

    def _options(self, relation: Relation) -> Iterator[Relation]:
        covers = Covers(lambda part: isinstance(part, tree.Expect) or is_dated_sum(part))
        sides = [
            self.powers.read(covers.on(tree.rewrite(s, self._tidy_mean))) for s in relation.sides
        ]
        sides = list(map(self._folded, sides))
        if not sides[1] and sides[0]:
            groups = grouped_by(_without_common(sides[0]), lambda g: not _is_constant(Scalar.of(g)))
            terms = [key * weight for key, weight in groups.items()]
            is_negative = [isinstance(self.write(term), tree.Negate) for term in terms]
            if len(terms) == 2:
                is_negative = [False, True]
            sides = [
                total(t for t, own in zip(terms, is_negative, strict=True) if own == side)
                * (-1) ** side
                for side in (False, True)
            ]
        if not all(sides):
            return
        for divisor in dict.fromkeys([ONE, _constant_part(sides[0]), _shared_powers(*sides)]):
            for sign in (1, -1):
                written = [covers.off(self.write(side / divisor * sign)) for side in sides]
                yield tree.equation(
                    *sorted(written, key=lambda s: tree.Expect in map(type, tree.walk(s)))
                )

    def _tidy_mean(self, node: Node) -> Node | None:
        """Constants, and the sign, come out of an expectation. One of what is known goes."""
        if not isinstance(node, tree.Expect) or any(map(is_dated_sum, tree.walk(node))):
            return None
        if not node.information.drift and not unknown_at(
            node.body, self.model.predetermined, node.information.offset
        ):
            return node.body
        if tree.Expect in map(type, tree.walk(node.body)):
            return None
        body = self._folded(self.powers.read(node.body))
        options = []
        for outside in (_constant_part(body), ONE):
            for sign in (1, -1):
                inside = tree.Expect(node.information, self.write(body / outside * sign))
                options.append(self.write.tidy.times(outside * sign, inside))
        best = min(
            options,
            key=lambda o: _effort(getattr(o, "body", o) if isinstance(o, tree.Negate) else o),
        )
        return best if _effort(best) <= _effort(node) + 1 else None


def _is_constant(scalar: Scalar) -> bool:
    return not any(name.stands_for for name in scalar.names)


def _constant_part(scalar: Scalar) -> Scalar:
    number, factors = scalar.factors()
    return product(f**n for f, n in factors if _is_constant(f) and not kernel_of(f)) * abs(number)


def _shared_powers(left: Scalar, right: Scalar) -> Scalar:
    """The factors that stand on both sides with one exponent."""
    ours, theirs = (dict(side.factors()[1]) for side in (left, right))
    same = {b for b, e in bases_of(left)[1].items() if bases_of(right)[1].get(b) == e}
    bases = {f: k.arguments[0] if (k := kernel_of(f)) else f for f in ours}
    return product(
        f**n for f, n in ours.items() if theirs.get(f) == n and {bases[f], -bases[f]} & same
    )


def _without_common(scalar: Scalar) -> Scalar:
    sums = [f for f, n in scalar.factors()[1] if n > 0 and len(f.top) > 1 and not _is_constant(f)]
    return max(sums, key=lambda f: f.weight) if sums else scalar


def _effort(node: Node) -> float:
    """A minus sign in front costs the reader as much as a symbol, and so does a side of zero."""
    fronts = sum(
        isinstance(tree.terms_of(body)[0], tree.Negate)
        for part in tree.walk(node)
        for body in (
            part.sides
            if isinstance(part, Relation)
            else [part.body]
            if isinstance(part, tree.Expect)
            else ()
        )
    )
    products = (part.factors for part in tree.walk(node) if isinstance(part, tree.Multiply))
    stacked = sum(sum(isinstance(f, tree.Divide) for f in factors) > 1 for factors in products)
    is_one_sided = isinstance(node, Relation) and node.right == tree.ZERO
    return tree.size(node) + 1.5 * (fronts + stacked) + 2 * is_one_sided
