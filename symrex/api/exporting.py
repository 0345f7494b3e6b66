"""symrex.export"""

import os
from pathlib import Path

from symrex import limits
from symrex.model.loading import Values, load_model
from symrex.render.dynare import to_mod
from symrex.render.output import checked_suffix, write_atomically


def export(
    model: str | os.PathLike[str], path: str | os.PathLike[str], *, values: Values | None = None
) -> Path:
    """Write the model as a Dynare `.mod` file."""
    target = Path(path)
    checked_suffix(target, (".mod",))
    with limits.time_budget(limits.SECONDS):
        write_atomically(target, to_mod(load_model(model, values)))
    return target
