"""The steps that methods with a guess share: state it, take expectations under it, and match."""

from collections.abc import Mapping

from symrex.algebra import tree
from symrex.algebra.forms import Atom, Dated, Form, Process
from symrex.algebra.names import Name
from symrex.algebra.scalar import ONE
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.work import Work
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.solution import Stage

Guess = Mapping[Process, Form]
# A longer substituted equation says nothing that its matching conditions do not.
_LONGEST_SHOWN = 48
_CONSTANT = tree.Symbol(Name("const"))


def state_guess(work: Work, guess: Guess) -> list[Step]:
    work.sheet.new_paragraph()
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
        if isinstance(a, Dated) and a.information is not None and a.process in law.rules
        if a.process in guess or a.information or a.date > 1 or len(law.rules[a.process]) > 2
    )
    inputs = work.inputs(
        *block.forms,
        *(rule.only(lambda a: a is None or a.process not in guess) for rule in guess.values()),
    )
    inputs = [step for step in inputs if step not in map(work.rules.get, guess)]
    if atoms:
        using = sentence(", using {}", sheet.visible(inputs)) if inputs else ""
        is_next = all((atom.date, atom.information) == (1, 0) for atom in atoms)
        whither = "one period ahead" if is_next else "to the dates needed"
        expecting = " and take expectations" * (not sheet.model.is_certain)
        sheet.say("Move {} {}{}{}:", guesses, whither, expecting, using)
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


def match_coefficients(
    work: Work, stage: Stage, guess: Guess, known: list[Step]
) -> list[tuple[Atom, Step]]:
    """Each condition, with the state whose coefficients it equates."""
    sheet, writer, block = work.sheet, work.writer, stage.block
    law = stage.law.extended(guess)
    inputs = [step for step in work.inputs(*block.forms) if step not in map(work.rules.get, guess)]
    unknowns = {name for rule in guess.values() for name in rule.names}

    def reduced(atom: Atom) -> Form:
        return law.reduce(Form.of(atom))

    equations = work.equations_of(block)
    states = list(next(iter(guess.values())))
    conditions: list[tuple[Atom, Step]] = []
    for equation in equations:
        sides = [sheet.form(side) for side in equation.relation.sides]
        atoms = writer.ordered(
            Form((a, ONE) for side in sides for own in side for a in reduced(own)), *block.variables
        )
        parts = {
            atom: [writer.coefficient_after(side, reduced, atom, unknowns) for side in sides]
            for atom in atoms
        }
        collected = tree.equation(
            *(
                tree.add(*(tree.multiply(parts[a][n], writer.atom(a)) for a in atoms))
                for n in (0, 1)
            )
        )
        is_shown = len(equations) == 1 < len(atoms) and tree.size(collected) <= _LONGEST_SHOWN
        with sheet.shown_if(is_shown):
            sheet.say("Substitute into {}:", sheet.visible(equations))
            substituted = sheet.restate(collected, equation, [*known, *inputs])
        gaps = [atom for atom in atoms if atom in sheet.residual(substituted)]
        if gaps and not conditions:
            _ask_for_equal_coefficients(work, equations, states, is_shown)
        for atom in gaps:
            label = (writer.atom(atom) if atom else _CONSTANT) if len(states) > 1 else None
            step = sheet.match(tree.equation(*parts[atom]), substituted, atom, label)
            step.sources = tuple(sheet.visible([equation])) if len(equations) > 1 else ()
            conditions.append((atom, step))
    if not conditions:
        sheet.say("The guess satisfies {} as it stands.", sheet.visible(equations))
    return conditions


def _ask_for_equal_coefficients(
    work: Work, equations: list[Step], states: list[Atom], is_substituted: bool
) -> None:
    sheet = work.sheet
    if is_substituted:
        sheet.say("This must hold in every state, so equate the coefficients on the two sides:")
    elif states == [None]:
        sheet.say("Substitute into {}:", sheet.visible(equations))
    else:
        sheet.say(
            "Substitute into {}, and equate the coefficients on {}:",
            sheet.visible(equations),
            work.writer.atom(states[0]) if len(states) == 1 else "each state",
        )
