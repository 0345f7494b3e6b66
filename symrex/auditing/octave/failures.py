"""Why a call gave no results, and whether that is the solver's doing or may be Octave's."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from symrex.auditing.octave.running import Outcome
from symrex.auditing.octave.source import WRAPPER, Call, code_of
from symrex.auditing.trials import is_refusal
from symrex.errors import InputError, Place
from symrex.notation.files import read_text

# MATLAB raises these too.
_COMMON = ("Octave:index-out-of-bounds", "Octave:bad-index", "Octave:nonconformant-args")
_RAISES = r"\b(error|assert|throw|rethrow|throwAsCaller|MException)\b"
_NOT_THE_USERS = r"[/\\]octave[/\\](m|\d[\w.+-]*[/\\]m)[/\\]"
_ELSEWHERE = "To run it in MATLAB itself, write the battery with symrex audit --export battery.mat."
_LONGEST = 160


@dataclass(frozen=True)
class Failure:
    """Unless `is_graded`, the same call may succeed in MATLAB."""

    reason: str
    place: Place | None = None
    fix: str = ""
    is_graded: bool = True
    is_refusal: bool = False


def shortened(text: str) -> str:
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= _LONGEST else f"{line[:_LONGEST]}..."


def failure_of(outcome: Outcome, call: Call, seconds: float) -> Failure | None:
    saved = outcome.saved
    frames = [frame.split(" ", 1) for frame in saved.get("frames", "").splitlines()]
    line, file = next(
        (
            (int(line), file)
            for line, file in frames
            if file and not re.search(_NOT_THE_USERS, file)
        ),
        (0, ""),
    )
    place, code = _located(file, line, call) if file else (None, "")
    if waits := outcome.called & {"keyboard", "input"}:
        return Failure(f"It waits for an answer at '{min(waits)}'.", place)
    if outcome.stop == "hang":
        return Failure(f"It did not finish in {seconds:g} seconds.", fix="--seconds allows more.")
    if outcome.stop:
        if outcome.last_printed.startswith("fatal: caught signal"):
            return Failure("Octave crashed.", fix=_ELSEWHERE, is_graded=False)
        return Failure("It ended its process.")
    if "message" not in saved:
        return None
    message, identifier = saved["message"], saved["identifier"]
    if message.startswith(("parse error", "syntax error")):
        return _unparsed(message, call)
    if identifier == "Octave:undefined-function" and (name := re.search(r"'([\w.]+)'", message)):
        return _undefined(name[1], message, call, place, code)
    raised = f"It raised: {shortened(message)}"
    if identifier in _COMMON:
        return Failure(raised, place)
    if not identifier.startswith("Octave:") and re.search(_RAISES, _statement(code, line)):
        words = f"{identifier} {message} {outcome.last_printed}"
        return Failure(raised, place, is_refusal=is_refusal(words))
    return Failure(
        f"Octave raised an error that MATLAB may not: {shortened(message)}",
        place,
        _ELSEWHERE,
        is_graded=False,
    )


def _located(file: str, line: int, call: Call, column: int = 0) -> tuple[Place, str]:
    """The place, under the folder's name as the user gave it, and the file's code."""
    path, text, line = Path(file), "", max(line, 0)
    with suppress(InputError):
        text = read_text(path)[0]
    with suppress(ValueError):
        path = (
            call.path.parent
            / path.parent.resolve().relative_to(call.path.parent.resolve())
            / path.name
        )
    quoted = "".join(text.split("\n")[line - 1 : line]) if line else ""
    column = column or (len(quoted) - len(quoted.lstrip()) + 1 if quoted else 0)
    return Place(str(path), line, column, quoted), code_of(text)


def _statement(code: str, line: int) -> str:
    """With the lines that it continues."""
    lines = code.split("\n")[:line]
    start = len(lines) - 1
    while start > 0 and lines[start - 1].endswith("..."):
        start -= 1
    return " ".join(lines[start:])


def _unparsed(message: str, call: Call) -> Failure:
    first, *rest = [line for line in message.splitlines() if line.strip()]
    place = Place(str(call.path))
    if where := re.search(r"near line (\d+)(?:, column (\d+))? (?:of|in) file '?(.*?)'?$", first):
        caret = next((line.index("^") - 3 for line in rest if line.strip() == "^"), 0)
        place = _located(where[3], int(where[1]), call, int(where[2] or max(caret, 0)))[0]
    detail = next((line for line in rest if not line.startswith(">>>")), "syntax error")
    return Failure(
        f"Octave cannot parse this: {shortened(detail)}.",
        place,
        f"If MATLAB accepts the line, Octave lacks its syntax. {_ELSEWHERE}",
        is_graded=False,
    )


def _undefined(name: str, message: str, call: Call, place: Place | None, code: str) -> Failure:
    if package := re.search(r"belongs to the (\S+) package", message):
        return Failure(
            f"Octave has '{name}' only in its package {package[1]}.",
            place,
            f"Install that package, and put 'pkg load {package[1]}' in the solver. {_ELSEWHERE}",
            is_graded=False,
        )
    if re.search(r"not\s+yet\s+implemented", message):
        return Failure(f"Octave lacks MATLAB's '{name}'.", place, _ELSEWHERE, is_graded=False)
    if name in call.arguments[len(call.given) :]:
        return Failure(
            f"It needs the argument '{name}', which the convention {call.convention} does not have.",
            place,
            WRAPPER,
            is_graded=False,
        )
    word = re.escape(name)
    if re.search(
        rf"(?m)^(?!\s*function\b).*(?<![\w.]){word}\s*(?:=(?!=)|[\w\s,~]*\]\s*=(?!=))", code
    ):
        return Failure(f"It uses '{name}' before setting it.", place)
    return Failure(
        f"'{name}' is not defined: a missing file, a slip, or a function that Octave lacks.",
        place,
        "Put helper files beside the solver, or name their folders in OCTAVE_PATH.",
        is_graded=False,
    )
