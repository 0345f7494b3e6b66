"""The sections that state a model, and derive its first-order conditions if it has a problem."""

from collections.abc import Iterable
from dataclasses import replace
from functools import reduce

from symrex.algebra import tree
from symrex.algebra.calculus import degree
from symrex.algebra.names import Look, Name, unused_letter
from symrex.algebra.tree import Date, Node, Relation
from symrex.deriving.nonlinear.bounds_section import write_kuhn_tucker
from symrex.deriving.nonlinear.simplifying import Conditions
from symrex.deriving.sheet.document import Detail, Step
from symrex.deriving.sheet.opening import write_equations, write_roles, write_values
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import by_number, decimal, in_words
from symrex.model.model import Model
from symrex.model.optimization import Optimum
from symrex.model.problems.substitution import variables_in, with_variable
from symrex.model.timing import outermost
from symrex.notation.text import Equation
from symrex.solving.steady.expansion import split_terms

_SAID_LATER = (
    "The plan was made",
    "Later values of",
    "How forecasts react",
)  # notices that the conditions' section words
_LAGRANGIAN = tree.Variable(Name("Lagrangian", Look("ℒ")))


def write_model(sheet: Worksheet, model: Model, is_one_step: bool = False) -> list[Step]:
    """A step for each of the model's equations. A sheet that `is_one_step` has only today and tomorrow."""
    sheet.section(
        by_number(model.optima, "The problem", "The problems") if model.optima else "The model"
    )
    steps: dict[Relation, Step] = {}
    for number, optimum in enumerate(model.optima):
        _state_problem(
            sheet,
            optimum,
            steps,
            "The agent" if len(model.optima) == 1 else f"Agent {in_words(number + 1)}",
        )
    derived = {relation for optimum in model.optima for relation in optimum.equations.values()}
    derived |= {bound.relation for optimum in model.optima for bound in optimum.prices}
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
    write_roles(sheet, model, [n for n in model.notices if not n.startswith(_SAID_LATER)])
    write_values(sheet, model)
    with sheet.shown_if(not is_one_step):
        _write_moved(sheet, model.equations, steps)
    for number, optimum in enumerate(model.optima):
        whose = f" of agent {in_words(number + 1)}" * (len(model.optima) > 1)
        sheet.section(f"First-order conditions{whose}")
        write_conditions(sheet, model, optimum, steps)
        with sheet.shown_if(not is_one_step):
            write_ends(sheet, model, optimum, steps)
    return [steps[equation.relation] for equation in model.equations]


def _write_moved(
    sheet: Worksheet, equations: Iterable[Equation], steps: dict[Relation, Step]
) -> None:
    """The equations that are on the page for a later date, dated t."""
    moved = [
        (e.relation, e.moved_from, steps[e.moved_from])
        for e in equations
        if e.moved_from and e.moved_from in steps and e.relation not in steps
    ]
    if moved:
        sources = [source for *_, source in moved]
        verb = by_number(moved, "holds", "hold")
        sheet.say("Since {} {} at every date and in every state,", sources, verb)
    for relation, later, source in moved:
        new, old = (variables_in(r)[0].date for r in (relation, later))
        earlier = tree.shifted(source.relation, new.plus(old, -1))
        assert isinstance(earlier, Relation)
        steps[relation] = sheet.conclude(
            earlier, tree.shifted(later, new.plus(old, -1)) == relation, [source]
        )


def _lifetime(optimum: Optimum, period: Node, model: Model) -> Node:
    if optimum.discount == tree.ZERO:
        return period
    index = Name(unused_letter("sjkn", model.letters), is_index=True)
    later = tree.shifted(period, Date(0, ((index, 1),)))
    body = tree.multiply(tree.power(optimum.discount, tree.Symbol(index)), later)
    return tree.Expect(Date(), tree.Sum(index, tree.ZERO, tree.Infinity(), body))


def _state_problem(
    sheet: Worksheet, optimum: Optimum, steps: dict[Relation, Step], who: str
) -> None:
    problem, model = optimum.problem, sheet.model
    if optimum.recursion:
        bellman = optimum.recursion.problem.bellman
        sheet.say("The value function {} solves the Bellman equation", bellman.value.name)
        steps[bellman.relation] = sheet.state(bellman.relation)
    else:
        goal = "minimize" if problem.is_minimum else "maximize"
        sheet.say("{} chooses {} to {}", who, problem.controls, goal)
        used = {
            step.relation.left.name
            for step in sheet.shown_steps()
            if isinstance(step.relation.left, tree.Variable)
        }
        value = tree.Variable(Name(unused_letter("UVWJ", model.letters | used)))
        whole = _lifetime(optimum, optimum.stated_payoff, model)
        sheet.state(tree.equation(value, whole), "definition")
    typed = [replace(c, relation=problem.bounds.get(c, c.relation)) for c in problem.constraints]
    known = [steps[c.relation] for c in typed if c.relation in steps]
    if new := [c for c in typed if c.relation not in steps]:
        sheet.say("subject to")
        steps |= zip((c.relation for c in new), write_equations(sheet, new), strict=True)
    if known:
        sheet.say("The choice is also bound by {}.", known)


def write_conditions(
    sheet: Worksheet, model: Model, optimum: Optimum, steps: dict[Relation, Step]
) -> None:
    """`steps` has the constraints, and gains the conditions."""
    if optimum.recursion:
        from symrex.deriving.nonlinear.bellman_section import BellmanSection

        BellmanSection(sheet, optimum, optimum.recursion, steps).write()
    else:
        _write_from_lagrangian(sheet, model, optimum, steps)


def write_ends(
    sheet: Worksheet, model: Model, optimum: Optimum, steps: dict[Relation, Step]
) -> None:
    """The conditions dated t, and what holds at the first date and in the limit."""
    _write_moved(sheet, model.equations, steps)
    _write_first_date(sheet, Conditions(model), optimum, steps)
    _write_transversality(sheet, model, optimum)


def _write_from_lagrangian(
    sheet: Worksheet, model: Model, optimum: Optimum, steps: dict[Relation, Step]
) -> None:
    definitions = [c for c in optimum.substituted if c not in optimum.private and not c.moved_from]
    algebra = Conditions(model, [equation.relation for equation in definitions])
    sources = _write_lagrangian(sheet, model, optimum, steps)
    sheet.say("The first-order {}", by_number(optimum.conditions, "condition is", "conditions are"))
    found: dict[tree.Variable, Step] = {}
    for condition in optimum.conditions:
        relation, slope = condition.relation, algebra.read(condition.slope)
        if optimum.equations.get(condition.control) == relation:  # it is final as it stands
            kept = [m for m in optimum.multipliers if m not in optimum.eliminated]
            is_static = len(optimum.conditions) == 1 and optimum.discount == tree.ZERO
            kept += [condition.control] * is_static
            relation = reduce(
                algebra.solved_for, kept, algebra.simplified(relation, condition.control)
            )
        is_proved = any(algebra.powers.is_zero(algebra.gap(relation) + slope * s) for s in (1, -1))
        label = condition.control if len(optimum.conditions) > 1 else None
        found[condition.control] = sheet.conclude(
            relation, is_proved or algebra.is_multiple(relation, slope), sources, label
        )
    write_kuhn_tucker(sheet, optimum, steps)
    used = [found[condition.control] for condition, _ in optimum.eliminated.values()]
    are_solved = not any(algebra.without_multipliers(optimum, step.relation) for step in used)
    changed = [
        c.control
        for c in optimum.conditions
        if optimum.equations.get(c.control, c.relation) != c.relation
    ]
    finals = {
        control: algebra.simplified(optimum.equations[control], control) for control in changed
    }
    folded = [
        steps[c.relation]
        for c in definitions
        if any(
            c.relation.left in tree.walk(r)
            or tree.shifted(c.relation.left, Date(1)) in tree.walk(r)
            for r in finals.values()
        )
    ]
    if changed:
        using = sentence(", and shorten with {}", folded) if folded else ""
        if used:
            sheet.say("Use {} to eliminate {}{}:", used, list(optimum.eliminated), using)
        else:
            sheet.say("Then{}", using)
    for control, relation in optimum.equations.items():
        steps[relation] = found[control]
        if control in changed:
            old = algebra.without_multipliers(optimum, found[control].relation)
            is_same = finals[control] == relation and algebra.powers.is_zero(
                algebra.gap(relation) - old
            )
            is_proved = are_solved and (is_same or algebra.is_multiple(finals[control], old))
            steps[relation] = sheet.conclude(
                finals[control], is_proved, [found[control], *used, *folded]
            )
            steps[relation].sources = (found[control],) * (len(changed) > 1)


def _write_lagrangian(
    sheet: Worksheet, model: Model, optimum: Optimum, steps: dict[Relation, Step]
) -> list[Step]:
    """Returns what the conditions follow from."""
    problem = optimum.problem
    sources = [steps[problem.bounds.get(c, c.relation)] for c in problem.constraints]
    if optimum.substituted:
        sheet.say(
            "Substitute {} into the problem.", [steps[c.relation] for c in optimum.substituted]
        )
    if multipliers := optimum.multipliers:
        noun = by_number(multipliers, "multiplier", "multipliers")
        sheet.say("With the {} {}, the Lagrangian is", noun, multipliers)
        whole = _lifetime(optimum, optimum.period, model)
        sources = [sheet.state(tree.equation(_LAGRANGIAN, whole), "definition")]
    chosen = {condition.control.name for condition in optimum.conditions}
    forecasts = [
        part
        for part in dict.fromkeys(tree.walk(optimum.period))
        if isinstance(part, tree.Expect) and isinstance(part.body, tree.Variable)
        if part.body.name in chosen and part.body not in optimum.problem.controls
    ]
    if any(condition.keeps_promises for condition in optimum.conditions):
        sheet.say(
            "The agent commits to a plan, so each choice also enters the terms of earlier dates."
        )
        if regrouped := _regrouped(optimum, Conditions(model)):
            sheet.say(
                "By the law of iterated expectations, the term of a later date {} is", tree.TIME
            )
            sheet.state(tree.equation(tree.Variable(Name("ell")), regrouped), "definition")
    elif optimum.reactions:
        _write_reactions(sheet, optimum)
    elif forecasts and (optimum.discount == tree.ZERO or problem.is_discretionary):
        sheet.say("The agent cannot commit to later choices, and so takes {} as given.", forecasts)
    elif given := [name for name in optimum.given if name not in model.shocks]:
        sheet.say("The agent takes {} as given.", list(map(tree.Variable, given)))
    return sources


def _write_reactions(sheet: Worksheet, optimum: Optimum) -> None:
    parts, values = [], sheet.model.parameters.values
    for (forecast, state), name in optimum.reactions.items():
        ahead = tree.Expect(Date(), tree.shifted(forecast, Date(1)))
        parts.append(sentence("{} by {} for each unit of {}", ahead, name, state))
    names = list(optimum.reactions.values())
    numbers = [Relation((tree.Symbol(n), decimal(values[n])), ("~",)) for n in names if n in values]
    sheet.say(
        "The agent cannot commit to later choices, but knows how they respond to the state that it"
        " leaves. So it moves {}. In equilibrium {} must equal the solution's own {} on the lag, a fixed"
        " point that backward induction finds in numbers{}.",
        parts,
        names,
        by_number(names, "coefficient", "coefficients"),
        sentence(": {}", numbers) if numbers else "",
    )


def _regrouped(optimum: Optimum, algebra: Conditions) -> Node | None:
    """The period's term, with each forecast that a constraint holds moved to the date of its outcome."""
    terms, moved = [], []
    for term in tree.terms_of(optimum.period):
        multiplier, *rest = tree.factors_of(term)
        if multiplier not in optimum.multipliers or len(rest) != 1:
            terms.append(term)
            continue
        own = []
        for part in split_terms(rest[0]):
            means = [p for p in outermost(part) if isinstance(p, tree.Expect)]
            if (
                len(means) == 1 == len(list(outermost(part))) == degree(part)
                and means[0].information == Date()
            ):
                outcome = tree.rewrite(
                    part, lambda p: p.body if isinstance(p, tree.Expect) else None
                )
                earlier = tree.shifted(tree.multiply(multiplier, outcome), Date(-1))
                moved.append(algebra.write(algebra.read(tree.Divide(earlier, optimum.discount))))
            else:
                own.append(part)
        terms.append(tree.multiply(multiplier, tree.add(*own)))
    is_whole = tree.Expect not in (type(part) for term in terms for part in tree.walk(term))
    return tree.add(*terms, *moved) if moved and is_whole else None


def _write_first_date(
    sheet: Worksheet, algebra: Conditions, optimum: Optimum, steps: dict[Relation, Step]
) -> None:
    """A plan that starts at date 0 inherits no promise."""
    own = {multiplier.name for multiplier in optimum.multipliers}

    def at_start(node: Node) -> Node:
        def dated(part: Node) -> Node | None:
            if isinstance(part, tree.Variable):
                return tree.Element(part.name, tree.number(part.date.offset))
            return None

        return tree.rewrite(node, dated)

    for condition in optimum.conditions:
        promises = [
            v for v in variables_in(condition.relation) if v.name in own and v.date.offset < 0
        ]
        if (
            not promises
            or optimum.problem.is_discretionary
            or condition.control not in optimum.equations
        ):
            continue
        first = tree.rewrite(condition.relation, dict.fromkeys(promises, tree.ZERO).get)  # type: ignore[arg-type]
        for multiplier, (_, value) in optimum.eliminated.items():
            first = with_variable(first, multiplier, value)
        assert isinstance(first, Relation)
        first, step = algebra.simplified(first), steps[optimum.equations[condition.control]]
        zeros = [tree.equation(at_start(promise), tree.ZERO) for promise in dict.fromkeys(promises)]
        is_plain = tree.Expect not in map(type, tree.walk(first))
        sheet.say(
            "A plan that starts at date 0 inherits no promise: {}{}. In the timeless view, which is"
            " taken here, the plan was made long ago, and {} holds at every date.",
            zeros,
            sentence(", so that {}", at_start(first)) if is_plain else "",
            step,
        )


def _write_transversality(sheet: Worksheet, model: Model, optimum: Optimum) -> None:
    start = sheet.position()
    if optimum.transversality:
        sheet.say(
            "The transversality {}",
            by_number(optimum.transversality, "condition is", "conditions are"),
        )
    for worth in optimum.transversality:
        index = Name(unused_letter("TNJn", model.letters), is_index=True)
        far = tree.Expect(Date(), tree.shifted(worth, Date(0, ((index, 1),))))
        limit = tree.Limit(
            index, tree.multiply(tree.Power(optimum.discount, tree.Symbol(index)), far)
        )
        sheet.state(tree.equation(limit, tree.ZERO), "assumption")
    sheet.say(
        "The conditions are necessary at an interior optimum, and sufficient if the problem is {}.",
        "convex" if optimum.problem.is_minimum else "concave",
    )
    sheet.detail_since(start, Detail())
