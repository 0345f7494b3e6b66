"""Stage two: which earlier statements a line is likely to have come from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from symrex.algebra.proving.normal import Algebra
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import NOW, ONE, TIME, ZERO, Relation, Spelling, Term
from symrex.checking.facts import Fact, Task, is_value
from symrex.checking.in_numbers import in_numbers
from symrex.checking.ledger import Ledger, facts_of, root, subject_of
from symrex.checking.moves.functions import abbreviations
from symrex.checking.reading.cues import CONDITIONAL
from symrex.checking.reading.statements import Statement, names_in

_RECENT, _FOR_EACH_NAME, _MOST_LINES, _MOST_FOREIGN, _AHEAD = 14, 12, 60, 24, 6
_STOCKS = tuple("kKbBaAsSwWhHdD")
_MOST_ATOMS = 4000  # an algebra that has grown past this is replaced, which bounds the memory


class Support:
    """Sets the task of proving a line."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.script = ledger, ledger.script
        self._algebras: dict[Setting, Algebra] = {}

    def _ranked(self, statement: Statement, goal: Relation) -> list[tuple[float, int]]:
        statements = self.script.statements
        names = names_in(goal.gap) | statement.names
        cited = self.ledger.cited(statement)
        numbers = dict.fromkeys([*self.ledger.pinned, *cited, *self.ledger.recent[-_RECENT:]])
        for name in names:
            numbers.update(dict.fromkeys(self.ledger.by_root.get(root(name), ())[-_FOR_EACH_NAME:]))
        # Whatever those lines leave to be explained is sought where it was last defined.
        defining: set[int] = set()
        wanted = list(
            {
                **names,
                **{
                    n: None for k in (*cited, *self.ledger.recent[-3:]) for n in statements[k].names
                },
            }
        )
        for _ in range(2):
            lines = [
                n
                for name in wanted
                for n in _definitions(self.ledger.by_subject.get(name, ()), self.ledger.given)
            ]
            lines += [
                n
                for name in wanted
                if name.accents
                for n in _definitions(self.ledger.by_subject.get(root(name), ()), self.ledger.given)
            ]
            defining.update(lines)
            numbers.update(dict.fromkeys(lines))
            wanted = list(dict.fromkeys(name for n in lines for name in statements[n].names))[:30]

        own = set(map(root, names))

        def cost(number: int) -> float:
            other = statements[number]
            if not other.scope:
                return 5.0 if all(map(is_value, other.relations)) else 2.0
            found = math.log2(1 + self.ledger.distance(number))
            found += 0.5 * (not _is_within(statement, other))
            theirs = set(map(root, other.names))
            likeness = len(own & theirs) / len(own | theirs | {root(Spelling(""))})
            found = min(found, max(found - 4 * likeness**2, 1.7))
            found = min(found, 1.5 + 0.4 * found) if number in defining else found
            if (
                number in defining
                and number in self.ledger.given
                and other.scope == statement.scope
            ):
                found = min(found, 2.4)
            return min(found, 0.7) if number in cited else found

        current = (
            n
            for n in numbers
            if n in cited or n in self.ledger.pinned or not self.ledger.is_retired(n)
        )
        ranked = sorted((cost(number), number) for number in current)
        # Earlier sections use the same letters for other things, and there may be many of them.
        foreign = [n for _, n in ranked if not _is_within(statement, statements[n])]
        dropped = set(foreign[_MOST_FOREIGN:]).difference(cited, self.ledger.pinned)
        kept = [(price, number) for price, number in ranked if number not in dropped]
        return kept[: _MOST_LINES + len(self.ledger.pinned)]

    @staticmethod
    def _explains(statement: Statement) -> bool:
        is_step = (
            statement.head is not None or statement.is_implied or statement.prose.cue == "step"
        )
        return statement.is_definition or not is_step

    def explanations(self, statement: Statement) -> Iterator[Fact]:
        """Later lines that say what one of its new symbols is, or in which case it holds."""
        following = self.script.statements[statement.number + 1 : statement.number + 1 + _AHEAD]
        new = {
            name
            for name in self.ledger.introduced[statement.number]
            if root(name) not in self.ledger.by_root
        }
        named = {
            r.left.name
            for other in following
            if self._explains(other)
            for r in other.relations
            if r.left.op == "symbol"
        }
        is_explained = new <= named and subject_of(statement.relations[0]) not in new
        for other in following:
            if other.scope != statement.scope or other.directive == "claim":
                return
            for fact in facts_of(other):
                relation = fact.relation
                is_case = (
                    other.is_aside
                    and other.display == statement.display
                    and other.place.line == statement.place.line
                )
                is_bound = (
                    not relation.is_equation
                    and other.display <= statement.display + 4
                    and (other.is_inline or other.is_aside)
                )
                is_named = (
                    relation.left.op == "symbol"
                    and relation.left.name in new
                    and is_explained
                    and self._explains(other)
                )
                if (
                    is_case
                    or (is_bound and not other.is_dated and other.prose.cue != "step")
                    or (is_named and relation.is_equation and not is_value(relation))
                ):
                    yield replace(fact, cost=0.8)

    def task(
        self,
        statement: Statement,
        goal: Relation,
        with_slips: bool = False,
        with_all_values: bool = False,
    ) -> Task | None:
        """With slips, the wrong lines stand in for the right ones. None if no slip is in view."""
        ranked = self._ranked(statement, goal)
        own = set(map(root, statement.names))
        slips = {
            e.slip
            for cost, number in ranked
            for e in self.ledger.entries[number]
            if e.slip is not None
            and cost < 4
            and not own.isdisjoint(map(root, self.script.statements[number].names))
        }
        if with_slips and not slips:
            return None
        hidden = {self.ledger.replaced.get(slip) for slip in slips} if with_slips else set()
        restated = {
            e.fact.relation.left
            for _, n in ranked
            for e in self.ledger.entries[n]
            if e.slip is not None
        }
        ahead = list(self.explanations(statement))
        facts = list(ahead)
        valued: dict[Term, int] = {}  # the latest value of a symbol stands
        for cost, number in ranked:
            for fact, slip, mends in self.ledger.entries[number] if number not in hidden else ():
                if (slip is not None and not with_slips) or (mends and with_slips):
                    continue
                if (
                    with_slips
                    and slip is None
                    and fact.relation.left in restated
                    and number not in self.ledger.given
                ):
                    continue
                if self._is_a_passing_case(fact, number) and not with_all_values:
                    continue
                if fact.is_value:
                    subject = next(iter(fact.relation.gap.symbols))
                    if (
                        subject in valued
                        and valued[subject] != self.script.statements[number].display
                    ) or not (
                        with_all_values or self._is_usable(fact, subject, goal, number, statement)
                    ):
                        continue
                    valued.setdefault(subject, self.script.statements[number].display)
                facts.append(replace(fact, cost=fact.cost + cost, floors=self._floors(number)))
        facts.sort(key=lambda fact: fact.cost)
        equations = [fact for fact in facts if fact.relation.is_equation]
        equations += abbreviations(
            self.script.setting, [goal, *(fact.relation for fact in equations[:30])]
        )
        statements = self.script.statements
        nearby = sorted(
            {
                *self.ledger.recent[-25:],
                *(n for n in self.ledger.objectives[-4:] if self.ledger.distance(n) < 90),
                *self.ledger.cited(statement),
            },
            reverse=True,
        )
        algebra = self._algebra(statement, equations)
        return Task(
            goal,
            statement,
            self.script,
            algebra,
            equations,
            _consistent([fact for fact in facts if not fact.relation.is_equation], statements),
            [statements[number] for number in nearby],
            frozenset(
                {n for _, n in ranked if n in self.ledger.given}
                | {n for n in nearby if n in self.ledger.given}
                | {fact.sources[0] for fact in ahead}
            ),
            self.ledger.rounded,
            self.ledger.exact,
            self.ledger.styles,
            self.ledger.introduced,
            frozenset(slips),
            self.ledger.origins,
            frozenset(self.ledger.undecided.intersection(nearby)),
            self.ledger.revised,
            algebra.work,
            in_numbers(self.ledger, goal),
        )

    def _floors(self, number: int) -> tuple[tuple[str, int], ...]:
        """From bounds such as i >= 1 that stand on its line."""
        statements = self.script.statements
        line = statements[number].place.line
        return tuple(
            (bound.left.name.base, math.floor(bound.right.value) + (bound.sign == ">"))
            for other in statements[max(number - 1, 0) : number + 2]
            if other.place.line == line
            for bound in other.relations
            if bound.sign in (">", ">=") and (bound.left.op, bound.right.op) == ("symbol", "number")
        )

    def _is_a_passing_case(self, fact: Fact, number: int) -> bool:
        """As in "if r = rho, consumption is flat"."""
        left, right = fact.relation.sides
        are_parameters = all(side.op == "symbol" and not side.indices for side in (left, right))
        is_inline = self.script.statements[number].is_inline and number in self.ledger.given
        return (
            fact.relation.is_equation
            and are_parameters
            and is_inline
            and self.ledger.distance(number) > 5
        )

    def _is_usable(
        self, value: Fact, subject: Term, goal: Relation, number: int, statement: Statement
    ) -> bool:
        """A value from some numerical example must not prove a formula that is meant in general."""
        date = self.script.setting.date(subject)
        if self.script.is_strict or (date is not None and not date.parts):
            return True
        if (
            date is not None
            and self.script.statements[number].is_inline
            and self.ledger.distance(number)
            > (0 if self.script.statements[number].prose.says(CONDITIONAL) else 4)
            and ZERO is value.relation.right
            and not subject.name.accents
        ):
            return False
        new_side = goal.right if statement.head is not None or statement.is_continued else goal.gap
        if subject in new_side.symbols and not is_value(goal) and len(new_side.symbols) > 2:
            return False
        is_special = not {ZERO, ONE}.isdisjoint((value.relation.left, value.relation.right))
        is_calibration = (
            not self.script.statements[number].is_inline
            and subject.name.is_greek
            and sum(
                all(map(is_value, s.relations))
                for s in self.script.statements[max(number - 2, 0) : number + 3]
            )
            > 2
        )
        return (
            not is_special
            or is_calibration
            or self.ledger.distance(number) < 8
            or len(new_side.symbols) < 3
        )

    def _algebra(self, statement: Statement, equations: Sequence[Fact]) -> Algebra:
        setting = self.script.setting
        if statement.number in self.script.are_matricial:
            setting = replace(setting, matrices=self.script.matrices)
        if "expect" in statement.whole.ops or any(
            "expect" in f.relation.gap.ops for f in equations[:4]
        ):
            stocks = {name for fact in equations if (name := _stock(setting, fact.relation))}
            setting = replace(setting, predetermined=setting.predetermined | stocks)
        if setting not in self._algebras or len(self._algebras[setting].atoms) > _MOST_ATOMS:
            if len(self._algebras) > 8:
                self._algebras.clear()
            self._algebras[setting] = Algebra(setting)
        return self._algebras[setting]


def _is_within(statement: Statement, other: Statement) -> bool:
    """Whether it stands in the other's section, or in a part of that."""
    return other.scope == statement.scope[: len(other.scope)]


def _definitions(numbers: Sequence[int], given: set[int]) -> list[int]:
    premises = (number for number in reversed(numbers[-400:]) if number in given)
    return [*numbers[-2:], *islice(premises, 2)]


def _stock(setting: Setting, relation: Relation) -> Spelling | None:
    """The name of a stock whose next value the relation gives in terms of the present."""
    if "expect" in relation.gap.ops or "sum" in relation.gap.ops or "apply" in relation.left.ops:
        return None
    dates = {s: date for s in relation.gap.symbols if (date := setting.date(s)) is not None}
    ahead = [s for s, date in dates.items() if not date.plus(NOW, -1).is_at_most_zero]
    is_stock = len(ahead) == 1 and dates[ahead[0]] == NOW.plus(1) and ahead[0].name.base in _STOCKS
    return ahead[0].name if is_stock and len(dates) > 2 and TIME in relation.gap.letters else None


def _consistent(orders: Sequence[Fact], statements: Sequence[Statement]) -> list[Fact]:
    """Of two cases, such as r > g and r < g, the nearer one stands."""
    kept: list[Fact] = []
    for fact in orders:
        own = fact.relation
        rivals = (k for k in kept if k.relation.gap.symbols.keys() == own.gap.symbols.keys())
        if not any(
            _clash(own, k.relation)
            and statements[k.sources[0]].display != statements[fact.sources[0]].display
            for k in rivals
            if k.sources
        ):
            kept.append(fact)
    return kept


def _clash(first: Relation, second: Relation) -> bool:
    def ends(relation: Relation) -> tuple[Term, Term]:
        return (
            (relation.left, relation.right)
            if relation.sign[0] == "<"
            else (relation.right, relation.left)
        )

    if len(first.gap.symbols) > 1:
        return True
    (low, high), (other_low, other_high) = ends(first), ends(second)
    floor = next((end for end in (low, other_low) if end.op == "number"), None)
    ceiling = next((end for end in (high, other_high) if end.op == "number"), None)
    return floor is not None and ceiling is not None and floor.value >= ceiling.value
