"""symrex.export"""

import os
from pathlib import Path

from symrex import limits
from symrex.api.guard import public
from symrex.deriving.analyses.assembly import derived_from
from symrex.deriving.analyses.request import Request
from symrex.deriving.preparation import prepare
from symrex.deriving.sheet.result import Derived, Prepared
from symrex.errors import InputError, Place, ProofError
from symrex.exporting.dynare import to_mod
from symrex.exporting.programs import LANGUAGES, to_program
from symrex.loading.models import ModelSource, Values, load_model
from symrex.model.model import Model
from symrex.model.specialize import within_reach
from symrex.model.system import linear_system
from symrex.notation.files import noting_reads, spare
from symrex.render.output import checked_suffix, write_atomically
from symrex.solving.closed_form.solution import regime_of

_TOO_LONG = "With all the symbols, a proof in SymPy is out of reach. "
_VERDICTS = {
    "indeterminate": "is indeterminate: it has many stable solutions",
    "none": "has no stable solution",
}


@public
def export(
    model: ModelSource,
    path: str | os.PathLike[str],
    *,
    values: Values | None = None,
    sympy: bool = False,
) -> Path:
    """Write the model as a Dynare `.mod` file, or its closed form as a `.py`, `.m` or `.jl` function.

    With `sympy`, write a `.py` script in which SymPy alone repeats the derivation and verifies the
    closed form. An `.ipynb` path gives the same as a notebook.
    """
    target = Path(path)
    suffix = checked_suffix(target, (".mod", *LANGUAGES, ".ipynb"))
    if sympy and suffix not in (".py", ".ipynb"):
        raise InputError(
            f"A derivation in SymPy cannot be a {suffix} file.",
            Place(str(target)),
            "Use .py for a script, or .ipynb for a notebook.",
        )
    with limits.time_budget(limits.SECONDS):
        with noting_reads() as inputs:
            loaded = load_model(model, values)
        spare(inputs, target)
        if suffix == ".mod":
            write_atomically(target, to_mod(loaded))
            return target
        loaded.parameters.check_has_formulas("a closed form in the parameters")
        prepared = prepare(loaded, None, ())
        if not sympy and suffix != ".ipynb":
            if prepared.linear is None:
                raise InputError("Only a linear closed form can be written as a function.")
            derived = _derived(prepared, prepared.linear)
            write_atomically(target, to_program(derived, loaded, suffix, target.stem))
            return target
    write_atomically(target, _for_sympy(prepared, is_notebook=suffix == ".ipynb"))
    return target


def _derived(prepared: Prepared, linear: Model) -> Derived:
    derived = derived_from(linear, Request("undetermined"), prepared.preface, source=prepared.model)
    if any(check.standing == "failed" for check in derived.document.checks):
        raise ProofError("The closed form failed its numeric check, so it is withheld.")
    return derived


def _for_sympy(prepared: Prepared, is_notebook: bool) -> str:
    from symrex.exporting.lecture.cells import to_notebook, to_script
    from symrex.exporting.lecture.sections import lecture

    if prepared.linear is None:
        raise InputError(
            "This model has no linear form to solve, and a script for SymPy needs one.",
            fix="'symrex derive' gives what can be said of it.",
        )

    def job(linear: Model) -> str:
        if (verdict := regime_of(linear_system(linear)).reference.verdict) != "unique":
            raise InputError(
                f"The model {_VERDICTS[verdict]}, and a script for SymPy verifies a unique one.",
                fix="'symrex derive' says why.",
            )
        cells = lecture(_derived(prepared, linear), prepared, is_notebook)
        return to_notebook(cells) if is_notebook else to_script(cells)

    return within_reach(job, prepared.linear, limits.SECONDS, _TOO_LONG)
