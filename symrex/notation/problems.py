"""The lines of a `.rex` file that state an agent's problem."""

import re
from dataclasses import replace
from itertools import pairwise, product

from symrex.algebra import tree
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError
from symrex.notation.excerpt import Excerpt
from symrex.notation.lines import GOALS, as_equation, names_in
from symrex.notation.parser import parse
from symrex.notation.primitives.integrals import (
    integrals_in,
)
from symrex.notation.text import Equation, Problem
from symrex.notation.words import Scope

OUTER_EXPECTATION = r"^\s*(?:\\mathbb\s*\{?E\}?|\\?E)\s*(?:_\s*(?:[0t]|\{\s*[0t]\s*\})|[₀ₜ])"
_INNER_EXPECTATION = (
    r"(\S\s*?)(?:\\mathbb\s*\{?E\}?|(?<![A-Za-z{\\])\\?E)\s*(?:_\s*(?:0|\{\s*0\s*\})|₀)"
)


def with_usual_dates(keyed: dict[str, list[Excerpt]]) -> None:
    """An E_0 inside an objective is E_t; and under a sum from s = t, so is the date s of a constraint."""
    letters: set[str] = set()
    for key in GOALS:
        keyed[key] = [line.sub(_INNER_EXPECTATION, lambda m: f"{m[1]} E_t ") for line in keyed[key]]
        letters.update(
            *(
                re.findall(r"sum\W*(?:limits\W*)?_\s*\{\s*(\\?\w+)\s*=\s*t\s*\}", o.text)
                for o in keyed[key]
            )
        )
    for letter, key in product(letters, ("choose", "subject to")):
        date = rf"(_\s*\{{?\s*){re.escape(letter)}(?![A-Za-z])"
        keyed[key] = [
            line if re.search(r"_\s*\{?\s*t\b", line.text) else line.sub(date, lambda m: f"{m[1]}t")
            for line in keyed[key]
        ]


def problems_in(keyed: dict[str, list[Excerpt]], scope: Scope) -> list[Problem]:
    """Each 'choose:', 'subject to:' and 'multipliers:' belongs to the objective above it."""
    lines = [
        (key, line)
        for key in (*GOALS, "bellman", "choose", "subject to", "multipliers", "policy")
        for line in keyed[key]
    ]
    problems: list[Problem] = []
    for key, line in sorted(lines, key=lambda pair: pair[1].offsets[0]):
        if key in GOALS:
            # The outer expectation is often dated 0, and reaches past the first bracket.
            problems.append(_problem(line, key == "minimize", scope))
        elif key == "bellman":
            problems.append(Problem(tree.ZERO, False))  # its objective is worked out later
        elif not problems:
            raise InputError(f"'{key}:' needs a 'maximize:' line above it.", line.place())
        elif key == "choose":
            problems[-1].controls += [
                f for item in parse(line, scope) for f in tree.factors_of(item)
            ]
        elif key == "multipliers":
            _name_multipliers(problems[-1], names_in([line], Scope(names=scope.names)))
        elif key == "policy":
            if (word := line.text.strip().lower()) not in ("discretion", "commitment"):
                raise InputError(
                    "The policy is 'discretion' or 'commitment'.", line.strip().place()
                )
            problems[-1] = problems[-1].under(word)
        else:
            _add_constraints(problems[-1], line, scope)
    return problems


def _problem(line: Excerpt, is_minimum: bool, scope: Scope) -> Problem:
    """The objective may have a name, which matters only if it is that of an aggregate."""
    named = re.match(r"\s*\\?[A-Za-z]+(?:_(?:\w|\{[^{}=]*\}))?\s*=(?!=)", line.text)
    if named and integrals_in(whole := parse(line, scope)[0]) and isinstance(whole, Relation):
        return Problem(whole.left, is_minimum, constraints=[Equation(whole)])
    line = line.cut(named.end()) if named else line
    # The outer expectation is often dated 0, and reaches past the first bracket.
    objective, *others = parse(line.sub(OUTER_EXPECTATION, " "), replace(scope, is_objective=True))
    if others or isinstance(objective, Relation):
        raise InputError("An objective is one expression.", line.place())
    if re.search(OUTER_EXPECTATION, line.text):
        objective = _expected(objective, line, scope)
    return Problem(objective, is_minimum)


def _name_multipliers(problem: Problem, symbols: list[tree.Symbol]) -> None:
    """The names go to as many of the constraints just above."""
    unnamed = [c for c in problem.constraints if c not in problem.multipliers]
    if len(symbols) > len(unnamed):
        fix = "Put the line below the 'subject to:' lines that it is for."
        raise InputError(
            "There are more multipliers here than constraints above.", symbols[-1].place, fix
        )
    problem.multipliers |= zip(unnamed[len(unnamed) - len(symbols) :], symbols, strict=True)


def _add_constraints(problem: Problem, line: Excerpt, scope: Scope) -> None:
    """One that is written for each date t+k shares its index with the objective."""
    indices = {part.index for part in tree.walk(problem.objective) if isinstance(part, tree.Sum)}
    shared = {str(i) for i in indices if re.search(rf"t\s*\+\s*{i}\b", line.text)}
    for item in parse(line, replace(scope, indices=scope.indices | shared)):
        if not isinstance(item, Relation) or not set(item.signs) <= {"<", "<=", ">", ">="}:
            problem.constraints.append(Equation(as_equation(item)))
            continue
        for sign, sides in zip(item.signs, pairwise(item.sides), strict=True):
            ordered = sides[:: 1 if sign[0] == "<" else -1]
            problem.constraints.append(Equation(Relation(ordered, place=item.place)))
            problem.bounds[problem.constraints[-1]] = Relation(sides, (sign,), place=item.place)


def _expected(objective: Node, line: Excerpt, scope: Scope) -> Node:
    """The E covers the first term, which is the whole objective if that stands in brackets."""
    has_more = isinstance(parse(line.sub(OUTER_EXPECTATION, " E_t "), scope)[0], tree.Add)
    first, *rest = tree.terms_of(objective) if has_more else (objective,)
    expected = tree.Expect(tree.Date(), first, place=objective.place)
    return tree.Add((expected, *rest), place=objective.place) if rest else expected
