"""The sections on signal extraction, which turn a model with signals into one with none."""

from collections.abc import Sequence
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Node
from symrex.deriving.nonlinear.preface import sequel_for
from symrex.deriving.primitives.filter_section import FilterSection
from symrex.deriving.primitives.projection_section import ProjectionSection
from symrex.deriving.sheet.numbers_beside import implied_values
from symrex.deriving.sheet.result import Preface, Prepared
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number
from symrex.model.estimates import Estimates


def write_estimates(sheet: Worksheet, estimates: Estimates, topics: Sequence[str]) -> Prepared:
    model = sheet.model
    section = (FilterSection if estimates.filters else ProjectionSection)(sheet, estimates)
    section.state()
    sheet.section("Signal extraction")
    sheet.say(
        "Let the innovations be normal and independent, with standard {} {}. A conditional expectation"
        " is then linear, and its error is uncorrelated with the signals.",
        by_number(section.spreads, "deviation", "deviations"),
        list(section.spreads.values()),
    )
    section.write()
    steps = section.restate()
    results: dict[str, dict[Name, Node]] = {
        "weights": {name: tree.Symbol(name) for name in section.weights}
    }
    if estimates.fixed_points:
        results |= {
            "fixed_points": {
                r.left.name: r.right
                for r in estimates.fixed_points
                if isinstance(r.left, tree.Symbol)
            }
        }
    implied = implied_values(model.parameters)
    preface = Preface(sheet.document, dict(results), implied, steps=steps)
    return Prepared(model, replace(model, notices=()), preface, sequel_for(model, topics))
