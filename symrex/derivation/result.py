"""A finished derivation: the document, and the mathematics that it arrives at."""

from dataclasses import dataclass
from typing import Any

from symrex.derivation.document import Document
from symrex.solver.closed_form import ClosedForm


@dataclass(frozen=True)
class Derived:
    method: str
    document: Document
    closed: ClosedForm
    results: dict[str, Any]  # nested, with scalars, trees, text and numbers as leaves

    @property
    def passed(self) -> bool:
        return all(check.standing != "failed" for check in self.document.checks)
