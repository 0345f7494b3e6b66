"""Undetermined coefficients: guess, take expectations, match, and keep the stable roots."""

from symrex.algebra import tree
from symrex.algebra.scalar import Scalar
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.guessing import match_coefficients, state_guess, take_expectations
from symrex.deriving.sheet.root_section import RootSection
from symrex.deriving.sheet.work import Work
from symrex.solving.blocks import ROOT
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.modes import lowest_power
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Undetermined coefficients"


def misfit(closed: ClosedForm, stage: Stage) -> str:
    """Every linear model can be guessed at."""
    return ""


def solve(work: Work, stage: Stage) -> None:
    guesses = state_guess(work, stage.guess)
    expectations = take_expectations(work, stage, stage.guess, guesses)
    conditions = match_coefficients(work, stage, stage.guess, [*guesses, *expectations])
    if stage.block not in work.root_sections and any(
        not f.is_zero_root for f in stage.block.factors
    ):
        work.heading("The roots")
    roots = work.roots(stage.block)
    if roots.factors:
        roots.write_choice()
    _find_coefficients(work, stage, roots, conditions)
    work.named_rules |= dict(zip(stage.guess, guesses, strict=True))
    with work.sheet.shown_if(work.is_result_shown):
        work.sheet.say("So")
        for variable, rule in stage.rules.items():
            work.rules[variable] = work.sheet.restate(
                work.writer.rule(variable, rule), work.named_rules[variable]
            )


def _find_coefficients(
    work: Work, stage: Stage, roots: RootSection, conditions: list[Step]
) -> None:
    sheet, states = work.sheet, stage.block.states
    entries = [
        e for name in stage.entries if isinstance(e := work.glossary.entries[name], Definition)
    ]
    if not entries:
        return
    work.heading("The coefficients")
    unknowns = {
        name: atom for rule in stage.guess.values() for atom, c in rule.items() for name in c.names
    }
    with sheet.shown_if(False):
        steps = {entry.name: sheet.define(entry.name, work.formula(entry)) for entry in entries}
    if stage.modes:
        _explain_paths(work, stage, roots)
        work.learn_from_paths(stage)
    elif states and not roots.factors:
        sheet.say("The conditions have one solution:")
    elif states:
        sheet.say(
            "A state's coefficient on its own lag is the root that is kept. Given that, the other"
            " conditions are linear, and give"
        )
    else:
        sheet.say("The conditions are linear, and give")
    sheet.confirm([steps[name] for name in unknowns], conditions)
    # A long list comes in two parts, each followed by its abbreviations.
    on_lags = [position for position, name in enumerate(steps) if unknowns.get(name) in states]
    cut = on_lags[-1] + 1 if stage.modes and len(steps) > 8 else len(steps)
    for part in filter(None, (list(steps)[:cut], list(steps)[cut:])):
        if part[0] != entries[0].name:
            sheet.say("Given these, the other conditions are linear too, and give")
        sheet.show(steps[name] for name in part if name in unknowns)
        if abbreviations := [steps[name] for name in part if name not in unknowns]:
            sheet.say("where")
            sheet.show(abbreviations)


def _explain_paths(work: Work, stage: Stage, roots: RootSection) -> None:
    sheet, writer, variables = work.sheet, work.writer, stage.block.variables
    modes = list({id(mode.path): mode for mode in stage.modes if mode.factor.degree > 1}.values())
    if len(variables) > 1 and len(modes) == 1:
        vector = modes[0].path.vector
        lowest = Scalar.of(ROOT) ** min(lowest_power(entry) for entry in vector.values() if entry)
        entries = [
            writer.tidy((vector[v] / lowest).substitute({ROOT: Scalar.of(roots.unknown)}))
            for v in variables
        ]
        if max(map(tree.size, entries)) < 19:
            name = work.glossary.function_name("mode", numbered=False)
            sheet.say(
                "On the path of a root {}, the variables {} are in the proportions",
                roots.unknown,
                list(map(writer.variable, variables)),
            )
            sheet.path(entries, roots.polynomials[modes[0].factor], variables, name)
    sheet.say(
        "The conditions on the lagged states are not linear. But the guess must reproduce the path"
        " of each root that is kept, and that requirement is linear in the coefficients. It gives"
    )
