"""Linearize: the line and its support agree, order by order, around a steady state."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial

from symrex.algebra.written import calculus, terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import ONE, TIME, ZERO, Index, Relation, Spelling, Term
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves.steady import at_rest, plain, settled

DEVIATIONS = ("hat", "check", "tilde")
_RATES = ("i", "r", "\\pi", "g", "n")
_SIZE = terms.symbol("size~")  # scales every deviation
_MOST_LINES = 24
_REMARKS = {
    "logs": "",
    "levels": "the deviations are in levels",
    "rates": "the deviations of rates are in levels",
    "gross": "a rate stands for the log of its gross rate",
    "small": "",
}


@dataclass(frozen=True)
class Frame:
    """How each symbol moves. `twins` pairs a level with the name of its deviation."""

    setting: Setting
    style: str
    twins: tuple[tuple[Spelling, Spelling], ...]
    small: frozenset[Spelling]  # these are zero in the steady state
    moving: frozenset[Spelling] = frozenset()  # although they have no date

    def about(self, term: Term) -> "Frame":
        """Only what bears on the term, so that the frames of different lines share their work."""
        names = {symbol.name for symbol in term.symbols}
        twins = tuple(sorted(pair for pair in self.twins if pair[0] in names))
        is_styled = any(self.style == "levels" or level.base in _RATES for level, _ in twins)
        style = self.style if is_styled and self.style != "small" else "logs"
        return Frame(self.setting, style, twins, self.small & names, self.moving & names)

    def moved(self, symbol: Term) -> Term:
        name, setting = symbol.name, self.setting
        if name in self.small or setting.is_shock(symbol):
            return terms.multiply(_SIZE, symbol)
        level = settled(setting, frozenset(), symbol)
        date = setting.date(symbol)
        if (date is None or not date.parts) and not (name in self.moving and not symbol.indices):
            return (
                terms.symbol(name)
                if name in self.moving and symbol.indices == (Index(),)
                else level
            )
        twin = dict(self.twins).get(name)
        if twin is None:
            own = terms.symbol(name._replace(accents=(*name.accents, "Delta")), *symbol.indices)
            return terms.add(level, terms.multiply(_SIZE, own))
        change = terms.multiply(_SIZE, terms.symbol(twin, *symbol.indices))
        is_rate = name.base in _RATES
        if self.style == "levels" or (self.style == "rates" and is_rate):
            return terms.add(level, change)
        if self.style == "gross" and is_rate:
            return terms.subtract(
                terms.multiply(terms.add(ONE, level), terms.call("exp", change)), ONE
            )
        return terms.multiply(level, terms.call("exp", change))

    def scaled(self, term: Term) -> Term:
        def rule(part: Term) -> Term | None:
            if (
                part.op == "derivative"
                and part.parts[0].op == "symbol"
                and part.parts[1] is terms.symbol(TIME)
            ):
                first = _order(self, part.parts[0], 1)
                moving = [s for s in first.symbols if TIME in s.letters and s is not first]
                return terms.multiply(_SIZE, terms.derivative(first, part.parts[1], *moving))
            if part.op in ("derivative", "limit", "covariance", "optimum"):
                raise calculus.NoClosedForm
            return self.moved(part) if part.op == "symbol" else None

        return terms.rewrite(term, rule)


def _order(frame: Frame, term: Term, order: int) -> Term:
    return _coefficient(frame.about(term), term, order)


@lru_cache(maxsize=8192)
def _coefficient(frame: Frame, term: Term, order: int) -> Term:
    term = frame.scaled(term)
    for _ in range(order):
        term = calculus.differential(
            term, lambda leaf: ONE if leaf is _SIZE else None if _SIZE in leaf.symbols else ZERO
        )
    return terms.folded(terms.substitute(term, {_SIZE: ZERO}))


def _view(frame: Frame, term: Term) -> Term:
    return (
        terms.add(_order(frame, term, 0), _order(frame, term, 1))
        if term.op == "symbol"
        else terms.rewrite(term, lambda p: _view(frame, p) if p.op == "symbol" else None)
    )


def _degree(frame: Frame, term: Term) -> int:
    """As a polynomial in what moves, or a large number."""
    if term.op == "symbol":
        return int(_SIZE in frame.moved(term).symbols)
    degrees = [_degree(frame, part) for part in term.parts]
    if term.op == "multiply":
        return sum(degrees)
    if term.op == "power" and term.parts[1].op == "number" and not term.parts[1].data[1]:
        return degrees[0] * int(term.parts[1].value)
    is_linear = term.op in ("add", "negate", "expect", "sum") or (
        term.op == "divide" and not degrees[1]
    )
    return max(degrees, default=0) if is_linear or not any(degrees) else 99


def _parts(frame: Frame, goal: Relation) -> list[Relation]:
    degree = _degree(frame, goal.right)
    highest = (
        degree
        if goal.sign == "~" and degree in (2, 3) and _degree(frame, goal.left) > degree
        else 1
    )
    try:
        return [
            goal.map(partial(_order, frame, order=n))._replace(sign="=") for n in range(highest + 1)
        ]
    except calculus.NoClosedForm:
        return []


def _is_deviation(name: Spelling) -> bool:
    return bool(name.accents) and name.accents[-1] in DEVIATIONS


def _levels(name: Spelling) -> list[Spelling]:
    """The names of which it may be the deviation."""
    base = name.base
    capital = "\\" + base[1:].capitalize() if base.startswith("\\") else base.upper()
    if _is_deviation(name):
        bare = name._replace(accents=name.accents[:-1])
        return [bare, bare._replace(base=capital), bare._replace(base=base.lower())]
    return [name._replace(base=capital)] if capital != base else []


def _frame(task: Task, facts: Sequence[Fact]) -> Frame:
    setting, goal = task.setting, task.goal.gap
    gaps = [goal, *(fact.relation.gap for fact in facts)]
    symbols = {s: None for gap in gaps for s in gap.symbols}
    dated = {s.name for s in symbols if (date := setting.date(s)) is not None and date.parts}
    undated = {s.name for s in symbols if not s.indices}
    in_goal = {symbol.name for symbol in goal.symbols}
    declared = {name for s in task.script.statements if not s.scope for name in s.names}
    twins: dict[Spelling, Spelling] = {}
    small, moving = set(), set()
    for name in sorted(
        dict.fromkeys(s.name for s in symbols),
        key=lambda n: (not _is_deviation(n), n not in in_goal, "hat" not in n.accents),
    ):
        pool = dated if name in dated else undated if _is_deviation(name) else set()
        level = next((own for own in _levels(name) if own in pool), None)
        is_used = any(
            s.name._replace(accents=s.name.accents[:-1]) == name and _is_deviation(s.name)
            for s in symbols
        )
        if (
            {name, level} <= declared
            and _is_deviation(name)
            and not any(_marks(gap, level) for gap in gaps[1:])
        ):
            continue  # two variables of the model, as an estimate and what it estimates are
        if is_used:  # it has a deviation itself, so it is a level
            continue
        together = [gap for gap in gaps[1:] if {name, level} <= {s.name for s in gap.symbols}]
        if (
            _is_deviation(name)
            and (name in dated or level)
            and (
                level
                or name.accents[-1] != "tilde"
                or not any(_is_nonlinear_in(gap, name) for gap in gaps)
            )
        ):
            small.add(name)
        if (
            level is not None
            and level not in twins
            and not any(gap.size < 14 for gap in together)
            and not together
        ):
            twins[level] = name
            small.add(name)
        if level is not None and level not in dated:
            moving.add(level)
    # A level whose deviation is never written would have it by the same custom as the others.
    for level, twin in list(twins.items())[:1]:
        for name in (
            n
            for n in dict.fromkeys(s.name for s in symbols)
            if n in dated and n not in twins and n not in small and n not in in_goal
        ):
            base = name.base.lower() if twin.base != level.base else name.base
            own = name._replace(
                base=base, accents=(*name.accents, *twin.accents[len(level.accents) :])
            )
            if own not in dated and not any(_levels(other)[:2].count(name) for other in dated):
                twins[name] = own
                small.add(own)
    for symbol in goal.symbols if task.goal.sign == "~" else ():
        twins_of = (s for s in goal.symbols if plain(s.name) == symbol.name and s is not symbol)
        if not symbol.indices and any(twins_of):
            moving.add(symbol.name)
    return Frame(setting, "logs", tuple(twins.items()), frozenset(small), frozenset(moving))


def _marks(term: Term, level: Spelling | None) -> bool:
    """Whether it holds the steady state of the level."""
    return any(s.name != level and plain(s.name) == level for s in term.symbols)


def _is_nonlinear_in(term: Term, name: Spelling) -> bool:
    inner = (
        part.parts[-1 if part.op == "divide" else 0]
        for part in terms.find(term, "power", "apply", "divide")
    )
    return any(symbol.name == name for part in inner for symbol in part.symbols)


def _frames(task: Task, facts: Sequence[Fact]) -> Iterator[Frame]:
    frame, goal, setting = _frame(task, facts), task.goal, task.setting
    names = {symbol.name for symbol in goal.gap.symbols}
    is_approximate = goal.sign == "~"
    has_deviations = not names.isdisjoint(frame.small)
    follows_deviations = any(
        s.name in frame.small for fact in facts[:8] for s in fact.relation.gap.symbols
    )
    is_linear = _degree(frame, goal.gap) == 1
    if (
        has_deviations
        or is_approximate
        or (is_linear and follows_deviations and not task.script.is_strict)
    ):
        yield frame
        styles = ["rates", "gross"] if any(level.base in _RATES for level, _ in frame.twins) else []
        styles += ["levels"] * bool(
            frame.twins
            and "logs" not in task.styles
            and not task.script.is_strict
            and not task.statement.prose.says("log")
        )
        for style in styles if has_deviations else ():
            yield Frame(setting, style, frame.twins, frame.small, frame.moving)
    if is_approximate and not any(
        _is_deviation(name) or name in dict(frame.twins).values() for name in names
    ):
        symbols = [s for s in goal.gap.symbols if s is not terms.symbol(TIME)]
        dated = {s.name for s in symbols if setting.date(s) is not None}
        choices = (
            dated,
            {s.name for s in symbols if s.name.base in _RATES},
            {s.name for s in symbols if setting.is_variable(s)},
            names,
        )
        for chosen in dict.fromkeys(frozenset(choice) for choice in choices if choice):
            yield Frame(setting, "small", frame.twins, frame.small | chosen, frame.moving)


def _expanded(frame: Frame, fact: Fact, highest: int) -> Iterator[Fact]:
    with suppress(calculus.NoClosedForm):
        for order in range(highest + 1):
            relation = fact.relation.map(partial(_order, frame, order=order))
            if relation.left is not relation.right:
                yield fact.giving(relation, "linearize", 0.4 * (not order))


def _says_something(task: Task, frame: Frame) -> bool:
    """Any two products of small things agree to first order."""
    sides = (side for part in _parts(frame, task.goal)[1:] for side in (part.left, part.right))
    with suppress(ZeroDivisionError):
        return any(task.algebra.form(side) for side in sides)
    return False


def _pieces(task: Task, frame: Frame) -> tuple[Term, ...]:
    """The deviations, and the steady-state values and their ratios, marked as the document marks them."""
    marked = (
        s.name
        for other in (task.statement, *task.nearby)
        for s in other.whole.symbols
        if plain(s.name) != s.name
    )
    model = next(marked, Spelling("", ("bar",)))
    bare = plain(model)
    marks = [
        tuple(label for label in own if label not in other)
        for own, other in zip(model[1:], bare[1:], strict=True)
    ]
    names = [
        level for level, twin in frame.twins if any(s.name == twin for s in task.goal.gap.symbols)
    ][:6]
    levels = [
        terms.symbol(Spelling(n.base, n.accents + marks[0], n.below + marks[1], n.above + marks[2]))
        for n in names
    ]
    ratios = [terms.divide(top, bottom) for top in levels for bottom in levels if top is not bottom]
    dates = dict.fromkeys(s.indices for s in task.goal.gap.symbols if s.name in frame.small)
    return (
        *levels,
        *ratios,
        *(terms.symbol(twin, *indices) for _, twin in frame.twins[:8] for indices in dates),
    )


def attempts(task: Task) -> Iterator[Attempt]:
    is_unnamed = any(symbol.name.base in ("LHS", "RHS") for symbol in task.goal.gap.symbols)
    if task.setting.matrices or not task.goal.gap.symbols or is_unnamed:
        return
    facts = [fact for fact in task.facts if fact.relation.gap.size < 150][:_MOST_LINES]
    for frame in _frames(task, facts):
        highest = len(_parts(frame, task.goal)) - 1
        if highest > 0 and _says_something(task, frame):
            remarks = [_REMARKS[frame.style]]
            if frame.style == "small":
                near = (s for s in task.goal.gap.symbols if s.name in frame.small)
                remarks = [f"{', '.join(map(task.latex, near))} near 0"]
            yield Attempt(
                "linearize",
                [
                    *(own for fact in facts for own in _expanded(frame, fact, highest)),
                    *(
                        own
                        for fact in facts
                        for own in at_rest(task, fact, partial(_order, frame, order=0))
                    ),
                ],
                f"to {('first', 'second', 'third')[highest - 1]} order",
                partial(_view, frame),
                partial(_parts, frame),
                conditions=tuple(filter(None, remarks)),
                style=frame.style if frame.twins else "",
                most_facts=26,
                pieces=_pieces(task, frame),
            )
