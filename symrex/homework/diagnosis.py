"""Finds the slip in a wrong line, and tells whether a later line merely carries it on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import degree, residual
from symrex.algebra.forms import Form
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar, product
from symrex.algebra.tree import Node, Relation
from symrex.errors import LimitError
from symrex.homework.proving import direct_proof
from symrex.homework.slips import Edit
from symrex.homework.testing import FAILURES
from symrex.homework.theory import Premise, Theory
from symrex.homework.vocabulary import names_in


def first_repair(
    candidates: Iterable[Edit], passes: Callable[[Relation], bool], seconds: float
) -> Edit | None:
    with limits.time_budget(seconds):
        for edit in candidates:
            try:
                limits.spend()
                if passes(edit.relation):
                    return edit
            except LimitError:
                return None
            except FAILURES:
                continue
    return None


def is_trivial(theory: Theory, relation: Relation) -> bool:
    """True with no premise at all, as when an edit makes the two sides the same."""
    gap = residual(relation)
    return not (theory.views.exact(gap) if degree(gap) < 2 else theory.relations.powers.read(gap))


def carried_from(
    theory: Theory, relation: Relation, slips: Sequence[Premise], lemmas: Sequence[Premise]
) -> Premise | None:
    """The latest wrong line from which this one follows, once it takes the place of what it contradicts."""
    gap = residual(relation)
    for slip in reversed(slips[-4:]):
        if not set(theory.relations.reach(_all(theory, gap))) & set(
            theory.relations.reach(_all(theory, slip.gap))
        ):
            continue
        for own_terms in _on_own_terms(theory, slip, lemmas):
            with suppress(*FAILURES):
                if _is_coefficient_of(theory, gap, slip) or direct_proof(
                    own_terms, gap, relation.signs == ("~",)
                ):
                    return slip
            limits.spend()
    return None


def _all(theory: Theory, node: Node) -> Scalar:
    names = names_in(node)
    levels = [theory.words.deviations.get(name, name) for name in names]
    return product(
        map(Scalar.of, {*names, *(theory.words.steady.get(name, name) for name in levels)})
    )


def _is_coefficient_of(theory: Theory, gap: Node, slip: Premise) -> bool:
    """Matching coefficients in a wrong equation."""
    if tree.is_dated(gap) or slip.kind != "equation":
        return False
    relations = theory.relations
    claim = relations.expanded(theory.views.scalar(gap))
    form: Form = theory.form_of(slip.gap)
    return any(
        len((claim / c).top) <= 2 and len(claim.top) > 1
        for c in map(relations.expanded, form.values())
        if c
    )


def _on_own_terms(theory: Theory, slip: Premise, lemmas: Sequence[Premise]) -> Iterator[Theory]:
    premises = theory.setting.premises
    nothing = (Premise("value", tree.ZERO, None), "whole")
    if slip.kind == "scalar":
        guessed = [name for p in theory.of_kind("guess") for name in p.unknowns]
        solved = list(
            dict.fromkeys(
                [
                    *(n for n in slip.unknowns if n in guessed or not theory.relations.is_free(n)),
                    *slip.unknowns,
                ]
            )
        )
        facts = [
            replace(p, unknowns=tuple(n for n in names_in(p.gap) if n in guessed))
            for p in lemmas
            if p.kind == "scalar"
        ]
        for name in solved[:3]:
            first = replace(slip, unknowns=(name,))
            kept = tuple(
                p for p in premises if p.kind not in ("scalar", "roots") or name not in p.unknowns
            )
            yield theory.but(premises=(first, *kept, *facts[-3:]), displaced=nothing)
            for premise in (
                theory.of_kind("equation") if name in theory.words.steady.values() else ()
            ):
                yield theory.but(premises=(first, *kept), displaced=(premise, "rest"))
        return
    own = _variables(theory, slip.gap)
    rivals = sorted(
        theory.of_kind("equation", "guess"),
        key=lambda p: -len(own & _variables(theory, p.gap)) / len(own | _variables(theory, p.gap)),
    )
    for rival in rivals[:3]:
        without_guess = tuple(p for p in premises if p.kind != "guess" or rival.kind == "guess")
        yield theory.but(
            premises=(*without_guess, replace(slip, keeps_steady_state=True)),
            displaced=(rival, "dynamics"),
        )


def _variables(theory: Theory, node: Node) -> set[Name]:
    words = theory.words
    return {words.deviations.get(name, name) for name in names_in(node) if name in words.dated}
