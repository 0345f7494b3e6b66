"""Runs a script's proof in FLINT first, so that no script is written that SymPy could not finish.

The work is counted in products of terms, which is what SymPy's time goes to.
"""

from collections.abc import Iterator, Sequence

from symrex import limits
from symrex.algebra.forms import Atom, Dated, Form, Process
from symrex.algebra.names import Name
from symrex.algebra.scalar import Kernel, Scalar, polynomial, total
from symrex.errors import LimitError, ProofError
from symrex.exporting.lecture.paths import Lemma, lemmas_of
from symrex.exporting.lecture.statement import Statement, statement_of
from symrex.solving.blocks import ROOT
from symrex.solving.closed_form.glossary import Definition
from symrex.solving.closed_form.motion import LawOfMotion
from symrex.solving.closed_form.solution import ClosedForm

_QUICK = 100_000  # up to here the plain proof is taken, since it is the easier one to read
_MOST = 4_000_000
_CONVERSION = 100  # reading a term of a formula costs SymPy as much as this many products


def provable(closed: ClosedForm) -> tuple[Statement, list[Lemma]]:
    """The statement, with the lemmas on stable paths if it needs them."""
    plain = statement_of(closed)
    lemmas = lemmas_of(plain)
    options: list[tuple[Statement, list[Lemma], int]] = [(plain, [], _MOST)]
    if lemmas:
        hints = [part for lemma in lemmas for part in _hints(lemma)]
        options[:0] = [(plain, [], _QUICK), (statement_of(closed, hints), lemmas, _MOST)]
    for statement, used, budget in options:
        try:
            _Rehearsal(statement, used, budget).prove()
        except _TooLong:
            continue
        return statement, used
    raise LimitError("The proof of this closed form is too long for SymPy.")


def _hints(lemma: Lemma) -> Iterator[Scalar]:
    for path in lemma.paths:
        yield from (path.stable, *path.start.values(), *path.short.values())
    yield from (ratio for form in lemma.alike.values() for ratio in form.values())


class _TooLong(Exception):
    """The budget is spent."""


class _Rehearsal:
    def __init__(self, statement: Statement, lemmas: Sequence[Lemma], budget: int) -> None:
        self.statement, self.lemmas, self.budget = statement, lemmas, budget
        self.unexpanded = [name for lemma in lemmas for name in lemma.unexpanded(statement)]
        defined = statement.system.model.parameters.defined
        self.relations = {name: Scalar.of(name) - value for name, value in defined.items()}
        left: dict[tuple[Scalar, ...], Sequence[Scalar]] = {}
        for name, entry in statement.entries.items():
            if isinstance(entry, Definition):
                self.relations[name] = Scalar.of(name) - entry.value
            else:
                key, root = entry.factor.coefficients, Scalar.of(name)
                rest = left.get(key, key)
                self.relations[name] = polynomial(rest, root)
                left[key] = [polynomial(rest[n:], root) for n in range(1, len(rest))]

    def prove(self) -> None:
        matching, lemmas = self.statement.matching, self.lemmas
        proved = {key for lemma in lemmas for key in self._on_paths(lemma)}
        alike = {atom: form for lemma in lemmas for atom, form in lemma.alike.items()}
        for (row, atom), condition in matching.items():
            if (row, atom) not in proved:
                twin = alike.get(atom, Form()) if isinstance(atom, Dated) else Form()
                known = (twin[a] * matching[row, a] for a in twin if (row, a) in proved)
                self._vanishes(condition - total(known), self.relations)

    def _on_paths(self, lemma: Lemma) -> list[tuple[int, Atom]]:
        forms, guess = self.statement.system.forms, self.statement.guess
        for path in lemma.paths:
            claims = [path.value(forms[row]) for row in lemma.rows]
            claims += [path.value(Form.of(atom)) - value for atom, value in path.short.items()]
            obeyed: dict[Process, Form] = {}
            own = [atom.process for atom in path.start if atom.process not in lemma.given_by]
            for variable in (*own, *lemma.given_by):
                gap = Form.of(Dated(variable)) - guess[variable]
                if variable in lemma.given_by:
                    form = forms[lemma.given_by[variable]]
                    gap = LawOfMotion(obeyed).reduce(gap - form / form[Dated(variable)])
                claims.append(path.value(gap, is_short=True))
                obeyed[variable] = guess[variable]
            for claim in claims:
                if ROOT in claim.denominator.names:
                    raise _TooLong  # the path does not reach back as far as the claim does
                self._vanishes(claim, self.relations | {ROOT: path.stable})
        keys = self.statement.matching
        return [(r, a) for r, a in keys if r in lemma.rows and a in lemma.stage.block.states]

    def _spend(self, products: int) -> None:
        limits.spend()
        self.budget -= products
        if self.budget < 0:
            raise _TooLong

    def _vanishes(self, formula: Scalar, relations: dict[Name, Scalar]) -> None:
        self._spend(_CONVERSION * len(formula.top))
        for skipped in (self.unexpanded, []) if self.unexpanded else ([],):
            rest = formula.numerator
            for name in (name for name in reversed(relations) if name not in skipped):
                relation = relations[name].numerator
                if rest and (steps := rest.degree(name) - relation.degree(name) + 1) > 0:
                    rest = self._remainder(rest, relation, name, steps)
            if not rest:
                return
        # Identities between powers and other functions are left to the script's last resort.
        if not any(isinstance(generator, Kernel) for generator in rest.used):
            raise ProofError(
                "SymPy could not verify this closed form by matching coefficients.",
                fix="'symrex derive' gives its proof.",
            )

    def _remainder(self, rest: Scalar, relation: Scalar, name: Name, steps: int) -> Scalar:
        degree, lead = relation.degree(name), relation.coefficients(name)[-1]
        while rest and (top := rest.degree(name)) >= degree:
            head = rest.coefficients(name)[-1]
            self._spend(len(head.top) * len(relation.top) + len(rest.top) * (len(lead.top) + 2))
            rest = rest * lead - head * relation * Scalar.of(name) ** (top - degree)
        return (rest / lead**steps).numerator if len(lead.top) == 1 else rest
