"""First-order conditions from an objective and its constraints."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from symrex.algebra import tree
from symrex.algebra.calculus import gradient
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Generator, Kernel, Scalar, product
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.model.problems.conditions import Condition, Lagrangian
from symrex.model.problems.dating import chosen_early, settled_early
from symrex.model.problems.multipliers import Eliminated, without_multipliers
from symrex.model.problems.posing import Posed, posed
from symrex.model.problems.substitution import names_in, variables_in, with_variable
from symrex.model.timing import in_every_state, known_from, on_line, outermost, unknown_at
from symrex.notation.rex import Equation, ModelText, Problem

_MULTIPLIERS = ("lambda", "mu", "q", "xi", "nu", "Lambda", "zeta", "chi")


@dataclass(frozen=True)
class Optimum:
    """`period` is the Lagrangian's term at date t, with the `substituted` definitions written out.

    With a discount of zero the agent chooses once. `moved` and `private` are as in `Posed`.
    """

    problem: Problem
    discount: Node
    payoff: Node
    stated_payoff: Node
    period: Node
    multipliers: list[Variable]
    substituted: list[Equation]
    private: list[Equation]
    moved: list[Variable]
    given: list[Name]
    conditions: list[Condition]
    eliminated: Eliminated
    equations: dict[Variable, Relation]  # what is left of each condition
    transversality: list[Node]


def typical_sign(scalar: Scalar) -> int:
    """The sign where variables and parameters are small shares, and an elasticity epsilon is large."""

    def value_of(generator: Generator) -> Fraction:
        if isinstance(generator, Kernel):
            if generator.function != "power" or any(name.stands_for for name in generator.names):
                return Fraction(1)
            base, exponent = (a.evaluate(value_of, Fraction(0)) for a in generator.arguments)
            return (
                Fraction(float(base) ** float(exponent))
                if base > 0 and abs(exponent) < 20
                else Fraction(1)
            )
        if generator.stands_for:  # a gross rate is above one
            return Fraction(8, 7) if generator.look.base in ("R", "Pi") else Fraction(3, 7)
        return Fraction(6) if generator.look.base in ("epsilon", "varepsilon") else Fraction(1, 3)

    try:
        value = scalar.evaluate(value_of, Fraction(0))
    except ZeroDivisionError:
        return 0
    return (value > 0) - (value < 0)


def with_conditions(text: ModelText) -> tuple[ModelText, tuple[Optimum, ...]]:
    """The text with each problem's conditions and constraints among its equations."""
    if not text.problems:
        return text, ()
    constraints = [c for problem in text.problems for c in problem.constraints]
    nodes = [e.relation for e in (*text.equations, *constraints)]
    parts = [
        part for node in (*nodes, *(p.objective for p in text.problems)) for part in tree.walk(node)
    ]
    taken = {part.name.look.base for part in parts if isinstance(part, tree.Symbol | Variable)}
    taken |= {s.name.look.base for p in text.problems for s in p.multipliers.values()}
    declared = {symbol.name: symbol.place for symbol in text.predetermined}
    problems = [posed(p, _set_outside(text, p), declared) for p in text.problems]
    early = set(declared)
    for problem in problems * 2:  # what one agent sets at t, the others know at t
        relations = [equation.relation for equation in problem.equations]
        payoff = problem.horizon.payoff
        settled = settled_early([equation.relation for equation in text.equations], early)
        settled -= set(names_in(*problem.controls))
        known = chosen_early(problem.controls, payoff, relations, early | settled, problem.plans)
        early = known - settled
    named = variables_in(*(control for p in problems for control in p.controls), *nodes)
    stocks = {v.name: v.place for v in named if v.name in early} | declared
    optima = [_optimum(problem, stocks, taken) for problem in problems]
    equations = [
        in_every_state(Equation(optimum.equations[c.control]), stocks)
        for optimum in optima
        for c in optimum.conditions
        if c.control in optimum.equations
    ]
    bounds: dict[Relation, Equation] = {}
    for problem in problems:
        for equation in problem.equations:
            is_late = _is_late(equation.relation, problem, stocks)
            bounds.setdefault(
                equation.relation, in_every_state(equation, stocks) if is_late else equation
            )
    notices = (n for pair in zip(problems, optima, strict=True) for n in _notices(*pair, stocks))
    return replace(
        text,
        equations=[*equations, *bounds.values(), *text.equations],
        predetermined=[tree.Symbol(name, place=place) for name, place in stocks.items()],
        notices=list(dict.fromkeys([*text.notices, *notices])),
    ), tuple(optima)


def _set_outside(text: ModelText, problem: Problem) -> set[Name]:
    """The names that an equation sets apart from the agent's choices, and those that need none."""
    chosen = set(names_in(*problem.controls))
    apart = (e.relation for e in text.equations if chosen.isdisjoint(names_in(e.relation)))
    lefts = [set(names_in(relation.left)) for relation in apart]
    declared = {symbol.name for symbol in (*(text.shocks or ()), *text.exogenous)}
    return declared.union(*(names for names in lefts if len(names) == 1))


def _is_late(constraint: Relation, problem: Posed, stocks: Collection[Name]) -> bool:
    """Whether it holds something that is only chosen, or defined, after t."""
    return any(
        part in (*problem.controls, constraint.left)
        for part in unknown_at(constraint, stocks)
        if isinstance(part, Variable)
    )


def _optimum(problem: Posed, stocks: Collection[Name], taken: set[str]) -> Optimum:
    """A constraint is turned round where that makes its multiplier a positive price."""
    names = []
    for own in problem.named:
        names.append(own or Name(unused_letter(_MULTIPLIERS, taken)))
        taken.add(names[-1])
    trial = _with_multipliers(problem, stocks, names, (), ())
    turned = [
        m.name for m, (_, value) in trial.eliminated.items() if isinstance(value, tree.Negate)
    ]
    kept = [name for name in problem.named if name]
    return _with_multipliers(problem, stocks, names, turned, kept) if turned or kept else trial


def _with_multipliers(
    problem: Posed,
    stocks: Collection[Name],
    names: list[Name],
    turned: Collection[Name],
    kept: Collection[Name],
) -> Optimum:
    discount, payoff, _ = problem.horizon
    period, multipliers = payoff, []
    for name, constraint in zip(names, problem.binding, strict=True):
        date = 0
        if _is_late(constraint, problem, stocks) and problem.plans:
            constraint = in_every_state(Equation(constraint), stocks).relation
        elif _is_late(constraint, problem, stocks):
            date = int(max(known_from(part, stocks) for part in outermost(constraint)))
        multipliers.append(Variable(name, Date(date)))
        less, more = constraint.sides[:: -1 if name in turned else 1]
        gap = tree.add(more, *map(tree.negate, tree.terms_of(less)))
        term = tree.Multiply((multipliers[-1], gap))
        period = tree.add(period, tree.Expect(Date(), term) if date else term)
    # A plan sets a control at every date, so one that is chosen at t+1 is treated at t.
    controls = dict.fromkeys(
        replace(c, date=Date()) if problem.plans and c.name not in stocks else c
        for c in problem.controls
    )
    powers, write = Powers(typical_sign, predetermined=stocks), PowerWriter(Tidier(typical_sign))
    lagrangian = Lagrangian(period, discount, stocks, powers, write)
    conditions = list(map(lagrangian.condition, controls))
    unwanted = [multiplier for multiplier in multipliers if multiplier.name not in kept]
    eliminated, equations = without_multipliers(lagrangian, conditions, unwanted)
    own = names_in(*controls, *multipliers)
    return Optimum(
        problem.problem,
        discount,
        payoff,
        problem.stated_payoff,
        period,
        multipliers,
        problem.substituted,
        problem.private,
        problem.moved,
        [name for name in dict.fromkeys(names_in(period)) if name not in own],
        conditions,
        eliminated,
        equations,
        list(_carried(lagrangian, controls, eliminated)) if problem.plans else [],
    )


def _carried(
    lagrangian: Lagrangian, controls: Collection[Variable], eliminated: Eliminated
) -> Iterator[Node]:
    """The worth of each stock that is carried forward."""
    slopes, write = gradient(lagrangian.period), lagrangian.write
    for control in controls:
        own = {x: slope for x, slope in slopes.items() if x.name == control.name}
        if min(x.offset for x in own) >= control.date.offset:
            continue
        for slope in (s for x, s in own.items() if x[1:] == (control.date.offset, None)):
            for multiplier, (_, value) in eliminated.items():
                slope = with_variable(slope, multiplier, value)
            worth = lagrangian.powers.read(tree.multiply(slope, control))
            number, factors = worth.factors()
            worth /= (
                product(f**n for f, n in factors if not any(g.stands_for for g in f.names)) * number
            )
            yield min(write(worth), write(-worth), key=_minus_signs)


def _minus_signs(node: Node) -> tuple[bool, int, float]:
    count = sum(isinstance(part, tree.Negate) for part in tree.walk(node))
    return isinstance(node, tree.Negate), count, tree.size(node)


def _notices(problem: Posed, optimum: Optimum, stocks: Collection[Name]) -> Iterator[str]:
    yield from problem.notices
    for control in problem.controls:
        if control.date.offset and control.name not in stocks:
            yield f"{control.name} is set at its own date, once the shocks of that date are known."
    for equation in problem.equations:
        if _is_late(equation.relation, problem, stocks):
            yield f"The constraint{on_line(equation.relation.place)} holds in every state."
    if problem.plans:
        chosen = set(names_in(*problem.controls))
        is_expected = any(chosen.intersection(names_in(e)) for e in _earlier(optimum.period))
        if is_expected or any(condition.keeps_promises for condition in optimum.conditions):
            yield "The plan was made long ago and is kept, so it takes in its effect on expectations."
        return
    if _earlier(optimum.period):
        yield "Expectations formed before t are taken as given."
    for control in problem.controls:
        dates = {v.date.offset for v in variables_in(optimum.period) if v.name == control.name}
        if max(dates) > control.date.offset:
            yield f"Later values of {control.name} are taken as given."


def _earlier(node: Node) -> list[Node]:
    return [p for p in tree.walk(node) if isinstance(p, tree.Expect) and p.information.offset < 0]
