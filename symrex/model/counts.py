"""The limits of sums over dates, which fix the size of a model and so cannot stay symbols."""

from collections.abc import Sequence
from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.tree import TIME, Node, Relation
from symrex.errors import InputError
from symrex.model.parameters import evaluated
from symrex.notation.text import Assignment, Equation, ModelText


def with_counts_filled(text: ModelText, overrides: Sequence[Assignment]) -> ModelText:
    """A limit such as N - 1 is taken at the value of N."""
    given = {item.name: item for item in (*text.values, *overrides)}
    notices: list[str] = []

    def value(part: Node) -> Node | None:
        if not isinstance(part, tree.Symbol) or part.name.is_index:
            return None
        known = evaluated(list(given.values()), text.definitions).values
        if part.name not in known or known[part.name].denominator != 1:
            raise InputError(
                f"{part.name} counts the dates of a sum, so it needs a whole number as its value.",
                part.place,
                f"Add 'values: {part.name} = 4', or write the limit as a number.",
            )
        notices.append(f"The limits of the sums are taken at {part.name} = {known[part.name]}.")
        return tree.number(known[part.name])

    def rule(part: Node) -> Node | None:
        if not isinstance(part, tree.Sum) or not _moves(part):
            return None
        first, last = (tree.rewrite(end, value) for end in (part.first, part.last))
        return replace(part, first=first, last=last, body=tree.rewrite(part.body, rule))

    def filled(equation: Equation) -> Equation:
        _check_t_is_free(equation.relation)
        relation = tree.rewrite(equation.relation, rule)
        assert isinstance(relation, Relation)
        return replace(equation, relation=relation)

    equations = list(map(filled, text.equations))
    problems = [
        replace(
            p, objective=tree.rewrite(p.objective, rule), constraints=[*map(filled, p.constraints)]
        )
        for p in text.problems
    ]
    notices = list(dict.fromkeys([*text.notices, *notices]))
    return replace(text, equations=equations, problems=problems, notices=notices)


def _moves(whole: tree.Sum) -> bool:
    parts = (part for part in tree.walk(whole) if isinstance(part, tree.Variable | tree.Expect))
    dates = (p.date if isinstance(p, tree.Variable) else p.information for p in parts)
    return any(date.drift for date in dates)


def _check_t_is_free(relation: Relation) -> None:
    for part in tree.walk(relation):
        if isinstance(part, tree.Sum) and part.index == TIME and tree.is_dated(part):
            raise InputError(
                "This sum runs over t, but the equation has to hold at each date t.",
                part.place,
                "Sum over k, with dates t+k. Write a lifetime budget as one for each period.",
            )
