"""A teacher's model as premises, and whether a document's answer solves it."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations_with_replacement

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.unknown import Function, calls_in
from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import Index, Relation, Spelling, Term
from symrex.checking.deciding import Decision
from symrex.checking.ledger import root
from symrex.checking.reading.statements import Script, Statement
from symrex.checking.results import Answer
from symrex.errors import Place
from symrex.model.model import Model
from symrex.model.parameters import symbols_in
from symrex.model.problems.multipliers import with_zeros
from symrex.model.problems.substitution import names_in
from symrex.model.system import linear_system
from symrex.notation.primitives.integrals import is_member, leaves_in
from symrex.notation.printing import plain
from symrex.notation.written.trees import Untranslatable, letter_of, spelling_of, term_of

ASKED = "#asked"  # starts the name of an expectation that only the document has
_MOST_SHOCKS = 5
_TWINS = (("\\epsilon", "\\varepsilon"), ("\\phi", "\\varphi"))


class Teacher:
    def __init__(
        self,
        model: Model,
        text: str,
        derived: Sequence[tree.Relation] = (),
        taken: Collection[Spelling] = (),
    ) -> None:
        """`text` is the document's mathematics, which may prefer the other shape of a letter.

        What symrex has named, in the model or in the `derived` relations, gives way to the names that the
        document has `taken` for itself.
        """
        self.model, self.derived, self.taken = model, derived, taken
        typed = model.estimates.typed if model.estimates else model.typed or model.text
        nodes = [
            *typed.formulas(),
            *(tree.Symbol(item.name) for item in (*typed.definitions, *typed.values)),
        ]
        nodes += [*typed.assumptions, *(s for p in typed.problems for s in p.multipliers.values())]
        nodes += [typed.bellman.guess] if typed.bellman and typed.bellman.guess else []
        self._has_moments = bool(re.search(r"(?i)var\b|cov|\{V\}", text))
        self._typed = {leaf.name for leaf in leaves_in(*nodes)} | {
            *map(model.standard_deviation_name, model.shocks),
            *symbols_in(item.value for item in typed.definitions),
        }
        own = {
            spelling_of(name)[0].base
            for name in (*model.variables, *model.shocks, *model.parameters.names)
        }
        pairs = (pair[::step] for pair in _TWINS for step in (1, -1))
        self._shapes = {
            old: new for old, new in pairs if new in text and old not in text and new not in own
        }

    def symbol(self, name: Name, dates: tuple[Index, ...] = ()) -> Term:
        members = [c.index for c in self.model.text.continua if is_member(name, c.index)]
        below = tuple(look for look in name.look.below if look.base not in members)
        spelling, digits = spelling_of(Name(name, replace(name.look, below=below)))
        spelling = spelling._replace(base=self._shapes.get(spelling.base, spelling.base))
        if spelling in self.taken and name not in self._typed:
            spelling = spelling._replace(above=(*spelling.above, "model"))
        if self.model.text.is_timeless:
            spelling = spelling._replace(accents=()) if name.endswith("_ss") else spelling
            dates = ()
        return terms.symbol(
            spelling, *digits, *dates, *(Index.of(letter_of(i)) for i in members[:1])
        )

    @property
    def has_primitives(self) -> bool:
        return bool(self.model.estimates) or self.model.text.starts_from_primitives

    @property
    def members(self) -> list[Name]:
        """The names that run over a continuum."""
        return [
            leaf.name
            for continuum in self.model.text.continua
            for leaf in leaves_in(
                continuum.problem.objective, *(c.relation for c in continuum.problem.constraints)
            )
            if is_member(leaf.name, continuum.index)
        ]

    def habits(self) -> list[str]:
        """Formulas that show a reader which names are functions, and which stand with a prime."""
        text = self.model.text
        shown = [plain(relation) for relation in text.formulas()[:20] if calls_in(relation)]
        if text.bellman and text.has_no_dates:
            value = text.bellman.value.name
            shown = [f"{name}' = {name}" for name in (*self.model.variables, *self.model.exogenous)]
            shown += [
                f"{f.name}({', '.join(f.labels)}) = {f.name}'({f.labels[0]})"
                for f in text.functions
            ]
            states = [str(state.name) for state in text.bellman.states]
            shown += [
                f"{value}({', '.join(states)}) = {value}({', '.join(s + chr(39) for s in states)})"
            ]
        return shown

    def _trees(self) -> Iterator[tree.Relation]:
        model, parameters = self.model, self.model.parameters
        is_linear = model.is_linear and model.equations
        stated = linear_system(model).stated if is_linear else model.equations
        yield from (e.relation for e in stated if ASKED not in "".join(names_in(e.relation)))
        yield from (tree.equation(tree.Symbol(d.name), d.value) for d in parameters.definitions)
        yield from parameters.assumptions
        yield from (
            tree.equation(
                tree.Symbol(name),
                tree.Number(value) if value >= 0 else tree.Negate(tree.Number(-value)),
            )
            for name, value in parameters.values.items()
        )
        yield from self._about_primitives()
        yield from self.derived

    def _about_primitives(self) -> Iterator[tree.Relation]:
        model, text = self.model, self.model.text
        uses = dict.fromkeys(calls_in(*text.formulas()))
        yield from (relation for relation in text.about_functions if relation.signs == ("=",))
        for family, arguments in dict.fromkeys((f.family, arguments) for f, arguments in uses):
            for orders, sign in family.signs.items():
                call = tree.Call(Function(family, orders), arguments)
                yield tree.Relation((call, tree.ZERO), (">" if sign > 0 else "<",))
        for optimum in model.optima:
            if recursion := optimum.recursion:
                own = (*recursion.conditions.values(), *recursion.marginals.values())
                yield from (with_zeros(relation, optimum.idle) for relation in own)
            yield from optimum.problem.bounds.values()
            yield from (tree.equation(price, tree.ZERO) for price in optimum.idle)
            for bound, price in optimum.prices.items():
                for form in dict.fromkeys([price, optimum.price(bound)]):
                    yield tree.Relation((form, tree.ZERO), (">=",))
            for multiplier, (_, value) in optimum.eliminated.items() if optimum.prices else ():
                yield tree.equation(multiplier, value)
        for continuum in text.continua:
            yield from (constraint.relation for constraint in continuum.problem.constraints)
        yield from model.estimates.fixed_points if model.estimates else ()

    def _as_certain(self, node: tree.Node) -> tree.Node:
        """Where nothing is random, a first-order condition needs no E."""
        is_certain = self.model.is_certain and bool(self.model.optima)
        return tree.rewrite(node, tree.outcome) if is_certain else node

    def premises(self) -> list[Statement]:
        found: list[tuple[Relation, ...]] = []
        for relation in self._trees():
            with suppress(Untranslatable):
                sides = [term_of(self._as_certain(side), self.symbol) for side in relation.sides]
                links = tuple(
                    Relation(*link) for link in zip(sides, relation.signs, sides[1:], strict=False)
                )
                found.append(links)
        if self._has_moments:
            found += [(relation,) for relation in self._moments()]
        return [
            Statement(number, Place("the model"), "", "relation", links, is_dated=True)
            for number, links in enumerate(found)
        ]

    def _moments(self) -> Iterator[Relation]:
        """Each innovation's variance, and that they are uncorrelated unless the model says otherwise."""
        model = self.model
        for pair in combinations_with_replacement(model.shocks[:_MOST_SHOCKS], 2):
            moment = terms.make("covariance", None, *(self.symbol(n, (terms.NOW,)) for n in pair))
            if pair[0] == pair[1]:
                spread = self.symbol(model.standard_deviation_name(pair[0]))
                yield terms.equation(moment, terms.power(spread, terms.TWO))
            elif frozenset(pair) not in model.correlations:
                yield terms.equation(moment, terms.ZERO)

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
