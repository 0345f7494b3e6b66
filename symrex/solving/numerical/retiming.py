"""The usual changes of timing, each worded in the syntax of the user's file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from symrex.algebra import tree
from symrex.algebra.names import Name
from symrex.algebra.tree import Date, Node, Relation, Variable
from symrex.model.model import Model
from symrex.notation.printing import plain
from symrex.solving.numerical.wording import in_list

_STOCK_LETTERS = "kabdh"  # capital, assets, bonds, debt and housing


@dataclass(frozen=True)
class Declaration:
    """Declare a variable predetermined, or stop doing so."""

    name: Name
    is_added: bool
    is_likely: bool = True


@dataclass(frozen=True)
class Redating:
    """Move some terms of one equation by `periods`."""

    row: int
    terms: tuple[Variable, ...]
    periods: int
    is_likely: bool = True

    @property
    def name(self) -> Name:
        return self.terms[0].name


Change = Declaration | Redating


def changes_for(model: Model, has_surplus: bool) -> list[Change]:
    """For too many stable roots something must be dated earlier, and for too few later."""
    terms = [_terms(equation.relation) for equation in model.equations]
    found: list[Change] = []
    for name in model.variables:
        rows = [row for row, own in enumerate(terms) if any(t.name == name for t in own)]
        finder = _earlier if has_surplus else _later
        found += finder(model, name, {row: terms[row] for row in rows})
    return [c for c in found if isinstance(c, Declaration) or not model.equations[c.row].moved_from]


def _terms(node: Node) -> list[Variable]:
    return list(dict.fromkeys(part for part in tree.walk(node) if isinstance(part, Variable)))


def _earlier(model: Model, name: Name, rows: dict[int, list[Variable]]) -> Iterator[Change]:
    is_stock = name in model.predetermined
    lead, now = Variable(name, Date(1 + is_stock)), Variable(name, Date(is_stock))
    is_lagged = any(t.name == name and t.date.offset < 0 for own in rows.values() for t in own)
    is_named_so = name.look.base[:1].lower() in _STOCK_LETTERS and name.look.base[1:] in ("", "ap")
    declarations = []
    for row, terms in ((row, terms) for row, terms in rows.items() if lead in terms):
        is_likely = terms[0] == lead or is_named_so
        others = [t for t in terms if t != lead and t.date.offset > (t.name in model.predetermined)]
        if not is_likely and _is_under_expectation(lead, model.equations[row].relation):
            continue  # whoever writes E means a forecast
        if model.text.is_dynare and others and all(t.name in model.shocks for t in others):
            # Dynare gives a future shock its mean, so a declaration would silence it.
            yield Redating(row, tuple(sorted(terms, key=lambda t: t != lead)), -1)
            return
        if is_stock or is_lagged:
            if is_likely and now in terms:
                yield Redating(row, (lead, now), -1, not others)
        elif is_likely or not others:
            declarations.append(Declaration(name, True, is_likely))
        if terms[0] == now and not others and Variable(name, Date(is_stock - 1)) not in terms:
            yield Redating(row, (lead,), -2, is_likely=len(terms) < 4)
        elif now not in terms:
            yield Redating(row, (lead,), -1, is_likely=False)
    yield from sorted(declarations, key=lambda change: not change.is_likely)[:1]


def _later(model: Model, name: Name, rows: dict[int, list[Variable]]) -> Iterator[Change]:
    if name in model.predetermined:
        yield Declaration(name, False)
        return
    lag, now, lead = (Variable(name, Date(offset)) for offset in (-1, 0, 1))
    is_never_current = not any(now in terms or lead in terms for terms in rows.values())
    for row, terms in rows.items():
        if lag in terms and now not in terms:
            yield Redating(row, (lag,), 1, is_never_current)
        elif lag in terms and lead not in terms:
            yield Redating(row, (now, lag), 1, is_likely=False)
            yield Redating(row, (lag,), 2, is_likely=False)


def _is_under_expectation(term: Variable, relation: Relation) -> bool:
    return any(isinstance(p, tree.Expect) and term in _terms(p) for p in tree.walk(relation))


def changed(model: Model, changes: Sequence[Change]) -> Model:
    equations, stocks = list(model.equations), list(model.predetermined)
    for change in changes:
        if isinstance(change, Redating):
            equation = equations[change.row]
            equations[change.row] = replace(equation, relation=_redated(equation.relation, change))
        elif change.is_added:
            stocks.append(change.name)
        else:
            stocks.remove(change.name)
    return replace(model, equations=tuple(equations), predetermined=tuple(stocks))


def _redated(relation: Relation, change: Redating) -> Relation:
    def moved(part: Node) -> Node | None:
        return tree.shifted(part, Date(change.periods)) if part in change.terms else None

    return replace(relation, sides=tuple(tree.rewrite(side, moved) for side in relation.sides))


def worded(model: Model, changes: Sequence[Change]) -> str:
    """As an instruction, such as "add 'predetermined: k'"."""
    is_dynare = model.text.is_dynare
    key = "predetermined_variables" if is_dynare else "predetermined:"
    declared = [change for change in changes if isinstance(change, Declaration)]
    parts = []
    if added := [model.typed_name(c.name) for c in declared if c.is_added]:
        names = f"{' '.join(added)};" if is_dynare else ", ".join(added)
        parts.append(f"add '{key} {names}'" + " before the model block" * is_dynare)
    if removed := [model.typed_name(c.name) for c in declared if not c.is_added]:
        parts.append(f"take {in_list(removed)} out of '{key}'")
    for change in (c for c in changes if isinstance(c, Redating)):
        new, old = (
            in_list([_typed(model, term, periods) for term in change.terms])
            for periods in (change.periods, 0)
        )
        place = model.equations[change.row].relation.place
        lines = [getattr(equation.relation.place, "line", 0) for equation in model.equations]
        is_alone = place and lines.count(place.line) == 1
        where = f"on line {lines[change.row]}" if is_alone else f"in equation {change.row + 1}"
        parts.append(f"{where} write {new} for {old}")
    return ", and ".join(parts)


def _typed(model: Model, term: Variable, periods: int) -> str:
    name, offset = model.typed_name(term.name), term.date.offset + periods
    if model.text.is_dynare:
        return f"{name}({offset:+})" if offset else name
    forecast = "E_t " * (periods > 0 and offset > 0)
    return forecast + plain(Variable(name, Date(offset)))
