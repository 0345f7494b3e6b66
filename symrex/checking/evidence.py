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
from symrex.algebra.written.terms import ONE, ZERO, Relation, Term
from symrex.checking import claims, referee, rounding
from symrex.checking.diagnosis.edits import Edit
from symrex.checking.diagnosis.holes import Gauge
from symrex.checking.diagnosis.mending import Mending, mendings
from symrex.checking.facts import Fact, Proof, Task, is_value
from symrex.checking.findings import Finding, allow_work, prove_order
from symrex.checking.moves import order, roots
from symrex.checking.proving import Trial
from symrex.checking.reading import cues
from symrex.checking.reading.statements import names_in
from symrex.checking.referee import Witness

_NEAR = 3  # displays, counted back from the line


class Refutation(NamedTuple):
    witness: Witness
    edit: Edit | None = None
    proof: Proof | None = None  # of the line as it should be
    reason: str = ""


def is_bound_to_follow(task: Task) -> bool:
    """Whether its place says that it is a step, whatever it states."""
    statement = task.statement
    return (
        statement.directive in ("claim", "step")
        or statement.before is not None
        or statement.is_continued
    )


def _same(task: Task, first: Relation, second: Relation) -> bool:
    def equal(a: Term, b: Term) -> bool:
        return a is b or (
            a.symbols.keys() == b.symbols.keys()
            and task.algebra.is_zero(task.algebra.form(terms.subtract(a, b)))
        )

    with suppress(ZeroDivisionError):
        return any(
            equal(first.left, a) and equal(first.right, b)
            for a, b in ((second.left, second.right), (second.right, second.left))
        )
    return False


def _keeps_its_parts(task: Task, edit: Edit) -> bool:
    """What is written in must not just cancel a part of the line."""
    algebra, goal, mended = task.algebra, task.goal, edit.relation
    if mended.gap.size < goal.gap.size or edit.kind in ("sign", "expectation", "information"):
        return (
            ZERO not in terms.walk(mended.right)
            or ZERO in terms.walk(goal.right)
            or mended.right is ZERO
        )

    is_whole = edit.kind in ("term", "symbol") and not is_bound_to_follow(task)

    def left_of(term: Term) -> set[Term]:
        poly = algebra.form(term)
        whole = (
            poly
            if (term is not goal.gap and term is not mended.gap) or len(poly) < 2
            else algebra.cleared(poly)[1]
        )
        return {algebra.atoms[atom].term for atom in algebra.inside(algebra.reduced(whole))}

    with suppress(ZeroDivisionError):
        for old, new in (
            (goal.left, mended.left),
            (goal.right, mended.right),
            (goal.gap, mended.gap),
        )[: 2 + is_whole]:
            if (
                old is not new
                and (kept := left_of(new)) | set(new.symbols)
                and (kept or new is not mended.gap)
            ):
                lasting = left_of(old)
                if any(
                    s not in kept
                    and (s in lasting or s not in old.symbols)
                    and s is not terms.symbol(terms.TIME)
                    and s.letters.keys() <= new.letters.keys()
                    for s in new.symbols
                ):
                    return False
        return True
    return False


def _is_telling(task: Task, edit: Edit) -> bool:
    """Whether the edit is small beside the line, and leaves a line that says something."""
    goal, mended, statement = task.goal, edit.relation, task.statement
    if mended.left is mended.right or (not mended.gap.symbols and goal.gap.symbols):
        return (
            task.is_claim
            and edit.kind in ("sign", "information", "expectation", "order")
            and mended.left is not mended.right
        )
    if task.is_claim:
        return True
    if not _keeps_its_parts(task, edit):
        return False
    if mended.right is statement.head or any(
        old.symbols and not new.symbols for old, new in zip(goal[::2], mended[::2], strict=True)
    ):
        return False
    own, others = names_in(goal.gap).keys(), names_in(mended.gap).keys()
    if not edit.old.ops.isdisjoint(("limit",)) or any(
        terms.is_opaque(p) and p.name.base == "\\cdots" for p in terms.walk(goal.gap)
    ):
        return False
    if statement.is_caption and edit.kind in ("expectation", "information"):
        return False
    returning = [
        s
        for s in mended.right.symbols
        if s not in goal.right.symbols and s.indices and not task.setting.is_shock(s)
    ]
    if (
        edit.kind == "term"
        and returning
        and edit.size < 5
        and not any(s.name in names_in(goal.right) for s in returning)
    ):
        return False  # the variable may be zero in the case at hand
    if not is_bound_to_follow(task):
        # A special case, a last period and a richer model all differ from their source by a term.
        gained = [
            s
            for s in mended.gap.symbols
            if s not in goal.gap.symbols and not task.setting.is_shock(s)
        ]
        if edit.kind == "term" and (
            any(not name.is_greek for name in own ^ others) or (gained and edit.size < 4)
        ):
            return False
        if all(
            side.op in ("symbol", "derivative", "covariance", "number") for side in goal[::2]
        ) and not is_value(goal):
            return False
    if (
        edit.kind == "symbol"
        and own == others
        and mended.gap.symbols.keys() - goal.gap.symbols.keys()
        and edit.old.op == "symbol"
        and not edit.old.indices
    ):
        return False  # r for r_t
    if (not goal.right.symbols and mended.right.symbols) or (
        not goal.left.symbols and mended.left.symbols
    ):
        return goal.right is ONE and edit.kind == "term" and goal.gap.size > 12
    new = task.introduced.get(statement.number, frozenset()) - names_in(mended.gap).keys()
    if new and (
        edit.kind != "symbol" or edit.old is goal.left or goal.gap.size < 14 or len(new) > 1
    ):
        return False
    if ZERO in (mended.left, mended.right) and ZERO not in (goal.left, goal.right):
        return False
    if edit.kind == "symbol" and edit.old in (goal.left, goal.right):
        return False
    if is_bound_to_follow(task):
        return edit.size <= max(goal.gap.size // 2, 2)
    least = (
        4 if statement.is_implied or statement.prose.cue == "step" or not statement.is_inline else 7
    )
    return goal.gap.size >= least + 2 * (edit.size - 1) - is_value(goal) * 2


def _is_near(task: Task, proof: Proof) -> bool:
    statement, statements = task.statement, task.script.statements
    displays = sorted(
        {
            s.display
            for s in task.nearby
            if not s.is_inline and s.display < statement.display and s.kind != "declaration"
        }
    )
    start = displays[-_NEAR] if len(displays) >= _NEAR else 0
    for other in (statements[number] for number in proof.sources):
        is_cited = not set(other.labels).isdisjoint(statement.cites)
        if not other.scope or is_cited or other.display >= start:
            return True
    return "optimize" in proof.moves


def _is_lively(mending: Mending) -> bool:
    """A line whose terms are forced to zero would be right whatever they were."""
    sieve, attempt = mending.trial.sieve, mending.trial.attempt
    assert sieve
    gauge, mended = Gauge(sieve, attempt.view, 0.0), mending.edit.relation
    parts = [
        part
        for side in (mended.left, mended.right)
        for part in terms.summands(side)
        if part.symbols
    ]
    is_stated = ZERO in (mended.left, mended.right) and len(parts) == 1
    return is_stated or not any(
        abs(gauge(part)) < 1e-9 and sieve.flat(attempt.view(part)) for part in parts
    )


def _is_meant(task: Task, mending: Mending) -> bool:
    goal, statement, (edit, proof, _) = task.goal, task.statement, mending
    if task.is_claim:
        return True
    if not _is_lively(mending):
        return False
    statements = task.script.statements
    foreign = [
        f
        for f in proof.facts
        if any(
            statements[n].scope != statement.scope[: len(statements[n].scope)] for n in f.sources
        )
    ]
    if any(
        fact.is_value and statements[fact.sources[0]].scope[:2] != statement.scope[:2]
        for fact in foreign
    ):
        return False
    following = (
        statements[statement.number + 1] if statement.number + 1 < len(statements) else statement
    )
    is_label = (
        goal.left.op == "derivative"
        and following.before == statement.number
        and not following.is_continued
    )
    if (
        is_label
        and edit.kind == "term"
        and all(r.is_equation and r.right is not ZERO for r in following.relations)
    ):
        return False  # dL/dc = u'(c) = lambda only says which condition follows
    if is_bound_to_follow(task):
        return len(proof.sources) < 7
    if foreign and len(foreign) == len(proof.facts) and edit.kind == "term":
        return False
    if statement.is_caption and edit.size > 1:
        return False
    if not goal.is_equation:
        return (
            not statement.is_inline
            and any(
                not f.relation.is_equation and not task.script.statements[f.sources[0]].is_inline
                for f in proof.facts
                if len(f.relation.gap.symbols) > 1
            )
            and edit.kind != "term"
        )
    if len(proof.sources) > (3 if edit.kind in ("symbol", "stray", "term") else 5) + (
        proof.move in ("match", "solve", "linearize")
    ):
        return False
    if not proof.sources:  # an identity
        is_worked = (
            not goal.gap.ops.isdisjoint(("sum", "integral", "derivative", "limit", "covariance"))
            or goal.sign == "~"
        )
        is_worked |= any("expect" in part.parts[0].ops for part in terms.find(goal.gap, "expect"))
        is_long = (
            goal.gap.size > 14 and len(goal.left.symbols.keys() & goal.right.symbols.keys()) > 1
        )
        return (
            ZERO not in goal[::2]
            and edit.old not in goal[::2]
            and goal.left.op != "symbol"
            and ((is_worked and edit.size < 3) or (is_long and edit.kind != "index"))
        )
    if is_value(goal):
        previous = [s for s in task.nearby if s.number < statement.number][:1]
        follows = any(
            s.number in proof.sources and not any(map(is_value, s.relations)) for s in previous
        )
        if not follows or (statement.is_inline and not statement.is_implied):
            return False
    sources = [task.script.statements[number] for number in proof.sources]
    for other in sources:
        stated = [*other.relations, *filter(None, [other.from_head])]
        if any(_same(task, edit.relation, own) for own in stated):
            is_copy = (
                other.number not in task.given
                and goal.gap.size > 14
                and other.scope == statement.scope
            )
            if not is_copy and other.scope:
                return False
    is_long = goal.gap.size >= (14 if proof.how == "exactly" else 9) and edit.size <= 2
    return is_long or _is_near(task, proof)


def _witness(mending: Mending) -> Witness | None:
    """It must also satisfy the related lines that the correction did not need."""
    trial, task = mending.trial, mending.trial.task
    assert trial.sieve
    parts = trial.attempt.parts(task.goal) if task.goal.is_equation else [task.goal]
    used = list(mending.proof.facts)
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


def _by_an_edit(findings: Sequence[Finding]) -> Refutation | None:
    for finding in findings:
        task = finding.task
        has_fixed_left = task.statement.before is not None or task.statement.is_continued
        for trial in finding.trials:
            allow_work(task)
            with suppress(OutOfWork):
                for mending in mendings(
                    trial, has_fixed_left, partial(_is_telling, task), partial(_prover, trial)
                ):
                    if _is_meant(task, mending) and (found := _witness(mending)):
                        return Refutation(found, mending.edit, mending.proof)
    return None


def _reversed(task: Task) -> Refutation | None:
    """An inequality whose opposite is proved."""
    goal = task.goal
    opposite = order.flipped(goal)._replace(
        sign=order.flipped(goal).sign[0] + "=" * (len(goal.sign) == 1)
    )
    if goal.sign == "!=" or not (is_bound_to_follow(task) or goal.gap.size > 6):
        return None
    statement = task.statement
    if not is_bound_to_follow(task) and (
        statement.is_inline or statement.is_implied or order.supporting(task)
    ):
        return None  # it may be a case, or follow from one
    with suppress(referee.Refuted):
        proof = prove_order(replace(task, goal=opposite))
        if (
            proof
            and not proof.conditions
            and (task.is_claim or not any(_same(task, opposite, f.relation) for f in proof.facts))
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
            or (goal.left.op == goal.right.op == "number" and not is_bound_to_follow(task))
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
        trial for own in findings for trial in own.trials if trial.obstacle and not task.is_claim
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
