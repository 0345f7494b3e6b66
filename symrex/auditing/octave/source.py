"""What a MATLAB file declares, and from that, how its function is to be called."""

import re
from dataclasses import dataclass
from pathlib import Path

from symrex.auditing.trials import CONVENTIONS, checked_convention, convention_for
from symrex.errors import InputError, Place
from symrex.notation.files import read_text

# Above the battery's unit root, and below its smallest unstable one.
BOUNDARY = 1.000001
WRAPPER = "If it takes or gives anything else, audit a short function that calls it."

_BLOCK_COMMENT = r"(?ms)^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$"
# A quote after a name or a bracket is a transpose, and starts no string.
_STRING_OR_REMARK = r"""((?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")|[%#].*|(\.\.\.).*"""
_HEADER = re.compile(
    r"\s*function\b\s*(?:(?:\[(?P<results>[^\]]*)\]|(?P<result>\w+))\s*=)?"
    r"\s*[\w.]+[ \t]*(?:\((?P<arguments>[^)]*)\))?"
)
_COUNT = r"(?i)(n|num)_?(k|s|x|p|states?|pre\w*)|states"
_BOUNDARY = r"(?i)div|stake|cut_?off|thresh(old)?|bound(ary)?|(qz_?)?crit(erium|erion)?"
_MOST_RESULTS = 9


@dataclass(frozen=True)
class Call:
    """`boundary` names the argument that is given BOUNDARY, if there is one."""

    path: Path
    convention: str
    arguments: tuple[str, ...]
    results: tuple[str, ...]
    boundary: str = ""

    @property
    def given(self) -> tuple[str, ...]:
        return self.arguments[: len(CONVENTIONS[self.convention]) + bool(self.boundary)]


def code_of(text: str) -> str:
    """Without comments, and with every line where it was."""
    text = re.sub(_BLOCK_COMMENT, lambda match: "\n" * match[0].count("\n"), text)
    return re.sub(_STRING_OR_REMARK, lambda match: match[1] or match[2] or "", text)


def read_call(path: Path, asked: str | None) -> Call:
    text = read_text(path)[0]
    code = code_of(text)
    start = code[: len(code) - len(code.lstrip())].count("\n")
    place = Place(str(path), start + 1, 1, text.split("\n")[start])
    code = code.replace("...\n", " ")
    if not (header := _HEADER.match(code)):
        kind = "a class" if code.lstrip().startswith("classdef") else "a script"
        raise InputError(
            f"This is {kind}, not a function." if code.strip() else "The file holds no code.",
            place if code.strip() else Place(str(path)),
            "Start the file with a line such as: function [P, Q] = solver(A, B, C, D)",
        )
    if not re.fullmatch(r"[A-Za-z]\w*\.m", path.name, re.ASCII):
        raise InputError(
            "A function is called by its file's name, and this one is not a valid name.",
            Place(str(path)),
            "Use letters, digits and underscores, and the suffix .m.",
        )
    declared = [part.split("=") for part in (header["arguments"] or "").split(",") if part.strip()]
    arguments = [name.strip() for name, *_ in declared]
    results = re.findall(r"\w+", header["results"] or header["result"] or "")
    if not results:
        raise InputError("The function returns nothing.", place, WRAPPER)
    if results[-1] == "varargout":
        results[-1:] = [""] * max(1, _MOST_RESULTS + 1 - len(results))
    body = re.split(r"(?m)^\s*function\b", code[header.end() :])[0]
    required = min(sum(len(part) == 1 for part in declared), _required(arguments, body))
    try:
        convention = checked_convention(asked or _convention(arguments, required))
    except InputError as error:
        raise InputError(error.cause, place, f"{error.fix} {WRAPPER}") from None
    wanted = CONVENTIONS[convention]
    if "varargin" in arguments:
        arguments[-1:] = wanted[len(arguments) - 1 :]
    if len(arguments) < len(wanted):
        raise InputError(
            f"The function takes {len(arguments)} arguments, and {convention} has"
            f" {len(wanted)}: {', '.join(wanted)}.",
            place,
            WRAPPER,
        )
    extra = arguments[len(wanted)] if required > len(wanted) else ""
    boundary = extra if re.fullmatch(_BOUNDARY, extra) else ""
    return Call(path, convention, tuple(arguments), tuple(results), boundary)


def _required(arguments: list[str], body: str) -> int:
    """MATLAB declares no defaults. An argument has one if the body asks whether it was given."""
    named = [name for name in arguments if name != "varargin"]
    counts = [len(named)]
    counts += [n for n, name in enumerate(named) if re.search(rf"exist\s*\(\s*['\"]{name}\b", body)]
    tests = r"\bnargin\s*(?:\(\s*\))?\s*([<>=~!]=?)\s*(\d+)(?![\s),;]*(?:error|print_usage)\b)"
    for relation, number in re.findall(tests, body):
        is_included = relation in ("<=", ">") or (relation == "==" and int(number) < len(named))
        counts.append(int(number) - (not is_included))
    return min(counts)


def _convention(arguments: list[str], required: int) -> str:
    """Well-known names come first, since the number of optional arguments is only inferred."""
    if len(arguments) > 2 and re.fullmatch(_COUNT, arguments[2]):
        return "klein"
    if arguments and re.fullmatch(r"(?i)g(am(ma)?)?_?0", arguments[0]):
        return "sims"
    if required > 3 and re.fullmatch(_BOUNDARY, arguments[required - 1]):
        required -= 1
    return convention_for(arguments[:required])
