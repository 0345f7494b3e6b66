"""Lines that may be right as they stand: a new premise, a special case, another notation."""

from collections.abc import Callable

from symrex.algebra.written.terms import ONE, ZERO
from symrex.checking.diagnosis.mending import Mending
from symrex.checking.diagnosis.plausibility.measures import (
    LONG,
    are_alike,
    changed_symbols,
    is_foreign,
    sources_of,
)
from symrex.checking.facts import Task, is_value
from symrex.checking.moves.steady import has_hats
from symrex.checking.reading.statements import names_in


def _is_close_at_hand(task: Task, mending: Mending) -> bool:
    """It comes from the display just before or from the lines that it cites, and from premises."""
    statement = task.statement
    sources = sources_of(task, mending)
    near = [
        other
        for other in sources
        if not set(other.labels).isdisjoint(statement.cites)
        or not any(
            other.display < between.display < statement.display and not between.is_inline
            for between in task.nearby
        )
    ]
    is_worked = any(
        s.number not in task.given or not set(s.labels).isdisjoint(statement.cites) for s in near
    )
    return is_worked and all(other in near or other.number in task.given for other in sources)


def _may_be_another_case(task: Task, mending: Mending) -> bool:
    """A last period, a special case and a richer model all differ from their source by a term."""
    (edit, proof, _), goal = mending, task.goal
    if edit.kind != "term" or proof.move in ("linearize", "moments"):
        return False
    gained = [
        s
        for s in edit.relation.gap.symbols
        if s not in goal.gap.symbols and not task.setting.is_shock(s)
    ]
    if task.is_bound_to_follow:
        own = [
            s
            for s in edit.relation.right.symbols
            if s.indices and s.name not in names_in(goal.right)
        ]
        return edit.size < 5 and not all(map(task.setting.is_shock, own))
    if (
        task.is_announced
        and _is_close_at_hand(task, mending)
        and edit.relation.gap.size > goal.gap.size
    ):
        return False
    changed = names_in(goal.gap).keys() ^ names_in(edit.relation.gap).keys()
    is_apart = bool(proof.facts) and all(is_foreign(task, fact) for fact in proof.facts)
    return (
        is_apart
        or goal.gap.size < 2 + 2 * edit.size
        or any(not name.is_greek and name not in task.setting.shocks for name in changed)
        or (bool(gained) and edit.size < 4)
    )


def _may_be_a_richer_model(task: Task, mending: Mending) -> bool:
    """It has a variable more than its sources, one of which belongs to an earlier part."""
    (edit, proof, _), known = mending, {n for s in sources_of(task, mending) for n in s.names}
    lost = task.goal.gap.symbols.keys() - edit.relation.gap.symbols.keys()
    return (
        edit.kind == "term"
        and any(task.setting.is_dated(symbol) and symbol.name not in known for symbol in lost)
        and any(is_foreign(task, fact) for fact in proof.facts)
    )


def _is_stated_anew(task: Task, mending: Mending) -> bool:
    """After "set" or "define", only the smallest edit speaks against a new premise."""
    statement, edit = task.statement, mending.edit
    is_stated = statement.prose.cue == "premise" and not statement.is_implied
    return is_stated and not task.is_bound_to_follow and edit.kind == "factor" and edit.size > 2


def _may_be_a_special_case(task: Task, mending: Mending) -> bool:
    """The text has just set the missing factor to one, or the missing term to zero."""
    neutral = {"factor": ONE, "term": ZERO}.get(mending.edit.kind)
    names = {symbol.name for symbol in changed_symbols(task, mending.edit)}
    following = task.script.statements[task.statement.number + 1 :][:3]
    return any(
        r.right is neutral
        and r.left.op in ("symbol", "apply")
        and r.left.name in names
        and r.is_equation
        for other in (*task.nearby, *following)
        if other.is_inline or other.is_aside
        for r in other.relations
    )


def _is_a_new_value_or_case(task: Task, mending: Mending) -> bool:
    statement, proof = task.statement, mending.proof
    if task.is_bound_to_follow:
        return False
    if not task.goal.is_equation:
        orders = (
            f for f in proof.facts if not f.relation.is_equation and len(f.relation.gap.symbols) > 1
        )
        is_worked = any(not task.script.statements[fact.sources[0]].is_inline for fact in orders)
        return statement.is_inline or not is_worked or mending.edit.kind == "term"
    previous = [s for s in task.nearby if s.number < statement.number][:1]
    follows = any(
        s.number in proof.sources and not any(map(is_value, s.relations)) for s in previous
    )
    is_a_value = is_value(task.goal) or (
        statement.is_inline and len(task.goal.gap.symbols) == 1 and not task.goal.right.symbols
    )
    return is_a_value and (not follows or (statement.is_inline and not statement.is_implied))


def _repeats_a_line(task: Task, mending: Mending) -> bool:
    """A variant of a premise is a new premise. A long result that is copied wrongly is a slip."""
    for other in sources_of(task, mending) if not task.is_bound_to_follow else ():
        stated = [*other.relations, *filter(None, [other.from_head])]
        is_copied = (
            other.number not in task.given
            and task.goal.gap.size > (8 if mending.edit.kind == "sign" else LONG)
            and other.scope == task.statement.scope
        )
        if (
            other.scope
            and not is_copied
            and any(are_alike(task, mending.edit.relation, own) for own in stated)
        ):
            return True
    return False


def _may_be_an_alias(task: Task, mending: Mending) -> bool:
    """Two symbols are often equal by a fact that the document never writes down."""
    edit, proof, _ = mending
    if edit.kind != "symbol" or edit.old.op != "symbol":
        return False
    new = [s for s in edit.relation.gap.symbols if s not in task.goal.gap.symbols]
    is_alike = all(s.indices == edit.old.indices for s in new)
    is_near = all(fact.cost < 3.2 and not is_foreign(task, fact, 2) for fact in proof.facts)
    is_sure = (
        is_alike
        and is_near
        and "optimize" not in proof.moves
        and len(proof.sources) < 3 + (proof.how != "exactly")
    )
    # Two symbols that stand in one supporting line are two things.
    are_distinct = task.is_announced and any(
        {edit.old, *new} <= other.whole.symbols.keys() and other.scope == task.statement.scope
        for other in sources_of(task, mending)
    )
    is_plain = are_distinct and len(proof.sources) == 1 and task.goal.gap.size > 7
    return not is_plain and (not is_sure or task.goal.gap.size < 12)


def _only_labels_a_condition(task: Task, mending: Mending) -> bool:
    """As the first link of dL/dc = u'(c) = p does."""
    following = task.script.statements[task.statement.number + 1 :][:1]
    is_first = any(s.before == task.statement.number and not s.is_continued for s in following)
    goes_on = all(r.is_equation and r.right is not ZERO for s in following for r in s.relations)
    return (
        task.goal.left.op == "derivative" and mending.edit.kind == "term" and is_first and goes_on
    )


def _only_puts_in_a_value(task: Task, mending: Mending) -> bool:
    """A formula that keeps its parameter is not about the example that gave the parameter a value."""
    valued = {s for f in mending.proof.facts if f.is_value for s in f.relation.gap.symbols}
    is_general = not is_value(task.goal) and not valued.isdisjoint(task.goal.right.symbols)
    return mending.edit.kind == "number" and is_general and not task.is_bound_to_follow


def _drops_a_constant(task: Task, mending: Mending) -> bool:
    """Logs of levels look like deviations, but their equations have constants."""
    edit, proof, _ = mending
    is_constant = not any(map(task.setting.is_dated, changed_symbols(task, edit)))
    is_in_levels = not has_hats(task.goal.gap)
    return proof.move == "linearize" and edit.kind == "term" and is_constant and is_in_levels


def _ignores_the_risk(task: Task, mending: Mending) -> bool:
    """A steady state and a first-order expansion have no term in a variance, but the line may."""
    lost = task.goal.gap.symbols.keys() - mending.edit.relation.gap.symbols.keys()
    is_risky = any("expect" in other.whole.ops for other in sources_of(task, mending))
    has_spread = "covariance" in task.goal.gap.ops or any(s.name.base == "\\sigma" for s in lost)
    return (
        mending.proof.how != "exactly" and mending.edit.kind == "term" and is_risky and has_spread
    )


RULES: tuple[Callable[[Task, Mending], bool], ...] = (
    _may_be_another_case,
    _may_be_a_richer_model,
    _is_stated_anew,
    _may_be_a_special_case,
    _is_a_new_value_or_case,
    _repeats_a_line,
    _may_be_an_alias,
    _only_labels_a_condition,
    _only_puts_in_a_value,
    _drops_a_constant,
    _ignores_the_risk,
)
