"""Perturbation beyond the first order: certainty equivalence, the curvature and the risk correction."""

from collections.abc import Mapping

from symrex.algebra import tree
from symrex.algebra.names import Look, Name
from symrex.algebra.tree import Date, Node
from symrex.deriving.sheet.check_section import record_gap
from symrex.deriving.sheet.tables import wide_table
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.solving.numerical.quadratic import Quadratic
from symrex_numeric.results import Array


def write_quadratic_terms(
    sheet: Worksheet, quadratic: Quadratic, deviations: Mapping[Name, Name] | None = None
) -> None:
    """`deviations` has the names as the document marks them."""

    def marked(variable: tree.Variable) -> Node:
        return tree.Variable((deviations or {}).get(variable.name, variable.name), variable.date)

    sheet.say(
        "Each column gives what the second order adds to a variable's rule, at the given values."
        " The risk correction is a constant that grows with the shocks' variances."
    )
    rows: list[tuple[object, Array]] = [("risk correction", quadratic.terms.risk / 2)]
    for (first, second), coefficients in quadratic.products().items():
        a, b = marked(quadratic.states[first]), marked(quadratic.states[second])
        rows += [(tree.power(a, 2) if a == b else tree.multiply(a, b), coefficients)] * bool(
            coefficients.any()
        )
    wide_table(sheet, "", list(map(marked, quadratic.variables)), rows)


def _symbol(letter: str, *below: str) -> Node:
    return tree.Symbol(
        Name("_".join((letter, *below)), Look(letter, below=tuple(map(Look, below))))
    )


def write_second_order(
    sheet: Worksheet, quadratic: Quadratic, deviations: Mapping[Name, Name]
) -> None:
    """The argument holds for any model with a unique solution, so it is given in matrices."""
    add, times, equation = tree.add, tree.multiply, tree.equation
    x, z, sigma = Name("x"), Name("z"), _symbol("sigma")
    A, B, P = map(_symbol, "ABP")
    now = add(times(A, P), B)
    ahead, today = tree.Variable(z, Date(1)), tree.Variable(z)
    sheet.section("Second order")
    sheet.say(
        "In this section {} stacks all the variables, {} the lagged ones and the innovations, and"
        " {} scales future innovations. The model is {}; the rule is {}, and its rows for the"
        " states are {}.",
        today,
        tree.Variable(x),
        sigma,
        equation(
            tree.Expect(Date(), tree.Call(Name("f"), (ahead, today, tree.Variable(x)))), tree.ZERO
        ),
        equation(today, tree.Call(Name("g"), (tree.Variable(x), sigma))),
        _symbol("h"),
    )
    sheet.say(
        "Let {} and {} be the derivatives of {} in {} and {}, and {} the transition matrix found"
        " above. Differentiating in {} gave the linear model, which fixed {} and {}.",
        A,
        B,
        _symbol("f"),
        ahead,
        today,
        P,
        tree.Variable(x),
        _symbol("g", "x"),
        _symbol("h", "x"),
    )
    sheet.section("Certainty equivalence", 2)
    sheet.say(
        "Differentiate in {}. The innovations have mean zero, so their terms drop out and leave",
        sigma,
    )
    sheet.state(equation(times(add(now, A), _symbol("g", "sigma")), tree.ZERO), "criterion")
    mu = _symbol("mu")
    sheet.say(
        "The characteristic matrix factors as {}, and the second factor holds all the stable roots."
        " So the first is singular only at unstable roots, and not at {}. Hence {}: to first order,"
        " risk does not move the rule. The same argument gives {}.",
        times(add(times(mu, A), now), tree.subtract(times(mu, _symbol("I")), P)),
        equation(mu, tree.ONE),
        equation(_symbol("g", "sigma"), tree.ZERO),
        equation(_symbol("g", "x", "sigma"), tree.ZERO),
    )
    sheet.section("Curvature and risk", 2)
    sheet.say(
        "Differentiate twice in {}, and twice in {}. Both systems are linear in the new terms:",
        tree.Variable(x),
        sigma,
    )
    curvature, slope = _symbol("g", "x", "x"), _symbol("h", "x")
    carried = tree.Call(Name("g_x_x", curvature.name.look), (slope, slope))  # type: ignore[attr-defined]
    sheet.state(
        equation(add(times(now, curvature), times(A, carried), _symbol("F")), tree.ZERO),
        "criterion",
    )
    sheet.state(
        equation(add(times(add(now, A), _symbol("g", "sigma", "sigma")), _symbol("R")), tree.ZERO),
        "criterion",
    )
    sheet.say(
        "Here {} is the Hessian of {} along the first-order solution. {} is the mean of that"
        " Hessian along next period's innovations, plus {} times the mean of {} along them.",
        _symbol("F"),
        _symbol("f"),
        _symbol("R"),
        A,
        curvature,
    )
    write_quadratic_terms(sheet, quadratic, deviations)
    record_gap(sheet, "The second-order terms solve their equations", quadratic.terms.residual)
