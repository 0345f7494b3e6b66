"""Closed-form solutions of rational-expectations models, proved and checked against QZ.

>>> import symrex
>>> symrex.derive("y_t = a E_t y_{t+1} + b x_t; x_t = rho x_{t-1} + eps_t").solution["y"]
{'x': b/(-a*rho + 1)}
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrex.errors import InputError, LimitError, ProofError, SymrexError, TexMissingError

if TYPE_CHECKING:
    from symrex.api.auditing import (
        Audit,
        Scorecard,
        assert_solver,
        audit,
        audit_solver,
        export_battery,
    )
    from symrex.api.checking import Report, check, check_claim
    from symrex.api.deriving import Derivation, NamedRoot, derive, linearize
    from symrex.api.exporting import export
    from symrex.api.formulas import E
    from symrex.api.solving import Solution, solve
    from symrex.api.worked_examples import Book, book, examples
    from symrex_numeric import (
        SingularSystemError,
        binder_pesaran,
        blanchard_kahn,
        cyclic_reduction,
        klein,
        schmitt_grohe_uribe,
        sims,
        solve_qz,
    )

__all__ = [
    "Audit",
    "Book",
    "Derivation",
    "E",
    "InputError",
    "LimitError",
    "NamedRoot",
    "ProofError",
    "Report",
    "Scorecard",
    "SingularSystemError",
    "Solution",
    "SymrexError",
    "TexMissingError",
    "assert_solver",
    "audit",
    "audit_solver",
    "binder_pesaran",
    "blanchard_kahn",
    "book",
    "check",
    "check_claim",
    "cyclic_reduction",
    "derive",
    "examples",
    "export",
    "export_battery",
    "klein",
    "linearize",
    "schmitt_grohe_uribe",
    "sims",
    "solve",
    "solve_qz",
]

# Loaded on first use, so that `symrex --help` imports no mathematics.
_HOMES = {
    "deriving": ("Derivation", "NamedRoot", "derive", "linearize"),
    "auditing": ("Audit", "Scorecard", "assert_solver", "audit", "audit_solver", "export_battery"),
    "checking": ("Report", "check", "check_claim"),
    "exporting": ("export",),
    "formulas": ("E",),
    "solving": ("Solution", "solve"),
    "worked_examples": ("Book", "book", "examples"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"symrex.api.{module}"), name)
    if name in __all__:
        return getattr(import_module("symrex_numeric"), name)
    raise AttributeError(f"module 'symrex' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext symrex` calls."""
    import_module("symrex.notebook").register(shell)


# Only if IPython is running already, so that no other program pays for importing it.
if _shell := getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)():
    load_ipython_extension(_shell)
