"""Dynare's expressions as trees."""

from collections.abc import Callable
from fractions import Fraction

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.tree import ONE, Date, Node
from symrex.errors import InputError, LimitError, Place
from symrex.notation.dynare.source import NAME, NUMBER, Cursor

# Gives a name its meaning. The second argument reads the lead or lag after it, if there is one.
Lookup = Callable[[str, Callable[[], int], Place], Node]

_PLAIN = ("exp", "log", "sqrt", "abs", "sign", "sin", "cos", "tan", "asin", "acos", "atan")
_ARITY = dict.fromkeys((*_PLAIN, "ln", "log10", "cbrt", "erf", "erfc", "diff", STEADY), (1,))
_ARITY |= {"max": (2,), "min": (2,), "normcdf": (1, 3), "normpdf": (1, 3)}  # type: ignore[dict-item]
_LONGEST_CHAIN = 100


def expression(cursor: Cursor, lookup: Lookup) -> Node:
    return _Parser(cursor, lookup).comparison()


class _Parser:
    def __init__(self, cursor: Cursor, lookup: Lookup) -> None:
        self.cursor = cursor
        self.lookup = lookup

    def comparison(self) -> Node:
        with self.cursor:
            left = self.sum()
            if not (sign := self.cursor.take("<=|>=|==|!=|<|>")):
                return left
            right = self.sum()
        above, below = tree.Call("at_least", (left, right)), tree.Call("at_least", (right, left))
        holds = {">=": above, "<=": below, "==": tree.multiply(above, below)}
        opposite = {"<": ">=", ">": "<=", "!=": "=="}
        return holds.get(sign[0]) or tree.subtract(ONE, holds[opposite[sign[0]]])

    def sum(self) -> Node:
        terms = [self.product()]
        while sign := self.cursor.take("[-+]"):
            term = self.product()
            terms.append(tree.negate(term) if sign[0] == "-" else term)
        return tree.Add(tuple(terms), place=terms[0].place) if len(terms) > 1 else terms[0]

    def product(self) -> Node:
        place, node = self.cursor.place, self.signed(self.power)
        for _ in range(_LONGEST_CHAIN):
            if not (sign := self.cursor.take("[*/]")):
                return node
            node = (tree.multiply if sign[0] == "*" else _quotient)(node, self.signed(self.power))
        raise LimitError(f"A product may have {_LONGEST_CHAIN} factors at most.", place)

    def signed(self, operand: Callable[[], Node]) -> Node:
        """A sign binds less tightly than a power before it, so -2^2 is -4 and 2^-1*4 is 2."""
        is_negative = False
        while sign := self.cursor.take("[-+]"):
            is_negative ^= sign[0] == "-"
        return tree.negate(operand()) if is_negative else operand()

    def power(self) -> Node:
        node = self.atom()
        if self.cursor.take(r"\^"):
            node = tree.Power(node, self.signed(self.atom), place=node.place)
        if self.cursor.peek(r"\^"):
            raise InputError(
                "Two powers follow one another.",
                self.cursor.place,
                "Use brackets to show which comes first.",
            )
        return node

    def atom(self) -> Node:
        cursor, place = self.cursor, self.cursor.place
        if number := cursor.take(NUMBER):
            text = number[0].lower().replace("d", "e")
            if len(text) > limits.DIGITS or abs(int(text.partition("e")[2] or 0)) > limits.DIGITS:
                raise LimitError(f"A number may have {limits.DIGITS} digits at most.", place)
            return tree.Number(Fraction(text), text.rstrip("."), place=place)
        if cursor.take(r"\("):
            return self.closed(self.comparison())
        if known := cursor.take(r"(?i:expectation)\s*\(\s*([-+]?\s*\d{1,2})\s*\)\s*\("):
            date = Date(int(known[1].replace(" ", "")))
            return tree.Expect(date, self.closed(self.comparison()), place=place)
        name = cursor.expect(NAME, "A number or a name")[0]
        if name.lower() in _ARITY and cursor.take(r"\("):
            arguments = [self.comparison()]
            while cursor.take(","):
                arguments.append(self.comparison())
            if len(arguments) not in _ARITY[name.lower()]:
                raise InputError(f"{name} has the wrong number of arguments.", place)
            return self.closed(_applied(name.lower(), arguments, place))
        return self.lookup(name, self.lead, place)

    def closed(self, node: Node) -> Node:
        self.cursor.expect(r"\)", "A closing bracket")
        return node

    def lead(self) -> int:
        place = self.cursor.place
        if not self.cursor.take(r"\("):
            return 0
        found = self.cursor.expect(
            r"([-+]?)\s*(\d{1,9})\s*\)",
            "A whole number of periods",
            "For a product, put * before the bracket.",
        )
        if int(found[2]) > limits.DATE:
            raise LimitError(f"A lead or lag may be {limits.DATE} periods at most.", place)
        return int(found[1] + found[2])


def _quotient(top: Node, bottom: Node) -> Node:
    """Zero over zero is left as it is, to be reported."""
    return (
        tree.Divide(top, bottom, place=bottom.place)
        if top == tree.ZERO
        else tree.divide(top, bottom)
    )


def _applied(function: str, arguments: list[Node], place: Place) -> Node:
    x = arguments[0]

    def of(name: str, *parts: Node) -> Node:
        return tree.Call(name, parts, place=place)

    two = tree.number(2)
    if len(arguments) == 3:
        standard = of(function, tree.divide(tree.subtract(x, arguments[1]), arguments[2]))
        return standard if function == "normcdf" else tree.divide(standard, arguments[2])
    twice_normal = tree.multiply(two, of("normcdf", tree.multiply(of("sqrt", two), x)))
    rewritten = {
        "ln": of("log", x),
        "log10": tree.divide(of("log", x), of("log", tree.number(10))),
        "cbrt": tree.multiply(of("sign", x), tree.Power(of("abs", x), tree.number(Fraction(1, 3)))),
        "erf": tree.subtract(twice_normal, ONE),
        "erfc": tree.subtract(two, twice_normal),
        "diff": tree.Difference(x, place=place),
    }
    return rewritten.get(function) or of(function, *arguments)
