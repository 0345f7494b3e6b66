"""The sections that follow a solution: what was asked for, and the sunspots where there are any."""

from symrex.deriving.analyses import phase, plots
from symrex.deriving.analyses.announcements import write_announcement
from symrex.deriving.analyses.critique import write_critique
from symrex.deriving.analyses.determinacy import write_determinacy
from symrex.deriving.analyses.forecasts import write_forecasts
from symrex.deriving.analyses.moments import write_moments
from symrex.deriving.analyses.optimum import BestRule
from symrex.deriving.analyses.projection import write_bounded_memory, write_projection
from symrex.deriving.analyses.request import Announcement, Request
from symrex.deriving.analyses.responses import write_adaptive, write_arma, write_responses
from symrex.deriving.analyses.second_moments import SecondMoments
from symrex.deriving.analyses.sunspots import write_bubbles, write_sunspots
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError
from symrex.model.model import Model


def write_further_results(
    work: Work, request: Request, announcement: Announcement | None, source: Model
) -> None:
    if work.closed.selection == "minimum state":
        write_sunspots(work)
    if "determinacy" in request.show:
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
        "moments" in request.show or request.signals or request.forecasts or request.loss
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
    if request.loss and _has_solution(work, "the loss"):
        BestRule(work, moments, request.loss).write()
    if "bubbles" in request.show:
        write_bubbles(work)


def _draw(work: Work, request: Request, source: Model) -> None:
    if set(request.plots) - {"region"}:
        work.sheet.section("Figures" if len(request.plots) > 1 else "Figure")
    if "irf" in request.plots and _has_solution(work, "the curves to draw", needs_drivers=False):
        plots.plot_responses(work)
    has_paths = "paths" in request.plots and _has_solution(work, "the paths", needs_drivers=False)
    if has_paths and (source.shocks or not phase.plot_transition(work, source)):
        plots.plot_paths(work)
    if "phase" in request.plots:
        phase.plot_phase(work, source)
    if "roots" in request.plots:
        plots.plot_roots(work)
