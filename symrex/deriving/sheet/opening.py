"""The sections that open every derivation: the model, and its reduction to fewer terms."""

from collections.abc import Sequence
from typing import NamedTuple

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Series
from symrex.deriving.sheet.document import Step
from symrex.deriving.sheet.notices import joined, write_notice
from symrex.deriving.sheet.numbers_beside import given_values
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import Writer, by_number
from symrex.model.model import Model
from symrex.model.system import FUTURE_NOTICE, LinearSystem
from symrex.notation.text import Equation
from symrex.solving.closed_form.solution import ClosedForm

_SIDE_NOTE = 28  # characters; a longer comment goes into the text


class Opening(NamedTuple):
    """`stated` has a step for each equation as it was given, and `equations` for each as reduced.
    The solving starts at the position `start`."""

    sheet: Worksheet
    writer: Writer
    stated: list[Step]
    equations: list[Step]
    start: int


def open_derivation(
    closed: ClosedForm, stated: LinearSystem | None = None, preface: Preface | None = None
) -> Opening:
    original = stated or closed.reduction.original
    sheet = Worksheet(original.model, original.model.title, closed.glossary.generic)
    writer = Writer(closed.glossary)
    steps = state_model(sheet, original, preface)
    if original.helpers:
        steps = _with_helpers(sheet, writer, original, steps)
    sheet.section("Solving the model")
    start = sheet.position()
    return Opening(
        sheet, writer, steps, steps if stated else _reduce(sheet, writer, closed, steps), start
    )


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
    needed = {other for row in is_shown for other in reduction.uses.get(row, ())}
    used = [stated[row] for row in sorted(needed)]
    with sheet.shown_if(False):
        composites = [sheet.define(item.name, item.value) for item in reduction.composites]
    shown = [stated[row] for row in is_shown]
    parameters = closed.system.model.parameters
    definitions = [
        tree.equation(tree.Symbol(item.name), item.value)
        for item in parameters.definitions
        if item.name in reduction.written_out
    ]
    using = sentence(", with {}", definitions) if definitions else ""
    if shown and used:
        removed = [writer.variable(v) for v, row in reduction.eliminated.items() if row in needed]
        sheet.say("Use {} to eliminate {} from {}{}:", used, removed, shown, using)
    elif shown:
        sheet.say("Gather the like terms of {}{}:", shown, using)
    equations = list(stated)
    # A zero may follow from others, so those are proved first, and serve in their short form.
    zeros = [row for row in reduction.eliminated.values() if len(closed.system.forms[row]) == 1]
    for row in dict.fromkeys([*(row for row in zeros if row in rows), *rows]):
        form = closed.system.forms[row]
        own = blocks[row].own_atoms(form)
        current = [atom for atom in own if atom == Dated(atom.process)]
        subject = min(current or own, key=lambda atom: atom != sheet.residual(stated[row]).atoms[0])
        is_ready = (
            len(own) == 2
            and not blocks[row].states
            and all(a.date >= 0 and not a.information for a in own)
        )
        if (
            is_ready
            and len(blocks[row].variables) == 1
            and closed.glossary.given.is_nonzero(form[subject])
        ):
            form /= form[subject]  # to be solved forward as it stands
        form *= closed.glossary.generic.sign(form[subject]) or 1
        left = Form.of(subject, form[subject])
        with sheet.shown_if(row in is_shown):
            right = writer.grouped(writer.ordered(left - form, *blocks[row].variables))
            relation = tree.equation(writer.form(left), right)
            sources = sorted(reduction.uses.get(row, ()))
            equations[row] = sheet.deduce(
                relation,
                [stated[row], *((equations if n in zeros else stated)[n] for n in sources)],
            )
    if composites:
        sheet.say("where")
        sheet.show(composites)
    for row in rows:
        others = [equations[other] for other in reduction.eliminated.values()]
        sheet.require(stated[row], [equations[row], *others])
    return equations


def state_model(sheet: Worksheet, system: LinearSystem, preface: Preface | None) -> list[Step]:
    """A step for each stated equation."""
    if preface:
        return _restate_model(sheet, system, preface)
    model = system.model
    sheet.section("The model")
    names = [tree.Variable(name) for name in model.variables]
    sheet.say(by_number(names, "The variable {} obeys", "The variables {} obey"), names)
    steps = write_equations(sheet, system.stated)
    write_roles(sheet, model, system.notices)
    write_values(sheet, model)
    return steps


def _restate_model(sheet: Worksheet, system: LinearSystem, preface: Preface) -> list[Step]:
    """The preface has the equations already, unless values or a moving level have been put in."""
    sheet.go_on_from(preface.document)
    model, steps = system.model, preface.steps
    if [step.relation for step in steps] == [equation.relation for equation in system.stated]:
        return list(steps)
    sheet.new_paragraph()
    for notice in system.notices:
        write_notice(sheet, notice)
    sheet.say("The linear model then reads")
    steps = write_equations(sheet, system.stated)
    _write_composites(sheet, model)
    return steps


def write_values(sheet: Worksheet, model: Model) -> None:
    if values := model.parameters.values.keys() - model.parameters.implied:
        subject = by_number(values, "The given value is {}.", "The given values are {}.")
        sheet.say(subject, given_values(model.parameters))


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
    """What the names are."""
    if shocks := [tree.Variable(name) for name in model.shocks]:
        verb = by_number(shocks, "is an innovation: it has", "are innovations: each has")
        sheet.say("Here {} {} mean zero given the past.", shocks, verb)
    if drivers := [tree.Variable(name) for name in model.exogenous]:
        subject = by_number(drivers, "The process of {} is", "The processes of {} are")
        sheet.say(subject + " left unspecified.", drivers)
    chosen = [control for optimum in model.optima for control in optimum.problem.controls]
    stocks = [tree.Variable(name, tree.Date(1)) for name in model.predetermined]
    if stocks := [stock for stock in stocks if stock not in chosen]:
        subject = by_number(stocks, "The value of {} is", "The values of {} are")
        sheet.say(subject + " predetermined, that is, set at date {}.", stocks, tree.TIME)
    if assumed := [*model.parameters.assumptions, *model.text.about_functions]:
        sheet.say("We assume {}.", assumed)
    for notice in joined(notices):
        is_said = notice.endswith(" is predetermined.")
        if not is_said and not (model.is_certain and notice == FUTURE_NOTICE):
            write_notice(sheet, notice)
    _write_composites(sheet, model)
    used = {*model.variables, *model.shocks, *model.parameters.names}
    if meanings := [(name, text) for name, text in model.meanings.items() if name in used]:
        sheet.new_paragraph()
        sheet.say(
            "The symbols are " + "; ".join(["{}, {}"] * len(meanings)) + ".",
            *(part for pair in meanings for part in pair),
        )


def _write_composites(sheet: Worksheet, model: Model) -> None:
    if definitions := model.parameters.definitions:
        sheet.say(
            by_number(definitions, "The composite parameter is", "The composite parameters are")
        )
    for item in definitions:
        sheet.state(
            tree.Relation((tree.Symbol(item.name), item.value), place=item.place), "definition"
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
