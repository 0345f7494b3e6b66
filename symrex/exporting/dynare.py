"""A model as a Dynare `.mod` file."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.elementary import elementary
from symrex.algebra.forms import Dated
from symrex.algebra.names import Name
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node
from symrex.deriving.sheet.writing import atom_tree
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.notation.dynare import keywords
from symrex.notation.dynare.expressions import ARITY
from symrex.notation.printing import PythonPrinter
from symrex.render.prose import printable
from symrex.render.tex_math import latex
from symrex.solving.steady.search import steady_levels
from symrex.solving.steady.sums import with_recursive_sums

_RESERVED = (
    "var", "varexo", "parameters", "model", "end", "steady", "check", "shocks", "initval", "endval",
    "periods", "values", "stderr", "corr", "max", "min", "sign", "diff", "log", "ln", "exp", "sqrt",
    "abs", "sin", "cos", "tan", "erf", "order", "irf", "linear", "estimation", "forecast", "resid",
    "simul", "inf", "nan", "if", "for", "while", "in", "verbatim", *keywords.ALL, *ARITY,
)  # fmt: skip
_ONLY_IN_VERSION_6 = ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")


class _Printer(PythonPrinter):
    def __call__(self, node: Node) -> str:
        match node:
            case tree.Variable(name, date):
                return self.symbol(name) + (f"({date.offset:+})" if date.offset else "")
            case tree.Expect(date, body):
                return f"EXPECTATION({date.offset})({self(body)})"
            case tree.Difference(body):
                return f"({self(tree.subtract(body, tree.shifted(body, Date(-1))))})"
            case tree.Call("at_least", (left, right)):
                return f"({self(left)} >= {self(right)})"
            case tree.Call("erfc", arguments):
                return f"({self(tree.subtract(tree.ONE, tree.Call('erf', arguments)))})"
            case tree.Call(function) if function in _ONLY_IN_VERSION_6:
                kept = {*ARITY, "at_least"}.difference(_ONLY_IN_VERSION_6)
                return f"({self(elementary(node, kept))})"
        return super().__call__(node)

    def symbol(self, name: Name) -> str:
        return f"{name}_" if name.lower() in _RESERVED else name

    def power(self, base: str, exponent: Node) -> str:
        return (
            f"{base}^{self.wrapped(exponent, not isinstance(exponent, tree.Number | tree.Symbol))}"
        )

    def call(self, function: str, arguments: str) -> str:
        return f"{function}({arguments})"


_printed = _Printer()


def _number(value: Fraction) -> str:
    text = repr(float(value)).removesuffix(".0")
    return text if Fraction(text) == value or value.denominator > 10**9 else str(value)


def _quoted(text: str) -> str:
    """Users' text without the characters that Dynare's macro processor or its strings would act on."""
    return "".join(" " if c in "'\"@\\%/*" else c for c in printable(text))


def _bare(node: Node, is_linear: bool = True) -> Node:
    """Dynare takes E_t of a whole equation, so an E_t that enters linearly need not be written."""

    def is_future(part: Node) -> bool:
        return any(x.offset > 0 for x in gradient(part))

    match node:
        case tree.Expect(date, body) if date == Date() and is_linear:
            return _bare(body)
        case tree.Add(terms):
            return tree.add(*(_bare(term, is_linear) for term in terms))
        case tree.Multiply(factors):
            return tree.multiply(
                *(_bare(f, is_linear and sum(map(is_future, factors)) < 2) for f in factors)
            )
        case tree.Divide(top, bottom):
            return tree.Divide(_bare(top, is_linear and not is_future(bottom)), bottom)
        case tree.Negate() | tree.Relation():
            return tree.map_children(node, lambda child: _bare(child, is_linear))
    return node


def _equations(model: Model) -> tuple[list[Node], Sequence[Name]]:
    if model.is_linear:
        system = linear_system(model)
        relations: list[Node] = []
        for row, form in enumerate(system.forms):
            if row < len(system.stated) and not any(
                isinstance(p, tree.Sum | tree.Operator)
                for p in tree.walk(system.stated[row].relation)
            ):
                relations.append(system.stated[row].relation)
            else:
                terms = (
                    Tidier().times(c, atom_tree(a) if isinstance(a, Dated) else tree.ONE)
                    for a, c in form.items()
                )
                relations.append(tree.equation(tree.add(*terms), tree.ZERO))
        return relations, [variable.name for variable in system.variables]
    relations = []
    for equation in model.equations:
        shocks = (
            p
            for p in tree.walk(
                tree.rewrite(
                    equation.relation, lambda p: tree.ONE if isinstance(p, tree.Expect) else None
                )
            )
            if isinstance(p, tree.Variable) and p.name in model.shocks
        )
        ahead = 0 if model.text.is_dynare else max([0, *(shock.date.offset for shock in shocks)])
        relations.append(tree.shifted(equation.relation, Date(-ahead)))
    return relations, model.variables


def _declaration(keyword: str, names: Sequence[Name], model: Model) -> Iterator[str]:
    if names:
        yield keyword
        for name in names:
            meaning = (
                f" (long_name='{_quoted(model.meanings[name])}')" if name in model.meanings else ""
            )
            yield f"    {_printed.symbol(name)} ${latex(tree.Symbol(name))}${meaning}"
        yield ";"


def _levels(block: str, names: Sequence[Name], levels: Mapping[Name, Fraction]) -> list[str]:
    lines = [f"    {_printed.symbol(name)} = {float(levels[name])!r};" for name in names]
    return [f"{block};", *lines, "end;", ""] if names else []


def to_mod(model: Model) -> str:
    if model.exogenous:
        raise InputError(
            f"Dynare needs a process for {model.exogenous[0]}.",
            fix="Replace its 'exogenous:' line by an equation.",
        )
    model = model if model.is_linear else with_recursive_sums(model)[0]
    parameters, point = model.parameters, model.parameters.given_point()
    relations, variables = _equations(model)
    lines = [f"// {_quoted(model.title)}", ""] * bool(model.title)
    lines += [*_declaration("var", variables, model), *_declaration("varexo", model.shocks, model)]
    lines += [
        f"predetermined_variables {' '.join(map(_printed.symbol, model.predetermined))};"
    ] * bool(model.predetermined)
    lines += [*_declaration("parameters", list(parameters.names), model), ""]
    lines += [
        f"{_printed.symbol(name)} = {_number(point.values[name])};" for name in parameters.names
    ]
    lines += [
        "",
        "model;",
        *(
            f"    # {_printed.symbol(d.name)} = {_printed(d.value)};"
            for d in parameters.definitions
        ),
    ]
    for row, relation in enumerate(relations):
        comment = model.equations[row].comment if row < len(model.equations) else ""
        lines += [f"    [name='{_quoted(comment)}']"] * bool(comment)
        if row in model.static_equations:
            lines += [
                f"    [static] {_printed(model.static_equations[row].relation)};",
                "    [dynamic]",
            ]
        lines.append(f"    {_printed(_bare(relation))};")
    lines += ["end;", ""]
    if not model.is_linear or model.text.is_dynare:
        levels = steady_levels(model, point).values
        # A steady state that is not to be checked must be stated, or Dynare searches for one.
        stated = variables if model.trusts_steady_state else ()
        lines += _levels("initval", [*variables, *model.shocks], levels)
        lines += _levels("steady_state_model", stated, levels)
    lines += [
        "shocks;",
        *(
            f"    var {_printed.symbol(n)}; stderr {_number(model.standard_deviation(n))};"
            for n in model.shocks
        ),
    ]
    lines += [
        f"    corr {', '.join(_printed.symbol(Name(n)) for n in sorted(pair))} = {_number(v)};"
        for pair, v in model.correlations.items()
    ]
    lines += ["end;", "", *["steady(nocheck);"] * model.trusts_steady_state]
    radius = f", qz_criterium={float(model.stable_radius)!r}" if model.stable_radius else ""
    return "\n".join([*lines, f"stoch_simul(order=1, nograph{radius});", ""])
