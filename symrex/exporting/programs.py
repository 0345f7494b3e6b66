"""A closed form as a standalone function in Python, MATLAB or Julia."""

import keyword
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from symrex.algebra.elementary import elementary
from symrex.algebra.forms import Dated
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.deriving.sheet.result import Derived
from symrex.errors import InputError
from symrex.model.model import Model
from symrex.notation.printing import PythonPrinter, plain
from symrex.render.report import where_entries
from symrex.solving.closed_form.glossary import Definition

_ABOUT = """The closed-form solution of a rational-expectations model, written by symrex.

It returns the variables, the shocks, the constant and the coefficients of
z_t = constant + sum over lags of coefficients(:, :, lag) * [z; e]_(t - lag), from lag 0,
and irf(variable, shock, horizon), the responses to unit innovations from horizon 0.
The formulas hold where the same roots are stable as at the default values."""

_PYTHON = '''"""{about}
"""

import math

import numpy as np
from numpy import exp
from numpy.lib.scimath import log, sqrt


def root(polynomial, rank):
    return sorted(np.roots(polynomial), key=lambda x: (round(abs(x), 10), x.imag))[rank]


def {function}(parameters=None, horizons=40):
    p = {{{defaults}}} | dict(parameters or {{}})
    constant, coefficients = np.zeros({n}, complex), np.zeros(({n}, {width}, {lags}), complex)
{body}
    constant, coefficients = constant.real, coefficients.real
    paths = np.zeros(({width}, {m}, horizons))
    paths[{n}:, :, 0] = np.eye({m})
    for h in range(horizons):
        pushes = sum(coefficients[:, :, lag] @ paths[:, :, h - lag] for lag in range(min(h + 1, {lags})))
        paths[:{n}, :, h] = np.linalg.solve(np.eye({n}) - coefficients[:, :{n}, 0], pushes)
    return {{
        "variables": [{variables}],
        "shocks": [{shocks}],
        "constant": constant,
        "coefficients": coefficients,
        "irf": paths[:{n}],
    }}
'''
_MATLAB = """function result = {function}(parameters, horizons)
{about}
    p = struct({defaults});
    if nargin > 0
        for name = fieldnames(parameters)'
            p.(name{{1}}) = parameters.(name{{1}});
        end
    end
    if nargin < 2
        horizons = 40;
    end
    constant = zeros({n}, 1);
    coefficients = zeros({n}, {width}, {lags});
{body}
    coefficients = real(coefficients);
    paths = zeros({width}, {m}, horizons);
    paths({n} + 1:end, :, 1) = eye({m});
    for h = 1:horizons
        pushes = zeros({n}, {m});
        for lag = 1:min(h, {lags})
            pushes = pushes + coefficients(:, :, lag) * paths(:, :, h - lag + 1);
        end
        paths(1:{n}, :, h) = (eye({n}) - coefficients(:, 1:{n}, 1)) \\ pushes;
    end
    result = struct('variables', {{{{{variables}}}}}, 'shocks', {{{{{shocks}}}}}, ...
        'constant', real(constant), 'coefficients', coefficients, 'irf', paths(1:{n}, :, :));
end

function x = root(polynomial, rank)
    found = roots(polynomial);
    [~, order] = sortrows([round(abs(found) * 1e10), imag(found)]);
    x = found(order(rank + 1));
end
"""
_JULIA = """{about}
using LinearAlgebra

function {function}(parameters = Dict(); horizons = 40)
    function root(polynomial, rank)
        degree = length(polynomial) - 1
        companion = [transpose(-polynomial[2:end] / polynomial[1]); Matrix(1.0I, degree - 1, degree)]
        sort(eigvals(companion), by = x -> (round(abs(x), digits = 10), imag(x)))[rank + 1]
    end
    p = merge(Dict{{String, Float64}}({defaults}), parameters)
    constant, coefficients = zeros(ComplexF64, {n}), zeros(ComplexF64, {n}, {width}, {lags})
{body}
    rules = real(coefficients)
    paths = zeros({width}, {m}, horizons)
    paths[{n} + 1:end, :, 1] = Matrix(1.0I, {m}, {m})
    for h in 1:horizons
        pushes = sum(rules[:, :, lag] * paths[:, :, h - lag + 1] for lag in 1:min(h, {lags}))
        paths[1:{n}, :, h] = (I - rules[:, 1:{n}, 1]) \\ pushes
    end
    (variables = [{variables}], shocks = [{shocks}],
        constant = real(constant), coefficients = rules, irf = paths[1:{n}, :, :])
end
"""


@dataclass(frozen=True)
class _Language:
    """Each field but the template is a pattern for one piece of syntax."""

    template: str
    comment: str
    parameter: str
    default: str
    text: str
    entry: str
    first: int
    power: str
    functions: Mapping[str, str]  # those that it lacks are written with sqrt, exp and log
    end: str = ""


_ALIKE = ("abs", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSES = ("asin", "acos", "atan", "asinh", "acosh", "atanh")
_COMMON = {name: name + "({})" for name in (*_ALIKE, *_INVERSES, "sign")}
_IN_PYTHON = (
    {name: f"np.{name}({{}})" for name in _ALIKE}
    | {name: f"np.arc{name[1:]}({{}})" for name in _INVERSES}
    | {name: f"np.{name}(np.real([{{}}]))" for name in ("max", "min")}
    | {"sign": "np.sign(np.real({}))", "erfc": "math.erfc(np.real({}))"}
)
_IN_MATLAB = _COMMON | {"max": "max({})", "min": "min({})", "erfc": "erfc(real({}))"}

LANGUAGES = {
    ".py": _Language(_PYTHON, "", 'p["{}"]', '"{}": {}', '"{}"', "{}[{}]", 0, "**", _IN_PYTHON),
    ".m": _Language(_MATLAB, "% ", "p.{}", "'{}', {}", "'{}'", "{}({})", 1, "^", _IN_MATLAB, ";"),
    ".jl": _Language(
        _JULIA, "# ", 'complex(p["{}"])', '"{}" => {}', '"{}"', "{}[{}]", 1, "^", _COMMON
    ),
}


class _Printer(PythonPrinter):
    def __init__(self, language: _Language) -> None:
        self.language = language
        self.locals: dict[str, str] = {}

    def symbol(self, name: Name) -> str:
        return self.locals.get(name) or self.language.parameter.format(name)

    def call(self, function: str, arguments: str) -> str:
        return self.language.functions.get(function, function + "({})").format(arguments)

    def code(self, node: Node) -> str:
        return self(elementary(node, self.language.functions))

    def power(self, base: str, exponent: Node) -> str:
        return super().power(base, exponent).replace(f"{base}**", base + self.language.power, 1)

    def assigned(self, name: str, code: str) -> str:
        self.locals[name] = "v_" + re.sub(r"\W", "_", name)
        return f"{self.locals[name]} = {code}"


def _body(derived: Derived, language: _Language, columns: list[str]) -> Iterator[str]:
    printed, tidy = _Printer(language), derived.closed.glossary.tidy
    for name, node in derived.definitions.items():
        yield printed.assigned(name, printed.code(node))
    for item in where_entries(derived):
        if isinstance(item, Definition):
            yield printed.assigned(item.name, printed.code(tidy(item.value)))
        else:
            yield printed.assigned(
                item.name,
                f"root([{', '.join(printed.code(tidy(c)) for c in item.factor.coefficients[::-1])}],"
                f" {item.rank})",
            )
    for row, rule in enumerate(derived.closed.rules.values()):
        for atom, coefficient in rule.items():
            assert atom is None or isinstance(atom, Dated)
            place = [row] if atom is None else [row, columns.index(atom.process.name), -atom.date]
            target = language.entry.format(
                "constant" if atom is None else "coefficients",
                ", ".join(str(n + language.first) for n in place),
            )
            yield f"{target} = {printed.code(tidy(coefficient))}"


def to_program(derived: Derived, model: Model, suffix: str, function: str) -> str:
    closed, language = derived.closed, LANGUAGES[suffix]
    if not closed.stages or model.exogenous:
        raise InputError(
            "Only a model that has a solution, with a process for each driver, can be written as a"
            " function."
        )
    if (
        not re.fullmatch(r"[A-Za-z]\w*", function, re.ASCII)
        or keyword.iskeyword(function)
        or function in ("root", "roots", "exp", "log", "sqrt", "np", "math", *language.functions)
    ):
        raise InputError(
            f"'{function}' cannot be the name of the function.",
            fix="Name the file with letters, digits and underscores.",
        )
    variables, shocks = (
        [str(v.name) for v in closed.rules],
        list(map(str, closed.system.model.shocks)),
    )
    conditions = [
        plain(step.relation) for step in derived.document.steps if step.status == "condition"
    ]
    about = [
        *_ABOUT.split("\n"),
        *["They need:"] * bool(conditions),
        *(f"    {text}" for text in conditions),
    ]
    values = model.parameters.values
    return language.template.format(
        about="\n".join((language.comment + line).rstrip() for line in about),
        function=function,
        defaults=", ".join(
            language.default.format(n, repr(float(values[n])))
            for n in model.parameters.names
            if n in values
        ),
        body="\n".join(
            f"    {line}{language.end}" for line in _body(derived, language, variables + shocks)
        ),
        variables=", ".join(map(language.text.format, variables)),
        shocks=", ".join(map(language.text.format, shocks)),
        n=len(variables),
        m=len(shocks),
        width=len(variables) + len(shocks),
        lags=1
        + max(
            (-a.date for rule in closed.rules.values() for a in rule.atoms if isinstance(a, Dated)),
            default=0,
        ),
    )
