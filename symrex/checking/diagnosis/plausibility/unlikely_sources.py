"""Corrections that follow only from lines which the author is unlikely to have used."""

from collections.abc import Callable

from symrex.algebra.written import terms
from symrex.algebra.written.terms import ZERO
from symrex.checking.diagnosis.holes import Gauge
from symrex.checking.diagnosis.mending import Mending
from symrex.checking.diagnosis.plausibility.measures import (
    LONG,
    is_foreign,
    is_numerical_line,
    sources_of,
)
from symrex.checking.facts import Task
from symrex.checking.moves.steady import has_hats
from symrex.checking.reading.statements import Statement, names_in
from symrex.checking.rounding import decimals_in
from symrex.checking.sifting.sieve import Sieve

_NEAR = 3  # displays, counted back from the line
_FAR = 20


def _likeness(first: Statement, second: Statement) -> float:
    own, other = first.whole.symbols.keys(), second.whole.symbols.keys()
    return len(own & other) / max(len(own | other), 1)


def _is_a_range(statement: Statement) -> bool:
    """As a > 0 is, which is a condition of the work and no line of it."""
    is_bound = not any(relation.is_equation for relation in statement.relations)
    return is_bound and len(statement.whole.symbols) == 1


def _needs_too_many_lines(task: Task, mending: Mending) -> bool:
    most = 6 if task.is_bound_to_follow else 5 if mending.edit.kind == "sign" else 3
    # Where numbers are put in, each of them is a line.
    is_numerical = len(task.goal.gap.symbols) < 3 and task.goal.gap.size > 9
    lines = [s for s in sources_of(task, mending) if not _is_a_range(s)]
    count = sum(not (is_numerical and is_numerical_line(s)) for s in lines)
    return count > most + 3 * (mending.proof.move in ("match", "solve", "linearize"))


def _reaches_far_back(task: Task, mending: Mending) -> bool:
    """A model's equations stay in force, but a result may be of a case that is long past."""
    statement, (edit, proof, _) = task.statement, mending
    distances = [
        statement.display - other.display
        for other in sources_of(task, mending)
        if other.number not in task.given and set(other.labels).isdisjoint(statement.cites)
    ]
    nearest = min(
        (statement.display - s.display for s in sources_of(task, mending) if s.scope), default=0
    )
    if (
        edit.kind != "sign"
        and "optimize" not in proof.moves
        and not statement.cites
        and nearest > (_FAR // 2 if statement.is_inline else 2 * _FAR)
    ):
        return True
    is_large = edit.size > 2 and proof.move != "linearize"
    return edit.kind != "sign" and max(distances, default=0) > (8 if is_large else _FAR)


def _is_far_fetched(task: Task, mending: Mending) -> bool:
    statement, (edit, proof, _) = task.statement, mending
    is_long = task.goal.gap.size >= (LONG if proof.how == "exactly" else 9) and edit.size <= 2
    if _reaches_far_back(task, mending):
        return True
    if task.is_bound_to_follow or is_long or not proof.sources or "optimize" in proof.moves:
        return False
    symbols = task.goal.gap.symbols.keys()
    if (
        edit.kind == "sign"
        and len(symbols) > 3
        and [f.relation.gap.symbols.keys() for f in proof.facts] == [symbols]
    ):
        return is_foreign(task, proof.facts[0], 2)  # it only solves one line for another symbol
    shown = (s for s in task.nearby if not s.is_inline and s.kind != "declaration")
    displays = sorted({s.display for s in shown if s.display < statement.display})
    reach = _NEAR * (1 + (task.is_announced and edit.kind == "sign"))
    start = displays[-reach] if len(displays) >= reach else 0
    return not any(
        not other.scope
        or other.display >= start
        or not set(other.labels).isdisjoint(statement.cites)
        for other in sources_of(task, mending)
    )


def _passes_over_its_source(task: Task, mending: Mending) -> bool:
    """The line just before is more like it than those of the correction, and has other origins."""
    statement, sources = task.statement, sources_of(task, mending)
    previous = next(
        (s for s in task.nearby if s.number < statement.number and not s.is_inline and s.relations),
        None,
    )
    if (
        task.is_bound_to_follow
        or not sources
        or previous is None
        or previous in sources
        or "optimize" in mending.proof.moves
        or (mending.edit.kind == "sign" and task.goal.gap.size > LONG)
    ):
        return False
    behind = {s.number for s in sources}.union(*(task.origins.get(s.number, ()) for s in sources))
    is_unexplained = previous.number in task.open_lines or behind.isdisjoint(
        task.origins.get(previous.number, ())
    )
    closest = max(_likeness(statement, other) for other in sources)
    return is_unexplained and _likeness(statement, previous) >= max(closest, 0.6)


def _takes_too_many_liberties(task: Task, mending: Mending) -> bool:
    """Each of these moves supplies facts that the document does not state."""
    proof = mending.proof
    moves = {"steady state", "optimize", "linearize", "match"}.intersection(proof.moves)
    if proof.how == "in the steady state":
        names = names_in(mending.edit.relation.gap).keys() - names_in(task.goal.gap).keys()
        is_running = task.statement.is_dated or "h" in terms.index_letters(task.goal.gap)
        if is_running or any(len(name.base) > 1 and name.base.isalpha() for name in names):
            return True
    return len(moves) > 1 + (proof.move == "linearize")


def _revives_an_old_name(task: Task, mending: Mending) -> bool:
    """A chain's first side may have stood for something else in an earlier part."""
    statement = task.statement
    return statement.head is not None and any(
        statement.head in (other.head, other.relations[0].left)
        and statement.display - other.display > 2 * _NEAR
        for other in sources_of(task, mending)
        if other.relations and other.scope
    )


def _uses_another_example(task: Task, mending: Mending) -> bool:
    """What was worked out from one set of values does not hold for the next."""
    statements = task.script.statements
    is_stale = any(
        number < task.revised and number not in task.given and is_numerical_line(statements[number])
        for number in mending.proof.sources
    )
    is_stale |= "steady state" in mending.proof.moves and any(
        number not in task.given
        and is_numerical_line(statements[number])
        and decimals_in(statements[number].whole)
        for number in mending.proof.sources
    )
    return is_stale or any(f.is_value and is_foreign(task, f, 2) for f in mending.proof.facts)


def _rests_on_its_own_row(task: Task, mending: Mending) -> bool:
    """A caption only names a part of the line, and bounds that stand side by side are separate."""
    statement = task.statement
    return any(
        other.display == statement.display
        and (
            (
                other.is_caption
                and other.place.line >= statement.place.line
                and not statement.is_caption
            )
            or (
                other.place.line == statement.place.line
                and not task.goal.is_equation
                and not statement.is_implied
                and statement.before is None
            )
        )
        for other in sources_of(task, mending)
    )


def _shifts_a_doubtful_neighbour(task: Task, mending: Mending) -> bool:
    """Conditions for two dates stand side by side, and either may be the odd one."""
    return (
        any(
            "shift" in fact.moves
            and number in task.open_lines
            and task.script.statements[number].display == task.statement.display
            for fact in mending.proof.facts
            for number in fact.sources
        )
        and not task.is_bound_to_follow
    )


def _pairs_a_line_with_itself(task: Task, mending: Mending) -> bool:
    """A remark in the prose is not got by setting one line against itself at another date."""
    is_passing = task.statement.is_inline and not task.is_bound_to_follow
    return is_passing and len(mending.proof.facts) > len(mending.proof.sources) == 1


def _builds_on_a_slip(task: Task, mending: Mending) -> bool:
    """A short line that disagrees with a wrong one may well be right."""
    is_short = task.goal.gap.size < 2 * LONG and not task.is_bound_to_follow
    return (
        is_short
        and not task.slips.isdisjoint(mending.proof.sources)
        and mending.proof.move == "optimize"
    )


def _is_a_bare_identity(task: Task, mending: Mending) -> bool:
    """Unless the line works something out, an identity is all too easy to reach."""
    goal, edit = task.goal, mending.edit
    if mending.proof.sources or task.is_bound_to_follow:
        return False
    operators = ("sum", "integral", "derivative", "limit", "covariance")
    is_worked = goal.sign == "~" or not goal.left.ops.isdisjoint(operators)
    is_worked |= any("expect" in part.parts[0].ops for part in terms.find(goal.gap, "expect"))
    is_long = goal.gap.size > LONG and len(goal.left.symbols.keys() & goal.right.symbols.keys()) > 1
    is_sure = (is_worked and edit.size < 3) or (is_long and edit.kind != "index")
    return not is_sure or ZERO in goal.sides or goal.left.op == "symbol"


def _flattens_an_expansion(task: Task, mending: Mending) -> bool:
    """Deviations have no steady state to speak of, and an expansion leaves no second one."""
    return any(
        has_hats(fact.relation.gap)
        and (
            ("steady state" in fact.moves and not has_hats(task.goal.gap))
            or (
                "linearize" in fact.moves
                and {side.op for side in fact.relation.sides} == {"number", "multiply"}
            )
        )
        for fact in mending.proof.facts
    )


def _has_dead_terms(task: Task, mending: Mending) -> bool:
    """A line whose terms are forced to zero would be right whatever they were."""
    attempt, mended = mending.trial.attempt, mending.edit.relation
    sieve, view = Sieve(task.algebra, attempt.parts(mended)[-1], attempt.is_certain), attempt.view
    for fact in mending.proof.facts:
        if fact.relation.is_equation and not sieve.offer(fact) and fact in sieve.refused:
            return True
    gauge = Gauge(sieve, view, 0.0)
    parts = [part for side in mended.sides for part in terms.summands(side) if part.symbols]
    return len(parts) > 1 and any(
        abs(gauge(part)) < 1e-9 and sieve.flat(view(part)) for part in parts
    )


RULES: tuple[Callable[[Task, Mending], bool], ...] = (
    _needs_too_many_lines,
    _is_far_fetched,
    _passes_over_its_source,
    _takes_too_many_liberties,
    _revives_an_old_name,
    _uses_another_example,
    _rests_on_its_own_row,
    _shifts_a_doubtful_neighbour,
    _pairs_a_line_with_itself,
    _builds_on_a_slip,
    _is_a_bare_identity,
    _flattens_an_expansion,
    _has_dead_terms,
)
