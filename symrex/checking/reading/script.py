"""Reads a whole document: its formulas first, then what depends on all of them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from symrex.algebra.written import terms
from symrex.algebra.written.setting import Setting
from symrex.algebra.written.terms import NOW, ONE, TIME, Relation, Spelling, Term
from symrex.checking.reading import roles
from symrex.checking.reading.formulas import formulas_of
from symrex.checking.reading.links import Links
from symrex.checking.reading.statements import Script, Statement
from symrex.notation.documents.passage import Passage
from symrex.notation.written.grids import entrywise
from symrex.notation.written.habits import habits_of
from symrex.notation.written.printing import Printer

_DEFINED_WITHIN = 6  # a name may be explained this many statements after its use


def read(
    passages: Sequence[Passage],
    premises: Sequence[Statement] = (),
    known: Setting = Setting(),  # noqa: B008
    is_strict: bool = False,
    examples: Sequence[Passage] = (),
    has_signals: bool = False,
    members: Iterable[Spelling] = (),
) -> Script:
    """`premises` come before the document's own statements, and `known` is what they declare.

    `examples` only show how names are used. Where there are signals, a history is not all that is known.
    `members` run over a continuum.
    """
    formulas = formulas_of(
        passages,
        {name.base for premise in premises for name in premise.names if name.base.isalpha()},
    )
    shown = (*formulas, *formulas_of(examples, set()))
    habits = replace(
        habits_of(side for f in shown for side in f.sides),
        has_signals=has_signals,
        members=frozenset((name.base, name.accents) for name in members),
    )
    links = Links(habits)
    links.found += premises
    statements = _with_grids_worked_out(links.read(formulas))
    whole = terms.make("add", None, *(statement.whole for statement in statements))
    setting = Setting(dated=roles.dates_in(whole))
    statements = _settled(statements, setting, has_primes=bool(habits.primed))
    whole = terms.make("add", None, *(statement.whole for statement in statements))

    dated = {name for name, _ in setting.dated}
    shocks = {name for name in dated if name.base in roles.EPSILONS and not name.accents}
    shocks -= roles.with_own_lags(statements, setting)
    shocks |= {symbol.name for symbol, _ in links.distributions if symbol.name in dated}
    shocks |= {*known.shocks, *roles.named_shocks(formulas, habits, setting)}
    presumed = (
        frozenset()
        if is_strict or premises
        else roles.presumed_shocks(statements, setting) - shocks
    )
    prose = (passage.excerpt.text for passage in passages if passage.kind == "prose")
    setting = replace(
        setting,
        shocks=frozenset(shocks) | presumed,
        predetermined=known.predetermined,
        random=roles.random_names(statements, whole, setting),
        is_normal=any(is_normal for _, is_normal in links.distributions)
        or any(re.search(r"(?i)\b(normal(ly)?|gaussian)\b", text) for text in prose),
    )
    matrices, matricial = roles.matrices_in(statements)
    statements = [changed(s, _without_identity) if s.number in matricial else s for s in statements]
    return Script(
        statements, setting, Printer(links.typed), matrices, matricial, presumed, is_strict
    )


def changed(statement: Statement, change: Callable[[Term], Term]) -> Statement:
    reread = statement.reread
    return replace(
        statement,
        relations=tuple(relation.map(change) for relation in statement.relations),
        head=statement.head and change(statement.head),
        objective=statement.objective and change(statement.objective),
        reread=reread and (lambda guess: tuple(relation.map(change) for relation in reread(guess))),
    )


def _without_identity(term: Term) -> Term:
    units = (
        s for s in term.symbols if s.name.base in ("I", "\\mathbf{I}") and TIME not in s.letters
    )
    return terms.substitute(term, dict.fromkeys(units, ONE))


def _settled(
    statements: Sequence[Statement], setting: Setting, has_primes: bool
) -> list[Statement]:
    """With a date for each E that needs one, and with what moves in each derivative."""
    slopes: dict[int, list[Term]] = defaultdict(list)
    for statement in statements:
        slopes[statement.display] += terms.find(statement.whole, "derivative")
    forecasts = {statement.display for statement in statements if roles.is_forecast(statement)}
    is_usual = (has_primes or bool(forecasts)) and not any(
        "covariance" in s.whole.ops for s in statements
    )
    found = []
    for statement in statements:
        if is_usual or statement.display in forecasts:
            dated = changed(statement, roles.with_dated_forecasts)
            if dated.relations != statement.relations:
                statement = replace(dated, notes=(*dated.notes, "$E$ is read as $E_t$."))
        if near := slopes[statement.display]:
            statement = changed(
                statement, partial(roles.with_moving_symbols, slopes=near, setting=setting)
            )
        found.append(statement)
    return found


def _named_grid(relations: Iterable[Relation]) -> tuple[Term, Term] | None:
    for relation in relations:
        for name, grid in ((relation.left, relation.right), (relation.right, relation.left)):
            is_grid = "matrix" in grid.ops and all(
                f.op == "matrix"
                or not ("matrix" in f.ops or f.symbols.keys() & name.symbols.keys())
                for f in terms.factors(grid)
            )
            if (
                name.op == "symbol"
                and relation.is_equation
                and is_grid
                and len(terms.find(grid, "matrix")) == 1
                and grid.op in ("matrix", "multiply")
                and terms.factors(grid)[-1].op == "matrix"
            ):
                return name, grid
    return None


def _with_grids_worked_out(statements: Sequence[Statement]) -> list[Statement]:
    definitions: dict[Spelling, list[tuple[int, Term, Term]]] = defaultdict(list)
    for statement in statements:
        if named := _named_grid(statement.relations):
            definitions[named[0].name].append((statement.number, *named))

    def worked_out(statement: Statement) -> Statement:
        def lookup(symbol: Term) -> Term | None:
            usable = [
                d
                for d in definitions.get(symbol.name, ())
                if len(d[1].indices) == len(symbol.indices)
            ]
            after = [d for d in usable if 0 <= d[0] - statement.number <= _DEFINED_WITHIN]
            before = [d for d in usable if d[0] < statement.number]
            for _, name, grid in after[:1] + before[::-1]:
                if name is symbol:
                    return grid
                if len(name.indices) == 1 and name.indices[0].multiple(TIME) == 1:
                    return terms.reindex(
                        grid, {TIME: NOW.plus(symbol.indices[0]).plus(name.indices[0], -1)}
                    )
            return None

        has_grid = "matrix" in statement.whole.ops
        if len(statement.relations) != 1 or not (
            has_grid or any(map(lookup, statement.whole.symbols))
        ):
            return statement
        if _named_grid(statement.relations):
            return replace(statement, kind="declaration", relations=(), head=None)
        entries = entrywise(statement.relations[0], lookup)
        if entries is not None:
            return replace(statement, relations=tuple(entries), head=None, reread=None)
        return changed(statement, _with_opaque_grids) if has_grid else statement

    return [worked_out(statement) for statement in statements]


def _with_opaque_grids(term: Term) -> Term:
    return terms.rewrite_upward(
        term, lambda p: terms.opaque("matrix", *p.parts) if p.op == "matrix" else None
    )
