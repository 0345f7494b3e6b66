"""One relation in the terms that the user names: from the equations, or else on the solution."""

from collections.abc import Sequence

from symrex.algebra.calculus import residual
from symrex.algebra.forms import Dated, Form
from symrex.algebra.points import Valuation
from symrex.algebra.tree import Node
from symrex.deriving.analyses.relation_steps import (
    RelationSteps,
    Wanted,
    read_term,
    written_relation,
)
from symrex.deriving.sheet.check_section import record_gap, write_check_summary
from symrex.deriving.sheet.document import Document
from symrex.deriving.sheet.opening import state_model
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.worksheet import Worksheet
from symrex.deriving.sheet.writing import atom_tree, by_number
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.notation.printing import plain
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.relation_check import relation_gap
from symrex.solving.relations import (
    RelationSearch,
    generic_point,
    weights_of,
)
from symrex.solving.steady.roles import drivers_of


def _search(model: Model, wanted: Wanted) -> RelationSearch:
    forms = [model.normalizer().residual(e.relation) for e in linear_system(model).stated]
    terms = [read_term(node, model)[1] for node in wanted.terms.values()]
    return RelationSearch(
        forms, read_term(wanted.target, model)[1], terms, generic_point(model.parameters)
    )


def is_in_states(model: Model, wanted: Wanted) -> bool:
    """Whether a closed model is asked for its solution, in terms of what drives it and of the past."""
    given = {*drivers_of(model), *model.shocks, *model.exogenous}
    atoms = (atom for node in wanted.terms.values() for atom in read_term(node, model)[1].atoms)
    are_states = all(
        a.process.name in given or (isinstance(a, Dated) and a.date < 0) for a in atoms
    )
    return are_states and len(model.equations) == len(model.variables)


def _no_relation(wanted: Wanted, missing: Sequence[Node]) -> InputError:
    cause = f"No relation gives {plain(wanted.target)} in these terms alone."
    if not missing:
        return InputError(f"{cause} No equation ties it to other variables.", Place("--for"))
    names = ", ".join(map(plain, missing))
    cause += f" The {by_number(missing, 'term', 'terms')} {names} {by_number(missing, 'is', 'are')} missing."
    return InputError(cause, Place("--in"), f'Write --in "{", ".join(wanted.terms)}, {names}".')


def relation_derived(model: Model, wanted: Wanted, preface: Preface | None) -> Preface | None:
    """None if it holds only on the solution."""
    search = _search(model, wanted)
    if (combination := search.combination()) is None:
        if is_in_states(model, wanted):
            return None
        raise _no_relation(wanted, list(map(atom_tree, search.missing())))
    if not combination.parts:
        raise InputError("The terms add up to this by themselves, with no equation.", Place("--in"))
    sheet = Worksheet(model, model.title)
    steps = state_model(sheet, linear_system(model), preface)
    relation, results = RelationSteps(sheet, steps, wanted).write(combination)
    sheet.section("Checks")
    equations = [sheet.residual(step) for step in steps]
    value = Valuation(generic_point(model.parameters))
    if (gap := relation_gap(equations, sheet.form(residual(relation)), value)) is not None:
        record_gap(sheet, "The relation holds along random paths that obey the equations", gap)
    write_check_summary(sheet)
    preface = preface or Preface(Document(""))
    definitions = preface.definitions or {
        item.name: item.value for item in model.parameters.definitions
    }
    return Preface(sheet.document, preface.results | {"relation": results}, definitions, [relation])


def write_relation_on_solution(work: Work, wanted: Wanted) -> None:
    sheet, model, closed = work.sheet, work.sheet.model, work.closed
    if closed.selection not in ("unique", "growth"):
        raise InputError(
            "This relation could hold only on a unique solution, and there is none.", Place("--for")
        )
    law = LawOfMotion(closed.rules)
    target, *terms = (
        law.reduce(read_term(node, model)[1]) for node in (wanted.target, *wanted.terms.values())
    )
    weights = weights_of(target, [*terms, Form.of(None)], lambda s: not work.glossary.seems_zero(s))
    if weights is None:
        states = closed.law.reduce(read_term(wanted.target, model)[1]).atoms
        typed = {atom for node in wanted.terms.values() for atom in read_term(node, model)[1]}
        raise _no_relation(wanted, [work.writer.atom(atom) for atom in states if atom not in typed])
    *coefficients, constant = (work.short(Form.of(None, w)).coefficient(None) for w in weights)
    relation, _ = written_relation(wanted, model, coefficients, constant, work.writer)
    sheet.section("The relation")
    sheet.say("It does not follow from the equations alone, but on the solution")
    with sheet.boxed():
        work.deduce(relation, list(work.rules.values()))
    work.where()
    work.results["relation"] = dict(zip(wanted.terms, coefficients, strict=True)) | (
        {"1": constant} if constant else {}
    )
