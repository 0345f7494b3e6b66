"""Checks a whole document, or one claim."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from symrex.algebra.tree import Relation
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import Spelling
from symrex.checking.deciding import Decision, Judge
from symrex.checking.reading.script import read
from symrex.checking.reading.statements import Script, Statement
from symrex.checking.respelling import respelled
from symrex.checking.results import Checked, Line
from symrex.checking.teacher import Teacher
from symrex.checking.wording import Wording
from symrex.errors import InputError, Place
from symrex.model.model import Model
from symrex.notation.documents.passage import Passage
from symrex.notation.excerpt import Document


def _read_beside(
    passages: Sequence[Passage],
    model: Model | None,
    derived: Sequence[Relation],
    shocks: frozenset[Spelling] = frozenset(),
    is_strict: bool = False,
) -> tuple[Script, Teacher | None]:
    """With the model's premises first. In strict reading the last passage is a claim, and defines nothing."""
    if model is None:
        return read(passages, (), Setting(shocks=shocks), is_strict), None
    text = " ".join(p.excerpt.text for p in passages if p.kind != "prose")

    def read_with(teacher: Teacher) -> Script:
        known = replace(teacher.setting(), shocks=teacher.setting().shocks | shocks)
        examples = _passages(Document("the model", "\n".join(teacher.habits())))
        has_signals = bool(teacher.model.estimates)
        members = {teacher.symbol(name).name for name in teacher.members}
        script = read(
            passages, teacher.premises(), known, is_strict, examples, has_signals, members
        )
        return respelled(script, members)

    script = read_with(teacher := Teacher(model, text, derived))
    if not teacher.has_primitives:
        return script, teacher
    own = (
        s
        for s in script.statements
        if s.scope and not (is_strict and s.place.line == len(passages))
    )
    taken = {r.left.name for statement in own for r in statement.relations if r.left.op == "symbol"}
    if not model.estimates:
        if taken:
            script = read_with(teacher := Teacher(model, text, derived, taken))
        return script, teacher
    from symrex.checking import signals  # loads the closed form

    givens = signals.givens_in(script, teacher)
    teacher = Teacher(signals.with_more_estimates(model, givens), text, derived, taken)
    return signals.with_estimates_written_out(read_with(teacher), teacher, givens), teacher


def _is_range(script: Script, statement: Statement, decision: Decision) -> bool:
    """A bound on parameters in the prose is a condition of the work, and no line of it."""
    is_bound = bool(statement.relations) and not any(r.is_equation for r in statement.relations)
    return (
        is_bound
        and statement.is_inline
        and decision.verdict == "given"
        and not script.setting.is_dated(statement.whole)
    )


def _checked(
    source: str, script: Script, decisions: Mapping[int, Decision], first: int = 0
) -> Checked:
    """`first` is the number of lines that the report has before these."""
    shown = [
        s for s in script.statements if s.scope and s.kind != "expression" and s.number in decisions
    ]
    ranges = {s.number: s for s in shown if _is_range(script, s, decisions[s.number])}
    lines = [statement for statement in shown if statement.number not in ranges]
    wording = Wording(script, {statement.number: n for n, statement in enumerate(lines, first)})
    assumptions: list[Statement] = []
    for statement in ranges.values():
        if statement.before in ranges:  # the links of 0 < a < 1 are one assumption
            assumptions[-1] = replace(
                assumptions[-1], text=f"{assumptions[-1].text} {statement.text}"
            )
        elif not assumptions or (assumptions[-1].display, assumptions[-1].text) != (
            statement.display,
            statement.text,
        ):
            # The last link of "a = b/c < 1" does not name its subject.
            subject = script.printer.term(statement.head) if statement.head else ""
            assumptions.append(replace(statement, text=f"{subject} {statement.text}".strip()))
    return Checked(
        source,
        [wording.line(statement, decisions[statement.number]) for statement in lines],
        None,
        [wording.line(statement, decisions[statement.number]) for statement in assumptions],
    )


def check_document(
    source: str,
    passages: Sequence[Passage],
    model: Model | None,
    seconds: float,
    derived: Sequence[Relation] = (),
) -> Checked:
    """`derived` is what else is known to follow from the model."""
    lines, assumptions, answer = list[Line](), list[Line](), None
    for part in _parts(passages):
        script, teacher = _read_beside(part, model, derived)
        decisions = Judge(script, seconds).run()
        checked = _checked(source, script, decisions, len(lines))
        lines += checked.lines
        assumptions += checked.assumptions
        answer = (teacher and teacher.answer(script, decisions)) or answer
    if not lines and not assumptions:
        raise InputError(
            "No equation was found in this file.",
            Place(source),
            "Mathematics stands between $ signs, in a display, or alone on its line.",
        )
    return Checked(source, lines, answer, assumptions)


def _parts(passages: Sequence[Passage]) -> list[list[Passage]]:
    """After a reset nothing carries over: no premise, and no habit or role of a letter."""
    runs = groupby(passages, lambda p: p.kind == "directive" and p.note == "reset")
    return [list(run) for is_reset, run in runs if not is_reset]


def _passages(document: Document) -> list[Passage]:
    return [Passage("display", line) for line in document.whole().split("\n")]


def _names(texts: Sequence[str]) -> frozenset[Spelling]:
    words = [word for text in texts for word in text.replace(",", " ").split()]
    script = read(_passages(Document("--shocks", "\n".join(f"{word} = 0" for word in words))))
    for word, statement in zip(words, [*script.statements, *[None] * len(words)], strict=False):
        if (
            statement is None
            or not statement.relations
            or statement.relations[0].left.op != "symbol"
        ):
            raise InputError(f"'{word}' is not a name.", Place("--shocks"))
    return frozenset(statement.relations[0].left.name for statement in script.statements)


def check_claim(
    claim: str,
    given: Sequence[str],
    assume: Sequence[str],
    shocks: Sequence[str],
    model: Model | None,
    seconds: float,
    derived: Sequence[Relation] = (),
) -> Checked:
    """The options stand one on a line, in the order given, assume, claim."""
    texts = [" ".join(text.strip().strip("$").split()) for text in (*given, *assume, claim)]
    document = Document("<claim>", "\n".join(texts))
    passages = _passages(document)
    script, _ = _read_beside(passages, model, derived, _names(shocks), is_strict=True)
    for number, text in enumerate(texts, 1):
        own = [
            s
            for s in script.statements
            if s.scope and s.place.line == number and s.kind != "expression"
        ]
        problems = (s.problem or "Its brackets do not match." * s.has_loose_bracket for s in own)
        if problem := next(
            filter(None, problems), "" if own else "This is not an equation or an inequality."
        ):
            raise InputError(problem, Place(document.name, number, 1, text))
        if number == len(texts) and not all(s.relations for s in own):
            raise InputError(
                "This claim is not an equation or an inequality.",
                Place(document.name, number, 1, text),
            )
    marked = [
        replace(s, directive="claim" if s.scope and s.place.line == len(texts) else "given")
        for s in script.statements
    ]
    script = replace(script, statements=marked)
    return _checked(document.name, script, Judge(script, seconds).run())
