"""The expressions of a model block, as trees."""

from collections.abc import Callable
from fractions import Fraction

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import STEADY
from symrex.algebra.functions import SMOOTH
from symrex.algebra.tree import ONE, Date, Node
from symrex.errors import InputError, LimitError, Place
from symrex.notation.dynare.source import NAME, NUMBER, Cursor, number_of, refuse_misread_exponent

# Gives a name its meaning. The second argument reads the lead or lag after it, if there is one.
Lookup = Callable[[str, Callable[[], int], Place], Node]

_UNARY = (*SMOOTH, "abs", "sign", "ln", "log10", "cbrt", "diff", STEADY)
ARITY: dict[str, tuple[int, ...]] = dict.fromkeys(_UNARY, (1,))
ARITY |= {"max": (2,), "min": (2,), "normcdf": (1, 3), "normpdf": (1, 3)}
# Dynare supplies these itself, to a file that declares them by external_function.
ARITY |= {"logncdf": (1, 3), "lognpdf": (1, 3)}
_UNREAD = r"(?i:adl|var_expectation|pac_expectation|pac_target_nonstationary)(?=\s*\()"
ROLE_MARK = r"\|([expEXP])\b"  # declares the name before it
INEQUALITY = "<=|>=|<|>"
_LONGEST_CHAIN = 100


def expression(cursor: Cursor, lookup: Lookup) -> Node:
    return _Parser(cursor, lookup).comparison()


def inequalities(cursor: Cursor, lookup: Lookup) -> Node:
    """A chain such as a < y < b, as a tree that is 1 where all of it holds strictly."""
    parser = _Parser(cursor, lookup)
    sides, parts = [parser.sum()], list[Node]()
    while sign := cursor.take(INEQUALITY) if parts else cursor.expect(INEQUALITY, "'<' or '>'"):
        sides.append(parser.sum())
        parts.append(_truth(sides[-2], sign[0][0], sides[-1]))
    return tree.multiply(*parts)


class _Parser:
    def __init__(self, cursor: Cursor, lookup: Lookup) -> None:
        self.cursor = cursor
        self.lookup = lookup

    def comparison(self) -> Node:
        with self.cursor:
            left = self.inequality()
            sign = self.cursor.take("==|!=")
            return _truth(left, sign[0], self.inequality()) if sign else left

    def inequality(self) -> Node:
        left = self.sum()
        sign = self.cursor.take(INEQUALITY)
        return _truth(left, sign[0], self.sum()) if sign else left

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
            refuse_misread_exponent(number, place)
            text = number[0].lower().replace("d", "e").rstrip(".")
            return tree.Number(number_of(text, place), text, place=place)
        if cursor.take(r"\("):
            return self.closed(self.comparison())
        if known := cursor.take(r"(?i:expectation)\s*\(\s*([-+]?\s*\d{1,2})\s*\)\s*\("):
            date = Date(int(known[1].replace(" ", "")))
            return tree.Expect(date, self.closed(self.comparison()), place=place)
        if unread := cursor.peek(_UNREAD):
            raise InputError(
                f"symrex does not read the operator {unread[0]}.", place, "Write its terms out."
            )
        name = cursor.expect(NAME, "A number or a name")[0]
        cursor.take(ROLE_MARK)
        if name.lower() in ARITY and cursor.take(r"\("):
            arguments = [self.comparison()]
            while cursor.take(","):
                arguments.append(self.comparison())
            if len(arguments) not in ARITY[name.lower()]:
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


def _truth(left: Node, sign: str, right: Node) -> Node:
    above, below = tree.Call("at_least", (left, right)), tree.Call("at_least", (right, left))
    holds = {">=": above, "<=": below, "==": tree.multiply(above, below)}
    opposite = {"<": ">=", ">": "<=", "!=": "=="}
    return holds.get(sign) or tree.subtract(ONE, holds[opposite[sign]])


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

    if function.startswith("logn"):
        normal = _applied(function.replace("logn", "norm"), [of("log", x), *arguments[1:]], place)
        return normal if function == "logncdf" else tree.divide(normal, x)
    if len(arguments) == 3:
        standard = of(function, tree.divide(tree.subtract(x, arguments[1]), arguments[2]))
        return standard if function == "normcdf" else tree.divide(standard, arguments[2])
    rewritten = {
        "ln": of("log", x),
        "log10": tree.divide(of("log", x), of("log", tree.number(10))),
        "cbrt": tree.multiply(of("sign", x), tree.Power(of("abs", x), tree.number(Fraction(1, 3)))),
        "diff": tree.Difference(x, place=place),
    }
    return rewritten.get(function) or of(function, *arguments)
