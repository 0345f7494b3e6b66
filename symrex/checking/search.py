"""Offers the facts of an attempt to the sieve, likeliest first, at the dates that are wanted.

A fact is cheap if it stands near the line, holds what the goal holds, and brings in little else.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from symrex.algebra.written import terms
from symrex.algebra.written.terms import Index, Relation, Spelling, Term
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves import functions, substitute
from symrex.checking.moves.iterate import HORIZON
from symrex.checking.moves.shift import (
    Changes,
    Key,
    instance,
    is_in_range,
    keys_of,
    moved_keys,
    unified,
)

_MOST_CANDIDATES, _MOST_KERNELS, _MOST_UNUSED, _DEEPEST, _LARGEST = 300, 16, 4, 4, 700
_URGENT, _DEAREST = 0.65, 7.0
_ENCLOSING = frozenset(("sum", "product", "integral", "limit", "apply", "covariance"))


@dataclass(eq=False)
class _Candidate:
    cost: float
    keys: frozenset[Key]
    variables: frozenset[Key]  # the keys that have a date or a running index
    build: Callable[[], Fact]
    depth: int | None = None  # how many facts lie between it and the goal, if it was made to order
    rating: tuple[float, int] | None = None  # good until something is learnt about one of its keys


class Search:
    """Iterate over it, and `accept` each fact that the sieve takes in."""

    def __init__(self, task: Task, attempt: Attempt, goal: Relation) -> None:
        self.task, self.attempt, self.setting = task, attempt, task.setting
        self.facts = sorted(attempt.facts, key=lambda fact: fact.cost)
        self.candidates: list[_Candidate] = []
        self.holders: dict[Key, list[_Candidate]] = defaultdict(list)
        self.depths: dict[Key, int] = {}
        self.unused: list[Fact] = []  # the likeliest of those that were never offered
        self.loose: set[Key] = (
            set()
        )  # what stands in one place only, so that something must cancel it
        self.kernels: set[Term] = set()
        self.tried: set[object] = set()
        self.depth = 0
        self.is_plain = "sum" not in goal.gap.ops and not attempt.needs
        self.by_name: dict[Spelling, list[tuple[Fact, Key]]] = defaultdict(list)
        for fact in self.facts:
            keys = keys_of(self.setting, fact.relation.gap)
            if HORIZON not in fact.relation.gap.letters:
                self._add(0.6 * fact.cost, frozenset(keys), partial(instance, fact, (), None))
            for key in (key for key in keys if key.indices):
                self.by_name[key.name].append((fact, key))
        self.zeros = {
            key
            for fact in self.facts
            if fact.is_value and fact.relation.right is terms.ZERO and not fact.is_general
            for key in keys_of(self.setting, fact.relation.gap)
            if key.indices
        }
        self.own = frozenset(keys_of(self.setting, goal.gap))
        near = (goal, *(fact.relation for fact in self.facts[:3]))
        offsets = [
            i.offset for r in near for key in keys_of(self.setting, r.gap) for i in key.indices
        ]
        self.window = min(offsets, default=0), max(offsets, default=0)
        self._learn(keys_of(self.setting, goal.gap))
        self.accept(goal)

    def _add(
        self, cost: float, keys: frozenset[Key], build: Callable[[], Fact], depth: int | None = None
    ) -> None:
        variables = frozenset(
            key
            for key in keys
            for place, index in enumerate(key.indices)
            if index.parts or (key.name, place) in self.setting.dated
        )
        self.candidates.append(_Candidate(cost, keys, variables, build, depth))
        for key in keys:
            self.holders[key].append(self.candidates[-1])

    def _learn(self, keys: Iterable[Key]) -> None:
        for key in keys:
            self.depths[key] = self.depth
            self.loose.add(key)
            self._rate_anew(key)
            if key.indices and self.depth < _DEEPEST and len(self.candidates) < _MOST_CANDIDATES:
                self._want(key)

    def _rate_anew(self, key: Key) -> None:
        for candidate in self.holders[key]:
            candidate.rating = None

    def accept(self, relation: Relation) -> None:
        gap = relation.gap
        means = terms.find(gap, "expect")
        has_moments = any(not self.attempt.is_certain or not part.indices for part in means)
        if has_moments or self.setting.matrices or not gap.ops.isdisjoint(_ENCLOSING):
            with suppress(ZeroDivisionError):
                for kernel in self._kernels_in(gap):
                    if (
                        kernel not in self.kernels
                        and len(self.kernels) < _MOST_KERNELS
                        and len(terms.find(kernel, "sum", "integral")) < 3
                    ):
                        self.kernels.add(kernel)
                        self._provide(functions.values_of(self.task, self.facts, kernel))
                        self._provide(substitute.rewritings(self.task, self.facts, kernel))

    def _kernels_in(self, term: Term) -> Iterator[Term]:
        algebra = self.task.algebra
        for number in sorted(algebra.inside(algebra.form(term))):
            atom = algebra.atoms[number]
            is_seen_through = (
                self.attempt.is_certain and atom.term.op == "expect" and atom.term.indices
            )
            if atom.kind in ("kernel", "word", "function") and not is_seen_through:
                yield atom.term
            if atom.kind == "kernel":
                inner = terms.find(atom.term, "apply", "sum", "integral")
                yield from (
                    part
                    for part in inner
                    if part is not atom.term and part.letters.keys() <= atom.term.letters.keys()
                )

    def _provide(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            if fact.relation not in self.tried and fact.relation.gap.size < _LARGEST:
                self.tried.add(fact.relation)
                keys = keys_of(self.setting, fact.relation.gap)
                cost = 0.6 * fact.cost + (self.is_plain and "sum" in fact.relation.gap.ops)
                dates = dict.fromkeys(
                    key.seen for key in self.depths if key.seen and key._replace(seen=None) in keys
                )
                for seen in (None, *dates):
                    own = moved_keys(self.setting, keys, (), seen)
                    self._add(cost, own, partial(instance, fact, (), seen), self.depth)

    def _want(self, wanted: Key) -> None:
        for fact, key in self.by_name.get(wanted.name, ())[:30]:
            changes = unified(key.indices, wanted.indices)
            if changes is None or (changes and not fact.is_general) or not (changes or wanted.seen):
                continue
            if not is_in_range(fact.floors, changes):
                continue
            horizon = dict(changes).get(HORIZON)
            is_far = (
                horizon is not None
                and len(changes) == 1
                and bool(horizon.parts or horizon.offset > 3)
            )
            if is_far or HORIZON not in fact.relation.gap.letters:
                self._add_instance(fact, changes, wanted.seen)

    def _add_instance(self, fact: Fact, changes: Changes, seen: Index | None) -> None:
        if (fact.relation, changes, seen) in self.tried:
            return
        self.tried.add((fact.relation, changes, seen))
        own = keys_of(self.setting, fact.relation.gap)
        keys = moved_keys(self.setting, own, changes, seen)
        if changes or keys != frozenset(own):
            low, high = self.window
            strays = sum(
                not low <= i.offset <= high
                for key in keys
                for i in (*key.indices, *filter(None, [key.seen]))
                if i.parts or changes
            )
            cost = 0.6 * fact.cost + 0.7 * bool(changes) + 0.1 * bool(seen) + 0.6 * strays
            # A line that spans many periods is itself the result of shifts.
            offsets = [index.offset for key in own for index in key.indices if index.parts]
            cost += 0.5 * max(max(offsets) - min(offsets) - 2, 0) if changes and offsets else 0
            self._add(cost, keys, partial(instance, fact, changes, seen))

    def _rate(self, candidate: _Candidate) -> tuple[float, int]:
        """Its price and its depth."""
        keys, variables, depths = candidate.keys, candidate.variables, self.depths
        depth = candidate.depth
        if depth is None and (shared := depths.keys() & (variables or keys)):
            depth = min(map(depths.__getitem__, shared))
        if depth is None:  # it may still give a relation among parameters
            if candidate.cost > 1 or (candidate.cost > 0.1 and keys.isdisjoint(depths)):
                return _DEAREST + 1, 0
            depth = 1
        strangers = 0.3 * len(keys.difference(depths)) + 0.7 * len(variables.difference(depths))
        covered = 0.4 * min(len(keys & self.own), 3) + 0.5 * min(len(keys & self.loose), 3)
        return candidate.cost + 0.7 * depth + min(strangers, 4.5) - covered, depth

    def _chosen(self) -> Iterator[tuple[_Candidate, float]]:
        for _ in range(self.attempt.most_facts * 2):
            if not self.candidates:
                return
            for candidate in self.candidates:
                candidate.rating = candidate.rating or self._rate(candidate)
            rates = [candidate.rating for candidate in self.candidates if candidate.rating]
            best = rates.index(min(rates))
            if rates[best][0] > _DEAREST:
                return
            self.depth = rates[best][1] + 1
            yield self.candidates.pop(best), rates[best][0]

    def _unblocked(self, waiting: list[_Candidate], settled: set[Key]) -> list[_Candidate]:
        """A fact can be of no use while it holds something that nothing else holds."""
        ready = waiting
        while ready:
            counts = Counter(
                key for candidate in ready for key in candidate.keys if key not in settled
            )
            kept = [
                candidate
                for candidate in ready
                if all(
                    key in settled or counts[key] > 1
                    # A parameter may be the coefficient of something that is zero.
                    for key in (
                        candidate.variables if candidate.keys & self.zeros else candidate.keys
                    )
                )
            ]
            if len(kept) == len(ready):
                break
            ready = kept
        return ready

    def __iter__(self) -> Iterator[Fact]:
        offered: set[Relation] = set()
        waiting: list[_Candidate] = []
        seen: set[Key] = set()
        settled, room = set(self.own), float(self.attempt.most_facts)
        for candidate, _ in self._chosen():
            self._learn(sorted(candidate.keys.difference(self.depths), key=repr))
            for key in candidate.keys & self.loose:
                if self.depths[key] < self.depth or key in seen:
                    self.loose.remove(key)
                    self._rate_anew(key)
            seen |= candidate.keys
            waiting.append(candidate)
            # The nearest lines go in at once: what is theirs alone may cancel, or be what the goal lacks.
            is_urgent = candidate.cost < _URGENT or candidate.depth is not None
            ready = [candidate] * is_urgent
            settled.update(*(own.keys for own in ready))
            ready += self._unblocked([own for own in waiting if own not in ready], settled)
            waiting = [own for own in waiting if own not in ready]
            for own in ready:
                settled |= own.keys
                fact = own.build()
                if fact.relation not in offered and fact.relation.gap.size < _LARGEST:
                    offered.add(fact.relation)
                    room -= 0.3 if fact.is_value else 1
                    yield fact
            if room <= 0:
                break
        self.unused = [own.build() for own in waiting[:_MOST_UNUSED]]
