"""symrex.derive and its result."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from symrex import limits
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Node
from symrex.api.guard import public
from symrex.api.printable import Printable
from symrex.deriving.analyses import request as asked
from symrex.deriving.analyses.assembly import derived_from
from symrex.deriving.analyses.request import Words
from symrex.deriving.methods.plan import known_name
from symrex.deriving.preparation import prepare, with_policy
from symrex.deriving.sheet.document import Check, Document
from symrex.deriving.sheet.finishing import finish
from symrex.deriving.sheet.result import Derived, Prepared
from symrex.deriving.sheet.writing import Writer
from symrex.errors import InputError
from symrex.loading.models import ModelSource, Values, load_model, values_of
from symrex.model.model import Model
from symrex.model.specialize import with_only_symbols, within_reach
from symrex.render.report import (
    converted_results,
    converted_tree,
    derivation_report,
    outline_report,
    term_names,
    where_entries,
)
from symrex.solving.closed_form.glossary import Definition

if TYPE_CHECKING:
    import sympy

_BESIDE_SECONDS = 5.0
_OUT_OF_REACH = "A closed form with all the symbols is out of reach. "


@dataclass(frozen=True)
class NamedRoot:
    """A root of a polynomial of degree three or more, whose coefficients run from the highest power.

    `rank` counts the roots from 0 by modulus, then by imaginary part.
    """

    coefficients: "tuple[sympy.Expr, ...]"
    rank: int


def _sympy(node: Node) -> "sympy.Expr":
    from symrex.api.to_sympy import to_sympy  # SymPy takes longer to import than a derivation

    return to_sympy(node)


class Derivation(Printable):
    """A worked solution. It prints as text, and shows as typeset mathematics in Jupyter."""

    def __init__(self, derived: Derived) -> None:
        self._derived = derived
        self._closed = derived.closed

    @property
    def _document(self) -> Document:
        return self._derived.document

    @property
    def _remarks(self) -> list[str]:
        return self._closed.system.model.text.remarks

    def _expression(self, scalar: Scalar) -> "sympy.Expr":
        return _sympy(self._closed.glossary.tidy.in_fractions(scalar))

    @property
    def verdict(self) -> str | None:
        """ "unique", "indeterminate" or "none"."""
        return self._closed.verdict

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(self._document.checks)

    @property
    def passed(self) -> bool:
        """False if a numeric check disagrees with the algebra."""
        return all(check.standing != "failed" for check in self.checks)

    @property
    def notices(self) -> tuple[str, ...]:
        system = self._closed.system
        return (*system.model.text.remarks, *system.notices)

    @cached_property
    def solution(self) -> "dict[str, dict[str, sympy.Expr]]":
        """For each variable, its coefficient on each term: "1", "x" or "x(-1)"."""
        names = term_names(self._closed)
        rules = self._closed.rules.items()
        return {
            str(v.name): {names[a]: self._expression(c) for a, c in rule.items()}
            for v, rule in rules
        }

    @cached_property
    def where(self) -> "dict[str, sympy.Expr | NamedRoot]":
        """The names that `solution` uses, each in terms of the parameters and earlier names."""
        glossary = self._closed.glossary
        result: dict[str, sympy.Expr | NamedRoot] = {
            str(name): _sympy(value) for name, value in self._derived.definitions.items()
        }
        for entry in where_entries(self._derived):
            if isinstance(entry, Definition):
                result[str(entry.name)] = self._expression(entry.value)
            elif entry.factor.degree == 2:
                result[str(entry.name)] = self._expression(glossary.radical(entry))
            else:
                coefficients = tuple(map(self._expression, entry.factor.coefficients[::-1]))
                result[str(entry.name)] = NamedRoot(coefficients, entry.rank)
        return result

    @cached_property
    def expanded(self) -> "dict[str, dict[str, sympy.Expr]]":
        """`solution` in the parameters alone, ready for diff, subs and lambdify."""
        from symrex.api.formulas import written_out

        names = written_out(self.where)
        return {
            variable: {term: formula.xreplace(names) for term, formula in rule.items()}
            for variable, rule in self.solution.items()
        }

    def evaluate(self, values: Values | None = None, digits: int = 15) -> dict[str, dict[str, Any]]:
        """`solution` in mpmath numbers. The model's own values stand where none is given."""
        from symrex.api.formulas import in_mpmath, point_of

        if not self.solution:
            raise InputError("This derivation has no solution to evaluate.")
        if not 1 <= digits <= limits.DIGITS:
            raise InputError(f"The digits are between 1 and {limits.DIGITS}.")
        if values or digits > 15:
            self._closed.system.model.parameters.check_has_formulas("other values or more digits")
        point = point_of(self._derived, self.where, values_of(values or {}), digits)
        return {
            variable: {term: in_mpmath(formula, point, digits) for term, formula in rule.items()}
            for variable, rule in self.solution.items()
        }

    @property
    def method(self) -> str:
        return self._derived.method

    @property
    def selection(self) -> str | None:
        """Which solution `solution` is: see docs/json.md."""
        return self._closed.selection

    @cached_property
    def results(self) -> dict[str, Any]:
        """What else was asked for, shaped as in the JSON, with SymPy expressions for formulas."""
        return converted_results(self._derived, self._expression, _sympy)

    @cached_property
    def equations(self) -> "list[sympy.Eq]":
        """The solution as equations in dated variables, such as Eq(y[t], b*x[t]/(1 - a*rho))."""
        writer = Writer(self._closed.glossary)
        return [
            _sympy(writer.rule(variable, rule)) for variable, rule in self._closed.rules.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        return derivation_report(self._derived)

    def __repr__(self) -> str:
        return (
            f"<Derivation {self._document.title!r}: {self.verdict}, {len(self._document.steps)}"
            " steps>"
        )


class Outline(Derivation):
    """A derivation that ends in `equations`: an exact solution, a linearization, or one relation."""

    def __init__(self, prepared: Prepared, is_brief: bool = False) -> None:
        assert prepared.preface
        finish(prepared.preface.document, prepared.model, is_brief)
        self._prepared, self._preface = prepared, prepared.preface

    @property
    def _document(self) -> Document:
        return self._preface.document

    @property
    def _remarks(self) -> list[str]:
        return self._prepared.model.text.remarks

    @property
    def verdict(self) -> None:
        return None

    @property
    def selection(self) -> None:
        return None

    @property
    def method(self) -> str:
        found = (
            name
            for name in ("relation", "value_function", "exact", "conditions", "continuum")
            if name in self._preface.results
        )
        return next(found, "linearization")

    @property
    def notices(self) -> tuple[str, ...]:
        return (*self._remarks, *self._prepared.model.notices)

    @cached_property
    def solution(self) -> "dict[str, dict[str, sympy.Expr]]":
        return {}

    @cached_property
    def where(self) -> "dict[str, sympy.Expr | NamedRoot]":
        return {str(name): _sympy(value) for name, value in self._preface.definitions.items()}

    @cached_property
    def results(self) -> dict[str, Any]:
        return converted_tree(self._preface.results, str, _sympy, {})

    @cached_property
    def equations(self) -> "list[sympy.Eq]":
        return list(map(_sympy, self._preface.equations))

    def to_dict(self) -> dict[str, Any]:
        return outline_report(self._preface, self.method, self.notices)


@public
def linearize(
    model: ModelSource,
    *,
    values: Values | None = None,
    title: str | None = None,
    logs: bool = False,
) -> Derivation:
    """Log-linearize one equation or a whole model step by step, without solving it."""
    from symrex.deriving.nonlinear.preface import linearized_only

    with limits.time_budget(limits.SECONDS):
        loaded = load_model(model, values, is_whole=False, logs=logs, is_symbolic=True)
        if loaded.estimates or not loaded.equations:
            raise InputError(
                "This model has nothing to linearize.", fix="'symrex derive' solves it."
            )
        if loaded.text.functions:
            from symrex.loading.primitives.stand_ins import with_functions_drawn

            loaded = with_functions_drawn(loaded)
        return Outline(linearized_only(loaded if title is None else replace(loaded, title=title)))


@public
def derive(
    model: ModelSource,
    *,
    method: str | None = None,
    show: Words = (),
    plot: Words = (),
    region: Words = (),
    forecast: Words = (),
    project: str | None = None,
    on: Words = (),
    memory: int | str | None = None,
    announce: str | None = None,
    ahead: int = 5,
    change: Mapping[str, float | str | None] | None = None,
    values: Values | None = None,
    symbolic: Words | None = None,
    title: str | None = None,
    seconds: float = limits.SECONDS,
    logs: bool = False,
    for_: str | None = None,
    in_: Words = (),
    brief: bool = False,
    minimize: str | None = None,
    over: Words = (),
) -> Derivation:
    """Derive a model's closed form, prove each step, and check the result against QZ.

    `model` is a file, the name of a built-in example, or the text of a model. Each other argument
    does what the option of the same name does for `symrex derive`; `values` is `--set`, and
    `for_` and `in_` are `--for` and `--in`.
    """
    if not seconds > 0:
        raise InputError("The time limit must be a positive number of seconds.")
    if (project is None) != (not asked.texts(on) and memory is None):
        raise InputError(
            "A projection needs both a target and what it is projected on.",
            fix="Give --project with --on or --memory.",
        )
    if (for_ is None) != (not asked.texts(in_)):
        raise InputError(
            "A relation needs both its left side and the terms on its right.",
            fix='Write --for pi_t --in "E_t pi_{t+1}, y_t".',
        )
    if (minimize is None) != (not asked.texts(over)):
        raise InputError(
            "An optimal rule needs both a loss and the coefficients to choose.",
            fix='Write --minimize "Var(y_t)" --over mu.',
        )
    with limits.time_budget(seconds):
        loaded = load_model(
            model,
            values,
            None if for_ is None else False,
            logs,
            True,
            frozenset(re.findall(r"\w+", minimize or "")),
        )
        loaded = loaded if title is None else replace(loaded, title=title)
        topics = asked.choices(show, asked.TOPICS, "--show")
        wants_more = any((topics, plot, region, forecast, project, announce, change, minimize))
        if for_ is not None and (wants_more or method):
            raise InputError(
                "--for derives one relation, and goes with no method and no further result."
            )
        prepared = prepare(
            loaded,
            method and known_name(method),
            topics,
            for_ is not None,
            not (wants_more or method),
        )
        if prepared.linear is None:
            if wants_more or symbolic or for_:
                raise InputError(
                    "These options need a linear model's solution, and here there is none."
                )
            return Outline(prepared, brief)
        linear = prepared.linear
        loaded = linear if symbolic is None else with_only_symbols(linear, asked.texts(symbolic))
        if for_ is not None:
            from symrex.deriving.analyses.relation import (
                relation_derived,
                write_relation_on_solution,
            )
            from symrex.deriving.analyses.relation_steps import Wanted

            wanted = Wanted(
                asked.expression(for_, loaded, "--for"), asked.terms_as_typed(in_, loaded, "--in")
            )
            if preface := relation_derived(loaded, wanted, prepared.preface):
                return Outline(replace(prepared, preface=preface), brief)
            prepared = replace(prepared, sequel=partial(write_relation_on_solution, wanted=wanted))
        request = asked.Request(
            method,
            topics,
            asked.choices(plot, asked.PLOTS, "--plot"),
            asked.parameter_names(region, loaded, "--region"),
            asked.expressions(forecast, loaded, "--forecast"),
            None if project is None else asked.expression(project, loaded, "--project"),
            asked.expressions(on, loaded, "--on"),
            None if memory is None else asked.memory_length(memory),
            None if announce is None else asked.announcement(announce, ahead, loaded),
            {
                name: None if value is None else asked.number(value, "--change")
                for text, value in (change or {}).items()
                for name in asked.parameter_names(text, loaded, "--change")
            },
            brief,
        )
        prepared, request = with_policy(prepared, request, loaded, minimize, over)
    if prepared.whole:
        return _beside_its_linear_solution(prepared, loaded, request)
    return Derivation(_within_reach(prepared, loaded, request, seconds))


def _beside_its_linear_solution(
    prepared: Prepared, model: Model, request: asked.Request
) -> Derivation:
    """The sheet is the whole one. The linear solution comes with it if that is quick and sound."""
    assert prepared.whole
    outline = Outline(prepared.whole, request.is_brief)
    with suppress(InputError), limits.time_budget(_BESIDE_SECONDS):
        derived = derived_from(model, request, prepared.preface, None, prepared.model)
        if derived.closed.selection == "unique" and Derivation(derived).passed:
            return Derivation(replace(derived, method=outline.method, document=outline._document))
    return outline


def _within_reach(
    prepared: Prepared, model: Model, request: asked.Request, seconds: float
) -> Derived:
    def job(own: Model) -> Derived:
        return derived_from(own, request, prepared.preface, prepared.sequel, prepared.model)

    return within_reach(job, model, seconds, _OUT_OF_REACH, not request.needs_symbols)
