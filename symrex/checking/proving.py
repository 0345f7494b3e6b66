"""Runs one attempt: the sieve finds a support, the prover confirms it, and a world referees the proof."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from symrex.algebra.proving import ring
from symrex.algebra.proving.elimination import Eliminator, Provisos
from symrex.algebra.proving.normal import Algebra
from symrex.algebra.proving.ring import OutOfWork
from symrex.algebra.proving.signs import Region
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Relation, Term
from symrex.checking import referee, rounding
from symrex.checking.facts import Attempt, Fact, Proof, Task
from symrex.checking.search import Search
from symrex.checking.sifting.sieve import Sieve

_LOOSE = 0.2  # how far off a rounded result may be before it is worth a closer look
_MOST_SIFTING, _FEW = 60_000, 4


class Trial:
    """An attempt on one goal. If it fails, its sieve still serves to try the goal's edits."""

    def __init__(self, task: Task, attempt: Attempt) -> None:
        self.task, self.attempt = task, attempt
        self.sieve: Sieve | None = None
        self.sieves: list[Sieve] = []  # of each pass
        self.obstacle = ""  # why a goal that seemed to hold was not proved
        self.divergent: Term | None = None  # the ratio of a sum that cannot converge
        self._unused: list[Fact] = []
        self._is_at_rest = (
            False  # the goal is the steady state of an expansion, where zeros are usual
        )
        self._supports: set[tuple[Fact, ...]] = set()

    def run(self) -> Proof | None:
        parts = self.attempt.parts(self.task.goal)
        proof = Proof(
            (), self.attempt.move, self.attempt.how, self.attempt.conditions, self.attempt.style
        )
        for part in parts:
            self._is_at_rest = self.attempt.move == "linearize" and part is not parts[-1]
            if (found := self._search(part)) is None:
                return None
            proof = proof.joined(found)
        return self._finished(proof) if parts else None

    def retry(self, goal: Relation) -> Proof | None:
        """For another goal, from the facts that the sieve has taken in."""
        assert self.sieve
        own = Trial(replace(self.task, goal=goal), self.attempt)
        own.sieve = self.sieve
        parts = self.attempt.parts(goal)
        if len(parts) != 1:
            return own.run()
        proof = own._try(parts[0], self.sieve.gap(parts[0])) or own._rounded_identity(parts[0])
        if (
            proof
            and self.attempt.needs
            and self.attempt.view(goal.gap) is goal.gap
            and not any(self.attempt.needs in f.moves for f in proof.facts)
        ):
            own.attempt = Attempt("", ())
        return proof and own._finished(proof)

    def _finished(self, proof: Proof) -> Proof | None:
        attempt = self.attempt
        if attempt.needs and not any(attempt.needs in fact.moves for fact in proof.facts):
            return None
        conditions = (
            *attempt.conditions,
            *(c for fact in proof.facts for c in fact.conditions),
            *proof.conditions,
        )
        return replace(
            proof,
            move=attempt.move,
            how=attempt.how,
            style=attempt.style,
            conditions=tuple(dict.fromkeys(conditions)),
        )

    def _search(self, goal: Relation) -> Proof | None:
        """Of two facts that clash the first is kept, so a second pass starts with those left out."""
        self._supports.clear()
        self.sieve = first = self._new_sieve(goal)
        if proof := (first.goal and self._rounded_identity(goal)) or self._sift(goal, first, []):
            return proof
        symbols = goal.gap.symbols.keys()
        shares = {
            f: len(symbols & f.relation.gap.symbols.keys()) for f in first.refused if not f.is_value
        }
        left_out = sorted(
            (f for f in shares if shares[f] > 1),
            key=lambda f: len(f.relation.gap.symbols) - shares[f],
        )[:3]
        if (
            left_out
            and self.attempt.move in ("", "linearize")
            and (proof := self._sift(goal, self._new_sieve(goal), left_out))
        ):
            return proof
        assert self.sieve
        self.sieves = [self._telling(goal, sieve) for sieve in dict.fromkeys((first, self.sieve))]
        self.sieve = first
        return None

    def _rounded_identity(self, goal: Relation) -> Proof | None:
        decimals = rounding.inexact(self.task, goal)
        provisos = self._exact(goal, [], decimals) if decimals else None
        return None if provisos is None else self._confirmed(goal, [], provisos, is_rounded=True)

    def _new_sieve(self, goal: Relation) -> Sieve:
        below = (
            r.left if r.sign == "<" else r.right
            for r in referee.assumptions(self.task)
            if terms.ZERO is (r.right if r.sign == "<" else r.left)
        )
        return Sieve(self.task.algebra, goal, self.attempt.is_certain, set(below))

    def _sieve_of(self, goal: Relation, facts: Sequence[Fact]) -> Sieve:
        sieve = self._new_sieve(goal)
        for fact in facts:
            sieve.offer(fact)
        return sieve

    def _telling(self, goal: Relation, sieve: Sieve) -> Sieve:
        """Where the goal holds by accident no edit stands out, so the later facts are left out."""
        facts = sieve.facts
        while facts and sieve.holds(sieve.goal):
            facts = facts[: len(facts) // 2]
            sieve = self._sieve_of(goal, facts)
        return sieve

    def _sift(self, goal: Relation, sieve: Sieve, first: list[Fact]) -> Proof | None:
        self.sieve = sieve
        if proof := self._try(goal, sieve.goal):
            return proof
        search = Search(self.task, self.attempt, goal)
        for fact in chain(first, search):
            if not sieve.offer(fact):
                continue
            if proof := self._try(goal, sieve.goal):
                return proof
            if fact.cost < 4 or fact.moves:
                search.accept(fact.relation)
            if sieve.point.work > _MOST_SIFTING or len(self._supports) > 3:
                break
        self._unused = self._unused or search.unused
        # A fact that only restricts the parameters is let in if it gives the goal, which may take later ones.
        for fact in () if sieve.is_goal_dated else sieve.refused[:3]:
            if sieve.offer(fact) and (proof := self._try(goal, sieve.goal)):
                return proof
        return None

    def widen(self) -> None:
        """Takes in the facts that the goal had no use for, since its correction may."""
        for fact in self._unused if self.sieve else ():
            self.sieve.offer(fact)  # type: ignore[union-attr]

    def _try(self, goal: Relation, gap: ring.Poly) -> Proof | None:
        assert self.sieve
        support = self.sieve.support(gap) if gap else []
        decimals: list[Term] = []
        if support is None and rounding.inexact(
            self.task, goal, (f.relation for f in self.sieve.facts)
        ):
            support = self.sieve.support(gap, _LOOSE)
            decimals = rounding.inexact(self.task, goal, (fact.relation for fact in support or ()))
            support = support if decimals and rounding.may_explain(goal, support or ()) else None
        if support is None or tuple(support) in self._supports:
            return None
        self._supports.add(tuple(support))
        for facts in self._widened(support):
            for relations in _strengths(facts):
                if (provisos := self._exact(goal, relations, decimals)) is not None:
                    return self._confirmed(goal, facts, provisos, bool(decimals))
        # Many facts at once may leave so little room that anything holds.
        if not decimals and len(support) <= _FEW and not self._is_vacuous(goal, support):
            own = self._sieve_of(goal, support)
            if not own.refused and own.support(own.goal) is not None:
                self.obstacle = self.obstacle or "unproved"
        return None

    def _widened(self, support: list[Fact]) -> Iterator[list[Fact]]:
        """Where risk was ignored, a fact that seemed to add nothing may be the one that is needed."""
        yield support
        assert self.sieve
        # A fact that makes a quantity zero has no slope to show, where that quantity is squared.
        if flat := [f for f in self.sieve.facts if f not in support and self.sieve.is_flat(f)]:
            yield [*support, *flat]
        if "expect" in self.task.goal.gap.ops:
            names = self.task.goal.gap.symbols.keys()
            extra = [
                f
                for f in (*self.sieve.spare, *self.sieve.facts)
                if f not in support
                and "expect" in f.relation.gap.ops
                and len(names & f.relation.gap.symbols.keys()) > 1
            ]
            yield from ([*support, fact] for fact in extra[:2])

    def _exact(
        self, goal: Relation, relations: Sequence[Relation], decimals: Sequence[Term]
    ) -> Provisos | None:
        algebra = self.task.algebra
        region = Region(algebra, referee.assumptions(self.task))
        with suppress(ZeroDivisionError):
            try:
                if decimals:
                    return rounding.prove_rounded(algebra, goal, relations, decimals)
                if _is_substituted(algebra, goal, relations):
                    return Provisos()
                poly = algebra.form(goal.gap)
                if any(algebra.atoms[atom].kind == "abs" for atom in algebra.inside(poly)):
                    poly = algebra.without_bars(
                        poly,
                        lambda inner: _sign(
                            region,
                            inner,
                            not self.task.script.is_strict and "call" not in goal.gap.ops,
                        ),
                    )
                return Eliminator(algebra, is_negative=region.is_negative).prove(
                    poly, [algebra.form(r.gap) for r in relations]
                )
            except OutOfWork:
                if algebra.work > algebra.most_work:
                    raise
        return None

    def _is_vacuous(self, goal: Relation, facts: Sequence[Fact]) -> bool:
        """Whether the facts make terms of the goal zero, so that any coefficients on them would do."""
        assert self.sieve
        if _states_a_zero(facts) or not self._has_zeros(self.sieve, goal):
            return False
        own = self._sieve_of(goal, facts)  # since the other facts at the point may be the cause
        return bool(own.refused) or self._has_zeros(own, goal)

    def _has_zeros(self, sieve: Sieve, goal: Relation) -> bool:
        point, gap, atoms = sieve.point, sieve.gap(goal), self.task.algebra.atoms
        zeros = [atoms[n].term for n in point.unknowns(gap) if abs(point.values.get(n, 1)) < 1e-9]
        return len(gap) > 1 and any(
            zero.op != "expect" and not all(map(self.task.setting.is_shock, zero.symbols))
            for zero in zeros
        )

    def _confirmed(
        self, goal: Relation, facts: list[Fact], provisos: Provisos, is_rounded: bool
    ) -> Proof | None:
        assert self.sieve
        if facts and not self._is_at_rest and self._is_vacuous(goal, facts):
            return None
        is_direct = len(facts) < 2 and not any("linearize" in fact.moves for fact in facts)
        may_vanish = is_direct or self._is_at_rest or _states_a_zero(facts) or self.task.is_claim
        ruling = referee.ruling(
            self.task, goal, facts, provisos, self.sieve.hints(), _LOOSE * is_rounded, may_vanish
        )
        if ruling.obstacle:
            self.obstacle, self.divergent = ruling.obstacle, ruling.divergent
            return None
        return Proof(tuple(facts), conditions=ruling.conditions, is_rounded=is_rounded)


def _is_substituted(algebra: Algebra, goal: Relation, relations: Sequence[Relation]) -> bool:
    """Elimination would multiply out a sum under a symbolic power, where putting it in as written does."""
    formulas = {r.left: r.right for r in relations if r.left.op == "symbol" and r.is_equation}
    powers = (power for formula in formulas.values() for power in terms.find(formula, "power"))
    if not any(p.parts[0].op == "add" and p.parts[1].symbols for p in powers):
        return False
    return algebra.is_zero(algebra.form(terms.substitute(goal.gap, formulas)))


def _states_a_zero(facts: Sequence[Fact]) -> bool:
    return any(
        terms.ZERO in fact.relation.sides
        and fact.relation.left.op != "add"
        and fact.relation.right.op != "add"
        and {"shift", "expect"}.issuperset(fact.moves)
        for fact in facts
    )


def _sign(region: Region, poly: ring.Poly, may_assume: bool) -> int | None:
    found = region.sign(poly, may_assume)
    return found.direction if found else 1 if may_assume else None


def _strengths(facts: Sequence[Fact]) -> Iterator[list[Relation]]:
    """A fact in expectation serves for linear steps, and the fact itself inside another E."""
    yield [fact.relation for fact in facts]
    weak = [fact for fact in facts if fact.stronger]
    if weak:
        yield [fact.stronger or fact.relation for fact in facts]
    if len(weak) > 1:
        yield [
            f.stronger if f.stronger and "expect" not in f.stronger.gap.ops else f.relation
            for f in facts
        ]
        yield [
            f.stronger if f.stronger and f.stronger.left.op == "symbol" else f.relation
            for f in facts
        ]
