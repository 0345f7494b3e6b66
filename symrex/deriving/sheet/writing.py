"""From normal forms back to trees, in the user's own notation."""

from collections.abc import Callable, Sized
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Date, Node, Relation
from symrex.notation.printing import dated_at
from symrex.solving.closed_form.glossary import Glossary
from symrex.solving.closed_form.guess import reading_order


class Writer:
    def __init__(self, glossary: Glossary) -> None:
        self.glossary = glossary
        self.tidy = glossary.tidy

    def index(self) -> Name:
        return Name(self.glossary.letter("index"), is_index=True)

    @staticmethod
    def date(offset: int) -> Node:
        return dated_at(Date(offset))

    def grouped_rule(self, variable: Process, value: Form) -> Relation:
        return tree.equation(self.variable(variable), self.grouped(value))

    def variable(self, process: Process, date: int = 0, information: int | None = None) -> Node:
        return self.atom(Dated(process, date, information))

    def atom(self, atom: Atom) -> Node:
        if atom is None:
            return tree.ONE
        if isinstance(atom, Dated):
            return atom_tree(atom)
        index = self.index()
        count = Scalar.of(index)
        term = Dated(
            atom.process, 0, atom.information, tree.add_drifts(atom.drift, ((index, atom.step),))
        )
        weight = self.tidy(atom.weight.substitute({COUNTER: count}))
        growth = tree.ONE if atom.ratio.is_one else self.tidy.whole_power(atom.ratio, count)
        body = tree.multiply(weight, growth, atom_tree(term))
        return tree.Sum(index, tree.ZERO, tree.Infinity(), body)

    def term(self, atom: Atom, coefficient: Scalar) -> Node:
        return (
            self.tidy(coefficient)
            if atom is None
            else self.tidy.times(coefficient, self.atom(atom))
        )

    def form(self, form: Form) -> Node:
        return tree.add(*(self.term(atom, coefficient) for atom, coefficient in form.items()))

    def grouped(self, form: Form) -> Node:
        """With a coefficient that terms share, up to sign, taken out: b (x_t - E_{t-1} x_t)."""
        groups: dict[Scalar, list[tuple[Atom, int]]] = {}
        terms: list[Scalar | Node] = []
        for atom, coefficient in form.items():
            if atom is None or self.tidy.size(coefficient) < 2.5:
                terms.append(self.term(atom, coefficient))
                continue
            sign = -1 if -coefficient in groups else 1
            terms += [] if coefficient * sign in groups else [coefficient * sign]
            groups.setdefault(coefficient * sign, []).append((atom, sign))

        def written(coefficient: Scalar) -> Node:
            members = groups[coefficient]
            if isinstance(self.tidy.as_factor(coefficient), tree.Negate):
                coefficient, members = -coefficient, [(atom, -sign) for atom, sign in members]
            members.sort(key=lambda member: -member[1])
            outer = members[0][1]
            inside = tree.add(
                *(
                    tree.multiply(tree.number(sign * outer), self.atom(atom))
                    for atom, sign in members
                )
            )
            return self.tidy.times(coefficient * outer, inside)

        return tree.add(*(written(term) if isinstance(term, Scalar) else term for term in terms))

    def sum_of(self, form: Form, ratio: Scalar, information: int, last: Node | None = None) -> Node:
        """The sum over k of ratio^k times the form k periods on, as expected at `information`."""
        index = self.index()
        later = form.shifted(0, information, ((index, 1),))
        outside = next(iter(later.values())) if len(later) == 1 else self._shared_factor(later)
        body = tree.multiply(
            self.tidy.whole_power(ratio, Scalar.of(index)), self.form(later / outside)
        )
        return (
            self.tidy.times(outside, tree.Sum(index, tree.ZERO, last or tree.Infinity(), body))
            if later
            else tree.ZERO
        )

    def _shared_factor(self, form: Form) -> Scalar:
        """The coefficient whose removal leaves the shortest terms."""
        options = [
            Scalar.of(1),
            *(form[atom] * self.tidy.leading_sign(form[atom]) for atom in form.atoms),
        ]
        return min(options, key=lambda c: self.tidy.size(c) + tree.size(self.form(form / c)))

    def ordered(self, form: Form, *first: Process) -> Form:
        atoms = sorted(form, key=lambda atom: reading_order(atom, self.glossary, first))
        return Form((atom, form[atom]) for atom in atoms)

    def equation(self, left: Form, right: Form) -> Relation:
        return tree.equation(self.form(left), self.form(right))

    def rule(self, variable: Process, value: Form) -> Relation:
        return tree.equation(self.variable(variable), self.form(value))

    def coefficient_after(
        self, form: Form, change: Callable[[Dated | Series], Form], atom: Atom
    ) -> Node:
        """An atom's coefficient once `change` is applied, with the form's own terms kept apart."""
        terms = []
        for own, coefficient in form.items():
            inner = (Form.of(None) if own is None else change(own)).coefficient(atom)
            if len(inner.top) == 1 and len(coefficient.top) == 1:
                terms.append(self.tidy(coefficient * inner))
            elif inner:
                product = self.tidy.times(coefficient, self.tidy.as_factor(inner))
                is_negated_sum = isinstance(product, tree.Negate) and inner.is_one
                terms.append(self.tidy(coefficient) if is_negated_sum else product)
        kept: list[Node] = []
        for term in terms:
            if tree.negate(term) in kept:  # as in (p_t - E_{t-1} p_t)/delta
                kept.remove(tree.negate(term))
            else:
                kept.append(term)
        return tree.add(*kept)


def atom_tree(atom: Dated) -> Node:
    variable = tree.Variable(
        atom.process.name, Date(atom.date + atom.process.is_predetermined, atom.drift)
    )
    return variable if atom.information is None else tree.Expect(Date(atom.information), variable)


def decimal(value: float | Fraction, digits: int = 4) -> Node:
    """A rounded number, for reading only."""
    text = f"{abs(float(value)):.{digits}g}"
    mantissa, _, exponent = text.partition("e")
    node: Node = tree.Number(Fraction(mantissa), mantissa)
    if exponent:
        node = tree.multiply(node, tree.Power(tree.number(10), tree.number(int(exponent))))
    return tree.negate(node) if value < 0 else node


def complex_decimal(value: complex, digits: int = 4) -> Node:
    if abs(value.imag) <= 1e-30 * abs(value):
        return decimal(value.real, digits)
    imaginary = tree.multiply(decimal(value.imag, digits), tree.Operator("i"))
    return tree.add(
        decimal(value.real if abs(value.real) > 1e-30 * abs(value) else 0, digits), imaginary
    )


_COUNTS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def in_words(count: int) -> str:
    return _COUNTS[count] if count < len(_COUNTS) else str(count)


def counted(count: int, noun: str) -> str:
    """'no roots', 'one root', 'two roots'."""
    return f"{in_words(count)} {noun}{'' if count == 1 else 's'}"


def by_number(items: Sized | int, singular: str, plural: str) -> str:
    return singular if (items if isinstance(items, int) else len(items)) == 1 else plural
