"""Checks a whole document, or one claim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.tree import Relation
from symrex.errors import InputError, Place
from symrex.homework.entries import Entry
from symrex.homework.judge import Judge
from symrex.homework.lines import Line, Part, parts_of
from symrex.homework.theory import Premise
from symrex.homework.vocabulary import Vocabulary, variables_in
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.notation.documents.passages import Passage
from symrex.notation.excerpt import Document, excerpt_of
from symrex.notation.rex import names_in
from symrex.notation.survey import family_spelling
from symrex.notation.words import Scope


@dataclass(frozen=True)
class Answer:
    """The last line that gives a variable with no expectation of the model's own variables in it."""

    line: int
    is_solution: bool | None


@dataclass(frozen=True)
class Checked:
    source: str
    entries: list[Entry]
    answer: Answer | None = None
    document: Document | None = None
    assumptions: Sequence[Entry] = ()


def _judge(part: Part, model: Model | None, seconds: float, shocks: Sequence[Name] = ()) -> Judge:
    stated: list[Relation] = []
    if model:
        equations = linear_system(model).stated if model.is_linear else model.equations
        stated = [equation.relation for equation in equations]
    dated = {
        family_spelling(v.name): v.name
        for line in part.lines
        if line.relation
        for v in variables_in(line.relation)
    }
    named = [dated.get(family_spelling(name), name) for name in shocks]
    definitions = (
        [tree.equation(tree.Symbol(d.name), d.value) for d in model.parameters.definitions]
        if model
        else []
    )
    words = Vocabulary(
        part,
        [*stated, *definitions],
        [*named, *(model.shocks if model else ())],
        model.predetermined if model else (),
    )
    judge = Judge(part, words, seconds, is_fixed=model is not None)
    if model:
        words.values |= model.parameters.values
        premises = [Premise("equation", residual(relation), None) for relation in stated]
        premises += [Premise("scalar", residual(r), None, (r.left.name,)) for r in definitions]  # type: ignore[attr-defined]
        premises += [Premise("bound", relation, None) for relation in model.parameters.assumptions]
        premises += [
            Premise("value", tree.subtract(tree.Symbol(n), tree.number(v)), None, (n,))
            for n, v in model.parameters.values.items()
        ]
        for premise in premises:
            judge.ledger.add(premise)
            judge.ledger.see(premise.gap)
    return judge


def _parts(found: Sequence[Passage], model: Model | None) -> list[Part]:
    if model is None:
        return parts_of(found)
    return parts_of(
        found,
        [*model.parameters.names, *model.parameters.defined],
        [*model.variables, *model.shocks, *model.exogenous],
    )


def check_document(
    source: str, passages: Sequence[Passage], model: Model | None, seconds: float
) -> Checked:
    found = [
        replace(p, note="reset") if p.kind == "heading" and p.depth < 2 else p
        for p in passages
        if p.kind != "heading" or p.note == "section"
    ]
    entries: list[Entry] = []
    assumptions: dict[tuple[str, int, str], Entry] = {}
    answer = None
    for part in _parts(found, model):
        judge = _judge(part, model, seconds)
        for line, entry in zip(part.lines, judge.run(), strict=True):
            if entry.verdict == "given" and _is_range(line):
                assumptions.setdefault((entry.file, entry.line, entry.text), entry)
            else:
                entries.append(entry)
        answer = (model and _answer(judge, model)) or answer
    if not entries and not assumptions:
        raise InputError(
            "No equation was found in this file.",
            Place(source),
            "Mathematics stands between $ signs, in a display, or alone on its line.",
        )
    return Checked(source, entries, answer, None, list(assumptions.values()))


def _is_range(line: Line) -> bool:
    """A bound on parameters in the prose is a condition of the work, and no line of it."""
    relation = line.relation
    return bool(
        relation
        and not line.is_display
        and relation.signs[0] not in "=~"
        and not tree.is_dated(relation)
    )


def _answer(judge: Judge, model: Model) -> Answer | None:
    """A guess counts once its coefficients are worked out, so those lines must be right as well."""
    own = {*model.variables, *judge.words.deviations}
    for position, line in reversed(list(enumerate(judge.lines))):
        if (
            line.relation is None
            or not isinstance(head := line.head or line.relation.left, tree.Variable)
            or head.name not in own
        ):
            continue
        forecasts = (
            v
            for part in tree.walk(line.relation.right)
            if isinstance(part, tree.Expect)
            for v in variables_in(part)
        )
        if head.name in (v.name for v in forecasts) or any(
            line.relation.sides == e.relation.sides for e in model.equations
        ):
            continue
        verdict = judge.entries[line].verdict
        if verdict == "given":
            later = {judge.entries[other].verdict for other in judge.lines[position + 1 :]}
            verdict = (
                "wrong"
                if later & {"wrong", "carried"}
                else (
                    "proved"
                    if "proved" in later and not later & {"undecided", "unread"}
                    else "undecided"
                )
            )
        return Answer(
            line.place.line, {"proved": True, "wrong": False, "carried": False}.get(verdict)
        )
    return None


def check_claim(
    claim: str,
    given: Sequence[str],
    assume: Sequence[str],
    shocks: Sequence[str],
    model: Model | None,
    seconds: float,
) -> Checked:
    """The options stand one on a line, in the order given, assume, claim."""
    texts = [" ".join(text.strip().strip("$").split()) for text in (*given, *assume, claim)]
    document = Document("<claim>", "\n".join(texts))
    parts = _parts([Passage("display", line) for line in document.whole().split("\n")], model)
    lines: list[Line] = [line for part in parts for line in part.lines]
    for number in range(1, len(texts) + 1):
        own = [line for line in lines if line.place.line == number]
        if problem := next(
            (line.problem for line in own if line.problem),
            "" if own else "This is not an equation or an inequality.",
        ):
            raise InputError(problem, Place(document.name, number, 1, texts[number - 1]))
    for line in lines:
        line.directive = "claim" if line.place.line == len(texts) else "given"
    names = [
        symbol.name
        for symbol in names_in([excerpt_of(text, "--shocks") for text in shocks], Scope())
    ]
    return Checked(document.name, _judge(parts[0], model, seconds, names).run(), None, document)
