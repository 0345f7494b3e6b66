"""Puts a whole derivation together: the method's work, then what else was asked, then the checks."""

from collections.abc import Callable

from symrex.deriving.analyses.request import Request
from symrex.deriving.methods.plan import worked
from symrex.deriving.sheet.check_section import write_checks
from symrex.deriving.sheet.condition_section import write_conditions
from symrex.deriving.sheet.document import Document
from symrex.deriving.sheet.finishing import finish
from symrex.deriving.sheet.result import Derived, Preface
from symrex.deriving.sheet.work import Work
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.solving.as_written.findings import findings_in_region
from symrex.solving.closed_form.crosscheck import cross_check


def derived_from(
    model: Model,
    request: Request,
    preface: Preface | None = None,
    sequel: Callable[[Work], None] | None = None,
    source: Model | None = None,
) -> Derived:
    """`sequel` adds sections before the checks. `source` is the model that this one came from."""
    source = source or model
    announcement = request.announcement
    if announcement:
        from symrex.deriving.analyses.announcements import with_moving_level

        model, announcement = with_moving_level(model, announcement)
    asks_determinacy = "determinacy" in request.show
    work, method = worked(
        linear_system(model),
        request.method,
        asks_determinacy,
        preface,
        is_result=request.project is None and not request.forecasts and not request.loss,
        has_sequel=bool(request.show),
    )
    write_conditions(work.sheet, work.writer, work.closed, work.polynomials)
    is_plain = request == Request(is_brief=request.is_brief) and work.closed.selection == "unique"
    if (
        preface and preface.end is not None and is_plain
    ):  # with no stock, the exact solution says it all
        del work.sheet.document.items[preface.end :]
        work.sheet.caveats.clear()
    if not is_plain:
        from symrex.deriving.analyses.further import write_further_results

        write_further_results(work, request, announcement, source)
    if sequel:
        sequel(work)
    preface = preface or Preface(Document(""))
    document = work.sheet.document
    closed = work.closed
    is_solved = closed.selection in ("unique", "growth")
    found = findings_in_region(source, closed.regime.point.values) if is_solved else []
    write_checks(work.sheet, closed, cross_check(closed), found)
    has_sunspots = closed.verdict != "unique" or "bubbles" in request.show
    finish(document, source, request.is_brief, closed.glossary.abbreviations, has_sunspots)
    return Derived(
        method, document, work.closed, preface.results | work.results, preface.definitions
    )
