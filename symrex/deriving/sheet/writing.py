"""From normal forms back to trees, in the user's own notation."""

from collections.abc import Callable, Sequence, Sized
from dataclasses import replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Process, Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Relation
from symrex.notation.printing import dated_at
from symrex.solving.closed_form.glossary import Glossary
from symrex.solving.closed_form.guess import reading_order


class FormWriter:
    """`index` gives the counter of a sum."""

    def __init__(self, tidy: Tidier, index: Callable[[], Name]) -> None:
        self.tidy, self.index = tidy, index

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
        nodes = {atom: self.atom(atom) for atom in form.atoms}
        for atom, node in list(nodes.items()):
            now = Dated(atom.process)
            is_plain = isinstance(atom, Series) and atom.weight.is_one and atom.information == 0
            if is_plain and isinstance(node, tree.Sum) and form.coefficient(now) == -form[atom]:
                nodes[atom] = replace(node, first=tree.ONE)  # its first term cancels
                del nodes[now]
        terms = [(node, form[atom]) for atom, node in nodes.items()]
        is_first = next(iter(form), None) is None
        return self.combination(terms, form.coefficient(None), is_first)

    def combination(
        self,
        terms: Sequence[tuple[Node, Scalar]],
        constant: Scalar,
        is_constant_first: bool = False,
    ) -> Node:
        """With a coefficient that terms share, up to sign, taken out: b (x_t - E_{t-1} x_t - c)."""
        tidy = self.tidy
        groups: list[tuple[Scalar, list[Node]]] = []
        for node, value in ((node, value) for node, value in terms if value):
            same = (
                group for group in groups if group[0] in (value, -value) and tidy.size(value) >= 1
            )
            if group := next(same, None):
                group[1].append(node if group[0] == value else tree.negate(node))
            else:
                groups.append((value, [node]))
        for value, members in groups:
            if (
                constant
                and len(members) > 1
                and tidy.size(constant / value) + 0.5 < min(tidy.size(constant), 3)
            ):
                members.append(tidy(constant / value))
                constant = ZERO

        def written(value: Scalar, members: list[Node]) -> Node:
            signs = [isinstance(member, tree.Negate) for member in members]
            is_even = 2 * sum(signs) == len(signs)
            if is_even and isinstance(tidy.as_factor(value), tree.Negate):
                value, members = -value, list(map(tree.negate, members))
            return tidy.times(value, positive_first(tree.add(*members)))

        parts = [written(*group) for group in groups]
        parts.insert(0 if is_constant_first else len(parts), tidy(constant))
        return positive_first(tree.add(*parts))

    def sum_of(self, form: Form, ratio: Scalar, information: int, last: Node | None = None) -> Node:
        """The sum over k of ratio^k times the form k periods on, as expected at `information`."""
        index = self.index()
        later = form.shifted(0, information, ((index, 1),))
        outside = next(iter(later.values())) if len(later) == 1 else self._shared_factor(later)
        body = tree.multiply(
            self.tidy.whole_power(ratio, Scalar.of(index)),
            positive_first(self.form(later / outside)),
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

    def equation(self, left: Form, right: Form) -> Relation:
        return tree.equation(self.form(left), self.form(right))

    def rule(self, variable: Process, value: Form) -> Relation:
        return tree.equation(self.variable(variable), self.form(value))

    def coefficient_after(
        self, form: Form, change: Callable[[Dated | Series], Form], atom: Atom, unknowns: set[Name]
    ) -> Node:
        """An atom's coefficient once `change` is applied, with the form's own terms kept apart."""
        terms, known = [], ZERO
        for own, coefficient in form.items():
            inner = (Form.of(None) if own is None else change(own)).coefficient(atom)
            if inner.names.isdisjoint(unknowns):
                known += coefficient * inner
            elif len(inner.top) == len(coefficient.top) == 1 or (
                coefficient.constant and not inner.bottom.is_one() and inner.bottom.is_constant()
            ):
                terms.append(self.tidy(coefficient * inner))
            else:
                terms.append(self.tidy.times(coefficient, self.tidy.as_factor(inner)))
        kept: list[Node] = []
        for term in (self.tidy(known), *terms):
            if tree.negate(term) in kept:  # as in (p_t - E_{t-1} p_t)/delta
                kept.remove(tree.negate(term))
            else:
                kept.append(term)
        return positive_first(tree.add(*kept))


class Writer(FormWriter):
    """For a closed form, whose glossary has the letters and the order of the variables."""

    def __init__(self, glossary: Glossary) -> None:
        super().__init__(glossary.tidy, lambda: Name(glossary.letter("index"), is_index=True))
        self.glossary = glossary

    def ordered(self, form: Form, *first: Process) -> Form:
        atoms = sorted(form, key=lambda atom: reading_order(atom, self.glossary, first))
        return Form((atom, form[atom]) for atom in atoms)


def uncapitalized(text: str) -> str:
    """For the middle of a sentence. An abbreviation such as QZ stays."""
    return text if text[1:2].isupper() else text[:1].lower() + text[1:]


def below_one(weight: Node) -> Relation:
    """In modulus, unless it is a number."""
    size = weight if isinstance(weight, tree.Number) else tree.Call("abs", (weight,))
    return Relation((size, tree.ONE), ("<",))


def positive_first(node: Node) -> Node:
    """A sum that starts with its first term that has no minus sign."""
    terms = list(tree.terms_of(node))
    first = next((n for n, term in enumerate(terms) if not isinstance(term, tree.Negate)), 0)
    return tree.add(terms.pop(first), *terms)


def as_inequality(positive: Node, is_strict: bool = True) -> Relation:
    """1 - a - b > 0 reads better as a + b < 1."""
    above = [term for term in tree.terms_of(positive) if not isinstance(term, tree.Negate)]
    below = [term.body for term in tree.terms_of(positive) if isinstance(term, tree.Negate)]
    large, small = tree.add(*above), tree.add(*below)
    if isinstance(large, tree.Number):
        return Relation((small, large), ("<" if is_strict else "<=",))
    return Relation((large, small), (">" if is_strict else ">=",))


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
