"""From a tree to its normal form."""

from collections.abc import Iterable, Sequence
from functools import reduce

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.forms import Form, Process, dated, earliest
from symrex.algebra.functions import is_known
from symrex.algebra.names import Name
from symrex.algebra.scalar import Kernel, Scalar, call, product, raised
from symrex.algebra.sums import as_date, tail
from symrex.algebra.tree import Date, Node
from symrex.algebra.unknown import Function
from symrex.algebra.unknown_formulas import formula_at
from symrex.errors import InputError, LimitError, NonlinearError

# An operator takes part in arithmetic as a symbol until it meets the variable that it acts on.
_OPERATORS = {letter: Name(f"#{letter}") for letter in "LF"}


class Normalizer:
    """Reads trees, knowing which names are innovations and which are chosen a period early."""

    def __init__(self, shocks: Iterable[str] = (), predetermined: Iterable[str] = ()) -> None:
        self._shocks = frozenset(shocks)
        self._predetermined = frozenset(predetermined)
        self._depth = 0
        self.convergence: list[Scalar] = []  # the ratios of the infinite sums read so far

    def add_shock(self, name: Name) -> None:
        self._shocks |= {name}

    def process(self, name: Name) -> Process:
        return Process(name, name in self._shocks, name in self._predetermined)

    def residual(self, relation: tree.Relation) -> Form:
        """Left side minus right side."""
        return self.form(relation.left) - self.form(relation.right)

    def scalar(self, node: Node) -> Scalar:
        form = self.form(node)
        if form.atoms:
            raise NonlinearError("A dated variable cannot stand here.", node.place)
        return form.coefficient(None)

    def form(self, node: Node, information: int | None = None) -> Form:
        """The node's form, as expected at t + information."""
        try:
            return self._form(node, information)
        except ZeroDivisionError:
            raise InputError("This divides by zero.", node.place) from None
        except InputError as error:
            error.place = error.place or node.place
            raise

    def _form(self, node: Node, information: int | None) -> Form:
        match node:
            case tree.Variable(name, date):
                process = self.process(name)
                return dated(
                    process, date.offset - process.is_predetermined, information, date.drift
                )
            case tree.Add(terms):
                return Form.total([self.form(term, information) for term in terms])
            case tree.Negate(body):
                return -self.form(body, information)
            case tree.Multiply(factors):
                return self._product([(factor, 1) for factor in factors], information)
            case tree.Divide(top, bottom):
                return self._product([(bottom, -1), (top, 1)], information)
            case tree.Expect(date, body):
                return self.form(body, self._information(date, information))
            case tree.Difference(body):
                earlier = tree.shifted(body, Date(-1))
                return self.form(body, information) - self.form(earlier, information)
            case tree.Sum():
                return self._sum(node, information)
        return Form.of(None, self._undated(node))

    def _undated(self, node: Node) -> Scalar:
        match node:
            case tree.Number(value):
                return Scalar.of(value)
            case tree.Symbol(name):
                return Scalar.of(name)
            case tree.Element(name, index):
                return call("element", Scalar.of(name), self.scalar(index))
            case tree.Operator("B"):
                return Scalar.of(_OPERATORS["F"]) ** -1
            case tree.Operator(letter):
                return Scalar.of(_OPERATORS[letter])
            case tree.Power() | tree.Call() if tree.is_dated(node):
                kind = "a power" if isinstance(node, tree.Power) else "a function"
                raise NonlinearError(f"This is not linear: it is {kind} of a variable.")
            case tree.Power(base, exponent):
                return raised(self.scalar(base), self.scalar(exponent))
            case tree.Call(Function() as function, arguments):
                return applied(function, list(map(self.scalar, arguments)))
            case tree.Call(function, arguments) if is_known(function, len(arguments)):
                return call(function, *map(self.scalar, arguments))
            case tree.Call(function):
                raise InputError(f"The function {function} is not known here.")
        raise InputError("A number, a parameter or a variable was expected here.")

    @staticmethod
    def _information(date: Date, outer: int | None) -> int | None:
        if not date.drift:
            return earliest(date.offset, outer)
        if outer is not None and outer <= date.offset and all(n > 0 for _, n in date.drift):
            return outer
        raise InputError(
            "This sums expectations formed at endlessly many dates, as under sticky information."
            " Each is a state of its own, so in general there is no finite closed form, and such"
            " models are not supported.",
            fix="A model in which everyone is informed within a fixed number of periods has one.",
        )

    def _product(self, factors: list[tuple[Node, int]], information: int | None) -> Form:
        forms = [self.form(node, information) for node, _ in factors]
        varying = [i for i, form in enumerate(forms) if form.atoms]
        if len(varying) > 1:
            place = factors[varying[1]][0].place
            raise NonlinearError("This is not linear: it multiplies or divides variables.", place)
        if varying and factors[varying[0]][1] < 0:
            place = factors[varying[0]][0].place
            raise NonlinearError("This is not linear: it divides by a variable.", place)
        scalars = {
            i: f.coefficient(None) ** factors[i][1] for i, f in enumerate(forms) if not f.atoms
        }
        if any(not scalar.names.isdisjoint(_OPERATORS.values()) for scalar in scalars.values()):
            # E_t eps_{t+1} has no atoms left, yet an operator can still bring it into view.
            for i, (node, _) in enumerate(factors):
                if tree.is_dated(node):
                    others = product(scalar for j, scalar in scalars.items() if j != i)
                    return self._operate(others, node, information)
        coefficient = product(scalars.values())
        return forms[varying[0]] * coefficient if varying else Form.of(None, coefficient)

    def _operate(self, operator: Scalar, body: Node, information: int | None) -> Form:
        """Apply a rational function of L or F: polynomials shift, and 1/(1 - a L) is a sum."""
        letters = [letter for letter, name in _OPERATORS.items() if name in operator.names]
        if not letters:
            return self.form(body, information) * operator
        letter, name = letters[0], _OPERATORS[letters[0]]
        direction = -1 if letter == "L" else 1

        def moved(by: Date) -> Node:
            return tree.shifted(body, Date().plus(by, direction), information_too=letter == "L")

        divisor = operator.denominator.coefficients(name)
        lowest = next(power for power, coefficient in enumerate(divisor) if coefficient)
        divisor = divisor[lowest:]
        if len(divisor) > 2 or (len(divisor) == 2 and len(letters) > 1):
            raise InputError("Divide by one first-order operator at a time, such as 1 - a L.")
        powers = list(enumerate(operator.numerator.coefficients(name), -lowest))
        if len(divisor) == 1:
            return Form.total(
                self._operate(c / divisor[0], moved(Date(power)), information)
                for power, c in powers
            )
        index = Name(f"#{self._depth}", is_index=True)
        weight = raised(-divisor[1] / divisor[0], Scalar.of(index)) / divisor[0]
        self._depth += 1
        terms = [self.form(moved(Date(p, ((index, 1),))), information) * c for p, c in powers]
        self._depth -= 1
        return self._infinite(Form.total(terms) * weight, index, Date())

    def _sum(self, node: tree.Sum, information: int | None) -> Form:
        first = as_date(self.scalar(node.first))
        if isinstance(node.last, tree.Infinity):
            return self._infinite(self._summand(node, first, information), node.index, Date())
        count = as_date(self.scalar(node.last)).plus(first, -1).plus(Date(1))
        if count.drift:
            body = self._summand(node, first, information)
            return tail(body, node.index, Date())[0] - tail(body, node.index, count)[0]
        if count.offset > limits.FINITE_SUM_TERMS:
            raise LimitError(f"A finite sum may have {limits.FINITE_SUM_TERMS} terms at most.")
        limits.spend()
        values = (first.plus(Date(step)) for step in range(count.offset))
        return Form.total(
            self.form(with_index(node.body, node.index, v), information) for v in values
        )

    def _summand(self, node: tree.Sum, first: Date, information: int | None) -> Form:
        """The body with its index counted from zero, as the rules for dates assume."""
        counted = first.plus(Date(0, ((node.index, 1),)))
        return self.form(with_index(node.body, node.index, counted), information)

    def _infinite(self, body: Form, index: Name, first: Date) -> Form:
        fixed = body.only(lambda atom: atom is None or index not in dict(atom.drift))
        if any(ratio.is_one for ratio in tail(fixed, index, first)[1]):
            raise InputError("This sum diverges: it adds a constant term for ever.")
        form, ratios = tail(body, index, first)
        self.convergence += [
            ratio for ratio in dict.fromkeys(ratios) if ratio not in self.convergence
        ]
        return form


def applied(function: Function, arguments: Sequence[Scalar]) -> Scalar:
    """The value that the user has stated for these arguments, or else one more symbol."""
    read = Normalizer().scalar
    for (orders, point), value in function.family.pins.items():
        is_limit = any(tree.Infinity() in tree.walk(node) for node in (*point, value))
        if orders == function.orders and not is_limit and list(map(read, point)) == list(arguments):
            return read(value)
    return call(function, *arguments)


def stand_in_for(kernel: Kernel) -> Scalar:
    """The formula that gives an unknown function its numbers, at the kernel's arguments."""
    assert isinstance(kernel.function, Function)
    slots = [slot.name for slot in kernel.function.family.slots]
    formula = Normalizer().scalar(formula_at(kernel.function, list(map(tree.Symbol, slots))))
    return formula.substitute(dict(zip(slots, kernel.arguments, strict=True)))


def date_tree(date: Date) -> Node:
    """The tree of a whole-number expression such as k + 1."""
    terms = [tree.multiply(tree.number(n), tree.Symbol(index)) for index, n in date.drift]
    return reduce(tree.add, [*terms, tree.number(date.offset)])


def with_index(node: Node, index: Name, value: Date) -> Node:
    """Put a value in the place of an index throughout a tree."""

    def moved(date: Date) -> Date:
        multiple = dict(date.drift).get(index, 0)
        return date.plus(Date(0, ((index, 1),)), -multiple).plus(value, multiple)

    def rule(part: Node) -> Node | None:
        match part:
            case tree.Symbol(name) if name == index:
                return date_tree(value)
            case tree.Variable(name, date):
                return tree.Variable(name, moved(date), place=part.place)
            case tree.Expect(date, body):
                return tree.Expect(moved(date), tree.rewrite(body, rule), place=part.place)
            case tree.Sum() if part.index == index:
                return part
        return None

    return tree.rewrite(node, rule)
