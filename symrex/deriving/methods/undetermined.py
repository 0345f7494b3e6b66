"""Undetermined coefficients: guess, take expectations, match, and keep the stable roots."""

from symrex.algebra import tree
from symrex.algebra.forms import Series
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.deriving.sheet.document import Detail, Step
from symrex.deriving.sheet.guessing import match_coefficients, state_guess, take_expectations
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.root_section import RootSection
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import Homogeneous
from symrex.deriving.sheet.writing import by_number
from symrex.solving.blocks import ROOT
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.modes import lowest_power
from symrex.solving.closed_form.solution import ClosedForm, Stage

TITLE = "Undetermined coefficients"
_LONGEST_SOLVED = 32


def misfit(closed: ClosedForm, stage: Stage) -> str:
    """Every linear model can be guessed at."""
    return ""


def solve(work: Work, stage: Stage) -> None:
    sheet, block = work.sheet, stage.block
    # A guess that discounts by the roots comes after them.
    has_sums = any(isinstance(atom, Series) for rule in stage.guess.values() for atom in rule)
    if has_sums and not block.states:
        work.roots(block).write_choice()
    guesses = state_guess(work, stage.guess)
    start = sheet.position()
    expectations = take_expectations(work, stage, stage.guess, guesses)
    matched = match_coefficients(work, stage, stage.guess, [*guesses, *expectations])
    conditions = [step for _, step in matched]
    if block.states:
        on_state = [step for atom, step in matched if atom == block.states[0]]
        roots = work.roots(block, _in_own_coefficient(work, stage, on_state, start))
        if roots.factors:
            roots.write_choice()
        _find_coefficients(work, stage, roots, conditions)
    else:
        summary = sentence(
            "Substitute into {}, and match.", sheet.visible(work.equations_of(block))
        )
        sheet.detail_since(start, Detail(summary))
        _find_coefficients(work, stage, None, conditions)
        if not has_sums:
            _write_uniqueness(work, stage)
    work.named_rules |= dict(zip(stage.guess, guesses, strict=True))
    with work.sheet.shown_if(work.is_result_shown):
        work.sheet.say("So")
        for variable, rule in stage.rules.items():
            work.rules[variable] = work.sheet.restate(
                work.writer.rule(variable, rule), work.named_rules[variable]
            )


def _write_uniqueness(work: Work, stage: Stage) -> None:
    if all(factor.is_zero_root for factor in stage.block.factors):
        return
    start = work.sheet.position()
    if stage.block not in work.root_sections:
        work.sheet.say("It remains to rule out other solutions.")
    work.roots(stage.block).write_choice()
    work.sheet.detail_since(start, Detail())


def _in_own_coefficient(
    work: Work, stage: Stage, conditions: list[Step], start: int
) -> Homogeneous | None:
    """With one state, the conditions on it leave a polynomial in its coefficient on its own lag."""
    sheet, block = work.sheet, stage.block
    summary = sentence("Substitute into {}, and match.", sheet.visible(work.equations_of(block)))
    (state, *others), is_new = block.states, block not in work.root_sections
    has_roots = any(not factor.is_zero_root for factor in block.factors)
    if others or not is_new or not has_roots or len(conditions) != len(block.variables):
        sheet.detail_since(start, Detail(summary))
        if others and is_new and has_roots:
            sheet.say(
                "The conditions on the lagged states are a polynomial equation for the matrix of"
                " their coefficients. Along an eigenvector of that matrix it is a scalar one."
            )
        return None
    names = {variable: min(rule[state].names) for variable, rule in stage.guess.items()}
    own = names.pop(state.process)
    if names and any(sheet.residual(step).names.isdisjoint(names.values()) for step in conditions):
        sheet.detail_since(start, Detail(summary))
        return None  # one condition gives the coefficient outright
    roots = [root for factor in block.factors for root in work.glossary.roots(factor)]
    system = sheet.linear_in(conditions, list(names.values()), own)
    solved = _solved_in_turn(work, system, list(names.values()), roots)
    if not names:
        sheet.say(
            "The condition on {} holds {} alone. Collect its terms:", work.writer.atom(state), own
        )
    elif solved:
        used = [step.premises[0] for step in solved]
        sheet.say(
            "The conditions on {} hold no other coefficients. From {},",
            work.writer.atom(state),
            used,
        )
        sheet.show(solved)
        (last,) = (step for step in conditions if step not in used)
        sheet.say("Put {} into {}, and collect terms:", by_number(solved, "this", "these"), last)
    else:
        sheet.say(
            "Given {}, the conditions on {} are linear in {}, and there is one too many. They have"
            " a solution only if their determinant vanishes:",
            own,
            work.writer.atom(state),
            list(names.values()),
        )
    lead = sentence("{} The coefficients on {} give", summary, work.writer.atom(state))
    sheet.detail_since(start, Detail(lead))
    if any(factor.is_zero_root for factor in block.factors):
        sheet.say("either {} is zero, or", own)
    return system


def _solved_in_turn(
    work: Work, system: Homogeneous, names: list[Name], roots: list[Scalar]
) -> list[Step]:
    """The other coefficients in terms of the state's own, if each follows from one condition whose
    slope vanishes at none of the `roots`."""
    sheet, tidy = work.sheet, work.writer.tidy
    values: dict[Name, Scalar] = {}
    sources: dict[Step, Name] = {}
    for _ in names:
        options = []
        for step in (step for step in system.steps if step not in sources):
            gap = sheet.residual(step).coefficient(None).substitute(values)
            if len(present := gap.names & set(names)) == 1:
                rest, slope = gap.coefficients(name := min(present))
                slopes = (slope.substitute({system.unknown: root}) for root in roots)
                if all(map(work.glossary.given.is_nonzero, slopes)):
                    options.append((-rest / slope, name, step))
        if not options:
            return []
        value, name, step = min(
            options, key=lambda o: (system.unknown in o[0].denominator.names, o[0].weight)
        )
        values[name], sources[step] = value, name
    if any(value.weight > 200 or tidy.size(value) > _LONGEST_SOLVED for value in values.values()):
        return []
    printed = {name: sheet.scalar(tidy(value)) for name, value in values.items()}
    with sheet.shown_if(False):
        return [
            sheet.conclude(
                tree.equation(tree.Symbol(name), tidy(values[name])),
                not sheet.residual(step).coefficient(None).substitute(printed),
                [step],
            )
            for step, name in sources.items()
        ]


def _find_coefficients(
    work: Work, stage: Stage, roots: RootSection | None, conditions: list[Step]
) -> None:
    sheet, states = work.sheet, stage.block.states
    entries = [
        e for name in stage.entries if isinstance(e := work.glossary.entries[name], Definition)
    ]
    if not entries:
        return
    unknowns = {
        name: atom for rule in stage.guess.values() for atom, c in rule.items() for name in c.names
    }
    with sheet.shown_if(False):
        steps = {entry.name: sheet.define(entry.name, work.formula(entry)) for entry in entries}
    if stage.modes and roots:
        _explain_paths(work, stage, roots)
        work.learn_from_paths(stage)
    elif roots and roots.factors and len(unknowns) > 1:
        sheet.say("The other conditions are then linear, and give")
    elif states:
        sheet.say("That is," if roots and roots.factors else "The conditions have one solution:")
    else:
        sheet.say(by_number(conditions, "Solving it gives", "Solving these linear equations gives"))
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
        "The guess must reproduce the path of each root that is kept, and that requirement is linear"
        " in the coefficients. It gives"
    )
