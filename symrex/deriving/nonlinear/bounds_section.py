"""Inequality constraints: the Kuhn-Tucker conditions, and why each binds or is slack."""

from collections.abc import Callable
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.powers import Powers, kernel_of
from symrex.algebra.scalar import Scalar, product
from symrex.algebra.tree import Node, Relation
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import as_inequality, by_number, decimal
from symrex.model.optimization import Optimum, typical_sign
from symrex.model.problems.substitution import names_in
from symrex.solving.steady.closed_steady import SteadyState
from symrex.solving.steady.elasticities import function_of

_HEAVIEST = 200


def write_kuhn_tucker(sheet: Worksheet, optimum: Optimum, steps: dict[Relation, Step]) -> None:
    """Each constraint that binds gets a step as an equality."""
    problem, prices = optimum.problem, optimum.prices
    if not prices:
        return
    sheet.new_paragraph()
    sheet.say(
        "The Kuhn-Tucker conditions add that the multiplier of an inequality is never negative, and is"
        " zero unless its constraint binds:"
    )
    for bound, price in prices.items():
        sheet.state(Relation((price, tree.ZERO), (">=",)), "criterion")
        sheet.state(tree.equation(tree.multiply(price, bound.room), tree.ZERO), "criterion")
    binding = [bound for bound in prices if bound not in problem.slack]
    slack = [steps[problem.bounds[bound]] for bound in prices if bound in problem.slack]
    if slack:
        zeros = [tree.equation(price, tree.ZERO) for price in optimum.idle]
        sheet.say(
            "Suppose that {} {} slack, so that {}.", slack, by_number(slack, "is", "are"), zeros
        )
    if binding:
        typed = [steps[problem.bounds[bound]] for bound in binding]
        sheet.say("Suppose that {} {}:", typed, by_number(typed, "binds", "bind"))
    for bound in binding:
        if bound.relation not in steps:
            as_typed = replace(problem.bounds[bound], signs=("=",))
            steps[bound.relation] = sheet.state(as_typed, "assumption")


def write_regime(
    sheet: Worksheet, steady: SteadyState, is_static: bool = False
) -> dict[str, object]:
    """Confirms at the steady state what was supposed of each constraint."""
    owned = [(optimum, bound) for optimum in sheet.model.optima for bound in optimum.prices]
    if not owned or not steady.witness:
        return write_unconfirmed(sheet)
    sheet.section("Which constraints bind")
    shown = {step.relation: step for step in sheet.shown_steps()}
    where = "" if is_static else " at the steady state"
    for optimum, bound in owned:
        typed = shown[optimum.problem.bounds[bound]]
        if bound in optimum.problem.slack:
            sheet.say("Constraint {} is slack if it leaves room{}:", typed, where)
            left, value = steady.in_levels(bound.room), steady.at_rest(bound.room)
        else:
            sheet.say("Constraint {} binds if its multiplier is positive{}:", typed, where)
            price = optimum.prices[bound]
            left, value = (
                price if is_static else steady.bar_of(price),
                steady.at_rest(optimum.price(bound)),
            )
        _write_sign(sheet, steady, left, value)
    if not is_static:
        sheet.say("Every result here is for shocks that are too small to change this.")
    return _regime(sheet)


def write_unconfirmed(sheet: Worksheet) -> dict[str, object]:
    """With no steady state, only a multiplier that is plainly positive shows that a constraint binds."""
    shown = {step.relation: step for step in sheet.shown_steps()}
    for optimum in sheet.model.optima:
        for bound, price in optimum.prices.items():
            if bound not in optimum.problem.slack and _is_plainly_positive(
                sheet, optimum.price(bound)
            ):
                sheet.say(
                    "Where the variables are positive, so is {}, and {} does bind.",
                    tree.equation(price, optimum.price(bound)),
                    shown[optimum.problem.bounds[bound]],
                )
            else:
                sheet.check(
                    "The constraints bind as supposed", "undecided", "no steady state confirms it"
                )
    return _regime(sheet)


def _is_plainly_positive(sheet: Worksheet, price: Node) -> bool:
    number, factors = Powers(typical_sign).read(price).factors()
    sign = int(number > 0) * 2 - 1
    for factor, count in factors:
        if function := function_of(factor.used[0]) if len(factor.top) == 1 else None:
            sign *= function.family.signs.get(function.orders, 0) ** abs(count)
        elif len(factor.top) > 1 or not any(name.stands_for for name in factor.names):
            sign *= (sheet.model.parameters.customary.sign(factor) or 0) ** abs(count)
    return sign == 1 and not isinstance(price, tree.Variable)


def _regime(sheet: Worksheet) -> dict[str, object]:
    constraints = [
        {
            "line": place.line if (place := bound.relation.place) else None,
            "binds": bound not in problem.slack,
        }
        for problem in (optimum.problem for optimum in sheet.model.optima)
        for bound in problem.bounds
    ]
    return {"constraints": constraints} if constraints else {}


def _positive_levels(steady: SteadyState) -> list[Scalar]:
    """A multiplier is not among them, since its sign is the question."""
    prices = names_in(*(p for optimum in steady.model.optima for p in optimum.prices.values()))
    return [
        Scalar.of(bar)
        for name, bar in steady.bars.items()
        if name in steady.logged and name not in prices
    ]


def _doubted(
    steady: SteadyState, value: Scalar, is_positive: Callable[[Scalar], int | None]
) -> Scalar:
    """What is left of a positive value without its positive levels, its powers, and what else is."""
    assert steady.witness
    levels = _positive_levels(steady)
    return product(
        factor * (steady.witness.sign(factor) or 1)
        for factor, count in value.factors()[1]
        if count % 2 and factor not in levels and not is_positive(factor)
        if getattr(kernel_of(factor), "function", "") not in ("power", "exp")
    )


def _write_sign(sheet: Worksheet, steady: SteadyState, left: Node, value: Scalar) -> None:
    """In the form that leaves least in doubt, which may be a multiple of a positive level."""
    assert steady.witness
    write, parameters = steady.write, sheet.model.parameters

    def in_full(scalar: Scalar) -> Scalar:
        return steady.powers.expanded(scalar, steady.values)

    options = [in_full(value), steady.powers.expanded(value, steady.short), value]
    for level in _positive_levels(steady):
        options += [in_full(value * level**power) / level**power for power in (1, -1)]

    def doubt(option: Scalar) -> tuple[bool, float]:
        rest = _doubted(steady, option, parameters.customary.sign)
        return any(name.stands_for for name in rest.names), write.size(rest) + write.size(
            option
        ) / 4

    options += [steady.powers.substitute(value, steady.values)]
    telling = (o for o in options if o.weight < _HEAVIEST and write(o) != left)
    shown = min(telling, key=doubt, default=value)
    sides = list(dict.fromkeys([left, write(shown)]))
    relation = Relation((*sides, tree.ZERO), (*["="] * (len(sides) - 1), ">"))
    if len(sides) > 1 and _doubted(steady, shown, parameters.sign).is_one:
        sheet.conclude(relation, steady.is_zero(steady.powers.read(sides[-1]) - value), [])
        verdict = (
            "The assumptions make it so" if shown.names & parameters.names.keys() else "So it is"
        )
        if levels := [
            write(level) for level in _positive_levels(steady) if level.names <= shown.names
        ]:
            sheet.say(verdict + ", for positive {}.", levels)
        else:
            sheet.say(verdict + ".")
        return
    sheet.state(relation, "condition")
    doubted = _doubted(steady, shown, parameters.customary.sign)
    if len(doubted.top) > 1 and doubted != shown and not doubt(shown)[0]:
        sheet.say("With the usual signs, that is {}.", as_inequality(write(doubted)))
    if steady.has_values:
        number = decimal(complex(steady.witness(value)).real)
        sheet.say("At the given values it holds, with {}.", Relation((left, number), ("~",)))
    else:
        sheet.say("It holds at typical values, and is assumed.")
