"""Chooses the methods for a model, and takes each through the model's blocks."""

from difflib import get_close_matches
from types import ModuleType

from symrex.deriving.methods import (
    backward,
    basic,
    binder_pesaran,
    factorization,
    forward,
    lucas,
    matrix,
    muth,
    quasi_differencing,
    sargent,
    undetermined,
)
from symrex.deriving.sheet.document import Detail
from symrex.deriving.sheet.forward_sums import forcing, is_first_order
from symrex.deriving.sheet.no_solution import explain_verdict
from symrex.deriving.sheet.notices import write_notice
from symrex.deriving.sheet.page import sentence
from symrex.deriving.sheet.result import Preface
from symrex.deriving.sheet.solution_box import write_solution
from symrex.deriving.sheet.work import Work
from symrex.errors import InputError
from symrex.model.matrices import at_point, matrix_form
from symrex.model.system import LinearSystem
from symrex.solving.closed_form.solution import ClosedForm, closed_form, regime_of
from symrex.solving.numerical.floating import by_qz

# Each has a TITLE, misfit(closed, stage) and solve(work, stage).
METHODS: dict[str, ModuleType] = {
    "undetermined": undetermined,
    "forward": forward,
    "factorization": factorization,
    "quasi-differencing": quasi_differencing,
    "basic": basic,
    "sargent": sargent,
    "muth": muth,
    "lucas": lucas,
    "matrix": matrix,
    "binder-pesaran": binder_pesaran,
}
NAMES = (*METHODS, "backward", "exact", "all")
_FEW_TERMS = 2  # with more driving terms, a guess is shorter than a sum


def worked(
    system: LinearSystem,
    method: str | None,
    is_full_account: bool = False,
    preface: Preface | None = None,
    is_result: bool = True,
    has_sequel: bool = False,
) -> tuple[Work, str]:
    """The derivation up to its boxed solution, and the name of the method that was used.

    A full account of a model with no unique solution starts from the solution with the fewest
    states, or from the one that a terminal condition selects.
    """
    asked = known_name(method) if method else None
    if asked == "exact":
        raise InputError(
            "The method 'exact' is for nonlinear models.",
            fix="Every method is exact for a linear one.",
        )
    regime = regime_of(system)
    if asked == "backward" or (
        asked in (None, "all")
        and not is_full_account
        and regime.reference.verdict == "indeterminate"
    ):
        prepared = backward.prepare(regime)
        if isinstance(prepared, backward.Backward):
            return _worked_backward(prepared, preface), "backward"
        if asked == "backward":
            raise _does_not_fit(asked, prepared, closed_form(system, regime=regime))
    closed = closed_form(system, is_full_account, regime)
    if asked in METHODS and asked != "undetermined" and (reason := misfit(asked, closed)):
        raise _does_not_fit(asked, reason, closed)
    chosen = asked or _teachers_choice(closed)
    work = Work(closed, preface=preface)
    if not closed.stages or closed.regime.keeps_smallest:
        explain_verdict(work)
    if closed.stages:
        if chosen == "all":
            _work_all(work)
        else:
            work_through(work, METHODS[chosen])
        if not asked and not closed.regime.keeps_smallest:
            _mark_as_detail(work, chosen, preface)
        is_as_typed = set(work.rules.values()) <= set(work.stated)
        write_solution(work, is_result and not (has_sequel and is_as_typed))
    return work, chosen


def _mark_as_detail(work: Work, method: str, preface: Preface | None) -> None:
    """A method that the user asked for by name is the subject of the sheet, and stays in place."""
    guesses = [stage.guess for stage in work.closed.stages if stage.guess]
    title = METHODS[method].TITLE if guesses else "Substitution"
    summary = sentence("The model is solved by {}.", title[0].lower() + title[1:])
    work.sheet.detail_since(
        work.start, Detail(summary, title, is_key=method == "undetermined" or not guesses)
    )
    if preface and preface.detail is not None:  # the exact solution has been given
        summary = sentence("A hat marks a log deviation from the steady state.")
        work.sheet.detail_since(
            preface.detail, Detail(summary, "The log-linear approximation", longest=0)
        )


def known_name(method: str) -> str:
    name = method.strip().lower().replace("_", "-").replace(" ", "-")
    matches = [
        known for known in NAMES if known == name or (len(name) > 3 and name.startswith(known))
    ]
    if not matches:
        close = get_close_matches(name, NAMES, n=1)
        fix = f"Did you mean {close[0]}?" if close else f"The methods are {', '.join(NAMES)}."
        raise InputError(f"There is no method '{method}'.", fix=fix)
    return matches[0]


def misfit(name: str, closed: ClosedForm) -> str:
    """Why a method does not fit the model, or nothing if it does."""
    stages = [stage for stage in closed.stages if stage.guess]
    if name == "undetermined":
        return ""
    if closed.selection not in ("unique", "growth"):
        return (
            "the model is indeterminate"
            if closed.verdict == "indeterminate"
            else "the model has no stable solution"
        )
    if closed.selection == "unique" and closed.regime.radius < 1:
        return "the file's own bound discards a root that does not explode"
    if not stages:
        return "the model has no expectations to solve for"
    return next(filter(None, (METHODS[name].misfit(closed, stage) for stage in stages)), "")


def _does_not_fit(name: str, reason: str, closed: ClosedForm) -> InputError:
    fitting = [other for other in METHODS if not misfit(other, closed)]
    if closed.verdict == "indeterminate" and name != "backward":
        regime = regime_of(closed.reduction.original)
        fitting[:0] = ["backward"] * isinstance(backward.prepare(regime), backward.Backward)
    return InputError(
        f"The method '{name}' does not fit this model: {reason}.",
        fix=f"These do: {', '.join(fitting)}.",
    )


def _teachers_choice(closed: ClosedForm) -> str:
    """The most elementary method that needs no guess, for one block; otherwise a guess."""
    if sum(bool(stage.guess) for stage in closed.stages) != 1 or closed.system.helpers:
        return "undetermined"
    (stage,) = (stage for stage in closed.stages if stage.guess)
    has_future = any(
        atom.date > 0 for form in stage.block.forms for atom in stage.block.own_atoms(form)
    )
    driving = forcing(stage.block, stage.block.forms[0])
    options = [
        *["forward"] * (bool(closed.system.model.exogenous) or len(driving.atoms) <= _FEW_TERMS),
        *["factorization"]
        * bool(closed.system.model.exogenous and len(stage.block.variables) == 1),
        *["basic"] * (not has_future),
    ]
    return next((name for name in options if not misfit(name, closed)), "undetermined")


def work_through(work: Work, method: ModuleType, is_one_of_many: bool = False) -> None:
    stages = work.closed.stages
    to_solve = [stage for stage in stages if stage.guess]
    has_parts = len(to_solve) > 1
    for stage in stages:
        if not stage.guess:
            if not is_one_of_many or not set(stage.rules) <= work.rules.keys():
                work.solve_backward(stage, is_shown=bool(to_solve))
            continue
        to_solve.remove(stage)
        if has_parts:
            work.sheet.new_paragraph()
            work.sheet.say(
                "Solve {} for {}.",
                work.sheet.visible(work.equations_of(stage.block)),
                list(map(work.writer.variable, stage.block.variables)),
            )
        work.is_result_shown = bool(to_solve) or is_one_of_many
        method.solve(work, stage)


def _work_all(work: Work) -> None:
    """Every method that fits. Each proves its own result; the results are then proved equal."""
    sheet, closed = work.sheet, work.closed
    reasons = {name: misfit(name, closed) for name in METHODS}
    if all(len(stage.guess) <= 1 for stage in closed.stages) and not reasons["binder-pesaran"]:
        reasons["binder-pesaran"] = (
            "for one variable it is quasi-differencing, or the forward solution"
        )
    results = []
    for name, method in METHODS.items():
        if not reasons[name]:
            if any(stage.guess for stage in closed.stages):
                sheet.section(method.TITLE)
            for stage in closed.stages:  # so that no method leans on another's result
                for variable in stage.guess:
                    work.rules.pop(variable, None)
            is_plain = name == "matrix" and all(
                is_first_order(s, 0) for s in closed.stages if s.guess
            )
            if is_plain:
                sheet.say("With one variable and no lag, it repeats the forward substitution.")
            with sheet.shown_if(not is_plain):
                work_through(work, method, is_one_of_many=True)
            results.append({v: work.rules[v] for stage in closed.stages for v in stage.guess})
    with sheet.shown_if(False):
        for other in results[1:]:
            for variable, step in other.items():
                sheet.restate(step.relation, results[0][variable])
    sheet.section("The methods compared")
    if len(results) > 1:
        sheet.say("The results of these methods are equal, term by term.")
        sheet.check(f"The {len(results)} methods agree", "proved", "exact algebra")
    if left_out := [
        (METHODS[name].TITLE, reason[0].upper() + reason[1:] + ".")
        for name, reason in reasons.items()
        if reason
    ]:
        sheet.say("These methods do not fit the model:")
        sheet.table("lp", ("Method", "Why not"), left_out)
    work.results["methods"] = [name for name in METHODS if not reasons[name]]


def _worked_backward(prepared: backward.Backward, preface: Preface | None) -> Work:
    original = prepared.original
    work = Work(prepared.closed, original.system, preface)
    backward.solve(work, prepared)
    write_solution(work)
    work.sheet.say("The model is indeterminate: each choice of the sunspot gives another solution.")
    if hint := original.hint:
        write_notice(work.sheet, hint)
    numeric = by_qz(at_point(matrix_form(original.system), original.point, original.system))
    agrees = numeric is not None and numeric.verdict == "indeterminate"
    work.sheet.check(
        "QZ finds the model indeterminate", "checked numerically" if agrees else "undecided"
    )
    return work
