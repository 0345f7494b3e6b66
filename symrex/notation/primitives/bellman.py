"""Reads a Bellman equation, with dates or with primes, as the problem that it stands for."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from symrex.algebra import tree
from symrex.algebra.calculus import Argument, degree, gradient
from symrex.algebra.names import Name
from symrex.algebra.tree import TIME, Date, Node, Relation, Variable
from symrex.algebra.unknown import Family, calls_in
from symrex.errors import InputError
from symrex.notation.excerpt import Excerpt
from symrex.notation.lexer import group_end
from symrex.notation.parser import parse, words_in
from symrex.notation.survey import family_spelling
from symrex.notation.text import Bellman, Equation, ModelText, Problem
from symrex.notation.unicode import respelled
from symrex.notation.words import Scope, read_word

_HEAD = (
    r"\s*(?P<head>(?P<name>\\?[A-Za-z]+)\s*(?:\\left)?\((?P<states>[^=]*?)(?:\\right)?\))[\s&]*=\s*"
    r"\\?(?P<goal>max|min|sup|inf)(?![a-z])(?:\s*\\limits)?\s*"
)
_SUBJECT_TO = (
    r"(?:\\q?quad|[\s,])*(?:\\(?:text|mbox)\s*\{)?\s*\b(?:s\.t\.|subject to|where\b):?\s*\}?"
)
_COMMA = r"(?:,|\\\\|\band\b)(?![^()\[\]]*[)\]])"
_E = r"(?:\\math(?:bb|rm|bf)\s*\{?E\}?|(?<![A-Za-z])\\?E)(?![a-z])(?:_\s*(?:\{[^{}]*\}|[a-z]'?))?"
CONSTANT_E = "Omega_guess"  # stands in for the E of a guess, which is a coefficient
_FORM = "Write it as V(k) = max_{k'} { u(k, k') + beta V(k') }."


@dataclass(frozen=True)
class Cut:
    """The parts of the line, not yet parsed."""

    head: Excerpt
    name: str
    is_minimum: bool
    choices: list[Excerpt]
    body: Excerpt
    constraints: list[Excerpt]

    @property
    def is_dated(self) -> bool:
        return bool(re.search(r"_\s*\{?[^{}]*t", self.head.text))


def cut_up(line: Excerpt) -> Cut | None:
    if not re.search("max|min|sup|inf", line.text):
        return None
    line = respelled(line)
    if not (found := re.match(_HEAD, line.text)):
        return None
    rest, choices = line.cut(found.end()), list[Excerpt]()
    if not re.search(rf"(?<![a-z]){re.escape(found['name'])}\s*(\\left)?\(", rest.text):
        return None
    if below := re.match(r"_\s*(?:(\{)|(\\?[A-Za-z]+(?:_t)?'?))", rest.text):
        end = group_end(rest, below.start(1)) if below[1] else below.end()
        inside = rest.cut(below.end(), end - 1) if below[1] else rest.cut(*below.span(2))
        choices, rest = inside.sub(r"\\[{}]|\\substack", " ").split(_COMMA), rest.cut(end)
    body, *more = rest.split(_SUBJECT_TO)
    if sums := re.search(r"\\?(sum|int)\s*_\s*\{?\s*\\?\w+'", body.text):
        cause = "A sum over next period's states is not read."
        raise InputError(cause, body.place(sums.start()), "Write E V(k', z'), and a law for z'.")
    return Cut(
        line.cut(*found.span("head")),
        found["name"].lstrip("\\"),
        found["goal"] in ("min", "inf"),
        choices,
        body,
        [item.strip(",.") for part in more for item in part.split(_COMMA) if item.text.strip()],
    )


def with_dated_expectations(line: Excerpt) -> Excerpt:
    """With primes there is one E, and it knows all of today."""
    return (
        respelled(line)
        .sub(_E, " E_t ")
        .sub(r"(\\mid\b|(?<!\|)\|)[^|\]}=]*?(?=\\right|[\]})]|\\})", " ")
    )


def primed_names(
    cut: Cut | None, chosen: Iterable[Excerpt], relations: Sequence[Excerpt], shocks: Iterable[str]
) -> set[str]:
    """What stands for a variable where nothing is dated: states, choices, shocks, and what is defined."""
    scope = Scope()

    def names(line: Excerpt) -> list[tuple[str, int, bool]]:
        words = words_in(line, scope)
        return [(read_word(replace(w, primes=0), scope).name, w.primes, w.is_glued) for w in words]

    found = {*shocks, *(name for name, *_ in (names(cut.head)[1:] if cut else ()))}
    for line in chosen:
        found |= {name for name, *_ in names(line) if not re.search(r"[<>]|\\[gl]e", line.text)}
    for line in (*([cut.body] if cut else ()), *relations, *chosen):
        for name, primes, is_applied in names(line):
            is_shock = not shocks and family_spelling(name).startswith("eps")
            found |= {name} if (primes and not is_applied) or is_shock else set()
    lefts = (names(line.split("=")[0]) for line in relations if re.match(r"[^<>(+-]*=", line.text))
    return found | {left[0][0] for left in lefts if len(left) == 1}


def _variables(*nodes: Node) -> list[Variable]:
    return [part for node in nodes for part in tree.walk(node) if isinstance(part, Variable)]


def _later(state: Variable) -> Variable:
    return replace(state, date=state.date.plus(Date(1)))


def _split_body(body: Node, value: Family) -> tuple[Node, Node, tuple[Node, ...]]:
    """The payoff, the discount factor, and the arguments of tomorrow's value."""
    own = {arguments for function, arguments in calls_in(body) if function.family is value}
    mark = Variable(value.name)

    def marked(part: Node) -> Node | None:
        is_own = isinstance(part, tree.Call) and part.function == value.member()
        return mark if is_own else None

    def holds_value(part: Node) -> bool:
        return mark in tree.walk(part)

    terms = tree.terms_of(tree.rewrite(body, marked))
    while len(terms) == 1 and isinstance(terms[0], tree.Expect):
        terms = tuple(tree.Expect(terms[0].information, t) for t in tree.terms_of(terms[0].body))
        if len(terms) == 1:
            break
    future = tree.add(*filter(holds_value, terms))
    slopes = list(gradient(future).items())
    if (
        len(own) != 1
        or degree(future) > 1
        or [x[:2] for x, _ in slopes] != [Argument(value.name)[:2]]
    ):
        raise InputError(
            "Tomorrow's value must stand once, times a constant discount factor. Recursive"
            " preferences, and sums over cases, are not supported.",
            body.place,
            _FORM,
        )
    return tree.add(*(t for t in terms if not holds_value(t))), slopes[0][1], own.pop()


def _with_next_shocks(relation: Relation, text: ModelText) -> Relation:
    """In z' = rho z + eps the shock is tomorrow's."""
    declared = None if text.shocks is None else [symbol.name for symbol in text.shocks]

    def later(part: Node) -> Node | None:
        if not isinstance(part, Variable) or part.date.offset:
            return None
        is_shock = (
            family_spelling(part.name).startswith("eps")
            if declared is None
            else part.name in declared
        )
        return _later(part) if is_shock else None

    if not any(variable.date.offset > 0 for variable in _variables(relation)):
        return relation
    return replace(relation, sides=tuple(tree.rewrite(side, later) for side in relation.sides))


def enter_bellman(
    text: ModelText, cut: Cut, problem: Problem, guess: Relation | None, scope: Scope
) -> None:
    """`problem` has the controls and constraints as they were typed, and the text its other equations."""
    (head,), (body, *others) = parse(cut.head, scope), parse(cut.body, scope)
    value = scope.functions[cut.name].family
    states = [state for state in tree.children(head) if isinstance(state, Variable)]
    if others or isinstance(body, Relation) or len({s.name for s in states}) != len(value.labels):
        raise InputError("This is not the form of a Bellman equation.", head.place, _FORM)
    payoff, discount, arguments = _split_body(body, value)
    if not problem.controls:
        raise InputError("This Bellman equation does not say what is chosen.", head.place, _FORM)
    chosen = {variable.name for variable in _variables(*problem.controls)}
    laws = [
        Equation(Relation((_later(state), argument), place=argument.place))
        for state, argument in zip(states, arguments, strict=True)
        if argument != _later(state)
    ]
    equations = [
        *laws,
        *(c for c in problem.constraints if c not in problem.bounds),
        *text.equations,
    ]
    if not cut.is_dated:
        equations = [replace(e, relation=_with_next_shocks(e.relation, text)) for e in equations]
    own = {*chosen}
    for _ in equations:  # whatever a choice moves belongs to the problem
        for equation in equations:
            names = {variable.name for variable in _variables(equation.relation)}
            moved = {v.name for v in _variables(equation.relation) if v in map(_later, states)}
            lone = (
                {equation.relation.left.name}
                if isinstance(equation.relation.left, Variable)
                else set()
            )
            own |= (moved if len(moved) == 1 else set()) | lone if names & own else set()
    inside = [e for e in equations if own.intersection(v.name for v in _variables(e.relation))]
    text.equations = [equation for equation in equations if equation not in inside]
    typed = list(problem.controls)
    stocks = [_later(s) for s in states if s.name in own and s.name not in chosen]
    weight = tree.Power(discount, tree.Symbol(TIME))
    lifetime = tree.Sum(
        TIME, tree.ZERO, tree.Infinity(), tree.multiply(weight, payoff), place=body.place
    )
    problem.objective = tree.Expect(Date(), lifetime, place=body.place)
    problem.controls, problem.constraints = [*typed, *stocks], [*inside, *problem.bounds]
    best = tree.Best(cut.is_minimum, tuple(typed), body)
    relation = Relation((head, best), place=head.place)
    bare: dict[Node, Node] = {tree.Symbol(state.name): state for state in states}
    bare[tree.Symbol(Name(CONSTANT_E))] = tree.Symbol(Name("E"))
    guess = guess and replace(guess, sides=tuple(tree.rewrite(s, bare.get) for s in guess.sides))
    if guess and guess.left != head:
        raise InputError(
            "A guess gives the value function, at the same arguments.",
            guess.place,
            f"Write 'guess: {cut.head.text.strip()} = ...'.",
        )
    text.bellman = Bellman(relation, value, states, _variables(*typed), payoff, discount, guess)
    text.problems.insert(0, problem)
