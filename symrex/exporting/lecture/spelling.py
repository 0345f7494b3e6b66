"""Names and trees as SymPy code. No text of the user's gets into code but through `Spelling.name`."""

import builtins
import keyword
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator

from symrex.algebra import tree
from symrex.algebra.functions import SMOOTH
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node
from symrex.errors import InputError
from symrex.notation.printing import PythonPrinter

WIDTH = 100

_FUNCTIONS = {name: f"sp.{name}({{0}})" for name in SMOOTH} | {
    "abs": "sp.Abs({0})",
    "sign": "sp.sign({0})",
    "max": "sp.Max({0}, {1})",
    "min": "sp.Min({0}, {1})",
    "at_least": "sp.Heaviside(({0}) - ({1}), 1)",
    "normcdf": "(sp.erfc(-({0})/sp.sqrt(2))/2)",
    "normpdf": "(sp.exp(-({0})**2/Q(2))/sp.sqrt(2*sp.pi))",
}


class Spelling(PythonPrinter):
    """A name that Python or the script itself has taken gets an underscore, as in `lambda_`."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._taken = {*reserved, *keyword.kwlist, *dir(builtins)}
        self._identifiers: dict[str, str] = {}
        self._labels: dict[str, str] = {}

    def name(self, name: str) -> str:
        if name not in self._identifiers:
            # Python compares identifiers in this normal form.
            letters = unicodedata.normalize("NFKC", name)
            label = "".join(c if f"a{c}".isidentifier() else "_" for c in letters)
            label = label if label[:1].isidentifier() and label[0] != "_" else f"v{label}"
            while label == "t" or label in self._labels.values():
                label += "_"
            identifier = label
            while identifier in self._taken:
                identifier += "_"
            self._taken.add(identifier)
            self._identifiers[name], self._labels[name] = identifier, label
        return self._identifiers[name]

    def declarations(self, names: Iterable[str], is_dated: bool = False) -> Iterator[str]:
        """Statements that make the symbols, as many on a line as fit."""
        kind = ", cls=sp.IndexedBase" * is_dated

        def line(group: list[str]) -> str:
            targets = ", ".join(map(self.name, group))
            return f'{targets} = sp.symbols("{" ".join(self._labels[n] for n in group)}"{kind})'

        group: list[str] = []
        for name in names:
            if group and len(line([*group, name])) > WIDTH:
                yield line(group)
                group = []
            group.append(name)
        if group:
            yield line(group)

    def __call__(self, node: Node) -> str:
        match node:
            case tree.Number(value, text) if value.denominator > 1:
                is_decimal = text.isascii() and text.replace(".", "", 1).isdigit()
                return f'Q("{text if is_decimal else value}")'
            case tree.Number(value):
                return str(value)
            case tree.Variable(name, date):
                return f"{self.name(name)}[{_date(date)}]"
            case tree.Expect(date, body):
                return f"E({_date(date)}, {self(body)})"
            case tree.Difference(body):
                return f"({self(tree.subtract(body, tree.shifted(body, Date(-1))))})"
            case tree.Divide(top, bottom) if _is_whole(top) and _is_whole(bottom):
                return f"Q({self(top)}, {self(bottom)})"
            case tree.Power(base, exponent) if _is_whole(base):
                return self.power(f"Q({self(base)})", exponent)
            case tree.Call(function, arguments) if function in _FUNCTIONS:
                return _FUNCTIONS[function].format(*map(self, arguments))
            case tree.Relation((left, right), ("=",)):
                return f"sp.Eq({self(left)}, {self(right)})"
            case tree.Symbol() | tree.Add() | tree.Negate() | tree.Multiply():
                return super().__call__(node)
            case tree.Divide() | tree.Power():
                return super().__call__(node)
        kind = node.function if isinstance(node, tree.Call) else type(node).__name__.lower()
        raise InputError(f"This {kind} cannot be written for SymPy.", node.place)

    def symbol(self, name: Name) -> str:
        return self.name(name)


def _date(date: Date) -> str:
    return f"t {'-+'[date.offset > 0]} {abs(date.offset)}" if date.offset else "t"


def _is_whole(node: Node) -> bool:
    """Whether Python would take it for an int, whose quotients are floats."""
    if isinstance(node, tree.Number):
        return node.value.denominator == 1
    is_arithmetic = isinstance(node, tree.Add | tree.Negate | tree.Multiply)
    return is_arithmetic and all(map(_is_whole, tree.children(node)))


def folded(code: str, indent: str = "", hanging: str = "    ") -> list[str]:
    """Code that stands within brackets, broken before a sign or after a comma."""
    glued = code.replace(" ", "\0").replace("\0+\0", " +\0").replace("\0-\0", " -\0")
    glued = glued.replace("[t +", "[t\0+").replace("[t -", "[t\0-").replace("(t -", "(t\0-")
    lines = textwrap.wrap(
        glued.replace(",\0", ", "),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]
