"""Whether a correction shows that a line was meant to follow.

Almost any equation is one edit away from something true. Each rule here names a way in which that
happens to a line that is right, or that was never meant as a step.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from symrex.algebra.proving.elimination import essence
from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, TIME, ZERO, Relation, Term
from symrex.checking.diagnosis.edits import Edit
from symrex.checking.diagnosis.holes import Gauge
from symrex.checking.diagnosis.mending import Mending
from symrex.checking.facts import Fact, Task, is_value
from symrex.checking.reading.statements import Statement, names_in
from symrex.checking.rounding import decimals_in
from symrex.checking.sifting.sieve import Sieve
from symrex.checking.support import root

_NEAR = 3  # displays, counted back from the line
_FAR = 20
_PLAIN_TERM = 6  # the size of the edit that restores a term of a few symbols
_LONG = 14  # a line of this size does not resemble another by chance


def are_alike(task: Task, first: Relation, second: Relation) -> bool:
    """Whether they have the same two sides."""

    def equal(a: Term, b: Term) -> bool:
        if a is b or a.symbols.keys() != b.symbols.keys():
            return a is b
        return task.algebra.is_zero(task.algebra.form(terms.subtract(a, b)))

    with suppress(ZeroDivisionError):
        pairs = (second.sides, second.sides[::-1])
        return any(equal(first.left, a) and equal(first.right, b) for a, b in pairs)
    return False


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
    return goal.gap.size < least + 2 * (edit.size - 1) - 2 * is_value(goal)


def _empties_a_side(task: Task, edit: Edit) -> bool:
    goal, mended = task.goal, edit.relation
    head = task.statement.head or (
        goal.left
        if goal.left.op == "symbol"
        and goal.left not in goal.right.symbols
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
    is_lost_term = edit.kind == "term" and task.goal.right is ONE and task.goal.gap.size > _LONG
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
    return has_dots or is_loose or is_guessed or is_unvalued or limits[0] != limits[1]


def _removes_what_is_new(task: Task, edit: Edit) -> bool:
    """A new symbol makes a new premise, unless it is one stray letter in a long line."""
    new = (
        task.introduced.get(task.statement.number, frozenset()) - names_in(edit.relation.gap).keys()
    )
    known = {root(name) for other in task.nearby for name in other.names}
    new = frozenset(name for name in new if not (name.accents and root(name) in known))
    return bool(new) and (edit.kind != "symbol" or task.goal.gap.size < _LONG or len(new) > 1)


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
    return edit.kind == "term" and is_rich and bool(_changed_symbols(task, edit))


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
        task.is_bound_to_follow
        and edit.kind in ("sign", "index")
        and task.goal.gap.size > 2 * _LONG
    )
    if (mended.left is mended.right and not is_miscopied) or (
        task.goal.gap.symbols and not mended.gap.symbols
    ):
        return False
    with suppress(ZeroDivisionError):
        return task.is_claim or not any(rule(task, edit) for rule in _IDLE_EDITS)
    return False


def _sources(task: Task, mending: Mending) -> list[Statement]:
    return [task.script.statements[number] for number in mending.proof.sources]


def _is_foreign(task: Task, fact: Fact, depth: int | None = None) -> bool:
    scopes = (task.script.statements[number].scope[:depth] for number in fact.sources)
    return any(scope != task.statement.scope[: len(scope)] for scope in scopes)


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


def _uses_another_example(task: Task, mending: Mending) -> bool:
    """What was worked out from one set of values does not hold for the next."""
    statements = task.script.statements
    is_stale = any(
        number < task.revised and number not in task.given and _is_numerical(statements[number])
        for number in mending.proof.sources
    )
    is_stale |= "steady state" in mending.proof.moves and any(
        number not in task.given
        and _is_numerical(statements[number])
        and decimals_in(statements[number].whole)
        for number in mending.proof.sources
    )
    return is_stale or any(f.is_value and _is_foreign(task, f, 2) for f in mending.proof.facts)


def _is_numerical(statement: Statement) -> bool:
    return any(
        not side.symbols
        for relation in statement.relations
        for side in relation.sides
        if side is not ZERO
    )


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
        for other in _sources(task, mending)
    )


def _only_labels_a_condition(task: Task, mending: Mending) -> bool:
    """As the first link of dL/dc = u'(c) = p does."""
    following = task.script.statements[task.statement.number + 1 :][:1]
    is_first = any(s.before == task.statement.number and not s.is_continued for s in following)
    goes_on = all(r.is_equation and r.right is not ZERO for s in following for r in s.relations)
    return (
        task.goal.left.op == "derivative" and mending.edit.kind == "term" and is_first and goes_on
    )


def _is_close_at_hand(task: Task, mending: Mending) -> bool:
    """It comes from the display just before or from the lines that it cites, and from premises."""
    statement = task.statement
    sources = _sources(task, mending)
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
    is_apart = bool(proof.facts) and all(_is_foreign(task, fact) for fact in proof.facts)
    return (
        is_apart
        or goal.gap.size < 2 + 2 * edit.size
        or any(not name.is_greek and name not in task.setting.shocks for name in changed)
        or (bool(gained) and edit.size < 4)
    )


def _needs_too_many_lines(task: Task, mending: Mending) -> bool:
    most = 6 if task.is_bound_to_follow else 5 if mending.edit.kind == "sign" else 3
    # Where numbers are put in, each of them is a line.
    is_numerical = len(task.goal.gap.symbols) < 3 and task.goal.gap.size > 9
    count = sum(not (is_numerical and _is_numerical(s)) for s in _sources(task, mending))
    return count > most + 3 * (mending.proof.move in ("match", "solve", "linearize"))


def _is_a_bare_identity(task: Task, mending: Mending) -> bool:
    """Unless the line works something out, an identity is all too easy to reach."""
    goal, edit = task.goal, mending.edit
    if mending.proof.sources or task.is_bound_to_follow:
        return False
    operators = ("sum", "integral", "derivative", "limit", "covariance")
    is_worked = goal.sign == "~" or not goal.left.ops.isdisjoint(operators)
    is_worked |= any("expect" in part.parts[0].ops for part in terms.find(goal.gap, "expect"))
    is_long = (
        goal.gap.size > _LONG and len(goal.left.symbols.keys() & goal.right.symbols.keys()) > 1
    )
    is_sure = (is_worked and edit.size < 3) or (is_long and edit.kind != "index")
    return not is_sure or ZERO in goal.sides or goal.left.op == "symbol"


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
    return is_value(task.goal) and (
        not follows or (statement.is_inline and not statement.is_implied)
    )


def _repeats_a_line(task: Task, mending: Mending) -> bool:
    """A variant of a premise is a new premise. A long result that is copied wrongly is a slip."""
    for other in _sources(task, mending) if not task.is_bound_to_follow else ():
        stated = [*other.relations, *filter(None, [other.from_head])]
        is_copied = (
            other.number not in task.given
            and task.goal.gap.size > _LONG
            and other.scope == task.statement.scope
        )
        if (
            other.scope
            and not is_copied
            and any(are_alike(task, mending.edit.relation, own) for own in stated)
        ):
            return True
    return False


def _reaches_far_back(task: Task, mending: Mending) -> bool:
    """A model's equations stay in force, but a result may be of a case that is long past."""
    statement, (edit, proof, _) = task.statement, mending
    distances = [
        statement.display - other.display
        for other in _sources(task, mending)
        if other.number not in task.given and set(other.labels).isdisjoint(statement.cites)
    ]
    is_large = edit.size > 2 and proof.move != "linearize"
    return edit.kind != "sign" and max(distances, default=0) > (8 if is_large else _FAR)


def _is_far_fetched(task: Task, mending: Mending) -> bool:
    statement, (edit, proof, _) = task.statement, mending
    is_long = task.goal.gap.size >= (_LONG if proof.how == "exactly" else 9) and edit.size <= 2
    if not task.is_bound_to_follow and _reaches_far_back(task, mending):
        return True
    if task.is_bound_to_follow or is_long or not proof.sources or "optimize" in proof.moves:
        return False
    symbols = task.goal.gap.symbols.keys()
    if (
        edit.kind == "sign"
        and len(symbols) > 3
        and [f.relation.gap.symbols.keys() for f in proof.facts] == [symbols]
    ):
        return _is_foreign(task, proof.facts[0], 2)  # it only solves one line for another symbol
    shown = (s for s in task.nearby if not s.is_inline and s.kind != "declaration")
    displays = sorted({s.display for s in shown if s.display < statement.display})
    reach = _NEAR * (1 + (task.is_announced and edit.kind == "sign"))
    start = displays[-reach] if len(displays) >= reach else 0
    return not any(
        not other.scope
        or other.display >= start
        or not set(other.labels).isdisjoint(statement.cites)
        for other in _sources(task, mending)
    )


def _may_be_an_alias(task: Task, mending: Mending) -> bool:
    """Two symbols are often equal by a fact that the document never writes down."""
    edit, proof, _ = mending
    if edit.kind != "symbol" or edit.old.op != "symbol":
        return False
    new = [s for s in edit.relation.gap.symbols if s not in task.goal.gap.symbols]
    is_alike = all(s.indices == edit.old.indices for s in new)
    is_near = all(fact.cost < 3.2 and not _is_foreign(task, fact, 2) for fact in proof.facts)
    is_sure = (
        is_alike
        and is_near
        and "optimize" not in proof.moves
        and len(proof.sources) < 3 + (proof.how != "exactly")
    )
    return not is_sure or task.goal.gap.size < 12


def _builds_on_a_slip(task: Task, mending: Mending) -> bool:
    """A short line that disagrees with a wrong one may well be right."""
    is_short = task.goal.gap.size < 2 * _LONG and not task.is_bound_to_follow
    return (
        is_short
        and not task.slips.isdisjoint(mending.proof.sources)
        and mending.proof.move == "optimize"
    )


def _ignores_the_risk(task: Task, mending: Mending) -> bool:
    """A steady state and a first-order expansion have no term in a variance, but the line may."""
    lost = task.goal.gap.symbols.keys() - mending.edit.relation.gap.symbols.keys()
    is_risky = any("expect" in other.whole.ops for other in _sources(task, mending))
    has_spread = "covariance" in task.goal.gap.ops or any(s.name.base == "\\sigma" for s in lost)
    return (
        mending.proof.how != "exactly" and mending.edit.kind == "term" and is_risky and has_spread
    )


def _changed_symbols(task: Task, edit: Edit) -> set[Term]:
    before, after = (Counter(terms.walk(r.gap)) for r in (task.goal, edit.relation))
    return {part for part in (before - after) + (after - before) if part.op == "symbol"}


def _may_be_a_special_case(task: Task, mending: Mending) -> bool:
    """The text has just set the missing factor to one, or the missing term to zero."""
    neutral = {"factor": ONE, "term": ZERO}.get(mending.edit.kind)
    names = {symbol.name for symbol in _changed_symbols(task, mending.edit)}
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


def _only_puts_in_a_value(task: Task, mending: Mending) -> bool:
    """A formula that keeps its parameter is not about the example that gave the parameter a value."""
    valued = {s for f in mending.proof.facts if f.is_value for s in f.relation.gap.symbols}
    is_general = not is_value(task.goal) and not valued.isdisjoint(task.goal.right.symbols)
    return mending.edit.kind == "number" and is_general and not task.is_bound_to_follow


def _drops_a_constant(task: Task, mending: Mending) -> bool:
    """Logs of levels look like deviations, but their equations have constants."""
    edit, proof, _ = mending
    is_constant = not any(map(task.setting.is_dated, _changed_symbols(task, edit)))
    has_hats = any(symbol.name.accents[-1:] == ("hat",) for symbol in task.goal.gap.symbols)
    return proof.move == "linearize" and edit.kind == "term" and is_constant and not has_hats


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


def _likeness(first: Statement, second: Statement) -> float:
    own, other = first.whole.symbols.keys(), second.whole.symbols.keys()
    return len(own & other) / max(len(own | other), 1)


def _passes_over_its_source(task: Task, mending: Mending) -> bool:
    """The line just before is more like it than those of the correction are."""
    statement, sources = task.statement, _sources(task, mending)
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
    ):
        return False
    is_unexplained = (
        mending.edit.kind != "sign"
        or previous.number in task.given
        or previous.number in task.open_lines
    )
    closest = max(_likeness(statement, other) for other in sources)
    return is_unexplained and _likeness(statement, previous) >= max(closest, 0.6)


def _takes_too_many_liberties(task: Task, mending: Mending) -> bool:
    """Each of these moves supplies facts that the document does not state."""
    return len(
        {"steady state", "optimize", "linearize", "match"}.intersection(mending.proof.moves)
    ) > 1 + (mending.proof.move == "linearize")


def _revives_an_old_name(task: Task, mending: Mending) -> bool:
    """A chain's first side may have stood for something else in an earlier part."""
    statement = task.statement
    return statement.head is not None and any(
        other.relations[0].left is statement.head and statement.display - other.display > 2 * _NEAR
        for other in _sources(task, mending)
        if other.relations and other.scope
    )


_COINCIDENCES: tuple[Callable[[Task, Mending], bool], ...] = (
    _may_be_an_alias,
    _ignores_the_risk,
    _passes_over_its_source,
    _takes_too_many_liberties,
    _revives_an_old_name,
    _may_be_a_special_case,
    _only_puts_in_a_value,
    _drops_a_constant,
    _shifts_a_doubtful_neighbour,
    _rests_on_its_own_row,
    _builds_on_a_slip,
    _uses_another_example,
    _only_labels_a_condition,
    _may_be_another_case,
    _needs_too_many_lines,
    _is_a_bare_identity,
    _is_a_new_value_or_case,
    _is_far_fetched,
    _repeats_a_line,
    _has_dead_terms,
)


def is_meant(task: Task, mending: Mending) -> bool:
    return task.is_claim or not any(rule(task, mending) for rule in _COINCIDENCES)
