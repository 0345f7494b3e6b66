"""Tries the moves on one relation, in order, and keeps what the failed attempts have found out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from symrex.algebra.proving.ring import OutOfWork
from symrex.algebra.written.calculus import NoClosedForm
from symrex.checking import referee
from symrex.checking.facts import Attempt, Proof, Task
from symrex.checking.moves import (
    cited,
    differentiate,
    iterate,
    linearize,
    match,
    moments,
    optimize,
    order,
    ranges,
    rearrange,
    roots,
    solve,
    steady,
)
from symrex.checking.proving import Trial

Move = Callable[[Task], Iterable[Attempt]]
MOVES: tuple[Move, ...] = (
    rearrange.attempts,
    moments.attempts,
    optimize.attempts,
    differentiate.attempts,
    match.attempts,
    linearize.attempts,
    steady.attempts,
    roots.attempts,
    iterate.attempts,
    solve.attempts,
    ranges.attempts,
    cited.attempts,
)
_WORK_OF_AN_ATTEMPT, _WORK_OF_A_TASK = 60_000, 150_000  # in products of terms


@dataclass
class Finding:
    task: Task
    proof: Proof | None = None
    trials: list[Trial] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)


def allow_work(task: Task) -> None:
    task.algebra.most_work = min(
        task.algebra.work + _WORK_OF_AN_ATTEMPT, task.work_before + _WORK_OF_A_TASK
    )


def _attempts(task: Task, moves: Iterable[Move]) -> Iterator[Attempt]:
    for move in moves:
        allow_work(task)
        with suppress(OutOfWork, ZeroDivisionError, NoClosedForm):
            yield from move(task)


def find(task: Task, moves: Iterable[Move] = MOVES) -> Finding:
    finding = Finding(task)
    if not task.goal.is_equation:
        return _find_order(finding)
    for attempt in _attempts(task, moves):
        trial = Trial(task, attempt)
        allow_work(task)
        try:
            finding.proof = trial.run()
        except OutOfWork:
            finding.obstacles.append("large")
            continue
        except ZeroDivisionError:
            finding.obstacles += ["zero"] * (not attempt.move)
            continue
        if finding.proof:
            break
        if attempt.may_blame:
            finding.trials += [trial] * (trial.sieve is not None)
            finding.obstacles += filter(None, [trial.obstacle])
    return finding


def prove_order(task: Task) -> Proof | None:
    allow_work(task)
    statement = task.statement
    with suppress(OutOfWork, ZeroDivisionError):
        return order.prove(
            task,
            may_assume=statement.head is not None
            or statement.before is not None
            or statement.is_implied,
        )
    return None


def _find_order(finding: Finding) -> Finding:
    task = finding.task
    try:
        finding.proof = prove_order(task)
    except referee.Refuted:
        finding.obstacles.append(referee.FAULT)
    if finding.proof is None and task.goal.sign != "!=":
        trial = Trial(replace(task, goal=task.goal), order.boundary(task))
        allow_work(task)
        with suppress(OutOfWork, ZeroDivisionError):
            trial.run()
            finding.trials.append(trial)
    return finding
