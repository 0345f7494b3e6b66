"""Each decision as a line of the report."""

from collections.abc import Iterator, Mapping, Sequence

from symrex.algebra.written import terms
from symrex.checking.deciding import Decision
from symrex.checking.diagnosis.edits import KINDS
from symrex.checking.evidence import Refutation
from symrex.checking.facts import Proof
from symrex.checking.reading.statements import Script, Statement
from symrex.checking.results import Line, Slip
from symrex.notation.written.habits import Guess

_ROLES = {
    "premise": "It is taken as a premise.",
    "definition": "It is taken as a definition.",
    "value": "It gives a value.",
    "assumption": "It is taken as an assumption.",
    "objective": "It states an objective.",
    "declaration": "It says what a symbol is, or where it lies.",
    "case": "It picks a case.",
    "condition": "It sets an expression to zero.",
    "repetition": "It repeats a premise.",
}
FAULT = "That is a fault of symrex."
_OBSTACLES = {
    "unsupported": "No earlier lines were found from which it follows, nor a small slip that would explain it.",
    "unproved": "It held in a numerical trial, but no exact proof was found.",
    "unrefereed": "It follows formally, but no values were found at which to check the proof.",
    "refuted": f"A proof of it was found, but failed a numerical check. {FAULT}",
    "crash": f"The check of this line broke off. {FAULT}",
    "vacuous": "It follows only from lines that together make one of its terms zero.",
    "sign": "It holds only for one sign of a quantity, which the assumptions leave open.",
    "divergent": "It rests on a sum that does not converge under the assumptions.",
    "opaque": "It holds something whose meaning is not known, and does not follow by the algebra around that.",
    "order": "Its sign does not follow from the stated assumptions.",
    "large": "Its formulas grow too large to expand.",
    "zero": "It divides by zero.",
    "time": "It was not decided in the time allowed.",
}
_MOVES = {
    "shift": "moving an index",
    "expect": "taking expectations",
    "iterate": "iterating",
    "differentiate": "differentiating",
    "optimize": "optimizing",
    "match": "matching coefficients",
    "moments": "taking moments",
    "root": "solving a quadratic",
    "rename": "dropping a mark from a name",
}
_READINGS = {
    "function": ("${0}(\\cdot)$ is read as a product.", "${0}(\\cdot)$ is read as a function."),
    "function of a sum": (
        "${0}(\\cdot)$ is read as a product.",
        "${0}(\\cdot)$ is read as a function.",
    ),
    "power": ("The raised ${0}$ is read as a label.", "The raised ${0}$ is read as a power."),
    "divisor": ("$a/bc$ is read as $(a/b)c$.", "$a/bc$ is read as $a/(bc)$."),
    "argument": ("$\\log a b$ is read as $(\\log a) b$.", "$\\log ab$ is read as $\\log(ab)$."),
    "power under E": (
        "The power is read as standing outside $E$.",
        "The power is read as standing under $E$.",
    ),
    "brace as bracket": ("The brace is read as no bracket.", ""),
    "reach of E": (
        "$E$ is read as covering only its bracket.",
        "$E$ is read as covering the whole product.",
    ),
}


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _readings(statement: Statement, flipped: Guess | None) -> Iterator[str]:
    for guess, likelier in statement.guesses.items():
        choice = likelier != (guess == flipped)
        if choice or guess == flipped or guess.kind.startswith("function"):
            yield from filter(None, [_READINGS[guess.kind][choice].format(guess.subject)])
    yield from statement.notes
    yield from (f"It may be misread: {doubt}." for doubt in statement.doubts)


class Wording:
    def __init__(self, script: Script, positions: Mapping[int, int]) -> None:
        """`positions` leads from a statement to its line of the report, if it has one."""
        self.script, self.positions = script, positions

    def _lines(self, statement: Statement, numbers: Sequence[int]) -> list[int]:
        others = (self.script.statements[number] for number in numbers)
        return sorted(
            {other.place.line for other in others if other.scope and other is not statement}
        )

    def _origin(self, statement: Statement, numbers: Sequence[int]) -> str:
        lines = self._lines(statement, numbers)
        names = [f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines))}"] * bool(lines)
        return _listed(
            names + ["the model"] * any(not self.script.statements[n].scope for n in numbers)
        )

    def _proved(self, statement: Statement, proof: Proof) -> str:
        origin = self._origin(statement, proof.sources)
        how = "up to rounding" if proof.is_rounded else proof.how
        if not origin:
            return f"It is an identity{f', {how}' * (how != 'exactly')}."
        moves = [
            _MOVES[move]
            for move in proof.moves
            if move in _MOVES and not how.startswith(("by", "on", "for"))
        ]
        return f"It follows from {origin}{f' by {_listed(moves)}' * bool(moves)}, {how}."

    def _conditions(self, statement: Statement, proof: Proof) -> tuple[str, ...]:
        script = self.script
        forecast = (
            p for fact in proof.facts for p in terms.find(fact.relation.gap, "expect", "covariance")
        )
        shocks = dict.fromkeys(
            s.name for part in forecast for s in part.symbols if s.name in script.presumed_shocks
        )
        presumed = (
            f"${script.printer.name(name, (terms.NOW,))}$ cannot be forecast" for name in shocks
        )
        rough = {
            script.statements[fact.sources[0]].place.line
            for fact in proof.facts
            if fact.relation.sign == "~" and fact.sources and statement.relations[0].sign == "="
        }
        taken = (f"the approximation on line {line} is taken as exact" for line in sorted(rough))
        return tuple(f"Provided that {own}." for own in (*proof.conditions, *presumed, *taken))

    def _slip(self, statement: Statement, refutation: Refutation) -> Slip | None:
        if (edit := refutation.edit) is None:
            return None
        printer, mended = self.script.printer, edit.relation
        if statement.head is not None and mended.left is statement.relations[0].left:
            mended = mended._replace(left=statement.head)
        place = next(
            (
                statement.places[part]
                for part in terms.walk(edit.old)
                if part in statement.places and part.symbols
            ),
            statement.place,
        )
        return Slip(
            edit.kind, KINDS[edit.kind], printer.term(edit.old), place, printer.relation(mended)
        )

    def line(self, statement: Statement, decision: Decision) -> Line:
        proof, refutation = decision.proof, decision.refutation
        numbers = (
            proof.sources
            if proof
            else refutation.proof.sources
            if refutation and refutation.proof
            else ()
        )
        reason, slip, witness = decision.why, None, {}
        if decision.verdict == "given":
            reason = _ROLES[decision.why]
        elif decision.verdict == "undecided":
            reason = _OBSTACLES[decision.why]
        elif decision.slip is not None:
            numbers = (*numbers, decision.slip)
            reason = f"It follows from {self._origin(statement, [decision.slip])}, and carries on its slip."
        elif proof:
            reason = self._proved(statement, proof)
        elif refutation:
            slip, origin = self._slip(statement, refutation), self._origin(statement, numbers)
            reason = refutation.reason or (
                f"It fails at values that satisfy {origin}."
                if origin
                else "It fails at the values shown."
            )
            reason += f" The slip is {slip.description}." if slip else ""
            witness = {
                self.script.printer.term(term): f"{value:.6g}" for term, value in refutation.witness
            }
        return Line(
            statement.place,
            statement.text,
            decision.verdict,
            reason,
            proof.how if proof and decision.verdict == "proved" else "",
            (proof.moves or ("rearrange" if proof.sources else "identity",)) if proof else (),
            tuple(self._lines(statement, numbers if decision.slip is None else [decision.slip])),
            tuple(sorted({self.positions[n] for n in numbers if n in self.positions})),
            self._conditions(statement, proof) if proof else (),
            slip,
            witness,
            tuple(dict.fromkeys(_readings(statement, decision.flipped))),
        )
