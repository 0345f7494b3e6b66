"""A teacher's model as premises, and whether a document's answer solves it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import Index, Relation, Term
from symrex.checking.deciding import Decision
from symrex.checking.ledger import root
from symrex.checking.reading.statements import Script, Statement
from symrex.checking.results import Answer
from symrex.errors import Place
from symrex.model.model import Model
from symrex.model.system import linear_system
from symrex.notation.written.trees import Untranslatable, spelling_of, term_of

_TWINS = (("\\epsilon", "\\varepsilon"), ("\\phi", "\\varphi"))


class Teacher:
    def __init__(self, model: Model, text: str) -> None:
        """`text` is the document's mathematics, which may prefer the other shape of a letter."""
        self.model = model
        own = {
            spelling_of(name)[0].base
            for name in (*model.variables, *model.shocks, *model.parameters.names)
        }
        pairs = (pair[::step] for pair in _TWINS for step in (1, -1))
        self._shapes = {
            old: new for old, new in pairs if new in text and old not in text and new not in own
        }

    def symbol(self, name: Name, dates: tuple[Index, ...] = ()) -> Term:
        spelling, digits = spelling_of(name)
        return terms.symbol(
            spelling._replace(base=self._shapes.get(spelling.base, spelling.base)), *digits, *dates
        )

    def _trees(self) -> Iterator[tree.Relation]:
        model, parameters = self.model, self.model.parameters
        yield from (
            e.relation
            for e in (linear_system(model).stated if model.is_linear else model.equations)
        )
        yield from (tree.equation(tree.Symbol(d.name), d.value) for d in parameters.definitions)
        yield from parameters.assumptions
        yield from (
            tree.equation(
                tree.Symbol(name),
                tree.Number(value) if value >= 0 else tree.Negate(tree.Number(-value)),
            )
            for name, value in parameters.values.items()
        )

    def premises(self) -> list[Statement]:
        found: list[Statement] = []
        for relation in self._trees():
            with suppress(Untranslatable):
                sides = [term_of(side, self.symbol) for side in relation.sides]
                links = tuple(
                    Relation(*link) for link in zip(sides, relation.signs, sides[1:], strict=False)
                )
                found.append(
                    Statement(len(found), Place("the model"), "", "relation", links, is_dated=True)
                )
        return found

    def setting(self) -> Setting:
        shocks, stocks = (
            frozenset(self.symbol(name).name for name in names)
            for names in (self.model.shocks, self.model.predetermined)
        )
        return Setting(shocks=shocks, predetermined=stocks)

    def answer(self, script: Script, decisions: Mapping[int, Decision]) -> Answer | None:
        """A guess counts once its coefficients are worked out, so those lines must be right as well."""
        own = {root(self.symbol(name).name) for name in self.model.variables}
        stated = [
            relation
            for statement in script.statements
            if not statement.scope
            for relation in statement.relations
        ]
        written: Sequence[Statement] = [
            s
            for s in script.statements
            if s.scope and s.number in decisions and s.kind == "relation"
        ]
        for position, statement in reversed(list(enumerate(written))):
            relation = statement.from_head or statement.relations[0]
            head = relation.left
            if (
                head.op != "symbol"
                or root(head.name) not in own
                or script.setting.date(head) is None
                or relation in stated
            ):
                continue
            if any(
                s.name == head.name
                for part in terms.find(relation.right, "expect")
                for s in part.symbols
            ):
                continue
            verdict = decisions[statement.number].verdict
            if verdict == "given":
                later = {decisions[other.number].verdict for other in written[position + 1 :]}
                is_shown = "proved" in later and later.isdisjoint(("undecided", "unread"))
                verdict = (
                    "wrong"
                    if later & {"wrong", "carried"}
                    else "proved"
                    if is_shown
                    else "undecided"
                )
            return Answer(
                statement.place.line,
                {"proved": True, "wrong": False, "carried": False}.get(verdict),
            )
        return None
