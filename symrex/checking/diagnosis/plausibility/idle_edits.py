"""Edits that show nothing, whether or not the edited line can be proved."""

from collections.abc import Callable
from contextlib import suppress

from symrex.algebra.proving.elimination import essence
from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, TIME, ZERO, Term
from symrex.checking.diagnosis.edits import Edit
from symrex.checking.diagnosis.plausibility.measures import LONG, changed_symbols
from symrex.checking.facts import Task, is_value
from symrex.checking.ledger import root
from symrex.checking.reading.statements import names_in

_PLAIN_TERM = 6  # the size of the edit that restores a term of a few symbols


def _is_too_large(task: Task, edit: Edit) -> bool:
    goal, statement = task.goal, task.statement
    if edit.kind != "term" and edit.size > 4 + 2 * (
        task.is_bound_to_follow or edit.kind == "weight"
    ):
        return True
    if task.is_bound_to_follow:
        return edit.size > max(goal.gap.size // 2, 2)
    if task.is_announced and edit.kind == "term" and edit.size <= _PLAIN_TERM:
        return False
    is_passing = statement.is_inline and not statement.is_implied and statement.prose.cue != "step"
    least = 7 if is_passing or edit.kind == "factor" else 4
    least += (1 if task.is_announced else 2) * (edit.size - 1) - 2 * is_value(goal)
    return goal.gap.size < least or (is_passing and edit.size > 2)


def _empties_a_side(task: Task, edit: Edit) -> bool:
    goal, mended = task.goal, edit.relation
    head = task.statement.head or (
        goal.left
        if goal.left.op in ("symbol", "apply")
        and goal.left not in terms.walk(goal.right)
        and edit.kind == "factor"
        else None
    )
    is_circular = (
        head is not None and head in terms.walk(mended.right) and head not in terms.walk(goal.right)
    )
    if is_circular or (edit.kind == "symbol" and edit.old in goal.sides):
        return True
    for old, new in zip(goal.sides, mended.sides, strict=True):
        if (old.symbols and not new.symbols) or (_holds_zero(new) and not _holds_zero(old)):
            return True
    return False


def _holds_zero(term: Term) -> bool:
    """Other than as an end of a sum."""
    return term is ZERO or any(
        map(_holds_zero, term.parts[: 1 if term.op in terms.BINDERS else None])
    )


def _puts_symbols_among_numbers(task: Task, edit: Edit) -> bool:
    pairs = zip(task.goal.sides, edit.relation.sides, strict=True)
    is_lost_term = edit.kind == "term" and task.goal.right is ONE and task.goal.gap.size > LONG
    return any(new.symbols and not old.symbols for old, new in pairs) and not is_lost_term


def _only_cancels(task: Task, edit: Edit) -> bool:
    """As an edit does that turns a = b c into a = b a, or p + q = 1 into (1 - p) + q = 1."""
    algebra, goal, mended = task.algebra, task.goal, edit.relation
    if mended.gap.size < goal.gap.size or edit.kind in ("sign", "expectation", "information"):
        return False

    def lasting(term: Term, is_equation: bool) -> set[Term]:
        poly = algebra.reduced(algebra.form(term))
        poly = essence(algebra, poly)[0] if is_equation and 1 < len(poly) < 40 else poly
        found = {algebra.atoms[atom].term for atom in algebra.inside(poly)}
        return found | {ONE} if () in poly else found

    pairs = [(old, new, False) for old, new in zip(goal.sides, mended.sides, strict=True)]
    if not task.is_bound_to_follow:
        pairs.append((goal.gap, mended.gap, True))
    for old, new, is_equation in (pair for pair in pairs if pair[0] is not pair[1]):
        before, after = lasting(old, is_equation), lasting(new, is_equation)
        written = (*new.symbols, *terms.find(new, "apply"), *[ONE] * (ONE in goal.sides))
        free = (s for s in written if s.letters.keys() <= new.letters.keys())
        lost = [s for s in free if s not in after and s is not terms.symbol(TIME)]
        if is_equation and edit.kind not in ("term", "symbol"):
            # One factor may well have been dropped from one side only.
            lost = lost if len(lost) > 1 or ONE in lost else []
        if after and any(
            own in before or (own.op == "symbol" and own not in old.symbols) for own in lost
        ):
            return True
    return False


def _touches_the_unknown(task: Task, edit: Edit) -> bool:
    """A limit may be taken as zero, and dots may hold anything."""
    has_dots = any(
        terms.is_opaque(p) and p.name.base == "\\cdots" for p in terms.walk(task.goal.gap)
    )
    is_loose = task.statement.is_caption and (
        edit.size > 1 or edit.kind in ("expectation", "information")
    )
    limits = [terms.find(relation.gap, "limit") for relation in (task.goal, edit.relation)]
    is_unvalued = (
        task.is_bound_to_follow and task.goal.left.op == "apply" and terms.is_opaque(task.goal.left)
    )
    is_guessed = edit.kind not in ("sign", "index") and any(
        p.op == "apply" and terms.is_opaque(p) and not p.name.base.startswith("\\sum")
        for p in terms.walk(task.goal.gap)
    )
    is_guessed |= any(map(terms.is_opaque, changed_symbols(task, edit)))
    return has_dots or is_loose or is_guessed or is_unvalued or limits[0] != limits[1]


def _removes_what_is_new(task: Task, edit: Edit) -> bool:
    """A new symbol makes a new premise, unless it is one stray letter in a long line."""
    new = (
        task.introduced.get(task.statement.number, frozenset()) - names_in(edit.relation.gap).keys()
    )
    known = {root(name) for other in task.nearby for name in other.names}
    new = frozenset(name for name in new if not (name.accents and root(name) in known))
    return bool(new) and (edit.kind != "symbol" or task.goal.gap.size < LONG or len(new) > 1)


def _only_respells(task: Task, edit: Edit) -> bool:
    """As r does for r_t."""
    goal, mended = task.goal.gap, edit.relation.gap
    is_bare = edit.kind == "symbol" and edit.old.op == "symbol" and not edit.old.indices
    return (
        is_bare
        and names_in(goal).keys() == names_in(mended).keys()
        and not mended.symbols.keys() <= goal.symbols.keys()
    )


def _joins_two_names(task: Task, edit: Edit) -> bool:
    """Supply equal to demand is a condition, however each of them came about."""
    are_names = all(side.op in ("symbol", "derivative", "covariance") for side in task.goal.sides)
    return are_names and not task.is_bound_to_follow and task.statement.lead is None


def _may_be_assumed_away(task: Task, edit: Edit) -> bool:
    """Under sums, derivatives and functions, people drop terms for reasons that they give in words."""
    is_rich = not task.goal.gap.ops.isdisjoint(("sum", "integral", "derivative", "apply", "limit"))
    return edit.kind == "term" and is_rich and bool(changed_symbols(task, edit))


_IDLE_EDITS: tuple[Callable[[Task, Edit], bool], ...] = (
    _is_too_large,
    _empties_a_side,
    _puts_symbols_among_numbers,
    _touches_the_unknown,
    _removes_what_is_new,
    _only_respells,
    _joins_two_names,
    _may_be_assumed_away,
    _only_cancels,
)


def is_telling(task: Task, edit: Edit) -> bool:
    """By the edit alone, before a proof of the corrected line is sought."""
    mended = edit.relation
    is_miscopied = (
        task.is_bound_to_follow and edit.kind in ("sign", "index") and task.goal.gap.size > 20
    )
    if (mended.left is mended.right and not is_miscopied) or (
        task.goal.gap.symbols and not mended.gap.symbols
    ):
        return False
    with suppress(ZeroDivisionError):
        return task.is_claim or not any(rule(task, edit) for rule in _IDLE_EDITS)
    return False
