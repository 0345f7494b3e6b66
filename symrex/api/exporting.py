"""symrex.export"""

import os
from pathlib import Path

from symrex import limits
from symrex.api.guard import public
from symrex.deriving.analyses.assembly import derived_from
from symrex.deriving.analyses.request import Request
from symrex.deriving.nonlinear.preparation import prepare
from symrex.errors import InputError, ProofError
from symrex.exporting.dynare import to_mod
from symrex.exporting.programs import LANGUAGES, to_program
from symrex.loading.models import ModelSource, Values, load_model
from symrex.notation.files import noting_reads, spare
from symrex.render.output import checked_suffix, write_atomically


@public
def export(
    model: ModelSource, path: str | os.PathLike[str], *, values: Values | None = None
) -> Path:
    """Write the model as a Dynare `.mod` file, or its closed form as a `.py`, `.m` or `.jl` function."""
    target = Path(path)
    suffix = checked_suffix(target, (".mod", *LANGUAGES))
    with limits.time_budget(limits.SECONDS):
        with noting_reads() as inputs:
            loaded = load_model(model, values)
        spare(inputs, target)
        if suffix == ".mod":
            text = to_mod(loaded)
        else:
            prepared = prepare(loaded, None, ())
            if prepared.linear is None:
                raise InputError("Only a linear closed form can be written as a function.")
            derived = derived_from(
                prepared.linear, Request("undetermined"), prepared.preface, source=prepared.model
            )
            if any(check.standing == "failed" for check in derived.document.checks):
                raise ProofError("The closed form failed its numeric check, so it is withheld.")
            text = to_program(derived, loaded, suffix, target.stem)
    write_atomically(target, text)
    return target
