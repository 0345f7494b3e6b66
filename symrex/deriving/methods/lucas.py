"""Lucas's undetermined coefficients: guess in every state variable, and let matching discard the idle ones."""

from symrex.algebra.forms import Atom, Dated, Form
from symrex.algebra.names import Name
from symrex.algebra.scalar import ZERO, Scalar
from symrex.deriving.sheet.guessing import match_coefficients, state_guess, take_expectations
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.guess import is_unspecified, reading_order
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Lucas's undetermined coefficients"


def misfit(closed: ClosedForm, stage: Stage) -> str:
    if any(is_unspecified(atom, closed.glossary) for atom in _states(stage)):
        return "it needs the driving processes to be specified"
    if len(stage.block.variables) * len(_states(stage)) > 14 or (
        stage.modes and len(stage.block.variables) > 1
    ):
        return "its guess would have too many coefficients to be read"
    return ""


def _states(stage: Stage) -> list[Atom]:
    """The states that the solution needs, last period's value of every variable, and of every innovation."""
    needed = list(next(iter(stage.guess.values())))
    shocks = [atom.process for atom in needed if atom and atom.process.is_shock]
    return list(
        dict.fromkeys(
            [*needed, *(Dated(process, -1) for process in (*stage.block.variables, *shocks))]
        )
    )


def solve(work: Work, stage: Stage) -> None:
    sheet, glossary, block = work.sheet, work.glossary, stage.block
    states = sorted(_states(stage), key=lambda atom: reading_order(atom, glossary, block.variables))
    names = {
        (v, atom): glossary.function_name("pi theta eta omega", numbered=True)
        for v in block.variables
        for atom in states
    }
    guess = {v: Form((atom, Scalar.of(names[v, atom])) for atom in states) for v in block.variables}

    guesses = state_guess(work, guess)
    known = [*guesses, *take_expectations(work, stage, guess, guesses)]
    conditions = [step for _, step in match_coefficients(work, stage, guess, known)]

    work.sheet.new_paragraph()
    sheet.say("The conditions on the lagged variables have a solution for each choice of roots.")
    if (roots := work.roots(block)).factors:
        roots.write_choice()
    sheet.say("With that choice,")
    own: dict[Name, Scalar] = {
        min(stage.guess[v][atom].names): Scalar.of(name)
        for (v, atom), name in names.items()
        if atom in stage.guess[v]
    }
    values = {name: ZERO for (v, atom), name in names.items() if atom not in stage.guess[v]}
    for name, entry in glossary.entries.items():
        if name in own and isinstance(entry, Definition):
            values[min(own[name].names)] = entry.value.substitute(own)
    work.introduce(values.values())
    with sheet.shown_if(False):
        solved = {
            name: sheet.define(name, work.writer.tidy(value)) for name, value in values.items()
        }
    sheet.confirm(list(solved.values()), conditions)
    sheet.show(solved[name] for name in names.values())
    work.finish(
        stage,
        guesses,
        "The states that the model does not need have dropped out, and {} {}",
        guesses,
        "is" if len(guesses) == 1 else "are",
    )
