"""Stage four: the rules that give each statement its verdict."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from symrex import limits
from symrex.algebra.written import terms
from symrex.algebra.written.terms import ZERO, Relation, Spelling
from symrex.checking import evidence, premises
from symrex.checking.evidence import Refutation
from symrex.checking.facts import Fact, Proof, Task
from symrex.checking.findings import MOVES, Finding, find
from symrex.checking.ledger import Entry, Ledger, facts_of
from symrex.checking.moves import rearrange
from symrex.checking.reading.statements import Script, Statement
from symrex.checking.results import Verdict
from symrex.checking.support import Support
from symrex.errors import LimitError
from symrex.notation.written.habits import Guess

_LOG = logging.getLogger(__name__)
_MOST_GUESSES = 3
_LOOSE_BRACKET = "Its brackets do not match."


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    why: str = ""  # of a premise, its role; of an undecided line, the obstacle
    proof: Proof | None = None
    refutation: Refutation | None = None
    slip: int | None = None  # the wrong line that it carries on
    flipped: Guess | None = None  # the less likely reading, which is the one that makes it right
    is_from_head: bool = (
        False  # it follows from its chain's first side, and not from the link before
    )


class Judge:
    def __init__(self, script: Script, seconds: float) -> None:
        self.script, self.seconds = script, seconds
        self.ledger = Ledger(script)
        self.support = Support(self.ledger)
        self.decisions: dict[int, Decision] = {}
        self.explaining: set[int] = set()  # later definitions that a proof has used

    def run(self) -> dict[int, Decision]:
        for statement in self.script.statements:
            new = self.ledger.enter(statement)
            if statement.directive == "skip":
                continue
            try:
                with limits.time_budget(self.seconds):
                    decision = self._decide(statement, new)
            except LimitError:
                decision = Decision("undecided", "time")
            except RecursionError:
                decision = Decision("undecided", "large")
            except Exception:  # one line must not cost a student the whole report
                _LOG.debug("Line %s could not be checked.", statement.place.line, exc_info=True)
                decision = Decision("undecided", "crash")
            self.decisions[statement.number] = decision
            self._record(statement, decision)
        return self.decisions

    def _slip_behind(self, statement: Statement) -> int | None:
        """The wrong line on which the chain so far rests."""
        before = self.decisions.get(statement.before) if statement.before is not None else None
        if before is None or before.verdict not in ("wrong", "carried"):
            return None
        return statement.before if before.verdict == "wrong" else before.slip

    def _record(self, statement: Statement, decision: Decision) -> None:
        slip = statement.number if decision.verdict == "wrong" else decision.slip
        relations = (
            statement.reread(decision.flipped) if decision.flipped and statement.reread else None
        )
        facts = (
            []
            if decision.is_from_head or premises.says_nothing(statement)
            else list(facts_of(statement, relations))
        )
        entries = [Entry(fact, slip) for fact in facts]
        if (
            (whole := statement.from_head) is not None
            and statement.kind == "relation"
            and not statement.is_either
        ):
            behind = None if decision.is_from_head else self._slip_behind(statement)
            # A link that is an identity says nothing, and one that is wrong only clashes.
            is_idle = slip is not None or (decision.proof is not None and not decision.proof.facts)
            entries = [] if is_idle else [Entry(replace(fact, cost=0.6)) for fact in facts]
            entries[:0] = (
                Entry(fact, behind if slip is None else slip)
                for fact in facts_of(statement, [whole])
            )
        if decision.verdict == "undecided":
            self.ledger.undecided.add(statement.number)
        refutation = decision.refutation
        if refutation and refutation.edit and refutation.proof:
            sources, mended = refutation.proof.sources, refutation.edit.relation
            if sources and not any(
                entry.slip is not None
                for n in sources
                for entry in self.ledger.entries.get(n, ())[:1]
            ):
                entries.append(Entry(Fact(mended, sources, 0.2), mends=True))
            if sources:
                self.ledger.replaced[statement.number] = max(sources)
        if proof := decision.proof:
            self.explaining.update(number for number in proof.sources if number > statement.number)
            self.ledger.styles |= {proof.style}
        self.ledger.record(
            statement, entries, decision.verdict == "given", proof.sources if proof else ()
        )

    def _decide(self, statement: Statement, new: frozenset[Spelling]) -> Decision:
        if statement.kind == "unread":
            return Decision("unread", statement.problem)
        if statement.number in self.explaining:
            return Decision("given", "definition")
        if role := premises.evident_role(self.ledger, statement, new):
            if statement.has_loose_bracket and statement.directive != "given":
                return Decision("unread", _LOOSE_BRACKET)
            return Decision("given", role)
        decisions = [
            self._decide_relation(statement, relation, new)
            for relation in statement.relations[
                : 1 if statement.is_either and _has_root(statement) else None
            ]
        ]
        for verdict in ("wrong", "unread", "undecided", "given", "carried"):
            if found := next((d for d in decisions if d.verdict == verdict), None):
                return found
        proof = decisions[0].proof
        for other in decisions[1:]:
            proof = proof and other.proof and proof.joined(other.proof)
        return replace(decisions[0], proof=proof)

    def _decide_relation(
        self, statement: Statement, goal: Relation, new: frozenset[Spelling]
    ) -> Decision:
        ledger, behind = self.ledger, self._slip_behind(statement)
        whole = statement.from_head if behind is not None else None
        task = self.support.task(statement, whole or goal)
        assert task
        moves = [rearrange.attempts] if premises.cannot_follow(task, new) else MOVES
        findings = [find(task, moves)]
        if proof := findings[0].proof:
            if unstable := evidence.unstable_root(task, proof):
                return Decision("wrong", refutation=unstable)
            if premises.only_repeats(task, proof):
                return Decision("given", "repetition")
            return Decision("proved", proof=proof, is_from_head=whole is not None)
        if tainted := self.support.task(statement, goal, with_slips=True):
            findings.insert(0, find(tainted, moves))
            if proof := findings[0].proof:
                slips = [
                    e.slip
                    for n in proof.sources
                    for e in ledger.entries.get(n, ())
                    if e.slip is not None
                ]
                slip = behind if behind is not None else max(slips, default=None)
                return Decision("proved" if slip is None else "carried", proof=proof, slip=slip)
        if (
            whole is None
            and self._is_after_a_case(statement)
            and (other := statement.from_head)
            and (own := self.support.task(statement, other))
            and (proof := find(own).proof)
        ):
            return Decision("proved", proof=proof, is_from_head=True)
        is_blocked = whole is None and any(map(terms.is_opaque, terms.walk(goal.left)))
        if (
            is_blocked
            and (other := statement.from_head)
            and (own := self.support.task(statement, other))
        ):
            findings.insert(0, find(own))  # since the side before it is not understood
            if proof := findings[0].proof:
                return Decision("proved", proof=proof, is_from_head=True)
        refutation = None if premises.is_beyond_blame(task) else evidence.refutation(findings)
        guesses = self._guesses(statement, refutation)
        for guess in guesses:
            if proof := self._reread(task, guess):
                return Decision("proved", proof=proof, flipped=guess)
        if refutation and (proof := self._without_open_lines(task, refutation)):
            return Decision("proved", proof=proof, is_from_head=whole is not None)
        if refutation and self._has_an_excuse(statement, goal, refutation):
            refutation = None
        if refutation and not any(
            self.script.statements[n].doubts
            for n in (refutation.proof.sources if refutation.proof else ())
        ):
            return Decision("wrong", refutation=refutation)
        if statement.has_loose_bracket:
            return Decision("unread", _LOOSE_BRACKET)
        if role := premises.likely_role(task, new):
            return Decision("given", role)
        return Decision("undecided", _obstacle(findings[-1]))

    def _without_open_lines(self, task: Task, refutation: Refutation) -> Proof | None:
        """If it clashes with a line that is itself undecided, the slip may be in that one."""
        sources = refutation.proof.sources if refutation.proof else ()
        if not (doubtful := self.ledger.undecided.intersection(sources)):
            return None
        return find(
            replace(
                task,
                facts=[fact for fact in task.facts if doubtful.isdisjoint(fact.sources)],
                nearby=[other for other in task.nearby if other.number not in doubtful],
                work_before=task.algebra.work,
            )
        ).proof

    def _has_an_excuse(self, statement: Statement, goal: Relation, refutation: Refutation) -> bool:
        """Whether a wider search, with the values of every example, would prove it after all."""
        task = self.support.task(statement, goal, with_all_values=True)
        if task is None or task.is_claim or not refutation.edit or not goal.is_equation:
            return False
        return find(task, [rearrange.at_length]).proof is not None

    def _is_after_a_case(self, statement: Statement) -> bool:
        statements = self.script.statements
        return statement.before is not None and any(
            s.is_aside for s in statements[statement.before : statement.number]
        )

    def _guesses(self, statement: Statement, refutation: Refutation | None) -> list[Guess]:
        letters = {name.base for name in statement.names}
        own = [
            guess
            for guess in statement.guesses
            if refutation
            or guess.kind not in ("power", "argument")
            or (guess.kind == "power" and guess.subject in letters)
        ]
        sources = refutation.proof.sources if refutation and refutation.proof else ()
        others = [guess for number in sources for guess in self.script.statements[number].guesses]
        return list(dict.fromkeys([*own, *others]))[: _MOST_GUESSES if refutation else 1]

    def _reread(self, task: Task, guess: Guess) -> Proof | None:
        """With the other reading, in the line and in its support alike."""
        statements = self.script.statements

        def reread(fact: Fact) -> Iterator[Fact]:
            other = statements[fact.sources[0]] if len(fact.sources) == 1 else None
            if other is None or other.reread is None or guess not in other.guesses:
                yield fact
            elif fact.relation in other.relations:
                yield from (replace(fact, relation=relation) for relation in other.reread(guess))

        statement = task.statement
        goals: Sequence[Relation] = statement.reread(guess) if statement.reread else ()
        if len(goals) != 1:
            return None
        return find(
            replace(task, goal=goals[0], facts=[own for fact in task.facts for own in reread(fact)])
        ).proof


def _has_root(statement: Statement) -> bool:
    return any(part.data == "sqrt" for part in terms.find(statement.whole, "call"))


def _obstacle(finding: Finding) -> str:
    goal = finding.task.goal
    if finding.obstacles:
        return finding.obstacles[0]
    if any(terms.is_opaque(part) for part in terms.walk(goal.gap)):
        return "opaque"
    return "order" if not goal.is_equation and ZERO in (goal.left, goal.right) else "unsupported"
