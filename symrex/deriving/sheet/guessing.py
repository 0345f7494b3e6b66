"""The steps that methods with a guess share: state it, take expectations under it, and match."""

from collections.abc import Mapping

from symrex.algebra import tree
from symrex.algebra.forms import Atom, Dated, Form, Process
from symrex.algebra.scalar import ONE
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import sentence
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.solution import Stage

Guess = Mapping[Process, Form]
# A longer substituted equation says nothing that its matching conditions do not.
_LONGEST_SHOWN = 75


def state_guess(work: Work, guess: Guess) -> list[Step]:
    work.heading("The guess")
    states = next(iter(guess.values()))
    listed = list(map(work.writer.atom, states.atoms))
    if not states:
        work.sheet.say(
            "Nothing drives these variables and nothing is inherited from the past, so guess"
        )
    elif all(isinstance(atom, Dated) for atom in states.atoms) and 0 < len(listed) <= 6:
        work.sheet.say(
            "Guess that the solution is linear in {}{}:",
            listed,
            ", with a constant" * (None in states),
        )
    else:
        work.sheet.say("Guess a solution of the form")
    return [work.sheet.state(work.writer.rule(v, rule), "guess") for v, rule in guess.items()]


def take_expectations(work: Work, stage: Stage, guess: Guess, guesses: list[Step]) -> list[Step]:
    sheet, writer, block = work.sheet, work.writer, stage.block
    law = stage.law.extended(guess)
    one_step = LawOfMotion(law.rules, [*guess, *(v for v in law.rules if v in law.kept)])
    atoms = dict.fromkeys(
        a
        for form in block.forms
        for a in form.atoms
        if a.information is not None and a.process in law.rules
    )
    inputs = work.inputs(
        *block.forms,
        *(rule.only(lambda a: a is None or a.process not in guess) for rule in guess.values()),
    )
    inputs = [step for step in inputs if step not in map(work.rules.get, guess)]
    if atoms:
        work.heading("Expectations under the guess")
        using = sentence(", using {}", sheet.visible(inputs)) if inputs else ""
        sheet.say("Move {} to the dates needed and take expectations{}:", guesses, using)
    steps = []
    for atom in atoms:
        full, brief = (
            writer.form(writer.ordered(way.reduce(Form.of(atom)), *block.variables))
            for way in (law, one_step)
        )
        sides = (
            [full]
            if brief == full or atom.information
            else [brief, full]
            if tree.size(full) < 17
            else [brief]
        )
        steps.append(sheet.deduce(tree.equation(writer.atom(atom), *sides), [*guesses, *inputs]))
    return steps


def match_coefficients(work: Work, stage: Stage, guess: Guess, known: list[Step]) -> list[Step]:
    sheet, writer, block = work.sheet, work.writer, stage.block
    law = stage.law.extended(guess)
    inputs = [step for step in work.inputs(*block.forms) if step not in map(work.rules.get, guess)]

    def reduced(atom: Atom) -> Form:
        return law.reduce(Form.of(atom))

    work.heading("Matching coefficients")
    conditions: list[Step] = []
    for equation in work.equations_of(block):
        cited = sheet.visible([equation])
        sides = [sheet.form(side) for side in equation.relation.sides]
        atoms = writer.ordered(
            Form((a, ONE) for side in sides for own in side for a in reduced(own)), *block.variables
        )
        parts = {
            atom: [writer.coefficient_after(side, reduced, atom) for side in sides]
            for atom in atoms
        }
        collected = tree.equation(
            *(
                tree.add(*(tree.multiply(parts[a][n], writer.atom(a)) for a in atoms))
                for n in (0, 1)
            )
        )
        is_shown = len(atoms) > 0 and tree.size(collected) <= _LONGEST_SHOWN / len(block.rows)
        with sheet.shown_if(is_shown):
            sheet.say("Substitute into {}:", cited)
            substituted = sheet.deduce(collected, [equation, *known, *inputs])
        gaps = sheet.residual(substituted)
        if not gaps:
            sheet.say("The guess satisfies {} as it stands.", cited)
        elif conditions:
            sheet.say(*(("which gives",) if is_shown else ("In the same way {} gives", cited)))
        elif is_shown:
            sheet.say(
                "This must hold in every state, so the coefficients on the two sides are equal:"
            )
        else:
            sheet.say(
                "Substitute into {}. It must hold in every state, so the coefficients on its two"
                " sides are equal:",
                cited,
            )
        conditions += [
            sheet.match(tree.equation(*parts[a]), substituted, a, writer.atom(a))
            for a in atoms
            if a in gaps
        ]
    return conditions
