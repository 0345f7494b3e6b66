"""Closed-form solutions of rational-expectations models, proved and checked against QZ.

>>> import symrex
>>> symrex.derive("y_t = a E_t y_{t+1} + b x_t; x_t = rho x_{t-1} + eps_t").solution["y"]
{'x': b/(-a*rho + 1)}
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrex.errors import InputError, LimitError, ProofError, SymrexError, TexMissingError

if TYPE_CHECKING:
    from symrex.api.checking import Report, check, check_claim
    from symrex.api.deriving import Derivation, NamedRoot, derive, linearize
    from symrex.api.exporting import export
    from symrex.api.solving import Solution, solve
    from symrex.api.worked_examples import Book, book, examples

__all__ = [
    "Book",
    "Derivation",
    "InputError",
    "LimitError",
    "NamedRoot",
    "ProofError",
    "Solution",
    "Report",
    "check",
    "check_claim",
    "SymrexError",
    "TexMissingError",
    "book",
    "derive",
    "examples",
    "export",
    "linearize",
    "solve",
]

# Loaded on first use, so that `symrex --help` imports no mathematics.
_HOMES = {
    "deriving": ("Derivation", "NamedRoot", "derive", "linearize"),
    "checking": ("Report", "check", "check_claim"),
    "exporting": ("export",),
    "solving": ("Solution", "solve"),
    "worked_examples": ("Book", "book", "examples"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"symrex.api.{module}"), name)
    raise AttributeError(f"module 'symrex' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
