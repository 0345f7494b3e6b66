"""Offers the facts of an attempt to the sieve, likeliest first, at the dates that are wanted."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from symrex.algebra.proving.ring import OutOfWork
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Relation, Spelling, Term
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves import functions, substitute
from symrex.checking.moves.shift import Key, instance, keys_of, moved_keys, unified

_MOST_CANDIDATES, _MOST_KERNELS, _DEEPEST, _DEAREST = 400, 24, 5, 13.0
_ENCLOSING = frozenset(("sum", "product", "integral", "limit", "apply", "covariance"))


@dataclass
class _Candidate:
    cost: float
    keys: frozenset[Key]
    build: Callable[[], Fact]
    depth: int = 0


class Search:
    """Iterate over it, and `accept` each fact that the sieve takes in."""

    def __init__(self, task: Task, attempt: Attempt, goal: Relation) -> None:
        self.task, self.attempt, self.setting = task, attempt, task.setting
        self.facts = sorted(attempt.facts, key=lambda fact: fact.cost)
        self.candidates: list[_Candidate] = []
        self.counts: Counter[Key] = Counter()
        self.loose: set[Key] = set()  # what stands in one place only, so that something must cancel it
        self.kernels: set[Term] = set()
        self.tried: set[object] = set()
        self.depth = 0
        self.by_name: dict[Spelling, list[tuple[Fact, Key]]] = defaultdict(list)
        for fact in self.facts:
            keys = keys_of(self.setting, fact.relation.gap)
            if "h~" not in fact.relation.gap.letters:
                self.candidates.append(_Candidate(fact.cost, frozenset(keys), partial(instance, fact, (), None)))
            for key in keys:
                if key.indices:
                    self.by_name[key.name].append((fact, key))
        near = (goal, *(fact.relation for fact in self.facts[:3]))
        offsets = [i.offset for r in near for key in keys_of(self.setting, r.gap) for i in key.indices if i.parts]
        self.window = min(offsets, default=0), max(offsets, default=0)
        self._learn(goal)

    def accept(self, fact: Fact) -> None:
        self._learn(fact.relation)

    def _learn(self, relation: Relation) -> None:
        for key in keys_of(self.setting, relation.gap):
            self.counts[key] += 1
            if self.counts[key] > 1:
                self.loose.discard(key)
                continue
            self.loose.add(key)
            if key.indices and self.depth < _DEEPEST and len(self.candidates) < _MOST_CANDIDATES:
                self._want(key)
        gap = relation.gap
        is_plain = gap.ops.isdisjoint(_ENCLOSING) and not self.setting.matrices
        if not is_plain or ("expect" in gap.ops and (not self.attempt.is_certain or self.setting.certain(gap) is gap or any(not p.indices for p in terms.find(gap, "expect")))):
            with suppress(ZeroDivisionError):
                for kernel in self._kernels_in(gap):
                    if kernel not in self.kernels and len(self.kernels) < _MOST_KERNELS:
                        self.kernels.add(kernel)
                        self._provide(functions.values_of(self.task, self.facts, kernel))
                        self._provide(substitute.rewritings(self.task, self.facts, kernel))

    def _kernels_in(self, term: Term) -> Iterator[Term]:
        algebra = self.task.algebra
        for number in sorted(algebra.inside(algebra.form(term))):
            atom = algebra.atoms[number]
            is_seen_through = self.attempt.is_certain and atom.term.op == "expect" and atom.term.indices
            if atom.kind in ("kernel", "word", "function") and not is_seen_through:
                yield atom.term
            if atom.kind == "kernel":
                yield from (part for part in terms.find(atom.term, "apply") if part.letters.keys() <= atom.term.letters.keys())

    def _provide(self, facts: Iterable[Fact]) -> None:
        for fact in facts:
            if fact.relation not in self.tried:
                self.tried.add(fact.relation)
                keys = frozenset(keys_of(self.setting, fact.relation.gap))
                self.candidates.append(_Candidate(fact.cost + 0.5 * self.depth, keys, partial(instance, fact, (), None), self.depth + 1))
                for seen in dict.fromkeys(key.seen for key in self.counts if key.seen and key._replace(seen=None) in keys):
                    own = moved_keys(self.setting, tuple(keys), (), seen)
                    self.candidates.append(_Candidate(fact.cost + 0.5 * self.depth, own, partial(instance, fact, (), seen), self.depth + 1))

    def _want(self, wanted: Key) -> None:
        for fact, key in self.by_name.get(wanted.name, ())[:14]:
            changes = unified(key.indices, wanted.indices)
            if changes is None or (changes and not fact.is_general) or not (changes or wanted.seen):
                continue
            horizon = dict(changes).get("h~")
            if "h~" in fact.relation.gap.letters and (horizon is None or len(changes) > 1 or not (horizon.parts or horizon.offset > 3)):
                continue
            if (fact.relation, changes, wanted.seen) in self.tried:
                continue
            self.tried.add((fact.relation, changes, wanted.seen))
            own = keys_of(self.setting, fact.relation.gap)
            keys = moved_keys(self.setting, own, changes, wanted.seen)
            if changes or keys != frozenset(own):
                cost = fact.cost + 0.7 * bool(changes) + 0.2 * bool(wanted.seen) + 0.5 * self.depth
                cost += 1.2 * sum(not self._is_in_window(key) for key in keys)
                cost += 1.5 * self.setting.is_shock(terms.symbol(key.name, *key.indices)) * bool(changes)
                self.candidates.append(_Candidate(cost, keys, partial(instance, fact, changes, wanted.seen), self.depth + 1))

    def _is_in_window(self, key: Key) -> bool:
        """Among the dates of the goal and of the nearest lines, since a step seldom strays further."""
        return all(self.window[0] <= index.offset <= self.window[1] for index in key.indices if index.parts)

    def _price(self, candidate: _Candidate) -> float:
        keys = candidate.keys
        new = keys.difference(self.counts)
        if len(new) == len(keys) and candidate.cost > 1:
            return _DEAREST + 1
        strangers = sum(0.6 if key.indices else 0.3 for key in new)
        return candidate.cost + strangers - 0.8 * min(len(keys & self.loose), 3)

    def __iter__(self) -> Iterator[Fact]:
        offered: set[Relation] = set()
        room = float(self.attempt.most_facts)
        while self.candidates and room > 0:
            prices = list(map(self._price, self.candidates))
            best = min(range(len(prices)), key=prices.__getitem__)
            if prices[best] > _DEAREST:
                return
            candidate = self.candidates.pop(best)
            self.depth = candidate.depth
            try:
                fact = candidate.build()
            except OutOfWork:
                continue
            if fact.relation not in offered:
                offered.add(fact.relation)
                room -= 0.25 if fact.is_value else 1
                yield fact
