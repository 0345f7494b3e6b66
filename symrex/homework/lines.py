"""A document as a list of relations, each with the prose that leads up to it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from symrex.algebra import tree
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError, Place
from symrex.homework import cues
from symrex.notation.documents.passages import Passage
from symrex.notation.documents.rows import Row, has_relation, rows_of
from symrex.notation.excerpt import Excerpt, joined
from symrex.notation.parser import parse, words_in
from symrex.notation.rex import intervals_spelled_out
from symrex.notation.survey import survey
from symrex.notation.words import FONTS, Scope

DOTS = "DOTS"
MOMENTS = ("Var", "Cov", "Mean")
_E = rf"(?:\\(?:{FONTS})\s*\{{?\s*E\s*\}}?|\\E(?![A-Za-z])|(?<![A-Za-z\\{{_^])E)"
_BRACKET = r"(?=\s*(?:\\left|\\[bB]igg?l?)?\s*(?:[(\[]|\\\{))"
_HEAD = r"(\\[A-Za-z]+|[A-Za-z])((?:_\{?\w+\}?)?)\s*(?:\\left)?\("
_RESPELLINGS = (
    (r"\\(?:[lc]?dots[bc]?)(?![A-Za-z])|\.\.\.", rf" \mathrm{{{DOTS}}} "),
    (r"\\(?:simeq|cong)(?![A-Za-z])", r"\approx "),
    (r"\\(?:coloneqq|triangleq)(?![A-Za-z])|=:", r"\equiv "),
    (
        r"(?:\\(?:operatorname|mathrm|text|mathbb)\s*\{\s*(?:[vV]ar|V)\s*\}|\\[vV]ar\b|\b[vV]ar\b)"
        + _BRACKET,
        r" \operatorname{Var}",
    ),
    (
        r"(?:\\(?:operatorname|mathrm|text)\s*\{\s*[cC]ov\s*\}|\\[cC]ov\b|\b[cC]ov\b)" + _BRACKET,
        r" \operatorname{Cov}",
    ),
    (rf"{_E}\s*_\s*(?:0|\{{0\}})", " E_t "),
    (
        r"\\[dt]?frac\s*\{\s*\\partial[^{}]*(?:\{[^{}]*\}[^{}]*)*\}\s*\{\s*\\partial[^{}]*(?:\{[^{}]*\}[^{}]*)*\}(?:\s|&)*=(?=[^=]*=|(?:\s|&)*0)",
        " ",
    ),
    (r"\\(?:lbrack)\b", "["),
    (r"\\(?:rbrack)\b", "]"),
    (r"~", " "),
)


@dataclass(eq=False)
class Line:
    """One link of a chain. `head` is the chain's first side, if this is a later link.

    `variants` are the other readings of a line with a plus-or-minus sign.
    """

    place: Place
    text: str
    lead: str = ""  # the sentence that it stands in
    heading: str = ""
    section: int = 0
    group: int = 0
    is_display: bool = True
    is_implied: bool = False
    is_definition: bool = False
    directive: str = ""
    relation: Relation | None = None
    variants: list[Relation] = field(default_factory=list)
    head: Node | None = None
    problem: str = ""  # why it could not be read
    objective: Node | None = None
    controls: list[Node] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)

    @property
    def cue(self) -> cues.Cue:
        if self.is_definition or self.directive == "given":
            return "premise"
        return (
            "step"
            if self.is_implied or self.head is not None or self.directive == "step"
            else cues.cue_of(self.lead)
        )


@dataclass
class Part:
    """A stretch of a document that shares its symbols. `mentions` are sentences, with the symbols in them."""

    lines: list[Line] = field(default_factory=list)
    mentions: list[tuple[str, list[Node]]] = field(default_factory=list)
    prose: str = ""


@dataclass
class _Draft:
    rows: list[tuple[Line, Row | None]] = field(default_factory=list)
    mentions: list[tuple[list[str], Excerpt]] = field(default_factory=list)
    prose: str = ""


def parts_of(
    found: Sequence[Passage], known: Sequence[str] = (), dated: Sequence[str] = ()
) -> list[Part]:
    """`known` and `dated` are the parameters and variables of the teacher's model."""
    drafts = _drafts(found)
    return [_Reader(draft, known, dated).part() for draft in drafts if draft.rows]


def _drafts(found: Sequence[Passage]) -> list[_Draft]:
    drafts, sentence, heading, section, directive = [_Draft()], [""], "", 0, ""
    for group, passage in enumerate(found):
        draft, excerpt = drafts[-1], passage.excerpt
        if passage.kind == "prose":
            text = re.sub(r"\\(?:eq)?ref\{[^{}]*\}", "(1)", excerpt.text)
            text = re.sub(r"\\(?:begin|end|label)\{[^{}]*\}|\\(?!item)[A-Za-z]+|[{}*]|~", " ", text)
            draft.prose += text
            first, *others = re.split(
                r"(?<!\b\w\.\w)(?<!\beq)[.!?]\s+(?=[A-Z\\]|$)|\n\s*\n(?=\s*\S)|\\item", text
            )
            sentence[0] += first
            for other in others:
                # A sentence that ends just before a display is still about it.
                is_before_display = not other.strip() and [
                    p.kind for p in found[group + 1 : group + 2]
                ] == ["display"]
                sentence = sentence if is_before_display and first.strip() else [other]
        elif passage.kind == "heading" or passage.note == "reset":
            heading, section, sentence = excerpt.text, section + 1, [""]
            drafts += [_Draft()] * (passage.note in ("chapter", "part", "reset"))
        elif passage.kind == "directive":
            last = draft.rows[-1][0] if draft.rows else None
            if last and last.place.line == excerpt.place().line:
                last.directive = passage.note
            else:
                directive = passage.note
        else:
            is_display = passage.kind != "inline"
            base = Line(
                excerpt.strip().place(),
                " ".join(excerpt.text.split()),
                " ".join(sentence[0].split()),
                heading,
                section,
                group,
                is_display,
                directive=directive,
            )
            before = len(draft.rows)
            draft.rows += _rows(passage, base)
            if not is_display:
                draft.mentions.append((sentence, excerpt))
            directive = directive if len(draft.rows) == before else ""
            sentence[0] += " $ "
            if is_display and len(draft.rows) > before:
                sentence = [""]
    return drafts


def _rows(passage: Passage, base: Line) -> Iterator[tuple[Line, Row | None]]:
    excerpt = passage.excerpt
    try:
        if passage.kind == "unread":
            raise InputError(passage.note)
        goal = re.search(r"\\(?:max|min)(?![A-Za-z])(?:\\limits)?", excerpt.text)
        if goal and base.is_display:
            end = re.compile(r"\\\\|\\q?quad|\\text|\Z").search(excerpt.text, goal.end() + 24)
            stop = end.start() if end else len(excerpt.text)
            yield (
                replace(base, place=excerpt.place(goal.start()), directive="objective"),
                Row(excerpt.cut(goal.end(), stop)),
            )
            excerpt, base = excerpt.cut(stop), replace(base, lead="subject to")
        rows = rows_of(excerpt)
    except InputError as error:
        yield replace(base, problem=error.cause), None
        return
    if not rows and base.is_display and "=" in re.sub(r"_\{[^{}]*\}", "", excerpt.text):
        yield replace(base, problem="Its brackets do not match."), None
    for row in rows:
        text = " ".join(
            re.sub(r"&(?![^&]*matrix\}|.*\\end\{\wmatrix)", "", row.excerpt.text).split()
        )
        is_definition = bool(re.search(r"\\equiv|:=|=:|\\coloneqq|\\triangleq", text))
        lead = f"{base.lead} {row.words}".strip()
        yield (
            replace(
                base,
                place=row.excerpt.place(),
                text=text,
                lead=lead,
                is_implied=row.is_implied,
                is_definition=is_definition,
                directive=row.directive or base.directive,
            ),
            row,
        )


def _respelled(excerpt: Excerpt, sign: str = "+") -> Excerpt:
    for pattern, text in _RESPELLINGS:
        excerpt = excerpt.sub(pattern, text)
    if not re.search(r"\||\\mid", excerpt.text):
        excerpt = excerpt.sub(_E + _BRACKET, r" \operatorname{Mean}")
    if re.search(r"\\in(?![A-Za-z])", excerpt.text):
        excerpt = intervals_spelled_out(excerpt.sub(r"\\left|\\right", " "))
    return excerpt.sub(r"\\pm(?![A-Za-z])", sign).sub(
        r"\\mp(?![A-Za-z])", "-" if sign == "+" else "+"
    )


class _Reader:
    def __init__(self, draft: _Draft, known: Sequence[str], dated: Sequence[str]) -> None:
        self.draft = draft
        texts = [
            _respelled(row.excerpt)
            for line, row in draft.rows
            if row and line.directive != "objective"
        ]
        self.scope = survey(list(filter(_is_legible, texts)), known, dated, (), MOMENTS)
        scope, whole = self.scope, " ".join(text.text for text in texts)
        scope.parameters -= {"E", DOTS, *MOMENTS}
        scope.whole_words |= {DOTS, *MOMENTS}
        scope.functions = {*MOMENTS, *"UFfV"} | {
            re.sub(r"[\\{}]", "", head[1] + head[2])
            for text in texts
            if (
                head := re.match(
                    rf"\s*{_HEAD}\s*(?:\\[A-Za-z]+|[A-Za-z])(?:_t)?\s*(?:\\right)?\)[\s&]*(?:=|\\equiv)",
                    text.text,
                )
            )
        }
        scope.functions |= set(re.findall(r"([A-Za-z])'+\s*\(", whole)) | ({"u"} - scope.variables)
        scope.functions -= {
            name
            for name in "UFfV"
            if re.search(rf"(?<![A-Za-z\\]){name}(?![A-Za-z_'(]|\\left\()", whole)
        }
        for sentence, excerpt in draft.mentions:
            if excerpt.text.strip() in ("F", "B") and cues.says(
                "lag|operator|backshift|ahead", sentence[0]
            ):
                scope.operators.add(excerpt.text.strip())
        scope.parameters -= scope.operators
        self.indices = set(
            re.findall(r"_\s*\{\s*t\s*(?:[-+]\s*\d+\s*)?[-+]\s*([A-Za-z])(?![A-Za-z])", whole)
        )

    def parsed(self, excerpt: Excerpt) -> list[Node]:
        # A letter that counts periods somewhere is an index wherever it is a date or a power.
        used = {
            letter
            for letter in self.indices
            if re.search(
                rf"[_^]\s*(?:\{{[^{{}}]*)?(?<![A-Za-z\\]){letter}(?![A-Za-z])", excerpt.text
            )
        }
        dating = {
            letter
            for letter in used
            if re.search(
                rf"t\s*[-+][^{{}}]*{letter}|\^\s*\{{?-?{letter}|_\{{?{letter}\s*[-+]", excerpt.text
            )
        }
        self.scope.indices = dating | set(
            re.findall(r"\\lim\s*(?:\\limits)?_\s*\{\s*([A-Za-z])", excerpt.text)
        )
        return parse(excerpt, self.scope)

    def part(self) -> Part:
        part = Part(prose=self.draft.prose)
        chain: Relation | None = None
        for line, row in self.draft.rows:
            self.scope.readings.clear()
            if part.lines and part.lines[-1].objective and line.is_display and not line.cue:
                line.lead += " subject to"
            try:
                if row is None:
                    raise InputError(line.problem)
                if line.directive == "objective":
                    part.lines.append(self.objective(line, row.excerpt))
                elif (
                    "partial" in row.excerpt.text
                    and _respelled(row.excerpt).text.strip(" &") == "0"
                ):
                    continue  # it only announces the condition that follows
                elif re.search(r"\\in(?![A-Za-z])", _respelled(row.excerpt).text):
                    part.lines.append(replace(line, directive="given"))
                elif shock := re.match(r"(.*?)\\sim(?![A-Za-z])", row.excerpt.text):
                    part.mentions.append(
                        ("white noise", self.parsed(row.excerpt.cut(0, shock.end(1))))
                    )
                    part.lines += self.variance_in(line, row.excerpt, shock)
                else:
                    lines, chain = self.links(line, row, chain)
                    part.lines += lines
            except InputError as error:
                part.lines.append(replace(line, problem=error.cause))
                chain = (
                    Relation((chain.left,), ()) if chain and row and row.is_continuation else None
                )
        for sentence, excerpt in self.draft.mentions:
            if not has_relation(excerpt) and _is_legible(excerpt):
                try:
                    part.mentions.append((sentence[0], self.parsed(excerpt)))
                except InputError:
                    continue
        return part

    def variance_in(self, line: Line, excerpt: Excerpt, shock: re.Match[str]) -> list[Line]:
        """The second argument of N(0, ...)."""
        spread = re.search(r"\(\s*0\s*,(.*?)(?:\\right)?\)\s*$", excerpt.text)
        if not spread:
            return [replace(line, directive="given")]
        variance = tree.Call("Var", tuple(self.parsed(excerpt.cut(0, shock.end(1)))[:1]))
        return [
            replace(
                line,
                directive="given",
                relation=tree.equation(variance, self.parsed(excerpt.cut(*spread.span(1)))[0]),
            )
        ]

    def objective(self, line: Line, excerpt: Excerpt) -> Line:
        script = re.match(r"\s*_\s*(\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}|\S+)", excerpt.text)
        controls: list[Node] = []
        if script:
            inner = excerpt.cut(*script.span(1)).sub(
                r"\\\}\s*_.*|\\left|\\right|^\{|\}$|\\[{}]", " "
            )
            controls = self.parsed(inner)
        body = _respelled(excerpt.cut(script.end() if script else 0)).sub(
            r"^[^=]*?(?<![a-z])=|&|[\s,.]+$", " "
        )
        return replace(line, objective=self.parsed(body)[0], controls=controls, directive="given")

    def links(self, line: Line, row: Row, chain: Relation | None) -> tuple[list[Line], Relation]:
        """A row that starts with a sign goes on from the last side of the chain before it."""
        readings = []
        for sign in "+-" if re.search(r"\\pm|\\mp", row.excerpt.text) else "+":
            text = _respelled(row.excerpt, sign)
            *others, last = self.parsed(
                joined([text.typed_at(0, "0 "), text]) if row.is_continuation else text
            )
            if not isinstance(last, Relation) or any(
                isinstance(other, Relation) for other in others
            ):
                raise InputError("This is not one chain of relations.")
            readings.append(last)
        if row.is_continuation:
            if chain is None:
                raise InputError("The line that it continues could not be read.")
            readings = [replace(r, sides=(chain.right, *r.sides[1:])) for r in readings]
        whole = readings[0]
        head = chain.left if chain and row.is_continuation else whole.left
        lines = [
            replace(line, relation=Relation((name, whole.sides[1]), whole.signs[:1]))
            for name in others
        ]
        for n, sign in enumerate(whole.signs):
            first, *rest = (
                Relation(r.sides[n : n + 2], (sign,), place=line.place) for r in readings
            )
            is_later = bool(n) or row.is_continuation
            place = (first.right.place if n else None) or line.place
            is_bound = sign not in "=~" and any(s not in "=~" for s in whole.signs[:n])  # 0 < a < 1
            lines.append(
                replace(
                    line,
                    place=place,
                    relation=first,
                    variants=rest,
                    head=head if is_later and not is_bound else None,
                    is_definition=line.is_definition and not n,
                    readings=list(self.scope.readings),
                )
            )
        return lines, Relation((head, whole.right))


def _is_legible(excerpt: Excerpt) -> bool:
    try:
        survey([excerpt], (), (), (), MOMENTS)
        return any(words_in(excerpt, Scope(is_latex=True, functions={*MOMENTS})))
    except InputError:
        return False
