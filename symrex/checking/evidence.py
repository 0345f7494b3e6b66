"""When a line may be called wrong: it needs a witness, and a sign that it was meant to follow."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from symrex.algebra.proving.ring import OutOfWork
from symrex.algebra.worlds.building import Request, witness, worlds
from symrex.algebra.worlds.constants import is_surely_not_zero
from symrex.algebra.written import terms
from symrex.algebra.written.terms import Relation
from symrex.checking import claims, referee, rounding
from symrex.checking.diagnosis.edits import Edit
from symrex.checking.diagnosis.mending import Mending, mendings
from symrex.checking.diagnosis.plausibility import are_alike, changed_symbols, is_meant, is_telling
from symrex.checking.facts import Fact, Proof, Task
from symrex.checking.findings import Finding, allow_work, prove_order
from symrex.checking.moves import order, roots
from symrex.checking.proving import Trial
from symrex.checking.reading import cues
from symrex.checking.reading.statements import names_in
from symrex.checking.referee import Witness

_SHORT = 12  # the size of a line such as M = 1/R, which people use without citing it


class Refutation(NamedTuple):
    witness: Witness
    edit: Edit | None = None
    proof: Proof | None = None  # of the line as it should be
    reason: str = ""


def _witness(mending: Mending) -> Witness | None:
    """It must also satisfy the related lines that the correction did not need."""
    trial, task = mending.trial, mending.trial.task
    assert trial.sieve
    parts = trial.attempt.parts(task.goal) if task.goal.is_equation else [task.goal]
    used = list(mending.proof.facts)
    used += [
        fact
        for fact in task.facts
        if task.is_claim and not trial.attempt.split and not fact.moves and fact not in used
    ]
    related = [
        f
        for f in trial.sieve.facts[:6]
        if f not in used
        and f.relation.gap.ops.isdisjoint(("sum", "integral", "derivative", "optimum", "apply"))
    ]
    tolerance = rounding.inexact(task, task.goal, (fact.relation for fact in used))
    for facts in (
        ([*used, *related], used)
        if related and task.goal.is_equation and not tolerance
        else (used,)
    ):
        for part in parts[::-1]:
            if found := referee.counterexample(task, part, facts, trial.sieve.hints(), tries=3):
                return found
    return None


def _prover(trial: Trial, relation: Relation) -> Proof | None:
    allow_work(trial.task)
    with suppress(OutOfWork, ZeroDivisionError, referee.Refuted):
        if relation.is_equation:
            return trial.retry(relation)
        # An inequality can be mended by making it weaker, which shows nothing.
        return trial.retry(relation) and prove_order(replace(trial.task, goal=relation))
    return None


def _is_bridged(mending: Mending) -> bool:
    """The correction shows which lines were used. One more may turn it into the line as written."""
    attempt, task = mending.trial.attempt, mending.trial.task
    if task.is_claim or not task.goal.is_equation:
        return False
    changed = {symbol.name for symbol in changed_symbols(task, mending.edit)}
    used = [replace(fact, cost=0.0) for fact in mending.proof.facts]
    bridges = [
        fact
        for fact in attempt.facts
        if fact.relation.gap.size < _SHORT
        and len(changed & names_in(fact.relation.gap).keys()) > 1
        and fact not in mending.proof.facts
    ]
    for bridge in bridges[:3]:
        allow_work(task)
        with suppress(OutOfWork, ZeroDivisionError):
            if Trial(task, replace(attempt, facts=[*used, bridge])).run():
                return True
    return False


def _by_an_edit(findings: Sequence[Finding]) -> Refutation | None:
    for finding in findings:
        task = finding.task
        has_fixed_left = task.statement.before is not None or task.statement.is_continued
        for trial in finding.trials:
            allow_work(task)
            with suppress(OutOfWork):
                for mending in mendings(
                    trial, has_fixed_left, partial(is_telling, task), partial(_prover, trial)
                ):
                    if is_meant(task, mending) and (found := _witness(mending)):
                        if _is_bridged(mending):
                            return None
                        return Refutation(found, mending.edit, mending.proof)
    return None


def _reversed(task: Task) -> Refutation | None:
    """An inequality whose opposite is proved."""
    goal = task.goal
    opposite = goal._replace(sign=order.flipped(goal).sign[0] + "=")
    if goal.sign == "!=" or not (task.is_bound_to_follow or goal.gap.size > 6):
        return None
    statement = task.statement
    previous = [other.number for other in task.nearby if not other.is_inline][:1]
    sources = [number for fact in order.supporting(task) for number in fact.sources]
    is_next_step = statement.prose.cue == "step" and sources[:1] == previous
    if not task.is_bound_to_follow and (
        statement.is_inline or statement.is_implied or (sources and not is_next_step)
    ):
        return None  # it may be a case, or follow from one
    with suppress(referee.Refuted):
        proof = prove_order(replace(task, goal=opposite))
        if (
            proof
            and not proof.conditions
            and (
                task.is_claim or not any(are_alike(task, opposite, f.relation) for f in proof.facts)
            )
        ) and (found := referee.counterexample(task, goal, proof.facts)):
            return Refutation(found, Edit("sign", goal.left, order.flipped(goal)), proof)
    return None


def _divergent(finding: Finding) -> Refutation | None:
    task = finding.task
    for trial in (trial for trial in finding.trials if trial.divergent is not None):
        ratio = trial.divergent
        assert ratio
        shown = terms.symbol("q")
        for world in worlds(Request(task.setting, [], referee.assumptions(task)), [ratio], 4):
            values = [
                (term, value)
                for term, value in witness(world, terms.equation(ratio, shown))
                if term is not shown
            ]
            return Refutation(
                values,
                reason=f"It does not converge: the ratio {task.latex(ratio)} is not below 1 in size.",
            )
    return None


def _by_itself(task: Task, trials: Sequence[Trial]) -> Refutation | None:
    """A link whose sides have the same symbols, or none, has nothing to draw on but algebra."""
    goal, statement = task.goal, task.statement
    is_closed = goal.left.symbols.keys() == goal.right.symbols.keys() and goal.gap.ops.isdisjoint(
        ("apply", "derivative", "limit", "optimum")
    )
    if (
        not is_closed
        or not goal.is_equation
        or any(map(terms.is_opaque, goal.gap.symbols))
        or task.setting.matrices
    ):
        return None
    if not goal.gap.symbols:
        is_rough = goal.sign == "~" and not rounding.decimals_in(goal.right)
        if (
            is_rough
            or (goal.left.op == goal.right.op == "number" and not task.is_bound_to_follow)
            or not is_surely_not_zero(goal.gap)
        ):
            return None
        return Refutation(
            next((witness(w, goal) for w in worlds(Request(task.setting, []), [goal.gap], 1)), [])
        )
    if (
        statement.before is None
        or not statement.is_continued
        or goal.sign == "~"
        or not trials
        or trials[0].sieve is None
        or "expect" in goal.gap.ops
    ):
        return None
    if min(goal.left.size, goal.right.size) < 8 or trials[0].obstacle:
        return None
    found = referee.counterexample(task, goal, trials[0].sieve.facts[:8], trials[0].sieve.hints())
    return Refutation(found) if found else None


def unstable_root(task: Task, proof: Proof) -> Refutation | None:
    """A root that the text calls stable, where the assumptions make it the other one."""
    prose, other = task.statement.prose, roots.conjugate(task.goal)
    if proof.how != "for one choice of root" or other is None or task.statement.is_either:
        return None
    stated = [r for r in referee.assumptions(task) if task.goal.left in r.gap.symbols]
    if not stated and not (prose.says(cues.STABLE) and not prose.says(cues.OTHER_ROOT)):
        return None
    bounds = stated or [Relation(terms.call("abs", task.goal.left), "<", terms.ONE)]

    def is_possible(relation: Relation) -> bool:
        request = Request(
            task.setting, [relation], [*referee.assumptions(task), *bounds][:None], {}
        )
        return any(
            worlds(
                replace(
                    request,
                    assumptions=[r for r in request.assumptions if r not in bounds],
                    premises=[relation, *bounds],
                ),
                [relation.gap],
                12,
            )
        )

    if is_possible(task.goal) or not is_possible(other):
        return None
    facts: list[Fact] = [Fact(other, ()), *(Fact(bound, ()) for bound in bounds)]
    found = referee.counterexample(task, task.goal, facts, tries=12)
    radical = next(
        part
        for part in terms.walk(task.goal.gap)
        if part.op in ("call", "power") and roots.conjugate(terms.equation(part))
    )
    return Refutation(found, Edit("root", radical, other), proof) if found else None


def _refutations(findings: Sequence[Finding]) -> Iterator[Refutation | None]:
    finding = findings[-1]
    task = finding.task
    yield _divergent(finding)
    for trial in (
        trial
        for own in findings
        for trial in own.trials
        if trial.obstacle not in ("", "vacuous") and not task.is_claim
    ):
        if (
            trial.obstacle != "unproved"
            or not trial.attempt.is_certain
            or "expect" not in task.goal.gap.ops
        ):
            return  # it seems to hold
    if not task.goal.is_equation:
        yield _reversed(task)
    yield _by_an_edit(findings)
    yield _by_itself(task, finding.trials)
    if (task.is_claim or claims.is_held_to_a_model(task)) and (
        found := claims.counterexample(finding)
    ):
        yield Refutation(found)


def refutation(findings: Sequence[Finding]) -> Refutation | None:
    """The last finding is the one made without the earlier slips."""
    with suppress(OutOfWork, ZeroDivisionError):
        return next(filter(None, _refutations(findings)), None)
    return None
