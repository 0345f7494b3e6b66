"""The one family of errors that symrex raises."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Place:
    """A position in a user's text. Lines and columns count from 1."""

    source: str
    line: int = 0
    column: int = 0
    text: str = field(default="", compare=False, repr=False)  # the whole line, for quoting

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part)


class SymrexError(Exception):
    """Something symrex cannot do, with its cause and, where known, its place and a likely fix."""

    def __init__(self, cause: str, place: Place | None = None, fix: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.fix = fix

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.cause} {self.fix}".rstrip()


class InputError(SymrexError):
    """The model, a value or an option cannot be used as given."""


class LimitError(InputError):
    """The input is beyond one of the documented limits."""


class NonlinearError(InputError):
    """An expression is not linear in its dated variables."""


class ProofError(SymrexError):
    """A step of a derivation could not be proved, so the derivation is withheld."""


class TexMissingError(SymrexError):
    """A PDF was asked for and TeX is not installed. The .tex file has been written."""
