"""Finds the plainest edit after which a line can be proved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from symrex.algebra.written import terms
from symrex.algebra.written.terms import ONE, Index, Relation, Term
from symrex.checking import rounding
from symrex.checking.diagnosis.edits import KINDS, Edit, borrowed_edits, own_edits, sites_of
from symrex.checking.diagnosis.holes import Gauge, Stock, filled
from symrex.checking.facts import Proof
from symrex.checking.moves.steady import plain
from symrex.checking.proving import Trial

_MOST_PIECES, _MOST_ENCLOSED, _MOST_TRIED = 260, 260, 6


class Mending(NamedTuple):
    edit: Edit
    proof: Proof
    trial: Trial


def _pieces(relations: Sequence[Relation]) -> list[Term]:
    found: dict[Term, None] = {ONE: None}

    def collect(term: Term) -> None:
        if term.size <= 16 and term.op not in ("negate", "infinity") and term.symbols:
            found[term] = None
        if term.op in ("add", "negate", "multiply", "divide", "power", "expect", "call"):
            for part in term.parts:
                collect(part)
        elif term.op in terms.BINDERS:
            found.update(
                (p, None)
                for p in terms.walk(term.parts[0])
                if p.size < 8 and p.symbols and term.data not in p.letters
            )

    for relation in relations:
        collect(relation.left)
        collect(relation.right)
    return list(found)[:_MOST_PIECES]


def _renamed(trial: Trial, edit: Edit) -> Edit:
    """With the names for two kinds of slip that only the document as a whole can tell."""
    task = trial.task
    if edit.kind == "symbol" and edit.old.op == "symbol":
        uses = sum(edit.old.name in other.names for other in task.script.statements)
        return replace(edit, kind="stray") if uses == 1 else edit
    if edit.kind == "factor" and trial.attempt.move == "linearize":
        old = task.goal.gap.symbols
        is_steady = any(plain(s.name) != s.name for s in (*edit.relation.gap.symbols, *old))
        if edit.relation.gap.size > task.goal.gap.size and (
            is_steady or edit.relation.gap.symbols.keys() - old.keys()
        ):
            return replace(edit, kind="weight")
    return edit


def _candidates(trial: Trial, has_fixed_left: bool) -> Iterator[Edit]:
    task, sieve = trial.task, trial.sieve
    assert sieve
    goal = task.goal
    sources = dict.fromkeys(n for fact in sieve.facts for n in fact.sources)
    around = [goal, *(r for n in list(sources)[:6] for r in task.script.statements[n].relations)]
    around += [
        fact.relation
        for fact in sieve.facts[:10]
        if not fact.relation.gap.letters.keys() & {"h~", "n~"}
        and not any(
            "~" in s.name.base or "Delta" in s.name.accents for s in fact.relation.gap.symbols
        )
        and trial.attempt.move != "linearize"
    ]
    is_rounded = bool(rounding.inexact(task, goal, (fact.relation for fact in sieve.facts[:8])))
    gauge = Gauge(sieve, trial.attempt.view, 4e-4 if is_rounded else 1e-9)
    sites = sites_of(goal, sieve.is_certain, has_fixed_left)
    pieces = [*_pieces(around), *trial.attempt.pieces]
    if trial.attempt.how == "in the steady state":
        pieces = [
            piece
            for piece in pieces
            if not task.setting.is_dated(piece) or piece.symbols.keys() <= goal.gap.symbols.keys()
        ]

    @cache
    def stock(seen: Index | None) -> Stock:
        return Stock(gauge, pieces, seen)

    found = [
        edit
        for site in sites
        if not site.is_enclosed
        for edit in own_edits(task.setting, site)
        if gauge.holds(edit.relation)
    ]
    for site, need in gauge.needs(goal, sites):
        for edit in filled(gauge, site, need, stock(site.seen)):
            is_usual = (
                edit.kind == "term"
                and trial.attempt.move == "moments"
                and any(p in terms.walk(edit.relation.gap) for p in trial.attempt.pieces)
            )
            found.append(replace(edit, size=2) if is_usual else edit)
    yield from sorted(
        found,
        key=lambda e: (
            e.size > 2 and e.relation.left is not goal.left,
            e.relation.left is not goal.left,
            e.size,
            list(KINDS).index(e.kind),
        ),
    )

    enclosed = [site for site in sites if site.is_enclosed or (not gauge.is_flat and site.parent)]
    symbols = [piece for piece in pieces if piece.op == "symbol"][:12]
    factors = [
        p
        for p in pieces
        if p.size < 6 and p is not ONE and (not task.setting.is_dated(p) or p.op == "symbol")
    ][:14]
    edits = [edit for site in enclosed for edit in own_edits(task.setting, site)]
    edits += [edit for site in enclosed for edit in borrowed_edits(site, symbols, factors)][
        : max(_MOST_ENCLOSED - len(edits), 0)
    ]
    yield from (edit for edit in edits[: 2 * _MOST_ENCLOSED] if gauge.holds(edit.relation))


def mendings(
    trial: Trial,
    has_fixed_left: bool,
    is_telling: Callable[[Edit], bool],
    prove: Callable[[Relation], Proof | None],
) -> Iterator[Mending]:
    tried: set[Relation] = {trial.task.goal}
    for sieve in trial.sieves:
        trial.sieve = sieve
        trial.widen()
        for edit in _candidates(trial, has_fixed_left):
            if edit.relation not in tried and is_telling(edit):
                tried.add(edit.relation)
                if proof := prove(edit.relation):
                    yield Mending(_renamed(trial, edit), proof, trial)
                if len(tried) > _MOST_TRIED:
                    return
