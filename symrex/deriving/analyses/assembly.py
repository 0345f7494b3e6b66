"""Puts a whole derivation together: the method's work, then what else was asked, then the checks."""

from collections.abc import Callable

from symrex.deriving.analyses import phase, plots
from symrex.deriving.analyses.announcements import with_moving_level, write_announcement
from symrex.deriving.analyses.critique import write_critique
from symrex.deriving.analyses.determinacy import write_determinacy
from symrex.deriving.analyses.forecasts import write_forecasts
from symrex.deriving.analyses.moments import write_moments
from symrex.deriving.analyses.projection import write_bounded_memory, write_projection
from symrex.deriving.analyses.request import Request
from symrex.deriving.analyses.responses import write_adaptive, write_arma, write_responses
from symrex.deriving.analyses.second_moments import SecondMoments
from symrex.deriving.analyses.sunspots import write_bubbles, write_sunspots
from symrex.deriving.methods.plan import worked
from symrex.deriving.sheet.check_section import write_checks
from symrex.deriving.sheet.condition_section import write_conditions
from symrex.deriving.sheet.document import Document
from symrex.deriving.sheet.finishing import finish
from symrex.deriving.sheet.result import Derived, Preface
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError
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
        model, announcement = with_moving_level(model, announcement)
    asks_determinacy = "determinacy" in request.show
    work, method = worked(
        linear_system(model),
        request.method,
        asks_determinacy,
        preface,
        is_result=request.project is None and not request.forecasts,
        has_sequel=bool(request.show),
    )
    write_conditions(work.sheet, work.writer, work.closed, work.polynomials)
    is_plain = request == Request(is_brief=request.is_brief) and work.closed.selection == "unique"
    if (
        preface and preface.end is not None and is_plain
    ):  # with no stock, the exact solution says it all
        del work.sheet.document.items[preface.end :]
        work.sheet.caveats.clear()
    if work.closed.selection == "minimum state":
        write_sunspots(work)
    if asks_determinacy:
        write_determinacy(work)
    if request.region or "region" in request.plots:
        plots.plot_region(work, request.region)
    _write_topics(work, request)
    if announcement and _has_solution(work, "the path after an announcement", needs_drivers=False):
        write_announcement(work, announcement)
    if request.changes and _has_solution(
        work, "the effect of a change of rule", needs_drivers=False
    ):
        write_critique(work, request.changes)
    _draw(work, request, source)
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


def _has_solution(work: Work, subject: str, needs_drivers: bool = True) -> bool:
    """A verdict of indeterminate or none is an answer, so what it rules out is noted and left out."""
    closed = work.closed
    if needs_drivers and (drivers := closed.system.model.exogenous):
        raise InputError(
            f"For {subject}, {drivers[0]} needs a process.",
            fix=f"Replace 'exogenous: {drivers[0]}' by an equation for it.",
        )
    if closed.selection in (None, "minimum state"):
        work.sheet.new_paragraph()
        work.sheet.say("With no unique solution, the model does not determine {}.", subject)
        return False
    return True


def _write_topics(work: Work, request: Request) -> None:
    moments = SecondMoments(work)
    if work.sheet.model.correlations and (
        "moments" in request.show or request.signals or request.forecasts
    ):
        raise InputError(
            "Closed-form variances need uncorrelated shocks.",
            fix="'symrex solve' gives the numbers.",
        )
    if request.forecasts and _has_solution(work, "the forecasts", needs_drivers=False):
        write_forecasts(work, moments, request.forecasts)
    if "irf" in request.show and _has_solution(work, "the responses"):
        write_responses(work)
    if "moments" in request.show and _has_solution(work, "the moments"):
        write_moments(work, moments)
    if "arma" in request.show and _has_solution(work, "the ARMA forms"):
        write_arma(work)
    if "adaptive" in request.show and _has_solution(work, "the forecasting rules"):
        write_adaptive(work)
    if request.project is not None and _has_solution(work, "the projection"):
        if request.signals:
            write_projection(work, moments, request.project, request.signals)
        if request.memory is not None:
            write_bounded_memory(work, request.project, request.memory)
    if "bubbles" in request.show:
        write_bubbles(work)


def _draw(work: Work, request: Request, source: Model) -> None:
    if set(request.plots) - {"region"}:
        work.sheet.section("Figures" if len(request.plots) > 1 else "Figure")
    if "irf" in request.plots and _has_solution(work, "the responses", needs_drivers=False):
        plots.plot_responses(work)
    has_paths = "paths" in request.plots and _has_solution(work, "the paths", needs_drivers=False)
    if has_paths and (source.shocks or not phase.plot_transition(work, source)):
        plots.plot_paths(work)
    if "phase" in request.plots:
        phase.plot_phase(work, source)
    if "roots" in request.plots:
        plots.plot_roots(work)
