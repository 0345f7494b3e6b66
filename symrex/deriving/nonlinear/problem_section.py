"""The sections that state a model, and derive its first-order conditions if it has a problem."""

from collections.abc import Iterable
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Scalar
from symrex.algebra.tree import Date, Node, Relation
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.opening import write_equations, write_roles
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number, in_words
from symrex.model.model import Model
from symrex.model.optimization import Optimum, typical_sign
from symrex.model.problems.slopes import Covers, is_dated_sum
from symrex.model.problems.substitution import variables_in, with_variable
from symrex.notation.rex import Equation


def write_model(sheet: Worksheet, model: Model) -> list[Step]:
    """A step for each of the model's equations."""
    sheet.section("The problem" if model.optima else "The model")
    steps: dict[Relation, Step] = {}
    for number, optimum in enumerate(model.optima):
        _state_problem(
            sheet,
            optimum,
            steps,
            "The agent" if len(model.optima) == 1 else f"Agent {in_words(number + 1)}",
        )
    derived = {relation for optimum in model.optima for relation in optimum.equations.values()}
    typed = [replace(e, relation=e.moved_from or e.relation) for e in model.equations]
    if others := [e for e in typed if e.relation not in (*steps, *derived)]:
        names = [tree.Variable(name) for name in model.variables]
        sheet.say(
            *(
                ("In addition,",)
                if model.optima
                else (by_number(names, "The variable {} obeys", "The variables {} obey"), names)
            )
        )
        steps |= zip((e.relation for e in others), write_equations(sheet, others), strict=True)
    if model.text.is_dynare:
        sheet.say("Each equation holds in expectation at date {}.", tree.TIME)
    write_roles(sheet, model, model.notices)
    _write_moved(sheet, model.equations, steps)
    for number, optimum in enumerate(model.optima):
        whose = f" of agent {in_words(number + 1)}" * (len(model.optima) > 1)
        sheet.section(f"First-order conditions{whose}")
        _write_conditions(sheet, model, optimum, steps)
    return [steps[equation.relation] for equation in model.equations]


def _write_moved(
    sheet: Worksheet, equations: Iterable[Equation], steps: dict[Relation, Step]
) -> None:
    """The equations that are on the page for a later date, dated t."""
    moved = [
        (e.relation, steps[e.moved_from])
        for e in equations
        if e.moved_from and e.moved_from in steps and e.relation not in steps
    ]
    if moved:
        sources = [source for _, source in moved]
        verb = by_number(moved, "holds", "hold")
        sheet.say("Since {} {} at every date and in every state,", sources, verb)
    for relation, source in moved:
        new, old = (variables_in(r)[0].date for r in (relation, source.relation))
        is_same = tree.shifted(source.relation, new.plus(old, -1)) == relation
        steps[relation] = sheet.conclude(relation, is_same, [source])


def _lifetime(optimum: Optimum, period: Node, model: Model) -> Node:
    if optimum.discount == tree.ZERO:
        return period
    index = Name(unused_letter("sjkn", model.letters), is_index=True)
    later = tree.shifted(period, Date(0, ((index, 1),)))
    body = tree.multiply(tree.Power(optimum.discount, tree.Symbol(index)), later)
    return tree.Expect(Date(), tree.Sum(index, tree.ZERO, tree.Infinity(), body))


def _state_problem(
    sheet: Worksheet, optimum: Optimum, steps: dict[Relation, Step], who: str
) -> None:
    problem, model = optimum.problem, sheet.model
    sheet.say(
        "{} chooses {} to {}",
        who,
        problem.controls,
        "minimize" if problem.is_minimum else "maximize",
    )
    value = tree.Variable(Name(unused_letter("UVWJ", model.letters)))
    sheet.state(tree.equation(value, _lifetime(optimum, optimum.payoff, model)), "definition")
    known = [steps[c.relation] for c in problem.constraints if c.relation in steps]
    if new := [c for c in problem.constraints if c.relation not in steps]:
        sheet.say("subject to")
        steps |= zip((c.relation for c in new), write_equations(sheet, new), strict=True)
    if known:
        sheet.say("The choice is also bound by {}.", known)


def _write_conditions(
    sheet: Worksheet, model: Model, optimum: Optimum, steps: dict[Relation, Step]
) -> None:
    powers = Powers(typical_sign, predetermined=model.predetermined)
    covers = Covers(is_dated_sum)

    def read(node: Node) -> Scalar:
        return powers.read(covers.on(node))

    sources = [steps[constraint.relation] for constraint in optimum.problem.constraints]
    if optimum.substituted:
        sheet.say(
            "Substitute {} into the problem.", [steps[c.relation] for c in optimum.substituted]
        )
    if optimum.multipliers:
        multipliers = optimum.multipliers
        letters = {*model.letters, *(multiplier.name for multiplier in multipliers)}
        sheet.say(
            "With the {} {}, the Lagrangian is",
            by_number(multipliers, "multiplier", "multipliers"),
            multipliers,
        )
        name = tree.Variable(Name(unused_letter(("Lambda", "L", "H"), letters)))
        sources = [
            sheet.state(
                tree.equation(name, _lifetime(optimum, optimum.period, model)), "definition"
            )
        ]
    if optimum.given:
        sheet.say(
            "{} {} taken as given.",
            list(map(tree.Variable, optimum.given)),
            by_number(optimum.given, "is", "are"),
        )
    found: dict[tree.Variable, Step] = {}
    for condition in optimum.conditions:
        sheet.say(
            "The terms in {} are {}. Their derivative is zero when",
            condition.control,
            condition.terms,
        )
        gap, slope = read(residual(condition.relation)), read(condition.slope)
        is_proved = powers.is_zero(gap - slope) or powers.is_zero(gap + slope)
        found[condition.control] = sheet.conclude(condition.relation, is_proved, sources)
    used = [found[condition.control] for condition, _ in optimum.eliminated.values()]
    changed = [
        control
        for control, relation in optimum.equations.items()
        if relation != found[control].relation
    ]
    if changed:
        sheet.say("Use {} to eliminate {}:", used, list(optimum.eliminated))

    def without_multipliers(step: Step) -> Node:
        node = residual(step.relation)
        for multiplier, (_, value) in optimum.eliminated.items():
            node = with_variable(node, multiplier, value)
        return node

    are_solved = all(powers.is_zero(read(without_multipliers(step))) for step in used)
    for control, relation in optimum.equations.items():
        steps[relation] = found[control]
        if control in changed:
            gap = read(residual(relation)) - read(without_multipliers(found[control]))
            steps[relation] = sheet.conclude(
                relation, are_solved and powers.is_zero(gap), [found[control], *used]
            )
    _write_moved(sheet, model.equations, steps)
    if optimum.transversality:
        sheet.say(
            "The discounted worth of what is carried forward must vanish. This is the"
            " transversality condition:"
        )
    for worth in optimum.transversality:
        index = Name(unused_letter("TN", model.letters), is_index=True)
        far = tree.Expect(Date(), tree.shifted(worth, Date(0, ((index, 1),))))
        limit = tree.Limit(
            index, tree.multiply(tree.Power(optimum.discount, tree.Symbol(index)), far)
        )
        sheet.state(tree.equation(limit, tree.ZERO), "assumption")
    sheet.say(
        "These conditions are necessary at an interior optimum. They are sufficient if the problem"
        " is {}, which is not proved here.",
        "convex" if optimum.problem.is_minimum else "concave",
    )
