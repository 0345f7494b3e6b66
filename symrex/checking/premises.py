"""Which lines set something up, and are not meant to follow."""

from symrex.algebra.written import terms
from symrex.algebra.written.terms import ZERO, Spelling, Term
from symrex.checking.facts import Proof, Task, is_value
from symrex.checking.ledger import Ledger, root
from symrex.checking.moves.roots import names_a_root
from symrex.checking.reading.statements import Statement, names_in

_COUNTERS = ("t", "j", "i", "s", "k", "n", "h", "T", "J", "N", "\\tau")


def says_nothing(statement: Statement) -> bool:
    """As t = 0 does, which picks a date and is no equation."""
    for relation in statement.relations:
        sides = (relation.left, relation.right)
        is_counting = all(
            terms.as_index(side) is not None and set(side.letters) <= set(_COUNTERS)
            for side in sides
        )
        if (
            is_counting
            and (
                statement.is_inline
                or statement.is_aside
                or not relation.gap.letters.keys().isdisjoint("tsj")
            )
            and relation.gap.symbols
            and relation.is_equation
        ):
            return statement.directive != "claim"
    return False


def evident_role(ledger: Ledger, statement: Statement, new: frozenset[Spelling]) -> str:
    """The role of a statement that need not be tried at all, or ""."""
    if statement.directive in ("claim", "step") and statement.relations:
        return ""
    if statement.directive == "given" or not statement.scope:
        return "premise"
    if statement.kind != "relation":
        return "objective" if statement.kind == "objective" else "declaration"
    relation = statement.relations[0]
    if says_nothing(statement) or (
        "infinity" in (relation.left.op, relation.right.op) and relation.left.op == "symbol"
    ):
        return "case"
    is_first = statement.before is None and not statement.is_continued
    if not relation.is_equation:
        is_announced = statement.is_implied or statement.prose.cue == "step"
        is_range = (
            len(relation.gap.symbols) < 2
            and relation.gap.size < 7
            and (statement.is_inline or statement.is_aside or not is_announced)
        )
        previous = (
            ledger.script.statements[statement.before] if statement.before is not None else None
        )
        is_chained = previous is not None and (
            previous.number not in ledger.given or previous.relations[0].is_equation
            if previous.relations
            else True
        )
        return "assumption" if is_range and not is_chained and bool(relation.gap.symbols) else ""
    if names_a_root(statement):
        return ""
    for side in (relation.left, relation.right)[0 if is_first else 1 :]:
        if (
            side.op in ("symbol", "apply")
            and side.name in new
            and sum(side in terms.walk(own) for own in relation.sides) == 1
            and root(side.name) not in ledger.by_root
        ):
            is_slope = (
                side.op == "symbol"
                and side.name.below
                and any(key[0] == root(side.name)[0] for key in ledger.by_root)
                and side.name.base in "uUfFvV"
            )
            if (
                not statement.is_either
                and not is_slope
                and not (
                    side.op == "symbol"
                    and side.name.base in ("\\gamma", "\\sigma")
                    and side.indices
                )
            ):
                return "value" if is_value(relation) else "definition"
    return ""


def only_repeats(task: Task, proof: Proof) -> bool:
    """A premise that is stated again is still a premise."""
    if len(proof.facts) != 1 or task.is_bound_to_follow or proof.moves:
        return False
    (fact,) = proof.facts
    return fact.relation.gap is task.goal.gap and task.given.issuperset(fact.sources)


def is_beyond_blame(task: Task) -> bool:
    statement = task.statement
    if statement.directive in ("claim", "step"):
        return False
    statements = task.script.statements
    has_case = any(
        s.is_aside
        and s.place.line == statement.place.line
        and s.relations
        and s.relations[0].is_equation
        for s in statements[statement.number + 1 : statement.number + 3]
    )
    is_premise = (
        statement.prose.is_supposing and not task.is_bound_to_follow and not statement.is_implied
    )
    is_premise &= statement.is_inline or not any(
        other.display == statement.display and other.number not in task.given
        for other in task.nearby
    )
    previous = statements[statement.before].relations if statement.before in task.given else ()
    is_naming_a_value = not task.goal.right.symbols and any(
        all(side.op == "symbol" for side in relation.sides) for relation in previous
    )
    is_taught = any(not s.scope for s in statements[:1])
    return (
        bool(statement.doubts)
        or statement.is_definition
        or statement.is_aside
        or (statement.is_caption and task.goal.left.op == "symbol")
        or has_case
        or is_naming_a_value
        or (is_premise and not is_taught)
    )


def cannot_follow(task: Task, new: frozenset[Spelling]) -> bool:
    """Whether plain algebra is all that is worth trying: the line names something or brings it in."""
    statement, gap = task.statement, task.goal.gap
    if task.is_bound_to_follow or statement.is_implied or not gap.ops.isdisjoint(("derivative",)):
        return False
    if names_a_root(statement):
        return False
    if is_beyond_blame(task) and statement.prose.is_naming:
        return True
    known = {root(name) for fact in task.facts for name in names_in(fact.relation.gap)}
    known.update(root(name) for other in task.nearby for name in other.names)
    strangers = [
        name
        for name in new & names_in(gap).keys()
        if root(name) not in known
        and name.base not in ("\\sigma", "\\gamma")
        and not all(name in names_in(side) for side in task.goal.sides)
    ]
    return len(strangers) > (gap.size >= 14) and task.goal.sign != "~"


def _is_unspecified(term: Term) -> bool:
    return term.op in ("apply", "symbol") or (
        term.op == "derivative" and term.parts[0].op in ("apply", "symbol")
    )


def _resembles(statement: Statement, other: Statement) -> bool:
    own, theirs = statement.names.keys(), other.names.keys()
    return len(own & theirs) >= max(3, 0.75 * len(own))


def likely_role(task: Task, new: frozenset[Spelling]) -> str:
    """The role of a line that does not follow, or "" if it reads as a step."""
    statement, goal = task.statement, task.goal
    if statement.directive in ("claim", "step"):
        return ""
    if statement.is_definition or statement.is_caption:
        return "definition"
    if statement.is_aside:
        return "case"
    if names_a_root(statement) and any(f.relation.left.op == "apply" for f in task.facts[:4]):
        return ""
    cue = statement.prose.cue
    strangers = {
        name
        for name in new & names_in(goal.gap).keys()
        if not any(root(name) == root(own) for other in task.nearby for own in other.names)
    }
    if statement.before is not None or statement.is_continued:
        previous = (
            task.script.statements[statement.before] if statement.before is not None else None
        )
        is_set_up = previous is not None and previous.number in task.given
        if (
            goal.right is ZERO
            and (statement.head is None or statement.head.op != "symbol")
            and goal.is_equation
            and not statement.is_continued
        ):
            return "condition"
        if not goal.is_equation:
            return "assumption" if is_set_up else ""
        is_naming = (goal.right.op in ("symbol", "apply") and goal.right.name in new) or (
            bool(new) and goal.right.size < 12 and not new.isdisjoint(names_in(goal.right))
        )
        is_stating = (
            is_set_up
            and not statement.is_continued
            and (
                _is_unspecified(goal.left)
                or "apply" in goal.left.ops
                or bool(strangers)
                or not goal.right.symbols
            )
        )
        return "definition" if is_naming or is_stating else ""
    if statement.is_implied and not strangers:
        return ""
    is_slope = goal.left.op == "derivative" and goal.left.parts[1] is not terms.symbol(terms.TIME)
    if (
        (is_slope or statement.lead is not None)
        and goal.is_equation
        and goal.gap.size > 9
        and not statement.is_inline
        and cue != "premise"
    ):
        return ""
    is_identity = goal.is_equation and goal.left.symbols.keys() == goal.right.symbols.keys()
    if (
        task.is_announced
        and is_identity
        and goal.gap.size > 9
        and not task.setting.is_dated(goal.gap)
    ):
        return ""
    if strangers or cue == "premise":
        return "value" if is_value(goal) else "assumption" if not goal.is_equation else "premise"
    is_citing = any(not set(other.labels).isdisjoint(statement.cites) for other in task.nearby)
    if (cue == "step" or is_citing) and not (statement.is_inline and goal.gap.size < 8):
        return ""
    if is_value(goal) or not goal.is_equation or statement.is_inline:
        return "value" if is_value(goal) else "assumption" if not goal.is_equation else "premise"
    earlier = [
        other for other in task.nearby if not other.is_inline and other.number < statement.number
    ][:3]
    is_opening = not earlier or earlier[0].scope != statement.scope
    return (
        ""
        if goal.gap.size > 9
        and not is_opening
        and any(_resembles(statement, other) for other in earlier)
        else "premise"
    )
