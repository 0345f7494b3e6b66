"""The solution in a region of determinacy other than the one that the sheet has solved."""

from dataclasses import replace

from symrex.algebra import tree
from symrex.algebra.points import Point
from symrex.deriving.methods.plan import worked
from symrex.deriving.sheet.check_section import record_comparisons
from symrex.deriving.sheet.document import Detail, Display, Document, Heading, Item, Paragraph
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.solution_box import CONDITIONALLY
from symrex.deriving.sheet.work import Work
from symrex.model.system import linear_system
from symrex.solving.closed_form.crosscheck import cross_check
from symrex.solving.closed_form.determinacy import Case


def write_regime(work: Work, number: int, case: Case, point: Point) -> None:
    """The case's inequalities become assumptions, and `point` lies within them."""
    model, tidy = work.closed.reduction.original.model, work.writer.tidy
    parameters = model.parameters
    bounds = (
        tree.Relation((tidy(p), tree.ZERO), (">",))
        for p in case
        if p.names <= {*parameters.names, *parameters.defined}
    )
    parameters = replace(
        parameters,
        assumptions=(*parameters.assumptions, *bounds),
        values={},
        hints={name: point.values[name] for name in parameters.names},
    )
    letters = {name.look.base for name in work.glossary.entries} | {
        work.glossary.letter("polynomial")
    }
    other = replace(model, parameters=parameters, notices=(), reserved=model.reserved | letters)
    stated = work.stated[: len(model.equations)]
    page = Document("", [Display(list(stated))], list(stated))
    inner, _ = worked(linear_system(other), None, preface=Preface(page, steps=stated))
    record_comparisons(inner.sheet, inner.closed, cross_check(inner.closed))
    document, own = work.sheet.document, inner.sheet.document
    box = max(n for n, item in enumerate(own.items) if isinstance(item, Heading))
    steps = Detail((), f"The solution in case {number}", longest=60)
    algebra = (item for item in own.items[1:box] if not isinstance(item, Heading | Detail))
    document.items += [
        Heading(f"The solution in case {number}"),
        steps,
        *algebra,
        steps,
        Paragraph(()),
        *map(_in_this_case, own.items[box + 1 :]),
    ]
    document.steps += own.steps[len(stated) :]
    document.checks += [replace(c, claim=f"{c.claim}, in case {number}") for c in own.checks]


def _in_this_case(item: Item) -> Item:
    """The conditions of the case have been stated already."""
    if not isinstance(item, Paragraph):
        return item
    runs = (
        r.replace(CONDITIONALLY, "In this case") if isinstance(r, str) else r for r in item.sentence
    )
    return Paragraph(tuple(runs))
