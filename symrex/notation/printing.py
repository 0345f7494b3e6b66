"""Trees as one line of text: in the notation of a `.rex` file, or in Python's."""

from collections.abc import Callable
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.elementary import elementary
from symrex.algebra.names import Name
from symrex.algebra.normal import date_tree
from symrex.algebra.tree import TIME, Date, Node
from symrex.algebra.unknown import Function


def dated_at(date: Date) -> Node:
    """The subscript t + k - 1."""
    drift = tuple(
        sorted(
            tree.add_drifts(date.drift, ((TIME, 1),)),
            key=lambda item: (item[0] != TIME, item[1] < 0),
        )
    )
    return date_tree(Date(date.offset, drift))


def reaches_right(node: Node) -> bool:
    """Whether an operator at the node's end would swallow a factor written after it."""
    if isinstance(node, tree.Multiply):
        return reaches_right(node.factors[-1])
    if isinstance(node, tree.Expect):
        return not needs_bracket_after_operator(node.body)
    return isinstance(node, tree.Sum | tree.Limit)


def needs_bracket_after_operator(body: Node) -> bool:
    while isinstance(body, tree.Difference | tree.Expect):
        body = body.body
    is_function = isinstance(body, tree.Call) and isinstance(body.function, Function)
    return not (is_function or isinstance(body, tree.Variable | tree.Sum))


def is_atomic(node: Node) -> bool:
    """Whether a power can be put on the node without brackets."""
    if isinstance(node, tree.Symbol) and isinstance(node.name.stands_for, tree.Integral):
        return False
    if isinstance(node, tree.Call):
        return node.function == "abs" or isinstance(node.function, Function)
    return isinstance(
        node, tree.Number | tree.Symbol | tree.Variable | tree.Element | tree.Operator | tree.Given
    )


class PlainPrinter:
    """The notation of a model file. Subclasses change the spelling and keep the brackets."""

    shows_meanings = True
    minus = "-"
    times = " "
    signs: dict[str, str] = {}  # noqa: RUF012

    def __call__(self, node: Node) -> str:
        match node:
            case tree.Number(value, text):
                return text or str(value)
            case tree.Infinity():
                return self.infinity()
            case tree.Symbol(name) if isinstance(name.stands_for, Node) and self.shows_meanings:
                return self(name.stands_for)
            case tree.Limit(index, body):
                return f"lim_{{{index}->{self.infinity()}}} {self.wrapped(body, isinstance(body, tree.Add))}"
            case tree.Symbol(name):
                return self.member(name, self.symbol)
            case tree.Operator(letter):
                return letter
            case tree.Variable(name, date):
                return self.member(name, lambda plain: self.subscripted(plain, dated_at(date)))
            case tree.Element(name, index):
                return self.subscripted(name, index)
            case tree.Add(terms):
                return self.sum(terms)
            case tree.Negate(body):
                return self.minus + self.wrapped(body, isinstance(body, tree.Add | tree.Negate))
            case tree.Multiply(factors):
                return self.product(factors)
            case tree.Divide(top, bottom):
                is_single = is_atomic(bottom) or isinstance(bottom, tree.Power | tree.Call)
                above = self.wrapped(
                    top, isinstance(top, tree.Add | tree.Divide) or reaches_right(top)
                )
                return f"{above}/{self.wrapped(bottom, not is_single)}"
            case tree.Power(base, exponent):
                return self.power(self.wrapped(base, not is_atomic(base)), exponent)
            case tree.Call("at_least", sides):
                return f"({self(tree.Relation(sides, ('>=',)))})"
            case tree.Call(function, arguments):
                return self.call(function, ", ".join(map(self, arguments)))
            case tree.Expect(date, body):
                operator = self.subscripted(Name("E"), dated_at(date))
                if needs_bracket_after_operator(body):
                    return f"{operator}[{self(body)}]"
                return f"{operator} {self(body)}"
            case tree.Difference(body):
                return (
                    self.symbol(Name("Delta"))
                    + self.times
                    + self.wrapped(body, needs_bracket_after_operator(body))
                )
            case tree.Sum(index, first, last, body):
                return (
                    f"{self.summation(index, first, last)}"
                    f" {self.wrapped(body, isinstance(body, tree.Add | tree.Negate))}"
                )
            case tree.Integral(index, first, last, body):
                inside = self.wrapped(body, isinstance(body, tree.Add))
                return f"{self.integration(first, last)} {inside} d{self.symbol(index)}"
            case tree.Given(body, signals, is_history):
                known = ", ".join([*map(self, signals), *["..."] * is_history])
                return f"E[{self(body)}{' | ' * bool(known)}{known}]"
            case tree.Best(is_minimum, controls, body):
                chosen = ", ".join(map(self, controls))
                return f"{'min' if is_minimum else 'max'}_{{{chosen}}} {{{self(body)}}}"
            case tree.Matrix(rows):
                return "[" + "; ".join(", ".join(map(self, row)) for row in rows) + "]"
            case tree.Relation(sides, signs):
                rest = (
                    f" {self.signs.get(sign, sign)} {self(side)}"
                    for sign, side in zip(signs, sides[1:], strict=True)
                )
                return self(sides[0]) + "".join(rest)
        raise TypeError(f"cannot print {node!r}")

    def member(self, name: Name, spell: Callable[[Name], str]) -> str:
        if not (index := name.look.argument):
            return spell(name)
        plain = Name(name.removesuffix(f"_{index}"), replace(name.look, argument=""))
        return f"{spell(plain)}({self.symbol(Name(index))})"

    def integration(self, first: Node, last: Node) -> str:
        return f"int_{{{self(first)}}}^{{{self(last)}}}"

    def wrapped(self, node: Node, needed: bool) -> str:
        return f"({self(node)})" if needed else self(node)

    def sum(self, terms: tuple[Node, ...]) -> str:
        text = self.wrapped(terms[0], isinstance(terms[0], tree.Add))
        for term in terms[1:]:
            sign, body = (self.minus, term.body) if isinstance(term, tree.Negate) else ("+", term)
            text += f" {sign} {self.wrapped(body, isinstance(body, tree.Add | tree.Negate))}"
        return text

    def product(self, factors: tuple[Node, ...]) -> str:
        text = ""
        for position, factor in enumerate(factors):
            is_last = position == len(factors) - 1
            needed = isinstance(factor, tree.Add | tree.Negate) or (
                reaches_right(factor) and not is_last
            )
            piece = self.wrapped(
                factor, needed or (isinstance(factor, tree.Divide) and position > 0)
            )
            text += (self.between(factors[position - 1], factor, piece) if position else "") + piece
        return text

    def between(self, before: Node, after: Node, piece: str) -> str:
        return " * " if piece[0].isdigit() or piece[0] == "." else self.times

    def infinity(self) -> str:
        return "inf"

    def symbol(self, name: Name) -> str:
        return name

    def subscripted(self, name: Name, index: Node) -> str:
        text = self(index).replace(" ", "")
        return f"{name}_{text}" if len(text) == 1 else f"{name}_{{{text}}}"

    def power(self, base: str, exponent: Node) -> str:
        return f"{base}^{self.wrapped(exponent, not isinstance(exponent, tree.Number))}"

    def call(self, function: str, arguments: str) -> str:
        return f"{function}({arguments})"

    def summation(self, index: Name, first: Node, last: Node) -> str:
        return f"sum_{{{index}={self(first)}}}^{{{self(last)}}}"


class PythonPrinter(PlainPrinter):
    """Formulas in Python's syntax."""

    shows_meanings = False
    times = "*"

    def __call__(self, node: Node) -> str:
        """x_{t-1} is x(-1), and E_t x_{t+1} is E(0, x(1))."""
        if isinstance(node, tree.Variable):
            return f"{node.name}({node.date.offset})" if node.date.offset else node.name
        if isinstance(node, tree.Expect):
            return f"E({node.information.offset}, {self(node.body)})"
        return super().__call__(node)

    def member(self, name: Name, spell: Callable[[Name], str]) -> str:
        return spell(name)

    def between(self, before: Node, after: Node, piece: str) -> str:
        return "*"

    def power(self, base: str, exponent: Node) -> str:
        return f"{base}**{self.wrapped(exponent, not is_atomic(exponent))}"


def python(node: Node) -> str:
    """With sqrt, exp and log as the only functions."""
    return PythonPrinter()(elementary(node))


plain = PlainPrinter()
