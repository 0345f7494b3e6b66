"""Likely causes when a model has no unique stable solution."""

from symrex.algebra.forms import Dated
from symrex.model.system import LinearSystem
from symrex_numeric.results import Verdict


def timing_hint(system: LinearSystem, verdict: Verdict) -> str:
    """A sentence on timing if the model has the usual signs of a timing slip, else nothing."""
    atoms = [atom for form in system.forms for atom in form.atoms if isinstance(atom, Dated)]
    lagged = {atom.process for atom in atoms if atom.date < 0}
    if verdict == "indeterminate":
        for typed, stated, form in zip(
            system.model.equations, system.stated, system.forms, strict=False
        ):
            leads = [
                a
                for a in form.atoms
                if isinstance(a, Dated) and a.date == 1 and a.process not in lagged
            ]
            # K_{t+1} = (1 - delta) K_t + ..., typed with no E
            if typed != stated and len(leads) == 1 and Dated(leads[0].process) in form:
                name = leads[0].process.name
                return (
                    f"If {name} is a stock whose next value is chosen at t, add 'predetermined:"
                    f" {name}'."
                )
    if verdict == "none":
        for process in system.variables:
            if process.is_predetermined and Dated(process, -2) in atoms:
                return (
                    f"{process.name} is predetermined and also lagged; check that it is not shifted"
                    " twice."
                )
            if all(atom.date < 0 for atom in atoms if atom.process == process):
                return (
                    f"{process.name} appears only with a lag, so nothing sets it at t; check its"
                    " dates."
                )
        for process in system.variables:
            if process.is_predetermined:
                return (
                    f"Check that {process.name} really is chosen a period ahead; if it can jump, it"
                    " is not predetermined."
                )
    return ""
