"""The sections that open every derivation: the model, and its reduction to fewer terms."""

from collections.abc import Sequence

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Series
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.worksheet import Worksheet, sentence
from symrex.deriving.sheet.writing import Writer, by_number
from symrex.model.model import Model
from symrex.model.system import LinearSystem
from symrex.notation.rex import Equation
from symrex.solving.closed_form.solution import ClosedForm

_SIDE_NOTE = 28  # characters; a longer comment goes into the text


def open_derivation(
    closed: ClosedForm, stated: LinearSystem | None = None
) -> tuple[Worksheet, Writer, list[Step]]:
    """A worksheet with the model on it, and a step for each equation of the reduced system."""
    original = stated or closed.reduction.original
    sheet = Worksheet(original.model, original.model.title, closed.glossary.generic)
    writer = Writer(closed.glossary)
    steps = _state_model(sheet, writer, original)
    return sheet, writer, steps if stated else _reduce(sheet, writer, closed, steps)


def _reduce(sheet: Worksheet, writer: Writer, closed: ClosedForm, stated: list[Step]) -> list[Step]:
    """Substitute and collect terms, and prove that the new equations say the same as the old."""
    reduction = closed.reduction
    blocks = {row: block for block in closed.regime.blocks for row in block.rows}

    def is_rewritten(row: int) -> bool:
        form = closed.system.forms[row]
        variables = [
            part for part in tree.walk(stated[row].relation) if isinstance(part, tree.Variable)
        ]
        return form != sheet.residual(stated[row]) or (
            len(variables) > len(form.atoms) and not blocks[row].is_backward
        )

    rows = list(filter(is_rewritten, range(len(stated))))
    is_shown = [row for row in rows if row not in reduction.eliminated.values()]
    used = [stated[row] for row in reduction.eliminated.values()]
    with sheet.shown_if(False):
        composites = [sheet.define(item.name, item.value) for item in reduction.composites]
    if is_shown and used:
        sheet.section("Substitution")
        removed = list(map(writer.variable, reduction.eliminated))
        sheet.say(
            "Use {} to eliminate {} from {}:", used, removed, [stated[row] for row in is_shown]
        )
    elif is_shown:
        sheet.section("Collecting terms")
        sheet.say("Gather the like terms of {}:", [stated[row] for row in is_shown])
    equations = list(stated)
    for row in rows:
        form = closed.system.forms[row]
        own = blocks[row].own_atoms(form)
        subject = next((atom for atom in own if atom == Dated(atom.process)), own[0])
        form *= closed.glossary.generic.sign(form[subject]) or 1
        left = Form.of(subject, form[subject])
        with sheet.shown_if(row in is_shown):
            equations[row] = sheet.deduce(writer.equation(left, left - form), [stated[row], *used])
    if composites:
        sheet.say("where")
        sheet.show(composites)
    for row in rows:
        definitions = [equations[other] for other in reduction.eliminated.values()]
        sheet.require(stated[row], [equations[row], *definitions])
    return equations


def _state_model(sheet: Worksheet, writer: Writer, system: LinearSystem) -> list[Step]:
    """Write the model, and return a step for each of the system's equations."""
    model = system.model
    sheet.section("The linear model" if model.is_restated else "The model")
    names = [tree.Variable(name) for name in model.variables]
    sheet.say(by_number(names, "The variable {} obeys", "The variables {} obey"), names)
    steps = write_equations(sheet, system.stated)
    write_roles(sheet, model, system.notices)
    return _with_helpers(sheet, writer, system, steps) if system.helpers else steps


def write_equations(sheet: Worksheet, equations: Sequence[Equation]) -> list[Step]:
    steps = [
        sheet.state(e.relation, note=e.comment if len(e.comment) <= _SIDE_NOTE else "")
        for e in equations
    ]
    for step, equation in zip(steps, equations, strict=True):
        if equation.comment and not step.note:
            sheet.say("On {}: {}", step, equation.comment.rstrip(".") + ".")
    return steps


def write_roles(sheet: Worksheet, model: Model, notices: Sequence[str]) -> None:
    """What the names are. A restated model has had most of this said of it already."""
    if not model.is_restated:
        if shocks := [tree.Variable(name) for name in model.shocks]:
            verb = by_number(shocks, "is an innovation: it has", "are innovations: each has")
            sheet.say("Here {} {} mean zero given the past.", shocks, verb)
        if drivers := [tree.Variable(name) for name in model.exogenous]:
            subject = by_number(drivers, "The process of {} is", "The processes of {} are")
            sheet.say(subject + " left unspecified.", drivers)
        if stocks := [tree.Variable(name, tree.Date(1)) for name in model.predetermined]:
            sheet.say("{} {} chosen at date {}.", stocks, by_number(stocks, "is", "are"), tree.TIME)
        if model.parameters.assumptions:
            sheet.say("We assume {}.", list(model.parameters.assumptions))
    for notice in notices:
        sheet.say("{}", notice)
    if definitions := model.parameters.definitions:
        sheet.say(
            by_number(definitions, "The composite parameter is", "The composite parameters are")
        )
        for item in definitions:
            sheet.state(tree.equation(tree.Symbol(item.name), item.value), "definition")
    used = {*model.variables, *model.shocks, *model.parameters.names}
    if meanings := [(name, text) for name, text in model.meanings.items() if name in used]:
        sheet.new_paragraph()
        sheet.say(
            "The symbols are " + "; ".join(["{}, {}"] * len(meanings)) + ".",
            *(part for pair in meanings for part in pair),
        )


def _with_helpers(
    sheet: Worksheet, writer: Writer, system: LinearSystem, steps: list[Step]
) -> list[Step]:
    has_sums = any(isinstance(atom, Series) for helper in system.helpers for atom in helper.meaning)
    sheet.say("Give {} a name:", "each infinite sum" if has_sums else "each old forecast")
    meanings = [
        sheet.state(writer.rule(h.process, h.meaning), "definition") for h in system.helpers
    ]
    recursion = sentence(
        " Each sum is the bounded solution of the equation that peels off its first term."
    )
    sheet.say(
        "The model then has a finite number of terms.{} With {} it reads",
        recursion if has_sums else "",
        meanings,
    )
    rewritten = []
    for row, form in enumerate(system.forms):
        premises = [*steps[row : row + 1], *meanings]
        if row < len(steps) and sheet.residual(steps[row]) == form:
            rewritten.append(steps[row])
        else:
            subject = form.atoms[0]
            rewritten.append(
                sheet.deduce(
                    tree.equation(writer.atom(subject), writer.form(form.solved_for(subject))),
                    premises,
                )
            )
    return rewritten
