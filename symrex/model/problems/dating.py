"""When each control that is dated ahead is chosen: at t, or once its own date has come."""

from collections.abc import Collection, Sequence

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.errors import InputError
from symrex.model.problems.substitution import names_in
from symrex.model.timing import has_stock_letter, outermost, unknown_at


def settled_early(relations: Sequence[Relation], stocks: Collection[Name]) -> set[Name]:
    """What stocks and past values alone determine, as capital does its rental rate."""
    known = set(stocks)
    for _ in relations:
        before = len(known)
        for relation in relations:
            match list(set(unknown_at(relation, known, -1))):
                case [Variable(name=name, date=date)] if date == Date():
                    known.add(name)
        if len(known) == before:
            break
    return known.difference(stocks)


def chosen_early(
    controls: Sequence[Variable],
    objective: Node,
    constraints: Sequence[Relation],
    stocks: Collection[Name],
    plans: bool,
) -> set[Name]:
    """The names whose value at t+1 is set at t. `stocks` are known to be so already.

    A variable that stands alone on the left of a constraint is dated as a control is.
    """
    lefts = [r.left for r in constraints if isinstance(r.left, Variable)]
    ahead = {v for v in (*controls, *lefts) if v.date == Date(1)}
    early = set(stocks)
    for _ in ahead:
        for relation in constraints:
            unknown = set(unknown_at(relation, early))
            if unknown <= ahead:
                names = {v.name for v in ahead & unknown}
                # Of several, those that give no payoff themselves are what is saved.
                early |= names if plans or len(names) == 1 else names - set(names_in(objective))
    random = [set(parts) for r in constraints if not set(parts := unknown_at(r, early)) <= ahead]
    if plans:
        _check_one_takes_the_risk(random, controls)
    for control in ahead.intersection(controls).difference(*random):
        if _is_early(control, controls, objective, constraints, plans):
            early.add(control.name)
    return early


def _is_early(
    control: Variable,
    controls: Sequence[Variable],
    objective: Node,
    constraints: Sequence[Relation],
    plans: bool,
) -> bool:
    """Of a control that no constraint fixes at t, and none leaves to chance."""
    is_bound = any(control in tree.walk(relation) for relation in constraints)
    if plans:  # only a claim on each state stands under E alone
        return not is_bound or any(control in outermost(part) for part in constraints)
    parts = list(outermost(objective))
    is_beside_expectation = control in parts and any(isinstance(p, tree.Expect) for p in parts)
    return (
        is_beside_expectation
        or all(other.date.offset for other in controls)  # or there would be nothing to do at t
        or (not is_bound and has_stock_letter(control.name))
    )


def _check_one_takes_the_risk(
    random: list[set[Variable | tree.Expect]], controls: Sequence[Variable]
) -> None:
    for parts in random:
        if len(late := [control for control in controls if control in parts]) > 1:
            raise InputError(
                f"{late[0].name} and {late[1].name} stand in a constraint with something that is"
                " not known at t, and it is not clear which is chosen at t.",
                late[0].place,
                "List what is known a period ahead on a 'predetermined:' line.",
            )
