"""Tests one relation against the premises, over every choice of roots that they leave open."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from math import prod

from symrex import limits
from symrex.algebra import tree
from symrex.algebra.calculus import residual
from symrex.algebra.names import Name
from symrex.algebra.scalar import Scalar
from symrex.algebra.scalar import product as times
from symrex.algebra.tidy import Tidier
from symrex.algebra.tree import Node, Relation
from symrex.errors import InputError, LimitError, NonlinearError
from symrex.homework.proving import (
    Proof,
    direct_proof,
    gap_at_witness,
    holds_at_witness,
    is_violated,
    needs_solution,
    proof_on_solution,
)
from symrex.homework.relations import Undecidable
from symrex.homework.theory import Premise, Theory
from symrex.homework.vocabulary import names_in
from symrex.notation.printing import plain

_MOST_BRANCHES = 24
FAILURES = (InputError, ZeroDivisionError, RecursionError, OverflowError)


@dataclass(frozen=True)
class Finding:
    """With no proof, the relation is false if `is_false`, and otherwise open for the reason given."""

    theory: Theory
    proof: Proof | None = None
    is_false: bool = False
    reason: str = ""


def reason_for(error: Exception) -> str:
    if isinstance(error, LimitError):
        return "it ran out of its budget of time or size"
    cause = (
        error.cause if isinstance(error, InputError) else "it divides by zero under the premises"
    )
    return cause[0].lower() + cause[1:].rstrip(".")


def _branches(theory: Theory, gap: Node) -> Iterator[Theory]:
    """The other choices of the roots that the relation depends on."""
    relations = theory.relations
    reached = relations.reach(times(Scalar.of(name) for name in names_in(gap)))
    in_premises = (
        [name for p in theory.of_kind("equation") for name in names_in(p.gap)]
        if tree.is_dated(gap)
        else []
    )
    counts = {
        n: k
        for n, k in relations.branches.items()
        if n in (*reached, *in_premises) and n not in theory.setting.choices
    }
    if prod(counts.values()) > _MOST_BRANCHES:
        raise Undecidable("it depends on which of many roots is meant")
    for picks in islice(product(*map(range, counts.values())), 1, None):
        yield theory.but(
            choices={**theory.setting.choices, **dict(zip(counts, picks, strict=True))}
        )


def _in_one_branch(theory: Theory, gap: Node, is_approximate: bool) -> Finding:
    with suppress(Undecidable):
        theory = theory.settled
    try:
        value = gap_at_witness(theory.settled, gap)
    except FAILURES as error:
        if isinstance(error, LimitError):
            raise
        found = direct_proof(theory, gap, is_approximate)
        is_sound = found and (not found.sources or theory.is_consistent())
        return Finding(theory, found if is_sound else None, reason=reason_for(error))
    if is_violated(value):
        if theory.gaps:
            return Finding(theory, reason=theory.gaps[0])
        return Finding(theory, is_false=True)
    proof = None
    with suppress(*FAILURES), limits.time_budget(0.4):
        proof = direct_proof(theory, gap, is_approximate)
    with suppress(Undecidable, NonlinearError):
        proof = proof or proof_on_solution(theory, gap)
    return Finding(theory, proof, reason="it holds at the values tried, but no proof was found")


def test(theory: Theory, relation: Relation) -> Finding:
    gap, is_approximate = residual(relation), relation.signs == ("~",)
    try:
        first = _in_one_branch(theory, gap, is_approximate)
        if first.proof:
            return _pinned(first, gap)
        for other in _branches(theory, gap) if first.is_false else ():
            with suppress(Undecidable):
                other = other.settled
                found = _in_one_branch(other, gap, is_approximate)
                if not found.is_false:
                    return replace(
                        found,
                        proof=found.proof and replace(found.proof, how="for one choice of root"),
                    )
        return _with_other_readings(first, relation) if first.is_false or is_approximate else first
    except FAILURES as error:
        return Finding(theory, reason=reason_for(error))


def _pinned(found: Finding, gap: Node) -> Finding:
    """A relation that gives a root's formula says which root its name stands for."""
    theory = found.theory
    has_radical = any(
        isinstance(part, tree.Call) and part.function == "sqrt" for part in tree.walk(gap)
    )
    chosen = {
        n: 0
        for n in names_in(gap)
        if n in theory.relations.branches and n not in theory.setting.choices
    }
    if not has_radical or not chosen or not found.proof:
        return found
    return Finding(
        theory.but(choices={**chosen, **theory.setting.choices}),
        replace(found.proof, how="for one choice of root"),
    )


def _with_other_readings(found: Finding, relation: Relation) -> Finding:
    """A line may rest on numbers that the text has given, and may round them."""
    theory, gap = found.theory, residual(relation)
    decimals = [
        len(p.text.partition(".")[2])
        for p in tree.walk(gap)
        if isinstance(p, tree.Number) and "." in p.text
    ]
    is_rounded = bool(decimals) or (relation.signs == ("~",) and not theory.words.is_nonlinear)
    if not is_rounded and not any(premise.kind == "value" for premise in theory.setting.premises):
        return found
    stated = [
        Premise("value", tree.subtract(tree.Symbol(n), tree.number(v)), None, (n,))
        for n, v in theory.words.values.items()
        if is_rounded and theory.relations.is_free(n) and not needs_solution(theory, tree.Symbol(n))
    ]
    known = {
        premise.unknowns[0]
        for premise in theory.setting.premises
        if premise.kind == "value" and premise.unknowns
    }
    valued = theory.but(
        uses_values=True,
        premises=(*theory.setting.premises, *(p for p in stated if p.unknowns[0] not in known)),
    )
    exact = _in_one_branch(valued, gap, False)
    if exact.proof:
        return Finding(theory, replace(exact.proof, how="at the given values"))
    if not is_rounded or not exact.is_false:
        return found if exact.is_false else replace(exact, theory=theory)
    size = abs(complex(gap_at_witness(exact.theory, gap)))
    allowed = 10.0 ** -min(decimals, default=0) * (8 if tree.is_dated(gap) else 1)
    other = valued.but(seed=exact.theory.setting.seed + 1).settled
    depends_on_free = abs(abs(complex(gap_at_witness(other, gap))) - size) > 1e-12
    if decimals and size <= allowed and not depends_on_free:
        return Finding(theory, Proof("at the given values", theory.of_kind("equation")))
    if not decimals or size <= 10 * allowed or (depends_on_free and relation.signs == ("~",)):
        return Finding(
            theory,
            reason=(
                "it is rounded or approximate, and the values that it rests on are not all given"
            ),
        )
    return found


def seems_true(theory: Theory, relation: Relation) -> bool:
    return holds_at_witness(theory, residual(relation))


def witness_values(theory: Theory, relation: Relation) -> dict[str, str]:
    relations = theory.relations
    nodes = [relation, *(p.gap for p in theory.of_kind("equation") if tree.is_dated(relation))]
    undated: list[Name] = [n for node in nodes for n in names_in(node) if n in theory.words.undated]
    with suppress(Undecidable):
        relations = theory.solution[0].relations if "solution" in vars(theory) else relations
    free = [
        n
        for n in relations.reach(times(map(Scalar.of, undated)))
        if relations.is_free(n) and n in theory.words.undated
    ]
    return {str(name): plain(_short(relations.point.sample(name))) for name in sorted(free)}


def _short(value: Fraction) -> Node:
    return Tidier()(Scalar.of(value))
