"""Stable paths for the script, with which it proves the conditions on lags without expanding them.

They are hints: the script checks every one. `algebra/paths.py` has the argument.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from symrex.algebra.facts import Facts
from symrex.algebra.forms import Dated, Form, Process
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar, polynomial, total
from symrex.exporting.lecture.statement import Statement
from symrex.solving.blocks import ROOT
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.matching import backward_equations
from symrex.solving.closed_form.solution import ClosedForm, Stage

_Z = Scalar.of(ROOT)


@dataclass(frozen=True)
class Path:
    """Each variable at its earliest date. It then grows by a factor that is a zero of `stable`."""

    stable: Scalar
    start: dict[Dated, Scalar]
    short: dict[Dated, Scalar]  # some values again, as remainders in the closed form's own names

    def value(self, form: Form, is_short: bool = False) -> Scalar:
        known = self.start | self.short if is_short else self.start
        first = {atom.process: atom for atom in self.start}
        terms = []
        for atom in form.atoms:
            if isinstance(atom, Dated) and atom.process in first:
                realized = atom._replace(information=None)
                source = realized if realized in known else first[atom.process]
                terms.append(form[atom] * known[source] * _Z ** (atom.date - source.date))
        return total(terms)


@dataclass(frozen=True)
class Lemma:
    """The paths of some rows. `given_by` has the row from which a variable's rule follows."""

    stage: Stage
    rows: list[int]
    paths: list[Path]
    given_by: dict[Process, int]
    alike: dict[Dated, Form]  # an innovation that enters just as a multiple of a lag does

    def unexpanded(self, statement: Statement) -> list[Name]:
        """The coefficients that come from the paths. Most claims hold whatever they are."""
        block = self.stage.block
        rules = (statement.guess[v] for v in block.variables if v not in self.given_by)
        return [name for rule in rules for s in block.states for name in rule.coefficient(s).names]


def lemmas_of(statement: Statement) -> list[Lemma]:
    closed, names = statement.closed, Facts()
    for name, entry in statement.entries.items():
        if isinstance(entry, Definition) and closed.glossary.has_role(name, "entry"):
            names.define(name, entry.value)
    return [_lemma(closed, stage, names) for stage in closed.stages if stage.modes]


def _lemma(closed: ClosedForm, stage: Stage, names: Facts) -> Lemma:
    block, eliminated = stage.block, closed.reduction.eliminated
    forms = closed.reduction.original.forms
    reached = _reached(closed, [forms[row] for row in block.rows])
    defined = [v for v in reversed(eliminated) if v in reached]
    paths = []
    for found in {id(mode.path): mode.path for mode in stage.modes}.values():
        start = {Dated(v, -block.lags[v]): x / _Z ** block.lags[v] for v, x in found.vector.items()}
        rests = found.remainders([*block.states, *map(Dated, block.variables)], names.folded)
        short = {atom: polynomial(map(names.folded, rest), _Z) for atom, rest in rests.items()}
        is_named = any(name in names for value in short.values() for name in value.names)
        stable = polynomial(found.part, _Z) ** found.multiplicity
        path = Path(stable, start, short if is_named else {})
        for variable in defined:
            rule = closed.system.forms[eliminated[variable]].solved_for(Dated(variable))
            if value := path.value(rule):
                start[Dated(variable)] = value
        paths.append(path)
    moving = list(dict.fromkeys(atom.process for path in paths for atom in path.start))
    for path in paths:
        present = {atom.process for atom in path.start}
        path.start.update({Dated(v): ZERO for v in reached if v not in present})
    given_by = {v: eliminated[v] for v in defined if v in moving}
    given_by |= {v: block.rows[row] for v, row in backward_equations(block).items()}
    return Lemma(
        stage,
        sorted({*block.rows, *given_by.values()}),
        paths,
        {v: row for v, row in given_by.items() if Dated(v) in forms[row]},
        dict(_alike(stage)),
    )


def _reached(closed: ClosedForm, forms: list[Form]) -> list[Process]:
    """The variables in these equations, and those that their definitions and rules bring in."""
    rules, eliminated = closed.rules, closed.reduction.eliminated
    guessed = {v: rule for stage in closed.stages for v, rule in stage.guess.items()}
    found: set[Process] = set()
    waiting = list(forms)
    while waiting:
        for variable in {a.process for a in waiting.pop().atoms if a.process in rules} - found:
            found.add(variable)
            waiting += [rules[variable], guessed.get(variable, Form())]
            if variable in eliminated:
                waiting.append(closed.reduction.original.forms[eliminated[variable]])
    return [variable for variable in rules if variable in found]


def _alike(stage: Stage) -> Iterator[tuple[Dated, Form]]:
    forms = stage.block.forms
    for atom in dict.fromkeys(atom for form in forms for atom in form.atoms):
        if isinstance(atom, Dated) and atom.process.is_shock:
            for state in stage.block.states:
                ratios = {
                    form.coefficient(atom) / form[state] if state in form else None
                    for form in forms
                    if atom in form or state in form
                }
                if len(ratios) == 1 and (ratio := ratios.pop()):
                    yield atom, Form.of(state, ratio)
                    break
