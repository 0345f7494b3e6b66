"""First-order conditions from an objective and its constraints."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from symrex.algebra import tree
from symrex.algebra.calculus import gradient, residual
from symrex.algebra.names import Name, unused_letter
from symrex.algebra.power_writing import PowerWriter
from symrex.algebra.powers import Powers
from symrex.algebra.scalar import Generator, Kernel, Scalar, product
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.errors import InputError
from symrex.model.problems.conditions import Condition, Lagrangian, Reactions
from symrex.model.problems.dating import chosen_early, settled_early
from symrex.model.problems.discretion import reactions_in
from symrex.model.problems.multipliers import Eliminated, with_zeros, without_multipliers
from symrex.model.problems.posing import Posed, posed
from symrex.model.problems.substitution import names_in, variables_in, with_variable
from symrex.model.timing import in_every_state, known_from, on_line, outermost, unknown_at
from symrex.notation.text import Bellman, Equation, ModelText, Problem

if TYPE_CHECKING:
    from symrex.model.problems.recursion import Recursion

_MULTIPLIERS = ("lambda", "mu", "q", "xi", "nu", "Lambda", "zeta", "chi")
_MOST_TURNED = 8
_BOUND_MULTIPLIERS = ("mu", "nu", "xi", "zeta", "chi", "lambda", "omega")


@dataclass(frozen=True)
class Optimum:
    """`period` is the Lagrangian's term at date t, with the `substituted` definitions written out.

    With a discount of zero the agent chooses once. `moved` and `private` are as in `Posed`. A Bellman
    equation has a `recursion` in the place of the Lagrangian's conditions.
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
    prices: dict[Equation, Variable]  # the multiplier of each inequality
    reactions: Reactions
    recursion: "Recursion | None" = None

    @property
    def idle(self) -> list[Variable]:
        return [price for bound, price in self.prices.items() if bound in self.problem.slack]

    @property
    def is_cornered(self) -> bool:
        """Whether the inequalities that bind leave nothing to choose."""
        controls = {*names_in(*self.problem.controls, *self.moved)}
        constraints = [c for c in self.problem.in_force if c not in self.substituted]
        return bool(self.prices) and len(constraints) >= len(controls)

    def price(self, bound: Equation) -> Node:
        """In the model's variables."""
        price = self.prices[bound]
        return self.eliminated[price][1] if price in self.eliminated else price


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


def with_conditions(
    text: ModelText, letters: Collection[str] = ()
) -> tuple[ModelText, tuple[Optimum, ...]]:
    """The text with each problem's conditions and constraints among its equations. No new name takes
    one of the `letters`."""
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
        relations = [e.relation for e in problem.equations if not _is_plain_bound(e, problem)]
        payoff = problem.horizon.payoff
        settled = settled_early([equation.relation for equation in text.equations], early)
        settled -= set(names_in(*problem.controls))
        known = chosen_early(problem.controls, payoff, relations, early | settled, problem.plans)
        early = known - settled
    named = variables_in(*(control for p in problems for control in p.controls), *nodes)
    stocks = {v.name: v.place for v in named if v.name in early} | declared
    taken |= {*letters, *(family.name.look.base for family in text.functions)}
    optima = [
        _recursive_optimum(text.bellman, problem, stocks, taken)
        if text.bellman and problem is problems[0]
        else _optimum(problem, stocks, taken)
        for problem in problems
    ]
    equations = [
        in_every_state(Equation(relation), stocks)
        for optimum in optima
        for relation in optimum.equations.values()
    ]
    bounds: dict[Relation, Equation] = {}
    for problem in problems:
        for equation in (e for e in problem.equations if e not in problem.problem.slack):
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


def _is_plain_bound(equation: Equation, problem: Posed) -> bool:
    """One such as c >= 0 says nothing of when c is chosen."""
    return equation in problem.problem.bounds and len(variables_in(equation.relation)) == 1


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


def _new_name(choices: Collection[str], taken: set[str]) -> Name:
    taken.add(letter := unused_letter(choices, taken))
    return Name(letter)


def _optimum(problem: Posed, stocks: Collection[Name], taken: set[str]) -> Optimum:
    """A constraint is turned round where that makes its multiplier a positive price."""
    are_bounds = [constraint in problem.problem.bounds for constraint in problem.typed]
    names = [
        own or _new_name(_BOUND_MULTIPLIERS if is_bound else _MULTIPLIERS, taken)
        for own, is_bound in zip(problem.named, are_bounds, strict=True)
    ]
    bounds = [name for name, is_bound in zip(names, are_bounds, strict=True) if is_bound]
    turned = bounds * problem.problem.is_minimum
    kept = [name for name in problem.named if name]
    is_discretionary = problem.problem.is_discretionary and problem.plans
    reactions = reactions_in(problem, stocks, taken) if is_discretionary else None
    negative = []
    if len(names) <= _MOST_TURNED or not kept:
        trial = _with_multipliers(problem, stocks, names, turned, (), reactions)
        negative = [m.name for m, (_, v) in trial.eliminated.items() if isinstance(v, tree.Negate)]
        if not kept and set(negative) <= set(bounds):
            return trial
    turned += [name for name in negative if name not in bounds]
    return _with_multipliers(problem, stocks, names, turned, kept, reactions)


def _recursive_optimum(
    bellman: Bellman, problem: Posed, stocks: Collection[Name], taken: set[str]
) -> Optimum:
    from symrex.model.problems.recursion import Recursive, marginal_value

    typed = problem.problem
    if typed.is_discretionary:
        raise InputError("A Bellman equation takes no 'policy:' line.", typed.objective.place)
    for constraint, symbol in typed.multipliers.items():
        if constraint not in typed.bounds:
            raise InputError(
                "In a Bellman equation an equality is substituted, and has no multiplier.",
                symbol.place,
                "Write the problem as a sum, on a 'maximize:' line.",
            )
    prices = {
        bound: Variable(
            typed.multipliers[bound].name
            if bound in typed.multipliers
            else _new_name(_BOUND_MULTIPLIERS, taken)
        )
        for bound in typed.bounds
    }
    powers, write = Powers(typical_sign, predetermined=stocks), PowerWriter(Tidier(typical_sign))
    signed = {b: tree.negate(price) if typed.is_minimum else price for b, price in prices.items()}
    recursive = Recursive(bellman, problem, signed, powers)
    letters = [_new_name(_MULTIPLIERS, taken) for _ in recursive.states]
    recursion = recursive.recursion(write, letters)
    idle = [price for bound, price in prices.items() if bound in typed.slack]
    unwanted = [
        p for bound, p in prices.items() if p not in idle and bound not in typed.multipliers
    ]
    results = [Condition(key, residual(r), r, 0, False) for key, r in recursion.results.items()]
    eliminated, equations = without_multipliers(powers, write, results, unwanted, idle)
    own = names_in(*recursive.decided)
    return Optimum(
        typed,
        bellman.discount,
        bellman.payoff,
        bellman.payoff,
        recursive.payoff,
        [*prices.values(), *recursion.named.values()],
        problem.substituted,
        problem.private,
        problem.moved,
        [
            n
            for n in dict.fromkeys(names_in(bellman.payoff, *recursive.constraints))
            if n not in own
        ],
        [],
        eliminated,
        equations,
        [tree.multiply(marginal_value(bellman, state), state) for state in recursive.states],
        prices,
        {},
        recursion,
    )


def _with_multipliers(
    problem: Posed,
    stocks: Collection[Name],
    names: list[Name],
    turned: Collection[Name],
    kept: Collection[Name],
    reactions: Reactions | None,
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
    lagrangian = Lagrangian(period, discount, stocks, powers, write, reactions)
    lagrangian.is_tidied = len(names) <= _MOST_TURNED or not kept
    conditions = list(map(lagrangian.condition, controls))
    pairs = zip(problem.typed, multipliers, strict=True)
    prices = {typed: price for typed, price in pairs if typed in problem.problem.bounds}
    idle = [price for bound, price in prices.items() if bound in problem.problem.slack]
    unwanted = [m for m in multipliers if m.name not in kept and m not in idle]
    eliminated, equations = without_multipliers(powers, write, conditions, unwanted, idle)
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
        list(_carried(lagrangian, controls, eliminated, idle))
        if lagrangian.slopes.plans and lagrangian.is_tidied
        else [],
        prices,
        reactions or {},
    )


def _carried(
    lagrangian: Lagrangian,
    controls: Collection[Variable],
    eliminated: Eliminated,
    idle: list[Variable],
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
            slope = with_zeros(slope, idle)
            if not (worth := lagrangian.powers.read(tree.multiply(slope, control))):
                continue
            number, factors = worth.factors()
            worth /= (
                product(f**n for f, n in factors if not any(g.stands_for for g in f.names)) * number
            )
            yield min(write(worth), write(-worth), key=_minus_signs)


def _minus_signs(node: Node) -> tuple[bool, int, float]:
    count = sum(isinstance(part, tree.Negate) for part in tree.walk(node))
    return isinstance(node, tree.Negate), count, tree.size(node)


def _notices(problem: Posed, optimum: Optimum, stocks: Collection[Name]) -> Iterator[str]:
    if optimum.recursion:  # its form says what is chosen, and when
        return
    yield from problem.notices
    for control in problem.controls:
        if control.date.offset and control.name not in stocks:
            yield f"{control.name} is set at its own date, once the shocks of that date are known."
    for equation in problem.equations:
        if _is_late(equation.relation, problem, stocks):
            yield f"The constraint{on_line(equation.relation.place)} holds in every state."
    if problem.plans and not problem.problem.is_discretionary:
        chosen = set(names_in(*problem.controls))
        is_expected = any(chosen.intersection(names_in(e)) for e in _earlier(optimum.period))
        if is_expected or any(condition.keeps_promises for condition in optimum.conditions):
            yield "The plan was made long ago and is kept, so it takes in its effect on expectations."
        return
    if _earlier(optimum.period):
        yield "Expectations formed before t are taken as given."
    for control in () if problem.plans else problem.controls:
        dates = {v.date.offset for v in variables_in(optimum.period) if v.name == control.name}
        if max(dates) > control.date.offset:
            yield f"Later values of {control.name} are taken as given."


def _earlier(node: Node) -> list[Node]:
    return [p for p in tree.walk(node) if isinstance(p, tree.Expect) and p.information.offset < 0]
