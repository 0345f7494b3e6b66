"""The backward solution: replace each expectation by the outcome less a forecast error, a sunspot."""

from dataclasses import dataclass, replace

from symrex.algebra import tree
from symrex.algebra.forms import Dated, Form, Process, Series, dated
from symrex.algebra.names import Name, subscripted, unused_letter
from symrex.deriving.sheet.work import Work
from symrex.deriving.sheet.writing import by_number
from symrex.errors import InputError, ProofError
from symrex.model.system import LinearSystem
from symrex.solving.blocks import split_into_blocks
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.solution import ClosedForm, solve_regime
from symrex.solving.numerical.regime import Regime

TITLE = "The backward solution"


@dataclass(frozen=True)
class Backward:
    """The closed form of the model in which the forecast errors are innovations."""

    original: Regime
    errors: dict[Process, Process]
    closed: ClosedForm


def prepare(regime: Regime) -> Backward | str:
    """The backward system, or the reason why there is none."""
    system = regime.system
    if regime.reference.verdict != "indeterminate":
        return "solved backward, the model explodes; it is for indeterminate models"
    blocks = [block for block in regime.blocks if not block.is_backward]
    atoms = [
        atom
        for block in blocks
        for form in block.forms
        for atom in form.atoms
        if atom.information is not None
    ]
    if system.model.exogenous or any(
        not isinstance(a, Dated) or a.information or a.date > 1 for a in atoms
    ):
        return "it needs one lead at most, no old expectation, and specified driving processes"
    if not all(root.is_stable for root in regime.reference.roots):
        return "the model has unstable roots too, which must be solved forward"
    expected = [v for block in blocks for v in block.variables if Dated(v, 1, 0) in atoms]
    letter = unused_letter(("zeta", "xi", "nu", "eta"), system.letters)
    errors = {
        v: Process(
            Name(letter) if len(expected) == 1 else subscripted(letter, v.name), is_shock=True
        )
        for v in expected
    }
    drivers = {
        v: rule
        for b in regime.blocks
        if b.is_backward and len(b.rows) == 1
        for v in b.variables
        for rule in [b.forms[0].solved_for(Dated(v))]
    }

    def realized(atom: Dated | Series) -> Form:
        if atom.information is None:
            return Form.of(atom)
        if atom.process in errors:
            return dated(atom.process, 1) - dated(errors[atom.process], 1)
        return LawOfMotion(drivers, drivers).reduce(Form.of(atom))

    forms = [form.expand(realized) for form in system.forms]
    if any(atom.information is not None for form in forms for atom in form.atoms):
        return "it needs one lead at most, and only of the indeterminate variables"
    forms = [
        form.shifted(-1) if any(isinstance(a, Dated) and a.date > 0 for a in form.atoms) else form
        for form in forms
    ]
    model = replace(
        system.model, shocks=(*system.model.shocks, *(error.name for error in errors.values()))
    )
    try:
        closed = _solved(replace(system, model=model, forms=tuple(forms)), regime)
    except (InputError, ProofError):
        closed = None
    if closed is None or any(
        closed.law.news(dated(v), -1) != dated(error) for v, error in errors.items()
    ):
        return "the forecast errors are not all free"
    return Backward(regime, errors, closed)


def _solved(system: LinearSystem, like: Regime) -> ClosedForm | None:
    regime = Regime(system, tuple(split_into_blocks(system)), like.point)
    if regime.reference.verdict != "unique" or not all(
        block.is_backward for block in regime.blocks
    ):
        return None
    return replace(solve_regime(regime, "indeterminate"), selection="sunspot")


def solve(work: Work, backward: Backward) -> None:
    """Rewrite the work's equations, so that each block then needs only substitution."""
    sheet, writer, stated = work.sheet, work.writer, list(work.equations)
    for error in backward.errors.values():
        sheet.normalizer.add_shock(error.name)
    work.sheet.new_paragraph()
    sheet.say(
        "Every root is stable, so no forward sum converges, and nothing pins the expectations down."
        " Name the {}:",
        by_number(backward.errors, "forecast error", "forecast errors"),
    )
    definitions = [
        sheet.state(
            tree.equation(writer.variable(error, 1), writer.form(dated(v, 1) - dated(v, 1, 0))),
            "definition",
        )
        for v, error in backward.errors.items()
    ]
    work.sheet.new_paragraph()
    changed = [
        row
        for row, form in enumerate(work.closed.system.forms)
        if form != sheet.residual(stated[row])
    ]
    sheet.say(
        "Put {} into {}, and go back one period:", definitions, [stated[row] for row in changed]
    )
    for row in changed:
        form = work.closed.system.forms[row]
        subject = next(
            a for a in form.atoms if a.process in backward.errors and a == Dated(a.process)
        )
        relation = tree.equation(
            writer.atom(subject), writer.form(writer.ordered(form.solved_for(subject)))
        )
        work.equations[row] = sheet.deduce(relation, [stated[row], *definitions, *stated])
    errors = list(map(writer.variable, backward.errors.values()))
    sheet.say(
        "The model asks only that {} be unforecastable. So any such process, a sunspot, gives a"
        " solution, and the roots make that solution stable.",
        errors,
    )
    for stage in work.closed.stages:
        work.solve_backward(stage, is_shown=False)
        if any(row in changed for row in stage.block.rows):
            work.roots(stage.block)
    for equation in stated:
        sheet.require(equation, list(work.rules.values()))
