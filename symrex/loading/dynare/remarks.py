"""What a reader of the results must be told about how the file was read."""

from collections.abc import Iterator
from fractions import Fraction

from symrex.loading.dynare.session import Session
from symrex.notation.dynare import keywords
from symrex.notation.dynare.contents import Block, Command
from symrex.notation.dynare.matlab.syntax import Compound, walk

_SHOWN = 8


def listed(items: list[str]) -> str:
    return ", ".join(items[:_SHOWN]) + " and more" * (len(items) > _SHOWN)


def remarks_on(session: Session, wants_logs: bool) -> Iterator[str]:
    yield from dict.fromkeys(session.remarks)
    if lines := [str(line) for line in sorted(session.skipped)]:
        yield f"MATLAB code is not run; skipped line{'s' * (len(lines) > 1)} {listed(lines)}."
    for name, place in session.shadowing.items():
        assigned = session.as_entry(session.variables.get(name, ""))
        if name in session.model.parameters.names and assigned != session.stored(name):
            yield (
                f"Line {place.line} sets a MATLAB variable {name} and not the parameter, as in"
                " Dynare. To set the parameter, start a line of the .mod file with its name."
            )
    yield from _on_the_last_command(session)
    yield from _on_options(session, wants_logs)


def _on_the_last_command(session: Session) -> Iterator[str]:
    last, statements = session.last, list(walk(session.contents.statements))
    commands = [statement for statement in statements if isinstance(statement, Command)]
    solving = [command for command in commands if command.word in keywords.SOLVING]
    if not last:
        yield from [
            f"The {command.word} on line {command.place.line} is never run; the values are those at"
            " the end of the file."
            for command in solving[:1]
        ]
        return
    where = f"{last.word} on line {last.place.line}"
    position = next((n for n, command in enumerate(commands) if command is last), len(commands))
    earlier, later = commands[:position], commands[position + 1 :]
    if last.word in keywords.ESTIMATING:
        yield f"The {where} is not run; the model is solved at the values from which it would start."
    elif last.word in keywords.USING:
        has_endval = any(command.word == "endval" for command in earlier)
        which = "steady state that follows from endval" if has_endval else "steady state"
        yield f"The {where} is not run; the model is solved around the {which}."
    is_looped = any(
        isinstance(loop, Compound)
        and loop.parts[0][0].word in ("for", "parfor", "while", "do")
        and any(statement is last for statement in walk([loop]))
        for loop in statements
    )
    if is_looped or any(command.word in (last.word, "osr", *keywords.SOLVING) for command in later):
        yield f"The file solves the model more than once; these results are for the first {where}."
    has_later_shocks = any(isinstance(block, Block) and block.word == "shocks" for block in later)
    if last.word != "check" and has_later_shocks and not any(session.covariance.flat):
        yield f"The shocks get their variances only after {where}, so the moments are zero."


def _on_options(session: Session, wants_logs: bool) -> Iterator[str]:
    if session.option("loglinear") and not wants_logs:
        yield "The file asks for loglinear, but these results are in levels. Pass --logs for logs."
    if (
        isinstance(order := session.option("order"), Fraction)
        and order > 1
        and not session.model.is_linear
    ):
        yield f"The file asks for order={order}; symrex works to first order, or with --order 2 to second."
    if isinstance(smoothing := session.option("hp_filter"), Fraction) and smoothing:
        yield f"The file's hp_filter is applied to the moments only with --hp {float(smoothing):g}."
    if session.option("one_sided_hp_filter"):
        yield "The file's one_sided_hp_filter is not applied to the moments."
    if session.option("bandpass", "indicator"):
        yield "The file's bandpass_filter is not applied to the moments."
    if session.option("periods"):
        yield "With its periods option Dynare reports a simulation's moments; these are the exact ones."
    if session.option("relative_irf"):
        yield "The file's relative_irf is not applied to the responses."
