"""A derivation as JSON. docs/json.md describes every key."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from symrex.algebra.forms import COUNTER, Atom, Dated, Form, Series
from symrex.algebra.scalar import Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node
from symrex.deriving.sheet.document import Document
from symrex.deriving.sheet.result import Derived, Preface
from symrex.notation.printing import plain, python
from symrex.render.formulas import Formulas
from symrex.render.prose import set_sentence
from symrex.render.tex_math import latex
from symrex.solving.closed_form.glossary import Definition, RootOf
from symrex.solving.closed_form.solution import ClosedForm


def term_names(closed: ClosedForm) -> dict[Atom, str]:
    """`1`, `x` and `x(-2)`; and a new name for each forecast or sum of an unspecified driver."""
    names: dict[Atom, str] = {}
    taken = closed.system.letters
    stem = next(
        stem
        for stem in ("S", "S_", "S__")
        if not any(
            name.startswith(stem) and name[len(stem) :].lstrip("_").isdigit() for name in taken
        )
    )
    for atom in dict.fromkeys(atom for rule in closed.rules.values() for atom in rule):
        if atom is None:
            names[atom] = "1"
        elif is_forecast(atom):
            names[atom] = f"{stem}{1 + sum(map(is_forecast, names))}"
        else:
            names[atom] = term_name(atom)
    return names


def is_forecast(atom: Atom) -> bool:
    return atom is not None and (isinstance(atom, Series) or atom.information is not None)


def term_name(atom: Atom) -> str:
    if atom is None:
        return "1"
    if isinstance(atom, Series):
        return (
            f"sum(E({atom.information}){atom.process.name}, {python(Tidier()(atom.ratio))},"
            f" {atom.weight.degree(COUNTER)})"
        )
    seen = "" if atom.information is None else f"E({atom.information})"
    return seen + atom.process.name + (f"({atom.date})" if atom.date or seen else "")


def converted_results(
    derived: Derived,
    convert: Callable[[Scalar], object],
    convert_tree: Callable[[Node], object] = python,
) -> dict[str, Any]:
    """The analyses' results with each scalar converted, and each form as a dictionary by term."""
    return converted_tree(derived.results, convert, convert_tree, term_names(derived.closed))


def converted_tree(
    results: dict[str, Any],
    convert: Callable[[Scalar], object],
    convert_tree: Callable[[Node], object],
    names: dict[Atom, str],
) -> dict[str, Any]:
    def converted(value: object) -> Any:
        if isinstance(value, Node):
            return convert_tree(value)
        if isinstance(value, Scalar):
            return convert(value)
        if isinstance(value, Form):
            return {names.get(atom) or term_name(atom): convert(c) for atom, c in value.items()}
        if isinstance(value, dict):
            return {str(key): converted(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(converted, value))
        return str(value) if isinstance(value, str) else value

    result: dict[str, Any] = converted(results)
    return result


def where_entries(derived: Derived) -> list[Definition | RootOf]:
    """The composite parameters, then the roots and names that the solution and the results use."""
    closed = derived.closed
    rules = closed.rules.values()
    scalars = [atom.ratio for rule in rules for atom in rule if isinstance(atom, Series)]
    scalars += [coefficient for rule in rules for coefficient in rule.values()]
    converted_results(derived, scalars.append)
    composites = closed.system.model.parameters.defined
    return [
        *(
            Definition(name, value)
            for name, value in composites.items()
            if name not in derived.definitions
        ),
        *closed.glossary.needed_by(scalars),
    ]


def derivation_report(derived: Derived) -> dict[str, Any]:
    closed, document = derived.closed, derived.document
    glossary, regime, written = closed.glossary, closed.regime, Formulas()

    def formula(scalar: Scalar) -> str:
        return written(glossary.tidy.in_fractions(scalar))

    def entry(item: Definition | RootOf) -> dict[str, Any]:
        if isinstance(item, Definition):
            return {"name": item.name, "expr": formula(item.value)}
        result = {
            "name": item.name,
            "root_of": [formula(c) for c in item.factor.coefficients[::-1]],
            "rank": item.rank,
        }
        return result | (
            {"radical": formula(glossary.radical(item))} if item.factor.degree == 2 else {}
        )

    def forecast(atom: Dated | Series) -> dict[str, Any]:
        result: dict[str, Any] = {"variable": atom.process.name, "information": atom.information}
        if isinstance(atom, Dated):
            return result | {"date": atom.date}
        return result | {"ratio": formula(atom.ratio), "power": atom.weight.degree(COUNTER)}

    names = term_names(closed)
    where = written.where({"name": n, "expr": written(v)} for n, v in derived.definitions.items())
    where += written.where(map(entry, where_entries(derived)))
    report = {
        "title": document.title,
        "method": derived.method,
        "verdict": closed.verdict,
        "selection": closed.selection,
        "where": where,
        "solution": {
            v.name: {names[a]: formula(c) for a, c in rule.items()}
            for v, rule in closed.rules.items()
        },
        "forecasts": {
            name: forecast(atom) for atom, name in names.items() if atom and is_forecast(atom)
        },
        "results": converted_results(derived, formula, written),
        "conditions": [
            plain(step.relation) for step in document.steps if step.status == "condition"
        ],
        "roots": [
            {"real": root.value.real, "imaginary": root.value.imag, "stable": root.is_stable}
            for root in (regime.reference.roots if regime.is_given else ())
        ],
        **steps_and_checks(document),
        "notices": [*closed.system.model.text.remarks, *closed.system.notices],
    }
    return report | {"where": where + written.new_entries()}


def outline_report(preface: Preface, method: str, notices: Sequence[str]) -> dict[str, Any]:
    """The same keys, for a derivation with no linear solution."""
    written = Formulas()
    where = written.where({"name": n, "expr": written(v)} for n, v in preface.definitions.items())
    results = converted_tree(preface.results, str, written, {})
    return {
        "title": preface.document.title,
        "method": method,
        "verdict": None,
        "selection": None,
        "where": where + written.new_entries(),
        "solution": {},
        "forecasts": {},
        "results": results,
        "conditions": [],
        "roots": [],
        **steps_and_checks(preface.document),
        "notices": list(notices),
    }


def steps_and_checks(document: Document) -> dict[str, Any]:
    numbers = document.numbers()
    position = {step: index for index, step in enumerate(document.steps)}
    steps = [
        {
            "number": numbers.get(step),
            "status": step.status,
            "relation": plain(step.relation),
            "latex": latex(step.relation),
            "reason": set_sentence(step.reason, numbers, str, plain),
            "from": [position[premise] for premise in step.premises],
        }
        for step in document.steps
    ]
    return {"steps": steps, "checks": list(map(asdict, document.checks))}
