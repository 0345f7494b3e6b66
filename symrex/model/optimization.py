"""First-order conditions from an objective and its constraints."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.normal import Normalizer, with_index
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers, dated_name
from symrex.algebra.scalar import Generator, Kernel, Scalar
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import TIME, Date, Node, Relation, Variable
from symrex.errors import InputError
from symrex.notation.rex import Equation, ModelText, Problem

_MULTIPLIERS = ("lambda", "mu", "q", "xi", "nu", "Lambda", "zeta", "chi")


@dataclass(frozen=True)
class Condition:
    """`terms` is the part of the Lagrangian that holds the control, and `slope` its derivative."""

    control: Variable
    terms: Node
    slope: Node
    relation: Relation


@dataclass(frozen=True)
class Optimum:
    """`period` is the Lagrangian's term at date t, with the `substituted` definitions written out."""

    problem: Problem
    discount: Node
    payoff: Node
    period: Node
    multipliers: list[Name]
    substituted: list[Equation]
    given: list[Name]
    conditions: list[Condition]
    eliminated: dict[Name, tuple[Condition, Node]]
    equations: dict[Variable, Relation]  # what is left of each condition
    transversality: list[Node]


def typical_sign(scalar: Scalar) -> int:
    """The sign where variables are one and parameters are small shares."""

    def value_of(generator: Generator) -> Fraction:
        return (
            Fraction(1)
            if isinstance(generator, Kernel)
            else Fraction(3, 7)
            if generator.stands_for
            else Fraction(1, 3)
        )

    try:
        value = scalar.evaluate(value_of, Fraction(0))
    except ZeroDivisionError:
        return 0
    return (value > 0) - (value < 0)


def with_conditions(text: ModelText) -> tuple[ModelText, tuple[Optimum, ...]]:
    """The text with each problem's conditions and constraints among its equations."""
    if not text.problems:
        return text, ()
    nodes = [
        e.relation for e in (*text.equations, *(c for p in text.problems for c in p.constraints))
    ]
    parts = [
        part for node in (*nodes, *(p.objective for p in text.problems)) for part in tree.walk(node)
    ]
    taken = {part.name.look.base for part in parts if isinstance(part, tree.Symbol | Variable)}
    controls = [_controls(problem) for problem in text.problems]
    stocks = {c.name: c.place for chosen in controls for c in chosen if c.date.offset == 1}
    stocks |= {symbol.name: symbol.place for symbol in text.predetermined}
    powers = Powers(typical_sign, predetermined=stocks)
    optima = [
        _optimum(p, chosen, powers, taken)
        for p, chosen in zip(text.problems, controls, strict=True)
    ]
    equations = [
        Equation(relation) for optimum in optima for relation in optimum.equations.values()
    ]
    equations += dict.fromkeys(c for problem in text.problems for c in problem.constraints)
    predetermined = [tree.Symbol(name, place=place) for name, place in stocks.items()]
    return replace(
        text, equations=[*equations, *text.equations], predetermined=predetermined
    ), tuple(optima)


def _controls(problem: Problem) -> list[Variable]:
    if not problem.controls:
        raise InputError(
            "This problem does not say what is chosen.",
            problem.objective.place,
            "Add a line such as 'choose: C_t, K_{t+1}'.",
        )
    for control in problem.controls:
        if not isinstance(control, Variable) or control.date not in (Date(), Date(1)):
            raise InputError(
                "A control is dated t, or t+1 if it is a stock.",
                control.place,
                "Write 'choose: C_t, K_{t+1}'.",
            )
    return [control for control in dict.fromkeys(problem.controls) if isinstance(control, Variable)]


def _discounted(objective: Node) -> tuple[Node, Node]:
    """The discount factor and the payoff at t. With no sum the problem is static."""
    sums = [factor for factor in _factors(objective) if isinstance(factor, tree.Sum)]
    if not any(isinstance(part, tree.Sum) for part in tree.walk(objective)):
        return tree.ZERO, objective
    fix = "Write it as sum_{t=0}^inf beta^t (...), with the payoff in brackets."
    if len(sums) != 1 or not isinstance(sums[0].last, tree.Infinity) or sums[0].first != tree.ZERO:
        raise InputError(
            "The objective is not one discounted sum from 0 to infinity.", objective.place, fix
        )
    index, discounts = sums[0].index, []

    def is_counted(node: Node) -> bool:
        return tree.Symbol(index) in tree.walk(node)

    weights = [
        f for f in _factors(sums[0].body) if isinstance(f, tree.Power) and is_counted(f.exponent)
    ]
    for weight in weights:
        rate = Normalizer().scalar(weight.exponent) / Scalar.of(index)
        if index in rate.names or tree.is_dated(weight):
            raise InputError("The discount factor must be constant.", weight.place, fix)
        discounts.append(tree.power(weight.base, Tidier()(rate)))
    whole = _without(objective, {sums[0]: _without(sums[0].body, dict.fromkeys(weights, tree.ONE))})
    if not discounts or is_counted(whole):
        raise InputError("The payoffs are not discounted geometrically.", sums[0].place, fix)
    payoff = whole if index == TIME else with_index(whole, index, Date())
    return tree.multiply(*discounts), tree.rewrite(
        payoff, lambda n: n.body if isinstance(n, tree.Expect) else None
    )


def _factors(node: Node) -> list[Node]:
    if isinstance(node, tree.Multiply):
        return [part for factor in node.factors for part in _factors(factor)]
    if isinstance(node, tree.Divide):
        return _factors(node.top)
    return _factors(node.body) if isinstance(node, tree.Negate | tree.Expect) else [node]


def _without(node: Node, changes: dict[tree.Power, Node] | dict[tree.Sum, Node]) -> Node:
    """The product with some of its factors replaced."""
    match node:
        case tree.Multiply(factors):
            return tree.multiply(*(_without(factor, changes) for factor in factors))
        case tree.Divide(top, bottom):
            return tree.divide(_without(top, changes), bottom)
        case tree.Negate(body) | tree.Expect(_, body):
            return (
                tree.negate(_without(body, changes))
                if isinstance(node, tree.Negate)
                else _without(body, changes)
            )
    return next((new for old, new in changes.items() if old == node), node)


def with_variable(node: Node, name: Name, value: Node, at: int = 0) -> Node:
    """Replace a variable at every date, given its value at t + at."""

    def rule(part: Node) -> Node | None:
        if isinstance(part, Variable) and part.name == name:
            return tree.shifted(value, part.date.plus(Date(at), -1))
        if isinstance(part, tree.Multiply):
            return tree.multiply(*(tree.rewrite(factor, rule) for factor in part.factors))
        if isinstance(part, tree.Add):
            return tree.add(*(tree.rewrite(term, rule) for term in part.terms))
        return None

    return tree.rewrite(node, rule)


def _names(node: Node) -> list[Name]:
    return [part.name for part in tree.walk(node) if isinstance(part, Variable)]


def _optimum(
    problem: Problem, controls: list[Variable], powers: Powers, taken: set[str]
) -> Optimum:
    discount, payoff = _discounted(problem.objective)
    chosen = {control.name for control in controls}
    sides = {c: c.relation.sides for c in problem.constraints}
    period, substituted = payoff, []
    # A constraint that defines a variable which is not chosen is substituted, and needs no multiplier.
    for constraint in problem.constraints:
        left, right = sides[constraint]
        if isinstance(left, Variable) and left.name not in (*chosen, *_names(right)):
            del sides[constraint]
            written_out = partial(with_variable, name=left.name, value=right, at=left.date.offset)
            sides = {c: tuple(map(written_out, pair)) for c, pair in sides.items()}
            period = written_out(period)
            substituted.append(constraint)
    multipliers = []
    gaps = (
        tree.add(right, *map(tree.negate, tree.terms_of(left))) for left, right in sides.values()
    )
    for gap in (gap for gap in gaps if chosen.intersection(_names(gap))):
        multipliers.append(Name(unused_letter(_MULTIPLIERS, taken)))
        taken.add(multipliers[-1])
        period = tree.add(period, tree.Multiply((Variable(multipliers[-1]), gap)))
    write = PowerWriter(Tidier(typical_sign))
    conditions = [_condition(control, period, discount, powers, write) for control in controls]
    eliminated, equations = _eliminated(conditions, multipliers, powers, write)
    limits = []
    for control, slope in (
        (c, s)
        for c in controls
        for x, s in gradient(period).items()
        if x[:2] == (c.name, c.date.offset)
    ):
        if discount != tree.ZERO and any(
            x.name == control.name and x.offset < control.date.offset for x in gradient(period)
        ):
            for name, (_, value) in eliminated.items():
                slope = with_variable(slope, name, value)
            worth = powers.read(tree.multiply(slope, control))
            limits.append(write(worth * (-1 if isinstance(write(worth), tree.Negate) else 1)))
    given = [name for name in dict.fromkeys(_names(period)) if name not in (*chosen, *multipliers)]
    return Optimum(
        problem,
        discount,
        payoff,
        period,
        multipliers,
        substituted,
        given,
        conditions,
        eliminated,
        equations,
        limits,
    )


def _condition(
    control: Variable, period: Node, discount: Node, powers: Powers, write: PowerWriter
) -> Condition:
    """The control at t enters the payoff of each date t + j that looks back, or ahead, to it."""
    slopes = [
        (control.date.offset - x.offset, s)
        for x, s in gradient(period).items()
        if x.name == control.name
    ]
    slopes = sorted(
        (pair for pair in slopes if discount != tree.ZERO or not pair[0]),
        key=lambda pair: abs(pair[0]),
    )
    if not slopes:
        raise InputError(
            f"{control.name} appears in neither the objective nor a constraint.", control.place
        )

    def weighted(lead: int, body: Node) -> Node:
        moved = tree.shifted(body, Date(lead))
        is_known = all(
            powers.is_known(dated_name(v), 0) for v in tree.walk(moved) if isinstance(v, Variable)
        )
        is_negative = isinstance(moved, tree.Negate)
        inner = tree.negate(moved) if is_negative else moved
        term = tree.multiply(
            tree.power(discount, lead), inner if is_known else tree.Expect(Date(), inner)
        )
        return tree.negate(term) if is_negative else term

    def holding(node: Node, lead: int) -> Node:
        """The terms, and the terms of each constraint, that hold the control."""
        wanted = Variable(control.name, Date(control.date.offset - lead))
        if (
            isinstance(node, tree.Multiply)
            and isinstance(node.factors[-1], tree.Add)
            and wanted not in tree.walk(tree.Multiply(node.factors[:-1]))
        ):
            return tree.multiply(*node.factors[:-1], holding(node.factors[-1], lead))
        if isinstance(node, tree.Add):
            return tree.add(*(holding(term, lead) for term in node.terms))
        return node if wanted in tree.walk(node) else tree.ZERO

    terms = tree.add(*(weighted(lead, holding(period, lead)) for lead in dict(slopes)))
    pieces = []
    for lead, slope in slopes:
        # Today's terms are kept apart, so that they can stand on either side.
        parts = tree.terms_of(slope) if not lead else (slope,)
        pieces += [
            p for part in parts for p in tree.terms_of(weighted(lead, write(powers.read(part))))
        ]
    sides = [
        tree.add(
            *(tree.negate(p) if side else p for p in pieces if isinstance(p, tree.Negate) == side)
        )
        for side in (False, True)
    ]
    sides.sort(
        key=lambda side: (
            side == tree.ZERO,
            any(isinstance(p, tree.Expect) for p in tree.walk(side)),
        )
    )
    whole = tree.add(*(weighted(lead, slope) for lead, slope in slopes))
    return Condition(control, terms, whole, Relation(tuple(sides), place=control.place))


def _eliminated(
    conditions: list[Condition], multipliers: list[Name], powers: Powers, write: PowerWriter
) -> tuple[dict[Name, tuple[Condition, Node]], dict[Variable, Relation]]:
    """Solve for each multiplier from the shortest condition that has it at one date and is linear in it."""
    left = {condition.control: condition.relation for condition in conditions}
    found: dict[Name, tuple[Condition, Node]] = {}
    for name in multipliers:
        now, options = dated_name(Variable(name)), []
        for condition in (c for c in conditions if c.control in left):
            relation = left[condition.control]
            gap = (powers.read(relation.left) - powers.read(relation.right)).numerator
            dates = {
                part.date
                for part in tree.walk(relation)
                if isinstance(part, Variable) and part.name == name
            }
            if (
                dates == {Date()}
                and gap.degree(now) == 1
                and not any(isinstance(p, tree.Expect) for p in tree.walk(relation))
            ):
                rest, slope = gap.coefficients(now)
                options.append((write(-rest / slope), condition))
        if options and len(left) > 1:
            value, condition = min(options, key=lambda option: tree.size(option[0]))
            del left[condition.control]
            found = {other: (c, with_variable(v, name, value)) for other, (c, v) in found.items()}
            found[name] = condition, value
            left = {
                control: replace(
                    r, sides=tuple(_merged(with_variable(s, name, value)) for s in r.sides)
                )
                for control, r in left.items()
            }
    return found, left


def _merged(node: Node) -> Node:
    """A factor 1/x goes under the rest of its product: (1/C) w is w/C."""

    def rule(part: Node) -> Node | None:
        if isinstance(part, tree.Multiply) and not any(
            isinstance(f, tree.Expect) for f in part.factors
        ):
            below = {
                f: f.bottom
                for f in part.factors
                if isinstance(f, tree.Divide) and f.top == tree.ONE
            }
            if len(below) == 1:
                return tree.Divide(
                    tree.multiply(*(f for f in part.factors if f not in below)), *below.values()
                )
        return None

    return tree.rewrite(node, rule)
