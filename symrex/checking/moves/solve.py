"""Solve: the stable solution of the premises, where they make a closed linear model."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from symrex.algebra import tree
from symrex.algebra.forms import Dated
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import NOW, Index, Relation, Spelling, Term
from symrex.checking import referee
from symrex.checking.facts import Attempt, Fact, Task
from symrex.checking.moves import iterate, match, moments
from symrex.errors import LimitError, SymrexError
from symrex.notation.written.trees import Untranslatable, term_of, tree_of

_MOST_EQUATIONS = 8


def _variables(setting: Setting, term: Term) -> list[Term]:
    """Each as it is written at date t."""
    found = (s for s in term.symbols if setting.date(s) is not None and not setting.is_shock(s))
    return list(dict.fromkeys(setting.today(symbol) for symbol in found))


def is_linear(setting: Setting, term: Term) -> bool:
    if not setting.is_dated(term):
        return (
            term.ops.isdisjoint(("apply", "derivative", "covariance", "limit"))
            and terms.TIME not in term.letters
        )
    if term.op == "symbol":
        return (date := setting.date(term)) is not None and date.parts == NOW.parts
    dated = [part for part in term.parts if setting.is_dated(part)]
    is_scaled = (term.op == "multiply" and len(dated) == 1) or (
        term.op == "divide" and dated == [term.parts[0]]
    )
    is_sum = term.op in ("add", "negate") or (term.op == "expect" and bool(term.indices))
    return (is_scaled or is_sum) and all(is_linear(setting, part) for part in term.parts)


def closed_model(task: Task) -> list[Fact] | None:
    """The nearest premises that give one equation to each variable of the goal, and to each that those use."""
    setting = task.setting
    premises = [
        f for f in task.facts if task.given.issuperset(f.sources) and f.is_general and not f.moves
    ]
    # A rule with new constants is a guess if its variable is forecast, and otherwise a law.
    forecast = {
        symbol.name
        for fact in premises
        for part in terms.find(fact.relation.gap, "expect")
        for symbol in part.symbols
    }
    premises = [
        f for f in premises if not (match.is_guess(task, f) and f.relation.left.name in forecast)
    ]
    rows = {
        f: own
        for f in premises
        if is_linear(setting, f.relation.gap) and (own := _variables(setting, f.relation.gap))
    }
    owners: dict[Term, Fact] = {}

    def assign(fact: Fact, visited: set[Term]) -> bool:
        for variable in rows[fact]:
            if variable not in visited:
                visited.add(variable)
                if variable not in owners or assign(owners[variable], visited):
                    owners[variable] = fact
                    return True
        return False

    shapes = set()
    for fact in list(rows)[: 3 * _MOST_EQUATIONS]:
        shape = fact.relation.left, frozenset(rows[fact])
        if shape not in shapes:  # of two versions of one equation, the nearer stands
            shapes.add(shape)
            assign(fact, set())
    wanted = _variables(setting, task.goal.gap)
    for variable in wanted:
        if variable not in owners:
            return None
        wanted += [own for own in rows[owners[variable]] if own not in wanted]
    chosen = sorted({owners[variable]: None for variable in wanted}, key=lambda fact: fact.sources)
    return chosen if 0 < len(chosen) <= _MOST_EQUATIONS else None


class Solution(NamedTuple):
    relations: tuple[Relation, ...]
    is_unique: bool


@lru_cache(maxsize=16)
def _solution(
    setting: Setting, equations: tuple[Relation, ...], bounds: tuple[Relation, ...]
) -> Solution | None:
    from symrex.model.model import build_model
    from symrex.model.system import linear_system
    from symrex.notation.text import Equation, ModelText
    from symrex.solving.closed_form.glossary import Definition
    from symrex.solving.closed_form.solution import closed_form

    names: dict[Term, Name] = {}

    def leaf(symbol: Term) -> tree.Node:
        date = setting.date(symbol)
        key = symbol if date is None else setting.today(symbol)
        # Its own letter lets the solver start from the usual value of a beta or a rho.
        word = "".join(filter(str.isalpha, key.name.base)) if key.name.is_greek else "q"
        name = names.setdefault(
            key,
            Name(word if word not in names.values() and word != "q" else f"{word}_x{len(names)}"),
        )
        return tree.Symbol(name) if date is None else tree.Variable(name, tree.Date(date.offset))

    def symbol(name: Name, indices: tuple[Index, ...]) -> Term:
        own = next((term for term, other in names.items() if other == name), None)
        if own is None:
            return terms.symbol(Spelling(f"{name}~"), *indices)
        return terms.reindex(own, {terms.TIME: indices[0]}) if indices else own

    def written(relation: Relation) -> tree.Relation:
        return tree.Relation(
            (tree_of(relation.left, leaf), tree_of(relation.right, leaf)),
            (relation.sign.replace("~", "="),),
        )

    text = ModelText("", equations=[Equation(written(relation)) for relation in equations])
    text.shocks = [tree.Symbol(name) for term, name in names.items() if setting.is_shock(term)]
    text.predetermined = [
        tree.Symbol(n)
        for term, n in names.items()
        if term.name in setting.predetermined and term.indices
    ]
    for bound in (
        bound for bound in bounds if bound.gap.symbols.keys() <= names.keys() and bound.sign != "!="
    ):
        with suppress(Untranslatable):
            text.assumptions.append(written(bound))
    closed = closed_form(linear_system(build_model(text)))
    glossary = closed.glossary
    if not closed.stages or closed.selection not in ("unique", "growth"):
        return None

    def scalar(value: Scalar) -> Term:
        return term_of(glossary.tidy(glossary.written_out(value)), symbol)

    relations = []
    for name, entry in glossary.entries.items():
        if not isinstance(entry, Definition) and entry.factor.degree > 2:
            return None
        value = entry.value if isinstance(entry, Definition) else glossary.radical(entry)
        relations.append(terms.equation(symbol(name, ()), scalar(value)))
    for name, value in closed.system.model.parameters.defined.items():
        relations.append(terms.equation(symbol(name, ()), scalar(value)))

    def dated(atom: Dated) -> Term:
        own = symbol(atom.process.name, (NOW.plus(atom.date + atom.process.is_predetermined),))
        return own if atom.information is None else terms.expect(NOW.plus(atom.information), own)

    for process, rule in closed.rules.items():
        if not rule or any(atom is not None and not isinstance(atom, Dated) for atom in rule):
            return None
        parts = (
            terms.multiply(scalar(c), dated(a) if isinstance(a, Dated) else terms.ONE)
            for a, c in rule.items()
        )
        relations.append(terms.equation(dated(Dated(process)), terms.add(*parts)))
    return Solution(tuple(relations), closed.selection == "unique")


def looks_ahead(setting: Setting, relations: Sequence[Relation]) -> bool:
    forecasts = (part for relation in relations for part in terms.find(relation.gap, "expect"))
    return any(_variables(setting, part) for part in forecasts)


def _may_join(task: Task, model: Sequence[Fact], fact: Fact) -> bool:
    """A moment that is worked out with a constant of its own would be solved for that constant."""
    setting, gap = task.setting, fact.relation.gap
    if not setting.is_dated(gap):
        return True
    known = {symbol for own in model for symbol in own.relation.gap.symbols}
    is_closed = all(symbol in known or setting.is_dated(symbol) for symbol in gap.symbols)
    return "covariance" in gap.ops and (is_closed or task.given.issuperset(fact.sources))


def attempts(task: Task) -> Iterator[Attempt]:
    setting = task.setting
    model = None if setting.matrices or "apply" in task.goal.gap.ops else closed_model(task)
    if model is None or not looks_ahead(setting, [fact.relation for fact in model]):
        return
    try:
        solution = _solution(
            setting, tuple(fact.relation for fact in model), tuple(referee.assumptions(task))
        )
    except LimitError:
        raise
    except (SymrexError, Untranslatable):
        return
    if solution is not None:
        sources = tuple(number for fact in model for number in fact.sources)
        rules = [Fact(relation, sources, 0.0, ("solve",)) for relation in solution.relations]
        others = [fact for fact in task.facts if fact not in model and _may_join(task, model, fact)]
        facts = [*rules, *iterate.iterated(task, rules), *others]
        has_moments = "covariance" in task.goal.gap.ops
        facts += moments.conventions(task) if has_moments else []
        yield Attempt(
            "solve",
            facts,
            "on the stable solution",
            is_certain=not has_moments,
            needs="solve",
            most_facts=30,
        )
