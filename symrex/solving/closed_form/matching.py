"""Solves the conditions that matching coefficients gives."""

from collections.abc import Sequence

from symrex.algebra.forms import Atom, Dated, Form, Process
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, total
from symrex.solving.blocks import Block
from symrex.solving.closed_form.coefficients import RankFailure, solve_for
from symrex.solving.closed_form.glossary import Glossary
from symrex.solving.closed_form.modes import ModeCondition, mode_conditions
from symrex.solving.closed_form.motion import LawOfMotion

_PLAIN = 12  # the weight of a formula that says more than a multiple of another coefficient


def match_coefficients(
    block: Block, guess: dict[Process, Form], law: LawOfMotion, glossary: Glossary
) -> list[ModeCondition]:
    """Find the coefficients a group at a time, in an order that makes each group linear."""
    guessed = law.extended(guess)
    residuals = [guessed.reduce(form) for form in block.forms]
    atoms = list(dict.fromkeys(atom for form in (*guess.values(), *residuals) for atom in form))

    def solve(
        group: Sequence[Atom],
        equations: Sequence[Form] = residuals,
        variables: Sequence[Process] = block.variables,
    ) -> None:
        names = [_name_of(guess[v][atom]) for atom in group for v in variables if atom in guess[v]]
        unknowns = [name for name in names if name not in glossary.entries]
        conditions = [form.coefficient(atom) for atom in group for form in equations]
        label = group[0].process.name if len(group) == 1 and group[0] else None
        if len(group) == 1 and _copy_from_lag(group[0], block, guess, conditions, glossary):
            return
        if not unknowns and not all(map(glossary.seems_zero, conditions)):
            raise RankFailure
        solve_for(unknowns, conditions, glossary, label)

    own = block.states
    modes = _solve_transition(block, guess, glossary)
    for variable, row in backward_equations(block).items():
        solve(own, [residuals[row]], [variable])
    solve(own)
    others = [atom for atom in atoms if atom is not None and atom not in own]
    variables = [atom for atom in others if atom.process in law.rules]
    for kind in (variables, [atom for atom in others if atom not in variables]):
        for group in _coupled(kind, guess, residuals):
            solve(group)
    solve([None])
    return modes


def _copy_from_lag(
    atom: Atom,
    block: Block,
    guess: dict[Process, Form],
    conditions: Sequence[Scalar],
    glossary: Glossary,
) -> bool:
    """An innovation that enters the model just as a lag does has that lag's coefficients, scaled."""
    if atom is None or not atom.process.is_shock:
        return False
    for state in block.states:
        ratios = {
            f.coefficient(atom) / f[state] if state in f else None
            for f in block.forms
            if atom in f or state in f
        }
        if len(ratios) == 1 and (ratio := ratios.pop()) and glossary.given(ratio).is_finite():
            values = {_name_of(rule[atom]): rule[state] * ratio for rule in guess.values()}
            if all(glossary.seems_zero(condition.substitute(values)) for condition in conditions):
                for name, value in values.items():
                    plain = glossary.written_out(value)
                    is_plain = plain.names.isdisjoint(glossary.entries) and plain.weight <= _PLAIN
                    glossary.define(name, plain if is_plain else value)
                return True
    return False


def _name_of(coefficient: Scalar) -> Name:
    (name,) = coefficient.names
    return name


def _coupled(
    atoms: Sequence[Atom], guess: dict[Process, Form], residuals: Sequence[Form]
) -> list[list[Atom]]:
    """The atoms in groups whose matching conditions share no unknown with another group's."""
    column = {
        _name_of(rule[atom]): atom for rule in guess.values() for atom in atoms if atom in rule
    }
    groups: list[set[Atom]] = []
    for atom in atoms:
        linked = {atom} | {
            column[n] for form in residuals for n in form.coefficient(atom).names if n in column
        }
        touching = [group for group in groups if group & linked]
        groups = [*(group for group in groups if not group & linked), linked.union(*touching)]
    ordered = [[atom for atom in atoms if atom in group] for group in groups]
    return sorted(ordered, key=lambda group: atoms.index(group[0]))


def backward_equations(block: Block) -> dict[Process, int]:
    """States, such as a smoothed interest rate, whose rule follows from one equation and the others' rules."""
    found: dict[Process, int] = {}
    used: set[Process] = set()
    for row, form in enumerate(block.forms if len(block.states) > 1 else ()):
        atoms = block.own_atoms(form)
        current = [atom.process for atom in atoms if atom.date == 0]
        is_plain = all(atom.information is None for atom in atoms)
        if is_plain and current and current[0] not in used:
            found[current[0]] = row
            used |= set(current)
    return found


def _solve_transition(
    block: Block, guess: dict[Process, Form], glossary: Glossary
) -> list[ModeCondition]:
    """Define the coefficients that link the states to their own past."""
    states = block.states
    if len(states) == 1:
        factor = next(filter(glossary.regime.stable, block.factors), None)
        if factor is None:
            raise RankFailure
        glossary.define(_name_of(guess[states[0].process][states[0]]), glossary.roots(factor)[0])
    if len(states) <= 1:
        return []
    modes = mode_conditions(block, glossary)
    for variable in block.variables:
        if variable not in backward_equations(block):
            rule = guess[variable]
            conditions = [
                total(rule[s] * m.values[s] for s in states) - m.values[Dated(variable)]
                for m in modes
            ]
            solve_for([_name_of(rule[state]) for state in states], conditions, glossary)
    return modes
